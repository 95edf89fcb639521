//! Replaces generic parameters by types.

use std::sync::Arc;

use crate::{Callee, Name, Owner, TraitRef, Ty, TyKind};

/// `ty` with each parameter that `values` names replaced, all at once.
pub fn substitute(ty: &Ty, values: &[(Name, Ty)]) -> Ty {
    if values.is_empty() {
        return ty.clone();
    }
    let kind: TyKind = match &**ty {
        TyKind::Param(name) => {
            let value: Option<&(Name, Ty)> = values.iter().find(|(known, _)| known == name);
            return value.map_or(ty, |(_, value)| value).clone();
        }
        TyKind::Tuple(types) => TyKind::Tuple(substitute_all(types, values)),
        TyKind::Array(element, length) => TyKind::Array(substitute(element, values), *length),
        TyKind::Slice(element) => TyKind::Slice(substitute(element, values)),
        TyKind::Ref(mutability, to) => TyKind::Ref(*mutability, substitute(to, values)),
        TyKind::RawPtr(mutability, to) => TyKind::RawPtr(*mutability, substitute(to, values)),
        TyKind::Adt(name, args) if !args.is_empty() => {
            TyKind::Adt(name.clone(), substitute_all(args, values))
        }
        TyKind::FnDef(callee) => TyKind::FnDef(substitute_callee(callee, values)),
        TyKind::Dyn(traits) => TyKind::Dyn(
            traits
                .iter()
                .map(|bound| substitute_trait(bound, values))
                .collect(),
        ),
        TyKind::Other(text, types) => TyKind::Other(text.clone(), substitute_all(types, values)),
        _ => return ty.clone(),
    };
    Arc::new(kind)
}

/// [`substitute`] for every type in a callee.
pub fn substitute_callee(callee: &Callee, values: &[(Name, Ty)]) -> Callee {
    let owner: Owner = match &callee.owner {
        Owner::Module(path) => Owner::Module(path.clone()),
        Owner::Type(ty) => Owner::Type(substitute(ty, values)),
        Owner::Trait(ty, bound) => {
            Owner::Trait(substitute(ty, values), substitute_trait(bound, values))
        }
    };
    Callee {
        owner,
        name: callee.name.clone(),
        args: substitute_all(&callee.args, values),
    }
}

/// [`substitute`] for every argument of a trait.
pub fn substitute_trait(bound: &TraitRef, values: &[(Name, Ty)]) -> TraitRef {
    TraitRef {
        path: bound.path.clone(),
        args: substitute_all(&bound.args, values),
    }
}

fn substitute_all(types: &[Ty], values: &[(Name, Ty)]) -> Vec<Ty> {
    types.iter().map(|ty| substitute(ty, values)).collect()
}
