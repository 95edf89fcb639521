//! I-trees (Definition 9): the test, and the questions that are easy for a diagram that passes.

use super::forest::{Forest, Link, Node, Sign, TOP};
use super::size::Bounds;
use super::{Diagram, EMPTY_SLOT, Intervals};
use std::borrow::Cow;
use std::fmt;

/// A diagram that is shaped like a tree, or like several, and has independent views and signatures.
///
/// Every operation takes near-linear time. The questions work on a normal form, so normalise once
/// before asking many.
#[derive(Clone, Debug)]
pub struct ITree {
    /// `None` is the null diagram.
    forest: Option<Forest>,
    form: Form,
}

/// The condition of Definition 9 that a diagram fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NotAnITree {
    /// The diagram is not tree shaped.
    SeveralFathers {
        /// A set that is a son of two nodes.
        set: usize,
    },
    /// Two views overlap, and they are not a split view inside a complete view.
    DependentViews {
        /// A set that is in both views.
        set: usize,
    },
    /// Opposite signs of a predicate make sets disjoint that the views let overlap.
    DependentSignatures {
        /// The predicate.
        predicate: usize,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    Given,
    Weak,
    Strong,
}

impl ITree {
    /// Simplifies `diagram` and tests whether the result is an i-tree.
    pub fn new(diagram: &Diagram) -> Result<ITree, NotAnITree> {
        let mut simple: Diagram = diagram.clone();
        simple.simplify();
        let empty: usize = simple.nodes.find(EMPTY_SLOT);
        let mut tree: ITree = ITree {
            forest: None,
            form: Form::Given,
        };
        if simple.null || simple.bounds[empty].is_contradictory() {
            return Ok(tree);
        }
        let link_of = (0..simple.set_count()).map(|set| simple.node(set).filter(|&n| n != empty));
        let forest: Forest = Forest::arrange(links(&simple)?, link_of.collect(), simple.signs);
        if let Some(predicate) = forest.dependent_predicate() {
            return Err(NotAnITree::DependentSignatures { predicate });
        }
        tree.forest = Some(forest);
        Ok(tree)
    }

    /// The equivalent i-tree that is weakly consistent (Definition 10), or null.
    pub fn into_weak_normal_form(mut self) -> ITree {
        if self.form < Form::Weak {
            self.forest.take_if(|forest| !forest.normalise_weakly());
            self.form = Form::Weak;
        }
        self
    }

    /// The equivalent i-tree that is strongly consistent (Definition 12), or null. In it each bound
    /// is reached by some model, and sets that are always equal share a node.
    pub fn into_strong_normal_form(self) -> ITree {
        let mut tree: ITree = self.into_weak_normal_form();
        if let Some(forest) = &mut tree.forest
            && tree.form < Form::Strong
        {
            forest.pass_bounds_down(TOP + 1..forest.nodes.len());
            forest.normalise_views();
        }
        tree.form = Form::Strong;
        tree
    }

    /// Whether the i-tree has a model (Theorem 3).
    pub fn is_satisfiable(&self) -> bool {
        self.weak().forest.is_some()
    }

    /// A model, if there is one (Lemma 6).
    pub fn model(&self) -> Option<Intervals> {
        self.weak().forest.as_ref().map(Forest::model)
    }

    /// Whether every model of the i-tree is a model of `goal`, which may be any diagram (Theorem 4).
    pub fn subsumes(&self, goal: &Diagram) -> bool {
        let Some(forest) = &self.forest else {
            return true;
        };
        if goal.set_count() > forest.node_of.len() {
            let forest: Forest = with_free_sets(forest, goal.set_count());
            let wider: ITree = ITree {
                forest: Some(forest),
                form: Form::Given,
            };
            return wider.subsumes(goal);
        }
        match self.form {
            Form::Strong => forest.subsumes(goal),
            _ => self.clone().into_strong_normal_form().subsumes(goal),
        }
    }

    /// The i-tree as a diagram. A predicate is not repeated below a node that has it.
    pub fn to_diagram(&self) -> Diagram {
        let Some(forest) = &self.forest else {
            return Diagram::null();
        };
        let mut diagram: Diagram = Diagram::new();
        let mut names: Vec<usize> = vec![usize::MAX; forest.nodes.len()];
        for (set, node) in forest.node_of.iter().enumerate() {
            let Some(node) = *node else {
                diagram.empty(set);
                continue;
            };
            names[node] = names[node].min(set);
            (diagram.merge(names[node], set)).narrow(set, &forest.nodes[node].bounds);
        }
        for (father, node) in forest.nodes.iter().enumerate().skip(TOP + 1) {
            let sons: &[Node] = &forest.nodes[node.sons.clone()];
            for view in sons.chunk_by(Node::shares_split_view) {
                diagram.split(names[father], &names[view[0].split..][..view.len()]);
            }
            for view in sons.chunk_by(Node::shares_complete_view) {
                if let Some(first) = view[0].complete {
                    diagram.complete(names[father], &names[first..][..view.len()]);
                }
            }
        }
        for sign in &forest.signs {
            diagram.predicate(names[sign.node], sign.predicate, sign.holds);
        }
        diagram
    }

    fn weak(&self) -> Cow<'_, ITree> {
        match self.form {
            Form::Given => Cow::Owned(self.clone().into_weak_normal_form()),
            Form::Weak | Form::Strong => Cow::Borrowed(self),
        }
    }
}

impl fmt::Display for NotAnITree {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            NotAnITree::SeveralFathers { set } => {
                write!(formatter, "not tree shaped: set {set} has two fathers")
            }
            NotAnITree::DependentViews { set } => {
                write!(formatter, "dependent views: two overlap in set {set}")
            }
            NotAnITree::DependentSignatures { predicate } => write!(
                formatter,
                "dependent signatures: predicate {predicate} separates sets that no split view does"
            ),
        }
    }
}

impl std::error::Error for NotAnITree {}

/// The link of each slot of a simple diagram, if it is tree shaped and has independent views.
fn links(simple: &Diagram) -> Result<Vec<Option<Link>>, NotAnITree> {
    let mut links: Vec<Link> = (simple.bounds.iter().enumerate())
        .map(|(slot, bounds)| Link::root(bounds.clone(), slot))
        .collect();
    for (son, father) in simple.edges() {
        if *links[son].father.get_or_insert(father) != father {
            return Err(NotAnITree::SeveralFathers { set: son - 1 });
        }
    }
    let overlap = |son: usize| Err(NotAnITree::DependentViews { set: son - 1 });
    for (index, view) in simple.completes.iter().enumerate() {
        for &son in &view.sons {
            if links[son].complete.replace(index).is_some() {
                return overlap(son);
            }
        }
    }
    let mut is_split: Vec<bool> = vec![false; links.len()];
    for view in &simple.splits {
        let first: usize = view.sons[0];
        for &son in &view.sons {
            if std::mem::replace(&mut is_split[son], true) {
                return overlap(son);
            }
            if links[son].complete != links[first].complete {
                return overlap(links[son].complete.map_or(first, |_| son));
            }
            links[son].split = first;
        }
    }
    let empty: usize = simple.nodes.find(EMPTY_SLOT);
    let is_node = |slot: usize| slot != empty && simple.nodes.find(slot) == slot;
    let links = links.into_iter().enumerate();
    Ok((links.map(|(slot, link)| is_node(slot).then_some(link))).collect())
}

/// The forest with a new root for each set below `count` that it lacks.
fn with_free_sets(forest: &Forest, count: usize) -> Forest {
    let mut links: Vec<Option<Link>> = vec![None];
    links.extend(forest.nodes[TOP + 1..].iter().map(|node| {
        Some(Link {
            bounds: node.bounds.clone(),
            father: (node.father != TOP).then_some(node.father),
            split: node.split,
            complete: node.complete,
        })
    }));
    let mut link_of: Vec<Option<usize>> = forest.node_of.clone();
    while link_of.len() < count {
        link_of.push(Some(links.len()));
        links.push(Some(Link::root(Bounds::ANY, links.len())));
    }
    let signs: Vec<Sign> = forest.signs.clone();
    Forest::arrange(links, link_of, signs)
}
