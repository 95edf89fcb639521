//! Exact sizes of sets, with infinity for a missing upper bound.

use num_bigint::BigUint;

/// A natural number or infinity. Each value has one representation, so the derived order is right.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Size {
    Small(u64),
    Large(Box<BigUint>),
    Infinite,
}

/// The least and the greatest size of a set: the paper's `CInf` and `CSup`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Bounds {
    pub least: Size,
    pub most: Size,
}

impl Size {
    pub const ZERO: Size = Size::Small(0);

    pub fn sum<'a>(sizes: impl Iterator<Item = &'a Size>) -> Size {
        sizes.fold(Size::ZERO, |total, size| total.plus(size))
    }

    #[inline]
    pub fn plus(&self, other: &Size) -> Size {
        if let (Size::Small(left), Size::Small(right)) = (self, other)
            && let Some(total) = left.checked_add(*right)
        {
            return Size::Small(total);
        }
        match (self, other) {
            (Size::Infinite, _) | (_, Size::Infinite) => Size::Infinite,
            _ => Size::from(self.to_natural() + other.to_natural()),
        }
    }

    /// The difference, or zero if `other` is at least as large.
    #[inline]
    pub fn minus(&self, other: &Size) -> Size {
        match (self, other) {
            (Size::Small(left), Size::Small(right)) => Size::Small(left.saturating_sub(*right)),
            _ if self <= other => Size::ZERO,
            (Size::Infinite, _) => Size::Infinite,
            _ => Size::from(self.to_natural() - other.to_natural()),
        }
    }

    /// The number, unless it is infinite.
    pub fn finite(&self) -> Option<BigUint> {
        match self {
            Size::Small(size) => Some(BigUint::from(*size)),
            Size::Large(size) => Some(BigUint::clone(size)),
            Size::Infinite => None,
        }
    }

    /// The number that a size known to be finite stands for.
    pub fn to_natural(&self) -> BigUint {
        self.finite().expect("the size is finite")
    }
}

impl From<BigUint> for Size {
    fn from(size: BigUint) -> Size {
        u64::try_from(&size).map_or_else(|_| Size::Large(Box::new(size)), Size::Small)
    }
}

impl Bounds {
    pub const ANY: Bounds = Bounds::at_least(Size::ZERO);
    pub const INHABITED: Bounds = Bounds::at_least(Size::Small(1));
    pub const EMPTY: Bounds = Bounds::at_most(Size::ZERO);

    pub const fn at_least(least: Size) -> Bounds {
        Bounds {
            least,
            most: Size::Infinite,
        }
    }

    pub const fn at_most(most: Size) -> Bounds {
        Bounds {
            least: Size::ZERO,
            most,
        }
    }

    /// Keeps the sizes that `other` allows too, and tells whether that changed anything.
    pub fn narrow(&mut self, other: &Bounds) -> bool {
        self.raise_least(other.least.clone()) | self.lower_most(other.most.clone())
    }

    #[inline]
    pub fn raise_least(&mut self, least: Size) -> bool {
        let changes: bool = least > self.least;
        if changes {
            self.least = least;
        }
        changes
    }

    #[inline]
    pub fn lower_most(&mut self, most: Size) -> bool {
        let changes: bool = most < self.most;
        if changes {
            self.most = most;
        }
        changes
    }

    pub fn is_contradictory(&self) -> bool {
        self.least > self.most
    }

    pub fn is_within(&self, other: &Bounds) -> bool {
        other.least <= self.least && self.most <= other.most
    }
}
