//! `#[balance]` and `#[holds]`.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::parse::ParseStream;
use syn::{BinOp, Error, Expr, GenericArgument, PathArguments, Result, Type};

use super::forms::field_path;
use super::{Context, Formula, comma_separated};

/// An equation between two sums.
pub struct Balance {
    pub tokens: TokenStream,
    pub terms: Vec<Term>,
}

pub struct Term {
    pub formula: Formula,
    /// Its side, once no term is subtracted.
    pub side: Side,
    /// `T`, if it is `held::<T>()`.
    pub held: Option<Type>,
}

#[derive(Clone, Copy)]
pub enum Side {
    Left,
    Right,
}

pub struct Holds {
    pub owner: Formula,
    pub amount: Option<Formula>,
}

impl Side {
    pub fn name(self) -> &'static str {
        match self {
            Side::Left => "left",
            Side::Right => "right",
        }
    }

    fn other(self) -> Side {
        match self {
            Side::Left => Side::Right,
            Side::Right => Side::Left,
        }
    }
}

impl Balance {
    pub fn parse_list(input: ParseStream) -> Result<Vec<Balance>> {
        comma_separated(input, "an equation", Balance::parse)
    }

    fn parse(input: ParseStream) -> Result<Balance> {
        let Formula { expression, tokens } = Formula::parse(input, Context::TYPE)?;
        let mut balance = Balance {
            tokens,
            terms: Vec::new(),
        };
        match bare(&expression) {
            Expr::Binary(sides) if matches!(sides.op, BinOp::Eq(_)) => {
                balance.add(&sides.left, Side::Left)?;
                balance.add(&sides.right, Side::Right)?;
                Ok(balance)
            }
            _ => {
                let message = "a balance is an equation between sums, `a == b + c`; \
                    a bound goes in `#[set_invariant]`";
                Err(Error::new_spanned(balance.tokens, message))
            }
        }
    }

    fn add(&mut self, sum: &Expr, side: Side) -> Result<()> {
        match bare(sum) {
            Expr::Binary(parts) if matches!(parts.op, BinOp::Add(_) | BinOp::Sub(_)) => {
                self.add(&parts.left, side)?;
                let is_added = matches!(parts.op, BinOp::Add(_));
                self.add(&parts.right, if is_added { side } else { side.other() })
            }
            // Casts in formulas are exact. The term's own type says where its counter wraps.
            Expr::Cast(cast) => self.add(&cast.expr, side),
            term => {
                let (tokens, held) = (term.to_token_stream(), held_type(term));
                if held.is_none() && tokens.to_string().replace(' ', "").contains("held::<") {
                    let message = "`held::<T>()` is a term of its own; \
                        an amount other than 1 goes in `#[holds(owner, amount)]`";
                    return Err(Error::new_spanned(term, message));
                }
                let formula = Formula {
                    expression: term.clone(),
                    tokens,
                };
                self.terms.push(Term {
                    formula,
                    side,
                    held,
                });
                Ok(())
            }
        }
    }
}

impl Holds {
    pub fn parse(input: ParseStream) -> Result<Holds> {
        const USAGE: &str = "`#[holds(self.owner)]` or `#[holds(self.owner, amount)]`";
        let formulas = comma_separated(input, USAGE, |input| Formula::parse(input, Context::TYPE))?;
        let mut formulas = formulas.into_iter();
        let usage = |tokens| Err(Error::new_spanned(tokens, format!("expected {USAGE}")));
        match (formulas.next(), formulas.next(), formulas.next()) {
            (_, _, Some(extra)) => usage(extra.tokens),
            (Some(owner), amount, _) if field_path(&owner.expression).is_some() => {
                Ok(Holds { owner, amount })
            }
            (owner, ..) => usage(owner.map(|owner| owner.tokens).unwrap_or_default()),
        }
    }
}

/// The expression without the brackets around it.
fn bare(expression: &Expr) -> &Expr {
    match expression {
        Expr::Paren(inner) => bare(&inner.expr),
        Expr::Group(inner) => bare(&inner.expr),
        _ => expression,
    }
}

fn held_type(term: &Expr) -> Option<Type> {
    let Expr::Call(call) = term else { return None };
    let Expr::Path(function) = &*call.func else {
        return None;
    };
    let name = function
        .path
        .segments
        .first()
        .filter(|name| name.ident == "held")?;
    match &name.arguments {
        PathArguments::AngleBracketed(types) if call.args.is_empty() && types.args.len() == 1 => {
            match &types.args[0] {
                GenericArgument::Type(ty) => Some(ty.clone()),
                _ => None,
            }
        }
        _ => None,
    }
}
