//! Limits on how far calls are followed. They count steps, so a verdict is the same everywhere.

use rustc_hash::FxHashSet;
use typestate_index::FunctionId;

use super::memory::recording::Checkpoint;
use super::{Executor, Stop};
use crate::logic::Term;
use crate::value::Value;

/// The blocks that the check of one function may execute.
const STEPS: u64 = 150_000;

/// The terms that it may build.
const TERMS: usize = 600_000;

const FRAMES: usize = 96;

pub struct Fuel {
    steps: u64,
    allowance: u64,
    /// When the innermost call on trial is given up.
    deadline: Option<u64>,
    /// The functions whose trial has failed.
    given_up: FxHashSet<FunctionId>,
}

impl Fuel {
    pub fn new(allowance: u64) -> Fuel {
        Fuel {
            steps: 0,
            allowance,
            deadline: None,
            given_up: FxHashSet::default(),
        }
    }

    fn is_exhausted(&self) -> bool {
        self.steps > STEPS || Term::count() > TERMS
    }
}

impl Executor<'_> {
    pub fn spend_step(&mut self) {
        self.fuel.steps += 1;
        // What a formula costs says nothing about the call that is on trial.
        if let Some(deadline) = self
            .fuel
            .deadline
            .as_mut()
            .filter(|_| self.formula.is_some())
        {
            *deadline += 1;
        }
        if self.fuel.is_exhausted()
            || self
                .fuel
                .deadline
                .is_some_and(|deadline| self.fuel.steps > deadline)
        {
            self.halt(Stop::OutOfFuel);
        }
    }

    /// Choices can share their arms, so going through one counts as a step. Says whether to go on.
    pub fn spend_on(&mut self, value: &Value) -> bool {
        if !matches!(value, Value::Choice(_)) {
            return true;
        }
        self.spend_step();
        self.stop.is_none()
    }

    /// Whether there is room for one more frame.
    pub fn spend_frame(&mut self) -> bool {
        if self.frames.len() >= FRAMES {
            self.halt(Stop::OutOfFuel);
        }
        self.stop.is_none()
    }

    pub fn is_following_on_trial(&self) -> bool {
        self.fuel.deadline.is_some()
    }

    /// Runs `action`, which follows a call of `function`, and undoes it if it takes too long or
    /// meets something that is not supported.
    pub fn on_trial(
        &mut self,
        function: FunctionId,
        action: impl FnOnce(&mut Self) -> Value,
    ) -> Option<Value> {
        if self.in_formula() || self.stop.is_some() {
            return Some(action(self));
        }
        if self.fuel.given_up.contains(&function) {
            return None;
        }
        let (checkpoint, start): (Checkpoint, u64) = (self.checkpoint(), self.fuel.steps);
        let outer: Option<u64> = self.fuel.deadline.replace(start + self.fuel.allowance);
        let value: Value = action(self);
        let formula_steps: u64 = self.fuel.deadline.map_or(0, |deadline| {
            deadline.saturating_sub(start + self.fuel.allowance)
        });
        self.fuel.deadline = outer.map(|deadline| deadline + formula_steps);
        let is_long: bool = matches!(self.stop, Some(Stop::OutOfFuel));
        if self.fuel.is_exhausted() || matches!(self.stop, None | Some(Stop::Refused(..))) {
            return Some(value);
        }
        self.stop = None;
        self.was_frugal |= is_long;
        self.fuel.given_up.insert(function);
        self.fuel.deadline = outer.map(|deadline| deadline + (self.fuel.steps - start));
        self.turn_back(&checkpoint);
        None
    }
}
