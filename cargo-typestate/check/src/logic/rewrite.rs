//! Substitution, and sets built from a condition on their elements.

use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::folds;
use super::numbers::Sum;
use super::{Interval, Num, Op, Prop, Set, Symbol, Term};

/// Replaces terms by terms, all at once, and simplifies the result.
pub struct Rewriter {
    done: FxHashMap<Term, Term>,
    /// Those of the replaced terms that are variables of predicates or binders.
    replaced: Vec<Term>,
    /// No term older than this changes.
    oldest: Option<Term>,
}

/// Every term that occurs in `roots`, each once.
pub fn subterms(roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let mut seen: FxHashSet<Term> = FxHashSet::default();
    let mut found: Vec<Term> = roots
        .into_iter()
        .filter(|root| seen.insert(*root))
        .collect();
    let mut next: usize = 0;
    while let Some(term) = found.get(next) {
        found.extend(term.node().args.iter().filter(|arg| seen.insert(**arg)));
        next += 1;
    }
    found
}

/// The values of `unknown` at which a comparison in `prop` changes its truth, or is about to.
pub fn solutions(prop: Prop, unknown: Num) -> Vec<Num> {
    let mut solutions: Vec<Num> = Vec::new();
    for node in subterms([prop.0]).into_iter().map(Term::node) {
        if !matches!(node.op, Op::AtMostZero | Op::IsZero) {
            continue;
        }
        let sum: Num = Num(node.args[0]);
        for root in [unknown - sum, unknown + sum] {
            if !subterms([root.0]).contains(&unknown.0) {
                solutions.extend([-1, 0, 1].map(|step| root + Num::constant(step)));
            }
        }
    }
    solutions
}

impl Term {
    /// Whether `part` occurs in it.
    pub fn mentions(self, part: Term) -> bool {
        let mut seen: FxHashSet<Term> = FxHashSet::default();
        let mut pending = vec![self];
        while let Some(term) = pending.pop() {
            if term == part {
                return true;
            }
            if term > part && seen.insert(term) {
                pending.extend(&term.node().args);
            }
        }
        false
    }

    pub fn replacing(self, part: Num, by: Num) -> Term {
        Rewriter::new([(part.0, by.0)]).term(self)
    }
}

impl Rewriter {
    pub fn new(replacements: impl IntoIterator<Item = (Term, Term)>) -> Rewriter {
        let done: FxHashMap<Term, Term> = replacements.into_iter().collect();
        Rewriter {
            oldest: done.keys().min().copied(),
            replaced: done
                .keys()
                .copied()
                .filter(|term| matches!(term.node().op, Op::Element | Op::Bound(_)))
                .collect(),
            done,
        }
    }

    pub fn prop(&mut self, prop: Prop) -> Prop {
        Prop(self.term(prop.0))
    }

    pub fn number(&mut self, number: Num) -> Num {
        Num(self.term(number.0))
    }

    pub fn term(&mut self, term: Term) -> Term {
        if self.oldest.is_none_or(|oldest| term < oldest) {
            return term;
        }
        if let Some(result) = self.done.get(&term) {
            return *result;
        }
        let node = term.node();
        // A predicate binds its own element, and a binder its own variable.
        let own = match node.op.binder() {
            Some(binder) => Some(folds::bound(binder)),
            None => (node.op == Op::AtMost).then(element),
        };
        let is_closed = own.is_some_and(|own| self.replaced.contains(&own.0));
        let args: Vec<Term> = node
            .args
            .iter()
            .enumerate()
            .map(|(index, arg)| {
                if is_closed && index == 0 {
                    *arg
                } else {
                    self.term(*arg)
                }
            })
            .collect();
        let result: Term = if args == node.args {
            term
        } else {
            rebuild(&node.op, args)
        };
        self.done.insert(term, result);
        result
    }
}

impl Set {
    /// The elements that satisfy `condition` when they stand for `variable`.
    pub fn filter(self, variable: Num, condition: Prop) -> Set {
        self.filter_updates(variable, condition, &mut FxHashMap::default())
    }

    /// Filters the set that was updated, so that the results before and after share it.
    fn filter_updates(self, variable: Num, condition: Prop, done: &mut FxHashMap<Set, Set>) -> Set {
        if let Some(set) = done.get(&self) {
            return *set;
        }
        let node = self.0.node();
        let mut filtered =
            |index: usize| Set(node.args[index]).filter_updates(variable, condition, done);
        let set: Set = match node.op {
            _ if condition.is_true() => self,
            Op::Single => {
                let holds: Prop = Rewriter::new([(variable.0, node.args[0])]).prop(condition);
                Set::choose(holds, self, Set::empty())
            }
            Op::Union => filtered(0) | filtered(1),
            Op::Difference => filtered(0) - Set(node.args[1]),
            Op::ChooseSet => Set::choose(Prop(node.args[0]), filtered(1), filtered(2)),
            _ => Filter {
                within: self,
                variable,
                done: FxHashMap::default(),
            }
            .set(condition),
        };
        done.insert(self, set);
        set
    }
}

/// Turns the connectives of a condition into set operations, and its atoms into predicates.
struct Filter {
    within: Set,
    variable: Num,
    done: FxHashMap<Prop, Set>,
}

impl Filter {
    fn set(&mut self, condition: Prop) -> Set {
        if let Some(set) = self.done.get(&condition) {
            return *set;
        }
        let node = condition.0.node();
        let set: Set = match node.op {
            _ if !self.depends(condition.0) => Set::choose(condition, self.within, Set::empty()),
            Op::Not => self.within - self.set(Prop(node.args[0])),
            Op::And => {
                let parts = node.args.iter().map(|part| self.set(Prop(*part)));
                parts.reduce(|a, b| a & b).unwrap_or(self.within)
            }
            Op::Member if node.args[0] == self.variable.0 && !self.depends(node.args[1]) => {
                self.within & Set(node.args[1])
            }
            Op::AtMostZero => self.at_most_zero(Num(node.args[0])),
            Op::IsZero => self.zero(Num(node.args[0])),
            _ => self.at_most_zero(Num::constant(1) - Num::indicator(condition)),
        };
        self.done.insert(condition, set);
        set
    }

    fn zero(&self, number: Num) -> Set {
        match self.split(number) {
            (varying, fixed) if varying == self.variable => self.within & Set::single(-fixed),
            (varying, fixed) if varying == -self.variable => self.within & Set::single(fixed),
            _ => self.at_most_zero(number) - self.at_most_zero(number + 1),
        }
    }

    fn at_most_zero(&self, number: Num) -> Set {
        let (varying, fixed): (Num, Num) = self.split(number);
        if varying.sum().leads_negative() {
            return self.within - self.at_most_zero(Num::constant(1) - number);
        }
        let is_nested = |term: &Term| term.node().op == Op::AtMost && self.depends(*term);
        let function: Num = if subterms([varying.0]).iter().any(is_nested) {
            // Predicates do not nest, so nothing is known of this one.
            Num::apply(Symbol::fresh(Interval::ALL), &[element().0])
        } else {
            Num(Rewriter::new([(self.variable.0, element().0)]).term(varying.0))
        };
        self.within & Set(Term::new(Op::AtMost, vec![function.0, (-fixed).0]))
    }

    /// The part of a sum that depends on the variable, and the rest.
    fn split(&self, number: Num) -> (Num, Num) {
        let mut varying: Sum = number.sum();
        varying.constant = BigInt::ZERO;
        varying.parts.retain(|part, _| self.depends(*part));
        let varying: Num = varying.build();
        (varying, number - varying)
    }

    fn depends(&self, term: Term) -> bool {
        term.mentions(self.variable.0)
    }
}

pub(super) fn element() -> Num {
    Num(Term::new(Op::Element, Vec::new()))
}

/// The function of a predicate, applied to `argument`.
pub(super) fn instantiate(function: Num, argument: Num) -> Num {
    Num(Rewriter::new([(element().0, argument.0)]).term(function.0))
}

fn rebuild(op: &Op, args: Vec<Term>) -> Term {
    let prop = |index: usize| Prop(args[index]);
    let number = |index: usize| Num(args[index]);
    let set = |index: usize| Set(args[index]);
    match op {
        Op::Not => (!prop(0)).0,
        Op::And => Prop::all(args.iter().copied().map(Prop)).resolved().0,
        Op::ForAll(_) if prop(0).as_constant().is_some() => args[0],
        Op::AtMostZero => number(0).at_most(Num::zero()).0,
        Op::IsZero => number(0).equals(Num::zero()).0,
        Op::Member => set(1).contains(number(0)).0,
        Op::Subset => set(0).is_subset(set(1)).0,
        Op::Disjoint => set(0).is_disjoint(set(1)).0,
        Op::SameSet => set(0).equals(set(1)).0,
        Op::Linear(constant, factors) => {
            let mut sum: Sum = Sum {
                constant: constant.clone(),
                ..Sum::default()
            };
            args.iter()
                .zip(factors)
                .for_each(|(part, factor)| sum.add(factor, Num(*part)));
            sum.build().0
        }
        Op::Size => set(0).size().0,
        Op::Indicator => Num::indicator(prop(0)).0,
        Op::Choose => Num::choose(prop(0), number(1), number(2)).0,
        Op::Quotient(divisor) => number(0).quotient(divisor).0,
        Op::Union => (set(0) | set(1)).0,
        Op::Intersection => (set(0) & set(1)).0,
        Op::Difference => (set(0) - set(1)).0,
        Op::ChooseSet => Set::choose(prop(0), set(1), set(2)).0,
        Op::Range => Set::range(number(0), number(1)).0,
        Op::InState(..)
        | Op::Apply(_)
        | Op::Element
        | Op::Empty
        | Op::ApplySet(_)
        | Op::Single
        | Op::AtMost
        | Op::Bound(_)
        | Op::ForAll(_)
        | Op::Prefix(_)
        | Op::Total(_)
        | Op::Selected(_) => Term::new(op.clone(), args),
    }
}
