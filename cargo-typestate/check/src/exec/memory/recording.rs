//! Writing the trace: obligations, events and what the checker loses track of.

use typestate_mir::{Name, Span};

use crate::exec::Executor;
use crate::logic::{Prop, Symbol};
use crate::outcome::Code;
use crate::trace::{
    Claim, Event, EventKind, InnerSite, LoopSummary, Loss, Obligation, Point, Trace,
};

impl Executor<'_> {
    pub fn trace(&self) -> &Trace {
        &self.paths.trace
    }

    /// Takes out of the trace what proving uses up.
    pub fn take_obligations(&mut self) -> (Vec<Obligation>, Vec<LoopSummary>) {
        let Trace {
            obligations, loops, ..
        } = &mut self.paths.trace;
        (std::mem::take(obligations), std::mem::take(loops))
    }

    pub fn add_axiom(&mut self, axiom: Prop) {
        self.paths.trace.axioms.push(axiom);
    }

    /// Returns the loop's number.
    pub fn add_loop(&mut self, summary: LoopSummary) -> usize {
        self.paths.trace.loops.push(summary);
        self.paths.trace.loops.len() - 1
    }

    pub fn loop_summary(&mut self, number: usize) -> Option<&mut LoopSummary> {
        self.paths.trace.loops.get_mut(number)
    }

    pub fn last_loss(&mut self) -> Option<&mut Loss> {
        self.paths.trace.losses.last_mut()
    }

    pub fn withdraw_last_loss(&mut self) {
        self.paths.trace.losses.pop();
    }

    pub fn point(&self) -> Point {
        Point {
            facts: self.paths.trace.facts.len(),
            loops: self.paths.trace.loops.len(),
            events: self.paths.trace.events.len(),
            guard: self.paths.state.condition(),
        }
    }

    /// Asks for a proof of `goal`, unless the running function's own check gives one, and goes on
    /// where it holds.
    pub fn prove_and_assume(&mut self, goal: Prop, claim: impl FnOnce(&mut Self) -> Claim) {
        let checked_elsewhere: Prop = self
            .frames()
            .last()
            .map_or(Prop::constant(false), |frame| frame.checked_elsewhere);
        if self.in_formula() {
            return self.narrow(goal);
        }
        let before = self.paths.trace.obligations.len();
        if !checked_elsewhere.is_true() {
            self.add_obligation(checked_elsewhere | goal, claim);
        }
        let added = self.paths.trace.obligations.get(before);
        if added.is_some_and(|added| self.is_unproved(added.claim.code)) {
            self.assume(checked_elsewhere.implies(goal));
        } else {
            self.assume(goal);
        }
    }

    /// Whether such a failure may pass, by `#[unproved]` or as that of a mere candidate. Its goal is then no fact, or it would hide
    /// other faults. A panic does end its path.
    fn is_unproved(&self, code: Code) -> bool {
        let contract = self
            .root_function()
            .map(|id| &self.program.function(id).contract);
        let mut unproved = contract.into_iter().flat_map(|contract| &contract.unproved);
        let is_candidate =
            code == Code::Invariant && self.context.purpose != crate::analysis::Purpose::Check;
        is_candidate
            || (code != Code::Panic && unproved.any(|unproved| unproved.code == code.name()))
    }

    /// Runs `action`, which takes the user's word at `span` for something.
    pub fn believing(&mut self, span: &Span, action: impl FnOnce(&mut Self)) {
        let before = self.point();
        action(self);
        self.paths.trace.events.push(Event {
            guard: before.guard,
            span: span.clone(),
            inner_site: None,
            kind: EventKind::Believed([before, self.point()]),
        });
    }

    /// Asks for a proof of `goal`, whoever is running.
    pub fn add_obligation(&mut self, goal: Prop, claim: impl FnOnce(&mut Self) -> Claim) {
        if self.paths.state.is_dead {
            return;
        }
        let claim: Claim = claim(self);
        let site: Option<Span> = self.site();
        let inner_site: Option<InnerSite> = self.inner_site();
        self.paths.trace.obligations.push(Obligation {
            point: self.point(),
            goal,
            claim,
            site,
            inner_site,
            lemma: None,
        });
    }

    /// Asks for a proof of `goal`, which is then a fact. If there is none, nothing comes of it.
    pub fn add_lemma(&mut self, goal: Prop) {
        if self.is_dead() || goal.is_true() || self.in_formula() || !self.paths.binders.is_empty() {
            return;
        }
        let is_proved = self.nondet_bool();
        self.add_obligation(goal, |_| Claim::new(Code::Invariant, "", ""));
        if let Some(added) = self.paths.trace.obligations.last_mut() {
            added.lemma = Some(is_proved);
        }
        self.assume(is_proved.implies(goal));
    }

    fn inner_site(&self) -> Option<InnerSite> {
        let frame = self.frames().last()?;
        let holder = crate::analysis::selection::outermost(self.program, frame.function);
        let span = frame
            .span
            .clone()
            .filter(|_| Some(holder) != self.root_function())?;
        Some(InnerSite {
            function: self.program.function(holder).name.clone(),
            span,
        })
    }

    pub fn record(&mut self, kind: EventKind) {
        self.record_where(Prop::constant(true), kind);
    }

    pub fn record_where(&mut self, condition: Prop, kind: EventKind) {
        if let Some(span) = self
            .site()
            .filter(|_| !self.in_formula() && !self.paths.state.is_dead)
        {
            self.paths.trace.events.push(Event {
                guard: self.paths.state.condition() & condition,
                span,
                inner_site: self.inner_site(),
                kind,
            });
        }
    }

    /// Runs `action`, whose unknowns stand for something that the checker does not follow.
    pub fn with_loss<T>(
        &mut self,
        reason: impl FnOnce() -> String,
        action: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let start: Symbol = Symbol::next();
        let span: Option<Span> = self.site();
        let result: T = action(self);
        if start < Symbol::next() {
            self.paths.trace.losses.push(Loss {
                symbols: start..Symbol::next(),
                span,
                reason: reason(),
                is_by_contract: false,
                is_exact: Prop::constant(false),
                call: None,
            });
        }
        result
    }

    /// Runs `action`, whose unknowns stand for what the contract of `name` leaves open.
    pub fn by_contract<T>(&mut self, name: &Name, action: impl FnOnce(&mut Self) -> T) -> T {
        let (start, span): (Symbol, Option<Span>) = (Symbol::next(), self.site());
        let result: T = action(self);
        let reason: String = format!("only what the contract of `{name}` says is known after this");
        self.paths.trace.losses.push(Loss {
            symbols: start..Symbol::next(),
            span,
            reason,
            is_by_contract: true,
            is_exact: Prop::constant(false),
            call: None,
        });
        result
    }
}
