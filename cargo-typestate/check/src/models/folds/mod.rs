//! `all`, `any`, `count`, `sum` and `is_sorted`, slot by slot.
//!
//! In a formula, these models give a term that is the same whenever the collection is. In a body,
//! they add the same meaning to what the models of [`iter`](super::iter) know of the keys.

pub mod described;
pub mod keys;
pub mod order;
mod visit;

use order::is_sorted;
pub use visit::with_closure;
use visit::{Fold, Visit};

use super::basic::either::Either;
use super::collections::End;
use super::collections::sequences::SEQUENCE;
use super::iter::adapters::ITERATOR;
use super::iter::chains::{is_lent, length, outermost, prepared};
use super::iter::consumers::{self, BOTH_ENDS};
use super::iter::streams::{Answer, streams};
use super::iter::{cursors, folds};
use super::{Model, Outcome, apply, one, two};
use crate::exec::api::{Call, Detail, ModelCx};
use crate::logic::{Interval, Num, Prop, Symbol, Term, subterms};
use crate::types::family;
use crate::value::{Access, Adapter, Kind, Part, Value};

pub const MODELS: &[Model] = &[
    two(ITERATOR, "all any", all_or_any),
    one(ITERATOR, "count", count),
    one(ITERATOR, "sum", sum),
    one(ITERATOR, "is_sorted", |x, call, iterator| {
        let is_sorted = in_formula_or(x, call, iterator, |x| is_sorted(x, iterator))?;
        x.drop_value(iterator.clone());
        Some(is_sorted)
    }),
    one(SEQUENCE, "is_sorted", |x, call, all| {
        let items = items_of(x, all)?;
        in_formula_or(x, call, &items, |x| is_sorted(x, &items))
    }),
    two(ITERATOR, "position rposition", position),
    two(BOTH_ENDS, "find rfind", find),
];

/// Whether a predicate of a formula holds of each key of a set.
pub fn all_keys(x: &mut ModelCx, keys: &Value, predicate: &Value) -> Outcome {
    x.set_detail(Detail::Slots);
    let keys = items_of(x, keys)?;
    x.attempt(|x| passes_all(x, &keys, predicate, Answer::Yes))
        .map(Value::Bool)
}

/// Whether folds can go through the items of the items of an iterator, which owns and lends nothing.
pub fn can_flatten(x: &mut ModelCx, iterator: &Value) -> bool {
    let contents = x.types.contents(&iterator.ty());
    !contents.unfinished
        && !is_lent(x, iterator)
        && x.follows_slots()
        && x.dry_run(|x| {
            let mut is_plain = |x: &mut ModelCx, _, items: Value| {
                let items = cursors::iterator(x, &items, &family::unknown())?;
                Visit::whole(Fold::Sum).run(x, &items, &mut |x, _, item| {
                    x.is_inert(&item).then(|| Value::size(Num::zero()))
                })
            };
            Visit::whole(Fold::Sum)
                .run(x, iterator, &mut is_plain)
                .is_some()
        })
}

fn items_of(x: &mut ModelCx, all: &Value) -> Outcome {
    cursors::over(x, all, (Part::Entries, Access::Shared), &family::unknown())
}

/// What `fold` gives. A formula needs it, and a body has it where slots are followed.
fn in_formula_or(
    x: &mut ModelCx,
    call: &Call,
    iterator: &Value,
    fold: impl FnOnce(&mut ModelCx) -> Outcome,
) -> Outcome {
    if !x.in_formula() {
        return x.follows_slots().then(|| fold(x))?;
    }
    x.set_detail(Detail::Slots);
    x.attempt(fold)
        .or_else(|| by_keys_or_refused(x, call, iterator))
}

/// A chain whose slots are not followed may still be exact on its keys.
fn by_keys_or_refused(x: &mut ModelCx, call: &Call, iterator: &Value) -> Outcome {
    let start = Symbol::next();
    let by_keys = x.attempt(|x| match (call.name(), &call.args[..]) {
        ("all" | "any", [address, test]) => consumers::all_or_any(x, call, address, test),
        ("count", _) => folds::count(x, call, iterator),
        _ => None,
    });
    match by_keys {
        Some(Value::Bool(Prop(term)) | Value::Int(Num(term), _)) if is_exact(term, start) => {
            by_keys
        }
        _ => {
            match obstacle(x, iterator) {
                Some((name, reason)) => x.refuse_at(name, reason.to_owned()),
                None => x.refuse_at(call.name(), format!("the checker cannot follow the items that `{}` is given here; start from `iter`, `keys` or `values` of a collection, or from a range", call.name())),
            }
            Some(Value::Absent)
        }
    }
}

/// Whether a term is free of the unknowns that were made up from `start` on.
fn is_exact(term: Term, start: Symbol) -> bool {
    !subterms([term])
        .iter()
        .any(|part| part.is_fresh_since(start))
}

/// The name of the adapter that keeps a chain from being followed, and a spelling that works.
fn obstacle(x: &mut ModelCx, iterator: &Value) -> Option<(&'static str, &'static str)> {
    const BY_HASH_ORDER: &str = "it depends on the order in which a set or a map gives its items; compare the keys instead, as in `iter().filter(|(key, _)| ..)`";
    const AFTER_FILTER: &str = "it counts positions after items were left out; put `enumerate`, `zip`, `skip` and `take` before `filter`";
    const BY_EARLIER_ITEMS: &str = "whether an item is in this chain depends on those before it; use `take` or `skip` with a number, or `filter`";
    const IN_STEPS: &str = "`step_by` is not followed; use `enumerate` and `filter` on the index";

    let (adapter, inner, own) = outermost(x, iterator)?;
    if let Some(earlier) = obstacle(x, &inner) {
        return Some(earlier);
    }
    let (name, sources) = match adapter {
        Adapter::TakeWhile => return Some(("take_while", BY_EARLIER_ITEMS)),
        Adapter::SkipWhile => return Some(("skip_while", BY_EARLIER_ITEMS)),
        Adapter::MapWhile => return Some(("map_while", BY_EARLIER_ITEMS)),
        Adapter::StepBy => return Some(("step_by", IN_STEPS)),
        Adapter::Enumerate => ("enumerate", vec![inner]),
        Adapter::Skip => ("skip", vec![inner]),
        Adapter::Take => ("take", vec![inner]),
        Adapter::Zip => ("zip", vec![inner, own]),
        _ => return None,
    };
    if sources
        .iter()
        .any(|it| source_kind(x, it) != Some(Kind::Sequence))
    {
        return Some((name, BY_HASH_ORDER));
    }
    let is_filtered = sources.iter().any(|it| length(x, it).is_none());
    is_filtered.then_some((name, AFTER_FILTER))
}

fn source_kind(x: &mut ModelCx, iterator: &Value) -> Option<Kind> {
    if let Some((_, inner, _)) = outermost(x, iterator) {
        return source_kind(x, &inner);
    }
    let iterator = x.target(iterator);
    let iterator = prepared(x, &iterator);
    Some(cursors::Cursor::of(x, iterator.as_record()?)?.whole.kind)
}

/// Whether each item gets the wanted answer.
fn passes_all(x: &mut ModelCx, iterator: &Value, test: &Value, wanted: Answer) -> Option<Prop> {
    let holds = with_closure(x, test, |x, test| {
        Visit::whole(Fold::All(End::Front)).run(x, iterator, &mut |x, _, item| {
            let answer = apply(x, test, vec![item]);
            Some(
                x.truth(&answer)
                    .iff(Prop::constant(wanted == Answer::Yes))
                    .into(),
            )
        })
    })?;
    Some(x.truth(&holds))
}

fn all_or_any(x: &mut ModelCx, call: &Call, address: &Value, test: &Value) -> Outcome {
    let (wanted, other) = if call.name() == "all" {
        (Answer::Yes, Answer::No)
    } else {
        (Answer::No, Answer::Yes)
    };
    in_formula_or(x, call, address, |x| {
        let passes = passes_all(x, address, test, wanted)?;
        let result = passes.iff(Prop::constant(wanted == Answer::Yes));
        if !x.in_formula() {
            let by_keys = consumers::all_or_any(x, call, address, test)?;
            let agree = x.truth(&by_keys).iff(result);
            x.assume(agree);
            return Some(by_keys);
        }
        relate_to_keys(x, passes.0, |x| {
            let parts = streams(x, address)
                .filter(|parts| parts.iter().all(|part| part.source.kind == Kind::Sequence))?;
            let failing = parts
                .iter()
                .map(|part| part.tested(x, test, Access::Owned, other));
            let failing: Vec<Prop> = failing
                .map(|part| Some(part?.has_items()))
                .collect::<Option<_>>()?;
            Some(passes.iff(!Prop::any(failing)))
        });
        // The chain is used up, which matters if a `#[pure]` function goes on with it.
        super::iter::streams::skip_some(x, address);
        Some(result.into())
    })
}

/// States, for the proofs that need it, how a fold of a formula follows from the collection's keys.
fn relate_to_keys(
    x: &mut ModelCx,
    fold: Term,
    relation: impl FnOnce(&mut ModelCx) -> Option<Prop>,
) {
    let is_nested = subterms([fold])
        .iter()
        .any(|part| part.node().op.binder().is_some_and(|binder| binder > 0));
    if fold.has_fold() && !is_nested && !x.is_within_fold() {
        let start = Symbol::next();
        if let Some(fact) = x.dry_run(relation).filter(|fact| is_exact(fact.0, start)) {
            x.assume_if_needed(fact);
        }
    }
}

fn total(
    x: &mut ModelCx,
    iterator: &Value,
    weight: fn(&mut ModelCx, &Value) -> Option<Num>,
) -> Option<Num> {
    let total = Visit::whole(Fold::Sum).run(x, iterator, &mut |x, _, item| {
        weight(x, &item).map(Value::size)
    })?;
    Some(x.number(&total))
}

fn count(x: &mut ModelCx, call: &Call, iterator: &Value) -> Outcome {
    in_formula_or(x, call, iterator, |x| {
        let count = total(x, iterator, |_, _| Some(Num::constant(1)))?;
        if !x.in_formula() {
            let by_keys = folds::count(x, call, iterator)?;
            let agree = x.number(&by_keys).equals(count);
            x.assume(agree);
        } else if is_lent(x, iterator) {
            return None;
        } else if source_kind(x, iterator) != Some(Kind::Sequence) {
            relate_to_keys(x, count.0, |x| {
                Some(consumers::total(&streams(x, iterator)?).equals(count))
            });
        }
        Some(Value::size(count))
    })
}

fn sum(x: &mut ModelCx, call: &Call, iterator: &Value) -> Outcome {
    in_formula_or(x, call, iterator, |x| {
        // A partial sum of signed numbers can overflow where the whole does not.
        let int = family::integer(&call.result)
            .filter(|int| !int.signed || x.in_formula() || !x.promises_no_panic())?;
        (!folds::has_written_sum(x, call) || folds::is_sum_of_numbers(x, call, iterator))
            .then_some(())?;
        let contents = x.types.contents(&iterator.ty());
        (!is_lent(x, iterator) && (x.in_formula() || !contents.unfinished)).then_some(())?;
        let sum = total(x, iterator, |x, item| match x.target(item) {
            Value::Int(number, _) => Some(number),
            Value::Absent => Some(Num::zero()),
            _ => None,
        })?;
        if !x.in_formula() {
            x.panic_unless(sum.within(&x.types.int_bounds(int)), "this can overflow");
            x.drop_value(iterator.clone());
        }
        Some(Value::Int(sum, int))
    })
}

/// From a position and an item: the argument of the test, and the identity of the result if it passes.
type Observe = fn(&mut ModelCx, Option<Num>, Value) -> Option<(Value, Num)>;

/// Searches slot by slot, and then by keys.
fn search(
    x: &mut ModelCx,
    (address, test, end): (&Value, &Value, End),
    observe: Observe,
    by_keys: impl FnOnce(&mut ModelCx) -> Outcome,
) -> Outcome {
    (!x.in_formula() && x.follows_slots()).then_some(())?;
    let found = x.fresh_number(Interval::ALL);
    let is_missing = with_closure(x, test, |x, test| {
        Visit::whole(Fold::All(end)).run(x, address, &mut |x, position, item| {
            let (argument, observed) = observe(x, position, item)?;
            let answer = apply(x, test, vec![argument]);
            let passes = x.truth(&answer);
            x.assume(passes.implies(found.equals(observed)));
            Some((!passes).into())
        })
    })?;
    let result = by_keys(x)?;
    let option = Either::of(x, &result)?;
    let is_missing = x.truth(&is_missing);
    x.assume(option.is_good.iff(!is_missing));
    x.run_if(option.is_good, |x| {
        let is_same = x.identity(&option.good).equals(found);
        x.assume(is_same);
    });
    Some(result)
}

fn position(x: &mut ModelCx, call: &Call, address: &Value, test: &Value) -> Outcome {
    let end = End::of(call.name(), &["position"]);
    search(
        x,
        (address, test, end),
        |_, position, item| Some((item, position?)),
        |x| consumers::position(x, call, address, test),
    )
}

fn find(x: &mut ModelCx, call: &Call, address: &Value, test: &Value) -> Outcome {
    let end = End::of(call.name(), &["find"]);
    // A closure that makes the items may make different ones when it is run for the keys.
    (!x.holds_code(address)).then_some(())?;
    let observe =
        |x: &mut ModelCx, _, item: Value| Some((item.clone().shared(), x.identity(&item)));
    search(x, (address, test, end), observe, |x| {
        consumers::find(x, call, address, test)
    })
}
