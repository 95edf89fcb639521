//! The weak and the strong normal form (Figures 7 and 9 to 11), one pass over the nodes a rule.
//!
//! Each rule keeps the models of any forest. Independent signatures only make the rules complete.
//! DnPhi is never carried out: a sign holds below its node by the meaning of [`Forest::signs`].

use super::forest::{Forest, Link, Node, Sign, TOP};
use super::size::{Bounds, Size};

impl Forest {
    /// Rules 1 to 5. Returns `false` if there is no model.
    pub fn normalise_weakly(&mut self) -> bool {
        self.empty_contradictory_nodes();
        self.pass_bounds_up(1..self.nodes.len())
    }

    /// Rules 3 to 7 around the stale ones of `nodes`, which are whole trees with fathers first.
    /// Afterwards each bound is reached by some model. Returns `false` if there is no model.
    pub fn tighten_bounds(
        &mut self,
        nodes: impl DoubleEndedIterator<Item = usize> + Clone,
    ) -> bool {
        let has_model: bool = self.pass_bounds_up(nodes.clone());
        if has_model {
            self.pass_bounds_down(nodes);
        }
        has_model
    }

    /// Rules 8 to 12, on a forest whose bounds are tight.
    pub fn normalise_views(&mut self) {
        for father in 1..self.nodes.len() {
            let (bounds, sons): (&mut Bounds, &mut [Node]) = self.family(father);
            for view in sons.chunk_by_mut(Node::shares_complete_view) {
                complete_or_split(bounds, view);
            }
        }
        *self = self.without_empty_and_equal_nodes();
        self.pass_signs_up();
    }

    /// Narrows the bounds of `node`, for the next [`Forest::tighten_bounds`].
    pub fn narrow(&mut self, node: usize, bounds: &Bounds) {
        let node: &mut Node = &mut self.nodes[node];
        node.stale |= node.bounds.narrow(bounds);
    }

    /// Unsat, on each node that has or inherits both signs of a predicate.
    pub fn empty_contradictory_nodes(&mut self) {
        let mut contradictory: Vec<bool> = Vec::new();
        for signs in self.signs.chunk_by(|a, b| a.predicate == b.predicate) {
            let mut reach: [usize; 2] = [0, 0];
            for &Sign { holds, node, .. } in signs {
                let subtree = &self.nodes[node].subtree;
                if subtree.start < reach[usize::from(!holds)] {
                    contradictory.resize(self.nodes.len(), false);
                    contradictory[node] = true;
                }
                reach[usize::from(holds)] = reach[usize::from(holds)].max(subtree.end);
            }
        }
        for node in 1..contradictory.len() {
            contradictory[node] |= contradictory[self.nodes[node].father];
            if contradictory[node] {
                self.narrow(node, &Bounds::EMPTY);
            }
        }
    }

    /// UpSup, UpInf and Error.
    fn pass_bounds_up(&mut self, nodes: impl DoubleEndedIterator<Item = usize>) -> bool {
        for node in nodes.rev() {
            if !self.nodes[node].stale {
                continue;
            }
            let (bounds, sons): (&mut Bounds, &mut [Node]) = self.family(node);
            for view in sons.chunk_by(Node::shares_complete_view) {
                if view[0].complete.is_some() {
                    bounds.lower_most(sum_of_most(view));
                }
            }
            for view in sons.chunk_by(Node::shares_split_view) {
                bounds.raise_least(sum_of_least(view));
            }
            if bounds.is_contradictory() {
                return false;
            }
            let father: usize = self.nodes[node].father;
            self.nodes[father].stale = true;
        }
        true
    }

    /// DnInf and DnSup, on a weakly consistent forest.
    pub(super) fn pass_bounds_down(&mut self, nodes: impl Iterator<Item = usize>) {
        for node in nodes {
            if !std::mem::take(&mut self.nodes[node].stale) {
                continue;
            }
            let (bounds, sons): (&mut Bounds, &mut [Node]) = self.family(node);
            for view in sons.chunk_by_mut(Node::shares_complete_view) {
                if view[0].complete.is_some() && bounds.least > Size::ZERO {
                    share_out_least(&bounds.least, view);
                }
            }
            for view in sons.chunk_by_mut(Node::shares_split_view) {
                let spare: Size = bounds.most.minus(&sum_of_least(view));
                for son in view {
                    son.stale |= son.bounds.lower_most(son.bounds.least.plus(&spare));
                }
            }
        }
    }

    /// Void and Equal. Merging keeps the views apart, as each is named after one of its nodes.
    fn without_empty_and_equal_nodes(&self) -> Forest {
        let is_void = |node: &Node| node.bounds.most == Size::ZERO;
        let mut view_sizes: Vec<usize> = vec![0; self.nodes.len()];
        for node in self.nodes.iter().filter(|node| !is_void(node)) {
            if let Some(view) = node.complete {
                view_sizes[view] += 1;
            }
        }
        let mut links: Vec<Option<Link>> = vec![None; self.nodes.len()];
        let mut target: Vec<Option<usize>> = vec![None; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate().skip(TOP + 1) {
            if is_void(node) {
                continue;
            }
            if node.complete.is_some_and(|view| view_sizes[view] == 1) {
                target[index] = target[node.father];
                continue;
            }
            target[index] = Some(index);
            links[index] = Some(Link {
                bounds: node.bounds.clone(),
                father: target[node.father],
                split: node.split,
                complete: node.complete,
            });
        }
        let link_of = self.node_of.iter().map(|&node| target[node?]);
        let signs = self.signs.iter().filter_map(|sign| {
            let node: usize = target[sign.node]?;
            Some(Sign { node, ..*sign })
        });
        Forest::arrange(links, link_of.collect(), signs.collect())
    }

    /// UpPhi. Of the nodes that have a sign, only the highest keep it written.
    fn pass_signs_up(&mut self) {
        let mut signs: Vec<Sign> = Vec::with_capacity(self.signs.len());
        for group in self.signs.chunk_by(|a, b| a.predicate == b.predicate) {
            for holds in [false, true] {
                let nodes = group.iter().filter(|sign| sign.holds == holds);
                let covered: Vec<usize> = self.highest_covered(nodes.map(|sign| sign.node));
                signs.extend(covered.into_iter().map(|node| Sign {
                    predicate: group[0].predicate,
                    holds,
                    node,
                }));
            }
        }
        self.signs = signs;
        self.sort_signs();
    }

    /// The bounds of `node`, and its sons.
    fn family(&mut self, node: usize) -> (&mut Bounds, &mut [Node]) {
        let sons = self.nodes[node].sons.clone();
        let (before, after): (&mut [Node], &mut [Node]) = self.nodes.split_at_mut(sons.start);
        (&mut before[node].bounds, &mut after[..sons.len()])
    }
}

pub(super) fn sum_of_least(view: &[Node]) -> Size {
    Size::sum(view.iter().map(|son| &son.bounds.least))
}

fn sum_of_most(view: &[Node]) -> Size {
    Size::sum(view.iter().map(|son| &son.bounds.most))
}

/// DnInf: each son of a complete view holds what its brothers cannot.
fn share_out_least(least: &Size, view: &mut [Node]) {
    let limits = view.iter().map(|son| &son.bounds.most);
    let unbounded: usize = (limits.clone().filter(|most| **most == Size::Infinite)).count();
    let bounded: Size = Size::sum(limits.filter(|most| **most != Size::Infinite));
    for son in view {
        let brothers: Size = match (unbounded, &son.bounds.most) {
            (0, most) => bounded.minus(most),
            (1, Size::Infinite) => bounded.clone(),
            _ => continue,
        };
        son.stale |= son.bounds.raise_least(least.minus(&brothers));
    }
}

/// CCmp and CSplit, on the sons of one complete view or on those of none.
fn complete_or_split(father: &Bounds, sons: &mut [Node]) {
    let fills = |view: &[Node]| father.most <= sum_of_least(view);
    if sons.chunk_by(Node::shares_split_view).any(fills) {
        // A complete view around a smaller one is redundant.
        for view in sons.chunk_by_mut(Node::shares_split_view) {
            let complete: Option<usize> = fills(view).then_some(view[0].split);
            view.iter_mut().for_each(|son| son.complete = complete);
        }
    } else if let Some(view) = sons[0].complete
        && father.least >= sum_of_most(sons)
    {
        sons.iter_mut().for_each(|son| son.split = view);
    }
}
