//! The items of the collections that a loop changes or goes through, as terms in their slot.

use std::collections::BTreeMap;

use crate::exec::Executor;
use crate::logic::{Interval, Num, Prop, Rewriter, Set, Slots, Symbol, Term, subterms};
use crate::trace::{Items, Measures, Part};
use crate::value::{
    self, Access, Collection, Kind, Layer, Modelled, Record, Shape, Store, Value, visited,
};

/// How deep an item is taken apart.
const DEPTH: usize = 3;

type Parts = BTreeMap<Term, Part>;

impl Executor<'_> {
    pub(super) fn measure_items(
        &mut self,
        measures: &mut Measures,
        name: &str,
        collection: &Collection,
    ) {
        if let Some(items) = self.items(collection, collection.slots()) {
            measures.items.insert(name.to_owned(), items);
            measures
                .numbers
                .insert(format!("{name} start"), collection.start);
        }
    }

    pub(super) fn measure_items_left(
        &mut self,
        measures: &mut Measures,
        name: &str,
        cursor: &Record,
    ) {
        let (
            Shape::Model(Modelled::Cursor((part, Access::Owned | Access::Shared))),
            [whole, front, back, ..],
        ) = (&cursor.shape, cursor.fields())
        else {
            return;
        };
        let Some((whole, visited)) = self
            .collection(whole)
            .zip(visited(cursor))
            .filter(|_| *part != value::Part::Numbers)
        else {
            return;
        };
        let slots = match whole.slots() {
            Slots::Between(start, end) => {
                Slots::Between(start + self.number(front), end - self.number(back))
            }
            Slots::Keys(keys) => Slots::Keys(keys - visited),
        };
        measures.items.extend(
            self.items(&whole, slots)
                .map(|items| (name.to_owned(), items)),
        );
    }

    fn items(&mut self, collection: &Collection, slots: Slots) -> Option<Items> {
        let ty = collection.value_type();
        (!self.in_formula() && !self.types.contents(&ty).borrow && self.follows_slots())
            .then_some(())?;
        let pattern = Num::apply(
            Symbol::function(&format!("some {ty}"), self.types.identity_bounds(&ty)),
            &[],
        );
        let mut parts = Parts::new();
        let (slot, identity) = self.for_every_slot(
            |slot| slots.contains(slot),
            |this, slot| {
                if collection.kind == Kind::Set {
                    return Some(Value::size(slot));
                }
                let at = if collection.kind == Kind::Map {
                    slot
                } else {
                    slot - collection.start
                };
                let (like, item) = (this.with_identity(pattern, &ty), this.item(collection, at));
                this.take_apart(&like, &item, Prop::constant(true), DEPTH, &mut parts);
                Some(Value::size(this.item_identity(collection, slot)))
            },
        )?;

        let mut rewriter = Rewriter::new([(slot.0, Items::slot().0)]);
        for part in parts.values_mut() {
            let (Part::Number(Num(term)) | Part::Truth(Prop(term)) | Part::Keys(Set(term))) = part;
            *term = rewriter.term(*term);
        }
        // Of an empty collection, any number will do. Where no path is left, no slot has one.
        let first = Slots::Between(Num::zero(), Num::constant(1));
        let identity = match identity.value {
            Value::Int(identity, _) => rewriter.number(identity),
            _ if slots == first => return None,
            _ => {
                return self
                    .items(collection, first)
                    .map(|items| Items { slots, ..items });
            }
        };
        Some(Items {
            slots,
            identity,
            pattern,
            parts,
        })
    }

    /// The identity of the item at a slot. It is unknown for an item that has been taken apart.
    fn item_identity(&mut self, collection: &Collection, slot: Num) -> Num {
        let identity = |this: &mut Self, item: &Value| match item {
            Value::Opaque(identity, _) | Value::Int(identity, _) => *identity,
            _ => this.fresh_number(Interval::ALL),
        };
        Store::fold(&collection.store, &mut |layer: Layer<Num>| match layer {
            Layer::Unknown(store) => {
                let item = self.unknown_item(collection, store, slot);
                identity(self, &item)
            }
            Layer::Put(earlier, put, item) => {
                Num::choose(slot.equals(put), identity(self, item), earlier)
            }
            Layer::Choice(condition, then, otherwise) => Num::choose(condition, then, otherwise),
        })
    }

    /// Notes what each part of the pattern `like` is in `item`. A field of a variant that the item
    /// does not have holds nothing that a candidate may rely on, so it counts as 0.
    fn take_apart(
        &mut self,
        like: &Value,
        item: &Value,
        exists: Prop,
        depth: usize,
        parts: &mut Parts,
    ) {
        let mut number = |like: Option<Term>, actual: Num| {
            parts.extend(
                like.map(|like| (like, Part::Number(Num::choose(exists, actual, Num::zero())))),
            );
        };
        let item = if exists.is_false() { like } else { item };
        match (self.open(like), self.open(item)) {
            (Value::Int(like, _), Value::Int(actual, _))
            | (Value::Opaque(like, _), Value::Opaque(actual, _)) => number(Some(like.0), actual),
            (Value::Bool(like), Value::Bool(actual)) => {
                number(unknown_in(like), Num::indicator(actual))
            }
            (Value::Shared(like), Value::Shared(actual)) => {
                self.take_apart(&like, &actual, exists, depth, parts)
            }
            (Value::Collection(like), Value::Collection(actual)) => {
                number(
                    Some(like.length.0).filter(|length| length.symbol().is_some()),
                    actual.length,
                );
                if self.types.is_comparable(&like.key_type()) || like.kind != Kind::Sequence {
                    parts.insert(
                        like.keys.0,
                        Part::Keys(Set::choose(exists, actual.keys, Set::empty())),
                    );
                }
            }
            (Value::Record(like), Value::Record(actual))
                if depth > 0 && like.active.len() == actual.active.len() =>
            {
                let tags = actual
                    .active
                    .iter()
                    .enumerate()
                    .map(|(tag, active)| Num::indicator(*active).times(&tag.into()));
                number(
                    like.active.first().copied().and_then(unknown_in),
                    tags.fold(Num::zero(), |sum, tag| sum + tag),
                );
                // A record also keeps flags for the states within one that it is not in.
                if let (Some(table), Some(like), Some(actual)) =
                    (self.state_table(&like.ty), &like.ghost, &actual.ghost)
                {
                    for state in (0..table.states.len()).filter(|state| table.is_tracked(*state)) {
                        let is_in =
                            Prop::all(table.lineage(state).map(|state| actual.states[state]));
                        parts.insert(like.states[state].0, Part::Truth(exists & is_in));
                    }
                }
                for ((like, fields), active) in like
                    .variants
                    .iter()
                    .zip(&actual.variants)
                    .zip(&actual.active)
                {
                    for (like, field) in like.iter().zip(fields) {
                        self.take_apart(like, field, exists & *active, depth - 1, parts);
                    }
                }
            }
            _ => {}
        }
    }
}

/// The unknown that a flag or a test of a variant reads.
fn unknown_in(test: Prop) -> Option<Term> {
    subterms([test.0])
        .into_iter()
        .find(|term| term.symbol().is_some())
}
