//! Paths, and the values in their memory.

pub mod addresses;
pub mod collection;
pub mod elements;
pub mod histories;
pub mod identity;
pub mod merge;
pub mod opaque;
pub mod paths;
pub mod recording;
pub mod slots;
pub mod walk;

use std::rc::Rc;

use crate::value::Record;
use rustc_hash::{FxHashMap, FxHashSet};
use typestate_mir::Ty;

use crate::logic::{Num, Term};
use crate::trace::Trace;

pub use paths::{Memory, State};

/// The paths that are being followed, and what all paths have left behind.
///
/// A rollback restores the state, and the trace's facts, obligations, loops and events. Axioms,
/// hints and losses stay: they speak of values and symbols, not of paths.
#[derive(Default)]
pub struct Paths {
    state: State,
    trace: Trace,
    /// The elements for which the code is being run as for any element.
    binders: Vec<Term>,
}

/// What is known of values on every path. A rollback restores none of it.
#[derive(Default)]
pub struct Values {
    opened: opaque::Opened,
    /// The identities of annotated values that are not known to be valid.
    doubtful_identities: FxHashSet<Num>,
    /// The identities of the values that their parts do not determine, by the address of the record.
    allocated: FxHashMap<*const Record, (Rc<Record>, Num)>,
    temporaries: usize,
    slots: slots::SlotState,
    /// By the identity of the store that each has left.
    cuts: FxHashMap<Num, histories::Cut>,
    /// The types of the opaque values that are being compared.
    comparing: Vec<Ty>,
}

pub struct Mark {
    state: State,
    facts: usize,
    obligations: usize,
    loops: usize,
    events: usize,
}

impl Paths {
    pub fn mark(&self) -> Mark {
        Mark {
            state: self.state.clone(),
            facts: self.trace.facts.len(),
            obligations: self.trace.obligations.len(),
            loops: self.trace.loops.len(),
            events: self.trace.events.len(),
        }
    }

    pub fn roll_back(&mut self, mark: &Mark) {
        self.state = mark.state.clone();
        self.trace.facts.truncate(mark.facts);
        self.trace.obligations.truncate(mark.obligations);
        self.trace.loops.truncate(mark.loops);
        self.trace.events.truncate(mark.events);
    }
}
