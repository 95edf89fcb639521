//! Answers the obligations of a trace.

mod budget;
mod candidates;
mod induction;
mod knowledge;
mod known;
mod query;
mod sweeps;

use typestate_engine::{Answer, Engine, Limit, Options};

pub use budget::{Budget, Share};
pub use knowledge::{Hints, Knowledge};
use known::Known;
pub use query::Query;

use crate::logic::{Effort, Prop};
use crate::trace::{Obligation, Point, Trace};

/// At most this many obligations are tried again after each search for loop invariants.
const RETRIED: usize = 64;

/// What came of one obligation.
pub enum Verdict {
    Proved(Engine),
    Refuted,
    Undecided(Limit),
}

/// Tries each obligation on the facts near it, with ever more loop invariants.
pub fn first_verdicts(
    knowledge: &mut Knowledge,
    obligations: &[Obligation],
    options: &Options,
) -> Vec<Verdict> {
    let mut quick: Budget = Budget::new(options, Share::QUICK);
    let mut known = Known::new(knowledge.axioms(), options);
    let mut verdicts: Vec<Verdict> = Vec::new();
    for obligation in obligations {
        let verdict = known
            .verdict(obligation)
            .unwrap_or_else(|| attempt(knowledge, obligation, Effort::Quick, &mut quick));
        known.add(obligation, &verdict);
        verdicts.push(verdict);
    }
    let mut retry = |knowledge: &mut Knowledge, verdicts: &mut [Verdict]| {
        for (obligation, verdict) in obligations
            .iter()
            .zip(verdicts)
            .filter(|(obligation, verdict)| verdict.is_open() && obligation.point.loops > 0)
            .take(RETRIED)
        {
            *verdict = attempt(knowledge, obligation, Effort::Usual, &mut quick);
            if verdict.is_open()
                && obligation.lemma.is_some()
                && let Some(proved) = attempt_with_ground_hints(knowledge, obligation, &mut quick)
            {
                *verdict = proved;
            }
        }
    };
    retry(knowledge, &mut verdicts);
    let mut search: Budget = Budget::new(options, Share::INDUCTION);
    for stage in induction::STAGES {
        let open = obligations
            .iter()
            .zip(&verdicts)
            .filter(|(obligation, verdict)| verdict.is_open() && obligation.point.loops > 0);
        let open: Vec<&Obligation> = open.map(|(obligation, _)| obligation).collect();
        if !open.is_empty()
            && search.with_half(|budget| induction::strengthen(knowledge, stage, &open, budget))
        {
            retry(knowledge, &mut verdicts);
        }
    }
    verdicts
}

impl Verdict {
    pub fn is_open(&self) -> bool {
        !matches!(self, Verdict::Proved(_))
    }
}

/// Whether the facts at a point, together with `condition`, certainly contradict each other.
pub fn is_impossible(trace: &Trace, point: Point, condition: Prop, options: &Options) -> bool {
    let facts = Knowledge::new(trace, Vec::new()).everything(point);
    let outcome = Query::new(&facts, &[!condition], Effort::Usual).decide(options);
    matches!(outcome.answer, Answer::Unsat)
}

/// Unless the effort is thorough, only a proof is final.
pub fn attempt(
    knowledge: &mut Knowledge,
    obligation: &Obligation,
    effort: Effort,
    budget: &mut Budget,
) -> Verdict {
    if budget.is_empty() {
        return Verdict::Undecided(budget.limit());
    }
    let (point, goal): (Point, Prop) = (obligation.point, obligation.goal);
    let facts: Vec<Prop> = match effort == Effort::Thorough {
        true => knowledge.everything(point),
        false if (point.guard & !goal).is_false() => vec![point.guard],
        false => knowledge.bearing_on(point, &[goal], Hints::Omitted),
    };
    verdict(knowledge, obligation, (&facts, effort), budget)
}

/// Cheaper than a thorough attempt where there are folds. Only a proof is final.
pub fn attempt_with_ground_hints(
    knowledge: &mut Knowledge,
    obligation: &Obligation,
    budget: &mut Budget,
) -> Option<Verdict> {
    let facts = knowledge.bearing_on(obligation.point, &[obligation.goal], Hints::Ground);
    let is_worthwhile = !budget.is_empty() && facts.iter().any(|fact| knowledge.is_hint(*fact));
    let verdict =
        is_worthwhile.then(|| verdict(knowledge, obligation, (&facts, Effort::Usual), budget));
    verdict.filter(|verdict| !verdict.is_open())
}

fn verdict(
    knowledge: &mut Knowledge,
    obligation: &Obligation,
    (facts, effort): (&[Prop], Effort),
    budget: &mut Budget,
) -> Verdict {
    let outcome = budget.decide(&mut Query::new(facts, &[obligation.goal], effort));
    match outcome.answer {
        Answer::Unsat => {
            knowledge.note_proved(obligation);
            Verdict::Proved(outcome.engine)
        }
        Answer::Sat(_) => Verdict::Refuted,
        Answer::Unknown(limit) => Verdict::Undecided(limit),
    }
}
