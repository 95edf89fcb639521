//! What `Option` and `Result` have in common.

use std::rc::Rc;

use typestate_mir::Ty;

use crate::exec::api::ModelCx;
use crate::logic::Prop;
use crate::types::family::{self, Family};
use crate::value::{Record, Step, Value};

/// An `Option` or a `Result` taken apart. The bad content of an `Option` is absent.
pub struct Either {
    pub is_good: Prop,
    pub good: Value,
    pub bad: Value,
}

impl Either {
    pub fn of(x: &mut ModelCx, value: &Value) -> Option<Either> {
        let record: Rc<Record> = x.target(value).as_record()?.clone();
        let content = |variant: usize| {
            record.variants[variant]
                .first()
                .cloned()
                .unwrap_or(Value::Absent)
        };
        let good: usize = good_variant(&record.ty)?;
        Some(Either {
            is_good: record.active[good],
            good: content(good),
            bad: content(1 - good),
        })
    }

    /// The addresses of the contents.
    pub fn at(x: &mut ModelCx, address: &Value) -> Option<Either> {
        let record: Rc<Record> = x.target(address).as_record()?.clone();
        let good: usize = good_variant(&record.ty)?;
        let [good_part, bad] = [good, 1 - good].map(|variant| {
            if record.variants[variant].is_empty() {
                Value::Absent
            } else {
                x.project(address, Step::Field(variant, 0))
            }
        });
        Some(Either {
            is_good: record.active[good],
            good: good_part,
            bad,
        })
    }

    /// An option of which nothing is known.
    pub fn unknown(x: &mut ModelCx) -> Either {
        Either {
            is_good: x.nondet_bool(),
            good: x.fresh(&family::unknown()),
            bad: Value::Absent,
        }
    }

    pub fn cases(
        self,
        x: &mut ModelCx,
        on_good: impl FnOnce(&mut ModelCx, Value) -> Value,
        on_bad: impl FnOnce(&mut ModelCx, Value) -> Value,
    ) -> Value {
        x.branch(
            self.is_good,
            |x| on_good(x, self.good),
            |x| on_bad(x, self.bad),
        )
    }

    pub fn rebuilt(self, ty: &Ty) -> Value {
        match Family::of(ty) {
            Family::Result => Value::result(self.is_good, self.good, self.bad),
            _ => Value::option(self.is_good, self.good),
        }
        .retyped(ty)
    }
}

pub fn is_either(ty: &Ty) -> bool {
    matches!(Family::of(ty), Family::Option | Family::Result)
}

/// `Some` or `Ok`.
pub fn good(ty: &Ty, content: Value) -> Value {
    Either {
        is_good: Prop::constant(true),
        good: content,
        bad: Value::Absent,
    }
    .rebuilt(ty)
}

/// `None` or `Err`.
pub fn bad(ty: &Ty, content: Value) -> Value {
    Either {
        is_good: Prop::constant(false),
        good: Value::Absent,
        bad: content,
    }
    .rebuilt(ty)
}

/// Drops the values that were not needed, and gives the result.
pub fn instead<const N: usize>(x: &mut ModelCx, unused: [Value; N], result: Value) -> Value {
    unused.into_iter().for_each(|value| x.drop_value(value));
    result
}

fn good_variant(ty: &Ty) -> Option<usize> {
    match Family::of(ty) {
        Family::Option => Some(1),
        Family::Result => Some(0),
        _ => None,
    }
}
