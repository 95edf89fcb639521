//! What models of sets, maps and sequences need besides.

use std::rc::Rc;

use typestate_mir::Ty;

use super::lifted;
use crate::exec::api::ModelCx;
use crate::logic::{Num, Prop, Set};
use crate::trace::Moment;
use crate::value::{Collection, Record, Value};

impl ModelCx<'_, '_> {
    forward! {
        fn collection(value: &Value) -> Option<Rc<Collection>>;
        fn key(value: &Value) -> Num;
        fn with_key(key: Num, ty: &Ty) -> Value;
        fn fresh_set() -> Set;
        fn item(collection: &Collection, at: Num) -> Value;
        fn with_item(collection: &Collection, at: Num, value: Value) -> Collection;
        fn pushed(sequence: &Collection, element: Value) -> Collection;
        fn repeated(element: &Value, length: Num, ty: &Ty) -> Collection;
        fn without_one(sequence: &Collection, element: &Value) -> Set;
        fn reordered(sequence: &Collection, keys: Set, length: Num) -> Collection;
        fn with_unknown_items(collection: &Collection) -> Collection;
        fn escape_items(collection: &Collection);
        fn assume_well_formed(collection: &Collection);
        fn check_valid(value: &Value, moment: &Moment);
        fn optional_keys(option: &Record) -> Set;
        fn passes(predicate: &Value, element: Value) -> Prop;
        fn has_predicates(map: &Ty) -> bool;
    }

    /// The keys whose values satisfy a predicate of a formula. Loops then keep track of them.
    pub fn keys_where(&mut self, map: &Collection, predicate: &Value) -> Set {
        self.executor.note_predicate(&map.ty, predicate);
        self.executor.keys_where(map, predicate)
    }

    pub fn keys_satisfying(
        &mut self,
        keys: Set,
        test: impl FnOnce(&mut ModelCx, Num) -> Prop,
    ) -> Set {
        self.executor
            .keys_satisfying(keys, |this, key| test(&mut this.model_cx(), key))
    }

    pub fn without_effects(
        &mut self,
        element: Num,
        condition: Prop,
        action: impl FnOnce(&mut ModelCx) -> Value,
    ) -> Option<Value> {
        self.executor
            .without_effects(element, condition, lifted(action))
    }

    /// Whether it does not matter how many of such values are made and dropped.
    pub fn is_inert(&mut self, value: &Value) -> bool {
        !self.executor.may_be_unfinished(value)
            && !self.holds_code(value)
            && self.executor.borrows(value).is_empty()
    }
}
