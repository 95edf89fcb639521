//! Chooses the next case: one way for a false conjunction to be false.

use super::assignment::{Assignment, Users};
use super::circuit::{Circuit, Gate, Literal};

/// What a gate bears on, in the order in which gates are split.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rank {
    SetsOfTheGoal,
    RestOfTheGoal,
    SetsOfTheFacts,
    RestOfTheFacts,
}

const RANKS: [Rank; 4] = [
    Rank::SetsOfTheGoal,
    Rank::RestOfTheGoal,
    Rank::SetsOfTheFacts,
    Rank::RestOfTheFacts,
];

pub(super) struct Splits {
    /// For each gate.
    ranks: Vec<Rank>,
    /// For each depth of cases and each rank, how much of the trail needs no split.
    settled: Vec<[usize; RANKS.len()]>,
    /// Where on the trail the last contradiction put its literal, until the next split.
    learnt: Option<usize>,
}

impl Splits {
    pub fn new(circuit: &Circuit<'_>, users: &Users) -> Splits {
        let Circuit {
            gates, goal_gates, ..
        } = circuit;
        let is_about_sets = |gate: &Gate| matches!(gate, Gate::AtLeast(..) | Gate::Relation(..));
        let mut above_sets: Vec<bool> = gates.iter().map(is_about_sets).collect();
        let mut pending: Vec<usize> = Vec::with_capacity(gates.len());
        pending.extend((0..gates.len()).filter(|&gate| above_sets[gate]));
        while let Some(gate) = pending.pop() {
            for (user, _) in users.of(gate) {
                if !std::mem::replace(&mut above_sets[user], true) {
                    pending.push(user);
                }
            }
        }
        let rank = |(gate, above_sets): (usize, bool)| match (gate < *goal_gates, above_sets) {
            (true, true) => Rank::SetsOfTheGoal,
            (false, true) => Rank::SetsOfTheFacts,
            (true, false) => Rank::RestOfTheGoal,
            (false, false) => Rank::RestOfTheFacts,
        };
        Splits {
            ranks: above_sets.into_iter().enumerate().map(rank).collect(),
            settled: vec![[0; RANKS.len()]],
            learnt: None,
        }
    }

    /// Forgets what was settled in all but the first `kept` cases, for the literal at `learnt`.
    pub fn close_cases(&mut self, kept: usize, learnt: usize) {
        self.settled.truncate(kept + 1);
        self.learnt = Some(learnt);
    }

    /// The literal to suppose next, unless nothing is left to split.
    pub fn next(&mut self, circuit: &Circuit<'_>, assignment: &mut Assignment) -> Option<Literal> {
        let depth: usize = assignment.cases.len();
        (self.settled).resize(depth + 1, self.settled[depth.saturating_sub(1)]);
        let mut scan = |rank: Rank, position: &mut usize| {
            while let Some(&literal) = assignment.trail.get(*position) {
                if !literal.holds()
                    && self.ranks[literal.gate()] == rank
                    && let Some(input) = assignment.open_input(circuit.inputs_of(literal.gate()))
                {
                    return Some(!input);
                }
                *position += 1;
                assignment.work += 1;
            }
            None
        };
        // What followed from the last contradiction goes first, so that the cases which played no
        // part in it are not opened again for each step along a chain of joins.
        (self.learnt.take())
            .and_then(|start| {
                RANKS[..2]
                    .iter()
                    .find_map(|&rank| scan(rank, &mut start.clone()))
            })
            .or_else(|| {
                let mut ranks = RANKS.into_iter().zip(&mut self.settled[depth]);
                ranks.find_map(|(rank, settled)| scan(rank, settled))
            })
    }
}
