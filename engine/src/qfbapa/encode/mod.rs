//! Turns terms into clauses, bounds and set constraints, operands first and without recursion.

mod formulas;
mod integers;
mod plan;

use rustc_hash::FxHashMap;

use super::linear::Linear;
use super::number::Number;
use super::problem::Problem;
use super::sat::Lit;
use super::sets::{SetNode, Sets};
use crate::terms::{Id, Node};
use crate::{Formula, Int, Limit, Set, Terms};
use plan::Plan;

/// What is needed to read a model back.
pub(super) struct Encoding {
    pub(super) plan: Plan,
    pub(super) truths: Vec<(Formula, Lit)>,
    pub(super) ints: Vec<(Int, usize)>,
}

struct Encoder<'a, 'b> {
    terms: &'a Terms,
    problem: &'a mut Problem<'b>,
    sets: &'a mut Sets,
    encoding: Encoding,
    /// The encoding of each entry of the plan, while it is needed.
    values: Vec<Value>,
    /// The witness element of each scope.
    witnesses: FxHashMap<Option<usize>, usize>,
}

#[derive(Clone)]
enum Value {
    Absent,
    Formula(Lit),
    Form(Linear),
    /// An integer with a few possible values, of whose literals exactly one holds, and its rank.
    Cases(Vec<(Number, Lit)>, usize),
    Set(usize),
}

/// Adds `assertions` to `problem` and `sets`.
pub(super) fn encode(
    terms: &Terms,
    assertions: &[Formula],
    problem: &mut Problem<'_>,
    sets: &mut Sets,
) -> Result<Encoding, Limit> {
    let plan: Plan = Plan::new(terms, assertions, problem.budget)?;
    let mut encoder: Encoder<'_, '_> = Encoder {
        terms,
        problem,
        sets,
        values: vec![Value::Absent; plan.entries.len()],
        encoding: Encoding {
            plan,
            truths: Vec::new(),
            ints: Vec::new(),
        },
        witnesses: FxHashMap::default(),
    };
    if encoder.encoding.plan.is_contradictory {
        encoder.problem.add_clause(&[]);
        return Ok(encoder.encoding);
    }
    for step in 0..encoder.values.len() {
        encoder.encode_entry(encoder.encoding.plan.order[step])?;
    }
    encoder.bound_by_universe();
    Ok(encoder.encoding)
}

impl Encoder<'_, '_> {
    fn encode_entry(&mut self, position: usize) -> Result<(), Limit> {
        let plan: &Plan = &self.encoding.plan;
        let id: Id = plan.entries[position].id;
        let value: Value = match plan.entries[position].definition {
            Some(definition) => self.values[plan.position(definition)].clone(),
            None => self.encode_node(position, id)?,
        };
        let length: usize = if let Value::Form(form) = &value {
            form.terms.len()
        } else {
            0
        };
        self.values[position] = value;
        self.terms
            .node(id)
            .for_each_operand(|operand| self.release(operand));
        self.problem.spend(20 + 2 * length)
    }

    fn encode_node(&mut self, position: usize, id: Id) -> Result<Value, Limit> {
        let node: SetNode = match *self.terms.node(id) {
            Node::SetVar(_) | Node::Universe => SetNode::Variable(Set(id)),
            Node::Empty => SetNode::Empty,
            Node::Singleton(element) => SetNode::Singleton(self.element(element, position)),
            Node::Union(left, right) => SetNode::Union(self.set(left), self.set(right)),
            Node::Intersection(left, right) => {
                SetNode::Intersection(self.set(left), self.set(right))
            }
            Node::Difference(left, right) => SetNode::Difference(self.set(left), self.set(right)),
            Node::SetIte(condition, then, otherwise) => {
                SetNode::Ite(self.lit(condition), self.set(then), self.set(otherwise))
            }
            Node::Constant(_)
            | Node::IntVar(_)
            | Node::Sum(_)
            | Node::Scale(..)
            | Node::IntIte(..)
            | Node::Card(_)
            | Node::Div(..)
            | Node::Mod(..) => return self.encode_int(position, Int(id)),
            _ => {
                return self
                    .encode_formula(position, Formula(id))
                    .map(Value::Formula);
            }
        };
        Ok(Value::Set(self.sets.graph.add(node, position)))
    }

    /// Frees a linear form after its last use.
    fn release(&mut self, operand: Id) {
        let position: usize = self.encoding.plan.position(operand);
        let uses: &mut usize = &mut self.encoding.plan.entries[position].uses;
        *uses -= 1;
        if *uses == 0 && matches!(self.values[position], Value::Form(_)) {
            self.values[position] = Value::Absent;
        }
    }

    fn bound_by_universe(&mut self) {
        let ids = || self.encoding.plan.entries.iter().map(|entry| entry.id);
        let Some(universe) = ids().find(|&id| *self.terms.node(id) == Node::Universe) else {
            return;
        };
        let variables: Vec<Id> = ids()
            .filter(|&id| matches!(self.terms.node(id), Node::SetVar(_)))
            .collect();
        for variable in variables {
            self.sets
                .require_subset(Lit::TRUE, self.set(Set(variable)), self.set(Set(universe)));
        }
    }

    fn lit(&self, formula: Formula) -> Lit {
        match self.values[self.encoding.plan.position(formula)] {
            Value::Formula(lit) => self.problem.circuit.fold(lit),
            _ => unreachable!("a formula is encoded before its users"),
        }
    }

    fn set(&self, set: Set) -> usize {
        match self.values[self.encoding.plan.position(set)] {
            Value::Set(node) => node,
            _ => unreachable!("a set is encoded before its users"),
        }
    }

    fn element(&mut self, term: Int, rank: usize) -> usize {
        let form: Linear = self.form(term);
        self.problem.element(form, rank)
    }
}
