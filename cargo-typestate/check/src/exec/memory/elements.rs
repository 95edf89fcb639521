//! Code that is run once for any element of a set.

use super::paths::State;
use crate::exec::{Checkpoint, Executor};
use crate::logic::{Num, Prop, Set};
use crate::types::family;
use crate::value::{Record, Value};

impl Executor<'_> {
    /// Whether `action`, run where `condition` holds, finishes and gives `true`. It must have no effects.
    pub fn test(&mut self, condition: Prop, action: impl FnOnce(&mut Self) -> Value) -> Prop {
        self.on_copy_if(condition, |this| {
            let decisions: usize = this.paths.state.guard.len();
            let answer: Value = action(this);
            if this.paths.state.is_dead {
                Prop::constant(false)
            } else {
                this.paths.state.condition_after(decisions) & this.truth(&answer)
            }
        })
    }

    /// Runs `action` for any `element` that meets `condition`. If it writes anything, it is undone.
    pub fn without_effects(
        &mut self,
        element: Num,
        condition: Prop,
        action: impl FnOnce(&mut Self) -> Value,
    ) -> Option<Value> {
        let start: Checkpoint = self.checkpoint();
        self.paths.binders.push(element.0);
        let (result, end): (Value, State) =
            self.on_copy_if(condition, |this| (action(this), this.paths.state.clone()));
        self.paths.binders.pop();
        if !end.is_dead
            && end
                .memory
                .iter()
                .all(|(cell, value)| self.content(*cell) == *value)
        {
            return Some(result);
        }
        self.roll_back(&start);
        None
    }

    /// Whether a predicate of a formula holds of a value.
    pub fn passes(&mut self, predicate: &Value, element: Value) -> Prop {
        self.test(Prop::constant(true), |this| {
            let predicate = predicate.clone().shared();
            this.call_value(&predicate, vec![element.shared()], &family::unknown())
        })
    }

    /// The set that holds the content of an `Option`.
    pub fn optional_keys(&mut self, option: &Record) -> Set {
        if option.active[1].is_false() {
            return Set::empty();
        }
        let key = self.key(&option.variants[1][0]);
        Set::choose(option.active[1], Set::single(key), Set::empty())
    }
}
