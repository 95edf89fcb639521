//! The methods of integers, and their operators on references.

use num_bigint::BigInt;
use num_traits::Signed;
use typestate_mir::{BinaryOp, IntTy};

use crate::exec::api::{Call, ModelCx};
use crate::logic::{Interval, Num, Prop};
use crate::models::{Model, On, Outcome, one, two, unit};
use crate::types::family::{self, Family};
use crate::value::Value;

const INTEGER: &[On] = &[On::Type(Family::Integer)];
const OPERATORS: &[On] = &[
    On::Trait("Add"),
    On::Trait("Sub"),
    On::Trait("Mul"),
    On::Trait("Div"),
    On::Trait("Rem"),
];
const ASSIGNMENTS: &[On] = &[
    On::Trait("AddAssign"),
    On::Trait("SubAssign"),
    On::Trait("MulAssign"),
    On::Trait("DivAssign"),
    On::Trait("RemAssign"),
];

pub const MODELS: &[Model] = &[
    two(
        INTEGER,
        "checked_add checked_sub checked_mul checked_div checked_rem checked_add_signed checked_add_unsigned checked_sub_unsigned",
        |x, call, a, b| {
            let exact: Exact = Exact::of(x, call, a, b)?;
            Some(Value::option(
                exact.fits,
                Value::Int(exact.number, exact.int),
            ))
        },
    ),
    two(
        INTEGER,
        "saturating_add saturating_sub saturating_mul saturating_add_signed saturating_add_unsigned saturating_sub_unsigned",
        |x, call, a, b| {
            let exact: Exact = Exact::of(x, call, a, b)?;
            let Interval { low, high } = x.types.int_bounds(exact.int);
            Some(Value::Int(
                exact
                    .number
                    .greatest(Num::constant(low?))
                    .least(Num::constant(high?)),
                exact.int,
            ))
        },
    ),
    two(
        INTEGER,
        "wrapping_add wrapping_sub wrapping_mul wrapping_add_signed overflowing_add overflowing_sub overflowing_mul",
        |x, call, a, b| {
            let exact: Exact = Exact::of(x, call, a, b)?;
            let wrapped: Value =
                Value::Int(x.wrapped_if_needed(exact.number, exact.int), exact.int);
            Some(if call.name().starts_with("wrapping") {
                wrapped
            } else {
                Value::tuple(vec![wrapped, (!exact.fits).into()])
            })
        },
    ),
    two(
        INTEGER,
        "strict_add strict_sub strict_mul",
        |x, call, a, b| {
            let exact: Exact = Exact::of(x, call, a, b)?;
            x.panic_unless(exact.fits, "this can overflow");
            Some(Value::Int(exact.number, exact.int))
        },
    ),
    two(INTEGER, "abs_diff", |x, call, a, b| {
        Some(Value::Int(
            (x.number(a) - x.number(b)).magnitude(),
            family::integer(&call.result)?,
        ))
    }),
    one(INTEGER, "abs unsigned_abs", |x, call, a| {
        let (magnitude, int): (Num, IntTy) =
            (x.number(a).magnitude(), family::integer(&call.result)?);
        x.panic_unless(
            magnitude.within(&x.types.int_bounds(int)),
            "this can overflow",
        );
        Some(Value::Int(magnitude, int))
    }),
    one(INTEGER, "is_positive", |x, _, a| {
        Some(x.number(a).is_positive().into())
    }),
    one(INTEGER, "is_negative", |x, _, a| {
        Some(x.number(a).below(Num::zero()).into())
    }),
    one(INTEGER, "signum", |x, call, a| {
        let number: Num = x.number(a);
        Some(Value::Int(
            Num::indicator(number.is_positive()) - Num::indicator(number.below(Num::zero())),
            family::integer(&call.result)?,
        ))
    }),
    two(
        INTEGER,
        "div_ceil next_multiple_of div_euclid rem_euclid is_multiple_of",
        |x, call, a, b| {
            let (number, divisor): (Num, BigInt) = (
                x.number(a),
                x.number(b).as_constant().filter(Signed::is_positive)?,
            );
            let result: Num = match call.name() {
                "div_ceil" => -(-number).quotient(&divisor),
                "next_multiple_of" => {
                    let multiple: Num = -(-number).quotient(&divisor).times(&divisor);
                    x.panic_unless(
                        multiple.within(&x.types.int_bounds(family::integer(&call.result)?)),
                        "this can overflow",
                    );
                    multiple
                }
                "div_euclid" => number.quotient(&divisor),
                "rem_euclid" => number.modulo(&divisor),
                _ => return Some(number.modulo(&divisor).equals(Num::zero()).into()),
            };
            Some(Value::Int(result, family::integer(&call.result)?))
        },
    ),
    two(OPERATORS, "add sub mul div rem", operator),
    two(
        ASSIGNMENTS,
        "add_assign sub_assign mul_assign div_assign rem_assign",
        |x, call, address, b| {
            let result: Value = operator(x, call, address, b)?;
            x.store(address, result);
            unit()
        },
    ),
    one(&[On::Trait("Not")], "not", |x, call, a| {
        (Family::of(family::peeled(&call.owner())) == Family::Bool).then(|| (!x.truth(a)).into())
    }),
    one(
        &[On::Trait("TryFrom"), On::Trait("TryInto")],
        "try_from try_into",
        |x, call, a| {
            let is_integer = |ty: &typestate_mir::Ty| matches!(**ty, typestate_mir::TyKind::Int(_));
            let int: IntTy = family::integer(&family::argument(&call.result, 0)).filter(|_| {
                is_integer(&call.owner()) && call.trait_argument().is_some_and(is_integer)
            })?;
            let (number, error): (Num, Value) =
                (x.number(a), x.fresh(&family::argument(&call.result, 1)));
            Some(Value::result(
                number.within(&x.types.int_bounds(int)),
                Value::Int(number, int),
                error,
            ))
        },
    ),
];

/// The result of an operation if integers had no limits.
struct Exact {
    op: BinaryOp,
    number: Num,
    int: IntTy,
    /// Whether the operation is defined and its result is in range.
    fits: Prop,
}

impl Exact {
    fn of(x: &mut ModelCx, call: &Call, a: &Value, b: &Value) -> Option<Exact> {
        let named = [
            ("add", BinaryOp::Add),
            ("sub", BinaryOp::Sub),
            ("mul", BinaryOp::Mul),
            ("div", BinaryOp::Div),
            ("rem", BinaryOp::Rem),
        ];
        let (_, op) = named
            .into_iter()
            .find(|(name, _)| call.name().split('_').any(|word| word == *name))?;
        let is_integer = |x: &mut ModelCx, value: &Value| matches!(x.target(value), Value::Int(..));
        (family::integer(family::peeled(&call.owner())).is_some()
            && is_integer(x, a)
            && is_integer(x, b))
        .then_some(())?;
        let (number, int): (Num, IntTy) = x.exact(op, a, b)?;
        let bounds: Interval = x.types.int_bounds(int);
        let fits: Prop = match op {
            BinaryOp::Div | BinaryOp::Rem => {
                let (dividend, divisor): (Num, Num) = (x.number(a), x.number(b));
                !divisor.equals(Num::zero())
                    & !(divisor.equals(Num::constant(-1))
                        & dividend.equals(Num::constant(bounds.low?)))
            }
            _ => number.within(&bounds),
        };
        Some(Exact {
            op,
            number,
            int,
            fits,
        })
    }
}

fn operator(x: &mut ModelCx, call: &Call, a: &Value, b: &Value) -> Outcome {
    let exact: Exact = Exact::of(x, call, a, b)?;
    if x.in_formula_text() {
        return Some(Value::Int(exact.number, exact.int));
    }
    if exact.op == BinaryOp::Sub && !exact.int.signed {
        x.may_wrap_unless(exact.fits);
        return Some(Value::Int(
            x.wrapped_if_needed(exact.number, exact.int),
            exact.int,
        ));
    }
    x.panic_unless(exact.fits, "this can overflow or divide by zero");
    Some(Value::Int(exact.number, exact.int))
}
