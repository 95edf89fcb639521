//! Seeded typestate conditions, with verdicts from trying every state of every value.

use fastrand::Rng;
use typestate_engine::{Formula, Int, Set, Terms};

const FLAGS: usize = 3;

/// An entailment about one to three values with nested and orthogonal states, guards and counters.
pub struct Condition {
    pub terms: Terms,
    pub facts: Vec<Formula>,
    pub goal: Formula,
    pub is_valid: bool,
}

/// A formula, and its value in each world.
type Statement = (Formula, Vec<bool>);

struct Generator<'r> {
    random: &'r mut Rng,
    terms: Terms,
    facts: Vec<Formula>,
    flags: Vec<Formula>,
    states: Vec<Set>,
    /// The true flags in the low bits, then the inhabited states.
    worlds: Vec<u64>,
}

pub fn condition(random: &mut Rng) -> Condition {
    let mut terms: Terms = Terms::new();
    let (count, capacity): (Int, Int) = (terms.int_var("count"), terms.int_var("capacity"));
    let (zero, other): (Int, Int) = (terms.int(0), terms.int_var("other"));
    let mut generator: Generator<'_> = Generator {
        facts: vec![terms.le(zero, count), terms.le(count, capacity)],
        flags: vec![
            terms.bool_var("p"),
            terms.bool_var("q"),
            terms.lt(other, count),
        ],
        states: Vec::new(),
        worlds: (0..1 << FLAGS).collect(),
        random,
        terms,
    };
    let values: usize = generator.random.usize(1..=3);
    for _ in 0..values {
        generator.add_value(if values == 1 { 4 } else { 2 });
    }
    let mut possible: Vec<bool> = vec![true; generator.worlds.len()];
    for _ in 0..generator.random.usize(1..=2 + values) {
        let (fact, holds): Statement = generator.statement(2);
        let remaining: Vec<bool> = possible.iter().zip(holds).map(|(a, b)| *a && b).collect();
        if remaining.contains(&true) {
            generator.facts.push(fact);
            possible = remaining;
        }
    }
    let (goal, holds): Statement = generator.statement(2);
    Condition {
        is_valid: (possible.iter().zip(holds)).all(|(possible, holds)| !possible || holds),
        terms: generator.terms,
        facts: generator.facts,
        goal,
    }
}

impl Generator<'_> {
    fn add_value(&mut self, most_classifications: usize) {
        let (root, first): (usize, usize) = (self.add_state(), self.states.len() - 1);
        let (size, one): (Int, Int) = (self.terms.card(self.states[root]), self.terms.int(1));
        self.facts.push(self.terms.eq(size, one));
        self.worlds.iter_mut().for_each(|world| *world |= bit(root));
        for _ in 0..self.random.usize(1..=most_classifications) {
            let parent: usize = self.random.usize(first..self.states.len());
            let sons: Vec<usize> = (0..self.random.usize(2..=3))
                .map(|_| self.add_state())
                .collect();
            let mut union: Set = self.terms.empty();
            for &son in &sons {
                union = self.terms.union(union, self.states[son]);
                for brother in sons[0]..son {
                    (self.facts).push(self.terms.disjoint(self.states[son], self.states[brother]));
                }
            }
            self.facts
                .push(self.terms.set_eq(self.states[parent], union));
            let refine = |&world: &u64| match world & bit(parent) {
                0 => vec![world],
                _ => sons.iter().map(|&son| world | bit(son)).collect(),
            };
            self.worlds = self.worlds.iter().flat_map(refine).collect();
        }
    }

    fn add_state(&mut self) -> usize {
        self.states.push(self.terms.set_var("state"));
        self.states.len() - 1
    }

    fn statement(&mut self, depth: u32) -> Statement {
        let kind: u8 = self.random.u8(..if depth == 0 { 4 } else { 9 });
        if kind < 4 {
            return self.is_in_state(kind == 0);
        }
        let (left, left_holds): Statement = match kind {
            7 => self.flag(),
            _ => self.statement(depth - 1),
        };
        let (right, right_holds): Statement = self.statement(depth - 1);
        let (formula, value): (Formula, fn(bool, bool) -> bool) = match kind {
            4 => (self.terms.and([left, right]), |a, b| a && b),
            5 => (self.terms.or([left, right]), |a, b| a || b),
            6 | 7 => (self.terms.implies(left, right), |a, b| !a || b),
            _ => (self.terms.not(left), |a, _| !a),
        };
        let pairs = left_holds.into_iter().zip(right_holds);
        (formula, pairs.map(|(a, b)| value(a, b)).collect())
    }

    fn flag(&mut self) -> Statement {
        let flag: usize = self.random.usize(..FLAGS);
        let holds = self.worlds.iter().map(|world| world >> flag & 1 == 1);
        (self.flags[flag], holds.collect())
    }

    /// "Is in a state", in one of its spellings. After a join, a guard chooses between two states.
    fn is_in_state(&mut self, after_join: bool) -> Statement {
        let then: usize = self.random.usize(..self.states.len());
        let otherwise: usize = if after_join {
            self.random.usize(..self.states.len())
        } else {
            then
        };
        let (guard, taken): Statement = self.flag();
        let terms: &mut Terms = &mut self.terms;
        let state: Set = terms.set_ite(guard, self.states[then], self.states[otherwise]);
        let (size, zero, one): (Int, Int, Int) = (terms.card(state), terms.int(0), terms.int(1));
        let formula: Formula = match self.random.u8(..8) {
            0 => terms.lt(zero, size),
            1 => {
                let is_empty: Formula = terms.eq(size, zero);
                terms.not(is_empty)
            }
            2 => {
                let tripled: Int = terms.scale(3, size);
                let shortfall: Int = terms.sub(one, tripled);
                terms.le(shortfall, zero)
            }
            _ => terms.le(one, size),
        };
        let worlds = self.worlds.iter().zip(taken);
        let holds =
            worlds.map(|(world, taken)| world & bit(if taken { then } else { otherwise }) != 0);
        (formula, holds.collect())
    }
}

fn bit(state: usize) -> u64 {
    1 << (FLAGS + state)
}
