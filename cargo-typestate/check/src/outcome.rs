//! What a check finds.

use std::hash::Hash;
use std::time::Duration;

use typestate_index::FunctionId;
use typestate_mir::{Name, Span};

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
    pub fault: Fault,
}

/// What tells a finding from others, whatever its wording and its example.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Fault {
    pub certainty: Certainty,
    /// What was being checked.
    pub item: Option<Item>,
    pub clause: Option<Span>,
    /// Absent if the clause is reported once for the whole function.
    pub site: Option<Span>,
    /// How many more places may be at fault, which get no finding of their own.
    pub other_places: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item {
    Function(FunctionId),
    /// By its path.
    Type(Name),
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
            fault: Fault::default(),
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
    LoneState,
    /// An annotation is outside the logic, so the check cannot run. It has no level to set.
    Refused,
}

impl Code {
    pub fn name(self) -> &'static str {
        match self {
            Code::Invariant => "invariant",
            Code::Precondition => "precondition",
            Code::Postcondition => "postcondition",
            Code::Unfinished => "unfinished",
            Code::Panic => "panic",
            Code::Assertion => "assertion",
            Code::Vacuous => "vacuous",
            Code::Unknown => "unknown",
            Code::Exposed => "exposed",
            Code::LoneState => "lone_state",
            Code::Refused => "refused",
        }
    }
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
    /// With the setting `emit_smt`, one script for each condition.
    pub scripts: Vec<String>,
}

/// Whether a finding's example is a real run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Certainty {
    Certain,
    /// The example passes the head of a loop, where only the invariants that were found are known.
    AfterLoop,
    #[default]
    Doubtful,
}
