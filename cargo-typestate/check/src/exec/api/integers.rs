//! What models of integers need besides.

use typestate_mir::{BinaryOp, IntTy};

use crate::exec::api::ModelCx;
use crate::logic::{Num, Prop};
use crate::value::Value;

impl ModelCx<'_, '_> {
    forward! {
        fn exact(op: BinaryOp, left: &Value, right: &Value) -> Option<(Num, IntTy)>;
        fn wrapped_if_needed(number: Num, int: IntTy) -> Num;
        fn may_wrap_unless(is_fine: Prop);
        fn in_formula_text() -> bool;
        fn discriminant(value: &Value, int: IntTy) -> Num;
    }
}
