//! Iterator adapters. They are lazy: nothing runs until an item is asked for.

use typestate_mir::Ty;

use super::chains::{check_leap, is_fused, is_quiet, is_reversible, modelled, outermost, prepared};
use super::consumers::next;
use super::cursors::iterable;
use super::stepping::dry_step;
use crate::exec::api::{Call, ModelCx};
use crate::logic::{Num, Prop};
use crate::models::basic::either::{Either, is_either};
use crate::models::basic::options;
use crate::models::collections::End;
use crate::models::folds::can_flatten;
use crate::models::{Model, On, Outcome, one, two};
use crate::trace::Moment;
use crate::types::family;
use crate::value::{Adapter, Modelled, Shape, Value};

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
        let is_near = x.number(count).at_most(Num::constant(u32::MAX));
        check_leap(x, inner, is_near);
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
        let is_near = x.number(step).equals(Num::constant(1));
        check_leap(x, inner, is_near);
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

/// Options and results need no iterator of their own. Anything else is only followed by folds.
fn flattened(x: &mut ModelCx, call: &Call, inner: &Value) -> Outcome {
    let inner: Value = prepared(x, inner);
    modelled(x, &inner).filter(|_| is_fused(x, &inner))?;
    let adapter = match dry_step(x, &inner, |x, step| is_either(&x.target(&step.item).ty())) {
        true => Adapter::Flatten,
        false => (x.in_formula() || can_flatten(x, &inner)).then_some(Adapter::Nested)?,
    };
    adapt(x, call, adapter, &inner, Value::Absent)
}

/// The next item of the iterator at an address, and the iterator without that item.
fn peeked(x: &mut ModelCx, address: &Value) -> Option<(Either, Value)> {
    outermost(x, address)?;
    let iterator: Value = x.load(address);
    let copy = x.temporary(iterator);
    let item = x.looking_ahead(|x| next(x, &copy, End::Front));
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

/// Calls a closure that returns an `Option`.
pub fn optional_result(x: &mut ModelCx, function: &Value, item: Value) -> Either {
    let ty: Ty = family::named("std::option::Option", vec![family::unknown()]);
    let option: Value = x.call_value(function, vec![item], &ty);
    Either::of(x, &option).unwrap_or_else(|| Either::unknown(x))
}
