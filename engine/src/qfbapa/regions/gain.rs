//! The theory that the weights of the true literals add up to at least a target.

use crate::Limit;
use crate::budget::Budget;
use crate::qfbapa::linear::Vector;
use crate::qfbapa::number::Number;
use crate::qfbapa::sat::{Conflict, Lit, Theory, Trail};

#[derive(Default)]
pub(super) struct Gain {
    /// Literals with positive weights, heaviest first.
    pub(super) items: Vec<(Lit, Number)>,
    /// The position in `items` of each Boolean variable.
    positions: Vec<Option<usize>>,
    /// The most that the gain can be before any literal is false.
    most: Number,
    /// By how much the gain can still exceed the target.
    slack: Number,
    target: Number,
    /// The items that are false, each after its position on the trail.
    lost: Vec<(usize, usize)>,
    read: usize,
    /// How many more conflicts to allow; `None` for any number.
    pub(super) patience: Option<u32>,
}

impl Gain {
    /// Asks for a positive sum of the `weights` of those `lits` that hold.
    pub(super) fn new(lits: &[Lit], weights: &Vector, variables: usize) -> Gain {
        let mut most: Number = Number::ZERO;
        let mut signed: Vec<(usize, Number)> = Vec::new();
        for (position, weight) in weights.iter() {
            let lit: Lit = lits[*position];
            if !lit.is_positive() {
                most += weight;
            }
            signed.push((
                lit.variable(),
                if lit.is_positive() {
                    weight.clone()
                } else {
                    -weight
                },
            ));
        }
        let mut items: Vec<(Lit, Number)> = Vec::new();
        for (variable, weight) in signed.into_iter().collect::<Vector>().iter() {
            if weight.is_positive() {
                most += weight;
            }
            items.push((
                Lit::positive(*variable).is(weight.is_positive()),
                weight.abs(),
            ));
        }
        items.sort_by(|first, second| second.1.cmp(&first.1));
        let mut positions: Vec<Option<usize>> = vec![None; variables];
        for (position, item) in items.iter().enumerate() {
            positions[item.0.variable()] = Some(position);
        }
        let slack: Number = &most - &Number::ONE;
        Gain {
            items,
            positions,
            most,
            slack,
            target: Number::ONE,
            ..Gain::default()
        }
    }

    /// Asks for clearly more than the gain of the present, complete assignment.
    pub(super) fn raise_target(&mut self) {
        let reached: Number = &self.target + &self.slack;
        let target: Number = &(&reached + &reached.div_floor(&Number::Small(4))) + &Number::ONE;
        self.slack = &reached - &target;
        self.target = target;
    }

    /// True literals that alone leave less slack than `needed`.
    fn explain(&self, needed: &Number) -> Vec<Lit> {
        let mut lost: Vec<usize> = self.lost.iter().map(|lost| lost.1).collect();
        lost.sort_unstable();
        let mut slack: Number = &self.most - &self.target;
        let heaviest = lost.into_iter().take_while(|&item| {
            let is_needed: bool = slack >= *needed;
            slack -= &self.items[item].1;
            is_needed
        });
        heaviest.map(|item| !self.items[item].0).collect()
    }
}

impl Theory for Gain {
    fn propagate(
        &mut self,
        trail: &mut Trail,
        budget: &mut Budget,
    ) -> Result<Option<Conflict>, Limit> {
        while let Some(lit) = trail.get(self.read) {
            if let Some(&Some(item)) = self.positions.get(lit.variable())
                && self.items[item].0 != lit
            {
                self.slack -= &self.items[item].1;
                self.lost.push((self.read, item));
            }
            self.read += 1;
        }
        if self.slack.is_negative() {
            budget.spend(2 * self.lost.len() as u64)?;
            return Ok(Some(self.explain(&Number::ZERO)));
        }
        let essential: usize = self.items.partition_point(|item| item.1 > self.slack);
        budget.spend(1 + essential as u64 / 4)?;
        for (lit, weight) in &self.items[..essential] {
            if trail.value(*lit).is_none() {
                budget.spend(2 * self.lost.len() as u64)?;
                if let Err(conflict) = trail.imply(*lit, &self.explain(weight)) {
                    return Ok(Some(conflict));
                }
            }
        }
        Ok(None)
    }

    fn backtrack(&mut self, length: usize) {
        self.read = self.read.min(length);
        while let Some((_, item)) = self.lost.pop_if(|lost| lost.0 >= length) {
            self.slack += &self.items[item].1;
        }
    }

    fn phase(&self, variable: usize) -> Option<bool> {
        Some(
            self.items[(*self.positions.get(variable)?)?]
                .0
                .is_positive(),
        )
    }

    fn wants_pause(&mut self) -> bool {
        self.patience = self.patience.map(|left| left.saturating_sub(1));
        self.patience == Some(0)
    }
}
