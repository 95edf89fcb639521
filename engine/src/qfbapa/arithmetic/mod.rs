//! Linear integer arithmetic as a theory: literals stand for bounds, and a simplex checks them.

mod integers;
mod lattice;
mod moves;
mod simplex;

use rustc_hash::FxHashMap;

use super::linear::{Linear, Vector};
use super::number::Number;
use super::sat::{Conflict, Lit, Sat, Trail};
use crate::Limit;
use crate::budget::Budget;
pub(super) use lattice::Lattice;
use simplex::{Side, Simplex};

/// A conflict with at least this many indicators is about their count more than about each one.
const TALLY_LENGTH: usize = 5;

/// How many such conflicts pass before the first is kept as a [`Tally`].
const TALLY_INTERVAL: usize = 8;

#[derive(Default)]
pub(super) struct Arithmetic {
    pub(super) simplex: Simplex,
    unknowns: Vec<Unknown>,
    by_form: FxHashMap<Vector, usize>,
    /// What each Boolean variable says here.
    meanings: Vec<Meaning>,
    undo: Vec<Undo>,
    /// How much of the trail has been read.
    read: usize,
    /// Conflicts about many indicators since the last tally.
    long_conflicts: usize,
    tallies: usize,
    pub(super) tally: Option<Tally>,
}

/// An unknown that is 1 if its literal holds and 0 if not.
#[derive(Clone, Copy)]
pub(super) struct Indicator {
    pub(super) lit: Lit,
    /// Indicators that arise from nearby terms have nearby ranks.
    pub(super) rank: usize,
}

/// The general fact behind a conflict: if `premises` hold, `excess`, a form over indicators alone,
/// is not negative.
pub(super) struct Tally {
    pub(super) premises: Vec<Lit>,
    pub(super) excess: Linear,
}

struct Unknown {
    /// What it abbreviates, over unknowns that abbreviate nothing.
    form: Option<Vector>,
    indicator: Option<Indicator>,
    /// The literals that say "at most this", in increasing order.
    thresholds: Vec<(Number, Lit)>,
    /// The literal behind each bound.
    reasons: [Lit; 2],
}

#[derive(Clone, Default)]
struct Meaning {
    at_most: Option<(usize, Number)>,
    indicator: Option<usize>,
}

struct Undo {
    position: usize,
    unknown: usize,
    side: Side,
    bound: Option<Number>,
    reason: Lit,
}

impl Arithmetic {
    pub(super) fn fresh(&mut self) -> usize {
        self.describe(None);
        self.simplex.add_variable()
    }

    pub(super) fn fresh_natural(&mut self) -> usize {
        let unknown: usize = self.fresh();
        self.simplex.tighten(unknown, Side::Lower, Number::ZERO);
        unknown
    }

    /// The indicator of a positive literal that has no value yet.
    pub(super) fn indicator(&mut self, lit: Lit, rank: usize) -> usize {
        if let Some(unknown) = self.meaning(lit).indicator {
            return unknown;
        }
        let unknown: usize = self.fresh_natural();
        self.simplex.tighten(unknown, Side::Upper, Number::ONE);
        self.simplex.variables[unknown].reluctant = true;
        self.unknowns[unknown].indicator = Some(Indicator { lit, rank });
        self.meaning(lit).indicator = Some(unknown);
        unknown
    }

    pub(super) fn as_indicator(&self, unknown: usize) -> Option<Indicator> {
        self.unknowns[unknown].indicator
    }

    pub(super) fn indicators(&self) -> impl Iterator<Item = Indicator> {
        self.unknowns.iter().filter_map(|unknown| unknown.indicator)
    }

    /// An unknown and a factor whose product is the non-zero `form`.
    pub(super) fn abbreviate(&mut self, mut form: Vector) -> (usize, Number) {
        let factor: Number = form.make_primitive();
        if let [(only, _)] = form[..] {
            return (only, factor);
        }
        if let Some(&unknown) = self.by_form.get(&form) {
            return (unknown, factor);
        }
        let unknown: usize = self.simplex.add_row(&form);
        self.describe(Some(form.clone()));
        self.by_form.insert(form, unknown);
        (unknown, factor)
    }

    /// The literal that says that `form`, which is not constant, is at most zero.
    pub(super) fn non_positive(&mut self, form: Linear, sat: &mut Sat) -> Lit {
        let (unknown, factor): (usize, Number) = self.abbreviate(form.terms);
        let limit: Number = -&form.constant;
        if factor.is_positive() {
            self.at_most(unknown, limit.div_floor(&factor), sat)
        } else {
            !self.at_most(unknown, &limit.div_ceil(&factor) - &Number::ONE, sat)
        }
    }

    /// The value of `unknown`, rounded down.
    pub(super) fn value(&self, unknown: usize) -> Number {
        self.simplex.floor(unknown)
    }

    /// The value of `form` at a point that is whole.
    pub(super) fn evaluate(&self, form: &Linear) -> Number {
        &form.terms.evaluate(|unknown| self.value(unknown)) + &form.constant
    }

    /// A measure of the memory in use, in words.
    pub(super) fn size(&self) -> usize {
        32 * self.unknowns.len() + 10 * self.simplex.entries
    }

    /// Sets the bounds that the new part of the trail states, and implies the weaker ones.
    pub(super) fn read(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        while let Some(lit) = trail.get(self.read) {
            if let Some(meaning) = self.meanings.get(lit.variable()) {
                let Meaning { at_most, indicator } = meaning.clone();
                match at_most {
                    Some((unknown, limit)) if lit.is_positive() => {
                        self.set_bound(unknown, Side::Upper, limit, lit, trail)?;
                    }
                    Some((unknown, limit)) => {
                        self.set_bound(unknown, Side::Lower, &limit + &Number::ONE, lit, trail)?;
                    }
                    None => {}
                }
                match indicator {
                    Some(unknown) if lit.is_positive() => {
                        self.set_bound(unknown, Side::Lower, Number::ONE, lit, trail)?;
                    }
                    Some(unknown) => {
                        self.set_bound(unknown, Side::Upper, Number::ZERO, lit, trail)?
                    }
                    None => {}
                }
            }
            self.read += 1;
        }
        Ok(())
    }

    /// Checks that the bounds have a rational solution.
    pub(super) fn check(&mut self, budget: &mut Budget) -> Result<Option<Conflict>, Limit> {
        let Some(form) = self.simplex.check(budget)? else {
            return Ok(None);
        };
        let indicators = form
            .iter()
            .filter(|term| self.as_indicator(term.0).is_some());
        if indicators.count() >= TALLY_LENGTH {
            self.long_conflicts += 1;
            if self.long_conflicts > TALLY_INTERVAL + self.tallies {
                self.tallies += 1;
                self.long_conflicts = 0;
                self.tally = Some(self.generalize(&form));
            }
        }
        Ok(Some(form.iter().map(|term| self.reason(term)).collect()))
    }

    pub(super) fn backtrack(&mut self, length: usize) {
        self.read = self.read.min(length);
        while let Some(undo) = self.undo.pop_if(|undo| undo.position >= length) {
            self.simplex.relax(undo.unknown, undo.side, undo.bound);
            self.unknowns[undo.unknown].reasons[undo.side as usize] = undo.reason;
        }
    }

    /// The value of a Boolean variable that agrees with the present point, rounded towards zero.
    pub(super) fn phase(&self, variable: usize) -> Option<bool> {
        let meaning: &Meaning = self.meanings.get(variable)?;
        match &meaning.at_most {
            Some((unknown, limit)) if limit.is_negative() => {
                let (numerator, denominator) = self.simplex.fraction(*unknown);
                Some(numerator.div_ceil(denominator) <= *limit)
            }
            Some((unknown, limit)) => Some(self.value(*unknown) <= *limit),
            None => Some(self.value(meaning.indicator?).is_positive()),
        }
    }

    fn describe(&mut self, form: Option<Vector>) {
        let reasons: [Lit; 2] = [Lit::TRUE; 2];
        self.unknowns.push(Unknown {
            form,
            indicator: None,
            thresholds: Vec::new(),
            reasons,
        });
    }

    fn meaning(&mut self, lit: Lit) -> &mut Meaning {
        if self.meanings.len() <= lit.variable() {
            self.meanings.resize(lit.variable() + 1, Meaning::default());
        }
        &mut self.meanings[lit.variable()]
    }

    fn at_most(&mut self, unknown: usize, limit: Number, sat: &mut Sat) -> Lit {
        let known = |side: Side| {
            let reason: Lit = self.unknowns[unknown].reasons[side as usize];
            self.simplex
                .bound(unknown, side)
                .filter(|_| sat.trail().is_settled(reason))
        };
        if known(Side::Upper).is_some_and(|upper| *upper <= limit) {
            return Lit::TRUE;
        }
        if known(Side::Lower).is_some_and(|lower| *lower > limit) {
            return Lit::FALSE;
        }
        let thresholds: &mut Vec<(Number, Lit)> = &mut self.unknowns[unknown].thresholds;
        match thresholds.binary_search_by(|threshold| threshold.0.cmp(&limit)) {
            Ok(position) => thresholds[position].1,
            Err(position) => {
                let lit: Lit = sat.fresh();
                self.simplex.steps += (thresholds.len() - position) as u64 / 8;
                thresholds.insert(position, (limit.clone(), lit));
                self.meaning(lit).at_most = Some((unknown, limit));
                lit
            }
        }
    }

    fn set_bound(
        &mut self,
        unknown: usize,
        side: Side,
        bound: Number,
        lit: Lit,
        trail: &mut Trail,
    ) -> Result<(), Conflict> {
        self.simplex.steps += 4;
        let old: Option<&Number> = self.simplex.bound(unknown, side);
        if old.is_some_and(|old| !side.excludes(&bound, old)) {
            return Ok(());
        }
        let Unknown {
            thresholds,
            reasons,
            ..
        } = &mut self.unknowns[unknown];
        if self
            .simplex
            .bound(unknown, side.opposite())
            .is_some_and(|far| side.excludes(&bound, far))
        {
            return Err(vec![lit, reasons[side.opposite() as usize]]);
        }
        let below = |limit: &Number| thresholds.partition_point(|threshold| threshold.0 < *limit);
        let implied: &[(Number, Lit)] = match side {
            Side::Upper => &thresholds[below(&bound)..old.map_or(thresholds.len(), below)],
            Side::Lower => &thresholds[old.map_or(0, below)..below(&bound)],
        };
        for (_, threshold) in implied {
            trail.imply(threshold.is(side == Side::Upper), &[lit])?;
        }
        let reason: Lit = std::mem::replace(&mut reasons[side as usize], lit);
        let bound: Option<Number> = self.simplex.tighten(unknown, side, bound);
        self.undo.push(Undo {
            position: self.read,
            unknown,
            side,
            bound,
            reason,
        });
        Ok(())
    }

    fn reason(&self, (unknown, coefficient): &(usize, Number)) -> Lit {
        self.unknowns[*unknown].reasons[Side::limiting(coefficient) as usize]
    }

    fn generalize(&self, conflict: &Vector) -> Tally {
        let (indicators, others): (Vec<_>, Vec<_>) = conflict
            .iter()
            .cloned()
            .partition(|term| self.as_indicator(term.0).is_some());
        let constant: Number = others
            .iter()
            .filter_map(|(unknown, coefficient)| {
                Some(coefficient * self.simplex.bound(*unknown, Side::limiting(coefficient))?)
            })
            .sum();
        Tally {
            premises: others.iter().map(|term| self.reason(term)).collect(),
            excess: Linear {
                terms: indicators.into_iter().collect(),
                constant,
            },
        }
    }
}
