//! What runs an iterator until it finds an item.

use super::adapters::{ITERATOR, optional_result};
use super::chains::{check_leap, is_reversible, length, modelled, prepared};
use super::stepping::{Advance, advance, drive_until};
use super::streams::{Stream, skip_some, some_item, streams};
use crate::exec::api::{Call, ModelCx};
use crate::logic::{Num, Prop};
use crate::models::basic::either::Either;
use crate::models::collections::End;
use crate::models::iter::streams::Answer;
use crate::models::{Model, On, Outcome, apply, one, two};
use crate::types::family::Family;
use crate::value::{Access, Value};

pub const BOTH_ENDS: &[On] = &[On::Trait("Iterator"), On::Trait("DoubleEndedIterator")];

pub const MODELS: &[Model] = &[
    one(BOTH_ENDS, "next next_back", |x, call, address| {
        let end = End::of(call.name(), &["next"]);
        let is_known: bool =
            modelled(x, address).is_some() || Family::of(&x.target(address).ty()) == Family::Range;
        (is_known && (end == End::Front || is_reversible(x, address)))
            .then(|| next(x, address, end))
    }),
    one(
        &[On::Trait("ExactSizeIterator")],
        "len",
        |x, _, iterator| length(x, iterator).map(Value::size),
    ),
    two(ITERATOR, "any all", all_or_any),
    two(BOTH_ENDS, "find rfind", find),
    two(ITERATOR, "find_map", |x, _, address, change| {
        Some(search(
            x,
            address,
            change,
            End::Front,
            &|x, part| part.mapped_optionally(x, change),
            &|x, change, item| {
                let option: Either = optional_result(x, change, item);
                Value::option(option.is_good, option.good)
            },
        ))
    }),
    two(ITERATOR, "position rposition", position),
    two(ITERATOR, "nth", nth),
];

pub fn all_or_any(x: &mut ModelCx, call: &Call, address: &Value, test: &Value) -> Outcome {
    let is_any: bool = call.name() == "any";
    let found: Value = search(
        x,
        address,
        test,
        End::Front,
        &|x, part| {
            part.tested(
                x,
                test,
                Access::Owned,
                if is_any { Answer::Yes } else { Answer::No },
            )
        },
        &|x, test, item| {
            let answer: Value = apply(x, test, vec![item]);
            Value::option(x.truth(&answer).iff(Prop::constant(is_any)), Value::unit())
        },
    );
    Some(Either::of(x, &found).map_or(Value::Absent, |found| {
        found.is_good.iff(Prop::constant(is_any)).into()
    }))
}

pub fn find(x: &mut ModelCx, call: &Call, address: &Value, test: &Value) -> Outcome {
    let end = End::of(call.name(), &["find"]);
    (end == End::Front || is_reversible(x, address)).then(|| {
        search(
            x,
            address,
            test,
            end,
            &|x, part| part.tested(x, test, Access::Shared, Answer::Yes),
            &|x, test, item| {
                let answer: Value = apply(x, test, vec![item.clone().shared()]);
                let passes: Prop = x.truth(&answer);
                x.run_if(!passes, |x| x.drop_value(item.clone()));
                Value::option(passes, item)
            },
        )
    })
}

/// The next item of the iterator at an address, as an `Option`.
pub fn next(x: &mut ModelCx, address: &Value, end: End) -> Value {
    let is_loop_head = x.take_permission_to_skip();
    let in_one_step = x.attempt(|x| {
        let Advance {
            is_done,
            has_item,
            item,
        } = advance(x, address, end);
        let is_skipped = !is_done & !has_item;
        if is_loop_head {
            x.skip_round(is_skipped);
        }
        (is_loop_head || x.is_evident(!is_skipped)).then(|| Value::option(!is_done, item))
    });
    in_one_step.unwrap_or_else(|| {
        search(
            x,
            address,
            &Value::Absent,
            end,
            &|_, part| Some(part.clone()),
            &|_, _, item| Value::some(item),
        )
    })
}

/// Lends an iterator and a closure to `action`, and then drops them.
pub fn consume<T>(
    x: &mut ModelCx,
    iterator: &Value,
    closure: &Value,
    action: impl FnOnce(&mut ModelCx, &Value, &Value) -> T,
) -> T {
    let iterator: Value = prepared(x, iterator);
    x.borrowing(iterator, |x, iterator| {
        x.borrowing(closure.clone(), |x, closure| action(x, iterator, closure))
    })
}

pub fn total(parts: &[Stream]) -> Num {
    parts
        .iter()
        .fold(Num::zero(), |total, part| total + part.count)
}

/// The streams of the iterator at an address.
fn streams_at(x: &mut ModelCx, address: &Value) -> Option<Vec<Stream>> {
    let content: Value = x.load(address);
    if matches!(
        Family::of(&content.ty()),
        Family::Range | Family::RangeInclusive | Family::OpenRange
    ) && modelled(x, &content).is_none()
    {
        let cursor: Value = prepared(x, &content);
        let parts: Vec<Stream> = streams(x, &cursor)?;
        let later: Value = x.fresh(&content.ty());
        x.store(address, later);
        return Some(parts);
    }
    streams(x, address)
}

/// Finds an item: at once with `select`, or else one by one with `examine`, which gives an `Option`.
fn search(
    x: &mut ModelCx,
    address: &Value,
    closure: &Value,
    end: End,
    select: &dyn Fn(&mut ModelCx, &Stream) -> Option<Stream>,
    examine: &dyn Fn(&mut ModelCx, &Value, Value) -> Value,
) -> Value {
    let selected: Option<Vec<Stream>> = x.attempt(|x| {
        streams_at(x, address)?
            .iter()
            .map(|part| select(x, part))
            .collect()
    });
    if let Some(parts) = selected {
        skip_some(x, address);
        x.drop_value(closure.clone());
        return some_item(x, &parts);
    }

    x.borrowing(closure.clone(), |x, closure| {
        drive_until(x, address, end, &mut |x, item| examine(x, closure, item))
    })
}

pub fn position(x: &mut ModelCx, call: &Call, address: &Value, test: &Value) -> Outcome {
    let select = |x: &mut ModelCx, part: &Stream| {
        let pair: Value = part.enumerated(x, Num::zero())?.item;
        Some(Stream::with_item(
            part.tested(x, test, Access::Owned, Answer::Yes)?,
            pair.as_record()?.fields()[0].clone(),
        ))
    };
    let is_single = x.dry_run(|x| streams_at(x, address).is_some_and(|parts| parts.len() == 1));
    if call.name() == "rposition" && !(is_reversible(x, address) && length(x, address).is_some()) {
        return None;
    }
    let counter: Value = x.temporary(Value::size(Num::zero()));
    let end = End::of(call.name(), &["position"]);
    let found: Value = search(
        x,
        address,
        test,
        end,
        &|x, part| is_single.then(|| select(x, part))?,
        &|x, test, item| {
            let index: Num = if end == End::Front {
                x.number(&counter)
            } else {
                length(x, address).unwrap_or_else(|| x.fresh_number(x.types.length_bounds()))
            };
            if end == End::Front {
                x.store(&counter, Value::size(index + 1));
            }
            let answer: Value = apply(x, test, vec![item]);
            Value::option(x.truth(&answer), Value::size(index))
        },
    );
    x.take_temporary(&counter);
    Some(found)
}

fn nth(x: &mut ModelCx, _: &Call, address: &Value, index: &Value) -> Outcome {
    let index = x.number(index);
    check_leap(x, address, index.equals(Num::zero()));
    if let Some(parts) = x.attempt(|x| streams_at(x, address)) {
        let item: Value = x.branch(
            index.below(total(&parts)),
            |x| some_item(x, &parts),
            |_| Value::none(),
        );
        skip_some(x, address);
        return Some(item);
    }

    modelled(x, address)?;
    let counter: Value = x.temporary(Value::size(index));
    let found: Value = drive_until(x, address, End::Front, &mut |x, item| {
        let to_skip: Num = x.number(&counter);
        x.run_if(to_skip.is_positive(), |x| {
            x.store(&counter, Value::size(to_skip - 1));
            x.drop_value(item.clone());
        });
        Value::option(!to_skip.is_positive(), item)
    });
    x.take_temporary(&counter);
    Some(found)
}
