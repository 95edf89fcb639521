//! Disjoint classes of numbered items.

pub(super) struct UnionFind {
    parents: Vec<usize>,
}

impl UnionFind {
    pub(super) fn new(items: usize) -> UnionFind {
        UnionFind {
            parents: (0..items).collect(),
        }
    }

    /// The smallest item in the class of `item`.
    pub(super) fn find(&mut self, mut item: usize) -> usize {
        while self.parents[item] != item {
            self.parents[item] = self.parents[self.parents[item]];
            item = self.parents[item];
        }
        item
    }

    pub(super) fn join(&mut self, first: usize, second: usize) {
        let (first, second): (usize, usize) = (self.find(first), self.find(second));
        self.parents[first.max(second)] = first.min(second);
    }
}
