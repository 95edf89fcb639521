//! Boxes, guards and pins, calls through the `Fn` traits, and `std::mem`.

use typestate_mir::{Ty, TyKind};

use super::conversions::{default, same_text};
use crate::exec::api::{Call, ModelCx};
use crate::models::{Model, On, Outcome, one, two, unit};
use crate::trace::Moment;
use crate::types::family::{self, Family};
use crate::value::{Access, Shape, Step, Value};

const MEM: &[On] = &[On::Module("std::mem")];
const PIN: &[On] = &[On::Type(Family::Pin)];

pub const MODELS: &[Model] = &[
    two(MEM, "swap", |x, _, a, b| {
        let second: Value = x.load(b);
        let first: Value = x.replace(a, second);
        x.store(b, first);
        unit()
    }),
    two(MEM, "replace", |x, _, address, value| {
        Some(x.replace(address, value.clone()))
    }),
    two(
        &[
            On::Trait("AsyncFnOnce"),
            On::Trait("AsyncFnMut"),
            On::Trait("AsyncFn"),
        ],
        "async_call_once async_call_mut async_call",
        call_async,
    ),
    one(MEM, "take", |x, call, address| {
        let empty: Value = default(x, &call.result);
        Some(x.replace(address, empty))
    }),
    one(MEM, "drop", |x, _, value| {
        x.drop_value(value.clone());
        unit()
    }),
    one(MEM, "forget", |x, _, value| {
        x.leak(value);
        unit()
    }),
    one(
        &[On::Module("std::convert"), On::Module("std::hint")],
        "identity black_box must_use",
        |_, _, value| Some(value.clone()),
    ),
    one(&[On::Type(Family::Box)], "new pin", |_, call, content| {
        let ty: Ty = if call.name() == "pin" {
            family::argument(&call.result, 0)
        } else {
            call.result.clone()
        };
        Some(Value::record(Shape::Boxed, ty, vec![content.clone()]))
    }),
    one(&[On::Type(Family::Counted)], "new", |x, call, content| {
        x.escape(content, &Moment::Store);
        Some(Value::record(
            Shape::Boxed,
            call.result.clone(),
            vec![content.clone()],
        ))
    }),
    one(
        PIN,
        "new new_unchecked into_inner get_mut get_ref get_unchecked_mut",
        |x, _, pointer| is_transparent(x, pointer).then(|| pointer.clone()),
    ),
    one(PIN, "as_mut as_ref", |x, call, address| {
        behind(x, address, access(call))
    }),
    one(
        &[On::Trait("Deref"), On::Trait("DerefMut")],
        "deref deref_mut",
        deref,
    ),
    one(
        &[On::Trait("AsMut"), On::Trait("BorrowMut")],
        "as_mut borrow_mut",
        |x, call, address| match (Family::of(&call.owner()), call.trait_argument()?) {
            (_, wanted) if call.name() == "borrow_mut" && *wanted == call.owner() => {
                Some(address.clone())
            }
            (Family::Box, _) => behind(x, address, Access::Mutable),
            (Family::Sequence, wanted) if matches!(**wanted, TyKind::Slice(_)) => {
                Some(x.project(address, Step::Items))
            }
            _ => None,
        },
    ),
    two(
        &[On::Trait("FnOnce"), On::Trait("FnMut"), On::Trait("Fn")],
        "call_once call_mut call",
        |x, call, function, args| {
            let args: Vec<Value> = x.open(args).as_record()?.fields().to_vec();
            Some(x.call_value(function, args, &call.result))
        },
    ),
];

/// A call of an `async` closure gives a future, which may borrow from the closure. One that is
/// passed by value therefore stays in a temporary, and must have nothing to drop.
fn call_async(x: &mut ModelCx, call: &Call, function: &Value, args: &Value) -> Outcome {
    let args = x.open(args).as_record()?.fields().to_vec();
    let function = match x.open(function) {
        Value::Record(closure) if matches!(closure.shape, Shape::Closure(_)) => {
            let has_nothing_to_drop = |capture: &Value| {
                let contents = x.types.contents(&capture.ty());
                capture.is_pointer()
                    || !(contents.destructor
                        || contents.unfinished
                        || contents.guard
                        || contents.code)
            };
            closure
                .fields()
                .iter()
                .all(has_nothing_to_drop)
                .then_some(())?;
            x.temporary(function.clone())
        }
        Value::Pointer(_) | Value::Shared(_) | Value::Function(_) => function.clone(),
        _ => return None,
    };
    Some(x.call_value(&function, args, &call.result))
}

fn is_transparent(x: &mut ModelCx, pointer: &Value) -> bool {
    match x.open(pointer) {
        Value::Record(record) => matches!(record.shape, Shape::Boxed | Shape::Guard),
        other => matches!(other, Value::Pointer(_) | Value::Shared(_)),
    }
}

/// The address of what the reference, the box or the guard at `address` refers to.
fn behind(x: &mut ModelCx, address: &Value, access: Access) -> Outcome {
    let pointer: Value = x.load(address);
    let inner: Value = match x.open(&pointer) {
        Value::Record(record) if matches!(record.shape, Shape::Boxed | Shape::Guard) => {
            x.project(address, Step::Field(0, 0))
        }
        reference @ (Value::Pointer(_) | Value::Shared(_)) => reference,
        _ => return None,
    };
    Some(if access == Access::Mutable {
        inner
    } else {
        x.load(&inner).shared()
    })
}

fn deref(x: &mut ModelCx, call: &Call, address: &Value) -> Outcome {
    match (&*call.owner(), Family::of(&call.owner())) {
        (TyKind::Ref(..), _) | (_, Family::Box | Family::Counted | Family::Guard | Family::Pin) => {
            behind(x, address, access(call))
        }
        (_, Family::Text | Family::Path) => same_text(x, address, &call.result),
        (_, Family::Sequence) => Some(x.project(address, Step::Items)),
        (_, Family::Set | Family::Map) => Some(address.clone()),
        _ => None,
    }
}

/// How `as_ref`, `as_mut`, `deref` or `deref_mut` borrows.
fn access(call: &Call) -> Access {
    match call.name() {
        "as_mut" | "deref_mut" => Access::Mutable,
        _ => Access::Shared,
    }
}
