//! What removes the elements that a closure picks: `retain`, `extract_if` and `dedup_by_key`.

use std::rc::Rc;

use super::sequences::{SEQUENCE, push};
use super::sets::{COLLECTIONS, emptied};
use super::slices;
use crate::exec::api::{Call, ModelCx};
use crate::logic::{Num, Prop, Set};
use crate::models::folds::{described, with_closure};
use crate::models::iter::adapters::adapt;
use crate::models::iter::consumers::consume;
use crate::models::iter::cursors::{Cursor, over};
use crate::models::iter::stepping::drive;
use crate::models::iter::streams::Stream;
use crate::models::{Model, Outcome, any, apply, two, unit};
use crate::trace::Moment;
use crate::types::family;
use crate::value::{Access, Adapter, Collection, Kind, Part, Step, Value};

pub const MODELS: &[Model] = &[
    two(COLLECTIONS, "retain retain_mut", retain),
    any(COLLECTIONS, "extract_if", extract_if),
    two(SEQUENCE, "dedup_by_key", dedup_by_key),
];

/// A cursor over the keys or the elements of a collection as it is now.
fn snapshot(x: &mut ModelCx, all: &Collection) -> Outcome {
    let part: Part = if all.kind == Kind::Map {
        Part::Keys
    } else {
        Part::Values
    };
    over(
        x,
        &all.clone().into(),
        (part, Access::Shared),
        &family::unknown(),
    )
}

fn retain(x: &mut ModelCx, call: &Call, address: &Value, test: &Value) -> Outcome {
    let all: Rc<Collection> = x.collection(address)?;
    // These hand their test a `&mut`.
    let is_mutable = call.name() == "retain_mut"
        || family::path_of(&all.ty)
            .is_some_and(|path| matches!(family::crate_name(path), "smallvec" | "arrayvec"));
    let access = if is_mutable {
        Access::Mutable
    } else {
        Access::Shared
    };
    let cursor: Value = snapshot(x, &all)?;
    if let Some(kept) = x.attempt(|x| retained_at_once(x, &cursor, test, access)) {
        x.store(address, kept.into());
        x.drop_value(test.clone());
        return unit();
    }

    let contents = x.types.contents(&all.ty);
    if all.kind == Kind::Sequence
        && (is_mutable || contents.borrow || contents.unfinished || x.follows_slots())
    {
        return refill(x, address, test, access);
    }
    // The loop's invariant may relate to what is still there, or to what has passed so far.
    let passed: Value = x.temporary(Collection::empty(all.kind, &all.ty).into());
    let is_listed: bool = all.kind == Kind::Sequence && !contents.annotated;
    consume(x, &cursor, test, |x, cursor, test| {
        drive(x, cursor, &mut |x, item| {
            let (is_removed, removed): (Prop, Value) =
                remove_if(x, address, test, &item, Test::Keeps);
            x.run_if(is_removed, |x| x.drop_value(removed));
            x.run_if(!is_removed & Prop::constant(is_listed), |x| {
                let element: Value = x.load(&item);
                push(x, &passed, element);
            });
        })
    });
    let passed: Value = x.take_temporary(&passed);
    if let Some((passed, left)) = x
        .collection(&passed)
        .zip(x.collection(address))
        .filter(|_| is_listed)
    {
        x.assume(passed.keys.equals(left.keys) & passed.length.equals(left.length));
    }
    unit()
}

/// Takes all elements out of a sequence, and puts back those that pass.
fn refill(x: &mut ModelCx, address: &Value, test: &Value, access: Access) -> Outcome {
    let old: Value = emptied(x, address)?;
    let cursor: Value = over(x, &old, (Part::Values, Access::Owned), &family::unknown())?;
    consume(x, &cursor, test, |x, cursor, test| {
        drive(x, cursor, &mut |x, item| {
            let lent: Value = x.temporary(item.clone());
            let answer: Value = apply(
                x,
                test,
                vec![if access == Access::Mutable {
                    lent.clone()
                } else {
                    item.shared()
                }],
            );
            let (passes, item): (Prop, Value) = (x.truth(&answer), x.take_temporary(&lent));
            x.run_if(!passes, |x| x.drop_value(item.clone()));
            x.run_if(passes, |x| drop(push(x, address, item)));
        })
    });
    unit()
}

fn extract_if(x: &mut ModelCx, call: &Call) -> Outcome {
    let (address, test): (&Value, &Value) = (call.args.first()?, call.args.last()?);
    let all: Rc<Collection> = x.collection(address)?;
    let contents = x.types.contents(&all.ty);
    (all.kind != Kind::Sequence || !(contents.borrow || contents.unfinished)).then_some(())?;
    let part: Collection = match &call.args[..] {
        [_, range, _] => slices::within(x, &all, range)?,
        _ => Collection::clone(&all),
    };
    let cursor: Value = snapshot(x, &part)?;
    adapt(
        x,
        call,
        Adapter::Extract,
        &cursor,
        Value::tuple(vec![address.clone(), test.clone()]),
    )
}

/// The first element stays, and so does one of each run of neighbours.
fn dedup_by_key(x: &mut ModelCx, _: &Call, address: &Value, key_of: &Value) -> Outcome {
    let all: Rc<Collection> = x.collection(address)?;
    let cursor = snapshot(x, &all)?;
    answered(x, &cursor, key_of, Access::Mutable)?;
    let (keys, length): (Set, Num) = (
        all.keys & x.fresh_set(),
        x.fresh_number(x.types.length_bounds()),
    );
    let shorter: Collection = x.reordered(&all, keys, length);
    x.assume(
        (length - keys.size()).at_most(all.length - all.keys.size())
            & shorter.is_empty().implies(all.is_empty()),
    );
    x.store(address, shorter.into());
    x.drop_value(key_of.clone());
    unit()
}

fn retained_at_once(
    x: &mut ModelCx,
    cursor: &Value,
    test: &Value,
    access: Access,
) -> Option<Collection> {
    let (stream, answer): (Stream, Value) = answered(x, cursor, test, access)?;
    let passes: Prop = x.truth(&answer);
    let (kept, all): (Stream, &Collection) = (stream.filtered(x, passes), &stream.source);
    Some(if all.kind == Kind::Sequence {
        let shorter = x.reordered(all, kept.keys, kept.count);
        if access == Access::Shared {
            let is_kept = |x: &mut ModelCx, index| {
                let item = x.item(all, index).shared();
                let answer = with_closure(x, test, |x, test| Some(apply(x, test, vec![item])))?;
                Some(x.truth(&answer))
            };
            described::selected(x, &shorter, all.length, is_kept, |x, index| {
                Some(x.item(all, index))
            });
        } else if x.follows_slots() {
            return None;
        }
        shorter
    } else {
        all.with_keys(kept.keys)
    })
}

/// What a closure answers for any element or entry, if it changes nothing.
fn answered(
    x: &mut ModelCx,
    cursor: &Value,
    test: &Value,
    access: Access,
) -> Option<(Stream, Value)> {
    let cursor: Cursor = Cursor::of(x, cursor.as_record()?)?;
    let (stream, all): (Stream, &Collection) = (Stream::of(x, &cursor)?, &cursor.whole);
    let mut is_unchanged: bool = true;
    let answer: Value = stream.run_with(x, test, |x, test, item| {
        if all.kind != Kind::Map && access != Access::Mutable {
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
    is_unchanged.then_some((stream, answer))
}

/// What becomes of an item that passes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Test {
    /// As in `retain`.
    Keeps,
    /// As in `extract_if`.
    Removes,
}

/// Tests one item of the collection as it was, which is therefore still there, and may remove it.
/// Returns whether it did, and what it removed.
pub fn remove_if(
    x: &mut ModelCx,
    address: &Value,
    test: &Value,
    item: &Value,
    meaning: Test,
) -> (Prop, Value) {
    let (Some(all), key) = (x.collection(address), x.key(item)) else {
        return (x.nondet_bool(), x.fresh(&family::unknown()));
    };
    x.assume(all.keys.contains(key));
    let element: Value = x.load(item);
    let lent: Value = x.temporary(element);
    let args: Vec<Value> = match all.kind {
        Kind::Map => vec![item.clone(), x.project(address, Step::Item(key))],
        Kind::Sequence if meaning == Test::Removes => vec![lent.clone()],
        _ => vec![item.clone()],
    };
    let answer: Value = apply(x, test, args);
    let (is_removed, element): (Prop, Value) = (
        x.truth(&answer)
            .iff(Prop::constant(meaning == Test::Removes)),
        x.take_temporary(&lent),
    );
    let all: Rc<Collection> = x.collection(address).unwrap_or(all);
    if all.kind != Kind::Sequence {
        x.run_if(is_removed, |x| {
            x.store(address, all.with_keys(all.keys.without(key)).into())
        });
        let removed: Value = if all.kind == Kind::Map {
            Value::tuple(vec![element, x.item(&all, key)])
        } else {
            element
        };
        return (is_removed, removed);
    }
    let is_changed: bool = element != x.load(item);
    x.run_if(is_removed | Prop::constant(is_changed), |x| {
        let others: Set = x.without_one(&all, item);
        let keys: Set = Set::choose(is_removed, others, others.with(x.key(&element)));
        x.run_if(!is_removed, |x| x.escape(&element, &Moment::Store));
        let rest: Collection = x.reordered(&all, keys, all.length - Num::indicator(is_removed));
        x.store(address, rest.into());
    });
    (is_removed, element)
}
