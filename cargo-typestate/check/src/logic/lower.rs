//! Translates terms for the engine. What the engine lacks becomes a variable, and
//! [`Lowering::finish`] then says what is known of those variables.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use typestate_engine::{self as engine, Formula, Int, Terms};

use super::{Interval, Num, Op, Prop, Set, StateTree, Symbol, Term};

#[derive(Default)]
pub struct Lowering {
    pub terms: Terms,
    /// How many pairs of applications have been compared.
    pub(super) comparisons: usize,
    /// How many choices have been taken apart to compare their arms.
    pub(super) splits: std::cell::Cell<usize>,
    /// What holds of the variables that were made.
    pub(super) axioms: Vec<Formula>,
    formulas: FxHashMap<Term, Formula>,
    numbers: FxHashMap<Term, Int>,
    sets: FxHashMap<Term, engine::Set>,
    pub(super) applications: BTreeMap<Symbol, Vec<Term>>,
    pub(super) elements: Vec<Num>,
    pub(super) ranges: Vec<Set>,
    pub(super) predicates: Vec<Set>,
    has_folds: bool,
    /// Terms that speak of different ones of these are not compared.
    pub unrelated: Vec<Num>,
    /// The inclusions and sizes, whose failure needs an element to show it.
    pub(super) relations: Vec<Term>,
    /// The sets of each value's states, and the set that holds the value.
    pub(super) values: Vec<(Rc<StateTree>, Num, Vec<engine::Set>, engine::Set)>,
}

type View = (Option<usize>, Vec<usize>);

/// A view with more states than this is stated only as far as a question needs it.
const WIDE: usize = 16;

impl Lowering {
    /// A measure of the work done so far.
    pub fn size(&self) -> usize {
        self.formulas.len()
            + self.numbers.len()
            + self.sets.len()
            + self.comparisons
            + 4 * self.splits.get()
    }

    /// Whether the term has been translated.
    pub fn has(&self, term: Term) -> bool {
        self.formulas.contains_key(&term)
            || self.numbers.contains_key(&term)
            || self.sets.contains_key(&term)
    }

    /// The numbers that are said to be, or not to be, in a set.
    pub fn elements(&self) -> &[Num] {
        &self.elements
    }

    /// Whether a model's unnamed elements may contradict a range, a predicate or a fold.
    pub fn constrains_elements(&self) -> bool {
        !self.ranges.is_empty() || !self.predicates.is_empty() || self.has_folds
    }

    pub fn prop(&mut self, prop: Prop) -> Formula {
        if let Some(formula) = self.formulas.get(&prop.0) {
            return *formula;
        }
        let node = prop.0.node();
        let formula: Formula = match &node.op {
            Op::Not => {
                let inner: Formula = self.prop(Prop(node.args[0]));
                self.terms.not(inner)
            }
            Op::And => {
                let parts: Vec<Formula> = node
                    .args
                    .iter()
                    .map(|part| self.prop(Prop(*part)))
                    .collect();
                self.terms.and(parts)
            }
            Op::AtMostZero if is_flag(node.args[0]) => {
                self.number(Num(node.args[0]));
                self.terms.not(self.formulas[&node.args[0]])
            }
            Op::AtMostZero | Op::IsZero => {
                let (left, right): (Int, Int) = self.sides(Num(node.args[0]));
                if node.op == Op::IsZero {
                    self.terms.eq(left, right)
                } else {
                    self.terms.le(left, right)
                }
            }
            Op::Member => {
                let (element, set) = (self.element(Num(node.args[0])), self.set(Set(node.args[1])));
                self.terms.member(element, set)
            }
            Op::InState(tree, state) => {
                let set: engine::Set = self.states(tree, Num(node.args[0]))[*state];
                self.is_inhabited(set)
            }
            Op::ForAll(_) => {
                self.has_folds = true;
                self.terms.bool_var("all")
            }
            relation => {
                self.relations.push(prop.0);
                let (left, right) = (self.set(Set(node.args[0])), self.set(Set(node.args[1])));
                match relation {
                    Op::Subset => self.terms.subset(left, right),
                    Op::Disjoint => self.terms.disjoint(left, right),
                    _ => self.terms.set_eq(left, right),
                }
            }
        };
        self.formulas.insert(prop.0, formula);
        formula
    }

    pub fn number(&mut self, number: Num) -> Int {
        if let Some(int) = self.numbers.get(&number.0) {
            return *int;
        }
        let node = number.0.node();
        let int: Int = match &node.op {
            Op::Linear(constant, factors) => {
                let mut parts: Vec<Int> = vec![self.terms.int(constant.clone())];
                for (part, factor) in node.args.iter().zip(factors) {
                    let part: Int = self.number(Num(*part));
                    parts.push(self.terms.scale(factor.clone(), part));
                }
                self.terms.sum(parts)
            }
            Op::Size => {
                self.relations.push(number.0);
                let set: engine::Set = self.set(Set(node.args[0]));
                self.terms.card(set)
            }
            Op::Indicator => {
                let condition: Formula = self.prop(Prop(node.args[0]));
                self.indicator(condition)
            }
            Op::Choose => {
                let condition: Formula = self.prop(Prop(node.args[0]));
                let (then, otherwise) = (
                    self.number(Num(node.args[1])),
                    self.number(Num(node.args[2])),
                );
                self.terms.int_ite(condition, then, otherwise)
            }
            Op::Quotient(divisor) => {
                let dividend: Int = self.number(Num(node.args[0]));
                self.terms
                    .div(dividend, divisor.clone())
                    .expect("a divisor is positive")
            }
            Op::Prefix(_) | Op::Total(_) | Op::Selected(_) => {
                self.has_folds = true;
                let variable = self.terms.int_var("fold");
                self.bound(variable, &number.0.bounds());
                variable
            }
            _ if is_flag(number.0) => {
                let name: String = self.declare(number.0);
                let flag: Formula = self.terms.bool_var(&name);
                self.formulas.insert(number.0, flag);
                self.indicator(flag)
            }
            _ => {
                let name: String = self.declare(number.0);
                let variable: Int = self.terms.int_var(&name);
                self.bound(variable, &number.0.bounds());
                variable
            }
        };
        self.numbers.insert(number.0, int);
        int
    }

    pub fn set(&mut self, set: Set) -> engine::Set {
        if let Some(lowered) = self.sets.get(&set.0) {
            return *lowered;
        }
        let node = set.0.node();
        let lowered: engine::Set = match node.op {
            Op::Empty => self.terms.empty(),
            Op::Single => {
                let element: Int = self.element(Num(node.args[0]));
                self.terms.singleton(element)
            }
            Op::Union | Op::Intersection | Op::Difference => {
                let (left, right) = (self.set(Set(node.args[0])), self.set(Set(node.args[1])));
                match node.op {
                    Op::Union => self.terms.union(left, right),
                    Op::Intersection => self.terms.intersection(left, right),
                    _ => self.terms.difference(left, right),
                }
            }
            Op::ChooseSet => {
                let condition: Formula = self.prop(Prop(node.args[0]));
                let (then, otherwise) = (self.set(Set(node.args[1])), self.set(Set(node.args[2])));
                self.terms.set_ite(condition, then, otherwise)
            }
            Op::Range => {
                self.ranges.push(set);
                self.terms.set_var("range")
            }
            Op::AtMost => {
                self.predicates.push(set);
                self.terms.set_var("predicate")
            }
            _ => {
                let name: String = self.declare(set.0);
                let variable: engine::Set = self.terms.set_var(&name);
                let size: Int = self.terms.card(variable);
                self.bound(
                    size,
                    &Interval {
                        low: None,
                        high: set.0.bounds().high.clone(),
                    },
                );
                variable
            }
        };
        self.sets.insert(set.0, lowered);
        lowered
    }

    pub(super) fn element(&mut self, element: Num) -> Int {
        if !self.elements.contains(&element) {
            self.elements.push(element);
        }
        self.number(element)
    }

    pub(super) fn is_inhabited(&mut self, set: engine::Set) -> Formula {
        let (one, size): (Int, Int) = (self.terms.int(1), self.terms.card(set));
        self.terms.le(one, size)
    }

    /// The views of a tree, each wide one with only the states that have been translated and one
    /// more. Nothing tells that one from the rest, so it can stand for them all. Hence no fact or
    /// goal may be translated after these views are stated.
    pub(super) fn needed_views(&self, tree: &StateTree) -> Vec<View> {
        let mut views = tree.views.clone();
        if views.iter().all(|(_, sons)| sons.len() <= WIDE) {
            return views;
        }
        let named = self
            .formulas
            .keys()
            .filter_map(|term| match &term.node().op {
                Op::InState(own, state) if own.name == tree.name => Some(*state),
                _ => None,
            });
        // A parent is tied to its sons, so it is not like the rest.
        let parents = tree.views.iter().filter_map(|(parent, _)| *parent);
        let needed: FxHashSet<usize> = named.chain(parents).collect();
        for (_, sons) in views.iter_mut().filter(|(_, sons)| sons.len() > WIDE) {
            let stand_in = sons.iter().copied().find(|son| !needed.contains(son));
            sons.retain(|son| needed.contains(son) || Some(*son) == stand_in);
        }
        views
    }

    /// States the wide views of each value, which [`Lowering::states`] has left out.
    pub(super) fn partition_wide_views(&mut self) {
        for (tree, _, states, root) in self.values.clone() {
            let views = self.needed_views(&tree);
            let wide = views
                .iter()
                .zip(&tree.views)
                .filter(|(_, (_, all))| all.len() > WIDE);
            self.partition(wide.map(|(view, _)| view), root, &states);
        }
    }

    /// Says that these views partition their parents.
    pub(super) fn partition<'v>(
        &mut self,
        views: impl IntoIterator<Item = &'v View>,
        root: engine::Set,
        states: &[engine::Set],
    ) {
        for (parent, sons) in views {
            let mut whole: engine::Set = self.terms.empty();
            for (index, son) in sons.iter().enumerate() {
                whole = self.terms.union(whole, states[*son]);
                for other in &sons[..index] {
                    self.axioms
                        .push(self.terms.disjoint(states[*other], states[*son]));
                }
            }
            self.axioms.push(
                self.terms
                    .set_eq(parent.map_or(root, |parent| states[parent]), whole),
            );
        }
    }

    /// The i-tree of one value: each state is the set that holds the value if it is in that state.
    fn states(&mut self, tree: &Rc<StateTree>, identity: Num) -> Vec<engine::Set> {
        if let Some((_, _, states, _)) = self
            .values
            .iter()
            .find(|value| value.1 == identity && value.0 == *tree)
        {
            return states.clone();
        }
        let root: engine::Set = self.terms.set_var("value");
        let states: Vec<engine::Set> = (0..tree.states)
            .map(|_| self.terms.set_var("state"))
            .collect();
        let (one, size): (Int, Int) = (self.terms.int(1), self.terms.card(root));
        self.axioms.push(self.terms.eq(size, one));
        let narrow = tree.views.iter().filter(|(_, sons)| sons.len() <= WIDE);
        self.partition(narrow, root, &states);
        self.values
            .push((tree.clone(), identity, states.clone(), root));
        states
    }

    /// Two numbers without negative factors whose difference is `number`.
    fn sides(&mut self, number: Num) -> (Int, Int) {
        let mut positive = number.sum();
        positive.parts.retain(|_, factor| *factor > 0.into());
        positive.constant = positive.constant.max(0.into());
        let positive: Num = positive.build();
        (self.number(positive), self.number(positive - number))
    }

    fn declare(&mut self, term: Term) -> String {
        let Some(symbol) = term.symbol() else {
            return "element".to_owned();
        };
        self.applications.entry(symbol).or_default().push(term);
        symbol.name().to_string()
    }

    fn indicator(&mut self, condition: Formula) -> Int {
        let (one, zero): (Int, Int) = (self.terms.int(1), self.terms.int(0));
        self.terms.int_ite(condition, one, zero)
    }

    fn bound(&mut self, variable: Int, bounds: &Interval) {
        if let Some(low) = &bounds.low {
            let low: Int = self.terms.int(low.clone());
            self.axioms.push(self.terms.le(low, variable));
        }
        if let Some(high) = &bounds.high {
            let high: Int = self.terms.int(high.clone());
            self.axioms.push(self.terms.le(variable, high));
        }
    }
}

/// Whether the term is an unknown that is 0 or 1, which the engine does better to treat as a Boolean.
fn is_flag(term: Term) -> bool {
    matches!(term.node().op, Op::Apply(_)) && *term.bounds() == Interval::new(0, 1)
}
