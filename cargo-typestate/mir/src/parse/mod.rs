//! Turns the text of one body into a [`Body`](crate::Body), as printed.
//!
//! The parser descends without backtracking, to a bounded depth. `None` means that the text is not
//! understood; the line then becomes `Unsupported` or the body an error.

mod blocks;
mod constants;
mod declarations;
mod paths;
mod places;
mod rvalues;
mod terminators;
mod types;

use std::str::FromStr;

use rustc_hash::FxHashMap;

use crate::index::Index;
use crate::text::{self, SpanReader};
use crate::{BodyId, LocalDecl, Name, Namer, Rvalue, Ty};

pub use blocks::{ClosureSite, PrintedBody};
pub use constants::FIRST_INLINE_CONSTANT;
pub use declarations::PrintedVariable;

/// How deeply types and constants may nest.
const DEPTH_LIMIT: usize = 128;

pub struct Parser<'a> {
    index: &'a Index,
    body: BodyId,
    namer: &'a dyn Namer,
    /// What is left of the current line.
    rest: &'a str,
    /// The comment lines below the current line, which describe its constants.
    notes: &'a str,
    depth: usize,
    locals: Vec<LocalDecl>,
    /// Values that fresh locals must get before the current line runs.
    pending: Vec<(usize, Rvalue)>,
    spans: SpanReader,
    names: FxHashMap<String, Name>,
    types: FxHashMap<&'a str, Ty>,
    /// The bodies of the closure keys met so far.
    closures: FxHashMap<Name, BodyId>,
}

impl<'a> Parser<'a> {
    pub fn new(index: &'a Index, body: BodyId, namer: &'a dyn Namer) -> Parser<'a> {
        Parser {
            index,
            body,
            namer,
            rest: "",
            notes: "",
            depth: 0,
            locals: Vec::new(),
            pending: Vec::new(),
            spans: SpanReader::default(),
            names: FxHashMap::default(),
            types: FxHashMap::default(),
            closures: FxHashMap::default(),
        }
    }

    /// Reads all of `text` with `read`, and then goes on where it was.
    fn whole<T>(&mut self, text: &'a str, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let outer: &'a str = std::mem::replace(&mut self.rest, text);
        let result: Option<T> = read(self).filter(|_| self.rest.is_empty());
        self.rest = outer;
        result
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.depth == DEPTH_LIMIT {
            return None;
        }
        self.depth += 1;
        let result: Option<T> = read(self);
        self.depth -= 1;
        result
    }

    /// Reads items separated by commas, and `close`.
    fn list<T>(
        &mut self,
        close: &str,
        mut read: impl FnMut(&mut Self) -> Option<T>,
    ) -> Option<Vec<T>> {
        let mut items: Vec<T> = Vec::new();
        while !self.eat(close) {
            items.push(read(self)?);
            if !self.eat(", ") && !self.eat(",") {
                self.expect(close)?;
                break;
            }
        }
        Some(items)
    }

    fn eat(&mut self, token: &str) -> bool {
        self.expect(token).is_some()
    }

    fn expect(&mut self, token: &str) -> Option<()> {
        self.rest = self.rest.strip_prefix(token)?;
        Some(())
    }

    fn take(&mut self, length: usize) -> Option<&'a str> {
        let (taken, rest) = self.rest.split_at_checked(length)?;
        self.rest = rest;
        Some(taken).filter(|taken| !taken.is_empty())
    }

    /// What has been read since `start` was the rest.
    fn since(&self, start: &'a str) -> &'a str {
        &start[..start.len() - self.rest.len()]
    }

    fn identifier(&mut self) -> Option<&'a str> {
        self.take(text::identifier_length(self.rest))
            .map(text::without_raw_prefix)
    }

    fn number<T: FromStr>(&mut self) -> Option<T> {
        self.take(text::digits_length(self.rest))?.parse().ok()
    }

    /// Passes over one type or value.
    fn item(&mut self) -> Option<&'a str> {
        self.take(text::item_length(self.rest)?)
    }
}
