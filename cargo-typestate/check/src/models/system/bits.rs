//! Bounds on the results of functions of an integer's bits. Equal arguments give equal results.

use crate::exec::api::{Call, ModelCx};
use crate::logic::{Num, Prop};
use crate::models::{Model, On, Outcome, one};
use crate::types::family::{self, Family};
use crate::value::Value;

const INTEGER: &[On] = &[On::Type(Family::Integer)];

pub const MODELS: &[Model] = &[
    one(
        INTEGER,
        "count_ones leading_zeros trailing_zeros",
        |x, call, number| {
            bounded(x, call, number, |number, count, (bits, _)| {
                let of_zero = if call.name() == "count_ones" {
                    Num::zero()
                } else {
                    bits
                };
                count.at_most(bits) & number.equals(Num::zero()).iff(count.equals(of_zero))
            })
        },
    ),
    one(
        INTEGER,
        "count_zeros leading_ones trailing_ones",
        |x, call, number| bounded(x, call, number, |_, count, (bits, _)| count.at_most(bits)),
    ),
    // A release build gives zero where it overflows.
    one(INTEGER, "next_power_of_two", |x, call, number| {
        bounded(x, call, number, |number, power, (_, greatest)| {
            let is_next = number.at_most(power)
                & power.is_positive()
                & power.at_most((number + number - 1).greatest(Num::constant(1)));
            (number + number).at_most(greatest + 1).implies(is_next)
        })
    }),
    one(INTEGER, "is_power_of_two", |x, call, number| {
        bounded(x, call, number, |number, is_power, _| {
            is_power.is_positive().implies(number.is_positive())
        })
    }),
];

/// `fact` gets the argument, the result, and the number of bits and the greatest value of the type.
fn bounded(
    x: &mut ModelCx,
    call: &Call,
    number: &Value,
    fact: impl FnOnce(Num, Num, (Num, Num)) -> Prop,
) -> Outcome {
    let int = family::integer(&call.owner()).filter(|_| !family::is_vague(&call.result))?;
    let bounds = x.types.int_bounds(int);
    let greatest = bounds.high.clone()?;
    let bits = Num::constant(greatest.bits() + u64::from(int.signed));
    let (number, result) = (x.number(number), x.call_unknown(call));
    let holds = fact(number, x.number(&result), (bits, Num::constant(greatest)));
    // A formula's integers may lie outside their type.
    x.assume(number.within(&bounds).implies(holds));
    Some(result)
}
