//! What comes of a question.

use std::fmt;

use crate::{Engine, Model};

/// An answer, with how it was reached.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The answer.
    pub answer: Answer,
    /// The procedure that gave it; never [`Engine::Auto`].
    pub engine: Engine,
    /// How much of the budget was used.
    pub steps: u64,
}

/// Whether formulas can be true together.
#[derive(Clone, Debug)]
pub enum Answer {
    /// They can, as this checked model shows.
    Sat(Model),
    /// They cannot.
    Unsat,
    /// The procedure stopped without an answer.
    Unknown(Limit),
}

/// Why a procedure stopped without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The budget, of this many steps, ran out.
    Steps(u64),
    /// The question needs more memory than the solver allows itself, which is about a gigabyte.
    Size,
    /// The chosen engine does not decide questions of this shape.
    Fragment,
    /// A model was found but failed its check, which is a fault of this crate.
    RejectedModel,
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Limit::Steps(steps) => write!(formatter, "the budget of {steps} steps ran out"),
            Limit::Size => formatter.write_str("the question grew past the solver's size limit"),
            Limit::Fragment => {
                formatter.write_str("the chosen engine does not decide questions of this shape")
            }
            Limit::RejectedModel => {
                formatter.write_str("a model failed its check, which is a fault of the engine")
            }
        }
    }
}
