//! Formulas, as literals. A formula whose value is forced becomes clauses and a constant.

use super::Encoder;
use super::plan::{Entry, Plan};
use crate::qfbapa::linear::Linear;
use crate::qfbapa::number::Number;
use crate::qfbapa::sat::Lit;
use crate::qfbapa::sets::SetNode;
use crate::terms::Node;
use crate::{Formula, Int, Limit};

impl Encoder<'_, '_> {
    pub(super) fn encode_formula(
        &mut self,
        position: usize,
        formula: Formula,
    ) -> Result<Lit, Limit> {
        let forced: Option<bool> = self.encoding.plan.entries[position].forced;
        let lit: Lit = match *self.terms.node(formula) {
            Node::Truth(value) => Lit::TRUE.is(value),
            Node::Not(operand) => !self.lit(operand),
            Node::And(ref operands) => self.conjunction(
                operands.iter().map(|&operand| self.lit(operand)).collect(),
                forced,
            ),
            Node::Or(ref operands) => {
                let denied: Vec<Lit> = operands.iter().map(|&operand| !self.lit(operand)).collect();
                !self.conjunction(denied, forced.map(|value| !value))
            }
            Node::Iff(left, right) => {
                let (left, right): (Lit, Lit) = (self.lit(left), self.lit(right));
                self.problem.circuit.ite(left, right, !right)
            }
            Node::Ite(condition, then, otherwise) => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|part| self.lit(part));
                self.problem.circuit.ite(condition, then, otherwise)
            }
            Node::Eq(left, right) => self.equation(position, left, right),
            Node::Le(left, right) => {
                self.compare_cases(left, right, Number::le)
                    .unwrap_or_else(|| {
                        let difference: Linear = self.form(left).minus(&self.form(right));
                        self.problem.non_positive(difference)
                    })
            }
            Node::Member(element, set) => {
                let (element, set): (usize, usize) =
                    (self.element(element, position), self.set(set));
                self.sets.note_tested(set);
                self.sets.member(self.problem, element, set)?
            }
            Node::Subset(part, whole) => {
                let (part, whole): (usize, usize) = (self.set(part), self.set(whole));
                let lit: Lit = self.emptiness(position, &[SetNode::Difference(part, whole)])?;
                self.sets
                    .require_subset(self.promise(position, lit), part, whole);
                lit
            }
            Node::SetEq(left, right) => {
                let (left, right): (usize, usize) = (self.set(left), self.set(right));
                let sides: [SetNode; 2] = [
                    SetNode::Difference(left, right),
                    SetNode::Difference(right, left),
                ];
                let lit: Lit = self.emptiness(position, &sides)?;
                self.sets
                    .require_subset(self.promise(position, lit), left, right);
                self.sets
                    .require_subset(self.promise(position, lit), right, left);
                lit
            }
            Node::Disjoint(left, right) => {
                let common: SetNode = SetNode::Intersection(self.set(left), self.set(right));
                let lit: Lit = self.emptiness(position, &[common])?;
                let common: usize = self.sets.graph.add(common, position);
                self.sets.require_empty(self.promise(position, lit), common);
                lit
            }
            _ => {
                let lit: Lit = self.problem.circuit.sat.fresh();
                self.encoding.truths.push((formula, lit));
                lit
            }
        };
        Ok(forced.map_or(lit, |value| {
            self.problem.add_clause(&[lit.is(value)]);
            Lit::TRUE.is(value)
        }))
    }

    fn conjunction(&mut self, operands: Vec<Lit>, forced: Option<bool>) -> Lit {
        match forced {
            Some(true) => operands
                .iter()
                .for_each(|&operand| self.problem.add_clause(&[operand])),
            Some(false) => self.problem.add_implication(&operands, Lit::FALSE),
            None => return self.problem.circuit.all(operands),
        }
        Lit::TRUE.is(forced == Some(true))
    }

    fn equation(&mut self, position: usize, left: Int, right: Int) -> Lit {
        if let Some(lit) = self.compare_cases(left, right, Number::eq) {
            return lit;
        }
        let plan: &Plan = &self.encoding.plan;
        let forced: Option<bool> = plan.entries[position].forced;
        let is_name = |side: Int| {
            plan.entries[plan.position(side)].is_element
                || matches!(self.terms.node(side), Node::IntVar(_))
                    && plan.entries[plan.position(side)].definition.is_none()
        };
        if forced != Some(true) && is_name(left) && is_name(right) {
            let (left, right): (usize, usize) =
                (self.element(left, position), self.element(right, position));
            return self.problem.same(left, right);
        }
        let difference: Linear = self.form(left).minus(&self.form(right));
        let bounds: [Lit; 2] = self.problem.zero_bounds(difference);
        self.conjunction(bounds.to_vec(), forced)
    }

    /// A literal that is false only if a witness is in one of `sets`, where its falsity matters.
    fn emptiness(&mut self, position: usize, sets: &[SetNode]) -> Result<Lit, Limit> {
        let Entry {
            forced,
            matters,
            scope,
            ..
        } = self.encoding.plan.entries[position];
        if forced == Some(true) {
            return Ok(Lit::TRUE);
        }
        if !matters[0] {
            return Ok(self.problem.circuit.sat.fresh());
        }
        let witness: usize = *self.witnesses.entry(scope).or_insert_with(|| {
            let unknown: usize = self.problem.theories.arithmetic.fresh();
            self.problem.element(Linear::unknown(unknown), position)
        });
        let mut outside: Vec<Lit> = Vec::new();
        for &set in sets {
            let set: usize = self.sets.graph.add(set, position);
            outside.push(!self.sets.member(self.problem, witness, set)?);
        }
        Ok(self.problem.circuit.all(outside))
    }

    /// The literal under which an emptiness must hold of every element: `lit`, if its truth matters.
    fn promise(&self, position: usize, lit: Lit) -> Lit {
        if self.encoding.plan.entries[position].matters[1] {
            lit
        } else {
            Lit::FALSE
        }
    }
}
