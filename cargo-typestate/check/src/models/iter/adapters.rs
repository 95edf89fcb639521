//! Iterator adapters. They are lazy: nothing runs until an item is asked for.

use typestate_mir::Ty;

use super::chains::{is_fused, is_quiet, is_reversible, length, modelled, outermost, prepared};
use super::consumers::next;
use super::cursors::iterable;
use super::stepping::{Advance, advance, dry_step};
use crate::exec::api::{Call, ModelCx};
use crate::logic::{Num, Prop};
use crate::models::basic::conversions::clone;
use crate::models::basic::either::{Either, is_either};
use crate::models::basic::options;
use crate::models::collections::{removal, slices};
use crate::models::{Model, On, Outcome, apply, one, two};
use crate::trace::Moment;
use crate::types::family;
use crate::value::{Adapter, Modelled, Shape, Step, Value};

const PEEKABLE: &[On] = &[On::Named("Peekable")];
pub const ITERATOR: &[On] = &[On::Trait("Iterator")];

pub const MODELS: &[Model] = &[
    two(ITERATOR, "map", |x, call, inner, change| {
        adapt(x, call, Adapter::Map, inner, change.clone())
    }),
    two(ITERATOR, "filter", |x, call, inner, test| {
        adapt(x, call, Adapter::Filter, inner, test.clone())
    }),
    two(ITERATOR, "filter_map", |x, call, inner, change| {
        adapt(x, call, Adapter::FilterMap, inner, change.clone())
    }),
    two(ITERATOR, "inspect", |x, call, inner, look| {
        adapt(x, call, Adapter::Inspect, inner, look.clone())
    }),
    two(ITERATOR, "take_while skip_while", |x, call, inner, test| {
        adapt(
            x,
            call,
            if call.name() == "take_while" {
                Adapter::TakeWhile
            } else {
                Adapter::SkipWhile
            },
            inner,
            Value::tuple(vec![test.clone(), Prop::constant(true).into()]),
        )
    }),
    two(ITERATOR, "take", |x, call, inner, count| {
        adapt(x, call, Adapter::Take, inner, count.clone())
    }),
    two(ITERATOR, "skip", |x, call, inner, count| {
        adapt(x, call, Adapter::Skip, inner, count.clone())
    }),
    one(ITERATOR, "copied cloned", |x, call, inner| {
        adapt(x, call, Adapter::Cloned, inner, Value::Absent)
    }),
    one(ITERATOR, "enumerate", |x, call, inner| {
        adapt(x, call, Adapter::Enumerate, inner, Value::size(Num::zero()))
    }),
    one(ITERATOR, "rev", |x, call, inner| {
        is_reversible(x, inner).then(|| adapt(x, call, Adapter::Reversed, inner, Value::Absent))?
    }),
    one(ITERATOR, "by_ref", |_, _, inner| Some(inner.clone())),
    two(ITERATOR, "chain", |x, call, inner, other| {
        is_fused(x, inner).then_some(())?;
        let other: Value = iterable(x, other);
        adapt(x, call, Adapter::Chain, inner, other)
    }),
    two(
        &[On::Trait("Iterator"), On::Module("std::iter")],
        "zip",
        |x, call, inner, other| {
            let inner: Value = if call.is_method() {
                inner.clone()
            } else {
                iterable(x, inner)
            };
            let other: Value = iterable(x, other);
            adapt(x, call, Adapter::Zip, &inner, other)
        },
    ),
    two(ITERATOR, "map_while", |x, call, inner, change| {
        adapt(x, call, Adapter::MapWhile, inner, change.clone())
    }),
    two(ITERATOR, "step_by", |x, call, inner, step| {
        let is_positive: Prop = x.number(step).is_positive();
        x.panic_unless(is_positive, "this step can be zero");
        adapt(
            x,
            call,
            Adapter::StepBy,
            inner,
            Value::tuple(vec![step.clone(), Value::size(Num::zero())]),
        )
    }),
    one(ITERATOR, "flatten", flattened),
    two(ITERATOR, "flat_map", |x, call, inner, change| {
        let mapped: Value = adapt(x, call, Adapter::Map, inner, change.clone())?;
        flattened(x, call, &mapped)
    }),
    one(ITERATOR, "fuse", |x, call, inner| {
        is_fused(x, inner).then(|| adapt(x, call, Adapter::Same, inner, Value::Absent))?
    }),
    // Looking ahead is left to `peek`, so it must make no difference when an item is made.
    one(ITERATOR, "peekable", |x, call, inner| {
        let inner: Value = prepared(x, inner);
        is_quiet(x, &inner).then(|| adapt(x, call, Adapter::Same, &inner, Value::Absent))?
    }),
    one(PEEKABLE, "peek", |x, _, address| {
        let (item, _): (Either, Value) = peeked(x, address)?;
        Some(Value::option(item.is_good, item.good.shared()))
    }),
    two(PEEKABLE, "next_if", |x, _, address, test| {
        let (item, further): (Either, Value) = peeked(x, address)?;
        let option: Value = options::filtered(x, item, test);
        let is_taken: Prop =
            Either::of(x, &option).map_or(Prop::constant(false), |taken| taken.is_good);
        x.run_if(is_taken, |x| x.store(address, further));
        Some(option)
    }),
];

pub fn adapt(x: &mut ModelCx, call: &Call, adapter: Adapter, inner: &Value, own: Value) -> Outcome {
    Some(Value::record(
        Shape::Model(Modelled::Adapter(adapter)),
        call.result.clone(),
        vec![prepared(x, inner), own],
    ))
}

/// Only options and results are flattened: they need no iterator of their own.
fn flattened(x: &mut ModelCx, call: &Call, inner: &Value) -> Outcome {
    let inner: Value = prepared(x, inner);
    modelled(x, &inner)?;
    dry_step(x, &inner, |x, step| is_either(&x.target(&step.item).ty()))
        .then(|| adapt(x, call, Adapter::Flatten, &inner, Value::Absent))?
}

/// The next item of the iterator at an address, and the iterator without that item.
fn peeked(x: &mut ModelCx, address: &Value) -> Option<(Either, Value)> {
    outermost(x, address)?;
    let iterator: Value = x.load(address);
    let copy = x.temporary(iterator);
    let item = x.looking_ahead(|x| next(x, &copy, false));
    let further: Value = x.take_temporary(&copy);
    Some((Either::of(x, &item)?, further))
}

/// The content of an option or a result, or of one behind a reference. An error is dropped.
pub fn content(x: &mut ModelCx, item: &Value) -> Either {
    let either: Option<Either> = match x.open(item) {
        Value::Record(_) => Either::of(x, item),
        _ => Either::at(x, item),
    };
    let either: Either = either.unwrap_or_else(|| {
        x.escape(item, &Moment::Unknown);
        Either::unknown(x)
    });
    x.run_if(!either.is_good, |x| x.drop_value(either.bad.clone()));
    either
}

/// Asks the adapter at an address for at most one item. The result is an encoded [`Advance`].
pub fn adapted(x: &mut ModelCx, adapter: Adapter, address: &Value, is_from_back: bool) -> Value {
    let (inner, own): (Value, Value) = (
        x.project(address, Step::Field(0, 0)),
        x.project(address, Step::Field(0, 1)),
    );
    let yes: Prop = Prop::constant(true);
    let step = |x: &mut ModelCx| advance(x, &inner, is_from_back != (adapter == Adapter::Reversed));
    let passes = |x: &mut ModelCx, test: &Value, item: &Value| {
        let answer: Value = apply(x, test, vec![item.clone().shared()]);
        let passes: Prop = x.truth(&answer);
        x.run_if(!passes, |x| x.drop_value(item.clone()));
        passes
    };
    let count = |x: &mut ModelCx, by: i32| {
        let count: Num = x.number(&own);
        x.store(&own, Value::size(count + by));
        count
    };
    let parts = |x: &mut ModelCx| [0, 1].map(|index| x.project(&own, Step::Field(0, index)));
    let left = |x: &mut ModelCx, iterator: &Value| {
        length(x, iterator).unwrap_or_else(|| x.fresh_number(x.types.length_bounds()))
    };
    match adapter {
        Adapter::Enumerate if is_from_back => step(x).and_then(x, |x, item| {
            let index: Num = x.number(&own) + left(x, &inner);
            Advance::keeping(yes, Value::tuple(vec![Value::size(index), item]))
        }),
        Adapter::Skip if is_from_back => {
            let is_open: Prop = left(x, address).is_positive();
            x.branch(
                is_open,
                |x| step(x).and_then(x, |_, item| Advance::keeping(yes, item)),
                |_| Advance::done(),
            )
        }
        Adapter::Flatten => step(x).and_then(x, |x, item| {
            let content: Either = content(x, &item);
            Advance::keeping(content.is_good, content.good)
        }),
        Adapter::MapWhile => step(x).and_then(x, |x, item| {
            let option: Either = optional_result(x, &own, item);
            Advance::encoded(!option.is_good, option.is_good, option.good)
        }),
        Adapter::Slices => step(x).and_then(x, |x, item| {
            Advance::keeping(yes, slices::numbered_part(x, &own, &item))
        }),
        Adapter::Extract => step(x).and_then(x, |x, item| {
            let [all, test] = parts(x);
            let all: Value = x.load(&all);
            let (is_removed, removed): (Prop, Value) =
                removal::remove_if(x, &all, &test, &item, true);
            Advance::keeping(is_removed, removed)
        }),
        Adapter::StepBy => step(x).and_then(x, |x, item| {
            let [size, gap] = parts(x);
            let (size, to_skip): (Num, Num) = (x.number(&size), x.number(&gap));
            let is_skipped: Prop = to_skip.is_positive();
            x.store(
                &gap,
                Value::size(Num::choose(is_skipped, to_skip, size) - 1),
            );
            x.run_if(is_skipped, |x| x.drop_value(item.clone()));
            Advance::keeping(!is_skipped, item)
        }),
        Adapter::SkipWhile => step(x).and_then(x, |x, item| {
            let [test, flag] = parts(x);
            let is_skipping: Prop = x.truth(&flag);
            let answer: Value = x.branch(
                is_skipping,
                |x| apply(x, &test, vec![item.clone().shared()]),
                |_| (!yes).into(),
            );
            let is_skipped: Prop = x.truth(&answer);
            x.store(&flag, is_skipped.into());
            x.run_if(is_skipped, |x| x.drop_value(item.clone()));
            Advance::keeping(!is_skipped, item)
        }),
        Adapter::Reversed | Adapter::Same => {
            step(x).and_then(x, |_, item| Advance::keeping(yes, item))
        }
        Adapter::Map => step(x).and_then(x, |x, item| {
            Advance::keeping(yes, apply(x, &own, vec![item]))
        }),
        Adapter::Cloned => step(x).and_then(x, |x, item| {
            Advance::keeping(yes, clone(x, &item, &family::unknown()))
        }),
        Adapter::Filter => {
            step(x).and_then(x, |x, item| Advance::keeping(passes(x, &own, &item), item))
        }
        Adapter::Enumerate => step(x).and_then(x, |x, item| {
            Advance::keeping(yes, Value::tuple(vec![Value::size(count(x, 1)), item]))
        }),
        Adapter::Inspect => step(x).and_then(x, |x, item| {
            apply(x, &own, vec![item.clone().shared()]);
            Advance::keeping(yes, item)
        }),
        Adapter::FilterMap => step(x).and_then(x, |x, item| {
            let option: Either = optional_result(x, &own, item);
            Advance::keeping(option.is_good, option.good)
        }),
        Adapter::Take => {
            let is_open: Prop = x.number(&own).is_positive();
            x.branch(
                is_open,
                |x| {
                    step(x).and_then(x, |x, item| {
                        let is_skipped: Prop = if is_from_back {
                            x.number(&own).at_most(left(x, &inner))
                        } else {
                            !yes
                        };
                        x.run_if(is_skipped, |x| x.drop_value(item.clone()));
                        x.run_if(!is_skipped, |x| {
                            count(x, -1);
                        });
                        Advance::keeping(!is_skipped, item)
                    })
                },
                |_| Advance::done(),
            )
        }
        Adapter::Skip => step(x).and_then(x, |x, item| {
            let is_skipped: Prop = x.number(&own).is_positive();
            x.run_if(is_skipped, |x| {
                count(x, -1);
                x.drop_value(item.clone());
            });
            Advance::keeping(!is_skipped, item)
        }),
        Adapter::TakeWhile => {
            let [test, flag] = parts(x);
            let is_open: Prop = x.truth(&flag);
            x.branch(
                is_open,
                |x| {
                    step(x).and_then(x, |x, item| {
                        let passes: Prop = passes(x, &test, &item);
                        x.store(&flag, passes.into());
                        Advance::encoded(!passes, passes, item)
                    })
                },
                |_| Advance::done(),
            )
        }
        Adapter::Chain => {
            let (first, second): (&Value, &Value) = if is_from_back {
                (&own, &inner)
            } else {
                (&inner, &own)
            };
            let early: Advance = advance(x, first, is_from_back);
            x.branch(
                early.is_done,
                |x| {
                    advance(x, second, is_from_back)
                        .and_then(x, |_, item| Advance::keeping(yes, item))
                },
                |_| Advance::keeping(early.has_item, early.item),
            )
        }
        Adapter::Zip => {
            let iterator: Value = x.load(&inner);
            // Where the second is known to be at its end, the first may or may not be asked.
            let is_cut_short: Prop = match length(x, &own).filter(|_| x.holds_code(&iterator)) {
                Some(count) => !count.is_positive() & x.nondet_bool(),
                None => !yes,
            };
            x.branch(
                is_cut_short,
                |_| Advance::done(),
                |x| step(x).and_then(x, |x, first| zipped(x, first, &own)),
            )
        }
    }
}

/// Pairs an item with the next of the iterator at an address.
fn zipped(x: &mut ModelCx, first: Value, address: &Value) -> Value {
    let second: Value = next(x, address, false);
    let Some(second) = Either::of(x, &second) else {
        return Advance::done();
    };
    x.run_if(!second.is_good, |x| x.drop_value(first.clone()));
    Advance::encoded(
        !second.is_good,
        second.is_good,
        Value::tuple(vec![first, second.good]),
    )
}

/// Calls a closure that returns an `Option`.
pub fn optional_result(x: &mut ModelCx, function: &Value, item: Value) -> Either {
    let ty: Ty = family::named("std::option::Option", vec![family::unknown()]);
    let option: Value = x.call_value(function, vec![item], &ty);
    Either::of(x, &option).unwrap_or_else(|| Either::unknown(x))
}
