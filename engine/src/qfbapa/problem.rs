//! The clauses and theories of one question, as they grow.

use rustc_hash::FxHashMap;

use super::arithmetic::Arithmetic;
use super::congruence::Congruence;
use super::elements::Elements;
use super::linear::Linear;
use super::number::Number;
use super::sat::{Circuit, Conflict, Lit, Theory, Trail, Verdict};
use super::sweep::Sweeps;
use crate::Limit;
use crate::budget::Budget;

pub(super) struct Problem<'a> {
    pub(super) circuit: Circuit,
    pub(super) theories: Theories,
    pub(super) elements: Elements,
    pub(super) sweeps: Sweeps,
    pub(super) budget: &'a mut Budget,
    /// The unknown for each if-then-else that needed one.
    pub(super) choices: FxHashMap<(Lit, Linear, Linear), usize>,
    /// The unknown for each dividend and divisor.
    pub(super) quotients: FxHashMap<(Linear, Number), usize>,
}

#[derive(Default)]
pub(super) struct Theories {
    pub(super) arithmetic: Arithmetic,
    pub(super) congruence: Congruence,
}

impl<'a> Problem<'a> {
    pub(super) fn new(budget: &'a mut Budget) -> Problem<'a> {
        Problem {
            circuit: Circuit::new(),
            theories: Theories::default(),
            elements: Elements::default(),
            sweeps: Sweeps::default(),
            budget,
            choices: FxHashMap::default(),
            quotients: FxHashMap::default(),
        }
    }

    pub(super) fn add_clause(&mut self, clause: &[Lit]) {
        self.circuit.sat.add_clause(clause);
    }

    /// Adds the clause that `premises` together imply `conclusion`.
    pub(super) fn add_implication(&mut self, premises: &[Lit], conclusion: Lit) {
        let clause: Vec<Lit> = premises
            .iter()
            .map(|&lit| !lit)
            .chain([conclusion])
            .collect();
        self.add_clause(&clause);
    }

    pub(super) fn holds(&self, lit: Lit) -> bool {
        self.circuit.sat.trail().holds(lit)
    }

    pub(super) fn value(&self, form: &Linear) -> Number {
        self.theories.arithmetic.evaluate(form)
    }

    pub(super) fn search(&mut self) -> Result<Verdict, Limit> {
        self.spend(1)?;
        self.circuit
            .sat
            .search(&mut self.theories, &[], self.budget)
    }

    /// Undoes every decision, so that clauses and gates can be added.
    pub(super) fn restart(&mut self) {
        self.circuit.sat.restart(&mut self.theories);
    }

    /// Charges `steps` and the work done lately, and fails if the problem has grown too large.
    pub(super) fn spend(&mut self, steps: usize) -> Result<(), Limit> {
        super::check_size(self.size())?;
        self.circuit.sat.charge(self.budget)?;
        self.budget
            .spend(steps as u64 + std::mem::take(&mut self.theories.congruence.steps))
    }

    /// A measure of the memory in use, in words.
    pub(super) fn size(&self) -> usize {
        self.circuit.sat.size() + self.theories.arithmetic.size() + self.theories.congruence.size()
    }
}

impl Theory for Theories {
    fn propagate(
        &mut self,
        trail: &mut Trail,
        budget: &mut Budget,
    ) -> Result<Option<Conflict>, Limit> {
        let length: usize = trail.length();
        budget.spend(std::mem::take(&mut self.congruence.steps))?;
        match self
            .congruence
            .read(trail)
            .and_then(|()| self.arithmetic.read(trail))
        {
            Err(conflict) => Ok(Some(conflict)),
            Ok(()) if trail.length() > length => Ok(None),
            Ok(()) => self.arithmetic.check(budget),
        }
    }

    fn backtrack(&mut self, length: usize) {
        self.congruence.backtrack(length);
        self.arithmetic.backtrack(length);
    }

    fn phase(&self, variable: usize) -> Option<bool> {
        self.arithmetic.phase(variable)
    }

    fn wants_pause(&mut self) -> bool {
        self.arithmetic.tally.is_some()
    }
}
