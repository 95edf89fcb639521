//! Checks that the sizes that the search chose can be met by filling Venn regions.
//!
//! The named elements are subtracted, and the rest must be a sum of regions that the constraints
//! allow. Few regions are ever needed (Kuncak and Rinard, CADE 2007), so they are generated as a
//! simplex asks for them. If even fractions of regions cannot meet the sizes, the simplex's weights
//! are an inequality that the search must respect. If only fractions can, or if inequalities pile
//! up, regions become unknowns of the search itself: all of them if they are few, and otherwise
//! those at hand, as a guess that grows.

mod cone;
mod expansion;
mod gain;
mod lemmas;
mod pool;
mod pricing;

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::linear::Vector;
use super::number::Number;
use super::problem::Problem;
use super::sat::Lit;
use super::sets::{Graph, Named, Part, SetNode};
use crate::Limit;
use cone::Cone;
use expansion::Expansion;
pub(super) use lemmas::Lemma;
use pool::{Pool, Separation};
use pricing::{Premise, Pricer, Region};

/// How many regions the first expansion adds to those at hand. Each later one doubles this.
const FIRST_EXPANSION: usize = 32;

/// A part is expanded in full if it has at most this many regions for each of its failures so far,
/// and for two more.
const REGIONS_PER_FAILURE: usize = 32;

/// The regions of one part.
pub(super) struct Venn {
    part: Part,
    pricer: Option<Pricer>,
    pool: Option<Pool>,
    /// For the weights of each inequality so far, the elements that it counts.
    counted: FxHashMap<Vector, Vec<usize>>,
    expansions: Vec<Expansion>,
    /// The variables of the regions of every pool so far.
    generated: BTreeSet<Vec<usize>>,
    next_expansion: usize,
    /// How often the sizes could not be met with whole regions.
    failures: usize,
}

/// Regions, by the variables that hold them, with the number of unnamed elements in each.
pub(super) type Filling = Vec<(Vec<usize>, Number)>;

/// An element, standing for all of its value, with the positions of the measured terms it is in.
type Signature = (usize, Vec<usize>);

impl Venn {
    /// `None` if no size matters, so that the part needs no unnamed elements.
    pub(super) fn new(part: Part) -> Option<Venn> {
        (!part.measured.is_empty()).then(|| Venn {
            part,
            pricer: None,
            pool: None,
            counted: FxHashMap::default(),
            expansions: Vec::new(),
            next_expansion: FIRST_EXPANSION,
            generated: BTreeSet::new(),
            failures: 0,
        })
    }

    /// Meets the present sizes, or fails with lemmas that lead the search elsewhere.
    pub(super) fn fill(
        &mut self,
        graph: &Graph,
        named: &Named,
        problem: &mut Problem<'_>,
    ) -> Result<Result<Filling, Vec<Lemma>>, Limit> {
        if let Some(filling) = self.expanded_filling(problem) {
            return Ok(Ok(filling));
        }
        let signatures: Vec<Signature> = self.signatures(graph, named, problem)?;
        let sizes: Vec<Number> = self
            .part
            .measured
            .iter()
            .map(|pair| problem.theories.arithmetic.value(pair.1))
            .collect();
        let mut unnamed: Vec<Number> = sizes.clone();
        for &position in signatures.iter().flat_map(|signature| &signature.1) {
            unnamed[position] -= &Number::ONE;
        }
        let negative = (0..unnamed.len()).filter(|&position| unnamed[position].is_negative());
        let mut separations: Vec<Separation> = negative.map(Separation::of_negative).collect();
        if separations.is_empty() {
            match self.fill_unnamed(graph, &unnamed, problem)? {
                Attempt::Filled(filling) => return Ok(Ok(filling)),
                Attempt::Expanded(lemma) => return Ok(Err(vec![lemma])),
                Attempt::Separated(separation) => separations.push(separation),
            }
        }
        let lemmas = separations
            .into_iter()
            .map(|each| self.inequality(each, graph, &sizes, &signatures));
        Ok(Err(lemmas.collect()))
    }

    fn fill_unnamed(
        &mut self,
        graph: &Graph,
        sizes: &[Number],
        problem: &mut Problem<'_>,
    ) -> Result<Attempt, Limit> {
        if sizes.iter().all(Number::is_zero) {
            return Ok(Attempt::Filled(Vec::new()));
        }
        let trail = problem.circuit.sat.trail();
        let pricer: &Pricer = self
            .pricer
            .get_or_insert_with(|| Pricer::new(graph, &self.part, trail));
        let premises: Vec<Premise> = pricer.active_premises(trail);
        let pool: Pool = match self.pool.take().filter(|pool| pool.premises == premises) {
            Some(pool) => pool,
            None => Pool::new(pricer, premises, problem.budget)?,
        };
        let pool: &mut Pool = self.pool.insert(pool);
        let reached: Result<Cone, Separation> = pool.reach(pricer, sizes, problem.budget)?;
        if let Some(filling) = reached
            .as_ref()
            .ok()
            .and_then(|cone| pool.whole_filling(cone))
        {
            return Ok(Attempt::Filled(filling));
        }
        self.generated
            .extend(pool.regions.iter().map(|each| each.variables.clone()));
        self.failures += 1;
        let is_due: bool = self.failures > 1 && self.failures.is_power_of_two();
        let limit: usize = REGIONS_PER_FAILURE * (self.failures + 2);
        if (is_due || reached.is_ok())
            && let Some(regions) = pricer.all_regions(limit, problem.budget)?
        {
            return Ok(Attempt::expanded(regions, Some(Vec::new())));
        }
        match reached {
            Err(_) if is_due => {
                return Ok(Attempt::expanded(
                    self.generated.iter().cloned().collect(),
                    None,
                ));
            }
            Err(separation) => return Ok(Attempt::Separated(separation)),
            Ok(_) => {}
        }
        let mut regions: Vec<Region> = pool.regions.clone();
        let is_complete: bool = pricer.enumerate(
            &mut regions,
            self.next_expansion,
            &pool.premises,
            problem.budget,
        )?;
        if !is_complete {
            self.next_expansion *= 2;
        }
        Ok(Attempt::expanded(
            regions.into_iter().map(|each| each.variables).collect(),
            is_complete.then(|| pool.premises.iter().map(|each| each.outer).collect()),
        ))
    }

    fn signatures(
        &self,
        graph: &Graph,
        named: &Named,
        problem: &mut Problem<'_>,
    ) -> Result<Vec<Signature>, Limit> {
        let subterms: Vec<usize> =
            graph.subterms(self.part.measured.iter().map(|pair| pair.0), |_| true);
        problem.spend(4 * subterms.len() * (1 + self.part.elements.len()))?;
        let mut seen: FxHashSet<&Number> = FxHashSet::default();
        let mut inside: FxHashMap<usize, bool> = FxHashMap::default();
        let mut signatures: Vec<Signature> = Vec::new();
        for &element in self
            .part
            .elements
            .iter()
            .filter(|&&element| seen.insert(&named.values[element]))
        {
            for &set in &subterms {
                let value: bool = match graph.node(set) {
                    SetNode::Empty | SetNode::Singleton(_) => false,
                    SetNode::Variable(_) => named.contains(set, element),
                    SetNode::Union(left, right) => inside[&left] || inside[&right],
                    SetNode::Intersection(left, right) => inside[&left] && inside[&right],
                    SetNode::Difference(left, right) => inside[&left] && !inside[&right],
                    SetNode::Ite(lit, then, otherwise) => {
                        inside[if problem.holds(lit) {
                            &then
                        } else {
                            &otherwise
                        }]
                    }
                };
                inside.insert(set, value);
            }
            let positions =
                (0..self.part.measured.len()).filter(|&at| inside[&self.part.measured[at].0]);
            signatures.push((element, positions.collect()));
        }
        Ok(signatures)
    }

    /// An element that is not counted is treated as unnamed. That is sound unless it is in a
    /// singleton of a premise, and loses nothing if the sizes break the inequality anyway.
    fn inequality(
        &mut self,
        separation: Separation,
        graph: &Graph,
        sizes: &[Number],
        signatures: &[Signature],
    ) -> Lemma {
        let Separation { weights, premises } = separation;
        let mut needed: Vec<usize> =
            graph.singletons(premises.iter().filter_map(|each| each.empties));
        if !needed.is_empty()
            || !weights
                .evaluate(|position| sizes[position].clone())
                .is_positive()
        {
            let weight = |positions: &[usize]| -> Number {
                positions
                    .iter()
                    .filter_map(|&position| weights.coefficient(position))
                    .cloned()
                    .sum()
            };
            needed.extend(
                signatures
                    .iter()
                    .filter(|each| !weight(&each.1).is_zero())
                    .map(|each| each.0),
            );
        }
        let counted: &mut Vec<usize> = self.counted.entry(weights.clone()).or_default();
        counted.extend(needed);
        counted.sort_unstable();
        counted.dedup();
        let premises: Vec<Lit> = premises.iter().map(|premise| premise.outer).collect();
        Lemma::Inequality {
            weights,
            counted: counted.clone(),
            premises,
        }
    }
}

enum Attempt {
    Filled(Filling),
    Separated(Separation),
    Expanded(Lemma),
}

impl Attempt {
    fn expanded(regions: Vec<Vec<usize>>, premises: Option<Vec<Lit>>) -> Attempt {
        Attempt::Expanded(Lemma::Expansion { regions, premises })
    }
}
