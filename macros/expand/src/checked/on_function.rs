//! A function's formulas go to the start of its body, and the markers onto the function.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{
    AssocType, Attribute, GenericArgument, PathArguments, PathSegment, ReturnType, Signature, Type,
    parse_quote,
};

use super::lower::state_test_name;
use super::marker::{Json, list, marker, object};
use super::section::{Section, fresh_id, host_name, unreferenced};
use super::source::{Location, text};
use super::support;
use crate::syntax::{
    Formula, Function, FunctionAnnotation, FunctionKeyword, StateFormula, Transition,
    find_identifier,
};

pub fn on_function(annotation: &FunctionAnnotation, mut function: Function) -> TokenStream {
    let mut sections: Sections = Sections {
        function: &function,
        code: TokenStream::new(),
        hosts: TokenStream::new(),
    };
    let markers: Vec<Attribute> = match annotation {
        FunctionAnnotation::Requires(formulas) => formulas
            .iter()
            .map(|formula| marker("requires", sections.on_entry(formula)))
            .collect(),
        FunctionAnnotation::Ensures(formulas) => formulas
            .iter()
            .map(|formula| marker("ensures", sections.on_exit(formula, quote!(bool))))
            .collect(),
        FunctionAnnotation::Transitions(transitions) => transitions
            .iter()
            .map(|transition| marker("transition", sections.transition(transition)))
            .collect(),
        FunctionAnnotation::Trusted(reason) => {
            let reason = reason
                .as_deref()
                .map(|text| marker("trusted_because", text));
            let trusted = marker("trusted", Location::of(Span::call_site()));
            [trusted].into_iter().chain(reason).collect()
        }
        FunctionAnnotation::Unproved(codes, reason) => {
            let unproved = |code: &Ident| {
                let fields = object([
                    ("code", code.into()),
                    ("span", Location::of(code.span()).into()),
                ]);
                marker("unproved", fields.with("reason", reason.as_deref()))
            };
            codes.iter().map(unproved).collect()
        }
        FunctionAnnotation::Flag(keyword) => {
            vec![marker(keyword.name(), Location::of(Span::call_site()))]
        }
    };
    let Sections { code, hosts, .. } = sections;
    let (visibility, signature) = (&function.visibility, &function.signature);
    let first = quote!(#visibility #signature).into_iter().find(is_written);
    let start: Span = first.map_or_else(|| signature.fn_token.span, |token| token.span());
    let place: Attribute = marker("place", Location::between(start, function.end()));
    function.attributes.extend(markers);
    function.attributes.push(place);
    function.prepend(code);
    quote!(#function #hosts)
}

/// Moves an annotation behind the function's other attributes, so that its sections open the body
/// that those macros leave.
pub fn postpone(
    keyword: FunctionKeyword,
    arguments: TokenStream,
    mut function: Function,
) -> TokenStream {
    let support: TokenStream = support(Span::call_site());
    let keyword: Ident = Ident::new(keyword.name(), Span::call_site());
    function
        .attributes
        .push(parse_quote!(#[#support::expand_last(#keyword #arguments)]));
    function.into_token_stream()
}

/// The sections of one attribute. Each method that adds some returns what the marker says.
struct Sections<'a> {
    function: &'a Function,
    code: TokenStream,
    /// For a trait method without a body: a provided sibling for each section.
    hosts: TokenStream,
}

impl Sections<'_> {
    fn on_entry(&mut self, formula: &Formula) -> Json {
        self.add(Section::new(formula, quote!(bool), TokenStream::new()))
    }

    fn on_exit(&mut self, formula: &Formula, ty: TokenStream) -> Json {
        let support: TokenStream = support(Span::call_site());
        let result: Ident = find_identifier(formula.tokens.clone(), "result")
            .unwrap_or_else(|| Ident::new("result", Span::call_site()));
        let returned: Type = result_type(&self.function.signature);
        let prologue: TokenStream = quote!(let #result: #returned = #support::result(););
        self.add(Section::new(formula, ty, prologue))
    }

    fn transition(&mut self, transition: &Transition) -> Json {
        let check: TokenStream = self.state_names(transition);
        if self.function.has_body() {
            self.code.extend(unreferenced(check));
        } else {
            self.host(fresh_id(&Location::default()), check);
        }
        let arm: Option<Json> = transition
            .to
            .arm()
            .map(|arm| self.on_exit(arm, quote!(usize)));
        object([
            ("from", transition.from.as_ref().into()),
            ("to", list(transition.to.states())),
            ("arm", arm.into()),
            ("text", text(&transition.tokens).as_str().into()),
            ("span", Location::of_tokens(&transition.tokens).into()),
        ])
    }

    /// Statements that compile only if the transition's states exist.
    fn state_names(&self, transition: &Transition) -> TokenStream {
        let signature: &Signature = &self.function.signature;
        let receiver = signature.receiver().filter(|_| transition.from.is_some());
        let constructed: Type = constructed_type(result_type(signature));
        let formulas = transition.from.iter().chain(transition.to.states());
        let mention = |state: &Ident| {
            let test: Ident = state_test_name(state);
            match receiver.map(|receiver| receiver.self_token) {
                Some(subject) => quote_spanned!(state.span()=> #subject.#test();),
                None => quote_spanned!(state.span()=> let _ = <#constructed>::#test;),
            }
        };
        let states: Vec<&Ident> = formulas.flat_map(StateFormula::states).collect();
        let tests: Vec<Ident> = states.iter().copied().map(state_test_name).collect();
        [super::extensions::traits(&tests)]
            .into_iter()
            .chain(states.into_iter().map(mention))
            .collect()
    }

    fn add(&mut self, section: Section) -> Json {
        if self.function.has_body() {
            self.code.extend(section.code);
        } else {
            self.host(section.id, section.code);
        }
        section.clause
    }

    /// `Self: Sized` lets the sibling take and return `Self`, and keeps it out of vtables.
    fn host(&mut self, id: u64, code: TokenStream) {
        let mut signature: Signature = self.function.signature.clone();
        signature.ident = host_name(id);
        Nameable.visit_return_type_mut(&mut signature.output);
        let bounds: &mut syn::WhereClause = signature.generics.make_where_clause();
        bounds
            .predicates
            .push(parse_quote!(Self: ::core::marker::Sized));
        self.hosts.extend(quote!(#signature { #code loop {} }));
    }
}

/// Whether it is more than the invisible brackets of an empty `$vis`.
fn is_written(token: &proc_macro2::TokenTree) -> bool {
    !matches!(token, proc_macro2::TokenTree::Group(group) if group.stream().is_empty())
}

/// The type of `result`.
fn result_type(signature: &Signature) -> Type {
    let ReturnType::Type(_, written) = &signature.output else {
        return parse_quote!(());
    };
    let mut lifetimes = signature.generics.lifetimes();
    let is_boxed_async: bool = lifetimes.any(|p| p.lifetime.ident == "async_trait");
    let mut output: FutureOutput = FutureOutput(None);
    if is_boxed_async {
        output.visit_type(written);
    }
    let mut ty: Type = output.0.unwrap_or_else(|| (**written).clone());
    Nameable.visit_type_mut(&mut ty);
    ty
}

/// The type whose states `-> State` names.
fn constructed_type(returned: Type) -> Type {
    const WRAPPERS: [&str; 6] = ["Option", "Result", "Box", "Arc", "Rc", "Pin"];
    if find_identifier(returned.to_token_stream(), "Self").is_some() {
        return parse_quote!(Self);
    }
    let last: Option<&PathSegment> = match &returned {
        Type::Group(group) => return constructed_type((*group.elem).clone()),
        Type::Path(path) => path.path.segments.last(),
        _ => None,
    };
    let Some(last) = last else {
        return parse_quote!(Self);
    };
    let name: String = last.ident.to_string();
    let is_wrapper: bool = WRAPPERS.contains(&name.as_str()) || name.ends_with("Result");
    match first_type_argument(last) {
        Some(inner) if is_wrapper => constructed_type(inner.clone()),
        _ => returned,
    }
}

fn first_type_argument(segment: &PathSegment) -> Option<&Type> {
    let PathArguments::AngleBracketed(arguments) = &segment.arguments else {
        return None;
    };
    arguments.args.iter().find_map(|argument| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    })
}

/// Finds the outermost `Output = T`.
struct FutureOutput(Option<Type>);

impl Visit<'_> for FutureOutput {
    skip!(visit_expr: Expr);

    fn visit_assoc_type(&mut self, binding: &AssocType) {
        if binding.ident == "Output" {
            self.0.get_or_insert_with(|| binding.ty.clone());
        }
        visit::visit_assoc_type(self, binding);
    }
}

/// Replaces the types that a `let` cannot name.
struct Nameable;

impl VisitMut for Nameable {
    fn visit_expr_mut(&mut self, _: &mut syn::Expr) {}

    fn visit_type_mut(&mut self, ty: &mut Type) {
        match ty {
            Type::ImplTrait(_) | Type::Never(_) => {
                let support: TokenStream = support(ty.span());
                *ty = parse_quote!(#support::Opaque);
            }
            Type::FnPtr(_) => {}
            _ => visit_mut::visit_type_mut(self, ty),
        }
    }
}
