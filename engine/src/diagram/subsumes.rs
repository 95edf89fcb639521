//! Subsumes (Figure 12): what a forest in strong normal form says about its sets.
//!
//! A test that passes is right on any forest. On the strong normal form of an i-tree, a test that
//! fails has a counterexample (Theorem 4).

use super::forest::{Forest, Sign};
use super::size::Bounds;
use super::{Diagram, EMPTY_SLOT, View};
use rustc_hash::{FxHashMap, FxHashSet};

/// A node of the forest; `None` is the empty node.
type Place = Option<usize>;

impl Forest {
    /// Whether every model is one of `goal`, all of whose sets the forest has.
    pub fn subsumes(&self, goal: &Diagram) -> bool {
        let place = |slot: usize| (slot != EMPTY_SLOT).then(|| self.node_of[slot - 1])?;
        let sons = |view: &View| -> Vec<Place> { view.sons.iter().map(|&s| place(s)).collect() };
        !goal.null
            && (0..goal.bounds.len()).all(|slot| {
                place(slot) == place(goal.nodes.find(slot))
                    && self.bounds_of(place(slot)).is_within(&goal.bounds[slot])
            })
            && (goal.signs.iter()).all(|s| self.has_sign(place(s.node), s.predicate, s.holds))
            && (goal.edges()).all(|(son, father)| self.is_subset(place(son), place(father)))
            && (goal.splits.iter()).all(|view| self.are_disjoint(&sons(view)))
            && (goal.completes.iter()).all(|view| self.is_covered(place(view.father), &sons(view)))
    }

    pub fn bounds_of(&self, place: Place) -> &Bounds {
        place.map_or(const { &Bounds::EMPTY }, |node| &self.nodes[node].bounds)
    }

    /// Items 4 and 5. Only the highest nodes have their signs written, so one search finds it.
    pub fn has_sign(&self, place: Place, predicate: usize, holds: bool) -> bool {
        let Some(node) = place else { return true };
        let key = |sign: &Sign| (sign.predicate, self.nodes[sign.node].subtree.start);
        let wanted: (usize, usize) = (predicate, self.nodes[node].subtree.start);
        let after: usize = self.signs.partition_point(|sign| key(sign) <= wanted);
        self.signs[..after].last().is_some_and(|sign| {
            (sign.predicate, sign.holds) == (predicate, holds) && self.is_below(node, sign.node)
        })
    }

    /// Item 6.
    pub fn is_subset(&self, son: Place, father: Place) -> bool {
        son.is_none_or(|son| father.is_some_and(|father| self.is_below(son, father)))
    }

    /// Item 7. In depth-first order it is enough that each node is disjoint from the next.
    pub fn are_disjoint(&self, places: &[Place]) -> bool {
        let mut nodes: Vec<usize> = places.iter().copied().flatten().collect();
        nodes.sort_unstable_by_key(|&node| self.nodes[node].subtree.start);
        (nodes.windows(2)).all(|pair| self.are_explicitly_disjoint(pair[0], pair[1]))
    }

    /// Item 8, Included.
    pub fn is_covered(&self, place: Place, cover: &[Place]) -> bool {
        place.is_none_or(|node| {
            let covered: Vec<usize> = self.highest_covered(cover.iter().copied().flatten());
            covered.iter().any(|&above| self.is_below(node, above))
        })
    }

    /// The highest nodes for which Incl holds, found from `cover` upwards. As a complete view has
    /// at least two sons, this visits at most twice as many nodes as `cover` has.
    pub fn highest_covered(&self, cover: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut pending: Vec<usize> = cover.collect();
        if pending.len() <= 1 {
            return pending;
        }
        let mut covered: FxHashSet<usize> = FxHashSet::default();
        let mut counts: FxHashMap<usize, usize> = FxHashMap::default();
        while let Some(node) = pending.pop() {
            if covered.insert(node)
                && let Some(view) = self.nodes[node].complete
            {
                let count: &mut usize = counts.entry(view).or_default();
                *count += 1;
                let next = self.nodes.get(view + *count);
                if next.is_none_or(|next| next.complete != Some(view)) {
                    pending.push(self.nodes[node].father);
                }
            }
        }
        let mut nodes: Vec<usize> = covered.into_iter().collect();
        nodes.sort_unstable_by_key(|&node| self.nodes[node].subtree.start);
        nodes.dedup_by(|node, above| self.is_below(*node, *above));
        nodes
    }
}
