//! The items of an external crate, without its functions.

use rustc_hash::FxHashSet;
use syn::visit::{self, Visit};
use typestate_mir::Name;

use super::declare::{Container, Declarations, Declared};
use super::exposure;
use super::types::{Site, Types};
use super::{adts, on_large_stack};
use crate::external::External;
use crate::names::CrateNames;
use crate::source::{self, ItemKind, Visibility};
use crate::tables::Tables;

pub struct Outline {
    /// Only the names, the types and the headers of the impls are filled.
    pub tables: Tables,
    /// The crates that its interface mentions, or `None` if it hides a type behind `impl Trait`.
    mentioned: Option<FxHashSet<Name>>,
}

impl Outline {
    pub fn read(krate: &External, text: &str) -> Option<Outline> {
        on_large_stack(|| Outline::build(krate, text)).ok()?
    }

    /// Whether the items of this dependency of the crate can reach the code of the crate's users.
    pub fn exposes(&self, dependency: &External) -> bool {
        let mentioned = self.mentioned.as_ref();
        mentioned.is_none_or(|crates| crates.contains(&dependency.canonical))
    }

    fn build(krate: &External, text: &str) -> Option<Outline> {
        let source = source::read(text).ok()?;
        let mut tables = Tables::default();
        let mut declarations = Declarations::default();
        let root = tables.names.add_crate(CrateNames {
            name: krate.name.clone(),
            canonical: krate.canonical.clone(),
            edition: krate.edition,
            root: 0,
            externs: Vec::new(),
            externals: krate.externs.clone(),
        });
        declarations.add(&mut tables.names, root, &source.items);
        tables.names.resolve_imports();
        let types = Types::new(&declarations);
        adts::add(&mut tables, &types, &declarations);
        let impls = declarations.impls.iter();
        tables.impls = impls
            .map(|declared| super::functions::lower_impl(&tables, &types, declared))
            .collect();
        let mentioned = mentioned(&tables, &types, &declarations);
        Some(Outline { tables, mentioned })
    }
}

fn mentioned(
    tables: &Tables,
    types: &Types,
    declarations: &Declarations,
) -> Option<FxHashSet<Name>> {
    let mut crates = exposure::mentioned_by_items(tables, types, declarations).swap_remove(0);
    for (declared, container) in &declarations.values {
        let mut interface = Interface {
            site: types.at(&tables.names, declared.scope, &[]),
            crates: &mut crates,
            hides_a_type: false,
        };
        match &declared.item.kind {
            _ if !is_callable_from_outside(declared, *container, declarations) => {}
            ItemKind::Function { signature, .. } => interface.visit_signature(signature.as_ref()?),
            ItemKind::Constant { ty, .. } => interface.visit_type(ty.as_ref()?),
            _ => {}
        }
        if interface.hides_a_type {
            return None;
        }
    }
    Some(crates)
}

fn is_callable_from_outside(value: &Declared, container: Container, all: &Declarations) -> bool {
    let is_of_trait = match container {
        Container::Scope => false,
        Container::Trait(_) => true,
        Container::Impl(number) => !matches!(
            &all.impls[number].item.kind,
            ItemKind::Impl { header: Some(header), .. } if header.trait_.is_none()
        ),
    };
    is_of_trait || value.item.visibility == Visibility::Public
}

/// Collects the crates that a signature mentions.
struct Interface<'a> {
    site: Site<'a>,
    crates: &'a mut FxHashSet<Name>,
    /// MIR shows the type behind a returned `impl Trait`, which may be any.
    hides_a_type: bool,
}

impl Visit<'_> for Interface<'_> {
    fn visit_return_type(&mut self, returned: &syn::ReturnType) {
        let mut search = ImplTraitSearch(false);
        search.visit_return_type(returned);
        self.hides_a_type |= search.0;
        visit::visit_return_type(self, returned);
    }

    fn visit_type(&mut self, ty: &syn::Type) {
        exposure::collect_crates(&self.site.ty(ty), self.crates);
        visit::visit_type(self, ty);
    }

    fn visit_trait_bound(&mut self, bound: &syn::TraitBound) {
        let path = self.site.trait_ref(&bound.path).path;
        self.crates.insert(exposure::crate_of(&path));
        visit::visit_trait_bound(self, bound);
    }
}

struct ImplTraitSearch(bool);

impl Visit<'_> for ImplTraitSearch {
    fn visit_type_impl_trait(&mut self, _: &syn::TypeImplTrait) {
        self.0 = true;
    }
}
