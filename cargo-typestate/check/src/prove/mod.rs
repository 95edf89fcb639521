//! Answers the obligations of a trace, and explains those that fail.

mod example;
mod explain;
mod induction;
mod knowledge;
mod query;

use typestate_engine::{Answer, Engine, Limit, Options, Outcome};

use crate::exec::{Executor, Obligation, Point};
use crate::logic::Prop;
use crate::{Code, Finding, FunctionStatistics, Settings};
use induction::Stage;
use knowledge::Knowledge;
use query::Query;

/// An attempt that is not the last may use this part of the budget.
const FIRST_SHARE: u64 = 20;

/// What came of one obligation.
enum Verdict {
    Proved(Engine),
    Refuted,
    Undecided(Limit),
}

/// The findings of an execution of the function with this name. Counts its conditions.
pub fn discharge(
    executor: &mut Executor,
    name: &str,
    statistics: &mut FunctionStatistics,
) -> Vec<Finding> {
    let settings: &Settings = executor.context.settings;
    let obligations: Vec<Obligation> = std::mem::take(&mut executor.trace.obligations);
    let mut knowledge: Knowledge = Knowledge::new(
        &executor.axioms,
        &executor.trace.facts,
        &executor.trace.hints,
        std::mem::take(&mut executor.trace.loops),
    );
    let mut verdicts: Vec<Verdict> = obligations
        .iter()
        .map(|obligation| attempt(&mut knowledge, obligation, false, settings))
        .collect();
    let is_open = |verdict: &Verdict| !matches!(verdict, Verdict::Proved(_));
    for stage in Stage::ALL {
        let open: Vec<&Obligation> = obligations
            .iter()
            .zip(&verdicts)
            .filter(|(obligation, verdict)| is_open(verdict) && obligation.point.loops > 0)
            .map(|pair| pair.0)
            .collect();
        if !open.is_empty() && induction::strengthen(&mut knowledge, stage, &open, settings) {
            for (obligation, verdict) in obligations
                .iter()
                .zip(&mut verdicts)
                .filter(|(_, verdict)| is_open(verdict))
            {
                *verdict = attempt(&mut knowledge, obligation, false, settings);
            }
        }
    }
    let mut findings: Vec<(&Obligation, Finding)> = Vec::new();
    for (obligation, verdict) in obligations.iter().zip(verdicts) {
        let verdict: Verdict = if is_open(&verdict) {
            attempt(&mut knowledge, obligation, true, settings)
        } else {
            verdict
        };
        if settings.emit_smt {
            statistics.scripts.push(
                Query::thorough(&knowledge.everything(obligation.point), &[obligation.goal])
                    .script(),
            );
        }
        match verdict {
            Verdict::Proved(Engine::Itree) => statistics.proved_by_itree += 1,
            Verdict::Proved(_) => statistics.proved_by_qfbapa += 1,
            _ => statistics.failed += 1,
        }
        if !is_open(&verdict)
            || findings
                .iter()
                .any(|(earlier, _)| is_same_fault(earlier, obligation))
        {
            continue;
        }
        findings.push((
            obligation,
            match verdict {
                Verdict::Undecided(limit) => explain::undecided(name, obligation, limit),
                _ => explain::refuted(executor, &mut knowledge, name, obligation),
            },
        ));
    }
    findings.into_iter().map(|(_, finding)| finding).collect()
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
        Query::new(&knowledge.everything(point), &[!condition])
            .decide(&executor.context.settings.engine)
            .answer,
        Answer::Unsat
    )
}

/// Without `is_thorough`, only a proof is final.
fn attempt(
    knowledge: &mut Knowledge,
    obligation: &Obligation,
    is_thorough: bool,
    settings: &Settings,
) -> Verdict {
    let (point, goal): (Point, Prop) = (obligation.point, obligation.goal);
    let facts: Vec<Prop> = match is_thorough {
        true => knowledge.everything(point),
        false if (point.guard & !goal).is_false() => vec![point.guard],
        false => knowledge.bearing_on(point, &[goal], false),
    };
    let mut options: Options = settings.engine.clone();
    options.budget = options
        .budget
        .div_ceil(if is_thorough { 1 } else { FIRST_SHARE });
    let outcome: Outcome = if is_thorough {
        Query::thorough(&facts, &[goal])
    } else {
        Query::new(&facts, &[goal])
    }
    .decide(&options);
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
        && (is_of_function || one.site == other.site)
}
