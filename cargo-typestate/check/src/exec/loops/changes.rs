//! What the rounds of a loop change, and the state that stands for all of them.

use std::collections::BTreeMap;
use std::rc::Rc;

use typestate_mir::Ty;

use crate::exec::Executor;
use crate::logic::{Interval, Num, Prop, Set, Symbol, subterms};
use crate::types::family;
use crate::value::{Cell, Collection, Kind, Pointer, Record, Step, Store, Value};

/// How far back the history of a collection is searched for the writes of one round.
const HISTORY: usize = 10;

pub type Changes = BTreeMap<Cell, Change>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    None,
    /// It becomes any valid value of this type.
    Whole(Ty),
    Record {
        /// Whether another value takes its place.
        birth: bool,
        states: bool,
        version: bool,
        fields: Vec<Vec<Change>>,
    },
    Collection {
        keys: bool,
        length: bool,
        start: bool,
        store: bool,
    },
    /// A `&mut` into a collection, of which only the key or the index at this step changes.
    Slot(usize),
    /// Only the value at one key or index, which is the same in every round.
    Item(Num, Box<Change>),
}

impl Executor<'_> {
    /// Widens `change` to cover the difference between two values. `first` is the loop's first symbol.
    pub fn widen(
        &mut self,
        change: &Change,
        before: &Value,
        after: &Value,
        first: Symbol,
    ) -> Change {
        if before == after || *after == Value::Absent || matches!(change, Change::Whole(_)) {
            return change.clone();
        }
        let whole = || {
            Change::Whole(if family::is_vague(&before.ty()) {
                after.ty()
            } else {
                before.ty()
            })
        };
        let opened: (Value, Value) = match (before, after) {
            // A variable that is not set on entry is not read before it is set, but it may be dropped.
            (Value::Absent, _) => {
                let contents = self.types.contents(&after.ty());
                return if self.may_be_unfinished(after) || contents.destructor || contents.guard {
                    whole()
                } else {
                    Change::None
                };
            }
            (Value::Choice(_), _) if self.holds_owned_guard(before) => return whole(),
            (Value::Opaque(a, _), Value::Opaque(b, _)) if a == b => return change.clone(),
            (Value::Opaque(..), Value::Opaque(..)) => return whole(),
            _ => (
                self.open(&before.clone().retyped(&after.ty())),
                self.open(after),
            ),
        };
        if let Some(step) = moved_slot(&opened.0, &opened.1)
            && matches!(change, Change::None) | (*change == Change::Slot(step))
        {
            return Change::Slot(step);
        }
        match &opened {
            (a, b) if a == b => change.clone(),
            // Another value in a `Box<dyn Trait>` may be of another type.
            (Value::Record(a), Value::Record(b))
                if matches!(*family::argument(&a.ty, 0), typestate_mir::TyKind::Dyn(_))
                    && a.fields().first().map(Value::ty) != b.fields().first().map(Value::ty) =>
            {
                whole()
            }
            (Value::Record(a), Value::Record(b))
                if a.path() == b.path() && self.changes_cells(a, b) =>
            {
                whole()
            }
            (Value::Record(a), Value::Record(b))
                if a.shape == b.shape
                    && a.path() == b.path()
                    && a.active == b.active
                    && a.fields().len() == b.fields().len() =>
            {
                self.widen_record(change, a, b, first)
            }
            (Value::Collection(a), Value::Collection(b))
                if let Some((at, inner)) = changed_item(change, a, b, first) =>
            {
                let (old, new): (Value, Value) = (self.item(a, at), self.item(b, at));
                Change::Item(at, Box::new(self.widen(inner, &old, &new, first)))
            }
            (Value::Collection(a), Value::Collection(b)) if a.kind == b.kind => {
                let (keys, length, start, store) = match *change {
                    Change::Collection {
                        keys,
                        length,
                        start,
                        store,
                    } => (keys, length, start, store),
                    Change::Item(..) => (a.kind == Kind::Sequence, false, false, true),
                    _ => (false, false, false, false),
                };
                Change::Collection {
                    keys: keys || a.keys != b.keys,
                    length: length || (a.kind == Kind::Sequence && a.length != b.length),
                    start: start || a.start != b.start,
                    store: store || a.store != b.store,
                }
            }
            _ => whole(),
        }
    }

    /// Does `action` to the parts of a value that the change makes opaque.
    pub fn for_each_changed(
        &mut self,
        change: &Change,
        value: &Value,
        action: fn(&mut Self, &Value),
    ) {
        match (change, self.opened(value)) {
            (Change::Whole(_), _) => action(self, value),
            (Change::Item(at, inner), Some(Value::Collection(collection))) => {
                let item: Value = self.item(&collection, *at);
                self.for_each_changed(inner, &item, action);
            }
            (Change::Record { fields, .. }, Some(Value::Record(record))) => {
                for ((changes, values), active) in
                    fields.iter().zip(&record.variants).zip(&record.active)
                {
                    self.run_if(*active, |this| {
                        changes.iter().zip(values).for_each(|(change, value)| {
                            this.for_each_changed(change, value, action)
                        })
                    });
                }
            }
            (Change::Collection { store: true, .. }, Some(Value::Collection(collection)))
                if collection.has_value(&|item| !item.is_scalar()) =>
            {
                for (is_there, item) in collection.known_values() {
                    self.run_if(is_there, |this| action(this, &item));
                }
            }
            _ => {}
        }
    }

    /// The value with all that the change covers unknown.
    pub fn generalised(&mut self, change: &Change, value: &Value) -> Value {
        match change {
            Change::None => value.clone(),
            Change::Whole(ty) => self.fresh(ty),
            _ => match (change, self.open(value)) {
                (
                    Change::Record {
                        birth,
                        states,
                        version,
                        fields,
                    },
                    Value::Record(record),
                ) => {
                    let mut changed: Record = record.edited();
                    for (changes, values) in fields.iter().zip(&mut changed.variants) {
                        changes
                            .iter()
                            .zip(values)
                            .for_each(|(change, value)| *value = self.generalised(change, value));
                    }
                    if let Some(ghost) = &mut changed.ghost {
                        let identity: Num = self.fresh_number(Interval::ALL);
                        ghost.version = if *version { identity } else { ghost.version };
                        if *birth {
                            ghost.birth = self.fresh_number(Interval::ALL);
                        }
                        if *states {
                            ghost.states = self.states_with_identity(identity, &record.ty);
                        }
                    }
                    changed.into()
                }
                (
                    Change::Collection {
                        keys,
                        length,
                        start,
                        store,
                    },
                    Value::Collection(collection),
                ) => self
                    .generalised_collection(&collection, [*keys, *length, *start, *store])
                    .into(),
                (Change::Slot(step), Value::Pointer(pointer)) => {
                    let mut moved = Pointer::clone(&pointer);
                    moved.path[*step] = Step::Item(self.fresh_number(Interval::ALL));
                    moved.into()
                }
                (Change::Item(at, inner), Value::Collection(collection)) => {
                    let item: Value = self.item(&collection, *at);
                    let item: Value = self.generalised(inner, &item);
                    let changed: Collection = self.with_item(&collection, *at, item);
                    // The loop may only write where the index exists.
                    Collection {
                        keys: Set::choose(collection.has_index(*at), changed.keys, collection.keys),
                        ..changed
                    }
                    .into()
                }
                _ => self.fresh(&value.ty()),
            },
        }
    }

    fn generalised_collection(
        &mut self,
        collection: &Collection,
        [keys, length, start, store]: [bool; 4],
    ) -> Collection {
        let keys: Set = if keys {
            self.fresh_set()
        } else {
            collection.keys
        };
        let mut changed: Collection = collection.with_keys(keys);
        if collection.kind == Kind::Sequence {
            changed.length = if length {
                self.fresh_number(self.types.length_bounds())
            } else {
                collection.length
            };
            changed.start = if start {
                self.fresh_number(Interval::ALL)
            } else {
                collection.start
            };
        }
        if store {
            changed.store = Rc::new(Store::Unknown(self.fresh_number(Interval::ALL)));
        }
        self.assume_well_formed(&changed);
        changed
    }

    fn widen_record(
        &mut self,
        change: &Change,
        before: &Record,
        after: &Record,
        first: Symbol,
    ) -> Change {
        let (mut birth, mut states, mut version, mut fields) = match change {
            Change::Record {
                birth,
                states,
                version,
                fields,
            } => (*birth, *states, *version, fields.clone()),
            _ => (
                false,
                false,
                false,
                before
                    .variants
                    .iter()
                    .map(|fields| vec![Change::None; fields.len()])
                    .collect(),
            ),
        };
        if let (Some(a), Some(b)) = (&before.ghost, &after.ghost) {
            birth |= a.birth != b.birth;
            states |= a.states != b.states;
            version |= a.version != b.version;
        }
        let live = |(index, _): &(usize, &mut Vec<Change>)| {
            before
                .active
                .get(*index)
                .is_some_and(|active: &Prop| !active.is_false())
        };
        for (index, changes) in fields.iter_mut().enumerate().filter(live) {
            for (change, (a, b)) in changes
                .iter_mut()
                .zip(before.variants[index].iter().zip(&after.variants[index]))
            {
                *change = self.widen(change, a, b, first);
            }
        }
        Change::Record {
            birth,
            states,
            version,
            fields,
        }
    }
}

/// The one key or index at which a collection has been written, if the loop has not chosen it, and
/// what is known to change there.
fn changed_item<'c>(
    change: &'c Change,
    before: &Collection,
    after: &Collection,
    first: Symbol,
) -> Option<(Num, &'c Change)> {
    let has_same_places: bool = match before.kind {
        Kind::Map => before.keys == after.keys,
        Kind::Sequence => before.length == after.length && before.start == after.start,
        Kind::Set => false,
    };
    let slot: Num = written_slot(&after.store, HISTORY)
        .filter(|_| has_same_places && before.kind == after.kind)?;
    let is_fixed: bool = !subterms([slot.0])
        .iter()
        .any(|term| term.is_fresh_since(first));
    let at: Num = if before.kind == Kind::Map {
        slot
    } else {
        slot - before.start
    };
    let inner: &Change = match change {
        Change::None => &Change::None,
        Change::Item(known, inner) if *known == at => inner,
        _ => return None,
    };
    (is_fixed && differs_only_at(&after.store, &before.store, slot, HISTORY)).then_some((at, inner))
}

/// The one step in which each pointer that `after` may be differs from `before`, if that is to an item.
fn moved_slot(before: &Value, after: &Value) -> Option<usize> {
    match (before, after) {
        (_, Value::Choice(choice)) => {
            let mut steps = [&choice.1, &choice.2]
                .into_iter()
                .filter(|arm| *arm != before)
                .map(|arm| moved_slot(before, arm));
            let first = steps.next()??;
            steps.all(|step| step == Some(first)).then_some(first)
        }
        (Value::Pointer(a), Value::Pointer(b))
            if a.cell == b.cell && !a.is_raw && !b.is_raw && a.path.len() == b.path.len() =>
        {
            let mut different = (0..a.path.len()).filter(|step| a.path[*step] != b.path[*step]);
            let step = different.next().filter(|_| different.next().is_none())?;
            matches!(
                (&a.path[step], &b.path[step]),
                (Step::Item(_), Step::Item(_))
            )
            .then_some(step)
        }
        _ => None,
    }
}

fn written_slot(store: &Store, depth: usize) -> Option<Num> {
    match store {
        Store::Put(_, slot, _) => Some(*slot),
        Store::Choice(_, then, otherwise) if depth > 0 => {
            written_slot(then, depth - 1).or_else(|| written_slot(otherwise, depth - 1))
        }
        _ => None,
    }
}

fn differs_only_at(store: &Rc<Store>, base: &Rc<Store>, slot: Num, depth: usize) -> bool {
    let is_base: bool = Rc::ptr_eq(store, base)
        || matches!(&**base, Store::Put(earlier, last, _) if *last == slot && Rc::ptr_eq(store, earlier));
    let is_same =
        |earlier: &Rc<Store>| depth > 0 && differs_only_at(earlier, base, slot, depth - 1);
    is_base
        || match &**store {
            Store::Put(earlier, written, _) => *written == slot && is_same(earlier),
            Store::Choice(_, then, otherwise) => is_same(then) && is_same(otherwise),
            Store::Unknown(_) => false,
        }
}
