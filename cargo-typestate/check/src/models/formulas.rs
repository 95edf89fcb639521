//! The forms that only formulas have.

use std::rc::Rc;

use typestate_mir::Ty;

use super::basic::comparisons::ends;
use super::{Model, On, Outcome, any, one, two};
use crate::exec::api::{Call, ModelCx};
use crate::logic::Set;
use crate::types::family::{self, Family};
use crate::value::{Collection, Kind, Value};

pub const MODELS: &[Model] = &[
    any(&[On::Module("typestate")], "empty", |_, call| {
        Some(set(call, Set::empty()))
    }),
    two(
        &[On::Module("typestate")],
        "with",
        |x, call, others, element| Some(set(call, x.collection(others)?.keys.with(x.key(element)))),
    ),
    one(
        &[On::Trait("Collection"), On::Trait("Interval")],
        "elements",
        |x, call, all| {
            let keys: Option<Set> = match x.target(all) {
                Value::Collection(all) => Some(steady(x, &all).keys),
                Value::Record(option) if Family::of(&option.ty) == Family::Option => {
                    Some(x.optional_keys(&option))
                }
                _ => ends(x, all).map(|(start, end)| Set::range(start, end)),
            };
            keys.map(|keys| set(call, keys))
                .or_else(|| unknown_collection(x, call))
        },
    ),
    one(
        &[On::Trait("Collection")],
        "distinct",
        |x, call, all| match x.target(all) {
            Value::Collection(all) => Some(steady(x, &all).is_distinct().into()),
            _ => unknown_collection(x, call),
        },
    ),
    two(
        &[On::Trait("Map")],
        "keys_where",
        |x, call, map, predicate| {
            let Some(map) = x.collection(map).filter(|map| map.kind == Kind::Map) else {
                return unknown_collection(x, call);
            };
            refuse_captures(x, predicate);

            Some(set(call, x.keys_where(&map, predicate)))
        },
    ),
    two(
        &[On::Type(Family::Formula)],
        "all",
        |x, call, all, predicate| {
            let (all, ty): (Rc<Collection>, Ty) =
                (x.collection(all)?, family::argument(&call.owner(), 0));
            refuse_captures(x, predicate);
            let failing: Set = x.keys_satisfying(all.keys, |x, key| {
                let element: Value = x.with_key(key, &ty);
                !x.passes(predicate, element)
            });
            Some(failing.is_empty().into())
        },
    ),
];

fn set(call: &Call, keys: Set) -> Value {
    Collection::of_keys(keys, family::argument(&call.result, 0)).into()
}

/// A set must not have keys that change, but nothing forbids a vector of cells.
fn steady<'c>(x: &mut ModelCx, all: &'c Collection) -> &'c Collection {
    if all.kind == Kind::Sequence && x.types.compares_cells(&all.key_type()) {
        x.refuse(
            "its elements are compared through interior mutability, which can change at any time"
                .to_owned(),
        );
    }
    all
}

fn refuse_captures(x: &mut ModelCx, predicate: &Value) {
    if predicate
        .as_record()
        .is_some_and(|closure| !closure.fields().is_empty())
    {
        x.refuse("its predicate reads more than its own argument".to_owned());
    }
}

fn unknown_collection(x: &mut ModelCx, call: &Call) -> Outcome {
    x.refuse(format!(
        "the checker does not know the elements of a `{}`; an `#[abstract_set]` can stand for them",
        call.owner()
    ));
    Some(Value::Absent)
}
