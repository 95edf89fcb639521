//! What a value holds, borrows and refers to.

use crate::exec::Executor;
use crate::exec::memory::walk::{Opaque, Walk};
use crate::logic::{Prop, Symbol, subterms};
use crate::value::{Cell, Record, Value};

/// All that the running code may have put into a value, or behind its references. What a closure
/// or a future has captured is left to its body.
pub const IN_SIGHT: Walk = Walk {
    opaque: Opaque::AsOpened,
    enters: is_in_sight,
};

/// The same, up to the first reference.
const HELD: Walk = Walk {
    opaque: Opaque::AsOpened,
    enters: |this, value| {
        !matches!(value, Value::Shared(_) | Value::Pointer(_)) && is_in_sight(this, value)
    },
};

pub fn is_in_sight(executor: &mut Executor, value: &Value) -> bool {
    match value {
        Value::Opaque(_, ty) => executor.types.contents(ty).borrow,
        Value::Record(record) => !record.is_code() && executor.may_have_changed(record),
        _ => true,
    }
}

pub fn is_heap_since(cell: Cell, start: Symbol) -> bool {
    matches!(cell, Cell::Heap(identity) if subterms([identity.0]).iter().any(|term| term.is_fresh_since(start)))
}

impl Executor<'_> {
    /// Whether a record is more than an opaque value spelt out. One that holds a `&mut` always
    /// may be, as `*view.pool = other` does not write to `view`.
    pub fn may_have_changed(&self, record: &Record) -> bool {
        record.origin.is_none() || self.types.contents(&record.ty).borrow
    }

    /// Whether a value holds or refers to a closure, a function or a future.
    pub fn holds_code(&mut self, value: &Value) -> bool {
        !self
            .find_parts(value, IN_SIGHT, |_, part| part.is_code())
            .is_empty()
    }

    /// The `&mut`s that a value holds, which outlive it.
    pub fn borrows(&mut self, value: &Value) -> Vec<Value> {
        let borrows = self.conditional_borrows(value).into_iter();
        borrows.map(|(_, pointer)| pointer).collect()
    }

    /// As [`Self::borrows`], each with where it is held.
    pub fn conditional_borrows(&mut self, value: &Value) -> Vec<(Prop, Value)> {
        self.find_parts(value, HELD, |_, part| matches!(part, Value::Pointer(_)))
    }

    /// The raw pointers that a value holds or refers to.
    pub fn raw_pointers(&mut self, value: &Value) -> Vec<Value> {
        let pointers = self.find_parts(value, IN_SIGHT, |_, part| part.is_raw_pointer());
        pointers.into_iter().map(|(_, pointer)| pointer).collect()
    }

    /// Pointers to the cells behind opaque `&mut`s that have been written.
    pub fn changed_heap(&self) -> Vec<Value> {
        self.state()
            .memory
            .keys()
            .filter(|cell| matches!(cell, Cell::Heap(_)))
            .map(|cell| Value::pointer(*cell))
            .collect()
    }

    /// Those of the changed heap cells whose `&mut` came into sight after `start`.
    pub fn heap_since(&self, start: Symbol) -> Vec<Value> {
        self.state()
            .memory
            .keys()
            .filter(|cell| is_heap_since(**cell, start))
            .map(|cell| Value::pointer(*cell))
            .collect()
    }
}
