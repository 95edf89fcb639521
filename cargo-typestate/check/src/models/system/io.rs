//! `io::Cursor`, and writing to a `Vec<u8>`.

use crate::exec::api::{Call, ModelCx};
use crate::logic::{Num, Prop};
use crate::models::crates::stand_ins::{built, field_type, fields, is_on};
use crate::models::{Model, On, Outcome, any, call_method, one, two, unit};
use crate::trace::Moment;
use crate::types::family;
use crate::value::Value;

const CURSOR: &[On] = &[On::Named("Cursor")];
const WRITE: &[On] = &[On::Trait("Write")];

pub const MODELS: &[Model] = &[
    one(CURSOR, "new", |x, call, inner| {
        let start = x.with_identity(Num::zero(), &field_type(x, &call.result, 1)?);
        built(x, &call.result, vec![inner.clone(), start])
    }),
    one(CURSOR, "position", |x, _, cursor| {
        let [_, position] = fields(x, cursor)?;
        Some(x.load(&position))
    }),
    two(CURSOR, "set_position", |x, _, cursor, new| {
        let [_, position] = fields(x, cursor)?;
        x.store(&position, new.clone());
        unit()
    }),
    one(CURSOR, "get_ref get_mut", |x, _, cursor| {
        fields(x, cursor).map(|[inner, _]| inner)
    }),
    one(CURSOR, "into_inner", |x, call, cursor| {
        x.types.annotations(&call.owner()).is_none().then_some(())?;
        let [inner, _] = fields(x, &cursor.clone().shared())?;
        Some(x.load(&inner))
    }),
    any(
        &[On::Trait("Read"), On::Trait("Seek")],
        "read read_exact read_to_end seek rewind",
        move_only,
    ),
    two(WRITE, "write write_all", |x, call, _, bytes| {
        is_on(call, "std", "Vec").filter(|_| family::path_of(&call.owner()).is_some())?;
        let count = Value::size(x.collection(bytes)?.length);
        let done = call_method(
            x,
            &call.owner(),
            "extend_from_slice",
            call.args.clone(),
            &Value::unit().ty(),
        );
        succeeded(call, if call.name() == "write" { count } else { done })
    }),
    one(WRITE, "flush", |_, call, _| {
        is_on(call, "std", "Vec")?;
        succeeded(call, Value::unit())
    }),
];

fn succeeded(call: &Call, value: Value) -> Outcome {
    Some(Value::either(
        call.result.clone(),
        Prop::constant(true),
        vec![value],
        vec![Value::Absent],
    ))
}

/// Reading and seeking leave what a cursor is over as it is.
fn move_only(x: &mut ModelCx, call: &Call) -> Outcome {
    is_on(call, "std", "Cursor")
        .filter(|_| family::path_of(&call.owner()).is_some() && !x.promises_no_panic())?;
    let (cursor, rest) = call.args.split_first()?;
    let [_, position] = fields(x, cursor)?;
    Some(x.with_loss(
        || {
            format!(
                "the checker does not know how far `{}` moves the cursor",
                call.name()
            )
        },
        |x| {
            rest.iter()
                .chain([&position])
                .for_each(|arg| x.escape(arg, &Moment::Unknown));
            x.fresh(&call.result)
        },
    ))
}
