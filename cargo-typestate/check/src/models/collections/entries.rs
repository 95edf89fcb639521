//! The `entry` API of maps.

use std::rc::Rc;

use typestate_mir::Ty;

use super::{maps, sets};
use crate::exec::api::{Call, ModelCx};
use crate::logic::{Num, Prop};
use crate::models::basic::conversions::default;
use crate::models::{Model, On, Outcome, apply, one, two};
use crate::types::family::{self, Family};
use crate::value::{Collection, Modelled, Record, Shape, Step, Value};

const ENTRY: &[On] = &[On::Type(Family::Entry)];
const OCCUPIED: &[On] = &[On::Type(Family::OccupiedEntry)];
const VACANT: &[On] = &[On::Type(Family::VacantEntry)];
const EITHER: &[On] = &[
    On::Type(Family::Entry),
    On::Type(Family::OccupiedEntry),
    On::Type(Family::VacantEntry),
];

pub const MODELS: &[Model] = &[
    two(&[On::Type(Family::Map)], "entry", entry),
    one(
        &[On::Type(Family::Map)],
        "first_entry last_entry",
        |x, call, address| {
            let map: Rc<Collection> = x.collection(address)?;
            let key: Num = sets::end(x, &map, call.name());
            let key: Value = x.with_key(key, &map.key_type());
            Some(Value::option(
                !map.is_empty(),
                slot(&family::argument(&call.result, 0), address, key),
            ))
        },
    ),
    one(EITHER, "key", |x, _, entry| {
        Some(Slot::of(x, entry)?.stored_key(x).shared())
    }),
    one(VACANT, "into_key", |x, _, entry| {
        Some(Slot::of(x, entry)?.key)
    }),
    two(ENTRY, "or_insert", |x, _, entry, value| {
        Some(Slot::of(x, entry)?.filled(x, value, |_, _| value.clone()))
    }),
    two(ENTRY, "or_insert_with", |x, _, entry, make| {
        Some(Slot::of(x, entry)?.filled(x, make, |x, _| apply(x, make, Vec::new())))
    }),
    two(ENTRY, "or_insert_with_key", |x, _, entry, make| {
        Some(
            Slot::of(x, entry)?
                .filled(x, make, |x, key| apply(x, make, vec![key.clone().shared()])),
        )
    }),
    one(ENTRY, "or_default", |x, call, entry| {
        Some(Slot::of(x, entry)?.filled(x, &Value::Absent, |x, _| {
            default(x, &family::argument(&call.result, 0))
        }))
    }),
    two(ENTRY, "and_modify", |x, _, entry, change| {
        let slot: Slot = Slot::of(x, entry)?;
        let value: Value = slot.value(x);
        x.run_if(slot.is_occupied, |x| drop(apply(x, change, vec![value])));
        x.run_if(!slot.is_occupied, |x| x.drop_value(change.clone()));
        Some(entry.clone())
    }),
    two(
        &[On::Type(Family::Entry), On::Type(Family::VacantEntry)],
        "insert_entry",
        |x, call, entry, value| {
            let at: Slot = Slot::of(x, entry)?;
            let old: Value = maps::insert(x, &at.map, &at.key, value.clone())?;
            x.drop_value(old);
            Some(slot(&call.result, &at.map, at.key))
        },
    ),
    two(VACANT, "insert", |x, _, entry, value| {
        let slot: Slot = Slot::of(x, entry)?;
        maps::insert(x, &slot.map, &slot.key, value.clone())?;
        Some(slot.value(x))
    }),
    one(OCCUPIED, "get", |x, _, entry| {
        let address: Value = Slot::of(x, entry)?.value(x);
        Some(x.load(&address).shared())
    }),
    one(OCCUPIED, "get_mut into_mut", |x, _, entry| {
        Some(Slot::of(x, entry)?.value(x))
    }),
    two(OCCUPIED, "insert", |x, _, entry, value| {
        let address: Value = Slot::of(x, entry)?.value(x);
        Some(x.replace(&address, value.clone()))
    }),
    one(
        OCCUPIED,
        "remove swap_remove shift_remove remove_entry swap_remove_entry shift_remove_entry",
        |x, call, entry| {
            let slot: Slot = Slot::of(x, entry)?;
            let (_, value): (Prop, Value) = maps::remove(x, &slot.map, slot.number)?;
            Some(if call.name().ends_with("entry") {
                Value::tuple(vec![slot.stored_key(x), value])
            } else {
                value
            })
        },
    ),
];

/// The place of one key in a map.
struct Slot {
    map: Value,
    key: Value,
    number: Num,
    is_occupied: Prop,
}

impl Slot {
    fn of(x: &mut ModelCx, entry: &Value) -> Option<Slot> {
        let mut record: Rc<Record> = x.target(entry).as_record()?.clone();
        if record.shape == Shape::Data {
            let inner: Rc<Record> = record.parts().next()?.2.as_record()?.clone();
            record
                .parts()
                .all(|(.., part)| {
                    part.as_record()
                        .is_some_and(|other| other.fields() == inner.fields())
                })
                .then_some(())?;
            record = inner;
        }
        let (Shape::Model(Modelled::Slot), [map, key]) = (&record.shape, record.fields()) else {
            return None;
        };
        let number: Num = x.key(key);
        Some(Slot {
            map: map.clone(),
            key: key.clone(),
            number,
            is_occupied: x.collection(map)?.keys.contains(number),
        })
    }

    /// The key in the map is equal to the one that was asked for, but need not be the same.
    fn stored_key(&self, x: &mut ModelCx) -> Value {
        let ty: Ty = family::element(&x.target(&self.map).ty());
        let stored: Value = x.with_key(self.number, &ty);
        x.merge(self.is_occupied, &stored, &self.key)
    }

    fn value(&self, x: &mut ModelCx) -> Value {
        x.project(&self.map, Step::Item(self.number))
    }

    /// The address of the value, which `make` gives if there is none. Otherwise `unused` is dropped.
    fn filled(
        self,
        x: &mut ModelCx,
        unused: &Value,
        make: impl FnOnce(&mut ModelCx, &Value) -> Value,
    ) -> Value {
        x.run_if(self.is_occupied, |x| x.drop_value(unused.clone()));
        x.run_if(!self.is_occupied, |x| {
            let value: Value = make(x, &self.key);
            maps::insert(x, &self.map, &self.key, value);
        });
        self.value(x)
    }
}

fn slot(ty: &Ty, map: &Value, key: Value) -> Value {
    Value::record(
        Shape::Model(Modelled::Slot),
        ty.clone(),
        vec![map.clone(), key],
    )
}

fn entry(x: &mut ModelCx, call: &Call, address: &Value, key: &Value) -> Outcome {
    let (layout, number) = (x.types.layout(&call.result)?, x.key(key));
    let is_occupied: Prop = x.collection(address)?.keys.contains(number);
    let [first, second] = [0, 1].map(|variant| {
        vec![slot(
            &layout.variants[variant].fields[0].1,
            address,
            key.clone(),
        )]
    });
    Some(Value::either(
        call.result.clone(),
        if layout.variant("Occupied")? == 0 {
            is_occupied
        } else {
            !is_occupied
        },
        first,
        second,
    ))
}
