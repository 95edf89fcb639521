//! Turns a failed obligation into a finding.

mod example;

use std::sync::Arc;

use example::{Example, mentions};
use typestate_engine::{Answer, Limit};
use typestate_mir::Span;

use crate::analysis::mentions::Mentions;
use crate::analysis::spans::{first_line, nowhere};
use crate::exec::Executor;
use crate::logic::{Effort, Num, Prop, Symbol, SymbolKind, Term, subterms};
use crate::outcome::{Code, Finding, Label};
use crate::prove::{Budget, Hints, Knowledge, Query, Share};
use crate::trace::{Claim, Event, EventKind, Loss, Moment, Obligation, StateCandidate, StateClaim};
use crate::value::Value;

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
    let mut finding: Finding = plain(name, obligation);
    if obligation.claim.code == Code::Unknown {
        return finding;
    }
    let near: Vec<Prop> =
        knowledge.bearing_on(obligation.point, &[obligation.goal], Hints::Included);
    let mut example: Option<Example> = Example::find(
        executor,
        &knowledge.everything(obligation.point),
        obligation,
        budget,
    );
    let loss: Option<Option<(Option<Span>, String)>> =
        loss(executor, obligation, &near, &mut example);
    if let Some(mut example) = example {
        let events: &[Event] =
            &executor.trace().events[..obligation.point.events.min(executor.trace().events.len())];
        let happened: Vec<&Event> = events
            .iter()
            .rev()
            .filter(|event| example.holds(event.guard))
            .collect();
        point_at_cause(
            &mut finding,
            obligation,
            (&events.iter().rev().collect::<Vec<&Event>>(), &happened),
            &mut example,
            &owner(executor, obligation),
            &mentioned(executor, &obligation.claim),
        );
        quote_answers(&mut finding, obligation, &happened, &mut example);
        match &obligation.claim.states {
            Some(states) => {
                let is_certain = |state: Prop| {
                    matches!(
                        Budget::new(&executor.context.settings.engine, Share::WORDING)
                            .decide(&mut Query::new(
                                &knowledge.everything(obligation.point),
                                &[state],
                                Effort::Usual
                            ))
                            .answer,
                        Answer::Unsat
                    )
                };
                let is_from_entry: bool = obligation.point.loops == 0 && loss.is_none();
                speak_of_states(
                    &mut finding,
                    name,
                    states,
                    &happened,
                    &mut example,
                    (&is_certain, is_from_entry),
                );
            }
            None => finding.notes.extend(
                example.lines(
                    obligation
                        .claim
                        .subject
                        .as_ref()
                        .map_or("here", |(_, moment)| moment),
                ),
            ),
        }
    }
    if let Some(loss) = loss {
        finding.notes.push("this example is not certain: the failure may only be due to what the checker lost track of".to_owned());
        match loss {
            Some((Some(span), text)) if span != finding.primary.span => {
                finding.secondary.push(Label { span, text })
            }
            Some((_, text)) => finding.notes.push(text),
            None => {}
        }
    }
    finding.secondary.dedup();
    finding
}

fn mentioned(executor: &Executor, claim: &Claim) -> Arc<Mentions> {
    claim.formula.map_or_else(Arc::default, |(host, section)| {
        executor.context.mentions(host, section)
    })
}

fn plain(name: &str, obligation: &Obligation) -> Finding {
    let claim: &Claim = &obligation.claim;
    let span: Span = obligation
        .site
        .clone()
        .or_else(|| Some(claim.clause.as_ref()?.span.clone()))
        .unwrap_or_else(nowhere);
    let inner = obligation.inner_site.clone().map(|span| Label {
        span,
        text: "in this call".to_owned(),
    });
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
        fault: Default::default(),
    }
}

/// What goes before the name of a field of the claim's value: `self.`, if that is what it is.
fn owner(executor: &Executor, obligation: &Obligation) -> String {
    let birth = |value: &Value| Some(executor.opened(value)?.as_record()?.ghost.as_ref()?.birth);
    let subject: Option<Num> = obligation
        .claim
        .subject
        .as_ref()
        .and_then(|(values, _)| birth(&values.first()?.1));
    let input = executor
        .inputs()
        .iter()
        .find(|(_, value)| subject.is_some() && birth(value) == subject);
    input.map_or_else(String::new, |(name, _)| format!("{name}."))
}

/// Moves the primary span to what went wrong, where that is not the place of the check.
fn point_at_cause(
    finding: &mut Finding,
    obligation: &Obligation,
    (all, happened): (&[&Event], &[&Event]),
    example: &mut Example,
    owner: &str,
    mentioned: &Mentions,
) {
    let claim: &Claim = &obligation.claim;
    let record = claim
        .subject
        .as_ref()
        .and_then(|(values, _)| values.first()?.1.as_record());
    let birth: Option<Num> = record.and_then(|record| Some(record.ghost.as_ref()?.birth));
    let last = |wanted: fn(&EventKind) -> bool| {
        happened
            .iter()
            .find(|event| wanted(&event.kind))
            .map(|event| (event.span.clone(), claim.here.clone()))
    };
    let returned = last(|kind| matches!(kind, EventKind::Returned))
        .filter(|(span, _)| span.start.line == span.end.line);
    let mut change = |is_strict: bool| {
        // A change in an earlier round of a loop is not on the example's path.
        let in_loops: &[&Event] = if is_strict && obligation.point.loops > 0 {
            all
        } else {
            &[]
        };
        happened.iter().chain(in_loops).find_map(|event| {
            let (of, text): (Num, String) = match &event.kind {
                EventKind::Changed(of, field) if !is_strict || mentioned.names.contains(field) => {
                    (*of, format!("last change to `{owner}{field}`"))
                }
                EventKind::Built(of) => (*of, "built here".to_owned()),
                _ => return None,
            };
            birth
                .is_some_and(|birth| {
                    of == birth
                        || (of.0.symbol().is_none() || birth.0.symbol().is_none())
                            && example.holds(of.equals(birth))
                })
                .then(|| (event.span.clone(), text))
        })
    };
    let cause: Option<(Span, String)> = match &claim.moment {
        Some(Moment::Cancel) => last(|kind| matches!(kind, EventKind::Cancelled)),
        Some(Moment::Escape) => returned,
        Some(Moment::Return) => {
            let change: Option<(Span, String)> = change(true).or_else(|| change(false));
            let is_early = |(span, _): &(Span, String)| {
                change
                    .as_ref()
                    .is_some_and(|(changed, _)| changed.end.line < span.start.line)
            };
            finding.secondary.extend(
                returned
                    .clone()
                    .filter(is_early)
                    .map(|(span, text)| Label { span, text }),
            );
            change.or(returned)
        }
        Some(_) => {
            finding.secondary.extend(
                change(true)
                    .filter(|(span, _)| *span != finding.primary.span)
                    .map(|(span, text)| Label { span, text }),
            );
            None
        }
        None if claim.code == Code::Unfinished => {
            let is_early =
                |(span, _): &(Span, String)| span.end.line + 1 < finding.primary.span.start.line;
            finding
                .secondary
                .extend(returned.filter(is_early).map(|(span, _)| Label {
                    span,
                    text: "returns here".to_owned(),
                }));
            None
        }
        None => returned.filter(|_| claim.code == Code::Postcondition),
    };
    if let Some((span, text)) = cause {
        finding.primary = Label { span, text };
    }
}

/// Labels the calls whose results decide the example, and a subtraction that wraps.
fn quote_answers(
    finding: &mut Finding,
    obligation: &Obligation,
    happened: &[&Event],
    example: &mut Example,
) {
    let in_goal: Vec<Term> = subterms([obligation.goal.0]);
    let labels = happened.iter().filter_map(|event| match &event.kind {
        EventKind::Answered(answer, words)
            if in_goal.contains(&answer.negated().unwrap_or(*answer).0) =>
        {
            Some((event, words[usize::from(!example.holds(*answer))]))
        }
        EventKind::Wrapped => Some((event, "goes below zero, which wraps in a release build")),
        _ => None,
    });
    for (event, text) in labels.take(2) {
        if event.span != finding.primary.span {
            finding.secondary.push(Label {
                span: event.span.clone(),
                text: text.to_owned(),
            });
        } else if matches!(event.kind, EventKind::Wrapped) {
            finding.primary.text = text.to_owned();
        }
    }
}

fn speak_of_states(
    finding: &mut Finding,
    name: &str,
    states: &StateClaim,
    happened: &[&Event],
    example: &mut Example,
    (is_certain, is_from_entry): (&dyn Fn(Prop) -> bool, bool),
) {
    let (holding, missing): (Vec<&StateCandidate>, Vec<&StateCandidate>) = states
        .candidates
        .iter()
        .partition(|state| example.holds(state.holds));
    let unwanted: Vec<&str> = holding
        .iter()
        .filter(|state| !state.is_wanted)
        .map(|state| &*state.name)
        .collect();
    if unwanted.is_empty() {
        return;
    }
    let actual: String = unwanted.join(" & ");
    let needs: String = if finding.code == Code::Postcondition {
        format!("`{name}` {}", states.needs)
    } else {
        states.needs.clone()
    };
    let is_certain: bool = is_certain(Prop::all(
        holding
            .iter()
            .filter(|state| !state.is_wanted)
            .map(|state| state.holds),
    ));
    finding.message = format!(
        "{needs} `{}`, but {} {} `{actual}` here",
        states.wanted,
        states.value,
        if is_certain { "is" } else { "can be" }
    );
    let entered = happened.iter().find(|event| matches!(event.kind, EventKind::Entered(of) | EventKind::Built(of) if of == states.birth || of.0.symbol().is_none() || states.birth.0.symbol().is_none()));
    match entered {
        Some(event)
            if finding.code == Code::Postcondition || event.span == finding.primary.span => {}
        Some(event) => finding.secondary.push(Label {
            span: event.span.clone(),
            text: format!("`{actual}` after this"),
        }),
        None if finding.code != Code::Postcondition && is_from_entry && !is_certain => {
            finding.notes.push(format!(
                "nothing says which state {} is in on entry; a `#[requires]` can",
                states.value
            ))
        }
        None => {}
    }
    let leading = states.remedies.iter().filter(|(state, _, method)| {
        missing.iter().any(|wanted| wanted.name == *state) && !mentions(&states.needs, method)
    });
    if let Some((state, _, method)) = leading
        .min_by_key(|(state, applies, _)| {
            (!example.holds(*applies), !mentions(&states.wanted, state))
        })
        .filter(|_| finding.code != Code::Postcondition)
    {
        finding.help.push(format!("`{method}` leads to `{state}`"));
    }
}

/// Whether the failure involves something that the checker lost track of, and if known, where and why.
fn loss(
    executor: &Executor,
    obligation: &Obligation,
    near: &[Prop],
    example: &mut Option<Example>,
) -> Option<Option<(Option<Span>, String)>> {
    let symbols = |props: &[Prop]| {
        subterms(props.iter().map(|prop| prop.0))
            .iter()
            .filter_map(|term| term.symbol())
            .collect::<Vec<Symbol>>()
    };
    // States are what the contracts say they are, and which path is taken hardly matters to them.
    let is_of_states: bool = obligation.claim.states.is_some();
    let near: &[Prop] = if is_of_states { &[] } else { near };
    let is_lost = |loss: &Loss, symbol: &Symbol| {
        loss.symbols.contains(symbol)
            && symbol.kind() != SymbolKind::Function
            && !(is_of_states && loss.is_by_contract)
    };
    let groups: [Vec<Symbol>; 2] = [symbols(&[obligation.goal]), symbols(near)];
    let mut matters = |loss: &Loss| {
        !example
            .as_mut()
            .is_some_and(|example| example.holds(loss.is_exact))
    };
    let found: Option<&Loss> = groups.iter().find_map(|symbols| {
        executor
            .trace()
            .losses
            .iter()
            .rev()
            .find(|loss| symbols.iter().any(|symbol| is_lost(loss, symbol)) && matters(loss))
    });
    let is_approximate: bool = groups
        .iter()
        .flatten()
        .any(|symbol| symbol.kind() == SymbolKind::Approximation);
    (found.is_some()
        || is_approximate
        || (!is_of_states && obligation.point.loops > 0)
        || (!is_of_states && example.as_ref().is_some_and(|example| example.is_doubtful)))
    .then(|| found.map(|loss| (loss.span.clone().map(first_line), loss.reason.clone())))
}
