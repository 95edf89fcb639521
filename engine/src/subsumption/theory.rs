//! The i-tree of the atoms that have a value, and the values that it gives to other atoms.

use super::assemble::{Fact, assemble};
use super::assignment::{Assignment, Cases, Conflict};
use super::circuit::{Circuit, Gate, Literal};
use super::claim::Relation;
use super::relations::Relations;
use crate::diagram::forest::{Forest, TOP};
use crate::diagram::size::{Bounds, Size};

#[derive(Clone)]
pub(super) struct Theory {
    pub forest: Forest,
    /// For each node, its root.
    roots: Vec<usize>,
    /// For each root, the case splits that the shape of the forest and its tree's bounds rest on.
    cases: Vec<Cases>,
    /// How much of the trail the forest has taken in.
    seen: usize,
}

impl Theory {
    /// The forest of the true relations, as yet without bounds.
    pub fn new(circuit: &Circuit<'_>, assignment: &Assignment) -> Theory {
        let mut facts: Vec<Fact> = Vec::with_capacity(assignment.trail.len());
        let mut cases: Cases = 0;
        for &literal in &assignment.trail {
            if let Some(fact) = true_relation(circuit, literal) {
                facts.push(fact);
                cases |= assignment.cases(literal);
            }
        }
        let forest: Forest = assemble(&circuit.sets, &facts);
        let mut roots: Vec<usize> = Vec::with_capacity(forest.nodes.len());
        for (index, node) in forest.nodes.iter().enumerate() {
            roots.push(if node.father == TOP {
                index
            } else {
                roots[node.father]
            });
        }
        Theory {
            cases: vec![cases; roots.len()],
            forest,
            roots,
            seen: 0,
        }
    }

    /// Takes in the new atoms, and gives a value to each size bound that the forest decides.
    pub fn propagate_sizes(
        &mut self,
        circuit: &Circuit<'_>,
        assignment: &mut Assignment,
    ) -> Result<(), Conflict> {
        let mut news = assignment.trail[self.seen..].iter();
        if self.seen > 0 && news.any(|&literal| true_relation(circuit, literal).is_some()) {
            *self = Theory::new(circuit, assignment);
        }
        let mut changed: bool = self.seen == 0;
        for &literal in &assignment.trail[self.seen..] {
            let mut narrow = |set: usize, bounds: Bounds| {
                let node: usize = self.node(set);
                if self.forest.narrow(node, &bounds) {
                    self.cases[self.roots[node]] |= assignment.cases(literal);
                    changed = true;
                }
            };
            match (&circuit.gates[literal.gate()], literal.holds()) {
                (&Gate::AtLeast(set, size), true) => narrow(set, Bounds::at_least(size.into())),
                (&Gate::AtLeast(set, size), false) => {
                    narrow(set, Bounds::at_most((size - 1).into()))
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
        if changed {
            let tightened: Result<(), usize> = self.forest.tighten_bounds();
            tightened.map_err(|node| Conflict(self.cases[self.roots[node]]))?;
            self.decide_sizes(circuit, assignment)?;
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
        let mut relations: Option<Relations<'_>> = None;
        for gate in 0..circuit.gates.len() {
            let literal: Literal = Literal::new(gate, true);
            if let Some(fact @ (_, left, right)) = true_relation(circuit, literal)
                && assignment.value(literal) != Some(true)
            {
                let normalise = || Relations::new(&circuit.sets, self.forest.clone());
                if relations.get_or_insert_with(normalise).entail(fact) {
                    assignment.assume(literal, self.cases_of_relation(circuit, left, right))?;
                }
            }
        }
        self.seen = assignment.trail.len();
        Ok(())
    }

    fn decide_sizes(
        &self,
        circuit: &Circuit<'_>,
        assignment: &mut Assignment,
    ) -> Result<(), Conflict> {
        for (number, gate) in circuit.gates.iter().enumerate() {
            if let Gate::AtLeast(set, size) = *gate {
                let (node, size): (usize, Size) = (self.node(set), size.into());
                let bounds: &Bounds = &self.forest.nodes[node].bounds;
                if bounds.least >= size || bounds.most < size {
                    let literal: Literal = Literal::new(number, bounds.least >= size);
                    assignment.assume(literal, self.cases[self.roots[node]])?;
                }
            }
        }
        Ok(())
    }

    /// Signs and the parts of a union lead from one tree to another.
    fn cases_of_relation(&self, circuit: &Circuit<'_>, left: usize, right: usize) -> Cases {
        let is_variable = |set: usize| circuit.sets[set].parts.is_empty();
        if self.forest.signs.is_empty() && is_variable(left) && is_variable(right) {
            return self.cases[self.roots[self.node(left)]]
                | self.cases[self.roots[self.node(right)]];
        }
        let roots: &[Cases] = &self.cases[self.forest.nodes[TOP].sons.clone()];
        roots.iter().fold(0, |all, cases| all | cases)
    }

    fn node(&self, set: usize) -> usize {
        self.forest.node_of[set].expect("only the strong normal form has an empty node")
    }
}

fn true_relation(circuit: &Circuit<'_>, literal: Literal) -> Option<Fact> {
    match circuit.gates[literal.gate()] {
        Gate::Relation(relation, left, right) if literal.holds() => Some((relation, left, right)),
        _ => None,
    }
}
