//! Executes a function with ever more effort, until it is proved or more would not help.

use typestate_engine::Options;
use typestate_index::FunctionId;

use super::discharge::discharge;
use super::function::{Checked, check_once};
use crate::analysis::Context;
use crate::exec::Detail;
use crate::exec::{Executor, Helpers, Limits, Stop};
use crate::logic::{Term, TermScope};
use crate::models::Models;
use crate::outcome::{Certainty, Code, Finding, FunctionStatistics};
use crate::trace::Point;

/// What settles most functions.
const USUAL: Limits = Limits {
    allowance: 400,
    helpers: Helpers::Demoted,
    thrift: 4,
};

/// For a large function: all but the shortest calls are summarised.
const FRUGAL: Limits = Limits {
    allowance: 24,
    helpers: Helpers::None,
    thrift: 2,
};

/// For one that needs what its long helpers do.
const WITH_HELPERS: Limits = Limits {
    allowance: 400,
    helpers: Helpers::All,
    thrift: 1,
};

/// For a small one that needs what any long callee does, or what can be done with a wrapper.
const GENEROUS: Limits = Limits {
    allowance: 4_000,
    helpers: Helpers::All,
    thrift: 1,
};

/// An execution that has built more terms than this is not made more generous.
pub const RETRIED_TERMS: usize = 100_000;

struct Attempt {
    checked: Checked,
    is_too_large: bool,
    /// Whether no other attempt could do better.
    is_final: bool,
    has_summarised_helper: bool,
    terms: usize,
}

pub fn check(context: &Context, id: FunctionId) -> Checked {
    if let Some(checked) = settled_cheaply(context, id) {
        return checked;
    }
    let checked = with_short_examples(context, id, with_growing_limits(context, id));
    with_slots_followed(context, id, checked)
}

/// The search for an invariant about slots spends its whole budget on a loop that has none. So a
/// small one goes first, and the first rounds may then show that the function is at fault.
fn settled_cheaply(context: &Context, id: FunctionId) -> Option<Checked> {
    let annotations = context.program.adts().flat_map(|adt| &adt.annotations);
    let mut clauses = annotations.flat_map(|annotations| &annotations.invariants);
    clauses.find(|clause| context.mentions(clause.host, clause.section).reads_items)?;
    let checked = {
        let _terms = TermScope::enter();
        let (mut executor, entered) = execute(context, id, USUAL, |_| {});
        let trace = executor.trace();
        let has_fold = trace
            .obligations
            .iter()
            .any(|it| it.point.loops > 0 && it.goal.0.has_fold());
        if !has_fold || executor.stop().is_some() || !executor.unfollowed().is_empty() {
            return None;
        }
        check_once(&mut executor, id, entered, &cheap(context))
    };
    let checked = with_short_examples(context, id, checked);
    let mut findings = checked.findings.iter();
    findings
        .all(|it| it.fault.certainty == Certainty::Certain)
        .then_some(checked)
}

/// The user's options, with a part of their budget.
fn cheap(context: &Context) -> Options {
    let mut options = context.settings.engine.clone();
    options.budget = options.budget.div_ceil(10);
    options
}

fn with_growing_limits(context: &Context, id: FunctionId) -> Checked {
    let mut best = attempt(context, id, USUAL);
    let was_too_large = best.is_too_large;
    if was_too_large {
        best = attempt(context, id, FRUGAL);
    }
    if !best.is_final && (was_too_large || best.has_summarised_helper) {
        let whole = attempt(context, id, WITH_HELPERS);
        if whole.is_too_large {
            return best.checked;
        }
        best = best.or_better(whole);
    }
    if !best.is_final && best.terms <= RETRIED_TERMS {
        best = best.or_better(attempt(context, id, GENEROUS));
    }
    best.checked
}

fn attempt(context: &Context, id: FunctionId, limits: Limits) -> Attempt {
    let _terms = TermScope::enter();
    let (mut executor, entered) = execute(context, id, limits, |executor| {
        if limits == GENEROUS {
            executor.follow_wrappers();
        }
    });
    let checked = check_once(&mut executor, id, entered, &context.settings.engine);
    let is_too_large = matches!(executor.stop(), Some(Stop::OutOfFuel));
    let is_settled = checked.findings.is_empty()
        && !checked.unfollowed.iter().any(|id| executor.is_demoted(*id));
    let can_improve = is_too_large || executor.hit_inline_limit() || executor.passed_over_wrapper();
    let has_summarised_helper = checked.unfollowed.iter().any(|id| executor.is_helper(*id));
    Attempt {
        is_final: is_settled
            || !(can_improve || (has_summarised_helper && limits.helpers != Helpers::All)),
        is_too_large,
        has_summarised_helper,
        terms: Term::count(),
        checked,
    }
}

impl Attempt {
    /// A more exact attempt wins, unless it has run out of something.
    fn or_better(self, later: Attempt) -> Attempt {
        let is_undecided = |it: &Attempt| {
            it.checked
                .findings
                .iter()
                .any(|finding| finding.code == Code::Unknown)
        };
        match is_undecided(&later) && (later.is_too_large || !is_undecided(&self)) {
            true => Attempt {
                terms: later.terms,
                ..self
            },
            false => later,
        }
    }
}

/// Replaces each example that rests on a loop's invariant by one from its first rounds, if there is one.
fn with_short_examples(context: &Context, id: FunctionId, mut checked: Checked) -> Checked {
    let is_after_loop = |finding: &Finding| finding.fault.certainty == Certainty::AfterLoop;
    if !checked.findings.iter().any(is_after_loop) {
        return checked;
    }
    let _terms = TermScope::enter();
    let (mut executor, _) = execute(context, id, USUAL, |executor| {
        // A real run reads the items that the keys of a sequence promise.
        executor.set_detail(Detail::Slots);
        executor.cut_loops_short();
        executor.follow_wrappers();
    });
    if executor.stop().is_some() || Term::count() > RETRIED_TERMS / 4 {
        return checked;
    }
    let name = &context.program.function(id).name;
    let is_same = |long: &Finding, short: &Finding| {
        (long.code == short.code || (long.code == Code::Unknown && long.fault.clause.is_some()))
            && (&long.fault.clause, &long.fault.site) == (&short.fault.clause, &short.fault.site)
    };
    for short in discharge(
        &mut executor,
        name,
        &cheap(context),
        &mut FunctionStatistics::default(),
    ) {
        let mut alike = checked.findings.iter_mut();
        if short.fault.certainty == Certainty::Certain
            && let Some(finding) = alike.find(|it| is_after_loop(it) && is_same(it, &short))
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
    let (mut executor, entered) = execute(context, id, WITH_HELPERS, |executor| {
        executor.set_detail(Detail::Slots);
        executor.follow_wrappers();
    });
    if executor.stop().is_some() {
        return checked;
    }
    let second = check_once(&mut executor, id, entered, &context.settings.engine);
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

/// Executes a function, and once more if it turns out that slots should have been followed all along.
fn execute<'a>(
    context: &'a Context<'a>,
    id: FunctionId,
    limits: Limits,
    prepare: impl Fn(&mut Executor),
) -> (Executor<'a>, Option<Point>) {
    let run = |detail| {
        let mut executor = Executor::new(context, &Models, limits);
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
