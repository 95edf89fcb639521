//! Sparse vectors and linear forms over numbered unknowns.

use std::cmp::Ordering;
use std::ops::Deref;

use super::number::Number;

/// Non-zero coefficients, in increasing order of their unknowns.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Vector(Vec<(usize, Number)>);

/// A sum of multiples of unknowns, plus a constant.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Linear {
    pub(super) terms: Vector,
    pub(super) constant: Number,
}

impl Vector {
    pub(super) fn unit(unknown: usize) -> Vector {
        Vector(vec![(unknown, Number::ONE)])
    }

    pub(super) fn coefficient(&self, unknown: usize) -> Option<&Number> {
        self.position(unknown)
            .ok()
            .map(|position| &self.0[position].1)
    }

    /// Adds an unknown that is absent.
    pub(super) fn insert(&mut self, unknown: usize, coefficient: Number) {
        let position: usize = self.0.partition_point(|term| term.0 < unknown);
        self.0.insert(position, (unknown, coefficient));
    }

    pub(super) fn remove(&mut self, unknown: usize) -> Option<Number> {
        self.position(unknown)
            .ok()
            .map(|position| self.0.remove(position).1)
    }

    /// `own * self + factor * other`, for non-zero multipliers.
    pub(super) fn combined(&self, own: &Number, other: &Vector, factor: &Number) -> Vector {
        self.combined_with_changes(own, other, factor, |_, _| {})
    }

    /// As [`Vector::combined`], telling `changed` of each unknown that appears (true) or cancels.
    pub(super) fn combined_with_changes(
        &self,
        own: &Number,
        other: &Vector,
        factor: &Number,
        mut changed: impl FnMut(usize, bool),
    ) -> Vector {
        let mut terms: Vec<(usize, Number)> = Vec::with_capacity(self.len() + other.len());
        let (mut left, mut right): (usize, usize) = (0, 0);
        while left < self.len() || right < other.len() {
            let first: usize = self.get(left).map_or(usize::MAX, |term| term.0);
            let second: usize = other.get(right).map_or(usize::MAX, |term| term.0);
            match first.cmp(&second) {
                Ordering::Less => terms.push((first, own * &self[left].1)),
                Ordering::Greater => {
                    terms.push((second, factor * &other[right].1));
                    changed(second, true);
                }
                Ordering::Equal => match &(own * &self[left].1) + &(factor * &other[right].1) {
                    Number::Small(0) => changed(first, false),
                    sum => terms.push((first, sum)),
                },
            }
            left += usize::from(first <= second);
            right += usize::from(second <= first);
        }
        Vector(terms)
    }

    pub(super) fn scaled(&self, factor: &Number) -> Vector {
        if factor.is_zero() {
            return Vector::default();
        }
        Vector(
            self.iter()
                .map(|(unknown, value)| (*unknown, value * factor))
                .collect(),
        )
    }

    /// The greatest common divisor of `start` and all coefficients.
    pub(super) fn gcd_with(&self, start: &Number) -> Number {
        let mut divisor: Number = start.abs();
        for (_, coefficient) in self.iter() {
            if divisor.is_one() {
                break;
            }
            divisor = divisor.gcd(coefficient);
        }
        divisor
    }

    /// Divides by a common divisor of the coefficients.
    pub(super) fn divide(&mut self, divisor: &Number) {
        if !divisor.is_one() {
            self.0
                .iter_mut()
                .for_each(|term| term.1 = term.1.div_floor(divisor));
        }
    }

    /// Divides a non-zero vector so that its coefficients are coprime and the first is positive.
    /// Returns the divisor.
    pub(super) fn make_primitive(&mut self) -> Number {
        let magnitude: Number = self.gcd_with(&Number::ZERO);
        let divisor: Number = if self[0].1.is_negative() {
            -&magnitude
        } else {
            magnitude
        };
        self.divide(&divisor);
        divisor
    }

    pub(super) fn evaluate(&self, value: impl Fn(usize) -> Number) -> Number {
        self.iter()
            .map(|(unknown, coefficient)| coefficient * &value(*unknown))
            .sum()
    }

    fn position(&self, unknown: usize) -> Result<usize, usize> {
        self.0.binary_search_by_key(&unknown, |term| term.0)
    }
}

impl Deref for Vector {
    type Target = [(usize, Number)];

    fn deref(&self) -> &[(usize, Number)] {
        &self.0
    }
}

/// Sums terms that may come in any order and repeat unknowns.
impl FromIterator<(usize, Number)> for Vector {
    fn from_iter<I: IntoIterator<Item = (usize, Number)>>(terms: I) -> Vector {
        let mut terms: Vec<(usize, Number)> = terms.into_iter().collect();
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|later, kept| {
            if later.0 == kept.0 {
                kept.1 += &later.1;
            }
            later.0 == kept.0
        });
        terms.retain(|term| !term.1.is_zero());
        Vector(terms)
    }
}

impl Linear {
    pub(super) fn constant(constant: Number) -> Linear {
        Linear {
            terms: Vector::default(),
            constant,
        }
    }

    pub(super) fn unknown(unknown: usize) -> Linear {
        Vector::unit(unknown).into()
    }

    pub(super) fn sum(parts: &[Linear]) -> Linear {
        Linear {
            terms: parts
                .iter()
                .flat_map(|part| part.terms.iter().cloned())
                .collect(),
            constant: parts.iter().map(|part| part.constant.clone()).sum(),
        }
    }

    pub(super) fn as_constant(&self) -> Option<&Number> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub(super) fn plus(&self, other: &Linear) -> Linear {
        Linear {
            terms: self
                .terms
                .combined(&Number::ONE, &other.terms, &Number::ONE),
            constant: &self.constant + &other.constant,
        }
    }

    pub(super) fn minus(&self, other: &Linear) -> Linear {
        Linear {
            terms: self
                .terms
                .combined(&Number::ONE, &other.terms, &Number::MINUS_ONE),
            constant: &self.constant - &other.constant,
        }
    }

    pub(super) fn scaled(&self, factor: &Number) -> Linear {
        Linear {
            terms: self.terms.scaled(factor),
            constant: &self.constant * factor,
        }
    }

    /// The quotient and the constant remainder by a positive divisor of every coefficient.
    pub(super) fn divided(mut self, divisor: &Number) -> (Linear, Linear) {
        let remainder: Linear = Linear::constant(self.constant.mod_floor(divisor));
        self.terms.divide(divisor);
        self.constant = self.constant.div_floor(divisor);
        (self, remainder)
    }

    pub(super) fn negated(&self) -> Linear {
        self.scaled(&Number::MINUS_ONE)
    }

    pub(super) fn shifted(mut self, offset: &Number) -> Linear {
        self.constant += offset;
        self
    }
}

impl From<Vector> for Linear {
    fn from(terms: Vector) -> Linear {
        Linear {
            terms,
            constant: Number::ZERO,
        }
    }
}
