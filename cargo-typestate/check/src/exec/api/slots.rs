//! What models of counts, sums and "for all" need besides.

use typestate_mir::{Name, TyKind, substitute};

use super::{Detail, Evaluated, ModelCx, lifted};
use crate::exec::memory::histories::Cut;
use crate::exec::mir::Frame;
use crate::logic::{Num, Prop, Set, Slots};
use crate::value::{Collection, Value};

impl ModelCx<'_, '_> {
    forward! {
        fn set_detail(detail: Detail);
        fn follows_slots() -> bool;
        fn is_within_fold() -> bool;
        fn keys_of_slots(sequence: &Collection) -> Set;
        fn slice(sequence: &Collection, index: Num, length: Num) -> Collection;
        fn cuts_of(collection: &Collection) -> Vec<Cut>;
        fn ask_for_keys();
        fn relates_keys() -> bool;
    }

    pub fn evaluate_quietly(
        &mut self,
        condition: Prop,
        action: impl FnOnce(&mut ModelCx) -> Option<Value>,
    ) -> Option<Evaluated> {
        self.executor.evaluate_quietly(condition, lifted(action))
    }

    pub fn for_every_slot(
        &mut self,
        is_visited: impl FnOnce(Num) -> Prop,
        action: impl FnOnce(&mut ModelCx, Num) -> Option<Value>,
    ) -> Option<(Num, Evaluated)> {
        self.executor
            .for_every_slot(is_visited, |this, slot| action(&mut this.model_cx(), slot))
    }

    pub fn describe(
        &mut self,
        sequence: &Collection,
        item: impl FnOnce(&mut ModelCx, Num) -> Option<Value>,
    ) {
        self.executor
            .describe(sequence, |this, index| item(&mut this.model_cx(), index));
    }

    /// Whether this parameter of the function being checked is bounded by `Ord`: there, or where
    /// the running formula is written.
    pub fn is_ordered(&self, parameter: &Name) -> bool {
        let ordered = |id| &self.program.function(id).ordered;
        let is_bounded_in = |frame: &Frame| {
            let own = TyKind::Param(parameter.clone());
            let is_it = |name: &Name| {
                *substitute(&TyKind::Param(name.clone()).into(), &frame.substitution) == own
            };
            ordered(frame.function).iter().any(is_it)
        };
        (self.executor.root_function()).is_some_and(|root| ordered(root).contains(parameter))
            || (self.executor.in_formula() && self.executor.frames().iter().any(is_bounded_in))
    }

    /// The sum of a weight over slots, on the current paths.
    pub fn total(&mut self, slots: Slots, variable: Num, weight: Num) -> Num {
        slots.total(variable, weight, self.executor.evident_facts())
    }
}
