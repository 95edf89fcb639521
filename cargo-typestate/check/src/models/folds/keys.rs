//! How the keys of a sequence follow from its items.
//!
//! `set(v)` and `distinct(v)` speak of the keys, and a search or a write by index of the slots.

use crate::exec::api::ModelCx;
use crate::logic::{Interval, Num, Prop, Set, Slots, Symbol, subterms};
use crate::value::{Collection, Kind, Value};

/// Says that the keys are those of the items, and differ just if each leads back to its slot.
pub fn relate_to_items(x: &mut ModelCx, sequence: &Collection) {
    if !is_wanted(x, sequence) {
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
    let place = Symbol::function(&format!("slot of a {}", sequence.key_type()), Interval::ALL);
    let whole = x.keys_of_slots(sequence).0.node();
    let whole = Num::apply(Symbol::function("slice", Interval::ALL), &whole.args);
    let place_of = |key: Num| Num::apply(place, &[whole.0, key.0]);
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

/// Says that the keys are a function of the slots. What an iterator has visited is then known to
/// be what a later `drain` of as many items takes.
pub fn name_keys(x: &mut ModelCx, sequence: &Collection) {
    if is_wanted(x, sequence) {
        let keys = x.keys_of_slots(sequence);
        x.assume_if_needed(keys.equals(sequence.keys));
    }
}

/// Says that `image` holds just what `made` is, for each of the `keys` as `variable`. That needs
/// `made` to depend on nothing else that differs from item to item.
pub fn relate_to_image(x: &mut ModelCx, (keys, variable): (Set, Num), made: Num, image: Set) {
    let Some(first) = variable
        .0
        .symbol()
        .filter(|_| variable.0.node().args.is_empty())
    else {
        return;
    };
    if subterms([made.0])
        .into_iter()
        .any(|part| part != variable.0 && part.is_fresh_since(first))
        || !x.follows_slots()
    {
        return;
    }
    let source = Num::apply(Symbol::fresh(Interval::ALL), &[variable.0]);
    let is_made = keys.contains(source) & Num(made.0.replacing(variable, source)).equals(variable);
    x.assume(Prop::for_all(
        variable,
        image.contains(variable).implies(is_made),
    ));
    x.assume_if_needed(Prop::for_all(
        variable,
        keys.contains(variable).implies(image.contains(made)),
    ));
}

fn is_wanted(x: &mut ModelCx, sequence: &Collection) -> bool {
    let contents = x.types.contents(&sequence.ty);
    let has_steady_keys =
        !contents.borrow && !contents.cell && x.types.is_comparable(&sequence.key_type());
    sequence.kind == Kind::Sequence && has_steady_keys && x.relates_keys()
}
