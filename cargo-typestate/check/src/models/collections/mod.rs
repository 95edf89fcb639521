//! Models of sets, maps and sequences.

pub mod bounds;
pub mod entries;
pub mod heaps;
pub mod indexed;
pub mod maps;
mod orders;
pub mod removal;
mod searches;
pub mod sequences;
pub mod sets;
pub mod slices;

use crate::logic::Num;
use crate::value::Collection;

/// An end of a sequence, an iterator or a sorted collection, whose front is its least element.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    Front,
    Back,
}

impl End {
    /// The end that a method works on, given those of its names that mean the front.
    pub fn of(name: &str, at_front: &[&str]) -> End {
        if at_front.contains(&name) {
            End::Front
        } else {
            End::Back
        }
    }

    pub fn opposite(self) -> End {
        match self {
            End::Front => End::Back,
            End::Back => End::Front,
        }
    }

    /// The index of the element at this end of a sequence that has one.
    pub fn index(self, sequence: &Collection) -> Num {
        match self {
            End::Front => Num::zero(),
            End::Back => sequence.length - 1,
        }
    }
}
