//! Library values whose fields only their models know.

use super::{Record, Value};
use crate::logic::Set;

/// A library value whose fields only its model knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modelled {
    /// The `Context` of an `.await`.
    AwaitContext,
    /// `tokio::time::timeout`, around a future.
    Timeout,
    /// The future that takes an asynchronous lock, with a reference to that lock.
    Locking,
    /// An occupied or a vacant entry: the address of the map, and the key.
    Slot,
    /// What another crate's collection lends: its address, and what else the models need.
    Handle,
    Cursor(Yield),
    Adapter(Adapter),
}

pub type Yield = (Part, Access);

/// What the items are. For a set or a sequence, all but `Numbers` mean its elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Keys,
    Values,
    Entries,
    /// The integers from the collection's `start`.
    Numbers,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Owned,
    Shared,
    Mutable,
}

/// Its fields are the iterator that it wraps, and one value of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Adapter {
    Map,
    Filter,
    FilterMap,
    Inspect,
    /// Holds its test, and whether all items have passed it so far.
    TakeWhile,
    /// Holds its test, and whether all items have passed it so far.
    SkipWhile,
    MapWhile,
    Take,
    Skip,
    /// Holds its step, and how many items it leaves out before the next.
    StepBy,
    /// The contents of options and results.
    Flatten,
    /// The items of collections and iterators. Only folds look into it.
    Nested,
    /// Changes nothing.
    Same,
    /// Makes each number the part of a sequence that starts at a multiple of it. Holds the
    /// sequence, the factor and the greatest length.
    Slices,
    /// Removes those keys or elements of a collection that pass a test. Holds the collection's
    /// address and the test.
    Extract,
    Cloned,
    Enumerate,
    Reversed,
    Chain,
    Zip,
}

pub fn visited(cursor: &Record) -> Option<Set> {
    match cursor.fields().get(3)? {
        Value::Collection(visited) => Some(visited.keys),
        _ => None,
    }
}
