//! Executes a function with ever more effort, until it is proved or more would not help.
//!
//! The attempts share the function's budget. Each gets what the earlier ones have left.

use std::cell::Cell;

use typestate_engine::Options;
use typestate_index::FunctionId;

use super::discharge::discharge;
use super::function::{Checked, check_once};
use crate::analysis::{Context, Purpose};
use crate::exec::{Detail, Executor, Helpers, Histories, Limits, Stop};
use crate::logic::{Term, TermScope};
use crate::models::Models;
use crate::outcome::{Certainty, Code, Finding, FunctionStatistics};
use crate::prove::Budget;
use crate::trace::Point;

/// What settles most functions.
const USUAL: Limits = Limits {
    allowance: 400,
    helpers: Helpers::Demoted,
    histories: Histories::Cut,
    thrift: 4,
};

/// For a large function: all but the shortest calls are summarised.
const FRUGAL: Limits = Limits {
    allowance: 24,
    helpers: Helpers::None,
    histories: Histories::Cut,
    thrift: 2,
};

/// For one that needs what its long helpers do, or what it has written long ago.
const WITH_HELPERS: Limits = Limits {
    allowance: 400,
    helpers: Helpers::All,
    histories: Histories::Kept,
    thrift: 1,
};

/// For a small one that needs what any long callee does, or what can be done with a wrapper.
const GENEROUS: Limits = Limits {
    allowance: 4_000,
    ..WITH_HELPERS
};

/// An execution that has built more terms than this is not made more generous.
pub const RETRIED_TERMS: usize = 100_000;

/// A cheap attempt has the budget divided by this. No attempt has less.
const CHEAP: u64 = 10;

/// Building a term takes about as long as this many steps of the engine.
const TERM: u64 = 500;

struct Attempts<'a> {
    context: &'a Context<'a>,
    id: FunctionId,
    /// The steps that this thread had spent on other functions.
    spent_before: u64,
    /// The terms that the attempts have built.
    terms: Cell<u64>,
}

struct Attempt {
    checked: Checked,
    is_too_large: bool,
    /// Whether no other attempt could do better.
    is_final: bool,
    /// Whether it has summarised a helper or cut a history.
    has_saved_work: bool,
    terms: usize,
}

pub fn check(context: &Context, id: FunctionId) -> Checked {
    let attempts = Attempts {
        context,
        id,
        spent_before: Budget::spent_by_thread(),
        terms: Cell::new(0),
    };
    let checked = match context.purpose {
        Purpose::SiftAlone => attempts.hastily(),
        _ => in_earnest(&attempts),
    };
    Checked {
        work: attempts.spent() + TERM * attempts.terms.get(),
        ..checked
    }
}

fn in_earnest(attempts: &Attempts) -> Checked {
    // The search for an invariant about slots spends its whole budget on a loop that has none. So
    // a small one goes first, and the first rounds may then show that the function is at fault.
    let mut is_cheap = false;
    let mut first = attempts.make(USUAL, |executor| {
        is_cheap = has_fold_after_loop(executor);
        if is_cheap {
            attempts.cheap()
        } else {
            attempts.rest()
        }
    });
    if is_cheap {
        let checked = attempts.with_short_examples(first.checked);
        if checked.findings.iter().all(is_certain) {
            return checked;
        }
        first = attempts.make(USUAL, |_| attempts.rest());
    }
    let checked = attempts.with_growing_limits(first);
    attempts.with_slots_followed(attempts.with_short_examples(checked))
}

fn has_fold_after_loop(executor: &Executor) -> bool {
    let mut obligations = executor.trace().obligations.iter();
    obligations.any(|it| it.point.loops > 0 && it.goal.0.has_fold())
        && executor.stop().is_none()
        && executor.unfollowed().is_empty()
}

fn is_certain(finding: &Finding) -> bool {
    finding.fault.certainty == Certainty::Certain
}

impl<'a> Attempts<'a> {
    /// The user's options, with a small part of their budget.
    fn cheap(&self) -> Options {
        let mut options = self.context.settings.engine.clone();
        options.budget = options.budget.div_ceil(CHEAP);
        options
    }

    /// The user's options, with what is left of their budget.
    fn rest(&self) -> Options {
        let mut options = self.cheap();
        let whole = self.context.settings.engine.budget;
        options.budget = options.budget.max(whole.saturating_sub(self.spent()));
        options
    }

    fn spent(&self) -> u64 {
        Budget::spent_by_thread() - self.spent_before
    }

    /// Among many candidates some always fail, so a failure is no reason to try again.
    fn hastily(&self) -> Checked {
        let attempt = |limits| self.make(limits, |_| self.rest());
        let first = attempt(USUAL);
        let mut best = if first.is_too_large {
            attempt(FRUGAL)
        } else {
            first
        };
        for finding in best.checked.findings.iter_mut().filter(|_| !best.is_final) {
            finding.fault.certainty = Certainty::AfterLoop;
        }
        best.checked
    }

    fn with_growing_limits(&self, mut best: Attempt) -> Checked {
        let attempt = |limits| self.make(limits, |_| self.rest());
        let was_too_large = best.is_too_large;
        if was_too_large {
            best = attempt(FRUGAL);
        }
        if !best.is_final && (was_too_large || best.has_saved_work) {
            let whole = attempt(WITH_HELPERS);
            if whole.is_too_large {
                return best.checked;
            }
            best = best.or_better(whole);
        }
        if !best.is_final && best.terms * self.context.thrift as usize <= RETRIED_TERMS {
            best = best.or_better(attempt(GENEROUS));
        }
        best.checked
    }

    fn make(&self, limits: Limits, options: impl FnOnce(&Executor) -> Options) -> Attempt {
        let _terms = TermScope::enter();
        let (mut executor, entered) = self.execute(limits, |executor| {
            if limits == GENEROUS {
                executor.follow_wrappers();
            }
        });
        let options = options(&executor);
        let checked = check_once(&mut executor, self.id, entered, &options);
        let is_too_large = matches!(executor.stop(), Some(Stop::OutOfFuel));
        let is_settled = checked.findings.is_empty()
            && !checked.unfollowed.iter().any(|id| executor.is_demoted(*id));
        let has_summarised_helper = checked.unfollowed.iter().any(|id| executor.is_helper(*id));
        let has_saved_work = has_summarised_helper || executor.has_cut_histories();
        let can_improve = is_too_large
            || executor.hit_inline_limit()
            || executor.passed_over_wrapper()
            || (has_saved_work && limits.helpers != Helpers::All);
        Attempt {
            is_final: is_settled || !can_improve,
            is_too_large,
            has_saved_work,
            terms: Term::count(),
            checked,
        }
    }

    /// Replaces each example that rests on a loop's invariant by one from its first rounds, if there is one.
    fn with_short_examples(&self, mut checked: Checked) -> Checked {
        let is_after_loop = |finding: &Finding| finding.fault.certainty == Certainty::AfterLoop;
        if !checked.findings.iter().any(is_after_loop) || !self.context.purpose.needs_examples() {
            return checked;
        }
        let _terms = TermScope::enter();
        let (mut executor, _) = self.execute(USUAL, |executor| {
            // A real run reads the items that the keys of a sequence promise.
            executor.set_detail(Detail::Slots);
            executor.cut_loops_short();
            executor.follow_wrappers();
        });
        if executor.stop().is_some() || Term::count() > RETRIED_TERMS / 4 {
            return checked;
        }
        let name = &self.context.program.function(self.id).name;
        let is_same = |long: &Finding, short: &Finding| {
            (long.code == short.code || (long.code == Code::Unknown && long.fault.clause.is_some()))
                && (&long.fault.clause, &long.fault.site)
                    == (&short.fault.clause, &short.fault.site)
        };
        let statistics = &mut FunctionStatistics::default();
        for short in discharge(&mut executor, name, &self.cheap(), statistics) {
            let mut alike = checked.findings.iter_mut();
            if is_certain(&short)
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
    fn with_slots_followed(&self, checked: Checked) -> Checked {
        if !checked.has_left_out_slots || checked.findings.iter().all(is_certain) {
            return checked;
        }
        let _terms = TermScope::enter();
        let (mut executor, entered) = self.execute(WITH_HELPERS, |executor| {
            executor.set_detail(Detail::Slots);
            executor.follow_wrappers();
        });
        if executor.stop().is_some() {
            return checked;
        }
        // The earlier attempts may have spent the budget on what only this one can prove.
        let mut options = self.rest();
        options.budget = options.budget.max(self.context.settings.engine.budget / 2);
        let second = check_once(&mut executor, self.id, entered, &options);
        let is_decided = second.findings.iter().all(|it| it.code != Code::Unknown);
        if is_decided && second.findings.len() < checked.findings.len() {
            second
        } else {
            checked
        }
    }

    /// Executes the function, and once more if it turns out that slots should have been followed all along.
    fn execute(
        &self,
        limits: Limits,
        prepare: impl Fn(&mut Executor),
    ) -> (Executor<'a>, Option<Point>) {
        let limits = Limits {
            thrift: limits.thrift * self.context.thrift,
            ..limits
        };
        let run = |detail| {
            let mut executor = Executor::new(self.context, &Models, limits);
            executor.set_detail(detail);
            prepare(&mut executor);
            let entered = executor.verify(self.id);
            self.terms.set(self.terms.get() + Term::count() as u64);
            (executor, entered)
        };
        let first = run(Detail::Keys);
        if first.0.needs_slots_from_the_start() {
            run(Detail::Slots)
        } else {
            first
        }
    }
}

impl Attempt {
    /// A more exact attempt wins, unless it has run out of something.
    fn or_better(self, later: Attempt) -> Attempt {
        let is_undecided = |it: &Attempt| {
            let mut findings = it.checked.findings.iter();
            findings.any(|finding| finding.code == Code::Unknown)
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
