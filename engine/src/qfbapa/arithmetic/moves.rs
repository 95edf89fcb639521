//! Changes to a feasible point that keep every bound, and keep whole values whole.

use super::simplex::{Row, Side, Simplex};
use crate::qfbapa::number::Number;

impl Simplex {
    /// Adds `change` to `variable` by moving one variable that is not basic, if one has the room.
    pub(crate) fn try_move(&mut self, variable: usize, change: &Number) -> bool {
        let Some(row) = self.row_of(variable) else {
            return self.try_shift(variable, change);
        };
        let scaled: Number = change * &row.denominator;
        let candidates: Vec<(usize, Number)> = row
            .terms
            .iter()
            .filter_map(|(lever, coefficient)| Some((*lever, scaled.div_exact(coefficient)?)))
            .collect();
        candidates
            .iter()
            .any(|(lever, change)| self.try_shift(*lever, change))
    }

    /// Moves each variable that is not basic as near to zero as it can go alone.
    pub(crate) fn shrink(&mut self) {
        for variable in (0..self.variables.len()).rev() {
            let value: &Number = &self.variables[variable].value;
            if self.variables[variable].row.is_none() && !value.is_zero() {
                let change: Number = self.room(variable, &-value);
                if !change.is_zero() {
                    self.shift(variable, &change);
                }
            }
        }
    }

    /// The basic variables whose values are not whole.
    pub(super) fn fractional(&self) -> impl Iterator<Item = usize> {
        self.rows
            .iter()
            .filter(|row| !is_whole(row))
            .map(|row| row.basic)
    }

    fn try_shift(&mut self, variable: usize, change: &Number) -> bool {
        let fits: bool = self.room(variable, change) == *change;
        if fits {
            self.shift(variable, change);
        }
        fits
    }

    /// The largest part of the change `wanted` that a variable that is not basic can make.
    fn room(&mut self, variable: usize, wanted: &Number) -> Number {
        let mut distance: Number = wanted.abs();
        let mut stride: Number = Number::ONE;
        if let Some(bound) = self.bound(variable, Side::limiting(wanted)) {
            distance = distance.min((bound - &self.variables[variable].value).abs());
        }
        for &index in &self.variables[variable].column {
            if distance.is_zero() {
                break;
            }
            self.steps += 5;
            let row: &Row = &self.rows[index];
            let Some(coefficient) = row.terms.coefficient(variable) else {
                continue;
            };
            let rises: bool = coefficient.is_negative() == wanted.is_negative();
            if let Some(bound) =
                self.bound(row.basic, if rises { Side::Upper } else { Side::Lower })
            {
                let gap: Number = &(bound * &row.denominator) - &row.numerator;
                distance = distance.min(gap.abs().div_floor(&coefficient.abs()));
            }
            let period: Number = row.denominator.div_floor(&row.denominator.gcd(coefficient));
            stride = &stride * &period.div_floor(&period.gcd(&stride));
        }
        distance -= &distance.mod_floor(&stride);
        if wanted.is_negative() {
            -&distance
        } else {
            distance
        }
    }
}

fn is_whole(row: &Row) -> bool {
    row.numerator.mod_floor(&row.denominator).is_zero()
}
