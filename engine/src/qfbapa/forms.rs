//! Comparisons, choices and quotients of linear forms.

use super::linear::{Linear, Vector};
use super::number::Number;
use super::problem::Problem;
use super::sat::Lit;

/// A comparison of at most this many indicators, and nothing else, becomes gates.
const BOOLEAN_COMPARISON: usize = 4;

/// An if-then-else whose branches differ in at most this many indicators needs no unknown.
const DISTRIBUTED_INDICATORS: usize = 128;

/// A form that is longer than this gets a name, so that deep sums take linear space.
const LONGEST_FORM: usize = 400;

impl Problem<'_> {
    /// 1 if `lit` holds, and 0 if not.
    pub(super) fn indicator(&mut self, lit: Lit, rank: usize) -> Linear {
        match self.circuit.fold(lit) {
            Lit::TRUE => Linear::constant(Number::ONE),
            Lit::FALSE => Linear::default(),
            _ if lit.is_positive() => {
                Linear::unknown(self.theories.arithmetic.indicator(lit, rank))
            }
            _ => self.indicator(!lit, rank).negated().shifted(&Number::ONE),
        }
    }

    pub(super) fn non_positive(&mut self, form: Linear) -> Lit {
        if let Some(constant) = form.as_constant() {
            return Lit::TRUE.is(!constant.is_positive());
        }
        if form.terms.len() <= BOOLEAN_COMPARISON
            && self.has_only_indicators(&form.terms)
            && let Some(lit) = self.diagram(&form.negated())
        {
            return lit;
        }
        self.theories
            .arithmetic
            .non_positive(form, &mut self.circuit.sat)
    }

    /// The literals that say that `form` is at most zero, and at least zero.
    pub(super) fn zero_bounds(&mut self, form: Linear) -> [Lit; 2] {
        let negated: Linear = form.negated();
        [self.non_positive(form), self.non_positive(negated)]
    }

    pub(super) fn require_zero(&mut self, premise: Lit, form: Linear) {
        for bound in self.zero_bounds(form) {
            self.add_clause(&[!premise, bound]);
        }
    }

    /// An if-then-else. What the branches share stays outside the choice, so that a counter that
    /// is updated under a condition remains its old value plus an indicator.
    pub(super) fn choose(
        &mut self,
        condition: Lit,
        then: &Linear,
        otherwise: &Linear,
        rank: usize,
    ) -> Linear {
        match self.circuit.fold(condition) {
            Lit::TRUE => return then.clone(),
            Lit::FALSE => return otherwise.clone(),
            _ => {}
        }
        let is_shared =
            |term: &&(usize, Number)| otherwise.terms.coefficient(term.0) == Some(&term.1);
        let mut shared: Linear = then
            .terms
            .iter()
            .filter(is_shared)
            .cloned()
            .collect::<Vector>()
            .into();
        if !shared.terms.is_empty() {
            let plainer: &Linear = if then.terms.len() < otherwise.terms.len() {
                then
            } else {
                otherwise
            };
            shared.constant = plainer.constant.clone();
        }
        let (then, otherwise): (Linear, Linear) = (then.minus(&shared), otherwise.minus(&shared));
        let is_counting: bool = then.terms.len() + otherwise.terms.len() <= DISTRIBUTED_INDICATORS
            && self.has_only_indicators(&then.terms)
            && self.has_only_indicators(&otherwise.terms);
        if is_counting {
            let taken: Linear = self.restrict(condition, &then, rank);
            let skipped: Linear = self.restrict(!condition, &otherwise, rank);
            return Linear::sum(&[shared, taken, skipped]);
        }
        let factor: Number = otherwise
            .terms
            .gcd_with(&then.terms.gcd_with(&Number::ZERO));
        if factor > Number::ONE {
            let [(then, then_rest), (otherwise, otherwise_rest)] =
                [then, otherwise].map(|form| form.divided(&factor));
            let multiples: Linear = self
                .choose(condition, &then, &otherwise, rank)
                .scaled(&factor);
            let rest: Linear = self.choose(condition, &then_rest, &otherwise_rest, rank);
            return Linear::sum(&[shared, multiples, rest]);
        }
        let (condition, then, otherwise): (Lit, Linear, Linear) = match condition.is_positive() {
            true => (condition, then, otherwise),
            false => (!condition, otherwise, then),
        };
        let chosen: Linear = if otherwise == Linear::default() {
            self.amount_if(condition, then)
        } else if then == Linear::default() && otherwise.terms.len() <= 2 {
            otherwise.minus(&self.amount_if(condition, otherwise.clone()))
        } else {
            self.named_choice(condition, then, otherwise)
        };
        shared.plus(&chosen)
    }

    /// `amount`, which is never negative, if `condition` holds, and 0 if not.
    pub(super) fn natural_if(&mut self, condition: Lit, amount: Linear) -> Linear {
        let chosen: Linear = self.choose(condition, &amount, &Linear::default(), 0);
        for excess in [chosen.negated(), chosen.minus(&amount)] {
            let in_range: Lit = self.non_positive(excess);
            self.add_clause(&[in_range]);
        }
        chosen
    }

    /// The Euclidean quotient by a positive constant. Multiples of the divisor are taken out first,
    /// so that coefficients stay small and nested remainders collapse.
    pub(super) fn quotient(&mut self, dividend: &Linear, divisor: Number) -> Linear {
        let multiple = |term: &(usize, Number)| {
            let is_large: bool = (&term.1 + &term.1).abs() > divisor;
            is_large.then(|| (term.0, term.1.div_round(&divisor)))
        };
        let whole: Linear = dividend
            .terms
            .iter()
            .filter_map(multiple)
            .collect::<Vector>()
            .into();
        let rest: Linear = dividend.minus(&whole.scaled(&divisor));
        match rest.as_constant() {
            Some(constant) => whole.shifted(&constant.div_floor(&divisor)),
            None => whole.plus(&self.named_quotient(&rest, divisor)),
        }
    }

    fn named_quotient(&mut self, dividend: &Linear, divisor: Number) -> Linear {
        let key: (Linear, Number) = (dividend.clone(), divisor.clone());
        if let Some(&known) = self.quotients.get(&key) {
            return Linear::unknown(known);
        }
        let quotient: usize = self.theories.arithmetic.fresh();
        self.quotients.insert(key, quotient);
        let remainder: Linear = dividend.minus(&Linear::unknown(quotient).scaled(&divisor));
        for excess in [
            remainder.negated(),
            remainder.shifted(&(&Number::ONE - &divisor)),
        ] {
            let in_range: Lit = self.non_positive(excess);
            self.add_clause(&[in_range]);
        }
        Linear::unknown(quotient)
    }

    /// `form`, or an unknown that equals it if it is very long.
    pub(super) fn shorten(&mut self, form: Linear) -> Linear {
        if form.terms.len() <= LONGEST_FORM {
            return form;
        }
        let name: Linear = Linear::unknown(self.theories.arithmetic.fresh());
        self.require_zero(Lit::TRUE, name.minus(&form));
        name
    }

    fn has_only_indicators(&self, terms: &Vector) -> bool {
        terms
            .iter()
            .all(|term| self.theories.arithmetic.as_indicator(term.0).is_some())
    }

    /// A form over indicators if `condition` holds, and 0 if not.
    fn restrict(&mut self, condition: Lit, form: &Linear, rank: usize) -> Linear {
        let mut constant: Number = form.constant.clone();
        let mut parts: Vec<Linear> = Vec::new();
        for (unknown, coefficient) in form.terms.iter() {
            let Some(indicator) = self.theories.arithmetic.as_indicator(*unknown) else {
                continue;
            };
            let absorbs: bool = constant.abs() > (&constant + coefficient).abs();
            if absorbs {
                constant += coefficient;
            }
            let both: Lit = self.circuit.and(condition, indicator.lit.is(!absorbs));
            let weight: Number = if absorbs {
                -coefficient
            } else {
                coefficient.clone()
            };
            parts.push(self.indicator(both, indicator.rank).scaled(&weight));
        }
        if !constant.is_zero() {
            parts.push(self.indicator(condition, rank).scaled(&constant));
        }
        Linear::sum(&parts)
    }

    /// `amount` if `condition` holds, and 0 if not. Opposite amounts share an unknown.
    fn amount_if(&mut self, condition: Lit, amount: Linear) -> Linear {
        if amount
            .terms
            .first()
            .is_some_and(|term| term.1.is_negative())
        {
            self.named_choice(condition, amount.negated(), Linear::default())
                .negated()
        } else {
            self.named_choice(condition, amount, Linear::default())
        }
    }

    fn named_choice(&mut self, condition: Lit, then: Linear, otherwise: Linear) -> Linear {
        let key: (Lit, Linear, Linear) = (condition, then, otherwise);
        if let Some(&known) = self.choices.get(&key) {
            return Linear::unknown(known);
        }
        let unknown: usize = self.theories.arithmetic.fresh();
        let name: Linear = Linear::unknown(unknown);
        self.require_zero(condition, name.minus(&key.1));
        self.require_zero(!condition, name.minus(&key.2));
        self.choices.insert(key, unknown);
        name
    }
}
