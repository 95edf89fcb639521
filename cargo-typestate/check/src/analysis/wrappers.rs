//! The functions through which alone the holder of a wrapper, such as an iterator, a cursor or an
//! entry, can reach what it borrows.

use std::collections::BTreeSet;

use typestate_index::{Adt, AdtKind, FunctionId, Program};
use typestate_mir::{Body, Mutability, Place, Ty, TyKind};

use super::callers::uses;
use super::places;
use super::selection::outermost;
use crate::types::Types;
use crate::types::family::{self, last_segment};

/// The functions that take the wrapper, by value or by `&mut`, as their first argument. Absent if
/// any other code can write through its fields.
pub fn interface(program: &Program, types: &Types, adt: &Adt) -> Option<Vec<FunctionId>> {
    let mut fields = adt.variants.iter().flat_map(|variant| &variant.fields);
    if !adt.is_local || adt.kind != AdtKind::Struct || fields.any(|field| field.is_public) {
        return None;
    }
    let takes_it = |id: FunctionId| {
        let body = program.body(id).ok().filter(|body| body.arg_count > 0);
        body.is_some_and(|body| {
            let others = &body.locals[2..=body.arg_count];
            family::path_of(behind_mutable(&body.locals[1].ty)) == Some(&adt.path)
                && others
                    .iter()
                    .all(|other| !places::mentions(&other.ty, &adt.path))
        })
    };
    let mut functions: BTreeSet<FunctionId> = BTreeSet::new();
    for user in program.mentioning(&[last_segment(&adt.path)]) {
        let holder = outermost(program, user);
        let owner = program
            .function(holder)
            .self_ty
            .as_ref()
            .and_then(family::path_of);
        let reaches_in = writes_through(types, &*program.body(user).ok()?, adt);
        match takes_it(holder) {
            true if reaches_in || owner == Some(&adt.path) => _ = functions.insert(holder),
            false if reaches_in => return None,
            _ => {}
        }
    }
    let mut inner: Vec<FunctionId> = functions.iter().copied().collect();
    inner.retain(|id| program.function(*id).is_private);
    let is_reachable = |id: &FunctionId, uses: &super::callers::Uses| {
        !uses.are_known(*id) || !uses.callers.is_subset(&functions)
    };
    let mut hidden = uses(program, &inner);
    hidden.retain(|id, uses| !is_reachable(id, uses));
    let open = functions
        .iter()
        .copied()
        .filter(|id| !hidden.contains_key(id));
    Some(open.filter(|id| adt.destructor != Some(*id)).collect())
}

fn behind_mutable(ty: &Ty) -> &Ty {
    match &**ty {
        TyKind::Ref(Mutability::Mutable, pointee) => pointee,
        _ => ty,
    }
}

/// Whether a body writes a field of the type, or takes a pointer out of one.
fn writes_through(types: &Types, body: &Body, adt: &Adt) -> bool {
    let is_within = |place: &Place| {
        places::fields(body, place)
            .iter()
            .any(|(path, _)| *path == adt.path)
    };
    let may_point = |place: &&Place| {
        let (ty, contents) = (body.type_of(place), types.contents(&body.type_of(place)));
        contents.borrow || contents.raw_pointer || contents.unread || family::is_vague(&ty)
    };
    let taken = places::operands(body).filter_map(places::operand_place);
    places::written_places(body)
        .chain(taken.filter(may_point))
        .any(is_within)
}
