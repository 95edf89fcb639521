//! Integers of any size that cost a machine word while they fit in one.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};
use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};

/// Invariant: a value is `Big` only if it does not fit in `Small`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Number {
    Small(i64),
    Big(Rc<BigInt>),
}

use Number::{Big, Small};

impl Number {
    pub(super) const ZERO: Number = Small(0);
    pub(super) const ONE: Number = Small(1);
    pub(super) const MINUS_ONE: Number = Small(-1);

    pub(super) fn is_zero(&self) -> bool {
        matches!(self, Small(0))
    }

    pub(super) fn is_one(&self) -> bool {
        matches!(self, Small(1))
    }

    pub(super) fn is_negative(&self) -> bool {
        match self {
            Small(value) => *value < 0,
            Big(value) => value.is_negative(),
        }
    }

    pub(super) fn is_positive(&self) -> bool {
        !self.is_negative() && !self.is_zero()
    }

    pub(super) fn abs(&self) -> Number {
        if self.is_negative() {
            -self
        } else {
            self.clone()
        }
    }

    /// The greatest common divisor, which is never negative.
    pub(super) fn gcd(&self, other: &Number) -> Number {
        match (self, other) {
            (Small(1 | -1), _) | (_, Small(1 | -1)) => Number::ONE,
            (Small(0), only) | (only, Small(0)) => only.abs(),
            (Small(left), Small(right)) => {
                let (left, right): (u64, u64) = (left.unsigned_abs(), right.unsigned_abs());
                Number::from_wide(left.gcd(&(right % left)).into())
            }
            (Big(_), Small(_)) => other.gcd(&self.mod_floor(other)),
            (Small(_), Big(_)) => self.gcd(&other.mod_floor(self)),
            (Big(left), Big(right)) => left.gcd(&(&**right % &**left)).into(),
        }
    }

    pub(super) fn div_floor(&self, divisor: &Number) -> Number {
        match (self, divisor) {
            (_, Small(1)) => self.clone(),
            (_, Small(-1)) => -self,
            (Small(left), Small(right)) => Small(Integer::div_floor(left, right)),
            _ => self.big().div_floor(&divisor.big()).into(),
        }
    }

    pub(super) fn div_ceil(&self, divisor: &Number) -> Number {
        -&(-self).div_floor(divisor)
    }

    /// The quotient rounded to a nearest integer.
    pub(super) fn div_round(&self, divisor: &Number) -> Number {
        (&(self + self) + divisor).div_floor(&(divisor + divisor))
    }

    /// The quotient, if there is no remainder.
    pub(super) fn div_exact(&self, divisor: &Number) -> Option<Number> {
        self.mod_floor(divisor)
            .is_zero()
            .then(|| self.div_floor(divisor))
    }

    pub(super) fn mod_floor(&self, divisor: &Number) -> Number {
        match (self, divisor) {
            (_, Small(1 | -1)) => Number::ZERO,
            (Small(left), Small(right)) => Small(left.mod_floor(right)),
            _ => self.big().mod_floor(&divisor.big()).into(),
        }
    }

    /// Roughly how many steps an operation on this number takes.
    pub(super) fn cost(&self) -> u64 {
        match self {
            Small(value) if value.unsigned_abs() < 1 << 31 => 1,
            Small(_) => 8,
            Big(value) => 16 + (value.bits() / 32).pow(2),
        }
    }

    pub(super) fn big(&self) -> Cow<'_, BigInt> {
        match self {
            Small(value) => Cow::Owned(BigInt::from(*value)),
            Big(value) => Cow::Borrowed(value),
        }
    }

    fn from_wide(value: i128) -> Number {
        i64::try_from(value).map_or_else(|_| Big(Rc::new(value.into())), Small)
    }

    #[cold]
    fn through_big(&self, other: &Number, operation: fn(&BigInt, &BigInt) -> BigInt) -> Number {
        operation(&self.big(), &other.big()).into()
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $checked:ident) => {
        impl $name for &Number {
            type Output = Number;

            #[inline]
            fn $method(self, other: &Number) -> Number {
                if let (Small(left), Small(right)) = (self, other)
                    && let Some(result) = left.$checked(*right)
                {
                    return Small(result);
                }
                self.through_big(other, |left, right| left.$method(right))
            }
        }
    };
}

operator!(Add, add, checked_add);
operator!(Sub, sub, checked_sub);
operator!(Mul, mul, checked_mul);

impl AddAssign<&Number> for Number {
    #[inline]
    fn add_assign(&mut self, other: &Number) {
        *self = &*self + other;
    }
}

impl SubAssign<&Number> for Number {
    #[inline]
    fn sub_assign(&mut self, other: &Number) {
        *self = &*self - other;
    }
}

impl Neg for &Number {
    type Output = Number;

    #[inline]
    fn neg(self) -> Number {
        &Number::ZERO - self
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Number) -> Ordering {
        match (self, other) {
            (Small(left), Small(right)) => left.cmp(right),
            (Big(left), Big(right)) => left.cmp(right),
            (Big(left), Small(_)) if left.is_negative() => Ordering::Less,
            (Small(_), Big(right)) if right.is_positive() => Ordering::Less,
            _ => Ordering::Greater,
        }
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Default for Number {
    fn default() -> Number {
        Number::ZERO
    }
}

impl std::iter::Sum for Number {
    fn sum<I: Iterator<Item = Number>>(numbers: I) -> Number {
        numbers.fold(Number::ZERO, |total, number| &total + &number)
    }
}

impl From<BigInt> for Number {
    fn from(value: BigInt) -> Number {
        value.to_i64().map_or_else(|| Big(Rc::new(value)), Small)
    }
}

impl From<&BigInt> for Number {
    fn from(value: &BigInt) -> Number {
        value
            .to_i64()
            .map_or_else(|| Big(Rc::new(value.clone())), Small)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_big_integers_around_the_word_size() {
        let edges = [
            0,
            1,
            2,
            7,
            1 << 32,
            (1 << 63) - 1,
            1 << 63,
            (1 << 63) + 1,
            6 << 64,
            i128::MAX,
        ];
        let values: Vec<BigInt> = edges
            .iter()
            .flat_map(|&v| [v.into(), (-v).into()])
            .collect();
        for a in &values {
            for b in &values {
                let (x, y) = (Number::from(a), Number::from(b));
                assert_eq!(&x + &y, (a + b).into());
                assert_eq!(&x - &y, (a - b).into());
                assert_eq!(&x * &y, (a * b).into());
                assert_eq!(x.cmp(&y), a.cmp(b));
                assert_eq!(x.gcd(&y), a.gcd(b).into());
                if !y.is_zero() {
                    assert_eq!(x.div_floor(&y), a.div_floor(b).into());
                    assert_eq!(x.div_ceil(&y), Integer::div_ceil(a, b).into());
                    assert_eq!(x.mod_floor(&y), a.mod_floor(b).into());
                    assert!((&*x.div_round(&y).big() * b - a).abs() * 2 <= b.abs());
                }
            }
        }
    }
}
