//! What an execution leaves behind.

use std::ops::Range;

use rustc_hash::FxHashSet;
use typestate_mir::{Name, Span};

use super::measures::Measures;
use super::{Executor, Moment, State, Value};
use crate::logic::{Num, Prop, Symbol, Term};
use crate::{Code, Label};

#[derive(Default)]
pub struct Trace {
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
    pub inner_site: Option<Span>,
}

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
    /// The source text of the formula, which tells the fields that matter.
    pub text: String,
    pub states: Option<StateClaim>,
    pub help: Option<String>,
}

/// A claim that a value is in some states.
#[derive(Clone)]
pub struct StateClaim {
    /// Who needs the states: "`log_in` needs".
    pub needs: String,
    pub wanted: String,
    pub value: String,
    pub birth: Num,
    /// The states that were asked for, and the others of their classifications.
    pub candidates: Vec<StateCandidate>,
    /// The methods that lead to a wanted state: that state, when the method applies, its name.
    pub remedies: Vec<(Name, Prop, Name)>,
}

#[derive(Clone)]
pub struct StateCandidate {
    pub name: Name,
    pub holds: Prop,
    pub is_wanted: bool,
}

/// What may hold at the head of a loop.
pub struct LoopSummary {
    pub entry: Point,
    pub back: Point,
    pub candidates: Vec<Candidate>,
    /// Until candidates are needed: the measures at the three moments, and the condition for another round.
    pub(super) measures: Option<Box<([Measures; 3], Prop)>>,
    /// The symbols that were made for the head.
    pub unknowns: Range<Symbol>,
    /// Those that stand for a measure, each between its values on entry and after a round.
    pub values: Vec<[Term; 3]>,
}

/// One statement, as it reads on entry to a loop, at its head, and after one more round.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Candidate {
    pub entry: Prop,
    pub head: Prop,
    pub back: Prop,
    /// Whether the user wrote it somewhere. These are tried first, and alone.
    pub is_stated: bool,
}

/// Something that a finding may point at.
pub struct Event {
    pub guard: Prop,
    pub span: Span,
    pub kind: EventKind,
}

pub enum EventKind {
    /// A field of the annotated value with this birth was written.
    Changed(Num, Name),
    Built(Num),
    /// Its states were set.
    Entered(Num),
    /// A method of a collection gave this result, with the words for true and for false.
    Answered(Prop, [&'static str; 2]),
    /// An unsigned subtraction went below zero.
    Wrapped,
    Returned,
    Cancelled,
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
}

/// A moment to which an execution can be turned back.
pub struct Checkpoint {
    state: State,
    lengths: [usize; 4],
    consumed: usize,
    exits: [usize; 2],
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
            text: String::new(),
            states: None,
            help: None,
        }
    }

    pub fn clause(self, text: &str, span: &Span, label: impl Into<String>) -> Claim {
        Claim {
            clause: Some(Label {
                span: span.clone(),
                text: label.into(),
            }),
            text: text.to_owned(),
            ..self
        }
    }

    pub fn about(self, values: Vec<(String, Value)>, moment: &str) -> Claim {
        Claim {
            subject: Some((values, moment.to_owned())),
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

impl Executor<'_> {
    pub fn point(&self) -> Point {
        Point {
            facts: self.trace.facts.len(),
            loops: self.trace.loops.len(),
            events: self.trace.events.len(),
            guard: self.state.condition(),
        }
    }

    /// Asks for a proof of `goal`, unless the running function's own check gives one, and goes on
    /// where it holds.
    pub fn prove(&mut self, goal: Prop, claim: impl FnOnce(&mut Self) -> Claim) {
        let excuse: Prop = self
            .frames
            .last()
            .map_or(Prop::constant(false), |frame| frame.excuse);
        if self.in_formula() {
            return self.narrow(goal);
        }
        if !excuse.is_true() {
            self.demand(excuse | goal, claim);
        }
        self.assume(goal);
    }

    /// Asks for a proof of `goal`, whoever is running.
    pub fn demand(&mut self, goal: Prop, claim: impl FnOnce(&mut Self) -> Claim) {
        if self.state.is_dead {
            return;
        }
        let claim: Claim = claim(self);
        let site: Option<Span> = self.site();
        let inner_site: Option<Span> = self
            .frames
            .last()
            .and_then(|frame| frame.span.clone())
            .filter(|span| Some(span) != site.as_ref());
        self.trace.obligations.push(Obligation {
            point: self.point(),
            goal,
            claim,
            site,
            inner_site,
        });
    }

    pub fn record(&mut self, kind: EventKind) {
        self.record_where(Prop::constant(true), kind);
    }

    pub fn record_where(&mut self, condition: Prop, kind: EventKind) {
        if let Some(span) = self
            .site()
            .filter(|_| !self.in_formula() && !self.state.is_dead)
        {
            self.trace.events.push(Event {
                guard: self.state.condition() & condition,
                span,
                kind,
            });
        }
    }

    /// Runs `action`, whose unknowns stand for something that the checker does not follow.
    pub fn losing<T>(
        &mut self,
        reason: impl FnOnce() -> String,
        action: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let start: Symbol = Symbol::next();
        let span: Option<Span> = self.site();
        let result: T = action(self);
        if start < Symbol::next() {
            self.trace.losses.push(Loss {
                symbols: start..Symbol::next(),
                span,
                reason: reason(),
                is_by_contract: false,
                is_exact: Prop::constant(false),
            });
        }
        result
    }

    /// Runs `action`, whose unknowns stand for what the contract of `name` leaves open.
    pub(super) fn by_contract<T>(&mut self, name: &Name, action: impl FnOnce(&mut Self) -> T) -> T {
        let (start, span): (Symbol, Option<Span>) = (Symbol::next(), self.site());
        let result: T = action(self);
        let reason: String = format!("only what the contract of `{name}` says is known after this");
        self.trace.losses.push(Loss {
            symbols: start..Symbol::next(),
            span,
            reason,
            is_by_contract: true,
            is_exact: Prop::constant(false),
        });
        result
    }

    pub fn checkpoint(&self) -> Checkpoint {
        let Trace {
            facts,
            obligations,
            loops,
            events,
            ..
        } = &self.trace;
        Checkpoint {
            state: self.state.clone(),
            lengths: [facts.len(), obligations.len(), loops.len(), events.len()],
            consumed: self.root.consumed.len(),
            exits: self.frames.last().map_or([0, 0], |frame| {
                [frame.exits.len(), frame.cancellations.len()]
            }),
        }
    }

    pub fn turn_back(&mut self, checkpoint: &Checkpoint) {
        let [facts, obligations, loops, events] = checkpoint.lengths;
        self.state = checkpoint.state.clone();
        self.state.is_dead |= self.stop.is_some();
        self.trace.facts.truncate(facts);
        self.trace.obligations.truncate(obligations);
        self.trace.loops.truncate(loops);
        self.trace.events.truncate(events);
        self.root.consumed.truncate(checkpoint.consumed);
        if let Some(frame) = self.frames.last_mut() {
            frame.exits.truncate(checkpoint.exits[0]);
            frame.cancellations.truncate(checkpoint.exits[1]);
        }
    }
}
