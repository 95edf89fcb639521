//! Decides which functions are checked, and in which order.
//!
//! A function that other crates cannot call is first checked alone. If that fails, it is *demoted*:
//! its callers are checked with its body, and answer for it. Its own findings count again if a
//! caller does not follow it. A private method that only its own type calls starts in its callers,
//! and is checked alone only if it is too long for them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use typestate_index::{FunctionId, FunctionKind};

use super::function::{self, Checked};
use crate::analysis::Context;
use crate::analysis::callers::{builders, uses};
use crate::analysis::contracts::{contracts, has_contract};
use crate::outcome::Code;

/// A function with more blocks than this does not answer for what it calls.
const CALLER_BLOCKS: usize = 500;

/// The same, for a fault that has already been carried up from another function.
const LATER_CALLER_BLOCKS: usize = 30;

pub type Progress<'p> = &'p (dyn Fn(usize, usize) + Sync);

struct Schedule {
    pending: BTreeSet<FunctionId>,
    checked: BTreeMap<FunctionId, Checked>,
    /// The callers of each demoted function.
    callers: BTreeMap<FunctionId, BTreeSet<FunctionId>>,
    started: usize,
    work: BTreeMap<FunctionId, u64>,
}

pub struct Checks {
    /// Those that count.
    pub counting: BTreeMap<FunctionId, Checked>,
    /// What each function has cost, however often it was checked.
    pub work: BTreeMap<FunctionId, u64>,
}

/// Checks these functions, and those that they make necessary.
pub fn check_all(context: &mut Context, roots: BTreeSet<FunctionId>, progress: Progress) -> Checks {
    let mut schedule = Schedule {
        pending: roots,
        checked: BTreeMap::new(),
        callers: BTreeMap::new(),
        started: 0,
        work: BTreeMap::new(),
    };
    loop {
        while !schedule.pending.is_empty() {
            let failed = schedule.run_round(context, progress);
            schedule.demote(context, &failed);
        }
        let counting = schedule.counting(context);
        let unchecked = counting
            .iter()
            .filter(|id| !schedule.checked.contains_key(id));
        schedule.pending = unchecked.copied().collect();
        if schedule.pending.is_empty() {
            schedule.checked.retain(|id, _| counting.contains(id));
            return Checks {
                counting: schedule.checked,
                work: schedule.work,
            };
        }
    }
}

impl Schedule {
    /// Those that may be demoted go first, so that their callers are seldom checked twice.
    /// Returns those of them that have failed.
    fn run_round(&mut self, context: &Context, progress: Progress) -> Vec<FunctionId> {
        let (mut now, mut later): (BTreeSet<FunctionId>, BTreeSet<FunctionId>) = self
            .pending
            .iter()
            .partition(|id| may_be_demoted(context, **id));
        if now.is_empty() {
            std::mem::swap(&mut now, &mut later);
        }
        let (done, total) = (
            AtomicUsize::new(self.started),
            self.started + self.pending.len(),
        );
        (self.started, self.pending) = (self.started + now.len(), later);
        let check = |id: &FunctionId| {
            let checked = function::check(context, *id);
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
            (*id, checked)
        };
        for (id, checked) in now.par_iter().map(check).collect::<Vec<_>>() {
            *self.work.entry(id).or_default() += checked.work;
            self.checked.insert(id, checked);
        }
        now.retain(|id| {
            let checked = &self.checked[id];
            let is_failing_helper =
                context.selection.helpers.contains(id) && !checked.findings.is_empty();
            may_be_demoted(context, *id)
                && (is_failing_helper || callers_may_help(checked))
                && (guard_dropped_by(context, *id).is_none() || breaks_balance(context, checked))
        });
        now.into_iter().collect()
    }

    fn demote(&mut self, context: &mut Context, failed: &[FunctionId]) {
        let is_trusted = |id: &FunctionId| context.program.function(*id).contract.trusted.is_some();
        for (id, mut uses) in uses(context.program, failed) {
            if let Some(guard) = guard_dropped_by(context, id) {
                uses = builders(context.program, guard);
            }
            if !uses.are_known(id) || uses.callers.iter().any(is_trusted) {
                continue;
            }
            // A real fault would be carried up into ever larger functions, at ever greater cost.
            let is_carried = self.callers.values().any(|callers| callers.contains(&id));
            let most = if is_carried {
                LATER_CALLER_BLOCKS
            } else {
                CALLER_BLOCKS
            };
            let is_large = |id: &FunctionId| {
                context
                    .program
                    .body(*id)
                    .is_ok_and(|it| it.blocks.len() > most)
            };
            if uses.callers.iter().any(is_large) && !context.selection.helpers.contains(&id) {
                continue;
            }
            uses.callers.remove(&id);
            context.selection.demoted.insert(id);
            // These took it to keep the invariants.
            let relying = self
                .checked
                .iter()
                .filter(|(other, it)| **other != id && it.reached.contains(&id));
            self.pending.extend(relying.map(|(other, _)| *other));
            self.pending.extend(answering(context, &uses.callers));
            self.callers.insert(id, uses.callers);
        }
    }

    /// The functions whose own checks count: all that are not demoted, and each helper that these
    /// do not follow wherever it is called.
    fn counting(&self, context: &Context) -> BTreeSet<FunctionId> {
        let selection = &context.selection;
        let is_helper =
            |id: &FunctionId| selection.demoted.contains(id) || selection.helpers.contains(id);
        let mut counting: BTreeSet<FunctionId> = self
            .checked
            .keys()
            .copied()
            .filter(|id| !is_helper(id))
            .collect();
        loop {
            let checks = || counting.iter().filter_map(|id| self.checked.get(id));
            let mut more: BTreeSet<FunctionId> =
                checks().flat_map(|it| &it.unfollowed).copied().collect();
            more.retain(|id| context.program.function(*id).is_local && !counting.contains(id));
            if more.is_empty() {
                let reached: BTreeSet<&FunctionId> = checks().flat_map(|it| &it.reached).collect();
                let mut missed = selection
                    .demoted
                    .iter()
                    .filter(|id| !reached.contains(id) && !counting.contains(id));
                // An outer one goes first, as its check may reach the others.
                let is_outer = |id: &&FunctionId| {
                    !self.callers[id]
                        .iter()
                        .any(|it| missed.clone().any(|other| other == it))
                };
                more.extend(missed.clone().find(is_outer).or_else(|| missed.next()));
            }
            if more.is_empty() {
                return counting;
            }
            counting.extend(more);
        }
    }
}

fn may_be_demoted(context: &Context, id: FunctionId) -> bool {
    let (program, selection) = (context.program, &context.selection);
    let function = program.function(id);
    (context.purpose != crate::analysis::Purpose::SiftAlone || selection.helpers.contains(&id))
        && function.kind == FunctionKind::Ordinary
        && (!function.is_exported || guard_dropped_by(context, id).is_some())
        && !has_contract(program, id)
        && contracts(program, id)
            .all(|it| it.never_panics.is_none() && it.pure.is_none() && it.unproved.is_empty())
        && !selection.demoted.contains(&id)
}

/// The type whose destructor this is, if that may count in a balance as part of those who drop it.
fn guard_dropped_by<'a>(context: &Context<'a>, id: FunctionId) -> Option<&'a typestate_index::Adt> {
    let (cells, ty) = (
        &context.cells,
        context.program.function(id).self_ty.as_ref()?,
    );
    let adt = context
        .types
        .adt(ty)
        .filter(|adt| adt.destructor == Some(id))?;
    let is_private = adt
        .variants
        .iter()
        .all(|it| it.fields.iter().any(|field| !field.is_public))
        || !adt.is_public;
    (is_private
        && !cells.balances.is_empty()
        && cells.holder(ty).is_none()
        && cells.owner(ty).is_none())
    .then_some(adt)
}

fn breaks_balance(context: &Context, checked: &Checked) -> bool {
    let mut clauses = checked
        .findings
        .iter()
        .flat_map(|finding| &finding.fault.clause);
    clauses.any(|clause| {
        context
            .cells
            .balances
            .iter()
            .any(|it| it.written.span == *clause)
    })
}

/// What is too large or not supported would be so in its callers too.
fn callers_may_help(checked: &Checked) -> bool {
    let codes = || checked.findings.iter().map(|finding| finding.code);
    codes().next().is_some()
        && codes().all(|code| {
            matches!(
                code,
                Code::Invariant | Code::Precondition | Code::Unfinished | Code::Assertion
            )
        })
}

/// These functions, with each helper among them replaced by the functions that are checked with its body.
fn answering(context: &Context, functions: &BTreeSet<FunctionId>) -> BTreeSet<FunctionId> {
    let (mut all, mut pending) = (functions.clone(), functions.clone());
    while !pending.is_empty() {
        let helpers: Vec<FunctionId> = pending
            .intersection(&context.selection.helpers)
            .copied()
            .collect();
        let callers = uses(context.program, &helpers)
            .into_values()
            .flat_map(|it| it.callers);
        pending = callers.filter(|id| all.insert(*id)).collect();
    }
    &all - &context.selection.helpers
}
