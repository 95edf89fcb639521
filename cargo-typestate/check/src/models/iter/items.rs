//! Whether a collection takes an iterator's items as they are.
//!
//! The models of `collect`, `extend`, `partition` and `unzip` stand in for the collection's own
//! `FromIterator` and `Extend`, which add one element for each item. Any crate may write another
//! impl for items of its own type, as in `impl Extend<Pixel> for Vec<u8>`, so the items must be
//! shown to be the collection's elements.

use typestate_mir::{Ty, TyKind};

use super::stepping::dry_step;
use crate::exec::api::ModelCx;
use crate::models::basic::either::{Either, is_either};
use crate::types::family::{self, Family};
use crate::value::{Kind, Value};

/// Whether the library's own impl gathers the items of an iterator into a `target`. That is a
/// collection, a pair of them, or an `Option` or a `Result` of one.
pub fn are_elements(x: &mut ModelCx, iterator: &Value, target: &Ty) -> bool {
    let source = x.target(iterator).ty();
    dry_step(x, iterator, |x, step| fits(x, &step.item, &source, target))
}

/// Whether `Extend<item>` is the collection's own impl.
pub fn is_element_type(item: &Ty, collection: &Ty) -> bool {
    match Kind::of(collection) {
        Some(Kind::Map) => matches!(**family::peeled(item), TyKind::Tuple(_)),
        _ => is_same_or_unowned(unboxed(item), unboxed(&family::element(collection))),
    }
}

fn fits(x: &mut ModelCx, item: &Value, source: &Ty, target: &Ty) -> bool {
    let item = x.target(item);
    let ty = item.ty();
    if item == Value::Absent || ty == family::unknown() {
        return has_no_other_impl(x, source, target);
    }
    match (&**target, item.as_record()) {
        (TyKind::Tuple(halves), Some(pair)) => {
            (pair.fields().iter().zip(halves)).all(|(part, half)| fits(x, part, source, half))
        }
        (TyKind::Tuple(_), None) => false,
        _ if is_either(target) => Either::of(x, &item)
            .is_some_and(|either| fits(x, &either.good, source, &family::argument(target, 0))),
        _ => is_element_type(&ty, target),
    }
}

/// For items of unknown type: this program has no other impl, and no other crate's type is at hand
/// that could have one. Another crate cannot write one for elements whose type it cannot name.
fn has_no_other_impl(x: &ModelCx, source: &Ty, target: &Ty) -> bool {
    let is_foreign = |ty: &Ty| {
        Family::of(ty) == Family::Other
            && family::path_of(ty).is_some_and(|path| family::crate_name(path) != "std")
            && x.types.adt(ty).is_none()
    };
    let is_nameless = |ty: &Ty| {
        matches!(**ty, TyKind::Param(_)) || x.types.adt(ty).is_some_and(|adt| adt.is_local)
    };
    let is_extended = |ty: &Ty| {
        let mut impls = ["FromIterator", "Extend"]
            .into_iter()
            .flat_map(|name| x.types.impls().on_library_types(name));
        impls.any(|written| family::path_of(&written.self_ty) == family::path_of(ty))
    };
    !family::has_part(target, &is_extended)
        && (!family::has_part(source, &is_foreign)
            || family::has_part(target, &is_nameless)
            || family::has_part(target, &is_foreign))
}

/// By the orphan rule, only a type that some crate owns can be the item of another impl.
fn is_same_or_unowned(item: &Ty, element: &Ty) -> bool {
    match &**item {
        TyKind::Adt(path, _) => {
            family::crate_name(path) == "std" || family::path_of(element) == Some(path)
        }
        TyKind::Param(_) | TyKind::Dyn(_) | TyKind::Other(..) => {
            item == element || family::is_vague(element)
        }
        _ => true,
    }
}

/// The type behind any references, smart pointers and pins.
fn unboxed(ty: &Ty) -> &Ty {
    match (&**ty, Family::of(ty)) {
        (TyKind::Ref(..), _) | (_, Family::Box | Family::Counted | Family::Pin) => {
            family::arguments(ty).first().map_or(ty, unboxed)
        }
        _ => ty,
    }
}
