//! Which values can hold a `&mut`, and where a body can get one that no alias stands for.

use typestate_index::{FunctionId, Program};
use typestate_mir::{
    Body, Constant, Mutability, Operand, Owner, Place, Projection, Rvalue, TerminatorKind, Ty,
    TyKind,
};

use crate::analysis::places;
use crate::types::family::{self, Family, arguments};

/// Whether a local's reference may be replaced out of sight: through a `&mut` to it, or in a `Box`.
pub(super) fn redirects(body: &Body) -> bool {
    let is_owned =
        |place: &Place| pointers_on(body, place).all(|ty| Family::of(&ty) == Family::Box);
    let is_holder = |place: &Place| is_owned(place) && may_borrow(&body.type_of(place));
    let is_boxed = |place: &Place| place.projection.contains(&Projection::Deref);
    let is_lent = |(_, rvalue): (&Place, &Rvalue)| matches!(rvalue, Rvalue::Ref(Mutability::Mutable, place) | Rvalue::RawPtr(_, place) if is_holder(place));
    places::assignments(body).any(is_lent)
        || places::written_places(body).any(|place| is_boxed(place) && is_holder(place))
}

/// Whether a `&mut` may be put into a local through a `&`.
pub(super) fn has_cell(body: &Body) -> bool {
    let is_cell = |ty: &Ty| Family::of(ty) == Family::Cell && arguments(ty).iter().any(may_borrow);
    body.locals
        .iter()
        .any(|it| family::has_part(&it.ty, &is_cell))
}

/// Whether a `&mut` may come of a call, of a constant or of a raw pointer.
pub(super) fn has_other_sources(body: &Body) -> bool {
    let lends = |terminator: &TerminatorKind| {
        matches!(terminator, TerminatorKind::Call { destination, target: Some(_), .. }
            if may_borrow(&body.type_of(destination)) && !is_of_formula(terminator))
    };
    let is_source = |(place, rvalue): (&Place, &Rvalue)| match rvalue {
        Rvalue::Use(Operand::Constant(constant)) if !matches!(constant, Constant::Function(_)) => {
            family::has_part(&body.type_of(place), &family::is_mutable_reference)
        }
        Rvalue::Ref(Mutability::Mutable, source) => {
            pointers_on(body, source).any(|ty| matches!(*ty, TyKind::RawPtr(..)))
        }
        _ => false,
    };
    places::terminators(body).any(lends) || places::assignments(body).any(is_source)
}

/// The types of the pointers that a place goes through.
fn pointers_on(body: &Body, place: &Place) -> impl Iterator<Item = Ty> {
    let mut ty = body.locals[place.local].ty.clone();
    place.projection.iter().filter_map(move |projection| {
        let next = projection.applied_to(&ty);
        let before = std::mem::replace(&mut ty, next);
        (*projection == Projection::Deref).then_some(before)
    })
}

fn is_of_formula(terminator: &TerminatorKind) -> bool {
    places::called(terminator).is_some_and(
        |callee| matches!(&callee.owner, Owner::Module(module) if &**module == "typestate"),
    )
}

/// Whether a value of this type may hold a pointer that can be written through. Lifetimes are
/// erased, so any named type may, unless it is known to own what it holds.
pub(super) fn may_borrow(ty: &Ty) -> bool {
    match (&**ty, Family::of(ty)) {
        (
            TyKind::Ref(Mutability::Shared, _)
            | TyKind::Float(_)
            | TyKind::Never
            | TyKind::FnDef(_)
            | TyKind::FnPtr,
            _,
        ) => false,
        (_, Family::Bool | Family::Integer | Family::Text) => false,
        (TyKind::Tuple(_), _)
        | (_, Family::Option | Family::Result | Family::ControlFlow | Family::Poll | Family::Box) => {
            arguments(ty).iter().any(may_borrow)
        }
        (_, Family::Set | Family::Map | Family::Sequence | Family::Range) => {
            arguments(ty).iter().any(may_borrow)
        }
        _ => true,
    }
}

/// Whether what a function gives, or what its future does, is known to borrow nothing. MIR would
/// print a lifetime in its type, as it does in `Guard<'_>` and not in `io::Result<()>`.
pub fn gives_no_borrow(program: &Program, function: FunctionId) -> bool {
    let Ok(body) = program.body(function) else {
        return false;
    };
    let result = &body.locals[0];
    let hides_lifetime = |ty: &Ty| match **ty {
        TyKind::Adt(..) | TyKind::Tuple(_) => false,
        TyKind::Ref(..) => true,
        _ => may_borrow(ty),
    };
    match &*result.ty {
        TyKind::Coroutine(key) if program.function(function).is_async => program
            .closure(key)
            .is_some_and(|future| gives_no_borrow(program, future)),
        _ => result.lacks_lifetimes && !family::has_part(&result.ty, &hides_lifetime),
    }
}
