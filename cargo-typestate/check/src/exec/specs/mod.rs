//! What annotations ask and promise.

mod comparisons;
pub mod contracts;
pub mod formulas;
pub mod invariants;
pub mod pure;
pub mod refusals;
mod states;
pub mod transitions;
pub mod verify;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use typestate_mir::Name;

use crate::types::StateTable;

/// What is being checked. A rollback restores none of it: a formula ends where it began.
#[derive(Default)]
pub struct Specs<'a> {
    root: verify::Root,
    /// The last comparison that a formula made.
    compared: Option<comparisons::Comparison>,
    formula: Option<formulas::Formula>,
    /// That the integers which the outermost formula has passed on fit their types.
    integers_fit: Option<crate::logic::Prop>,
    state_tables: FxHashMap<Name, Rc<StateTable<'a>>>,
}
