//! What a term is made of.

use num_bigint::BigInt;

use super::{Formula, Int, Set};

/// A term of any sort. A term's operands always have smaller ids than the term itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Id(pub(super) u32);

/// The operator and operands of a term. A variable holds its number, which is unique in the arena.
///
/// `implies`, `lt`, `sub`, `divides` and `complement` have no node: they are written with the rest.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Truth(bool),
    BoolVar(u32),
    Not(Formula),
    /// Two or more operands, sorted, none repeated. An operand may be a conjunction itself.
    And(Box<[Formula]>),
    /// Two or more operands, sorted, none repeated. An operand may be a disjunction itself.
    Or(Box<[Formula]>),
    Iff(Formula, Formula),
    Ite(Formula, Formula, Formula),
    Eq(Int, Int),
    Le(Int, Int),
    Member(Int, Set),
    Subset(Set, Set),
    SetEq(Set, Set),
    Disjoint(Set, Set),

    Constant(BigInt),
    IntVar(u32),
    /// Two or more operands, sorted, at most one of them constant.
    Sum(Box<[Int]>),
    Scale(BigInt, Int),
    IntIte(Formula, Int, Int),
    Card(Set),
    /// The Euclidean quotient by a constant of at least 2.
    Div(Int, BigInt),
    /// The Euclidean remainder by a constant of at least 2.
    Mod(Int, BigInt),

    SetVar(u32),
    Empty,
    Universe,
    Singleton(Int),
    Union(Set, Set),
    Intersection(Set, Set),
    Difference(Set, Set),
    SetIte(Formula, Set, Set),
}

impl Id {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Node {
    /// Calls `visit` on each operand, from left to right.
    pub(crate) fn for_each_operand(&self, mut visit: impl FnMut(Id)) {
        match self {
            Node::Truth(_)
            | Node::BoolVar(_)
            | Node::Constant(_)
            | Node::IntVar(_)
            | Node::SetVar(_)
            | Node::Empty
            | Node::Universe => {}
            Node::Not(Formula(a))
            | Node::Scale(_, Int(a))
            | Node::Card(Set(a))
            | Node::Div(Int(a), _)
            | Node::Mod(Int(a), _)
            | Node::Singleton(Int(a)) => visit(*a),
            Node::Iff(Formula(a), Formula(b))
            | Node::Eq(Int(a), Int(b))
            | Node::Le(Int(a), Int(b))
            | Node::Member(Int(a), Set(b))
            | Node::Subset(Set(a), Set(b))
            | Node::SetEq(Set(a), Set(b))
            | Node::Disjoint(Set(a), Set(b))
            | Node::Union(Set(a), Set(b))
            | Node::Intersection(Set(a), Set(b))
            | Node::Difference(Set(a), Set(b)) => [*a, *b].into_iter().for_each(visit),
            Node::Ite(Formula(a), Formula(b), Formula(c))
            | Node::IntIte(Formula(a), Int(b), Int(c))
            | Node::SetIte(Formula(a), Set(b), Set(c)) => [*a, *b, *c].into_iter().for_each(visit),
            Node::And(operands) | Node::Or(operands) => {
                operands.iter().for_each(|operand| visit(operand.0));
            }
            Node::Sum(operands) => operands.iter().for_each(|operand| visit(operand.0)),
        }
    }
}
