//! Integer terms, as linear forms or as a few cases.

use super::{Encoder, Value};
use crate::qfbapa::linear::Linear;
use crate::qfbapa::number::Number;
use crate::qfbapa::sat::Lit;
use crate::terms::Node;
use crate::{Formula, Int, Limit};

/// A choice among at most this many constants, such as a discriminant, is compared by gates alone.
const MOST_CASES: usize = 16;

impl Encoder<'_, '_> {
    pub(super) fn encode_int(&mut self, position: usize, term: Int) -> Result<Value, Limit> {
        let form: Linear = match self.terms.node(term) {
            Node::Constant(value) => Linear::constant(value.into()),
            Node::Sum(operands) => {
                let parts: Vec<Linear> =
                    operands.iter().map(|&operand| self.form(operand)).collect();
                Linear::sum(&parts)
            }
            Node::Scale(factor, operand) => self.form(*operand).scaled(&factor.into()),
            &Node::IntIte(condition, then, otherwise) => {
                if let Some(cases) = self.merge_cases(condition, then, otherwise) {
                    return Ok(Value::Cases(cases, position));
                }
                let (then, otherwise): (Linear, Linear) = (self.form(then), self.form(otherwise));
                self.problem
                    .choose(self.lit(condition), &then, &otherwise, position)
            }
            &Node::Card(set) => {
                let set: usize = self.set(set);
                if self.encoding.plan.entries[position].is_zero_size
                    && self.sets.graph.is_plain(set)
                {
                    self.sets.require_empty(Lit::TRUE, set);
                    Linear::default()
                } else {
                    self.sets.size(self.problem, set)?
                }
            }
            Node::Div(dividend, divisor) => {
                let dividend: Linear = self.form(*dividend);
                self.problem.quotient(&dividend, divisor.into())
            }
            Node::Mod(dividend, divisor) => {
                let dividend: Linear = self.form(*dividend);
                dividend.minus(
                    &self
                        .problem
                        .quotient(&dividend, divisor.into())
                        .scaled(&divisor.into()),
                )
            }
            _ => {
                let unknown: usize = self.problem.theories.arithmetic.fresh();
                self.encoding.ints.push((term, unknown));
                Linear::unknown(unknown)
            }
        };
        let cost: u64 = form.terms.iter().map(|term| term.1.cost()).sum();
        self.problem.budget.spend(cost + form.constant.cost())?;
        Ok(Value::Form(self.problem.shorten(form)))
    }

    pub(super) fn form(&mut self, term: Int) -> Linear {
        match &self.values[self.encoding.plan.position(term)] {
            Value::Form(form) => form.clone(),
            Value::Cases(cases, rank) => {
                let least: &Number = &cases[0].0;
                let mut parts: Vec<Linear> = vec![Linear::constant(least.clone())];
                for (value, lit) in &cases[1..] {
                    parts.push(self.problem.indicator(*lit, *rank).scaled(&(value - least)));
                }
                Linear::sum(&parts)
            }
            _ => unreachable!("an integer is encoded before its users"),
        }
    }

    /// The literal for `relation` between two terms, if both have few cases.
    pub(super) fn compare_cases(
        &mut self,
        left: Int,
        right: Int,
        relation: fn(&Number, &Number) -> bool,
    ) -> Option<Lit> {
        let (left, right) = (self.cases(left)?, self.cases(right)?);
        let mut failures: Vec<Lit> = Vec::new();
        for (first, first_lit) in &left {
            for (_, second_lit) in right.iter().filter(|(second, _)| relation(first, second)) {
                failures.push(!self.problem.circuit.and(*first_lit, *second_lit));
            }
        }
        Some(match failures.len() == left.len() * right.len() {
            true => Lit::TRUE,
            false => !self.problem.circuit.all(failures),
        })
    }

    /// The possible values of `term` in increasing order, each with its literal.
    fn cases(&self, term: Int) -> Option<Vec<(Number, Lit)>> {
        match &self.values[self.encoding.plan.position(term)] {
            Value::Cases(cases, _) => Some(cases.clone()),
            Value::Form(form) => Some(vec![(form.as_constant()?.clone(), Lit::TRUE)]),
            _ => None,
        }
    }

    fn merge_cases(
        &mut self,
        condition: Formula,
        then: Int,
        otherwise: Int,
    ) -> Option<Vec<(Number, Lit)>> {
        let (then, otherwise) = (self.cases(then)?, self.cases(otherwise)?);
        let mut values: Vec<&Number> = then.iter().chain(&otherwise).map(|case| &case.0).collect();
        values.sort();
        values.dedup();
        if values.len() > MOST_CASES {
            return None;
        }
        let condition: Lit = self.lit(condition);
        let merged = values.into_iter().map(|value| {
            let [then, otherwise]: [Lit; 2] = [&then, &otherwise].map(|cases| {
                cases
                    .iter()
                    .find(|case| case.0 == *value)
                    .map_or(Lit::FALSE, |case| case.1)
            });
            (
                value.clone(),
                self.problem.circuit.ite(condition, then, otherwise),
            )
        });
        Some(merged.collect())
    }
}
