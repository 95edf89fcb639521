//! What an obligation means to the user.

use typestate_index::{Clause, FunctionId};
use typestate_mir::{Name, Span};

use crate::logic::{Num, Prop};
use crate::outcome::{Code, Label};
use crate::value::Value;

/// What an obligation means to the user.
#[derive(Clone)]
pub struct Claim {
    pub code: Code,
    /// Follows the function's name: "can break an invariant of `Pool`".
    pub failure: String,
    /// The label of the site.
    pub here: String,
    pub clause: Option<Label>,
    /// The values that the claim is about, by name, and the moment in words.
    pub subject: Option<(Vec<(String, Value)>, String)>,
    /// Why an invariant must hold here.
    pub moment: Option<Moment>,
    /// The host and the section of the formula, which tells the fields that matter.
    pub formula: Option<(FunctionId, u64)>,
    /// The sides of a formula that is a comparison.
    pub sides: Vec<(String, Num)>,
    /// The number of the balance, and the key of its owner.
    pub account: Option<(usize, Num)>,
    pub states: Option<StateClaim>,
    pub help: Option<String>,
    pub reported: Reported,
}

/// How often a failure of one clause is reported.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reported {
    OncePerFunction,
    OncePerSite,
}

/// A claim that a value is in some states.
#[derive(Clone)]
pub struct StateClaim {
    pub need: Need,
    pub wanted: String,
    pub value: String,
    pub birth: Num,
    /// The states that were asked for, and the others of their classifications.
    pub candidates: Vec<StateCandidate>,
    pub remedies: Vec<Remedy>,
}

/// Why a value must be in some states.
#[derive(Clone, PartialEq, Eq)]
pub enum Need {
    /// To call the function of this name.
    Call(Name),
    /// To drop a value of the type of this name.
    Drop(Name),
    /// To end the transition of the function being checked.
    End,
}

/// A method that leads to a wanted state.
#[derive(Clone)]
pub struct Remedy {
    pub state: Name,
    pub applies: Prop,
    pub method: Name,
}

#[derive(Clone)]
pub struct StateCandidate {
    pub name: Name,
    pub holds: Prop,
    pub is_wanted: bool,
}

/// Why a value must be valid now.
#[derive(Clone, PartialEq, Eq)]
pub enum Moment {
    Return,
    Call(Name),
    Unknown,
    Store,
    Unlock,
    /// An atomic or a `Cell` is written.
    Write,
    /// A `&` to an owner of cells is made.
    Share,
    /// The end of a closure or a future that other code runs.
    Task,
    /// The end of a loop's round.
    Round,
    Drop,
    Cancel,
    /// A `&mut` into the value is returned.
    Escape,
}

impl Moment {
    /// When the invariant must hold, and the label of that place.
    pub fn words(&self) -> (String, &'static str) {
        let (when, here): (&str, &str) = match self {
            Moment::Return => ("on return", "returns here"),
            Moment::Call(name) => {
                return (
                    format!("at the call of `{name}`"),
                    "called while the invariant can be broken",
                );
            }
            Moment::Unknown => ("when other code gets the value", "handed over here"),
            Moment::Store => ("when the value is stored", "stored here"),
            Moment::Unlock => ("on release", "released here"),
            Moment::Write => ("after each write", "written here"),
            Moment::Share => ("once the value is shared", "shared here"),
            Moment::Task => (
                "when this closure or future ends",
                "other code runs this, or drops it",
            ),
            Moment::Round => ("after each round", "the round ends here"),
            Moment::Drop => ("when the value is dropped", "dropped here"),
            Moment::Cancel => (
                "when the future is dropped",
                "the future can be dropped here",
            ),
            Moment::Escape => (
                "whatever the caller writes",
                "this lets the caller write into the value",
            ),
        };
        (when.to_owned(), here)
    }
}

impl Claim {
    pub fn new(code: Code, failure: impl Into<String>, here: impl Into<String>) -> Claim {
        let (failure, here): (String, String) = (failure.into(), here.into());
        Claim {
            code,
            failure,
            here,
            clause: None,
            subject: None,
            moment: None,
            formula: None,
            sides: Vec::new(),
            account: None,
            states: None,
            help: None,
            reported: Reported::OncePerSite,
        }
    }

    pub fn clause(self, span: &Span, label: impl Into<String>) -> Claim {
        Claim {
            clause: Some(Label {
                span: span.clone(),
                text: label.into(),
            }),

            ..self
        }
    }

    pub fn formula(self, clause: &Clause, label: impl Into<String>) -> Claim {
        Claim {
            formula: Some((clause.host, clause.section)),
            ..self.clause(&clause.span, label)
        }
    }

    pub fn about(self, values: Vec<(String, Value)>, moment: &str) -> Claim {
        Claim {
            subject: Some((values, moment.to_owned())),
            ..self
        }
    }

    pub fn once_per_function(self) -> Claim {
        Claim {
            reported: Reported::OncePerFunction,
            ..self
        }
    }

    pub fn help(self, help: impl Into<String>) -> Claim {
        Claim {
            help: Some(help.into()),
            ..self
        }
    }
}
