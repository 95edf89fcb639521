//! The methods of `IndexSet` and `IndexMap` that speak of positions. Their order is not followed.

use std::rc::Rc;

use super::maps;
use super::sets::lookup;
use super::sets::{self, KEYED, end};
use crate::exec::api::{Call, ModelCx};
use crate::logic::{Num, Prop};
use crate::models::{Model, On, Outcome, one, three, two, unit};
use crate::types::family::Family;
use crate::value::{Collection, Kind, Value};

pub const MODELS: &[Model] = &[
    one(
        KEYED,
        "sort sort_unstable sort_keys sort_unstable_keys reverse",
        |_, _, _| unit(),
    ),
    two(KEYED, "get_index", |x, _, all, index| {
        let all: Rc<Collection> = x.collection(all)?;
        let (is_there, key): (Prop, Num) = key_at(x, &all, index);
        let entry: Value = match all.kind {
            Kind::Map => maps::borrowed_entry(x, &all, key),
            _ => x.with_key(key, &all.key_type()).shared(),
        };
        Some(Value::option(is_there, entry))
    }),
    two(KEYED, "get_index_of", |x, _, all, key| {
        let (all, key): (Rc<Collection>, Num) = lookup(x, all, key)?;
        let is_there: Prop = all.keys.contains(key);
        Some(Value::option(is_there, position(x, is_there, &all)))
    }),
    two(KEYED, "swap_remove_index shift_remove_index", remove_index),
    two(
        &[On::Type(Family::Set)],
        "insert_full",
        |x, _, address, element| {
            let set: Rc<Collection> = x.collection(address)?;
            let is_new: Prop = sets::add(x, address, &set, element);
            Some(with_position(x, address, is_new.into()))
        },
    ),
    three(
        &[On::Type(Family::Map)],
        "insert_full",
        |x, _, address, key, value| {
            let old: Value = maps::insert(x, address, key, value.clone())?;
            Some(with_position(x, address, old))
        },
    ),
];

/// Whether there is a key at an index, and that key.
pub fn key_at(x: &mut ModelCx, all: &Collection, index: &Value) -> (Prop, Num) {
    (all.has_index(x.number(index)), end(x, all, ""))
}

/// Any index, which the collection has where `exists` holds.
pub fn position(x: &mut ModelCx, exists: Prop, all: &Collection) -> Value {
    let index: Num = x.fresh_number(x.types.length_bounds());
    x.assume(exists.implies(all.has_index(index)));
    Value::size(index)
}

fn with_position(x: &mut ModelCx, address: &Value, result: Value) -> Value {
    let index: Value = x
        .collection(address)
        .map_or(Value::Absent, |all| position(x, Prop::constant(true), &all));
    Value::tuple(vec![index, result])
}

fn remove_index(x: &mut ModelCx, _: &Call, address: &Value, index: &Value) -> Outcome {
    let all: Rc<Collection> = x.collection(address)?;
    let (is_there, key): (Prop, Num) = key_at(x, &all, index);
    x.run_if(is_there, |x| {
        x.store(address, all.with_keys(all.keys.without(key)).into())
    });
    let element: Value = x.with_key(key, &all.key_type());
    Some(Value::option(
        is_there,
        match all.kind {
            Kind::Map => Value::tuple(vec![element, x.item(&all, key)]),
            _ => element,
        },
    ))
}
