//! Iterators over collections, ranges and options.
//!
//! A cursor holds the collection as it was, how many items it has given from each end, the keys
//! that it has visited, and, if its items can be written through or drained, the collection's address.

use std::rc::Rc;

use typestate_index::Resolution;
use typestate_mir::{Ty, TyKind};

use crate::exec::api::{Call, ModelCx};
use crate::logic::{Interval, Num, Prop, Set};
use crate::models::basic::comparisons::ends;
use crate::models::basic::either::{Either, instead, is_either};
use crate::models::collections::sets::{COLLECTIONS, assume_extreme, is_sorted};
use crate::models::collections::{End, slices};
use crate::models::folds::keys::name_keys;
use crate::models::{Model, On, Outcome, any, one, two};
use crate::trace::Moment;
use crate::types::family::{self, Family};
use crate::value::{
    Access, Collection, Kind, Modelled, Part, Record, Shape, Step, Value, Yield, visited,
};

const MAP: &[On] = &[On::Type(Family::Map)];
const ITERABLE: &[On] = &[On::Type(Family::Option), On::Type(Family::Result)];

pub const MODELS: &[Model] = &[
    one(COLLECTIONS, "iter", |x, call, all| {
        over(x, all, (Part::Entries, Access::Shared), &call.result)
    }),
    one(COLLECTIONS, "iter_mut", |x, call, all| {
        over(x, all, (Part::Entries, Access::Mutable), &call.result)
    }),
    one(MAP, "keys", |x, call, map| {
        over(x, map, (Part::Keys, Access::Shared), &call.result)
    }),
    one(MAP, "values", |x, call, map| {
        over(x, map, (Part::Values, Access::Shared), &call.result)
    }),
    one(MAP, "values_mut", |x, call, map| {
        over(x, map, (Part::Values, Access::Mutable), &call.result)
    }),
    one(MAP, "into_keys", |x, call, map| {
        over(x, map, (Part::Keys, Access::Owned), &call.result)
    }),
    one(MAP, "into_values", |x, call, map| {
        over(x, map, (Part::Values, Access::Owned), &call.result)
    }),
    one(ITERABLE, "iter iter_mut", |x, call, option| {
        iterator(x, option, &call.result)
    }),
    one(&[On::Trait("IntoIterator")], "into_iter", |x, call, all| {
        iterator(x, all, &call.result)
            .or_else(|| (call.owner() == call.result).then(|| all.clone()))
    }),
    one(&[On::Module("std::iter")], "once", |x, call, item| {
        iterator(x, &Value::some(item.clone()), &call.result)
    }),
    any(&[On::Module("std::iter")], "empty", |x, call| {
        iterator(x, &Value::none(), &call.result)
    }),
    one(&[On::Module("std::iter")], "repeat", |x, call, item| {
        // More items than any run can pass, even with a `nth(usize::MAX)` at each step.
        let endless: Num = Num::constant(x.types.int_bounds(family::USIZE).high?.pow(3));
        repeating(x, call, item, endless)
    }),
    two(
        &[On::Module("std::iter")],
        "repeat_n",
        |x, call, item, count| {
            let count: Num = x.number(count);
            repeating(x, call, item, count)
        },
    ),
    two(COLLECTIONS, "range range_mut", |x, call, all, range| {
        let whole: Rc<Collection> = x.collection(all)?;
        let is_mutable: bool = call.name() == "range_mut";
        // A cursor finds the elements of a sequence by their index from its start.
        (!is_mutable || whole.kind == Kind::Map).then_some(())?;
        let part: Collection = slices::within(x, &whole, range)?;
        let access: Access = if is_mutable {
            Access::Mutable
        } else {
            Access::Shared
        };
        let cursor: Value = over(x, all, (Part::Entries, access), &call.result)?;
        Some(
            Cursor {
                whole: Rc::new(part),
                ..Cursor::of(x, cursor.as_record()?)?
            }
            .value(),
        )
    }),
];

pub struct Cursor {
    pub yields: Yield,
    pub whole: Rc<Collection>,
    pub front: Num,
    pub back: Num,
    pub visited: Set,
    origin: Value,
    ty: Ty,
}

/// A new cursor over the collection that a value is or refers to.
pub fn over(x: &mut ModelCx, all: &Value, yields: Yield, ty: &Ty) -> Outcome {
    let whole: Rc<Collection> = x.collection(all)?;
    let origin: Value = if yields.1 == Access::Mutable {
        x.project(all, Step::Items)
    } else {
        Value::Absent
    };
    Some(
        Cursor {
            yields,
            whole,
            front: Num::zero(),
            back: Num::zero(),
            visited: Set::empty(),
            origin,
            ty: ty.clone(),
        }
        .value(),
    )
}

/// The iterator that `into_iter` gives, if it is a modelled one.
pub fn iterator(x: &mut ModelCx, value: &Value, ty: &Ty) -> Outcome {
    let opened: Value = x.open(value);
    let access: Access = match opened {
        Value::Shared(_) => Access::Shared,
        Value::Pointer(_) => Access::Mutable,
        _ => Access::Owned,
    };
    let content: Value = if access == Access::Owned {
        opened.clone()
    } else {
        x.load(&opened)
    };
    match x.open(&content) {
        Value::Collection(_) => over(x, &opened, (Part::Entries, access), ty),
        Value::Record(record)
            if matches!(
                record.shape,
                Shape::Model(Modelled::Cursor(_) | Modelled::Adapter(_))
            ) =>
        {
            Some(opened)
        }
        Value::Record(record)
            if record.shape == Shape::Boxed && x.collection(&record.fields()[0]).is_some() =>
        {
            let inner: Value = if access == Access::Owned {
                record.fields()[0].clone()
            } else {
                x.project(&opened, Step::Field(0, 0))
            };
            iterator(x, &inner, ty)
        }
        Value::Record(record) if is_either(&record.ty) => {
            let either: Either = if access == Access::Owned {
                Either::of(x, &opened)?
            } else {
                Either::at(x, &opened)?
            };
            let empty: Collection = Collection::empty(
                Kind::Sequence,
                &family::named("std::vec::Vec", vec![either.good.ty()]),
            );
            let all: Value = either.cases(
                x,
                |x, content| x.pushed(&empty, content).into(),
                |x, error| instead(x, [error], empty.clone().into()),
            );
            over(x, &all, (Part::Values, Access::Owned), ty)
        }
        _ if access == Access::Owned && !super::chains::is_lent(x, &opened) => {
            let ends: (Num, Num) = ends(x, &opened).or_else(|| open_ends(x, &opened))?;
            numbers(x, ends, family::argument(&opened.ty(), 0), &opened.ty())
        }
        _ => None,
    }
}

/// A cursor over the integers from one end up to the other.
pub fn numbers(x: &mut ModelCx, (start, end): (Num, Num), number: Ty, ty: &Ty) -> Outcome {
    let all: Collection = Collection {
        keys: Set::range(start, end),
        start,
        length: (end - start).greatest(Num::zero()),
        ..Collection::empty(
            Kind::Sequence,
            &family::named("std::vec::Vec", vec![number]),
        )
    };
    over(x, &all.into(), (Part::Numbers, Access::Owned), ty)
}

/// `start..` overflows at the greatest number, so no path goes on from there.
fn open_ends(x: &mut ModelCx, range: &Value) -> Option<(Num, Num)> {
    let ty: Ty = range.ty();
    let (Some("std::ops::RangeFrom"), TyKind::Int(int)) =
        (family::path_of(&ty), &*family::argument(&ty, 0))
    else {
        return None;
    };
    let (start, end): (Num, Num) = (
        x.number(range.as_record()?.fields().first()?),
        Num::constant(x.types.int_bounds(*int).high?),
    );
    // No run takes as many steps as a collection can have elements.
    let is_far: Prop = Num::constant(x.types.length_bounds().high?).at_most(end - start);
    x.may_panic_unless(is_far, "this range can overflow");
    Some((start, end))
}

fn repeating(x: &mut ModelCx, call: &Call, item: &Value, count: Num) -> Outcome {
    let ty: Ty = family::named("std::vec::Vec", vec![family::argument(&call.result, 0)]);
    (!family::is_vague(&ty) && !x.types.contents(&ty).custom_clone).then_some(())?;
    let all: Value = x.repeated(item, count, &ty).into();
    over(x, &all, (Part::Values, Access::Owned), &call.result)
}

/// The iterator of any iterable value.
pub fn iterable(x: &mut ModelCx, value: &Value) -> Value {
    let (ty, unknown): (Ty, Ty) = (value.ty(), family::unknown());
    let next: Call = Call::of_trait(
        &ty,
        ("std::iter::Iterator", Vec::new()),
        "next",
        Vec::new(),
        &unknown,
    );
    match iterator(x, value, &unknown) {
        Some(iterator) => iterator,
        None if x.types.adt(&ty).is_some()
            && matches!(x.program.resolve(&next.callee), Resolution::Body(..)) =>
        {
            value.clone()
        }
        None if x.types.adt(family::peeled(&ty)).is_some() => x.call(&Call::of_trait(
            &ty,
            ("std::iter::IntoIterator", Vec::new()),
            "into_iter",
            vec![value.clone()],
            &unknown,
        )),
        None => x.call_unknown(&Call::of_trait(
            &ty,
            ("std::iter::IntoIterator", Vec::new()),
            "into_iter",
            vec![value.clone()],
            &unknown,
        )),
    }
}

/// Any subset. That of a range can be larger than a collection.
pub fn some_of(x: &mut ModelCx, keys: Set, part: Part) -> Set {
    if part == Part::Numbers {
        x.keys_satisfying(keys, |x, _| x.nondet_bool())
    } else {
        keys & x.fresh_set()
    }
}

pub fn drop_rest(x: &mut ModelCx, (_, access): Yield, record: &Record) {
    let Some(cursor) = Cursor::of(x, record).filter(|_| access == Access::Owned) else {
        return;
    };
    let rest: Collection = match cursor.whole.kind {
        Kind::Sequence => Collection {
            start: cursor.whole.start + cursor.front,
            length: cursor.left(),
            ..slices::resizable(&cursor.whole)
        },
        _ => cursor.whole.with_keys(cursor.whole.keys - cursor.visited),
    };
    x.drop_value(rest.into());
}

impl Cursor {
    /// A cursor of the same kind, at the start of another collection.
    pub fn restarted_on(&self, whole: Rc<Collection>) -> Cursor {
        Cursor {
            whole,
            front: Num::zero(),
            back: Num::zero(),
            visited: Set::empty(),
            yields: self.yields,
            origin: self.origin.clone(),
            ty: self.ty.clone(),
        }
    }
    pub fn of(x: &mut ModelCx, record: &Record) -> Option<Cursor> {
        let (Shape::Model(Modelled::Cursor(yields)), [whole, front, back, _, origin]) =
            (&record.shape, record.fields())
        else {
            return None;
        };
        let (whole, front, back): (Rc<Collection>, Num, Num) =
            (x.collection(whole)?, x.number(front), x.number(back));
        Some(Cursor {
            yields: *yields,
            whole,
            front,
            back,
            visited: visited(record)?,
            origin: origin.clone(),
            ty: record.ty.clone(),
        })
    }

    pub fn value(&self) -> Value {
        let whole: Value = Value::Collection(self.whole.clone());
        let visited: Value = Collection::of_keys(self.visited, self.whole.key_type()).into();
        let whole: Value = if self.yields.1 == Access::Owned {
            whole
        } else {
            whole.shared()
        };
        let fields: Vec<Value> = vec![
            whole,
            Value::size(self.front),
            Value::size(self.back),
            visited,
            self.origin.clone(),
        ];
        Value::record(
            Shape::Model(Modelled::Cursor(self.yields)),
            self.ty.clone(),
            fields,
        )
    }

    /// The cursor of a `drain`, which must be dropped for the collection at `address` to be whole.
    pub fn draining(self, address: &Value) -> Cursor {
        Cursor {
            origin: address.clone(),
            ..self
        }
    }

    /// How many items are still to come.
    pub fn left(&self) -> Num {
        self.whole.length
            - if self.whole.kind == Kind::Sequence {
                self.front + self.back
            } else {
                self.visited.size()
            }
    }

    /// Moves on by one item, and returns it as an `Option`.
    pub fn advance(mut self, x: &mut ModelCx, address: &Value, end: End) -> Value {
        x.note_items_left(|| self.left());
        if self.yields.0 != Part::Numbers
            && self.front.as_constant().is_none()
            && self.back == Num::zero()
        {
            let behind = Collection {
                keys: self.visited,
                length: self.front,
                ..self.whole.edited()
            };
            name_keys(x, &behind);
        }
        self.assume_consistent(x);
        x.branch(
            self.left().at_most(Num::zero()),
            |_| Value::none(),
            |x| {
                let (key, item): (Num, Value) = if self.whole.kind == Kind::Sequence {
                    self.next_element(x, end)
                } else {
                    self.next_entry(x, end)
                };
                self.visited = self.visited.with(key);
                self.assume_consistent(x);
                x.store(address, self.value());
                Value::some(item)
            },
        )
    }

    /// The cursor after any number of further items.
    pub fn further(mut self, x: &mut ModelCx) -> Value {
        self.visited = self.visited | some_of(x, self.whole.keys, self.yields.0);
        if self.whole.kind == Kind::Sequence {
            let steps: Interval = Interval {
                high: None,
                ..x.types.length_bounds()
            };
            (self.front, self.back) = (
                self.front + x.fresh_number(steps.clone()),
                self.back + x.fresh_number(steps),
            );
        }
        self.value()
    }

    /// The item for a key. For a sequence it is some element with that key.
    pub fn item_with_key(&self, x: &mut ModelCx, key: Num) -> Value {
        let lend = |value: Value| {
            if self.yields.1 == Access::Owned {
                value
            } else {
                value.shared()
            }
        };
        let value = |x: &mut ModelCx| match self.yields.1 {
            Access::Mutable => x.project(&self.origin, Step::Item(key)),
            _ => lend(x.item(&self.whole, key)),
        };
        match (self.whole.kind, self.yields.0) {
            (Kind::Map, Part::Values) => value(x),
            (Kind::Map, Part::Entries) => Value::tuple(vec![
                lend(x.with_key(key, &self.whole.key_type())),
                value(x),
            ]),
            _ => lend(x.with_key(key, &self.whole.key_type())),
        }
    }

    /// What holds of every cursor.
    pub fn assume_consistent(&self, x: &mut ModelCx) {
        let whole: &Collection = &self.whole;
        let is_inside: Prop = self.visited.is_subset(whole.keys);
        if whole.kind != Kind::Sequence {
            return x.assume(is_inside);
        }
        let (zero, taken): (Num, Num) = (Num::zero(), self.front + self.back);
        x.assume(zero.at_most(self.front) & zero.at_most(self.back) & taken.at_most(whole.length));
        let sizes: Prop = self.visited.size().at_most(taken)
            & (whole.keys.size() - self.visited.size()).at_most(self.left());
        if self.yields.0 != Part::Numbers {
            return x.assume(is_inside & sizes);
        }
        let end: Num = whole.start + whole.length;
        x.assume_if_needed(
            sizes
                & self.visited.equals(
                    Set::range(whole.start, whole.start + self.front)
                        | Set::range(end - self.back, end),
                ),
        );
    }

    fn next_element(&mut self, x: &mut ModelCx, end: End) -> (Num, Value) {
        let index: Num = if end == End::Back {
            self.whole.length - self.back - 1
        } else {
            self.front
        };
        let given = if end == End::Back {
            &mut self.back
        } else {
            &mut self.front
        };
        *given = *given + 1;
        if self.yields.0 == Part::Numbers {
            let number: Num = self.whole.start + index;
            return (number, x.with_identity(number, &self.whole.key_type()));
        }
        let element: Value = x.item(&self.whole, index);
        let key: Num = x.key(&element);
        (
            key,
            match self.yields.1 {
                Access::Owned => element,
                Access::Shared => element.shared(),
                Access::Mutable => x.project(&self.origin, Step::Item(index)),
            },
        )
    }

    fn next_entry(&mut self, x: &mut ModelCx, end: End) -> (Num, Value) {
        let (rest, key): (Set, Num) = (
            self.whole.keys - self.visited,
            x.fresh_number(x.types.key_bounds(&self.whole.key_type())),
        );
        x.assume(rest.contains(key));
        if is_sorted(&self.whole.ty) && family::integer(&self.whole.key_type()).is_some() {
            assume_extreme(x, rest, key, end);
        }
        if self.yields == (Part::Keys, Access::Owned) && self.whole.kind == Kind::Map {
            let value: Value = x.item(&self.whole, key);
            x.drop_value(value);
        }
        (key, self.item_with_key(x, key))
    }

    /// Whether an item is fully described by its key, and can be dropped unseen.
    pub fn has_plain_items(&self, x: &mut ModelCx) -> bool {
        let (whole, contents) = (
            Value::Collection(self.whole.clone()),
            x.types.contents(&self.whole.ty),
        );
        let is_plain: bool = self.yields.1 != Access::Mutable
            && !contents.borrow
            && !contents.unfinished
            && x.is_inert(&whole);
        if is_plain && self.whole.kind == Kind::Sequence {
            x.check_valid(&whole, &Moment::Store);
        }
        is_plain
    }
}
