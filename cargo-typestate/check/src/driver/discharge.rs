//! Turns the obligations of one execution into verdicts and findings.

use std::collections::BTreeSet;

use typestate_engine::{Engine, Limit, Options};

use crate::analysis::Purpose;
use crate::exec::Executor;
use crate::explain;
use crate::logic::Effort;
use crate::outcome::{Code, Finding, FunctionStatistics};
use crate::prove::{
    Budget, Knowledge, Query, Share, Verdict, attempt, attempt_with_ground_hints, first_verdicts,
};
use crate::trace::{EventKind, Obligation};

/// After this many findings with one code in one function, its other conditions with that code are
/// not looked into.
const FINDINGS: usize = 16;

/// The findings of an execution of the function with this name. Counts its conditions.
pub fn discharge(
    executor: &mut Executor,
    name: &str,
    options: &Options,
    statistics: &mut FunctionStatistics,
) -> Vec<Finding> {
    let purpose: Purpose = executor.context.purpose;
    let (obligations, loops) = executor.take_obligations();
    let mut knowledge = Knowledge::new(executor.trace(), loops);
    let verdicts: Vec<Verdict> = first_verdicts(&mut knowledge, &obligations, options);
    let (mut last, mut examples): (Budget, Budget) = (
        Budget::new(options, Share::LAST),
        Budget::new(options, Share::EXAMPLES),
    );
    let mut instances = Budget::new(options, Share::INSTANCES);
    let mut findings: Vec<(&Obligation, Finding)> = Vec::new();
    let required = obligations
        .iter()
        .zip(verdicts)
        .filter(|(it, _)| it.lemma.is_none());
    for (obligation, mut verdict) in required {
        let alike = findings
            .iter()
            .filter(|(earlier, _)| earlier.claim.code == obligation.claim.code);
        let is_full = purpose == Purpose::Check && alike.count() >= FINDINGS;
        let reported_by = findings.iter().rposition(|(earlier, finding)| {
            earlier.fault() == obligation.fault()
                || (is_full && earlier.claim.code == obligation.claim.code)
                || (purpose == Purpose::Check && last.is_empty() && finding.code == Code::Unknown)
        });
        let is_reported = reported_by.is_some();
        if verdict.is_open() && !is_full && !(is_reported && last.is_empty()) {
            verdict = attempt(&mut knowledge, obligation, Effort::Usual, &mut last);
        }
        if verdict.is_open() && !is_reported && knowledge.has_folds(obligation) {
            verdict = attempt_with_ground_hints(&mut knowledge, obligation, &mut instances)
                .unwrap_or(verdict);
        }
        if verdict.is_open() && !is_reported {
            verdict = match verdict {
                // Instances of folds can always be added, so no number of them settles a failure.
                Verdict::Refuted if knowledge.has_folds(obligation) => {
                    match attempt(&mut knowledge, obligation, Effort::Thorough, &mut instances) {
                        Verdict::Undecided(_) => Verdict::Refuted,
                        decided => decided,
                    }
                }
                _ => attempt(&mut knowledge, obligation, Effort::Thorough, &mut last),
            };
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
        if let Some(earlier) = reported_by.filter(|_| verdict.is_open()) {
            findings[earlier].1.fault.other_places += 1;
        }
        match verdict {
            Verdict::Undecided(limit) if !is_reported => {
                let limit: Limit = if matches!(limit, Limit::Steps(_)) {
                    Limit::Steps(executor.context.settings.engine.budget)
                } else {
                    limit
                };
                findings.push((obligation, explain::undecided(name, obligation, limit)));
            }
            Verdict::Refuted if !is_reported && !purpose.needs_examples() => {
                findings.push((obligation, explain::plain(name, obligation)))
            }
            Verdict::Refuted if !is_reported => findings.push((
                obligation,
                explain::refuted(executor, &mut knowledge, name, obligation, &mut examples),
            )),
            _ => {}
        }
    }
    let identified = findings.into_iter().map(|(obligation, mut finding)| {
        let (_, clause, site) = obligation.fault();
        (finding.fault.clause, finding.fault.site) = (clause.cloned(), site.cloned());
        if site.is_none() {
            finding.fault.other_places += changes(executor, obligation).saturating_sub(1);
        }
        finding
    });
    identified.collect()
}

/// How many places of the function change what the obligation's formula reads.
fn changes(executor: &Executor, obligation: &Obligation) -> usize {
    let Some((host, section)) = obligation.claim.formula else {
        return 0;
    };
    let mentions = executor.context.mentions(host, section);
    let changes = executor
        .trace()
        .events
        .iter()
        .filter(|event| match &event.kind {
            EventKind::Changed(_, field) => mentions.names.contains(field),
            kind => matches!(kind, EventKind::Built(_)),
        });
    BTreeSet::from_iter(changes.map(|event| &event.span)).len()
}
