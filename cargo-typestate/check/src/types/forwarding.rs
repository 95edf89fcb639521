//! Which written impls a library function can reach, when it calls a trait on its type arguments.
//!
//! The standard library's impls, and derived ones, pass a call on to the parts of their type.

use rustc_hash::FxHashSet;
use typestate_index::FunctionId;
use typestate_mir::{Mutability, Ty, TyKind};

use super::family::{self, Family, last_segment};
use super::{Types, library};

/// What a set, a map or a heap calls on its keys.
const OF_KEYS: [&str; 5] = ["Hash", "PartialEq", "Ord", "PartialOrd", "Borrow"];

/// Beyond this many types, a type is taken to grow without end.
const TYPES: usize = 2_000;

/// Where the calls of some traits can arrive.
#[derive(Default)]
pub struct Reached {
    pub written: Vec<FunctionId>,
    /// Whether one arrives at an impl of the standard library that may panic.
    pub may_panic: bool,
    seen: FxHashSet<(&'static str, Ty)>,
}

impl Types<'_> {
    /// Follows a call of the trait `name` on `ty`.
    pub fn forward(&self, name: &'static str, ty: &Ty, reached: &mut Reached) {
        if !reached.seen.insert((name, ty.clone())) {
            return;
        }
        if reached.seen.len() > TYPES {
            reached.may_panic = true;
            return;
        }
        match (name, &**ty, Family::of(ty)) {
            // A copy of a pointer is no copy of its target.
            ("Clone", TyKind::Ref(Mutability::Shared, _), _) | ("Clone", _, Family::Counted) => {
                return;
            }
            (_, TyKind::RawPtr(..), _) => return,
            (_, TyKind::Adt(path, _), _)
                if matches!(last_segment(path), "PhantomData" | "Weak")
                    && self.adt(ty).is_none() =>
            {
                return;
            }
            ("Keys", ..) => self.forward_to_keys(ty, reached),
            (_, TyKind::Dyn(_), _) => reached.written.extend(self.impls.of_trait(name)),
            _ if self.adt(ty).is_some() => self.forward_to_impl(name, ty, reached),
            _ => {
                reached.may_panic |= library::is_exception(ty, name);
                let path: Option<&str> = family::path_of(ty);
                let methods = self.impls.on_library_types(name).iter();
                let written = methods.filter(|method| {
                    path.map_or(method.self_ty == *ty, |_| {
                        family::path_of(&method.self_ty) == path
                    })
                });
                reached
                    .written
                    .extend(written.map(|method| method.function));
            }
        }
        for part in family::arguments(ty) {
            self.forward(name, part, reached);
        }
    }

    fn forward_to_keys(&self, ty: &Ty, reached: &mut Reached) {
        let is_heap: bool = family::path_of(ty).is_some_and(|path| path.ends_with("BinaryHeap"));
        if is_heap || matches!(Family::of(ty), Family::Set | Family::Map) {
            let is_sorted: bool =
                is_heap || family::path_of(ty).is_some_and(|path| path.contains("BTree"));
            for name in OF_KEYS {
                if is_sorted == name.ends_with("Ord") || name == "Borrow" {
                    self.forward(name, &family::element(ty), reached);
                }
            }
            for hasher in family::arguments(ty).iter().skip(1) {
                self.forward("BuildHasher", hasher, reached);
            }
        }
    }

    fn forward_to_impl(&self, name: &'static str, ty: &Ty, reached: &mut Reached) {
        let path: &str = family::path_of(ty).unwrap_or_default();
        for method in self.impls.on(name, path) {
            if !self.is_builtin_derive(method.function) {
                reached.written.push(method.function);
            } else if let Some(layout) = self.layout(ty) {
                for (_, field) in layout.variants.iter().flat_map(|variant| &variant.fields) {
                    self.forward(name, field, reached);
                }
            }
        }
    }
}
