//! Seeded random formulas over the whole language, most of whose atoms are those of diagrams.

use crate::set_vars;
use fastrand::Rng;
use typestate_engine::{Formula, Int, Set, Terms};

pub struct Formulas<'r> {
    pub random: &'r mut Rng,
    pub terms: Terms,
    pub sets: Vec<Set>,
    pub ints: [Int; 2],
    flags: [Formula; 2],
}

impl Formulas<'_> {
    pub fn new(random: &mut Rng, sets: usize) -> Formulas<'_> {
        let mut terms = Terms::new();
        Formulas {
            sets: set_vars(&mut terms, sets),
            ints: ["x", "y"].map(|name| terms.int_var(name)),
            flags: ["p", "q"].map(|name| terms.bool_var(name)),
            random,
            terms,
        }
    }

    pub fn formula(&mut self, depth: u32) -> Formula {
        if depth == 0 || self.random.bool() {
            return self.atom();
        }
        let [a, b, c] = [0; 3].map(|_| self.formula(depth - 1));
        match self.random.u8(..8) {
            0 | 1 => self.terms.not(a),
            2 => self.terms.and([a, b, c]),
            3 => self.terms.iff(a, b),
            4 => self.terms.ite(a, b, c),
            5 => self.terms.implies(a, b),
            _ => self.terms.or([a, b]),
        }
    }

    fn atom(&mut self) -> Formula {
        let (a, b, x) = (self.set(2), self.set(2), self.int(2));
        let y = match self.random.u8(..6) {
            0 => self.int(1),
            _ => self.terms.int(self.random.i8(-1..4)),
        };
        match self.random.u8(..16) {
            0 => self.flag(),
            1 => self.terms.member(y, a),
            2..=4 => self.terms.subset(a, b),
            5 | 6 => self.terms.set_eq(a, b),
            7..=9 => self.terms.disjoint(a, b),
            10 | 11 => self.terms.eq(x, y),
            12 | 13 => self.terms.le(x, y),
            _ => self.terms.le(y, x),
        }
    }

    fn set(&mut self, depth: u32) -> Set {
        if depth == 0 || self.random.u8(..3) > 0 {
            return self.sets[self.random.usize(..self.sets.len())];
        }
        let (a, b, flag) = (self.set(depth - 1), self.set(depth - 1), self.flag());
        match self.random.u8(..14) {
            0 => self.terms.empty(),
            1 => self.terms.complement(a),
            2 => self.terms.singleton(self.ints[self.random.usize(..2)]),
            3 | 4 => self.terms.intersection(a, b),
            5 | 6 => self.terms.difference(a, b),
            7 | 8 => self.terms.set_ite(flag, a, b),
            _ => self.terms.union(a, b),
        }
    }

    fn int(&mut self, depth: u32) -> Int {
        if depth == 0 || self.random.bool() {
            let set = self.set(1);
            return match self.random.usize(..12) {
                variable @ 0..2 => self.ints[variable],
                _ => self.terms.card(set),
            };
        }
        let (a, b, flag) = (self.int(depth - 1), self.int(depth - 1), self.flag());
        let constant = self.terms.int(self.random.i8(-2..3));
        match self.random.u8(..12) {
            0 => self.terms.sum([a, b]),
            1 => self.terms.div(a, -2).unwrap(),
            2 => self.terms.modulo(a, 3).unwrap(),
            3 => self.terms.int_ite(flag, a, b),
            4 => self.terms.int_ite(flag, constant, b),
            5..=8 => self.terms.scale(self.random.i8(-3..4), a),
            _ => self.terms.sum([a, constant]),
        }
    }

    fn flag(&mut self) -> Formula {
        self.flags[self.random.usize(..2)]
    }
}
