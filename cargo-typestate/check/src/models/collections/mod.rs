//! Models of sets, maps and sequences.

pub mod bounds;
pub mod entries;
pub mod heaps;
pub mod indexed;
pub mod maps;
pub mod removal;
pub mod sequences;
pub mod sets;
pub mod slices;
