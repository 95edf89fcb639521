//! A model of a weakly consistent i-tree (Lemma 6), in which each set is a run of numbers.
//!
//! The sons of a split view lie side by side. The split views of a complete view follow each other
//! too, but one that would stick out of the father is pushed back over the others.

use super::forest::{Forest, Node, TOP};
use super::normal_form::sum_of_least;
use super::size::Size;
use num_bigint::BigUint;
use std::ops::Range;

/// A model of an i-tree whose elements are the natural numbers below [`Intervals::universe`].
#[derive(Clone, Debug)]
pub struct Intervals {
    universe: BigUint,
    sets: Vec<Range<BigUint>>,
    /// Sorted by predicate.
    predicates: Vec<(usize, Range<BigUint>)>,
}

impl Intervals {
    /// The number of elements.
    pub fn universe(&self) -> &BigUint {
        &self.universe
    }

    /// The elements of `set`. A set that the i-tree does not mention is empty.
    pub fn set(&self, set: usize) -> Range<BigUint> {
        self.sets.get(set).cloned().unwrap_or_default()
    }

    /// Runs, which may overlap, of the elements on which `predicate` holds.
    pub fn predicate(&self, predicate: usize) -> impl Iterator<Item = &Range<BigUint>> {
        let first: usize = (self.predicates).partition_point(|(other, _)| *other < predicate);
        let rest = self.predicates[first..].iter();
        rest.map_while(move |(other, run)| (*other == predicate).then_some(run))
    }
}

impl Forest {
    /// A model in which the roots are as small as they can be. The forest is weakly consistent.
    pub fn model(&self) -> Intervals {
        let mut starts: Vec<Size> = vec![Size::ZERO; self.nodes.len()];
        let mut sizes: Vec<Size> = (self.nodes.iter().map(|n| n.bounds.least.clone())).collect();
        sizes[TOP] = sum_of_least(&self.nodes[self.nodes[TOP].sons.clone()]);
        for (father, node) in self.nodes.iter().enumerate() {
            let whole: Size = sizes[father].clone();
            for group in self.nodes[node.sons.clone()].chunk_by(Node::shares_complete_view) {
                let mut missing: Size = match group[0].complete {
                    Some(_) => whole.minus(&sum_of_least(group)),
                    None => Size::ZERO,
                };
                let mut offset: Size = Size::ZERO;
                for view in group.chunk_by(Node::shares_split_view) {
                    let sons: Range<usize> = view[0].split..view[0].split + view.len();
                    let mut spare: Size = whole.minus(&sum_of_least(view));
                    for (size, son) in sizes[sons.clone()].iter_mut().zip(view) {
                        let room: Size = son.bounds.most.minus(size);
                        let extra: Size = room.min(spare.clone()).min(missing.clone());
                        *size = size.plus(&extra);
                        spare = spare.minus(&extra);
                        missing = missing.minus(&extra);
                    }
                    offset = offset.min(spare);
                    for son in sons {
                        starts[son] = starts[father].plus(&offset);
                        offset = offset.plus(&sizes[son]);
                    }
                }
            }
        }
        let run =
            |node: usize| starts[node].to_natural()..starts[node].plus(&sizes[node]).to_natural();
        let positive = self.signs.iter().filter(|sign| sign.holds);
        Intervals {
            universe: sizes[TOP].to_natural(),
            sets: (self.node_of.iter().map(|n| n.map(run).unwrap_or_default())).collect(),
            predicates: positive.map(|s| (s.predicate, run(s.node))).collect(),
        }
    }
}
