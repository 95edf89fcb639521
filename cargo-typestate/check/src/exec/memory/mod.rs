//! Paths, and the values in their memory.

pub mod addresses;
pub mod collection;
pub mod elements;
pub mod identity;
pub mod merge;
pub mod opaque;
pub mod paths;
pub mod recording;
