//! Binary searches in a sequence.

use std::rc::Rc;

use super::slices::{has_steady_keys, is_sorted};
use crate::exec::api::{Call, ModelCx, Round};
use crate::logic::{Num, Prop};
use crate::models::folds::order;
use crate::models::{Outcome, apply};
use crate::value::{Collection, Value};

/// It can miss an element of a sequence that is not sorted.
pub fn binary_search(x: &mut ModelCx, call: &Call, all: &Value, wanted: &Value) -> Outcome {
    let (all, key): (Rc<Collection>, Num) = (
        x.collection(all)
            .filter(|all| has_steady_keys(x, &all.ty))?,
        x.key(wanted),
    );
    let (is_found, index): (Prop, Num) = (x.nondet_bool(), x.fresh_number(x.types.length_bounds()));
    let element: Value = x.item(&all, index);
    let is_there: Prop = all.has_index(index) & x.key(&element).equals(key);
    x.assume(is_found.choose(
        is_there,
        index.at_most(all.length) & is_sorted(&all).implies(!all.keys.contains(key)),
    ));
    x.run_if(!is_found, |x| {
        order::assume_place_of(x, &all, wanted, index)
    });
    Some(Value::either(
        call.result.clone(),
        is_found,
        vec![Value::size(index)],
        vec![Value::size(index)],
    ))
}

/// Calls a closure any number of times, each time with references to any `count` elements.
pub fn consult(x: &mut ModelCx, all: &Collection, closure: &Value, count: usize) {
    x.borrowing(closure.clone(), |x, closure| {
        x.repeat(&mut |x| {
            let indices: Vec<Num> = (0..count)
                .map(|_| x.fresh_number(x.types.length_bounds()))
                .collect();
            let goes_on: Prop =
                x.nondet_bool() & Prop::all(indices.iter().map(|index| all.has_index(*index)));
            let round: Round = x.leave_unless(goes_on);
            let elements: Vec<Value> = indices
                .iter()
                .map(|index| x.item(all, *index).shared())
                .collect();
            let answer: Value = apply(x, closure, elements);
            x.drop_value(answer);
            round
        })
    });
}

/// Only the bounds of the index are known.
pub fn search_by_closure(x: &mut ModelCx, call: &Call, all: &Value, closure: &Value) -> Outcome {
    let all: Rc<Collection> = x.collection(all)?;
    let is_before = (call.name() == "partition_point")
        .then(|| order::answers(x, &all, closure))
        .flatten();
    consult(x, &all, closure, 1);
    let (is_found, index): (Prop, Num) = (x.nondet_bool(), x.fresh_number(x.types.length_bounds()));
    x.assume(index.at_most(all.length - Num::indicator(is_found)));
    if let Some(is_before) = is_before {
        order::assume_partition(x, &all, is_before, index);
    }
    let index: Value = Value::size(index);
    Some(if call.name() == "partition_point" {
        index
    } else {
        Value::result(is_found, index.clone(), index)
    })
}
