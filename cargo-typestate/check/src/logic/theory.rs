//! Ground facts about functions, ranges and predicates.
//!
//! Each fact is true, and leaving one out only loses proofs.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use typestate_engine::{self as engine, Formula};

use super::{Interval, Lowering, Num, Op, Prop, Set, StateTree, Symbol, Term};

/// Facts can bring new terms, which need facts in turn.
const ROUNDS: usize = 4;

/// At most this many elements are named to show that a relation between sets fails.
const WITNESSES: usize = 8;

/// At most this many pairs of terms are related, those of the goal first.
const PAIRS: usize = 4000;

/// At most this many applications of one function are compared with each other.
const GROUP: usize = 64;

/// This many nested choices of an argument are looked into.
const CHOICES: usize = 5;

/// How many of the facts are stated.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// Those about ranges and predicates.
    Quick,
    /// Also that equal arguments give equal results.
    Usual,
    /// Also that a relation between sets fails at some element.
    Thorough,
}

impl Lowering {
    /// What holds of the terms translated so far.
    pub fn finish(&mut self, effort: Effort) -> Vec<Formula> {
        if !self.predicates.is_empty() {
            if effort == Effort::Thorough {
                self.name_witnesses();
            }
            self.relate_states();
        }
        let mut done: FxHashSet<(Term, Term)> = FxHashSet::default();
        for _ in 0..ROUNDS {
            let before: usize = done.len();
            self.relate_elements(&mut done);
            self.relate_sets(&mut done);
            if effort > Effort::Quick {
                self.relate_applications(&mut done);
            }
            if done.len() == before {
                break;
            }
        }
        if effort > Effort::Quick {
            self.relate_values();
        }
        self.partition_wide_views();
        std::mem::take(&mut self.axioms)
    }

    fn state(&mut self, fact: Prop) {
        if !fact.is_true() {
            let formula: Formula = self.prop(fact);
            self.axioms.push(formula);
        }
    }

    fn state_where(&mut self, condition: Prop, fact: Formula) {
        if !condition.is_false() {
            let condition: Formula = self.prop(condition);
            self.axioms.push(self.terms.implies(condition, fact));
        }
    }

    /// A failing relation fails at some element, and the predicates then speak of that element.
    fn name_witnesses(&mut self) {
        let is_narrowed = |term: &Term| {
            super::subterms([*term])
                .iter()
                .any(|part| part.node().op == Op::AtMost)
        };
        // The goal is translated first, and matters most.
        let relations: Vec<Term> = self
            .relations
            .iter()
            .copied()
            .filter(is_narrowed)
            .take(WITNESSES)
            .collect();
        for relation in relations {
            let node = relation.node();
            let witness: Num = Num::apply(Symbol::fresh(Interval::ALL), &[]);
            let inside = |index: usize| Set(node.args[index]).contains(witness);
            match node.op {
                Op::Subset => self.state(Prop(relation) | (inside(0) & !inside(1))),
                Op::Disjoint => self.state(Prop(relation) | (inside(0) & inside(1))),
                Op::SameSet => self.state(Prop(relation) | !inside(0).iff(inside(1))),
                _ if self.has(Num(relation).at_most(Num::zero()).0) => {
                    self.state(Num(relation).is_positive().implies(inside(0)));
                }
                _ => {}
            }
        }
    }

    /// The elements in each state of a type form that type's i-tree.
    fn relate_states(&mut self) {
        let mut trees: Vec<(Rc<StateTree>, Term)> = Vec::new();
        for predicate in &self.predicates {
            let function = predicate.0.node().args[0].node();
            let Some(test) = function.args.first().map(|test| test.node()) else {
                continue;
            };
            if let (Op::Indicator, Op::InState(tree, _)) = (&function.op, &test.op)
                && !trees.contains(&(tree.clone(), test.args[0]))
            {
                trees.push((tree.clone(), test.args[0]));
            }
        }
        for (tree, identity) in trees {
            let inside = |state: usize| {
                let function: Num = Num::indicator(Prop::in_state(&tree, state, Num(identity)));
                let outside: engine::Set =
                    self.set(Set(Term::new(Op::AtMost, vec![function.0, Num::zero().0])));
                self.terms.complement(outside)
            };
            let states: Vec<engine::Set> = (0..tree.states).map(inside).collect();
            let root: engine::Set = self.terms.universe();
            self.partition(&tree.views, root, &states);
        }
    }

    /// Says of each named element whether it is in each range and predicate.
    fn relate_elements(&mut self, done: &mut FxHashSet<(Term, Term)>) {
        let sets: Vec<Set> = self
            .ranges
            .iter()
            .chain(&self.predicates)
            .copied()
            .collect();
        for element in self.elements.clone() {
            for set in sets.iter().filter(|set| is_due(done, element.0, set.0)) {
                let (lowered, within) = (self.number(element), self.set(*set));
                let (member, meaning) = (
                    self.terms.member(lowered, within),
                    self.prop(set.contains(element)),
                );
                self.axioms.push(self.terms.iff(member, meaning));
            }
        }
    }

    fn relate_sets(&mut self, done: &mut FxHashSet<(Term, Term)>) {
        let ends = |set: Set| (Num(set.0.node().args[0]), Num(set.0.node().args[1]));
        let (ranges, predicates): (Vec<Set>, Vec<Set>) =
            (self.ranges.clone(), self.predicates.clone());
        for (index, range) in ranges.iter().enumerate() {
            let (start, end): (Num, Num) = ends(*range);
            for other in ranges[..=index]
                .iter()
                .filter(|other| is_due(done, range.0, other.0))
            {
                let (other_start, other_end): (Num, Num) = ends(*other);
                let overlap: Num = end.least(other_end) - start.greatest(other_start);
                self.state(
                    (*range & *other)
                        .size()
                        .equals(overlap.greatest(Num::zero())),
                );
            }
            for predicate in &predicates {
                let (function, limit): (Num, Num) = ends(*predicate);
                if function.0.node().op == Op::Element && is_due(done, range.0, predicate.0) {
                    let overlap: Num = end.least(limit + 1) - start;
                    self.state(
                        (*range & *predicate)
                            .size()
                            .equals(overlap.greatest(Num::zero())),
                    );
                }
            }
        }
        for predicate in &predicates {
            let ((function, limit), set) = (ends(*predicate), self.set(*predicate));
            for other in predicates
                .iter()
                .filter(|other| ends(**other).0 == function)
            {
                if !is_due(done, predicate.0, other.0) {
                    continue;
                }
                let (other_set, empty, universe) =
                    (self.set(*other), self.terms.empty(), self.terms.universe());
                if other != predicate {
                    let is_inside: Formula = self.terms.subset(set, other_set);
                    self.state_where(limit.at_most(ends(*other).1), is_inside);
                    continue;
                }
                let bounds: Rc<Interval> = function.0.bounds();
                if let Some(low) = &bounds.low {
                    let is_empty: Formula = self.terms.subset(set, empty);
                    self.state_where(limit.below(Num::constant(low.clone())), is_empty);
                }
                if let Some(high) = &bounds.high {
                    let is_everything: Formula = self.terms.subset(universe, set);
                    self.state_where(Num::constant(high.clone()).at_most(limit), is_everything);
                }
            }
        }
    }

    /// Equal arguments give equal results.
    fn relate_applications(&mut self, done: &mut FxHashSet<(Term, Term)>) {
        let groups: Vec<Vec<Term>> = self
            .applications
            .values()
            .filter(|group| group.len() > 1)
            .cloned()
            .collect();
        for group in groups {
            let witness = |term: &Term| {
                self.unrelated
                    .iter()
                    .position(|witness| term.mentions(witness.0))
            };
            let witnesses: FxHashMap<Term, usize> = group
                .iter()
                .filter_map(|term| Some((*term, witness(term)?)))
                .collect();
            let are_related = |one: &Term, other: &Term| {
                witnesses
                    .get(one)
                    .zip(witnesses.get(other))
                    .is_none_or(|(one, other)| one == other)
            };
            for (index, one) in group.iter().enumerate().take(GROUP) {
                for other in group[..index]
                    .iter()
                    .filter(|other| !done.contains(&(*one, **other)) && are_related(one, other))
                    .collect::<Vec<&Term>>()
                {
                    self.comparisons += 1;
                    let same: Prop = self.same_arguments(*one, *other, CHOICES);
                    if !same.is_false() && is_due(done, *one, *other) {
                        self.state(same.implies(same_value(*one, *other)));
                    }
                }
            }
        }
    }

    /// One value is in one state.
    fn relate_values(&mut self) {
        let values = self.values.clone();
        for (index, (tree, identity, states, _)) in values.iter().enumerate().take(GROUP).skip(1) {
            let views = self.needed_views(tree);
            let needed: Vec<usize> = views.into_iter().flat_map(|(_, sons)| sons).collect();
            for (_, other, other_states, _) in
                values[..index].iter().filter(|value| value.0 == *tree)
            {
                let same: Prop = self.may_be_same(identity.0, other.0, CHOICES);
                for &state in needed.iter().filter(|_| !same.is_false()) {
                    let (one, other): (Formula, Formula) = (
                        self.is_inhabited(states[state]),
                        self.is_inhabited(other_states[state]),
                    );
                    let agree: Formula = self.terms.iff(one, other);
                    self.state_where(same, agree);
                }
            }
        }
    }

    fn same_arguments(&self, one: Term, other: Term, depth: usize) -> Prop {
        let (one, other) = (one.node(), other.node());
        if one.args.len() != other.args.len() {
            return Prop::constant(false);
        }
        let pairs =
            one.args.iter().zip(&other.args).map(|(a, b)| {
                Some(self.may_be_same(*a, *b, depth)).filter(|same| !same.is_false())
            });
        pairs
            .collect::<Option<Vec<Prop>>>()
            .map_or(Prop::constant(false), Prop::all)
    }

    /// When two arguments are equal. An unknown of which nothing is said can differ from all others.
    fn may_be_same(&self, one: Term, other: Term, depth: usize) -> Prop {
        let is_free = |term: Term| {
            term.symbol()
                .is_some_and(|symbol| !self.applications.contains_key(&symbol))
                && term.bounds().high.is_none()
        };
        if one == other {
            Prop::constant(true)
        } else if let Some((choice, rest)) = [(one, other), (other, one)]
            .into_iter()
            .find(|(choice, _)| choice.node().op == Op::Choose && choice.bounds().high.is_none())
        {
            let node = choice.node();
            self.splits.set(self.splits.get() + 1);
            let side = |index: usize| {
                if depth == 0 || self.splits.get() > SPLITS {
                    same_value(node.args[index], rest)
                } else {
                    self.may_be_same(node.args[index], rest, depth - 1)
                }
            };
            Prop(node.args[0]).choose(side(1), side(2))
        } else if !is_free(one) && !is_free(other) {
            same_value(one, other)
        } else if one.symbol() == other.symbol() {
            self.same_arguments(one, other, depth)
        } else {
            Prop::constant(false)
        }
    }
}

/// After this many in one question, choices are compared whole. Nested ones would multiply.
const SPLITS: usize = 20_000;

/// That two numbers, or two sets, are equal.
fn same_value(one: Term, other: Term) -> Prop {
    Prop(Term::memoised(Op::IsZero, one, other, || {
        match (one.is_set(), other.is_set()) {
            (true, true) => Set(one).equals(Set(other)).0,
            (false, false) => Num(one).equals(Num(other)).0,
            _ => Prop::constant(false).0,
        }
    }))
}

/// Whether two terms are still to be related. From now on they are not.
fn is_due(done: &mut FxHashSet<(Term, Term)>, one: Term, other: Term) -> bool {
    done.len() < PAIRS && done.insert((one, other))
}
