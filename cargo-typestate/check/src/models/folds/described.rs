//! Where each item comes from, after a change that moves many items of a sequence.
//!
//! The models of such changes make up a new store. These functions then say what it holds.

use super::visit::item_at;
use crate::exec::api::ModelCx;
use crate::logic::{Interval, Num, Prop, Slots};
use crate::models::collections::heaps::is_heap;
use crate::models::iter::chains::{length, outermost};
use crate::value::{Adapter, Collection, Value};

/// Says what is at each index. A heap has these items in an order of its own.
pub fn by_index(
    x: &mut ModelCx,
    sequence: &Collection,
    item: impl FnOnce(&mut ModelCx, Num) -> Option<Value>,
) {
    if is_heap(sequence) {
        return in_any_order(x, sequence, item);
    }
    x.describe(sequence, item);
}

/// It has the items of `old`, in any order.
pub fn shuffled(x: &mut ModelCx, sequence: &Collection, old: &Collection) {
    in_any_order(x, sequence, |x, index| Some(x.item(old, index)));
}

/// It has `count` items of `first`, and then those of `second` from an index on.
pub fn spliced(
    x: &mut ModelCx,
    sequence: &Collection,
    (first, count): (&Collection, Num),
    (second, from): (&Collection, Num),
) {
    by_index(x, sequence, |x, index| {
        let (early, late) = (x.item(first, index), x.item(second, index - count + from));
        Some(x.merge(index.below(count), &early, &late))
    });
}

/// It has the items of an iterator, each as `convert` makes it an element.
pub fn collected(
    x: &mut ModelCx,
    sequence: &Collection,
    iterator: &Value,
    convert: impl FnOnce(&mut ModelCx, Value) -> Value,
) {
    if !x.follows_slots() {
        return;
    }
    if length(x, iterator).is_some() {
        return by_index(x, sequence, |x, index| {
            let item = item_at(x, iterator, index)?.good;
            Some(convert(x, item))
        });
    }
    if let Some(count) = unfiltered_length(x, iterator) {
        let is_kept = |x: &mut ModelCx, position| Some(item_at(x, iterator, position)?.is_good);
        selected(x, sequence, count, is_kept, |x, position| {
            let item = item_at(x, iterator, position)?.good;
            Some(convert(x, item))
        });
    }
}

/// It has, in their order, the items for those of `count` positions that are kept.
pub fn selected(
    x: &mut ModelCx,
    sequence: &Collection,
    count: Num,
    is_kept: impl FnOnce(&mut ModelCx, Num) -> Option<Prop>,
    item: impl FnOnce(&mut ModelCx, Num) -> Option<Value>,
) {
    if !x.follows_slots() {
        return;
    }
    let positions = Slots::Between(Num::zero(), count);
    let kept = x.for_every_slot(
        |position| positions.contains(position),
        |x, position| is_kept(x, position).map(Value::Bool),
    );
    let Some((variable, Value::Bool(is_kept))) =
        kept.map(|(variable, kept)| (variable, kept.value))
    else {
        return;
    };
    let kept = x.total(positions, variable, Num::indicator(is_kept));
    x.assume(sequence.length.equals(kept));
    let order = is_heap(sequence).then(|| x.fresh_number(Interval::ALL));
    x.describe(sequence, |x, index| {
        item(x, Num::selected((variable, is_kept), count, order, index))
    });
}

fn in_any_order(
    x: &mut ModelCx,
    sequence: &Collection,
    item: impl FnOnce(&mut ModelCx, Num) -> Option<Value>,
) {
    if x.follows_slots() {
        let order = x.fresh_number(Interval::ALL);
        let all = (order, Prop::constant(true));
        x.describe(sequence, |x, index| {
            item(x, Num::selected(all, sequence.length, Some(order), index))
        });
    }
}

/// How many items there are before any is left out.
fn unfiltered_length(x: &mut ModelCx, iterator: &Value) -> Option<Num> {
    length(x, iterator).or_else(|| match outermost(x, iterator)? {
        (
            Adapter::Filter
            | Adapter::FilterMap
            | Adapter::Flatten
            | Adapter::Map
            | Adapter::Cloned,
            inner,
            _,
        ) => unfiltered_length(x, &inner),
        _ => None,
    })
}
