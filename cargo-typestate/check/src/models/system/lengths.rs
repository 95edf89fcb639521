//! Functions of which only this is known: how long the sequence or the string is that they leave.

use crate::exec::api::{Call, ModelCx};
use crate::logic::{Num, Prop};
use crate::models::basic::scalars;
use crate::models::collections::sequences::SEQUENCE;
use crate::models::collections::slices::bounds;
use crate::models::crates::stand_ins::is_on;
use crate::models::{Model, On, Outcome, one, two};
use crate::types::family::{self, Family};
use crate::value::{Kind, Value};

pub const MODELS: &[Model] = &[
    one(
        &[On::Type(Family::Sequence), On::Type(Family::Text)],
        "to_ascii_uppercase to_ascii_lowercase",
        as_long,
    ),
    one(&[On::Trait("From")], "from", |x, call, text| {
        let is_text = Family::of(family::peeled(call.trait_argument()?)) == Family::Text;
        is_on(call, "std", "Vec").filter(|_| is_text && is_of_bytes(call))?;
        as_long(x, call, text)
    }),
    two(SEQUENCE, "extend_from_within", |x, call, all, range| {
        let count = length(x, all)?;
        let (start, end) = bounds(x, range, count)?;
        let is_within = start.at_most(end) & end.at_most(count);
        x.panic_unless(is_within, "this range can be out of bounds");
        resized(x, call, |old, new| new.equals(old + end - start))
    }),
    two(SEQUENCE, "dedup_by", |x, call, _, _| {
        x.account_for_library_panic(&call.callee);
        resized(x, call, |old, new| {
            new.at_most(old) & old.is_positive().implies(new.is_positive())
        })
    }),
    two(&[On::Trait("Write")], "write_vectored", |x, call, _, _| {
        is_on(call, "std", "Vec").filter(|_| is_of_bytes(call))?;
        x.account_for_library_panic(&call.callee);
        resized(x, call, Num::at_most)
    }),
];

fn is_of_bytes(call: &Call) -> bool {
    family::path_of(&call.owner()).is_some()
        && family::integer(&family::argument(&call.owner(), 0)).is_some()
}

fn length(x: &mut ModelCx, value: &Value) -> Option<Num> {
    match x.collection(value) {
        Some(all) => (all.kind == Kind::Sequence).then_some(all.length),
        None => (Family::of(&x.behind_references(value).ty()) == Family::Text)
            .then(|| scalars::length(x, value)),
    }
}

/// The result is as long as the argument.
fn as_long(x: &mut ModelCx, call: &Call, original: &Value) -> Outcome {
    let before = length(x, original).filter(|_| !x.in_formula())?;
    let result = x.call_unknown(call);
    let is_as_long = length(x, &result)?.equals(before);
    x.assume(is_as_long);
    Some(result)
}

/// The receiver's old length and its new one are related.
fn resized(x: &mut ModelCx, call: &Call, relation: impl FnOnce(Num, Num) -> Prop) -> Outcome {
    let address = call.args.first().filter(|_| !x.in_formula())?;
    let before = length(x, address)?;
    let result = x.call_returning(call);
    let is_related = relation(before, length(x, address)?);
    x.assume(is_related);
    Some(result)
}
