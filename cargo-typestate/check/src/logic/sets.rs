//! Finite sets of numbers. Sizes and membership see through single updates.

use std::ops::{BitAnd, BitOr, Sub};

use super::rewrite::instantiate;
use super::{Num, Op, Prop, Symbol, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Set(pub Term);

impl Set {
    pub fn empty() -> Set {
        Set(Term::new(Op::Empty, Vec::new()))
    }

    pub fn apply(symbol: Symbol, args: &[Term]) -> Set {
        Set(Term::new(Op::ApplySet(symbol), args.to_vec()))
    }

    pub fn single(element: Num) -> Set {
        Set(Term::new(Op::Single, vec![element.0]))
    }

    pub fn range(start: Num, end: Num) -> Set {
        if end.at_most(start).is_true() {
            return Set::empty();
        }
        Set(Term::new(Op::Range, vec![start.0, end.0]))
    }

    pub fn choose(condition: Prop, then: Set, otherwise: Set) -> Set {
        match (condition.as_constant(), condition.negated()) {
            _ if then == otherwise => then,
            (Some(value), _) => {
                if value {
                    then
                } else {
                    otherwise
                }
            }
            (_, Some(opposite)) => Set::choose(opposite, otherwise, then),
            _ => Set(Term::new(
                Op::ChooseSet,
                vec![condition.0, then.0, otherwise.0],
            )),
        }
    }

    pub fn with(self, element: Num) -> Set {
        self | Set::single(element)
    }

    pub fn without(self, element: Num) -> Set {
        self - Set::single(element)
    }

    pub fn size(self) -> Num {
        Num(Term::memoised(Op::Size, self.0, self.0, || {
            self.simplified_size().bundled().0
        }))
    }

    pub fn is_empty(self) -> Prop {
        self.is_subset(Set::empty())
    }

    pub fn contains(self, element: Num) -> Prop {
        Prop(Term::memoised(Op::Member, element.0, self.0, || {
            self.before_other_constants(element)
                .simplified_member(element)
                .0
        }))
    }

    pub fn is_subset(self, whole: Set) -> Prop {
        let node = self.0.node();
        let arg = |index: usize| Set(node.args[index]);
        match node.op {
            _ if self == whole => Prop::constant(true),
            Op::Empty => Prop::constant(true),
            Op::Single => whole.contains(Num(node.args[0])),
            Op::Union => arg(0).is_subset(whole) & arg(1).is_subset(whole),
            Op::Intersection | Op::Difference if arg(0) == whole => Prop::constant(true),
            _ if whole == Set::empty() => self.size().at_most(Num::zero()),
            _ => Prop(Term::new(Op::Subset, vec![self.0, whole.0])),
        }
    }

    pub fn is_disjoint(self, other: Set) -> Prop {
        for (one, rest) in [(self, other), (other, self)] {
            let node = one.0.node();
            let arg = |index: usize| Set(node.args[index]);
            match node.op {
                Op::Empty => return Prop::constant(true),
                Op::Single => return !rest.contains(Num(node.args[0])),
                Op::Union => return arg(0).is_disjoint(rest) & arg(1).is_disjoint(rest),
                _ => {}
            }
        }
        Prop(Term::new(
            Op::Disjoint,
            vec![self.min(other).0, self.max(other).0],
        ))
    }

    pub fn equals(self, other: Set) -> Prop {
        match (self, other) {
            _ if self == other => Prop::constant(true),
            (set, empty) | (empty, set) if empty == Set::empty() => set.is_empty(),
            _ => Prop(Term::new(
                Op::SameSet,
                vec![self.min(other).0, self.max(other).0],
            )),
        }
    }

    pub(super) fn as_single(self) -> Option<Num> {
        let node = self.0.node();
        (node.op == Op::Single).then(|| Num(node.args[0]))
    }

    /// The choice, if this set is one element or none.
    fn as_optional(self) -> Option<(Prop, Set, Set)> {
        let node = self.0.node();
        let is_tiny = |side: &Term| matches!(side.node().op, Op::Empty | Op::Single);
        (node.op == Op::ChooseSet && node.args[1..].iter().all(is_tiny))
            .then(|| (Prop(node.args[0]), Set(node.args[1]), Set(node.args[2])))
    }

    fn simplified_size(self) -> Num {
        let node = self.0.node();
        let arg = |index: usize| Set(node.args[index]);
        let last: Option<Num> = node.args.last().and_then(|last| Set(*last).as_single());
        match (&node.op, last) {
            (Op::Empty, _) => Num::zero(),
            (Op::Single, _) => Num::constant(1),
            (Op::Union, Some(element)) => arg(0).size() + Num::indicator(!arg(0).contains(element)),
            (Op::Difference, Some(element)) => {
                arg(0).size() - Num::indicator(arg(0).contains(element))
            }
            (Op::ChooseSet, _) => Num::choose(Prop(node.args[0]), arg(1).size(), arg(2).size()),
            _ => Num(Term::new(Op::Size, vec![self.0])),
        }
    }

    /// For a constant: the set before its latest updates, as far as those are at other constants.
    /// Skipping them in a loop leaves no memo for each update and each element.
    fn before_other_constants(mut self, element: Num) -> Set {
        let is_constant = |number: &Num| matches!(&number.0.node().op, Op::Linear(_, factors) if factors.is_empty());
        while is_constant(&element) {
            let node = self.0.node();
            let (Op::Union | Op::Difference, &[before, change]) = (&node.op, &node.args[..]) else {
                break;
            };
            match Set(change).as_single().filter(is_constant) {
                Some(other) if other != element => self = Set(before),
                _ => break,
            }
        }
        self
    }

    fn simplified_member(self, element: Num) -> Prop {
        let node = self.0.node();
        let inside = |index: usize| Set(node.args[index]).contains(element);
        let number = |index: usize| Num(node.args[index]);
        match node.op {
            Op::Empty => Prop::constant(false),
            Op::Single => element.equals(number(0)),
            Op::Union => inside(0) | inside(1),
            Op::Intersection => inside(0) & inside(1),
            Op::Difference => inside(0) & !inside(1),
            Op::ChooseSet => Prop(node.args[0]).choose(inside(1), inside(2)),
            Op::Range => number(0).at_most(element) & element.below(number(1)),
            // A binder of the predicate could capture the element's bound variable.
            Op::AtMost if !super::folds::may_capture(node.args[0], element.0) => {
                instantiate(number(0), element).at_most(number(1))
            }
            _ => Prop(Term::new(Op::Member, vec![element.0, self.0])),
        }
    }
}

impl BitOr for Set {
    type Output = Set;

    fn bitor(self, other: Set) -> Set {
        if self == other || other == Set::empty() {
            self
        } else if self == Set::empty() {
            other
        } else if self.as_single().is_some() && other.as_single().is_none() {
            other | self
        } else if let Some((condition, then, otherwise)) = other.as_optional() {
            Set::choose(condition, self | then, self | otherwise)
        } else {
            Set(Term::new(Op::Union, vec![self.0, other.0]))
        }
    }
}

impl BitAnd for Set {
    type Output = Set;

    fn bitand(self, other: Set) -> Set {
        for (one, rest) in [(self, other), (other, self)] {
            if one == rest || one == Set::empty() {
                return one;
            }
            if let Some(element) = one.as_single() {
                return Set::choose(rest.contains(element), one, Set::empty());
            }
        }
        Set(Term::new(Op::Intersection, vec![self.0, other.0]))
    }
}

impl Sub for Set {
    type Output = Set;

    fn sub(self, other: Set) -> Set {
        let removed = other.0.node();
        if self == other || self == Set::empty() {
            Set::empty()
        } else if other == Set::empty() {
            self
        } else if let Some(element) = self.as_single() {
            Set::choose(other.contains(element), Set::empty(), self)
        } else if removed.op == Op::Difference && removed.args[0] == self.0 {
            self & Set(removed.args[1])
        } else if removed.op == Op::Intersection && removed.args[0] == self.0 {
            self - Set(removed.args[1])
        } else if let Some((condition, then, otherwise)) = other.as_optional() {
            Set::choose(condition, self - then, self - otherwise)
        } else {
            Set(Term::new(Op::Difference, vec![self.0, other.0]))
        }
    }
}
