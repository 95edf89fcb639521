//! Other ways to look at a sequence, an `Option` or a `Poll`.

use crate::exec::api::{Call, ModelCx};
use crate::models::basic::either::Either;
use crate::models::collections::sequences::SEQUENCE;
use crate::models::collections::slices::split;
use crate::models::{Model, On, Outcome, apply, one, two};
use crate::trace::Moment;
use crate::types::family::{self, Family};
use crate::value::{Step, Value};

const POLL: &[On] = &[On::Type(Family::Poll)];

pub const MODELS: &[Model] = &[
    one(SEQUENCE, "as_slices", |x, _, all| {
        let all = x.collection(all).filter(|_| !x.in_formula())?;
        let at = x.fresh_number(x.types.length_bounds());
        x.assume(at.at_most(all.length));
        let (front, back) = split(x, &all, at);
        Some(Value::tuple(vec![
            Value::from(front).shared(),
            Value::from(back).shared(),
        ]))
    }),
    one(SEQUENCE, "as_mut_slices", lend_items),
    one(SEQUENCE, "spare_capacity_mut", |x, call, _| {
        Some(x.fresh(&call.result))
    }),
    // The other variant is undefined behaviour.
    one(
        &[On::Type(Family::Option), On::Type(Family::Result)],
        "unwrap_unchecked",
        |x, _, value| {
            let either = Either::of(x, value)?;
            x.assume_if_needed(either.is_good);
            Some(either.good)
        },
    ),
    one(POLL, "is_ready is_pending", |x, call, poll| {
        let is_ready = *x.target(poll).as_record()?.active.first()?;
        Some(
            if call.name() == "is_ready" {
                is_ready
            } else {
                !is_ready
            }
            .into(),
        )
    }),
    two(POLL, "map", |x, call, poll, change| {
        let poll = x.open(poll);
        let (is_ready, output) = poll
            .as_record()
            .map(|it| (it.active[0], it.variants[0][0].clone()))?;
        let changed = x.branch(
            is_ready,
            |x| apply(x, change, vec![output]),
            |x| {
                x.drop_value(change.clone());
                Value::Absent
            },
        );
        Some(Value::either(
            call.result.clone(),
            is_ready,
            vec![changed],
            Vec::new(),
        ))
    }),
    one(
        &[On::Type(Family::ControlFlow)],
        "is_continue is_break",
        |x, call, flow| {
            let goes_on = *x.target(flow).as_record()?.active.first()?;
            Some(
                if call.name() == "is_continue" {
                    goes_on
                } else {
                    !goes_on
                }
                .into(),
            )
        },
    ),
];

/// Whoever gets the result can change any item, but not their number.
fn lend_items(x: &mut ModelCx, call: &Call, address: &Value) -> Outcome {
    x.collection(address)
        .filter(|_| !family::is_vague(&call.result))?;
    let items = x.project(address, Step::Items);
    Some(x.with_loss(
        || "the checker does not follow writes to a part of a sequence".to_owned(),
        |x| {
            x.escape(&items, &Moment::Unknown);
            x.fresh(&call.result)
        },
    ))
}
