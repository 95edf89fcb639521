//! Finds relations between indicators that the clauses imply, and tells them to the simplex.
//!
//! A counter and the size of a set move together, but under conditions that are written
//! differently. Once each pair of conditions is known to be equivalent, the two sums cancel without
//! any search. Candidates are the indicators that agree in all solutions of the clauses seen so far
//! (Kuehlmann, "Dynamic transition relation simplification for bounded property checking", 2004).

use rustc_hash::{FxHashMap, FxHashSet};

use super::arithmetic::Indicator;
use super::congruence::Congruence;
use super::linear::Linear;
use super::number::Number;
use super::problem::Problem;
use super::sat::{Conflict, Lit, Theory, Trail, Verdict};
use crate::Limit;
use crate::budget::Budget;

/// A sweep may take this many steps, or as many as all the work before it, and goes on for as long
/// as it finds equivalences.
const LEAST_ALLOWANCE: u64 = 20_000_000;

/// One question may take this fraction of the allowance.
const SHARES: u64 = 4;

#[derive(Default)]
pub(super) struct Sweeps {
    /// How many steps must have been spent before the next sweep.
    due: u64,
    /// The indicators that are known to follow an earlier one.
    merged: FxHashSet<Lit>,
    /// The groups of which the simplex knows that at most one holds.
    cliques: FxHashSet<Vec<Lit>>,
}

/// The clauses and equalities without any arithmetic, with scattered decisions and a deadline.
struct Sampler<'a> {
    congruence: &'a mut Congruence,
    /// `None` from the first conflict on, after which every decision is for false. So is one on an
    /// equality, as merged elements are costly.
    seed: Option<u64>,
    deadline: u64,
    is_late: bool,
}

/// Literals that were all true in the first sample, each with the first one that no sample has
/// told apart from it.
struct Candidates(Vec<(Lit, usize)>);

impl Problem<'_> {
    /// Equates indicators that are equivalent, if it is time to. Says whether any were.
    pub(super) fn sweep(&mut self) -> Result<bool, Limit> {
        let start: u64 = self.budget.spent();
        if start < self.sweeps.due {
            return Ok(false);
        }
        let known: usize = self.sweeps.merged.len();
        let phases: Vec<bool> = self.circuit.sat.phases();
        self.merge_equivalents(start.max(LEAST_ALLOWANCE))?;
        self.restart();
        self.circuit.sat.restore_phases(&phases);
        self.sweeps.due = self.budget.spent().saturating_mul(3);
        Ok(self.sweeps.merged.len() > known)
    }

    /// States which terms of a form over indicators cannot be at their greatest together. Says
    /// whether any of that is new.
    pub(super) fn add_cliques(&mut self, form: &Linear) -> Result<bool, Limit> {
        let arithmetic = &self.theories.arithmetic;
        let lits: Vec<Lit> = form
            .terms
            .iter()
            .filter_map(|(unknown, weight)| {
                Some(
                    arithmetic
                        .as_indicator(*unknown)?
                        .lit
                        .is(weight.is_positive()),
                )
            })
            .collect();
        let mut free: FxHashSet<Lit> = lits.iter().copied().collect();
        let known: usize = self.sweeps.cliques.len();
        for lit in lits {
            if !free.remove(&lit) {
                continue;
            }
            let mut clique: Vec<Lit> = vec![lit];
            let mut rivals: Vec<Lit> = self.excluded(lit, &free)?;
            while let Some(&rival) = rivals.first() {
                free.remove(&rival);
                clique.push(rival);
                rivals = self.excluded(rival, &rivals[1..].iter().copied().collect())?;
            }
            clique.sort_unstable();
            match clique[..] {
                [only] => _ = free.insert(only),
                _ if self.sweeps.cliques.insert(clique.clone()) => {
                    self.require_at_most_one(&clique)
                }
                _ => {}
            }
        }
        Ok(self.sweeps.cliques.len() > known)
    }

    /// The literals of `among` that propagation makes false once `lit` is true, nearest first.
    fn excluded(&mut self, lit: Lit, among: &FxHashSet<Lit>) -> Result<Vec<Lit>, Limit> {
        if among.is_empty() {
            return Ok(Vec::new());
        }
        let mut sampler: Sampler<'_> = Sampler::new(&mut self.theories.congruence, None, u64::MAX);
        let implied: Vec<Lit> = self
            .circuit
            .sat
            .consequences(lit, &mut sampler, self.budget)?;
        Ok(implied
            .into_iter()
            .map(|implied| !implied)
            .filter(|denied| among.contains(denied))
            .collect())
    }

    fn merge_equivalents(&mut self, allowance: u64) -> Result<(), Limit> {
        let mut end: u64 = self.budget.spent().saturating_add(allowance);
        let mut lits: Vec<Lit> = self
            .theories
            .arithmetic
            .indicators()
            .map(|each: Indicator| each.lit)
            .collect();
        lits.retain(|&lit| self.circuit.fold(lit) == lit && !self.sweeps.merged.contains(&lit));
        lits.push(Lit::TRUE);
        lits.sort_unstable();
        if !matches!(self.sample(&[], allowance / SHARES)?, Verdict::Satisfied) {
            return Ok(());
        }
        let mut candidates: Candidates = Candidates(
            lits.iter()
                .map(|&lit| (lit.is(self.holds(lit)), 0))
                .collect(),
        );
        let mut next: usize = 1;
        while let Some(&(lit, leader)) =
            candidates.0.get(next).filter(|_| self.budget.spent() < end)
        {
            let leader: Lit = candidates.0[leader].0;
            if leader != lit {
                match self.distinguish(lit, leader, allowance / SHARES)? {
                    Verdict::Satisfied => {
                        self.spend(4 * lits.len())?;
                        candidates.refine(self.circuit.sat.trail());
                        continue;
                    }
                    Verdict::Refuted(_) => {
                        self.equate(lit, leader);
                        end = end.max(self.budget.spent().saturating_add(allowance / SHARES));
                    }
                    Verdict::Paused => {}
                }
            }
            next += 1;
        }
        Ok(())
    }

    /// Looks for a solution in which two literals differ.
    fn distinguish(&mut self, first: Lit, second: Lit, steps: u64) -> Result<Verdict, Limit> {
        for pair in [[first, !second], [!first, second]] {
            match self.sample(&pair, steps)? {
                Verdict::Refuted(_) => {
                    self.restart();
                    self.add_implication(&pair, Lit::FALSE);
                }
                verdict => return Ok(verdict),
            }
        }
        Ok(Verdict::Refuted(Vec::new()))
    }

    fn sample(&mut self, assumptions: &[Lit], steps: u64) -> Result<Verdict, Limit> {
        let deadline: u64 = self.budget.spent().saturating_add(steps);
        let mut seed: Option<u64> = Some(deadline);
        loop {
            self.restart();
            let mut sampler: Sampler<'_> =
                Sampler::new(&mut self.theories.congruence, seed.take(), deadline);
            let verdict: Verdict =
                self.circuit
                    .sat
                    .search(&mut sampler, assumptions, self.budget)?;
            if !matches!(verdict, Verdict::Satisfied) || self.check_transitivity()? {
                return Ok(verdict);
            }
            if self.budget.spent() > deadline {
                return Ok(Verdict::Paused);
            }
        }
    }

    fn equate(&mut self, lit: Lit, leader: Lit) {
        self.sweeps.merged.insert(Lit::positive(lit.variable()));
        self.require_at_most_one(&[lit, !leader]);
        self.require_at_most_one(&[!lit, leader]);
    }

    fn require_at_most_one(&mut self, lits: &[Lit]) {
        let parts: Vec<Linear> = lits.iter().map(|&lit| self.indicator(lit, 0)).collect();
        let excess: Linear = Linear::sum(&parts).shifted(&Number::MINUS_ONE);
        if excess.terms.len() > 1 {
            let bound: Lit = self
                .theories
                .arithmetic
                .non_positive(excess, &mut self.circuit.sat);
            self.add_clause(&[bound]);
        }
    }
}

impl Candidates {
    fn refine(&mut self, sample: &Trail) {
        let mut leaders: FxHashMap<(usize, bool), usize> = FxHashMap::default();
        for (position, (lit, leader)) in self.0.iter_mut().enumerate() {
            *leader = *leaders
                .entry((*leader, sample.holds(*lit)))
                .or_insert(position);
        }
    }
}

impl Sampler<'_> {
    fn new(congruence: &mut Congruence, seed: Option<u64>, deadline: u64) -> Sampler<'_> {
        Sampler {
            congruence,
            seed,
            deadline,
            is_late: false,
        }
    }
}

impl Theory for Sampler<'_> {
    fn propagate(
        &mut self,
        trail: &mut Trail,
        budget: &mut Budget,
    ) -> Result<Option<Conflict>, Limit> {
        budget.spend(std::mem::take(&mut self.congruence.steps))?;
        self.is_late = budget.spent() > self.deadline;
        Ok(self.congruence.read(trail).err())
    }

    fn backtrack(&mut self, length: usize) {
        self.congruence.backtrack(length);
    }

    fn phase(&self, variable: usize) -> Option<bool> {
        let scatter = |bits: u64| (bits ^ (bits >> 29)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let is_drawn = |seed: u64| scatter(scatter(seed) ^ scatter(variable as u64)) >> 63 == 1;
        Some(self.seed.is_some_and(is_drawn) && !self.congruence.is_equality(variable))
    }

    fn wants_pause(&mut self) -> bool {
        self.seed = None;
        self.is_late
    }
}
