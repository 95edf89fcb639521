//! What runs an iterator for a result other than a collection.

use typestate_mir::Ty;

use super::adapters::{
    Advance, ITERATOR, advance, drive, drive_until, is_reversible, modelled, optional_result,
    prepared,
};
use super::options::{Either, bad, good, is_either};
use super::sets::assume_extreme;
use super::streams::{Stream, skip_some, some_item, streams};
use super::{Model, On, Outcome, apply, one, three, two, unit};
use crate::analysis::family::{self, Family};
use crate::exec::{Call, Executor, Value};
use crate::logic::{Num, Prop};

const BOTH_ENDS: &[On] = &[On::Trait("Iterator"), On::Trait("DoubleEndedIterator")];

pub const MODELS: &[Model] = &[
    one(BOTH_ENDS, "next next_back", |x, call, address| {
        let is_from_back: bool = call.name() == "next_back";
        let is_known: bool =
            modelled(x, address).is_some() || Family::of(&x.target(address).ty()) == Family::Range;
        (is_known && (!is_from_back || is_reversible(x, address)))
            .then(|| next(x, address, is_from_back))
    }),
    two(ITERATOR, "for_each", |x, _, iterator, action| {
        consume(x, iterator, action, |x, iterator, action| {
            drive(x, iterator, &mut |x, item| {
                x.call_value(action, vec![item], &Value::unit().ty());
            })
        });
        unit()
    }),
    two(ITERATOR, "try_for_each", try_for_each),
    three(ITERATOR, "fold", |x, call, iterator, start, combine| {
        let total: Value = x.temporary(start.clone());
        consume(x, iterator, combine, |x, iterator, combine| {
            drive(x, iterator, &mut |x, item| {
                let so_far: Value = x.replace(&total, Value::Absent);
                let combined: Value = x.call_value(combine, vec![so_far, item], &call.result);
                x.store(&total, combined);
            })
        });
        Some(x.take_temporary(&total))
    }),
    one(ITERATOR, "count", count),
    one(
        &[On::Trait("ExactSizeIterator")],
        "len",
        |x, _, iterator| {
            let record = modelled(x, iterator)?;
            super::cursors::Cursor::of(x, &record).map(|cursor| Value::size(cursor.left()))
        },
    ),
    two(ITERATOR, "any all", |x, call, address, test| {
        let is_any: bool = call.name() == "any";
        let found: Value = search(
            x,
            address,
            test,
            false,
            &|x, part| part.tested(x, test, false, is_any),
            &|x, test, item| {
                let answer: Value = apply(x, test, vec![item]);
                Value::option(x.truth(&answer).iff(Prop::constant(is_any)), Value::unit())
            },
        );
        Some(Either::of(x, &found).map_or(Value::Absent, |found| {
            found.is_good.iff(Prop::constant(is_any)).into()
        }))
    }),
    two(BOTH_ENDS, "find rfind", |x, call, address, test| {
        let is_from_back: bool = call.name() == "rfind";
        (!is_from_back || is_reversible(x, address)).then(|| {
            search(
                x,
                address,
                test,
                is_from_back,
                &|x, part| part.tested(x, test, true, true),
                &|x, test, item| {
                    let answer: Value = apply(x, test, vec![item.clone().shared()]);
                    let passes: Prop = x.truth(&answer);
                    x.provided(!passes, |x| x.drop_value(item.clone()));
                    Value::option(passes, item)
                },
            )
        })
    }),
    two(ITERATOR, "find_map", |x, _, address, change| {
        Some(search(
            x,
            address,
            change,
            false,
            &|x, part| part.mapped_optionally(x, change),
            &|x, change, item| {
                let option: Either = optional_result(x, change, item);
                Value::option(option.is_good, option.good)
            },
        ))
    }),
    two(ITERATOR, "position rposition", position),
    one(ITERATOR, "last min max", extreme),
    two(
        ITERATOR,
        "min_by_key max_by_key min_by max_by",
        |x, _, iterator, order| {
            let iterator: Value = prepared(x, iterator);
            let parts: Vec<Stream> = streams(x, &iterator)?;
            x.release_to_unknown(order);
            Some(some_item(x, &parts))
        },
    ),
    two(ITERATOR, "nth", |x, _, address, index| {
        let parts: Vec<Stream> = streams(x, address)?;
        let (item, index): (Value, Num) = (some_item(x, &parts), x.number(index));
        skip_some(x, address);
        Some(x.merge(index.below(total(&parts)), &item, &Value::none()))
    }),
];

/// The next item of the iterator at an address, as an `Option`.
pub fn next(x: &mut Executor, address: &Value, is_from_back: bool) -> Value {
    let is_loop_head: bool = x.take_permission_to_skip();
    let start = x.checkpoint();
    let Advance {
        is_done,
        has_item,
        item,
    } = advance(x, address, is_from_back);
    let is_skipped: Prop = !is_done & !has_item;
    if is_loop_head {
        x.skip_round(is_skipped);
    } else if !x.is_evident(!is_skipped) {
        x.turn_back(&start);
        return search(
            x,
            address,
            &Value::Absent,
            is_from_back,
            &|_, part| Some(part.clone()),
            &|_, _, item| Value::some(item),
        );
    }
    Value::option(!is_done, item)
}

/// Lends an iterator and a closure to `action`, and then drops them.
pub fn consume<T>(
    x: &mut Executor,
    iterator: &Value,
    closure: &Value,
    action: impl FnOnce(&mut Executor, &Value, &Value) -> T,
) -> T {
    let iterator: Value = prepared(x, iterator);
    x.borrowing(iterator, |x, iterator| {
        x.borrowing(closure.clone(), |x, closure| action(x, iterator, closure))
    })
}

fn total(parts: &[Stream]) -> Num {
    parts
        .iter()
        .fold(Num::zero(), |total, part| total + part.count)
}

/// The streams of the iterator at an address.
fn streams_at(x: &mut Executor, address: &Value) -> Option<Vec<Stream>> {
    let content: Value = x.load(address);
    if Family::of(&content.ty()) == Family::Range && modelled(x, &content).is_none() {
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
    x: &mut Executor,
    address: &Value,
    closure: &Value,
    is_from_back: bool,
    select: &dyn Fn(&mut Executor, &Stream) -> Option<Stream>,
    examine: &dyn Fn(&mut Executor, &Value, Value) -> Value,
) -> Value {
    let start = x.checkpoint();
    let selected: Option<Vec<Stream>> =
        streams_at(x, address).and_then(|parts| parts.iter().map(|part| select(x, part)).collect());
    if let Some(parts) = selected {
        if modelled(x, address).is_some() {
            skip_some(x, address);
        }
        x.drop_value(closure.clone());
        return some_item(x, &parts);
    }
    x.turn_back(&start);
    x.borrowing(closure.clone(), |x, closure| {
        drive_until(x, address, is_from_back, &mut |x, item| {
            examine(x, closure, item)
        })
    })
}

fn try_for_each(x: &mut Executor, call: &Call, address: &Value, action: &Value) -> Outcome {
    let ty: &Ty = Some(&call.result).filter(|ty| is_either(ty))?;
    let failure: Value = x.borrowing(action.clone(), |x, action| {
        drive_until(x, address, false, &mut |x, item| {
            let result: Value = x.call_value(action, vec![item], ty);
            Either::of(x, &result).map_or(Value::Absent, |result| {
                Value::option(!result.is_good, bad(ty, result.bad))
            })
        })
    });
    Some(Either::of(x, &failure).map_or(Value::Absent, |failure| {
        failure.cases(x, |_, failure| failure, |_, _| good(ty, Value::unit()))
    }))
}

fn count(x: &mut Executor, _: &Call, iterator: &Value) -> Outcome {
    let iterator: Value = prepared(x, iterator);
    modelled(x, &iterator)?;
    if let Some(parts) = streams(x, &iterator).filter(|_| !matches!(iterator, Value::Pointer(_))) {
        return Some(Value::size(total(&parts)));
    }
    let counter: Value = x.temporary(Value::size(Num::zero()));
    consume(x, &iterator, &Value::Absent, |x, iterator, _| {
        drive(x, iterator, &mut |x, item| {
            let count: Num = x.number(&counter);
            x.store(&counter, Value::size(count + 1));
            x.drop_value(item);
        })
    });
    Some(x.take_temporary(&counter))
}

fn position(x: &mut Executor, call: &Call, address: &Value, test: &Value) -> Outcome {
    let select = |x: &mut Executor, part: &Stream| {
        let pair: Value = part.enumerated(x, Num::zero())?.item;
        Some(Stream::with_item(
            part.tested(x, test, false, true)?,
            pair.as_record()?.fields()[0].clone(),
        ))
    };
    let is_single: bool = streams(x, address).is_some_and(|parts| parts.len() == 1);
    if call.name() == "rposition" && !is_single {
        return None;
    }
    let counter: Value = x.temporary(Value::size(Num::zero()));
    let is_forwards: bool = call.name() == "position";
    let found: Value = search(
        x,
        address,
        test,
        !is_forwards,
        &|x, part| is_single.then(|| select(x, part))?,
        &|x, test, item| {
            let index: Num = if is_forwards {
                x.number(&counter)
            } else {
                x.fresh_number(x.length_bounds())
            };
            x.store(&counter, Value::size(index + 1));
            let answer: Value = apply(x, test, vec![item]);
            Value::option(x.truth(&answer), Value::size(index))
        },
    );
    x.take_temporary(&counter);
    Some(found)
}

fn extreme(x: &mut Executor, call: &Call, iterator: &Value) -> Outcome {
    let iterator: Value =
        Some(prepared(x, iterator)).filter(|iterator| !matches!(iterator, Value::Pointer(_)))?;
    let parts: Vec<Stream> = streams(x, &iterator)?;
    let item: Value = some_item(x, &parts);
    if let ([part], "min" | "max") = (&parts[..], call.name())
        && family::integer(family::peeled(&part.item.ty())).is_some()
        && x.number(&part.item) == part.variable
    {
        assume_extreme(x, part.keys, part.variable, call.name() == "min");
    }
    Some(item)
}
