//! The check of one function, from its execution to its findings.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use typestate_index::{Function, FunctionId};
use typestate_mir::Span;

use super::attempts::{self, RETRIED_TERMS};
use super::discharge::discharge;
use crate::analysis::Context;
use crate::analysis::contracts::{contracts, entry_clauses, has_precondition};
use crate::analysis::spans::{first_line, place};
use crate::exec::{Executor, Stop};
use crate::logic::{Prop, Term};
use crate::outcome::{Code, Finding, FunctionStatistics, Item, Label};
use crate::prove;
use crate::trace::Point;

#[derive(Default)]
pub struct Checked {
    pub findings: Vec<Finding>,
    pub statistics: FunctionStatistics,
    /// The helpers that must be checked on their own.
    pub unfollowed: Vec<FunctionId>,
    /// Whether following slots would have kept more.
    pub has_left_out_slots: bool,
    /// The functions that other crates cannot call, and that it has followed or summarised.
    pub reached: std::collections::BTreeSet<FunctionId>,
    /// What all attempts have cost, in steps of the engine.
    pub work: u64,
}

pub fn check(context: &Context, id: FunctionId) -> Checked {
    let (function, start): (&Function, Instant) = (context.program.function(id), Instant::now());
    let mut checked: Checked = catch_unwind(AssertUnwindSafe(|| attempts::check(context, id)))
        .unwrap_or_else(|_| {
            gave_up(
                context,
                function,
                "the checker has met an internal error",
                "please report this; `#[trusted]` leaves the function out meanwhile",
            )
        });
    for finding in &mut checked.findings {
        finding.fault.item = Some(Item::Function(id));
    }
    checked.statistics = FunctionStatistics {
        path: function.path.clone(),
        span: function.span.clone(),
        time: start.elapsed(),
        ..checked.statistics
    };
    checked
}

pub fn refusal(reason: &str, span: Span) -> Finding {
    Finding::new(
        Code::Refused,
        format!("this annotation cannot be checked: {reason}"),
        Label {
            span,
            text: "outside the logic".to_owned(),
        },
    )
}

pub fn check_once(
    executor: &mut Executor,
    id: FunctionId,
    entered: Option<Point>,
    options: &typestate_engine::Options,
) -> Checked {
    let (context, function): (&Context, &Function) =
        (executor.context, executor.program.function(id));

    match executor.stop().cloned() {
        Some(Stop::Refused(reason, span)) => {
            return Checked {
                findings: vec![refusal(
                    &reason,
                    span.unwrap_or_else(|| place(&context.types, function)),
                )],
                ..Checked::default()
            };
        }
        Some(_) => {
            return gave_up(
                context,
                function,
                "it is too large, with the helpers that it calls",
                "split it, and give the parts contracts",
            );
        }
        None => {}
    }
    let mut checked: Checked = Checked {
        unfollowed: executor.unfollowed().to_vec(),
        has_left_out_slots: executor.has_left_out_slots() && Term::count() < RETRIED_TERMS / 4,
        reached: executor.reached().clone(),
        ..Checked::default()
    };
    checked
        .findings
        .extend(entered.and_then(|point| vacuity(executor, id, point)));
    checked.findings.extend(discharge(
        executor,
        &function.name,
        options,
        &mut checked.statistics,
    ));
    checked
        .findings
        .extend(super::beliefs::contradictions(executor, id));
    checked
}

/// The finding for a precondition that cannot hold, unless an invariant alone is to blame.
fn vacuity(executor: &Executor, id: FunctionId, entered: Point) -> Option<Finding> {
    let (function, truth): (&Function, Prop) =
        (executor.program.function(id), Prop::constant(true));
    let before: Point = Point {
        facts: 0,
        guard: truth,
        ..entered
    };
    let is_own: bool = has_precondition(&function.contract);
    if !is_own
        || !prove::is_impossible(
            executor.trace(),
            entered,
            truth,
            &executor.context.settings.engine,
        )
        || prove::is_impossible(
            executor.trace(),
            before,
            truth,
            &executor.context.settings.engine,
        )
    {
        return None;
    }
    let primary: Label = Label {
        span: first_line(place(&executor.context.types, function)),
        text: "can never be called".to_owned(),
    };
    let mut finding: Finding = Finding::new(
        Code::Vacuous,
        format!("the precondition of `{}` can never hold", function.name),
        primary,
    );
    let clauses = contracts(executor.program, id).flat_map(entry_clauses);
    finding.secondary.extend(clauses.map(|span| Label {
        span: span.clone(),
        text: "required here".to_owned(),
    }));
    finding.notes.push(
        "with the invariants of its arguments, no values meet it, so nothing is proved of the body"
            .to_owned(),
    );
    Some(finding)
}

fn gave_up(context: &Context, function: &Function, reason: &str, help: &str) -> Checked {
    let primary: Label = Label {
        span: first_line(place(&context.types, function)),
        text: "not checked".to_owned(),
    };
    let mut finding: Finding = Finding::new(
        Code::Unknown,
        format!("`{}` cannot be checked: {reason}", function.name),
        primary,
    );
    finding.help.push(help.to_owned());
    Checked {
        findings: vec![finding],
        statistics: FunctionStatistics {
            failed: 1,
            ..FunctionStatistics::default()
        },
        ..Checked::default()
    }
}
