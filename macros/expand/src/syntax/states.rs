//! Formulas over states, such as `Idle & !Secure | Closed`.

use proc_macro2::Ident;
use syn::parse::{Parse, ParseStream};
use syn::{Error, Result, Token, parenthesized, token};

#[derive(Clone, Debug)]
pub enum StateFormula {
    Any,
    State(Ident),
    Not(Box<StateFormula>),
    And(Vec<StateFormula>),
    Or(Vec<StateFormula>),
}

impl StateFormula {
    /// The states that it names, in order.
    pub fn states(&self) -> Vec<&Ident> {
        match self {
            StateFormula::Any => Vec::new(),
            StateFormula::State(name) => vec![name],
            StateFormula::Not(inner) => inner.states(),
            StateFormula::And(parts) | StateFormula::Or(parts) => {
                parts.iter().flat_map(StateFormula::states).collect()
            }
        }
    }
}

impl Parse for StateFormula {
    fn parse(input: ParseStream) -> Result<Self> {
        let mut parts: Vec<StateFormula> = vec![conjunction(input)?];
        while input.peek(Token![|]) {
            if input.peek(Token![||]) {
                return Err(input.error("states are joined by `|`, not `||`"));
            }
            input.parse::<Token![|]>()?;
            parts.push(conjunction(input)?);
        }
        Ok(join(parts, StateFormula::Or))
    }
}

fn conjunction(input: ParseStream) -> Result<StateFormula> {
    let mut parts: Vec<StateFormula> = vec![atom(input)?];
    while input.peek(Token![&]) {
        if input.peek(Token![&&]) {
            return Err(input.error("states are joined by `&`, not `&&`"));
        }
        input.parse::<Token![&]>()?;
        parts.push(atom(input)?);
    }
    Ok(join(parts, StateFormula::And))
}

fn atom(input: ParseStream) -> Result<StateFormula> {
    if input.parse::<Option<Token![!]>>()?.is_some() {
        Ok(StateFormula::Not(Box::new(atom(input)?)))
    } else if input.parse::<Option<Token![_]>>()?.is_some() {
        Ok(StateFormula::Any)
    } else if input.peek(token::Paren) {
        let content;
        parenthesized!(content in input);
        content.parse()
    } else if input.peek(syn::Ident) {
        let name: Ident = input.parse()?;
        if input.peek(Token![::]) {
            return Err(Error::new(name.span(), "a state is named without a path"));
        }
        Ok(StateFormula::State(name))
    } else {
        Err(input.error("expected the name of a state"))
    }
}

fn join(mut parts: Vec<StateFormula>, all: fn(Vec<StateFormula>) -> StateFormula) -> StateFormula {
    if parts.len() == 1 {
        parts.remove(0)
    } else {
        all(parts)
    }
}
