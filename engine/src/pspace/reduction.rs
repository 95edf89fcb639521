//! Steps 1 to 4 of Figure 2: a question as a propositional formula over linear atoms, whose
//! variables are natural numbers, some of them the sizes of set expressions.
//!
//! What Figure 1 lacks goes first. A named element is a set of size 1, the universe is one more
//! set variable, and an if-then-else is a new variable.

use super::propositions::{Proposition, Propositions};
use super::{ARITHMETIC_STEPS, MOST_UNKNOWNS};
use crate::budget::Budget;
use crate::terms::{Id, Node};
use crate::{BigInt, Formula, Int, Limit, Terms};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A constant plus multiples of natural variables.
#[derive(Clone, Debug, Default)]
pub(super) struct Linear {
    pub multiples: BTreeMap<usize, BigInt>,
    pub constant: BigInt,
}

pub(super) enum Atom {
    Variable(Formula),
    Zero(Linear),
    AtMostZero(Linear),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Natural {
    /// The size of this set expression.
    Size(Proposition),
    /// An integer is this variable less the next.
    Minuend,
    Other,
}

#[derive(Default)]
pub(super) struct Reduction {
    /// Its variables are the atoms.
    pub structure: Propositions,
    pub root: Proposition,
    pub atoms: Vec<Atom>,
    pub naturals: Vec<Natural>,
    /// Its variables are the set variables.
    pub sets: Propositions,
    /// What each formula became in `structure`, and each set in `sets`.
    pub propositions: FxHashMap<Id, Proposition>,
    pub integers: FxHashMap<Int, Linear>,
    /// Each term that is used as an element, with the set of just that element.
    pub elements: Vec<(Int, Proposition)>,
    /// The formulas that define the new variables.
    definitions: Vec<Proposition>,
}

impl Reduction {
    pub fn new(terms: &Terms, assertions: &[Formula], budget: &mut Budget) -> Result<Self, Limit> {
        let mut reduction: Reduction = Reduction::default();
        let subterms: Vec<Id> = terms.subterms(assertions);
        for &id in &subterms {
            budget.spend(ARITHMETIC_STEPS * (1 + reduction.naturals.len() as u64))?;
            reduction.translate(id, terms.node(id));
            if reduction.naturals.len() + reduction.atoms.len() + reduction.sets.variables
                > MOST_UNKNOWNS
            {
                return Err(Limit::Fragment);
            }
        }
        if let Some(universe) = subterms
            .iter()
            .find(|&&id| *terms.node(id) == Node::Universe)
        {
            let variables = subterms
                .iter()
                .filter(|&&id| matches!(terms.node(id), Node::SetVar(_)));
            let variables: Vec<Proposition> =
                variables.map(|id| reduction.propositions[id]).collect();
            let all: Proposition = reduction.sets.or(variables);
            let held: Proposition = reduction.is_subset(all, reduction.propositions[universe]);
            reduction.definitions.push(held);
        }
        let mut conjuncts: Vec<Proposition> = std::mem::take(&mut reduction.definitions);
        conjuncts.extend(
            assertions
                .iter()
                .map(|root| reduction.propositions[&root.0]),
        );
        reduction.root = reduction.structure.and(conjuncts);
        Ok(reduction)
    }

    fn translate(&mut self, id: Id, node: &Node) {
        let mut operands: Vec<Proposition> = Vec::new();
        node.for_each_operand(|operand| operands.extend(self.propositions.get(&operand)));
        let proposition: Proposition = match *node {
            Node::Truth(true) | Node::And(_) => self.structure.and(operands),
            Node::Truth(false) | Node::Or(_) => self.structure.or(operands),
            Node::BoolVar(_) => self.atom(Atom::Variable(Formula(id))),
            Node::Not(_) => self.structure.not(operands[0]),
            Node::Iff(..) => {
                let differ: Proposition = self.structure.xor(operands[0], operands[1]);
                self.structure.not(differ)
            }
            Node::Ite(..) => self.structure.ite([operands[0], operands[1], operands[2]]),
            Node::Eq(a, b) => self.atom(Atom::Zero(self.difference(a, b))),
            Node::Le(a, b) => self.atom(Atom::AtMostZero(self.difference(a, b))),
            Node::Member(element, _) => {
                let singleton: Proposition = self.singleton(element);
                self.is_subset(singleton, operands[0])
            }
            Node::Subset(..) => self.is_subset(operands[0], operands[1]),
            Node::SetEq(..) => self.are_equal(operands[0], operands[1]),
            Node::Disjoint(..) => {
                let shared: Proposition = self.sets.and(operands);
                self.has_size(shared, 0)
            }
            Node::SetVar(_) | Node::Universe => self.sets.variable(),
            Node::Empty | Node::Union(..) => self.sets.or(operands),
            Node::Intersection(..) => self.sets.and(operands),
            Node::Difference(..) => self.sets.and_not(operands[0], operands[1]),
            Node::Singleton(element) => self.singleton(element),
            Node::SetIte(..) => {
                let chosen: Proposition = self.sets.variable();
                let [a, b] = [operands[1], operands[2]].map(|set| self.are_equal(chosen, set));
                self.definitions
                    .push(self.structure.ite([operands[0], a, b]));
                chosen
            }
            _ => {
                let linear: Linear = self.translate_integer(node, &operands);
                self.integers.insert(Int(id), linear);
                return;
            }
        };
        self.propositions.insert(id, proposition);
    }

    /// `operands` are those of `node` that are not integers.
    fn translate_integer(&mut self, node: &Node, operands: &[Proposition]) -> Linear {
        let zero: Linear = Linear::default();
        match node {
            Node::Constant(value) => zero.shifted(value.clone()),
            Node::Sum(all) => (all.iter()).fold(zero, |sum, one| sum.plus(1, &self.integers[one])),
            Node::Scale(factor, term) => zero.plus(factor.clone(), &self.integers[term]),
            Node::Card(_) => self.natural(Natural::Size(operands[0])),
            Node::IntIte(_, a, b) => {
                let chosen: Linear = self.integer();
                let [a, b] = [a, b].map(|branch| {
                    self.atom(Atom::Zero(chosen.clone().plus(-1, &self.integers[branch])))
                });
                self.definitions
                    .push(self.structure.ite([operands[0], a, b]));
                chosen
            }
            // Step 3. The division is stated at the top level, so that it is right under negation.
            Node::Div(dividend, divisor) | Node::Mod(dividend, divisor) => {
                let (quotient, remainder): (Linear, Linear) =
                    (self.integer(), self.natural(Natural::Other));
                let whole: Linear = remainder.clone().plus(divisor.clone(), &quotient);
                self.define(Atom::Zero(whole.plus(-1, &self.integers[dividend])));
                self.define(Atom::AtMostZero(remainder.clone().shifted(1 - divisor)));
                if matches!(node, Node::Div(..)) {
                    quotient
                } else {
                    remainder
                }
            }
            _ => self.integer(),
        }
    }

    /// The set of one element. Two such sets are equal exactly if their elements are.
    fn singleton(&mut self, element: Int) -> Proposition {
        if let Some(&(_, set)) = self.elements.iter().find(|known| known.0 == element) {
            return set;
        }
        let set: Proposition = self.sets.variable();
        let is_single: Proposition = self.has_size(set, 1);
        self.definitions.push(is_single);
        for (other, other_set) in self.elements.clone() {
            let same_value: Proposition = self.atom(Atom::Zero(self.difference(element, other)));
            let shared: Proposition = self.sets.and(vec![set, other_set]);
            let apart: Proposition = self.has_size(shared, 0);
            self.definitions.push(self.structure.xor(same_value, apart));
        }
        self.elements.push((element, set));
        set
    }

    fn is_subset(&mut self, part: Proposition, whole: Proposition) -> Proposition {
        let outside: Proposition = self.sets.and_not(part, whole);
        self.has_size(outside, 0)
    }

    fn are_equal(&mut self, left: Proposition, right: Proposition) -> Proposition {
        let unshared: Proposition = self.sets.xor(left, right);
        self.has_size(unshared, 0)
    }

    fn has_size(&mut self, set: Proposition, size: i32) -> Proposition {
        let variable: Linear = self.natural(Natural::Size(set));
        self.atom(Atom::Zero(variable.shifted(-size)))
    }

    fn difference(&self, left: Int, right: Int) -> Linear {
        self.integers[&left]
            .clone()
            .plus(-1, &self.integers[&right])
    }

    fn define(&mut self, atom: Atom) {
        let definition: Proposition = self.atom(atom);
        self.definitions.push(definition);
    }

    fn atom(&mut self, atom: Atom) -> Proposition {
        self.atoms.push(atom);
        self.structure.variable()
    }

    /// Step 1.
    fn integer(&mut self) -> Linear {
        (self.natural(Natural::Minuend)).plus(-1, &self.natural(Natural::Other))
    }

    fn natural(&mut self, kind: Natural) -> Linear {
        self.naturals.push(kind);
        Linear {
            multiples: BTreeMap::from([(self.naturals.len() - 1, BigInt::from(1))]),
            constant: BigInt::ZERO,
        }
    }
}

impl Linear {
    /// `self + factor * other`.
    pub fn plus(mut self, factor: impl Into<BigInt>, other: &Linear) -> Linear {
        let factor: BigInt = factor.into();
        for (&variable, multiple) in &other.multiples {
            *self.multiples.entry(variable).or_default() += &factor * multiple;
        }
        self.multiples
            .retain(|_, multiple| *multiple != BigInt::ZERO);
        self.shifted(factor * &other.constant)
    }

    pub fn shifted(mut self, offset: impl Into<BigInt>) -> Linear {
        self.constant += offset.into();
        self
    }

    pub fn value(&self, naturals: &[BigInt]) -> BigInt {
        let products = self
            .multiples
            .iter()
            .map(|(&variable, multiple)| multiple * &naturals[variable]);
        products.sum::<BigInt>() + &self.constant
    }
}
