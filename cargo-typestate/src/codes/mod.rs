//! The codes of findings: their names, default levels and explanations.

use typestate_check::Code;

use crate::levels::Level;
use crate::spelling;

/// Every code whose level can be set, with its name and its explanation in Markdown.
pub const CODES: [(Code, &str, &str); 9] = [
    (Code::Invariant, "invariant", include_str!("invariant.md")),
    (
        Code::Precondition,
        "precondition",
        include_str!("precondition.md"),
    ),
    (
        Code::Postcondition,
        "postcondition",
        include_str!("postcondition.md"),
    ),
    (
        Code::Unfinished,
        "unfinished",
        include_str!("unfinished.md"),
    ),
    (Code::Panic, "panic", include_str!("panic.md")),
    (Code::Assertion, "assertion", include_str!("assertion.md")),
    (Code::Vacuous, "vacuous", include_str!("vacuous.md")),
    (Code::Unknown, "unknown", include_str!("unknown.md")),
    (Code::Exposed, "exposed", include_str!("exposed.md")),
];

const PREFIX: &str = "typestate::";

/// The code with this name, with or without `typestate::`.
pub fn parse(name: &str) -> Result<Code, String> {
    parse_among(name, &[])
}

/// Like [`parse`], where the `other_words` are also valid and so worth suggesting.
pub fn parse_among(name: &str, other_words: &[&str]) -> Result<Code, String> {
    let name: &str = name.strip_prefix(PREFIX).unwrap_or(name);
    let entry = CODES.iter().find(|entry| entry.1 == name);
    entry.map(|entry| entry.0).ok_or_else(|| {
        let names: Vec<&str> = [&CODES.map(|entry| entry.1), other_words].concat();
        spelling::unknown("code", name, &names)
    })
}

/// `typestate::invariant`
pub fn full_name(code: Code) -> String {
    let entry = CODES.iter().find(|entry| entry.0 == code);
    format!("{PREFIX}{}", entry.map_or("refused", |entry| entry.1))
}

pub fn explanation(code: Code) -> Option<&'static str> {
    CODES
        .iter()
        .find(|entry| entry.0 == code)
        .map(|entry| entry.2)
}

pub fn default_level(code: Code) -> Level {
    if code == Code::Exposed {
        Level::Warn
    } else {
        Level::Deny
    }
}
