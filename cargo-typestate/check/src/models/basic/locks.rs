//! Waiting on a condition variable, and guards that change their kind. A lock without an owner
//! needs no model: it yields any valid guard.

use typestate_mir::Ty;

use crate::exec::api::{Call, ModelCx, Round};
use crate::logic::{Interval, Num, Prop, Symbol};
use crate::models::cells::locking::poisoned_unless;
use crate::models::{Model, On, Outcome, any, apply, one, unit};
use crate::types::family::{self, Family, crate_name, last_segment};
use crate::value::{Record, Step, Value};

pub const MODELS: &[Model] = &[
    any(
        &[On::Named("Condvar"), On::Type(Family::Other)],
        "wait_while wait_timeout_while",
        wait_while,
    ),
    one(
        &[On::Named("WaitTimeoutResult")],
        "timed_out",
        |x, _, outcome| Some(timed_out(x, outcome).into()),
    ),
    // No writer can come between.
    one(&[On::Type(Family::Guard)], "upgrade", |x, call, guard| {
        Some(
            Record {
                ty: call.result.clone(),
                ..x.open(guard).as_record()?.edited()
            }
            .into(),
        )
    }),
];

fn timed_out(x: &mut ModelCx, outcome: &Value) -> Prop {
    Num::apply(
        Symbol::function("timed out", Interval::new(0, 1)),
        &[x.identity(outcome).0],
    )
    .is_positive()
}

/// Between two tests the lock is released. It is held from the last test on, which is false unless
/// the time is up or the lock is poisoned.
fn wait_while(x: &mut ModelCx, call: &Call) -> Outcome {
    family::path_of(&call.owner()).filter(|path| {
        matches!(crate_name(path), "std" | "parking_lot") && last_segment(path) == "Condvar"
    })?;
    let (guard, test): (&Value, &Value) = (call.args.get(1)?, call.args.last()?);
    // `parking_lot` borrows the guard, and `std` takes and returns it.
    let address: Value = if guard.is_pointer() {
        guard.clone()
    } else {
        x.temporary(guard.clone())
    };
    let (ty, is_early): (Ty, Value) = (
        x.load(&address).ty(),
        x.temporary(Prop::constant(false).into()),
    );
    x.borrowing(test.clone(), |x, test| {
        x.repeat(&mut |x| {
            let content: Value = x.project(&address, Step::Field(0, 0));
            let answer: Value = apply(x, test, vec![content]);
            let (waits, gives_up): (Prop, Prop) = (
                x.truth(&answer),
                x.nondet_bool() & Prop::constant(!guard.is_pointer()),
            );
            let round: Round = x.leave_unless(waits).and(x.leave_with(
                gives_up,
                &is_early,
                Prop::constant(true).into(),
            ));
            let released: Value = x.replace(&address, Value::Absent);
            let acquired: Value = x.relock(&released).unwrap_or_else(|| {
                x.drop_value(released);
                x.fresh(&ty)
            });
            x.store(&address, acquired);
            round
        });
    });
    let is_early: Value = x.take_temporary(&is_early);
    if guard.is_pointer() {
        return unit();
    }
    let (is_early, guard): (Prop, Value) = (x.truth(&is_early), x.take_temporary(&address));
    let (mut is_clean, mut result): (Prop, Value) = (x.nondet_bool(), guard.clone());
    if call.name() == "wait_while" {
        is_clean = is_clean & !is_early;
    } else {
        let outcome: Value = x.fresh(&family::argument(&family::argument(&call.result, 0), 1));
        let is_told: Prop = timed_out(x, &outcome).iff(is_early);
        x.assume(is_told);
        result = Value::tuple(vec![result, outcome]);
    }
    if guard
        .as_record()
        .is_some_and(|owned| owned.fields().len() > 1)
    {
        return Some(poisoned_unless(x, is_clean, result, &call.result));
    }
    x.run_if(!is_clean, |x| x.drop_value(guard));
    Some(Value::result(
        is_clean,
        result,
        x.fresh(&family::argument(&call.result, 1)),
    ))
}
