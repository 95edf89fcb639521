//! The forms that only formulas have.

use std::rc::Rc;

use typestate_mir::Ty;

use super::basic::comparisons::ends;
use super::folds;
use super::{Model, On, Outcome, any, one, two};
use crate::exec::api::{Call, ModelCx};
use crate::logic::{Prop, Set};
use crate::types::family::{self, Family};
use crate::value::{Collection, Kind, Value};

pub const MODELS: &[Model] = &[
    any(&[On::Module("typestate")], "empty", |_, call| {
        Some(set(call, Set::empty()))
    }),
    one(&[On::Module("typestate")], "disjoint", disjoint),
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
                Value::Collection(all) => Some(asked_about(x, &all).keys),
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
            Value::Collection(all) => Some(asked_about(x, &all).is_distinct().into()),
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
            Some(set(call, x.keys_where(&map, predicate)))
        },
    ),
    two(
        &[On::Type(Family::Formula)],
        "all",
        |x, call, all, predicate| {
            if has_captures(predicate)
                && let Some(holds) = folds::all_keys(x, all, predicate)
            {
                return Some(holds);
            }
            let (all, ty): (Rc<Collection>, Ty) =
                (x.collection(all)?, family::argument(&call.owner(), 0));

            let failing: Set = x.keys_satisfying(all.keys, |x, key| {
                let element: Value = x.with_key(key, &ty);
                !x.passes(predicate, element)
            });
            Some(failing.is_empty().into())
        },
    ),
];

fn disjoint(x: &mut ModelCx, _: &Call, tuple: &Value) -> Outcome {
    /// Each pair of sets is a term.
    const MOST_SETS: usize = 1_000;
    let fields = tuple.as_record()?.fields();
    if fields.len() > MOST_SETS {
        x.refuse(format!("its `disjoint` has more than {MOST_SETS} sets"));
        return Some(Value::Absent);
    }
    let sets = fields.iter().map(|set| Some(x.collection(set)?.keys));
    let sets: Vec<Set> = sets.collect::<Option<_>>()?;
    let pairs = (sets.iter().enumerate()).flat_map(|(index, set)| {
        sets[..index]
            .iter()
            .map(|earlier| earlier.is_disjoint(*set))
    });
    Some(Prop::all(pairs).into())
}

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

/// Notes that a formula speaks of the keys of a collection.
fn asked_about<'c>(x: &mut ModelCx, all: &'c Collection) -> &'c Collection {
    if all.kind == Kind::Sequence {
        x.ask_for_keys();
        folds::keys::relate_to_items(x, all);
    }
    steady(x, all)
}

fn has_captures(predicate: &Value) -> bool {
    predicate
        .as_record()
        .is_some_and(|closure| !closure.fields().is_empty())
}

fn unknown_collection(x: &mut ModelCx, call: &Call) -> Outcome {
    x.refuse(format!(
        "the checker does not know the elements of a `{}`; an `#[abstract_set]` can stand for them",
        call.owner()
    ));
    Some(Value::Absent)
}
