//! Impls, and the functions and constants of the source.

use rustc_hash::FxHashMap;
use syn::visit::{self, Visit};
use syn::{Signature, TypeParamBound, WherePredicate};
use typestate_mir::{Name, TraitRef, Ty, TyKind};

use super::declare::{Container, Declarations, Declared, body};
use super::types::{Site, Types, generic_names};
use crate::names::{Definition, DefinitionId, LOCAL, last_segment};
use crate::source::markers::{HOST_PREFIX, Marker, STATE_TEST_PREFIX};
use crate::source::{Item, ItemKind, Visibility, name_of};
use crate::tables::{Entry, Impl, Tables};
use crate::unify::unknown;
use crate::{Contract, Function, FunctionId, FunctionKind};

/// A function or constant of the source.
pub struct Member<'a> {
    pub declared: Declared<'a>,
    pub function: FunctionId,
}

pub fn add<'a>(
    tables: &mut Tables,
    types: &Types,
    declarations: &Declarations<'a>,
) -> Vec<Member<'a>> {
    for declared in &declarations.impls {
        let block: Impl = lower_impl(tables, types, declared);
        let of_trait: &str = block
            .of_trait
            .as_ref()
            .map_or("", |bound| last_segment(&bound.path));
        let key: (Name, Name) = (of_trait.into(), tables.head(&block.self_ty));
        tables
            .impls_by_head
            .entry(key)
            .or_default()
            .push(tables.impls.len());
        tables.impls.push(block);
    }
    let mut members: Vec<Member> = Vec::new();
    for &(declared, container) in &declarations.values {
        // What a scope declares without a body is foreign.
        if body(declared.item).is_some() || !matches!(container, Container::Scope) {
            let function: FunctionId = add_value(tables, declarations, declared, container);
            let header = match container {
                Container::Impl(number) => Some(declarations.impls[number]),
                _ => None,
            };
            let bounding = header.iter().chain([&declared]);
            tables.entry_mut(function).function.ordered =
                bounding.flat_map(|it| ordered(tables, types, it)).collect();
            if let ItemKind::Function {
                signature: Some(signature),
                ..
            } = &declared.item.kind
            {
                tables.entry_mut(function).function.storable =
                    super::lifetimes::storable(signature);
            }
            members.push(Member { declared, function });
        }
    }
    for (number, declared) in declarations.impls.iter().enumerate() {
        link(tables, number, is_derived(declared.item));
    }
    for (id, definition) in tables.names.definitions.iter().enumerate() {
        if definition.holds_items() {
            tables
                .holders
                .entry(definition.canonical.clone())
                .or_default()
                .push(id);
        }
    }
    members
}

/// The parameters that an impl or a function bounds by the standard library's `Ord`.
fn ordered(tables: &Tables, types: &Types, declared: &Declared) -> Vec<Name> {
    let generics = match &declared.item.kind {
        ItemKind::Impl {
            header: Some(header),
            ..
        } => &header.generics,
        ItemKind::Function {
            signature: Some(signature),
            ..
        } => &signature.generics,
        _ => return Vec::new(),
    };
    let inline = generics
        .type_params()
        .map(|parameter| (&parameter.ident, &parameter.bounds));
    let predicates = generics
        .where_clause
        .iter()
        .flat_map(|clause| &clause.predicates);
    let separate = predicates.filter_map(|predicate| match predicate {
        WherePredicate::Type(syn::PredicateType {
            bounded_ty: syn::Type::Path(ty),
            bounds,
            ..
        }) if ty.qself.is_none() => Some((ty.path.get_ident()?, bounds)),
        _ => None,
    });
    let site = types.at(&tables.names, declared.scope, &[]);
    let is_ord = |bound: &TypeParamBound| match bound {
        TypeParamBound::Trait(bound) => {
            bound
                .path
                .segments
                .last()
                .is_some_and(|last| last.ident == "Ord")
                && &*site.trait_ref(&bound.path).path == "std::cmp::Ord"
        }
        _ => false,
    };
    let bounded = inline
        .chain(separate)
        .filter(|(_, bounds)| bounds.iter().any(is_ord));
    bounded.map(|(name, _)| name_of(name)).collect()
}

/// A function of which nothing is known but its name.
pub fn plain_entry(name: Name, path: String, kind: FunctionKind, krate: usize) -> Entry {
    Entry {
        function: Function {
            name,
            path,
            kind,
            span: None,
            is_local: krate == LOCAL,
            is_private: false,
            is_exported: true,
            is_async: false,
            has_receiver: false,
            is_derived: false,
            ordered: Vec::new(),
            storable: Vec::new(),
            self_ty: None,
            of_trait: None,
            declaration: None,
            contract: Contract::default(),
        },
        krate,
        body: None,
        definition: None,
        outer_generics: Vec::new(),
        generics: Vec::new(),
        anonymous_generics: Vec::new(),
    }
}

fn add_value(
    tables: &mut Tables,
    declarations: &Declarations,
    declared: Declared,
    container: Container,
) -> FunctionId {
    let item: &Item = declared.item;
    let path: String = tables.names.display_path(declared.definition);
    let krate: usize = tables.names.definitions[declared.definition].krate;
    let mut entry: Entry = plain_entry(item.name.clone(), path, kind(item, container), krate);
    entry.definition = Some(declared.definition);
    entry.function.span = item.markers.iter().find_map(Marker::place);
    if let ItemKind::Function {
        signature: Some(signature),
        ..
    } = &item.kind
    {
        describe(&mut entry, signature);
    }
    let id: FunctionId = FunctionId(tables.functions.len() as u32);
    match container {
        Container::Scope => {}
        Container::Trait(number) => {
            let definition: DefinitionId = declarations.types[number].definition;
            let Definition { canonical, .. } = &tables.names.definitions[definition];
            let parameters = tables.parameters[canonical].iter();
            entry.outer_generics = parameters.map(|parameter| parameter.name.clone()).collect();
            let arguments = entry
                .outer_generics
                .iter()
                .map(|name| TyKind::Param(name.clone()).into());
            entry.function.of_trait = Some(TraitRef {
                path: canonical.clone(),
                args: arguments.collect(),
            });
            entry.outer_generics.push("Self".into());
            tables
                .traits
                .entry(canonical.clone())
                .or_default()
                .insert(item.name.clone(), id);
        }
        Container::Impl(number) => {
            let block: &mut Impl = &mut tables.impls[number];
            entry.outer_generics.clone_from(&block.generics);
            entry.function.self_ty = Some(block.self_ty.clone());
            entry.function.of_trait.clone_from(&block.of_trait);
            entry.function.is_derived = is_derived(declarations.impls[number].item);
            block.members.insert(item.name.clone(), id);
        }
    }
    entry.function.is_private =
        item.visibility == Visibility::Private && entry.function.of_trait.is_none();
    let is_hidden = |ty: &Ty| matches!(&**ty, TyKind::Adt(path, _) if tables.adts.get(path).is_some_and(|adt| !adt.is_public));
    entry.function.is_exported = entry.function.of_trait.is_some()
        || matches!(container, Container::Trait(_))
        || (item.visibility == Visibility::Public
            && !entry.function.self_ty.as_ref().is_some_and(is_hidden));
    tables.function_of.insert(declared.definition, id);
    tables.add(entry)
}

fn kind(item: &Item, container: Container) -> FunctionKind {
    let abstract_set = item.markers.iter().find_map(|marker| match marker {
        Marker::AbstractSetMethod(name) => Some(name.as_str()),
        _ => None,
    });
    // A trait's constant without a default is only declared, as such a method is.
    if matches!(item.kind, ItemKind::Constant { .. }) && body(item).is_some() {
        FunctionKind::Constant
    } else if item.name.starts_with(HOST_PREFIX) {
        FunctionKind::Host
    } else if let Some(state) = item.name.strip_prefix(STATE_TEST_PREFIX) {
        FunctionKind::StateTest(state.into())
    } else if let Some(name) = abstract_set {
        FunctionKind::AbstractSet(name.into())
    } else if matches!(container, Container::Trait(_)) {
        FunctionKind::TraitMethod {
            has_body: body(item).is_some(),
        }
    } else {
        FunctionKind::Ordinary
    }
}

fn describe(entry: &mut Entry, signature: &Signature) {
    let mut lifetimes = signature.generics.lifetimes();
    let is_rewritten: bool = lifetimes.any(|parameter| parameter.lifetime.ident == "async_trait");
    entry.function.is_async = signature.asyncness.is_some() || is_rewritten;
    entry.function.has_receiver = signature.receiver().is_some();
    entry.generics = generic_names(&signature.generics);
    let mut anonymous: AnonymousGenerics = AnonymousGenerics::default();
    signature
        .inputs
        .iter()
        .for_each(|input| anonymous.visit_fn_arg(input));
    entry.anonymous_generics = anonymous.outermost;
}

/// rustc numbers an `impl Trait` after those inside it.
#[derive(Default)]
struct AnonymousGenerics {
    count: usize,
    depth: usize,
    outermost: Vec<usize>,
}

impl Visit<'_> for AnonymousGenerics {
    fn visit_type_impl_trait(&mut self, ty: &syn::TypeImplTrait) {
        self.depth += 1;
        visit::visit_type_impl_trait(self, ty);
        self.depth -= 1;
        if self.depth == 0 {
            self.outermost.push(self.count);
        }
        self.count += 1;
    }
}

pub fn lower_impl(tables: &Tables, types: &Types, declared: &Declared) -> Impl {
    let mut block: Impl = Impl {
        generics: Vec::new(),
        unsized_generics: Vec::new(),
        is_conditional: false,
        self_ty: unknown(),
        of_trait: None,
        members: FxHashMap::default(),
        types: Vec::new(),
    };
    let ItemKind::Impl {
        header: Some(header),
        members,
        ..
    } = &declared.item.kind
    else {
        return block;
    };
    block.generics = generic_names(&header.generics);
    let site: Site = types.at(&tables.names, declared.scope, &block.generics);
    block.self_ty = site.ty(&header.self_ty);
    let site: Site = site.with_self(Some(&block.self_ty));
    block.of_trait = header.trait_.as_ref().map(|(path, _)| site.trait_ref(path));

    for member in members {
        if let ItemKind::Alias(alias) = &member.kind {
            block
                .types
                .push((name_of(&alias.ident), site.ty(&alias.ty)));
        }
    }

    let inline = header.generics.type_params();
    let inline = inline.map(|p| (Ty::new(TyKind::Param(name_of(&p.ident))), &p.bounds));
    let predicates = header
        .generics
        .where_clause
        .iter()
        .flat_map(|clause| &clause.predicates);
    let separate = predicates.filter_map(|predicate| match predicate {
        WherePredicate::Type(predicate) => {
            Some((site.ty(&predicate.bounded_ty), &predicate.bounds))
        }
        _ => None,
    });
    for (bounded, bounds) in inline.chain(separate) {
        for bound in bounds {
            match (bound, &*bounded) {
                (TypeParamBound::Lifetime(_), _) => {}
                (TypeParamBound::Trait(bound), TyKind::Param(name)) if bound.maybe.is_some() => {
                    block.unsized_generics.push(name.clone());
                }
                _ => block.is_conditional = true,
            }
        }
    }
    block
}

/// Ties a trait's impl to the trait's methods and to its type.
fn link(tables: &mut Tables, number: usize, is_derived: bool) {
    let block: &Impl = &tables.impls[number];
    let Some(bound) = &block.of_trait else {
        return;
    };
    if let TyKind::Adt(path, _) = &*block.self_ty
        && let Some(adt) = tables.adts.get_mut(path)
    {
        let name: &str = last_segment(&bound.path);
        if is_derived {
            adt.derives.push(name.into());
        }
        if name == "Drop" && !tables.traits.contains_key(&bound.path) {
            adt.destructor = block.members.get("drop").copied().or(adt.destructor);
        }
    }
    for (name, &member) in &block.members {
        if let Some(&declaration) = tables.traits.get(&bound.path).and_then(|all| all.get(name)) {
            tables.functions[member.0 as usize].function.declaration = Some(declaration);
            tables
                .implementations
                .entry(declaration)
                .or_default()
                .push(member);
        }
    }
}

fn is_derived(item: &Item) -> bool {
    matches!(
        item.kind,
        ItemKind::Impl {
            is_derived: true,
            ..
        }
    )
}
