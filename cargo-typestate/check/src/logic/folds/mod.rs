//! "For all" and sums: the terms that bind a variable.
//!
//! The engine sees each as a plain unknown, and gets ground [`consequences`] of its meaning. So
//! every question stays free of quantifiers, and a missing consequence only loses a proof.
//!
//! A binder's number is greater than any within its body. So terms that differ only in the name
//! of their variable are one term, and no substitution of a closed term can capture.

mod instances;
mod lemmas;
mod totals;
mod triggers;

use num_bigint::BigInt;
use num_traits::{One, Signed};
use rustc_hash::FxHashSet;

use super::{Num, Op, Prop, Set, Term, subterms};

pub use instances::consequences;

/// What a fold ranges over: the places of a sequence's store, or the keys of a set or a map.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slots {
    /// From the first number up to the second, which must not be less.
    Between(Num, Num),
    Keys(Set),
}

impl Slots {
    pub fn contains(self, slot: Num) -> Prop {
        self.as_set().contains(slot)
    }

    /// That `holds` is true whichever of these slots `variable` stands for.
    pub fn all(self, variable: Num, holds: Prop) -> Prop {
        match self.satisfying(variable, !holds) {
            Some(failing) => failing.is_empty(),
            None => Prop::for_all(variable, self.contains(variable).implies(holds)),
        }
    }

    fn as_set(self) -> Set {
        match self {
            Slots::Between(start, end) => Set::range(start, end),
            Slots::Keys(keys) => keys,
        }
    }

    /// The slots that meet a condition, if it only asks which sets they are in. The engine then
    /// needs no instances, and can count.
    fn satisfying(self, variable: Num, condition: Prop) -> Option<Set> {
        let mut asks_for_member = matches!(self, Slots::Keys(_));
        let mut seen = FxHashSet::default();
        let mut pending = vec![condition.0];
        while let Some(term) = pending.pop() {
            let node = term.node();
            match node.op {
                _ if !seen.insert(term) => {}
                Op::Not | Op::And => pending.extend(&node.args),
                Op::Member if node.args[0] == variable.0 && !node.args[1].mentions(variable.0) => {
                    asks_for_member = true;
                }
                Op::IsZero if Shift::of(Num(node.args[0]), variable).is_some() => {}
                _ if term.mentions(variable.0) => return None,
                _ => {}
            }
        }
        asks_for_member.then(|| self.as_set().filter(variable, condition))
    }
}

impl Prop {
    /// That `holds` is true whichever integer `variable` stands for.
    pub fn for_all(variable: Num, holds: Prop) -> Prop {
        if !holds.0.mentions(variable.0) {
            return holds;
        }
        Prop(bind(Op::ForAll, variable, holds.0, &[]))
    }
}

impl Num {
    /// Of the numbers from 0 up to `end` that meet `is_kept` as `variable`, the one at `position`.
    /// They ascend, unless `order` names some other order.
    pub fn selected(
        (variable, is_kept): (Num, Prop),
        end: Num,
        order: Option<Num>,
        position: Num,
    ) -> Num {
        let rest: Vec<Term> = [end, position]
            .into_iter()
            .chain(order)
            .map(|number| number.0)
            .collect();
        Num(bind(Op::Selected, variable, is_kept.0, &rest))
    }
}

impl Op {
    /// The number of the variable that it binds.
    pub fn binder(&self) -> Option<u32> {
        match self {
            Op::ForAll(binder) | Op::Prefix(binder) | Op::Total(binder) | Op::Selected(binder) => {
                Some(*binder)
            }
            _ => None,
        }
    }
}

impl Term {
    /// The numbers that it compares `variable` with. For an item, these are the written slots.
    pub fn compared_with(self, variable: Num) -> Vec<Num> {
        let tests = free_subterms([self])
            .into_iter()
            .map(Term::node)
            .filter(|node| node.op == Op::IsZero);
        tests
            .filter_map(|test| Some(Shift::of(Num(test.args[0]), variable)?.solve(Num::zero())))
            .collect()
    }

    /// Whether some part of it binds a variable.
    pub fn has_fold(self) -> bool {
        Term::has_binders()
            && subterms([self])
                .iter()
                .any(|part| part.node().op.binder().is_some())
    }

    /// The body of a binder, with `argument` for its variable.
    pub fn body_at(self, argument: Num) -> Term {
        let node = self.node();
        let binder = node.op.binder().expect("only a binder has a body");
        node.args[0].replacing(bound(binder), argument)
    }
}

/// As [`subterms`], but without the bodies of binders.
pub fn free_subterms(roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let mut seen = FxHashSet::default();
    let mut found: Vec<Term> = roots
        .into_iter()
        .filter(|root| seen.insert(*root))
        .collect();
    let mut next = 0;
    while let Some(node) = found.get(next).map(|term| term.node()) {
        let free = node
            .args
            .iter()
            .skip(usize::from(node.op.binder().is_some()));
        found.extend(free.filter(|arg| seen.insert(**arg)));
        next += 1;
    }
    found
}

pub(super) fn bound(binder: u32) -> Num {
    Num(Term::new(Op::Bound(binder), Vec::new()))
}

/// Whether putting `argument` into `body` could bring a bound variable under a binder not its own.
pub(super) fn may_capture(body: Term, argument: Term) -> bool {
    Term::has_binders() && has_bound(argument) && has_bound(body)
}

fn has_bound(term: Term) -> bool {
    subterms([term])
        .iter()
        .any(|part| matches!(part.node().op, Op::Bound(_)))
}

fn bind(op: fn(u32) -> Op, variable: Num, body: Term, rest: &[Term]) -> Term {
    let inner = subterms([body])
        .into_iter()
        .filter_map(|part| part.node().op.binder());
    let binder = inner.max().map_or(0, |highest| highest + 1);
    let body = body.replacing(variable, bound(binder));
    Term::new(op(binder), [&[body], rest].concat())
}

/// A number that is a variable, or its negation, plus an offset that is free of it.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Shift {
    is_negated: bool,
    offset: Num,
}

impl Shift {
    /// Absent too if the offset speaks of the variable of an inner binder.
    fn of(number: Num, variable: Num) -> Option<Shift> {
        let mut sum = number.sum();
        let factor: BigInt = sum
            .parts
            .remove(&variable.0)
            .filter(|factor| factor.abs().is_one())?;
        let offset = sum.build();
        (!offset.0.mentions(variable.0) && is_closed(offset.0)).then(|| Shift {
            is_negated: factor.is_negative(),
            offset,
        })
    }

    /// The value of the variable at which the number is `value`.
    fn solve(self, value: Num) -> Num {
        if self.is_negated {
            self.offset - value
        } else {
            value - self.offset
        }
    }
}

/// Whether each bound variable in it lies under its binder.
fn is_closed(term: Term) -> bool {
    let parts = subterms([term]);
    parts.iter().all(|part| match part.node().op {
        Op::Bound(binder) => !is_loose(term, binder, &mut FxHashSet::default()),
        _ => true,
    })
}

fn is_loose(term: Term, binder: u32, seen: &mut FxHashSet<Term>) -> bool {
    let node = term.node();
    let mut free = node
        .args
        .iter()
        .skip(usize::from(node.op.binder() == Some(binder)));
    node.op == Op::Bound(binder)
        || (seen.insert(term) && free.any(|arg| is_loose(*arg, binder, seen)))
}
