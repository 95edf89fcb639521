//! The check of one function, from its execution to its findings.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use typestate_index::{Function, FunctionId};
use typestate_mir::Span;

use super::discharge::discharge;
use crate::analysis::Context;
use crate::analysis::contracts::{contracts, entry_clauses, has_precondition};
use crate::analysis::spans::{first_line, place};
use crate::exec::{Detail, Executor, Stop};
use crate::logic::{Prop, Term, TermScope};
use crate::models::Models;
use crate::outcome::{Certainty, Code, Finding, FunctionStatistics, Item, Label};
use crate::prove;
use crate::trace::Point;

/// How many steps a call may take before it is summarised: at first, and if that is not enough.
const ALLOWANCES: [u64; 2] = [400, 4_000];

/// A check that has built more terms than this is not tried again.
const RETRIED_TERMS: usize = 100_000;

#[derive(Default)]
pub struct Checked {
    pub findings: Vec<Finding>,
    pub statistics: FunctionStatistics,
    /// The helpers that must be checked on their own.
    pub unfollowed: Vec<FunctionId>,
    /// Whether following slots would have kept more.
    has_left_out_slots: bool,
    /// The functions that other crates cannot call, and that it has followed or summarised.
    pub reached: std::collections::BTreeSet<FunctionId>,
}

pub fn check(context: &Context, id: FunctionId) -> Checked {
    let (function, start): (&Function, Instant) = (context.program.function(id), Instant::now());
    let mut checked: Checked = catch_unwind(AssertUnwindSafe(|| {
        let checked = with_short_examples(context, id, check_with_growing_allowance(context, id));
        with_slots_followed(context, id, checked)
    }))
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

/// Replaces each example that rests on a loop's invariant by one from its first rounds, if there is one.
fn with_short_examples(context: &Context, id: FunctionId, mut checked: Checked) -> Checked {
    let is_after_loop = |finding: &Finding| finding.fault.certainty == Certainty::AfterLoop;
    if !checked.findings.iter().any(is_after_loop) {
        return checked;
    }
    let _terms = TermScope::enter();
    let (mut executor, _) = execute(context, id, ALLOWANCES[0], |executor| {
        executor.cut_loops_short();
        executor.follow_wrappers();
    });
    if executor.stop().is_some() || Term::count() > RETRIED_TERMS / 4 {
        return checked;
    }
    let name = &context.program.function(id).name;
    let identity = |it: &Finding| (it.code, it.fault.clause.clone(), it.fault.site.clone());
    for short in discharge(&mut executor, name, &mut FunctionStatistics::default()) {
        let mut alike = checked.findings.iter_mut();
        if short.fault.certainty == Certainty::Certain
            && let Some(finding) =
                alike.find(|it| is_after_loop(it) && identity(it) == identity(&short))
        {
            let other_places = finding.fault.other_places;
            *finding = short;
            finding.fault.other_places = other_places;
        }
    }
    checked
}

/// A finding without a certain example may only be due to what was left out of collections.
fn with_slots_followed(context: &Context, id: FunctionId, checked: Checked) -> Checked {
    let is_doubtful = |finding: &Finding| finding.fault.certainty != Certainty::Certain;
    if !checked.has_left_out_slots || !checked.findings.iter().any(is_doubtful) {
        return checked;
    }
    let _terms = TermScope::enter();
    let (mut executor, entered) = execute(context, id, ALLOWANCES[0], |executor| {
        executor.set_detail(Detail::Slots);
        executor.follow_wrappers();
    });
    if executor.stop().is_some() {
        return checked;
    }
    let second = check_once(&mut executor, id, entered);
    let is_decided = second
        .findings
        .iter()
        .all(|finding| finding.code != Code::Unknown);
    if is_decided && second.findings.len() < checked.findings.len() {
        second
    } else {
        checked
    }
}

fn check_with_growing_allowance(context: &Context, id: FunctionId) -> Checked {
    let first = {
        let _terms = TermScope::enter();
        let (mut executor, entered) = execute(context, id, ALLOWANCES[0], |_| {});
        let first = check_once(&mut executor, id, entered);
        let is_settled = first.findings.is_empty()
            && !first.unfollowed.iter().any(|id| executor.is_demoted(*id));
        let can_improve = executor.hit_inline_limit() || executor.passed_over_wrapper();
        if is_settled || !can_improve || Term::count() > RETRIED_TERMS {
            return first;
        }
        first
    };

    let _terms = TermScope::enter();
    let (mut executor, entered) = execute(context, id, ALLOWANCES[1], |executor| {
        executor.follow_wrappers()
    });
    let second = check_once(&mut executor, id, entered);
    let is_undecided = second
        .findings
        .iter()
        .any(|finding| finding.code == Code::Unknown);
    if executor.stop().is_some() || is_undecided {
        first
    } else {
        second
    }
}

/// Executes a function, and once more if it turns out that slots should have been followed all along.
fn execute<'a>(
    context: &'a Context<'a>,
    id: FunctionId,
    allowance: u64,
    prepare: impl Fn(&mut Executor),
) -> (Executor<'a>, Option<Point>) {
    let run = |detail| {
        let mut executor = Executor::new(context, &Models, allowance);
        executor.set_detail(detail);
        prepare(&mut executor);
        let entered = executor.verify(id);
        (executor, entered)
    };
    let first = run(Detail::Keys);
    if first.0.needs_slots_from_the_start() {
        run(Detail::Slots)
    } else {
        first
    }
}

fn check_once(executor: &mut Executor, id: FunctionId, entered: Option<Point>) -> Checked {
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
    checked
        .findings
        .extend(discharge(executor, &function.name, &mut checked.statistics));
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
