//! What happens when a value is dropped or goes out of sight.

mod code;
pub mod drops;
mod escape;
pub mod havoc;
mod lent;
mod outputs;
pub mod reach;
mod shelters;
mod wrappers;

use typestate_mir::Ty;

use crate::exec::ownership::drops::Consumed;
use crate::logic::Num;
use crate::value::Value;

/// A rollback restores `consumed`. A place that was exposed stays so, which only loses knowledge.
#[derive(Default)]
pub struct Ownership {
    outputs: outputs::Outputs,
    wrappers: wrappers::Wrappers,
    /// The places that a raw pointer out of sight may write at any time.
    exposed: Vec<Value>,
    /// The types of the opaque values that are being dropped.
    dropping: Vec<Ty>,
    /// The birth of a `self` that the function being checked takes by value, with a transition.
    receiver: Option<Num>,
    consumed: Vec<Consumed>,
    /// Whether unknown code is running that works on an `Rc` or a cell with a `drop_in` value in it.
    is_in_shelter: bool,
}

pub struct Mark {
    consumed: usize,
}

impl Ownership {
    pub fn mark(&self) -> Mark {
        Mark {
            consumed: self.consumed.len(),
        }
    }

    pub fn roll_back(&mut self, mark: &Mark) {
        self.consumed.truncate(mark.consumed);
    }

    /// The drops of the value with this birth are only noted, to be checked on return.
    pub fn defer_drop_of(&mut self, receiver: Option<Num>) {
        self.receiver = receiver;
    }

    pub fn consumed(&self) -> &[Consumed] {
        &self.consumed
    }
}
