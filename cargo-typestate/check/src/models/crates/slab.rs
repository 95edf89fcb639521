//! `slab::Slab`: a map from keys to values, and the key that the next value gets.

use typestate_mir::{Callee, Mutability, Owner, TyKind};

use super::indexmap::renamed;
use super::stand_ins::{built, field_type, fields, handle, is_on, on_field, on_first_field, parts};
use crate::exec::api::{Call, ModelCx};
use crate::logic::{Num, Prop};
use crate::models::collections::maps;
use crate::models::{Model, On, Outcome, any, apply, one, two, unit};
use crate::trace::Moment;
use crate::types::family;
use crate::value::{Collection, Kind, Step, Value};

const SLAB: &[On] = &[On::Crate("slab", "Slab")];
const VACANT: &[On] = &[On::Crate("slab", "VacantEntry")];

/// The name of a function that exists only here. It makes a map's entry into a slab's.
const WITH_PLAIN_KEY: &str = "with_plain_key";

const VACANT_KEY: &str = "this key can be vacant";

pub const MODELS: &[Model] = &[
    any(SLAB, "new with_capacity", new),
    any(&[On::Trait("Default")], "default", |x, call| {
        is_on(call, "slab", "Slab")?;
        new(x, call)
    }),
    any(
        SLAB,
        "len is_empty capacity reserve reserve_exact",
        on_first_field::<2>,
    ),
    two(SLAB, "contains", |x, _, slab, key| {
        Some(item(x, slab, key)?.0.into())
    }),
    two(SLAB, "get get_mut", |x, _, slab, key| {
        let (is_there, value) = item(x, slab, key)?;
        Some(Value::option(is_there, value))
    }),
    two(
        &[On::Trait("Index"), On::Trait("IndexMut")],
        "index index_mut",
        |x, call, slab, key| {
            is_on(call, "slab", "Slab")?;
            let (is_there, value) = item(x, slab, key)?;
            x.panic_unless(is_there, VACANT_KEY);
            Some(value)
        },
    ),
    one(SLAB, "vacant_key", |x, _, slab| vacant_key(x, slab)),
    two(SLAB, "insert", |x, _, slab, value| insert(x, slab, value)),
    one(SLAB, "vacant_entry", |_, call, slab| {
        Some(handle(&call.result, vec![slab.clone()]))
    }),
    one(VACANT, "key", |x, _, entry| {
        let [slab] = parts(x, entry)?;
        vacant_key(x, &slab)
    }),
    two(VACANT, "insert", |x, _, entry, value| {
        let [slab] = parts(x, entry)?;
        let key = insert(x, &slab, value)?;
        Some(item(x, &slab, &key)?.1)
    }),
    two(SLAB, "remove try_remove", |x, call, slab, key| {
        let ([entries, vacant], number) = (fields(x, slab)?, x.number(key));
        let (was_there, value) = maps::remove(x, &entries, number)?;
        x.run_if(was_there, |x| x.store(&vacant, key.clone()));
        if call.name() == "try_remove" {
            return Some(Value::option(was_there, value));
        }
        x.panic_unless(was_there, VACANT_KEY);
        Some(value)
    }),
    one(SLAB, "clear shrink_to_fit", |x, call, slab| {
        forget_vacant_key(x, slab)?;
        on_first_field::<2>(x, call)
    }),
    one(SLAB, "drain", |x, call, slab| {
        forget_vacant_key(x, slab)?;
        let [entries, _] = fields(x, slab)?;
        let all = x.collection(&entries)?;
        x.store(&entries, Collection::empty(Kind::Map, &all.ty).into());
        let ty = all.ty.clone();
        Some(crate::models::call_method(
            x,
            &ty,
            "into_values",
            vec![Value::Collection(all)],
            &call.result,
        ))
    }),
    one(SLAB, "iter iter_mut", |x, call, slab| {
        entries(x, call, slab, call.name())
    }),
    one(
        &[On::Trait("IntoIterator")],
        "into_iter",
        |x, call, slab| {
            is_on(call, "slab", "Slab")?;
            match &*call.owner() {
                TyKind::Ref(Mutability::Shared, _) => entries(x, call, slab, "iter"),
                TyKind::Ref(Mutability::Mutable, _) => entries(x, call, slab, "iter_mut"),
                _ => {
                    x.types.specified(&call.owner()).is_none().then_some(())?;
                    let map = x.open(slab).as_record()?.fields().first()?.clone();
                    let into_iter = ("std::iter::IntoIterator", Vec::new());
                    Some(x.call(&Call::of_trait(
                        &map.ty(),
                        into_iter,
                        "into_iter",
                        vec![map.clone()],
                        &call.result,
                    )))
                }
            }
        },
    ),
    one(&[On::Module("typestate")], WITH_PLAIN_KEY, |x, _, entry| {
        let entry = x.open(entry);
        let [key, value] = entry.as_record()?.fields() else {
            return None;
        };
        Some(Value::tuple(vec![x.load(key), value.clone()]))
    }),
    // It gives some values other keys, and tells its closure of each.
    two(SLAB, "compact", |x, _, slab, rekey| {
        let [entries, _] = fields(x, slab)?;
        forget_vacant_key(x, slab)?;
        x.escape(rekey, &Moment::Unknown);
        renamed(x, &entries)
    }),
    two(SLAB, "retain", retain),
];

fn new(x: &mut ModelCx, call: &Call) -> Outcome {
    let entries = Collection::empty(Kind::Map, &field_type(x, &call.result, 0)?);
    built(
        x,
        &call.result,
        vec![entries.into(), Value::size(Num::zero())],
    )
}

/// Whether there is a value at a key, and its address.
fn item(x: &mut ModelCx, slab: &Value, key: &Value) -> Option<(Prop, Value)> {
    let ([entries, _], key) = (fields(x, slab)?, x.number(key));
    Some((
        x.collection(&entries)?.keys.contains(key),
        x.project(&entries, Step::Item(key)),
    ))
}

/// It is an index of a `Vec`, or its length.
fn vacant_key(x: &mut ModelCx, slab: &Value) -> Outcome {
    let [_, vacant] = fields(x, slab)?;
    let key = x.load(&vacant);
    let (is_taken, _) = item(x, slab, &key)?;
    let is_small = x.number(&key).within(&x.types.length_bounds());
    x.assume(!is_taken & is_small);
    Some(key)
}

fn forget_vacant_key(x: &mut ModelCx, slab: &Value) -> Option<()> {
    let [_, vacant] = fields(x, slab)?;
    let key = x.fresh_number(x.types.length_bounds());
    x.store(&vacant, Value::size(key));
    Some(())
}

/// Returns the key.
fn insert(x: &mut ModelCx, slab: &Value, value: &Value) -> Outcome {
    let ([entries, _], key) = (fields(x, slab)?, vacant_key(x, slab)?);
    maps::insert(x, &entries, &key, value.clone())?;
    forget_vacant_key(x, slab)?;
    Some(key)
}

fn entries(x: &mut ModelCx, call: &Call, slab: &Value, method: &str) -> Outcome {
    let [entries, _] = fields(x, slab)?;
    let of_map = on_field(x, &entries, method, &[], &family::unknown());
    let change = Callee {
        owner: Owner::Module("typestate".into()),
        name: WITH_PLAIN_KEY.into(),
        args: Vec::new(),
    };
    let args = vec![of_map, Value::Function(change.into())];
    Some(x.call(&Call::of_trait(
        &family::unknown(),
        ("std::iter::Iterator", Vec::new()),
        "map",
        args,
        &call.result,
    )))
}

/// Tests some entry that is still there, any number of times.
fn retain(x: &mut ModelCx, _: &Call, slab: &Value, test: &Value) -> Outcome {
    let [entries, _] = fields(x, slab)?;
    forget_vacant_key(x, slab)?;
    x.borrowing(test.clone(), |x, test| {
        x.repeat(&mut |x| {
            let key = Value::size(x.fresh_number(x.types.length_bounds()));
            let (is_there, value) =
                item(x, slab, &key).unwrap_or((Prop::constant(true), Value::Absent));
            let goes_on = x.nondet_bool() & is_there;
            let round = x.leave_unless(goes_on);
            let answer = apply(x, test, vec![key.clone(), value]);
            let is_kept = x.truth(&answer);
            x.run_if(!is_kept, |x| {
                let removed = on_field(x, &entries, "remove", &[key.shared()], &family::unknown());
                x.drop_value(removed);
            });
            round
        })
    });
    unit()
}
