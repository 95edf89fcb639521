//! I-trees of any size, each with a diagram of about its size that it subsumes.

use typestate_engine::diagram::Diagram;

/// Builds an i-tree of about this many nodes, and the goal.
pub type Shape = fn(usize) -> (Diagram, Diagram);

pub const SHAPES: [(&str, Shape); 4] = [
    ("deep chain", deep_chain),
    ("wide view", wide_view),
    ("binary tree", binary_tree),
    ("equal chain", equal_chain),
];

/// Each link splits into the next and a leaf of one element, and has a predicate of its own.
fn deep_chain(nodes: usize) -> (Diagram, Diagram) {
    let (mut tree, mut goal): (Diagram, Diagram) = (Diagram::new(), Diagram::new());
    let links: usize = nodes / 2;
    let leaves: Vec<usize> = (0..links).map(|link| 2 * link + 1).collect();
    for link in 0..links {
        let (node, leaf, next): (usize, usize, usize) = (2 * link, 2 * link + 1, 2 * link + 2);
        tree.partition(node, &[leaf, next])
            .predicate(node, link, true);
        tree.at_least(leaf, 1u32);
        goal.at_most(leaf, 2u32).at_least(node, links - link);
        goal.subset(2 * links, node)
            .predicate(2 * links, link, true);
        goal.split(0, &[leaf, 2 * links]);
    }
    tree.at_most(0, links + 1);
    goal.partition(0, &[&leaves[..], &[2 * links]].concat());
    (tree, goal)
}

/// One complete view, which only the sizes show to be split.
fn wide_view(nodes: usize) -> (Diagram, Diagram) {
    let (mut tree, mut goal): (Diagram, Diagram) = (Diagram::new(), Diagram::new());
    let sons: Vec<usize> = (1..nodes).collect();
    tree.complete(0, &sons).at_least(0, 3 * sons.len());
    for &son in &sons {
        tree.at_most(son, 3u32).predicate(son, 0, true);
        goal.at_least(son, 3u32);
    }
    goal.split(0, &sons).predicate(0, 0, true);
    (tree, goal)
}

/// Leaves have opposite signs of one predicate, and all have another.
fn binary_tree(nodes: usize) -> (Diagram, Diagram) {
    let (mut tree, mut goal): (Diagram, Diagram) = (Diagram::new(), Diagram::new());
    let inner: usize = nodes / 2;
    for node in 0..inner {
        tree.partition(node, &[2 * node + 1, 2 * node + 2]);
        goal.predicate(node, 1, true).at_least(node, 2u32);
    }
    let leaves: Vec<usize> = (inner..=2 * inner).collect();
    for &leaf in &leaves {
        tree.predicate(leaf, 0, leaf % 2 == 0)
            .predicate(leaf, 1, true);
        tree.at_least(leaf, 1u32);
    }
    goal.partition(0, &leaves);
    (tree, goal)
}

/// A chain whose ends have one size, so that it collapses into one node.
fn equal_chain(nodes: usize) -> (Diagram, Diagram) {
    let (mut tree, mut goal): (Diagram, Diagram) = (Diagram::new(), Diagram::new());
    for node in 1..nodes {
        tree.subset(node, node - 1);
        goal.merge(0, node);
    }
    tree.at_most(0, 5u32).at_least(nodes - 1, 5u32);
    (tree, goal)
}
