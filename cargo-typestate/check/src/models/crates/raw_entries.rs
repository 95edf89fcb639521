//! The raw entries of `hashbrown`'s maps. An occupied one has the methods of an ordinary entry.

use super::stand_ins::{handle, parts};
use crate::exec::api::{Call, ModelCx};
use crate::logic::{Num, Prop};
use crate::models::collections::{maps, sets};
use crate::models::{Model, On, Outcome, any, one, three, two};
use crate::trace::Moment;
use crate::types::family;
use crate::value::{Modelled, Shape, Step, Value};

const BUILDER: &[On] = &[On::Crate("hashbrown", "RawEntryBuilderMut")];
const VACANT: &[On] = &[On::Crate("hashbrown", "RawVacantEntryMut")];

pub const MODELS: &[Model] = &[
    one(
        &[On::Crate("hashbrown", "HashMap")],
        "raw_entry_mut",
        |_, call, map| Some(handle(&call.result, vec![map.clone()])),
    ),
    two(BUILDER, "from_key", |x, call, builder, key| {
        let [map] = parts(x, builder)?;
        let (all, key) = sets::lookup(x, &map, key)?;
        entry(x, call, &map, (all.keys.contains(key), key))
    }),
    // The caller's hash and test decide, so it may find any key, or none.
    three(BUILDER, "from_hash", |x, call, builder, _, test| {
        let [map] = parts(x, builder)?;
        let all = x.collection(&map)?;
        x.escape(test, &Moment::Unknown);
        let key = sets::end(x, &all, "");
        let is_found = x.nondet_bool() & !all.is_empty();
        entry(x, call, &map, (is_found, key))
    }),
    three(VACANT, "insert", insert),
    any(
        VACANT,
        "insert_hashed_nocheck insert_with_hasher",
        insert_anywhere,
    ),
];

fn entry(x: &mut ModelCx, call: &Call, map: &Value, (is_occupied, key): (Prop, Num)) -> Outcome {
    let (layout, key_type) = (x.types.layout(&call.result)?, x.collection(map)?.key_type());
    let [occupied, vacant] = [0, 1].map(|variant| &layout.variants[variant].fields[0].1);
    let fields = vec![map.clone(), x.with_key(key, &key_type)];
    let occupied = Value::record(Shape::Model(Modelled::Slot), occupied.clone(), fields);
    Some(Value::either(
        call.result.clone(),
        is_occupied,
        vec![occupied],
        vec![handle(vacant, vec![map.clone()])],
    ))
}

/// It takes any key, and does not look whether the map has it. A map that does is then no map.
/// Nor is it one if the `&mut` to the key, which comes first in the result, is written through.
fn insert(x: &mut ModelCx, call: &Call, entry: &Value, key: &Value, value: &Value) -> Outcome {
    if !x.is_result_field_unused(call, 0) {
        return insert_anywhere(x, call);
    }
    let [map] = parts(x, entry)?;
    let (all, number) = sets::lookup(x, &map, key)?;
    maps::insert(x, &map, key, value.clone())?;
    x.run_if(all.keys.contains(number), |x| {
        x.escape(&map, &Moment::Unknown)
    });
    let key = x.fresh_pointer(&family::argument(&family::argument(&call.result, 0), 0));
    Some(Value::tuple(vec![key, x.project(&map, Step::Item(number))]))
}

/// With a wrong hash the key is not found again. All that is sure is that there is one more entry.
fn insert_anywhere(x: &mut ModelCx, call: &Call) -> Outcome {
    let [map] = parts(x, call.args.first()?)?;
    let before = x.collection(&map)?.length;
    let result = x.call_returning(call);
    let has_grown = x.collection(&map)?.length.equals(before + 1);
    x.assume(has_grown);
    Some(result)
}
