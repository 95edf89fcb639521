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
    pub fn state(&self) -> &State {
        &self.paths.state
    }

    /// Whether no path comes here.
    pub fn is_dead(&self) -> bool {
        self.paths.state.is_dead
    }

    pub fn end_paths(&mut self) {
        self.paths.state.is_dead = true;
    }

    /// Takes the current paths away, to be resumed later.
    pub fn suspend(&mut self) -> State {
        std::mem::replace(&mut self.paths.state, State::dead())
    }

    /// Makes these the current paths.
    pub fn resume(&mut self, state: State) {
        self.paths.state = state;
    }

    pub fn set_cell(&mut self, cell: Cell, value: Value) {
        self.paths.state.memory.insert(cell, value);
    }

    pub fn take_cell(&mut self, cell: Cell) -> Option<Value> {
        self.paths.state.memory.remove(&cell)
    }

    /// Puts an earlier memory in place until [`Self::look_forward`]. The locals of frames deeper
    /// than `depth` did not exist then, and stay.
    pub fn look_back(&mut self, earlier: Option<&Memory>, depth: usize) {
        let state = &mut self.paths.state;
        state.suspended.push(Rc::new(state.memory.clone()));
        if let Some(earlier) = earlier {
            state
                .memory
                .retain(|cell, _| !matches!(cell, Cell::Heap(_)));
            let existed = |cell: &Cell| !matches!(cell, Cell::Local(at, _) if *at > depth);
            let cells = earlier.iter().filter(|(cell, _)| existed(cell));
            state
                .memory
                .extend(cells.map(|(cell, value)| (*cell, value.clone())));
        }
    }

    pub fn look_forward(&mut self) {
        if let Some(memory) = self.paths.state.suspended.pop() {
            self.paths.state.memory = Rc::unwrap_or_clone(memory);
        }
    }

    /// Takes `fact` to hold on the current paths.
    pub fn assume(&mut self, fact: Prop) {
        if fact.is_false() && !self.in_formula() {
            self.paths.state.is_dead = true;
        }
        let guard: Prop = self.paths.state.condition() & self.formula_integers_fit();
        let guarded = fact.conjuncts().into_iter().map(|part| guard.implies(part));
        self.paths
            .trace
            .facts
            .extend(guarded.filter(|fact| !fact.is_true()));
    }

    /// As [`Self::assume`], for a fact that is costly and that few proofs need.
    pub fn assume_if_needed(&mut self, fact: Prop) {
        let known: usize = self.paths.trace.facts.len();
        self.assume(fact);
        self.paths
            .trace
            .hints
            .extend(&self.paths.trace.facts[known..]);
    }

    /// Ends the paths where `condition` fails.
    pub fn narrow(&mut self, condition: Prop) {
        self.paths.state = self.paths.state.narrowed(condition);
    }

    /// Whether the decisions that lead here imply a fact on their face.
    pub fn is_evident(&self, fact: Prop) -> bool {
        (self.state().condition() & !fact).is_false()
    }

    /// Runs each action where it applies, and joins the results.
    pub fn branch(
        &mut self,
        condition: Prop,
        then: impl FnOnce(&mut Self) -> Value,
        otherwise: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let other: State = self.paths.state.narrowed(!condition);
        self.narrow(condition);
        let then_value: Value = if self.paths.state.is_dead {
            Value::Absent
        } else {
            then(self)
        };
        let first: State = std::mem::replace(&mut self.paths.state, other);
        self.paths.state.is_dead |= self.stop().is_some();
        let other_value: Value = if self.paths.state.is_dead {
            Value::Absent
        } else {
            otherwise(self)
        };
        let selector: Prop = match (first.is_dead, self.paths.state.is_dead) {
            (false, false) => condition,
            (is_dead, _) => Prop::constant(!is_dead),
        };
        let second: State = std::mem::take(&mut self.paths.state);
        self.paths.state = self.join(vec![first, second]);
        self.merge(selector, &then_value, &other_value)
    }

    /// Runs `action` where `condition` holds, and keeps what it changes.
    pub fn evaluate_if(
        &mut self,
        condition: Prop,
        action: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        self.branch(condition, action, |_| Value::Absent)
    }

    /// As [`Self::evaluate_if`], for an action without a result.
    pub fn run_if(&mut self, condition: Prop, action: impl FnOnce(&mut Self)) {
        if condition.is_true() {
            return action(self);
        }
        self.evaluate_if(condition, |this| {
            action(this);
            Value::Absent
        });
    }

    /// Runs `action` on paths that may be taken and that end after it. Its obligations stay, and
    /// its writes do not.
    pub fn on_copy<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        let taken: Prop = self.nondet_bool();
        self.on_copy_if(taken, action)
    }

    /// Runs `action` where `condition` holds, and puts the state back.
    pub fn on_copy_if<T>(&mut self, condition: Prop, action: impl FnOnce(&mut Self) -> T) -> T {
        let narrowed: State = self.paths.state.narrowed(condition);
        self.on_copy_of(narrowed, action)
    }

    /// Runs `action` in another state, and puts the present one back.
    pub fn on_copy_of<T>(&mut self, state: State, action: impl FnOnce(&mut Self) -> T) -> T {
        let saved: State = std::mem::replace(&mut self.paths.state, state);
        let result: T = action(self);
        self.paths.state = saved;
        self.paths.state.is_dead |= self.stop().is_some();
        result
    }

    /// One state for several that exclude each other. The nearest relatives are joined first, so
    /// that the conditions of a finished `if` or `match` disappear.
    pub fn join(&mut self, mut states: Vec<State>) -> State {
        states.retain(|state| !state.is_dead && self.stop().is_none());
        states.sort_by(|a, b| a.guard.cmp(&b.guard));
        let kinship = |pair: &[State]| pair[0].shared_decisions(&pair[1]);
        let mut kinships: Vec<usize> = states.windows(2).map(kinship).collect();
        while let Some(index) = (0..kinships.len()).max_by_key(|index| kinships[*index]) {
            let second: State = states.remove(index + 1);
            let first: State = std::mem::take(&mut states[index]);
            states[index] = self.join_two(first, second);
            kinships.remove(index);
            for near in index.saturating_sub(1)..kinships.len().min(index + 1) {
                kinships[near] = kinship(&states[near..]);
            }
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
