//! The MIR of one crate.

use std::path::Path;

use crate::error::Result;
use crate::{Body, BodyId, Header, Namer, ReadError, Signature};

/// The MIR of one crate. Bodies stay on disk and are parsed on demand, from any thread.
pub struct Dump {
    headers: Vec<Header>,
}

impl Dump {
    /// Indexes what rustc printed under [`flags`](crate::flags) when run in `working_directory`.
    pub fn open(_mir: &Path, _coroutines: &Path, _working_directory: &Path) -> Result<Dump> {
        Err(ReadError::new("cannot read MIR"))
    }

    /// Every body once, in rustc's order.
    pub fn headers(&self) -> &[Header] {
        &self.headers
    }

    /// The types in a body's first line. Much cheaper than [`Dump::body`].
    pub fn signature(&self, _id: BodyId, _namer: &dyn Namer) -> Result<Signature> {
        Err(ReadError::new("cannot read MIR"))
    }

    /// Parses a body.
    pub fn body(&self, _id: BodyId, _namer: &dyn Namer) -> Result<Body> {
        Err(ReadError::new("cannot read MIR"))
    }

    /// The body of a [`Constant::Promoted`](crate::Constant::Promoted) that occurs in body `id`.
    pub fn promoted(&self, _id: BodyId, _number: usize) -> Option<BodyId> {
        None
    }

    /// The bodies in which one of these identifiers occurs as a whole word outside comments.
    pub fn mentioning(&self, _identifiers: &[&str]) -> Result<Vec<BodyId>> {
        Err(ReadError::new("cannot read MIR"))
    }
}
