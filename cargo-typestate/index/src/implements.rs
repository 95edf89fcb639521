//! Which traits a type has, also where its crate is external, and their associated types.

use crate::unify::{Fit, Unifier};
use typestate_mir::{Name, Ty, TyKind, substitute};

use crate::names::last_segment;
use crate::tables::{Impl, Tables};
use crate::{Adt, Program};

/// Whether a type has an impl of a trait.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Implements {
    NotKnown,
    /// Where its arguments meet bounds that the index does not evaluate.
    IfBounds,
    Always,
}

impl Program {
    /// Whether a struct or an enum has the standard library's trait of this name.
    pub fn implements(&self, ty: &Ty, name: &str) -> Implements {
        let TyKind::Adt(path, _) = &**ty else {
            return Implements::NotKnown;
        };
        let in_tables = |tables: &Tables| {
            let answers = tables.impls.iter().map(|block| answer(block, ty, name));
            answers.max().unwrap_or(Implements::NotKnown)
        };
        match self.adt(path) {
            Some(_) => in_tables(&self.tables),
            None => self
                .external_tables(path)
                .map_or(Implements::NotKnown, in_tables),
        }
    }

    /// The associated types that the indexed impls which may be for `ty` give it, with their names.
    pub fn associated_types(&self, ty: &Ty) -> Vec<(Name, Ty)> {
        let mut found: Vec<(Name, Ty)> = Vec::new();
        if matches!(**ty, TyKind::Param(_)) {
            return found;
        }
        for block in self.tables.impls.iter().filter(|it| !it.types.is_empty()) {
            let mut unifier: Unifier = Unifier::new(&self.tables, &block.generics);
            if unifier.types(&block.self_ty, ty) != Fit::Different {
                let types = block.types.iter();
                found.extend(
                    types.map(|(name, it)| (name.clone(), substitute(it, &unifier.values))),
                );
            }
        }
        found
    }

    /// The definition of a type of an external crate.
    pub fn external_adt(&self, path: &str) -> Option<&Adt> {
        self.external_tables(path)?.adts.get(path)
    }

    fn external_tables(&self, path: &str) -> Option<&Tables> {
        let versions = self.tables.names.externals_of(path).into_iter();
        let outlines: Option<Vec<_>> = versions.map(|external| external.outline()).collect();
        let mut defining = outlines?
            .into_iter()
            .filter(|it| it.tables.adts.contains_key(path));
        let only = defining.next().filter(|_| defining.next().is_none())?;
        Some(&only.tables)
    }
}

fn answer(block: &Impl, ty: &Ty, name: &str) -> Implements {
    let is_of_trait: bool = (block.of_trait.as_ref())
        .is_some_and(|bound| bound.path.starts_with("std::") && last_segment(&bound.path) == name);
    let covers = |(written, actual): (&Ty, &Ty)| {
        matches!(**written, TyKind::Param(_) | TyKind::Constant(_)) || written == actual
    };
    match (&*block.self_ty, &**ty) {
        (TyKind::Adt(path, written), TyKind::Adt(other, actual))
            if is_of_trait && path == other && written.iter().zip(actual).all(covers) =>
        {
            match block.is_conditional {
                true => Implements::IfBounds,
                false => Implements::Always,
            }
        }
        _ => Implements::NotKnown,
    }
}
