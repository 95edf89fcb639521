//! Evaluates terms in a model, straight from their definitions. Shares no code with any solver.

use num_bigint::BigInt;
use num_integer::Integer;
use rustc_hash::FxHashMap;

use super::{Model, Ranges};
use crate::terms::{Id, Node, Term};
use crate::{Formula, Int, Set, Terms};

/// The values of some terms and of all their subterms.
#[derive(Default)]
pub(super) struct Values {
    pub(super) truths: FxHashMap<Formula, bool>,
    pub(super) ints: FxHashMap<Int, BigInt>,
    pub(super) sets: FxHashMap<Set, Ranges>,
}

enum Value {
    Truth(bool),
    Int(BigInt),
    Set(Ranges),
}

impl Values {
    pub(super) fn of(model: &Model, terms: &Terms, roots: &[impl Term]) -> Values {
        let mut values: Values = Values::default();
        terms
            .subterms(roots)
            .into_iter()
            .for_each(|id| values.add(model, terms, id));
        values
    }

    /// Evaluates a term whose operands have their values.
    pub(super) fn add(&mut self, model: &Model, terms: &Terms, id: Id) {
        match self.evaluate(model, id, terms.node(id)) {
            Value::Truth(value) => drop(self.truths.insert(Formula(id), value)),
            Value::Int(value) => drop(self.ints.insert(Int(id), value)),
            Value::Set(value) => drop(self.sets.insert(Set(id), value)),
        }
    }

    fn evaluate(&self, model: &Model, id: Id, node: &Node) -> Value {
        let Values { truths, ints, sets } = self;
        match node {
            Node::Truth(value) => Value::Truth(*value),
            Node::BoolVar(_) => Value::Truth(model.truths.contains(&Formula(id))),
            Node::Not(a) => Value::Truth(!truths[a]),
            Node::And(all) => Value::Truth(all.iter().all(|a| truths[a])),
            Node::Or(all) => Value::Truth(all.iter().any(|a| truths[a])),
            Node::Iff(a, b) => Value::Truth(truths[a] == truths[b]),
            Node::Ite(c, a, b) => Value::Truth(truths[if truths[c] { a } else { b }]),
            Node::Eq(a, b) => Value::Truth(ints[a] == ints[b]),
            Node::Le(a, b) => Value::Truth(ints[a] <= ints[b]),
            Node::Member(a, b) => Value::Truth(sets[b].contains(&ints[a])),
            Node::Subset(a, b) => {
                Value::Truth(sets[a].combine(&sets[b], |a, b| a && !b).is_empty())
            }
            Node::SetEq(a, b) => Value::Truth(sets[a] == sets[b]),
            Node::Disjoint(a, b) => {
                Value::Truth(sets[a].combine(&sets[b], |a, b| a && b).is_empty())
            }

            Node::Constant(value) => Value::Int(value.clone()),
            Node::IntVar(_) => Value::Int(model.ints.get(&Int(id)).cloned().unwrap_or_default()),
            Node::Sum(all) => Value::Int(all.iter().map(|a| &ints[a]).sum()),
            Node::Scale(factor, a) => Value::Int(factor * &ints[a]),
            Node::IntIte(c, a, b) => Value::Int(ints[if truths[c] { a } else { b }].clone()),
            Node::Card(a) => Value::Int(sets[a].size()),
            Node::Div(a, divisor) => Value::Int(ints[a].div_floor(divisor)),
            Node::Mod(a, divisor) => Value::Int(ints[a].mod_floor(divisor)),

            Node::SetVar(_) => Value::Set(model.sets.get(&Set(id)).cloned().unwrap_or_default()),
            Node::Empty => Value::Set(Ranges::default()),
            Node::Universe => Value::Set(model.sets.values().flat_map(Ranges::runs).collect()),
            Node::Singleton(a) => Value::Set(Ranges::from_iter([ints[a].clone()..&ints[a] + 1])),
            Node::Union(a, b) => Value::Set(sets[a].combine(&sets[b], |a, b| a || b)),
            Node::Intersection(a, b) => Value::Set(sets[a].combine(&sets[b], |a, b| a && b)),
            Node::Difference(a, b) => Value::Set(sets[a].combine(&sets[b], |a, b| a && !b)),
            Node::SetIte(c, a, b) => Value::Set(sets[if truths[c] { a } else { b }].clone()),
        }
    }
}
