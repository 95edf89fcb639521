//! Which traits a type has, also where its crate is external, and their associated types.

use crate::unify::{Fit, Unifier};
use typestate_mir::{Name, Ty, TyKind, substitute};

use crate::names::Foreign;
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
        let TyKind::Adt(path, arguments) = &**ty else {
            return Implements::NotKnown;
        };
        let in_tables = |tables: &Tables, ty: &Ty| {
            let answers = tables.impls.iter().map(|block| answer(block, ty, name));
            answers.max().unwrap_or(Implements::NotKnown)
        };
        if self.adt(path).is_some() {
            return in_tables(&self.tables, ty);
        }
        self.external_definition(path)
            .map_or(Implements::NotKnown, |(tables, adt)| {
                in_tables(
                    tables,
                    &TyKind::Adt(adt.path.clone(), arguments.clone()).into(),
                )
            })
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

    /// The types that the indexed impls of a trait are for.
    pub fn implementors(&self, path: &str) -> Vec<Ty> {
        let blocks = self.tables.impls.iter();
        let of_trait = blocks.filter(|block| {
            block
                .of_trait
                .as_ref()
                .is_some_and(|bound| &*bound.path == path)
        });
        of_trait.map(|block| block.self_ty.clone()).collect()
    }

    /// The definition of a type of an external crate.
    pub fn external_adt(&self, path: &str) -> Option<&Adt> {
        self.external_definition(path).map(|(_, adt)| adt)
    }

    /// Whether an external type may have a `Drop` impl.
    pub fn may_have_external_destructor(&self, path: &str) -> bool {
        self.external_definition(path).is_none_or(|(tables, adt)| {
            tables.impls.iter().any(|block| {
                let is_for_another =
                    matches!(&*block.self_ty, TyKind::Adt(other, _) if *other != adt.path);
                !is_for_another
                    && block
                        .of_trait
                        .as_ref()
                        .is_some_and(|bound| last_segment(&bound.path) == "Drop")
            })
        })
    }

    /// What a path names after all re-exports, if only one version of its crate has it.
    fn external_definition(&self, path: &str) -> Option<(&Tables, &Adt)> {
        let mut found = self.tables.names.foreign(path);
        found.retain(|one| *one != Foreign::Nowhere);
        let [Foreign::Item(tables, id)] = found[..] else {
            return None;
        };
        Some((
            tables,
            tables.adts.get(&tables.names.definitions[id].canonical)?,
        ))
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
