//! Models of iterators.

pub mod adapters;
pub mod chains;
pub mod consumers;
pub mod cursors;
pub mod folds;
mod forwarding;
pub mod gathering;
mod items;
pub mod stepping;
pub mod streams;
