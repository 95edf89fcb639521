//! Why text cannot be read.

use std::fmt;
use std::path::Path;

/// A dump or a body that cannot be read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError(String);

pub(crate) type Result<T> = std::result::Result<T, ReadError>;

impl ReadError {
    pub(crate) fn new(message: impl Into<String>) -> ReadError {
        ReadError(message.into())
    }

    pub(crate) fn from_cause(cause: impl fmt::Display) -> ReadError {
        ReadError(cause.to_string())
    }

    pub(crate) fn in_line(line: &str) -> ReadError {
        let start: String = line.trim().chars().take(200).collect();
        ReadError(format!("cannot read this line of MIR: `{start}`"))
    }

    pub(crate) fn in_file(path: &Path, cause: impl fmt::Display) -> ReadError {
        ReadError(format!("{}: {cause}", path.display()))
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for ReadError {}
