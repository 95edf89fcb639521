//! Locks, cells and atomics that are exclusive or have an owner. The models decline any other,
//! which yields anything.

pub mod atomics;
pub mod locking;

use crate::analysis::cells::kinds::{CellKind, content_type};
use crate::exec::api::{Call, ModelCx};
use crate::logic::Prop;
use crate::models::basic::conversions::{clone, default};
use crate::models::{Model, On, Outcome, any, apply, one, two, unit};
use crate::types::family::{self, Family};
use crate::value::{Shape, Value};

const CELLS: &[On] = &[On::Type(Family::Cell)];

pub const MODELS: &[Model] = &[
    one(CELLS, "new const_new", |x, call, content| {
        x.new_cell(&call.owner(), content)
    }),
    any(&[On::Trait("Default")], "default", |x, call| {
        new_with(x, call, default)
    }),
    one(&[On::Trait("From")], "from", |x, call, content| {
        let is_content = *call.trait_argument()? == content_type(&call.owner());
        is_content.then(|| x.new_cell(&call.owner(), content))?
    }),
    one(&[On::Trait("Clone")], "clone", |x, call, cell| {
        CellKind::of(&call.owner())?;
        let content = read(x, cell)?.shared();
        new_with(x, call, |x, ty| clone(x, &content, ty))
    }),
    one(CELLS, "get_mut", |x, call, cell| {
        let content = x.take_content(cell)?;
        Some(locking::perhaps_poisoned(x, content, &call.result))
    }),
    one(CELLS, "into_inner", |x, call, cell| {
        let content = x.content_by_value(cell)?;
        let is_bare = call.result == content_type(&call.owner());
        Some(if is_bare {
            content
        } else {
            locking::perhaps_poisoned(x, content, &call.result)
        })
    }),
    one(CELLS, "get", |x, call, cell| {
        on_one_thread(call).and_then(|_| read(x, cell))
    }),
    two(CELLS, "replace", |x, call, cell, new| {
        replace(x, call, cell, new)
    }),
    two(CELLS, "set", |x, call, cell, new| {
        let old = replace(x, call, cell, new)?;
        x.drop_value(old);
        unit()
    }),
    one(CELLS, "take", |x, call, cell| {
        on_one_thread(call)?;
        let empty = default(x, &content_type(&call.owner()));
        replace(x, call, cell, &empty)
    }),
    // The closure may use the cell too, so this is a read and then a write.
    two(CELLS, "update", |x, call, cell, function| {
        on_one_thread(call)?;
        let old = read(x, cell)?;
        let new = apply(x, function, vec![old]);
        replace(x, call, cell, &new).and(unit())
    }),
    one(
        &[On::Type(Family::Counted)],
        "downgrade",
        |x, call, counted| x.downgrade(counted, &call.result),
    ),
    one(
        &[On::Type(Family::Counted)],
        "try_unwrap into_inner unwrap_or_clone make_mut",
        |x, call, _| {
            x.check_unwrapping(&call.owner())?;
            Some(x.call_unknown(call))
        },
    ),
    one(CELLS, "upgrade", |x, _, weak| x.upgrade(weak)),
    two(&[On::Module("typestate")], "content_of", |x, _, cell, _| {
        Some(x.read_in_formula(cell))
    }),
    two(
        &[On::Trait("OwnFunction")],
        "subject",
        |x, _, function, argument| {
            let argument = x.load(argument);
            let result = apply(x, function, vec![argument]);
            Some(Value::record(Shape::Cell, family::unknown(), vec![result]).shared())
        },
    ),
    two(&[On::Module("typestate")], "subject", |_, _, _, cell| {
        Some(cell.clone())
    }),
];

fn new_with(
    x: &mut ModelCx,
    call: &Call,
    content: impl FnOnce(&mut ModelCx, &typestate_mir::Ty) -> Value,
) -> Outcome {
    let ty = call.owner();
    // The fields of `#[derive(Default)]` are often an `Arc` around a cell.
    if Family::of(&ty) == Family::Counted && x.types.has_owners() && x.types.contents(&ty).cell {
        let content = content(x, &family::argument(&ty, 0));
        x.escape(&content, &crate::trace::Moment::Store);
        return Some(Value::record(Shape::Boxed, ty, vec![content]));
    }
    CellKind::of(&ty).filter(|_| x.types.has_owners())?;
    let content = content(x, &content_type(&ty));
    x.new_cell(&ty, &content)
}

fn on_one_thread(call: &Call) -> Option<CellKind> {
    CellKind::of(&call.owner()).filter(|kind| kind.is_on_one_thread())
}

fn read(x: &mut ModelCx, cell: &Value) -> Outcome {
    x.update_cell(cell, |_, _| (Prop::constant(false), Value::Absent))
}

fn write(x: &mut ModelCx, cell: &Value, new: &Value) -> Outcome {
    x.update_cell(cell, |_, _| (Prop::constant(true), new.clone()))
}

fn replace(x: &mut ModelCx, call: &Call, cell: &Value, new: &Value) -> Outcome {
    on_one_thread(call)?;
    x.account_for_library_panic(&call.callee);
    write(x, cell, new)
}
