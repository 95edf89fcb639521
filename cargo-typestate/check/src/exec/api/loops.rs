//! What models that loop need besides.

use super::{Round, lifted};
use crate::exec::api::ModelCx;
use crate::logic::{Num, Prop};
use crate::value::Value;

impl ModelCx<'_, '_> {
    forward! {
        fn leave_unless(goes_on: Prop) -> Round;
        fn leave_with(leaves: Prop, address: &Value, result: Value) -> Round;
        fn note_items_left(count: impl FnOnce() -> Num);
        fn take_permission_to_skip() -> bool;
        fn skip_round(is_skipped: Prop);
        fn is_evident(fact: Prop) -> bool;
    }

    pub fn repeat(&mut self, round: &mut dyn FnMut(&mut ModelCx) -> Round) {
        self.executor
            .repeat(&mut |this| round(&mut this.model_cx()));
    }

    pub fn looking_ahead<T>(&mut self, action: impl FnOnce(&mut ModelCx) -> T) -> T {
        self.executor.looking_ahead(lifted(action))
    }
}
