//! Models of other crates. `types/releases.rs` says of which releases they are true.

pub mod bit_sets;
pub mod bytes;
pub mod hash_tables;
pub mod indexmap;
pub mod raw_entries;
pub mod slab;
pub mod stand_ins;
pub mod tracing;
