//! What the models of locks, cells and atomics need besides.

use typestate_mir::Ty;

use crate::exec::api::ModelCx;
use crate::logic::Prop;
use crate::value::Value;

impl ModelCx<'_, '_> {
    forward! {
        fn new_cell(ty: &Ty, content: &Value) -> Option<Value>;
        fn take_content(address: &Value) -> Option<Value>;
        fn content_by_value(cell: &Value) -> Option<Value>;
        fn read_in_formula(cell: &Value) -> Value;
        fn lock(reference: &Value, guard: &Ty) -> Option<Value>;
        fn lock_later(reference: &Value, future: &Ty) -> Option<Value>;
        fn relock(guard: &Value) -> Option<Value>;
        fn note_poisoned(guard: &Value, is_poisoned: Prop);
        fn downgrade(counted: &Value, weak: &Ty) -> Option<Value>;
        fn upgrade(weak: &Value) -> Option<Value>;
        fn check_unwrapping(counted: &Ty) -> Option<()>;
        fn binary(op: typestate_mir::BinaryOp, left: &Value, right: &Value) -> Option<Value>;
        fn account_for_library_panic(callee: &typestate_mir::Callee);
    }

    pub fn wrapped(
        &self,
        number: crate::logic::Num,
        int: typestate_mir::IntTy,
    ) -> crate::logic::Num {
        self.executor.wrapped(number, int)
    }

    pub fn update_cell(
        &mut self,
        reference: &Value,
        mut update: impl FnMut(&mut ModelCx, &Value) -> (Prop, Value),
    ) -> Option<Value> {
        self.executor.update_cell(reference, &mut |this, old| {
            update(&mut this.model_cx(), old)
        })
    }

    /// Whether `action` changes nothing that later code could see. Nothing that it does is kept.
    pub fn is_without_effect(&mut self, action: impl FnOnce(&mut ModelCx)) -> bool {
        let before = self.executor.state().memory.clone();
        self.dry_run(|x| {
            action(x);
            x.executor.state().memory == before
        })
    }
}
