//! State behind locks, cells and atomics. No interleaving is followed.
//!
//! A cell has one of three forms:
//! - *Exclusive*: nothing else can reach it, and it is a record that holds its content.
//! - *Owned*: an opaque value whose identity has a [`Tag`](tags::Tag), which names its owner. It
//!   yields any content that meets the owner's clauses, and each write must keep them.
//! - Any other opaque cell yields anything. That no owner has it is ensured by `loose`.
//!
//! A `&T` is a copy of the value, so an exclusive cell must take another form before one is made.
//! That is `sharing`.

mod access;
mod books;
mod guards;
mod holders;
mod loose;
mod owners;
mod recall;
mod sharing;
mod tags;

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use typestate_index::FunctionId;
use typestate_mir::Local;

use crate::analysis::cells::Slot;
use crate::logic::Num;
use crate::value::{Cell, Value};

pub use books::first_content;

/// A rollback restores none of this. The tables speak of identities, and the flags only lose
/// knowledge. What differs between paths is in their memory.
#[derive(Default)]
pub struct Cells<'a> {
    owned: FxHashMap<Num, tags::Owned<'a>>,
    /// The owned cells, and the values between them and their owners.
    ways: FxHashMap<Num, (&'a str, &'a Slot)>,
    /// The owned cells that were borrowed apart from an owner whose other fields can be written.
    lent: FxHashSet<Num>,
    /// What the `Weak`s lead to that were made from values built in sight.
    strong: FxHashMap<Num, Value>,
    exclusive_borrows: FxHashMap<FunctionId, Rc<FxHashSet<Local>>>,
    /// The memory of the code around the closure or future that runs as a function of its own.
    outer: BTreeSet<Cell>,
    has_exclusive: bool,
    has_guards: bool,
    /// Whether a copy of an exclusive cell was in use, so that none is known to be up to date.
    is_stale: bool,
    /// Whether the running formula is a clause over cells, or a term of a balance.
    is_reading: bool,
    /// Whether the running unknown code only formats its arguments with `Debug`.
    is_printing: bool,
}
