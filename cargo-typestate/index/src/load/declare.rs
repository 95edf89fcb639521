//! Gives every item of the source its definition and its place in a scope.

use syn::UseTree;
use typestate_mir::Name;

use crate::names::{DefinitionId, DefinitionKind, Names, ScopeId, WrittenPath};
use crate::source::{Item, ItemKind, Visibility, name_of};

/// The items that later steps need, each list in the order of the source.
#[derive(Default)]
pub struct Declarations<'a> {
    /// Structs, enums, unions, aliases and traits.
    pub types: Vec<Declared<'a>>,
    pub impls: Vec<Declared<'a>>,
    /// Functions and constants.
    pub values: Vec<(Declared<'a>, Container)>,
}

#[derive(Clone, Copy)]
pub struct Declared<'a> {
    pub item: &'a Item,
    pub definition: DefinitionId,
    /// The scope in which its header is read.
    pub scope: ScopeId,
}

#[derive(Clone, Copy)]
pub enum Container {
    Scope,
    /// By its place in `types`.
    Trait(usize),
    /// By its place in `impls`.
    Impl(usize),
}

impl<'a> Declarations<'a> {
    pub fn add(&mut self, names: &mut Names, scope: ScopeId, items: &'a [Item]) {
        for item in items {
            self.add_item(names, scope, item);
        }
    }

    fn add_item(&mut self, names: &mut Names, scope: ScopeId, item: &'a Item) {
        let mut declare = |kind: DefinitionKind| Declared {
            item,
            definition: names.declare(scope, item.name.clone(), &item.visibility, kind),
            scope,
        };
        match &item.kind {
            ItemKind::Module(items) => {
                let module: ScopeId = names.add_module(scope, item.name.clone(), &item.visibility);
                self.add(names, module, items);
            }
            ItemKind::Block(items) => {
                let block: ScopeId = names.add_block(scope, names.owner(scope));
                self.add(names, block, items);
            }
            ItemKind::Use(import) => {
                let start: WrittenPath = WrittenPath {
                    is_global: import.leading_colon.is_some(),
                    segments: Vec::new(),
                };
                add_imports(names, scope, &item.visibility, start, &import.tree);
            }
            ItemKind::ExternCrate(real) => {
                declare(DefinitionKind::ExternCrate(real.clone()));
            }
            ItemKind::Adt(_) => self.types.push(declare(DefinitionKind::Adt)),
            ItemKind::Alias(_) => self.types.push(declare(DefinitionKind::Alias)),
            ItemKind::Trait(_, members) => {
                let declared: Declared = declare(DefinitionKind::Trait);
                self.types.push(declared);
                self.add_members(
                    names,
                    declared,
                    Container::Trait(self.types.len() - 1),
                    members,
                );
            }
            ItemKind::Impl {
                header, members, ..
            } => {
                let name: Name = header
                    .as_ref()
                    .map_or_else(|| "_".into(), |h| label(&h.self_ty));
                let declared: Declared = Declared {
                    item,
                    definition: names.define(names.owner(scope), name, DefinitionKind::Impl),
                    scope,
                };
                self.impls.push(declared);
                self.add_members(
                    names,
                    declared,
                    Container::Impl(self.impls.len() - 1),
                    members,
                );
            }
            ItemKind::Function { .. } | ItemKind::Constant { .. } => {
                let declared: Declared = declare(DefinitionKind::Value);
                self.add_value(names, declared, Container::Scope);
            }
        }
    }

    fn add_members(
        &mut self,
        names: &mut Names,
        of: Declared,
        container: Container,
        members: &'a [Item],
    ) {
        for item in members {
            if matches!(
                item.kind,
                ItemKind::Function { .. } | ItemKind::Constant { .. }
            ) {
                let declared: Declared = Declared {
                    item,
                    definition: names.define(
                        of.definition,
                        item.name.clone(),
                        DefinitionKind::Value,
                    ),
                    scope: of.scope,
                };
                self.add_value(names, declared, container);
            }
        }
    }

    fn add_value(&mut self, names: &mut Names, declared: Declared<'a>, container: Container) {
        self.values.push((declared, container));
        if let Some(nested) = body(declared.item).filter(|nested| !nested.is_empty()) {
            let block: ScopeId = names.add_block(declared.scope, declared.definition);
            self.add(names, block, nested);
        }
    }
}

/// The items in the body of a function or constant, if it has a body.
pub fn body(item: &Item) -> Option<&[Item]> {
    match &item.kind {
        ItemKind::Function { body, .. } | ItemKind::Constant { body, .. } => body.as_deref(),
        _ => None,
    }
}

fn add_imports(
    names: &mut Names,
    scope: ScopeId,
    visibility: &Visibility,
    mut path: WrittenPath,
    tree: &UseTree,
) {
    let (last, alias) = match tree {
        UseTree::Path(step) => {
            path.segments.push(name_of(&step.ident));
            return add_imports(names, scope, visibility, path, &step.tree);
        }
        UseTree::Group(group) => {
            let add = |tree: &UseTree| add_imports(names, scope, visibility, path.clone(), tree);
            return group.items.iter().for_each(add);
        }
        UseTree::Glob(_) => return names.add_import(scope, path, None, visibility),
        UseTree::Name(name) => (&name.ident, None),
        UseTree::Rename(rename) => (&rename.ident, Some(name_of(&rename.rename))),
    };
    if last != "self" || path.segments.is_empty() {
        path.segments.push(name_of(last));
    }
    let name: Option<Name> = alias.or_else(|| path.segments.last().cloned());
    if name.as_deref().is_some_and(|name| name != "_") {
        names.add_import(scope, path, name, visibility);
    }
}

/// The name that stands for an impl in paths.
fn label(ty: &syn::Type) -> Name {
    let last = |path: &syn::Path| path.segments.last().map(|segment| name_of(&segment.ident));
    let name: Option<Name> = match ty {
        syn::Type::Path(ty) => last(&ty.path),
        syn::Type::Reference(ty) => Some(label(&ty.elem)),
        syn::Type::Paren(ty) => Some(label(&ty.elem)),
        syn::Type::TraitObject(ty) => ty.bounds.iter().find_map(|bound| match bound {
            syn::TypeParamBound::Trait(bound) => last(&bound.path),
            _ => None,
        }),
        _ => None,
    };
    name.unwrap_or_else(|| "_".into())
}
