//! Comparisons of sums of indicators, as decision diagrams.
//!
//! A simplex conflict rules out one combination of indicators, and thirty steps that each keep a
//! sum balanced have 2^30 of them. A diagram gives the search a literal for each partial sum, with
//! which the proof takes one step at a time. It is built only for sums that keep causing conflicts
//! (Abío and Stuckey, "Conflict directed lazy decomposition", CP 2012).

use super::arithmetic::Tally;
use super::linear::Linear;
use super::number::Number;
use super::problem::Problem;
use super::sat::Lit;

const LARGEST_DIAGRAM: usize = 20_000;

impl Problem<'_> {
    pub(super) fn add_tally(&mut self, tally: &Tally) {
        if let Some(reached) = self.diagram(&tally.excess) {
            self.add_implication(&tally.premises, reached);
        }
    }

    /// The literal that says that a form over indicators is not negative, unless it is too large.
    pub(super) fn diagram(&mut self, form: &Linear) -> Option<Lit> {
        let mut target: Number = -&form.constant;
        let mut items: Vec<(usize, Lit, Number)> = Vec::new();
        for (unknown, coefficient) in form.terms.iter() {
            let indicator = self.theories.arithmetic.as_indicator(*unknown)?;
            let lit: Lit = self
                .circuit
                .fold(indicator.lit.is(coefficient.is_positive()));
            if coefficient.is_negative() {
                target -= coefficient;
            }
            match lit {
                Lit::TRUE => target -= &coefficient.abs(),
                Lit::FALSE => {}
                _ => items.push((indicator.rank, lit, coefficient.abs())),
            }
        }
        items.sort_by_key(|item| item.0);

        let mut previous: Vec<(Number, Lit)> = Vec::new();
        for ((_, lit, weight), needs) in items.iter().zip(open_needs(&items, &target)?) {
            let mut layer: Vec<(Number, Lit)> = Vec::with_capacity(needs.len());
            for need in needs {
                let (with, without) = (
                    reaches(&previous, &(&need - weight)),
                    reaches(&previous, &need),
                );
                layer.push((need, self.circuit.monotone_ite(*lit, with, without)));
            }
            previous = layer;
        }
        Some(reaches(&previous, &target))
    }
}

/// For each prefix of `items`, the amounts that it may be asked to reach, and might or might not.
fn open_needs(items: &[(usize, Lit, Number)], target: &Number) -> Option<Vec<Vec<Number>>> {
    let mut available: Number = items.iter().map(|item| item.2.clone()).sum();
    let mut needs: Vec<Number> = vec![target.clone()];
    let mut layers: Vec<Vec<Number>> = Vec::new();
    let mut size: usize = 0;
    for (_, _, weight) in items.iter().rev() {
        needs.retain(|need| need.is_positive() && *need <= available);
        size += needs.len();
        if size > LARGEST_DIAGRAM {
            return None;
        }
        layers.push(needs.clone());
        needs.extend(layers[layers.len() - 1].iter().map(|need| need - weight));
        needs.sort();
        needs.dedup();
        available -= weight;
    }
    layers.reverse();
    Some(layers)
}

fn reaches(layer: &[(Number, Lit)], need: &Number) -> Lit {
    match layer.binary_search_by(|node| node.0.cmp(need)) {
        Ok(position) => layer[position].1,
        Err(_) => Lit::TRUE.is(!need.is_positive()),
    }
}
