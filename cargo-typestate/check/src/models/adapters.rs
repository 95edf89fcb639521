//! Iterator adapters. They are lazy: nothing runs until an item is asked for.

use std::rc::Rc;

use typestate_mir::Ty;

use super::comparisons::ends;
use super::conversions::clone;
use super::cursors::{Cursor, iterable, iterator};
use super::options::Either;
use super::{Model, Modelled, On, Outcome, apply, one, two};
use crate::analysis::family::{self, Family};
use crate::exec::{Call, Executor, Record, Round, Shape, Step, Value};
use crate::logic::{Num, Prop};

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
    two(ITERATOR, "take_while", |x, call, inner, test| {
        adapt(
            x,
            call,
            Adapter::TakeWhile,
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
    two(ITERATOR, "chain zip", |x, call, inner, other| {
        let other: Value = iterable(x, other);
        adapt(
            x,
            call,
            if call.name() == "chain" {
                Adapter::Chain
            } else {
                Adapter::Zip
            },
            inner,
            other,
        )
    }),
];

/// Its fields are the iterator that it wraps, and one value of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Adapter {
    Map,
    Filter,
    FilterMap,
    Inspect,
    /// Holds its test, and whether all items have passed it so far.
    TakeWhile,
    Take,
    Skip,
    Cloned,
    Enumerate,
    Reversed,
    Chain,
    Zip,
}

/// What comes of asking the innermost iterator for one item.
pub struct Advance {
    pub is_done: Prop,
    /// Where neither this nor `is_done` holds, an item was left out.
    pub has_item: Prop,
    pub item: Value,
}

impl Advance {
    fn done() -> Value {
        Advance::encoded(Prop::constant(true), Prop::constant(false), Value::Absent)
    }

    fn keeping(has_item: Prop, item: Value) -> Value {
        Advance::encoded(Prop::constant(false), has_item, item)
    }

    /// As one value, so that branches can be merged.
    fn encoded(is_done: Prop, has_item: Prop, item: Value) -> Value {
        Value::tuple(vec![is_done.into(), Value::option(has_item, item)])
    }

    fn decoded(x: &mut Executor, value: &Value) -> Advance {
        let parts = value.as_record().and_then(|pair| {
            Some((
                x.truth(&pair.fields()[0]),
                Either::of(x, &pair.fields()[1])?,
            ))
        });
        match parts {
            Some((is_done, item)) => Advance {
                is_done,
                has_item: item.is_good,
                item: item.good,
            },
            None => Advance {
                is_done: Prop::constant(true),
                has_item: Prop::constant(false),
                item: Value::Absent,
            },
        }
    }

    fn and_then(
        self,
        x: &mut Executor,
        action: impl FnOnce(&mut Executor, Value) -> Value,
    ) -> Value {
        x.branch(
            self.has_item,
            |x| action(x, self.item),
            |_| Advance::encoded(self.is_done, Prop::constant(false), Value::Absent),
        )
    }
}

/// The modelled iterator that a value is or points to.
pub fn modelled(x: &mut Executor, value: &Value) -> Option<Rc<Record>> {
    x.target(value)
        .as_record()
        .filter(|record| {
            matches!(
                record.shape,
                Shape::Model(Modelled::Cursor(_) | Modelled::Adapter(_))
            )
        })
        .cloned()
}

/// An iterator as the models take it: a range becomes a cursor.
pub fn prepared(x: &mut Executor, value: &Value) -> Value {
    match Family::of(&value.ty()) {
        Family::Range | Family::RangeInclusive => {
            iterator(x, value, &value.ty()).unwrap_or_else(|| value.clone())
        }
        _ => value.clone(),
    }
}

/// Whether it can go backwards. The adapters that count would need its length for that.
pub fn is_reversible(x: &mut Executor, value: &Value) -> bool {
    match modelled(x, value).as_deref() {
        Some(Record {
            shape: Shape::Model(Modelled::Adapter(adapter)),
            variants,
            ..
        }) => match adapter {
            Adapter::Take
            | Adapter::Skip
            | Adapter::Enumerate
            | Adapter::Zip
            | Adapter::TakeWhile => false,
            Adapter::Chain => variants[0].iter().all(|part| is_reversible(x, part)),
            _ => is_reversible(x, &variants[0][0]),
        },
        _ => true,
    }
}

/// Runs `each` on all the items of the iterator at an address.
pub fn drive(x: &mut Executor, address: &Value, each: &mut dyn FnMut(&mut Executor, Value)) {
    drive_until(x, address, false, &mut |x, item| {
        each(x, item);
        Value::none()
    });
}

/// Runs `each` on the items until it gives `Some`, and returns that, or `None`.
pub fn drive_until(
    x: &mut Executor,
    address: &Value,
    is_from_back: bool,
    each: &mut dyn FnMut(&mut Executor, Value) -> Value,
) -> Value {
    let found: Value = x.temporary(Value::none());
    x.repeat(&mut |x| {
        let Advance {
            is_done,
            has_item,
            item,
        } = advance(x, address, is_from_back);
        let round: Round = x.leave_unless(!is_done);
        let option: Value = x.branch(has_item, |x| each(x, item), |_| Value::none());
        match Either::of(x, &option) {
            Some(option) => {
                round.and(x.leave_with(option.is_good, &found, Value::some(option.good)))
            }
            None => round,
        }
    });
    x.take_temporary(&found)
}

/// Asks the iterator at an address, which may be any iterator, for at most one item.
pub fn advance(x: &mut Executor, address: &Value, is_from_back: bool) -> Advance {
    let content: Value = x.load(address);
    let option: Value = match x.open(&content) {
        inner @ Value::Pointer(_) => return advance(x, &inner, is_from_back),
        Value::Record(record) if record.shape == Shape::Boxed => {
            let inner: Value = x.project(address, Step::Field(0, 0));
            return advance(x, &inner, is_from_back);
        }
        Value::Record(record) if let Shape::Model(Modelled::Adapter(adapter)) = record.shape => {
            let encoded: Value = adapted(x, adapter, address, is_from_back);
            return Advance::decoded(x, &encoded);
        }
        Value::Record(record) if let Some(cursor) = Cursor::of(x, &record) => {
            cursor.advance(x, address, is_from_back)
        }
        Value::Record(record)
            if Family::of(&record.ty) == Family::Range
                && let Some(ends) = ends(x, &content) =>
        {
            in_range(x, address, &record.ty, ends, is_from_back)
        }
        _ => other(x, address, &content.ty(), is_from_back),
    };
    match Either::of(x, &option) {
        Some(item) => Advance {
            is_done: !item.is_good,
            has_item: item.is_good,
            item: item.good,
        },
        None => Advance::decoded(x, &Value::Absent),
    }
}

fn adapt(x: &mut Executor, call: &Call, adapter: Adapter, inner: &Value, own: Value) -> Outcome {
    Some(Value::record(
        Shape::Model(Modelled::Adapter(adapter)),
        call.result.clone(),
        vec![prepared(x, inner), own],
    ))
}

fn in_range(
    x: &mut Executor,
    address: &Value,
    ty: &Ty,
    (start, end): (Num, Num),
    is_from_back: bool,
) -> Value {
    let number = |x: &mut Executor, number: Num| x.with_identity(number, &family::argument(ty, 0));
    x.branch(
        start.below(end),
        |x| {
            let (field, next, item): (usize, Num, Num) = if is_from_back {
                (1, end - 1, end - 1)
            } else {
                (0, start + 1, start)
            };
            let (moved, next): (Value, Value) =
                (x.project(address, Step::Field(0, field)), number(x, next));
            x.store(&moved, next);
            Value::some(number(x, item))
        },
        |_| Value::none(),
    )
}

/// An iterator of the user's, or one that is not known.
fn other(x: &mut Executor, address: &Value, ty: &Ty, is_from_back: bool) -> Value {
    let (path, name): (&str, &str) = if is_from_back {
        ("std::iter::DoubleEndedIterator", "next_back")
    } else {
        ("std::iter::Iterator", "next")
    };
    let call: Call = Call::of_trait(
        ty,
        (path, Vec::new()),
        name,
        vec![address.clone()],
        &family::named("std::option::Option", vec![family::unknown()]),
    );
    if x.types.adt(ty).is_some() {
        x.call(&call)
    } else {
        x.call_unknown(&call)
    }
}

fn adapted(x: &mut Executor, adapter: Adapter, address: &Value, is_from_back: bool) -> Value {
    let (inner, own): (Value, Value) = (
        x.project(address, Step::Field(0, 0)),
        x.project(address, Step::Field(0, 1)),
    );
    let yes: Prop = Prop::constant(true);
    let step =
        |x: &mut Executor| advance(x, &inner, is_from_back != (adapter == Adapter::Reversed));
    let passes = |x: &mut Executor, test: &Value, item: &Value| {
        let answer: Value = apply(x, test, vec![item.clone().shared()]);
        let passes: Prop = x.truth(&answer);
        x.provided(!passes, |x| x.drop_value(item.clone()));
        passes
    };
    let count = |x: &mut Executor, by: i32| {
        let count: Num = x.number(&own);
        x.store(&own, Value::size(count + by));
        count
    };
    match adapter {
        Adapter::Reversed => step(x).and_then(x, |_, item| Advance::keeping(yes, item)),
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
                        count(x, -1);
                        Advance::keeping(yes, item)
                    })
                },
                |_| Advance::done(),
            )
        }
        Adapter::Skip => step(x).and_then(x, |x, item| {
            let is_skipped: Prop = x.number(&own).is_positive();
            x.provided(is_skipped, |x| {
                count(x, -1);
                x.drop_value(item.clone());
            });
            Advance::keeping(!is_skipped, item)
        }),
        Adapter::TakeWhile => {
            let (test, flag): (Value, Value) = (
                x.project(&own, Step::Field(0, 0)),
                x.project(&own, Step::Field(0, 1)),
            );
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
        Adapter::Zip => step(x).and_then(x, |x, first| {
            let second: Value = super::consumers::next(x, &own, false);
            let Some(second) = Either::of(x, &second) else {
                return Advance::done();
            };
            x.provided(!second.is_good, |x| x.drop_value(first.clone()));
            Advance::encoded(
                !second.is_good,
                second.is_good,
                Value::tuple(vec![first, second.good]),
            )
        }),
    }
}

/// Calls a closure that returns an `Option`.
pub fn optional_result(x: &mut Executor, function: &Value, item: Value) -> Either {
    let ty: Ty = family::named("std::option::Option", vec![family::unknown()]);
    let option: Value = x.call_value(function, vec![item], &ty);
    Either::of(x, &option).unwrap_or_else(|| Either {
        is_good: x.coin(),
        good: x.fresh(&family::unknown()),
        bad: Value::Absent,
    })
}
