//! The codes of diagnostics: their names, default levels and explanations.

use std::fmt;

use crate::levels::Level;
use crate::spelling;

/// It displays as `typestate::invariant`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code {
    pub name: &'static str,
    /// Its default level; `None` if no level can be set.
    pub level: Option<Level>,
    /// In Markdown. The first paragraph sums it up.
    pub explanation: &'static str,
}

/// Declares each code, whose explanation is the page of its name, and [`Code::ALL`].
macro_rules! codes {
    ($($code:ident $name:literal $level:expr,)*) => {
        impl Code {
            $(pub const $code: Code = Code {
                name: $name,
                level: $level,
                explanation: include_str!(concat!($name, ".md")),
            };)*
            pub const ALL: &[Code] = &[$(Code::$code),*];
        }
    };
}

codes! {
    INVARIANT "invariant" Some(Level::Deny),
    PRECONDITION "precondition" Some(Level::Deny),
    POSTCONDITION "postcondition" Some(Level::Deny),
    UNFINISHED "unfinished" Some(Level::Deny),
    PANIC "panic" Some(Level::Deny),
    ASSERTION "assertion" Some(Level::Deny),
    VACUOUS "vacuous" Some(Level::Deny),
    UNKNOWN "unknown" Some(Level::Deny),
    EXPOSED "exposed" Some(Level::Warn),
    LONE_STATE "lone_state" Some(Level::Warn),
    STALE "stale" Some(Level::Warn),
    UNCHECKED "unchecked" Some(Level::Warn),
    UNCOMPILED "uncompiled" Some(Level::Note),
    SUGGESTION "suggestion" Some(Level::Note),
    SUSPECT "suspect" Some(Level::Warn),
    REFUSED "refused" None,
}

const PREFIX: &str = "typestate::";

impl Code {
    /// The code with this name, with or without `typestate::`.
    pub fn parse(name: &str) -> Result<Code, String> {
        Code::parse_among(name, &[])
    }

    /// Like [`Code::parse`], where the `other_words` are also valid and so worth suggesting.
    pub fn parse_among(name: &str, other_words: &[&str]) -> Result<Code, String> {
        let name = name.strip_prefix(PREFIX).unwrap_or(name);
        let found = Code::ALL.iter().find(|code| code.name == name);
        found.copied().ok_or_else(|| {
            let names = Code::ALL.iter().map(|code| code.name);
            let names: Vec<&str> = names.chain(other_words.iter().copied()).collect();
            spelling::unknown("code", name, &names)
        })
    }

    /// What it means, in one sentence.
    pub fn summary(self) -> String {
        self.paragraph(0)
    }

    /// The paragraph under the first heading.
    pub fn why_it_matters(self) -> String {
        self.paragraph(2)
    }

    fn paragraph(self, number: usize) -> String {
        let lines: Vec<&str> = self.explanation.lines().collect();
        let paragraph = lines.split(|line| line.is_empty()).nth(number);
        paragraph.unwrap_or_default().join(" ")
    }
}

impl From<typestate_check::Code> for Code {
    fn from(code: typestate_check::Code) -> Code {
        Code::parse(code.name()).expect("each code of the checker is declared here")
    }
}

impl fmt::Display for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{PREFIX}{}", self.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_explanation_opens_with_what_and_why() {
        for code in Code::ALL {
            assert!(code.summary().ends_with('.'), "{code}");
            assert_eq!(code.paragraph(1), "## Why it matters", "{code}");
            // GitHub takes no longer description of a rule.
            assert!(
                code.summary().len() + code.why_it_matters().len() < 1000,
                "{code}"
            );
        }
    }
}
