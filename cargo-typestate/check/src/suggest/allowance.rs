//! Shares the work of one search among the structs. It counts steps, so a result is the same everywhere.

use std::collections::{BTreeMap, BTreeSet};

use typestate_index::{FunctionId, Program};
use typestate_mir::Name;

use crate::driver;

/// However little is left, a round may take the whole allowance divided by this.
const SPARE: u64 = 16;

/// A round takes on at most this many structs whose cost is not known yet.
const NEWCOMERS: usize = 8;

pub struct Allowance {
    left: u64,
    spare: u64,
    /// The structs that go before all others.
    promising: BTreeSet<Name>,
    /// What the functions that use each struct have cost in its last round.
    costs: BTreeMap<Name, u64>,
}

impl Allowance {
    pub fn new(steps: u64, promising: BTreeSet<Name>) -> Allowance {
        Allowance {
            promising,
            left: steps,
            spare: steps / SPARE,
            costs: BTreeMap::new(),
        }
    }

    /// From now on nothing is too costly.
    pub fn lift(&mut self) {
        self.left = u64::MAX;
    }

    /// Those of these structs that have had no round, and must let smaller ones go first.
    pub fn waiting(&self, paths: &BTreeSet<Name>, size: impl Fn(&Name) -> usize) -> BTreeSet<Name> {
        let mut new: Vec<&Name> = paths.iter().collect();
        new.retain(|path| !self.costs.contains_key(*path));
        new.sort_by_key(|path| (!self.promising.contains(*path), size(path)));
        new.into_iter().skip(NEWCOMERS).cloned().collect()
    }

    /// Books a round for these structs.
    pub fn pay(
        &mut self,
        program: &Program,
        paths: &BTreeSet<Name>,
        work: &BTreeMap<FunctionId, u64>,
    ) {
        self.left = self.left.saturating_sub(work.values().sum());
        let functions: BTreeSet<FunctionId> = work.keys().copied().collect();
        for path in paths {
            let users = driver::users(program, &functions, path);
            self.costs
                .insert(path.clone(), users.iter().map(|id| work[id]).sum());
        }
    }

    /// Those of these structs that must be given up, so that another round fits. The costliest go first.
    pub fn too_costly(&self, paths: &BTreeSet<Name>) -> BTreeSet<Name> {
        let guess = if self.left == 0 { self.spare + 1 } else { 0 };
        let cost = |path: &Name| self.costs.get(path).copied().unwrap_or(guess);
        let mut cheapest_first: Vec<&Name> = paths.iter().collect();
        cheapest_first.sort_by_key(|path| cost(path));
        let mut total = 0;
        let beyond = cheapest_first.into_iter().filter(|path| {
            total = cost(path).saturating_add(total);
            total > self.left.max(self.spare)
        });
        beyond.cloned().collect()
    }
}
