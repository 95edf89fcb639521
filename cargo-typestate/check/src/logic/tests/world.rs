//! Plain evaluation of terms. It shares no code with the simplifier.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use num_bigint::BigInt;

use crate::logic::{Op, Symbol, Term};

pub type Members = BTreeSet<i64>;

/// An unknown lies this close to zero, so that equal values and overlapping sets are common.
const SPREAD: i64 = 3;

/// A meaning for every symbol.
#[derive(Clone, Debug, Default)]
pub struct World {
    seed: u64,
    /// Symbols whose value is given, the last one first.
    assigned: Vec<(Symbol, i64)>,
    /// What [`Op::Element`] stands for.
    element: Option<i64>,
    /// What [`Op::Bound`] stands for. The tests nest no sums.
    slot: Option<i64>,
}

impl World {
    pub fn new(seed: u64) -> World {
        World {
            seed,
            ..World::default()
        }
    }

    pub fn with(&self, symbol: Symbol, value: i64) -> World {
        let mut world = self.clone();
        world.assigned.push((symbol, value));
        world
    }

    pub fn apply(&self, symbol: Symbol, args: &[i64]) -> i64 {
        if let Some((_, value)) = self.assigned.iter().rfind(|(other, _)| *other == symbol) {
            return *value;
        }
        let bounds = symbol.bounds();
        let low = bounds.low.as_ref().map_or(-SPREAD, small);
        let high = bounds.high.as_ref().map_or(SPREAD, small);
        self.random(symbol, args).i64(low..=high)
    }

    pub fn apply_set(&self, symbol: Symbol, args: &[i64]) -> Members {
        let most = symbol.bounds().high.as_ref().map_or(2 * SPREAD, small);
        let mut random = self.random(symbol, args);
        (0..random.i64(0..=most))
            .map(|_| random.i64(-SPREAD..=SPREAD))
            .collect()
    }

    pub fn truth(&self, term: Term) -> bool {
        let node = term.node();
        let number = |index: usize| self.number(node.args[index]);
        let set = |index: usize| self.members(node.args[index]);
        match &node.op {
            Op::Not => !self.truth(node.args[0]),
            Op::And => node.args.iter().all(|part| self.truth(*part)),
            Op::AtMostZero => number(0) <= 0,
            Op::IsZero => number(0) == 0,
            Op::Member => self.has(node.args[1], number(0)),
            Op::Subset => set(0).is_subset(&set(1)),
            Op::Disjoint => set(0).is_disjoint(&set(1)),
            Op::SameSet => set(0) == set(1),
            other => panic!("{other:?} is not a proposition"),
        }
    }

    pub fn number(&self, term: Term) -> i64 {
        let node = term.node();
        let number = |index: usize| self.number(node.args[index]);
        match &node.op {
            Op::Linear(constant, factors) => {
                let parts = factors.iter().enumerate();
                small(constant) + parts.map(|(at, by)| small(by) * number(at)).sum::<i64>()
            }
            Op::Apply(symbol) => self.apply(*symbol, &self.numbers(&node.args)),
            Op::Size => self.members(node.args[0]).len() as i64,
            Op::Indicator => i64::from(self.truth(node.args[0])),
            Op::Choose => number(if self.truth(node.args[0]) { 1 } else { 2 }),
            Op::Quotient(divisor) => number(0).div_euclid(small(divisor)),
            Op::Element => self.element.expect("an element is bound"),
            Op::Bound(_) => self.slot.expect("a slot is bound"),
            Op::Prefix(_) => {
                self.sum(node.args[0], 0..number(1)) - self.sum(node.args[0], number(1)..0)
            }
            Op::Total(_) => self.sum(node.args[0], self.members(node.args[1])),
            other => panic!("{other:?} is not a number"),
        }
    }

    pub fn members(&self, term: Term) -> Members {
        let candidates = self.candidates(term);
        let members = candidates.into_iter().filter(|each| self.has(term, *each));
        members.collect()
    }

    /// A finite superset of the members. A predicate only ever narrows, so it adds none.
    fn candidates(&self, term: Term) -> Members {
        let node = term.node();
        let number = |index: usize| self.number(node.args[index]);
        match &node.op {
            Op::ApplySet(symbol) => self.apply_set(*symbol, &self.numbers(&node.args)),
            Op::Single => Members::from([number(0)]),
            Op::Range => (number(0)..number(1)).collect(),
            Op::AtMost => Members::new(),
            _ => {
                let sets = node.args.iter().filter(|arg| arg.is_set());
                sets.flat_map(|set| self.candidates(*set)).collect()
            }
        }
    }

    fn has(&self, set: Term, member: i64) -> bool {
        let node = set.node();
        let inside = |index: usize| self.has(node.args[index], member);
        match &node.op {
            Op::Union => inside(0) || inside(1),
            Op::Intersection => inside(0) && inside(1),
            Op::Difference => inside(0) && !inside(1),
            Op::ChooseSet => inside(if self.truth(node.args[0]) { 1 } else { 2 }),
            Op::AtMost => self.at(member).number(node.args[0]) <= self.number(node.args[1]),
            _ => self.candidates(set).contains(&member),
        }
    }

    fn sum(&self, weight: Term, slots: impl IntoIterator<Item = i64>) -> i64 {
        let at = |slot| World {
            slot: Some(slot),
            ..self.clone()
        };
        slots.into_iter().map(|slot| at(slot).number(weight)).sum()
    }

    fn at(&self, element: i64) -> World {
        World {
            element: Some(element),
            ..self.clone()
        }
    }

    fn numbers(&self, terms: &[Term]) -> Vec<i64> {
        terms.iter().map(|term| self.number(*term)).collect()
    }

    fn random(&self, symbol: Symbol, args: &[i64]) -> fastrand::Rng {
        let mut hasher = DefaultHasher::new();
        (self.seed, symbol, args).hash(&mut hasher);
        fastrand::Rng::with_seed(hasher.finish())
    }
}

pub fn small(number: &BigInt) -> i64 {
    number.try_into().expect("the tests use small numbers")
}
