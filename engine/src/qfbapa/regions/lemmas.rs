//! What the main search learns when its sizes cannot be met.

use super::Venn;
use crate::Limit;
use crate::qfbapa::linear::{Linear, Vector};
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
    /// The unnamed elements lie in `regions`, each given by the variables that hold it. That is
    /// true under `premises`, and only a guess if there are none.
    Expansion {
        regions: Vec<Vec<usize>>,
        premises: Option<Vec<Lit>>,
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
            Lemma::Expansion { regions, premises } => {
                self.expand(regions, premises, sets, problem)?
            }
        }
        Ok(())
    }

    /// The weighted sum of the sizes, less what the elements of `firsts` add to it.
    pub(super) fn unnamed_weight(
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
pub(super) fn first_occurrences(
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
