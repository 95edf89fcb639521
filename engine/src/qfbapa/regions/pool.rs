//! The regions found so far under one choice of premises, and their use to reach given sizes.

use super::Filling;
use super::cone::Cone;
use super::pricing::{Premise, Pricer, Region};
use crate::Limit;
use crate::budget::Budget;
use crate::qfbapa::linear::Vector;
use crate::qfbapa::number::Number;

pub(super) struct Pool {
    pub(super) premises: Vec<Premise>,
    pub(super) regions: Vec<Region>,
}

/// Weights under which the wanted sizes are positive, and no region that the premises allow is.
pub(super) struct Separation {
    pub(super) weights: Vector,
    pub(super) premises: Vec<Premise>,
}

impl Pool {
    pub(super) fn new(
        pricer: &Pricer,
        premises: Vec<Premise>,
        budget: &mut Budget,
    ) -> Result<Pool, Limit> {
        let mut regions: Vec<Region> = pricer.seeds(&premises, budget)?;
        regions.retain(|region| !region.column.is_empty());
        regions.sort_by(|first, second| first.column.cmp(&second.column));
        regions.dedup_by(|first, second| first.column == second.column);
        Ok(Pool { premises, regions })
    }

    /// Reaches `sizes` with fractional amounts of regions, generating them as they are needed.
    pub(super) fn reach(
        &mut self,
        pricer: &Pricer,
        sizes: &[Number],
        budget: &mut Budget,
    ) -> Result<Result<Cone, Separation>, Limit> {
        if let Some(negative) = sizes.iter().position(Number::is_negative) {
            return Ok(Err(Separation::of_negative(negative)));
        }
        let mut cone: Cone = Cone::new(sizes);
        while let Some(weights) = cone.weights() {
            let column: usize = match self.heaviest(weights, sizes.len(), budget)? {
                Some(known) => known,
                None => match pricer.price(weights, &self.premises, budget)? {
                    Ok(region) => {
                        self.regions.push(region);
                        self.regions.len() - 1
                    }
                    Err(premises) => {
                        let mut weights: Vector = weights.clone();
                        weights.divide(&weights.gcd_with(&Number::ZERO));
                        return Ok(Err(Separation { weights, premises }));
                    }
                },
            };
            cone.enter(column, &self.regions[column].column, budget)?;
        }
        Ok(Ok(cone))
    }

    /// The amounts of `cone`, if they are whole.
    pub(super) fn whole_filling(&self, cone: &Cone) -> Option<Filling> {
        let whole = cone.amounts().map(|(column, numerator, denominator)| {
            Some((
                self.regions[column].variables.clone(),
                numerator.div_exact(denominator)?,
            ))
        });
        whole.collect()
    }

    /// The known region of the greatest weight, if that is positive.
    fn heaviest(
        &self,
        weights: &Vector,
        length: usize,
        budget: &mut Budget,
    ) -> Result<Option<usize>, Limit> {
        let mut dense: Vec<Number> = vec![Number::ZERO; length];
        weights
            .iter()
            .for_each(|(position, weight)| dense[*position] = weight.clone());
        let mut best: (Number, Option<usize>) = (Number::ZERO, None);
        for (index, region) in self.regions.iter().enumerate() {
            let mut weight: Number = Number::ZERO;
            region
                .column
                .iter()
                .for_each(|&position| weight += &dense[position]);
            budget.spend(1 + region.column.len() as u64 * weight.cost() / 2)?;
            if weight > best.0 {
                best = (weight, Some(index));
            }
        }
        Ok(best.1)
    }
}

impl Separation {
    pub(super) fn of_negative(position: usize) -> Separation {
        Separation {
            weights: Vector::unit(position).scaled(&Number::MINUS_ONE),
            premises: Vec::new(),
        }
    }
}
