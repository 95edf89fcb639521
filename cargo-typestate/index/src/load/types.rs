//! Turns the types written in the source into the types that MIR would print.

use quote::ToTokens;
use rustc_hash::FxHashMap;
use syn::{GenericArgument, GenericParam, Generics, PathArguments, Type, TypeParamBound};
use typestate_mir::{Mutability, Name, TraitRef, Ty, TyKind, substitute};

use super::declare::{Container, Declarations, Declared};
use crate::Substitution;
use crate::names::{DefinitionId, DefinitionKind, Names, ScopeId, Target, WrittenPath, standard};
use crate::source::{ItemKind, name_of};
use crate::tables::Parameter;
use crate::unify::unknown;

/// No real alias is defined through more others than this.
const ALIAS_LIMIT: usize = 32;
/// A constant may mention several others, so they are followed less far.
const CONSTANT_LIMIT: usize = 4;

pub struct Types<'a> {
    aliases: FxHashMap<DefinitionId, (ScopeId, &'a syn::ItemType)>,
    /// The initialisers of the constants that scopes name.
    constants: FxHashMap<DefinitionId, (ScopeId, &'a syn::Expr)>,
}

/// A place where types are written.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    types: &'a Types<'a>,
    names: &'a Names,
    scope: ScopeId,
    generics: &'a [Name],
    /// Absent where `Self` is a parameter or means nothing.
    self_ty: Option<&'a Ty>,
    aliases_entered: usize,
}

impl<'a> Types<'a> {
    pub fn new(declarations: &Declarations<'a>) -> Types<'a> {
        let alias = |declared: &Declared<'a>| match &declared.item.kind {
            ItemKind::Alias(alias) => Some((declared.definition, (declared.scope, &**alias))),
            _ => None,
        };
        let constant = |(declared, _): &(Declared<'a>, Container)| match &declared.item.kind {
            ItemKind::Constant { value, .. } => {
                Some((declared.definition, (declared.scope, value.as_deref()?)))
            }
            _ => None,
        };
        Types {
            constants: declarations.values.iter().filter_map(constant).collect(),
            aliases: declarations.types.iter().filter_map(alias).collect(),
        }
    }

    pub fn at<'b>(&'b self, names: &'b Names, scope: ScopeId, generics: &'b [Name]) -> Site<'b> {
        Site {
            types: self,
            names,
            scope,
            generics,
            self_ty: None,
            aliases_entered: 0,
        }
    }
}

/// The names of the type and const parameters.
pub fn generic_names(generics: &Generics) -> Vec<Name> {
    let name = |parameter: &GenericParam| match parameter {
        GenericParam::Type(parameter) => Some(name_of(&parameter.ident)),
        GenericParam::Const(parameter) => Some(name_of(&parameter.ident)),
        GenericParam::Lifetime(_) => None,
    };
    generics.params.iter().filter_map(name).collect()
}

impl<'a> Site<'a> {
    pub fn with_self(self, self_ty: Option<&'a Ty>) -> Site<'a> {
        Site { self_ty, ..self }
    }

    pub fn ty(&self, written: &Type) -> Ty {
        let mutability = |is_mutable: bool| match is_mutable {
            true => Mutability::Mutable,
            false => Mutability::Shared,
        };
        Ty::new(match written {
            Type::Paren(inner) => return self.ty(&inner.elem),
            Type::Group(inner) => return self.ty(&inner.elem),
            Type::Path(path) => match &path.qself {
                None => return self.path(&path.path),
                Some(qualified) => other(written, vec![self.ty(&qualified.ty)]),
            },
            Type::Array(array) => {
                let length: Option<i128> = self.evaluate(&array.len);
                TyKind::Array(self.ty(&array.elem), length.and_then(|n| n.try_into().ok()))
            }
            Type::Slice(slice) => TyKind::Slice(self.ty(&slice.elem)),
            Type::Tuple(tuple) => TyKind::Tuple(tuple.elems.iter().map(|ty| self.ty(ty)).collect()),
            Type::Reference(to) => {
                TyKind::Ref(mutability(to.mutability.is_some()), self.ty(&to.elem))
            }
            Type::Ptr(to) => {
                let is_mutable: bool = matches!(to.mutability, syn::PointerMutability::Mut(_));
                TyKind::RawPtr(mutability(is_mutable), self.ty(&to.elem))
            }
            Type::TraitObject(object) => {
                let bound = |bound: &TypeParamBound| match bound {
                    TypeParamBound::Trait(bound) => Some(self.trait_ref(&bound.path)),
                    _ => None,
                };
                TyKind::Dyn(object.bounds.iter().filter_map(bound).collect())
            }
            Type::FnPtr(_) => TyKind::FnPtr,
            Type::Never(_) => TyKind::Never,
            _ => other(written, Vec::new()),
        })
    }

    pub fn trait_ref(&self, path: &syn::Path) -> TraitRef {
        let written: WrittenPath = written_path(path);
        TraitRef {
            path: match self.names.resolve_type(self.scope, &written) {
                Some(target) => self.names.canonical(&target),
                None => written.segments.join("::").into(),
            },
            args: self.arguments(path),
        }
    }

    pub fn parameters(&self, generics: &Generics) -> Vec<Parameter> {
        let default = |parameter: &GenericParam| match parameter {
            GenericParam::Type(ty) => Some(ty.default.as_ref().map(|(_, ty)| self.ty(ty))),
            GenericParam::Const(value) => {
                Some(value.default.as_ref().map(|(_, e)| self.constant(e)))
            }
            GenericParam::Lifetime(_) => None,
        };
        let pairs = generic_names(generics)
            .into_iter()
            .zip(generics.params.iter().filter_map(default));
        pairs
            .map(|(name, default)| Parameter { name, default })
            .collect()
    }

    fn path(&self, path: &syn::Path) -> Ty {
        let written: WrittenPath = written_path(path);
        if let Some(first) = written.segments.first().filter(|_| !written.is_global)
            && (&**first == "Self" || self.generics.contains(first))
        {
            let known: Option<&Ty> = self.self_ty.filter(|_| &**first == "Self");
            let head: Ty = known
                .cloned()
                .unwrap_or_else(|| TyKind::Param(first.clone()).into());
            return match written.segments.len() {
                1 => head,
                _ => other(path, vec![head]).into(),
            };
        }
        let arguments: Vec<Ty> = self.arguments(path);
        let target = self.names.resolve_type(self.scope, &written);
        // A generic argument that names no type names a constant.
        if !matches!(target, Some(Target::Defined(_)))
            && let Some(id) = self.names.resolve_value(self.scope, &written)
            && self.names.definitions[id]
                .name
                .starts_with(char::is_uppercase)
            && arguments.is_empty()
        {
            return self.value(self.evaluate_constant(id), path);
        }
        Ty::new(match target {
            Some(Target::External(path)) => {
                standard::external_type(&standard::normalize(&path), arguments)
            }
            Some(Target::Defined(id)) => match self.names.definitions[id].kind {
                DefinitionKind::Adt => {
                    TyKind::Adt(self.names.definitions[id].canonical.clone(), arguments)
                }
                DefinitionKind::Trait => TyKind::Dyn(vec![self.trait_ref(path)]),
                _ => {
                    return self
                        .alias(id, &arguments)
                        .unwrap_or_else(|| other(path, arguments).into());
                }
            },
            None => other(path, arguments),
        })
    }

    fn alias(&self, id: DefinitionId, arguments: &[Ty]) -> Option<Ty> {
        let &(scope, alias) = self
            .types
            .aliases
            .get(&id)
            .filter(|_| self.aliases_entered < ALIAS_LIMIT)?;
        let generics: Vec<Name> = generic_names(&alias.generics);
        let site: Site = Site {
            aliases_entered: self.aliases_entered + 1,
            ..self.types.at(self.names, scope, &generics)
        };
        let mut values: Substitution = Vec::new();
        for (index, parameter) in site.parameters(&alias.generics).into_iter().enumerate() {
            let default: Option<Ty> = parameter.default.map(|ty| substitute(&ty, &values));
            let value: Ty = arguments
                .get(index)
                .cloned()
                .or(default)
                .unwrap_or_else(unknown);
            values.push((parameter.name, value));
        }
        Some(substitute(&site.ty(&alias.ty), &values))
    }

    /// The type and const arguments of the last segment.
    fn arguments(&self, path: &syn::Path) -> Vec<Ty> {
        match path.segments.last().map(|segment| &segment.arguments) {
            Some(PathArguments::AngleBracketed(list)) => {
                let lower = |argument: &GenericArgument| match argument {
                    GenericArgument::Type(ty) => Some(self.ty(ty)),
                    GenericArgument::Const(value) => Some(self.constant(value)),
                    _ => None,
                };
                list.args.iter().filter_map(lower).collect()
            }
            Some(PathArguments::Parenthesized(list)) => {
                let inputs: Vec<Ty> = list.inputs.iter().map(|input| self.ty(&input.ty)).collect();
                vec![TyKind::Tuple(inputs).into()]
            }
            _ => Vec::new(),
        }
    }

    fn constant(&self, value: &syn::Expr) -> Ty {
        match value {
            syn::Expr::Block(block)
                if let [syn::Stmt::Expr(only, None)] = &block.block.stmts[..] =>
            {
                self.constant(only)
            }
            syn::Expr::Path(path) if path.qself.is_none() && self.is_parameter(&path.path) => {
                self.path(&path.path)
            }
            syn::Expr::Lit(literal) if matches!(literal.lit, syn::Lit::Bool(_)) => {
                TyKind::Constant(literal.to_token_stream().to_string().into()).into()
            }
            _ => self.value(self.evaluate(value), value),
        }
    }

    fn is_parameter(&self, path: &syn::Path) -> bool {
        (path.get_ident()).is_some_and(|name| self.generics.contains(&name_of(name)))
    }

    /// A const argument. One that is not a parameter cannot mention any, so its text and its scope
    /// determine it.
    fn value(&self, number: Option<i128>, written: &impl ToTokens) -> Ty {
        let text = match number {
            Some(number) => number.to_string(),
            None => {
                let owner = &self.names.definitions[self.names.owner(self.scope)].canonical;
                format!("{owner}#{}::{}", self.scope, written.to_token_stream())
            }
        };
        TyKind::Constant(text.into()).into()
    }

    /// The value of an integer expression made of literals and of constants that are.
    pub fn evaluate(&self, expression: &syn::Expr) -> Option<i128> {
        super::adts::evaluate(expression, &|path| {
            let id = (self.names).resolve_value(self.scope, &written_path(path))?;
            self.evaluate_constant(id)
                .filter(|_| !self.is_parameter(path))
        })
    }

    fn evaluate_constant(&self, id: DefinitionId) -> Option<i128> {
        let &(scope, value) = self.types.constants.get(&id)?;
        let site = Site {
            aliases_entered: self.aliases_entered + ALIAS_LIMIT / CONSTANT_LIMIT,
            ..self.types.at(self.names, scope, &[])
        };
        (self.aliases_entered < ALIAS_LIMIT).then(|| site.evaluate(value))?
    }
}

fn written_path(path: &syn::Path) -> WrittenPath {
    WrittenPath {
        is_global: path.leading_colon.is_some(),
        segments: path
            .segments
            .iter()
            .map(|segment| name_of(&segment.ident))
            .collect(),
    }
}

fn other(written: &impl ToTokens, types: Vec<Ty>) -> TyKind {
    TyKind::Other(
        written
            .to_token_stream()
            .to_string()
            .replace(" :: ", "::")
            .into(),
        types,
    )
}
