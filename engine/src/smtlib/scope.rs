//! What a script has declared, defined and asserted, with `push` and `pop`.

use super::error::Fault;
use super::sorts::{Element, Sort, Sorts};
use super::syntax::{Expression, Syntax};
use super::values::Value;
use crate::model::Ranges;
use crate::{Formula, Model, Set, Terms};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Scope<'a> {
    pub terms: Terms,
    pub sorts: Sorts<'a>,
    pub assertions: Vec<Formula>,
    /// Oldest first.
    pub symbols: Vec<Symbol<'a>>,
    numbers: FxHashMap<&'a str, usize>,
    /// The universe of each sort whose universe a term has used.
    universes: FxHashMap<Element, Set>,
    levels: Vec<Level>,
}

pub(super) struct Symbol<'a> {
    /// The name as it was written, with its bars if it had them.
    pub written: &'a str,
    pub meaning: Meaning<'a>,
}

pub(super) enum Meaning<'a> {
    Declared(Value),
    Defined(Value),
    Function {
        parameters: Vec<(&'a str, Sort)>,
        body: Expression,
    },
}

/// The state at one `push` command, which may have opened any number of levels.
struct Level {
    repeats: u64,
    sorts: usize,
    symbols: usize,
    assertions: usize,
}

impl<'a> Scope<'a> {
    pub fn add(
        &mut self,
        syntax: &Syntax<'a>,
        name: Expression,
        meaning: Meaning<'a>,
    ) -> Result<(), Fault> {
        let symbol: &'a str = syntax.symbol(name)?;
        if matches!(symbol, "true" | "false")
            || self.numbers.insert(symbol, self.symbols.len()).is_some()
        {
            return Err(syntax.naming("", name, " is already declared"));
        }
        let written: &'a str = syntax.text(name);
        self.symbols.push(Symbol { written, meaning });
        Ok(())
    }

    /// The position of a name in [`Scope::symbols`].
    pub fn number(&self, name: &str) -> Option<usize> {
        self.numbers.get(name).copied()
    }

    pub fn universe(&mut self, element: Element) -> Set {
        *(self.universes.entry(element)).or_insert_with(|| self.terms.set_var("universe"))
    }

    /// The assertions, and that each universe holds the declared sets of its sort.
    pub fn problem(&mut self) -> Vec<Formula> {
        let mut problem: Vec<Formula> = self.assertions.clone();
        for (set, universe) in self.sets_in_universes() {
            problem.push(self.terms.subset(set, universe));
        }
        problem
    }

    /// Makes the universes that were first used after `model` was found hold their sets.
    pub fn fill_universes(&self, model: &mut Model) {
        for (set, universe) in self.sets_in_universes() {
            let held: Ranges = model.ranges(&self.terms, universe);
            let set: Ranges = model.ranges(&self.terms, set);
            model.assign_set(universe, held.combine(&set, |a, b| a || b));
        }
    }

    pub fn push(&mut self, repeats: u64) {
        self.levels.push(Level {
            repeats,
            sorts: self.sorts.count(),
            symbols: self.symbols.len(),
            assertions: self.assertions.len(),
        });
    }

    /// How many levels are open.
    pub fn depth(&self) -> u128 {
        self.levels
            .iter()
            .map(|level| u128::from(level.repeats))
            .sum()
    }

    /// Returns `false` if fewer than `count` levels are open.
    pub fn pop(&mut self, mut count: u64) -> bool {
        while count > 0 {
            let Some(mut level) = self.levels.pop() else {
                return false;
            };
            self.sorts.truncate(level.sorts);
            self.assertions.truncate(level.assertions);
            for symbol in self.symbols.drain(level.symbols..) {
                self.numbers.remove(symbol.written.trim_matches('|'));
            }
            let closed: u64 = count.min(level.repeats);
            count -= closed;
            level.repeats -= closed;
            if level.repeats > 0 {
                self.levels.push(level);
            }
        }
        true
    }

    fn sets_in_universes(&self) -> Vec<(Set, Set)> {
        let pairs = self
            .symbols
            .iter()
            .filter_map(|symbol| match symbol.meaning {
                Meaning::Declared(Value::Set(set, sort)) => {
                    Some((set, *self.universes.get(&sort)?))
                }
                _ => None,
            });
        pairs.collect()
    }
}
