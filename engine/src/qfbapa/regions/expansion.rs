//! Regions as unknowns of the main search.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lemmas::first_occurrences;
use super::{Filling, Venn};
use crate::Limit;
use crate::qfbapa::linear::{Linear, Vector};
use crate::qfbapa::number::Number;
use crate::qfbapa::problem::Problem;
use crate::qfbapa::sat::{Circuit, Lit};
use crate::qfbapa::sets::{Graph, SetNode, Sets};

/// If `guard` holds, the unnamed elements are exactly the `amounts`.
pub(super) struct Expansion {
    guard: Lit,
    is_guess: bool,
    /// The variables that hold each region, and the unknown that counts its unnamed elements.
    amounts: Vec<(Vec<usize>, usize)>,
}

/// The amounts of the regions that a term holds, by the condition under which it holds them.
type Contents = BTreeMap<Lit, Vec<(usize, Number)>>;

impl Venn {
    pub(crate) fn is_guessing(&self) -> bool {
        self.expansions.iter().any(|expansion| expansion.is_guess)
    }

    /// Frees the search from looking for a solution within a guessed list of regions.
    pub(crate) fn abandon_guesses(&mut self, problem: &mut Problem<'_>) {
        for guess in self.expansions.extract_if(.., |each| each.is_guess) {
            problem.add_clause(&[!guess.guard]);
        }
    }

    /// The regions that the search itself has filled, if it has.
    pub(super) fn expanded_filling(&self, problem: &Problem<'_>) -> Option<Filling> {
        let expansion: &Expansion = self
            .expansions
            .iter()
            .find(|each| problem.holds(each.guard))?;
        let value = |amount: usize| problem.theories.arithmetic.value(amount);
        let amounts = expansion.amounts.iter();
        Some(
            amounts
                .map(|(region, amount)| (region.clone(), value(*amount)))
                .collect(),
        )
    }

    pub(super) fn expand(
        &mut self,
        regions: Vec<Vec<usize>>,
        premises: Option<Vec<Lit>>,
        sets: &mut Sets,
        problem: &mut Problem<'_>,
    ) -> Result<(), Limit> {
        self.abandon_guesses(problem);
        let guard: Lit = problem.circuit.sat.fresh();
        match &premises {
            Some(premises) => problem.add_implication(premises, guard),
            None => problem.circuit.sat.prefer(guard),
        }
        let mut expansion: Expansion = Expansion {
            guard,
            is_guess: premises.is_none(),
            amounts: Vec::new(),
        };
        let mut measured: Vec<Contents> =
            self.distribute(regions, &mut expansion, &sets.graph, problem)?;
        let constrained: Vec<Contents> = measured.split_off(self.part.measured.len());
        for (constraint, contents) in self.part.constraints.iter().zip(constrained) {
            for (condition, amounts) in contents {
                let none: Lit = problem.non_positive(Vector::from_iter(amounts).into());
                problem.add_implication(&[guard, constraint.guard, condition], none);
            }
        }
        let firsts: Vec<(usize, Lit)> = first_occurrences(problem, &self.part.elements)?;
        for (position, contents) in measured.into_iter().enumerate() {
            let mut parts: Vec<Linear> = Vec::new();
            for (condition, amounts) in contents {
                parts.push(problem.natural_if(condition, Vector::from_iter(amounts).into()));
            }
            let unnamed: Linear =
                self.unnamed_weight(&Vector::unit(position), &firsts, sets, problem)?;
            problem.require_zero(guard, unnamed.minus(&Linear::sum(&parts)));
        }
        self.expansions.push(expansion);
        Ok(())
    }

    /// Gives an amount to each region that counts and differs from those before it. Returns the
    /// contents of the measured terms, and then those of the constrained ones.
    fn distribute(
        &self,
        regions: Vec<Vec<usize>>,
        expansion: &mut Expansion,
        graph: &Graph,
        problem: &mut Problem<'_>,
    ) -> Result<Vec<Contents>, Limit> {
        let constrained = self
            .part
            .constraints
            .iter()
            .map(|each| graph.erased(each.set));
        let roots: Vec<usize> = self
            .part
            .measured
            .iter()
            .map(|pair| pair.0)
            .chain(constrained)
            .collect();
        let subterms: Vec<usize> = graph.subterms(roots.iter().copied(), |_| true);
        let mut contents: Vec<Contents> = vec![Contents::new(); roots.len()];
        let mut seen: FxHashSet<Vec<Lit>> = FxHashSet::default();
        for region in regions {
            problem.spend(8 * subterms.len())?;
            crate::qfbapa::check_size(4 * seen.len() * roots.len())?;
            let lits: FxHashMap<usize, Lit> =
                conditions(&region, &subterms, graph, &mut problem.circuit);
            let column: Vec<Lit> = roots.iter().map(|root| lits[root]).collect();
            let counts: bool = column[..self.part.measured.len()]
                .iter()
                .any(|&lit| lit != Lit::FALSE);
            if counts && seen.insert(column.clone()) {
                let amount: usize = problem.theories.arithmetic.fresh_natural();
                for (contents, lit) in contents
                    .iter_mut()
                    .zip(column)
                    .filter(|pair| pair.1 != Lit::FALSE)
                {
                    contents.entry(lit).or_default().push((amount, Number::ONE));
                }
                expansion.amounts.push((region, amount));
            }
        }
        Ok(contents)
    }
}

/// The condition under which each of `subterms` holds an unnamed element of `region`.
fn conditions(
    region: &[usize],
    subterms: &[usize],
    graph: &Graph,
    circuit: &mut Circuit,
) -> FxHashMap<usize, Lit> {
    let mut lits: FxHashMap<usize, Lit> = FxHashMap::default();
    for &set in subterms {
        let lit: Lit = match graph.node(set) {
            SetNode::Empty | SetNode::Singleton(_) => Lit::FALSE,
            SetNode::Variable(_) => Lit::TRUE.is(region.binary_search(&set).is_ok()),
            SetNode::Union(left, right) => circuit.or(lits[&left], lits[&right]),
            SetNode::Intersection(left, right) => circuit.and(lits[&left], lits[&right]),
            SetNode::Difference(left, right) => circuit.and(lits[&left], !lits[&right]),
            SetNode::Ite(condition, then, otherwise) => {
                circuit.ite(condition, lits[&then], lits[&otherwise])
            }
        };
        lits.insert(set, lit);
    }
    lits
}
