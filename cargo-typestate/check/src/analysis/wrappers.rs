//! The functions through which alone the holder of a wrapper, such as an iterator, a cursor or an
//! entry, can reach what it borrows.

use std::collections::BTreeSet;

use typestate_index::{Adt, AdtKind, FunctionId, Program};
use typestate_mir::{Body, Mutability, Place, TerminatorKind, Ty, TyKind};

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
    let users = program.mentioning(&[last_segment(&adt.path)]);
    let has_second = |user: &&FunctionId| {
        let body = program.body(**user);
        body.is_ok_and(|body| {
            is_given_as_later_argument(types, &body, adt) || gets_from_call(types, &body, adt)
        })
    };
    let with_second: BTreeSet<FunctionId> = (users.iter().filter(has_second))
        .map(|user| outermost(program, *user))
        .collect();
    let takes_it = |id: FunctionId| takes_first(program, id, adt) && !with_second.contains(&id);
    let mut functions: BTreeSet<FunctionId> = BTreeSet::new();
    for user in users {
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

/// Whether functions beside those that are listed may write to a guard that they did not build.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Others {
    None,
    MayWrite,
}

/// The functions that take a private guard first, and that code which cannot name it can call.
pub fn guard_interface(program: &Program, types: &Types, adt: &Adt) -> (Vec<FunctionId>, Others) {
    let (mut functions, mut others) = (Vec::new(), Others::None);
    for user in program.mentioning(&[last_segment(&adt.path)]) {
        let Ok(body) = program.body(user) else {
            return (functions, Others::MayWrite);
        };
        let is_closure = outermost(program, user) != user;
        if !is_closure && (program.function(user).is_private || adt.destructor == Some(user)) {
            continue;
        }
        let first = body.locals[1..=body.arg_count]
            .first()
            .filter(|_| !is_closure);
        if takes_first(program, user, adt) {
            functions.push(user);
            // One that takes it by value may give it back changed.
            if leads_to(types, &body.locals[0].ty, adt)
                && !family::is_mutable_reference(&body.locals[1].ty)
            {
                others = Others::MayWrite;
            }
        } else if first.is_some_and(|it| leads_to(types, &it.ty, adt)) {
            others = Others::MayWrite;
        }
        if is_given_as_later_argument(types, &body, adt) {
            others = Others::MayWrite;
        }
    }
    (functions, others)
}

fn takes_first(program: &Program, id: FunctionId, adt: &Adt) -> bool {
    let body = program.body(id).ok().filter(|body| body.arg_count > 0);
    body.is_some_and(|it| family::path_of(behind_mutable(&it.locals[1].ty)) == Some(&adt.path))
}

/// A closure's first argument is what it has captured.
fn is_given_as_later_argument(types: &Types, body: &Body, adt: &Adt) -> bool {
    let mut later = body.locals[1..=body.arg_count].iter().skip(1);
    later.any(|argument| leads_to(types, &argument.ty, adt))
}

/// Whether a call gives a value of the type without being given one, as `next` of some iterator may.
fn gets_from_call(types: &Types, body: &Body, adt: &Adt) -> bool {
    let holds_one = |place: &Place| leads_to(types, &body.type_of(place), adt);
    places::terminators(body).any(|terminator| {
        matches!(terminator, TerminatorKind::Call { args, destination, .. }
            if holds_one(destination) && !args.iter().filter_map(places::operand_place).any(holds_one))
    })
}

/// Whether a value of `ty` may own a value of the type, or borrow it mutably.
fn leads_to(types: &Types, ty: &Ty, adt: &Adt) -> bool {
    let is_followed =
        |ty: &Ty| !matches!(**ty, TyKind::Ref(Mutability::Shared, _)) || types.contents(ty).cell;
    let parts = types.parts(ty, is_followed);
    parts
        .iter()
        .any(|it| family::path_of(it) == Some(&adt.path))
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
