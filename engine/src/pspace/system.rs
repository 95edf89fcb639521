//! Steps 7 to 10 of Figure 2: a search below the bound `M` for a solution of `Av = d` whose sizes
//! some sets can have.
//!
//! Each variable has a range, which the equations narrow. Venn regions are visited one at a time
//! and never listed.

use super::ARITHMETIC_STEPS;
use super::cbac::{self, Region};
use super::propositions::Proposition;
use super::reduction::{Linear, Natural, Reduction};
use crate::budget::Budget;
use crate::{BigInt, Limit};
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

/// Narrowing may go on for `M` rounds, so it stops after this many.
const NARROWING_ROUNDS: usize = 4;

/// With more set variables than this, ranges are not narrowed by visiting every region.
const MOST_SETS_TO_VISIT: usize = 12;

/// A linear term that is zero, or at most zero.
#[derive(Clone)]
pub(super) struct Constraint {
    pub term: Linear,
    pub is_equation: bool,
}

pub(super) struct Solution {
    pub naturals: Vec<BigInt>,
    pub regions: Vec<Region>,
}

pub(super) struct System<'s> {
    reduction: &'s Reduction,
    /// Terms that are zero. Variables past the reduction's are slack.
    equations: Vec<Linear>,
    variables: usize,
    /// The variables that are sizes, and the expression of each.
    sizes: Vec<usize>,
    expressions: Vec<Proposition>,
    /// How many values of each variable to try.
    width: u64,
    /// Whether a value was left untried.
    pub was_cut: bool,
}

/// The least and the greatest value of each variable.
type Ranges = Vec<(BigInt, BigInt)>;

impl<'s> System<'s> {
    /// Step 7.
    pub fn new(reduction: &'s Reduction, constraints: &[Constraint], width: u64) -> System<'s> {
        let mut variables: usize = reduction.naturals.len();
        let mut equations: Vec<Linear> = Vec::new();
        for Constraint {
            mut term,
            is_equation,
        } in constraints.iter().cloned()
        {
            if !is_equation {
                term.multiples.insert(variables, BigInt::one());
                variables += 1;
            }
            equations.push(term);
        }
        let naturals = reduction.naturals.iter().enumerate();
        let sizes = naturals.filter_map(|(variable, natural)| match natural {
            Natural::Size(set) => Some((variable, *set)),
            _ => None,
        });
        let (sizes, expressions): (Vec<usize>, Vec<Proposition>) = sizes.unzip();
        System {
            reduction,
            equations,
            variables,
            sizes,
            expressions,
            width,
            was_cut: false,
        }
    }

    /// Step 8. The size of the whole universe counts as a variable and as an equation, though it
    /// needs no search: no expression holds the region outside every set.
    pub fn bound(&self) -> BigInt {
        let entries =
            (self.equations.iter()).flat_map(|row| row.multiples.values().chain([&row.constant]));
        let largest: BigInt = entries.map(BigInt::abs).fold(BigInt::one(), BigInt::max);
        let rows: usize = self.equations.len() + self.sizes.len() + 1;
        let regions: BigInt = BigInt::one() << self.reduction.sets.variables;
        regions.max(BigInt::from(self.variables + 1)) * (largest * rows).pow(2 * rows as u32 + 1)
    }

    pub fn solve(&mut self, budget: &mut Budget) -> Result<Option<Solution>, Limit> {
        let widest = self
            .equations
            .iter()
            .flat_map(|row| row.multiples.values().chain([&row.constant]));
        let bits: u64 = widest.map(BigInt::bits).max().unwrap_or(0) + 10;
        let words: u64 = 1 + bits * (self.equations.len() + self.sizes.len()) as u64 / 32;
        budget.spend(words.saturating_mul(words))?;
        let mut ranges: Ranges = vec![(BigInt::ZERO, self.bound()); self.variables];
        if !self.narrow(&mut ranges, budget)? || !self.narrow_by_regions(&mut ranges, budget)? {
            return Ok(None);
        }
        self.search(ranges, None, budget)
    }

    /// Steps 9 and 10. Signs are chosen first, then sizes, which `regions` realises once they all are.
    fn search(
        &mut self,
        mut ranges: Ranges,
        regions: Option<&[Region]>,
        budget: &mut Budget,
    ) -> Result<Option<Solution>, Limit> {
        if !self.narrow(&mut ranges, budget)? {
            return Ok(None);
        }
        if let Some(minuend) = self.integer_without_sign(&ranges) {
            for zero in [minuend + 1, minuend] {
                let mut chosen: Ranges = ranges.clone();
                chosen[zero].1 = BigInt::ZERO;
                if let Some(solution) = self.search(chosen, regions, budget)? {
                    return Ok(Some(solution));
                }
            }
            return Ok(None);
        }
        let is_open = |&variable: &usize| ranges[variable].0 < ranges[variable].1;
        let open_size: Option<usize> = self.sizes.iter().copied().find(is_open);
        if open_size.is_none() && regions.is_none() {
            let sizes: Vec<BigInt> = self
                .sizes
                .iter()
                .map(|&size| ranges[size].0.clone())
                .collect();
            return match cbac::check(&self.reduction.sets, &self.expressions, &sizes, budget)? {
                Some(regions) => self.search(ranges, Some(&regions), budget),
                None => Ok(None),
            };
        }
        let Some(variable) = open_size.or_else(|| (0..self.variables).find(is_open)) else {
            let naturals: Vec<BigInt> = ranges.into_iter().map(|range| range.0).collect();
            let solves: bool = self
                .equations
                .iter()
                .all(|row| row.value(&naturals).is_zero());
            let regions: Vec<Region> = regions.unwrap_or_default().to_vec();
            return Ok(solves.then_some(Solution { naturals, regions }));
        };
        for offset in 0..self.width {
            let value: BigInt = &ranges[variable].0 + offset;
            if value > ranges[variable].1 {
                return Ok(None);
            }
            let mut chosen: Ranges = ranges.clone();
            chosen[variable] = (value.clone(), value);
            if let Some(solution) = self.search(chosen, regions, budget)? {
                return Ok(Some(solution));
            }
        }
        self.was_cut |= &ranges[variable].0 + self.width <= ranges[variable].1;
        Ok(None)
    }

    /// The minuend of an integer whose halves may both be positive. One of them can always be 0,
    /// and only then do the equations narrow the other.
    fn integer_without_sign(&self, ranges: &Ranges) -> Option<usize> {
        let naturals: &[Natural] = &self.reduction.naturals;
        (0..naturals.len()).find(|&half| {
            naturals[half] == Natural::Minuend
                && ranges[half..half + 2].iter().all(|r| r.1.is_positive())
        })
    }

    /// Returns `false` if a variable has no value left.
    fn narrow(&self, ranges: &mut Ranges, budget: &mut Budget) -> Result<bool, Limit> {
        let words: u64 = ranges
            .iter()
            .map(|range| 1 + range.1.bits() / 256)
            .max()
            .unwrap_or(1);
        budget.spend(ARITHMETIC_STEPS * words * (1 + ranges.len() as u64))?;
        for _ in 0..NARROWING_ROUNDS {
            let mut changed: bool = false;
            for row in &self.equations {
                budget.spend(4 * ARITHMETIC_STEPS * words * (1 + row.multiples.len() as u64))?;
                let (mut least, mut most): (BigInt, BigInt) =
                    (row.constant.clone(), row.constant.clone());
                for (&variable, multiple) in &row.multiples {
                    let (low, high): &(BigInt, BigInt) = &ranges[variable];
                    least += multiple * if multiple.is_positive() { low } else { high };
                    most += multiple * if multiple.is_positive() { high } else { low };
                }
                if least.is_positive() || most.is_negative() {
                    return Ok(false);
                }
                for (&variable, multiple) in &row.multiples {
                    let (rise, fall): (&BigInt, &BigInt) = if multiple.is_positive() {
                        (&least, &most)
                    } else {
                        (&most, &least)
                    };
                    let (low, high): &mut (BigInt, BigInt) = &mut ranges[variable];
                    let new_high: BigInt = &*low + rise.abs().div_floor(&multiple.abs());
                    let new_low: BigInt = &*high - fall.abs().div_floor(&multiple.abs());
                    changed |= new_low > *low || new_high < *high;
                    (*low, *high) = (new_low.max(low.clone()), new_high.min(high.clone()));
                }
            }
            if !changed || ranges.iter().any(|(low, high)| low > high) {
                break;
            }
        }
        Ok(ranges.iter().all(|(low, high)| low <= high))
    }

    /// Uses that each size is a sum of regions, as the end of Appendix B does. A set is no larger
    /// than some that cover it, and an equation fails if nothing in it can offset its constant.
    fn narrow_by_regions(&self, ranges: &mut Ranges, budget: &mut Budget) -> Result<bool, Limit> {
        let (sets, count): (usize, usize) = (self.reduction.sets.variables, self.sizes.len());
        if sets > MOST_SETS_TO_VISIT {
            return Ok(true);
        }
        let offsets = |row: &Linear, multiple: &BigInt| (multiple * &row.constant).is_negative();
        let mut can_hold: Vec<bool> = (self.equations.iter())
            .map(|row| {
                let mut others = row
                    .multiples
                    .iter()
                    .filter(|(variable, _)| !self.sizes.contains(variable));
                row.constant.is_zero() || others.any(|(_, multiple)| offsets(row, multiple))
            })
            .collect();
        let mut covers: Vec<Vec<bool>> = vec![vec![false; count]; count];
        for region in 0..1_usize << sets {
            let work: usize = (1 + count) * (1 + self.equations.len());
            budget.spend(self.reduction.sets.size + ARITHMETIC_STEPS * work as u64)?;
            let prefix: Vec<bool> = (0..sets).map(|set| region >> set & 1 == 1).collect();
            let values: Vec<Option<bool>> = self.reduction.sets.evaluate(&prefix);
            let inside = (0..count).filter(|&index| values[self.expressions[index]] == Some(true));
            let most = |index: usize| &ranges[self.sizes[index]].1;
            let smallest: Option<usize> = inside.clone().min_by_key(|&index| most(index));
            let Some(smallest) = smallest.filter(|&index| most(index).is_positive()) else {
                continue;
            };
            inside
                .clone()
                .for_each(|index| covers[index][smallest] = true);
            for (row, can_hold) in self.equations.iter().zip(&mut can_hold) {
                let multiples = inside
                    .clone()
                    .filter_map(|index| row.multiples.get(&self.sizes[index]));
                *can_hold |= offsets(row, &multiples.sum());
            }
        }
        for (&size, cover) in self.sizes.iter().zip(covers) {
            let parts = self.sizes.iter().zip(cover).filter(|(_, is_used)| *is_used);
            let most: BigInt = parts.map(|(&part, _)| &ranges[part].1).sum();
            ranges[size].1 = most.min(ranges[size].1.clone());
        }
        Ok(!can_hold.contains(&false) && ranges.iter().all(|(low, high)| low <= high))
    }
}
