//! The methods of `IndexMap` and `IndexSet` that give a position beside an entry, or move entries.

use crate::exec::api::{Call, ModelCx};
use crate::logic::{Num, Prop};
use crate::models::collections::indexed::{key_at, position};
use crate::models::collections::{sets, slices};
use crate::models::{Model, On, Outcome, any, call_method, one, three, two, unit};
use crate::trace::Moment;
use crate::types::family;
use crate::value::{Collection, Kind, Step, Value};

const MAP: &[On] = &[On::Crate("indexmap", "IndexMap")];
const BOTH: &[On] = &[
    On::Crate("indexmap", "IndexMap"),
    On::Crate("indexmap", "IndexSet"),
];
const MUTABLE_KEYS: &[On] = &[On::Crate("indexmap", "MutableKeys")];

const OUT_OF_BOUNDS: &str = "this index can be out of bounds";

pub const MODELS: &[Model] = &[
    two(BOTH, "get_full get_full_mut", |x, _, address, key| {
        let (all, key) = sets::lookup(x, address, key)?;
        let is_there = all.keys.contains(key);
        let mut parts = vec![
            position(x, is_there, &all),
            x.with_key(key, &all.key_type()).shared(),
        ];
        parts.extend((all.kind == Kind::Map).then(|| x.project(address, Step::Item(key))));
        Some(Value::option(is_there, Value::tuple(parts)))
    }),
    two(
        BOTH,
        "swap_remove_full shift_remove_full",
        |x, _, address, key| {
            let (all, key) = sets::lookup(x, address, key)?;
            let is_there = all.keys.contains(key);
            x.store(address, all.with_keys(all.keys.without(key)).into());
            let mut parts = vec![
                position(x, is_there, &all),
                x.with_key(key, &all.key_type()),
            ];
            parts.extend((all.kind == Kind::Map).then(|| x.item(&all, key)));
            Some(Value::option(is_there, Value::tuple(parts)))
        },
    ),
    two(MAP, "get_index_mut", |x, call, address, index| {
        // Before 2.0 it lent the key too.
        let key_type = family::argument(&family::argument(&call.result, 0), 0);
        if family::is_mutable_reference(&key_type) {
            return lend_entry_at(x, call, address, index);
        }
        let all = x.collection(address)?;
        let (is_there, key) = key_at(x, &all, index);
        Some(Value::option(is_there, entry(x, address, &all, key)))
    }),
    one(MAP, "first_mut last_mut", |x, _, address| {
        let all = x.collection(address)?;
        let key = sets::end(x, &all, "");
        Some(Value::option(!all.is_empty(), entry(x, address, &all, key)))
    }),
    two(
        &[On::Trait("Index"), On::Trait("IndexMut")],
        "index index_mut",
        |x, call, address, index| {
            family::integer(call.trait_argument()?)?;
            matches!(
                family::crate_and_name(&call.owner())?,
                ("indexmap", "IndexMap" | "IndexSet")
            )
            .then_some(())?;
            let all = x.collection(address)?;
            let (is_there, key) = key_at(x, &all, index);
            x.panic_unless(is_there, OUT_OF_BOUNDS);
            Some(match all.kind {
                Kind::Map => x.project(address, Step::Item(key)),
                _ => x.with_key(key, &all.key_type()).shared(),
            })
        },
    ),
    two(MUTABLE_KEYS, "get_index_mut2", lend_entry_at),
    one(MUTABLE_KEYS, "iter_mut2", |x, call, address| {
        renamed(x, address)?;
        Some(x.fresh(&call.result))
    }),
    two(MUTABLE_KEYS, "retain2", |x, call, address, _| {
        let before = x.collection(address)?.length;
        let result = x.call_returning(call);
        let is_no_longer = x.collection(address)?.length.at_most(before);
        x.assume(is_no_longer);
        Some(result)
    }),
    any(BOTH, "insert_sorted", |x, call| {
        Some(call_method(
            x,
            &call.owner(),
            "insert_full",
            call.args.clone(),
            &call.result,
        ))
    }),
    two(MUTABLE_KEYS, "get_full_mut2", |x, call, address, key| {
        let (all, key) = sets::lookup(x, address, key)?;
        let is_there = all.keys.contains(key);
        let (index, [key, value]) = (
            position(x, is_there, &all),
            lend_entry(x, call, address, is_there)?,
        );
        Some(Value::option(
            is_there,
            Value::tuple(vec![index, key, value]),
        ))
    }),
    three(BOTH, "swap_indices move_index", |x, _, all, a, b| {
        let (all, a, b) = (x.collection(all)?, x.number(a), x.number(b));
        x.panic_unless(all.has_index(a) & all.has_index(b), OUT_OF_BOUNDS);
        unit()
    }),
    two(BOTH, "drain", |x, call, address, range| {
        let length = x.collection(address)?.length;
        (slices::bounds(x, range, length)? == (Num::zero(), length)).then_some(())?;
        Some(call_method(
            x,
            &call.owner(),
            "drain",
            vec![address.clone()],
            &call.result,
        ))
    }),
    two(BOTH, "truncate split_off", |x, call, address, count| {
        let (all, count) = (x.collection(address)?, x.number(count));
        if call.name() == "split_off" {
            x.panic_unless(count.at_most(all.length), OUT_OF_BOUNDS);
        }
        let kept = all.keys & x.fresh_set();
        x.assume(kept.size().equals(count.least(all.length)));
        x.store(address, all.with_keys(kept).into());
        let rest: Value = all.with_keys(all.keys - kept).into();
        if call.name() == "split_off" {
            return Some(rest);
        }
        x.drop_value(rest);
        unit()
    }),
    any(
        BOTH,
        "sort_by sort_unstable_by sort_by_cached_key sort_by_key",
        |x, call| {
            x.collection(call.args.first()?)?;
            x.escape(call.args.get(1)?, &Moment::Unknown);
            unit()
        },
    ),
    one(
        &[
            On::Crate("indexmap", "OccupiedEntry"),
            On::Crate("indexmap", "VacantEntry"),
        ],
        "index",
        |x, call, entry| {
            let entry = x.target(entry);
            let all = x.collection(entry.as_record()?.fields().first()?)?;
            Some(match family::crate_and_name(&call.owner())?.1 {
                "VacantEntry" => Value::size(all.length),
                _ => position(x, Prop::constant(true), &all),
            })
        },
    ),
];

fn entry(x: &mut ModelCx, address: &Value, all: &Collection, key: Num) -> Value {
    Value::tuple(vec![
        x.with_key(key, &all.key_type()).shared(),
        x.project(address, Step::Item(key)),
    ])
}

fn lend_entry_at(x: &mut ModelCx, call: &Call, address: &Value, index: &Value) -> Outcome {
    let is_there = x.collection(address)?.has_index(x.number(index));
    Some(Value::option(
        is_there,
        Value::tuple(lend_entry(x, call, address, is_there)?.into()),
    ))
}

/// Makes the keys and the values of a map unknown, but not their number.
pub fn renamed(x: &mut ModelCx, address: &Value) -> Outcome {
    let (all, keys) = (x.collection(address)?, x.fresh_set());
    x.assume(keys.size().equals(all.length));
    let changed = x.with_unknown_items(&all).with_keys(keys);
    x.store(address, changed.into());
    unit()
}

/// A `&mut` to a key and one to its value. Only the number of entries stays known.
fn lend_entry(x: &mut ModelCx, call: &Call, address: &Value, is_there: Prop) -> Option<[Value; 2]> {
    let all = x.collection(address).filter(|all| all.kind == Kind::Map)?;
    x.with_loss(
        || {
            format!(
                "the checker does not follow writes to what `{}` lends",
                call.name()
            )
        },
        |x| {
            x.run_if(is_there, |x| drop(renamed(x, address)));
            Some([all.key_type(), all.value_type()].map(|ty| x.fresh_pointer(&ty)))
        },
    )
}
