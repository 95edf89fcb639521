//! A question as a circuit of conjunctions and negations over the atoms that i-trees know.
//!
//! Any other atom is an unknown truth value. If-then-else terms move out of atoms into the
//! circuit. A gate is numbered when first met and defined later, so nothing recurses.

use super::assemble::Fact;
use super::claim::{Claim, Relation};
use crate::terms::{Id, Node};
use crate::{Formula, Int, Set, Terms};
use rustc_hash::FxHashMap;
use std::collections::BinaryHeap;
use std::ops::{Not, Range};

/// How many atoms may take one term apart. The circuit then stays linear in the question.
const MOST_EXPANSIONS: u8 = 8;

/// A gate or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Literal(u32);

#[derive(Clone, Debug)]
pub(super) enum Gate {
    /// The conjunction of these [`Circuit::inputs`].
    And(Range<usize>),
    /// The set with this number has at least this many elements, which is at least 1.
    AtLeast(usize, u64),
    Relation(Relation, usize, usize),
    Variable(Formula),
    Opaque,
}

/// A set variable, or a union of set variables.
pub(super) struct NamedSet {
    pub term: Set,
    /// For a union, the numbers of its variables.
    pub parts: Vec<usize>,
}

pub(super) struct Circuit<'t> {
    terms: &'t Terms,
    pub gates: Vec<Gate>,
    pub inputs: Vec<Literal>,
    pub sets: Vec<NamedSet>,
    /// The literals that the question says are true.
    pub roots: Vec<Literal>,
    /// The relations that the question states outright. They need no gate.
    pub given: Vec<Fact>,
    /// The relations that have a gate.
    pub relations: Vec<(Literal, Fact)>,
    /// The gates below this number are the goal's.
    pub goal_gates: usize,
    /// The gates that are yet to be defined.
    pending: Vec<(usize, Claim)>,
    /// The gates that say that an integer, which is no size, is at least a constant.
    thresholds: Vec<(Int, i64, usize)>,
    /// By term: the literal of a formula or the number of a set, plus 1, or else 0.
    known: Vec<u32>,
    numbers: FxHashMap<Claim, u32>,
    expansions: FxHashMap<Id, u8>,
    /// Empty, and kept for its memory.
    spare_heap: BinaryHeap<Set>,
}

impl Literal {
    pub const TRUE: Literal = Literal(0);

    pub fn new(gate: usize, holds: bool) -> Literal {
        Literal(2 * gate as u32 + u32::from(!holds))
    }

    pub fn gate(self) -> usize {
        self.0 as usize / 2
    }

    /// The value of the gate that makes this literal true.
    pub fn holds(self) -> bool {
        self.0.is_multiple_of(2)
    }
}

impl Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal(self.0 ^ 1)
    }
}

impl<'t> Circuit<'t> {
    pub fn new(terms: &'t Terms, facts: &[Formula], denied_goal: Formula) -> Circuit<'t> {
        let room: usize = facts.len() + 8;
        let youngest: Formula = facts.iter().copied().fold(denied_goal, Formula::max);
        let mut circuit: Circuit<'t> = Circuit {
            terms,
            gates: Vec::with_capacity(2 * room),
            inputs: Vec::with_capacity(4 * room),
            sets: Vec::with_capacity(2 * room),
            roots: Vec::with_capacity(room),
            given: Vec::with_capacity(room),
            relations: Vec::new(),
            goal_gates: 0,
            pending: Vec::with_capacity(16),
            thresholds: Vec::new(),
            known: vec![0; youngest.0.index() + 1],
            numbers: FxHashMap::with_capacity_and_hasher(room, Default::default()),
            expansions: FxHashMap::default(),
            spare_heap: BinaryHeap::new(),
        };
        circuit.gates.push(Gate::And(0..0));
        circuit.roots.push(Literal::TRUE);
        circuit.add_root(denied_goal);
        circuit.goal_gates = circuit.gates.len();
        for &fact in facts {
            match circuit.plain_relation(fact) {
                Some(relation) => circuit.given.push(relation),
                None => circuit.add_root(fact),
            }
        }
        circuit.root_given_gates();
        circuit.order_thresholds();
        circuit
    }

    /// A measure of the question's size.
    pub fn size(&self) -> usize {
        self.gates.len() + self.inputs.len() + self.sets.len() + self.given.len()
    }

    /// The inputs of a conjunction; none for an atom.
    pub fn inputs_of(&self, gate: usize) -> &[Literal] {
        match &self.gates[gate] {
            Gate::And(inputs) => &self.inputs[inputs.clone()],
            _ => &[],
        }
    }

    /// Says that `formula` is true, and defines all the gates below it.
    fn add_root(&mut self, formula: Formula) {
        let literal: Literal = self.formula(formula);
        self.roots.push(literal);
        while let Some((gate, claim)) = self.pending.pop() {
            self.gates[gate] = self.define(claim).unwrap_or(Gate::Opaque);
            match (&self.gates[gate], claim) {
                (&Gate::Relation(relation, left, right), _) => {
                    (self.relations).push((Literal::new(gate, true), (relation, left, right)));
                }
                (Gate::Opaque, Claim::AtLeast(term, least)) => {
                    self.thresholds.push((term, least, gate));
                }
                _ => {}
            }
        }
    }

    /// The relation that `formula` is, if that is not taken apart.
    fn plain_relation(&mut self, formula: Formula) -> Option<Fact> {
        let is_variable = |set: Set| matches!(self.terms.node(set), Node::SetVar(_));
        let (relation, left, right): (Relation, Set, Set) = match *self.terms.node(formula) {
            Node::SetEq(a, b) => (Relation::Equal, a, b),
            Node::Subset(a, b) if is_variable(a) => (Relation::Subset, a, b),
            Node::Disjoint(a, b) if a != b && is_variable(a) && is_variable(b) => {
                (Relation::Disjoint, a, b)
            }
            _ => return None,
        };
        Some((relation, self.set_number(left)?, self.set_number(right)?))
    }

    /// Makes the gate of each given relation true, if it has one all the same.
    fn root_given_gates(&mut self) {
        if self.relations.is_empty() {
            return;
        }
        for &(relation, left, right) in &self.given {
            let claim: Claim =
                Claim::Relation(relation, self.sets[left].term, self.sets[right].term);
            let gate: Option<&u32> = self.numbers.get(&claim);
            (self.roots).extend(gate.map(|&gate| Literal::new(gate as usize, true)));
        }
    }

    /// Says that an integer that reaches a constant reaches the smaller ones. That tells the
    /// variants of an enum apart.
    fn order_thresholds(&mut self) {
        self.thresholds.sort_unstable();
        for pair in self.thresholds.windows(2) {
            if let [(term, _, lower), (other, _, higher)] = *pair
                && term == other
            {
                let first: usize = self.inputs.len();
                (self.inputs).extend([Literal::new(higher, true), Literal::new(lower, false)]);
                self.roots.push(Literal::new(self.gates.len(), false));
                self.gates.push(Gate::And(first..first + 2));
            }
        }
    }

    fn formula(&mut self, formula: Formula) -> Literal {
        if let Some(known) = self.known[formula.0.index()].checked_sub(1) {
            return Literal(known);
        }
        let literal: Literal = match *self.terms.node(formula) {
            // A negation's operand is no negation, so this goes no deeper.
            Node::Not(inner) => !self.formula(inner),
            Node::Or(_) => !self.new_gate(Claim::NoneOf(formula)),
            _ => match Claim::of_atom(self.terms, formula) {
                Some((claim, true)) => self.literal(claim),
                Some((claim, false)) => !self.literal(claim),
                None => self.new_gate(Claim::Formula(formula)),
            },
        };
        self.known[formula.0.index()] = literal.0 + 1;
        literal
    }

    fn literal(&mut self, claim: Claim) -> Literal {
        if let Claim::Formula(formula) = claim {
            return self.formula(formula);
        }
        let (claim, holds): (Claim, bool) = claim.normalised(self.terms);
        if claim == Claim::True {
            return Literal::new(Literal::TRUE.gate(), holds);
        }
        let gate: usize = *self.numbers.entry(claim).or_insert(self.gates.len() as u32) as usize;
        if gate == self.gates.len() {
            self.new_gate(claim);
        }
        Literal::new(gate, holds)
    }

    fn new_gate(&mut self, claim: Claim) -> Literal {
        self.pending.push((self.gates.len(), claim));
        self.gates.push(Gate::Opaque);
        Literal::new(self.gates.len() - 1, true)
    }

    /// The gate of a normalised claim, unless it is opaque.
    fn define(&mut self, claim: Claim) -> Option<Gate> {
        let terms: &'t Terms = self.terms;
        match claim {
            Claim::True => None,
            Claim::Formula(formula) => match terms.node(formula) {
                Node::BoolVar(_) => Some(Gate::Variable(formula)),
                Node::And(all) => Some(self.all(all.iter().map(|&f| (Claim::Formula(f), true)))),
                &Node::Ite(condition, a, b) => Some(self.choice(condition, [a, b], Claim::Formula)),
                &Node::Iff(a, b) => {
                    let [a, b] = [a, b].map(|side| self.formula(side));
                    Some(self.multiplexer(a, b, !b))
                }
                _ => None,
            },
            Claim::NoneOf(formula) => match terms.node(formula) {
                Node::Or(all) => Some(self.all(all.iter().map(|&f| (Claim::Formula(f), false)))),
                _ => None,
            },
            Claim::Exactly(term, value) => Some(self.all([
                (Claim::AtLeast(term, value), true),
                (Claim::AtLeast(term, value.checked_add(1)?), false),
            ])),
            Claim::AtLeast(term, least) => {
                let (condition, branches): (Formula, [Int; 2]) = self.int_branches(term)?;
                Some(self.choice(condition, branches, |term| Claim::AtLeast(term, least)))
            }
            Claim::Compare(order, left, right) => match self.int_branches(left) {
                Some((c, both)) => Some(self.choice(c, both, |x| Claim::Compare(order, x, right))),
                None => (self.int_branches(right))
                    .map(|(c, both)| self.choice(c, both, |x| Claim::Compare(order, left, x))),
            },
            Claim::SizeAtLeast(set, least) => self.define_size(set, least),
            Claim::Relation(relation, left, right) => self.define_relation(relation, left, right),
            Claim::Vacant(set) => match *terms.node(set) {
                Node::Union(a, b) => {
                    Some(self.all([a, b].map(|s| (Claim::SizeAtLeast(s, 1), false))))
                }
                _ => None,
            },
        }
    }

    fn define_size(&mut self, set: Set, least: u64) -> Option<Gate> {
        match self.set_branches(set) {
            Some((c, both)) => Some(self.choice(c, both, |set| Claim::SizeAtLeast(set, least))),
            None => Some(Gate::AtLeast(self.set_number(set)?, least)),
        }
    }

    fn define_relation(&mut self, relation: Relation, left: Set, right: Set) -> Option<Gate> {
        let with_left = |left: Set| Claim::Relation(relation, left, right);
        let with_right = |right: Set| Claim::Relation(relation, left, right);
        if let Some((condition, branches)) = self.set_branches(left) {
            return Some(self.choice(condition, branches, with_left));
        }
        if let Some((condition, branches)) = self.set_branches(right) {
            return Some(self.choice(condition, branches, with_right));
        }
        match (relation, self.terms.node(left), self.terms.node(right)) {
            (Relation::Subset | Relation::Disjoint, &Node::Union(a, b), _) => (self
                .may_expand(left.0))
            .then(|| self.all([a, b].map(|part| (with_left(part), true)))),
            (Relation::Disjoint, _, &Node::Union(a, b))
            | (Relation::Subset, _, &Node::Intersection(a, b)) => (self.may_expand(right.0))
                .then(|| self.all([a, b].map(|part| (with_right(part), true)))),
            (Relation::Subset, _, &Node::Difference(kept, removed)) => {
                let apart: Claim = Claim::Relation(Relation::Disjoint, left, removed);
                (self.may_expand(right.0))
                    .then(|| self.all([(with_right(kept), true), (apart, true)]))
            }
            _ => Some(Gate::Relation(
                relation,
                self.set_number(left)?,
                self.set_number(right)?,
            )),
        }
    }

    /// The conjunction that each claim has the value beside it.
    fn all(&mut self, claims: impl IntoIterator<Item = (Claim, bool)>) -> Gate {
        let first: usize = self.inputs.len();
        for (claim, holds) in claims {
            let literal: Literal = self.literal(claim);
            self.inputs.push(if holds { literal } else { !literal });
        }
        Gate::And(first..self.inputs.len())
    }

    fn choice<T>(&mut self, condition: Formula, both: [T; 2], claim: impl Fn(T) -> Claim) -> Gate {
        let condition: Literal = self.formula(condition);
        let [then, otherwise] = both.map(|branch| self.literal(claim(branch)));
        self.multiplexer(condition, then, otherwise)
    }

    fn multiplexer(&mut self, condition: Literal, then: Literal, otherwise: Literal) -> Gate {
        let (gate, first): (usize, usize) = (self.gates.len(), self.inputs.len());
        self.inputs
            .extend([condition, !then, !condition, !otherwise]);
        (self.gates).extend([Gate::And(first..first + 2), Gate::And(first + 2..first + 4)]);
        (self.inputs).extend([Literal::new(gate, false), Literal::new(gate + 1, false)]);
        Gate::And(first + 4..first + 6)
    }

    fn int_branches(&mut self, term: Int) -> Option<(Formula, [Int; 2])> {
        match *self.terms.node(term) {
            Node::IntIte(condition, a, b) if self.may_expand(term.0) => Some((condition, [a, b])),
            _ => None,
        }
    }

    fn set_branches(&mut self, set: Set) -> Option<(Formula, [Set; 2])> {
        match *self.terms.node(set) {
            Node::SetIte(condition, a, b) if self.may_expand(set.0) => Some((condition, [a, b])),
            _ => None,
        }
    }

    fn may_expand(&mut self, term: Id) -> bool {
        let count: &mut u8 = self.expansions.entry(term).or_default();
        *count = count.saturating_add(1);
        *count <= MOST_EXPANSIONS
    }

    /// The number of a set variable or of a union of them.
    fn set_number(&mut self, term: Set) -> Option<usize> {
        if let Some(known) = self.known[term.0.index()].checked_sub(1) {
            return Some(known as usize);
        }
        let parts: Vec<usize> = match self.terms.node(term) {
            Node::SetVar(_) => Vec::new(),
            Node::Union(..) => self.parts(term)?,
            _ => return None,
        };
        self.sets.push(NamedSet { term, parts });
        self.known[term.0.index()] = self.sets.len() as u32;
        Some(self.sets.len() - 1)
    }

    /// The variables of a union. Taking the youngest term first visits a shared one only once.
    fn parts(&mut self, union: Set) -> Option<Vec<usize>> {
        let mut parts: Vec<usize> = Vec::with_capacity(4);
        let mut pending: BinaryHeap<Set> = std::mem::take(&mut self.spare_heap);
        pending.push(union);
        while let Some(set) = pending.pop() {
            match *self.terms.node(set) {
                _ if pending.peek() == Some(&set) => {}
                Node::Union(a, b) if set == union || self.may_expand(set.0) => {
                    pending.extend([a, b])
                }
                Node::SetVar(_) => parts.push(self.set_number(set)?),
                _ => return None,
            }
        }
        self.spare_heap = pending;
        Some(parts)
    }
}
