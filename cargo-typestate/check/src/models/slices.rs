//! What reads a sequence, or changes it without changing its length.

use std::rc::Rc;

use typestate_mir::Ty;

use super::sequences::SEQUENCE;
use super::{Model, On, Outcome, one, sets, three, two, unit};
use crate::analysis::family::{self, Family, last_segment};
use crate::exec::{Call, Collection, Executor, Kind, Step, Store, Value};
use crate::logic::{Interval, Num, Prop, Set, Symbol};

pub const MODELS: &[Model] = &[
    two(SEQUENCE, "contains", sets::contains),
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
    two(SEQUENCE, "get get_mut", |x, _, address, index| {
        match x.open(index) {
            Value::Int(index, _) => element(x, address, index),
            _ => None,
        }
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
                    ..all.edited()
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
        let (first, second): (Value, Value) = (x.item(&all, a), x.item(&all, b));
        let store: Rc<Store> = Store::put(
            &Store::put(&all.store, all.start + a, second),
            all.start + b,
            first,
        );
        x.store(
            address,
            Collection {
                store,
                ..all.edited()
            }
            .into(),
        );
        unit()
    }),
    one(SEQUENCE, "reverse", |x, _, address| {
        permute(x, address).map(|_| Value::unit())
    }),
    one(SEQUENCE, "sort sort_unstable", |x, _, address| {
        let sorted: Collection = permute(x, address)?;
        x.assume(is_sorted(&sorted));
        unit()
    }),
    two(
        SEQUENCE,
        "sort_by sort_by_key sort_by_cached_key sort_unstable_by sort_unstable_by_key",
        |x, _, address, order| {
            permute(x, address)?;
            x.release_to_unknown(order);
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
];

/// The elements before an index that is at most the length, and the others.
pub fn split(x: &mut Executor, all: &Collection, at: Num) -> (Collection, Collection) {
    let part = |keys: Set, start: Num, length: Num| Collection {
        keys,
        start,
        length,
        ..all.edited()
    };
    let (first, second): (Set, Set) = match (at == Num::zero(), at == all.length) {
        (true, _) => (Set::empty(), all.keys),
        (_, true) => (all.keys, Set::empty()),
        _ => (x.fresh_set(), x.fresh_set()),
    };
    let parts: (Collection, Collection) = (
        part(first, all.start, at),
        part(second, all.start + at, all.length - at),
    );
    x.assume((first | second).equals(all.keys));
    x.assume_well_formed(&parts.0);
    x.assume_well_formed(&parts.1);
    parts
}

/// The start and the end of any kind of range over a sequence of this length.
pub fn bounds(x: &mut Executor, range: &Value, length: Num) -> Option<(Num, Num)> {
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

fn element(x: &mut Executor, address: &Value, index: Num) -> Outcome {
    let all: Rc<Collection> = x.collection(address)?;
    Some(Value::option(
        all.has_index(index),
        x.project(address, Step::Item(index)),
    ))
}

fn index(x: &mut Executor, call: &Call, address: &Value, index: &Value) -> Outcome {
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
    let rest: Collection = split(x, &all, end).0;
    let part: Value = split(x, &rest, start).1.into();
    if call.name() == "index" {
        return Some(part.shared());
    }
    Some(x.losing(
        || "the checker does not follow writes to a part of a sequence".to_owned(),
        |x| {
            x.release_to_unknown(&items);
            let part: Value = x.fresh(&call.result);
            let length: Option<Num> = x.collection(&part).map(|part| part.length);
            length
                .into_iter()
                .for_each(|length| x.assume(length.equals(end - start)));
            part
        },
    ))
}

fn permute(x: &mut Executor, address: &Value) -> Option<Collection> {
    let all: Rc<Collection> = x.collection(address)?;
    let permuted: Collection = x.reordered(&all, all.keys, all.length);
    x.store(address, permuted.clone().into());
    Some(permuted)
}

/// It can miss an element of a sequence that is not sorted.
fn binary_search(x: &mut Executor, call: &Call, all: &Value, wanted: &Value) -> Outcome {
    let (all, key): (Rc<Collection>, Num) = (x.collection(all)?, x.key(wanted));
    let (is_found, index): (Prop, Num) = (x.coin(), x.fresh_number(x.length_bounds()));
    let element: Value = x.item(&all, index);
    let is_there: Prop = all.has_index(index) & x.key(&element).equals(key);
    x.assume(is_found.choose(
        is_there,
        index.at_most(all.length) & is_sorted(&all).implies(!all.keys.contains(key)),
    ));
    Some(Value::either(
        call.result.clone(),
        is_found,
        vec![Value::size(index)],
        vec![Value::size(index)],
    ))
}
