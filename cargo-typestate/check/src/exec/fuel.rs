//! Limits on how far calls are followed. They count steps, so a verdict is the same everywhere.

use rustc_hash::FxHashSet;
use typestate_index::FunctionId;
use typestate_mir::Span;

use super::Executor;
use crate::exec::Checkpoint;
use crate::logic::Term;
use crate::value::Value;

/// The blocks that the check of one function may execute.
const STEPS: u64 = 150_000;

/// The terms that it may build.
const TERMS: u64 = 600_000;

/// The records whose identity it may spell out. One statement can ask for any number.
const IDENTITIES: u64 = 1_200_000;

const FRAMES: usize = 96;

/// How far one execution goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Limits {
    /// A call that takes more steps than this is summarised instead of followed.
    pub allowance: u64,
    pub helpers: Helpers,
    pub histories: Histories,
    /// By what [`STEPS`] and [`TERMS`] are divided.
    pub thrift: u64,
}

/// Which helpers are followed however long they are. The others are checked alone if they are too long.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Helpers {
    None,
    /// Those that have failed alone.
    Demoted,
    All,
}

/// What becomes of a long history of writes to one collection.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Histories {
    Cut,
    Kept,
}

impl Limits {
    /// For formulas alone, whose calls are always followed.
    pub const FORMULAS: Limits = Limits {
        allowance: 0,
        helpers: Helpers::All,
        histories: Histories::Kept,
        thrift: 1,
    };
}

#[derive(Clone, Debug)]
pub enum Stop {
    OutOfFuel,
    /// Met while following a call that can be summarised instead.
    Unsupported,
    /// A formula is outside the logic, for this reason.
    Refused(String, Option<Span>),
}

/// A rollback restores none of this: steps that were spent stay spent.
pub struct Fuel {
    stop: Option<Stop>,
    hit_inline_limit: bool,
    steps: u64,
    identities: u64,
    limits: Limits,
    /// When the innermost call on trial is given up.
    deadline: Option<u64>,
    /// The functions whose trial has failed.
    given_up: FxHashSet<FunctionId>,
}

impl Fuel {
    pub fn new(limits: Limits) -> Fuel {
        Fuel {
            stop: None,
            hit_inline_limit: false,
            steps: 0,
            identities: 0,
            limits,
            deadline: None,
            given_up: FxHashSet::default(),
        }
    }

    fn is_exhausted(&self) -> bool {
        let thrift = self.limits.thrift;
        self.steps * thrift > STEPS
            || Term::count() as u64 * thrift > TERMS
            || self.identities * thrift > IDENTITIES
    }
}

impl Executor<'_> {
    /// Why the execution stopped short. From then on, every path is dead.
    pub fn stop(&self) -> Option<&Stop> {
        self.fuel.stop.as_ref()
    }

    pub fn limits(&self) -> Limits {
        self.fuel.limits
    }

    /// Whether a greater allowance would have followed more calls.
    pub fn hit_inline_limit(&self) -> bool {
        self.fuel.hit_inline_limit
    }

    /// Whether a helper is followed without a trial. Another crate's has no check of its own to fall back on.
    pub fn must_follow(&self, function: FunctionId) -> bool {
        self.is_helper(function)
            && match self.fuel.limits.helpers {
                _ if !self.program.function(function).is_local => true,
                Helpers::None => false,
                Helpers::Demoted => self.is_demoted(function),
                Helpers::All => true,
            }
    }

    pub fn halt(&mut self, stop: Stop) {
        self.fuel.stop.get_or_insert(stop);
        self.end_paths();
    }

    pub fn spend_step(&mut self) {
        self.fuel.steps += 1;
        // What a formula costs says nothing about the call that is on trial.
        if self.in_formula()
            && let Some(deadline) = &mut self.fuel.deadline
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
        self.fuel.stop.is_none()
    }

    /// Whether there is room to spell out one more identity.
    pub fn spend_identity(&mut self) -> bool {
        self.fuel.identities += 1;
        if self.fuel.is_exhausted() {
            self.halt(Stop::OutOfFuel);
        }
        !self.fuel.is_exhausted()
    }

    /// Whether there is room for one more frame.
    pub fn spend_frame(&mut self) -> bool {
        if self.frames().len() >= FRAMES {
            self.halt(Stop::OutOfFuel);
        }
        self.fuel.stop.is_none()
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
        if self.in_formula() || self.fuel.stop.is_some() {
            return Some(action(self));
        }
        if self.fuel.given_up.contains(&function) {
            return None;
        }
        let (checkpoint, start): (Checkpoint, u64) = (self.checkpoint(), self.fuel.steps);
        let outer: Option<u64> = self
            .fuel
            .deadline
            .replace(start + self.fuel.limits.allowance);
        let value: Value = action(self);
        let formula_steps: u64 = self.fuel.deadline.map_or(0, |deadline| {
            deadline.saturating_sub(start + self.fuel.limits.allowance)
        });
        self.fuel.deadline = outer.map(|deadline| deadline + formula_steps);
        let is_long: bool = matches!(self.fuel.stop, Some(Stop::OutOfFuel));
        if self.fuel.is_exhausted() || matches!(self.fuel.stop, None | Some(Stop::Refused(..))) {
            return Some(value);
        }
        self.fuel.stop = None;
        self.fuel.hit_inline_limit |= is_long;
        self.fuel.given_up.insert(function);
        self.fuel.deadline = outer.map(|deadline| deadline + (self.fuel.steps - start));
        self.roll_back(&checkpoint);
        None
    }
}
