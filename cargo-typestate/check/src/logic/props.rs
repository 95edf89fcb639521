//! Propositions. Their only connectives are "not" and "and".

use std::ops::{BitAnd, BitOr, Not};
use std::rc::Rc;

use super::{Num, Op, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Prop(pub Term);

/// The tracked states of a type, as an i-tree whose root is one value.
#[derive(Debug, PartialEq, Eq)]
pub struct StateTree {
    pub name: String,
    pub states: usize,
    /// Each view is a state, or the root, with the states that partition it.
    pub views: Vec<(Option<usize>, Vec<usize>)>,
}

/// Each of its states is a term that holds the tree, so hashing must not go through the states.
impl std::hash::Hash for StateTree {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        self.name.hash(hasher);
    }
}

impl Prop {
    pub fn constant(value: bool) -> Prop {
        Prop(if value { Term::TRUE } else { Term::FALSE })
    }

    pub fn in_state(tree: &Rc<StateTree>, state: usize, identity: Num) -> Prop {
        Prop(Term::new(
            Op::InState(tree.clone(), state),
            vec![identity.0],
        ))
    }

    pub fn all(operands: impl IntoIterator<Item = Prop>) -> Prop {
        Prop::conjunction(operands.into_iter().flat_map(Prop::conjuncts).collect())
    }

    fn conjunction(mut parts: Vec<Prop>) -> Prop {
        parts.sort_unstable();
        parts.dedup();
        if parts.first().is_some_and(|part| part.is_false()) {
            return Prop::constant(false);
        }
        let has = |part: &Prop| parts.binary_search(part).is_ok();
        // Unit propagation: beside `a`, `!(a & b)` is `!b`, and `!(!a & b)` says nothing.
        for (index, part) in parts.iter().enumerate() {
            let Some(denied) = part.negated() else {
                continue;
            };
            let denied: Vec<Prop> = denied.conjuncts();
            let rest: Prop = if denied.iter().all(has) {
                return Prop::constant(false);
            } else if denied.len() == 1 {
                continue;
            } else if denied.iter().any(|part| has(&!*part)) {
                Prop::constant(true)
            } else if denied.iter().any(has) {
                !Prop::conjunction(denied.into_iter().filter(|part| !has(part)).collect())
            } else {
                continue;
            };
            parts[index] = rest;
            return Prop::all(parts);
        }
        match parts[..] {
            [only] => only,
            _ => Prop(Term::new(
                Op::And,
                parts.iter().map(|part| part.0).collect(),
            )),
        }
    }

    /// Makes `p` of a choice between `p` and `p`, which a substitution can leave behind:
    /// `!(a & c) & !(a & !c)` is `!a`.
    pub(super) fn resolved(self) -> Prop {
        const PARTS: usize = 8;
        let mut parts = self.conjuncts();
        if parts.len() > PARTS {
            return self;
        }
        let denied = |part: Prop| part.negated().map_or_else(Vec::new, Prop::conjuncts);
        for (first, second) in
            (0..parts.len()).flat_map(|second| (0..second).map(move |first| (first, second)))
        {
            let (one, mut other) = (denied(parts[first]), denied(parts[second]));
            let (shared, own): (Vec<Prop>, Vec<Prop>) =
                one.into_iter().partition(|part| other.contains(part));
            other.retain(|part| !shared.contains(part));
            if !shared.is_empty() && Prop::all(own) == !Prop::all(other) {
                parts[first] = !Prop::all(shared);
                parts.remove(second);
                return Prop::all(parts).resolved();
            }
        }
        self
    }

    pub fn any(operands: impl IntoIterator<Item = Prop>) -> Prop {
        !Prop::all(operands.into_iter().map(Not::not))
    }

    pub fn implies(self, conclusion: Prop) -> Prop {
        !self | conclusion
    }

    pub fn iff(self, other: Prop) -> Prop {
        if self == other {
            Prop::constant(true)
        } else {
            self.choose(other, !other)
        }
    }

    pub fn choose(self, then: Prop, otherwise: Prop) -> Prop {
        if then == otherwise {
            return then;
        }
        match (then.as_constant(), otherwise.as_constant()) {
            (Some(true), _) => self | otherwise,
            (Some(false), _) => !self & otherwise,
            (_, Some(false)) => self & then,
            _ => self.implies(then) & (self | otherwise),
        }
    }

    pub fn as_constant(self) -> Option<bool> {
        (self.0 <= Term::FALSE).then_some(self.0 == Term::TRUE)
    }

    pub fn is_true(self) -> bool {
        self.as_constant() == Some(true)
    }

    pub fn is_false(self) -> bool {
        self.as_constant() == Some(false)
    }

    pub fn conjuncts(self) -> Vec<Prop> {
        let node = self.0.node();
        match node.op {
            Op::And => node.args.iter().copied().map(Prop).collect(),
            _ => vec![self],
        }
    }

    /// `p`, if this is `!p`.
    pub fn negated(self) -> Option<Prop> {
        let node = self.0.node();
        (node.op == Op::Not).then(|| Prop(node.args[0]))
    }
}

impl Not for Prop {
    type Output = Prop;

    fn not(self) -> Prop {
        self.negated()
            .unwrap_or_else(|| Prop(Term::new(Op::Not, vec![self.0])))
    }
}

impl BitAnd for Prop {
    type Output = Prop;

    fn bitand(self, other: Prop) -> Prop {
        Prop::all([self, other])
    }
}

impl BitOr for Prop {
    type Output = Prop;

    fn bitor(self, other: Prop) -> Prop {
        Prop::any([self, other])
    }
}
