//! The attributes of functions.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::parse::ParseStream;
use syn::{Error, Expr, Pat, Result, ReturnType, Token, Visibility, braced, token};

use super::{
    Context, Formula, Function, StateFormula, comma_separated, parse_arguments, reasons,
    with_tokens,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FunctionKeyword {
    Requires,
    Ensures,
    Transition,
    NeverPanics,
    Trusted,
    Pure,
    Unproved,
}

pub enum FunctionAnnotation {
    Requires(Vec<Formula>),
    Ensures(Vec<Formula>),
    Transitions(Vec<Transition>),
    /// With its reason.
    Trusted(Option<String>),
    /// The codes, and the reason.
    Unproved(Vec<Ident>, Option<String>),
    /// An attribute without arguments.
    Flag(FunctionKeyword),
}

pub struct Transition {
    pub from: Option<StateFormula>,
    pub to: End,
    pub tokens: TokenStream,
}

pub enum End {
    Always(StateFormula),
    /// `arm` is the `match`, with the number of each arm in place of its state.
    ByResult {
        arm: Box<Formula>,
        states: Vec<StateFormula>,
    },
}

impl FunctionKeyword {
    pub const ALL: [FunctionKeyword; 7] = [
        FunctionKeyword::Requires,
        FunctionKeyword::Ensures,
        FunctionKeyword::Transition,
        FunctionKeyword::NeverPanics,
        FunctionKeyword::Trusted,
        FunctionKeyword::Pure,
        FunctionKeyword::Unproved,
    ];

    pub fn name(self) -> &'static str {
        match self {
            FunctionKeyword::Requires => "requires",
            FunctionKeyword::Ensures => "ensures",
            FunctionKeyword::Transition => "transition",
            FunctionKeyword::NeverPanics => "never_panics",
            FunctionKeyword::Trusted => "trusted",
            FunctionKeyword::Pure => "pure",
            FunctionKeyword::Unproved => "unproved",
        }
    }
}

impl FunctionAnnotation {
    pub fn parse(
        keyword: FunctionKeyword,
        arguments: TokenStream,
        item: TokenStream,
    ) -> Result<(FunctionAnnotation, Function)> {
        let name: &str = keyword.name();
        let misplaced =
            |place: &str| Error::new(Span::call_site(), format!("`#[{name}]` goes on {place}"));
        let function: Function = syn::parse2(item).map_err(|_| misplaced("a function"))?;
        if !function.has_body() && !matches!(function.visibility, Visibility::Inherited) {
            return Err(misplaced("a Rust function; wrap the foreign one in it"));
        }
        let annotation: FunctionAnnotation = parse_arguments(arguments, |input| match keyword {
            FunctionKeyword::Requires => {
                let has_result: bool = function.parameters().iter().any(|name| name == "result");
                Formula::parse_list(input, Context::entry(has_result)).map(Self::Requires)
            }
            FunctionKeyword::Ensures => {
                Formula::parse_list(input, Context::EXIT).map(Self::Ensures)
            }
            FunctionKeyword::Transition => {
                comma_separated(input, "a transition such as `Closed -> Open`", |input| {
                    Transition::parse(input, &function)
                })
                .map(Self::Transitions)
            }
            FunctionKeyword::Trusted => reasons::reason(input).map(Self::Trusted),
            FunctionKeyword::Unproved => {
                reasons::with_reason(input, "a code such as `invariant`", reasons::code)
                    .map(|(codes, reason)| Self::Unproved(codes, reason))
            }
            _ if input.is_empty() => Ok(Self::Flag(keyword)),
            _ => Err(input.error(format!("`#[{name}]` takes no arguments"))),
        })?;
        Ok((annotation, function))
    }

    pub fn formulas(&self) -> Vec<&Formula> {
        match self {
            Self::Requires(formulas) | Self::Ensures(formulas) => formulas.iter().collect(),
            Self::Transitions(all) => all.iter().filter_map(|one| one.to.arm()).collect(),
            Self::Trusted(_) | Self::Unproved(..) | Self::Flag(_) => Vec::new(),
        }
    }
}

impl Transition {
    fn parse(input: ParseStream, function: &Function) -> Result<Transition> {
        let ((from, to), tokens) = with_tokens(input, |input| {
            let from: Option<StateFormula> = if input.peek(Token![->]) {
                None
            } else {
                Some(input.parse()?)
            };
            input.parse::<Token![->]>()?;
            Ok((from, End::parse(input)?))
        })?;
        let fault: Option<&str> = match from {
            Some(_) if function.signature.receiver().is_none() => {
                Some("a start state needs a `self` parameter; `-> State` describes the result")
            }
            None if matches!(function.signature.output, ReturnType::Default) => Some(
                "`-> State` describes the result, but nothing is returned; \
                 `_ -> State` describes `self`",
            ),
            _ => None,
        };
        match fault {
            Some(message) => Err(Error::new_spanned(tokens, message)),
            None => Ok(Transition { from, to, tokens }),
        }
    }
}

impl End {
    pub fn states(&self) -> &[StateFormula] {
        match self {
            End::Always(state) => std::slice::from_ref(state),
            End::ByResult { states, .. } => states,
        }
    }

    pub fn arm(&self) -> Option<&Formula> {
        match self {
            End::Always(_) => None,
            End::ByResult { arm, .. } => Some(arm),
        }
    }

    fn parse(input: ParseStream) -> Result<End> {
        if input.peek(Token![match]) {
            let ((numbered, states), tokens) = with_tokens(input, numbered_match)?;
            let arm: Box<Formula> = Box::new(Formula::new(numbered, tokens, Context::EXIT)?);
            return Ok(End::ByResult { arm, states });
        }
        if input.peek(syn::Ident) && input.peek2(syn::Ident) {
            return Err(input.error("expected a state or `match result { .. }`"));
        }
        input.parse().map(End::Always)
    }
}

fn numbered_match(input: ParseStream) -> Result<(Expr, Vec<StateFormula>)> {
    let keyword: Token![match] = input.parse()?;
    let value: Expr = Expr::parse_without_eager_brace(input)?;
    if !mentions_result(value.to_token_stream()) {
        return Err(Error::new_spanned(value, "expected `result`"));
    }
    let content;
    let braces: token::Brace = braced!(content in input);
    let mut states: Vec<StateFormula> = Vec::new();
    let arms: Vec<TokenStream> = comma_separated(&content, "`pattern => State`", |input| {
        let pattern: Pat = Pat::parse_multi_with_leading_vert(input)?;
        let guard: Option<TokenStream> = match input.parse::<Option<Token![if]>>()? {
            Some(keyword) => Some(input.parse::<Expr>().map(|test| quote!(#keyword #test))?),
            None => None,
        };
        input.parse::<Token![=>]>()?;
        let number: usize = states.len();
        states.push(input.parse()?);
        Ok(quote!(#pattern #guard => #number,))
    })?;
    let mut numbered: TokenStream = quote!(#keyword #value);
    braces.surround(&mut numbered, |inside| inside.extend(arms));
    Ok((syn::parse2(numbered)?, states))
}

fn mentions_result(tokens: TokenStream) -> bool {
    super::find_identifier(tokens, "result").is_some()
}
