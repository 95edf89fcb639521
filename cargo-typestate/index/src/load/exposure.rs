//! Which version of a crate a printed path can mean.
//!
//! rustc prints all versions of a crate alike. But the items of an indirect dependency appear in
//! a crate's MIR only if the interface of some crate between them mentions that dependency.

use rustc_hash::FxHashSet;
use typestate_mir::{Ty, TyKind};

use super::declare::Declarations;
use super::types::{Types, generic_names};
use crate::namer::{BodyNamer, PathCache, UNCERTAIN};
use crate::names::{CrateId, CrateNames, LOCAL};
use crate::source::{ItemKind, Visibility};
use crate::tables::Tables;
use crate::{AdtKind, FunctionId, FunctionKind};

/// The crates that have a namesake, and that no other crate's interface mentions.
pub fn hidden_crates(
    tables: &Tables,
    cache: &PathCache,
    types: &Types,
    declarations: &Declarations,
) -> FxHashSet<CrateId> {
    let crates: &[CrateNames] = &tables.names.crates;
    let has_namesake = |id: &CrateId| {
        crates
            .iter()
            .filter(|other| other.name == crates[*id].name)
            .count()
            > 1
    };
    let mut hidden: FxHashSet<CrateId> = (0..crates.len()).filter(has_namesake).collect();
    if hidden.is_empty() {
        return hidden;
    }
    for exposed in tables.names.re_exported_crates() {
        hidden.remove(&exposed);
    }
    for (krate, ty) in interface(tables, cache, types, declarations) {
        hidden.retain(|&other| {
            other == krate
                || !mentions(&ty, &tables.names.definitions[crates[other].root].canonical)
        });
    }
    hidden
}

/// The types through which each dependency can hand out values.
fn interface(
    tables: &Tables,
    cache: &PathCache,
    types: &Types,
    declarations: &Declarations,
) -> Vec<(CrateId, Ty)> {
    let mut interface: Vec<(CrateId, Ty)> = Vec::new();
    for declared in &declarations.types {
        let definition = &tables.names.definitions[declared.definition];
        if declared.item.visibility != Visibility::Public {
            continue;
        }
        if let ItemKind::Alias(alias) = &declared.item.kind {
            let ty: Ty = types
                .at(
                    &tables.names,
                    declared.scope,
                    &generic_names(&alias.generics),
                )
                .ty(&alias.ty);
            interface.push((definition.krate, ty));
        } else if let Some(adt) = tables.adts.get(&definition.canonical) {
            let fields = adt.variants.iter().flat_map(|variant| &variant.fields);
            let public = fields.filter(|field| field.is_public || adt.kind == AdtKind::Enum);
            interface.extend(public.map(|field| (definition.krate, field.ty.clone())));
        }
    }
    for (number, entry) in tables.functions.iter().enumerate() {
        let is_item: bool = !matches!(
            entry.function.kind,
            FunctionKind::Closure { .. } | FunctionKind::Constructor
        );
        let Some(body) = entry.body.filter(|_| is_item && !entry.function.is_private) else {
            continue;
        };
        let namer: BodyNamer = BodyNamer::new(tables, cache, FunctionId(number as u32));
        if let Ok(signature) = tables.crates[entry.krate].dump.signature(body, &namer) {
            let types = signature.args.into_iter().chain([signature.result]);
            interface.extend(types.map(|ty| (entry.krate, ty)));
        }
    }
    interface.retain(|(krate, _)| *krate != LOCAL);
    interface
}

fn mentions(ty: &Ty, krate: &str) -> bool {
    let is_inside =
        |path: &str| path.starts_with(UNCERTAIN) || path.split("::").next() == Some(krate);
    let any = |types: &[Ty]| types.iter().any(|ty| mentions(ty, krate));
    match &**ty {
        TyKind::Adt(path, arguments) => is_inside(path) || any(arguments),
        TyKind::Tuple(types) | TyKind::Other(_, types) => any(types),
        TyKind::Array(inner, _)
        | TyKind::Slice(inner)
        | TyKind::Ref(_, inner)
        | TyKind::RawPtr(_, inner) => mentions(inner, krate),
        TyKind::Dyn(traits) => traits
            .iter()
            .any(|bound| is_inside(&bound.path) || any(&bound.args)),
        _ => false,
    }
}
