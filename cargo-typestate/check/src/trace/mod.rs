//! What an execution leaves behind.

mod claim;
mod loops;

use std::ops::Range;

use rustc_hash::FxHashSet;
use typestate_mir::{Name, Span};

use crate::logic::{Num, Prop, Symbol};
use crate::outcome::Code;

pub use claim::{Claim, Moment, Need, Remedy, Reported, StateCandidate, StateClaim};
pub use loops::{Candidate, Items, LoopSummary, Measures, Part, Stage};

#[derive(Default)]
pub struct Trace {
    /// What holds of opaque values on every path.
    pub axioms: Vec<Prop>,
    /// In the order of execution. Each is guarded by the condition of its path.
    pub facts: Vec<Prop>,
    /// The facts that are only used if a proof fails without them.
    pub hints: FxHashSet<Prop>,
    pub obligations: Vec<Obligation>,
    pub loops: Vec<LoopSummary>,
    pub events: Vec<Event>,
    pub losses: Vec<Loss>,
}

/// A moment on some paths.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    /// How many facts, heads of loops and events came before.
    pub facts: usize,
    pub loops: usize,
    pub events: usize,
    pub guard: Prop,
}

pub struct Obligation {
    pub point: Point,
    pub goal: Prop,
    pub claim: Claim,
    /// Where the function being checked is.
    pub site: Option<Span>,
    /// Where the helper that it called is, if any.
    pub inner_site: Option<InnerSite>,
    /// For a lemma, which may fail without a finding: the unknown that makes it a fact once it is proved.
    pub lemma: Option<Prop>,
}

/// A place in a function that the one being checked has called.
#[derive(Clone)]
pub struct InnerSite {
    pub function: Name,
    pub span: Span,
}

impl Obligation {
    /// What its failure has in common with those that need not be reported beside it.
    pub fn fault(&self) -> (Code, Option<&Span>, Option<&Span>) {
        let clause = self.claim.clause.as_ref().map(|clause| &clause.span);
        let site = match self.claim.reported {
            Reported::OncePerFunction => None,
            Reported::OncePerSite => self.site.as_ref(),
        };
        (self.claim.code, clause, site)
    }
}

/// Something that a finding may point at.
pub struct Event {
    pub guard: Prop,
    pub span: Span,
    pub inner_site: Option<InnerSite>,
    pub kind: EventKind,
}

pub enum EventKind {
    /// A field of the annotated value with this birth was written.
    Changed(Num, Name),
    /// Something behind a `&mut` that the function did not make was written.
    Written,
    Built(Num),
    /// Its states were set.
    Entered(Num),
    /// A method of a collection gave this result, with the words for true and for false.
    Answered(Prop, [&'static str; 2]),
    /// An unsigned subtraction went below zero.
    Wrapped,
    /// The user's word was taken for something, between the first point and the second.
    Believed([Point; 2]),
    /// A shared cell was read.
    Found(Visit),
    /// It was written or released.
    Left(Visit),
    Booked(Entry),
    Returned,
    Cancelled,
}

/// A moment at which the content of a shared cell is known.
pub struct Visit {
    pub cell: Num,
    pub name: String,
    pub kind: crate::analysis::cells::CellKind,
    pub content: crate::value::Value,
}

/// A change to one term of a balance.
pub struct Entry {
    /// The number of the balance, and the key of its owner.
    pub account: (usize, Num),
    /// The section of the term.
    pub term: u64,
    pub change: Num,
}

/// The checker does not know the values of these symbols as well as the program does.
pub struct Loss {
    pub symbols: Range<Symbol>,
    pub span: Option<Span>,
    pub reason: String,
    /// Whether a contract stood for a body.
    pub is_by_contract: bool,
    /// Where this holds, nothing is lost after all.
    pub is_exact: Prop,
    pub call: Option<UnknownCall>,
}

/// A call of unknown code, with the types that it was made at.
pub struct UnknownCall {
    pub callee: std::rc::Rc<typestate_mir::Callee>,
    pub args: Vec<typestate_mir::Ty>,
    pub result: typestate_mir::Ty,
}
