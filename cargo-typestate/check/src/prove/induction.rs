//! Finds loop invariants: supposes all candidates, and drops those that fail until none does.
//!
//! This is Houdini (Flanagan and Leino, 2001). One counterexample drops every candidate that it
//! falsifies. Cheap candidates come first, and the others only if an obligation still needs them.

use typestate_engine::Answer;

use super::{Budget, Knowledge, Query};
use crate::logic::{Effort, Op, Prop, subterms};
use crate::prove::Hints;
use crate::trace::{Candidate, Obligation, Point};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Stated,
    Numbers,
    Sets,
}

impl Stage {
    pub const ALL: [Stage; 3] = [Stage::Stated, Stage::Numbers, Stage::Sets];

    fn of(candidate: &Candidate) -> Stage {
        let relates_sets = |term: &crate::logic::Term| {
            matches!(
                term.node().op,
                Op::Subset | Op::Disjoint | Op::SameSet | Op::Intersection | Op::Difference
            )
        };
        match candidate.is_stated {
            true => Stage::Stated,
            false if subterms([candidate.head.0]).iter().any(relates_sets) => Stage::Sets,
            false => Stage::Numbers,
        }
    }
}

struct Search<'k> {
    knowledge: &'k mut Knowledge,
    stage: Stage,
    budget: Budget,
}

/// Proves what it can of the candidates up to a stage. Says whether there is something new.
pub fn strengthen(
    knowledge: &mut Knowledge,
    stage: Stage,
    open: &[&Obligation],
    budget: Budget,
) -> bool {
    let relevant: usize = open
        .iter()
        .map(|obligation| obligation.point.loops)
        .max()
        .unwrap_or(0);
    // An inner loop's invariant may be what an outer loop needs.
    let relevant: usize = knowledge
        .loops
        .iter()
        .take(relevant)
        .map(|each| each.summary.back.loops)
        .fold(relevant, usize::max);
    for each in knowledge.loops.iter_mut().take(relevant) {
        each.summary.propose();
        if stage == Stage::Numbers {
            each.summary
                .harvest(open.iter().map(|obligation| obligation.goal));
        }
        each.supposed = each
            .summary
            .candidates
            .iter()
            .filter(|candidate| Stage::of(candidate) <= stage && !each.proved.contains(candidate))
            .copied()
            .collect();
    }
    let mut search: Search = Search {
        knowledge,
        stage,
        budget,
    };
    while (0..relevant).fold(false, |has_dropped, index| {
        search.drop_failing(index) | has_dropped
    }) {}
    let mut is_new: bool = false;
    for each in &mut knowledge.loops {
        is_new |= !each.supposed.is_empty();
        each.proved.append(&mut each.supposed);
    }
    is_new
}

impl Search<'_> {
    /// Drops the candidates of one loop that fail on entry or after a round. Says whether any did.
    fn drop_failing(&mut self, index: usize) -> bool {
        let before: usize = self.knowledge.loops[index].supposed.len();
        let (entry, back): (Point, Point) = (
            self.knowledge.loops[index].summary.entry,
            self.knowledge.loops[index].summary.back,
        );
        self.drop_failing_at(index, entry, |candidate| candidate.entry);
        self.drop_failing_at(index, back, |candidate| candidate.back);
        self.knowledge.loops[index].supposed.len() < before
    }

    fn drop_failing_at(&mut self, index: usize, point: Point, goal: fn(&Candidate) -> Prop) {
        loop {
            let doubtful = self.knowledge.loops[index]
                .supposed
                .iter()
                .filter(|candidate| {
                    !goal(candidate).is_true()
                        && (goal(candidate) != candidate.head || point.loops <= index)
                });
            let mut goals: Vec<Prop> = doubtful.map(goal).collect();
            goals.sort_unstable();
            goals.dedup();
            let failing: Vec<Prop> = if goals.is_empty() {
                return;
            } else {
                self.failing(point, &goals)
            };
            if failing.is_empty() {
                return;
            }
            self.knowledge.loops[index]
                .supposed
                .retain(|candidate| !failing.contains(&goal(candidate)));
        }
    }

    /// Some of the goals that cannot be proved, if there are any.
    fn failing(&mut self, point: Point, goals: &[Prop]) -> Vec<Prop> {
        if self.budget.is_empty() {
            return goals.to_vec();
        }
        let hints = if self.stage == Stage::Sets {
            Hints::Included
        } else {
            Hints::Omitted
        };
        let facts = self.knowledge.bearing_on(point, goals, hints);
        let mut query = Query::new(&facts, goals, Effort::Usual);
        match self.budget.decide(&mut query).answer {
            Answer::Unsat => Vec::new(),
            Answer::Sat(model) => goals
                .iter()
                .zip(&query.goals)
                .filter(|(_, goal)| !model.truth(&query.lowering.terms, **goal))
                .map(|(goal, _)| *goal)
                .collect(),
            Answer::Unknown(_) if goals.len() == 1 => goals.to_vec(),
            Answer::Unknown(_) => goals
                .chunks(goals.len().div_ceil(4))
                .flat_map(|some| self.failing(point, some))
                .collect(),
        }
    }
}
