//! The attributes of structs and enums.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{
    Attribute, Data, DataEnum, DeriveInput, Error, Result, Token, Type, braced, parenthesized,
    parse_quote, token,
};

use super::{
    Balance, Context, Formula, Holds, StateFormula, comma_separated, parse_arguments, with_tokens,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeKeyword {
    SetInvariant,
    AbstractSet,
    Typestate,
    Balance,
    Holds,
}

pub enum TypeAnnotation {
    /// With the word `until_drop` and the bounds that the formulas need, if they are given.
    Invariants(Vec<Formula>, Option<Ident>, Option<syn::WhereClause>),
    AbstractSets(Vec<AbstractSet>),
    Typestate(Typestate),
    Balances(Vec<Balance>),
    Holds(Box<Holds>),
}

pub struct AbstractSet {
    pub name: Ident,
    pub element: Type,
    pub definition: Option<Formula>,
}

#[derive(Default)]
pub struct Typestate {
    pub classifications: Vec<Classification>,
    /// With its tokens, the keyword among them.
    pub drop_in: Option<(StateFormula, TokenStream)>,
}

pub type Classification = Vec<State>;

pub struct State {
    pub name: Ident,
    pub definition: Option<Formula>,
    pub refinements: Vec<Classification>,
    pub is_variant: bool,
    /// The `cfg` attributes of the variant that it stands for.
    pub conditions: Vec<Attribute>,
}

impl TypeKeyword {
    pub fn name(self) -> &'static str {
        match self {
            TypeKeyword::SetInvariant => "set_invariant",
            TypeKeyword::AbstractSet => "abstract_set",
            TypeKeyword::Typestate => "typestate",
            TypeKeyword::Balance => "balance",
            TypeKeyword::Holds => "holds",
        }
    }
}

impl TypeAnnotation {
    pub fn parse(
        keyword: TypeKeyword,
        arguments: TokenStream,
        item: TokenStream,
    ) -> Result<(TypeAnnotation, DeriveInput)> {
        let item: DeriveInput = syn::parse2(item)
            .ok()
            .filter(|item: &DeriveInput| !matches!(item.data, Data::Union(_)))
            .ok_or_else(|| {
                let message: String =
                    format!("`#[{}]` goes on a struct or an enum", keyword.name());
                Error::new(Span::call_site(), message)
            })?;
        let annotation: TypeAnnotation = parse_arguments(arguments, |input| match keyword {
            TypeKeyword::SetInvariant => invariants(input),
            TypeKeyword::AbstractSet => abstract_sets(input).map(Self::AbstractSets),
            TypeKeyword::Typestate => Typestate::parse(input, &item).map(Self::Typestate),
            TypeKeyword::Balance => Balance::parse_list(input).map(Self::Balances),
            TypeKeyword::Holds => Holds::parse(input).map(|holds| Self::Holds(Box::new(holds))),
        })?;
        Ok((annotation, item))
    }

    pub fn formulas(&self) -> Vec<&Formula> {
        match self {
            Self::Invariants(formulas, ..) => formulas.iter().collect(),
            Self::AbstractSets(sets) => sets.iter().flat_map(|set| &set.definition).collect(),
            Self::Balances(balances) => {
                let terms = balances.iter().flat_map(|balance| &balance.terms);
                terms.map(|term| &term.formula).collect()
            }
            Self::Holds(holds) => [&holds.owner].into_iter().chain(&holds.amount).collect(),
            Self::Typestate(typestate) => {
                let states = typestate.states().into_iter();
                states.flat_map(|state| &state.definition).collect()
            }
        }
    }
}

impl Typestate {
    /// Every state, each before its refinements.
    pub fn states(&self) -> Vec<&State> {
        fn collect<'a>(classifications: &'a [Classification], states: &mut Vec<&'a State>) {
            for state in classifications.iter().flatten() {
                states.push(state);
                collect(&state.refinements, states);
            }
        }
        let mut states: Vec<&State> = Vec::new();
        collect(&self.classifications, &mut states);
        states
    }

    fn parse(input: ParseStream, item: &DeriveInput) -> Result<Typestate> {
        let mut typestate: Typestate = Typestate::default();
        if !input.is_empty() {
            comma_separated(input, "a state", |input| typestate.parse_part(input))?;
        }
        if typestate.classifications.is_empty() {
            match &item.data {
                Data::Enum(data) if !data.variants.is_empty() => {
                    typestate.classifications.push(variants(data));
                }
                _ => {
                    let message: &str = "expected states, as in `#[typestate(Closed | Open)]`";
                    return Err(Error::new(Span::call_site(), message));
                }
            }
        } else {
            let states: Vec<&State> = typestate.states();
            check_unique(states.iter().map(|state| &state.name), "state")?;
        }
        typestate.check_drop_in()?;
        Ok(typestate)
    }

    fn parse_part(&mut self, input: ParseStream) -> Result<()> {
        if !matches!(input.cursor().ident(), Some((name, _)) if name == "drop_in") {
            self.classifications.push(classification(input)?);
            return Ok(());
        }
        if self.drop_in.is_some() {
            return Err(input.error("`drop_in` is given twice; join its states with `|`"));
        }
        self.drop_in = Some(with_tokens(input, |input| {
            input.parse::<Ident>()?;
            let content;
            parenthesized!(content in input);
            let states: StateFormula = content.parse()?;
            if !content.is_empty() {
                return Err(content.error("expected `|` or `&` between states"));
            }
            Ok(states)
        })?);
        Ok(())
    }

    fn check_drop_in(&self) -> Result<()> {
        let declared: Vec<String> = self.states().iter().map(|s| plain(&s.name)).collect();
        let mut named = self.drop_in.iter().flat_map(|(states, _)| states.states());
        match named.find(|name| !declared.contains(&plain(name))) {
            Some(name) => {
                let known: String = declared.join("`, `");
                let message: String = format!("no state `{name}`; the states are `{known}`");
                Err(Error::new(name.span(), message))
            }
            None => Ok(()),
        }
    }
}

fn invariants(input: ParseStream) -> Result<TypeAnnotation> {
    let option = |formula: &Formula| match &formula.expression {
        syn::Expr::Path(path) => path
            .path
            .get_ident()
            .filter(|it| *it == "until_drop")
            .cloned(),
        _ => None,
    };
    if input.peek(Token![where]) {
        return Err(input.error("expected a formula before `where`"));
    }
    // The bounds come last, and have commas of their own.
    let mut bounds: Option<syn::WhereClause> = None;
    let parts = comma_separated(input, "a formula", |input| {
        if !input.peek(Token![where]) {
            return Formula::parse(input, Context::TYPE).map(Some);
        }
        bounds = Some(input.parse().map_err(|error| {
            Error::new(
                error.span(),
                format!("{error}; `where` and its bounds come last"),
            )
        })?);
        Ok(None)
    })?;
    let mut formulas: Vec<Formula> = parts.into_iter().flatten().collect();
    let until_drop: Option<Ident> = formulas.iter().find_map(option);
    formulas.retain(|formula| option(formula).is_none());
    match until_drop {
        Some(word) if formulas.is_empty() => Err(Error::new(
            word.span(),
            "expected a formula before `until_drop`",
        )),
        _ => Ok(TypeAnnotation::Invariants(formulas, until_drop, bounds)),
    }
}

fn abstract_sets(input: ParseStream) -> Result<Vec<AbstractSet>> {
    let sets: Vec<AbstractSet> = comma_separated(input, "`name: Type = set`", |input| {
        let name: Ident = input.parse()?;
        if input.parse::<Option<Token![:]>>()?.is_none() {
            let message: String = format!("expected the type of the elements: `{name}: Type`");
            return Err(Error::new(name.span(), message));
        }
        let element: Type = input.parse()?;
        let definition: Option<Formula> = match input.parse::<Option<Token![=]>>()? {
            Some(_) => Some(Formula::parse(input, Context::TYPE)?),
            None => None,
        };
        Ok(AbstractSet {
            name,
            element,
            definition,
        })
    })?;
    check_unique(sets.iter().map(|set| &set.name), "abstract set")?;
    Ok(sets)
}

fn classification(input: ParseStream) -> Result<Classification> {
    let mut states: Vec<State> = vec![state(input)?];
    while input.parse::<Option<Token![|]>>()?.is_some() {
        states.push(state(input)?);
    }
    if !input.is_empty() && !input.peek(Token![,]) {
        return Err(input.error("expected `|` or `,` after a state"));
    }
    let first = &states[0];
    let is_lowercase = plain(&first.name).starts_with(char::is_lowercase);
    if states.len() == 1 && first.definition.is_some() && is_lowercase {
        let message = format!("unknown option `{}`; expected `drop_in`", first.name);
        return Err(Error::new(first.name.span(), message));
    }
    let defined: Option<&State> = states.iter().find(|state| state.definition.is_some());
    let tracked: Option<&State> = states.iter().find(|state| state.definition.is_none());
    if let (Some(defined), Some(tracked)) = (defined, tracked) {
        let message: String = format!(
            "`{}` has no formula, but `{}` has one; define all states of a classification or none",
            tracked.name, defined.name
        );
        return Err(Error::new(tracked.name.span(), message));
    }
    Ok(states)
}

fn state(input: ParseStream) -> Result<State> {
    if !input.peek(syn::Ident) {
        return Err(input.error("expected the name of a state"));
    }
    let name: Ident = input.parse()?;
    if name == "drop_in" {
        let message: &str = "`drop_in` stands on its own, after the states and a comma";
        return Err(Error::new(name.span(), message));
    }
    let mut definition: Option<Formula> = None;
    if input.peek(token::Paren) {
        let content;
        parenthesized!(content in input);
        definition = Some(Formula::parse(&content, Context::TYPE)?);
        content.parse::<Option<Token![,]>>()?;
        if !content.is_empty() {
            return Err(content.error("a state has one formula; join its parts with `&&`"));
        }
    }
    let mut refinements: Vec<Classification> = Vec::new();
    if input.peek(token::Brace) {
        let content;
        braced!(content in input);
        refinements = comma_separated(&content, "the name of a state", classification)?;
    }
    Ok(State {
        name,
        definition,
        refinements,
        is_variant: false,
        conditions: Vec::new(),
    })
}

fn variants(data: &DataEnum) -> Classification {
    let state = |variant: &syn::Variant| {
        let name: &Ident = &variant.ident;
        let conditions = variant.attrs.iter().filter(|a| a.path().is_ident("cfg"));
        State {
            name: name.clone(),
            definition: Some(Formula {
                expression: parse_quote!(matches!(self, Self::#name { .. })),
                tokens: quote!(#name),
            }),
            refinements: Vec::new(),
            is_variant: true,
            conditions: conditions.cloned().collect(),
        }
    };
    data.variants.iter().map(state).collect()
}

fn check_unique<'a>(names: impl Iterator<Item = &'a Ident>, what: &str) -> Result<()> {
    let mut seen: std::collections::HashSet<String> = std::collections::HashSet::new();
    for name in names {
        if !seen.insert(plain(name)) {
            let message: String = format!("the {what} `{name}` is declared twice");
            return Err(Error::new(name.span(), message));
        }
    }
    Ok(())
}

fn plain(name: &Ident) -> String {
    name.unraw().to_string()
}
