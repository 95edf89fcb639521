//! The i-tree of the atoms that have a value, and the values that it gives to other atoms.
//!
//! A new bound costs one pass over its own tree, and is taken back when its case closes. A new
//! relation changes the shape, so the forest is built again.

use super::assemble::{Fact, assemble};
use super::assignment::{Assignment, Conflict};
use super::circuit::{Circuit, Gate, Literal};
use super::claim::Relation;
use super::relations::Relations;
use crate::diagram::classes::Groups;
use crate::diagram::forest::{Forest, TOP};
use crate::diagram::size::{Bounds, Size};
use std::iter::successors;
use std::ops::Range;

pub(super) struct Theory {
    pub forest: Forest,
    /// The relations that the shape rests on, but for those outside all cases.
    shape: Vec<Literal>,
    /// How long the trail was when the forest was built.
    built_at: usize,
    /// How much of the trail the forest has taken in.
    seen: usize,
    /// For each node, its tree. A tree has the number of its root.
    tree_of: Vec<usize>,
    trees: Vec<Tree>,
    /// For each tree, the gates that bound a size in it.
    atoms: Groups,
    /// The trees whose bounds are not tight.
    loose: Vec<usize>,
    narrowings: Vec<Narrowing>,
    /// Bounds of nodes, as they were before the literal at a place on the trail.
    saved: Vec<(usize, usize, Bounds)>,
    /// The nodes of the tree at hand.
    nodes: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Tree {
    is_loose: bool,
    last_narrowing: Option<usize>,
}

/// A literal that narrowed a bound while a case was open.
struct Narrowing {
    position: usize,
    literal: Literal,
    tree: usize,
    /// The one before it in its tree.
    previous: Option<usize>,
}

impl Theory {
    /// The forest of the true relations, as yet without bounds.
    pub fn new(circuit: &Circuit<'_>, assignment: &Assignment) -> Theory {
        let is_true = |&&(literal, _): &&(Literal, Fact)| assignment.value(literal) == Some(true);
        let (mut shape, mut facts): (Vec<Literal>, Vec<Fact>) =
            circuit.relations.iter().filter(is_true).copied().unzip();
        shape.retain(|&literal| assignment.is_in_a_case(literal));
        let forest: Forest = if facts.is_empty() {
            assemble(&circuit.sets, &circuit.given)
        } else {
            facts.extend(&circuit.given);
            assemble(&circuit.sets, &facts)
        };
        let mut tree_of: Vec<usize> = Vec::with_capacity(forest.nodes.len());
        for (index, node) in forest.nodes.iter().enumerate() {
            tree_of.push(match node.father {
                TOP => index,
                father => tree_of[father],
            });
        }
        let gates = circuit.gates.iter().enumerate();
        let atoms = gates.filter_map(|(number, gate)| match *gate {
            Gate::AtLeast(set, _) => Some((tree_of[forest.node_of[set]?], number)),
            _ => None,
        });
        let roots = forest.nodes[TOP].sons.clone();
        let tree: Tree = Tree {
            is_loose: true,
            last_narrowing: None,
        };
        Theory {
            atoms: Groups::new(roots.end, atoms),
            trees: vec![tree; roots.end],
            loose: roots.collect(),
            nodes: Vec::with_capacity(tree_of.len()),
            forest,
            shape,
            built_at: assignment.trail.len(),
            seen: 0,
            tree_of,
            narrowings: Vec::new(),
            saved: Vec::new(),
        }
    }

    /// Whether a relation has become true that the forest does not have.
    pub fn lacks_a_relation(&self, circuit: &Circuit<'_>, assignment: &Assignment) -> bool {
        let is_relation = |literal: &Literal| {
            literal.holds() && matches!(circuit.gates[literal.gate()], Gate::Relation(..))
        };
        assignment.trail[self.seen..].iter().any(is_relation)
    }

    /// Forgets all but the first `kept` literals. Returns `false` if the shape may rest on others.
    pub fn take_back(&mut self, kept: usize) -> bool {
        while let Some((_, node, bounds)) = self.saved.pop_if(|saved| saved.0 >= kept) {
            self.forest.nodes[node].bounds = bounds;
        }
        while let Some(last) = self.narrowings.pop_if(|last| last.position >= kept) {
            self.trees[last.tree].last_narrowing = last.previous;
        }
        for tree in self.loose.drain(..) {
            self.trees[tree].is_loose = false;
        }
        self.seen = kept;
        kept >= self.built_at
    }

    /// Takes in the new atoms, and gives a value to each size bound that the forest decides.
    pub fn propagate_sizes(
        &mut self,
        circuit: &Circuit<'_>,
        assignment: &mut Assignment,
    ) -> Result<(), Conflict> {
        for (position, &literal) in assignment.trail.iter().enumerate().skip(self.seen) {
            let mut narrow =
                |set: usize, bounds: Bounds| self.narrow(set, &bounds, position, assignment);
            match (&circuit.gates[literal.gate()], literal.holds()) {
                (&Gate::AtLeast(set, size), true) => {
                    narrow(set, Bounds::at_least(Size::Small(size)))
                }
                (&Gate::AtLeast(set, size), false) => {
                    narrow(set, Bounds::at_most(Size::Small(size - 1)))
                }
                (&Gate::Relation(Relation::Subset, part, _), false) => {
                    narrow(part, Bounds::INHABITED)
                }
                (&Gate::Relation(Relation::Disjoint, left, right), false) => {
                    narrow(left, Bounds::INHABITED);
                    narrow(right, Bounds::INHABITED);
                }
                _ => {}
            }
        }
        while let Some(tree) = self.loose.pop() {
            self.trees[tree].is_loose = false;
            self.forest.list_tree(tree, &mut self.nodes);
            assignment.work += self.nodes.len() + self.atoms.of(tree).len();
            if !self.forest.tighten_bounds(self.nodes.iter().copied()) {
                return Err(Conflict(self.reason(tree..tree + 1).collect()));
            }
            self.decide_sizes(tree, circuit, assignment)?;
        }
        self.seen = assignment.trail.len();
        Ok(())
    }

    /// Makes each relation true that the forest subsumes. Its bounds are tight.
    pub fn propagate_relations(
        &mut self,
        circuit: &Circuit<'_>,
        assignment: &mut Assignment,
    ) -> Result<(), Conflict> {
        assignment.work += circuit.relations.len();
        // In a case, a relation without a value waits: a split makes it false if it matters.
        let is_open = |&&(literal, _): &&(Literal, Fact)| {
            (assignment.value(literal)).map_or(assignment.cases.is_empty(), |holds| !holds)
        };
        let mut open: Vec<&(Literal, Fact)> = circuit.relations.iter().filter(is_open).collect();
        if open.is_empty() {
            return Ok(());
        }
        assignment.work += self.forest.nodes.len() + self.forest.signs.len();
        let relations: Relations<'_> = Relations::new(&circuit.sets, self.forest.clone());
        open.retain(|&&(_, fact)| relations.entail(fact));
        // Signs and the parts of a union lead from one tree to another, so any tree may matter.
        let entailed = open.into_iter().map(|&(literal, _)| literal);
        assignment.conclude_all(entailed, self.reason(0..self.trees.len()))?;
        self.seen = assignment.trail.len();
        Ok(())
    }

    /// Narrows the bounds of `set`, for the literal at `position`.
    fn narrow(&mut self, set: usize, bounds: &Bounds, position: usize, assignment: &Assignment) {
        let node: usize = self.node(set);
        if self.forest.nodes[node].bounds.is_within(bounds) {
            return;
        }
        let (tree, is_in_a_case): (usize, bool) =
            (self.tree_of[node], !assignment.cases.is_empty());
        if !std::mem::replace(&mut self.trees[tree].is_loose, true) {
            self.loose.push(tree);
            if is_in_a_case {
                self.forest.list_tree(tree, &mut self.nodes);
                let old = |&node: &usize| (position, node, self.forest.nodes[node].bounds.clone());
                self.saved.extend(self.nodes.iter().map(old));
            }
        }
        if is_in_a_case {
            let last: &mut Option<usize> = &mut self.trees[tree].last_narrowing;
            let previous: Option<usize> = last.replace(self.narrowings.len());
            self.narrowings.push(Narrowing {
                position,
                literal: assignment.trail[position],
                tree,
                previous,
            });
        }
        self.forest.narrow(node, bounds);
    }

    fn decide_sizes(
        &self,
        tree: usize,
        circuit: &Circuit<'_>,
        assignment: &mut Assignment,
    ) -> Result<(), Conflict> {
        let decided = self.atoms.of(tree).iter().filter_map(|&gate| {
            let Gate::AtLeast(set, size) = circuit.gates[gate] else {
                return None;
            };
            let Bounds { least, most } = &self.forest.nodes[self.node(set)].bounds;
            let holds: bool = *least >= Size::Small(size);
            (holds || *most < Size::Small(size)).then(|| Literal::new(gate, holds))
        });
        assignment.conclude_all(decided, self.reason(tree..tree + 1))
    }

    /// The literals that the bounds of `trees` rest on, but for those outside all cases.
    fn reason(&self, trees: Range<usize>) -> impl Iterator<Item = Literal> + Clone {
        let narrowings = trees.flat_map(|tree| {
            successors(self.trees[tree].last_narrowing, |&index| {
                self.narrowings[index].previous
            })
        });
        (narrowings.map(|index| self.narrowings[index].literal)).chain(self.shape.iter().copied())
    }

    fn node(&self, set: usize) -> usize {
        self.forest.node_of[set].expect("only the strong normal form has an empty node")
    }
}
