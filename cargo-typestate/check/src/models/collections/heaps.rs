//! A `BinaryHeap` is a sequence whose order is unknown after each change.

use std::rc::Rc;

use super::sequences::{SEQUENCE, remove};
use super::sets::assume_extreme;
use super::slices::shuffled;
use crate::exec::api::ModelCx;
use crate::logic::Num;
use crate::models::collections::End;
use crate::models::{Model, one};
use crate::types::family;
use crate::value::{Collection, Value};

pub const MODELS: &[Model] = &[
    one(SEQUENCE, "peek", |x, _, heap| {
        let all: Rc<Collection> = x.collection(heap).filter(|all| is_heap(all))?;
        Some(Value::option(!all.is_empty(), top(x, &all).shared()))
    }),
    one(SEQUENCE, "pop", |x, _, address| {
        let all: Rc<Collection> = x.collection(address).filter(|all| is_heap(all))?;
        Some(x.branch(
            all.is_empty(),
            |_| Value::none(),
            |x| {
                top(x, &all);
                Value::some(remove(x, address, &all, Num::zero()))
            },
        ))
    }),
    one(SEQUENCE, "into_sorted_vec", |x, call, heap| {
        let all: Rc<Collection> = x.collection(heap)?;
        Some(
            Collection {
                ty: call.result.clone(),
                ..shuffled(x, &all)
            }
            .into(),
        )
    }),
];

pub fn is_heap(all: &Collection) -> bool {
    family::path_of(&all.ty).is_some_and(|path| path.ends_with("BinaryHeap"))
}

/// A sequence as it is, or a heap with these elements.
pub fn arranged(x: &mut ModelCx, all: Collection) -> Collection {
    if is_heap(&all) {
        shuffled(x, &all)
    } else {
        all
    }
}

/// The greatest element, which a heap keeps first.
fn top(x: &mut ModelCx, all: &Collection) -> Value {
    let element: Value = x.item(all, Num::zero());
    if let Value::Int(greatest, _) = element {
        assume_extreme(x, all.keys, greatest, End::Back);
    }
    element
}
