//! Set terms over elements and literals, shared when equal. Operands come before their users.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Set;
use crate::qfbapa::sat::Lit;

/// The node of the empty set.
pub(crate) const EMPTY: usize = 0;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum SetNode {
    Empty,
    Variable(Set),
    Singleton(usize),
    Union(usize, usize),
    Intersection(usize, usize),
    Difference(usize, usize),
    Ite(Lit, usize, usize),
}

pub(crate) struct Graph {
    entries: Vec<Entry>,
    by_node: FxHashMap<SetNode, usize>,
}

struct Entry {
    node: SetNode,
    /// When the term was made, relative to others. It is at least the rank of each operand.
    rank: usize,
    /// The same term with every singleton emptied: all that an unnamed element sees of it.
    erased: usize,
    /// The rank and node of the latest subterm that changes a set at one element.
    latest_update: Option<(usize, usize)>,
    /// Whether it has no operator but if-then-else.
    is_selection: bool,
    /// Whether it contains an if-then-else.
    is_conditional: bool,
}

impl SetNode {
    pub(crate) fn operands(self) -> impl Iterator<Item = usize> {
        let pair: Option<[usize; 2]> = match self {
            SetNode::Empty | SetNode::Variable(_) | SetNode::Singleton(_) => None,
            SetNode::Union(left, right)
            | SetNode::Intersection(left, right)
            | SetNode::Difference(left, right)
            | SetNode::Ite(_, left, right) => Some([left, right]),
        };
        pair.into_iter().flatten()
    }

    fn map(self, replace: impl Fn(usize) -> usize) -> SetNode {
        match self {
            SetNode::Empty | SetNode::Variable(_) | SetNode::Singleton(_) => self,
            SetNode::Union(left, right) => SetNode::Union(replace(left), replace(right)),
            SetNode::Intersection(left, right) => {
                SetNode::Intersection(replace(left), replace(right))
            }
            SetNode::Difference(left, right) => SetNode::Difference(replace(left), replace(right)),
            SetNode::Ite(lit, then, otherwise) => {
                SetNode::Ite(lit, replace(then), replace(otherwise))
            }
        }
    }
}

impl Graph {
    pub(crate) fn new() -> Graph {
        let empty: Entry = Entry {
            node: SetNode::Empty,
            rank: 0,
            erased: EMPTY,
            latest_update: None,
            is_selection: true,
            is_conditional: false,
        };
        Graph {
            entries: vec![empty],
            by_node: FxHashMap::default(),
        }
    }

    pub(crate) fn add(&mut self, node: SetNode, rank: usize) -> usize {
        use SetNode::{Difference, Empty, Intersection, Ite, Union};
        let node: SetNode = match node {
            Empty | Intersection(EMPTY, _) | Intersection(_, EMPTY) | Difference(EMPTY, _) => {
                return EMPTY;
            }
            Difference(left, right) if left == right => return EMPTY,
            Union(EMPTY, only) | Union(only, EMPTY) | Difference(only, EMPTY) => return only,
            Ite(Lit::TRUE, only, _) | Ite(Lit::FALSE, _, only) => return only,
            Union(left, right) | Intersection(left, right) | Ite(_, left, right)
                if left == right =>
            {
                return left;
            }
            Union(left, right) => Union(left.min(right), left.max(right)),
            Intersection(left, right) => Intersection(left.min(right), left.max(right)),
            _ => node,
        };
        if let Some(&known) = self.by_node.get(&node) {
            return known;
        }
        let erased: Option<usize> = match (node, node.map(|operand| self.erased(operand))) {
            (SetNode::Singleton(_), _) => Some(EMPTY),
            (_, erased) => (erased != node).then(|| self.add(erased, rank)),
        };
        let index: usize = self.entries.len();
        let operands = || node.operands().map(|operand| &self.entries[operand]);
        let rank: usize = operands()
            .map(|operand| operand.rank)
            .fold(rank, usize::max);
        let latest_update: Option<(usize, usize)> = match self.as_update(node) {
            Some(_) => Some((rank, index)),
            None => operands().filter_map(|operand| operand.latest_update).max(),
        };
        let is_selection: bool = !matches!(node, Union(..) | Intersection(..) | Difference(..))
            && operands().all(|operand| operand.is_selection);
        let is_conditional: bool =
            matches!(node, Ite(..)) || operands().any(|operand| operand.is_conditional);
        self.entries.push(Entry {
            node,
            rank,
            erased: erased.unwrap_or(index),
            latest_update,
            is_selection,
            is_conditional,
        });
        self.by_node.insert(node, index);
        index
    }

    pub(crate) fn count(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn node(&self, set: usize) -> SetNode {
        self.entries[set].node
    }

    pub(crate) fn rank(&self, set: usize) -> usize {
        self.entries[set].rank
    }

    pub(crate) fn erased(&self, set: usize) -> usize {
        self.entries[set].erased
    }

    /// Whether `set` is written without singletons.
    pub(crate) fn is_plain(&self, set: usize) -> bool {
        self.erased(set) == set
    }

    /// Whether `set` is one of several variables, changed at some elements.
    pub(crate) fn is_updated_variable(&self, set: usize) -> bool {
        self.entries[self.erased(set)].is_selection
    }

    /// The `roots` and their subterms that satisfy `enter`, operands first.
    pub(crate) fn subterms(
        &self,
        roots: impl IntoIterator<Item = usize>,
        enter: impl Fn(usize) -> bool,
    ) -> Vec<usize> {
        let mut seen: FxHashSet<usize> = FxHashSet::default();
        let mut pending: Vec<usize> = roots.into_iter().collect();
        let mut found: Vec<usize> = Vec::new();
        while let Some(set) = pending.pop() {
            if enter(set) && seen.insert(set) {
                found.push(set);
                pending.extend(self.node(set).operands());
            }
        }
        found.sort_unstable();
        found
    }

    /// The elements of the singletons in `roots`.
    pub(crate) fn singletons(&self, roots: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let subterms: Vec<usize> = self.subterms(roots, |set| !self.is_plain(set));
        subterms
            .into_iter()
            .filter_map(|set| self.as_singleton(set))
            .collect()
    }

    /// `set` without its latest update, the only element at which the two can differ, and the rank
    /// of that update. The work done is added to `steps`.
    pub(crate) fn undo_update(
        &mut self,
        set: usize,
        steps: &mut usize,
    ) -> Option<(usize, usize, usize)> {
        let latest: (usize, usize) = self.entries[set].latest_update?;
        let (base, element): (usize, usize) = self.as_update(self.node(latest.1))?;
        let mut rebuilt: FxHashMap<usize, usize> = FxHashMap::from_iter([(latest.1, base)]);
        let affected =
            |set: usize| set != latest.1 && self.entries[set].latest_update == Some(latest);
        for user in self.subterms([set], affected) {
            let node: SetNode = self
                .node(user)
                .map(|operand| *rebuilt.get(&operand).unwrap_or(&operand));
            rebuilt.insert(user, self.add(node, 0));
            *steps += 30;
        }
        Some((rebuilt[&set], element, latest.0))
    }

    /// For an operation on a conditional term: that term, the elements that the operation adds to
    /// it or takes from it, and whether it adds them.
    pub(crate) fn as_change(&mut self, set: usize) -> Option<(usize, usize, bool)> {
        let is_conditional = |set: usize| self.entries[set].is_conditional;
        let by_choice = |left: usize, right: usize| match self.node(left) {
            SetNode::Ite(..) => (left, right),
            _ => (right, left),
        };
        let (base, change, adds): (usize, SetNode, bool) = match self.node(set) {
            _ if !is_conditional(set) => return None,
            SetNode::Union(left, right) => {
                let (base, other): (usize, usize) = by_choice(left, right);
                (base, SetNode::Difference(other, base), true)
            }
            SetNode::Intersection(left, right) => {
                let (base, other): (usize, usize) = by_choice(left, right);
                (base, SetNode::Difference(base, other), false)
            }
            SetNode::Difference(base, other) => (base, SetNode::Intersection(base, other), false),
            _ => return None,
        };
        matches!(self.node(base), SetNode::Ite(..)).then(|| (base, self.add(change, 0), adds))
    }

    fn as_singleton(&self, set: usize) -> Option<usize> {
        match self.node(set) {
            SetNode::Singleton(element) => Some(element),
            _ => None,
        }
    }

    /// A set and the only element at which `node` can differ from it.
    fn as_update(&self, node: SetNode) -> Option<(usize, usize)> {
        let change = |base: usize, singleton: usize| Some((base, self.as_singleton(singleton)?));
        match node {
            SetNode::Singleton(element) => Some((EMPTY, element)),
            SetNode::Union(left, right) => change(left, right).or(change(right, left)),
            SetNode::Intersection(left, right) => change(EMPTY, right).or(change(EMPTY, left)),
            SetNode::Difference(left, right) => change(left, right).or(change(EMPTY, left)),
            SetNode::Empty | SetNode::Variable(_) | SetNode::Ite(..) => None,
        }
    }
}
