//! The closures that a sort is given. It may panic unless they describe a total order.

use typestate_mir::{Owner, Ty, TyKind};

use super::{Call, Caller};
use crate::exec::Executor;
use crate::types::family::{self, item_path};
use crate::value::Value;

impl Executor<'_> {
    /// Runs `action`, which tests an order, on paths that end after it.
    pub fn testing_order(&mut self, action: impl FnOnce(&mut Self)) {
        if self.must_rule_out_panics() {
            let outer = std::mem::replace(&mut self.calls.caller, Caller::Sort);
            self.on_copy(action);
            self.calls.caller = outer;
        }
    }

    /// Whether `action` writes nothing, and reads no cell, clock or the like. It then gives the same each time.
    pub fn is_repeatable(&mut self, action: impl FnOnce(&mut Self) -> Value) -> bool {
        let (reads, any) = (
            self.calls.ambient_reads,
            self.fresh_number(crate::logic::Interval::ALL),
        );
        let taken = self.nondet_bool();
        self.without_effects(any, taken, action).is_some() && self.calls.ambient_reads == reads
    }

    /// A library's call while an order is tested. Its `cmp` is a total order.
    pub(super) fn call_in_order(&mut self, call: &Call) -> Option<Value> {
        if self.calls.caller == Caller::Sort {
            let is_ambient = |ty: &Ty| {
                self.types.contents(ty).cell
                    || family::path_of(ty).is_some_and(|it| it.ends_with("::LocalKey"))
            };
            let reads = call.args.is_empty()
                || call
                    .args
                    .iter()
                    .any(|arg| is_ambient(family::peeled(&arg.ty())));
            self.calls.ambient_reads += usize::from(reads);
        }
        self.is_steady_in_order(&call.args).then_some(())?;
        let is_of_std = match &call.callee.owner {
            Owner::Trait(_, bound) => &*bound.path == "std::cmp::Ord",
            Owner::Type(ty) => matches!(**ty, TyKind::Float(_)),
            Owner::Module(_) => false,
        };
        let item = (
            item_path(&call.callee),
            call.callee.types().cloned().collect(),
        );
        match (is_of_std, &*call.callee.name, &call.args[..]) {
            (true, "cmp" | "total_cmp", [a, b]) => Some(self.ranked(&item, [a, b])),
            _ => Some(self.approximate(&item.0, &item.1, &call.args, &call.result)),
        }
    }

    /// A closure that the function was given, while an order is tested. Whoever made it answers for it.
    pub(super) fn call_value_in_order(&mut self, args: &[Value], result: &Ty) -> Option<Value> {
        self.is_steady_in_order(args).then_some(())?;
        let item = ("given order".to_owned(), Vec::new());
        match args {
            [a, b] => Some(self.ranked(&item, [a, b])),
            _ => Some(self.approximate(&item.0, &item.1, args, result)),
        }
    }

    /// Whether an order is being tested, and what other code makes of these values stays the same
    /// meanwhile. That does not go for a cell's content, or for what comes of nothing, as the time does.
    pub fn is_steady_in_order(&self, args: &[Value]) -> bool {
        let is_steady = |arg: &Value| {
            let contents = self.types.contents(&arg.ty());
            !arg.is_pointer() && !contents.cell && !contents.borrow
        };
        self.calls.caller == Caller::Sort && !args.is_empty() && args.iter().all(is_steady)
    }

    fn ranked(&mut self, (item, types): &(String, Vec<Ty>), sides: [&Value; 2]) -> Value {
        let rank = TyKind::Int(family::USIZE).into();
        let [a, b] = sides.map(|side| {
            let rank = self.approximate(item, types, std::slice::from_ref(side), &rank);
            self.number(&rank)
        });
        Value::ordering(a, b)
    }
}
