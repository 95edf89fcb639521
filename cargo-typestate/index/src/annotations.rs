//! What the attributes say.
//!
//! A formula is compiled as a *section*: `if typestate::section(id) { typestate::value(formula) }`.
//! The branch never rejoins the code around it.

use typestate_mir::{Name, Span};

use crate::FunctionId;

/// One formula.
#[derive(Clone, Debug)]
pub struct Clause {
    /// The function whose body, run from its start, reaches the section before any user code.
    /// For an `async fn` the section is at the start of the coroutine that this function returns.
    /// For a statement it is the function or closure that holds it.
    pub host: FunctionId,
    pub section: u64,
    /// As the user wrote it, on one line.
    pub text: String,
    pub outline: Outline,
    /// For an invariant: a value may be dropped without it.
    pub is_until_drop: bool,
    /// In a type's formula, the names of the fields that lead from `self` to each `inside(..)`.
    pub cells: Vec<Vec<String>>,
    pub span: Span,
}

/// The outermost form of a formula.
#[derive(Clone, Debug)]
pub enum Outline {
    /// `variable.is(states)`, or its negation.
    StateTest(Name, StateFormula),
    Comparison([Side; 2]),
    Other,
}

/// One side of a comparison.
#[derive(Clone, Debug, serde::Deserialize)]
pub struct Side {
    pub kind: SideKind,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SideKind {
    Literal,
    /// A variable, or a field of one.
    Place,
    Computed,
}

/// A `prove!`, `assume!` or `loop_invariant!`; one for each of its formulas.
#[derive(Clone, Debug)]
pub struct Assertion {
    pub kind: AssertionKind,
    /// Why an `assume!` is true, in the user's words.
    pub reason: Option<String>,
    pub text: String,
    pub outline: Outline,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AssertionKind {
    Prove,
    Assume,
    LoopInvariant,
}

/// The attributes written on one function.
#[derive(Clone, Debug, Default)]
pub struct Contract {
    pub requires: Vec<Clause>,
    pub ensures: Vec<Clause>,
    pub transitions: Vec<Transition>,
    pub never_panics: Option<Span>,
    pub trusted: Option<Span>,
    pub trusted_because: Option<String>,
    /// Whether it is an `extern_spec!`'s, for another crate's function. It is then trusted too.
    pub is_spec: bool,
    /// The arguments whose tracked states a spec's `ensures` gives anew, as a transition would.
    pub restated: Vec<usize>,
    pub pure: Option<Span>,
    pub unproved: Vec<Unproved>,
}

impl Contract {
    /// Whether it says nothing to callers.
    pub(crate) fn is_empty(&self) -> bool {
        let clauses = self.requires.len() + self.ensures.len() + self.transitions.len();
        clauses == 0 && self.trusted.is_none() && self.pure.is_none()
    }
}

/// One code of an `#[unproved]`.
#[derive(Clone, Debug)]
pub struct Unproved {
    pub code: String,
    pub reason: Option<String>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Transition {
    /// Absent in `-> B`, which describes the returned value.
    pub from: Option<StateFormula>,
    /// One end state, or one for each arm of `match result`.
    pub to: Vec<StateFormula>,
    /// For `match result`: a section whose value is the index of the arm.
    pub arm: Option<Clause>,
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StateFormula {
    /// `_`
    Any,
    State(Name),
    Not(Box<StateFormula>),
    And(Vec<StateFormula>),
    Or(Vec<StateFormula>),
}

/// The attributes written on one type. The host of each clause takes `&self`.
#[derive(Clone, Debug, Default)]
pub struct TypeAnnotations {
    pub invariants: Vec<Clause>,
    pub abstract_sets: Vec<AbstractSet>,
    pub typestate: Option<Typestate>,
    pub balances: Vec<Balance>,
    pub holds: Vec<Holds>,
}

/// An equation between sums.
#[derive(Clone, Debug)]
pub struct Balance {
    pub terms: Vec<(BalanceSide, Clause)>,
    pub text: String,
    pub span: Span,
}

/// The side of a term, once none is subtracted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BalanceSide {
    Left,
    Right,
}

#[derive(Clone, Debug)]
pub struct Holds {
    /// Its value is a reference to the field that leads to the owner.
    pub owner: Clause,
    /// Absent for 1.
    pub amount: Option<Clause>,
}

#[derive(Clone, Debug)]
pub struct AbstractSet {
    pub name: Name,
    /// Absent for an opaque set.
    pub definition: Option<Clause>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Typestate {
    pub classifications: Vec<Classification>,
    pub drop_in: Option<(StateFormula, Span)>,
    pub span: Span,
}

/// States of which exactly one holds, whenever the state that they refine does.
#[derive(Clone, Debug)]
pub struct Classification {
    pub states: Vec<State>,
}

#[derive(Clone, Debug)]
pub struct State {
    pub name: Name,
    /// Absent for a tracked state. A variant of an enum with a bare `#[typestate]` has one.
    pub definition: Option<Clause>,
    /// Whether it stands for a variant, as each other state of its classification then does.
    pub is_variant: bool,
    pub refinements: Vec<Classification>,
    pub span: Span,
}
