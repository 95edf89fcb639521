//! Writes a vector of sizes as a non-negative combination of columns, given one at a time.
//!
//! This is the first phase of the revised simplex method, with the lexicographic ratio test, which
//! cannot cycle. Only the inverse of the basis is stored, each row over its own denominator.

use std::cmp::Ordering;

use crate::Limit;
use crate::budget::Budget;
use crate::qfbapa::linear::Vector;
use crate::qfbapa::number::Number;

pub(super) struct Cone {
    rows: Vec<Row>,
    /// The column that is basic in each row; `None` where the row still measures a shortfall.
    basis: Vec<Option<usize>>,
    /// The row of the total shortfall, which is being minimised.
    shortfall: Row,
}

#[derive(Clone)]
struct Row {
    inverse: Vector,
    numerator: Number,
    denominator: Number,
}

impl Cone {
    /// Starts with no columns. No size may be negative.
    pub(super) fn new(sizes: &[Number]) -> Cone {
        let row = |inverse: Vector| Row {
            numerator: inverse.evaluate(|position| sizes[position].clone()),
            inverse,
            denominator: Number::ONE,
        };
        Cone {
            rows: (0..sizes.len()).map(Vector::unit).map(row).collect(),
            basis: vec![None; sizes.len()],
            shortfall: row((0..sizes.len())
                .map(|position| (position, Number::ONE))
                .collect()),
        }
    }

    /// Weights under which the sizes are positive, so that a useful column must be positive too.
    /// `None` once the sizes are reached.
    pub(super) fn weights(&self) -> Option<&Vector> {
        (!self.shortfall.numerator.is_zero()).then_some(&self.shortfall.inverse)
    }

    /// Each column in use, with the numerator and denominator of its amount.
    pub(super) fn amounts(&self) -> impl Iterator<Item = (usize, &Number, &Number)> {
        let rows = self
            .basis
            .iter()
            .zip(&self.rows)
            .filter(|(_, row)| !row.numerator.is_zero());
        rows.filter_map(|(column, row)| Some(((*column)?, &row.numerator, &row.denominator)))
    }

    /// Brings in a column of positive weight that has 1 at the positions `ones`, and 0 elsewhere.
    pub(super) fn enter(
        &mut self,
        column: usize,
        ones: &[usize],
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let mut is_one: Vec<bool> = vec![false; self.rows.len()];
        ones.iter().for_each(|&position| is_one[position] = true);
        let rate = |row: &Row| -> Number {
            row.inverse
                .iter()
                .filter(|term| is_one[term.0])
                .map(|term| term.1.clone())
                .sum()
        };
        let rates: Vec<Number> = self.rows.iter().map(rate).collect();
        let leaving: usize = (0..rates.len())
            .filter(|&index| rates[index].is_positive())
            .min_by(|&a, &b| self.rows[a].compare_ratio(&rates[a], &self.rows[b], &rates[b]))
            .expect("a column that lowers the total shortfall lowers some shortfall");
        self.basis[leaving] = Some(column);
        self.rows[leaving].denominator = rates[leaving].clone();
        let pivot: Row = self.rows[leaving].clone();
        let mut steps: u64 = self.shortfall.eliminate(&rate(&self.shortfall), &pivot);
        let mut entries: usize = 0;
        for (index, (row, rate)) in self.rows.iter_mut().zip(&rates).enumerate() {
            if index != leaving && !rate.is_zero() {
                steps += row.eliminate(rate, &pivot);
            }
            entries += row.inverse.len();
        }
        crate::qfbapa::check_size(6 * entries)?;
        budget.spend(steps + entries as u64)
    }
}

impl Row {
    fn compare_ratio(&self, rate: &Number, other: &Row, other_rate: &Number) -> Ordering {
        (&self.numerator * other_rate)
            .cmp(&(&other.numerator * rate))
            .then_with(|| {
                let difference: Vector = self.inverse.combined(other_rate, &other.inverse, &-rate);
                difference
                    .first()
                    .map_or(Ordering::Equal, |term| term.1.cmp(&Number::ZERO))
            })
    }

    /// Subtracts the multiple of `pivot` that cancels `rate`, and returns the steps taken.
    fn eliminate(&mut self, rate: &Number, pivot: &Row) -> u64 {
        let common: Number = rate.gcd(&pivot.denominator);
        let (own, factor) = (
            pivot.denominator.div_floor(&common),
            -&rate.div_floor(&common),
        );
        self.inverse = self.inverse.combined(&own, &pivot.inverse, &factor);
        self.numerator = &(&own * &self.numerator) + &(&factor * &pivot.numerator);
        self.denominator = &self.denominator * &own;
        let steps: u64 = 10 + 2 * self.inverse.len() as u64 * self.denominator.cost();
        let divisor: Number = self.inverse.gcd_with(&self.denominator);
        self.inverse.divide(&divisor);
        self.numerator = self.numerator.div_floor(&divisor);
        self.denominator = self.denominator.div_floor(&divisor);
        steps
    }
}
