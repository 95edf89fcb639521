//! `extend`, `collect` and `retain`.

use std::rc::Rc;

use typestate_mir::{Ty, TyKind};

use super::adapters::{ITERATOR, drive};
use super::consumers::consume;
use super::cursors::{Access, Cursor, Part, iterable, over};
use super::sequences::{concatenated, needs_room, push};
use super::sets::{COLLECTIONS, add};
use super::streams::{Stream, streams};
use super::{Model, On, Outcome, apply, maps, one, two, unit};
use crate::analysis::family;
use crate::exec::{Call, Collection, Executor, Kind, Moment, Step, Value};
use crate::logic::{Num, Prop, Set};

pub const MODELS: &[Model] = &[
    two(&[On::Trait("Extend")], "extend", |x, _, address, items| {
        extend(x, address, items.clone())
    }),
    one(
        &[On::Trait("Iterator"), On::Trait("FromIterator")],
        "collect from_iter",
        |x, call, items| collect(x, items.clone(), &call.result),
    ),
    two(ITERATOR, "partition", partition),
    two(COLLECTIONS, "retain retain_mut", retain),
];

pub fn collect(x: &mut Executor, items: Value, ty: &Ty) -> Outcome {
    let address: Value = x.temporary(Collection::empty(Kind::of(ty)?, ty).into());
    extend(x, &address, items);
    Some(x.take_temporary(&address))
}

pub fn extend(x: &mut Executor, address: &Value, items: Value) -> Outcome {
    let all: Rc<Collection> = x.collection(address)?;
    let iterator: Value = iterable(x, &items);
    let start = x.checkpoint();
    let parts: Option<Vec<Stream>> =
        streams(x, &iterator).filter(|_| !matches!(iterator, Value::Pointer(_)));
    if let Some(extended) = parts.and_then(|parts| {
        parts.iter().try_fold(Collection::clone(&all), |all, part| {
            with_stream(x, &all, part)
        })
    }) {
        needs_room(
            x,
            &Collection {
                length: extended.length - 1,
                ..extended.clone()
            },
        );
        x.store(address, extended.into());
        return unit();
    }
    x.turn_back(&start);
    consume(x, &iterator, &Value::Absent, |x, iterator, _| {
        drive(x, iterator, &mut |x, item| {
            add_item(x, address, item);
        })
    });
    unit()
}

/// Some collections also take references to items that are `Copy`.
fn owned(x: &mut Executor, item: &Value, ty: &Ty) -> Value {
    match x.open(item) {
        Value::Shared(inner) if !matches!(**ty, TyKind::Ref(..)) => Rc::unwrap_or_clone(inner),
        _ => item.clone().retyped(ty),
    }
}

/// The key and the value of an item for a map.
fn pair(x: &mut Executor, item: &Value, map: &Collection) -> [Value; 2] {
    let types: [Ty; 2] = [map.key_type(), map.value_type()];
    let item: Value = x.target(&item.clone().retyped(&TyKind::Tuple(types.to_vec()).into()));
    [0, 1].map(
        |index| match item.as_record().and_then(|pair| pair.fields().get(index)) {
            Some(part) => owned(x, part, &types[index]),
            None => x.fresh(&types[index]),
        },
    )
}

fn add_item(x: &mut Executor, address: &Value, item: Value) {
    let Some(all) = x.collection(address) else {
        return;
    };
    match all.kind {
        Kind::Map => {
            let [key, value] = pair(x, &item, &all);
            let old: Option<Value> = maps::insert(x, address, &key, value);
            old.into_iter().for_each(|old| x.drop_value(old));
        }
        Kind::Set => {
            let element: Value = owned(x, &item, &all.key_type());
            add(x, address, &all, &element);
        }
        Kind::Sequence => {
            let element: Value = owned(x, &item, &all.key_type());
            push(x, address, element);
        }
    }
}

/// The collection with all the items of a stream.
fn with_stream(x: &mut Executor, all: &Collection, stream: &Stream) -> Option<Collection> {
    if all.kind == Kind::Map {
        // Only a part of another map keeps what is known of its values.
        let [key, value] = pair(x, &stream.item, all);
        let is_part: bool = stream.source.kind == Kind::Map
            && x.key(&key) == stream.variable
            && x.item(&stream.source, stream.variable) == value;
        return (is_part && all.keys == Set::empty()).then(|| Collection {
            ty: all.ty.clone(),
            ..stream.source.with_keys(stream.keys)
        });
    }
    let key: Value = stream.run(x, |x, item| {
        let element: Value = owned(x, &item, &all.key_type());
        x.release(&element, &Moment::Store);
        Value::size(x.key(&element))
    })?;
    let keys: Set = match x.number(&key) {
        key if key == stream.variable => stream.keys,
        _ => {
            let image: Set = x.losing(
                || "the checker does not follow how these items are made".to_owned(),
                Executor::fresh_set,
            );
            x.assume(
                image.size().at_most(stream.count) & stream.has_items().implies(!image.is_empty()),
            );
            image
        }
    };
    if all.kind == Kind::Set {
        return Some(all.with_keys(all.keys | keys));
    }
    let added: Collection = x.reordered(
        &Collection::empty(Kind::Sequence, &all.ty),
        keys,
        stream.count,
    );
    Some(concatenated(x, all, &added))
}

fn partition(x: &mut Executor, call: &Call, iterator: &Value, test: &Value) -> Outcome {
    let ty: Ty = family::argument(&call.result, 0);
    let empty: Collection = Collection::empty(Kind::of(&ty)?, &ty);
    let halves: [Value; 2] = [x.temporary(empty.clone().into()), x.temporary(empty.into())];
    consume(x, iterator, test, |x, iterator, test| {
        drive(x, iterator, &mut |x, item| {
            let answer: Value = apply(x, test, vec![item.clone().shared()]);
            let passes: Prop = x.truth(&answer);
            let half: Value = x.merge(passes, &halves[0], &halves[1]);
            add_item(x, &half, item);
        })
    });
    Some(Value::tuple(
        halves.iter().map(|half| x.take_temporary(half)).collect(),
    ))
}

fn retain(x: &mut Executor, call: &Call, address: &Value, test: &Value) -> Outcome {
    let all: Rc<Collection> = x.collection(address)?;
    // These hand their test a `&mut`.
    let is_mutable: bool = call.name() == "retain_mut"
        || family::path_of(&all.ty)
            .is_some_and(|path| matches!(family::crate_name(path), "smallvec" | "arrayvec"));
    let part: Part = if all.kind == Kind::Map {
        Part::Keys
    } else {
        Part::Values
    };
    let cursor: Value = over(x, address, (part, Access::Shared), &family::unknown())?;
    let start = x.checkpoint();
    if let Some(kept) = retained_at_once(x, &cursor, test, is_mutable) {
        x.store(address, kept.into());
        x.drop_value(test.clone());
        return unit();
    }
    x.turn_back(&start);
    if is_mutable || (all.kind == Kind::Sequence && x.types.contents(&all.ty).borrow) {
        return None;
    }
    consume(x, &cursor, test, |x, cursor, test| {
        drive(x, cursor, &mut |x, item| {
            retain_one(x, address, test, &item);
        })
    });
    unit()
}

fn retained_at_once(
    x: &mut Executor,
    cursor: &Value,
    test: &Value,
    is_mutable: bool,
) -> Option<Collection> {
    let cursor: Cursor = Cursor::of(x, cursor.as_record()?)?;
    let (stream, all): (Stream, &Collection) = (Stream::of(x, &cursor)?, &cursor.whole);
    let mut is_unchanged: bool = true;
    let answer: Value = stream.run_with(x, test, |x, test, item| {
        if all.kind != Kind::Map && !is_mutable {
            return apply(x, test, vec![item]);
        }
        let value: Value = if all.kind == Kind::Map {
            x.item(all, stream.variable)
        } else {
            x.load(&item)
        };
        let lent: Value = x.temporary(value.clone());
        let answer: Value = apply(
            x,
            test,
            if all.kind == Kind::Map {
                vec![item, lent.clone()]
            } else {
                vec![lent.clone()]
            },
        );
        is_unchanged = x.take_temporary(&lent) == value;
        answer
    })?;
    let passes: Prop = is_unchanged.then(|| x.truth(&answer))?;
    let kept: Stream = stream.filtered(x, passes);
    Some(if all.kind == Kind::Sequence {
        x.reordered(all, kept.keys, kept.count)
    } else {
        all.with_keys(kept.keys)
    })
}

/// Tests one item of the collection as it was, which is therefore still there.
fn retain_one(x: &mut Executor, address: &Value, test: &Value, item: &Value) -> Option<()> {
    let (all, key): (Rc<Collection>, Num) = (x.collection(address)?, x.key(item));
    x.assume(all.keys.contains(key));
    let args: Vec<Value> = if all.kind == Kind::Map {
        vec![item.clone(), x.project(address, Step::Item(key))]
    } else {
        vec![item.clone()]
    };
    let answer: Value = apply(x, test, args);
    let (passes, all): (Prop, Rc<Collection>) = (x.truth(&answer), x.collection(address)?);
    x.provided(!passes, |x| {
        let (rest, removed): (Collection, Value) = match all.kind {
            Kind::Sequence => {
                let keys: Set = x.without_one(&all, item);
                (x.reordered(&all, keys, all.length - 1), x.load(item))
            }
            Kind::Map => (all.with_keys(all.keys.without(key)), x.item(&all, key)),
            Kind::Set => (all.with_keys(all.keys.without(key)), Value::Absent),
        };
        x.store(address, rest.into());
        x.drop_value(removed);
    });
    Some(())
}
