//! Turns the obligations of one execution into verdicts and findings.

use typestate_engine::{Engine, Limit, Options};

use crate::exec::Executor;
use crate::explain;
use crate::logic::Effort;
use crate::outcome::{Code, Finding, FunctionStatistics};
use crate::prove::{Budget, Knowledge, Query, Share, Verdict, attempt, first_verdicts};
use crate::trace::Obligation;

/// After this many findings in one function, its other conditions are not looked into.
const FINDINGS: usize = 16;

/// The findings of an execution of the function with this name. Counts its conditions.
pub fn discharge(
    executor: &mut Executor,
    name: &str,
    statistics: &mut FunctionStatistics,
) -> Vec<Finding> {
    let options: &Options = &executor.context.settings.engine;
    let (obligations, loops) = executor.take_obligations();
    let mut knowledge = Knowledge::new(executor.trace(), loops);
    let verdicts: Vec<Verdict> = first_verdicts(&mut knowledge, &obligations, options);
    let (mut last, mut examples): (Budget, Budget) = (
        Budget::new(options, Share::LAST),
        Budget::new(options, Share::EXAMPLES),
    );
    let mut findings: Vec<(&Obligation, Finding)> = Vec::new();
    for (obligation, mut verdict) in obligations.iter().zip(verdicts) {
        let is_reported: bool = findings.len() >= FINDINGS
            || findings.iter().any(|(earlier, finding)| {
                earlier.fault() == obligation.fault()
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
