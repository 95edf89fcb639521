//! What reads a sequence, or changes it without changing its length.

use std::rc::Rc;

use num_traits::Signed;
use typestate_mir::{Ty, TyKind};

use super::searches::{binary_search, consult, search_by_closure};
use super::sequences::{SEQUENCE, concatenated};
use super::sets;
use crate::exec::api::{Call, ModelCx};
use crate::logic::{Interval, Num, Prop, Set, Symbol};
use crate::models::folds::{described, keys::name_keys, order};
use crate::models::iter::adapters::adapt;
use crate::models::iter::cursors::numbers;
use crate::models::{Model, On, Outcome, one, three, two, unit};
use crate::trace::Moment;
use crate::types::family::{self, Family, last_segment};
use crate::value::{Adapter, Collection, Kind, Step, Store, Value};

pub const MODELS: &[Model] = &[
    two(SEQUENCE, "contains", |x, call, all, element| {
        let (ty, contents) = (call.owner(), x.types.contents(&call.owner()));
        match has_steady_keys(x, &ty) {
            true => sets::contains(x, call, all, element),
            false if contents.cell || x.types.may_compare_changes(&ty) => None,
            false => Some(x.approximate("contains", &[ty], &call.args, &call.result)),
        }
    }),
    one(SEQUENCE, "as_slice as_mut_slice", |x, _, address| {
        Some(x.project(address, Step::Items))
    }),
    one(
        SEQUENCE,
        "first first_mut front front_mut",
        |x, _, address| element(x, address, Num::zero()),
    ),
    one(SEQUENCE, "last last_mut back back_mut", |x, _, address| {
        let length: Num = x.collection(address)?.length;
        element(x, address, length - 1)
    }),
    two(SEQUENCE, "get get_mut", |x, call, address, index| {
        if let Value::Int(index, _) = x.open(index) {
            return element(x, address, index);
        }
        let all: Rc<Collection> = x.collection(address).filter(|_| call.name() == "get")?;
        let (start, end): (Num, Num) = bounds(x, index, all.length)?;
        Some(x.branch(
            start.at_most(end) & end.at_most(all.length),
            |x| Value::some(Value::from(part(x, &all, start, end)).shared()),
            |_| Value::none(),
        ))
    }),
    two(
        &[On::Trait("Index"), On::Trait("IndexMut")],
        "index index_mut",
        index,
    ),
    one(SEQUENCE, "split_first split_last", |x, call, all| {
        let (all, is_first): (Rc<Collection>, bool) =
            (x.collection(all)?, call.name() == "split_first");
        Some(x.branch(
            all.is_empty(),
            |_| Value::none(),
            |x| {
                let element: Value = x.item(
                    &all,
                    if is_first {
                        Num::zero()
                    } else {
                        all.length - 1
                    },
                );
                let rest: Collection = Collection {
                    keys: x.without_one(&all, &element),
                    start: all.start + i32::from(is_first),
                    length: all.length - 1,
                    ..resizable(&all)
                };
                Value::some(Value::tuple(vec![
                    element.shared(),
                    Value::from(rest).shared(),
                ]))
            },
        ))
    }),
    two(SEQUENCE, "split_at", |x, _, all, at| {
        let (all, at): (Rc<Collection>, Num) = (x.collection(all)?, x.number(at));
        x.panic_unless(at.at_most(all.length), "this index can be out of bounds");
        let (front, back): (Collection, Collection) = split(x, &all, at);
        Some(Value::tuple(vec![
            Value::from(front).shared(),
            Value::from(back).shared(),
        ]))
    }),
    three(SEQUENCE, "swap", |x, _, address, a, b| {
        let (all, a, b): (Rc<Collection>, Num, Num) =
            (x.collection(address)?, x.number(a), x.number(b));
        x.panic_unless(
            all.has_index(a) & all.has_index(b),
            "this index can be out of bounds",
        );
        let swapped: Collection = swapped(x, &all, a, b);
        x.store(address, swapped.into());
        unit()
    }),
    one(SEQUENCE, "reverse", |x, _, address| {
        let all = x.collection(address)?;
        let reversed = x.reordered(&all, all.keys, all.length);
        described::by_index(x, &reversed, |x, index| {
            Some(x.item(&all, all.length - index - 1))
        });
        x.store(address, reversed.into());
        unit()
    }),
    one(SEQUENCE, "sort sort_unstable", |x, _, address| {
        let sorted: Collection = permute(x, address)?;
        if has_steady_keys(x, &sorted.ty) {
            x.assume(is_sorted(&sorted));
            order::assume_sorted(x, &sorted.into());
        }
        unit()
    }),
    two(
        SEQUENCE,
        "sort_by sort_by_key sort_by_cached_key sort_unstable_by sort_unstable_by_key",
        |x, call, address, order| {
            let all: Collection = permute(x, address)?;
            consult(
                x,
                &all,
                order,
                if call.name().ends_with("key") { 1 } else { 2 },
            );
            if call.name() != "sort_by_cached_key" {
                super::orders::check_total(x, call, &all, order);
            }
            unit()
        },
    ),
    two(
        SEQUENCE,
        "rotate_left rotate_right",
        |x, _, address, count| {
            let (all, count): (Collection, Num) = (permute(x, address)?, x.number(count));
            x.panic_unless(count.at_most(all.length), "this can exceed the length");
            unit()
        },
    ),
    two(SEQUENCE, "binary_search", binary_search),
    two(
        SEQUENCE,
        "binary_search_by partition_point",
        search_by_closure,
    ),
    three(
        SEQUENCE,
        "binary_search_by_key",
        |x, call, all, _, key_of| search_by_closure(x, call, all, key_of),
    ),
    two(SEQUENCE, "split_at_mut", |x, _, address, at| {
        let (all, at): (Rc<Collection>, Num) = (x.collection(address)?, x.number(at));
        x.panic_unless(at.at_most(all.length), "this index can be out of bounds");
        let items: Value = x.project(address, Step::Items);
        Some(Value::tuple(lend_parts(
            x,
            &items,
            &[(Num::zero(), at), (at, all.length - at)],
        )))
    }),
    two(SEQUENCE, "windows chunks chunks_exact", slices),
    one(SEQUENCE, "concat", concat),
    two(SEQUENCE, "fill", |x, _, address, element| {
        let all: Rc<Collection> = x
            .collection(address)
            .filter(|all| !x.types.contents(&all.ty).custom_clone)?;
        let filled: Collection = x.repeated(element, all.length, &all.ty);
        overwrite(x, address, all, &filled)
    }),
    two(
        SEQUENCE,
        "copy_from_slice clone_from_slice",
        |x, _, address, source| {
            let (all, source): (Rc<Collection>, Rc<Collection>) =
                (x.collection(address)?, x.collection(source)?);
            x.panic_unless(all.length.equals(source.length), "the lengths can differ");
            (!x.types.contents(&all.ty).custom_clone)
                .then(|| overwrite(x, address, all, &source))?
        },
    ),
];

/// Whether `==` on the elements is an equivalence that cannot change behind `&`.
pub fn has_steady_keys(x: &ModelCx, ty: &Ty) -> bool {
    !x.types.contents(ty).cell && x.types.is_lawful(ty) && !x.types.may_compare_changes(ty)
}

/// A copy whose length may be changed, which that of an array may not.
pub fn resizable(all: &Collection) -> Collection {
    let ty: Ty = match &*all.ty {
        TyKind::Array(element, _) => TyKind::Slice(element.clone()).into(),
        _ => all.ty.clone(),
    };
    Collection { ty, ..all.edited() }
}

/// The elements from one index up to another, both in order and at most the length.
pub fn part(x: &mut ModelCx, all: &Collection, start: Num, end: Num) -> Collection {
    let rest: Collection = split(x, all, end).0;
    split(x, &rest, start).1
}

/// The elements of a sequence at a range of indices, or the keys of a sorted collection in a range.
pub fn within(x: &mut ModelCx, all: &Collection, range: &Value) -> Option<Collection> {
    if all.kind != Kind::Sequence {
        return sets::is_sorted(&all.ty).then(|| sets::in_range(x, all, range));
    }
    let (start, end): (Num, Num) = bounds(x, range, all.length)?;
    x.panic_unless(
        start.at_most(end) & end.at_most(all.length),
        "this range can be out of bounds",
    );
    Some(part(x, all, start, end))
}

/// The elements before an index that is at most the length, and the others.
pub fn split(x: &mut ModelCx, all: &Collection, at: Num) -> (Collection, Collection) {
    let part = |keys: Set, start: Num, length: Num| Collection {
        keys,
        start,
        length,
        ..resizable(all)
    };
    let (first, second): (Set, Set) = match (at == Num::zero(), at == all.length) {
        (true, _) => (Set::empty(), all.keys),
        (_, true) => (all.keys, Set::empty()),
        _ => x.with_loss(
            || "the checker does not know which elements are in which part".to_owned(),
            |x| (x.fresh_set(), x.fresh_set()),
        ),
    };
    let parts: (Collection, Collection) = (
        part(first, all.start, at),
        part(second, all.start + at, all.length - at),
    );
    x.assume((first | second).equals(all.keys));
    x.assume_well_formed(&parts.0);
    x.assume_well_formed(&parts.1);
    if first != Set::empty() && second != Set::empty() {
        name_keys(x, &parts.0);
        name_keys(x, &parts.1);
    }
    parts
}

/// The start and the end of any kind of range over a sequence of this length.
pub fn bounds(x: &mut ModelCx, range: &Value, length: Num) -> Option<(Num, Num)> {
    let range: Value = x.target(range);
    let ty: Ty = range.ty();
    let ends: Vec<Num> = range
        .as_record()
        .map(|record| record.fields().iter().map(|end| x.number(end)).collect())
        .unwrap_or_default();
    match (
        family::path_of(&ty)
            .filter(|path| path.starts_with("std::ops"))
            .map(last_segment)?,
        &ends[..],
    ) {
        ("RangeFull", _) => Some((Num::zero(), length)),
        ("Range", [start, end]) => Some((*start, *end)),
        ("RangeInclusive", [start, end]) => Some((*start, *end + 1)),
        ("RangeFrom", [start]) => Some((*start, length)),
        ("RangeTo", [end]) => Some((Num::zero(), *end)),
        ("RangeToInclusive", [end]) => Some((Num::zero(), *end + 1)),
        _ => None,
    }
}

/// Whether the sequence is as a sort left it.
pub fn is_sorted(all: &Collection) -> Prop {
    match *all.store {
        Store::Unknown(store) => Num::apply(
            Symbol::function("sorted", Interval::new(0, 1)),
            &[store.0, all.start.0, all.length.0],
        )
        .is_positive(),
        _ => Prop::constant(false),
    }
}

fn element(x: &mut ModelCx, address: &Value, index: Num) -> Outcome {
    let all: Rc<Collection> = x.collection(address)?;
    Some(Value::option(
        all.has_index(index),
        x.project(address, Step::Item(index)),
    ))
}

fn index(x: &mut ModelCx, call: &Call, address: &Value, index: &Value) -> Outcome {
    let all: Rc<Collection> = x.collection(address).filter(|all| {
        all.kind == Kind::Sequence && Family::of(&call.owner()) == Family::Sequence
    })?;
    if let Value::Int(index, _) = x.open(index) {
        x.panic_unless(all.has_index(index), "this index can be out of bounds");
        return Some(x.project(address, Step::Item(index)));
    }
    let (start, end): (Num, Num) = bounds(x, index, all.length)?;
    x.panic_unless(
        start.at_most(end) & end.at_most(all.length),
        "this range can be out of bounds",
    );
    let items: Value = x.project(address, Step::Items);
    if start == Num::zero() && end == all.length {
        return Some(items);
    }
    if call.name() == "index" {
        return Some(Value::from(part(x, &all, start, end)).shared());
    }
    Some(lend_parts(x, &items, &[(start, end - start)]).remove(0))
}

/// Mutable parts of a sequence, each from an index and with a length.
fn lend_parts(x: &mut ModelCx, items: &Value, parts: &[(Num, Num)]) -> Vec<Value> {
    let whole = x.target(items).ty();
    if !x.types.contents(&whole).borrow && x.follows_slots() {
        return parts
            .iter()
            .map(|(start, length)| x.project(items, Step::Part(*start, *length)))
            .collect();
    }
    let ty: Ty = TyKind::Slice(family::element(&x.target(items).ty())).into();
    x.with_loss(
        || "the checker does not follow writes to a part of a sequence".to_owned(),
        |x| {
            x.escape(items, &Moment::Unknown);
            let lend = |(_, length): &(Num, Num)| {
                let part: Value = x.fresh_pointer(&ty);
                if let Some(elements) = x.collection(&part) {
                    x.assume(elements.length.equals(*length));
                }
                part
            };
            parts.iter().map(lend).collect()
        },
    )
}

/// `windows`, and `chunks` of a constant size.
fn slices(x: &mut ModelCx, call: &Call, all: &Value, size: &Value) -> Outcome {
    let (all, size): (Rc<Collection>, Num) = (x.collection(all)?, x.number(size));
    let (count, stride): (Num, Num) =
        match (call.name(), size.as_constant().filter(Signed::is_positive)) {
            ("windows", _) => (all.length - size + 1, Num::constant(1)),
            ("chunks", constant) => (-(-all.length).quotient(&constant?), size),
            (_, constant) => (all.length.quotient(&constant?), size),
        };
    x.panic_unless(size.is_positive(), "this size can be zero");
    let starts: Value = numbers(
        x,
        (Num::zero(), count),
        Value::size(count).ty(),
        &family::unknown(),
    )?;
    let own: Value = Value::tuple(vec![
        Value::Collection(all).shared(),
        Value::size(stride),
        Value::size(size),
    ]);
    adapt(x, call, Adapter::Slices, &starts, own)
}

/// The item of [`Adapter::Slices`] for a number. `own` is the address of the adapter's own value.
pub fn numbered_part(x: &mut ModelCx, own: &Value, number: &Value) -> Value {
    let [all, stride, size] = [0, 1, 2].map(|index| x.project(own, Step::Field(0, index)));
    let (Some(all), Some(stride)) = (x.collection(&all), x.number(&stride).as_constant()) else {
        return x.fresh(&family::unknown());
    };
    let start: Num = x.number(number).times(&stride);
    let end: Num = (start + x.number(&size)).least(all.length);
    let part = if x.is_within_fold() {
        x.slice(&all, start, end - start)
    } else {
        part(x, &all, start, end)
    };
    Value::from(part).shared()
}

/// Joins a few sequences.
fn concat(x: &mut ModelCx, call: &Call, parts: &Value) -> Outcome {
    let parts: Rc<Collection> = x.collection(parts).filter(|_| {
        Kind::of(&call.result) == Some(Kind::Sequence)
            && !x.types.contents(&call.result).custom_clone
    })?;
    let count: u8 = parts
        .length
        .as_constant()
        .and_then(|count| u8::try_from(count).ok())?;
    let parts: Option<Vec<Rc<Collection>>> = (0..count)
        .map(|index| {
            let part: Value = x.item(&parts, Num::constant(index));
            x.collection(&part)
        })
        .collect();
    let empty: Collection = Collection::empty(Kind::Sequence, &call.result);
    Some(
        parts?
            .iter()
            .fold(empty, |all, part| concatenated(x, &all, part))
            .into(),
    )
}

/// Replaces all elements of the sequence at an address, and drops the old ones.
fn overwrite(x: &mut ModelCx, address: &Value, old: Rc<Collection>, new: &Collection) -> Outcome {
    x.store(
        address,
        Collection {
            ty: old.ty.clone(),
            length: old.length,
            ..new.edited()
        }
        .into(),
    );
    x.drop_value(Value::Collection(old));
    unit()
}

pub fn swapped(x: &mut ModelCx, all: &Collection, a: Num, b: Num) -> Collection {
    let (first, second): (Value, Value) = (x.item(all, a), x.item(all, b));
    let store: Rc<Store> = Store::put(
        &Store::put(&all.store, all.start + a, second),
        all.start + b,
        first,
    );
    Collection {
        store,
        ..all.edited()
    }
}

/// The same items in any order.
pub fn shuffled(x: &mut ModelCx, all: &Collection) -> Collection {
    let shuffled = x.reordered(all, all.keys, all.length);
    described::shuffled(x, &shuffled, all);
    shuffled
}

fn permute(x: &mut ModelCx, address: &Value) -> Option<Collection> {
    let all: Rc<Collection> = x.collection(address)?;
    let permuted: Collection = shuffled(x, &all);
    x.store(address, permuted.clone().into());
    Some(permuted)
}
