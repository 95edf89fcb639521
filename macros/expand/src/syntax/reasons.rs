//! What excuses a proof: the arguments of `#[unproved]`, `#[trusted]` and `assume!`.

use proc_macro2::Ident;
use syn::parse::ParseStream;
use syn::{Error, LitStr, Result, Token};

/// The codes that a finding in a function can have.
const CODES: [&str; 8] = [
    "invariant",
    "precondition",
    "postcondition",
    "unfinished",
    "panic",
    "assertion",
    "vacuous",
    "unknown",
];

/// One or more items with commas between them, and then perhaps a reason.
pub fn with_reason<T>(
    input: ParseStream,
    what: &str,
    mut parse: impl FnMut(ParseStream) -> Result<T>,
) -> Result<(Vec<T>, Option<String>)> {
    let mut items = Vec::new();
    while !input.is_empty() && !is_at_reason(input) {
        items.push(parse(input)?);
        if !input.is_empty() {
            input.parse::<Token![,]>()?;
        }
    }
    if items.is_empty() {
        return Err(input.error(format!("expected {what}")));
    }
    Ok((items, reason(input)?))
}

/// The rest of the input: nothing, `reason = "text"` or `"text"`.
pub fn reason(input: ParseStream) -> Result<Option<String>> {
    if input.is_empty() {
        return Ok(None);
    }
    if !is_at_reason(input) {
        return Err(input.error("expected `reason = \"..\"`"));
    }
    if !input.peek(LitStr) {
        input.parse::<Ident>()?;
        input.parse::<Token![=]>()?;
    }
    let text: LitStr = input.parse()?;
    input.parse::<Option<Token![,]>>()?;
    if !input.is_empty() {
        return Err(input.error("the reason comes last"));
    }
    Ok(Some(text.value()))
}

/// `invariant` or `typestate::invariant`
pub fn code(input: ParseStream) -> Result<Ident> {
    let mut name: Ident = input.parse()?;
    if name == "typestate" && input.parse::<Option<Token![::]>>()?.is_some() {
        name = input.parse()?;
    }
    if CODES.iter().any(|code| name == code) {
        return Ok(name);
    }
    let message = format!("expected one of the codes `{}`", CODES.join("`, `"));
    Err(Error::new(name.span(), message))
}

/// A formula may start with a string, or with a variable called `reason`.
fn is_at_reason(input: ParseStream) -> bool {
    let ahead = input.fork();
    if ahead.parse::<LitStr>().is_ok() {
        return ahead.is_empty() || ahead.peek(Token![,]);
    }
    let is_named = ahead.parse::<Ident>().is_ok_and(|name| name == "reason");
    is_named && ahead.peek(Token![=]) && !ahead.peek(Token![==])
}
