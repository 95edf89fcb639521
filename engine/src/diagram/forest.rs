//! The layout of an i-tree.
//!
//! Nodes are numbered breadth first under an artificial top node that has no bounds. So a father
//! comes before its sons, and the sons of a node, of a complete view and of a split view are each
//! a run of consecutive nodes. Nothing here or in the passes over it recurses.

use super::classes::Groups;
use super::size::Bounds;
use std::ops::Range;

/// The artificial node whose sons are the roots.
pub(crate) const TOP: usize = 0;

#[derive(Clone, Debug)]
pub(crate) struct Forest {
    pub nodes: Vec<Node>,
    /// The node of each set; `None` is the empty node.
    pub node_of: Vec<Option<usize>>,
    /// Sorted by predicate, then in depth-first order. A sign also holds below its node.
    pub signs: Vec<Sign>,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub bounds: Bounds,
    pub father: usize,
    pub sons: Range<usize>,
    /// The first node of its split view.
    pub split: usize,
    /// The first node of its complete view.
    pub complete: Option<usize>,
    /// The depth-first numbers of this node and those below it.
    pub subtree: Range<usize>,
    /// Whether the bounds have changed since the rules were last applied around this node.
    pub stale: bool,
    depth: usize,
    /// An ancestor, chosen so that any ancestor is reached in logarithmically many moves.
    jump: usize,
}

/// A node before it is laid out. Views are told apart by any numbers that differ among brothers.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub bounds: Bounds,
    pub father: Option<usize>,
    pub split: usize,
    pub complete: Option<usize>,
}

/// On every element of `node`, `predicate` has the value `holds`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sign {
    pub predicate: usize,
    pub holds: bool,
    pub node: usize,
}

impl Link {
    /// A root that is alone in the split view numbered `split`.
    pub fn root(bounds: Bounds, split: usize) -> Link {
        Link {
            bounds,
            father: None,
            split,
            complete: None,
        }
    }
}

impl Forest {
    /// Lays out `links`, which have no cycle and whose split views each lie inside one complete
    /// view or outside all. `link_of` and `signs` name links; a link that is `None` is unused.
    pub fn arrange(
        mut links: Vec<Option<Link>>,
        mut link_of: Vec<Option<usize>>,
        mut signs: Vec<Sign>,
    ) -> Forest {
        let top: usize = links.len();
        let fathers = (links.iter().enumerate())
            .filter_map(|(index, link)| Some((link.as_ref()?.father.unwrap_or(top), index)));
        let sons_of: Groups = Groups::new(top + 1, fathers);

        let mut order: Vec<usize> = Vec::with_capacity(top + 1);
        let mut nodes: Vec<Node> = Vec::with_capacity(top + 1);
        order.push(top);
        nodes.push(Node::new(Bounds::ANY, TOP, TOP, None));
        let mut father: usize = TOP;
        while father < order.len() {
            let first: usize = order.len();
            order.extend(sons_of.of(order[father]));
            order[first..].sort_unstable_by_key(|&son| {
                (links[son].as_ref()).map(|link| (link.complete, link.split, son))
            });
            nodes[father].sons = first..order.len();
            let sons = order[first..].iter().filter_map(|&son| links[son].take());
            push_sons(&mut nodes, father, sons);
            father += 1;
        }
        number_depth_first(&mut nodes);

        let mut position: Vec<usize> = vec![TOP; top + 1];
        for (node, &link) in order.iter().enumerate() {
            position[link] = node;
        }
        for link in link_of.iter_mut().flatten() {
            *link = position[*link];
        }
        for sign in &mut signs {
            sign.node = position[sign.node];
        }
        let mut forest: Forest = Forest {
            nodes,
            node_of: link_of,
            signs,
        };
        forest.sort_signs();
        forest
    }

    pub fn sort_signs(&mut self) {
        let nodes: &[Node] = &self.nodes;
        (self.signs).sort_by_key(|sign| (sign.predicate, nodes[sign.node].subtree.start));
    }

    /// Fills `nodes` with `root` and the nodes below it, fathers first.
    pub fn list_tree(&self, root: usize, nodes: &mut Vec<usize>) {
        nodes.clear();
        let mut level: Range<usize> = root..root + 1;
        while !level.is_empty() {
            nodes.extend(level.clone());
            level = self.nodes[level.start].sons.start..self.nodes[level.end - 1].sons.end;
        }
    }

    /// Whether `node` is `ancestor` or lies below it.
    pub fn is_below(&self, node: usize, ancestor: usize) -> bool {
        (self.nodes[ancestor].subtree).contains(&self.nodes[node].subtree.start)
    }

    /// Definition 3: whether the two nodes lie below different sons of one split view.
    pub fn are_explicitly_disjoint(&self, left: usize, right: usize) -> bool {
        !self.is_below(left, right)
            && !self.is_below(right, left)
            && self.nodes[self.branch(left, right)].split
                == self.nodes[self.branch(right, left)].split
    }

    /// The highest ancestor of `node` that `other` is not below. `other` is not below `node`.
    pub fn branch(&self, mut node: usize, other: usize) -> usize {
        loop {
            let Node { father, jump, .. } = self.nodes[node];
            if self.is_below(other, father) {
                return node;
            }
            node = if self.is_below(other, jump) {
                father
            } else {
                jump
            };
        }
    }
}

impl Node {
    fn new(bounds: Bounds, father: usize, split: usize, complete: Option<usize>) -> Node {
        Node {
            bounds,
            father,
            sons: 0..0,
            split,
            complete,
            subtree: 0..1,
            stale: true,
            depth: 0,
            jump: TOP,
        }
    }

    pub fn shares_split_view(&self, brother: &Node) -> bool {
        self.split == brother.split
    }

    /// Also true of two brothers that are in no complete view.
    pub fn shares_complete_view(&self, brother: &Node) -> bool {
        self.complete == brother.complete
    }
}

/// Appends the sons of `father`, which come view by view.
fn push_sons(nodes: &mut Vec<Node>, father: usize, sons: impl Iterator<Item = Link>) {
    // Myers's skew-binary jumps: two equal jumps in a row merge into one.
    let Node { depth, jump, .. } = nodes[father];
    let further: usize = nodes[jump].jump;
    let merges: bool = depth - nodes[jump].depth == nodes[jump].depth - nodes[further].depth;

    let mut previous: Option<(usize, Option<usize>)> = None;
    let (mut split, mut complete): (usize, usize) = (TOP, TOP);
    for link in sons {
        if previous != Some((link.split, link.complete)) {
            split = nodes.len();
        }
        if previous.map(|(_, complete)| complete) != Some(link.complete) {
            complete = nodes.len();
        }
        previous = Some((link.split, link.complete));
        nodes.push(Node {
            depth: depth + 1,
            jump: if merges { further } else { father },
            ..Node::new(
                link.bounds,
                father,
                split,
                link.complete.and(Some(complete)),
            )
        });
    }
}

fn number_depth_first(nodes: &mut [Node]) {
    for node in (1..nodes.len()).rev() {
        nodes[nodes[node].father].subtree.end += nodes[node].subtree.end;
    }
    for father in 0..nodes.len() {
        let mut next: usize = nodes[father].subtree.start + 1;
        for son in nodes[father].sons.clone() {
            nodes[son].subtree = next..next + nodes[son].subtree.end;
            next = nodes[son].subtree.end;
        }
    }
}
