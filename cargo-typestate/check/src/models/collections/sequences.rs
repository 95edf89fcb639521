//! What changes the length of a `Vec` or a `VecDeque`.

use std::rc::Rc;

use super::heaps;
use super::sets::emptied;
use super::slices::{self, bounds, split};
use crate::exec::api::{Call, ModelCx};
use crate::logic::{Num, Prop, Set};
use crate::models::basic::either::{bad, good, instead};
use crate::models::collections::End;
use crate::models::folds::described;
use crate::models::iter::adapters::adapt;
use crate::models::iter::consumers::consume;
use crate::models::iter::stepping::drive;
use crate::models::iter::{cursors, gathering};
use crate::models::{Model, On, Outcome, any, apply, one, three, two, unit};
use crate::trace::Moment;
use crate::types::family::{self, Family};
use crate::value::{Access, Adapter, Collection, Part, Step, Store, Value};

pub const SEQUENCE: &[On] = &[On::Type(Family::Sequence)];

pub const MODELS: &[Model] = &[
    two(
        &[On::Module("std::vec"), On::Type(Family::Sequence)],
        "from_elem",
        |x, call, element, count| {
            let count: Num = x.number(count);
            let copies: Collection = x.repeated(element, count, &call.result);
            // The last item is the element itself, and only the others are clones.
            Some(match x.types.contents(&copies.ty).custom_clone {
                true => x.with_unknown_items(&copies).into(),
                false => copies.into(),
            })
        },
    ),
    two(SEQUENCE, "push push_back", |x, _, address, element| {
        push(x, address, element.clone())
    }),
    two(SEQUENCE, "push_front", |x, _, address, element| {
        let all: Rc<Collection> = x.collection(address)?;
        push_front(x, address, &all, element)
    }),
    one(SEQUENCE, "pop pop_back pop_front", |x, call, address| {
        let all: Rc<Collection> = x.collection(address).filter(|all| !heaps::is_heap(all))?;
        Some(x.branch(
            all.is_empty(),
            |_| Value::none(),
            |x| Value::some(pop(x, address, &all, End::of(call.name(), &["pop_front"]))),
        ))
    }),
    two(
        SEQUENCE,
        "pop_if pop_back_if pop_front_if",
        |x, call, address, test| {
            let all = x.collection(address)?;
            let end = End::of(call.name(), &["pop_front_if"]);
            Some(x.branch(
                all.is_empty(),
                |x| instead(x, [test.clone()], Value::none()),
                |x| {
                    let element: Value = x.project(address, Step::Item(end.index(&all)));
                    let answer: Value = apply(x, test, vec![element]);
                    let (passes, all): (Prop, Rc<Collection>) = (
                        x.truth(&answer),
                        x.collection(address).unwrap_or_else(|| all.clone()),
                    );
                    x.branch(
                        passes,
                        |x| Value::some(pop(x, address, &all, end)),
                        |_| Value::none(),
                    )
                },
            ))
        },
    ),
    three(SEQUENCE, "insert", |x, _, address, index, element| {
        let (all, index): (Rc<Collection>, Num) = (x.collection(address)?, x.number(index));
        x.panic_unless(index.at_most(all.length), "this index can be out of bounds");
        needs_room(x, &all);
        if index == Num::zero() {
            return push_front(x, address, &all, element);
        }
        let keys: Set = all.keys.with(x.key(element));
        let longer: Collection = x.reordered(&all, keys, all.length + 1);
        described::spliced(x, &longer, (&all, index), (&all, index - 1));
        x.store(
            address,
            Collection {
                store: Store::put(&longer.store, index, element.clone()),
                ..longer
            }
            .into(),
        );
        unit()
    }),
    two(
        SEQUENCE,
        "remove swap_remove swap_remove_back swap_remove_front",
        |x, call, address, index| {
            let (all, index): (Rc<Collection>, Num) = (x.collection(address)?, x.number(index));
            let remove = |x: &mut ModelCx| match call.name() {
                "remove" if index == Num::zero() => pop(x, address, &all, End::Front),
                "remove" => remove(x, address, &all, index),
                name => swap_remove(
                    x,
                    address,
                    &all,
                    index,
                    End::of(name, &["swap_remove_front"]),
                ),
            };
            if family::path_of(&call.owner()).is_some_and(|path| path.ends_with("VecDeque")) {
                return Some(x.branch(
                    all.has_index(index),
                    |x| Value::some(remove(x)),
                    |_| Value::none(),
                ));
            }
            x.panic_unless(all.has_index(index), "this index can be out of bounds");
            Some(remove(x))
        },
    ),
    two(SEQUENCE, "truncate", |x, _, address, length| {
        let (all, length): (Rc<Collection>, Num) = (x.collection(address)?, x.number(length));
        truncate(x, address, &all, length);
        unit()
    }),
    two(SEQUENCE, "split_off", |x, call, address, at| {
        let (all, at): (Rc<Collection>, Num) = (
            x.collection(address)
                .filter(|_| call.result == call.owner())?,
            x.number(at),
        );
        x.panic_unless(at.at_most(all.length), "this index can be out of bounds");
        let (kept, rest): (Collection, Collection) = split(x, &all, at);
        x.store(address, kept.into());
        Some(rest.into())
    }),
    two(SEQUENCE, "drain", drain),
    two(SEQUENCE, "append", |x, _, address, other| {
        x.collection(address)?;
        let moved: Value = emptied(x, other)?;
        gathering::extend(x, address, moved)
    }),
    two(SEQUENCE, "extend_from_slice", |x, call, address, other| {
        x.collection(address)?;
        let items: Value =
            cursors::over(x, other, (Part::Values, Access::Shared), &family::unknown())?;
        let copies: Value = adapt(x, call, Adapter::Cloned, &items, Value::Absent)?;
        gathering::extend(x, address, copies)
    }),
    three(SEQUENCE, "resize", |x, _, address, length, element| {
        let (all, length): (Rc<Collection>, Num) = (
            x.collection(address)
                .filter(|all| !x.types.contents(&all.ty).custom_clone)?,
            x.number(length),
        );
        let resized: Value = x.branch(
            length.at_most(all.length),
            |x| {
                let (kept, dropped): (Collection, Collection) = split(x, &all, length);
                x.drop_value(dropped.into());
                kept.into()
            },
            |x| {
                let keys: Set = all.keys.with(x.key(element));
                let longer = x.reordered(&all, keys, length);
                described::by_index(x, &longer, |x, index| {
                    let old = x.item(&all, index);
                    Some(x.merge(index.below(all.length), &old, element))
                });
                longer.into()
            },
        );
        x.escape(element, &Moment::Unknown);
        x.store(address, resized);
        unit()
    }),
    one(SEQUENCE, "dedup", dedup),
    any(SEQUENCE, "make_contiguous", |x, call| {
        Some(x.project(call.args.first()?, Step::Items))
    }),
    one(&[On::Module("std::vec")], "from_array", |x, call, array| {
        let all: Rc<Collection> = x.collection(array)?;
        Some(
            Collection {
                ty: call.result.clone(),
                ..all.edited()
            }
            .into(),
        )
    }),
    three(SEQUENCE, "resize_with", |x, _, address, length, make| {
        let (all, length): (Rc<Collection>, Num) = (x.collection(address)?, x.number(length));
        truncate(x, address, &all, length);
        let rounds: Value = cursors::numbers(
            x,
            (all.length, length),
            Value::size(length).ty(),
            &family::unknown(),
        )?;
        consume(x, &rounds, make, |x, rounds, make| {
            drive(x, rounds, &mut |x, _| {
                let element: Value = x.call_value(make, Vec::new(), &all.key_type());
                push(x, address, element);
            })
        });
        let resized: Rc<Collection> = x.collection(address).unwrap_or(all);
        x.assume(resized.length.equals(length));
        unit()
    }),
    one(SEQUENCE, "is_full", |x, _, all| {
        let all: Rc<Collection> = x.collection(all)?;
        Some(fixed_capacity(&all)?.at_most(all.length).into())
    }),
    two(SEQUENCE, "try_push", |x, call, address, element| {
        let all: Rc<Collection> = x.collection(address)?;
        Some(x.branch(
            all.length.below(fixed_capacity(&all)?),
            |x| {
                good(
                    &call.result,
                    push(x, address, element.clone()).unwrap_or(Value::Absent),
                )
            },
            |x| {
                x.escape(element, &Moment::Unknown);
                bad(&call.result, x.fresh(&family::argument(&call.result, 1)))
            },
        ))
    }),
];

pub fn push(x: &mut ModelCx, address: &Value, element: Value) -> Outcome {
    let all: Rc<Collection> = x.collection(address)?;
    needs_room(x, &all);
    let longer: Collection = x.pushed(&all, element);
    let longer: Collection = heaps::arranged(x, longer);
    x.store(address, longer.into());
    unit()
}

fn push_front(x: &mut ModelCx, address: &Value, all: &Collection, element: &Value) -> Outcome {
    let (start, keys): (Num, Set) = (all.start - 1, all.keys.with(x.key(element)));
    let store: Rc<Store> = Store::put(&all.store, start, element.clone());
    x.store(
        address,
        Collection {
            keys,
            start,
            length: all.length + 1,
            store,
            ..all.edited()
        }
        .into(),
    );
    unit()
}

fn truncate(x: &mut ModelCx, address: &Value, all: &Collection, length: Num) {
    x.run_if(length.below(all.length), |x| {
        let (kept, dropped): (Collection, Collection) = split(x, all, length);
        x.store(address, kept.into());
        x.drop_value(dropped.into());
    });
}

fn is_bounded(all: &Collection) -> bool {
    family::path_of(&all.ty).is_some_and(|path| path.ends_with("ArrayVec"))
}

/// The capacity of an `ArrayVec`, if it is a number.
pub fn fixed_capacity(all: &Collection) -> Option<Num> {
    let capacity: usize = family::argument(&all.ty, 1).to_string().parse().ok()?;
    is_bounded(all).then(|| Num::constant(capacity))
}

/// An `ArrayVec` panics when it is full.
pub fn needs_room(x: &mut ModelCx, all: &Collection) {
    if is_bounded(all) {
        let has_room: Prop = fixed_capacity(all)
            .map_or_else(|| x.nondet_bool(), |capacity| all.length.below(capacity));
        x.panic_unless(has_room, "this can exceed the capacity");
    }
}

/// Removes the element at an index that the sequence has, and puts that of one end in its place.
fn swap_remove(x: &mut ModelCx, address: &Value, all: &Collection, index: Num, end: End) -> Value {
    let swapped = slices::swapped(x, all, index, end.index(all));
    pop(x, address, &swapped, end)
}

/// Removes the element at an index that the sequence has.
pub fn remove(x: &mut ModelCx, address: &Value, all: &Collection, index: Num) -> Value {
    let element: Value = x.item(all, index);
    let keys: Set = x.without_one(all, &element);
    // The element leaves, so it is not among those that go out of sight.
    let others: Collection = Collection {
        store: Store::put(&all.store, all.start + index, Value::Absent),
        ..all.edited()
    };
    let shorter: Collection = x.reordered(&others, keys, all.length - 1);
    described::spliced(x, &shorter, (all, index), (all, index + 1));
    x.store(address, shorter.into());
    element
}

fn pop(x: &mut ModelCx, address: &Value, all: &Collection, end: End) -> Value {
    let element: Value = x.item(all, end.index(all));
    let (keys, start): (Set, Num) = (
        x.without_one(all, &element),
        all.start + i32::from(end == End::Front),
    );
    let rest: Collection = Collection {
        keys,
        start,
        length: all.length - 1,
        ..all.edited()
    };
    // An equal element that is known to stay keeps the key.
    if !x.types.contents(&all.ty).borrow {
        for (is_there, other) in rest.known_values() {
            let key: Num = x.key(&other);
            x.assume_if_needed(is_there.implies(keys.contains(key)));
        }
    }
    x.store(address, rest.into());
    element
}

fn drain(x: &mut ModelCx, call: &Call, address: &Value, range: &Value) -> Outcome {
    let all: Rc<Collection> = x.collection(address)?;
    let (start, end): (Num, Num) = bounds(x, range, all.length).unwrap_or_else(|| {
        x.escape(range, &crate::trace::Moment::Unknown);
        let any = |x: &mut ModelCx| x.fresh_number(crate::logic::Interval::natural());
        x.with_loss(
            || "the checker does not know this range".to_owned(),
            |x| (any(x), any(x)),
        )
    });
    x.panic_unless(
        start.at_most(end) & end.at_most(all.length),
        "this range can be out of bounds",
    );
    let (rest, after): (Collection, Collection) = split(x, &all, end);
    let (before, drained): (Collection, Collection) = split(x, &rest, start);
    let left: Collection = concatenated(x, &before, &after);
    x.store(address, left.into());
    let yields = (Part::Values, Access::Owned);
    let cursor = cursors::over(x, &drained.into(), yields, &call.result)?;
    if after.is_empty().is_true() {
        return Some(cursor);
    }
    // Only its destructor puts the tail back, so whoever may leak it may change the sequence.
    let cursor = cursors::Cursor::of(x, cursor.as_record()?)?;
    Some(cursor.draining(address).value())
}

pub fn concatenated(x: &mut ModelCx, first: &Collection, second: &Collection) -> Collection {
    match (first.is_empty().is_true(), second.is_empty().is_true()) {
        (_, true) => first.edited(),
        (true, _) => Collection {
            ty: first.ty.clone(),
            ..second.edited()
        },
        _ => {
            x.escape_items(second);
            let both = x.reordered(
                first,
                first.keys | second.keys,
                first.length + second.length,
            );
            described::spliced(x, &both, (first, first.length), (second, Num::zero()));
            both
        }
    }
}

/// Only neighbours are compared, so the result is distinct if the sequence was just sorted.
fn dedup(x: &mut ModelCx, _: &Call, address: &Value) -> Outcome {
    let all: Rc<Collection> = x
        .collection(address)
        .filter(|all| !x.types.contents(&all.ty).unfinished && !x.types.contents(&all.ty).cell)?;
    let length: Num = x.fresh_number(x.types.length_bounds());
    let shorter: Collection = x.reordered(&all, all.keys, length);
    let is_kept = |x: &mut ModelCx, index: Num| {
        let [earlier, item] = [index - 1, index].map(|index| x.item(&all, index));
        Some(!index.is_positive() | !x.key(&earlier).equals(x.key(&item)))
    };
    if x.types.has_plain_equality(&all.key_type()) {
        described::selected(x, &shorter, all.length, is_kept, |x, index| {
            Some(x.item(&all, index))
        });
    }
    x.assume(length.at_most(all.length) & slices::is_sorted(&all).implies(shorter.is_distinct()));
    x.store(address, shorter.into());
    unit()
}
