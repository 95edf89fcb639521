//! `Bytes` and `BytesMut` are sequences. These are the methods that a `Vec` lacks, and the traits
//! `Buf` and `BufMut`.

use std::rc::Rc;

use crate::exec::api::{Call, ModelCx};
use crate::logic::{Num, Prop};
use crate::models::collections::slices::{bounds, part, split};
use crate::models::{Model, On, Outcome, any, call_method, one, three, two, unit};
use crate::types::family;
use crate::value::{Collection, Value};

const BYTES: &[On] = &[On::Crate("bytes", "Bytes")];
const MUTABLE: &[On] = &[On::Crate("bytes", "BytesMut")];
const BOTH: &[On] = &[On::Crate("bytes", "Bytes"), On::Crate("bytes", "BytesMut")];
const BUF: &[On] = &[On::Crate("bytes", "Buf")];
const BUF_MUT: &[On] = &[On::Crate("bytes", "BufMut")];

const TOO_SHORT: &str = "the buffer can be too short";

pub const MODELS: &[Model] = &[
    one(
        BOTH,
        "from_static copy_from_slice freeze",
        |x, call, source| {
            let all = x.collection(source)?;
            Some(
                Collection {
                    ty: call.result.clone(),
                    ..all.edited()
                }
                .into(),
            )
        },
    ),
    two(BOTH, "split_to", |x, _, address, count| {
        let count = x.number(count);
        Some(take_front(x, address, count)?.into())
    }),
    one(MUTABLE, "split", |x, _, address| {
        let length = x.collection(address)?.length;
        Some(take_front(x, address, length)?.into())
    }),
    // It may split anywhere up to the capacity.
    two(MUTABLE, "split_off", |x, _, address, at| {
        let (all, at) = (x.collection(address)?, x.number(at));
        let has_room = at.at_most(all.length) | x.nondet_bool();
        x.panic_unless(has_room, "this index can be beyond the capacity");
        let (kept, rest) = split(x, &all, at.least(all.length));
        x.store(address, kept.into());
        Some(rest.into())
    }),
    two(MUTABLE, "unsplit", |x, call, address, other| {
        let args = vec![address.clone(), other.clone().shared()];
        Some(call_method(
            x,
            &call.owner(),
            "extend_from_slice",
            args,
            &call.result,
        ))
    }),
    two(BYTES, "slice", |x, _, all, range| {
        let all = x.collection(all)?;
        let (start, end) = bounds(x, range, all.length)?;
        x.panic_unless(
            start.at_most(end) & end.at_most(all.length),
            "this range can be out of bounds",
        );
        Some(part(x, &all, start, end).into())
    }),
    one(BUF, "remaining has_remaining chunk", |x, call, address| {
        let all = readable(x, call, address)?;
        Some(match call.name() {
            "remaining" => Value::size(all.length),
            "has_remaining" => (!all.is_empty()).into(),
            _ => Value::Collection(all).shared(),
        })
    }),
    two(BUF, "advance copy_to_bytes", |x, call, address, count| {
        readable(x, call, address)?;
        let count = x.number(count);
        let front = take_front(x, address, count)?;
        Some(match call.name() {
            "advance" => Value::unit(),
            _ => Collection {
                ty: call.result.clone(),
                ..front
            }
            .into(),
        })
    }),
    one(
        BUF,
        "get_u8 get_i8 get_u16 get_u16_le get_i16 get_u32 get_u32_le get_i32 get_u64 get_u64_le get_i64",
        |x, call, address| {
            readable(x, call, address)?;
            take_front(x, address, width(&call.result)?)?;
            Some(x.fresh(&call.result))
        },
    ),
    two(BUF_MUT, "put_slice", |x, call, _, _| {
        is_growing(call)?;
        Some(call_method(
            x,
            &call.owner(),
            "extend_from_slice",
            call.args.clone(),
            &call.result,
        ))
    }),
    two(
        BUF_MUT,
        "put_u8 put_i8 put_u16 put_u16_le put_i16 put_u32 put_u32_le put_i32 put_u64 put_u64_le put_i64",
        |x, call, address, number| lengthen(x, call, address, width(&number.ty())?),
    ),
    three(BUF_MUT, "put_bytes", |x, call, address, _, count| {
        let count = x.number(count);
        lengthen(x, call, address, count)
    }),
    any(MUTABLE, "zeroed", |x, call| {
        let length = x.number(call.args.first()?);
        let zero = x.with_identity(Num::zero(), &family::BYTE.into());
        Some(x.repeated(&zero, length, &call.result).into())
    }),
];

/// The bytes of a `Buf` that is one of the crate's own two.
fn readable(x: &mut ModelCx, call: &Call, address: &Value) -> Option<Rc<Collection>> {
    matches!(
        family::crate_and_name(&call.owner())?,
        ("bytes", "Bytes" | "BytesMut")
    )
    .then(|| x.collection(address))?
}

/// Whether a `BufMut` is one that grows as it is written.
fn is_growing(call: &Call) -> Option<()> {
    matches!(
        family::crate_and_name(&call.owner())?,
        ("bytes", "BytesMut") | ("std", "Vec")
    )
    .then_some(())
}

/// The number of bytes in an integer.
fn width(ty: &typestate_mir::Ty) -> Option<Num> {
    Some(Num::constant(family::integer(ty)?.bits? / 8))
}

fn take_front(x: &mut ModelCx, address: &Value, count: Num) -> Option<Collection> {
    let all = x.collection(address)?;
    let fits: Prop = count.at_most(all.length);
    x.panic_unless(fits, TOO_SHORT);
    let (front, rest) = split(x, &all, count);
    x.store(address, rest.into());
    Some(front)
}

fn lengthen(x: &mut ModelCx, call: &Call, address: &Value, count: Num) -> Outcome {
    is_growing(call)?;
    let all = x.collection(address)?;
    let keys = all.keys | x.fresh_set();
    let longer = x.reordered(&all, keys, all.length + count);
    x.store(address, longer.into());
    unit()
}
