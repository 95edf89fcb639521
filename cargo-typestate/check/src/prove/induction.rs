//! Finds loop invariants: supposes all candidates, and drops those that fail until none does.
//!
//! This is Houdini (Flanagan and Leino, 2001). One counterexample drops every candidate that it
//! falsifies. Cheap candidates come first, and the others only if an obligation still needs them.

use typestate_engine::Answer;

use super::{Budget, Knowledge, Query};
use crate::logic::{Effort, Op, Prop, Term, free_subterms, subterms};
use crate::prove::Hints;
use crate::trace::{Candidate, Obligation, Point, Stage};

pub const STAGES: [Stage; 6] = [
    Stage::Stated,
    Stage::Numbers,
    Stage::Totals,
    Stage::Slots,
    Stage::Accumulated,
    Stage::Sets,
];

struct Search<'k> {
    knowledge: &'k mut Knowledge,
    stage: Stage,
    budget: &'k mut Budget,
}

/// Proves what it can of the candidates up to a stage. Says whether there is something new.
pub fn strengthen(
    knowledge: &mut Knowledge,
    stage: Stage,
    open: &[&Obligation],
    budget: &mut Budget,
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
    let goals: Vec<Prop> = open.iter().map(|obligation| obligation.goal).collect();
    if stage > Stage::Numbers && stage < Stage::Sets {
        let mut candidates = knowledge
            .loops
            .iter()
            .take(relevant)
            .flat_map(|each| &each.summary.candidates);
        let is_sum = |term: &Term| matches!(term.node().op, Op::Prefix(_) | Op::Total(_));
        let is_wanted = stage != Stage::Accumulated
            || subterms(goals.iter().map(|goal| goal.0)).iter().any(is_sum);
        if !is_wanted || !candidates.any(|candidate| candidate.stage == stage) {
            return false;
        }
    }
    for each in knowledge.loops.iter_mut().take(relevant) {
        each.summary.propose();
        if stage == Stage::Numbers {
            each.summary.harvest_folds(&goals);
            each.summary.harvest(goals.iter().copied());
        }
        each.supposed = each
            .summary
            .candidates
            .iter()
            // Guesses with folds cost much together, and seldom need each other.
            .filter(|candidate| {
                (candidate.stage == stage || candidate.stage <= stage.min(Stage::Numbers))
                    && !each.proved.contains(candidate)
            })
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
        // Each "for all" needs a witness, at which all the others are then stated. A sum of the
        // user's may have to be compared with others, which is only done for a single goal.
        let mut stated = self
            .knowledge
            .loops
            .iter()
            .flat_map(|each| &each.supposed)
            .filter(|candidate| candidate.stage == Stage::Stated);
        let stated: Vec<Prop> = stated
            .by_ref()
            .flat_map(|candidate| [candidate.entry, candidate.back])
            .collect();
        let is_universal = |goal: &Prop| {
            goal.0.has_fold()
                && (stated.contains(goal)
                    || free_subterms([goal.0])
                        .iter()
                        .any(|term| matches!(term.node().op, Op::ForAll(_))))
        };
        let (universal, others): (Vec<Prop>, Vec<Prop>) =
            goals.iter().copied().partition(is_universal);
        if !universal.is_empty() && goals.len() > 1 {
            let failing = if others.is_empty() {
                others
            } else {
                self.failing(point, &others)
            };
            if !failing.is_empty() {
                return failing;
            }
            return universal
                .chunks(1)
                .flat_map(|goal| self.failing(point, goal))
                .collect();
        }
        let hints = if self.stage == Stage::Sets {
            Hints::Included
        } else {
            Hints::Omitted
        };
        let mut facts = self.knowledge.bearing_on(point, goals, hints);
        if !goals.iter().any(|goal| goal.0.has_fold()) {
            facts.retain(|fact| !(self.knowledge.is_hint(*fact) && fact.0.has_fold()));
        }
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
