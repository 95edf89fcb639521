//! Independent signatures (Definition 8), tested one predicate at a time.
//!
//! Below a node that has a sign of a predicate, the opposite sign only makes a node empty. So just
//! the highest nodes with a sign matter, and those of opposite signs must be explicitly disjoint.
//! Every diagram that meets the definition passes, and the proof of Lemma 6 needs no more.

use super::forest::{Forest, Sign};

impl Forest {
    /// A predicate that makes two sets disjoint that the views let overlap.
    pub fn dependent_predicate(&self) -> Option<usize> {
        let mut groups = self.signs.chunk_by(|a, b| a.predicate == b.predicate);
        let dependent = groups.find(|signs| !self.are_independent(&self.highest(signs)));
        dependent.map(|signs| signs[0].predicate)
    }

    /// The signs with none above them. A node with both signs is empty and does not count.
    fn highest(&self, signs: &[Sign]) -> Vec<Sign> {
        let mut highest: Vec<Sign> = Vec::new();
        let mut reach: usize = 0;
        for own in signs.chunk_by(|a, b| a.node == b.node) {
            let subtree = &self.nodes[own[0].node].subtree;
            if subtree.start >= reach {
                reach = subtree.end;
                if own.iter().all(|sign| sign.holds == own[0].holds) {
                    highest.push(own[0]);
                }
            }
        }
        highest
    }

    /// Where signs lie in two split views of one node, two that are next to each other in
    /// depth-first order do. All signs below such a node must agree.
    fn are_independent(&self, signs: &[Sign]) -> bool {
        let mut changes: Vec<usize> = vec![0; signs.len()];
        for index in 1..signs.len() {
            changes[index] =
                changes[index - 1] + usize::from(signs[index - 1].holds != signs[index].holds);
        }
        let first_from = |number: usize| {
            signs.partition_point(|sign| self.nodes[sign.node].subtree.start < number)
        };
        signs.windows(2).all(|pair| {
            let fork: usize = self.nodes[self.branch(pair[0].node, pair[1].node)].father;
            let subtree = &self.nodes[fork].subtree;
            self.are_explicitly_disjoint(pair[0].node, pair[1].node)
                || changes[first_from(subtree.start)] == changes[first_from(subtree.end) - 1]
        })
    }
}
