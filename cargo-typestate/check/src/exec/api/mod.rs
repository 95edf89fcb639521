//! All that a model can do: read and write, branch, assume, panic, call, drop, and make up values.
//!
//! Models of collections, iterators and integers also get the operations in the files beside this
//! one. Each operation is documented at the executor's method of the same name.

use typestate_index::Program;
use typestate_mir::Ty;

use crate::exec::Executor;
use crate::logic::{Interval, Num, Prop};
use crate::trace::{EventKind, Moment};
use crate::types::Types;
use crate::value::{Instance, Modelled, Record, Step, Value};

/// Gives [`ModelCx`] these methods of the executor.
macro_rules! forward {
    ($(fn $name:ident($($arg:ident: $ty:ty),*) $(-> $result:ty)?;)*) => {
        $(pub fn $name(&mut self, $($arg: $ty),*) $(-> $result)? {
            self.executor.$name($($arg),*)
        })*
    };
}

mod cells;
mod collections;
mod integers;
mod loops;
mod slots;

pub use super::calls::Call;
pub use super::loops::Round;
pub use super::memory::slots::{Detail, Evaluated};

/// The meaning of library functions. It is the only way by which the executor reaches the models.
pub trait Library {
    /// The result of a call, if a model takes it.
    fn call(&self, x: &mut ModelCx, call: &Call) -> Option<Value>;

    /// Drops what a modelled value owns.
    fn drop(&self, x: &mut ModelCx, model: Modelled, record: &Record);
}

/// The executor, as a model sees it.
pub struct ModelCx<'x, 'a> {
    pub program: &'a Program,
    pub types: &'a Types<'a>,
    executor: &'x mut Executor<'a>,
}

impl<'a> Executor<'a> {
    pub(super) fn model_cx(&mut self) -> ModelCx<'_, 'a> {
        ModelCx {
            program: self.program,
            types: self.types,
            executor: self,
        }
    }
}

/// Memory.
impl ModelCx<'_, '_> {
    forward! {
        fn load(address: &Value) -> Value;
        fn store(address: &Value, value: Value);
        fn replace(address: &Value, value: Value) -> Value;
        fn project(address: &Value, step: Step) -> Value;
        fn temporary(value: Value) -> Value;
        fn take_temporary(temporary: &Value) -> Value;
    }
}

/// Values.
impl ModelCx<'_, '_> {
    forward! {
        fn open(value: &Value) -> Value;
        fn target(value: &Value) -> Value;
        fn behind_references(value: &Value) -> Value;
        fn number(value: &Value) -> Num;
        fn truth(value: &Value) -> Prop;
        fn merge(condition: Prop, then: &Value, otherwise: &Value) -> Value;
        fn is_address(value: &Value) -> bool;
        fn identity(value: &Value) -> Num;
        fn with_identity(identity: Num, ty: &Ty) -> Value;
        fn equal(left: &Value, right: &Value) -> Prop;
        fn text(text: &str) -> Value;
        fn is_literal(text: &Value, test: fn(&str) -> bool) -> Prop;
    }
}

/// Unknowns.
impl ModelCx<'_, '_> {
    forward! {
        fn fresh(ty: &Ty) -> Value;
        fn fresh_number(bounds: Interval) -> Num;
        fn fresh_pointer(pointee: &Ty) -> Value;
        fn nondet_bool() -> Prop;
        fn approximate(item: &str, types: &[Ty], args: &[Value], ty: &Ty) -> Value;
        fn symbol_name(item: &str, types: &[Ty], args: &[Value]) -> String;
    }

    pub fn with_loss<T>(
        &mut self,
        reason: impl FnOnce() -> String,
        action: impl FnOnce(&mut ModelCx) -> T,
    ) -> T {
        self.executor.with_loss(reason, lifted(action))
    }
}

/// Paths.
impl ModelCx<'_, '_> {
    forward! {
        fn assume(fact: Prop);
        fn assume_if_needed(fact: Prop);
        fn panic_unless(is_fine: Prop, reason: &str);
        fn may_panic_unless(is_fine: Prop, reason: &str);
        fn promises_no_panic() -> bool;
        fn in_formula() -> bool;
        fn refuse(reason: String);
        fn refuse_at(name: &str, reason: String);
        fn record(kind: EventKind);
    }

    pub fn branch(
        &mut self,
        condition: Prop,
        then: impl FnOnce(&mut ModelCx) -> Value,
        otherwise: impl FnOnce(&mut ModelCx) -> Value,
    ) -> Value {
        self.executor
            .branch(condition, lifted(then), lifted(otherwise))
    }

    pub fn run_if(&mut self, condition: Prop, action: impl FnOnce(&mut ModelCx)) {
        self.executor.run_if(condition, lifted(action));
    }

    pub fn is_repeatable(&mut self, action: impl FnOnce(&mut ModelCx) -> Value) -> bool {
        self.executor.is_repeatable(lifted(action))
    }

    pub fn testing_order(&mut self, action: impl FnOnce(&mut ModelCx)) {
        self.executor.testing_order(lifted(action));
    }

    pub fn attempt<T>(&mut self, action: impl FnOnce(&mut ModelCx) -> Option<T>) -> Option<T> {
        self.executor.attempt(lifted(action))
    }

    /// What `action` gives. Nothing that it does is kept.
    pub fn dry_run<T>(&mut self, action: impl FnOnce(&mut ModelCx) -> T) -> T {
        let start = self.executor.checkpoint();
        let result = action(self);
        self.executor.roll_back(&start);
        result
    }
}

/// Calls and ownership.
impl ModelCx<'_, '_> {
    forward! {
        fn call(call: &Call) -> Value;
        fn call_unknown(call: &Call) -> Value;
        fn call_returning(call: &Call) -> Value;
        fn call_value(function: &Value, args: Vec<Value>, result: &Ty) -> Value;
        fn fresh_arguments(code: &Instance) -> Vec<Value>;
        fn holds_code(value: &Value) -> bool;
        fn holds_future(value: &Value) -> bool;
        fn is_result_field_unused(call: &Call, field: usize) -> bool;
        fn drop_value(value: Value);
        fn leak(value: &Value);
        fn escape(value: &Value, moment: &Moment);
    }

    pub fn borrowing<T>(
        &mut self,
        value: Value,
        action: impl FnOnce(&mut ModelCx, &Value) -> T,
    ) -> T {
        self.executor
            .borrowing(value, |this, address| action(&mut this.model_cx(), address))
    }
}

/// An action of a model, as one of the executor.
fn lifted<T>(action: impl FnOnce(&mut ModelCx) -> T) -> impl FnOnce(&mut Executor) -> T {
    |executor| action(&mut executor.model_cx())
}
