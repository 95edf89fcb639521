//! Sets, maps and sequences.
//!
//! Each is the set of its keys and a length. A sequence's keys are those of its elements, so it
//! is distinct when their number is its length. Maps and sequences also have a store of values.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use typestate_mir::Ty;

use super::Value;
use crate::logic::{Num, Prop, Set, Slots};
use crate::types::family::{self, Family};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Collection {
    pub kind: Kind,
    pub ty: Ty,
    pub keys: Set,
    pub length: Num,
    /// By key for a map, and by `start` plus index for a sequence.
    pub store: Rc<Store>,
    pub start: Num,
    /// The identity of the opaque value that this is, as long as nothing has changed.
    pub origin: Option<Num>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Set,
    Map,
    Sequence,
}

/// A function from numbers to values, as the history of its updates.
#[derive(Debug, PartialEq, Eq)]
pub enum Store {
    Unknown(Num),
    Put(Rc<Store>, Num, Value),
    Choice(Prop, Rc<Store>, Rc<Store>),
}

/// One step of a store's history, with what came of the steps before it.
pub enum Layer<'s, T> {
    Unknown(Num),
    Put(T, Num, &'s Value),
    Choice(Prop, T, T),
}

impl Kind {
    pub fn of(ty: &Ty) -> Option<Kind> {
        match Family::of(ty) {
            Family::Set | Family::Formula => Some(Kind::Set),
            Family::Map => Some(Kind::Map),
            Family::Sequence => Some(Kind::Sequence),
            _ => None,
        }
    }
}

impl Collection {
    pub fn empty(kind: Kind, ty: &Ty) -> Collection {
        let store: Rc<Store> = Rc::new(Store::Unknown(Num::zero()));
        Collection {
            kind,
            ty: ty.clone(),
            keys: Set::empty(),
            length: Num::zero(),
            store,
            start: Num::zero(),
            origin: None,
        }
    }

    /// A set as formulas have them.
    pub fn of_keys(keys: Set, element: Ty) -> Collection {
        Collection::empty(Kind::Set, &family::named("typestate::Set", vec![element]))
            .with_keys(keys)
    }

    /// A set or a map with other keys.
    pub fn with_keys(&self, keys: Set) -> Collection {
        Collection {
            keys,
            length: keys.size(),
            ..self.edited()
        }
    }

    /// A copy to be changed.
    pub fn edited(&self) -> Collection {
        Collection {
            origin: None,
            ..self.clone()
        }
    }

    pub fn key_type(&self) -> Ty {
        family::element(&self.ty)
    }

    pub fn value_type(&self) -> Ty {
        if self.kind == Kind::Map {
            family::argument(&self.ty, 1)
        } else {
            self.key_type()
        }
    }

    pub fn is_empty(&self) -> Prop {
        self.length.at_most(Num::zero())
    }

    pub fn is_distinct(&self) -> Prop {
        self.length.at_most(self.keys.size())
    }

    pub fn has_index(&self, index: Num) -> Prop {
        Num::zero().at_most(index) & index.below(self.length)
    }

    /// The entries of the store that are part of the collection, or the keys of a set.
    pub fn slots(&self) -> Slots {
        match self.kind {
            Kind::Sequence => Slots::Between(self.start, self.start + self.length),
            Kind::Set | Kind::Map => Slots::Keys(self.keys),
        }
    }

    /// Whether the store's entry at `slot` is part of the collection.
    fn has_slot(&self, slot: Num) -> Prop {
        if self.kind == Kind::Map {
            self.keys.contains(slot)
        } else {
            self.has_index(slot - self.start)
        }
    }

    /// The values that were put in and are still there, each with the condition for that.
    pub fn known_values(&self) -> Vec<(Prop, Value)> {
        let entries = Store::entries(&self.store, &mut FxHashMap::default());
        let present = entries
            .into_iter()
            .map(|(holds, slot, value)| (holds & self.has_slot(slot), value));
        present.filter(|(holds, _)| !holds.is_false()).collect()
    }

    /// Whether some value that was put in satisfies `test`.
    pub fn has_value(&self, test: &impl Fn(&Value) -> bool) -> bool {
        Store::fold(&self.store, &mut |layer: Layer<bool>| match layer {
            Layer::Unknown(_) => false,
            Layer::Put(earlier, _, value) => earlier || test(value),
            Layer::Choice(_, then, otherwise) => then || otherwise,
        })
    }
}

/// A value that was put at a slot, and where it has not been overwritten.
type Entry = (Prop, Num, Value);

impl Store {
    /// `seen` holds the results for the choices in the history.
    fn entries(store: &Rc<Store>, seen: &mut FxHashMap<*const Store, Vec<Entry>>) -> Vec<Entry> {
        let (mut base, mut writes) = (store, Vec::new());
        while let Store::Put(earlier, slot, value) = &**base {
            writes.push((Prop::constant(true), *slot, value.clone()));
            base = earlier;
        }
        let mut entries = match (seen.get(&Rc::as_ptr(base)), &**base) {
            (Some(known), _) => known.clone(),
            (None, Store::Choice(condition, then, otherwise)) => {
                let arms = [then, otherwise].map(|arm| Store::entries(arm, seen));
                let either = either(*condition, arms);
                seen.insert(Rc::as_ptr(base), either.clone());
                either
            }
            _ => Vec::new(),
        };
        let first_write = entries.len();
        entries.extend(writes.into_iter().rev());
        for index in 0..entries.len() {
            let (is_there, slot, _) = entries[index];
            let later = entries[first_write.max(index + 1)..].iter();
            entries[index].0 = Prop::all(later.map(|it| !slot.equals(it.1)).chain([is_there]));
        }
        entries
    }
    pub fn put(store: &Rc<Store>, slot: Num, value: Value) -> Rc<Store> {
        match &**store {
            Store::Put(earlier, last, _) if *last == slot => {
                Rc::new(Store::Put(earlier.clone(), slot, value))
            }
            _ => Rc::new(Store::Put(store.clone(), slot, value)),
        }
    }

    /// Visits each step of the history once, oldest first.
    pub fn fold<T: Clone>(store: &Rc<Store>, visit: &mut dyn FnMut(Layer<T>) -> T) -> T {
        Store::fold_unseen(store, visit, &mut FxHashMap::default())
    }

    fn fold_unseen<T: Clone>(
        store: &Rc<Store>,
        visit: &mut dyn FnMut(Layer<T>) -> T,
        seen: &mut FxHashMap<*const Store, T>,
    ) -> T {
        if let Some(result) = seen.get(&Rc::as_ptr(store)) {
            return result.clone();
        }
        let layer: Layer<T> = match &**store {
            Store::Unknown(identity) => Layer::Unknown(*identity),
            Store::Put(earlier, slot, value) => {
                Layer::Put(Store::fold_unseen(earlier, visit, seen), *slot, value)
            }
            Store::Choice(condition, then, otherwise) => Layer::Choice(
                *condition,
                Store::fold_unseen(then, visit, seen),
                Store::fold_unseen(otherwise, visit, seen),
            ),
        };
        let result: T = visit(layer);
        seen.insert(Rc::as_ptr(store), result.clone());
        result
    }
}

/// The entries of one store where a condition holds, and those of another elsewhere.
fn either(condition: Prop, [mut then, mut otherwise]: [Vec<Entry>; 2]) -> Vec<Entry> {
    for entry in &mut then {
        let twin = otherwise
            .iter()
            .position(|other| other.1 == entry.1 && other.2 == entry.2);
        let elsewhere = twin.map_or(Prop::constant(false), |twin| otherwise.remove(twin).0);
        entry.0 = condition.choose(entry.0, elsewhere);
    }
    let others = otherwise.into_iter();
    then.extend(others.map(|(holds, slot, value)| (!condition & holds, slot, value)));
    then
}
