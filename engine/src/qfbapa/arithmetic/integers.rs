//! From a rational solution to a whole one, or to a plane to branch on.
//!
//! Branching on single unknowns can walk for ever along a thin, long polyhedron. So the thorough
//! step solves the equalities over the integers, and asks whether a unit cube of the remaining
//! lattice fits within the other bounds (Bromberger and Weidenbach, IJCAR 2016). If it fits, its
//! centre rounds to a solution. If not, the bounds that squeeze it mark directions in which the
//! polyhedron is thin, and they are held like equalities. Once the held forms force a fractional
//! coordinate, that coordinate is the plane (Dillig, Dillig and Aiken, CAV 2009). This includes
//! the greatest-common-divisor test, and it only ever branches in a bounded direction.

use rustc_hash::FxHashMap;

use super::simplex::{Side, Simplex, Variable};
use super::{Arithmetic, Lattice};
use crate::Limit;
use crate::budget::Budget;
use crate::qfbapa::linear::{Linear, Vector};
use crate::qfbapa::number::Number;
use crate::qfbapa::sat::Sat;
use crate::qfbapa::union_find::UnionFind;

/// The unknowns that bounds connect to a fractional one, and those bounds.
struct Block {
    /// The unknown for each original coordinate.
    unknowns: Vec<usize>,
    /// The unknown that each form of the lattice stands for. The first are `unknowns` themselves.
    bounded: Vec<usize>,
    lattice: Lattice,
    /// The value of each pinned coordinate.
    values: Vec<Number>,
}

impl Arithmetic {
    /// Makes the point whole and returns false, or adds a literal that excludes the point
    /// whichever value it takes and returns true. `attempt` counts the branches so far.
    pub(crate) fn branch(
        &mut self,
        attempt: u64,
        sat: &mut Sat,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        loop {
            budget.spend(self.simplex.rows.len() as u64)?;
            let mut candidates: Vec<usize> = self.simplex.fractional().collect();
            candidates.retain(|&unknown| self.unknowns[unknown].form.is_none());
            if candidates.is_empty() {
                return Ok(false);
            }
            let unknown: usize = candidates[attempt as usize / 2 % candidates.len()];
            let plane: Option<Vector> = if is_plain(attempt) {
                Some(Vector::unit(unknown))
            } else {
                self.round_or_find_plane(unknown, budget)?
            };
            if let Some(plane) = plane {
                let (numerator, denominator): (Number, Number) = self.exact_value(&plane);
                let floor: Number = numerator.div_floor(&denominator);
                self.non_positive(Linear::from(plane).shifted(&-&floor), sat);
                return Ok(true);
            }
        }
    }

    fn round_or_find_plane(
        &mut self,
        fractional: usize,
        budget: &mut Budget,
    ) -> Result<Option<Vector>, Limit> {
        let mut block: Block = self.block_of(fractional, budget)?;
        let mut held: Vec<usize> = (0..block.bounded.len())
            .filter(|&form| {
                self.width(block.bounded[form])
                    .is_some_and(|width| width.is_zero())
            })
            .collect();
        loop {
            for form in held {
                let Some(coordinate) = block.lattice.pin(form, budget)? else {
                    continue;
                };
                let plane: Vector = block.lattice.coordinates[coordinate]
                    .iter()
                    .map(|(original, factor)| (block.unknowns[*original], factor.clone()))
                    .collect();
                let (numerator, denominator): (Number, Number) = self.exact_value(&plane);
                match numerator.div_exact(&denominator) {
                    Some(value) => block.values[coordinate] = value,
                    None => return Ok(Some(plane)),
                }
            }
            held = self.fit_cube(&mut block, budget)?;
            if held.is_empty() {
                self.adopt(&block);
                return Ok(None);
            }
        }
    }

    fn block_of(&self, fractional: usize, budget: &mut Budget) -> Result<Block, Limit> {
        budget.spend(2 * (self.unknowns.len() + self.simplex.entries) as u64)?;
        let binding_form = |unknown: usize| {
            let Variable { bounds, row, .. } = &self.simplex.variables[unknown];
            let follows_freely: bool = row.is_some() && *bounds == [None, None];
            self.unknowns[unknown]
                .form
                .as_ref()
                .filter(|_| !follows_freely)
        };
        let mut classes: UnionFind = UnionFind::new(self.unknowns.len());
        for unknown in 0..self.unknowns.len() {
            for term in binding_form(unknown)
                .into_iter()
                .flat_map(|form| form.iter())
            {
                classes.join(unknown, term.0);
            }
        }
        let class: usize = classes.find(fractional);
        let (unknowns, abbreviations): (Vec<usize>, Vec<usize>) = (0..self.unknowns.len())
            .filter(|&unknown| classes.find(unknown) == class)
            .partition(|&unknown| self.unknowns[unknown].form.is_none());
        let positions: FxHashMap<usize, usize> = unknowns.iter().copied().zip(0..).collect();
        let mut forms: Vec<Vector> = (0..unknowns.len()).map(Vector::unit).collect();
        for form in abbreviations
            .iter()
            .filter_map(|&unknown| binding_form(unknown))
        {
            forms.push(
                form.iter()
                    .map(|term| (positions[&term.0], term.1.clone()))
                    .collect(),
            );
        }
        Ok(Block {
            bounded: [&unknowns[..], &abbreviations[..]].concat(),
            lattice: Lattice::new(unknowns.len(), forms),
            values: vec![Number::ZERO; unknowns.len()],
            unknowns,
        })
    }

    /// Gives whole values to the free coordinates and returns nothing, or returns the forms whose
    /// bounds leave no room for a cube, narrowest first.
    fn fit_cube(&self, block: &mut Block, budget: &mut Budget) -> Result<Vec<usize>, Limit> {
        let dimension: usize = block.unknowns.len();
        let mut shrunk: Simplex = Simplex::default();
        shrunk.variables.resize_with(dimension, Default::default);
        let mut sources: Vec<usize> = Vec::new();
        let mut squeezed: Vec<usize> = Vec::new();
        for (form, &unknown) in block.bounded.iter().enumerate() {
            let free: Vector = block.lattice.free_terms(form).cloned().collect();
            let [lower, upper] = &self.simplex.variables[unknown].bounds;
            if free.is_empty() || (lower.is_none() && upper.is_none()) {
                continue;
            }
            let norm: Number = free.iter().map(|term| term.1.abs()).sum();
            let margin: Number = norm.div_floor(&Number::Small(2));
            if self
                .width(unknown)
                .is_some_and(|width| width < &margin + &margin)
            {
                squeezed.push(form);
                continue;
            }
            let offset: Number = block.lattice.forms[form].evaluate(|at| block.values[at].clone());
            let row: usize = shrunk.add_row(&free);
            sources.push(form);
            if let Some(lower) = lower {
                shrunk.tighten(row, Side::Lower, &(lower - &offset) + &margin);
            }
            if let Some(upper) = upper {
                shrunk.tighten(row, Side::Upper, &(upper - &offset) - &margin);
            }
        }
        budget.spend(std::mem::take(&mut shrunk.steps))?;
        if squeezed.is_empty() {
            if let Some(conflict) = shrunk.check(budget)? {
                squeezed.extend(conflict.iter().map(|term| sources[term.0 - dimension]));
            } else {
                for free in (0..dimension).filter(|&at| !block.lattice.pinned[at]) {
                    let (numerator, denominator) = shrunk.fraction(free);
                    block.values[free] = numerator.div_round(denominator);
                }
            }
        }
        squeezed.sort_by_cached_key(|&form| {
            let width: Option<Number> = self.width(block.bounded[form]);
            (width.is_none(), width)
        });
        Ok(squeezed)
    }

    /// Moves to the whole point that the coordinates of `block` give.
    fn adopt(&mut self, block: &Block) {
        for (form, &unknown) in block.lattice.forms.iter().zip(&block.bounded) {
            if self.simplex.row_of(unknown).is_none() {
                let value: Number = form.evaluate(|at| block.values[at].clone());
                self.simplex
                    .shift(unknown, &(&value - &self.simplex.floor(unknown)));
            }
        }
    }

    fn width(&self, unknown: usize) -> Option<Number> {
        Some(self.simplex.bound(unknown, Side::Upper)? - self.simplex.bound(unknown, Side::Lower)?)
    }

    /// The value of `form` as a numerator and a positive denominator.
    fn exact_value(&self, form: &Vector) -> (Number, Number) {
        let (mut total, mut scale): (Number, Number) = (Number::ZERO, Number::ONE);
        for (unknown, coefficient) in form.iter() {
            let (numerator, denominator) = self.simplex.fraction(*unknown);
            let common: Number = scale.gcd(denominator);
            let own: Number = denominator.div_floor(&common);
            total = &(&total * &own) + &(&(coefficient * numerator) * &scale.div_floor(&common));
            scale = &scale * &own;
        }
        (total, scale)
    }
}

/// Whether to branch on a single unknown. That is cheap, but each such branch can lead the thorough
/// step further along an unbounded direction, so it is left out for ever longer stretches.
fn is_plain(attempt: u64) -> bool {
    attempt < 4 || attempt.is_multiple_of(2) && (attempt < 32 || attempt.ilog2().is_multiple_of(2))
}
