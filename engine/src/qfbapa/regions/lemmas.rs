//! What the main search learns when its sizes cannot be met.

use super::pricing::Region;
use super::{Expansion, Venn};
use crate::Limit;
use crate::qfbapa::linear::{Linear, Vector};
use crate::qfbapa::number::Number;
use crate::qfbapa::problem::Problem;
use crate::qfbapa::sat::Lit;
use crate::qfbapa::sets::Sets;

pub(crate) enum Lemma {
    /// Under `premises`, what is left of the sizes without `counted` has no positive weight.
    Inequality {
        weights: Vector,
        counted: Vec<usize>,
        premises: Vec<Lit>,
    },
    /// Under `premises`, the unnamed elements lie in `regions`. That is only a guess unless there
    /// are no other regions.
    Expansion {
        regions: Vec<Region>,
        is_complete: bool,
        premises: Vec<Lit>,
    },
}

impl Venn {
    pub(crate) fn add_lemma(
        &mut self,
        lemma: Lemma,
        sets: &mut Sets,
        problem: &mut Problem<'_>,
    ) -> Result<(), Limit> {
        match lemma {
            Lemma::Inequality {
                weights,
                counted,
                premises,
            } => {
                let firsts: Vec<(usize, Lit)> = first_occurrences(problem, &counted)?;
                let weight: Linear = self.unnamed_weight(&weights, &firsts, sets, problem)?;
                let conclusion: Lit = problem.non_positive(weight);
                problem.add_implication(&premises, conclusion);
            }
            Lemma::Expansion {
                regions,
                is_complete,
                premises,
            } => {
                self.abandon_guesses(problem);
                let guard: Lit = problem.circuit.sat.fresh();
                if is_complete {
                    problem.add_implication(&premises, guard);
                } else {
                    problem.circuit.sat.prefer(guard);
                }
                let amounts: Vec<(Region, usize)> = regions
                    .into_iter()
                    .map(|region| (region, problem.theories.arithmetic.fresh_natural()))
                    .collect();
                self.equate_sizes(guard, &amounts, sets, problem)?;
                self.expansions.push(Expansion {
                    premises,
                    guard,
                    is_complete,
                    amounts,
                });
            }
        }
        Ok(())
    }

    /// Frees the search from looking for a solution within a guessed list of regions.
    pub(crate) fn abandon_guesses(&mut self, problem: &mut Problem<'_>) {
        for guess in self
            .expansions
            .extract_if(.., |expansion| !expansion.is_complete)
        {
            problem.add_clause(&[!guess.guard]);
        }
    }

    fn equate_sizes(
        &self,
        guard: Lit,
        amounts: &[(Region, usize)],
        sets: &mut Sets,
        problem: &mut Problem<'_>,
    ) -> Result<(), Limit> {
        let firsts: Vec<(usize, Lit)> = first_occurrences(problem, &self.part.elements)?;
        for position in 0..self.part.measured.len() {
            let inside = amounts
                .iter()
                .filter(|(region, _)| region.column.binary_search(&position).is_ok());
            let total: Vector = inside.map(|(_, amount)| (*amount, Number::ONE)).collect();
            let unnamed: Linear =
                self.unnamed_weight(&Vector::unit(position), &firsts, sets, problem)?;
            problem.require_zero(guard, unnamed.minus(&total.into()));
            problem.spend(amounts.len())?;
        }
        Ok(())
    }

    /// The weighted sum of the sizes, less what the elements of `firsts` add to it.
    fn unnamed_weight(
        &self,
        weights: &Vector,
        firsts: &[(usize, Lit)],
        sets: &mut Sets,
        problem: &mut Problem<'_>,
    ) -> Result<Linear, Limit> {
        let mut parts: Vec<Linear> = Vec::new();
        for (position, weight) in weights.iter() {
            let (set, size): (usize, usize) = self.part.measured[*position];
            parts.push(Linear::unknown(size).scaled(weight));
            for &(element, is_first) in firsts {
                let inside: Lit = sets.member(problem, element, set)?;
                let counts: Lit = problem.circuit.and(is_first, inside);
                let rank: usize = problem.elements.rank(element);
                parts.push(problem.indicator(counts, rank).scaled(&-weight));
            }
        }
        Ok(Linear::sum(&parts))
    }
}

/// Each element with the literal that says that it equals no earlier one.
fn first_occurrences(
    problem: &mut Problem<'_>,
    elements: &[usize],
) -> Result<Vec<(usize, Lit)>, Limit> {
    let mut firsts: Vec<(usize, Lit)> = Vec::new();
    for (position, &element) in elements.iter().enumerate() {
        problem.spend(position)?;
        firsts.push((
            element,
            problem.differs_from_all(element, &elements[..position]),
        ));
    }
    Ok(firsts)
}
