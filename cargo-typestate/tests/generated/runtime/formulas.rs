//! The forms of the annotation language as plain Rust.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::{BitAnd, BitOr, Range};

use crate::{HashMap, HashSet};

#[derive(PartialEq)]
pub struct Set(BTreeSet<u32>);

pub trait Elements {
    fn elements(self) -> Vec<u32>;
}

macro_rules! elements {
    ($method:ident: $([$($generic:ident)?] $ty:ty),*) => {$(
        impl<$($generic)?> Elements for &$ty {
            fn elements(self) -> Vec<u32> {
                self.$method().copied().collect()
            }
        }
    )*};
}

elements!(iter: [] HashSet<u32>, [] BTreeSet<u32>, [] Vec<u32>, [] VecDeque<u32>, [] Option<u32>, [] [u32]);
elements!(keys: [V] HashMap<u32, V>, [V] BTreeMap<u32, V>);

impl Elements for Range<u32> {
    fn elements(self) -> Vec<u32> {
        // A bound that has wrapped would fill the memory. No collection here is this large.
        self.take(1000).collect()
    }
}

impl Elements for Set {
    fn elements(self) -> Vec<u32> {
        self.0.into_iter().collect()
    }
}

pub fn set(collection: impl Elements) -> Set {
    Set(collection.elements().into_iter().collect())
}

pub fn keys_where<'a, V: 'a>(
    map: impl IntoIterator<Item = (&'a u32, &'a V)>,
    test: impl Fn(&V) -> bool,
) -> Set {
    let entries = map.into_iter().filter(|(_, value)| test(value));
    Set(entries.map(|(key, _)| *key).collect())
}

pub fn disjoint(first: impl Elements, second: impl Elements) -> bool {
    let first = first.elements();
    !second.elements().iter().any(|key| first.contains(key))
}

pub fn distinct(sequence: impl Elements + Copy) -> bool {
    sequence.elements().len() == set(sequence).len()
}

pub fn implies(premise: bool, conclusion: bool) -> bool {
    !premise || conclusion
}

/// The generator makes its argument read a copy that was taken on entry.
pub fn old<T>(value: T) -> T {
    value
}

impl Set {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, key: &u32) -> bool {
        self.0.contains(key)
    }

    pub fn is_subset(&self, other: Set) -> bool {
        self.0.is_subset(&other.0)
    }

    pub fn all(&self, test: impl Fn(&u32) -> bool) -> bool {
        self.0.iter().all(test)
    }
}

impl BitOr for Set {
    type Output = Set;

    fn bitor(self, other: Set) -> Set {
        Set(&self.0 | &other.0)
    }
}

impl BitAnd for Set {
    type Output = Set;

    fn bitand(self, other: Set) -> Set {
        Set(&self.0 & &other.0)
    }
}
