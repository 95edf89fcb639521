//! Threads. The closure of one runs exactly once, unlike one that unknown code is given.

use typestate_mir::Owner;

use super::Call;
use crate::exec::Executor;
use crate::trace::Moment;
use crate::types::family;
use crate::value::Value;

impl Executor<'_> {
    /// `std::thread::spawn`. Its closure borrows nothing of the caller's, and the caller goes on
    /// whether or not it returns.
    pub fn call_spawn(&mut self, call: &Call) -> Option<Value> {
        let (Owner::Module(module), "spawn", [closure]) =
            (&call.callee.owner, &*call.callee.name, &call.args[..])
        else {
            return None;
        };
        let is_plain = closure.is_code() && self.raw_pointers(closure).is_empty();
        if !module.starts_with("std::thread") || !is_plain || self.in_formula() {
            return None;
        }
        let captures = closure.as_record()?.fields().to_vec();
        if captures
            .iter()
            .any(|it| !self.borrows(it).is_empty() || !self.raw_pointers(it).is_empty())
        {
            return None;
        }
        self.account_for_library_panic(&call.callee);
        self.on_copy(|this| {
            this.on_own_books(|this| {
                let start = crate::logic::Symbol::next();
                let result = this.call_value(closure, Vec::new(), &family::unknown());
                this.escape(&result, &Moment::Return);
                this.escape_heap_since(start);
            })
        });
        self.havoc_exposed();
        Some(self.fresh(&call.result))
    }
}
