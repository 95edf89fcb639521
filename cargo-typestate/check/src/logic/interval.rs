//! Bounds that hold for a term on every path.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;

use super::{Node, Op};

/// Both ends are included. An absent end is infinite.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Interval {
    pub low: Option<BigInt>,
    pub high: Option<BigInt>,
}

impl Interval {
    pub const ALL: Interval = Interval {
        low: None,
        high: None,
    };

    pub fn new(low: impl Into<BigInt>, high: impl Into<BigInt>) -> Interval {
        Interval {
            low: Some(low.into()),
            high: Some(high.into()),
        }
    }

    pub fn natural() -> Interval {
        Interval {
            low: Some(BigInt::ZERO),
            high: None,
        }
    }

    pub fn includes(&self, other: &Interval) -> bool {
        let low: bool = self.low.is_none() || other.low >= self.low;
        let high: bool = self.high.is_none() || (other.high.is_some() && other.high <= self.high);
        low && high
    }

    pub(super) fn of(node: &Node) -> Interval {
        let arg = |index: usize| node.args[index].bounds();
        let up_to = |high: Option<BigInt>| Interval {
            high,
            ..Interval::natural()
        };
        match &node.op {
            Op::Linear(constant, factors) => {
                let start: Interval = Interval::new(constant.clone(), constant.clone());
                let parts = node.args.iter().zip(factors);
                parts.fold(start, |sum, (term, factor)| {
                    sum.plus(factor, &term.bounds())
                })
            }
            Op::Apply(symbol) | Op::ApplySet(symbol) => symbol.bounds(),
            Op::Size | Op::Intersection | Op::Difference => up_to(arg(0).high.clone()),
            Op::Indicator => Interval::new(0, 1),
            Op::Choose | Op::ChooseSet => arg(1).hull(&arg(2)),
            Op::Quotient(divisor) => Interval {
                low: arg(0).low.as_ref().map(|low| low.div_floor(divisor)),
                high: arg(0).high.as_ref().map(|high| high.div_floor(divisor)),
            },
            Op::Union => up_to(arg(0).plus(&BigInt::from(1), &arg(1)).high),
            Op::Total(_) if Interval::natural().includes(&arg(0)) => Interval::natural(),
            Op::Empty => Interval::new(0, 0),
            Op::Single => Interval::new(1, 1),
            _ => Interval::ALL,
        }
    }

    fn plus(&self, factor: &BigInt, other: &Interval) -> Interval {
        let add = |a: &Option<BigInt>, b: &Option<BigInt>| Some(a.as_ref()? + factor * b.as_ref()?);
        if factor.is_negative() {
            Interval {
                low: add(&self.low, &other.high),
                high: add(&self.high, &other.low),
            }
        } else {
            Interval {
                low: add(&self.low, &other.low),
                high: add(&self.high, &other.high),
            }
        }
    }

    fn hull(&self, other: &Interval) -> Interval {
        Interval {
            low: self.low.clone().min(other.low.clone()),
            high: self
                .high
                .clone()
                .zip(other.high.clone())
                .map(|(a, b)| a.max(b)),
        }
    }
}
