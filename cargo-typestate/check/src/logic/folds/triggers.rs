//! Where a fact about every slot is worth stating: wherever the same store is read.

use super::{Shift, bound};
use crate::logic::{Num, Op, Symbol, Term, subterms};

/// What is read, whatever the slot. The stores of all values of one map are one source, since
/// two keys may be equal.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Source {
    /// An argument of a function, with the functions that lead to its first argument.
    Argument(usize, Vec<Symbol>),
    Set(Vec<Symbol>),
    Selection,
}

/// A read in the body of a binder, at a slot that follows from its variable.
#[derive(Clone, PartialEq)]
pub struct Trigger {
    pub source: Source,
    shift: Shift,
}

impl Trigger {
    /// The value of the variable at which the body reads `slot`.
    pub fn instance(&self, slot: Num) -> Num {
        self.shift.solve(slot)
    }
}

impl Source {
    pub fn of_set(set: Term) -> Source {
        Source::Set(lineage(set))
    }
}

/// The reads of a binder's body. Fields of the variable itself count only if there is no other.
pub fn triggers(binder: Term) -> Vec<Trigger> {
    let node = binder.node();
    let variable = bound(node.op.binder().expect("only a binder has triggers"));
    let mut found = Vec::new();
    for (source, slot) in subterms([node.args[0]]).into_iter().flat_map(reads) {
        if let Some(shift) = Shift::of(slot, variable) {
            let trigger = Trigger { source, shift };
            if !found.contains(&trigger) {
                found.push(trigger);
            }
        }
    }
    if let Op::Total(_) = node.op {
        found.extend(base_sets(node.args[1]).into_iter().map(|set| Trigger {
            source: Source::of_set(set),
            shift: Shift {
                is_negated: false,
                offset: Num::zero(),
            },
        }));
    }
    let is_field = |trigger: &Trigger| matches!(trigger.source, Source::Argument(0, _));
    if !found.iter().all(is_field) {
        found.retain(|trigger| !is_field(trigger));
    }
    found
}

/// What a term itself reads, and where.
pub fn reads(term: Term) -> Vec<(Source, Num)> {
    let node = term.node();
    match node.op {
        Op::Member => vec![(Source::of_set(node.args[1]), Num(node.args[0]))],
        Op::Selected(_) => vec![(Source::Selection, Num(node.args[2]))],
        Op::Apply(symbol) | Op::ApplySet(symbol) => {
            let numbers = node
                .args
                .iter()
                .enumerate()
                .filter(|(_, arg)| !arg.is_set());
            let source = |index: usize| {
                Source::Argument(
                    index,
                    if index == 0 {
                        vec![symbol]
                    } else {
                        lineage(term)
                    },
                )
            };
            numbers
                .map(|(index, arg)| (source(index), Num(*arg)))
                .collect()
        }
        _ => Vec::new(),
    }
}

/// The unknown sets that a set is made of.
pub fn base_sets(set: Term) -> Vec<Term> {
    let mut sets = vec![set];
    let mut next = 0;
    while let Some(node) = sets.get(next).map(|set| set.node()) {
        if !matches!(node.op, Op::ApplySet(_)) {
            for part in node.args.iter().filter(|arg| arg.is_set()) {
                if !sets.contains(part) {
                    sets.push(*part);
                }
            }
        }
        next += 1;
    }
    sets.retain(|set| set.symbol().is_some());
    sets
}

fn lineage(term: Term) -> Vec<Symbol> {
    let ancestors = std::iter::successors(Some(term), |term| term.node().args.first().copied());
    ancestors.map_while(Term::symbol).collect()
}
