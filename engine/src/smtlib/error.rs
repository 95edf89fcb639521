//! What is wrong with a script, and where.

use std::fmt;

/// Why a script stopped. It displays as `line:column: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    line: usize,
    column: usize,
    message: String,
}

/// An error at a byte offset, whose line and column are yet to be counted.
#[derive(Debug)]
pub(super) struct Fault {
    offset: usize,
    message: String,
}

impl Error {
    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column in characters, counted from 1.
    pub fn column(&self) -> usize {
        self.column
    }

    /// What is wrong, without the position.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}: {}", self.line, self.column, self.message)
    }
}

impl std::error::Error for Error {}

impl Fault {
    pub fn new(offset: usize, message: impl Into<String>) -> Fault {
        Fault {
            offset,
            message: message.into(),
        }
    }

    pub fn locate(self, text: &str) -> Error {
        let before: &str = &text[..self.offset];
        let line_start: usize = before.rfind(['\n', '\r']).map_or(0, |end| end + 1);
        Error {
            line: 1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count(),
            column: 1 + before[line_start..].chars().count(),
            message: self.message,
        }
    }
}

/// A piece of the script in backquotes, cut short and without control characters.
pub(super) fn quoted(text: &str) -> String {
    let mut shown: String = String::new();
    for (index, character) in text.chars().take(61).enumerate() {
        match character {
            _ if index == 60 => shown.push_str("..."),
            _ if character.is_control() => shown.extend(character.escape_default()),
            _ => shown.push(character),
        }
    }
    format!("`{shown}`")
}
