//! Simplify (Figure 6). Afterwards views and signs name only representatives, and no empty one.
//!
//! Only rule 1.1 merges nodes that may have elements, and emptying a node closes no cycle. So one
//! search for cycles followed by one propagation of emptiness reaches the figure's fixpoint.

use super::classes::Groups;
use super::{Diagram, EMPTY_SLOT, View};

impl Diagram {
    /// Makes the diagram simple (Definition 6) without changing its models: cycles of inclusions
    /// are merged, sets that the views force to be empty join the empty node, and redundant
    /// views go.
    pub fn simplify(&mut self) {
        self.merge_cycles();
        self.name_representatives();
        self.merge_empty_nodes();

        let empty: usize = self.nodes.find(EMPTY_SLOT);
        let is_empty = |slot: usize| self.nodes.find(slot) == empty;
        let mut lone_sons: Vec<View> = Vec::new();
        for views in [&mut self.splits, &mut self.completes] {
            for view in views.iter_mut() {
                view.sons.retain(|&son| !is_empty(son));
                view.sons.dedup();
            }
            views.retain(|view| !view.sons.is_empty());
        }
        self.signs.retain(|sign| !is_empty(sign.node));
        self.splits.retain(|view| !view.holds_its_father());

        // A complete view may be about to go, and each of its sons needs a split view anyway.
        let splits_of: Groups = views_by_son(&self.splits, self.bounds.len());
        for View { father, sons } in &self.completes {
            let is_split = |son: usize| {
                (splits_of.of(son).iter()).any(|&view| self.splits[view].father == *father)
            };
            let lone = (sons.iter()).filter(|&&son| son != *father && !is_split(son));
            lone_sons.extend(lone.map(|&son| View {
                father: *father,
                sons: vec![son],
            }));
        }
        self.splits.append(&mut lone_sons);
        self.completes.retain(|view| !view.holds_its_father());

        drop_nested(&mut self.splits, self.bounds.len(), |inner, _| inner);
        drop_nested(&mut self.completes, self.bounds.len(), |_, outer| outer);
    }

    /// Rule 1.1, by Kosaraju's two searches.
    fn merge_cycles(&mut self) {
        let count: usize = self.bounds.len();
        let edges: Vec<(usize, usize)> = (self.edges())
            .map(|(son, father)| (self.nodes.find(son), self.nodes.find(father)))
            .collect();
        let fathers: Groups = Groups::new(count, edges.iter().copied());
        let sons: Groups = Groups::new(count, edges.iter().map(|&(son, father)| (father, son)));

        let mut seen: Vec<bool> = vec![false; count];
        let mut finished: Vec<usize> = Vec::with_capacity(count);
        let mut path: Vec<(usize, usize)> = Vec::new();
        for start in 0..count {
            if !std::mem::replace(&mut seen[start], true) {
                path.push((start, 0));
            }
            while let Some((node, next)) = path.pop() {
                let Some(&father) = fathers.of(node).get(next) else {
                    finished.push(node);
                    continue;
                };
                path.push((node, next + 1));
                if !std::mem::replace(&mut seen[father], true) {
                    path.push((father, 0));
                }
            }
        }

        let mut unplaced: Vec<bool> = seen;
        let mut pending: Vec<usize> = Vec::new();
        for &start in finished.iter().rev() {
            pending.push(start);
            while let Some(node) = pending.pop() {
                if std::mem::replace(&mut unplaced[node], false) {
                    self.merge_slots(start, node);
                    pending.extend(sons.of(node));
                }
            }
        }
    }

    /// Step 2. Two sons of a view that are now one node stay listed twice, for rule 1.4.
    fn name_representatives(&mut self) {
        for view in self.splits.iter_mut().chain(&mut self.completes) {
            view.father = self.nodes.find(view.father);
            for son in &mut view.sons {
                *son = self.nodes.find(*son);
            }
            view.sons.sort_unstable();
        }
        for sign in &mut self.signs {
            sign.node = self.nodes.find(sign.node);
        }
    }

    /// Rules 1.2 to 1.6.
    fn merge_empty_nodes(&mut self) {
        let count: usize = self.bounds.len();
        let mut pending: Vec<usize> = vec![self.nodes.find(EMPTY_SLOT)];
        for view in &self.splits {
            let repeated = view.sons.windows(2).filter(|pair| pair[0] == pair[1]);
            pending.extend(repeated.map(|pair| pair[0]));
            if view.holds_its_father() {
                pending.extend(view.sons.iter().filter(|&&son| son != view.father));
            }
        }
        let without_sons = self.completes.iter().filter(|view| view.sons.is_empty());
        pending.extend(without_sons.map(|view| view.father));

        let sons: Groups = Groups::new(count, self.edges().map(|(son, father)| (father, son)));
        let completes_of: Groups = views_by_son(&self.completes, count);
        let mut remaining: Vec<usize> = self.completes.iter().map(|v| v.sons.len()).collect();
        let mut emptied: Vec<bool> = vec![false; count];
        while let Some(node) = pending.pop() {
            if std::mem::replace(&mut emptied[node], true) {
                continue;
            }
            self.merge_slots(EMPTY_SLOT, node);
            pending.extend(sons.of(node));
            for &view in completes_of.of(node) {
                remaining[view] -= 1;
                if remaining[view] == 0 {
                    pending.push(self.completes[view].father);
                }
            }
        }
    }
}

impl View {
    fn holds_its_father(&self) -> bool {
        self.sons.binary_search(&self.father).is_ok()
    }

    fn is_within(&self, other: &View) -> bool {
        self.father == other.father
            && self.sons.len() <= other.sons.len()
            && (self.sons.iter()).all(|son| other.sons.binary_search(son).is_ok())
    }
}

fn views_by_son(views: &[View], slots: usize) -> Groups {
    let numbered = views.iter().enumerate();
    let pairs = numbered.flat_map(|(index, view)| view.sons.iter().map(move |&son| (son, index)));
    Groups::new(slots, pairs)
}

/// Step 4: of two views of which one lies within the other, drops the one that `redundant` picks.
fn drop_nested(views: &mut Vec<View>, slots: usize, redundant: fn(usize, usize) -> usize) {
    views.sort_unstable();
    views.dedup();
    let views_of: Groups = views_by_son(views, slots);
    let mut dropped: Vec<bool> = vec![false; views.len()];
    for (inner, view) in views.iter().enumerate() {
        let candidates = view.sons.iter().map(|&son| views_of.of(son));
        for &outer in candidates.min_by_key(|list| list.len()).unwrap_or(&[]) {
            if outer != inner && view.is_within(&views[outer]) {
                dropped[redundant(inner, outer)] = true;
            }
        }
    }
    let mut dropped = dropped.into_iter();
    views.retain(|_| dropped.next() == Some(false));
}
