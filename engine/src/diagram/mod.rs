//! Inclusion diagrams, and the i-trees among them, on which entailment takes near-linear time.
//!
//! These are sections 4 to 7 of Marnette, Kuncak and Rinard, *On Algorithms and Complexity for
//! Sets with Cardinality Constraints*. Sets and predicates are named by numbers, counted from 0.
//!
//! ```
//! use typestate_engine::diagram::{Diagram, ITree};
//!
//! let (file, open, closed, idle, busy) = (0, 1, 2, 3, 4);
//! let mut facts = Diagram::new();
//! facts.at_least(file, 1u32).at_most(file, 1u32);
//! facts.partition(file, &[open, closed]).partition(open, &[idle, busy]);
//! facts.at_least(busy, 1u32);
//!
//! let mut goal = Diagram::new();
//! goal.empty(closed).merge(file, open);
//! assert!(ITree::new(&facts)?.subsumes(&goal));
//! # Ok::<(), typestate_engine::diagram::NotAnITree>(())
//! ```

pub(crate) mod classes;
pub(crate) mod forest;
mod formulas;
mod itree;
mod model;
mod normal_form;
mod signatures;
mod simplify;
pub(crate) mod size;
mod subsumes;

pub use itree::{ITree, NotAnITree};
pub use model::Intervals;

use classes::Classes;
use forest::Sign;
use num_bigint::BigUint;
use size::{Bounds, Size};

/// A conjunction of inclusions, disjointness, covers, size bounds and predicates (Definition 1).
///
/// Each method that takes `&mut self` and returns it adds one conjunct. Memory grows with the
/// largest number that names a set.
#[derive(Clone, Debug)]
pub struct Diagram {
    /// Whether this is the null diagram, which has no model.
    null: bool,
    /// The nodes, as classes of slots. Slot 0 is the empty node's, and set `s` has slot `s + 1`.
    nodes: Classes,
    /// By slot. Only a representative's entry counts.
    bounds: Vec<Bounds>,
    splits: Vec<View>,
    completes: Vec<View>,
    signs: Vec<Sign>,
}

/// Some subsets of one set, as slots. The sons are sorted and distinct.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct View {
    father: usize,
    sons: Vec<usize>,
}

const EMPTY_SLOT: usize = 0;

impl Diagram {
    /// The diagram that says nothing.
    pub fn new() -> Diagram {
        Diagram {
            null: false,
            nodes: Classes::new(1),
            bounds: vec![Bounds::EMPTY],
            splits: Vec::new(),
            completes: Vec::new(),
            signs: Vec::new(),
        }
    }

    /// The null diagram, which has no model.
    pub fn null() -> Diagram {
        Diagram {
            null: true,
            ..Diagram::new()
        }
    }

    /// `set` has at least `size` elements.
    pub fn at_least(&mut self, set: usize, size: impl Into<BigUint>) -> &mut Diagram {
        self.narrow(set, &Bounds::at_least(Size::from(size.into())))
    }

    /// `set` has at most `size` elements.
    pub fn at_most(&mut self, set: usize, size: impl Into<BigUint>) -> &mut Diagram {
        self.narrow(set, &Bounds::at_most(Size::from(size.into())))
    }

    /// The two sets are equal: their nodes become one (Definition 5).
    pub fn merge(&mut self, left: usize, right: usize) -> &mut Diagram {
        let (left, right): (usize, usize) = (self.slot(left), self.slot(right));
        self.merge_slots(left, right);
        self
    }

    /// `set` is empty: its node is merged with the empty node.
    pub fn empty(&mut self, set: usize) -> &mut Diagram {
        let slot: usize = self.slot(set);
        self.merge_slots(EMPTY_SLOT, slot);
        self
    }

    /// `son` is a subset of `father`.
    pub fn subset(&mut self, son: usize, father: usize) -> &mut Diagram {
        self.split(father, &[son])
    }

    /// The `sons` are pairwise disjoint subsets of `father`: a split view.
    pub fn split(&mut self, father: usize, sons: &[usize]) -> &mut Diagram {
        let view: View = self.view(father, sons);
        self.splits.push(view);
        self
    }

    /// The union of the `sons` is `father`: a complete view.
    pub fn complete(&mut self, father: usize, sons: &[usize]) -> &mut Diagram {
        let view: View = self.view(father, sons);
        self.completes.push(view);
        self
    }

    /// The `sons` are both a split view and a complete view of `father`.
    pub fn partition(&mut self, father: usize, sons: &[usize]) -> &mut Diagram {
        self.split(father, sons).complete(father, sons)
    }

    /// On every element of `set`, `predicate` has the value `holds`.
    pub fn predicate(&mut self, set: usize, predicate: usize, holds: bool) -> &mut Diagram {
        let node: usize = self.slot(set);
        self.signs.push(Sign {
            predicate,
            holds,
            node,
        });
        self
    }

    /// One more than the largest number that names a set here.
    pub fn set_count(&self) -> usize {
        self.bounds.len() - 1
    }

    /// Whether this is the null diagram. Other diagrams may have no model either.
    pub fn is_null(&self) -> bool {
        self.null
    }

    /// Whether the two sets are in one node.
    pub fn are_merged(&self, left: usize, right: usize) -> bool {
        left == right || (self.node(left)).is_some_and(|node| self.node(right) == Some(node))
    }

    /// Whether `set` is in the empty node.
    pub fn is_in_empty_node(&self, set: usize) -> bool {
        self.node(set) == Some(self.nodes.find(EMPTY_SLOT))
    }

    /// The bounds written on the node of `set`: its least size, and its greatest if it has one.
    pub fn bounds(&self, set: usize) -> (BigUint, Option<BigUint>) {
        let bounds: &Bounds =
            (self.node(set)).map_or(const { &Bounds::ANY }, |node| &self.bounds[node]);
        (bounds.least.to_natural(), bounds.most.finite())
    }

    fn node(&self, set: usize) -> Option<usize> {
        (set < self.set_count()).then(|| self.nodes.find(set + 1))
    }

    fn slot(&mut self, set: usize) -> usize {
        if set >= self.set_count() {
            self.bounds.resize(set + 2, Bounds::ANY);
            self.nodes.grow(set + 2);
        }
        set + 1
    }

    fn view(&mut self, father: usize, sons: &[usize]) -> View {
        let mut sons: Vec<usize> = sons.iter().map(|&son| self.slot(son)).collect();
        sons.sort_unstable();
        sons.dedup();
        let father: usize = self.slot(father);
        View { father, sons }
    }

    fn narrow(&mut self, set: usize, bounds: &Bounds) -> &mut Diagram {
        let slot: usize = self.slot(set);
        self.bounds[self.nodes.find(slot)].narrow(bounds);
        self
    }

    fn merge_slots(&mut self, left: usize, right: usize) {
        if let Some((kept, gone)) = self.nodes.join(left, right) {
            let bounds: Bounds = std::mem::replace(&mut self.bounds[gone], Bounds::ANY);
            self.bounds[kept].narrow(&bounds);
        }
    }

    /// Every `(son, father)` pair of slots, some more than once.
    fn edges(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        (self.splits.iter().chain(&self.completes))
            .flat_map(|view| view.sons.iter().map(|&son| (son, view.father)))
    }
}

impl Default for Diagram {
    fn default() -> Diagram {
        Diagram::new()
    }
}
