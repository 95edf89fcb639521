//! What annotations ask and promise.

pub mod contracts;
pub mod formulas;
pub mod invariants;
pub mod states;
pub mod transitions;
pub mod verify;
