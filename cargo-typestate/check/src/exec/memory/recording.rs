//! Writing the trace: obligations, events and what the checker loses track of.

use typestate_mir::{Name, Span};

use super::paths::State;
use crate::exec::Executor;
use crate::logic::{Prop, Symbol};
use crate::trace::{Claim, Event, EventKind, Loss, Obligation, Point, Trace};

/// A moment to which an execution can be turned back.
pub struct Checkpoint {
    state: State,
    lengths: [usize; 4],
    consumed: usize,
    exits: [usize; 2],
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
    pub fn by_contract<T>(&mut self, name: &Name, action: impl FnOnce(&mut Self) -> T) -> T {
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
