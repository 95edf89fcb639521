//! Recognises a formula that only tests states, so that its finding can speak of them.

use std::iter::Peekable;
use std::str::SplitWhitespace;

use typestate_index::StateFormula;

type Tokens<'t> = Peekable<SplitWhitespace<'t>>;

/// Longer formulas are explained like any other.
const LENGTH: usize = 400;

/// The variable and the states of `variable.is(states)`.
pub fn parse(text: &str) -> Option<(&str, StateFormula)> {
    let (subject, states) = text.split_once(".is(").filter(|_| text.len() <= LENGTH)?;
    let (subject, is_denied): (&str, bool) = subject
        .strip_prefix('!')
        .map_or((subject, false), |subject| (subject, true));
    let spaced: String = ["(", ")", "|", "&", "!"]
        .iter()
        .fold(states.strip_suffix(')')?.to_owned(), |text, sign| {
            text.replace(sign, &format!(" {sign} "))
        });
    let mut tokens: Tokens = spaced.split_whitespace().peekable();
    let formula: StateFormula = alternatives(&mut tokens).filter(|_| tokens.next().is_none())?;
    Some((
        subject,
        if is_denied {
            StateFormula::Not(Box::new(formula))
        } else {
            formula
        },
    ))
}

fn alternatives(tokens: &mut Tokens) -> Option<StateFormula> {
    list(tokens, "|", StateFormula::Or, |tokens| {
        list(tokens, "&", StateFormula::And, operand)
    })
}

fn list(
    tokens: &mut Tokens,
    sign: &str,
    join: fn(Vec<StateFormula>) -> StateFormula,
    part: fn(&mut Tokens) -> Option<StateFormula>,
) -> Option<StateFormula> {
    let mut parts: Vec<StateFormula> = vec![part(tokens)?];
    while tokens.next_if_eq(&sign).is_some() {
        parts.push(part(tokens)?);
    }
    if parts.len() == 1 {
        parts.pop()
    } else {
        Some(join(parts))
    }
}

fn operand(tokens: &mut Tokens) -> Option<StateFormula> {
    match tokens.next()? {
        "!" => Some(StateFormula::Not(Box::new(operand(tokens)?))),
        "(" => alternatives(tokens).filter(|_| tokens.next() == Some(")")),
        name => name
            .chars()
            .all(|letter| letter.is_alphanumeric() || letter == '_')
            .then(|| StateFormula::State(name.into())),
    }
}
