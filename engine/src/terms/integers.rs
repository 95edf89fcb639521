//! Linear integer arithmetic.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::formulas::Choice;
use super::{Formula, Int, Node, Terms};

impl Terms {
    /// A constant.
    pub fn int(&mut self, value: impl Into<BigInt>) -> Int {
        Int(self.intern(Node::Constant(value.into())))
    }

    /// The sum of `operands`; 0 if there are none.
    pub fn sum(&mut self, operands: impl IntoIterator<Item = Int>) -> Int {
        let mut constant: BigInt = BigInt::ZERO;
        let mut rest: Vec<Int> = Vec::new();
        for operand in operands {
            let (base, offset) = self.base_and_offset(operand);
            rest.extend(base);
            constant += offset;
        }
        if rest.is_empty() || !constant.is_zero() {
            rest.push(self.int(constant));
        }
        rest.sort_unstable();
        match rest[..] {
            [only] => only,
            _ => Int(self.intern(Node::Sum(rest.into()))),
        }
    }

    /// `left - right`.
    pub fn sub(&mut self, left: Int, right: Int) -> Int {
        if let Some(difference) = self.constant_difference(left, right) {
            return self.int(difference);
        }
        let negated: Int = self.scale(-1, right);
        self.sum([left, negated])
    }

    /// `factor * operand`.
    pub fn scale(&mut self, factor: impl Into<BigInt>, operand: Int) -> Int {
        let factor: BigInt = factor.into();
        let (factor, operand): (BigInt, Int) = match self.node(operand) {
            Node::Constant(value) => return self.int(factor * value),
            Node::Scale(inner_factor, inner) => (factor * inner_factor, *inner),
            _ => (factor, operand),
        };
        if factor.is_zero() {
            self.int(0)
        } else if factor.is_one() {
            operand
        } else {
            Int(self.intern(Node::Scale(factor, operand)))
        }
    }

    /// `then` if `condition` holds, and `otherwise` if not.
    pub fn int_ite(&mut self, condition: Formula, then: Int, otherwise: Int) -> Int {
        match self.choice(condition, then, otherwise) {
            Choice::Settled(value) => value,
            Choice::Open(condition, then, otherwise) => {
                Int(self.intern(Node::IntIte(condition, then, otherwise)))
            }
        }
    }

    /// The Euclidean quotient, as [`i64::div_euclid`] gives; `None` if `divisor` is 0.
    pub fn div(&mut self, dividend: Int, divisor: impl Into<BigInt>) -> Option<Int> {
        let divisor: BigInt = divisor.into();
        let magnitude: BigInt = divisor.abs();
        let quotient: Int = match self.as_int(dividend) {
            _ if divisor.is_zero() => return None,
            _ if magnitude.is_one() => dividend,
            Some(value) => self.int(value.div_floor(&magnitude)),
            None => Int(self.intern(Node::Div(dividend, magnitude))),
        };
        Some(self.scale(divisor.signum(), quotient))
    }

    /// The Euclidean remainder, which is never negative; `None` if `divisor` is 0.
    pub fn modulo(&mut self, dividend: Int, divisor: impl Into<BigInt>) -> Option<Int> {
        let magnitude: BigInt = divisor.into().abs();
        Some(match self.as_int(dividend) {
            _ if magnitude.is_zero() => return None,
            _ if magnitude.is_one() => self.int(0),
            Some(value) => self.int(value.mod_floor(&magnitude)),
            None => Int(self.intern(Node::Mod(dividend, magnitude))),
        })
    }

    /// `dividend` is a multiple of `divisor`. Only 0 is a multiple of 0.
    pub fn divides(&mut self, divisor: impl Into<BigInt>, dividend: Int) -> Formula {
        let remainder: Int = self.modulo(dividend, divisor).unwrap_or(dividend);
        let zero: Int = self.int(0);
        self.eq(remainder, zero)
    }

    /// `left == right`.
    pub fn eq(&mut self, left: Int, right: Int) -> Formula {
        match self.constant_difference(left, right) {
            Some(difference) => self.truth(difference.is_zero()),
            None => Formula(self.intern(Node::Eq(left.min(right), left.max(right)))),
        }
    }

    /// `left <= right`.
    pub fn le(&mut self, left: Int, right: Int) -> Formula {
        match self.constant_difference(left, right) {
            Some(difference) => self.truth(!difference.is_positive()),
            None => Formula(self.intern(Node::Le(left, right))),
        }
    }

    /// `left < right`.
    pub fn lt(&mut self, left: Int, right: Int) -> Formula {
        let at_least: Formula = self.le(right, left);
        self.not(at_least)
    }

    /// The value of `term`, if it was folded to a constant.
    pub fn as_int(&self, term: Int) -> Option<&BigInt> {
        match self.node(term) {
            Node::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// `left - right`, if they are plainly a constant apart.
    fn constant_difference(&self, left: Int, right: Int) -> Option<BigInt> {
        let (left_base, left_offset) = self.base_and_offset(left);
        let (right_base, right_offset) = self.base_and_offset(right);
        (left_base == right_base).then(|| left_offset - right_offset)
    }

    /// Splits `x + 3` into `x` and 3. A constant has no base.
    fn base_and_offset(&self, term: Int) -> (Option<Int>, &BigInt) {
        static ZERO: BigInt = BigInt::ZERO;
        match self.node(term) {
            Node::Constant(value) => (None, value),
            Node::Sum(pair) if pair.len() == 2 => {
                match (self.as_int(pair[0]), self.as_int(pair[1])) {
                    (Some(offset), _) => (Some(pair[1]), offset),
                    (_, Some(offset)) => (Some(pair[0]), offset),
                    (None, None) => (Some(term), &ZERO),
                }
            }
            _ => (Some(term), &ZERO),
        }
    }
}
