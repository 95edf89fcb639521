//! `hashbrown::HashTable`: a sequence whose order any change forgets.
//!
//! An entry holds the table's address and, if it is occupied, an index.

use typestate_mir::{Mutability, Ty, TyKind};

use super::stand_ins::{built, field_type, fields, handle, is_on, on_field, on_first_field, parts};
use crate::exec::api::{Call, ModelCx};
use crate::logic::{Num, Prop};
use crate::models::{Model, On, Outcome, any, apply, call_method, one, three, two, unit};
use crate::trace::Moment;
use crate::types::family;
use crate::value::{Collection, Kind, Step, Value};

const TABLE: &[On] = &[On::Crate("hashbrown", "HashTable")];
const OCCUPIED: &[On] = &[On::Crate("hashbrown", "OccupiedEntry")];
const VACANT: &[On] = &[On::Crate("hashbrown", "VacantEntry")];
const ABSENT: &[On] = &[
    On::Crate("hashbrown", "AbsentEntry"),
    On::Crate("hashbrown", "VacantEntry"),
];

pub const MODELS: &[Model] = &[
    any(TABLE, "new with_capacity", new),
    any(&[On::Trait("Default")], "default", |x, call| {
        is_on(call, "hashbrown", "HashTable")?;
        new(x, call)
    }),
    any(
        TABLE,
        "len is_empty capacity clear drain iter iter_mut",
        on_first_field::<1>,
    ),
    one(
        &[On::Trait("IntoIterator")],
        "into_iter",
        |x, call, table| {
            is_on(call, "hashbrown", "HashTable")?;
            let TyKind::Ref(mutability, ty) = &*call.owner() else {
                return None;
            };
            let name = if *mutability == Mutability::Shared {
                "iter"
            } else {
                "iter_mut"
            };
            Some(call_method(x, ty, name, vec![table.clone()], &call.result))
        },
    ),
    any(
        TABLE,
        "reserve shrink_to shrink_to_fit try_reserve",
        |x, call| {
            rehash(x, call.args.first()?, call.args.last()?)?;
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
        rehash(x, table, hasher)?;
        insert(x, call, table, value)
    }),
    three(TABLE, "find find_mut", |x, _, table, _, test| {
        let (is_found, index) = search(x, table, Some(test))?;
        Some(Value::option(is_found, item(x, table, index)?))
    }),
    two(TABLE, "get_bucket get_bucket_mut", |x, _, table, _| {
        let (is_found, index) = search(x, table, None)?;
        Some(Value::option(is_found, item(x, table, index)?))
    }),
    any(TABLE, "find_entry get_bucket_entry", |x, call| {
        let types = [0, 1].map(|index| family::argument(&call.result, index));
        entry(x, call, call.args.get(2), types)
    }),
    any(TABLE, "entry", |x, call| {
        let [table, _, test, hasher] = &call.args[..] else {
            return None;
        };
        let layout = x.types.layout(&call.result)?;
        rehash(x, table, hasher)?;
        entry(
            x,
            call,
            Some(test),
            [0, 1].map(|variant| layout.variants[variant].fields[0].1.clone()),
        )
    }),
    two(VACANT, "insert", |x, call, entry, value| {
        let [table] = parts(x, entry)?;
        insert(x, call, &table, value)
    }),
    one(ABSENT, "into_table", |x, _, entry| {
        parts(x, entry).map(|[table]| table)
    }),
    one(OCCUPIED, "into_table", |x, _, entry| {
        parts(x, entry).map(|[table, _]| table)
    }),
    one(OCCUPIED, "bucket_index", |x, call, entry| {
        parts::<2>(x, entry).map(|_| x.fresh(&call.result))
    }),
    one(OCCUPIED, "get get_mut into_mut", |x, call, entry| {
        let [table, index] = parts(x, entry)?;
        let index = x.number(&index);
        let address = item(x, &table, index)?;
        Some(if call.name() == "get" {
            x.load(&address).shared()
        } else {
            address
        })
    }),
    one(OCCUPIED, "remove", |x, call, entry| {
        let [table, index] = parts(x, entry)?;
        let [items] = fields(x, &table)?;
        let value = on_field(
            x,
            &items,
            "remove",
            &[index],
            &family::argument(&call.result, 0),
        );
        Some(Value::tuple(vec![
            value,
            handle(&family::argument(&call.result, 1), vec![table]),
        ]))
    }),
];

fn new(x: &mut ModelCx, call: &Call) -> Outcome {
    let items = Collection::empty(Kind::Sequence, &field_type(x, &call.result, 0)?);
    built(x, &call.result, vec![items.into()])
}

fn item(x: &mut ModelCx, table: &Value, index: Num) -> Outcome {
    let [items] = fields(x, table)?;
    Some(x.project(&items, Step::Item(index)))
}

/// The table may grow, and then asks `hasher` where each item goes.
fn rehash(x: &mut ModelCx, table: &Value, hasher: &Value) -> Outcome {
    let [items] = fields(x, table)?;
    x.escape(hasher, &Moment::Unknown);
    let all = x.collection(&items)?;
    let moved = x.reordered(&all, all.keys, all.length);
    x.store(&items, moved.into());
    unit()
}

/// Returns the entry of the new item.
fn insert(x: &mut ModelCx, call: &Call, table: &Value, value: &Value) -> Outcome {
    let [items] = fields(x, table)?;
    let (length, index) = (
        x.collection(&items)?.length,
        x.fresh_number(x.types.length_bounds()),
    );
    x.assume(index.at_most(length));
    on_field(
        x,
        &items,
        "insert",
        &[Value::size(index), value.clone()],
        &Value::unit().ty(),
    );
    Some(handle(
        &call.result,
        vec![table.clone(), Value::size(index)],
    ))
}

/// An enum whose first variant holds an occupied entry.
fn entry(
    x: &mut ModelCx,
    call: &Call,
    test: Option<&Value>,
    [occupied, other]: [Ty; 2],
) -> Outcome {
    let table = call.args.first()?;
    let (is_found, index) = search(x, table, test)?;
    let occupied = handle(&occupied, vec![table.clone(), Value::size(index)]);
    Some(Value::either(
        call.result.clone(),
        is_found,
        vec![occupied],
        vec![handle(&other, vec![table.clone()])],
    ))
}

/// Whether an item is found, and its index. The hash decides which items are tested, so one that
/// would pass can be missed.
fn search(x: &mut ModelCx, table: &Value, test: Option<&Value>) -> Option<(Prop, Num)> {
    let [items] = fields(x, table)?;
    let all = x.collection(&items).filter(|_| !x.in_formula())?;
    let (is_found, index) = (x.nondet_bool(), x.fresh_number(x.types.length_bounds()));
    x.assume(is_found.implies(all.has_index(index)));
    if let Some(test) = test {
        x.borrowing(test.clone(), |x, test| {
            x.escape(test, &Moment::Unknown);
            x.run_if(is_found, |x| {
                let item = x.item(&all, index).shared();
                let answer = apply(x, test, vec![item]);
                let passes = x.truth(&answer);
                x.assume(passes);
            });
        });
    }
    Some((is_found, index))
}
