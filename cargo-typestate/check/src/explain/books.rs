//! Which terms of a balance a path has changed, where, and by how much.

use num_bigint::BigInt;
use num_traits::Zero;
use typestate_index::BalanceSide;
use typestate_mir::Span;

use super::example::Example;
use crate::analysis::cells::{Balance, TermKind};
use crate::analysis::spans::is_one_character;
use crate::logic::Num;
use crate::outcome::{Finding, Label};
use crate::trace::{Event, EventKind};

/// At most this many places are labelled.
const PLACES: usize = 6;

/// `happened` holds the events on the example's path, latest first.
pub fn add_changes(
    finding: &mut Finding,
    (balance, account): (&Balance, (usize, Num)),
    happened: &[&Event],
    example: &mut Example,
) {
    let mut changes: Vec<(&Span, u64, BigInt)> = Vec::new();
    for event in happened.iter().rev() {
        if let EventKind::Booked(entry) = &event.kind
            && entry.account == account
        {
            let change = example.number(entry.change);
            match changes
                .iter_mut()
                .find(|(span, term, _)| (*span, *term) == (&event.span, entry.term))
            {
                Some((.., sum)) => *sum += change,
                None => changes.push((&event.span, entry.term, change)),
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
