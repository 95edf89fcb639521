//! The store of terms and symbols.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::rc::Rc;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::{Interval, StateTree};

/// A proposition, a number or a set. A term is younger than its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub op: Op,
    pub args: Vec<Term>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Not,
    /// Without arguments, truth.
    And,
    AtMostZero,
    IsZero,
    Member,
    Subset,
    Disjoint,
    SameSet,
    /// The value with this identity is in this state of the tree.
    InState(Rc<StateTree>, usize),

    /// A constant, and a factor for each argument.
    Linear(BigInt, Vec<BigInt>),
    Apply(Symbol),
    Size,
    /// 1 if the argument holds, else 0.
    Indicator,
    Choose,
    /// Rounds down. The divisor is positive.
    Quotient(BigInt),
    /// The variable of the nearest [`Op::AtMost`].
    Element,

    Empty,
    ApplySet(Symbol),
    Single,
    Union,
    Intersection,
    Difference,
    ChooseSet,
    /// From the first argument up to, and without, the second.
    Range,
    /// The elements for which the first argument is at most the second. It may be infinite, so
    /// it only ever narrows a finite set.
    AtMost,

    /// The variable of the binder with this number. A binder's first argument is its body.
    Bound(u32),
    /// Binds: the body holds of every integer.
    ForAll(u32),
    /// Binds: the sum of the body from 0 up to the second argument, negated if that is below 0.
    Prefix(u32),
    /// Binds: the sum of the body over the second argument, a set.
    Total(u32),
    /// Binds: of the numbers from 0 up to the second argument that satisfy the body, the one at
    /// the position of the third. They ascend, unless a fourth argument names another order.
    Selected(u32),
}

/// An unknown, or an uninterpreted function. Later symbols compare greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SymbolKind {
    /// Stands for one value that one step of the execution yields.
    Fresh,
    /// A function that may be any function, such as a field of a value.
    Function,
    /// A function whose real values the checker does not know, such as `^`.
    Approximation,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct SymbolData {
    name: Rc<str>,
    kind: SymbolKind,
    bounds: Interval,
}

#[derive(Default)]
struct Arena {
    nodes: Vec<(Rc<Node>, Rc<Interval>)>,
    terms: FxHashMap<Rc<Node>, Term>,
    symbols: Vec<SymbolData>,
    functions: FxHashMap<SymbolData, Symbol>,
    results: FxHashMap<(Op, Term, Term), Term>,
    has_binders: bool,
}

thread_local! {
    static ARENA: RefCell<Arena> = RefCell::default();
}

/// The lifetime of this thread's terms and symbols. Scopes do not nest: an inner one would take
/// the outer one's terms away.
pub struct TermScope(PhantomData<Rc<Node>>);

impl TermScope {
    pub fn enter() -> TermScope {
        assert_eq!(Term::count(), 0, "the thread's terms are in use");
        Term::new(Op::Not, vec![Term::new(Op::And, Vec::new())]);
        TermScope(PhantomData)
    }
}

impl Drop for TermScope {
    fn drop(&mut self) {
        ARENA.set(Arena::default());
    }
}

impl Term {
    /// The first two terms of a [`TermScope`].
    pub(super) const TRUE: Term = Term(0);
    pub(super) const FALSE: Term = Term(1);

    /// How many terms there are.
    pub fn count() -> usize {
        ARENA.with_borrow(|arena| arena.nodes.len())
    }

    /// Whether any term so far binds a variable.
    pub(super) fn has_binders() -> bool {
        ARENA.with_borrow(|arena| arena.has_binders)
    }

    pub fn node(self) -> Rc<Node> {
        ARENA.with_borrow(|arena| arena.nodes[self.0 as usize].0.clone())
    }

    /// The values of a number, or the sizes of a set.
    pub fn bounds(self) -> Rc<Interval> {
        ARENA.with_borrow(|arena| arena.nodes[self.0 as usize].1.clone())
    }

    pub fn is_set(self) -> bool {
        use Op::{
            ApplySet, AtMost, ChooseSet, Difference, Empty, Intersection, Range, Single, Union,
        };
        matches!(
            self.node().op,
            Empty
                | ApplySet(_)
                | Single
                | Union
                | Intersection
                | Difference
                | ChooseSet
                | Range
                | AtMost
        )
    }

    /// Whether it applies a [`SymbolKind::Fresh`] symbol that is `start` or was made after it.
    pub fn is_fresh_since(self, start: Symbol) -> bool {
        self.symbol()
            .is_some_and(|symbol| symbol >= start && symbol.kind() == SymbolKind::Fresh)
    }

    /// The symbol that this term applies.
    pub fn symbol(self) -> Option<Symbol> {
        match self.node().op {
            Op::Apply(symbol) | Op::ApplySet(symbol) => Some(symbol),
            _ => None,
        }
    }

    /// The term with exactly this node.
    pub(super) fn new(op: Op, args: Vec<Term>) -> Term {
        let node: Node = Node { op, args };
        if let Some(term) = ARENA.with_borrow(|arena| arena.terms.get(&node).copied()) {
            return term;
        }
        let bounds: Rc<Interval> = Rc::new(Interval::of(&node));
        let node: Rc<Node> = Rc::new(node);
        ARENA.with_borrow_mut(|arena| {
            let term: Term = Term(arena.nodes.len() as u32);
            arena.has_binders |= node.op.binder().is_some();
            arena.nodes.push((node.clone(), bounds));
            arena.terms.insert(node, term);
            term
        })
    }

    /// Simplifies an operation once, however often shared subterms ask for it.
    pub(super) fn memoised(op: Op, a: Term, b: Term, simplify: impl FnOnce() -> Term) -> Term {
        let key: (Op, Term, Term) = (op, a, b);
        if let Some(term) = ARENA.with_borrow(|arena| arena.results.get(&key).copied()) {
            return term;
        }
        let term: Term = simplify();
        ARENA.with_borrow_mut(|arena| arena.results.insert(key, term));
        term
    }
}

impl Symbol {
    /// The symbol that will be made next.
    pub fn next() -> Symbol {
        ARENA.with_borrow(|arena| Symbol(arena.symbols.len() as u32))
    }

    /// `bounds` hold for its value or, for a set, its size.
    pub fn fresh(bounds: Interval) -> Symbol {
        let symbol: Symbol = Symbol::next();
        let data: SymbolData = SymbolData {
            name: "v".into(),
            kind: SymbolKind::Fresh,
            bounds,
        };
        ARENA.with_borrow_mut(|arena| arena.symbols.push(data));
        symbol
    }

    /// The one [`SymbolKind::Function`] with this name and these bounds.
    pub fn function(name: &str, bounds: Interval) -> Symbol {
        Symbol::named(SymbolData {
            name: name.into(),
            kind: SymbolKind::Function,
            bounds,
        })
    }

    /// The one [`SymbolKind::Approximation`] with this name and these bounds.
    pub fn approximation(name: &str, bounds: Interval) -> Symbol {
        Symbol::named(SymbolData {
            name: name.into(),
            kind: SymbolKind::Approximation,
            bounds,
        })
    }

    pub fn name(self) -> Rc<str> {
        ARENA.with_borrow(|arena| arena.symbols[self.0 as usize].name.clone())
    }

    pub fn kind(self) -> SymbolKind {
        ARENA.with_borrow(|arena| arena.symbols[self.0 as usize].kind)
    }

    pub fn bounds(self) -> Interval {
        ARENA.with_borrow(|arena| arena.symbols[self.0 as usize].bounds.clone())
    }

    fn named(data: SymbolData) -> Symbol {
        let next: Symbol = Symbol::next();
        ARENA.with_borrow_mut(|arena| {
            *arena.functions.entry(data).or_insert_with_key(|data| {
                arena.symbols.push(data.clone());
                next
            })
        })
    }
}
