//! `extern_spec!`. Each spec becomes a hidden function, from whose MIR the index learns which item
//! is meant. That of a function calls the real one, so rustc checks the signature.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::visit_mut::{self, VisitMut};
use syn::{FnArg, GenericParam, Generics, Pat, Path, Signature, Type, Visibility, parse_quote};

use super::lower::state_test_name;
use super::marker::{list, marker, object};
use super::on_function::on_function;
use super::on_type::markers_and_methods;
use super::section::fresh_id;
use super::source::Location;
use super::{extensions, support};
use crate::syntax::specs::{FunctionSpec, Owner, Spec, TypeSpec};
use crate::syntax::{Function, FunctionAnnotation, TypeAnnotation, find_identifier};

pub fn specs(specs: Vec<Spec>) -> TokenStream {
    let items = specs.into_iter().map(|spec| match spec {
        Spec::Type(spec) => of_type(&spec),
        Spec::Function(spec) => of_function(*spec).unwrap_or_else(syn::Error::into_compile_error),
    });
    quote! {
        #[cfg(not(typestate_specs))]
        ::core::compile_error!("`cargo typestate` did not find this spec; write `extern_spec` in a comment of the crate's root file");
        #(#items)*
    }
}

fn of_type(spec: &TypeSpec) -> TokenStream {
    let TypeSpec {
        conditions,
        annotations,
        path,
        generics,
    } = spec;
    let place = Location::of_tokens(&path.to_token_stream());
    let subject = format_ident!("__typestate_subject_{}", fresh_id(&place));
    let (markers, methods): (Vec<_>, TokenStream) =
        annotations.iter().map(markers_and_methods).unzip();
    let (markers, hosts) = (markers.concat(), hosts(methods));
    let declarations = hosts.iter().map(|host| &host.signature);
    let (parameters, arguments, bounds) = generics.split_for_impl();
    let impls = annotations
        .iter()
        .flat_map(added_methods)
        .map(|(method, output)| {
            let has = extensions::bound(quote!(__TypestateSpec), &method);
            quote!(impl #parameters #has for #path #arguments #bounds { type Output = #output; })
        });
    let role = marker("extern_type", place);
    quote! {
        #(#conditions)*
        const _: () = {
            pub struct __TypestateSpec;
            #role #(#markers)*
            fn #subject #parameters(_: &#path #arguments) #bounds {}
            trait __TypestateHosts { #(#declarations;)* }
            impl #parameters __TypestateHosts for #path #arguments #bounds { #(#hosts)* }
            #(#impls)*
        };
    }
}

/// Those of a type's hidden methods that hold a formula.
fn hosts(methods: TokenStream) -> Vec<Function> {
    let all = |input: ParseStream| {
        std::iter::from_fn(|| (!input.is_empty()).then(|| input.parse())).collect()
    };
    let mut methods: Vec<Function> = all.parse2(methods).unwrap_or_default();
    methods.retain(|method| matches!(method.visibility, Visibility::Inherited));
    methods
}

/// The methods that an annotation gives to formulas, each with its result.
fn added_methods(annotation: &TypeAnnotation) -> Vec<(Ident, TokenStream)> {
    let support = support(Span::call_site());
    match annotation {
        TypeAnnotation::AbstractSets(sets) => {
            let elements = sets.iter().map(|set| (&set.name, &set.element));
            elements
                .map(|(name, element)| (name.clone(), quote!(#support::Set<#element>)))
                .collect()
        }
        TypeAnnotation::Typestate(typestate) => {
            let states = typestate.states().into_iter();
            states
                .map(|state| (state_test_name(&state.name), quote!(bool)))
                .collect()
        }
        _ => Vec::new(),
    }
}

fn of_function(spec: FunctionSpec) -> syn::Result<TokenStream> {
    let FunctionSpec {
        conditions,
        annotations,
        mut function,
        owner,
    } = spec;
    if let Owner::Impl {
        of_trait: Some(of_trait),
        ty,
        ..
    } = &owner
    {
        Qualify { ty, of_trait }.visit_signature_mut(&mut function.signature);
    }
    let name = function.signature.ident.clone();
    let call = real_call(&mut function.signature, &owner);
    function.prepend(call);
    let restated = restated(&function.signature, &annotations);
    for (annotation, span) in &annotations {
        match annotation {
            FunctionAnnotation::Flag(keyword) => function
                .attributes
                .push(marker(keyword.name(), Location::of(*span))),
            _ => function = syn::parse2(on_function(annotation, function))?,
        }
    }
    let place = Location::between(function.signature.fn_token.span, function.end());
    function.signature.ident =
        format_ident!("__typestate_spec_{}", fresh_id(&place), span = name.span());
    let about = [
        ("name", (&name).into()),
        ("span", place.clone().into()),
        ("restated", list(restated)),
    ];
    function
        .attributes
        .push(marker("extern_function", object(about)));
    function.attributes.push(marker("place", place));
    let item = match &owner {
        Owner::Module(_) => function.into_token_stream(),
        Owner::Impl { generics, ty, .. } => as_method(&function, generics, ty),
    };
    Ok(quote!(#(#conditions)* const _: () = { #item };))
}

/// The places of the parameters whose new state an `ensures` tests.
fn restated(signature: &Signature, annotations: &[(FunctionAnnotation, Span)]) -> Vec<u64> {
    let promises = annotations
        .iter()
        .filter(|(it, _)| matches!(it, FunctionAnnotation::Ensures(_)));
    let formulas = promises.flat_map(|(annotation, _)| annotation.formulas());
    let tested: TokenStream = formulas
        .map(|formula| tested(formula.tokens.clone()))
        .collect();
    let is_tested = |input: &FnArg| match input {
        FnArg::Receiver(_) => find_identifier(tested.clone(), "self").is_some(),
        FnArg::Typed(typed) => {
            let mut names = Function::variables(&typed.pat).into_iter();
            names.any(|name| find_identifier(tested.clone(), &name.to_string()).is_some())
        }
    };
    (0..)
        .zip(&signature.inputs)
        .filter(|(_, input)| is_tested(input))
        .map(|(place, _)| place)
        .collect()
}

/// The tokens that stand before an `.is`, outside `old`.
fn tested(formula: TokenStream) -> TokenStream {
    let (mut found, mut operand) = (TokenStream::new(), Vec::<TokenTree>::new());
    for token in formula {
        let last = operand.last().map(TokenTree::to_string).unwrap_or_default();
        match &token {
            TokenTree::Ident(name) if name == "is" && last == "." => found.extend(operand.clone()),
            TokenTree::Group(group) if last != "old" => found.extend(tested(group.stream())),
            TokenTree::Punct(mark) if mark.as_char() != '.' => operand.clear(),
            _ => {}
        }
        operand.push(token);
    }
    found
}

/// Formulas say `self`, and only a trait can give another crate's type a method.
fn as_method(function: &Function, generics: &Generics, ty: &Type) -> TokenStream {
    let mut declaration = function.signature.clone();
    let mut others = declaration.output.to_token_stream();
    for input in &mut declaration.inputs {
        match input {
            FnArg::Receiver(receiver) => receiver.mutability = None,
            FnArg::Typed(typed) => {
                typed.pat = parse_quote!(_);
                typed.ty.to_tokens(&mut others);
            }
        }
    }
    let sized = find_identifier(others, "Self").map(|_| quote!(: ::core::marker::Sized));
    let (parameters, arguments, bounds) = generics.split_for_impl();
    quote! {
        trait __TypestateSpec #parameters #sized #bounds { #declaration; }
        impl #parameters __TypestateSpec #arguments for #ty #bounds { #function }
    }
}

/// The body that passes all parameters on. Those without a name get one.
fn real_call(signature: &mut Signature, owner: &Owner) -> TokenStream {
    let argument = |(index, input): (usize, &mut FnArg)| match input {
        FnArg::Receiver(receiver) => receiver.self_token.to_token_stream(),
        FnArg::Typed(typed) => match &*typed.pat {
            Pat::Ident(name) => name.ident.to_token_stream(),
            _ => {
                let name = format_ident!("argument_{index}");
                typed.pat = parse_quote!(#name);
                name.to_token_stream()
            }
        },
    };
    let arguments: Vec<TokenStream> = signature
        .inputs
        .iter_mut()
        .enumerate()
        .map(argument)
        .collect();
    let name = &signature.ident;
    let function = match owner {
        Owner::Module(path) => path.to_token_stream(),
        Owner::Impl {
            of_trait: Some(of_trait),
            ty,
            ..
        } => quote_spanned!(name.span()=> <#ty as #of_trait>::#name),
        Owner::Impl { ty, .. } => quote_spanned!(name.span()=> <#ty>::#name),
    };
    let (support, generics) = (support(Span::call_site()), explicit_generics(signature));
    let wait = signature
        .asyncness
        .map(|keyword| quote_spanned!(keyword.span=> .await));
    quote_spanned!(name.span()=> #support::specified(); #function #generics(#(#arguments),*) #wait)
}

/// The generic arguments of the call, if one of them cannot be inferred, as that of `size_of`.
fn explicit_generics(signature: &Signature) -> Option<TokenStream> {
    let names = signature
        .generics
        .params
        .iter()
        .filter_map(|parameter| match parameter {
            GenericParam::Type(parameter) => Some(&parameter.ident),
            GenericParam::Const(parameter) => Some(&parameter.ident),
            GenericParam::Lifetime(_) => None,
        });
    let (names, inputs, output): (Vec<&Ident>, _, _) =
        (names.collect(), &signature.inputs, &signature.output);
    let is_hidden =
        |name: &&Ident| find_identifier(quote!(#inputs #output), &name.to_string()).is_none();
    names.iter().any(is_hidden).then(|| quote!(::<#(#names),*>))
}

/// Spells out `Self::Item`, since the hidden function is not of the real trait.
struct Qualify<'a> {
    ty: &'a Type,
    of_trait: &'a Path,
}

impl VisitMut for Qualify<'_> {
    fn visit_expr_mut(&mut self, _: &mut syn::Expr) {}

    fn visit_type_path_mut(&mut self, written: &mut syn::TypePath) {
        visit_mut::visit_type_path_mut(self, written);
        let (segments, Qualify { ty, of_trait }) = (&written.path.segments, &self);
        if written.qself.is_none() && segments.len() > 1 && segments[0].ident == "Self" {
            let rest = segments.iter().skip(1);
            *written = parse_quote!(<#ty as #of_trait>#(::#rest)*);
        }
    }
}
