//! Answers the obligations of a trace, and explains those that fail.

mod example;
mod explain;
mod induction;
mod knowledge;
mod purse;
mod query;

use typestate_engine::{Answer, Engine, Limit, Options};

use crate::exec::{Executor, Obligation, Point};
use crate::logic::{Effort, Prop};
use crate::{Code, Finding, FunctionStatistics};
use induction::Stage;
use knowledge::Knowledge;
use purse::Purse;
use query::Query;

/// After this many findings in one function, its other conditions are not looked into.
const FINDINGS: usize = 16;

/// At most this many obligations are tried again after each search for loop invariants.
const RETRIED: usize = 64;

/// What came of one obligation.
enum Verdict {
    Proved(Engine),
    Refuted,
    Undecided(Limit),
}

/// The findings of an execution of the function with this name. Counts its conditions.
///
/// The budget is for the whole function. Half of it is for the last attempts; quick first attempts,
/// loop invariants and examples have smaller shares, so that none of them can starve the others.
pub fn discharge(
    executor: &mut Executor,
    name: &str,
    statistics: &mut FunctionStatistics,
) -> Vec<Finding> {
    let options: &Options = &executor.context.settings.engine;
    let obligations: Vec<Obligation> = std::mem::take(&mut executor.trace.obligations);
    let mut knowledge: Knowledge = Knowledge::new(
        &executor.axioms,
        &executor.trace.facts,
        &executor.trace.hints,
        std::mem::take(&mut executor.trace.loops),
    );
    let verdicts: Vec<Verdict> = first_verdicts(&mut knowledge, &obligations, options);
    let (mut last, mut examples): (Purse, Purse) =
        (Purse::new(options, 2, 2), Purse::new(options, 20, 100));
    let mut findings: Vec<(&Obligation, Finding)> = Vec::new();
    for (obligation, mut verdict) in obligations.iter().zip(verdicts) {
        let is_reported: bool = findings.len() >= FINDINGS
            || findings.iter().any(|(earlier, finding)| {
                is_same_fault(earlier, obligation)
                    || (last.is_empty() && finding.code == Code::Unknown)
            });
        if verdict.is_open() && findings.len() < FINDINGS && !(is_reported && last.is_empty()) {
            verdict = attempt(&mut knowledge, obligation, Effort::Usual, &mut last);
        }
        if verdict.is_open() && !is_reported {
            verdict = attempt(&mut knowledge, obligation, Effort::Thorough, &mut last);
        }
        if executor.context.settings.emit_smt {
            statistics.scripts.push(
                Query::new(
                    &knowledge.everything(obligation.point),
                    &[obligation.goal],
                    Effort::Thorough,
                )
                .script(),
            );
        }
        match verdict {
            Verdict::Proved(Engine::Itree) => statistics.proved_by_itree += 1,
            Verdict::Proved(_) => statistics.proved_by_qfbapa += 1,
            _ => statistics.failed += 1,
        }
        match verdict {
            Verdict::Undecided(limit) if !is_reported => {
                let limit: Limit = if matches!(limit, Limit::Steps(_)) {
                    Limit::Steps(options.budget)
                } else {
                    limit
                };
                findings.push((obligation, explain::undecided(name, obligation, limit)));
            }
            Verdict::Refuted if !is_reported => findings.push((
                obligation,
                explain::refuted(executor, &mut knowledge, name, obligation, &mut examples),
            )),
            _ => {}
        }
    }
    findings.into_iter().map(|(_, finding)| finding).collect()
}

/// Tries each obligation on the facts near it, with ever more loop invariants.
fn first_verdicts(
    knowledge: &mut Knowledge,
    obligations: &[Obligation],
    options: &Options,
) -> Vec<Verdict> {
    let mut quick: Purse = Purse::new(options, 4, 40);
    let mut verdicts: Vec<Verdict> = obligations
        .iter()
        .map(|obligation| attempt(knowledge, obligation, Effort::Quick, &mut quick))
        .collect();
    let mut retry = |knowledge: &mut Knowledge, verdicts: &mut [Verdict]| {
        for (obligation, verdict) in obligations
            .iter()
            .zip(verdicts)
            .filter(|(obligation, verdict)| verdict.is_open() && obligation.point.loops > 0)
            .take(RETRIED)
        {
            *verdict = attempt(knowledge, obligation, Effort::Usual, &mut quick);
        }
    };
    retry(knowledge, &mut verdicts);
    for stage in Stage::ALL {
        let open = obligations
            .iter()
            .zip(&verdicts)
            .filter(|(obligation, verdict)| verdict.is_open() && obligation.point.loops > 0);
        let open: Vec<&Obligation> = open.map(|(obligation, _)| obligation).collect();
        if !open.is_empty()
            && induction::strengthen(knowledge, stage, &open, Purse::new(options, 15, 200))
        {
            retry(knowledge, &mut verdicts);
        }
    }
    verdicts
}

impl Verdict {
    fn is_open(&self) -> bool {
        !matches!(self, Verdict::Proved(_))
    }
}

/// Whether the facts at a point, together with `condition`, certainly contradict each other.
pub fn is_impossible(executor: &Executor, point: Point, condition: Prop) -> bool {
    let knowledge: Knowledge = Knowledge::new(
        &executor.axioms,
        &executor.trace.facts,
        &executor.trace.hints,
        Vec::new(),
    );
    matches!(
        Query::new(&knowledge.everything(point), &[!condition], Effort::Usual)
            .decide(&executor.context.settings.engine)
            .answer,
        Answer::Unsat
    )
}

/// Unless the effort is thorough, only a proof is final.
fn attempt(
    knowledge: &mut Knowledge,
    obligation: &Obligation,
    effort: Effort,
    purse: &mut Purse,
) -> Verdict {
    if purse.is_empty() {
        return Verdict::Undecided(purse.limit());
    }
    let (point, goal): (Point, Prop) = (obligation.point, obligation.goal);
    let facts: Vec<Prop> = match effort == Effort::Thorough {
        true => knowledge.everything(point),
        false if (point.guard & !goal).is_false() => vec![point.guard],
        false => knowledge.bearing_on(point, &[goal], false),
    };
    let outcome = purse.decide(&mut Query::new(&facts, &[goal], effort));
    match outcome.answer {
        Answer::Unsat => Verdict::Proved(outcome.engine),
        Answer::Sat(_) => Verdict::Refuted,
        Answer::Unknown(limit) => Verdict::Undecided(limit),
    }
}

/// A clause that a function can break is reported once, and a call once for each place.
fn is_same_fault(one: &Obligation, other: &Obligation) -> bool {
    let span = |obligation: &Obligation| {
        obligation
            .claim
            .clause
            .as_ref()
            .map(|clause| clause.span.clone())
    };
    let is_of_function: bool = matches!(one.claim.code, Code::Invariant | Code::Postcondition);
    one.claim.code == other.claim.code
        && span(one) == span(other)
        && (is_of_function
            || one.site == other.site
            || (one.goal.is_false()
                && other.goal.is_false()
                && one.claim.failure == other.claim.failure
                && one.claim.code == Code::Precondition
                && one.claim.states.is_none()))
}
