//! The named elements of a solution, by value.

use rustc_hash::FxHashMap;

use super::Sets;
use crate::qfbapa::number::Number;
use crate::qfbapa::problem::Problem;

pub(crate) struct Named {
    /// The value of each element.
    pub(crate) values: Vec<Number>,
    /// For a value and a set variable: whether the one is in the other, and which element says so.
    memberships: FxHashMap<(Number, usize), (bool, usize)>,
}

impl Named {
    /// Fails with pairs of elements whose values and literals disagree.
    pub(crate) fn read(sets: &Sets, problem: &Problem<'_>) -> Result<Named, Vec<(usize, usize)>> {
        let values: Vec<Number> = problem.element_values();
        let mut clashes: Vec<(usize, usize)> = problem.wrong_equalities(&values);
        let mut memberships: FxHashMap<(Number, usize), (bool, usize)> = FxHashMap::default();
        for &(element, variable, lit) in &sets.memberships {
            let inside: bool = problem.holds(lit);
            let (first_inside, first) = *memberships
                .entry((values[element].clone(), variable))
                .or_insert((inside, element));
            if first_inside != inside {
                clashes.push((first, element));
            }
        }
        clashes
            .iter_mut()
            .for_each(|pair| *pair = (pair.0.min(pair.1), pair.0.max(pair.1)));
        clashes.sort_unstable();
        clashes.dedup();
        if clashes.is_empty() {
            Ok(Named {
                values,
                memberships,
            })
        } else {
            Err(clashes)
        }
    }

    pub(crate) fn contains(&self, variable: usize, element: usize) -> bool {
        self.memberships
            .get(&(self.values[element].clone(), variable))
            .is_some_and(|entry| entry.0)
    }

    /// Each value with each variable that holds it.
    pub(crate) fn members(&self) -> impl Iterator<Item = &(Number, usize)> {
        self.memberships
            .iter()
            .filter(|(_, entry)| entry.0)
            .map(|(pair, _)| pair)
    }
}
