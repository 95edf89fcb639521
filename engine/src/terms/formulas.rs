//! Boolean connectives.

use super::{Formula, Node, Terms};

impl Terms {
    /// `true` or `false`.
    pub fn truth(&mut self, value: bool) -> Formula {
        Formula(self.intern(Node::Truth(value)))
    }

    /// The negation of `formula`.
    pub fn not(&mut self, formula: Formula) -> Formula {
        match *self.node(formula) {
            Node::Truth(value) => self.truth(!value),
            Node::Not(inner) => inner,
            _ => Formula(self.intern(Node::Not(formula))),
        }
    }

    /// All of `operands` hold; true if there are none.
    pub fn and(&mut self, operands: impl IntoIterator<Item = Formula>) -> Formula {
        self.junction(operands.into_iter().collect(), true)
    }

    /// At least one of `operands` holds; false if there are none.
    pub fn or(&mut self, operands: impl IntoIterator<Item = Formula>) -> Formula {
        self.junction(operands.into_iter().collect(), false)
    }

    /// `conclusion` holds if `premise` does.
    pub fn implies(&mut self, premise: Formula, conclusion: Formula) -> Formula {
        let denied: Formula = self.not(premise);
        self.or([denied, conclusion])
    }

    /// Both hold or neither does.
    pub fn iff(&mut self, left: Formula, right: Formula) -> Formula {
        match (self.as_truth(left), self.as_truth(right)) {
            (Some(true), _) => right,
            (_, Some(true)) => left,
            (Some(false), _) => self.not(right),
            (_, Some(false)) => self.not(left),
            _ if left == right => self.truth(true),
            _ if *self.node(left.max(right)) == Node::Not(left.min(right)) => self.truth(false),
            _ => Formula(self.intern(Node::Iff(left.min(right), left.max(right)))),
        }
    }

    /// `then` if `condition` holds, and `otherwise` if not.
    pub fn ite(&mut self, condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        let (condition, then, otherwise) = match self.choice(condition, then, otherwise) {
            Choice::Settled(formula) => return formula,
            Choice::Open(condition, then, otherwise) => (condition, then, otherwise),
        };
        match (self.as_truth(then), self.as_truth(otherwise)) {
            (Some(true), _) => self.or([condition, otherwise]),
            (_, Some(false)) => self.and([condition, then]),
            (_, Some(true)) => self.implies(condition, then),
            (Some(false), _) => {
                let denied: Formula = self.not(condition);
                self.and([denied, otherwise])
            }
            _ if then == condition => self.or([condition, otherwise]),
            _ if otherwise == condition => self.and([condition, then]),
            _ => Formula(self.intern(Node::Ite(condition, then, otherwise))),
        }
    }

    /// The value of `formula`, if it was folded to a constant.
    pub fn as_truth(&self, formula: Formula) -> Option<bool> {
        match *self.node(formula) {
            Node::Truth(value) => Some(value),
            _ => None,
        }
    }

    /// Simplifies an if-then-else of any sort. An open choice's condition is not a negation.
    pub(super) fn choice<T: Eq>(&self, condition: Formula, then: T, otherwise: T) -> Choice<T> {
        match *self.node(condition) {
            _ if then == otherwise => Choice::Settled(then),
            Node::Truth(value) => Choice::Settled(if value { then } else { otherwise }),
            Node::Not(inner) => Choice::Open(inner, otherwise, then),
            _ => Choice::Open(condition, then, otherwise),
        }
    }

    /// A conjunction if `neutral` is true, and a disjunction if it is false.
    fn junction(&mut self, mut operands: Vec<Formula>, neutral: bool) -> Formula {
        operands.retain(|&operand| self.as_truth(operand) != Some(neutral));
        operands.sort_unstable();
        operands.dedup();
        let absorbed: bool = operands.iter().any(|&operand| match self.node(operand) {
            Node::Truth(_) => true,
            Node::Not(inner) => operands.binary_search(inner).is_ok(),
            _ => false,
        });
        match operands[..] {
            _ if absorbed => self.truth(!neutral),
            [] => self.truth(neutral),
            [only] => only,
            _ if neutral => Formula(self.intern(Node::And(operands.into()))),
            _ => Formula(self.intern(Node::Or(operands.into()))),
        }
    }
}

pub(super) enum Choice<T> {
    Settled(T),
    Open(Formula, T, T),
}
