//! What changes the length of a string, or leaves it as it is.

use crate::exec::api::ModelCx;
use crate::logic::{Interval, Num};
use crate::models::basic::scalars::{length, lengthen};
use crate::models::{Model, On, Outcome, any, one, three, two};
use crate::types::family::{self, Family};
use crate::value::Value;

const TEXT: &[On] = &[On::Type(Family::Text)];

pub const MODELS: &[Model] = &[
    any(
        TEXT,
        "reserve reserve_exact shrink_to shrink_to_fit try_reserve try_reserve_exact",
        |x, call| Some(x.fresh(&call.result)),
    ),
    one(TEXT, "as_bytes into_bytes", |x, call, text| {
        let bytes = x.approximate("as_bytes", &[], std::slice::from_ref(text), &call.result);
        let is_as_long = x.collection(&bytes)?.length.equals(length(x, text));
        x.assume(is_as_long);
        Some(bytes)
    }),
    // Bytes that are no UTF-8 are undefined behaviour.
    one(
        &[On::Module("std::str"), On::Type(Family::Text)],
        "from_utf8_unchecked",
        |x, call, bytes| {
            let count = x.collection(bytes)?.length;
            let text = x.approximate("from_utf8", &[], std::slice::from_ref(bytes), &call.result);
            let is_as_long = length(x, &text).equals(count);
            x.assume(is_as_long);
            Some(text)
        },
    ),
    two(
        &[On::Trait("AddAssign")],
        "add_assign",
        |x, call, address, more| {
            (Family::of(&call.owner()) == Family::Text).then_some(())?;
            let added = length(x, more);
            lengthen(x, address, added)
        },
    ),
    three(TEXT, "insert_str", |x, _, address, at, more| {
        let (at, added) = (x.number(at), length(x, more));
        at_boundary(x, address, at);
        lengthen(x, address, added)
    }),
    two(TEXT, "truncate", |x, _, address, most| {
        let old = length(x, address);
        let new = x.number(most).least(old);
        at_boundary(x, address, new);
        lengthen(x, address, new - old)
    }),
    one(TEXT, "pop", pop),
];

/// Only the two ends of a string are known to lie between characters.
fn at_boundary(x: &mut ModelCx, text: &Value, at: Num) {
    let end = length(x, text);
    let is_between = at.equals(Num::zero()) | at.equals(end) | (at.below(end) & x.nondet_bool());
    x.panic_unless(
        is_between,
        "this index can be inside a character, or out of bounds",
    );
}

fn pop(x: &mut ModelCx, call: &crate::exec::api::Call, address: &Value) -> Outcome {
    let (old, removed) = (length(x, address), x.fresh_number(Interval::new(0, 4)));
    x.assume(removed.at_most(old) & removed.is_positive().iff(old.is_positive()));
    lengthen(x, address, -removed)?;
    Some(Value::option(
        old.is_positive(),
        x.fresh(&family::argument(&call.result, 0)),
    ))
}
