//! What a gate stands for. Different ways to write one atom become the same claim.

use crate::terms::Node;
use crate::{BigInt, Formula, Int, Set, Terms};
use std::ops::ControlFlow::{self, Break, Continue};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Claim {
    True,
    Formula(Formula),
    /// This disjunction is false.
    NoneOf(Formula),
    Compare(Order, Int, Int),
    Exactly(Int, i64),
    AtLeast(Int, i64),
    SizeAtLeast(Set, u64),
    /// This union is empty.
    Vacant(Set),
    Relation(Relation, Set, Set),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Order {
    Equal,
    AtMost,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Relation {
    Equal,
    Subset,
    Disjoint,
}

/// A claim, and whether it is equivalent to the one it replaces or to its negation.
type Step = ControlFlow<(), (Claim, bool)>;

impl Claim {
    /// What `formula` says, and whether that holds, if it is a constant, comparison or relation.
    pub fn of_atom(terms: &Terms, formula: Formula) -> Option<(Claim, bool)> {
        Some(match *terms.node(formula) {
            Node::Truth(value) => (Claim::True, value),
            Node::Eq(a, b) => (Claim::Compare(Order::Equal, a, b), true),
            Node::Le(a, b) => (Claim::Compare(Order::AtMost, a, b), true),
            Node::SetEq(a, b) => (Claim::Relation(Relation::Equal, a, b), true),
            Node::Subset(a, b) => (Claim::Relation(Relation::Subset, a, b), true),
            Node::Disjoint(a, b) => (Claim::Relation(Relation::Disjoint, a, b), true),
            _ => return None,
        })
    }

    /// The usual form of this claim, and whether it is equivalent or the negation is.
    #[inline]
    pub fn normalised(mut self, terms: &Terms) -> (Claim, bool) {
        let mut holds: bool = true;
        while let Continue((next, same)) = self.step(terms) {
            (self, holds) = (next, holds == same);
        }
        (self, holds)
    }

    #[inline(always)]
    fn step(self, terms: &Terms) -> Step {
        match self {
            Claim::Compare(order, left, right) => of_comparison(terms, order, left, right),
            Claim::AtLeast(term, least) => {
                of_lower_bound(terms, term, least).map_or(Break(()), Continue)
            }
            Claim::SizeAtLeast(set, least) => of_size(terms, set, least),
            Claim::Relation(relation, left, right) => of_relation(terms, relation, left, right),
            _ => Break(()),
        }
    }
}

fn of_comparison(terms: &Terms, order: Order, left: Int, right: Int) -> Step {
    Continue(
        match (order, constant(terms, left), constant(terms, right)) {
            _ if left == right => (Claim::True, true),
            (Order::Equal, Some(value), _) => (Claim::Exactly(right, value), true),
            (Order::Equal, _, Some(value)) => (Claim::Exactly(left, value), true),
            (Order::Equal, ..) if right < left => (Claim::Compare(order, right, left), true),
            (Order::AtMost, Some(least), _) => (Claim::AtLeast(right, least), true),
            (Order::AtMost, _, Some(most)) if most < i64::MAX => {
                (Claim::AtLeast(left, most + 1), false)
            }
            _ => return Break(()),
        },
    )
}

/// Peels constants off `term >= least`.
fn of_lower_bound(terms: &Terms, term: Int, least: i64) -> Option<(Claim, bool)> {
    match terms.node(term) {
        Node::Constant(value) => Some((Claim::True, *value >= BigInt::from(least))),
        &Node::Card(set) => Some((Claim::SizeAtLeast(set, least.max(0).unsigned_abs()), true)),
        Node::Sum(pair) if pair.len() == 2 => {
            let (offset, rest): (i64, Int) = match constant(terms, pair[0]) {
                Some(offset) => (offset, pair[1]),
                None => (constant(terms, pair[1])?, pair[0]),
            };
            Some((Claim::AtLeast(rest, least.checked_sub(offset)?), true))
        }
        Node::Scale(factor, rest) => {
            // The product falls short exactly if it is at most `least - 1`.
            let factor: i64 = i64::try_from(factor).ok()?;
            let quotient: i64 = least.checked_sub(1)?.checked_div_euclid(factor)?;
            Some(match factor > 0 {
                true => (Claim::AtLeast(*rest, quotient.checked_add(1)?), true),
                false => (Claim::AtLeast(*rest, quotient), false),
            })
        }
        _ => None,
    }
}

fn of_size(terms: &Terms, set: Set, least: u64) -> Step {
    Continue(match (terms.node(set), least) {
        (_, 0) => (Claim::True, true),
        (Node::Empty, _) => (Claim::True, false),
        (Node::Singleton(_), _) => (Claim::True, least == 1),
        (Node::Union(..), 1) => (Claim::Vacant(set), false),
        (&Node::Intersection(a, b), 1) => (Claim::Relation(Relation::Disjoint, a, b), false),
        (&Node::Difference(a, b), 1) => (Claim::Relation(Relation::Subset, a, b), false),
        _ => return Break(()),
    })
}

fn of_relation(terms: &Terms, relation: Relation, left: Set, right: Set) -> Step {
    let is_empty = |set: Set| matches!(terms.node(set), Node::Empty);
    Continue(match relation {
        Relation::Disjoint if left == right => (Claim::SizeAtLeast(left, 1), false),
        Relation::Disjoint if is_empty(left) || is_empty(right) => (Claim::True, true),
        _ if left == right => (Claim::True, true),
        Relation::Subset if is_empty(left) => (Claim::True, true),
        _ if is_empty(left) => (Claim::SizeAtLeast(right, 1), false),
        _ if is_empty(right) => (Claim::SizeAtLeast(left, 1), false),
        Relation::Equal | Relation::Disjoint if right < left => {
            (Claim::Relation(relation, right, left), true)
        }
        _ => return Break(()),
    })
}

fn constant(terms: &Terms, term: Int) -> Option<i64> {
    i64::try_from(terms.as_int(term)?).ok()
}
