//! Gates: literals that are defined by clauses, shared when equal and folded when known.

use rustc_hash::FxHashMap;

use super::{Lit, Sat};

/// A search with the gates that were built in it. Gates are built while no decision is open.
pub(crate) struct Circuit {
    pub(crate) sat: Sat,
    conjunctions: FxHashMap<[Lit; 2], Lit>,
    /// The operands of each gate of `conjunctions`.
    operands: FxHashMap<Lit, [Lit; 2]>,
    choices: FxHashMap<[Lit; 3], Lit>,
}

impl Circuit {
    pub(crate) fn new() -> Circuit {
        Circuit {
            sat: Sat::new(),
            conjunctions: FxHashMap::default(),
            operands: FxHashMap::default(),
            choices: FxHashMap::default(),
        }
    }

    /// A constant in place of a literal whose value is known.
    pub(crate) fn fold(&self, lit: Lit) -> Lit {
        self.sat
            .trail()
            .value(lit)
            .map_or(lit, |value| Lit::TRUE.is(value))
    }

    pub(crate) fn and(&mut self, left: Lit, right: Lit) -> Lit {
        let (left, right): (Lit, Lit) = (self.fold(left), self.fold(right));
        match [left.min(right), left.max(right)] {
            [Lit::TRUE, other] => other,
            [Lit::FALSE, _] => Lit::FALSE,
            _ if left == right => left,
            _ if left == !right => Lit::FALSE,
            key => *self.conjunctions.entry(key).or_insert_with(|| {
                let gate: Lit = self.sat.fresh();
                self.operands.insert(gate, key);
                self.sat.add_clause(&[!gate, left]);
                self.sat.add_clause(&[!gate, right]);
                self.sat.add_clause(&[gate, !left, !right]);
                gate
            }),
        }
    }

    pub(crate) fn or(&mut self, left: Lit, right: Lit) -> Lit {
        !self.and(!left, !right)
    }

    pub(crate) fn all(&mut self, mut operands: Vec<Lit>) -> Lit {
        operands.retain(|&lit| self.fold(lit) != Lit::TRUE);
        match operands[..] {
            [] => Lit::TRUE,
            [only] => only,
            [left, right] => self.and(left, right),
            _ if operands.iter().any(|&lit| self.fold(lit) == Lit::FALSE) => Lit::FALSE,
            _ => {
                let gate: Lit = self.sat.fresh();
                for operand in &mut operands {
                    self.sat.add_clause(&[!gate, *operand]);
                    *operand = !*operand;
                }
                operands.push(gate);
                self.sat.add_clause(&operands);
                gate
            }
        }
    }

    pub(crate) fn ite(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        let [condition, then, otherwise]: [Lit; 3] =
            [condition, then, otherwise].map(|lit| self.fold(lit));
        match (condition, then, otherwise) {
            (Lit::TRUE, _, _) => then,
            _ if then == otherwise => then,
            _ if !condition.is_positive() => self.ite(!condition, otherwise, then),
            _ if then == Lit::TRUE || then == condition => self.or(condition, otherwise),
            _ if then == Lit::FALSE || then == !condition => self.and(!condition, otherwise),
            _ if otherwise == Lit::TRUE || otherwise == !condition => self.or(!condition, then),
            _ if otherwise == Lit::FALSE || otherwise == condition => self.and(condition, then),
            _ if !then.is_positive() => !self.ite(condition, !then, !otherwise),
            _ if let Some(gate) = self.conditional_update(condition, then, otherwise) => gate,
            _ => *self
                .choices
                .entry([condition, then, otherwise])
                .or_insert_with(|| {
                    let gate: Lit = self.sat.fresh();
                    for sign in [true, false] {
                        self.sat
                            .add_clause(&[!condition, !then.is(sign), gate.is(sign)]);
                        self.sat
                            .add_clause(&[condition, !otherwise.is(sign), gate.is(sign)]);
                        self.sat
                            .add_clause(&[!then.is(sign), !otherwise.is(sign), gate.is(sign)]);
                    }
                    gate
                }),
        }
    }

    /// Writes a choice between `base` and `base && more` as `base && (!condition || more)`, and
    /// its duals likewise. Propagation then passes along a chain of updates without any decision.
    fn conditional_update(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Option<Lit> {
        for (condition, changed, base) in
            [(condition, then, otherwise), (!condition, otherwise, then)]
        {
            let sign: bool = changed.is_positive();
            if let Some(&[left, right]) = self.operands.get(&changed.is(sign))
                && [left, right].contains(&base.is(sign))
            {
                let more: Lit = if left == base.is(sign) { right } else { left };
                let kept: Lit = self.or(!condition, more);
                return Some(self.and(base.is(sign), kept).is(sign));
            }
        }
        None
    }

    /// An if-then-else for which `weak` is known to follow from `strong`.
    pub(crate) fn monotone_ite(&mut self, condition: Lit, weak: Lit, strong: Lit) -> Lit {
        let key: [Lit; 3] = [condition, weak, strong].map(|lit| self.fold(lit));
        if weak == strong || key.iter().any(|lit| lit.variable() == 0) {
            return self.ite(condition, weak, strong);
        }
        *self.choices.entry(key).or_insert_with(|| {
            let gate: Lit = self.sat.fresh();
            self.sat.add_clause(&[!gate, weak]);
            self.sat.add_clause(&[!gate, condition, strong]);
            self.sat.add_clause(&[gate, !strong]);
            self.sat.add_clause(&[gate, !condition, !weak]);
            gate
        })
    }
}
