//! Calls that have a model and a spec.

use std::rc::Rc;

use super::Call;
use super::library_panics::Meaning;
use crate::exec::Executor;
use crate::exec::ownership::reach::IN_SIGHT;
use crate::value::{Instance, Shape, Value};

impl Executor<'_> {
    /// The result of a call, if a model takes it.
    pub(super) fn call_model(&mut self, call: &Call) -> Option<Value> {
        self.check_given_to_callbacks(call);
        self.forget_contents_around_model(call);
        let value = self.attempt(|this| {
            let value = this.library.call(&mut this.model_cx(), call)?;
            (!this.lacks_specified_states(&value)).then_some(value)
        })?;
        self.forget_contents_around_model(call);
        self.rule_out_panics_of_callbacks(call, Meaning::Model);
        Some(value.retyped(&call.result))
    }

    /// The calls of `.await` and of threads, which the executor takes itself.
    pub(super) fn call_concurrency(&mut self, call: &Call) -> Option<Value> {
        self.call_future(call).or_else(|| self.call_spawn(call))
    }

    /// A function with a spec keeps its model, and the spec adds to that.
    pub(super) fn call_specified_model(&mut self, code: &Instance, call: &Call) -> Option<Value> {
        if self.in_formula() {
            return self.call_model(call);
        }
        self.attempt(|this| {
            this.check_call(code, &call.args);
            let entry = Rc::new(this.state().memory.clone());
            let start = this.receiver_of_transition(code, &call.args);
            let before = call
                .args
                .first()
                .filter(|it| {
                    it.is_pointer()
                        && !this
                            .program
                            .function(code.function)
                            .contract
                            .restated
                            .contains(&0)
                })
                .and_then(|it| this.subject(it));
            let result = this
                .call_concurrency(call)
                .or_else(|| this.call_model(call))?;
            if let Some(before) = before.filter(|it| this.types.specified(&it.ty).is_some()) {
                this.restore_states(&call.args[0], &before);
            }
            Some(this.assume_promises(code, &call.args, (entry, start), result))
        })
    }

    /// Only a transition changes the tracked states of what a listed function gets.
    fn restore_states(&mut self, address: &Value, before: &crate::value::Record) {
        let content = self.load(address);
        if let Some(after) = content.as_record().filter(|after| after.ty == before.ty) {
            let mut after = after.edited();
            for (ghost, old) in after.ghost.iter_mut().zip(&before.ghost) {
                ghost.states.clone_from(&old.states);
            }
            self.store(address, after.into());
        }
    }

    /// A model's own iterator or entry has no states, so nobody would check its `drop_in`.
    fn lacks_specified_states(&mut self, value: &Value) -> bool {
        let is_stateless = |this: &Self, part: &Value| {
            part.as_record().is_some_and(|it| {
                matches!(it.shape, Shape::Model(_)) && this.types.specified(&it.ty).is_some()
            })
        };
        !self.program.specified_types().is_empty()
            && !self.find_parts(value, IN_SIGHT, is_stateless).is_empty()
    }
}
