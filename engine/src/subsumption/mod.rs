//! Answers a question by i-tree subsumption, or gives up early.
//!
//! The facts and the denied goal are propagated through their Boolean structure. The atoms that
//! this makes true form an i-tree, whose normal form decides further atoms, until something is
//! both true and false. Where that stalls, a bounded number of cases is split, the goal's first.
//! Every step only weakens the question, so a contradiction is a proof, and nothing else is.

mod assemble;
mod assignment;
mod circuit;
mod claim;
mod relations;
mod theory;

use crate::budget::Budget;
use crate::diagram::Intervals;
use crate::{Answer, BigInt, Formula, Limit, Model, Terms};
use assignment::{Assignment, Cases, Conflict, Users};
use circuit::{Circuit, Gate, Literal};
use std::iter::once;
use theory::Theory;

/// The most passes over the i-tree for one question, which keeps the cost near-linear.
const MOST_ROUNDS: usize = 1024;

/// How far to go when no proof is in sight.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// Another procedure comes next: split only cases that may bear on the goal.
    Proof,
    /// Split any case, and try the i-tree's model.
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
    let mut circuit: Circuit<'_> = Circuit::new(terms, facts.len());
    let mut roots: Vec<Literal> = Vec::with_capacity(facts.len() + 2);
    roots.extend([Literal::TRUE, circuit.add(denied_goal)]);
    let goal_gates: usize = circuit.gates.len();
    roots.extend(facts.iter().map(|&fact| circuit.add(fact)));
    let search: Search<'_> = Search {
        users: Users::new(&circuit),
        circuit: &circuit,
        goal_gates,
        effort,
        budget,
        rounds: 0,
    };
    match search.run(&roots) {
        Ok(None) => Answer::Unsat,
        Ok(Some(case)) if effort == Effort::ProofOrModel => {
            let assertions: Vec<Formula> = facts.iter().copied().chain([denied_goal]).collect();
            match case.model(&circuit).checked(terms, &assertions) {
                Answer::Unknown(_) => Answer::Unknown(Limit::Fragment),
                answer => answer,
            }
        }
        Ok(Some(_)) => Answer::Unknown(Limit::Fragment),
        Err(limit) => Answer::Unknown(limit),
    }
}

struct Search<'s> {
    circuit: &'s Circuit<'s>,
    users: Users,
    /// The gates below this number are the goal's.
    goal_gates: usize,
    effort: Effort,
    budget: &'s mut Budget,
    rounds: usize,
}

/// What is known under some case splits.
#[derive(Clone)]
struct Case {
    assignment: Assignment,
    /// Built once the circuit alone has found no contradiction.
    theory: Option<Theory>,
}

impl Search<'_> {
    /// A case in which no contradiction was found; `None` if every case has one.
    fn run(mut self, roots: &[Literal]) -> Result<Option<Case>, Limit> {
        let mut case: Case = Case {
            assignment: Assignment::new(self.circuit.gates.len()),
            theory: None,
        };
        if roots
            .iter()
            .any(|&root| case.assignment.assume(root, 0).is_err())
        {
            return Ok(None);
        }
        let mut order: Option<Vec<usize>> = None;
        // For each open split: what was known before it, and its other side.
        let mut splits: Vec<(Case, Literal)> = Vec::new();
        loop {
            let (literal, cases): (Literal, Cases) = match self.propagate(&mut case)? {
                Some(Conflict(0)) => return Ok(None),
                Some(Conflict(cases)) => {
                    // Splits that played no part in the contradiction need no second side.
                    let depth: u32 = cases.ilog2();
                    splits.truncate(depth as usize + 1);
                    let other_side: Literal;
                    (case, other_side) = splits.pop().expect("each bit stands for an open split");
                    (other_side, cases ^ (1 << depth))
                }
                None => {
                    let mut gates = order.get_or_insert_with(|| self.split_order()).iter();
                    match gates.find_map(|&gate| case.assignment.open_input(self.circuit, gate)) {
                        Some(input) if splits.len() < Cases::BITS as usize => {
                            splits.push((case.clone(), input));
                            (!input, 1 << (splits.len() - 1))
                        }
                        _ => return Ok(Some(case)),
                    }
                }
            };
            let assumed: Result<(), Conflict> = case.assignment.assume(literal, cases);
            debug_assert!(assumed.is_ok(), "a split is on a gate without a value");
        }
    }

    /// Draws conclusions until there are no more, or a contradiction.
    fn propagate(&mut self, case: &mut Case) -> Result<Option<Conflict>, Limit> {
        loop {
            self.rounds += 1;
            if self.rounds > MOST_ROUNDS {
                return Err(Limit::Fragment);
            }
            self.budget.spend(self.circuit.gates.len() as u64)?;
            match case.round(self.circuit, &self.users) {
                Ok(true) => {}
                Ok(false) => return Ok(None),
                Err(conflict) => return Ok(Some(conflict)),
            }
        }
    }

    /// The gates to split on: those above an atom about sets, then the goal's others.
    fn split_order(&self) -> Vec<usize> {
        let gates: &[Gate] = &self.circuit.gates;
        let is_about_sets = |gate: &Gate| matches!(gate, Gate::AtLeast(..) | Gate::Relation(..));
        let mut above_sets: Vec<bool> = gates.iter().map(is_about_sets).collect();
        let mut pending: Vec<usize> = (0..gates.len()).filter(|&gate| above_sets[gate]).collect();
        // A goal that is a constant is about whether the facts have a model at all.
        let facts_matter: bool =
            self.goal_gates == 1 || pending.first().is_some_and(|&gate| gate < self.goal_gates);
        while let Some(gate) = pending.pop() {
            for (user, _) in self.users.of(gate) {
                if !std::mem::replace(&mut above_sets[user], true) {
                    pending.push(user);
                }
            }
        }
        let is_wanted = |&gate: &usize| {
            gate < self.goal_gates
                || (facts_matter && above_sets[gate])
                || self.effort == Effort::ProofOrModel
        };
        let conjunctions = (0..gates.len()).filter(|&gate| matches!(gates[gate], Gate::And(_)));
        let mut order: Vec<usize> = conjunctions.filter(is_wanted).collect();
        order.sort_by_key(|&gate| !above_sets[gate]);
        order
    }
}

impl Case {
    /// One pass over the circuit and the i-tree. Tells whether the i-tree gave anything new.
    fn round(&mut self, circuit: &Circuit<'_>, users: &Users) -> Result<bool, Conflict> {
        let Case { assignment, theory } = self;
        assignment.propagate(circuit, users)?;
        if circuit.sets.is_empty() {
            return Ok(false);
        }
        let known: usize = assignment.trail.len();
        let theory: &mut Theory = theory.get_or_insert_with(|| Theory::new(circuit, assignment));
        theory.propagate_sizes(circuit, assignment)?;
        if assignment.trail.len() == known {
            theory.propagate_relations(circuit, assignment)?;
        }
        Ok(assignment.trail.len() > known)
    }

    /// The i-tree's model and the Boolean variables' values. It knows nothing of other atoms.
    fn model(&self, circuit: &Circuit<'_>) -> Model {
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
