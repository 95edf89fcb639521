//! Which crates the interface of each dependency mentions.
//!
//! rustc prints all versions of a crate alike. But the items of an indirect dependency appear in
//! a crate's MIR only if the interface of some crate between them mentions that dependency.

use rustc_hash::FxHashSet;
use typestate_mir::{Name, Owner, Ty, TyKind};

use super::declare::Declarations;
use super::types::{Types, generic_names};
use crate::namer::{BodyNamer, PathCache};
use crate::names::LOCAL;
use crate::source::{ItemKind, Visibility};
use crate::tables::Tables;
use crate::{AdtKind, FunctionId, FunctionKind};

/// For each indexed crate: the canonical names of the crates that its interface mentions. It is
/// left empty if no two crates can be confused.
pub fn mentioned(
    tables: &Tables,
    cache: &PathCache,
    types: &Types,
    declarations: &Declarations,
) -> Vec<FxHashSet<Name>> {
    if !tables.names.has_namesakes() {
        return Vec::new();
    }
    let mut mentioned = mentioned_by_items(tables, types, declarations);
    for (number, entry) in tables.functions.iter().enumerate() {
        let is_item = !matches!(
            entry.function.kind,
            FunctionKind::Closure { .. } | FunctionKind::Constructor
        );
        let is_exported = is_item && entry.krate != LOCAL && !entry.function.is_private;
        let Some(body) = entry.body.filter(|_| is_exported) else {
            continue;
        };
        let namer = BodyNamer::new(tables, cache, FunctionId(number as u32));
        if let Ok(signature) = tables.crates[entry.krate].dump.signature(body, &namer) {
            for ty in signature.args.iter().chain([&signature.result]) {
                collect_crates(ty, &mut mentioned[entry.krate]);
            }
        }
    }
    mentioned
}

/// The same for all but functions: re-exports, aliases, public fields and associated types.
pub fn mentioned_by_items(
    tables: &Tables,
    types: &Types,
    declarations: &Declarations,
) -> Vec<FxHashSet<Name>> {
    let names = &tables.names;
    let mut mentioned = vec![FxHashSet::default(); names.crates.len()];
    for (krate, path) in names.re_exports() {
        mentioned[krate].insert(crate_of(&path));
    }
    for declared in declarations.types.iter().chain(&declarations.impls) {
        let definition = &names.definitions[declared.definition];
        let crates = &mut mentioned[definition.krate];
        let mut add_alias = |alias: &syn::ItemType| {
            let generics = generic_names(&alias.generics);
            let site = types.at(names, declared.scope, &generics);
            collect_crates(&site.ty(&alias.ty), crates);
        };
        match &declared.item.kind {
            ItemKind::Impl { members, .. } => {
                for member in members {
                    if let ItemKind::Alias(alias) = &member.kind {
                        add_alias(alias);
                    }
                }
            }
            _ if declared.item.visibility != Visibility::Public => {}
            ItemKind::Alias(alias) => add_alias(alias),
            _ => {
                let Some(adt) = tables.adts.get(&definition.canonical) else {
                    continue;
                };
                let fields = adt.variants.iter().flat_map(|variant| &variant.fields);
                for field in fields.filter(|field| field.is_public || adt.kind == AdtKind::Enum) {
                    collect_crates(&field.ty, crates);
                }
            }
        }
    }
    mentioned
}

/// The first segment of a canonical path. That of an uncertain one stands for any crate.
pub fn crate_of(path: &str) -> Name {
    path.split("::").next().unwrap_or(path).into()
}

pub fn collect_crates(ty: &Ty, crates: &mut FxHashSet<Name>) {
    ty.visit(&mut |part| match part {
        TyKind::Adt(path, _) => crates.extend([crate_of(path)]),
        TyKind::Dyn(traits) => crates.extend(traits.iter().map(|bound| crate_of(&bound.path))),
        TyKind::FnDef(callee) => match &callee.owner {
            Owner::Module(path) => crates.extend([crate_of(path)]),
            Owner::Trait(_, bound) => crates.extend([crate_of(&bound.path)]),
            Owner::Type(_) => {}
        },
        _ => {}
    });
}
