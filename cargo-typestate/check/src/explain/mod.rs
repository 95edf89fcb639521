//! Turns a failed obligation into a finding.

mod books;
mod cause;
mod doubt;
mod example;
mod forced;
mod races;
mod shown;
mod signature;
mod states;
mod text;

use std::sync::Arc;

use example::Example;
use typestate_engine::{Answer, Limit};
use typestate_mir::Span;

use crate::analysis::mentions::Mentions;
use crate::analysis::spans::nowhere;
use crate::exec::Executor;
use crate::logic::{Effort, Prop};
use crate::outcome::{Certainty, Code, Fault, Finding, Label};
use crate::prove::{Budget, Hints, Knowledge, Query, Share};
use crate::trace::{Claim, Obligation};

pub fn undecided(name: &str, obligation: &Obligation, limit: Limit) -> Finding {
    let mut finding: Finding = plain(name, obligation);
    finding.code = Code::Unknown;

    finding.message = format!("cannot tell whether {}", finding.message);
    finding.notes.push(limit.to_string());
    finding.help = vec![match limit {
        Limit::Fragment => "use `--engine auto`".to_owned(),
        _ => "raise `--budget`, or split the function and give the parts contracts".to_owned(),
    }];
    finding
}

pub fn refuted(
    executor: &mut Executor,
    knowledge: &mut Knowledge,
    name: &str,
    obligation: &Obligation,
    budget: &mut Budget,
) -> Finding {
    let (claim, point) = (&obligation.claim, obligation.point);
    let mut finding = plain(name, obligation);
    if claim.code == Code::Unknown {
        return finding;
    }
    let known = knowledge.everything(point);
    let near = knowledge.bearing_on(point, &[obligation.goal], Hints::Included);
    let facts = books::with_small_changes(executor, &known, obligation, budget);
    let example = Example::find(executor, &facts, obligation, budget);
    let (mut example, race) = example
        .map(|example| races::needed(executor, &facts, obligation, example, budget))
        .unzip();
    let mut doubt = doubt::find(executor, obligation, &near, example.as_mut());
    if doubt.is_some()
        && point.loops == 0
        && let Some(example) = example.as_mut().filter(|it| !it.is_doubtful)
    {
        let budget = &mut Budget::new(&executor.context.settings.engine, Share::CONFIRMATION);
        if forced::is_forced(executor.trace(), &known, obligation, example, budget) {
            doubt = None;
        }
    }

    finding.fault.certainty = match (&doubt, &example) {
        (None, Some(_)) => Certainty::Certain,
        _ if point.loops > 0 => Certainty::AfterLoop,
        _ => Certainty::Doubtful,
    };
    if example.is_none() && doubt.is_none() && knowledge.has_folds(obligation) {
        finding.notes.push(
            "the failure is not certain: the budget ran out before an example was found".to_owned(),
        );
        finding
            .help
            .push("raise `--budget`, or say with `prove!` what holds on the way".to_owned());
    }
    if example.is_none() {
        cause::point_at_any_change(executor, obligation, &mut finding);
    }
    if let Some(mut example) = example {
        let history = cause::History::new(executor, obligation, &mut example);
        history.point_at_cause(&mut finding, &mut example);
        history.quote_answers(&mut finding, &mut example);
        if let Some(race) = race.flatten() {
            race.add_to(&mut finding, executor, &mut example);
        }
        if let Some(account) = claim.account {
            let balance = &executor.context.cells.balances[account.0];
            books::add_changes(
                &mut finding,
                (balance, account),
                &history.happened,
                &mut example,
            );
        }
        if let Some(states) = &claim.states {
            let follows = |state: Prop| {
                let mut budget = Budget::new(&executor.context.settings.engine, Share::WORDING);
                let outcome = budget.decide(&mut Query::new(&facts, &[state], Effort::Usual));
                matches!(outcome.answer, Answer::Unsat)
            };
            let wording = states::Wording {
                function: name,
                states,
                happened: &history.happened,
                follows: &follows,
                is_from_entry: point.loops == 0 && doubt.is_none(),
            };
            wording.apply(&mut finding, &mut example);
        } else {
            let moment: &str = claim.subject.as_ref().map_or("here", |(_, moment)| moment);
            finding.notes.extend(example.lines(moment));
            finding.notes.extend(example.sides(&claim.sides));
        }
    }
    if let Some(doubt) = doubt {
        doubt.add_to(executor.program, &mut finding);
    }
    finding.secondary.dedup();
    finding
}

fn mentioned(executor: &Executor, claim: &Claim) -> Arc<Mentions> {
    claim.formula.map_or_else(Arc::default, |(host, section)| {
        executor.context.mentions(host, section)
    })
}

pub fn plain(name: &str, obligation: &Obligation) -> Finding {
    let claim: &Claim = &obligation.claim;
    let span: Span = obligation
        .site
        .clone()
        .or_else(|| Some(claim.clause.as_ref()?.span.clone()))
        .unwrap_or_else(nowhere);
    let inner = obligation.inner_site.as_ref().map(cause::inner_label);
    Finding {
        code: claim.code,
        message: format!("`{name}` {}", claim.failure),
        primary: Label {
            span,
            text: claim.here.clone(),
        },
        secondary: claim.clause.iter().cloned().chain(inner).collect(),
        notes: Vec::new(),
        help: claim.help.iter().cloned().collect(),
        fault: Fault {
            certainty: match obligation.point.loops {
                0 => Certainty::Doubtful,
                _ => Certainty::AfterLoop,
            },
            ..Fault::default()
        },
    }
}
