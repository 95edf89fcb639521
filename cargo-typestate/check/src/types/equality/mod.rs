//! What `==` means for a type.
//!
//! It is *structural* where it compares just what values hold, and *lawful* where it is at least an
//! equivalence. Of any other `==` only this is known: it gives the same for the same operands.

pub(super) mod derives;

use typestate_index::Resolution;
use typestate_index::{Adt, FunctionId, Implements};
use typestate_mir::TerminatorKind;
use typestate_mir::{Constant, Operand, Ty, TyKind};
use typestate_mir::{Rvalue, StatementKind};

use super::family::{self, Family, crate_name, last_segment};
use super::{Types, cached};

/// The standard library's types without a family whose equal values cannot be told apart.
const STRUCTURAL: &str = "Bound CStr CString Discriminant Duration ErrorKind Infallible Instant \
    IntErrorKind IpAddr Ipv4Addr Ipv6Addr ManuallyDrop NonZero Ordering OsStr OsString ParseIntError \
    RangeFull Reverse Saturating Shutdown SocketAddr SocketAddrV4 SocketAddrV6 SystemTime ThreadId \
    TryFromIntError TypeId Wrapping";

/// How deep the fields of a type are searched for an unlawful `==`.
const DEPTH: usize = 16;

pub fn is_structural_in_std(path: &str) -> bool {
    STRUCTURAL.split(' ').any(|name| name == last_segment(path))
}

impl Types<'_> {
    /// Whether equal values hold the same. Tracked states and opaque sets take no part in `==`.
    pub fn has_plain_equality(&self, ty: &Ty) -> bool {
        let contents = self.contents(ty);
        !contents.custom_eq && !contents.foreign && !contents.hidden_state
    }

    /// Whether `==` is an equivalence: the type has `Eq`, or derives `==` from types that are lawful.
    pub fn is_lawful(&self, ty: &Ty) -> bool {
        cached(&self.lawful, ty, || {
            self.is_lawful_below(ty, &mut Vec::new())
        })
    }

    fn is_lawful_below(&self, ty: &Ty, outer: &mut Vec<Ty>) -> bool {
        let contents = self.contents(ty);
        if (!contents.custom_eq && !contents.foreign) || outer.contains(ty) {
            return true;
        }
        let mut parts: Vec<Ty> = family::arguments(ty).to_vec();
        match (&**ty, Family::of(ty)) {
            (TyKind::Float(_) | TyKind::Dyn(_), _) => return false,
            (TyKind::RawPtr(..), _) | (_, Family::Set) => return true,
            (_, Family::Map) => parts = vec![family::argument(ty, 1)],
            (TyKind::Adt(path, _), Family::Other) if crate_name(path) != "std" => {
                match self.program.implements(ty, "Eq") {
                    Implements::Always => return true,
                    Implements::IfBounds => {}
                    Implements::NotKnown => match self.compared_fields(ty, path) {
                        Some(fields) => parts.extend(fields),
                        None => return false,
                    },
                }
            }
            _ => {}
        }
        outer.push(ty.clone());
        let are_lawful: bool =
            outer.len() < DEPTH && parts.iter().all(|part| self.is_lawful_below(part, outer));
        outer.pop();
        are_lawful
    }

    /// Whether `==` reads a cell, so that a value's key can change behind `&`.
    pub fn compares_cells(&self, ty: &Ty) -> bool {
        let (mut pending, mut seen): (Vec<Ty>, Vec<Ty>) = (vec![ty.clone()], Vec::new());
        while let Some(ty) = pending.pop() {
            if Family::of(&ty) == Family::Cell || seen.len() > DEPTH * DEPTH {
                return true;
            }
            let is_derived = |adt: &Adt| adt.is_deriving("StructuralPartialEq");
            if self.contents(&ty).cell
                && !seen.contains(&ty)
                && self.adt(&ty).is_none_or(is_derived)
            {
                pending.extend_from_slice(family::arguments(&ty));
                let fields = self
                    .adt(&ty)
                    .and_then(|adt| self.compared_fields(&ty, &adt.path));
                pending.extend(fields.into_iter().flatten());
                seen.push(ty);
            }
        }
        false
    }

    /// Whether two comparisons of the same values may differ for a reason that the type does not
    /// show: a cell behind a trait object or in another crate's type, or a `static`.
    pub fn may_compare_changes(&self, ty: &Ty) -> bool {
        let (mut pending, mut seen): (Vec<Ty>, Vec<Ty>) = (vec![ty.clone()], Vec::new());
        while let Some(ty) = pending.pop() {
            let contents = self.contents(&ty);
            if !(contents.custom_eq || contents.foreign) || seen.contains(&ty) {
                continue;
            }
            let path: &str = family::path_of(&ty).unwrap_or_default();
            let mut written = self
                .impls
                .on("PartialEq", path)
                .iter()
                .filter(|_| self.adt(&ty).is_some());
            if matches!(*ty, TyKind::Dyn(_))
                || Family::of(&ty) == Family::Cell
                || seen.len() > DEPTH * DEPTH
                || written.any(|method| self.reads_statics(method.function, &mut Vec::new()))
            {
                return true;
            }
            pending.extend_from_slice(family::arguments(&ty));
            if Family::of(&ty) == Family::Other {
                pending.extend(self.compared_fields(&ty, path).into_iter().flatten());
            }
            seen.push(ty);
        }
        false
    }

    /// Whether a function, or one that it calls, names a `static` that can change.
    fn reads_statics(&self, id: FunctionId, seen: &mut Vec<FunctionId>) -> bool {
        let Some(body) = self.program.body(id).ok().filter(|_| !seen.contains(&id)) else {
            return false;
        };
        seen.push(id);
        let can_change = |ty: &Ty| {
            family::has_part(ty, &|part| {
                family::path_of(part).is_some_and(|path| path.ends_with("::LocalKey"))
            })
        };
        body.locals.iter().any(|local| can_change(&local.ty))
        || body.blocks.iter().any(|block| {
            let names_one = block.statements.iter().any(|statement| {
                matches!(&statement.kind, StatementKind::Assign(_, Rvalue::Use(Operand::Constant(Constant::Static(_, ty))))
                    if self.contents(ty).cell || self.contents(ty).raw_pointer)
            });
            let callee = derives::callee(block).map(|callee| self.program.resolve(callee));
            names_one || matches!(callee, Some(Resolution::Body(callee, _)) if self.reads_statics(callee, seen))
        })
    }

    /// Whether the written impls that connect a collection's keys with `asked` keep the key, where
    /// [`Self::key_type`] counts on it: a wrapper's `Borrow` lends its field, and has no `Equivalent`.
    pub fn keeps_key(&self, collection: &Ty, asked: &Ty) -> bool {
        let held: Ty = family::element(collection);
        let is_of_std: bool = family::path_of(collection)
            .is_none_or(|path| matches!(crate_name(path), "std" | "typestate"));
        if family::has_part(&held, &|part| {
            family::path_of(part).is_some_and(|it| Some(it) == family::path_of(asked))
        }) {
            return true;
        }
        let borrows = self
            .adt(&held)
            .map_or(&[][..], |adt| self.impls.on("Borrow", &adt.path));
        (is_of_std || self.adt(asked).is_none())
            && (self.key_type(&held) == held
                || borrows.iter().all(|it| self.only_projects(it.function)))
    }

    /// The types of the fields, if rustc's own derive compares them.
    fn compared_fields(&self, ty: &Ty, path: &str) -> Option<Vec<Ty>> {
        let adt: &Adt = self
            .program
            .adt(path)
            .or_else(|| self.program.external_adt(path))?;
        let fields = adt.variants.iter().flat_map(|variant| &variant.fields);
        (self.program.implements(ty, "StructuralPartialEq") != Implements::NotKnown)
            .then(|| fields.map(|field| field.ty.clone()).collect())
    }

    /// The fields that a struct's written `==` reads, if it leaves some out. Writing the others
    /// keeps the key. One of them has so many values that any number can be a key.
    pub fn key_fields(&self, ty: &Ty) -> Option<std::sync::Arc<[usize]>> {
        let adt = self.adt(ty).filter(|adt| {
            adt.kind == typestate_index::AdtKind::Struct && adt.annotations.is_none()
        })?;
        cached(&self.compared, &adt.path, || {
            let methods = self.impls.on("PartialEq", &adt.path);
            let [only] = methods else { return None };
            let body = self
                .program
                .body(only.function)
                .ok()
                .filter(|_| self.has_written("PartialEq", adt))?;
            let read = fields_read(&body)?;
            let fields = &adt.variants[0].fields;
            let is_wide = |index: &usize| match Family::of(&fields[*index].ty) {
                Family::Integer => family::integer(&fields[*index].ty)
                    .is_some_and(|int| int.bits.is_none_or(|bits| bits >= 32)),
                family => {
                    matches!(family, Family::Text | Family::Sequence)
                        || matches!(*fields[*index].ty, TyKind::Param(_))
                }
            };
            let is_steady = |index: &usize| {
                let contents = self.contents(&fields[*index].ty);
                !contents.address && !contents.cell && !contents.annotated
            };
            let is_between_its_own = body.locals.get(1)?.ty == body.locals.get(2)?.ty;
            (is_between_its_own
                && read.len() < fields.len()
                && read.iter().any(is_wide)
                && read.iter().all(is_steady))
            .then(|| read.into())
        })
    }

    /// Whether `==` may be defined for the type.
    pub fn is_comparable(&self, ty: &Ty) -> bool {
        self.adt(ty)
            .is_none_or(|adt| !self.impls.on("PartialEq", &adt.path).is_empty())
    }

    /// Whether a written `==` may tell values apart by the addresses in them, as `Rc::ptr_eq` does.
    /// What such a value holds then does not determine it.
    pub fn may_compare_addresses(&self, ty: &Ty) -> bool {
        let contents = self.contents(ty);
        contents.custom_eq
            && contents.address
            && self
                .adt(ty)
                .is_some_and(|adt| self.has_written("PartialEq", adt))
    }

    /// The type by whose `==` a key is compared: `str` for `&String`, for `Box<str>` and for a
    /// wrapper of one that derives `==`. These are the pairs that `Borrow` is known to connect.
    pub fn key_type(&self, ty: &Ty) -> Ty {
        let mut ty: Ty = ty.clone();
        for _ in 0..DEPTH {
            ty = match (&*ty, Family::of(&ty), self.adt(&ty)) {
                (TyKind::Ref(..), ..) | (_, Family::Box | Family::Counted, _) => {
                    family::argument(&ty, 0)
                }
                (_, Family::Text, _) => return TyKind::Str.into(),
                (_, Family::Sequence, _) => return TyKind::Slice(family::element(&ty)).into(),
                (.., Some(adt))
                    if adt.annotations.is_none() && !self.has_written("PartialEq", adt) =>
                {
                    match self.layout(&ty).and_then(|it| it.only_field().cloned()) {
                        Some(field) => field,
                        None => break,
                    }
                }
                _ => break,
            };
        }
        ty
    }

    /// Whether the type has an impl of this trait that rustc's own derive did not write.
    pub fn has_written(&self, name: &str, adt: &Adt) -> bool {
        let mut methods = self.impls.on(name, &adt.path).iter();
        methods.any(|method| {
            family::path_of(&method.self_ty).is_some() && !self.is_builtin_derive(method.function)
        })
    }
}

/// The fields that a method reads of its two `&Self`, unless it uses one of them whole.
fn fields_read(body: &typestate_mir::Body) -> Option<Vec<usize>> {
    use typestate_mir::Projection::{Deref, Field};
    let (mut read, mut is_used_whole) = (Vec::new(), false);
    for block in &body.blocks {
        is_used_whole |= matches!(block.terminator.kind, TerminatorKind::Unsupported(_));
        block
            .clone()
            .for_each_place(|place| match (place.local, &place.projection[..]) {
                (1 | 2, [Deref, Field(index, _), ..]) => read.push(*index),
                (1 | 2, _) => is_used_whole = true,
                _ => {}
            });
    }
    read.sort_unstable();
    read.dedup();
    (!is_used_whole).then_some(read)
}
