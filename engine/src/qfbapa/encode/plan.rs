//! What is known of each subterm before it is encoded, and the order in which to encode them.

use num_traits::Zero;
use rustc_hash::FxHashMap;

use crate::budget::Budget;
use crate::terms::{Id, Node, Term};
use crate::{Formula, Limit, Terms};

pub(crate) struct Plan {
    positions: FxHashMap<Id, usize>,
    pub(super) entries: Vec<Entry>,
    /// Positions of entries: operands before their users, definitions before their variables.
    pub(super) order: Vec<usize>,
    /// Whether some formula is asserted both ways.
    pub(super) is_contradictory: bool,
}

pub(super) struct Entry {
    pub(super) id: Id,
    /// The value that the assertions plainly force on a formula.
    pub(super) forced: Option<bool>,
    /// Whether it can matter that a formula is false (first) and that it is true (second).
    pub(super) matters: [bool; 2],
    /// Formulas with one scope are alternatives, of which a model needs only one. They can
    /// therefore share the element that shows a set not to be empty.
    pub(super) scope: Option<usize>,
    /// The term that a variable is asserted to equal, and that stands in for it.
    pub(super) definition: Option<Id>,
    pub(super) is_element: bool,
    /// Whether this is a size that is asserted to be zero.
    pub(super) is_zero_size: bool,
    /// How many terms have this one as an operand or definition.
    pub(super) uses: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Visit {
    New,
    Open,
    Done,
}

impl Plan {
    pub(super) fn new(
        terms: &Terms,
        assertions: &[Formula],
        budget: &mut Budget,
    ) -> Result<Plan, Limit> {
        let ids: Vec<Id> = terms.subterms(assertions);
        budget.spend(20 * ids.len() as u64)?;
        let mut plan: Plan = Plan {
            positions: ids.iter().copied().zip(0..).collect(),
            entries: ids.into_iter().map(Entry::new).collect(),
            order: Vec::new(),
            is_contradictory: false,
        };
        assertions
            .iter()
            .for_each(|&assertion| plan.force(assertion, true));
        for position in (0..plan.entries.len()).rev() {
            plan.push_down(terms, position);
        }
        plan.sort(terms, budget)?;
        Ok(plan)
    }

    pub(super) fn position(&self, term: impl Term) -> usize {
        self.positions[&term.id()]
    }

    /// Each term with its definition, in order; `None` if nothing is defined.
    pub(crate) fn definitions(&self) -> Option<impl Iterator<Item = (Id, Option<Id>)>> {
        let entries = self.order.iter().map(|&position| &self.entries[position]);
        let any: bool = self.entries.iter().any(|entry| entry.definition.is_some());
        any.then(|| entries.map(|entry| (entry.id, entry.definition)))
    }

    fn entry(&mut self, term: impl Term) -> &mut Entry {
        let position: usize = self.position(term);
        &mut self.entries[position]
    }

    fn force(&mut self, formula: Formula, value: bool) {
        self.is_contradictory |= self.entry(formula).forced.replace(value) == Some(!value);
    }

    /// Passes what is known of a term on to its operands. Its own users have all been seen.
    fn push_down(&mut self, terms: &Terms, position: usize) {
        let entry: &mut Entry = &mut self.entries[position];
        if let Some(value) = entry.forced {
            entry.matters = [!value, value];
        }
        if entry.forced.is_some() || entry.matters == [true, true] {
            entry.scope = Some(position);
        }
        let Entry {
            id,
            forced,
            matters,
            scope,
            ..
        } = *entry;
        let node: &Node = terms.node(id);
        node.for_each_operand(|operand| self.entry(operand).uses += 1);
        match node {
            Node::Not(operand) => {
                forced
                    .into_iter()
                    .for_each(|value| self.force(*operand, !value));
                self.reach(*operand, [matters[1], matters[0]], scope);
            }
            Node::And(operands) | Node::Or(operands) => {
                let unanimous: bool = matches!(node, Node::And(_));
                for &operand in operands {
                    if forced == Some(unanimous) {
                        self.force(operand, unanimous);
                    }
                    self.reach(
                        operand,
                        matters,
                        scope.filter(|_| !matters[usize::from(unanimous)]),
                    );
                }
            }
            Node::Member(element, _) | Node::Singleton(element) => {
                self.entry(*element).is_element = true;
            }
            Node::Eq(left, right) if forced == Some(true) => {
                self.note_equation(terms, left.id(), right.id());
                self.note_at_most(terms, left.id(), right.id());
                self.note_at_most(terms, right.id(), left.id());
            }
            Node::Le(left, right) if forced == Some(true) => {
                self.note_at_most(terms, left.id(), right.id());
            }
            Node::SetEq(left, right) if forced == Some(true) => {
                self.note_equation(terms, left.id(), right.id());
            }
            _ => node.for_each_operand(|operand| self.reach(operand, [true, true], None)),
        }
    }

    fn reach(&mut self, term: impl Term, matters: [bool; 2], scope: Option<usize>) {
        let position: usize = self.position(term);
        let entry: &mut Entry = &mut self.entries[position];
        entry.matters = [
            entry.matters[0] || matters[0],
            entry.matters[1] || matters[1],
        ];
        let agrees: bool = entry.scope.is_none() || entry.scope == scope;
        entry.scope = scope.filter(|_| agrees).or(Some(position));
    }

    fn note_equation(&mut self, terms: &Terms, left: Id, right: Id) {
        for (variable, definition) in [(right, left), (left, right)] {
            let is_variable: bool =
                matches!(terms.node(variable), Node::IntVar(_) | Node::SetVar(_));
            if is_variable && self.entry(variable).definition.is_none() {
                self.entry(variable).definition = Some(definition);
                self.entry(definition).uses += 1;
                return;
            }
        }
    }

    fn note_at_most(&mut self, terms: &Terms, small: Id, large: Id) {
        if let (Node::Card(_), Node::Constant(limit)) = (terms.node(small), terms.node(large)) {
            self.entry(small).is_zero_size |= limit.is_zero();
        }
    }

    /// Fills `order` by a depth-first search, dropping the definitions that close a cycle.
    fn sort(&mut self, terms: &Terms, budget: &mut Budget) -> Result<(), Limit> {
        let mut visits: Vec<Visit> = vec![Visit::New; self.entries.len()];
        let mut pending: Vec<(usize, Visit)> =
            (0..visits.len()).rev().map(|at| (at, Visit::New)).collect();
        while let Some((position, stage)) = pending.pop() {
            budget.spend(2)?;
            match (stage, visits[position]) {
                (Visit::Open, _) => {
                    visits[position] = Visit::Done;
                    self.order.push(position);
                }
                (_, Visit::New) => {
                    visits[position] = Visit::Open;
                    pending.push((position, Visit::Open));
                    let Entry { id, definition, .. } = self.entries[position];
                    let mut visit = |term: Id| pending.push((self.position(term), Visit::New));
                    definition.into_iter().for_each(&mut visit);
                    terms.node(id).for_each_operand(visit);
                }
                (_, Visit::Open) => self.break_cycle(&mut pending, &mut visits),
                (_, Visit::Done) => {}
            }
        }
        Ok(())
    }

    /// Abandons the search back to the last variable whose definition it followed.
    fn break_cycle(&mut self, pending: &mut Vec<(usize, Visit)>, visits: &mut [Visit]) {
        while let Some(&(position, stage)) = pending.last() {
            if stage == Visit::Open {
                if self.entries[position].definition.take().is_some() {
                    return;
                }
                visits[position] = Visit::New;
            }
            pending.pop();
        }
    }
}

impl Entry {
    fn new(id: Id) -> Entry {
        Entry {
            id,
            forced: None,
            matters: [false, false],
            scope: None,
            definition: None,
            is_element: false,
            is_zero_size: false,
            uses: 0,
        }
    }
}
