//! The lengths of edited strings, paths, and integers that are not zero.

use super::conversions::same_text;
use crate::exec::api::ModelCx;
use crate::logic::{Interval, Num, Prop};
use crate::models::{Model, On, Outcome, one, two, unit};
use crate::types::family::{self, Family};
use crate::value::Value;

const TEXT: &[On] = &[On::Type(Family::Text)];
const NON_ZERO: &[On] = &[On::Named("NonZero")];

pub const MODELS: &[Model] = &[
    one(TEXT, "clear", |x, call, address| {
        let empty: Value = x.text("");
        let empty: Value = same_text(x, &empty, &call.owner())?;
        x.store(address, empty);
        unit()
    }),
    two(TEXT, "push_str", |x, _, address, more| {
        let added: Num = length(x, more);
        lengthen(x, address, added)
    }),
    two(TEXT, "push", |x, _, address, _| {
        let added: Num = x.fresh_number(Interval::new(1, 4));
        lengthen(x, address, added)
    }),
    one(
        &[On::Type(Family::Path)],
        "as_path to_path_buf",
        |x, call, path| same_text(x, path, &call.result),
    ),
    one(NON_ZERO, "new", |x, call, number| {
        let (number, wrapped): (Num, Value) = (
            x.number(number),
            x.fresh(&family::argument(&call.result, 0)),
        );
        let is_allowed: Prop = !number.equals(Num::zero());
        let is_same: Prop = x.identity(&wrapped).equals(number);
        x.assume(is_same);
        Some(Value::option(is_allowed, wrapped))
    }),
    one(NON_ZERO, "get", |x, call, wrapped| {
        let number: Num = x.identity(wrapped);
        x.assume(!number.equals(Num::zero()));
        Some(x.with_identity(number, &call.result))
    }),
];

pub fn length(x: &mut ModelCx, text: &Value) -> Num {
    let identity: Num = x.identity(text);
    x.types.text_length(identity)
}

pub fn lengthen(x: &mut ModelCx, address: &Value, added: Num) -> Outcome {
    let old: Value = x.load(address);
    let new: Value = x.with_loss(
        || "the checker only knows the length of this string".to_owned(),
        |x| x.fresh(&old.ty()),
    );
    let is_longer: Prop = length(x, &new).equals(length(x, &old) + added);
    x.assume(is_longer);
    x.store(address, new);
    unit()
}
