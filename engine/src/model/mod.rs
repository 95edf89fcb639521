//! Values for variables, and the check that they satisfy a question.

mod evaluate;
mod ranges;

use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::terms::Id;
use crate::{Answer, Formula, Int, Limit, Set, Terms};
use evaluate::Values;
pub(crate) use ranges::Ranges;

/// A value for every term of an arena, including terms built later.
///
/// A variable that the question does not mention is false, 0 or empty. Elements that the question
/// does not name are the smallest natural numbers that no element term takes.
#[derive(Clone, Debug, Default)]
pub struct Model {
    truths: FxHashSet<Formula>,
    ints: FxHashMap<Int, BigInt>,
    sets: FxHashMap<Set, Ranges>,
}

impl Model {
    /// Whether `formula` holds.
    pub fn truth(&self, terms: &Terms, formula: Formula) -> bool {
        Values::of(self, terms, &[formula]).truths[&formula]
    }

    /// The value of `term`.
    pub fn int(&self, terms: &Terms, term: Int) -> BigInt {
        Values::of(self, terms, &[term]).ints[&term].clone()
    }

    /// The number of elements of `set`.
    pub fn size(&self, terms: &Terms, set: Set) -> BigInt {
        self.ranges(terms, set).size()
    }

    /// The elements of `set` in increasing order. They are made on demand, as there may be billions.
    pub fn elements(&self, terms: &Terms, set: Set) -> impl Iterator<Item = BigInt> + use<> {
        self.ranges(terms, set).into_elements()
    }

    pub(crate) fn ranges(&self, terms: &Terms, set: Set) -> Ranges {
        Values::of(self, terms, &[set]).sets[&set].clone()
    }

    pub(crate) fn assign_truth(&mut self, variable: Formula, value: bool) {
        if value {
            self.truths.insert(variable);
        } else {
            self.truths.remove(&variable);
        }
    }

    pub(crate) fn assign_int(&mut self, variable: Int, value: BigInt) {
        self.ints.insert(variable, value);
    }

    /// Gives a set variable or the universe its elements. The universe also gets those of every set.
    pub(crate) fn assign_set(&mut self, variable: Set, value: Ranges) {
        self.sets.insert(variable, value);
    }

    /// Gives each variable that comes with a definition the value of that definition. In `order`,
    /// a term comes after its operands and a variable after its definition.
    pub(crate) fn define(&mut self, terms: &Terms, order: impl Iterator<Item = (Id, Option<Id>)>) {
        let mut values: Values = Values::default();
        for (id, definition) in order {
            if let Some(value) = definition.and_then(|term| values.ints.get(&Int(term))) {
                self.assign_int(Int(id), value.clone());
            }
            if let Some(value) = definition.and_then(|term| values.sets.get(&Set(term))) {
                self.assign_set(Set(id), value.clone());
            }
            values.add(self, terms, id);
        }
    }

    /// The answer "satisfiable", if all `assertions` do hold in this model.
    pub(crate) fn checked(self, terms: &Terms, assertions: &[Formula]) -> Answer {
        let values: Values = Values::of(&self, terms, assertions);
        if assertions.iter().all(|assertion| values.truths[assertion]) {
            Answer::Sat(self)
        } else {
            Answer::Unknown(Limit::RejectedModel)
        }
    }
}
