//! Functions of which only this is known: the arguments on which they panic.

use crate::exec::api::{Call, ModelCx};
use crate::logic::{Interval, Num, Prop};
use crate::models::one;
use crate::models::{Model, On, Outcome, any, three, two};
use crate::types::family::{self, Family};
use crate::value::Value;

const INTEGERS: &[On] = &[On::Type(Family::Integer)];

pub const MODELS: &[Model] = &[
    two(
        &[On::Type(Family::Integer), On::Module("std::char")],
        "to_digit is_digit from_digit from_str_radix",
        |x, call, _, radix| {
            let least: u8 = if call.name() == "from_digit" { 0 } else { 2 };
            let is_fine: Prop = x.number(radix).within(&Interval::new(least, 36));
            returning_if(x, call, is_fine, "the radix can be out of range")
        },
    ),
    two(
        INTEGERS,
        "wrapping_div wrapping_rem wrapping_div_euclid wrapping_rem_euclid saturating_div overflowing_div overflowing_rem overflowing_div_euclid overflowing_rem_euclid",
        |x, call, _, divisor| {
            let is_fine: Prop = !x.number(divisor).equals(Num::zero());
            returning_if(x, call, is_fine, "the divisor can be zero")
        },
    ),
    two(
        &[On::Type(Family::Sequence)],
        "chunks chunks_mut chunks_exact chunks_exact_mut rchunks rchunks_mut rchunks_exact rchunks_exact_mut windows",
        |x, call, _, size| {
            let is_fine: Prop = x.number(size).is_positive();
            returning_if(x, call, is_fine, "the size can be zero")
        },
    ),
    two(
        INTEGERS,
        "encode_utf8 encode_utf16",
        |x, call, _, buffer| {
            let longest: u8 = if call.name() == "encode_utf8" { 4 } else { 2 };
            let is_fine: Prop = Num::constant(longest).at_most(x.collection(buffer)?.length);
            x.may_panic_unless(is_fine, "the buffer can be too short");
            Some(x.call_returning(call))
        },
    ),
    two(
        &[On::Type(Family::Path)],
        "with_extension with_added_extension set_extension add_extension",
        |x, call, _, extension| {
            let is_fine: Prop = x.is_literal(extension, |text| !text.contains(['/', '\\']));
            x.may_panic_unless(is_fine, "the extension can hold a separator");
            Some(x.call_returning(call))
        },
    ),
    // The `width` of `format!("{:width$}", ..)`.
    one(&[On::Named("Argument")], "from_usize", |x, call, count| {
        let is_fine: Prop = x.number(count).at_most(Num::constant(u16::MAX));
        x.may_panic_unless(is_fine, "a width or a precision can exceed `u16::MAX`");
        Some(x.call_returning(call))
    }),
    two(
        &[On::Named("Duration")],
        "new",
        |x, call, seconds, nanoseconds| {
            let carry: Num = x.number(nanoseconds).quotient(&1_000_000_000.into());
            let is_fine: Prop = (x.number(seconds) + carry).at_most(Num::constant(u64::MAX));
            returning_if(x, call, is_fine, "the seconds can overflow")
        },
    ),
    two(ATOMICS, "load", |x, call, _, order| {
        ordered(x, call, order, "Release")
    }),
    three(ATOMICS, "store", |x, call, _, _, order| {
        ordered(x, call, order, "Acquire")
    }),
    any(
        ATOMICS,
        "compare_exchange compare_exchange_weak",
        |x, call| ordered(x, call, call.args.get(4)?, "Release"),
    ),
    any(ATOMICS, "fetch_update try_update update", |x, call| {
        ordered(x, call, call.args.get(2)?, "Release")
    }),
];

const ATOMICS: &[On] = &[On::Type(Family::Cell)];

/// An atomic operation that panics on the memory ordering `wrong`, and on `AcqRel`.
fn ordered(x: &mut ModelCx, call: &Call, order: &Value, wrong: &str) -> Outcome {
    check_ordering(x, call, order, wrong)?;
    Some(x.call_returning(call))
}

pub fn check_ordering(x: &mut ModelCx, call: &Call, order: &Value, wrong: &str) -> Option<()> {
    family::path_of(&call.owner()).filter(|path| path.starts_with("std::sync::atomic"))?;
    let order: Value = x.open(order);
    let (layout, record) = (x.types.layout(&order.ty())?, order.as_record()?);
    let is_wrong: Prop =
        record.active[layout.variant(wrong)?] | record.active[layout.variant("AcqRel")?];
    x.panic_unless(!is_wrong, "this operation cannot have that ordering");
    Some(())
}

fn returning_if(x: &mut ModelCx, call: &Call, is_fine: Prop, reason: &str) -> Outcome {
    x.panic_unless(is_fine, reason);
    Some(x.call_returning(call))
}
