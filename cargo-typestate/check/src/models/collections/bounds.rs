//! Functions of which only the panics are modelled. Otherwise they are unknown code.

use std::rc::Rc;

use super::sequences::SEQUENCE;
use super::slices::bounds;
use crate::exec::api::{Call, ModelCx};
use crate::logic::{Num, Prop};
use crate::models::{Model, Outcome, any, three};
use crate::trace::Moment;
use crate::value::Collection;

pub const MODELS: &[Model] = &[
    any(SEQUENCE, "splice range_mut", |x, call| {
        let all: Rc<Collection> = x.collection(call.args.first()?)?;
        let (start, end): (Num, Num) = bounds(x, call.args.get(1)?, all.length)?;
        checked(
            x,
            call,
            start.at_most(end) & end.at_most(all.length),
            "this range can be out of bounds",
        )
    }),
    three(SEQUENCE, "copy_within", |x, call, all, range, to| {
        let all: Rc<Collection> = x.collection(all)?;
        let (start, end): (Num, Num) = bounds(x, range, all.length)?;
        let fits: Prop = start.at_most(end)
            & end.at_most(all.length)
            & (x.number(to) + end - start).at_most(all.length);
        checked(x, call, fits, "this range can be out of bounds")
    }),
    any(
        SEQUENCE,
        "select_nth_unstable select_nth_unstable_by select_nth_unstable_by_key",
        |x, call| {
            let is_there: Prop = x
                .collection(call.args.first()?)?
                .has_index(x.number(call.args.get(1)?));
            if let [all, _, order] = &call.args[..] {
                let all: Rc<Collection> = x.collection(all)?;
                super::orders::check_total(x, call, &all, order);
            }
            checked(x, call, is_there, "this index can be out of bounds")
        },
    ),
];

fn checked(x: &mut ModelCx, call: &Call, is_fine: Prop, reason: &str) -> Outcome {
    (!x.in_formula()).then_some(())?;
    x.panic_unless(is_fine, reason);
    Some(x.with_loss(
        || format!("the checker does not know what `{}` does", call.name()),
        |x| {
            call.args
                .iter()
                .for_each(|arg| x.escape(arg, &Moment::Unknown));
            x.fresh(&call.result)
        },
    ))
}
