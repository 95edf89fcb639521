//! Writing to what an `Rc` or an `Arc` holds, and taking it out.
//!
//! The content is held as a copy. That is right here too: each of these writes only to a content
//! that no other pointer shares.

use crate::exec::api::ModelCx;
use crate::models::{Model, On, one};
use crate::types::family::{self, Family};
use crate::value::{Shape, Step, Value};

const COUNTED: &[On] = &[On::Type(Family::Counted)];

pub const MODELS: &[Model] = &[
    one(COUNTED, "make_mut get_mut", |x, call, address| {
        let pointer = x.load(address);
        plain_content(x, &pointer)?;
        let content = x.project(address, Step::Field(0, 0));
        Some(match call.name() {
            "make_mut" => content,
            _ => Value::option(x.nondet_bool(), content),
        })
    }),
    one(
        COUNTED,
        "unwrap_or_clone into_inner try_unwrap",
        |x, call, pointer| {
            let (content, is_last) = (plain_content(x, pointer)?, x.nondet_bool());
            Some(match call.name() {
                "unwrap_or_clone" => content,
                "into_inner" => Value::option(is_last, content),
                _ => Value::either(
                    call.result.clone(),
                    is_last,
                    vec![content],
                    vec![pointer.clone()],
                ),
            })
        },
    ),
];

/// The content, if a clone of it is the same and nothing depends on where it is dropped.
fn plain_content(x: &mut ModelCx, pointer: &Value) -> Option<Value> {
    let pointer = x.open(pointer);
    let record = pointer
        .as_record()
        .filter(|record| record.shape == Shape::Boxed)?;
    let inner = x.types.contents(&family::argument(&record.ty, 0));
    let is_special =
        inner.custom_clone || inner.unfinished || inner.destructor || inner.cell || inner.borrow;
    (!is_special && !x.in_formula()).then(|| record.fields()[0].clone())
}
