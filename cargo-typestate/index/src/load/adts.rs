//! Structs, enums and unions, and the parameters of types and traits.

use syn::{BinOp, Data, DeriveInput, Expr, Lit, UnOp};
use typestate_mir::{Name, Ty, TyKind};

use super::declare::{Declarations, Declared};
use super::types::{Site, Types, generic_names};
use crate::names::{Definition, LOCAL};
use crate::source::markers::Marker;
use crate::source::{ItemKind, Visibility, name_of};
use crate::tables::Tables;
use crate::{Adt, AdtKind, Field, Variant};

pub fn add(tables: &mut Tables, types: &Types, declarations: &Declarations) {
    for declared in &declarations.types {
        let definition: &Definition = &tables.names.definitions[declared.definition];
        let path: Name = definition.canonical.clone();
        let generics: &syn::Generics = match &declared.item.kind {
            ItemKind::Adt(input) => &input.generics,
            ItemKind::Trait(generics, _) => generics,
            _ => continue,
        };
        let names: Vec<Name> = generic_names(generics);
        let site: Site = types.at(&tables.names, declared.scope, &names);
        tables
            .parameters
            .insert(path.clone(), site.parameters(generics));
        if let ItemKind::Adt(input) = &declared.item.kind {
            tables
                .adts
                .insert(path, adt(site, declared, definition, input));
        } else {
            tables.traits.entry(path).or_default();
        }
    }
}

/// The value of an integer expression made of literals and of the constants that `named` knows.
pub fn evaluate(expression: &Expr, named: &dyn Fn(&syn::Path) -> Option<i128>) -> Option<i128> {
    let evaluate = |inner: &Expr| evaluate(inner, named);
    match expression {
        Expr::Path(path) if path.qself.is_none() => named(&path.path),
        Expr::Lit(literal) => match &literal.lit {
            Lit::Int(number) => number.base10_parse().ok(),
            Lit::Byte(byte) => Some(byte.value().into()),
            _ => None,
        },
        Expr::Paren(inner) => evaluate(&inner.expr),
        Expr::Group(inner) => evaluate(&inner.expr),
        Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => {
            evaluate(&unary.expr)?.checked_neg()
        }
        // No integer type changes these values.
        Expr::Cast(cast) => evaluate(&cast.expr).filter(|value| (0..128).contains(value)),
        Expr::Binary(binary) => {
            let (left, right) = (evaluate(&binary.left)?, evaluate(&binary.right)?);
            match binary.op {
                BinOp::Add(_) => left.checked_add(right),
                BinOp::Sub(_) => left.checked_sub(right),
                BinOp::Mul(_) => left.checked_mul(right),
                BinOp::Div(_) => left.checked_div(right),
                BinOp::BitOr(_) => Some(left | right),
                // Whether a shift reaches the sign bit depends on the type.
                BinOp::Shl(_) if left == 1 && (0..127).contains(&right) => {
                    (![7, 15, 31, 63].contains(&right)).then(|| 1 << right)
                }
                _ => None,
            }
        }
        _ => None,
    }
}

fn adt(site: Site, declared: &Declared, definition: &Definition, input: &DeriveInput) -> Adt {
    let generics: Vec<Name> = generic_names(&input.generics);
    let parameters = generics
        .iter()
        .map(|name| Ty::new(TyKind::Param(name.clone())));
    let self_ty: Ty = TyKind::Adt(definition.canonical.clone(), parameters.collect()).into();
    let site: Site = site.with_self(Some(&self_ty));
    let only = |fields: Vec<Field>| {
        vec![Variant {
            name: definition.name.clone(),
            discriminant: Some(0),
            fields,
        }]
    };
    let (kind, variants) = match &input.data {
        Data::Struct(data) => (AdtKind::Struct, only(fields(site, &data.fields))),
        Data::Union(data) => (AdtKind::Union, only(fields(site, &data.fields.named))),
        Data::Enum(data) => (AdtKind::Enum, variants(site, data)),
    };
    Adt {
        path: definition.canonical.clone(),
        kind,
        generics,
        variants,
        is_local: definition.krate == LOCAL,
        is_public: declared.item.visibility == Visibility::Public,
        span: declared.item.markers.iter().find_map(Marker::place),
        destructor: None,
        derives: Vec::new(),
        annotations: None,
    }
}

fn variants(site: Site, data: &syn::DataEnum) -> Vec<Variant> {
    let mut next: Option<i128> = Some(0);
    let variant = |variant: &syn::Variant| {
        let discriminant: Option<i128> = match &variant.discriminant {
            Some((_, written)) => site.evaluate(written),
            None => next,
        };
        next = discriminant.and_then(|value| value.checked_add(1));
        Variant {
            name: name_of(&variant.ident),
            discriminant,
            fields: fields(site, &variant.fields),
        }
    };
    data.variants.iter().map(variant).collect()
}

fn fields<'a>(site: Site, written: impl IntoIterator<Item = &'a syn::Field>) -> Vec<Field> {
    let field = |(index, field): (usize, &syn::Field)| Field {
        name: field
            .ident
            .as_ref()
            .map_or_else(|| index.to_string().into(), name_of),
        ty: site.ty(&field.ty),
        is_public: matches!(field.vis, syn::Visibility::Public(_)),
        span: Marker::place_in(&field.attrs),
    };
    written.into_iter().enumerate().map(field).collect()
}
