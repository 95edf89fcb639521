//! Builds a model from a solution.

use std::collections::BTreeMap;
use std::ops::Range;

use num_bigint::BigInt;
use num_traits::Signed;

use super::encode::Encoding;
use super::problem::Problem;
use super::regions::Filling;
use super::sets::{Graph, Named, SetNode};
use crate::{Model, Terms};

pub(super) fn read_model(
    terms: &Terms,
    encoding: &Encoding,
    problem: &Problem<'_>,
    graph: &Graph,
    named: &Named,
    filling: &Filling,
) -> Model {
    let mut model: Model = Model::default();
    for &(variable, lit) in &encoding.truths {
        model.assign_truth(variable, problem.holds(lit));
    }
    for &(variable, unknown) in &encoding.ints {
        model.assign_int(
            variable,
            problem
                .theories
                .arithmetic
                .value(unknown)
                .big()
                .into_owned(),
        );
    }
    let mut contents: BTreeMap<usize, Vec<Range<BigInt>>> = BTreeMap::new();
    for (value, variable) in named.members() {
        contents
            .entry(*variable)
            .or_default()
            .push(value.big().into_owned()..&*value.big() + 1);
    }
    let mut supply: Supply = Supply::avoiding(named);
    for (region, amount) in filling {
        let runs: Vec<Range<BigInt>> = supply.take(amount.big().into_owned());
        for &variable in region {
            contents
                .entry(variable)
                .or_default()
                .extend_from_slice(&runs);
        }
    }
    for (node, runs) in contents {
        if let SetNode::Variable(variable) = graph.node(node) {
            model.assign_set(variable, runs.into_iter().collect());
        }
    }
    if let Some(order) = encoding.plan.definitions() {
        model.define(terms, order);
    }
    model
}

/// Hands out the natural numbers that no named element takes, smallest first.
struct Supply {
    next: BigInt,
    /// The named values from `next` on, in decreasing order.
    named: Vec<BigInt>,
}

impl Supply {
    fn avoiding(named: &Named) -> Supply {
        let naturals = named.values.iter().filter(|value| !value.is_negative());
        let mut named: Vec<BigInt> = naturals.map(|value| value.big().into_owned()).collect();
        named.sort_by(|first, second| second.cmp(first));
        named.dedup();
        Supply {
            next: BigInt::ZERO,
            named,
        }
    }

    fn take(&mut self, mut amount: BigInt) -> Vec<Range<BigInt>> {
        let mut runs: Vec<Range<BigInt>> = Vec::new();
        while amount.is_positive() {
            let wanted: BigInt = &self.next + &amount;
            let (end, next): (BigInt, BigInt) = match self.named.pop_if(|value| *value < wanted) {
                Some(value) => (value.clone(), value + 1),
                None => (wanted.clone(), wanted),
            };
            amount -= &end - &self.next;
            runs.push(std::mem::replace(&mut self.next, next)..end);
        }
        runs
    }
}
