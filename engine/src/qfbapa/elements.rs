//! Named elements, and the agreement between their equality literals and their values.
//!
//! An equality literal starts with no arithmetic meaning. Once the search has a solution, elements
//! are moved together or apart to fit the literals, and only those that do not fit get one
//! (de Moura and Bjørner, "Model-based theory combination", 2008).

use rustc_hash::{FxHashMap, FxHashSet};

use super::congruence::Property;
use super::linear::Linear;
use super::number::Number;
use super::problem::Problem;
use super::sat::Lit;
use super::union_find::UnionFind;

#[derive(Default)]
pub(super) struct Elements {
    forms: Vec<Linear>,
    /// When each element was first used, relative to other terms.
    ranks: Vec<usize>,
    by_form: FxHashMap<Linear, usize>,
    equalities: Vec<(usize, usize, Lit)>,
    /// The literal that says that an element equals none of some others.
    novelties: FxHashMap<(usize, Vec<usize>), Lit>,
}

/// Values in use, and the search for free ones near a given value.
#[derive(Default)]
struct Occupancy {
    taken: FxHashSet<Number>,
    /// Where the last search from a value, in a direction, ended.
    reached: FxHashMap<(Number, Number), Number>,
}

impl Elements {
    pub(super) fn count(&self) -> usize {
        self.forms.len()
    }

    pub(super) fn form(&self, element: usize) -> &Linear {
        &self.forms[element]
    }

    pub(super) fn rank(&self, element: usize) -> usize {
        self.ranks[element]
    }
}

impl Problem<'_> {
    /// The element whose value is `form`.
    pub(super) fn element(&mut self, form: Linear, rank: usize) -> usize {
        *self
            .elements
            .by_form
            .entry(form)
            .or_insert_with_key(|form| {
                self.theories.congruence.add_element();
                self.elements.ranks.push(rank);
                self.elements.forms.push(form.clone());
                self.elements.forms.len() - 1
            })
    }

    /// The literal that says that two elements are equal.
    pub(super) fn same(&mut self, first: usize, second: usize) -> Lit {
        if self.elements.forms[first].terms == self.elements.forms[second].terms {
            return Lit::TRUE.is(first == second);
        }
        let congruence = &mut self.theories.congruence;
        congruence
            .literal(first, Property::Equals(second as u32))
            .unwrap_or_else(|| {
                let lit: Lit = self.circuit.sat.fresh();
                congruence.record(first, Property::Equals(second as u32), lit);
                congruence.record(second, Property::Equals(first as u32), lit);
                self.elements.equalities.push((first, second, lit));
                lit
            })
    }

    pub(super) fn differs_from_all(&mut self, element: usize, others: &[usize]) -> Lit {
        let key: (usize, Vec<usize>) = (element, others.to_vec());
        if let Some(&known) = self.elements.novelties.get(&key) {
            return known;
        }
        let differences: Vec<Lit> = others
            .iter()
            .map(|&other| !self.same(other, element))
            .collect();
        let lit: Lit = self.circuit.all(differences);
        self.elements.novelties.insert(key, lit);
        lit
    }

    /// Gives the equality literal of two elements its arithmetic meaning.
    pub(super) fn link(&mut self, first: usize, second: usize) {
        let same: Lit = self.same(first, second);
        let difference: Linear = self.elements.forms[first].minus(&self.elements.forms[second]);
        let [at_most, at_least]: [Lit; 2] = self.zero_bounds(difference);
        self.add_clause(&[!same, at_most]);
        self.add_clause(&[!same, at_least]);
        self.add_clause(&[same, !at_most, !at_least]);
    }

    pub(super) fn element_values(&self) -> Vec<Number> {
        self.elements
            .forms
            .iter()
            .map(|form| self.value(form))
            .collect()
    }

    /// The pairs of elements whose equality literal is wrong about their `values`.
    pub(super) fn wrong_equalities(&self, values: &[Number]) -> Vec<(usize, usize)> {
        let equalities = self.elements.equalities.iter();
        equalities
            .filter(|&&(first, second, lit)| self.holds(lit) != (values[first] == values[second]))
            .map(|&(first, second, _)| (first, second))
            .collect()
    }

    /// Gives one value to elements that are said to be equal, and different values to the rest,
    /// as far as the bounds allow.
    pub(super) fn spread_elements(&mut self) {
        let mut occupancy: Occupancy = Occupancy::default();
        let mut classes: Vec<(Vec<usize>, bool)> = Vec::new();
        for class in self.equality_classes() {
            let is_alone: bool = occupancy.taken.insert(self.element_value(class[0]));
            classes.push((class, is_alone));
        }
        for (class, is_alone) in classes {
            let start: Number = self.element_value(class[0]);
            for direction in [Number::ONE, Number::MINUS_ONE]
                .into_iter()
                .filter(|_| !is_alone)
            {
                let free: Number = occupancy.next_free(&start, direction);
                if self.try_place(class[0], &free) {
                    occupancy.taken.insert(free);
                    break;
                }
            }
            let value: Number = self.element_value(class[0]);
            for &member in &class[1..] {
                self.try_place(member, &value);
            }
        }
    }

    /// Constants come first, within each class and among the classes, as they cannot move.
    fn equality_classes(&self) -> Vec<Vec<usize>> {
        let count: usize = self.elements.count();
        let mut equal: UnionFind = UnionFind::new(count);
        for &(first, second, lit) in &self.elements.equalities {
            if self.holds(lit) {
                equal.join(first, second);
            }
        }
        let moves = |element: usize| !self.elements.forms[element].terms.is_empty();
        let mut classes: Vec<Vec<usize>> = vec![Vec::new(); count];
        (0..count).for_each(|element| classes[equal.find(element)].push(element));
        classes.retain(|class| !class.is_empty());
        classes
            .iter_mut()
            .for_each(|class| class.sort_by_key(|&element| moves(element)));
        classes.sort_by_key(|class| moves(class[0]));
        classes
    }

    fn element_value(&self, element: usize) -> Number {
        self.value(&self.elements.forms[element])
    }

    fn try_place(&mut self, element: usize, target: &Number) -> bool {
        let change: Number = target - &self.element_value(element);
        let form: &Linear = &self.elements.forms[element];
        if change.is_zero() || form.terms.is_empty() {
            return change.is_zero();
        }
        let arithmetic = &mut self.theories.arithmetic;
        let (unknown, factor): (usize, Number) = arithmetic.abbreviate(form.terms.clone());
        change
            .div_exact(&factor)
            .is_some_and(|change| arithmetic.simplex.try_move(unknown, &change))
    }
}

impl Occupancy {
    fn next_free(&mut self, start: &Number, direction: Number) -> Number {
        let key: (Number, Number) = (start.clone(), direction.clone());
        let value: &mut Number = self.reached.entry(key).or_insert_with(|| start.clone());
        while self.taken.contains(value) {
            *value += &direction;
        }
        value.clone()
    }
}
