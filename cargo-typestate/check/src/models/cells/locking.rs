//! Taking a lock, and waiting with one.

use typestate_mir::Ty;

use super::CELLS;
use crate::analysis::cells::CellKind;
use crate::exec::api::{Call, ModelCx};
use crate::logic::Prop;
use crate::models::{Model, On, Outcome, any, one};
use crate::types::family::{self, Family, crate_name, last_segment};
use crate::value::{Record, Shape, Step, Value};

const POISON: &[On] = &[On::Named("PoisonError")];

pub const MODELS: &[Model] = &[
    any(
        CELLS,
        "lock read write borrow borrow_mut upgradable_read read_recursive lock_owned read_owned write_owned \
         blocking_lock blocking_read blocking_write try_lock try_read try_write try_borrow try_borrow_mut \
         try_upgradable_read try_lock_owned try_read_owned try_write_owned try_lock_for try_read_for \
         try_write_for try_lock_until try_read_until try_write_until",
        lock,
    ),
    any(
        &[On::Named("Condvar"), On::Type(Family::Other)],
        "wait wait_timeout wait_for wait_until",
        wait,
    ),
    one(POISON, "into_inner", |_, _, error| {
        Some(error.as_record()?.fields().first()?.clone())
    }),
    one(POISON, "get_ref get_mut", |x, _, error| {
        x.load(error).as_record()?;
        Some(x.project(error, Step::Field(0, 0)))
    }),
];

fn lock(x: &mut ModelCx, call: &Call) -> Outcome {
    CellKind::of(&call.owner()).filter(|kind| kind.has_guards())?;
    x.account_for_library_panic(&call.callee);
    let (cell, inner) = (call.args.first()?, family::argument(&call.result, 0));
    let error = family::argument(&call.result, 1);
    match Family::of(&call.result) {
        Family::Guard => x.lock(cell, &call.result),
        Family::Result if is_named(&error, "PoisonError") => {
            let guard = x.lock(cell, &inner)?;
            Some(perhaps_poisoned(x, guard, &call.result))
        }
        Family::Result | Family::Option => try_lock(x, cell, &call.result),
        _ => {
            let is_asynchronous = matches!(
                crate_name(family::path_of(&call.owner())?),
                "tokio" | "futures" | "futures_util"
            );
            is_asynchronous.then(|| x.lock_later(cell, &call.result))?
        }
    }
}

fn try_lock(x: &mut ModelCx, cell: &Value, result: &Ty) -> Outcome {
    let (ty, error) = (family::argument(result, 0), family::argument(result, 1));
    x.dry_run(|x| x.lock(cell, &ty))?;
    let is_taken = x.nondet_bool();
    let guard = x.branch(
        is_taken,
        |x| x.lock(cell, &ty).unwrap_or(Value::Absent),
        |_| Value::Absent,
    );
    if Family::of(result) == Family::Option {
        return Some(Value::option(is_taken, guard));
    }
    if !is_named(&error, "TryLockError") {
        return Some(Value::result(is_taken, guard, x.fresh(&error)));
    }
    let is_poisoned = is_taken & x.nondet_bool();
    x.note_poisoned(&guard, is_poisoned);
    let poison = poison_error(
        family::named("std::sync::PoisonError", vec![ty]),
        guard.clone(),
    );
    let error = Record::new(
        Shape::Data,
        error,
        vec![is_poisoned, !is_poisoned],
        vec![vec![poison], Vec::new()],
    );
    Some(Value::result(is_taken & !is_poisoned, guard, error.into()))
}

/// `value`, in a `LockResult` if `result` is one. A poisoned lock is taken all the same.
pub fn perhaps_poisoned(x: &mut ModelCx, value: Value, result: &Ty) -> Value {
    if Family::of(result) != Family::Result {
        return value;
    }
    let is_clean = x.nondet_bool();
    poisoned_unless(x, is_clean, value, result)
}

pub fn poisoned_unless(x: &mut ModelCx, is_clean: Prop, value: Value, result: &Ty) -> Value {
    let is_poisoned = !is_clean;
    let guard = value
        .as_record()
        .filter(|pair| pair.shape == Shape::Data)
        .and_then(|pair| pair.fields().first());
    x.note_poisoned(guard.unwrap_or(&value), is_poisoned);
    let error = poison_error(family::argument(result, 1), value.clone());
    Value::either(result.clone(), !is_poisoned, vec![value], vec![error])
}

fn poison_error(ty: Ty, guard: Value) -> Value {
    Value::record(Shape::Data, ty, vec![guard])
}

fn is_named(ty: &Ty, name: &str) -> bool {
    family::path_of(ty).is_some_and(|path| (crate_name(path), last_segment(path)) == ("std", name))
}

/// A wait may end at any time, with or without a notification.
fn wait(x: &mut ModelCx, call: &Call) -> Outcome {
    family::path_of(&call.owner()).filter(|path| {
        matches!(crate_name(path), "std" | "parking_lot") && last_segment(path) == "Condvar"
    })?;
    x.account_for_library_panic(&call.callee);
    let guard = call.args.get(1)?;
    // `parking_lot` borrows the guard, and `std` takes and returns it.
    if Family::of(&call.result) != Family::Result {
        let released = x.replace(guard, Value::Absent);
        let acquired = x.relock(&released)?;
        x.store(guard, acquired);
        return Some(x.fresh(&call.result));
    }
    let mut outcome = x.relock(guard)?;
    if call.name() == "wait_timeout" {
        let timeout = x.fresh(&family::argument(&family::argument(&call.result, 0), 1));
        outcome = Value::tuple(vec![outcome, timeout]);
    }
    Some(perhaps_poisoned(x, outcome, &call.result))
}
