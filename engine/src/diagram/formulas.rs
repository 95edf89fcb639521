//! From diagrams to formulas, and from CBAC constraints to diagrams (Lemma 3).

use super::{Diagram, EMPTY_SLOT};
use crate::terms::Node;
use crate::{Formula, Int, Set, Terms};
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

impl Diagram {
    /// The diagram as a formula about `sets`, in which each predicate is the set of the elements
    /// that satisfy it. A split view gives one conjunct for each pair of its sons.
    ///
    /// # Panics
    ///
    /// If the diagram names a set or a predicate that is not in the list given for it.
    pub fn to_formula(&self, terms: &mut Terms, sets: &[Set], predicates: &[Set]) -> Formula {
        let empty: Set = terms.empty();
        let set = |slot: usize| {
            if slot == EMPTY_SLOT {
                empty
            } else {
                sets[slot - 1]
            }
        };
        let mut conjuncts: Vec<Formula> = vec![terms.truth(!self.null)];
        for (slot, bounds) in self.bounds.iter().enumerate() {
            conjuncts.push(terms.set_eq(set(slot), set(self.nodes.find(slot))));
            let size: Int = terms.card(set(slot));
            if let Some(least) = bounds.least.finite().filter(|least| *least > BigUint::ZERO) {
                let least: Int = terms.int(least);
                conjuncts.push(terms.le(least, size));
            }
            if let Some(most) = bounds.most.finite() {
                let most: Int = terms.int(most);
                conjuncts.push(terms.le(size, most));
            }
        }
        for view in &self.splits {
            for (position, &son) in view.sons.iter().enumerate() {
                conjuncts.push(terms.subset(set(son), set(view.father)));
                let brothers = view.sons[..position].iter();
                conjuncts.extend(brothers.map(|&brother| terms.disjoint(set(son), set(brother))));
            }
        }
        for view in &self.completes {
            let union: Set = (view.sons.iter()).fold(empty, |all, &son| terms.union(all, set(son)));
            conjuncts.push(terms.set_eq(set(view.father), union));
        }
        for sign in &self.signs {
            conjuncts.push(match sign.holds {
                true => terms.subset(set(sign.node), predicates[sign.predicate]),
                false => terms.disjoint(set(sign.node), predicates[sign.predicate]),
            });
        }
        terms.and(conjuncts)
    }

    /// The diagram that says that each of some sets has the size beside it, and the term that each
    /// of the diagram's sets stands for. Its set 0 is the [universe](Terms::universe).
    ///
    /// Returns `None` if a set is built from more than variables, the empty set, the universe,
    /// union, intersection and difference.
    pub fn from_cbac(terms: &mut Terms, sizes: &[(Set, BigUint)]) -> Option<(Diagram, Vec<Set>)> {
        let mut sets: Vec<Set> = Vec::new();
        let mut numbers: FxHashMap<Set, usize> = FxHashMap::default();
        let mut number = |set: Set| -> usize {
            *numbers.entry(set).or_insert_with(|| {
                sets.push(set);
                sets.len() - 1
            })
        };
        let mut diagram: Diagram = Diagram::new();
        let universe: usize = number(terms.universe());
        let roots: Vec<Set> = sizes.iter().map(|(set, _)| *set).collect();
        for id in terms.subterms(&roots) {
            match *terms.node(id) {
                Node::Universe | Node::SetVar(_) => diagram.subset(number(Set(id)), universe),
                Node::Empty => diagram.empty(number(Set(id))),
                Node::Union(a, b) => diagram
                    .complete(number(Set(id)), &[number(a), number(b)])
                    .subset(number(Set(id)), universe),
                Node::Intersection(a, b) | Node::Difference(a, b) => {
                    let inside: usize = number(terms.intersection(a, b));
                    let outside: usize = number(terms.difference(a, b));
                    diagram
                        .complete(number(a), &[inside, outside])
                        .subset(inside, number(b))
                        .split(universe, &[outside, number(b)])
                }
                _ => return None,
            };
        }
        for (set, size) in sizes {
            (diagram.at_least(number(*set), size.clone())).at_most(number(*set), size.clone());
        }
        Some((diagram, sets))
    }
}
