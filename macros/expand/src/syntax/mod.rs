//! Parses and validates annotations. What passes here can be expanded without an error.

mod books;
mod forms;
mod formula;
mod function;
mod on_function;
mod on_type;
mod reasons;
pub mod specs;
mod states;

pub use books::{Balance, Holds};
pub use forms::{Form, Matches, cell_paths};
pub use formula::{Context, Formula, bound_names};
pub use function::{Body, Function};
pub use on_function::{FunctionAnnotation, FunctionKeyword, Transition};
pub use on_type::{AbstractSet, Classification, State, TypeAnnotation, TypeKeyword, Typestate};
pub use states::StateFormula;

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use syn::buffer::Cursor;
use syn::parse::{ParseStream, Parser};
use syn::{Error, Result, Token, parenthesized};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StatementKeyword {
    Prove,
    Assume,
    LoopInvariant,
}

impl StatementKeyword {
    pub fn name(self) -> &'static str {
        match self {
            StatementKeyword::Prove => "prove",
            StatementKeyword::Assume => "assume",
            StatementKeyword::LoopInvariant => "loop_invariant",
        }
    }

    /// The statement's formulas, and the reason for an `assume!`.
    pub fn parse(self, input: ParseStream) -> Result<(Vec<Formula>, Option<String>)> {
        if self == StatementKeyword::Assume {
            reasons::with_reason(input, "a formula", |input| {
                Formula::parse(input, Context::BODY)
            })
        } else {
            Ok((Formula::parse_list(input, Context::BODY)?, None))
        }
    }
}

/// Parses the whole of a macro's arguments, unless they nest so deeply that the stack is at risk.
pub fn parse_arguments<T>(
    arguments: TokenStream,
    parse: impl FnOnce(ParseStream) -> Result<T>,
) -> Result<T> {
    check_depth(arguments.clone(), 0)?;
    // An unexpected end is reported on the closing bracket, which here is the last token.
    let last: Option<TokenTree> = arguments.clone().into_iter().last();
    let mut group: Group = Group::new(Delimiter::Parenthesis, arguments);
    if let Some(last) = last {
        group.set_span(last.span());
    }
    let parse_group = |input: ParseStream| {
        let content;
        parenthesized!(content in input);
        parse(&content)
    };
    parse_group.parse2(TokenTree::Group(group).into())
}

/// Brackets and runs of operators both count.
const DEPTH_LIMIT: usize = 64;

fn check_depth(tokens: TokenStream, depth: usize) -> Result<()> {
    let mut operators: usize = 0;
    for token in tokens {
        if depth + operators > DEPTH_LIMIT {
            let message: String = format!("an annotation may nest {DEPTH_LIMIT} levels deep");
            return Err(Error::new(token.span(), message));
        }
        match token {
            TokenTree::Punct(_) => operators += 1,
            TokenTree::Group(group) => {
                check_depth(group.stream(), depth + 1 + operators.saturating_sub(2))?;
                operators = 0;
            }
            _ => operators = 0,
        }
    }
    Ok(())
}

/// One or more `what`, separated by commas, up to the end of the input.
fn comma_separated<T>(
    input: ParseStream,
    what: &str,
    mut parse: impl FnMut(ParseStream) -> Result<T>,
) -> Result<Vec<T>> {
    if input.is_empty() {
        return Err(Error::new(input.span(), format!("expected {what}")));
    }
    let mut list: Vec<T> = Vec::new();
    while !input.is_empty() {
        list.push(parse(input)?);
        if !input.is_empty() {
            input.parse::<Token![,]>()?;
        }
    }
    Ok(list)
}

/// Runs `parse`, and also returns the tokens that it consumed.
fn with_tokens<T>(
    input: ParseStream,
    parse: impl FnOnce(ParseStream) -> Result<T>,
) -> Result<(T, TokenStream)> {
    let mut cursor: Cursor = input.cursor();
    let parsed: T = parse(input)?;
    let mut tokens: Vec<TokenTree> = Vec::new();
    while let Some((token, next)) = cursor.token_tree().filter(|_| cursor < input.cursor()) {
        tokens.push(token);
        cursor = next;
    }
    Ok((parsed, tokens.into_iter().collect()))
}

/// The first occurrence of an identifier, at any depth.
pub fn find_identifier(tokens: TokenStream, name: &str) -> Option<proc_macro2::Ident> {
    tokens.into_iter().find_map(|token| match token {
        TokenTree::Ident(identifier) if identifier == name => Some(identifier),
        TokenTree::Group(group) => find_identifier(group.stream(), name),
        _ => None,
    })
}
