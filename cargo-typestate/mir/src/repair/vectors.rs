//! Makes `vec![a, b]` an array and one call of `std::vec::from_array`.
//!
//! rustc allocates a box, evaluates the elements, writes the array into the box, moves the box to
//! a second local and passes that to a function. Here both locals become the array.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    Body, Callee, Constant, Local, Operand, Owner, Place, Projection, Rvalue, StatementKind,
    TerminatorKind, Ty, TyKind,
};

pub fn fold(body: &mut Body) {
    let passed: FxHashSet<Local> = (body.blocks.iter())
        .filter_map(|block| converted_box(&block.terminator.kind))
        .collect();
    if passed.is_empty() {
        return;
    }
    // From the local that is passed to the one that is allocated.
    let mut origins: FxHashMap<Local, Local> = FxHashMap::default();
    let mut written: FxHashMap<Local, Ty> = FxHashMap::default();
    for statement in body.blocks.iter().flat_map(|block| &block.statements) {
        let StatementKind::Assign(place, rvalue) = &statement.kind else {
            continue;
        };
        if let Some(array) = written_array(place) {
            written.insert(place.local, array.clone());
        } else if let Rvalue::Use(Operand::Move(origin)) = rvalue
            && let (Some(local), Some(origin)) = (place.as_local(), origin.as_local())
            && passed.contains(&local)
        {
            origins.insert(local, origin);
        }
    }
    let mut arrays: FxHashSet<Local> = FxHashSet::default();
    for (local, origin) in origins {
        if let Some(array) = written.get(&origin) {
            body.locals[local].ty = array.clone();
            body.locals[origin].ty = array.clone();
            arrays.extend([local, origin]);
        }
    }
    body.for_each_place(|place| {
        if arrays.contains(&place.local) {
            place.projection.clear();
        }
    });
    for block in &mut body.blocks {
        rewrite(&mut block.terminator.kind, &arrays);
    }
}

fn rewrite(terminator: &mut TerminatorKind, arrays: &FxHashSet<Local>) {
    let converts: bool = converted_box(terminator).is_some_and(|local| arrays.contains(&local));
    match terminator {
        TerminatorKind::Call {
            function: Operand::Constant(Constant::Function(callee)),
            ..
        } if converts => {
            callee.owner = Owner::Module(Arc::from("std::vec"));
            callee.name = Arc::from("from_array");
        }
        // The allocation, and its release if an element returns early.
        TerminatorKind::Call {
            destination: place,
            target: Some(target),
            ..
        }
        | TerminatorKind::Drop { place, target }
            if arrays.contains(&place.local) =>
        {
            *terminator = TerminatorKind::Goto(*target);
        }
        _ => {}
    }
}

fn converted_box(terminator: &TerminatorKind) -> Option<Local> {
    if let TerminatorKind::Call { function, args, .. } = terminator
        && let Operand::Constant(Constant::Function(Callee { owner, name, .. })) = function
        && &**name == "box_assume_init_into_vec_unsafe"
        && matches!(owner, Owner::Module(module) if &**module == "std::boxed")
        && let [Operand::Move(place)] = &args[..]
    {
        return place.as_local();
    }
    None
}

fn written_array(place: &Place) -> Option<&Ty> {
    match &place.projection[..] {
        [Projection::Deref, .., Projection::Field(_, ty)] if matches!(**ty, TyKind::Array(..)) => {
            Some(ty)
        }
        _ => None,
    }
}
