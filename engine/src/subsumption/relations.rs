//! Reads relations between sets off a strong normal form whose predicates stand for sets.

use super::assemble::Fact;
use super::circuit::NamedSet;
use super::claim::Relation;
use crate::diagram::forest::Forest;

/// The most predicates to look through for each relation, which keeps a query's cost constant.
const MOST_PREDICATES: usize = 64;

pub(super) struct Relations<'c> {
    sets: &'c [NamedSet],
    forest: Forest,
    predicates: Vec<usize>,
}

impl<'c> Relations<'c> {
    /// `forest` has tight bounds.
    pub fn new(sets: &'c [NamedSet], mut forest: Forest) -> Relations<'c> {
        forest.normalise_views();
        let groups = forest.signs.chunk_by(|a, b| a.predicate == b.predicate);
        let predicates = groups.map(|signs| signs[0].predicate).take(MOST_PREDICATES);
        Relations {
            sets,
            predicates: predicates.collect(),
            forest,
        }
    }

    pub fn entail(&self, (relation, left, right): Fact) -> bool {
        match relation {
            Relation::Equal => self.is_subset(left, right) && self.is_subset(right, left),
            Relation::Subset => self.is_subset(left, right),
            Relation::Disjoint => self.is_outside(left, right) || self.is_outside(right, left),
        }
    }

    fn is_subset(&self, part: usize, whole: usize) -> bool {
        let Relations { sets, forest, .. } = self;
        let cover: Vec<Option<usize>> = (sets[whole].parts.iter().chain([&whole]))
            .map(|&set| forest.node_of[set])
            .collect();
        let is_inside = |set: usize| {
            forest.has_sign(forest.node_of[set], whole, true)
                || (self.supersets(set))
                    .any(|above| forest.is_covered(forest.node_of[above], &cover))
        };
        let parts: &[usize] = &sets[part].parts;
        is_inside(part) || (!parts.is_empty() && parts.iter().all(|&part| is_inside(part)))
    }

    fn is_outside(&self, set: usize, other: usize) -> bool {
        let node_of: &[Option<usize>] = &self.forest.node_of;
        self.supersets(other).any(|above| {
            self.forest.has_sign(node_of[set], above, false)
                || self.forest.are_disjoint(&[node_of[set], node_of[above]])
        })
    }

    /// `set`, and the sets that hold it by a sign.
    fn supersets(&self, set: usize) -> impl Iterator<Item = usize> {
        let holds =
            move |above: &usize| self.forest.has_sign(self.forest.node_of[set], *above, true);
        std::iter::once(set).chain(self.predicates.iter().copied().filter(holds))
    }
}
