//! Calls of which only the length that they leave is known.
use std::io::{IoSlice, Write};
use typestate_macros::*;

#[set_invariant(!self.0.is_empty())]
pub struct Word(Vec<u8>);

impl Word {
    pub fn of(text: &str) -> Option<Word> {
        (!text.is_empty()).then(|| Word(text.to_ascii_lowercase().into()))
    }

    //~ invariant
    pub fn of_any(text: &str) -> Word {
        Word(text.into())
    }

    pub fn loud(&self) -> Word {
        Word(self.0.to_ascii_uppercase())
    }

    #[ensures(self.0.len() == 2 * old(self.0.len()))]
    pub fn double(&mut self) {
        self.0.extend_from_within(..);
    }

    //~ postcondition
    #[ensures(self.0.len() == 2 * old(self.0.len()))]
    pub fn double_the_rest(&mut self) {
        self.0.extend_from_within(1..);
    }

    pub fn squeeze(&mut self, more: &[IoSlice]) {
        self.0.dedup_by(|a, b| a.eq_ignore_ascii_case(b));
        let _ = self.0.write_vectored(more);
    }

    //~ postcondition
    #[ensures(self.0.len() == old(self.0.len()))]
    pub fn squeeze_nothing(&mut self) {
        self.0.dedup_by(|a, b| a == b);
    }
}
