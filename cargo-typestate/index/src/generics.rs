//! The values of a function's own generic parameters.

use typestate_mir::{Name, Signature, Ty, TyKind};

use crate::namer::{BodyNamer, PathCache};
use crate::tables::{Entry, Tables};
use crate::unify::unknown;
use crate::{Contract, FunctionId, Substitution};

/// Pairs the parameters of a function with the generic arguments of a call.
pub fn own(tables: &Tables, cache: &PathCache, id: FunctionId, arguments: &[Ty]) -> Substitution {
    let entry: &Entry = tables.entry(id);
    let mut values: Substitution = entry
        .generics
        .iter()
        .cloned()
        .zip(arguments.iter().cloned())
        .collect();
    let anonymous: &[Ty] = arguments.get(entry.generics.len()..).unwrap_or_default();
    for (name, place) in anonymous_names(tables, cache, id)
        .into_iter()
        .zip(&entry.anonymous_generics)
    {
        let value: Ty = anonymous.get(*place).cloned().unwrap_or_else(unknown);
        match values.iter_mut().find(|(known, _)| *known == name) {
            // Two arguments with the same bounds have one name, which then tells nothing.
            Some((_, earlier)) if *earlier != value => *earlier = unknown(),
            Some(_) => {}
            None => values.push((name, value)),
        }
    }
    values
}

/// The parameters of the trait method that `method` implements, as its own types.
pub fn inherited(tables: &Tables, cache: &PathCache, method: FunctionId) -> Option<Substitution> {
    let Entry {
        function, generics, ..
    } = tables.entry(method);
    let (bound, declaration) = (function.of_trait.as_ref()?, function.declaration?);
    let mut values: Substitution = tables.bind(&bound.path, &bound.args, function.self_ty.as_ref());
    let theirs = tables.entry(declaration).generics.iter().cloned();
    let theirs = theirs.chain(anonymous_names(tables, cache, declaration));
    let ours = generics
        .iter()
        .cloned()
        .chain(anonymous_names(tables, cache, method));
    values.extend(theirs.zip(ours.map(|name| Ty::new(TyKind::Param(name)))));
    Some(values)
}

/// What MIR calls the `impl Trait` types among a function's arguments, from left to right.
fn anonymous_names(tables: &Tables, cache: &PathCache, id: FunctionId) -> Vec<Name> {
    let expected: usize = tables.entry(id).anonymous_generics.len();
    let mut names: Vec<Name> = Vec::new();
    if expected > 0
        && let Some(signature) = signature(tables, cache, id)
    {
        signature
            .args
            .iter()
            .for_each(|ty| collect_anonymous(ty, &mut names));
    }
    if names.len() != expected {
        names.clear();
    }
    names
}

/// A trait method without a body has the signature of its hosts.
fn signature(tables: &Tables, cache: &PathCache, id: FunctionId) -> Option<Signature> {
    let Contract {
        requires, ensures, ..
    } = &tables.entry(id).function.contract;
    let id: FunctionId = requires
        .iter()
        .chain(ensures)
        .next()
        .map_or(id, |clause| clause.host);
    let entry: &Entry = tables.entry(id);
    let namer: BodyNamer = BodyNamer::new(tables, cache, id);
    tables.crates[entry.krate]
        .dump
        .signature(entry.body?, &namer)
        .ok()
}

fn collect_anonymous(ty: &Ty, names: &mut Vec<Name>) {
    match &**ty {
        TyKind::Param(name) if name.starts_with("impl ") => names.push(name.clone()),
        TyKind::Array(inner, _)
        | TyKind::Slice(inner)
        | TyKind::Ref(_, inner)
        | TyKind::RawPtr(_, inner) => {
            collect_anonymous(inner, names);
        }
        TyKind::Tuple(types) | TyKind::Adt(_, types) | TyKind::Other(_, types) => {
            types.iter().for_each(|ty| collect_anonymous(ty, names));
        }
        _ => {}
    }
}
