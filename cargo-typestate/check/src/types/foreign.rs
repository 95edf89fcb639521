//! The fields and variants of the types of crates without annotations.
//!
//! Reading such a crate's source costs a run of rustc. So only the types that checked code takes
//! apart or builds get a layout, and the others stay opaque.

use rustc_hash::FxHashSet;
use typestate_index::{Adt, AdtKind, FunctionId, Implements, Program, Substitution};
use typestate_mir::{Body, Name, Place, Projection, Rvalue, StatementKind, Ty, TyKind, substitute};

use super::Types;
use super::family::{self, Family, crate_name, last_segment};
use super::layout::{Layout, VariantLayout};

impl Types<'_> {
    /// A destructor that cannot be read may write what a field borrows, and a `&mut` in a field is
    /// not among the type's contents. A type with either has no layout.
    pub(super) fn foreign_layout(&self, ty: &Ty) -> Option<Layout> {
        let path = family::path_of(ty)
            .filter(|path| crate_name(path) != "std" && self.program.adt(path).is_none())?;
        let taken_apart = self.taken_apart.get_or_init(|| taken_apart(self.program));
        (Family::of(ty) == Family::Other && taken_apart.contains(path)).then_some(())?;
        let adt = self
            .program
            .external_adt(path)
            .filter(|adt| adt.kind != AdtKind::Union)?;
        let mut fields = adt.variants.iter().flat_map(|variant| &variant.fields);
        let is_borrow =
            |ty: &Ty| family::is_mutable_reference(ty) || Family::of(ty) == Family::Guard;
        if fields.any(|field| family::has_part(&field.ty, &is_borrow))
            || self.program.may_have_external_destructor(path)
        {
            return None;
        }
        let argument = |(index, name): (usize, &Name)| (name.clone(), family::argument(ty, index));
        let values: Substitution = adt.generics.iter().enumerate().map(argument).collect();
        let variants = adt.variants.iter().map(|variant| VariantLayout {
            name: variant.name.clone(),
            discriminant: variant.discriminant,
            fields: variant
                .fields
                .iter()
                .map(|field| {
                    (
                        field.name.clone(),
                        substitute(&as_printed(&field.ty), &values),
                    )
                })
                .collect(),
        });
        Some(Layout {
            is_enum: adt.kind == AdtKind::Enum,
            variants: variants.collect(),
        })
    }

    /// Whether the fields of a foreign type are followed, and a clone of it need not have the same.
    pub fn has_foreign_clone(&self, ty: &Ty) -> bool {
        let adt = self
            .foreign_layout(ty)
            .and_then(|_| self.program.external_adt(family::path_of(ty)?));
        adt.is_some_and(|adt| !adt.is_deriving("Clone") && !adt.is_deriving("Copy"))
    }

    /// The type without the foreign arguments of opaque foreign types. The source may name those by
    /// an alias that MIR spells out, as `U32` in `GenericArray<u8, U32>`.
    pub fn without_aliases(&self, ty: &Ty) -> Ty {
        let is_foreign = |ty: &Ty| {
            family::path_of(ty).is_some_and(|path| crate_name(path) != "std")
                && self.adt(ty).is_none()
        };
        let TyKind::Adt(path, arguments) = &**ty else {
            return ty.clone();
        };
        let is_opaque =
            is_foreign(ty) && Family::of(ty) == Family::Other && self.layout(ty).is_none();
        let argument = |it: &Ty| {
            if is_opaque && is_foreign(it) {
                family::unknown()
            } else {
                self.without_aliases(it)
            }
        };
        TyKind::Adt(path.clone(), arguments.iter().map(argument).collect()).into()
    }

    /// Whether a foreign type holds only integers, and derives its `==`.
    pub(super) fn is_plain_foreign(&self, ty: &Ty) -> bool {
        let holds_scalars = |layout: &Layout| {
            let mut fields = layout.variants.iter().flat_map(|variant| &variant.fields);
            fields.all(|(_, field)| matches!(Family::of(field), Family::Bool | Family::Integer))
        };
        self.foreign_layout(ty)
            .is_some_and(|layout| holds_scalars(&layout))
            && self.program.implements(ty, "StructuralPartialEq") == Implements::Always
    }
}

/// MIR may print a foreign type by another path than its source does, so that is left for MIR to say.
fn as_printed(ty: &Ty) -> Ty {
    let parts = || {
        family::arguments(ty)
            .iter()
            .map(as_printed)
            .collect::<Vec<Ty>>()
    };
    let first = || as_printed(&family::argument(ty, 0));
    Ty::new(match &**ty {
        TyKind::Adt(path, _) if crate_name(path) == "std" => TyKind::Adt(path.clone(), parts()),
        TyKind::Adt(..) | TyKind::Other(..) | TyKind::Dyn(_) => TyKind::Other("_".into(), parts()),
        TyKind::Tuple(_) => TyKind::Tuple(parts()),
        TyKind::Array(_, length) => TyKind::Array(first(), *length),
        TyKind::Slice(_) => TyKind::Slice(first()),
        TyKind::Ref(mutability, _) => TyKind::Ref(*mutability, first()),
        TyKind::RawPtr(mutability, _) => TyKind::RawPtr(*mutability, first()),
        _ => return ty.clone(),
    })
}

/// The types whose fields or variants are named where an annotated type or a formula is.
fn taken_apart(program: &Program) -> FxHashSet<Name> {
    let annotated = program
        .adts()
        .chain(program.specified_types())
        .filter(|adt: &&Adt| adt.annotations.is_some());
    let words: Vec<&str> = annotated
        .map(|adt| last_segment(&adt.path))
        .chain(["__typestate_support"])
        .collect();
    let promises = |id: &FunctionId| {
        program.function(*id).is_local && program.function(*id).contract.never_panics.is_some()
    };
    let functions = program
        .mentioning(&words)
        .into_iter()
        .chain(program.functions().filter(promises));
    let mut paths = FxHashSet::default();
    for body in functions.filter_map(|id| program.body(id).ok()) {
        each_taken_apart(&body, &mut |ty| match &**ty {
            TyKind::Adt(path, _) if !paths.contains(path) => drop(paths.insert(path.clone())),
            _ => {}
        });
    }
    paths
}

fn each_taken_apart(body: &Body, note: &mut dyn FnMut(&Ty)) {
    for block in &body.blocks {
        for statement in &block.statements {
            if let StatementKind::Assign(place, Rvalue::Aggregate { .. })
            | StatementKind::Assign(_, Rvalue::Discriminant(place)) = &statement.kind
            {
                note(&body.type_of(place));
            }
        }
        block.places().for_each(|place: &Place| {
            let mut ty = body.locals[place.local].ty.clone();
            for projection in &place.projection {
                if matches!(projection, Projection::Field(..)) {
                    note(&ty);
                }
                ty = projection.applied_to(&ty);
            }
        });
    }
}
