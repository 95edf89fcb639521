//! Feasibility of bounds on linear forms, after Dutertre and de Moura (CAV 2006).
//!
//! Invariant: a variable that is not basic has an integer value within its bounds. A row has
//! integer coefficients and one denominator, so no fraction is ever stored.

use crate::Limit;
use crate::budget::Budget;
use crate::qfbapa::linear::Vector;
use crate::qfbapa::number::Number;

/// Rows with more terms than this soon make a tableau that no cache holds.
const SHORT_ROWS: u64 = 64;

/// The steps that each further term then costs on top.
const UNCACHED: u64 = 7;

/// After this many pivots of one check, and ten more for each row, Bland's rule takes over, which cannot cycle.
const FREE_PIVOTS: usize = 200;

#[derive(Default)]
pub(crate) struct Simplex {
    pub(super) variables: Vec<Variable>,
    pub(super) rows: Vec<Row>,
    /// Rows that may be out of bounds. All others are within them.
    suspects: Vec<usize>,
    /// Work that has not been charged to a budget yet.
    pub(super) steps: u64,
    /// The number of coefficients in all rows.
    pub(super) entries: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Lower,
    Upper,
}

#[derive(Default)]
pub(super) struct Variable {
    /// Meaningless while the variable is basic.
    pub(super) value: Number,
    pub(super) row: Option<usize>,
    pub(super) bounds: [Option<Number>; 2],
    /// The rows in whose terms the variable occurs.
    pub(super) column: Vec<usize>,
    /// Whether to make it basic only when nothing else will do.
    pub(super) reluctant: bool,
}

/// `denominator * basic = terms`, and `terms` have the value `numerator`.
#[derive(Default)]
pub(super) struct Row {
    pub(super) basic: usize,
    pub(super) denominator: Number,
    pub(super) terms: Vector,
    pub(super) numerator: Number,
    suspect: bool,
}

impl Side {
    /// The bound that limits `coefficient * variable` from above.
    pub(super) fn limiting(coefficient: &Number) -> Side {
        if coefficient.is_negative() {
            Side::Lower
        } else {
            Side::Upper
        }
    }

    pub(super) fn opposite(self) -> Side {
        if self == Side::Lower {
            Side::Upper
        } else {
            Side::Lower
        }
    }

    /// Whether `value` is on the wrong side of `bound`.
    pub(super) fn excludes(self, bound: &Number, value: &Number) -> bool {
        if self == Side::Lower {
            value < bound
        } else {
            value > bound
        }
    }
}

impl Simplex {
    pub(super) fn add_variable(&mut self) -> usize {
        self.variables.push(Variable::default());
        self.variables.len() - 1
    }

    /// A new variable that equals `form`.
    pub(super) fn add_row(&mut self, form: &Vector) -> usize {
        let (basic, index): (usize, usize) = (self.add_variable(), self.rows.len());
        let mut row: Row = Row {
            basic,
            denominator: Number::ONE,
            ..Row::default()
        };
        row.terms = form
            .iter()
            .filter(|term| self.row_of(term.0).is_none())
            .cloned()
            .collect();
        for (variable, coefficient) in form.iter() {
            if let Some(source) = self.variables[*variable]
                .row
                .map(|source| &self.rows[source])
            {
                let factor: Number = coefficient * &row.denominator;
                let common: Number = factor.gcd(&source.denominator);
                let own: Number = source.denominator.div_floor(&common);
                row.terms = row
                    .terms
                    .combined(&own, &source.terms, &factor.div_floor(&common));
                row.denominator = &row.denominator * &own;
                self.steps += row.terms.len() as u64 * row.denominator.cost();
            }
        }
        row.numerator = row
            .terms
            .evaluate(|variable| self.variables[variable].value.clone());
        row.terms
            .iter()
            .for_each(|term| self.variables[term.0].column.push(index));
        self.steps += 20 + 4 * row.terms.len() as u64;
        self.entries += row.terms.len();
        self.variables[basic].row = Some(index);
        self.rows.push(row);
        basic
    }

    pub(super) fn bound(&self, variable: usize, side: Side) -> Option<&Number> {
        self.variables[variable].bounds[side as usize].as_ref()
    }

    /// Sets a bound that does not cross the opposite one, and returns the one that it replaces.
    pub(super) fn tighten(&mut self, variable: usize, side: Side, bound: Number) -> Option<Number> {
        match self.variables[variable].row {
            Some(row) => self.suspect(row),
            None if side.excludes(&bound, &self.variables[variable].value) => {
                self.shift(variable, &(&bound - &self.variables[variable].value));
            }
            None => {}
        }
        self.variables[variable].bounds[side as usize].replace(bound)
    }

    pub(super) fn relax(&mut self, variable: usize, side: Side, bound: Option<Number>) {
        self.variables[variable].bounds[side as usize] = bound;
    }

    /// The value of `variable` as a numerator and a positive denominator.
    pub(super) fn fraction(&self, variable: usize) -> (&Number, &Number) {
        match self.row_of(variable) {
            Some(row) => (&row.numerator, &row.denominator),
            None => (&self.variables[variable].value, &Number::ONE),
        }
    }

    pub(super) fn floor(&self, variable: usize) -> Number {
        let (numerator, denominator) = self.fraction(variable);
        numerator.div_floor(denominator)
    }

    pub(super) fn row_of(&self, variable: usize) -> Option<&Row> {
        self.variables[variable].row.map(|row| &self.rows[row])
    }

    /// Moves values until all bounds hold. If they cannot, returns a form that is identically
    /// zero and yet negative when each of its variables is at its [limiting](Side::limiting) bound.
    pub(super) fn check(&mut self, budget: &mut Budget) -> Result<Option<Vector>, Limit> {
        let mut pivots: usize = 0;
        let free: usize = FREE_PIVOTS + 10 * self.rows.len();
        while let Some((index, side)) = self.next_violation(pivots > free) {
            let row: &Row = &self.rows[index];
            let Some(entering) = self.choose_entering(row, side, pivots > free) else {
                let mut form: Vector = row.terms.clone();
                form.insert(row.basic, -&row.denominator);
                return Ok(Some(if side == Side::Lower {
                    form
                } else {
                    form.scaled(&Number::MINUS_ONE)
                }));
            };
            let target: Number = self.bound(row.basic, side).cloned().unwrap_or_default();
            self.pivot(index, entering, target);
            pivots += 1;
            budget.spend(std::mem::take(&mut self.steps))?;
            crate::qfbapa::check_size(10 * self.entries)?;
        }
        budget.spend(std::mem::take(&mut self.steps))?;
        Ok(None)
    }

    /// Adds `change` to a variable that is not basic.
    pub(super) fn shift(&mut self, variable: usize, change: &Number) {
        self.variables[variable].value += change;
        for position in 0..self.variables[variable].column.len() {
            let index: usize = self.variables[variable].column[position];
            let row: &mut Row = &mut self.rows[index];
            if let Some(coefficient) = row.terms.coefficient(variable) {
                row.numerator += &(coefficient * change);
            }
            self.steps += 2 + row.numerator.cost();
            self.suspect(index);
        }
    }

    fn suspect(&mut self, row: usize) {
        if !std::mem::replace(&mut self.rows[row].suspect, true) {
            self.suspects.push(row);
        }
    }

    /// The shortest row that is out of bounds, or for Bland's rule that of the first such variable,
    /// and the bound that it breaks.
    fn next_violation(&mut self, bland: bool) -> Option<(usize, Side)> {
        let mut first: Option<((usize, usize), usize, Side)> = None;
        self.steps += self.suspects.len() as u64;
        self.suspects.retain(|&index| {
            let row: &mut Row = &mut self.rows[index];
            let broken: Option<Side> = [Side::Lower, Side::Upper].into_iter().find(|&side| {
                self.variables[row.basic].bounds[side as usize]
                    .as_ref()
                    .is_some_and(|bound| match row.denominator {
                        Number::Small(1) => side.excludes(bound, &row.numerator),
                        _ => side.excludes(&(bound * &row.denominator), &row.numerator),
                    })
            });
            let key: (usize, usize) = (if bland { 0 } else { row.terms.len() }, row.basic);
            if let Some(side) = broken
                && first.is_none_or(|(least, _, _)| key < least)
            {
                first = Some((key, index, side));
            }
            row.suspect = broken.is_some();
            row.suspect
        });
        first.map(|(_, index, side)| (index, side))
    }

    fn choose_entering(&self, row: &Row, broken: Side, bland: bool) -> Option<usize> {
        let mut movable = row.terms.iter().filter(|(variable, coefficient)| {
            let limit: Side = Side::limiting(coefficient);
            let limit: Side = if broken == Side::Lower {
                limit
            } else {
                limit.opposite()
            };
            self.bound(*variable, limit) != Some(&self.variables[*variable].value)
        });
        let chosen: Option<&(usize, Number)> = if bland {
            movable.next()
        } else {
            movable.min_by_key(|(variable, coefficient)| {
                let variable: &Variable = &self.variables[*variable];
                (
                    variable.reluctant,
                    !coefficient.abs().is_one(),
                    variable.column.len(),
                )
            })
        };
        chosen.map(|term| term.0)
    }

    /// Makes `entering` the basic variable of a row, and gives the former one the value `target`.
    fn pivot(&mut self, index: usize, entering: usize, target: Number) {
        let mut row: Row = std::mem::take(&mut self.rows[index]);
        let leaving: usize = std::mem::replace(&mut row.basic, entering);
        let coefficient: Number = row.terms.remove(entering).unwrap_or_default();
        let old_value: Number = self.variables[entering].value.clone();
        row.terms.insert(leaving, -&row.denominator);
        row.numerator -= &(&(&coefficient * &old_value) + &(&row.denominator * &target));
        if coefficient.is_positive() {
            row.terms = row.terms.scaled(&Number::MINUS_ONE);
            row.numerator = -&row.numerator;
        }
        row.denominator = coefficient.abs();
        self.variables[leaving].value = target;
        self.variables[leaving].row = None;
        self.variables[leaving].column.push(index);
        self.variables[entering].row = Some(index);
        self.steps += 10 + 2 * row.terms.len() as u64;
        for other in std::mem::take(&mut self.variables[entering].column) {
            if other != index {
                self.substitute(other, &row, &old_value);
            }
        }
        self.rows[index] = row;
    }

    /// Replaces the basic variable of `source`, whose value was `old_value`, in another row.
    fn substitute(&mut self, index: usize, source: &Row, old_value: &Number) {
        let row: &mut Row = &mut self.rows[index];
        self.entries -= row.terms.len();
        let coefficient: Number = row.terms.remove(source.basic).unwrap_or_default();
        let common: Number = coefficient.gcd(&source.denominator);
        let own: Number = source.denominator.div_floor(&common);
        let factor: Number = coefficient.div_floor(&common);
        row.terms =
            row.terms
                .combined_with_changes(&own, &source.terms, &factor, |variable, new| {
                    let column: &mut Vec<usize> = &mut self.variables[variable].column;
                    if new {
                        column.push(index);
                    } else if let Some(position) = column.iter().position(|&row| row == index) {
                        column.swap_remove(position);
                        self.steps += position as u64 / 16;
                    }
                });
        let rest: Number = &row.numerator - &(&coefficient * old_value);
        row.numerator = &(&own * &rest) + &(&factor * &source.numerator);
        row.denominator = &row.denominator * &own;
        let weight: u64 = row.denominator.cost().max(factor.cost());
        let terms: u64 = (row.terms.len() + source.terms.len()) as u64;
        self.steps += 10 + (terms + UNCACHED * terms.saturating_sub(SHORT_ROWS)) * weight;
        self.entries += row.terms.len();
        if !row.denominator.is_one() {
            let divisor: Number = row.terms.gcd_with(&row.denominator);
            row.terms.divide(&divisor);
            row.numerator = row.numerator.div_floor(&divisor);
            row.denominator = row.denominator.div_floor(&divisor);
        }
        self.suspect(index);
    }
}
