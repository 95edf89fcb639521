//! How the keys of a sequence follow from its items.
//!
//! `set(v)` and `distinct(v)` speak of the keys, and a search or a write by index of the slots.

use crate::exec::api::ModelCx;
use crate::logic::{Interval, Num, Prop, Set, Slots, Symbol};
use crate::value::{Collection, Kind, Value};

/// Says that the keys are those of the items, and differ just if each leads back to its slot.
pub fn relate_to_items(x: &mut ModelCx, sequence: &Collection) {
    let contents = x.types.contents(&sequence.ty);
    let has_steady_keys =
        !contents.borrow && !contents.cell && x.types.is_comparable(&sequence.key_type());
    if sequence.kind != Kind::Sequence
        || !has_steady_keys
        || x.is_within_fold()
        || !x.relates_keys()
    {
        return;
    }
    let slots = sequence.slots();
    let key_at = |x: &mut ModelCx, slot: Num| {
        let item = x.item(sequence, slot - sequence.start);
        Some(Value::size(x.key(&item)))
    };
    let Some((slot, Value::Int(key, _))) = x
        .for_every_slot(|slot| slots.contains(slot), key_at)
        .map(|(slot, key)| (slot, key.value))
    else {
        return;
    };
    let place = Symbol::fresh(Interval::ALL);
    let place_of = |key: Num| Num::apply(place, &[key.0]);
    let is_at_its_place =
        slots.contains(place_of(slot)) & Num(key.0.replacing(slot, place_of(slot))).equals(slot);
    let all = |slots: Slots, holds: Prop| Prop::for_all(slot, slots.contains(slot).implies(holds));

    x.assume_if_needed(all(slots, sequence.keys.contains(key)));
    if sequence.keys != Set::empty() {
        x.assume_if_needed(all(Slots::Keys(sequence.keys), is_at_its_place));
    }
    x.assume_if_needed(
        sequence
            .is_distinct()
            .iff(all(slots, place_of(key).equals(slot))),
    );
}
