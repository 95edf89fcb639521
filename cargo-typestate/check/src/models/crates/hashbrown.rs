//! `hashbrown`'s raw entries, and its `HashTable`: a sequence whose order any change forgets.

use super::stand_ins::{built, field_type, fields, handle, is_on, on_field, on_first_field, parts};
use crate::exec::api::{Call, ModelCx};
use crate::logic::{Num, Prop};
use crate::models::collections::{maps, sets};
use crate::models::{Model, On, Outcome, any, apply, one, three, two, unit};
use crate::trace::Moment;
use crate::types::family;
use crate::value::{Collection, Kind, Modelled, Shape, Step, Value};

const TABLE: &[On] = &[On::Crate("hashbrown", "HashTable")];
const OCCUPIED: &[On] = &[On::Crate("hashbrown", "OccupiedEntry")];

pub const MODELS: &[Model] = &[
    one(
        &[On::Crate("hashbrown", "HashMap")],
        "raw_entry_mut",
        |_, call, map| Some(handle(&call.result, vec![map.clone()])),
    ),
    two(
        &[On::Crate("hashbrown", "RawEntryBuilderMut")],
        "from_key",
        raw_entry,
    ),
    three(
        &[On::Crate("hashbrown", "RawVacantEntryMut")],
        "insert",
        insert_raw,
    ),
    any(TABLE, "new with_capacity", new),
    any(&[On::Trait("Default")], "default", |x, call| {
        is_on(call, "hashbrown", "HashTable")?;
        new(x, call)
    }),
    any(
        TABLE,
        "len is_empty capacity clear iter iter_mut",
        on_first_field::<1>,
    ),
    any(
        TABLE,
        "reserve shrink_to shrink_to_fit try_reserve",
        |x, call| {
            let [items] = fields(x, call.args.first()?)?;
            rehash(x, &items, call.args.last()?)?;
            Some(x.fresh(&call.result))
        },
    ),
    two(TABLE, "retain", |x, call, table, test| {
        let [items] = fields(x, table)?;
        Some(on_field(
            x,
            &items,
            "retain_mut",
            std::slice::from_ref(test),
            &call.result,
        ))
    }),
    any(TABLE, "insert_unique", |x, call| {
        let [table, _, value, hasher] = &call.args[..] else {
            return None;
        };
        let [items] = fields(x, table)?;
        rehash(x, &items, hasher)?;
        insert(x, call, &items, value)
    }),
    three(TABLE, "find find_mut", |x, _, table, _, test| {
        let [items] = fields(x, table)?;
        let (is_found, index) = search(x, &items, test)?;
        Some(Value::option(
            is_found,
            x.project(&items, Step::Item(index)),
        ))
    }),
    three(TABLE, "find_entry", |x, call, table, _, test| {
        let [items] = fields(x, table)?;
        let (is_found, index) = search(x, &items, test)?;
        let occupied = handle(
            &family::argument(&call.result, 0),
            vec![items, Value::size(index)],
        );
        let absent = handle(&family::argument(&call.result, 1), vec![table.clone()]);
        Some(Value::either(
            call.result.clone(),
            is_found,
            vec![occupied],
            vec![absent],
        ))
    }),
    any(TABLE, "entry", |x, call| {
        let [table, _, test, hasher] = &call.args[..] else {
            return None;
        };
        let ([items], layout) = (fields(x, table)?, x.types.layout(&call.result)?);
        rehash(x, &items, hasher)?;
        let (is_found, index) = search(x, &items, test)?;
        let [occupied, vacant] = [0, 1].map(|variant| &layout.variants[variant].fields[0].1);
        let occupied = handle(occupied, vec![items.clone(), Value::size(index)]);
        Some(Value::either(
            call.result.clone(),
            is_found,
            vec![occupied],
            vec![handle(vacant, vec![items])],
        ))
    }),
    two(
        &[On::Crate("hashbrown", "VacantEntry")],
        "insert",
        |x, call, entry, value| {
            let [items] = parts(x, entry)?;
            insert(x, call, &items, value)
        },
    ),
    one(OCCUPIED, "get get_mut into_mut", |x, call, entry| {
        let [items, index] = parts(x, entry)?;
        let index = x.number(&index);
        let address = x.project(&items, Step::Item(index));
        Some(if call.name() == "get" {
            x.load(&address).shared()
        } else {
            address
        })
    }),
    one(OCCUPIED, "remove", |x, call, entry| {
        let [items, index] = parts(x, entry)?;
        let value = on_field(
            x,
            &items,
            "remove",
            &[index],
            &family::argument(&call.result, 0),
        );
        Some(Value::tuple(vec![
            value,
            handle(&family::argument(&call.result, 1), vec![items]),
        ]))
    }),
];

/// An occupied raw entry has the methods of an ordinary one.
fn raw_entry(x: &mut ModelCx, call: &Call, builder: &Value, key: &Value) -> Outcome {
    let ([map], layout) = (parts(x, builder)?, x.types.layout(&call.result)?);
    let (all, number) = sets::lookup(x, &map, key)?;
    let [occupied, vacant] = [0, 1].map(|variant| &layout.variants[variant].fields[0].1);
    let stored = x.with_key(number, &all.key_type());
    let occupied = Value::record(
        Shape::Model(Modelled::Slot),
        occupied.clone(),
        vec![map.clone(), stored],
    );
    let is_occupied = all.keys.contains(number);
    Some(Value::either(
        call.result.clone(),
        is_occupied,
        vec![occupied],
        vec![handle(vacant, vec![map])],
    ))
}

/// It takes any key, and does not look whether the map has it. A map that does is then no map.
/// Nor is it one if the `&mut` to the key, which comes first in the result, is written through.
fn insert_raw(x: &mut ModelCx, call: &Call, entry: &Value, key: &Value, value: &Value) -> Outcome {
    let [map] = parts(x, entry).filter(|_| x.is_result_field_unused(call, 0))?;
    let (all, number) = sets::lookup(x, &map, key)?;
    maps::insert(x, &map, key, value.clone())?;
    x.run_if(all.keys.contains(number), |x| {
        x.escape(&map, &Moment::Unknown)
    });
    let key = x.fresh_pointer(&family::argument(&family::argument(&call.result, 0), 0));
    Some(Value::tuple(vec![key, x.project(&map, Step::Item(number))]))
}

fn new(x: &mut ModelCx, call: &Call) -> Outcome {
    let items = Collection::empty(Kind::Sequence, &field_type(x, &call.result, 0)?);
    built(x, &call.result, vec![items.into()])
}

/// The table may grow, and then asks `hasher` where each item goes.
fn rehash(x: &mut ModelCx, items: &Value, hasher: &Value) -> Outcome {
    let all = x.collection(items)?;
    x.escape(hasher, &Moment::Unknown);
    let moved = x.reordered(&all, all.keys, all.length);
    x.store(items, moved.into());
    unit()
}

/// Returns the entry of the new item.
fn insert(x: &mut ModelCx, call: &Call, items: &Value, value: &Value) -> Outcome {
    let (length, index) = (
        x.collection(items)?.length,
        x.fresh_number(x.types.length_bounds()),
    );
    x.assume(index.at_most(length));
    on_field(
        x,
        items,
        "insert",
        &[Value::size(index), value.clone()],
        &Value::unit().ty(),
    );
    Some(handle(
        &call.result,
        vec![items.clone(), Value::size(index)],
    ))
}

/// Whether an item is found, and its index. The hash decides which items are tested, so one that
/// would pass can be missed.
fn search(x: &mut ModelCx, items: &Value, test: &Value) -> Option<(Prop, Num)> {
    let all = x.collection(items).filter(|_| !x.in_formula())?;
    let (is_found, index) = (x.nondet_bool(), x.fresh_number(x.types.length_bounds()));
    x.assume(is_found.implies(all.has_index(index)));
    x.borrowing(test.clone(), |x, test| {
        x.escape(test, &Moment::Unknown);
        x.run_if(is_found, |x| {
            let item = x.item(&all, index).shared();
            let answer = apply(x, test, vec![item]);
            let passes = x.truth(&answer);
            x.assume(passes);
        });
    });
    Some((is_found, index))
}
