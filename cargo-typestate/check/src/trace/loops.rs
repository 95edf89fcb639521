//! What one round of a loop shows about all of them.

use std::collections::BTreeMap;
use std::hash::Hash;
use std::ops::Range;

use super::Point;
use crate::logic::{Num, Prop, Set, Symbol, Term};

/// What may hold at the head of a loop.
pub struct LoopSummary {
    pub entry: Point,
    pub back: Point,
    pub candidates: Vec<Candidate>,
    /// Until candidates are needed: the measures at the three moments, and the condition for another round.
    pub measures: Option<Box<([Measures; 3], Prop)>>,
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
    /// Whether the user wrote it somewhere. These are tried first, and alone.
    pub is_stated: bool,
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
}
