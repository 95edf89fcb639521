//! Paths: their conditions, how they split, and how they join.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::exec::Executor;
use crate::logic::Prop;
use crate::value::{Cell, Value};

/// A heap cell that is not listed still has its first content.
pub type Memory = BTreeMap<Cell, Value>;

#[derive(Clone, Default)]
pub struct State {
    /// The decisions that lead here, oldest first.
    pub guard: Vec<Prop>,
    pub memory: Memory,
    pub is_dead: bool,
    /// The present memory, while a formula reads the one on entry.
    pub suspended: Vec<Rc<Memory>>,
}

impl State {
    pub fn dead() -> State {
        State {
            is_dead: true,
            ..State::default()
        }
    }

    pub fn condition(&self) -> Prop {
        self.condition_after(0)
    }

    /// The decisions after the first `count`.
    pub fn condition_after(&self, count: usize) -> Prop {
        if self.is_dead {
            Prop::constant(false)
        } else {
            Prop::all(self.guard.iter().skip(count).copied())
        }
    }

    /// The part of this state where `condition` holds.
    pub fn narrowed(&self, condition: Prop) -> State {
        let (before, after): (Prop, Prop) = (self.condition(), self.condition() & condition);
        if after.is_false() {
            return State::dead();
        }
        let mut state: State = self.clone();
        if after != before {
            state.guard.push(condition);
        }
        state
    }

    fn shared_decisions(&self, other: &State) -> usize {
        self.guard
            .iter()
            .zip(&other.guard)
            .take_while(|(a, b)| a == b)
            .count()
    }
}

impl Executor<'_> {
    /// Takes `fact` to hold on the current paths.
    pub fn assume(&mut self, fact: Prop) {
        if fact.is_false() && !self.in_formula() {
            self.state.is_dead = true;
        }
        let guard: Prop = self.state.condition();
        let guarded = fact.conjuncts().into_iter().map(|part| guard.implies(part));
        self.trace
            .facts
            .extend(guarded.filter(|fact| !fact.is_true()));
    }

    /// As [`Self::assume`], for a fact that is costly and that few proofs need.
    pub fn assume_if_needed(&mut self, fact: Prop) {
        let known: usize = self.trace.facts.len();
        self.assume(fact);
        self.trace.hints.extend(&self.trace.facts[known..]);
    }

    /// Ends the paths where `condition` fails.
    pub fn narrow(&mut self, condition: Prop) {
        self.state = self.state.narrowed(condition);
    }

    /// Runs each action where it applies, and joins the results.
    pub fn branch(
        &mut self,
        condition: Prop,
        then: impl FnOnce(&mut Self) -> Value,
        otherwise: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let other: State = self.state.narrowed(!condition);
        self.narrow(condition);
        let then_value: Value = if self.state.is_dead {
            Value::Absent
        } else {
            then(self)
        };
        let first: State = std::mem::replace(&mut self.state, other);
        self.state.is_dead |= self.stop.is_some();
        let other_value: Value = if self.state.is_dead {
            Value::Absent
        } else {
            otherwise(self)
        };
        let selector: Prop = match (first.is_dead, self.state.is_dead) {
            (false, false) => condition,
            (is_dead, _) => Prop::constant(!is_dead),
        };
        let second: State = std::mem::take(&mut self.state);
        self.state = self.join(vec![first, second]);
        self.merge(selector, &then_value, &other_value)
    }

    /// Runs `action` where `condition` holds.
    pub fn when(&mut self, condition: Prop, action: impl FnOnce(&mut Self) -> Value) -> Value {
        self.branch(condition, action, |_| Value::Absent)
    }

    /// As [`Self::when`], for an action without a result.
    pub fn provided(&mut self, condition: Prop, action: impl FnOnce(&mut Self)) {
        if condition.is_true() {
            return action(self);
        }
        self.when(condition, |this| {
            action(this);
            Value::Absent
        });
    }

    /// Runs `action` on paths that may be taken and that end after it.
    pub fn aside<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        let taken: Prop = self.coin();
        self.supposing(taken, action)
    }

    /// Runs `action` where `condition` holds, and puts the state back.
    pub fn supposing<T>(&mut self, condition: Prop, action: impl FnOnce(&mut Self) -> T) -> T {
        let narrowed: State = self.state.narrowed(condition);
        self.within(narrowed, action)
    }

    /// Runs `action` in another state.
    pub fn within<T>(&mut self, state: State, action: impl FnOnce(&mut Self) -> T) -> T {
        let saved: State = std::mem::replace(&mut self.state, state);
        let result: T = action(self);
        self.state = saved;
        self.state.is_dead |= self.stop.is_some();
        result
    }

    /// One state for several that exclude each other. The nearest relatives are joined first, so
    /// that the conditions of a finished `if` or `match` disappear.
    pub fn join(&mut self, mut states: Vec<State>) -> State {
        states.retain(|state| !state.is_dead && self.stop.is_none());
        states.sort_by(|a, b| a.guard.cmp(&b.guard));
        while let Some(index) = (1..states.len())
            .max_by_key(|index| states[index - 1].shared_decisions(&states[*index]))
        {
            let second: State = states.remove(index);
            let first: State = std::mem::take(&mut states[index - 1]);
            states[index - 1] = self.join_two(first, second);
        }
        states.pop().unwrap_or_else(State::dead)
    }

    fn join_two(&mut self, mut first: State, mut second: State) -> State {
        let shared: usize = first.shared_decisions(&second);
        let (one, other): (Prop, Prop) = (
            first.condition_after(shared),
            second.condition_after(shared),
        );
        let selector: Prop = match (first.guard.get(shared), second.guard.get(shared)) {
            (Some(a), Some(b)) if *a == !*b => *a,
            _ => one,
        };
        first.guard.truncate(shared);
        first
            .guard
            .extend(Some(one | other).filter(|either| !either.is_true()));
        for cell in second.memory.keys() {
            first
                .memory
                .entry(*cell)
                .or_insert_with(|| self.first_content(*cell));
        }
        for (cell, value) in &mut first.memory {
            let other: Value = second
                .memory
                .remove(cell)
                .unwrap_or_else(|| self.first_content(*cell));
            *value = self.merge(selector, value, &other);
        }
        first
    }
}
