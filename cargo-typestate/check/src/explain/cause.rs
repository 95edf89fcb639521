//! The places that a finding points at: the statement that does the harm, and what led to it.

use std::sync::Arc;

use typestate_mir::Span;

use super::example::Example;
use crate::analysis::mentions::Mentions;
use crate::analysis::spans::{first_line, is_one_character, place};
use crate::exec::Executor;
use crate::logic::{Num, Term, subterms};
use crate::outcome::{Code, Finding, Label};
use crate::trace::{Event, EventKind, InnerSite, Moment, Obligation};
use crate::value::Value;

/// The events before a failure, latest first.
pub struct History<'e> {
    obligation: &'e Obligation,
    all: Vec<&'e Event>,
    /// Those on the example's path.
    pub happened: Vec<&'e Event>,
    mentioned: Arc<Mentions>,
    /// What goes before the name of a field of the claim's value: `self.`, if that is what it is.
    owner: String,
    signature: Option<Span>,
}

/// Which changes of a value count.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fields {
    ReadByClause,
    Any,
}

impl<'e> History<'e> {
    pub fn new(
        executor: &'e Executor,
        obligation: &'e Obligation,
        example: &mut Example,
    ) -> History<'e> {
        let events = executor.trace().events.iter().take(obligation.point.events);
        let all: Vec<&Event> = events.rev().collect();
        let mut happened = all.clone();
        happened.retain(|event| example.holds(event.guard));
        History {
            obligation,
            all,
            happened,
            mentioned: super::mentioned(executor, &obligation.claim),
            owner: owner(executor, obligation),
            signature: signature(executor),
        }
    }

    /// Moves the primary span to what went wrong, where that is not the place of the check.
    pub fn point_at_cause(&self, finding: &mut Finding, example: &mut Example) {
        let claim = &self.obligation.claim;
        let returned = self.last(|kind| matches!(kind, EventKind::Returned));
        let returned = returned.filter(|label| label.span.start.line == label.span.end.line);
        let change = self.last_change(Fields::ReadByClause, example);
        let inner = change
            .as_ref()
            .and_then(|(event, _)| event.inner_site.as_ref());
        if claim.moment.is_some() && self.obligation.inner_site.is_none() {
            finding.secondary.extend(inner.map(inner_label));
        }
        let change = change.map(|(_, label)| label);

        let cause = match (&claim.moment, claim.code) {
            (Some(Moment::Cancel), _) => self.last(|kind| matches!(kind, EventKind::Cancelled)),
            (Some(Moment::Escape), _) => returned,
            (Some(Moment::Return), _) => {
                let change = change.or_else(|| Some(self.last_change(Fields::Any, example)?.1));
                let is_early = |returned: &Label| {
                    change
                        .as_ref()
                        .is_some_and(|it| it.span.end.line < returned.span.start.line)
                };
                finding.secondary.extend(returned.clone().filter(is_early));
                change.or(returned)
            }
            (Some(_), _) if is_one_character(&finding.primary.span) && change.is_some() => {
                finding.secondary.push(finding.primary.clone());
                change
            }
            (Some(_), _) => {
                finding
                    .secondary
                    .extend(change.filter(|it| it.span != finding.primary.span));
                None
            }
            (None, Code::Unfinished) => {
                let is_early = |it: &Label| it.span.end.line + 1 < finding.primary.span.start.line;
                returned
                    .filter(is_early)
                    .map(|it| label(&it.span, "dropped by this return"))
            }
            (None, Code::Postcondition) => returned.or(change),
            (None, _) => None,
        };
        let is_returned = cause.as_ref().is_some_and(|it| it.text == claim.here);
        finding.primary = cause.unwrap_or_else(|| finding.primary.clone());
        if is_one_character(&finding.primary.span) && !is_returned {
            self.leave_brace(finding);
        }
    }

    /// A brace says when something is wrong, but not what.
    fn leave_brace(&self, finding: &mut Finding) {
        let states = self.obligation.claim.states.as_ref();
        let statement = self.happened.iter().find_map(|event| match event.kind {
            _ if is_one_character(&event.span) => None,
            EventKind::Written if finding.code == Code::Postcondition => {
                Some(label(&event.span, "last change"))
            }
            EventKind::Built(of) | EventKind::Entered(of)
                if states.is_some_and(|it| it.birth == of) =>
            {
                Some(label(&event.span, "last change of state"))
            }
            _ => None,
        });
        let function = self
            .signature
            .as_ref()
            .map(|span| label(span, "in this function"));
        if let Some(better) = statement.or(function) {
            let brace = std::mem::replace(&mut finding.primary, better);
            finding.secondary.insert(0, brace);
        }
    }

    /// Labels the calls whose results decide the example, and a subtraction that wraps.
    pub fn quote_answers(&self, finding: &mut Finding, example: &mut Example) {
        let in_goal: Vec<Term> = subterms([self.obligation.goal.0]);
        let labels = self.happened.iter().filter_map(|event| match &event.kind {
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
                finding.secondary.push(label(&event.span, text));
            } else if matches!(event.kind, EventKind::Wrapped) {
                finding.primary.text = text.to_owned();
            }
        }
    }

    fn last(&self, is_wanted: fn(&EventKind) -> bool) -> Option<Label> {
        let event = self.happened.iter().find(|event| is_wanted(&event.kind))?;
        Some(label(&event.span, &self.obligation.claim.here))
    }

    fn last_change(&self, fields: Fields, example: &mut Example) -> Option<(&Event, Label)> {
        let (values, _) = self.obligation.claim.subject.as_ref()?;
        let birth: Num = values.first()?.1.as_record()?.ghost.as_ref()?.birth;
        // A change in an earlier round of a loop is not on the example's path.
        let is_after_loop = fields == Fields::ReadByClause && self.obligation.point.loops > 0;
        let in_loops = self.all.iter().filter(|_| is_after_loop);
        self.happened.iter().chain(in_loops).find_map(|event| {
            let (of, text) = match &event.kind {
                EventKind::Changed(of, field)
                    if fields == Fields::Any || self.mentioned.names.contains(field) =>
                {
                    (*of, format!("last change to `{}{field}`", self.owner))
                }
                EventKind::Built(of) => (*of, "built here".to_owned()),
                _ => return None,
            };
            let is_merged = of.0.symbol().is_none() || birth.0.symbol().is_none();
            (of == birth || (is_merged && example.holds(of.equals(birth))))
                .then(|| (*event, label(&event.span, &text)))
        })
    }
}

/// Without an example there is no path. The last change on any path still says more than a brace.
pub fn point_at_any_change(executor: &Executor, obligation: &Obligation, finding: &mut Finding) {
    if !is_one_character(&finding.primary.span) {
        return;
    }
    let (mentioned, owner) = (
        super::mentioned(executor, &obligation.claim),
        owner(executor, obligation),
    );
    let events = executor.trace().events.iter().take(obligation.point.events);
    let change = events.rev().find_map(|event| match &event.kind {
        EventKind::Changed(_, field)
            if mentioned.names.contains(field) && !is_one_character(&event.span) =>
        {
            Some(label(
                &event.span,
                &format!("last change to `{owner}{field}`"),
            ))
        }
        _ => None,
    });
    let function = signature(executor).map(|span| label(&span, "in this function"));
    if let Some(better) = change.or(function) {
        let brace = std::mem::replace(&mut finding.primary, better);
        finding.secondary.insert(0, brace);
    }
}

fn signature(executor: &Executor) -> Option<Span> {
    let function = executor.program.function(executor.root_function()?);
    Some(first_line(place(executor.types, function)))
}

pub fn inner_label(site: &InnerSite) -> Label {
    label(&site.span, &format!("here, in `{}`", site.function))
}

fn label(span: &Span, text: &str) -> Label {
    Label {
        span: span.clone(),
        text: text.to_owned(),
    }
}

fn owner(executor: &Executor, obligation: &Obligation) -> String {
    let birth = |value: &Value| Some(executor.opened(value)?.as_record()?.ghost.as_ref()?.birth);
    let subject = obligation.claim.subject.as_ref();
    let subject: Option<Num> = subject.and_then(|(values, _)| birth(&values.first()?.1));
    let mut inputs = executor.inputs().iter();
    let input = inputs.find(|(_, value)| subject.is_some() && birth(value) == subject);
    input.map_or_else(String::new, |(name, _)| format!("{name}."))
}
