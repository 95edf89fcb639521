//! Reading and writing the items of sets, maps and sequences.

use std::rc::Rc;

use typestate_mir::{Ty, TyKind};

use crate::exec::Executor;
use crate::logic::{Interval, Num, Prop, Set, Symbol};
use crate::types::family;
use crate::value::{Collection, Kind, Layer, Store, Value};

/// The function from a store and a slot to the value that was there at first.
pub const ITEM: &str = "item";

impl Executor<'_> {
    pub fn collection_with_identity(&mut self, identity: Num, ty: &Ty) -> Collection {
        let kind: Kind = Kind::of(ty).unwrap_or(Kind::Set);
        let mut sizes: Interval = self.types.length_bounds();
        if let Interval {
            low: Some(low),
            high: Some(high),
        } = self.types.key_bounds(&family::element(ty))
        {
            sizes.high = sizes.high.min(Some(high - low + 1));
        }
        let keys: Set = Set::apply(
            Symbol::function(&format!("{kind:?} of {}", family::element(ty)), sizes),
            &[identity.0],
        );
        let length: Num = match (&**ty, kind) {
            (TyKind::Array(_, Some(length)), _) => Num::constant(*length),
            (_, Kind::Sequence) => Num::apply(
                Symbol::function("length", self.types.length_bounds()),
                &[identity.0],
            ),
            _ => keys.size(),
        };
        let store: Rc<Store> = Rc::new(Store::Unknown(identity));
        let collection: Collection = Collection {
            kind,
            ty: ty.clone(),
            keys,
            length,
            store,
            start: Num::zero(),
            origin: Some(identity),
        };
        self.assume_well_formed(&collection);
        collection
    }

    pub fn collection_identity(&mut self, collection: &Collection) -> Num {
        if let Some(origin) = collection.origin {
            return origin;
        }
        let store: Num = self.store_identity(&collection.store);
        let parts = [
            collection.keys.0,
            collection.length.0,
            collection.start.0,
            store.0,
        ];
        let identity: Num = Num::apply(
            Symbol::function(&format!("{:?}", collection.kind), Interval::ALL),
            &parts,
        );
        let twin: Collection = self.collection_with_identity(identity, &collection.ty);
        self.assume(twin.keys.equals(collection.keys) & twin.length.equals(collection.length));
        identity
    }

    fn store_identity(&mut self, store: &Rc<Store>) -> Num {
        Store::fold(store, &mut |layer: Layer<Num>| match layer {
            Layer::Unknown(identity) => identity,
            Layer::Put(earlier, slot, value) => Num::apply(
                Symbol::function("put", Interval::ALL),
                &[earlier.0, slot.0, self.identity(value).0],
            ),
            Layer::Choice(condition, then, otherwise) => Num::choose(condition, then, otherwise),
        })
    }

    /// A sequence has no more keys than elements, and some key if it has an element.
    pub fn assume_well_formed(&mut self, collection: &Collection) {
        if collection.kind == Kind::Sequence {
            let size: Num = collection.keys.size();
            self.assume(
                size.at_most(collection.length) & (collection.is_empty() | size.is_positive()),
            );
        }
    }

    /// The value of a map at a key, or of a sequence at an index. It means nothing if there is none.
    pub fn item(&mut self, collection: &Collection, at: Num) -> Value {
        let slot: Num = if collection.kind == Kind::Map {
            at
        } else {
            collection.start + at
        };
        let value: Value = Store::fold(&collection.store, &mut |layer: Layer<Value>| match layer {
            Layer::Unknown(identity) => self.unknown_item(collection, identity, slot),
            Layer::Put(earlier, put, value) => self.merge(slot.equals(put), value, &earlier),
            Layer::Choice(condition, then, otherwise) => self.merge(condition, &then, &otherwise),
        });
        if collection.kind == Kind::Sequence && !self.types.contents(&collection.ty).borrow {
            self.assume_is_among_keys(collection, at, &value);
        }
        value
    }

    /// For every slot at once this costs much and is seldom of use, least of all for a part of a
    /// sequence, or for items with several parts.
    fn assume_is_among_keys(&mut self, sequence: &Collection, index: Num, item: &Value) {
        let has_parts = self
            .types
            .layout(&sequence.key_type())
            .is_some_and(|layout| layout.only_field().is_none() || layout.is_enum);
        let is_part = matches!(*sequence.ty, TyKind::Slice(_)) && sequence.origin.is_none();
        if self.is_keyless(item) || (self.is_within_fold() && (has_parts || is_part)) {
            return;
        }
        let is_among = sequence
            .has_index(index)
            .implies(sequence.keys.contains(self.key(item)));
        if self.is_within_fold() {
            self.assume_if_needed(is_among)
        } else {
            self.assume(is_among)
        }
    }

    pub fn unknown_item(&mut self, collection: &Collection, store: Num, slot: Num) -> Value {
        if let Some(item) = self.described_item(store, slot) {
            return item;
        }
        let ty: Ty = collection.value_type();
        // Two slots may be the same slot, but two heap cells are never the same cell.
        if self.types.contents(&ty).borrow {
            return self.fresh(&ty);
        }
        let symbol: Symbol = Symbol::function(ITEM, self.types.identity_bounds(&ty));
        self.with_identity(Num::apply(symbol, &[store.0, slot.0]), &ty)
    }

    /// The collection with another value at a key or an index that it has.
    pub fn with_item(&mut self, collection: &Collection, at: Num, value: Value) -> Collection {
        if collection.kind == Kind::Map {
            return Collection {
                store: Store::put(&collection.store, at, value),
                ..collection.edited()
            };
        }
        let old: Value = self.item(collection, at);
        // What an invariant says of an element does not depend on the others.
        let is_loss: bool = !self.types.contents(&collection.ty).annotated;
        let others: Set = if !is_loss {
            self.without_one(collection, &old)
        } else {
            self.with_loss(
                || "the checker does not know which elements a write by index leaves".to_owned(),
                |this| this.without_one(collection, &old),
            )
        };
        let keys: Set = others.with(self.key(&value));
        Collection {
            keys,
            store: Store::put(&collection.store, collection.start + at, value),
            ..collection.edited()
        }
    }

    /// The keys of a sequence as a function of its slots, so that equal parts have equal keys.
    pub fn keys_of_slots(&mut self, sequence: &Collection) -> Set {
        let name = format!("keys of a slice of {}", sequence.key_type());
        let store = self.store_identity(&sequence.store);
        Set::apply(
            Symbol::function(&name, self.types.length_bounds()),
            &[store.0, sequence.start.0, sequence.length.0],
        )
    }

    /// The part of a sequence from an index and with a length, which lies within it.
    pub fn slice(&mut self, sequence: &Collection, index: Num, length: Num) -> Collection {
        let ty = TyKind::Slice(sequence.key_type()).into();
        let mut part = Collection {
            ty,
            start: sequence.start + index,
            length,
            ..sequence.edited()
        };
        part.keys = self.keys_of_slots(&part);
        part
    }

    /// The sequence with other items in one part.
    pub fn with_slice(
        &mut self,
        sequence: &Collection,
        (index, length): (Num, Num),
        part: &Collection,
    ) -> Collection {
        let is_permuted = self.slice(sequence, index, length).keys == part.keys;
        let keys = if is_permuted {
            sequence.keys
        } else {
            self.fresh_set()
        };
        self.escape_items(part);
        let changed = self.reordered(sequence, keys, sequence.length);
        self.describe(&changed, |this, at| {
            let (inner, outer) = (this.item(part, at - index), this.item(sequence, at));
            Some(this.merge(index.at_most(at) & at.below(index + length), &inner, &outer))
        });
        changed
    }

    /// The keys of a sequence once one occurrence of `element` is gone.
    pub fn without_one(&mut self, sequence: &Collection, element: &Value) -> Set {
        let key: Num = self.key(element);
        let is_repeated: Prop = match sequence
            .length
            .as_constant()
            .and_then(|length| u8::try_from(length).ok())
            .filter(|length| *length <= 8)
        {
            Some(length) => {
                let count: Num = (0..length).fold(Num::zero(), |count, index| {
                    let other: Value = self.item(sequence, Num::constant(index));
                    count + Num::indicator(self.key(&other).equals(key))
                });
                Num::constant(1).below(count)
            }
            None => {
                let is_repeated: Prop = self.with_loss(
                    || "the checker does not know whether this element occurs elsewhere".to_owned(),
                    Self::nondet_bool,
                );
                let is_exact: Prop = sequence.is_distinct()
                    | sequence.keys.size().at_most(Num::constant(1))
                    | Prop::constant(self.types.contents(&sequence.ty).annotated);
                self.paths
                    .trace
                    .losses
                    .last_mut()
                    .into_iter()
                    .for_each(|loss| loss.is_exact = is_exact);
                is_repeated
            }
        };
        let keys: Set = Set::choose(is_repeated, sequence.keys, sequence.keys.without(key));
        let rest: Collection = Collection {
            keys,
            length: sequence.length - 1,
            ..sequence.clone()
        };
        self.run_if(sequence.keys.contains(key), |this| {
            this.assume_well_formed(&rest)
        });
        keys
    }

    /// The keys of a map whose values satisfy a predicate of a formula.
    pub fn keys_where(&mut self, map: &Collection, predicate: &Value) -> Set {
        Store::fold(&map.store, &mut |layer: Layer<Set>| match layer {
            Layer::Unknown(store) => self.keys_satisfying(map.keys, |this, key| {
                let value: Value = this.unknown_item(map, store, key);
                this.passes(predicate, value)
            }),
            Layer::Put(earlier, key, value) => {
                let holds: Prop = map.keys.contains(key) & self.passes(predicate, value.clone());
                Set::choose(holds, earlier.with(key), earlier.without(key))
            }
            Layer::Choice(condition, then, otherwise) => Set::choose(condition, then, otherwise),
        })
    }

    /// The elements of `keys` that satisfy `test`, which must have no effects.
    pub fn keys_satisfying(&mut self, keys: Set, test: impl FnOnce(&mut Self, Num) -> Prop) -> Set {
        if keys == Set::empty() {
            return keys;
        }
        let (key, holds): (Num, Prop) = self.for_any_element(test);
        keys.filter(key, holds)
    }

    /// Runs `action` once for a key that stands for every key.
    pub fn for_any_element<T>(&mut self, action: impl FnOnce(&mut Self, Num) -> T) -> (Num, T) {
        let key: Num = self.fresh_number(Interval::ALL);
        self.paths.binders.push(key.0);
        let result: T = action(self, key);
        self.paths.binders.pop();
        (key, result)
    }

    /// A store of unknown values. Those that `collection` is known to hold go out of sight.
    pub fn forget_values(&mut self, collection: &Collection) -> Rc<Store> {
        self.escape_items(collection);
        Rc::new(Store::Unknown(self.fresh_number(Interval::ALL)))
    }

    /// A sequence with these keys and this length, in an unknown order.
    pub fn reordered(&mut self, sequence: &Collection, keys: Set, length: Num) -> Collection {
        let store: Rc<Store> = self.with_loss(
            || "the order of the elements is not followed here".to_owned(),
            |this| this.forget_values(sequence),
        );
        let reordered: Collection = Collection {
            keys,
            length,
            store,
            start: Num::zero(),
            ..sequence.edited()
        };
        self.assume_well_formed(&reordered);
        reordered
    }
}
