//! Unbounded integers, kept as linear sums so that equal changes on both sides cancel.

use std::collections::BTreeMap;
use std::ops::{Add, Neg, Sub};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::{Interval, Op, Prop, Symbol, Term};

const STEPS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Num(pub Term);

/// A number taken apart. No factor is zero, and no part is itself a sum.
#[derive(Clone, Default)]
pub(super) struct Sum {
    pub constant: BigInt,
    pub parts: BTreeMap<Term, BigInt>,
}

impl Num {
    pub fn constant(value: impl Into<BigInt>) -> Num {
        Num(Term::new(Op::Linear(value.into(), Vec::new()), Vec::new()))
    }

    pub fn zero() -> Num {
        Num::constant(0)
    }

    pub fn apply(symbol: Symbol, args: &[Term]) -> Num {
        match symbol.bounds() {
            Interval {
                low: Some(low),
                high: Some(high),
            } if low == high => Num::constant(low),
            _ => Num(Term::new(Op::Apply(symbol), args.to_vec())),
        }
    }

    /// 1 where `condition` holds, else 0.
    pub fn indicator(condition: Prop) -> Num {
        match (condition.as_constant(), condition.negated()) {
            (Some(value), _) => Num::constant(u8::from(value)),
            (_, Some(opposite)) => Num::constant(1) - Num::indicator(opposite),
            _ => Num(Term::new(Op::Indicator, vec![condition.0])),
        }
    }

    /// `then` where `condition` holds, else `otherwise`. What they share stays outside the choice.
    pub fn choose(condition: Prop, then: Num, otherwise: Num) -> Num {
        if let Some(value) = condition.as_constant() {
            return if value { then } else { otherwise };
        }
        if let Some(opposite) = condition.negated() {
            return Num::choose(opposite, otherwise, then);
        }
        let (mut left, mut right): (Sum, Sum) = (then.sum(), otherwise.sum());
        let mut shared: Sum = Sum::default();
        left.parts.retain(|part, factor| {
            let is_shared: bool = right.parts.get(part) == Some(factor);
            if is_shared {
                right.parts.remove(part);
                shared.parts.insert(*part, factor.clone());
            }
            !is_shared
        });
        if left.is_steps() && right.is_steps() {
            shared.add_where(condition, &left);
            shared.add_where(!condition, &right);
            return shared.build();
        }
        let args: Vec<Term> = vec![condition.0, left.build().0, right.build().0];
        shared.build() + Num(Term::new(Op::Choose, args))
    }

    pub fn as_constant(self) -> Option<BigInt> {
        match &self.0.node().op {
            Op::Linear(constant, factors) if factors.is_empty() => Some(constant.clone()),
            _ => None,
        }
    }

    pub fn times(self, factor: &BigInt) -> Num {
        let mut sum: Sum = Sum::default();
        sum.add(factor, self);
        sum.build()
    }

    /// The sum of these numbers, each times its factor.
    pub fn weighted(parts: impl IntoIterator<Item = (i128, Num)>) -> Num {
        let mut sum: Sum = Sum::default();
        parts
            .into_iter()
            .for_each(|(factor, part)| sum.add(&factor.into(), part));
        sum.build()
    }

    /// The same number, but as one part if it has very many. Each step of a long chain of
    /// additions would otherwise copy all the steps before it.
    pub(super) fn bundled(self) -> Num {
        const MOST_PARTS: usize = 128;
        match self.0.node().args.len() > MOST_PARTS {
            true => Num(Term::new(Op::Quotient(BigInt::one()), vec![self.0])),
            false => self,
        }
    }

    /// Rounds down. The divisor must be positive.
    pub fn quotient(self, divisor: &BigInt) -> Num {
        if divisor.is_one() {
            return self;
        }
        let term: Term = Term::new(Op::Quotient(divisor.clone()), vec![self.0]);
        match &*term.bounds() {
            Interval {
                low: Some(low),
                high: Some(high),
            } if low == high => Num::constant(low.clone()),
            _ => Num(term),
        }
    }

    /// Never negative. The divisor must be positive.
    pub fn modulo(self, divisor: &BigInt) -> Num {
        self - self.quotient(divisor).times(divisor)
    }

    pub fn least(self, other: Num) -> Num {
        if other.at_most(self).is_true() {
            return other;
        }
        Num::choose(self.at_most(other), self, other)
    }

    pub fn greatest(self, other: Num) -> Num {
        if other.at_most(self).is_true() {
            return self;
        }
        Num::choose(self.at_most(other), other, self)
    }

    /// Without the multiples of a type's size by which machine arithmetic wraps round.
    pub fn without_wrapping(self) -> Num {
        let mut wraps: Vec<(Term, Term)> = Vec::new();
        for node in super::subterms([self.0]).into_iter().map(Term::node) {
            if let Op::Linear(_, factors) = &node.op {
                let large =
                    node.args.iter().zip(factors).filter(|(part, factor)| {
                        part.node().op == Op::Indicator && factor.bits() > 8
                    });
                wraps.extend(large.map(|(part, factor)| {
                    (*part, Num::constant(u8::from(factor.is_negative())).0)
                }));
            }
        }
        super::Rewriter::new(wraps).number(self)
    }

    pub fn magnitude(self) -> Num {
        self.greatest(-self)
    }

    pub fn below(self, other: Num) -> Prop {
        !other.at_most(self)
    }

    pub fn is_positive(self) -> Prop {
        Num::zero().below(self)
    }

    pub fn at_most(self, other: Num) -> Prop {
        let difference: Num = self - other;
        let bounds = difference.0.bounds();
        if bounds.high.as_ref().is_some_and(|high| !high.is_positive()) {
            return Prop::constant(true);
        }
        if bounds.low.as_ref().is_some_and(Signed::is_positive) {
            return Prop::constant(false);
        }
        let mut sum: Sum = difference.sum();
        if let Some(lifted) = sum.by_cases(|case| case.at_most(Num::zero())) {
            return lifted;
        }
        if sum.leads_negative() {
            return !(Num::constant(1) - difference).at_most(Num::zero());
        }
        let divisor: BigInt = sum.divide_factors();
        sum.constant = sum.constant.div_ceil(&divisor);
        Prop(Term::new(Op::AtMostZero, vec![sum.build().0]))
    }

    pub fn equals(self, other: Num) -> Prop {
        let difference: Num = self - other;
        let bounds = difference.0.bounds();
        if bounds.low.as_ref().is_some_and(|low| !low.is_negative()) {
            return difference.at_most(Num::zero());
        }
        if bounds.high.as_ref().is_some_and(|high| !high.is_positive()) {
            return other.equals(self);
        }
        let sum: Sum = difference.sum();
        if let Some(lifted) = sum.by_cases(|case| case.equals(Num::zero())) {
            return lifted;
        }
        let oriented: Num = if sum.leads_negative() {
            -difference
        } else {
            difference
        };
        Prop(Term::new(Op::IsZero, vec![oriented.0]))
    }

    pub fn within(self, bounds: &Interval) -> Prop {
        let low = bounds
            .low
            .iter()
            .map(|low| Num::constant(low.clone()).at_most(self));
        let high = bounds
            .high
            .iter()
            .map(|high| self.at_most(Num::constant(high.clone())));
        Prop::all(low.chain(high))
    }

    pub(super) fn sum(self) -> Sum {
        let mut sum: Sum = Sum::default();
        sum.add(&BigInt::one(), self);
        sum
    }
}

impl Sum {
    pub fn add(&mut self, factor: &BigInt, number: Num) {
        let node = number.0.node();
        let Op::Linear(constant, factors) = &node.op else {
            return self.add_part(factor.clone(), number.0);
        };
        self.constant += factor * constant;
        for (part, inner) in node.args.iter().zip(factors) {
            self.add_part(factor * inner, *part);
        }
    }

    pub fn build(self) -> Num {
        let (parts, factors): (Vec<Term>, Vec<BigInt>) = self.parts.into_iter().unzip();
        match (&parts[..], &factors[..]) {
            ([part], [factor]) if factor.is_one() && self.constant.is_zero() => Num(*part),
            _ => Num(Term::new(Op::Linear(self.constant, factors), parts)),
        }
    }

    pub fn leads_negative(&self) -> bool {
        self.parts.values().next().is_some_and(Signed::is_negative)
    }

    fn add_part(&mut self, factor: BigInt, part: Term) {
        let total: &mut BigInt = self.parts.entry(part).or_default();
        *total += factor;
        if total.is_zero() {
            self.parts.remove(&part);
        }
    }

    /// Whether the parts are a few indicators. Spreading a choice over many would double them.
    fn is_steps(&self) -> bool {
        self.parts.len() <= STEPS
            && self
                .parts
                .keys()
                .all(|part| part.node().op == Op::Indicator)
    }

    /// Adds a sum of indicators that counts only where `condition` holds.
    fn add_where(&mut self, condition: Prop, steps: &Sum) {
        self.add(&steps.constant, Num::indicator(condition));
        for (part, factor) in &steps.parts {
            self.add(
                factor,
                Num::indicator(condition & Prop(part.node().args[0])),
            );
        }
    }

    /// Turns a test of a constant plus one indicator into a test of its condition.
    fn by_cases(&self, test: impl Fn(Num) -> Prop) -> Option<Prop> {
        let (part, factor) = self
            .parts
            .first_key_value()
            .filter(|_| self.parts.len() == 1)?;
        let node = part.node();
        (node.op == Op::Indicator).then(|| {
            let (with, without): (BigInt, BigInt) =
                (&self.constant + factor, self.constant.clone());
            Prop(node.args[0]).choose(test(Num::constant(with)), test(Num::constant(without)))
        })
    }

    /// Divides the factors by their greatest common divisor, and returns it.
    fn divide_factors(&mut self) -> BigInt {
        let divisor: BigInt = self
            .parts
            .values()
            .fold(BigInt::ZERO, |gcd, factor| gcd.gcd(factor));
        self.parts
            .values_mut()
            .for_each(|factor| *factor /= &divisor);
        divisor
    }
}

impl Add for Num {
    type Output = Num;

    fn add(self, other: Num) -> Num {
        let mut sum: Sum = self.sum();
        sum.add(&BigInt::one(), other);
        sum.build()
    }
}

impl Sub for Num {
    type Output = Num;

    fn sub(self, other: Num) -> Num {
        let mut sum: Sum = self.sum();
        sum.add(&BigInt::from(-1), other);
        sum.build()
    }
}

impl Add<i32> for Num {
    type Output = Num;

    fn add(self, other: i32) -> Num {
        self + Num::constant(other)
    }
}

impl Sub<i32> for Num {
    type Output = Num;

    fn sub(self, other: i32) -> Num {
        self - Num::constant(other)
    }
}

impl Neg for Num {
    type Output = Num;

    fn neg(self) -> Num {
        Num::zero() - self
    }
}
