//! What can be told about a program without executing it.

pub mod effects;
pub mod family;
pub mod flow;
pub mod places;
pub mod reads;
pub mod selection;
pub mod state_test;
pub mod types;
