//! What `extern_spec!` takes: the types and functions of other crates, with attributes.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::ParseStream;
use syn::{Attribute, Error, Generics, Meta, Path, Result, Token, Type, Visibility, braced};

use super::{Function, FunctionAnnotation, FunctionKeyword, TypeAnnotation, TypeKeyword};

pub enum Spec {
    Type(TypeSpec),
    Function(Box<FunctionSpec>),
}

pub struct TypeSpec {
    pub conditions: Vec<Attribute>,
    pub annotations: Vec<TypeAnnotation>,
    pub path: Path,
    pub generics: Generics,
}

pub struct FunctionSpec {
    pub conditions: Vec<Attribute>,
    /// Each with the place of its attribute's name.
    pub annotations: Vec<(FunctionAnnotation, Span)>,
    /// Its body is empty.
    pub function: Function,
    pub owner: Owner,
}

#[derive(Clone)]
pub enum Owner {
    /// The path of a free function, its name included.
    Module(Path),
    Impl {
        generics: Generics,
        of_trait: Option<Path>,
        ty: Box<Type>,
    },
}

pub fn parse(input: ParseStream) -> Result<Vec<Spec>> {
    let mut specs = Vec::new();
    while !input.is_empty() {
        let attributes = Attribute::parse_outer(input)?;
        input.parse::<Visibility>()?;
        if input.peek(Token![struct]) || input.peek(Token![enum]) {
            specs.push(Spec::Type(type_spec(input, attributes)?));
        } else if input.peek(Token![impl]) {
            specs.extend(impl_spec(input, attributes)?);
        } else {
            specs.push(function_spec(input, attributes, None)?);
        }
    }
    Ok(specs)
}

fn type_spec(input: ParseStream, attributes: Vec<Attribute>) -> Result<TypeSpec> {
    input.parse::<TokenTree>()?;
    let path = Path::parse_mod_style(input)?;
    let mut generics: Generics = input.parse()?;
    generics.where_clause = input.parse()?;
    if input.parse::<Option<Token![;]>>()?.is_none() {
        return Err(input.error("expected `;`: the spec of a type does not repeat its fields"));
    }
    let (conditions, others) = sorted(attributes);
    let keywords = [
        TypeKeyword::Typestate,
        TypeKeyword::AbstractSet,
        TypeKeyword::SetInvariant,
    ];
    let annotation = |attribute: &Attribute| {
        let keyword = keywords
            .into_iter()
            .find(|keyword| name(attribute) == keyword.name());
        let keyword = keyword
            .ok_or_else(|| expected(attribute, "`typestate`, `abstract_set` or `set_invariant`"))?;
        Ok(TypeAnnotation::parse(
            keyword,
            arguments(attribute)?,
            quote!(
                struct Subject;
            ),
        )?
        .0)
    };
    let annotations = others.iter().map(annotation).collect::<Result<Vec<_>>>()?;
    if annotations.is_empty() {
        return Err(Error::new_spanned(
            path,
            "the spec of a type needs `#[typestate]` or `#[abstract_set]`",
        ));
    }
    Ok(TypeSpec {
        conditions,
        annotations,
        path,
        generics,
    })
}

fn impl_spec(input: ParseStream, attributes: Vec<Attribute>) -> Result<Vec<Spec>> {
    let (conditions, others) = sorted(attributes);
    if let Some(attribute) = others.first() {
        return Err(Error::new_spanned(
            attribute,
            "this attribute goes on a function or a type",
        ));
    }
    input.parse::<Token![impl]>()?;
    let mut generics: Generics = input.parse()?;
    let (mut ty, mut of_trait): (Type, Option<Path>) = (input.parse()?, None);
    if input.parse::<Option<Token![for]>>()?.is_some() {
        of_trait = Some(syn::parse2(ty.to_token_stream())?);
        ty = input.parse()?;
    }
    generics.where_clause = input.parse()?;
    let owner = Owner::Impl {
        generics,
        of_trait,
        ty: Box::new(ty),
    };
    let members;
    braced!(members in input);
    let mut specs = Vec::new();
    while !members.is_empty() {
        let attributes = [conditions.clone(), Attribute::parse_outer(&members)?].concat();
        members.parse::<Visibility>()?;
        specs.push(function_spec(&members, attributes, Some(owner.clone()))?);
    }
    Ok(specs)
}

fn function_spec(
    input: ParseStream,
    attributes: Vec<Attribute>,
    owner: Option<Owner>,
) -> Result<Spec> {
    input.parse::<Option<Token![const]>>()?;
    let (asyncness, unsafety): (Option<Token![async]>, Option<Token![unsafe]>) =
        (input.parse()?, input.parse()?);
    if !input.peek(Token![fn]) {
        return Err(input.error(match owner {
            Some(_) => "expected `fn`",
            None => "expected `struct`, `enum`, `impl` or `fn`",
        }));
    }
    let (keyword, path): (Token![fn], Path) = (input.parse()?, Path::parse_mod_style(input)?);
    if owner.is_some() && path.get_ident().is_none() {
        return Err(Error::new_spanned(path, "a method is named without a path"));
    }
    let function_name = path.segments.last().map(|segment| &segment.ident);
    let rest = up_to_semicolon(input)?;
    let mut body = Group::new(proc_macro2::Delimiter::Brace, TokenStream::new());
    body.set_span(input.parse::<Token![;]>()?.span);
    let item = quote!(#asyncness #unsafety #keyword #function_name #rest #body);
    let function: Function = syn::parse2(item.clone())?;
    let (conditions, others) = sorted(attributes);
    let keywords = [
        FunctionKeyword::Requires,
        FunctionKeyword::Ensures,
        FunctionKeyword::Transition,
        FunctionKeyword::Pure,
        FunctionKeyword::NeverPanics,
    ];
    let annotation = |attribute: &Attribute| {
        let name = name(attribute);
        let keyword = keywords.into_iter().find(|keyword| name == keyword.name());
        let keyword = keyword
            .ok_or_else(|| expected(attribute, "`requires`, `ensures`, `transition` or `pure`"))?;
        Ok((
            FunctionAnnotation::parse(keyword, arguments(attribute)?, item.clone())?.0,
            name.span(),
        ))
    };
    let annotations = others.iter().map(annotation).collect::<Result<_>>()?;
    let owner = owner.unwrap_or(Owner::Module(path));
    Ok(Spec::Function(Box::new(FunctionSpec {
        conditions,
        annotations,
        function,
        owner,
    })))
}

fn up_to_semicolon(input: ParseStream) -> Result<TokenStream> {
    let mut tokens = TokenStream::new();
    while !input.peek(Token![;]) {
        let is_body =
            input.peek(syn::token::Brace) && !input.peek2(Token![>]) && !input.peek2(Token![,]);
        if input.is_empty() || is_body {
            return Err(input.error("expected `;`: the spec of a function has no body"));
        }
        tokens.extend([input.parse::<TokenTree>()?]);
    }
    Ok(tokens)
}

/// The `cfg` attributes, and the annotations. Documentation is left out.
fn sorted(attributes: Vec<Attribute>) -> (Vec<Attribute>, Vec<Attribute>) {
    let kept = attributes
        .into_iter()
        .filter(|attribute| !attribute.path().is_ident("doc"));
    kept.partition(|attribute| attribute.path().is_ident("cfg"))
}

fn name(attribute: &Attribute) -> Ident {
    let last = attribute.path().segments.last();
    last.map_or_else(
        || Ident::new("_", Span::call_site()),
        |segment| segment.ident.clone(),
    )
}

fn arguments(attribute: &Attribute) -> Result<TokenStream> {
    match &attribute.meta {
        Meta::Path(_) => Ok(TokenStream::new()),
        meta => Ok(meta.require_list()?.tokens.clone()),
    }
}

fn expected(attribute: &Attribute, names: &str) -> Error {
    Error::new_spanned(attribute.path(), format!("expected {names}"))
}
