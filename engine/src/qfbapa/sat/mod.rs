//! Conflict-driven clause learning modulo a theory, after Eén and Sörensson's MiniSat (2003).
//!
//! The search stops with its assignment in place, so that the caller can read it, add variables
//! and go on. Clauses are added only after [`Sat::restart`].

mod circuit;
mod clauses;
mod learn;
mod order;
mod trail;

use crate::Limit;
use crate::budget::Budget;
pub(super) use circuit::Circuit;
use clauses::Clauses;
use learn::Mark;
use order::Order;
use trail::Reason;
pub(super) use trail::{Conflict, Lit, Trail};

const CONFLICTS_PER_RESTART: u64 = 64;

/// The meaning of some variables.
pub(super) trait Theory {
    /// Reads the new part of the trail, and extends it or finds it contradictory.
    fn propagate(
        &mut self,
        trail: &mut Trail,
        budget: &mut Budget,
    ) -> Result<Option<Conflict>, Limit>;

    /// Forgets all of the trail but its first `length` literals.
    fn backtrack(&mut self, length: usize);

    /// The value to try first for `variable`, if the theory has a preference.
    fn phase(&self, variable: usize) -> Option<bool>;

    /// Asked after each conflict: whether the search should return to its caller.
    fn wants_pause(&mut self) -> bool;
}

pub(super) enum Verdict {
    /// Every variable has a value, and the theory has no objection.
    Satisfied,
    /// These assumptions cannot all hold.
    Refuted(Vec<Lit>),
    Paused,
}

#[derive(Clone)]
pub(super) struct Sat {
    trail: Trail,
    clauses: Clauses,
    order: Order,
    phases: Vec<bool>,
    marks: Vec<Mark>,
    refuted: bool,
    restarts: u64,
    learned_limit: usize,
    /// Work that has not been charged to a budget yet.
    steps: u64,
    scratch: Vec<Lit>,
}

impl Sat {
    pub(super) fn new() -> Sat {
        let mut sat: Sat = Sat {
            trail: Trail::default(),
            clauses: Clauses::default(),
            order: Order::new(),
            phases: Vec::new(),
            marks: Vec::new(),
            refuted: false,
            restarts: 0,
            learned_limit: 4000,
            steps: 0,
            scratch: Vec::new(),
        };
        let truth: Lit = sat.fresh();
        sat.add_clause(&[truth]);
        sat
    }

    pub(super) fn fresh(&mut self) -> Lit {
        self.clauses.add_variable();
        self.order.add_variable();
        self.phases.push(false);
        self.marks.push(Mark::Unseen);
        self.steps += 20;
        self.trail.add_variable()
    }

    pub(super) fn add_clause(&mut self, clause: &[Lit]) {
        debug_assert_eq!(self.trail.level(), 0);
        self.steps += 4 * clause.len() as u64;
        if clause.iter().any(|&lit| self.trail.holds(lit)) {
            return;
        }
        self.scratch.clear();
        self.scratch.extend(
            clause
                .iter()
                .filter(|&&lit| self.trail.value(lit).is_none()),
        );
        self.scratch.sort_unstable();
        self.scratch.dedup();
        match self.scratch[..] {
            [] => self.refuted = true,
            [only] => self.trail.assign(only, Reason::Decision),
            _ if self.scratch.windows(2).any(|pair| pair[0] == !pair[1]) => {}
            _ => self.clauses.add_given(&self.scratch),
        }
    }

    /// Makes `lit` the next decision.
    pub(super) fn prefer(&mut self, lit: Lit) {
        self.phases[lit.variable()] = lit.is_positive();
        self.order.promote(lit.variable());
    }

    /// The values that decisions would now try first.
    pub(super) fn phases(&self) -> Vec<bool> {
        self.phases.clone()
    }

    pub(super) fn restore_phases(&mut self, phases: &[bool]) {
        self.phases[..phases.len()].copy_from_slice(phases);
    }

    /// What propagation alone concludes from `lit`, in order. No decision may be open.
    pub(super) fn consequences(
        &mut self,
        lit: Lit,
        theory: &mut impl Theory,
        budget: &mut Budget,
    ) -> Result<Vec<Lit>, Limit> {
        self.refuted = self.refuted || self.propagate(theory, budget)?.is_some();
        if self.refuted || self.trail.value(lit).is_some() {
            return Ok(Vec::new());
        }
        self.decide(lit);
        let start: usize = self.trail.length();
        if let Some(conflict) = self.propagate(theory, budget)? {
            self.learn(&conflict, theory);
            return Ok(Vec::new());
        }
        let implied: Vec<Lit> = self.trail.assigned[start..].to_vec();
        self.trail.backtrack(0, |_| {});
        self.clauses.backtrack(self.trail.length());
        theory.backtrack(self.trail.length());
        self.charge(budget)?;
        Ok(implied)
    }

    pub(super) fn trail(&self) -> &Trail {
        &self.trail
    }

    pub(super) fn variable_count(&self) -> usize {
        self.phases.len()
    }

    /// A measure of the memory in use, in words.
    pub(super) fn size(&self) -> usize {
        32 * self.variable_count() + 2 * self.clauses.literal_count()
    }

    pub(super) fn charge(&mut self, budget: &mut Budget) -> Result<(), Limit> {
        budget.spend(std::mem::take(&mut self.steps))
    }

    /// Undoes every decision.
    pub(super) fn restart(&mut self, theory: &mut impl Theory) {
        self.backtrack(0, theory);
    }

    /// Extends the present assignment. The `assumptions` may change only after a restart.
    pub(super) fn search(
        &mut self,
        theory: &mut impl Theory,
        assumptions: &[Lit],
        budget: &mut Budget,
    ) -> Result<Verdict, Limit> {
        let mut conflicts: u64 = 0;
        while !self.refuted {
            self.charge(budget)?;
            if let Some(conflict) = self.propagate(theory, budget)? {
                self.learn(&conflict, theory);
                conflicts += 1;
                if !self.refuted && theory.wants_pause() {
                    return Ok(Verdict::Paused);
                }
            } else if conflicts >= CONFLICTS_PER_RESTART * luby(self.restarts + 1)
                || self.clauses.learned_count() > self.learned_limit
            {
                conflicts = 0;
                self.restart_and_reduce(theory);
            } else if let Some(&assumption) = assumptions.get(self.trail.level()) {
                if self.trail.holds(!assumption) {
                    return Ok(Verdict::Refuted(self.blame(assumption)));
                }
                self.decide(assumption);
            } else if let Some(variable) = self.next_unassigned() {
                let phase: bool = theory.phase(variable).unwrap_or(self.phases[variable]);
                self.decide(Lit::positive(variable).is(phase));
            } else {
                return Ok(Verdict::Satisfied);
            }
        }
        Ok(Verdict::Refuted(Vec::new()))
    }

    fn propagate(
        &mut self,
        theory: &mut impl Theory,
        budget: &mut Budget,
    ) -> Result<Option<Conflict>, Limit> {
        loop {
            if let Err(conflict) = self.clauses.propagate(&mut self.trail, &mut self.steps) {
                return Ok(Some(conflict));
            }
            let length: usize = self.trail.assigned.len();
            let conflict: Option<Conflict> = theory.propagate(&mut self.trail, budget)?;
            if conflict.is_some() || self.trail.assigned.len() == length {
                return Ok(conflict);
            }
        }
    }

    fn next_unassigned(&mut self) -> Option<usize> {
        if self.trail.assigned.len() == self.variable_count() {
            return None;
        }
        std::iter::from_fn(|| self.order.pop())
            .inspect(|_| self.steps += 5)
            .find(|&variable| self.trail.value(Lit::positive(variable)).is_none())
    }

    fn decide(&mut self, lit: Lit) {
        self.trail.open_level();
        if !self.trail.holds(lit) {
            self.trail.assign(lit, Reason::Decision);
        }
    }

    fn restart_and_reduce(&mut self, theory: &mut impl Theory) {
        self.restart(theory);
        self.restarts += 1;
        if self.clauses.learned_count() > self.learned_limit {
            self.steps += self.clauses.literal_count() as u64;
            self.clauses.reduce(&self.trail);
            self.learned_limit += 500;
        }
    }

    fn backtrack(&mut self, level: usize, theory: &mut impl Theory) {
        if level < self.trail.level() {
            self.trail.backtrack(level, |lit| {
                self.phases[lit.variable()] = lit.is_positive();
                self.order.insert(lit.variable());
            });
            self.clauses.backtrack(self.trail.assigned.len());
            theory.backtrack(self.trail.assigned.len());
        }
    }
}

/// The sequence 1, 1, 2, 1, 1, 2, 4, ... of Luby, Sinclair and Zuckerman, from position 1.
fn luby(mut position: u64) -> u64 {
    while !(position + 1).is_power_of_two() {
        position -= (1 << position.ilog2()) - 1;
    }
    position.div_ceil(2)
}
