//! Finds the bodies in a dump, in one pass and without parsing them.

mod closures;
mod coroutines;
mod headline;
mod scan;

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;
use typestate_macros::set_invariant;

use crate::{BodyId, Header};

pub use coroutines::CoroutineFiles;
pub use headline::own_type;
pub use scan::{BANNER, SECOND_COPY};

/// A [`BodyId`] is a place in both `headers` and `extents`.
#[set_invariant(self.headers.len() == self.extents.len())]
#[derive(Default)]
pub struct Index {
    pub(crate) headers: Vec<Header>,
    pub(crate) extents: Vec<Extent>,
    /// By the body that holds them and their number.
    pub promoted: FxHashMap<(BodyId, usize), BodyId>,
    /// The names of the `static`s, by a body and the number that it gives to their allocations.
    /// Bodies from different runs of rustc give different numbers.
    pub statics: FxHashMap<BodyId, BTreeMap<Box<str>, crate::Name>>,
    closures: closures::ClosureTypes,
}

/// Where a body is in the file, in bytes.
pub struct Extent {
    pub whole: Range<u64>,
    /// From its start to the end of its path.
    pub path_end: usize,
    /// From its start to the end of its first line.
    pub first_line_end: usize,
}
