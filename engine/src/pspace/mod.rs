//! The paper's polynomial-space procedure (Figures 2 and 4), as a reference for the main solver,
//! with which it shares no code.
//!
//! Each guess is a depth-first search. The bound on the numbers is astronomical, so small ones go
//! first: the search is repeated with twice as many values for each variable until none is left
//! out. Where nothing bounds the sizes, the budget usually ends before a refutation does.

mod cbac;
mod propositions;
mod reduction;
mod system;
#[cfg(test)]
mod tests;

use crate::budget::Budget;
use crate::terms::Node;
use crate::{Answer, BigInt, Formula, Limit, Model, Set, Terms};
use reduction::{Atom, Linear, Reduction};
use std::collections::BTreeSet;
use std::ops::Range;
use system::{Constraint, Solution, System};

/// The most atoms and variables in a question. The searches recurse once for each.
const MOST_UNKNOWNS: usize = 400;

/// The steps that one operation on big integers counts for.
const ARITHMETIC_STEPS: u64 = 16;

/// Decides whether all `assertions` can be true together.
pub(crate) fn solve(terms: &Terms, assertions: &[Formula], budget: &mut Budget) -> Answer {
    match find_model(terms, assertions, budget) {
        Ok(Some(model)) => model.checked(terms, assertions),
        Ok(None) => Answer::Unsat,
        Err(limit) => Answer::Unknown(limit),
    }
}

fn find_model(
    terms: &Terms,
    assertions: &[Formula],
    budget: &mut Budget,
) -> Result<Option<Model>, Limit> {
    let reduction: Reduction = Reduction::new(terms, assertions, budget)?;
    let mut search: Search<'_> = Search {
        reduction: &reduction,
        budget,
        values: Vec::new(),
        constraints: Vec::new(),
        width: 1,
        was_cut: false,
    };
    loop {
        if let Some(solution) = search.choose_atoms()? {
            return Ok(Some(model(terms, &reduction, &search.values, &solution)));
        }
        if !std::mem::take(&mut search.was_cut) {
            return Ok(None);
        }
        search.width = search.width.saturating_mul(2);
    }
}

struct Search<'s> {
    reduction: &'s Reduction,
    budget: &'s mut Budget,
    /// The values of the first atoms, and what they say of the variables.
    values: Vec<bool>,
    constraints: Vec<Constraint>,
    width: u64,
    was_cut: bool,
}

impl Search<'_> {
    /// Steps 5 and 6.
    fn choose_atoms(&mut self) -> Result<Option<Solution>, Limit> {
        let reduction: &Reduction = self.reduction;
        (self.budget).spend(reduction.structure.size + 8 * ARITHMETIC_STEPS)?;
        match reduction.structure.evaluate(&self.values)[reduction.root] {
            Some(false) => return Ok(None),
            Some(true) => {
                let mut system: System<'_> = System::new(reduction, &self.constraints, self.width);
                let solution: Option<Solution> = system.solve(self.budget)?;
                self.was_cut |= system.was_cut;
                return Ok(solution);
            }
            None => {}
        }
        let known: usize = self.constraints.len();
        for (value, constraint) in cases(&reduction.atoms[self.values.len()]) {
            self.values.push(value);
            self.constraints.extend(constraint);
            if let Some(solution) = self.choose_atoms()? {
                return Ok(Some(solution));
            }
            self.values.pop();
            self.constraints.truncate(known);
        }
        Ok(None)
    }
}

/// The ways for an atom to be true or false.
fn cases(atom: &Atom) -> Vec<(bool, Option<Constraint>)> {
    let case = |value: bool, term: Linear, is_equation: bool| {
        (value, Some(Constraint { term, is_equation }))
    };
    let above_zero =
        |term: &Linear| case(false, Linear::default().plus(-1, term).shifted(1), false);
    match atom {
        Atom::Variable(_) => vec![(false, None), (true, None)],
        Atom::AtMostZero(term) => vec![case(true, term.clone(), false), above_zero(term)],
        Atom::Zero(term) => vec![
            case(true, term.clone(), true),
            above_zero(term),
            case(false, term.clone().shifted(1), false),
        ],
    }
}

fn model(terms: &Terms, reduction: &Reduction, values: &[bool], solution: &Solution) -> Model {
    let mut model: Model = Model::default();
    for (atom, &value) in reduction.atoms.iter().zip(values) {
        if let Atom::Variable(variable) = atom {
            model.assign_truth(*variable, value);
        }
    }
    for (&term, linear) in &reduction.integers {
        if let Node::IntVar(_) = terms.node(term) {
            model.assign_int(term, linear.value(&solution.naturals));
        }
    }

    let value = |element| reduction.integers[element].value(&solution.naturals);
    let named: BTreeSet<BigInt> = reduction
        .elements
        .iter()
        .map(|(term, _)| value(term))
        .collect();
    let mut next: BigInt = BigInt::ZERO;
    let mut regions: Vec<(Vec<Option<bool>>, Range<BigInt>)> = Vec::new();
    for (region, size) in &solution.regions {
        let inside: Vec<Option<bool>> = reduction.sets.evaluate(region);
        let runs: Vec<Range<BigInt>> =
            match (reduction.elements.iter()).find(|(_, set)| inside[*set] == Some(true)) {
                Some((element, _)) => vec![value(element)..value(element) + 1; 1],
                None => unnamed(&mut next, size, &named),
            };
        regions.extend(runs.into_iter().map(|run| (inside.clone(), run)));
    }
    for (&id, &set) in &reduction.propositions {
        if let Node::SetVar(_) | Node::Universe = terms.node(id) {
            let held = regions
                .iter()
                .filter(|(inside, _)| inside[set] == Some(true));
            model.assign_set(Set(id), held.map(|(_, run)| run.clone()).collect());
        }
    }
    model
}

/// Takes `count` numbers from `next` on that are not `named`.
fn unnamed(next: &mut BigInt, count: &BigInt, named: &BTreeSet<BigInt>) -> Vec<Range<BigInt>> {
    let mut runs: Vec<Range<BigInt>> = Vec::new();
    let mut end: BigInt = &*next + count;
    for taken in named.range(next.clone()..) {
        if *taken < end {
            runs.push(std::mem::replace(next, taken + 1)..taken.clone());
            end += 1;
        }
    }
    runs.push(std::mem::replace(next, end.clone())..end);
    runs
}
