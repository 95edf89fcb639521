//! Answers a question by i-tree subsumption, or gives up early.
//!
//! The facts and the denied goal are propagated through their Boolean structure. The atoms that
//! this makes true form an i-tree, whose normal form decides further atoms, until something is
//! both true and false. Where that stalls, cases are split, the goal's first, and each
//! contradiction teaches one literal. Every step only weakens the question, so a contradiction is
//! a proof, and nothing else is.

mod assemble;
mod assignment;
mod circuit;
mod claim;
mod relations;
mod splits;
mod theory;

use crate::budget::Budget;
use crate::diagram::Intervals;
use crate::{Answer, BigInt, Formula, Limit, Model, Terms};
use assignment::{Assignment, Conflict, Users};
use circuit::{Circuit, Gate};
use splits::Splits;
use std::iter::once;
use theory::Theory;

/// The most steps for each gate and set of a question, which keeps the cost near-linear.
const MOST_STEPS_FOR_EACH: usize = 256;

/// The steps that a question of any size may take beside those.
const STEPS_FOR_ANY: usize = 10_000;

/// How far to go when no proof is in sight.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// Another procedure comes next: stop.
    Proof,
    /// Try the i-tree's model.
    ProofOrModel,
}

/// Decides whether `facts` and `denied_goal` can be true together, if i-trees can tell.
pub(crate) fn solve(
    terms: &Terms,
    facts: &[Formula],
    denied_goal: Formula,
    effort: Effort,
    budget: &mut Budget,
) -> Answer {
    let circuit: Circuit<'_> = Circuit::new(terms, facts, denied_goal);
    let mut search: Search<'_> = Search {
        circuit: &circuit,
        users: Users::new(&circuit),
        assignment: Assignment::new(circuit.gates.len()),
        theory: None,
    };
    match search.refute(budget) {
        Ok(true) => Answer::Unsat,
        Ok(false) if effort == Effort::ProofOrModel => {
            let assertions: Vec<Formula> = facts.iter().copied().chain([denied_goal]).collect();
            match search.model().checked(terms, &assertions) {
                Answer::Unknown(_) => Answer::Unknown(Limit::Fragment),
                answer => answer,
            }
        }
        Ok(false) => Answer::Unknown(Limit::Fragment),
        Err(limit) => Answer::Unknown(limit),
    }
}

struct Search<'s> {
    circuit: &'s Circuit<'s>,
    users: Users,
    assignment: Assignment,
    /// Built once the circuit alone has found no contradiction.
    theory: Option<Theory>,
}

impl Search<'_> {
    /// Whether every case has a contradiction. If not, it stops in the first that has none.
    fn refute(&mut self, budget: &mut Budget) -> Result<bool, Limit> {
        let circuit: &Circuit<'_> = self.circuit;
        if (circuit.roots.iter()).any(|&root| self.assignment.conclude(root, []).is_err()) {
            return Ok(true);
        }
        let mut allowance: usize = STEPS_FOR_ANY + MOST_STEPS_FOR_EACH * circuit.size();
        self.assignment.work += circuit.size();
        let mut splits: Option<Splits> = None;
        loop {
            let work: usize = std::mem::replace(&mut self.assignment.work, 1);
            budget.spend(work as u64)?;
            allowance = allowance.checked_sub(work).ok_or(Limit::Fragment)?;
            match self.round() {
                Ok(true) => {}
                Ok(false) => {
                    let splits: &mut Splits =
                        splits.get_or_insert_with(|| Splits::new(circuit, &self.users));
                    match splits.next(circuit, &mut self.assignment) {
                        Some(literal) => self.assignment.suppose(literal),
                        None => return Ok(false),
                    }
                }
                Err(conflict) => {
                    let Some(kept) = self.assignment.learn(conflict, &self.users) else {
                        return Ok(true);
                    };
                    self.theory.take_if(|theory| !theory.take_back(kept));
                    if let Some(splits) = &mut splits {
                        splits.close_cases(self.assignment.cases.len(), kept);
                    }
                }
            }
        }
    }

    /// One pass over what is new in the circuit and the i-tree. Tells whether the i-tree gave more.
    fn round(&mut self) -> Result<bool, Conflict> {
        let (circuit, assignment) = (self.circuit, &mut self.assignment);
        assignment.propagate(circuit, &self.users)?;
        if circuit.sets.is_empty() {
            return Ok(false);
        }
        let known: usize = assignment.trail.len();
        (self.theory).take_if(|theory| theory.lacks_a_relation(circuit, assignment));
        let theory: &mut Theory = self.theory.get_or_insert_with(|| {
            assignment.work += circuit.size();
            Theory::new(circuit, assignment)
        });
        theory.propagate_sizes(circuit, assignment)?;
        if assignment.trail.len() == known {
            theory.propagate_relations(circuit, assignment)?;
        }
        Ok(assignment.trail.len() > known)
    }

    /// The i-tree's model and the Boolean variables' values. It knows nothing of other atoms.
    fn model(&self) -> Model {
        let circuit: &Circuit<'_> = self.circuit;
        let mut model: Model = Model::default();
        for literal in &self.assignment.trail {
            if let Gate::Variable(variable) = circuit.gates[literal.gate()] {
                model.assign_truth(variable, literal.holds());
            }
        }
        if let Some(theory) = &self.theory {
            let intervals: Intervals = theory.forest.model();
            let sets = circuit.sets.iter().enumerate();
            for (number, set) in sets.filter(|(_, set)| set.parts.is_empty()) {
                let runs = once(intervals.set(number)).chain(intervals.predicate(number).cloned());
                let runs = runs.map(|run| BigInt::from(run.start)..BigInt::from(run.end));
                model.assign_set(set.term, runs.collect());
            }
        }
        model
    }
}
