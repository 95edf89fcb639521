//! Looks for identifiers in the text of a body.

use aho_corasick::AhoCorasick;

use crate::ReadError;
use crate::error::Result;
use crate::text::{Line, is_identifier_byte};

pub struct Search(AhoCorasick);

impl Search {
    pub fn new(identifiers: &[&str]) -> Result<Search> {
        let words = identifiers.iter().filter(|word| !word.is_empty());
        AhoCorasick::builder()
            .match_kind(aho_corasick::MatchKind::LeftmostLongest)
            .build(words)
            .map(Search)
            .map_err(ReadError::from_cause)
    }

    /// Whether one of them occurs as a whole word outside comments.
    pub fn occurs_in(&self, body: &str) -> bool {
        let bytes: &[u8] = body.as_bytes();
        let is_letter = |at: usize| bytes.get(at).copied().is_some_and(is_identifier_byte);
        self.0.find_iter(body).any(|found| {
            !is_letter(found.start().wrapping_sub(1))
                && !is_letter(found.end())
                && is_code(body, found.start())
        })
    }
}

fn is_code(body: &str, at: usize) -> bool {
    let start: usize = body[..at].rfind('\n').map_or(0, |newline| newline + 1);
    let line: &str = body[start..].lines().next().unwrap_or_default();
    let code: &str = line.trim_ascii_start();
    let indentation: usize = line.len() - code.len();
    !code.starts_with("//")
        && Line::split(code).is_none_or(|split| at < start + indentation + split.code.len())
}
