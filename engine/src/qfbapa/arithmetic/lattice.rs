//! A change of integer coordinates after which chosen forms depend on few of them.
//!
//! Invariant: the change is unimodular, so a point is whole in the new coordinates exactly when it
//! is whole in the old. Pinning forms one by one builds a triangular (Hermite-like) form.

use crate::Limit;
use crate::budget::Budget;
use crate::qfbapa::linear::Vector;
use crate::qfbapa::number::Number;

pub(crate) struct Lattice {
    /// The forms of interest, over the new coordinates.
    pub(crate) forms: Vec<Vector>,
    /// Each new coordinate as a form over the old ones.
    pub(crate) coordinates: Vec<Vector>,
    /// The coordinates that the pinned forms determine.
    pub(crate) pinned: Vec<bool>,
}

impl Lattice {
    pub(crate) fn new(dimension: usize, forms: Vec<Vector>) -> Lattice {
        let coordinates: Vec<Vector> = (0..dimension).map(Vector::unit).collect();
        Lattice {
            forms,
            coordinates,
            pinned: vec![false; dimension],
        }
    }

    /// The terms of a form whose coordinates are not pinned.
    pub(crate) fn free_terms(&self, form: usize) -> impl Iterator<Item = &(usize, Number)> {
        self.forms[form].iter().filter(|term| !self.pinned[term.0])
    }

    /// Runs Euclid's algorithm on the free terms of a form until one is left, and pins its
    /// coordinate. Returns `None` if the form had no free term.
    pub(crate) fn pin(&mut self, form: usize, budget: &mut Budget) -> Result<Option<usize>, Limit> {
        loop {
            let smallest = self.free_terms(form).min_by_key(|term| term.1.abs());
            let Some((pivot, divisor)) = smallest.cloned() else {
                return Ok(None);
            };
            let quotients: Vector = self
                .free_terms(form)
                .filter(|term| term.0 != pivot)
                .map(|(coordinate, coefficient)| (*coordinate, coefficient.div_round(&divisor)))
                .collect();
            if self.free_terms(form).count() == 1 {
                self.pinned[pivot] = true;
                return Ok(Some(pivot));
            }
            self.shear(pivot, &quotients, budget)?;
        }
    }

    /// Replaces the coordinate `pivot` by itself plus `others`.
    fn shear(&mut self, pivot: usize, others: &Vector, budget: &mut Budget) -> Result<(), Limit> {
        let mut steps: u64 = self.forms.len() as u64;
        for (other, quotient) in others.iter() {
            self.coordinates[pivot] =
                self.coordinates[pivot].combined(&Number::ONE, &self.coordinates[*other], quotient);
            steps += 5 + self.coordinates[pivot].len() as u64 * quotient.cost();
        }
        for form in &mut self.forms {
            if let Some(factor) = form.coefficient(pivot).map(|coefficient| -coefficient) {
                *form = form.combined(&Number::ONE, others, &factor);
                steps += 5 + form.len() as u64 * factor.cost();
            }
        }
        budget.spend(steps)
    }
}
