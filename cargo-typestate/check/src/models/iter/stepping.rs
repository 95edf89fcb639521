//! Asking an iterator for its items one by one.

use typestate_mir::Ty;

use super::chains::is_reversible;
use super::cursors::Cursor;
use crate::exec::api::{Call, ModelCx, Round};
use crate::logic::{Num, Prop};
use crate::models::basic::comparisons::ends;
use crate::models::basic::either::Either;
use crate::models::collections::End;
use crate::models::iter::forwarding::adapted;
use crate::types::family::{self, Family};
use crate::value::{Modelled, Shape, Step, Value};

/// What comes of asking the innermost iterator for one item.
pub struct Advance {
    pub is_done: Prop,
    /// Where neither this nor `is_done` holds, an item was left out.
    pub has_item: Prop,
    pub item: Value,
}

impl Advance {
    pub fn done() -> Value {
        Advance::encoded(Prop::constant(true), Prop::constant(false), Value::Absent)
    }

    pub fn giving(item: Value) -> Value {
        Advance::keeping(Prop::constant(true), item)
    }

    pub fn keeping(has_item: Prop, item: Value) -> Value {
        Advance::encoded(Prop::constant(false), has_item, item)
    }

    /// As one value, so that branches can be merged.
    pub fn encoded(is_done: Prop, has_item: Prop, item: Value) -> Value {
        Value::tuple(vec![is_done.into(), Value::option(has_item, item)])
    }

    fn decoded(x: &mut ModelCx, value: &Value) -> Advance {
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

    pub fn and_then(
        self,
        x: &mut ModelCx,
        action: impl FnOnce(&mut ModelCx, Value) -> Value,
    ) -> Value {
        x.branch(
            self.has_item,
            |x| action(x, self.item),
            |_| Advance::encoded(self.is_done, Prop::constant(false), Value::Absent),
        )
    }
}

/// Runs `each` on all the items of the iterator at an address.
pub fn drive(x: &mut ModelCx, address: &Value, each: &mut dyn FnMut(&mut ModelCx, Value)) {
    drive_until(x, address, End::Front, &mut |x, item| {
        each(x, item);
        Value::none()
    });
}

/// Runs `each` on the items until it gives `Some`, and returns that, or `None`.
pub fn drive_until(
    x: &mut ModelCx,
    address: &Value,
    end: End,
    each: &mut dyn FnMut(&mut ModelCx, Value) -> Value,
) -> Value {
    let found: Value = x.temporary(Value::none());
    x.repeat(&mut |x| {
        let Advance {
            is_done,
            has_item,
            item,
        } = advance(x, address, end);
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
pub fn advance(x: &mut ModelCx, address: &Value, end: End) -> Advance {
    let content: Value = x.load(address);
    let option: Value = match x.open(&content) {
        inner @ Value::Pointer(_) => return advance(x, &inner, end),
        Value::Record(record) if record.shape == Shape::Boxed => {
            let inner: Value = x.project(address, Step::Field(0, 0));
            return advance(x, &inner, end);
        }
        Value::Record(record)
            if let Shape::Model(Modelled::Adapter(adapter)) = record.shape
                && (end == End::Front || is_reversible(x, &content)) =>
        {
            let encoded: Value = adapted(x, adapter, address, end);
            return Advance::decoded(x, &encoded);
        }
        Value::Record(record) if let Some(cursor) = Cursor::of(x, &record) => {
            cursor.advance(x, address, end)
        }
        Value::Record(record)
            if Family::of(&record.ty) == Family::Range
                && let Some(ends) = ends(x, &content) =>
        {
            in_range(x, address, &record.ty, ends, end)
        }
        _ => other(x, address, &content.ty(), end),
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

fn in_range(
    x: &mut ModelCx,
    address: &Value,
    ty: &Ty,
    (start, end): (Num, Num),
    from: End,
) -> Value {
    let number = |x: &mut ModelCx, number: Num| x.with_identity(number, &family::argument(ty, 0));
    x.branch(
        start.below(end),
        |x| {
            let (field, next, item): (usize, Num, Num) = if from == End::Back {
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
fn other(x: &mut ModelCx, address: &Value, ty: &Ty, end: End) -> Value {
    let (path, name): (&str, &str) = if end == End::Back {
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
    if x.types
        .adt(ty)
        .is_some_and(|adt| !overrides_steps(x, &adt.path))
    {
        x.call(&call)
    } else {
        x.call_unknown(&call)
    }
}

/// Whether an iterator has its own `nth`, `fold` or the like, which an adapter may call for `next`.
fn overrides_steps(x: &ModelCx, path: &str) -> bool {
    let impls = ["Iterator", "DoubleEndedIterator"].map(|name| x.types.impls().on(name, path));
    let mut names = impls
        .into_iter()
        .flatten()
        .map(|it| &*x.program.function(it.function).name);
    names.any(|name| !matches!(name, "next" | "next_back" | "size_hint"))
}

/// What `action` gives for a copy of an iterator. Nothing that it does is kept.
pub fn dry_step<T>(
    x: &mut ModelCx,
    iterator: &Value,
    action: impl FnOnce(&mut ModelCx, Advance) -> T,
) -> T {
    x.dry_run(|x| {
        x.looking_ahead(|x| {
            let copy = x.temporary(iterator.clone());
            let step = advance(x, &copy, End::Front);
            action(x, step)
        })
    })
}
