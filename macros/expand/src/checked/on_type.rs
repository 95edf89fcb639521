//! A type's formulas go into hidden methods, and the markers onto the type.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, Data, DeriveInput, Expr, Field};

use super::lower::state_test_name;
use super::marker::{Json, list, marker, object};
use super::section::{Section, host_name};
use super::source::{Location, text};
use super::support;
use crate::syntax::{
    AbstractSet, Balance, Classification, Formula, Holds, State, TypeAnnotation, Typestate,
    cell_paths,
};

/// The markers of an annotation, and its hidden methods.
pub fn markers_and_methods(annotation: &TypeAnnotation) -> (Vec<Attribute>, TokenStream) {
    let mut methods: Methods = Methods::default();
    let markers: Vec<Attribute> = match annotation {
        TypeAnnotation::Invariants(formulas, until_drop, _) => formulas
            .iter()
            .map(|formula| {
                let clause: Json = methods.host(formula, quote!(bool), &[]);
                marker("invariant", clause.with("lasts", until_drop.as_ref()))
            })
            .collect(),
        TypeAnnotation::AbstractSets(sets) => sets
            .iter()
            .map(|set| marker("abstract_set", methods.abstract_set(set)))
            .collect(),
        TypeAnnotation::Balances(balances) => balances
            .iter()
            .map(|balance| marker("balance", methods.balance(balance)))
            .collect(),
        TypeAnnotation::Holds(holds) => vec![marker("holds", methods.holds(holds))],
        TypeAnnotation::Typestate(states) => vec![marker("typestate", methods.typestate(states))],
    };
    (markers, methods.0)
}

pub fn on_type(annotation: &TypeAnnotation, mut item: DeriveInput) -> TokenStream {
    let (markers, methods) = markers_and_methods(annotation);
    item.attrs.extend(markers);
    mark_places(&mut item);
    let name = &item.ident;
    let mut generics = item.generics.clone();
    if let TypeAnnotation::Invariants(.., Some(bounds)) = annotation {
        generics
            .make_where_clause()
            .predicates
            .extend(bounds.predicates.clone());
    }
    let impls = crate::configurations::impls(&generics, |generics| {
        let (parameters, arguments, bounds) = generics.split_for_impl();
        quote!(impl #parameters #name #arguments #bounds { #methods })
    });
    quote!(#item #impls)
}

/// The hidden methods. Each function that adds some returns what the marker says about them.
#[derive(Default)]
struct Methods(TokenStream);

impl Methods {
    fn host(&mut self, formula: &Formula, ty: TokenStream, conditions: &[Attribute]) -> Json {
        let section: Section = Section::new(formula, ty, TokenStream::new());
        let (name, code) = (host_name(section.id), section.code);
        // In a `macro_rules!` body, `self` must be the very `self` that the formula names.
        let receiver: Ident = crate::syntax::find_identifier(formula.tokens.clone(), "self")
            .unwrap_or_else(|| Ident::new("self", Span::call_site()));
        self.0
            .extend(quote!(#(#conditions)* fn #name(&#receiver) { #code }));
        let cells = cell_paths(&formula.expression);
        let paths = cells
            .iter()
            .map(|path| list(path.iter().map(String::as_str)));
        section
            .clause
            .with("cells", (!cells.is_empty()).then(|| list(paths)))
    }

    fn balance(&mut self, balance: &Balance) -> Json {
        let support: TokenStream = support(Span::call_site());
        let terms = balance.terms.iter().map(|term| {
            let mut formula: Formula = term.formula.clone();
            if let Some(holder) = &term.held {
                formula.expression = Expr::Verbatim(quote!(#support::held::<#holder>()));
            }
            object([
                ("clause", self.host(&formula, quote!(_), &[])),
                ("side", term.side.name().into()),
            ])
        });
        object([
            ("terms", list(terms)),
            ("text", text(&balance.tokens).as_str().into()),
            ("span", Location::of_tokens(&balance.tokens).into()),
        ])
    }

    fn holds(&mut self, holds: &Holds) -> Json {
        let mut owner: Formula = holds.owner.clone();
        let field: &Expr = &holds.owner.expression;
        owner.expression = Expr::Verbatim(quote!(&#field));
        let amount = holds
            .amount
            .as_ref()
            .map(|amount| self.host(amount, quote!(_), &[]));
        object([
            ("owner", self.host(&owner, quote!(_), &[])),
            ("amount", amount.into()),
        ])
    }

    fn abstract_set(&mut self, set: &AbstractSet) -> Json {
        let (name, element) = (&set.name, &set.element);
        let support: TokenStream = support(Span::call_site());
        let ty: TokenStream = quote!(#support::Set<#element>);
        let role: Attribute = marker("abstract_set_method", name);
        self.0
            .extend(quote!(#role pub const fn #name(&self) -> #ty { loop {} }));
        let definition: Option<Json> = set.definition.as_ref().map(|set| self.host(set, ty, &[]));
        object([
            ("name", name.into()),
            ("definition", definition.into()),
            ("span", Location::of(name.span()).into()),
        ])
    }

    fn typestate(&mut self, typestate: &Typestate) -> Json {
        let drop_in = typestate.drop_in.as_ref();
        let drop_in: Option<Json> = drop_in
            .map(|(states, tokens)| list([Json::from(states), Location::of_tokens(tokens).into()]));
        object([
            (
                "classifications",
                self.classifications(&typestate.classifications),
            ),
            ("drop_in", drop_in.into()),
            ("span", Location::of(Span::call_site()).into()),
        ])
    }

    fn classifications(&mut self, classifications: &[Classification]) -> Json {
        let states = |states: &Classification| list(states.iter().map(|state| self.state(state)));
        list(classifications.iter().map(states))
    }

    fn state(&mut self, state: &State) -> Json {
        let (test, conditions) = (state_test_name(&state.name), &state.conditions);
        // If another attribute declares the state too, rustc's error points at this name.
        self.0.extend(quote_spanned! {state.name.span()=>
            #(#conditions)* pub const fn #test(&self) -> bool { loop {} }
        });
        let definition = state.definition.as_ref();
        let definition: Option<Json> = definition.map(|f| self.host(f, quote!(bool), conditions));
        object([
            ("name", (&state.name).into()),
            ("definition", definition.into()),
            ("is_variant", state.is_variant.into()),
            ("refinements", self.classifications(&state.refinements)),
            ("span", Location::of(state.name.span()).into()),
        ])
    }
}

/// Records where the type's name and its fields stand, which the expanded source does not tell.
fn mark_places(item: &mut DeriveInput) {
    item.attrs
        .push(marker("place", Location::of(item.ident.span())));
    let fields: Vec<&mut Field> = match &mut item.data {
        Data::Struct(data) => data.fields.iter_mut().collect(),
        Data::Enum(data) => data
            .variants
            .iter_mut()
            .flat_map(|v| &mut v.fields)
            .collect(),
        Data::Union(_) => Vec::new(),
    };
    for field in fields {
        let span: Span = field
            .ident
            .as_ref()
            .map_or_else(|| field.ty.span(), Ident::span);
        field.attrs.push(marker("place", Location::of(span)));
    }
}
