//! The arena in which formulas, integers and sets are built.

mod formulas;
mod integers;
mod node;
mod sets;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use node::{Id, Node};

/// Owns terms. Building the same term twice gives the same handle, and constants are folded.
///
/// A handle means something only to the arena that made it, or to a later clone of that arena.
/// Given to another, it names an arbitrary term or causes a panic.
#[derive(Clone, Debug, Default)]
pub struct Terms {
    nodes: Vec<Node>,
    ids: FxHashMap<Node, Id>,
    names: Vec<Box<str>>,
}

/// A term that is true or false.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Formula(pub(crate) Id);

/// A term whose value is an integer of any size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Int(pub(crate) Id);

/// A term whose value is a finite set of integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Set(pub(crate) Id);

/// A handle of any sort.
pub(crate) trait Term: Copy {
    fn id(self) -> Id;
}

impl Terms {
    /// An empty arena.
    pub fn new() -> Terms {
        Terms::default()
    }

    /// A new Boolean variable. The name is only for printing.
    pub fn bool_var(&mut self, name: &str) -> Formula {
        Formula(self.variable(name, Node::BoolVar))
    }

    /// A new integer variable. The name is only for printing.
    pub fn int_var(&mut self, name: &str) -> Int {
        Int(self.variable(name, Node::IntVar))
    }

    /// A new set variable. The name is only for printing.
    pub fn set_var(&mut self, name: &str) -> Set {
        Set(self.variable(name, Node::SetVar))
    }

    pub(crate) fn node(&self, term: impl Term) -> &Node {
        &self.nodes[term.id().index()]
    }

    /// The name of the variable with this number.
    pub(crate) fn name(&self, variable: u32) -> &str {
        &self.names[variable as usize]
    }

    /// The `roots` and all their subterms, once each, operands before the terms that use them.
    pub(crate) fn subterms<T: Term>(&self, roots: &[T]) -> Vec<Id> {
        let mut seen: FxHashSet<Id> = FxHashSet::default();
        let mut found: Vec<Id> = roots.iter().map(|root| root.id()).collect();
        found.retain(|&id| seen.insert(id));
        let mut next: usize = 0;
        while let Some(&id) = found.get(next) {
            next += 1;
            self.node(id).for_each_operand(|operand| {
                if seen.insert(operand) {
                    found.push(operand);
                }
            });
        }
        found.sort_unstable();
        found
    }

    fn variable(&mut self, name: &str, node: fn(u32) -> Node) -> Id {
        let number: u32 = self.names.len() as u32;
        self.names.push(name.into());
        self.push(node(number))
    }

    fn intern(&mut self, node: Node) -> Id {
        if let Some(&id) = self.ids.get(&node) {
            return id;
        }
        let id: Id = self.push(node.clone());
        self.ids.insert(node, id);
        id
    }

    fn push(&mut self, node: Node) -> Id {
        let id: Id = Id(u32::try_from(self.nodes.len()).expect("an arena holds under 2^32 terms"));
        self.nodes.push(node);
        id
    }
}

impl Term for Id {
    fn id(self) -> Id {
        self
    }
}

impl Term for Formula {
    fn id(self) -> Id {
        self.0
    }
}

impl Term for Int {
    fn id(self) -> Id {
        self.0
    }
}

impl Term for Set {
    fn id(self) -> Id {
        self.0
    }
}
