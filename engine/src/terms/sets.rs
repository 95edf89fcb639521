//! Finite sets of integers.

use super::formulas::Choice;
use super::{Formula, Int, Node, Set, Terms};

impl Terms {
    /// The set with no elements.
    pub fn empty(&mut self) -> Set {
        Set(self.intern(Node::Empty))
    }

    /// A finite set that holds every set variable. Nothing else is known of it.
    pub fn universe(&mut self) -> Set {
        Set(self.intern(Node::Universe))
    }

    /// The set whose only element is `element`.
    pub fn singleton(&mut self, element: Int) -> Set {
        Set(self.intern(Node::Singleton(element)))
    }

    /// The elements of either set.
    pub fn union(&mut self, left: Set, right: Set) -> Set {
        if left == right || self.is_empty(right) {
            left
        } else if self.is_empty(left) {
            right
        } else {
            Set(self.intern(Node::Union(left.min(right), left.max(right))))
        }
    }

    /// The elements of both sets.
    pub fn intersection(&mut self, left: Set, right: Set) -> Set {
        if left == right || self.is_empty(left) {
            left
        } else if self.is_empty(right) {
            right
        } else {
            Set(self.intern(Node::Intersection(left.min(right), left.max(right))))
        }
    }

    /// The elements of `left` that are not in `right`.
    pub fn difference(&mut self, left: Set, right: Set) -> Set {
        if left == right {
            self.empty()
        } else if self.is_empty(left) || self.is_empty(right) {
            left
        } else {
            Set(self.intern(Node::Difference(left, right)))
        }
    }

    /// The elements of the [universe](Terms::universe) that are not in `set`.
    pub fn complement(&mut self, set: Set) -> Set {
        let universe: Set = self.universe();
        self.difference(universe, set)
    }

    /// `then` if `condition` holds, and `otherwise` if not.
    pub fn set_ite(&mut self, condition: Formula, then: Set, otherwise: Set) -> Set {
        match self.choice(condition, then, otherwise) {
            Choice::Settled(set) => set,
            Choice::Open(condition, then, otherwise) => {
                Set(self.intern(Node::SetIte(condition, then, otherwise)))
            }
        }
    }

    /// The number of elements of `set`.
    pub fn card(&mut self, set: Set) -> Int {
        match self.node(set) {
            Node::Empty => self.int(0),
            Node::Singleton(_) => self.int(1),
            _ => Int(self.intern(Node::Card(set))),
        }
    }

    /// `element` is in `set`.
    pub fn member(&mut self, element: Int, set: Set) -> Formula {
        match *self.node(set) {
            Node::Empty => self.truth(false),
            Node::Singleton(only) => self.eq(element, only),
            _ => Formula(self.intern(Node::Member(element, set))),
        }
    }

    /// Every element of `part` is in `whole`.
    pub fn subset(&mut self, part: Set, whole: Set) -> Formula {
        match *self.node(part) {
            _ if part == whole => self.truth(true),
            Node::Empty => self.truth(true),
            Node::Singleton(only) => self.member(only, whole),
            _ => Formula(self.intern(Node::Subset(part, whole))),
        }
    }

    /// The sets have the same elements.
    pub fn set_eq(&mut self, left: Set, right: Set) -> Formula {
        match (self.node(left), self.node(right)) {
            _ if left == right => self.truth(true),
            (&Node::Singleton(first), &Node::Singleton(second)) => self.eq(first, second),
            _ => Formula(self.intern(Node::SetEq(left.min(right), left.max(right)))),
        }
    }

    /// The sets have no element in common.
    pub fn disjoint(&mut self, left: Set, right: Set) -> Formula {
        match (self.node(left), self.node(right)) {
            (Node::Empty, _) | (_, Node::Empty) => self.truth(true),
            (&Node::Singleton(only), _) => self.non_member(only, right),
            (_, &Node::Singleton(only)) => self.non_member(only, left),
            _ => Formula(self.intern(Node::Disjoint(left.min(right), left.max(right)))),
        }
    }

    fn non_member(&mut self, element: Int, set: Set) -> Formula {
        let member: Formula = self.member(element, set);
        self.not(member)
    }

    fn is_empty(&self, set: Set) -> bool {
        matches!(self.node(set), Node::Empty)
    }
}
