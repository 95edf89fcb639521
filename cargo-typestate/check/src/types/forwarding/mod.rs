//! Which written impls a library function can reach, when it calls a trait on its type arguments.
//!
//! The standard library's impls, and derived ones, pass a call on to the parts of their type.

mod coercions;

use rustc_hash::FxHashSet;
use typestate_index::{FunctionId, Resolution};
use typestate_mir::{Mutability, Ty, TyKind};

use super::family::{self, Family, last_segment};
use super::{Types, library};

/// What a set, a map or a heap calls on its keys.
const OF_KEYS: [&str; 4] = ["Hash", "PartialEq", "Ord", "PartialOrd"];

/// The standard library's types whose drop leaves the values of their arguments alone.
const NOT_DROPPING: &str = "Chunks ChunksExact ChunksExactMut ChunksMut Difference Entry Intersection \
    Iter IterMut Keys ManuallyDrop MaybeUninit NonNull OccupiedEntry PeekMut Range RangeMut \
    SymmetricDifference Union VacantEntry Values ValuesMut Windows";

/// Beyond this many types, a type is taken to grow without end.
const TYPES: usize = 2_000;

/// At most this many types are taken to come of an iterator, whose associated types may grow without end.
const PRODUCED: usize = 64;

/// Whether the executor runs the destructors of a value itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sight {
    Followed,
    Hidden,
}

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
            ("Drop", ..) => return self.forward_drop(ty, Sight::Hidden, reached),
            (_, TyKind::Dyn(_), _) => reached.written.extend(self.impls.of_trait(name)),
            _ if self.adt(ty).is_some() => self.forward_to_impl(name, ty, reached),
            _ => {
                reached.may_panic |= library::is_exception(ty, name);
                self.forward_unnamed(name, ty, reached);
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
        for part in family::arguments(ty).iter().chain(&self.candidates(ty)) {
            self.forward(name, part, reached);
        }
    }

    /// Follows a drop to the destructors that the executor does not run itself: those behind an `Rc`,
    /// a cell, a trait object or a type without a model, and those of keys.
    pub fn forward_drop(&self, ty: &Ty, sight: Sight, reached: &mut Reached) {
        let step = if sight == Sight::Hidden {
            "hidden drop"
        } else {
            "drop"
        };
        reached.may_panic |= reached.seen.len() > TYPES;
        if reached.may_panic || !reached.seen.insert((step, ty.clone())) {
            return;
        }
        let name = family::path_of(ty).map_or("", last_segment);
        let parts = family::arguments(ty).iter().cloned();
        let parts: Vec<(Ty, Sight)> = match (&**ty, Family::of(ty), self.adt(ty)) {
            (TyKind::Ref(..) | TyKind::RawPtr(..), ..)
            | (_, Family::Guard | Family::Formula, _) => return,
            (TyKind::Dyn(bounds), ..) => {
                let types = bounds
                    .iter()
                    .flat_map(|bound| self.program.implementors(&bound.path));
                let has_destructors = self.program.adts().any(|adt| adt.destructor.is_some());
                let coerced = if has_destructors {
                    self.hidden_behind(ty)
                } else {
                    Vec::new()
                };
                types.chain(coerced).map(|ty| (ty, Sight::Hidden)).collect()
            }
            (.., Some(adt)) => {
                reached
                    .written
                    .extend(adt.destructor.filter(|_| sight == Sight::Hidden));
                let layout = self.layout(ty);
                let fields = layout
                    .iter()
                    .flat_map(|it| &it.variants)
                    .flat_map(|it| &it.fields);
                fields.map(|(_, ty)| (ty.clone(), sight)).collect()
            }
            _ if matches!(name, "PhantomData" | "Weak")
                || NOT_DROPPING.split(' ').any(|it| it == name) =>
            {
                return;
            }
            (_, Family::Map, _) => parts.zip([Sight::Hidden, sight]).collect(),
            (_, family, _)
                if matches!(family, Family::Sequence | Family::Box)
                    || self.layout(ty).is_some() =>
            {
                parts.map(|part| (part, sight)).collect()
            }
            _ => parts.map(|part| (part, Sight::Hidden)).collect(),
        };
        if matches!(name, "BufWriter" | "LineWriter") {
            self.forward("Write", ty, reached);
        }
        for (part, sight) in parts {
            self.forward_drop(&part, sight, reached);
        }
    }

    /// The types that an iterator of this type makes and does not name: what its closures return,
    /// and the associated types of its parts.
    pub fn add_produced(&self, ty: &Ty, types: &mut Vec<Ty>) {
        let code = match &**ty {
            TyKind::Closure(key) => self.program.closure(key),
            TyKind::FnDef(callee) => match self.program.resolve(callee) {
                Resolution::Body(id, _) => Some(id),
                _ => None,
            },
            _ => None,
        };
        let result = code.and_then(|id| Some(self.program.body(id).ok()?.locals[0].ty.clone()));
        for made in result.into_iter().chain(self.associates_of(ty)) {
            if !types.contains(&made) && types.len() < PRODUCED {
                types.push(made.clone());
                self.add_produced(&made, types);
            }
        }
        for part in family::arguments(ty) {
            self.add_produced(part, types);
        }
    }

    fn associates_of(&self, ty: &Ty) -> Vec<Ty> {
        let associates = self.adt(ty).map(|_| self.program.associated_types(ty));
        associates.into_iter().flatten().map(|(_, ty)| ty).collect()
    }

    /// The calls that a type of the standard library makes on types or traits that it does not name.
    fn forward_unnamed(&self, name: &'static str, ty: &Ty, reached: &mut Reached) {
        match family::path_of(ty).filter(|path| path.starts_with("std::")) {
            Some(path) if last_segment(path) == "Cow" => {
                let borrowed = family::argument(ty, 0);
                self.forward("ToOwned", &borrowed, reached);
                for owned in self.associates_of(&borrowed) {
                    self.forward("Borrow", &owned, reached);
                }
            }
            Some(path)
                if path.starts_with("std::io")
                    && last_segment(path) == "Error"
                    && matches!(name, "Debug" | "Display" | "Error") =>
            {
                for inner in self.program.implementors("std::error::Error") {
                    self.forward(name, &inner, reached);
                }
            }
            _ => {}
        }
    }

    fn forward_to_keys(&self, ty: &Ty, reached: &mut Reached) {
        let is_heap: bool = family::path_of(ty).is_some_and(|path| path.ends_with("BinaryHeap"));
        if is_heap || matches!(Family::of(ty), Family::Set | Family::Map) {
            let is_sorted: bool =
                is_heap || family::path_of(ty).is_some_and(|path| path.contains("BTree"));
            for name in OF_KEYS {
                if is_sorted == name.ends_with("Ord") {
                    self.forward(name, &family::element(ty), reached);
                }
            }
            self.forward("Borrow", &family::element(ty), reached);
            self.forward("Drop", &family::element(ty), reached);
            let before = if Family::of(ty) == Family::Map { 2 } else { 1 };
            for builder in family::arguments(ty).iter().skip(before) {
                self.forward("BuildHasher", builder, reached);
                self.forward("Default", builder, reached);
                for hasher in self
                    .associates_of(builder)
                    .iter()
                    .chain(family::arguments(builder))
                {
                    self.forward("Hasher", hasher, reached);
                    self.forward("Default", hasher, reached);
                }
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
