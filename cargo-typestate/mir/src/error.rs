//! Why text cannot be read.

use std::fmt;

/// A dump or a body that cannot be read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError(String);

pub(crate) type Result<T> = std::result::Result<T, ReadError>;

impl ReadError {
    pub(crate) fn new(message: impl Into<String>) -> ReadError {
        ReadError(message.into())
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for ReadError {}
