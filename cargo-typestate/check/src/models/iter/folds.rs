//! What runs an iterator to its end for one result.

use typestate_mir::{IntTy, Ty};

use super::adapters::{ITERATOR, adapt};
use super::chains::{is_quiet, is_reversible, known_length, modelled, prepared};
use super::consumers::{consume, next, total};
use super::stepping::{drive, drive_until, dry_step};
use super::streams::{Stream, some_item, used_up};
use crate::exec::api::{Call, ModelCx};
use crate::logic::{Num, Prop};
use crate::models::basic::comparisons::rank;
use crate::models::basic::either::{Either, bad, good, instead, is_either};
use crate::models::collections::End;
use crate::models::collections::sets::assume_extreme;
use crate::models::{Model, Outcome, apply, one, three, two, unit};
use crate::trace::Moment;
use crate::types::family;
use crate::value::{Adapter, Value};

pub const MODELS: &[Model] = &[
    two(ITERATOR, "for_each", |x, _, iterator, action| {
        consume(x, iterator, action, |x, iterator, action| {
            drive(x, iterator, &mut |x, item| {
                x.call_value(action, vec![item], &Value::unit().ty());
            })
        });
        unit()
    }),
    two(ITERATOR, "try_for_each", |x, call, address, action| {
        try_fold(x, call, address, None, action)
    }),
    three(ITERATOR, "try_fold", |x, call, address, start, combine| {
        try_fold(x, call, address, Some(start), combine)
    }),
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
    one(ITERATOR, "sum", sum),
    two(ITERATOR, "reduce", |x, call, iterator, combine| {
        Some(reduce(x, call, iterator, combine, &|x, combine, a, b| {
            x.call_value(combine, vec![a, b], &family::argument(&call.result, 0))
        }))
    }),
    one(ITERATOR, "last min max", extreme),
    two(ITERATOR, "min_by_key max_by_key min_by max_by", extreme_by),
];

/// Without a start, `combine` only gets the items.
fn try_fold(
    x: &mut ModelCx,
    call: &Call,
    address: &Value,
    start: Option<&Value>,
    combine: &Value,
) -> Outcome {
    let ty: &Ty = Some(&call.result).filter(|ty| is_either(ty))?;
    let total: Value = x.temporary(start.cloned().unwrap_or_else(Value::unit));
    let failure: Value = x.borrowing(combine.clone(), |x, combine| {
        drive_until(x, address, End::Front, &mut |x, item| {
            let so_far: Option<Value> = start.map(|_| x.replace(&total, Value::Absent));
            let result: Value =
                x.call_value(combine, so_far.into_iter().chain([item]).collect(), ty);
            Either::of(x, &result).map_or(Value::Absent, |result| {
                if start.is_some() {
                    x.store(&total, result.good);
                }
                Value::option(!result.is_good, bad(ty, result.bad))
            })
        })
    });
    let total: Value = x.take_temporary(&total);
    Some(Either::of(x, &failure).map_or(Value::Absent, |failure| {
        failure.cases(x, |_, failure| failure, |_, _| good(ty, total))
    }))
}

/// `count` and `last` panic on `repeat`, and `count` on more items than a `usize` holds.
fn check_finite(x: &mut ModelCx, iterator: &Value) {
    if x.promises_no_panic()
        && let Some(count) = known_length(x, iterator)
    {
        let is_finite = count.within(&x.types.int_bounds(family::USIZE));
        x.may_panic_unless(is_finite, "this iterator can be endless");
    }
}

pub fn count(x: &mut ModelCx, _: &Call, iterator: &Value) -> Outcome {
    let iterator: Value = prepared(x, iterator);
    modelled(x, &iterator)?;
    check_finite(x, &iterator);
    if let Some(count) = used_up(x, &iterator, |_, parts| Some(total(parts))) {
        return Some(Value::size(count));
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

fn sum(x: &mut ModelCx, call: &Call, iterator: &Value) -> Outcome {
    let (int, iterator): (IntTy, Value) = (family::integer(&call.result)?, prepared(x, iterator));
    modelled(x, &iterator).filter(|_| !x.in_formula())?;
    is_sum_of_numbers(x, call, &iterator).then_some(())?;
    let total: Value = x.temporary(Value::Int(Num::zero(), int));
    consume(x, &iterator, &Value::Absent, |x, iterator, _| {
        drive(x, iterator, &mut |x, item| {
            let sum: Num = x.number(&total) + x.number(&item);
            x.panic_unless(sum.within(&x.types.int_bounds(int)), "this can overflow");
            x.store(&total, Value::Int(sum, int));
        })
    });
    Some(x.take_temporary(&total))
}

/// The crate's own types can be summed to an integer too. An empty iterator does not show its items.
pub fn is_sum_of_numbers(x: &mut ModelCx, call: &Call, iterator: &Value) -> bool {
    let is_unwritten = !has_written_sum(x, call);
    dry_step(x, iterator, |x, step| match x.target(&step.item) {
        Value::Absent => is_unwritten,
        item => matches!(item, Value::Int(..)),
    })
}

pub fn has_written_sum(x: &ModelCx, call: &Call) -> bool {
    let impls = x.types.impls().on_library_types("Sum");
    impls.iter().any(|it| it.self_ty == call.result)
}

/// Combines each item with what has come of those before it. `combine` also gets the closure's address.
fn reduce(
    x: &mut ModelCx,
    call: &Call,
    iterator: &Value,
    closure: &Value,
    combine: &dyn Fn(&mut ModelCx, &Value, Value, Value) -> Value,
) -> Value {
    // A loop can only follow a `&mut` that is there from its start.
    if family::is_mutable_reference(&family::argument(&call.result, 0)) {
        return consume(x, iterator, closure, |x, iterator, closure| {
            let first = next(x, iterator, End::Front);
            let first = Either::of(x, &first).unwrap_or_else(|| Either::unknown(x));
            let rest = |x: &mut ModelCx, first| {
                let total = x.temporary(first);
                drive(x, iterator, &mut |x, item| {
                    let so_far = x.replace(&total, Value::Absent);
                    let combined = combine(x, closure, so_far, item);
                    x.store(&total, combined);
                });
                good(&call.result, x.take_temporary(&total))
            };
            first.cases(x, rest, |_, _| Value::none().retyped(&call.result))
        });
    }
    let total: Value = x.temporary(Value::none().retyped(&call.result));
    consume(x, iterator, closure, |x, iterator, closure| {
        drive(x, iterator, &mut |x, item| {
            let so_far: Value = x.replace(&total, Value::Absent);
            let so_far: Either = Either::of(x, &so_far).unwrap_or_else(|| Either::unknown(x));
            let combined: Value = so_far.cases(
                x,
                |x, so_far| combine(x, closure, so_far, item.clone()),
                |_, _| item.clone(),
            );
            x.store(&total, good(&call.result, combined));
        })
    });
    x.take_temporary(&total)
}

/// Keeps one of two items and drops the other.
fn pick(x: &mut ModelCx, takes_second: Prop, first: Value, second: Value) -> Value {
    x.branch(
        takes_second,
        |x| instead(x, [first.clone()], second.clone()),
        |x| instead(x, [second.clone()], first.clone()),
    )
}

fn extreme(x: &mut ModelCx, call: &Call, iterator: &Value) -> Outcome {
    let iterator: Value = prepared(x, iterator);
    modelled(x, &iterator)?;
    check_finite(x, &iterator);
    if call.name() == "last" && is_quiet(x, &iterator) && is_reversible(x, &iterator) {
        return Some(x.borrowing(iterator, |x, address| next(x, address, End::Back)));
    }
    let at_once: Outcome = used_up(x, &iterator, |x, parts| {
        let item: Value = some_item(x, parts);
        if let ([part], "min" | "max") = (parts, call.name())
            && family::integer(family::peeled(&part.item.ty())).is_some()
            && x.number(&part.item) == part.variable
        {
            assume_extreme(x, part.keys, part.variable, End::of(call.name(), &["min"]));
        }
        Some(item)
    });
    at_once.or_else(|| {
        Some(reduce(
            x,
            call,
            &iterator,
            &Value::Absent,
            &|x, _, first, second| {
                let takes_second: Prop = match (call.name(), rank(x, &first), rank(x, &second)) {
                    ("last", ..) => Prop::constant(true),
                    ("min", Some(first), Some(second)) => second.below(first),
                    ("max", Some(first), Some(second)) => first.at_most(second),
                    _ => x.nondet_bool(),
                };
                pick(x, takes_second, first, second)
            },
        ))
    })
}

/// Any of the items: what the closure answers is not followed.
fn extreme_by(x: &mut ModelCx, call: &Call, iterator: &Value, order: &Value) -> Outcome {
    let iterator: Value = prepared(x, iterator);
    modelled(x, &iterator)?;
    let is_by_key: bool = call.name().ends_with("key");
    let at_once: Outcome = used_up(x, &iterator, |x, parts| {
        let has_no_effects = |part: &Stream| {
            part.run_with(x, order, |x, order, item| {
                apply(x, order, vec![item.shared()])
            })
            .is_some()
        };
        if is_by_key && parts.iter().all(has_no_effects) {
            x.drop_value(order.clone());
        } else {
            x.escape(order, &Moment::Unknown);
        }
        Some(some_item(x, parts))
    });
    at_once.or_else(|| {
        let iterator: Value = if is_by_key {
            adapt(x, call, Adapter::Inspect, &iterator, order.clone())?
        } else {
            iterator
        };
        let order: &Value = if is_by_key { &Value::Absent } else { order };
        Some(reduce(
            x,
            call,
            &iterator,
            order,
            &|x, order, first, second| {
                if !is_by_key {
                    apply(
                        x,
                        order,
                        vec![first.clone().shared(), second.clone().shared()],
                    );
                }
                let takes_second: Prop = x.nondet_bool();
                pick(x, takes_second, first, second)
            },
        ))
    })
}
