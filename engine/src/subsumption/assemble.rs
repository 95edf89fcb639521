//! Builds a forest from the relations between sets that are known to hold.
//!
//! The forest follows from the relations, but may say less. An inclusion or disjointness that does
//! not fit the tree is kept as a sign of the predicate "is in that set". A cover that does not fit
//! is dropped.

use super::circuit::NamedSet;
use super::claim::Relation;
use crate::diagram::classes::Classes;
use crate::diagram::forest::{Forest, Link, Sign};
use crate::diagram::size::Bounds;

/// A relation between the sets with these numbers.
pub(super) type Fact = (Relation, usize, usize);

/// A forest of `sets`. Each predicate has the number of the set that it stands for.
pub(super) fn assemble(sets: &[NamedSet], facts: &[Fact]) -> Forest {
    let pairs = |wanted: Relation| {
        let facts = facts.iter().filter(move |fact| fact.0 == wanted);
        facts.map(|&(_, left, right)| (left, right))
    };
    let mut equal: Classes = Classes::new(sets.len());
    for (left, right) in pairs(Relation::Equal) {
        equal.join(left, right);
    }
    let mut assembly: Assembly<'_> = Assembly {
        sets,
        name: (0..sets.len()).map(|set| equal.find(set)).collect(),
        links: (0..sets.len())
            .map(|set| Link::root(Bounds::ANY, set))
            .collect(),
        trees: Classes::new(sets.len()),
        signs: Vec::new(),
    };

    // A set has room for one father, so the relations that say most go first.
    let mut is_defined: Vec<bool> = sets.iter().map(|set| set.parts.is_empty()).collect();
    for set in pairs(Relation::Equal).flat_map(|(left, right)| [left, right]) {
        if !std::mem::replace(&mut is_defined[set], true) {
            assembly.define(set);
        }
    }
    for (son, father) in pairs(Relation::Subset).filter(|pair| sets[pair.1].parts.is_empty()) {
        assembly.include(son, father);
    }
    for (son, union) in pairs(Relation::Subset).filter(|pair| !sets[pair.1].parts.is_empty()) {
        if !assembly.cover(son, union) {
            assembly.include(son, union);
        }
    }
    for union in (0..sets.len()).filter(|&set| !is_defined[set]) {
        assembly.define(union);
    }
    assembly.separate(pairs(Relation::Disjoint));
    assembly.finish()
}

struct Assembly<'c> {
    sets: &'c [NamedSet],
    /// For each set, the one that stands for all that equal it. Only those have a link in use.
    name: Vec<usize>,
    links: Vec<Link>,
    trees: Classes,
    signs: Vec<Sign>,
}

impl Assembly<'_> {
    fn define(&mut self, union: usize) {
        for &part in &self.sets[union].parts {
            self.include(part, union);
        }
        self.cover(union, union);
    }

    fn include(&mut self, son: usize, father: usize) {
        let (son, father): (usize, usize) = (self.name[son], self.name[father]);
        match self.links[son].father {
            None if self.trees.join(son, father).is_some() => self.links[son].father = Some(father),
            Some(known) if known == father => {}
            _ => self.sign(son, father, true),
        }
    }

    /// Makes the parts of `union` a complete view of `father`, if they are its sons and in none.
    fn cover(&mut self, father: usize, union: usize) -> bool {
        let sons = self.sets[union].parts.iter().map(|&part| self.name[part]);
        let fits: bool = sons.clone().all(|son| {
            self.links[son].father == Some(self.name[father]) && self.links[son].complete.is_none()
        });
        if fits {
            let view: Option<usize> = sons.clone().next();
            sons.for_each(|son| self.links[son].complete = view);
        }
        fits
    }

    /// Puts each set into the first split view of brothers from all of whom it is disjoint.
    fn separate(&mut self, pairs: impl Iterator<Item = (usize, usize)>) {
        let mut pairs: Vec<(usize, usize)> = pairs
            .map(|(left, right)| (self.name[left], self.name[right]))
            .map(|(left, right)| (left.max(right), left.min(right)))
            .collect();
        pairs.sort_unstable();
        pairs.dedup();
        // For each view: how many members it has, and how many are disjoint from the set at hand.
        let mut counts: Vec<(usize, usize)> = vec![(1, 0); self.links.len()];
        for earlier in pairs.chunk_by(|a, b| a.0 == b.0) {
            let set: usize = earlier[0].0;
            let place = |link: &Link| (link.father, link.complete);
            let mut joined: Option<usize> = None;
            for &(_, other) in earlier {
                if other != set && place(&self.links[other]) == place(&self.links[set]) {
                    let view: usize = self.links[other].split;
                    counts[view].1 += 1;
                    joined = joined.or((counts[view].0 == counts[view].1).then_some(view));
                }
            }
            for &(_, other) in earlier {
                counts[self.links[other].split].1 = 0;
                if Some(self.links[other].split) != joined {
                    self.sign(set, other, false);
                    self.sign(other, set, false);
                }
            }
            if let Some(view) = joined {
                self.links[set].split = view;
                counts[view].0 += 1;
            }
        }
    }

    /// Records that `node` lies inside or outside `set`, which lies inside itself.
    fn sign(&mut self, node: usize, set: usize, holds: bool) {
        self.signs
            .extend([(node, holds), (set, true)].map(|(node, holds)| Sign {
                predicate: set,
                holds,
                node,
            }));
    }

    fn finish(self) -> Forest {
        let links = self.links.into_iter().enumerate();
        let mut forest: Forest = Forest::arrange(
            (links.map(|(set, link)| (self.name[set] == set).then_some(link))).collect(),
            self.name.iter().copied().map(Some).collect(),
            self.signs,
        );
        forest.empty_contradictory_nodes();
        forest
    }
}
