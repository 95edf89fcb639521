//! What a helper with a loop has mended is known after it, and nothing more.
use std::collections::{BTreeSet, VecDeque};
use typestate_macros::*;

#[set_invariant(set(self.order) == set(self.known), distinct(self.order))]
pub struct Recent {
    known: BTreeSet<u32>,
    order: VecDeque<u32>,
}

impl Recent {
    fn forget_small(&mut self, least: u32) -> usize {
        let mut gone = 0;
        for id in &self.order {
            if *id >= least {
                break;
            }
            self.known.remove(id);
            gone += 1;
        }
        gone
    }

    fn expire(&mut self, least: u32) {
        let gone = self.forget_small(least);
        self.order.drain(..gone);
    }

    pub fn note(&mut self, id: u32) {
        self.expire(id);
        if self.known.insert(id) {
            self.order.push_back(id);
        }
    }

    //~ invariant
    pub fn note_without_draining(&mut self, id: u32) {
        self.forget_small(id);
        if self.known.insert(id) {
            self.order.push_back(id);
        }
    }
}
