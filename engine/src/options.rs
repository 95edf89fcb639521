//! How a question is to be decided.

use std::error::Error;
use std::fmt;
use std::str::FromStr;

/// The settings of [`solve`](crate::solve) and [`entails`](crate::entails).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The procedure to use.
    pub engine: Engine,
    /// The most steps to take before answering "unknown". Steps are units of work, never time.
    pub budget: u64,
}

/// A decision procedure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// I-trees where they apply, and QFBAPA elsewhere.
    #[default]
    Auto,
    /// I-tree subsumption alone: polynomial, but only for questions of that shape.
    Itree,
    /// The complete solver.
    Qfbapa,
    /// The polynomial-space reference procedure.
    Pspace,
}

/// The text given for an [`Engine`] names none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseEngineError(String);

impl Default for Options {
    fn default() -> Options {
        Options {
            engine: Engine::Auto,
            budget: 2_000_000_000,
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Engine::Auto => "auto",
            Engine::Itree => "itree",
            Engine::Qfbapa => "qfbapa",
            Engine::Pspace => "pspace",
        })
    }
}

impl FromStr for Engine {
    type Err = ParseEngineError;

    fn from_str(text: &str) -> Result<Engine, ParseEngineError> {
        [Engine::Auto, Engine::Itree, Engine::Qfbapa, Engine::Pspace]
            .into_iter()
            .find(|engine| engine.to_string() == text)
            .ok_or_else(|| ParseEngineError(text.to_owned()))
    }
}

impl fmt::Display for ParseEngineError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "unknown engine `{}`: expected auto, itree, qfbapa or pspace",
            self.0
        )
    }
}

impl Error for ParseEngineError {}
