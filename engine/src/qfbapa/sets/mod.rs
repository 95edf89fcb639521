//! Sets as seen by the named elements, and their sizes as linear forms.
//!
//! Membership of an element in a term is a gate over its membership in the variables. Inclusion,
//! equality and disjointness all say that some term is empty, which is required of each named
//! element here and of the unnamed ones in [`super::regions`].

mod graph;
mod named;
mod parts;
mod sizes;

use std::collections::BTreeMap;

use super::congruence::Property;
use super::linear::Linear;
use super::problem::Problem;
use super::sat::Lit;
use crate::Limit;
pub(super) use graph::{EMPTY, Graph, SetNode};
pub(super) use named::Named;
pub(super) use parts::Part;

pub(super) struct Sets {
    pub(super) graph: Graph,
    constraints: Vec<Constraint>,
    /// Each required inclusion: its guard, the part and the whole.
    inclusions: Vec<(Lit, usize, usize)>,
    /// The terms whose members a formula asks about.
    tested: Vec<usize>,
    sizes: BTreeMap<usize, Linear>,
    /// The total length of `sizes`.
    size_terms: usize,
    /// The terms whose size is an unknown of its own, with that unknown. They have no singletons.
    measured: Vec<(usize, usize)>,
    /// Each literal for membership in a variable: the element, the variable and the literal.
    memberships: Vec<(usize, usize, Lit)>,
}

/// If `guard` holds, `set` is empty.
#[derive(Clone, Copy)]
pub(super) struct Constraint {
    pub(super) guard: Lit,
    pub(super) set: usize,
}

impl Sets {
    pub(super) fn new() -> Sets {
        Sets {
            graph: Graph::new(),
            constraints: Vec::new(),
            inclusions: Vec::new(),
            tested: Vec::new(),
            sizes: BTreeMap::from([(EMPTY, Linear::default())]),
            size_terms: 0,
            measured: Vec::new(),
            memberships: Vec::new(),
        }
    }

    pub(super) fn require_empty(&mut self, guard: Lit, set: usize) {
        if guard != Lit::FALSE && set != EMPTY {
            self.constraints.push(Constraint { guard, set });
        }
    }

    pub(super) fn require_subset(&mut self, guard: Lit, part: usize, whole: usize) {
        if guard != Lit::FALSE && part != whole {
            let outside: usize = self.graph.add(SetNode::Difference(part, whole), 0);
            self.require_empty(guard, outside);
            self.inclusions.push((guard, part, whole));
        }
    }

    pub(super) fn note_tested(&mut self, set: usize) {
        self.tested.push(set);
    }

    /// The literal that says that `element` is in `set`.
    pub(super) fn member(
        &mut self,
        problem: &mut Problem<'_>,
        element: usize,
        set: usize,
    ) -> Result<Lit, Limit> {
        let mut pending: Vec<usize> = Vec::new();
        let mut current: usize = set;
        loop {
            match self.try_member(problem, element, current) {
                Ok(lit) => match pending.pop() {
                    Some(user) => current = user,
                    None => return Ok(lit),
                },
                Err(operand) => {
                    problem.spend(4)?;
                    pending.push(std::mem::replace(&mut current, operand));
                }
            }
        }
    }

    /// Fails with an operand whose literal must be made first.
    fn try_member(
        &mut self,
        problem: &mut Problem<'_>,
        element: usize,
        set: usize,
    ) -> Result<Lit, usize> {
        if let Ok(lit) = self.known_member(problem, element, set) {
            return Ok(lit);
        }
        let mut operand = |set: usize| self.known_member(problem, element, set);
        let lit: Lit = match self.graph.node(set) {
            SetNode::Union(left, right) => {
                let (left, right): (Lit, Lit) = (operand(left)?, operand(right)?);
                problem.circuit.or(left, right)
            }
            SetNode::Intersection(left, right) => {
                let (left, right): (Lit, Lit) = (operand(left)?, operand(right)?);
                problem.circuit.and(left, right)
            }
            SetNode::Difference(left, right) => {
                let (left, right): (Lit, Lit) = (operand(left)?, operand(right)?);
                problem.circuit.and(left, !right)
            }
            SetNode::Ite(condition, then, otherwise) => {
                let (then, otherwise): (Lit, Lit) = (operand(then)?, operand(otherwise)?);
                problem.circuit.ite(condition, then, otherwise)
            }
            SetNode::Empty | SetNode::Singleton(_) | SetNode::Variable(_) => {
                let lit: Lit = problem.circuit.sat.fresh();
                self.memberships.push((element, set, lit));
                lit
            }
        };
        problem
            .theories
            .congruence
            .record(element, Property::In(set as u32), lit);
        Ok(lit)
    }

    fn known_member(
        &self,
        problem: &mut Problem<'_>,
        element: usize,
        set: usize,
    ) -> Result<Lit, usize> {
        match self.graph.node(set) {
            SetNode::Empty => Ok(Lit::FALSE),
            SetNode::Singleton(only) => Ok(problem.same(element, only)),
            _ => problem
                .theories
                .congruence
                .literal(element, Property::In(set as u32))
                .ok_or(set),
        }
    }

    /// Requires a constraint of one element.
    fn exclude(
        &mut self,
        problem: &mut Problem<'_>,
        element: usize,
        constraint: Constraint,
    ) -> Result<(), Limit> {
        let node: SetNode = self.graph.node(constraint.set);
        let mut member = |set: usize| self.member(problem, element, set);
        let inside: [Lit; 2] = match node {
            SetNode::Intersection(left, right) => [member(left)?, member(right)?],
            SetNode::Difference(left, right) => [member(left)?, !member(right)?],
            _ => [member(constraint.set)?, Lit::TRUE],
        };
        problem.add_clause(&[!constraint.guard, !inside[0], !inside[1]]);
        problem.spend(4)
    }
}
