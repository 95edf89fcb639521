//! The ordinary build.
//!
//! Formulas vanish, but what only they use must not become "unused". So the names in them are
//! mentioned in ways that run no code, move nothing and need no type to be inferred.

mod uses;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Data, DeriveInput, FnArg, Item, Path, parse_quote};

use crate::syntax::{Body, Formula, Function, FunctionAnnotation, FunctionKeyword, TypeAnnotation};
use uses::Uses;

pub fn on_type(annotation: &TypeAnnotation, mut item: DeriveInput) -> TokenStream {
    let mut uses: Uses = Uses::of(annotation.formulas());
    let field_lists: Vec<&mut syn::Fields> = match &mut item.data {
        Data::Struct(data) => vec![&mut data.fields],
        Data::Enum(data) => data.variants.iter_mut().map(|v| &mut v.fields).collect(),
        Data::Union(_) => Vec::new(),
    };
    for fields in field_lists {
        for (index, field) in fields.iter_mut().enumerate() {
            if uses.reads(index, field) {
                allow(&mut field.attrs, parse_quote!(#[allow(dead_code)]));
            }
        }
    }
    if let TypeAnnotation::AbstractSets(sets) = annotation {
        sets.iter().for_each(|set| uses.note_type(&set.element));
    }
    let is_parameter = |path: &Path| item.generics.type_params().any(|p| path.is_ident(&p.ident));
    uses.owners.retain(|path| !is_parameter(path));
    uses.items.append(&mut uses.owners);
    uses.places
        .retain(|place| place.root == "self" && place.fields.len() > 1);
    uses.variables.clear();
    let mentions: TokenStream = uses.mentions();
    let mut generics = item.generics.clone();
    if let TypeAnnotation::Invariants(.., Some(bounds)) = annotation {
        generics
            .make_where_clause()
            .predicates
            .extend(bounds.predicates.clone());
    } else if mentions.is_empty() {
        return item.into_token_stream();
    }
    let name: &Ident = &item.ident;
    let receiver: Ident = (uses.places.first()).map_or_else(
        || Ident::new("self", name.span()),
        |place| place.root.clone(),
    );
    let impls = crate::configurations::impls(&generics, |generics| {
        let (parameters, arguments, bounds) = generics.split_for_impl();
        quote! {
            #[allow(deprecated)]
            impl #parameters __Formulas for #name #arguments #bounds {
                fn __mention(&#receiver) { #mentions }
            }
        }
    });
    quote! {
        #item
        const _: () = {
            #[allow(dead_code)]
            trait __Formulas {
                fn __mention(&self);
            }
            #impls
        };
    }
}

pub fn on_function(annotation: &FunctionAnnotation, mut function: Function) -> TokenStream {
    if matches!(annotation, FunctionAnnotation::Flag(FunctionKeyword::Pure)) {
        allow(&mut function.attributes, parse_quote!(#[allow(dead_code)]));
    }
    let mut uses: Uses = Uses::of(annotation.formulas());
    allow_parameters(&mut function, &uses);
    let parameters: Vec<Ident> = function.parameters();
    let has_receiver: bool = function.signature.receiver().is_some();
    uses.items
        .retain(|path| !parameters.iter().any(|name| path.is_ident(name)));
    uses.places.retain(|place| match place.root == "self" {
        true => has_receiver,
        false => place.root != "result" && parameters.contains(&place.root),
    });
    uses.variables.clear();
    insert_after_items(&mut function, uses.mentions());
    function.into_token_stream()
}

pub fn in_body(formulas: &[Formula]) -> TokenStream {
    let mut uses: Uses = Uses::of(formulas);
    // A lone name may be a local closure, which cannot be imported.
    uses.items
        .retain(|path| path.get_ident().map_or(true, uses::is_capitalized));
    // The way to a field may lead through `Deref`, which borrows.
    uses.places.clear();
    let mentions: TokenStream = uses.mentions();
    quote!({ #mentions })
}

/// Lets the body ignore the parameters that formulas use.
fn allow_parameters(function: &mut Function, uses: &Uses) {
    let is_used = |name: &Ident| {
        uses.variables.contains(name) || uses.items.iter().any(|path| path.is_ident(name))
    };
    // `#[async_trait]` has bound each parameter anew, inside the body.
    let is_rebound: bool = (function.signature.generics.lifetimes())
        .any(|parameter| parameter.lifetime.ident == "async_trait");
    for input in &mut function.signature.inputs {
        let FnArg::Typed(typed) = input else { continue };
        if Function::variables(&typed.pat).iter().any(is_used) {
            let attributes: &mut Vec<Attribute> = match is_rebound {
                true => &mut function.attributes,
                false => &mut typed.attrs,
            };
            allow(attributes, parse_quote!(#[allow(unused_variables)]));
        }
    }
}

/// The items that open a body stay first, as clippy wants them.
fn insert_after_items(function: &mut Function, mentions: TokenStream) {
    let Body::Block { statements, .. } = &mut function.body else {
        return;
    };
    if mentions.is_empty() {
        return;
    }
    let count_rest = |input: ParseStream| {
        let is_item = |item: Item| !matches!(item, Item::Macro(_));
        while input.fork().parse().is_ok_and(is_item) {
            input.parse::<Item>()?;
        }
        Ok(input.parse::<TokenStream>()?.into_iter().count())
    };
    let mut tokens: Vec<proc_macro2::TokenTree> = statements.clone().into_iter().collect();
    let rest: usize = count_rest
        .parse2(statements.clone())
        .unwrap_or(tokens.len());
    let end_of_items: usize = tokens.len().saturating_sub(rest);
    tokens.splice(end_of_items..end_of_items, mentions);
    *statements = tokens.into_iter().collect();
}

fn allow(attributes: &mut Vec<Attribute>, lint: Attribute) {
    let text: String = lint.to_token_stream().to_string();
    let settles_it = |attribute: &Attribute| {
        attribute.path().is_ident("expect") || attribute.to_token_stream().to_string() == text
    };
    if !attributes.iter().any(settles_it) {
        attributes.push(lint);
    }
}
