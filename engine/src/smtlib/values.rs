//! Terms with their sorts, and how a model's values are written.

use super::sorts::{Element, Sort, Sorts};
use crate::{BigInt, Formula, Int, Model, Set, Terms};
use std::ops::Range;

/// A longer run of consecutive elements is written by its ends.
const LONGEST_LISTED_RUN: u32 = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    Bool(Formula),
    Element(Int, Element),
    Set(Set, Element),
}

impl Value {
    pub fn variable(terms: &mut Terms, name: &str, sort: Sort) -> Value {
        match sort {
            Sort::Bool => Value::Bool(terms.bool_var(name)),
            Sort::Element(element) => Value::Element(terms.int_var(name), element),
            Sort::Set(element) => Value::Set(terms.set_var(name), element),
        }
    }

    pub fn int(term: Int) -> Value {
        Value::Element(term, Element::Int)
    }

    pub fn sort(self) -> Sort {
        match self {
            Value::Bool(_) => Sort::Bool,
            Value::Element(_, element) => Sort::Element(element),
            Value::Set(_, element) => Sort::Set(element),
        }
    }

    /// The constant that this term is in `model`.
    pub fn show(self, terms: &Terms, sorts: &Sorts<'_>, model: &Model) -> String {
        match self {
            Value::Bool(formula) => model.truth(terms, formula).to_string(),
            Value::Element(term, sort) => show_element(&model.int(terms, term), sort, sorts),
            Value::Set(set, sort) => show_set(model.ranges(terms, set).runs(), sort, sorts),
        }
    }
}

pub(super) fn show_integer(value: &BigInt) -> String {
    if *value < BigInt::ZERO {
        format!("(- {})", value.magnitude())
    } else {
        value.to_string()
    }
}

fn show_element(value: &BigInt, element: Element, sorts: &Sorts<'_>) -> String {
    match element {
        Element::Int => show_integer(value),
        _ => format!("(as @{value} {})", sorts.show(Sort::Element(element))),
    }
}

fn show_set(
    runs: impl Iterator<Item = Range<BigInt>>,
    element: Element,
    sorts: &Sorts<'_>,
) -> String {
    let show = |value: &BigInt| show_element(value, element, sorts);
    let mut listed: Vec<String> = Vec::new();
    let mut parts: Vec<String> = Vec::new();
    for Range { mut start, end } in runs {
        if &end - &start > BigInt::from(LONGEST_LISTED_RUN) {
            parts.push(format!("(set.range {} {})", show(&start), show(&(end - 1))));
            continue;
        }
        while start < end {
            listed.push(show(&start));
            start += 1;
        }
    }
    match listed.split_last() {
        None => {}
        Some((only, [])) => parts.push(format!("(set.singleton {only})")),
        Some((last, rest)) => {
            let rest: String = rest.join(" ");
            parts.push(format!("(set.insert {rest} (set.singleton {last}))"));
        }
    }
    match &parts[..] {
        [] => format!("(as set.empty {})", sorts.show(Sort::Set(element))),
        [only] => only.clone(),
        _ => format!("(set.union {})", parts.join(" ")),
    }
}
