//! What one round of a loop shows about all of them.

use std::collections::BTreeMap;
use std::hash::Hash;
use std::ops::Range;

use super::Point;
use crate::logic::{Interval, Num, Prop, Set, Slots, Symbol, Term};

/// What may hold at the head of a loop.
pub struct LoopSummary {
    pub entry: Point,
    pub back: Point,
    pub candidates: Vec<Candidate>,
    /// Until candidates are needed: the measures at the three moments, and the condition for another round.
    pub measures: Option<Box<([Measures; 3], Prop)>>,
    /// The items of collections at the three moments, once candidates have been made.
    pub items: Vec<[Items; 3]>,
    pub follows_slots: bool,
    /// Likewise, the numbers that the loop changes.
    pub numbers: Vec<[Num; 3]>,
    /// The symbols that were made for the head.
    pub unknowns: Range<Symbol>,
    /// Those that stand for a measure, each between its values on entry and after a round.
    pub values: Vec<[Term; 3]>,
}

/// One statement, as it reads on entry to a loop, at its head, and after one more round.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Candidate {
    pub entry: Prop,
    pub head: Prop,
    pub back: Prop,
    pub stage: Stage,
}

/// The kinds of candidates, in the order in which they are tried.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Stage {
    /// The user wrote it somewhere.
    Stated,
    Numbers,
    /// A sum over a collection keeps step with a number, or with another such sum.
    Totals,
    /// Something holds of each slot.
    Slots,
    /// A number is the sum of what the rounds have added.
    Accumulated,
    Sets,
}

/// Each measure has a name that is the same at every moment of the loop.
#[derive(Clone, Default)]
pub struct Measures {
    pub numbers: BTreeMap<String, Num>,
    pub sets: BTreeMap<String, Set>,
    pub flags: BTreeMap<String, Prop>,
    /// The invariants of the changed values, and the contract of the function being checked.
    pub stated: BTreeMap<String, Prop>,
    /// The keys that each iterator has yielded. They are among the sets too.
    pub visited: BTreeMap<String, Set>,
    /// The identities of the maps' stores, where nothing is known of their values.
    pub stores: BTreeMap<String, Num>,
    /// Where slots are followed: the items of each collection, and those that each iterator has left.
    pub items: BTreeMap<String, Items>,
}

/// The items of a collection at one moment, as terms in [`Items::slot`].
#[derive(Clone, PartialEq)]
pub struct Items {
    pub slots: Slots,
    /// The identity of the item.
    pub identity: Num,
    /// The identity of some item of this type, which is the same at every moment.
    pub pattern: Num,
    /// For each part of the pattern, that part of the item. It is 0, false or empty where the
    /// item is of another variant.
    pub parts: BTreeMap<Term, Part>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Number(Num),
    Truth(Prop),
    Keys(Set),
}

impl Items {
    /// The variable that stands for each slot.
    pub fn slot() -> Num {
        Num::apply(Symbol::function("each slot", Interval::ALL), &[])
    }
}

impl Part {
    pub fn term(self) -> Term {
        match self {
            Part::Number(Num(term)) | Part::Truth(Prop(term)) | Part::Keys(Set(term)) => term,
        }
    }

    /// That it equals a term of its own kind.
    pub fn equals(self, other: Term) -> Prop {
        match self {
            Part::Number(number) => number.equals(Num(other)),
            Part::Truth(truth) => truth.iff(Prop(other)),
            Part::Keys(keys) => keys.equals(Set(other)),
        }
    }
}
