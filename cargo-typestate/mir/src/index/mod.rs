//! Finds the bodies in a dump, in one pass and without parsing them.

mod closures;
mod coroutines;
mod headline;
mod scan;

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::{BodyId, Header};

pub use coroutines::CoroutineFiles;

#[derive(Default)]
pub struct Index {
    pub headers: Vec<Header>,
    pub extents: Vec<Extent>,
    /// By the body that holds them and their number.
    pub promoted: FxHashMap<(BodyId, usize), BodyId>,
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
