//! Raw pointers: whether they are null, and what one into a sequence can change.

use std::rc::Rc;

use typestate_mir::{Ty, TyKind};

use crate::exec::api::{Call, ModelCx};
use crate::logic::{Interval, Num, Prop, Symbol};
use crate::models::collections::sequences::SEQUENCE;
use crate::models::{Model, On, Outcome, any, one, two, unit};
use crate::trace::Moment;
use crate::types::family::Family;
use crate::value::{Pointer, Step, Value};

const RAW: &[On] = &[On::Named("pointer")];
const ACCESS: &[On] = &[On::Named("pointer"), On::Module("std::ptr")];
const NON_NULL: &[On] = &[On::Named("NonNull")];

pub const MODELS: &[Model] = &[
    any(&[On::Module("std::ptr")], "null null_mut", |x, call| {
        Some(pointer(x, &call.result, Prop::constant(true)))
    }),
    one(RAW, "is_null", |x, _, pointer| {
        Some(is_null(x, pointer)?.into())
    }),
    one(RAW, "cast cast_mut cast_const", |x, call, source| {
        let is_null = is_null(x, source)?;
        Some(pointer(x, &call.result, is_null))
    }),
    one(
        &[On::Type(Family::Box), On::Type(Family::Counted)],
        "into_raw",
        never_null,
    ),
    one(NON_NULL, "as_ptr", never_null),
    one(NON_NULL, "new", |x, call, source| {
        let is_null = is_null(x, source)?;
        let wrapped = x.fresh(&call.result);
        let is_none = *x.open(&wrapped).as_record()?.active.first()?;
        x.assume(is_none.iff(is_null));
        Some(wrapped)
    }),
    one(ACCESS, "read", |x, _, place| plain_content(x, place)),
    two(ACCESS, "write replace", |x, call, place, value| {
        let old = plain_content(x, place)?;
        x.store(place, value.clone());
        Some(if call.name() == "write" {
            Value::unit()
        } else {
            old
        })
    }),
    two(ACCESS, "swap", |x, _, a, b| {
        let (first, second) = (plain_content(x, a)?, plain_content(x, b)?);
        x.store(a, second);
        x.store(b, first);
        unit()
    }),
    // Whatever is written through it, the length stays.
    one(SEQUENCE, "as_mut_ptr", |x, call, address| {
        let Value::Pointer(items) = x.project(address, Step::Items) else {
            return None;
        };
        x.collection(address)?;
        let items = Pointer {
            is_raw: true,
            ..Rc::unwrap_or_clone(items)
        };
        x.with_loss(
            || "the checker does not follow writes through this pointer".to_owned(),
            |x| x.escape(&items.into(), &Moment::Unknown),
        );
        Some(pointer(x, &call.result, Prop::constant(false)))
    }),
    two(SEQUENCE, "set_len", |x, _, address, length| {
        let (all, length) = (x.collection(address)?, x.number(length));
        (!x.types.contents(&all.ty).unfinished).then_some(())?;
        let keys = x.fresh_set();
        let resized = x.reordered(&all, keys, length);
        x.store(address, resized.into());
        unit()
    }),
    // An index out of bounds is undefined behaviour.
    two(
        SEQUENCE,
        "get_unchecked get_unchecked_mut",
        |x, _, address, index| {
            let (all, Value::Int(index, _)) = (x.collection(address)?, x.open(index)) else {
                return None;
            };
            let exists = all.has_index(index);
            x.assume_if_needed(exists);
            Some(x.project(address, Step::Item(index)))
        },
    ),
];

/// What a pointer in sight points to, if it does not matter how often that is copied or dropped.
fn plain_content(x: &mut ModelCx, place: &Value) -> Option<Value> {
    let is_whole =
        matches!(place, Value::Pointer(pointer) if pointer.path.last() != Some(&Step::Items));
    let content = (is_whole && !x.in_formula()).then(|| x.load(place))?;
    let contents = x.types.contents(&content.ty());
    (content != Value::Absent && !contents.cell && !contents.guard && x.is_inert(&content))
        .then_some(content)
}

/// It depends on the pointer alone. Nothing is known of one that was made from a place in sight,
/// as `&raw const (*null).first` is.
fn is_null(x: &mut ModelCx, pointer: &Value) -> Option<Prop> {
    match pointer {
        Value::Opaque(address, _) => Some(is_null_address(*address)),
        _ => None,
    }
    .filter(|_| !x.is_address(pointer))
}

fn is_null_address(address: Num) -> Prop {
    Num::apply(
        Symbol::function("is null", Interval::new(0, 1)),
        &[address.0],
    )
    .is_positive()
}

fn pointer(x: &mut ModelCx, ty: &Ty, is_null: Prop) -> Value {
    let address = x.fresh_number(Interval::ALL);
    x.assume(is_null_address(address).iff(is_null));
    Value::Opaque(address, ty.clone())
}

fn never_null(x: &mut ModelCx, call: &Call, _: &Value) -> Outcome {
    (matches!(*call.result, TyKind::RawPtr(..)) && !x.in_formula()).then_some(())?;
    let result = x.call_returning(call);
    if let Some(is_null) = is_null(x, &result) {
        x.assume(!is_null);
    }
    Some(result)
}
