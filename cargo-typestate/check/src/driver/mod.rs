//! Checks a whole crate: picks its functions, runs each, and collects the findings.

mod attempts;
mod beliefs;
mod declarations;
mod discharge;
mod function;
mod generated;
mod only;
mod schedule;

pub use only::{answered_for, concerned, users};
pub use schedule::{Progress, check_all};

use std::collections::BTreeSet;

use typestate_index::{FunctionId, Program};

use self::function::Checked;
use crate::analysis::Context;
use crate::outcome::{FunctionStatistics, Outcome};
use crate::settings::Settings;

/// Checks the local crate, in parallel on rayon's current pool, whose threads need stacks of
/// 256 MB. `progress` is told how many functions are done, and of how many.
pub fn check(
    program: &Program,
    settings: &Settings,
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Outcome {
    if !program.has_annotations() {
        return Outcome::default();
    }
    let mut context = Context::new(program, settings);
    let mut outcome: Outcome = Outcome {
        findings: declarations::check(&context),
        functions: Vec::new(),
    };
    let mut pending: BTreeSet<FunctionId> = context.selection.roots.clone();
    let concerned = settings
        .only
        .as_ref()
        .map(|items| only::concerned(&context, items));
    if let Some((items, concerned)) = settings.only.as_ref().zip(concerned.as_ref()) {
        pending.retain(|id| concerned.contains(id));
        pending.extend(only::answered_for(&context, concerned));
        outcome.findings.retain(|finding| {
            items
                .iter()
                .any(|item| finding.fault.item.as_ref() == Some(item))
        });
    }
    let mut checks = schedule::check_all(&mut context, pending, progress).counting;
    if let Some(concerned) = concerned {
        let helpers = &context.selection.demoted;
        let stands_for_one = |checked: &Checked| {
            checked
                .reached
                .iter()
                .any(|id| concerned.contains(id) && helpers.contains(id))
        };
        checks.retain(|id, checked| concerned.contains(id) || stands_for_one(checked));
    }
    for checked in checks.into_values() {
        outcome.findings.extend(checked.findings);
        let FunctionStatistics {
            proved_by_itree,
            proved_by_qfbapa,
            failed,
            ..
        } = checked.statistics;
        outcome.functions.extend(
            (proved_by_itree + proved_by_qfbapa + failed > 0).then_some(checked.statistics),
        );
    }

    for finding in &mut outcome.findings {
        generated::rename(program, finding);
    }
    outcome.findings.sort_by(|a, b| {
        (&a.primary.span, a.code, &a.message).cmp(&(&b.primary.span, b.code, &b.message))
    });
    outcome.findings.dedup();
    outcome
}
