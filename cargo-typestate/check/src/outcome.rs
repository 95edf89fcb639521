//! What a check finds.

use std::hash::Hash;
use std::time::Duration;

use typestate_mir::Span;

#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub findings: Vec<Finding>,
    /// One entry for each function that gave a condition.
    pub functions: Vec<FunctionStatistics>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub code: Code,
    pub message: String,
    pub primary: Label,
    pub secondary: Vec<Label>,
    /// Each may have several lines.
    pub notes: Vec<String>,
    pub help: Vec<String>,
}

impl Finding {
    pub(crate) fn new(code: Code, message: String, primary: Label) -> Finding {
        Finding {
            code,
            message,
            primary,
            secondary: Vec::new(),
            notes: Vec::new(),
            help: Vec::new(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Code {
    Invariant,
    Precondition,
    Postcondition,
    Unfinished,
    Panic,
    Assertion,
    Vacuous,
    Unknown,
    Exposed,
    /// An annotation is outside the logic, so the check cannot run. It has no level to set.
    Refused,
}

#[derive(Clone, Debug, Default)]
pub struct FunctionStatistics {
    pub path: String,
    pub span: Option<Span>,
    pub proved_by_itree: usize,
    pub proved_by_qfbapa: usize,
    /// Refuted or undecided.
    pub failed: usize,
    pub time: Duration,
    /// With [`crate::Settings::emit_smt`], one script for each condition.
    pub scripts: Vec<String>,
}
