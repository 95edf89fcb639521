//! What can be told of an iterator from the adapters that it is made of.

use std::rc::Rc;

use typestate_mir::Ty;

use super::cursors::{Cursor, iterator};
use crate::exec::api::ModelCx;
use crate::logic::{Num, Prop};
use crate::models::basic::comparisons::ends;
use crate::types::family::{self, Family};
use crate::value::{Adapter, Modelled, Record, Shape, Value};

/// The modelled iterator that a value is or points to.
pub fn modelled(x: &mut ModelCx, value: &Value) -> Option<Rc<Record>> {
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
pub fn prepared(x: &mut ModelCx, value: &Value) -> Value {
    match Family::of(&value.ty()) {
        Family::Range | Family::RangeInclusive | Family::OpenRange => {
            iterator(x, value, &value.ty()).unwrap_or_else(|| value.clone())
        }
        _ => value.clone(),
    }
}

/// The outermost adapter of an iterator, what it wraps, and its own value.
pub fn outermost(x: &mut ModelCx, iterator: &Value) -> Option<(Adapter, Value, Value)> {
    let record: Rc<Record> = modelled(x, iterator)?;
    match (&record.shape, record.fields()) {
        (Shape::Model(Modelled::Adapter(adapter)), [inner, own]) => {
            Some((*adapter, inner.clone(), own.clone()))
        }
        _ => None,
    }
}

/// Whether it can go backwards. The adapters that count need its length for that.
pub fn is_reversible(x: &mut ModelCx, iterator: &Value) -> bool {
    let Some((adapter, inner, own)) = outermost(x, iterator) else {
        return true;
    };
    is_reversible(x, &inner)
        && match adapter {
            Adapter::Take | Adapter::Skip | Adapter::Enumerate => length(x, &inner).is_some(),
            Adapter::Zip
            | Adapter::StepBy
            | Adapter::TakeWhile
            | Adapter::SkipWhile
            | Adapter::MapWhile
            | Adapter::Extract => false,
            Adapter::Chain => is_reversible(x, &own) && is_fused(x, &own),
            _ => true,
        }
}

/// Whether asking it again after its end does nothing. An unknown iterator may do nothing too.
pub fn is_fused(x: &mut ModelCx, iterator: &Value) -> bool {
    match outermost(x, iterator) {
        Some((Adapter::MapWhile, ..)) => false,
        Some((Adapter::Zip, inner, own)) => {
            !x.holds_code(&inner) && !is_lent(x, &inner) && is_fused(x, &inner) && is_fused(x, &own)
        }
        Some((Adapter::Chain, _, own)) => is_fused(x, &own),
        Some((_, inner, _)) => is_fused(x, &inner),
        None => {
            let ty = x.target(iterator).ty();
            x.types.adt(&ty).is_none()
        }
    }
}

/// Whether it draws on an iterator that it only borrows, as after `by_ref`.
pub fn is_lent(x: &mut ModelCx, iterator: &Value) -> bool {
    match x.open(iterator) {
        Value::Pointer(_) | Value::Choice(_) => true,
        Value::Record(record) if record.shape == Shape::Boxed => is_lent(x, &record.fields()[0]),
        _ => outermost(x, iterator).is_some_and(|(adapter, inner, own)| {
            is_lent(x, &inner)
                || (matches!(adapter, Adapter::Chain | Adapter::Zip) && is_lent(x, &own))
        }),
    }
}

/// No run counts through an open range such as `0u64..` one by one, but a leap can overflow it.
pub fn check_leap(x: &mut ModelCx, iterator: &Value, is_near: Prop) {
    if x.promises_no_panic() && is_open_ended(x, iterator) {
        x.may_panic_unless(is_near, "this can overflow the open range");
    }
}

fn is_repetition(ty: &Ty) -> bool {
    matches!(
        family::crate_and_name(ty),
        Some(("std", "Repeat" | "RepeatN" | "Cycle"))
    )
}

fn is_open_ended(x: &mut ModelCx, iterator: &Value) -> bool {
    match outermost(x, iterator) {
        Some((Adapter::Chain | Adapter::Zip, inner, own)) => {
            is_open_ended(x, &inner) || is_open_ended(x, &own)
        }
        // `repeat` leaps at once, and so lets the counter overflow.
        Some((Adapter::Enumerate, inner, _)) if family::has_part(&inner.ty(), &is_repetition) => {
            true
        }
        Some((_, inner, _)) => is_open_ended(x, &inner),
        None => Family::of(&x.target(iterator).ty()) == Family::OpenRange,
    }
}

/// Whether nobody can tell when its items are made, or whether they are.
pub fn is_quiet(x: &mut ModelCx, iterator: &Value) -> bool {
    let contents = x.types.contents(&iterator.ty());
    length(x, iterator).is_some()
        && !is_lent(x, iterator)
        && !x.holds_code(iterator)
        && !contents.destructor
        && !contents.unfinished
        && !contents.custom_clone
}

/// The number of items to come, where no closure has a say in it.
pub fn length(x: &mut ModelCx, iterator: &Value) -> Option<Num> {
    let Some((adapter, inner, own)) = outermost(x, iterator) else {
        let Some(record) = modelled(x, iterator) else {
            return ends(x, iterator).map(|(start, end)| (end - start).greatest(Num::zero()));
        };
        let cursor: Cursor = Cursor::of(x, &record)?;
        cursor.assume_consistent(x);
        return Some(cursor.left());
    };
    let count: Num = length(x, &inner)?;
    match adapter {
        Adapter::Map
        | Adapter::Inspect
        | Adapter::Cloned
        | Adapter::Enumerate
        | Adapter::Reversed
        | Adapter::Same
        | Adapter::Slices => Some(count),
        Adapter::Take => Some(count.least(x.number(&own))),
        Adapter::Skip => Some((count - x.number(&own)).greatest(Num::zero())),
        Adapter::Chain => Some(count + length(x, &own)?),
        Adapter::Zip => Some(count.least(length(x, &own)?)),
        _ => None,
    }
}

/// As [`length`], but also for a `chain` of which only one part has one: the length of that part.
pub fn known_length(x: &mut ModelCx, iterator: &Value) -> Option<Num> {
    length(x, iterator).or_else(|| match outermost(x, iterator)? {
        (Adapter::Chain, inner, own) => {
            let parts = [inner, own].map(|part| known_length(x, &part));
            parts.into_iter().flatten().reduce(|a, b| a + b)
        }
        _ => None,
    })
}
