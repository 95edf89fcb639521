//! Waiting on a condition variable. Locking needs no model: it yields any valid guard.

use typestate_mir::Ty;

use super::{Model, On, Outcome, apply, three};
use crate::analysis::family::{self, Family};
use crate::exec::{Call, Executor, Step, Value};
use crate::logic::Prop;

pub const MODELS: &[Model] = &[three(
    &[On::Named("Condvar"), On::Type(Family::Other)],
    "wait_while",
    wait_while,
)];

/// Between two tests the lock is released. It is held from the last test on, which is false.
fn wait_while(x: &mut Executor, call: &Call, _: &Value, guard: &Value, test: &Value) -> Outcome {
    family::path_of(&call.owner()).filter(|path| {
        matches!(
            *path,
            "parking_lot::Condvar" | "parking_lot::condvar::Condvar"
        ) || path.starts_with("std::")
    })?;
    // `parking_lot` borrows the guard, and `std` takes and returns it.
    let is_borrowed: bool = guard.is_pointer();
    let address: Value = if is_borrowed {
        guard.clone()
    } else {
        x.temporary(guard.clone())
    };
    let ty: Ty = x.load(&address).ty();
    x.borrowing(test.clone(), |x, test| {
        x.repeat(&mut |x| {
            let content: Value = x.project(&address, Step::Field(0, 0));
            let answer: Value = apply(x, test, vec![content]);
            let waits: Prop = x.truth(&answer);
            let round = x.leave_unless(waits);
            let acquired: Value = x.fresh(&ty);
            let released: Value = x.replace(&address, acquired);
            x.drop_value(released);
            round
        });
    });
    if is_borrowed {
        return super::unit();
    }
    let (is_clean, poison): (Prop, Value) = (x.coin(), x.fresh(&family::argument(&call.result, 1)));
    let guard: Value = x.take_temporary(&address);
    x.provided(!is_clean, |x| x.drop_value(guard.clone()));
    Some(Value::result(is_clean, guard, poison))
}
