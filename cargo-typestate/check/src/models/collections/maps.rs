//! Maps.

use std::rc::Rc;

use super::sets::lookup;
use super::sets::{self, emptied, end, stored_key};
use crate::exec::api::{Call, ModelCx};
use crate::logic::{Num, Prop};
use crate::models::iter::gathering;
use crate::models::{Model, On, Outcome, one, three, two};
use crate::trace::EventKind;
use crate::types::family::Family;
use crate::value::{Collection, Kind, Step, Value};

const MAP: &[On] = &[On::Type(Family::Map)];

pub const MODELS: &[Model] = &[
    two(MAP, "contains_key", sets::contains),
    two(MAP, "get get_mut", |x, _, address, key| {
        let (map, key): (Rc<Collection>, Num) = lookup(x, address, key)?;
        Some(Value::option(
            map.keys.contains(key),
            x.project(address, Step::Item(key)),
        ))
    }),
    two(MAP, "get_key_value", |x, _, map, key| {
        let (map, key): (Rc<Collection>, Num) = lookup(x, map, key)?;
        Some(Value::option(
            map.keys.contains(key),
            borrowed_entry(x, &map, key),
        ))
    }),
    two(
        &[On::Trait("Index"), On::Trait("IndexMut")],
        "index index_mut",
        index,
    ),
    three(MAP, "insert", |x, _, address, key, value| {
        let old: Value = insert(x, address, key, value.clone())?;
        Some(quoted(x, old))
    }),
    two(
        MAP,
        "remove swap_remove shift_remove",
        |x, _, address, key| {
            let (_, key) = lookup(x, address, key)?;
            let (was_there, value): (Prop, Value) = remove(x, address, key)?;
            Some(quoted(x, Value::option(was_there, value)))
        },
    ),
    two(
        MAP,
        "remove_entry swap_remove_entry shift_remove_entry",
        |x, _, address, key| {
            let (_, key) = lookup(x, address, key)?;
            remove_entry(x, address, key)
        },
    ),
    one(
        MAP,
        "first_key_value last_key_value first last",
        |x, call, map| {
            let map: Rc<Collection> = x.collection(map)?;
            let key: Num = end(x, &map, call.name());
            Some(Value::option(!map.is_empty(), borrowed_entry(x, &map, key)))
        },
    ),
    one(MAP, "pop_first pop_last pop", |x, call, address| {
        let map: Rc<Collection> = x.collection(address)?;
        let key: Num = end(x, &map, call.name());
        remove_entry(x, address, key)
    }),
    two(MAP, "append", |x, _, address, other| {
        x.collection(address)?;
        let moved: Value = emptied(x, other)?;
        gathering::extend(x, address, moved)
    }),
];

/// Returns the value that the key had, as an `Option`.
pub fn insert(x: &mut ModelCx, address: &Value, key: &Value, value: Value) -> Outcome {
    let map: Rc<Collection> = x.collection(address)?;
    let key: Num = stored_key(x, key);
    let old: Value = Value::option(map.keys.contains(key), x.item(&map, key));
    let changed: Collection = x.with_item(&map, key, value);
    x.store(address, changed.with_keys(map.keys.with(key)).into());
    Some(old)
}

/// Returns whether the key was there, and its value.
pub fn remove(x: &mut ModelCx, address: &Value, key: Num) -> Option<(Prop, Value)> {
    let map: Rc<Collection> = x.collection(address)?;
    x.store(address, map.with_keys(map.keys.without(key)).into());
    Some((map.keys.contains(key), x.item(&map, key)))
}

fn remove_entry(x: &mut ModelCx, address: &Value, key: Num) -> Outcome {
    let map: Rc<Collection> = x.collection(address)?;
    let (was_there, value): (Prop, Value) = remove(x, address, key)?;
    Some(Value::option(
        was_there,
        Value::tuple(vec![x.with_key(key, &map.key_type()), value]),
    ))
}

pub fn borrowed_entry(x: &mut ModelCx, map: &Collection, key: Num) -> Value {
    Value::tuple(vec![
        x.with_key(key, &map.key_type()).shared(),
        x.item(map, key).shared(),
    ])
}

/// An `Option` result that a finding may quote.
fn quoted(x: &mut ModelCx, option: Value) -> Value {
    if let Some(record) = option.as_record() {
        x.record(EventKind::Answered(
            record.active[1],
            ["returns `Some`", "returns `None`"],
        ));
    }
    option
}

fn index(x: &mut ModelCx, call: &Call, address: &Value, key: &Value) -> Outcome {
    // An `IndexMap` also takes a position.
    let is_by_key: bool = Kind::of(&call.owner())? == Kind::Map
        && matches!(**call.trait_argument()?, typestate_mir::TyKind::Ref(..));
    let (map, key): (Rc<Collection>, Num) = is_by_key.then(|| lookup(x, address, key))??;
    x.panic_unless(map.keys.contains(key), "this key can be missing");
    Some(x.project(address, Step::Item(key)))
}
