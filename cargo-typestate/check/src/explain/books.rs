//! Which terms of a balance a path has changed, where, and by how much.

use num_bigint::BigInt;
use num_traits::Zero;
use typestate_index::BalanceSide;
use typestate_mir::Span;

use super::example::Example;
use crate::analysis::cells::{Balance, TermKind};
use crate::analysis::spans::is_one_character;
use crate::exec::Executor;
use crate::logic::{Effort, Interval, Num, Prop};
use crate::outcome::{Finding, Label};
use crate::prove::{Budget, Query};
use crate::trace::{Event, EventKind, Obligation};

/// At most this many places are labelled.
const PLACES: usize = 6;

/// The largest change that an example has if it can.
const SMALL: i8 = 2;

/// The facts, and that each change is small if an example allows that.
pub fn with_small_changes(
    executor: &mut Executor,
    facts: &[Prop],
    obligation: &Obligation,
    budget: &mut Budget,
) -> Vec<Prop> {
    let events = executor.trace().events.iter().take(obligation.point.events);
    let small = events.filter_map(|event| match &event.kind {
        EventKind::Booked(entry) if Some(entry.account) == obligation.claim.account => Some(
            event
                .guard
                .implies(entry.change.within(&Interval::new(-SMALL, SMALL))),
        ),
        _ => None,
    });
    let more: Vec<Prop> = facts.iter().copied().chain(small).collect();
    let allows = |budget: &mut Budget| {
        let mut query = Query::new(&more, &[obligation.goal], Effort::Usual);
        budget.counterexample(&mut query, &[]).is_some()
    };
    if more.len() > facts.len() && allows(budget) {
        more
    } else {
        facts.to_vec()
    }
}

/// `happened` holds the events on the example's path, latest first.
pub fn add_changes(
    finding: &mut Finding,
    (balance, account): (&Balance, (usize, Num)),
    happened: &[&Event],
    example: &mut Example,
) {
    let mut changes: Vec<(&Span, u64, BigInt)> = Vec::new();
    let mut written = None;
    for event in happened.iter().rev() {
        if matches!(event.kind, EventKind::Changed(..)) {
            written = Some(&event.span);
        }
        // A guard's changes are booked where it is dropped, which may be a `;` or a brace.
        let place = written
            .filter(|_| is_one_character(&event.span))
            .unwrap_or(&event.span);
        if let EventKind::Booked(entry) = &event.kind
            && entry.account == account
        {
            let change = example.number(entry.change);
            match changes
                .iter_mut()
                .find(|(span, term, _)| (*span, *term) == (place, entry.term))
            {
                Some((.., sum)) => *sum += change,
                None => changes.push((place, entry.term, change)),
            }
        }
    }
    changes.retain(|(.., change)| !change.is_zero());
    let terms = || {
        balance
            .terms
            .iter()
            .filter(|term| term.kind != TermKind::Plain)
    };
    let mut labels: Vec<Label> = Vec::new();
    for (span, section, change) in &changes {
        let text = terms()
            .find(|term| term.clause.section == *section)
            .map_or("", |term| &term.clause.text);
        let text = format!("`{text}` {change:+}");
        match labels.iter_mut().find(|label| label.span == **span) {
            Some(label) => label.text = format!("{}, {text}", label.text),
            None => labels.push(Label {
                span: (*span).clone(),
                text,
            }),
        }
    }
    labels.truncate(PLACES);
    let cancelled = happened
        .iter()
        .find(|event| matches!(event.kind, EventKind::Cancelled));
    if let Some(event) = cancelled.filter(|event| event.span != finding.primary.span) {
        let text = "a future is dropped here".to_owned();
        finding.secondary.push(Label {
            span: event.span.clone(),
            text,
        });
    }
    // Without a `return` to point at, the last change says more than the function's name.
    if finding
        .secondary
        .first()
        .is_some_and(|label| is_one_character(&label.span))
        && let Some(last) = labels
            .iter()
            .rposition(|label| !is_one_character(&label.span))
    {
        finding.primary = labels.remove(last);
    }
    finding.secondary.extend(labels);

    let mut sides = [BigInt::zero(), BigInt::zero()];
    let mut totals = Vec::new();
    for term in terms() {
        let own = changes
            .iter()
            .filter(|(_, section, _)| *section == term.clause.section);
        let total: BigInt = own.map(|(.., change)| change).sum();
        sides[usize::from(term.side == BalanceSide::Right)] += &total;
        totals.push(format!("`{}` {total:+}", term.clause.text));
    }
    // They agree where the difference comes from a loop, of which one round is seen.
    if sides[0] != sides[1] {
        finding
            .notes
            .push(format!("on this path: {}", totals.join(", ")));
    }
}
