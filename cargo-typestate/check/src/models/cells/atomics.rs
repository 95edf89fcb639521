//! Atomic integers and `bool`s. A cell's writes have one order, in which each update follows the
//! write that it read. So memory orderings do not matter to a clause over one cell.

use typestate_mir::BinaryOp;

use super::{CELLS, read, write};
use crate::analysis::cells::CellKind;
use crate::exec::api::{Call, ModelCx};
use crate::logic::Prop;
use crate::models::basic::conditions::check_ordering;
use crate::models::{Model, Outcome, any, apply, three, two, unit};
use crate::value::Value;

pub const MODELS: &[Model] = &[
    two(CELLS, "load", |x, call, cell, order| {
        check_ordering(x, call, order, "Release")?;
        read(x, cell)
    }),
    three(CELLS, "store", |x, call, cell, new, order| {
        check_ordering(x, call, order, "Acquire")?;
        write(x, cell, new).and(unit())
    }),
    three(CELLS, "swap", |x, call, cell, new, _| {
        is_atomic(call).and_then(|()| write(x, cell, new))
    }),
    three(
        CELLS,
        "fetch_add fetch_sub fetch_max fetch_min fetch_and fetch_or fetch_xor fetch_nand",
        |x, call, cell, operand, _| {
            is_atomic(call)?;
            x.update_cell(cell, |x, old| {
                (Prop::constant(true), combined(x, call.name(), old, operand))
            })
        },
    ),
    two(CELLS, "fetch_not", |x, call, cell, _| {
        is_atomic(call)?;
        x.update_cell(cell, |x, old| {
            (Prop::constant(true), (!x.truth(old)).into())
        })
    }),
    any(
        CELLS,
        "compare_exchange compare_exchange_weak",
        |x, call| {
            let [cell, expected, new, _, order] = &call.args[..] else {
                return None;
            };
            check_ordering(x, call, order, "Release")?;
            let mut succeeds = if call.name() == "compare_exchange" {
                Prop::constant(true)
            } else {
                x.nondet_bool()
            };
            let found = x.update_cell(cell, |x, found| {
                succeeds = succeeds & x.equal(found, expected);
                (succeeds, new.clone())
            })?;
            Some(Value::result(succeeds, found.clone(), found))
        },
    ),
    any(CELLS, "fetch_update try_update update", fetch_update),
];

fn is_atomic(call: &Call) -> Option<()> {
    (CellKind::of(&call.owner()) == Some(CellKind::Atomic)).then_some(())
}

fn combined(x: &mut ModelCx, method: &str, old: &Value, operand: &Value) -> Value {
    let (a, b) = (x.number(old), x.number(operand));
    let result = match (method, old) {
        ("fetch_add", Value::Int(_, int)) => Some(Value::Int(x.wrapped(a + b, *int), *int)),
        ("fetch_sub", Value::Int(_, int)) => Some(Value::Int(x.wrapped(a - b, *int), *int)),
        ("fetch_max", Value::Int(_, int)) => Some(Value::Int(a.greatest(b), *int)),
        ("fetch_min", Value::Int(_, int)) => Some(Value::Int(a.least(b), *int)),
        ("fetch_and", _) => x.binary(BinaryOp::BitAnd, old, operand),
        ("fetch_or", _) => x.binary(BinaryOp::BitOr, old, operand),
        ("fetch_xor", _) => x.binary(BinaryOp::BitXor, old, operand),
        ("fetch_nand", Value::Bool(old)) => Some((!(*old & x.truth(operand))).into()),
        _ => None,
    };
    result.unwrap_or_else(|| x.fresh(&old.ty()))
}

/// The closure is called once for each attempt. The last either gives up or replaces what it saw.
fn fetch_update(x: &mut ModelCx, call: &Call) -> Outcome {
    let [cell, _, order, function] = &call.args[..] else {
        return None;
    };
    check_ordering(x, call, order, "Release")?;
    x.dry_run(|x| read(x, cell))?;
    x.borrowing(function.clone(), |x, function| {
        let fail = |x: &mut ModelCx| {
            let seen = read(x, cell).unwrap_or(Value::Absent);
            let (is_tried, _) = proposal(x, call, function, seen);
            is_tried
        };
        if !x.is_without_effect(|x| _ = fail(x)) {
            x.repeat(&mut |x| {
                let goes_on = x.nondet_bool();
                let round = x.leave_unless(goes_on);
                let is_tried = fail(x);
                x.assume(is_tried);
                round
            });
        }
        let mut is_written = Prop::constant(false);
        let seen = x.update_cell(cell, |x, seen| {
            let proposed = proposal(x, call, function, seen.clone());
            is_written = proposed.0;
            proposed
        })?;
        Some(if call.name() == "update" {
            seen
        } else {
            Value::result(is_written, seen.clone(), seen)
        })
    })
}

/// Whether the closure wants a new value, and which.
fn proposal(x: &mut ModelCx, call: &Call, function: &Value, seen: Value) -> (Prop, Value) {
    let ty = seen.ty();
    let answer = apply(x, function, vec![seen]);
    if call.name() == "update" {
        return (Prop::constant(true), answer.retyped(&ty));
    }
    let option = crate::types::family::named("std::option::Option", vec![ty.clone()]);
    match x.open(&answer.retyped(&option)) {
        Value::Record(option) => (option.active[1], option.variants[1][0].clone()),
        _ => (x.nondet_bool(), x.fresh(&ty)),
    }
}
