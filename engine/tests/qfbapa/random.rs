//! Seeded random problems, in a language of their own with its own evaluator.

use typestate_engine::{Formula, Int, Set, Terms};

/// Marsaglia's xorshift generator.
pub struct Random(u64);

#[derive(Clone, Debug)]
pub enum Claim {
    Flag(usize),
    Not(Box<Claim>),
    And(Vec<Claim>),
    Or(Vec<Claim>),
    Iff(Box<[Claim; 2]>),
    Ite(Box<[Claim; 3]>),
    Eq(Number, Number),
    Le(Number, Number),
    Divides(i64, Number),
    Member(Number, Group),
    Subset(Group, Group),
    Same(Group, Group),
    Disjoint(Group, Group),
}

#[derive(Clone, Debug)]
pub enum Number {
    Var(usize),
    Constant(i64),
    Sum(Vec<Number>),
    Scale(i64, Box<Number>),
    Div(Box<Number>, i64),
    Mod(Box<Number>, i64),
    Ite(Box<(Claim, Number, Number)>),
    Card(Box<Group>),
}

#[derive(Clone, Debug)]
pub enum Group {
    Var(usize),
    Empty,
    Universe,
    Singleton(Box<Number>),
    Union(Box<[Group; 2]>),
    Intersection(Box<[Group; 2]>),
    Difference(Box<[Group; 2]>),
    Ite(Box<(Claim, Group, Group)>),
}

/// What a problem may mention.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub flags: usize,
    pub ints: usize,
    pub sets: usize,
    pub elements: bool,
    pub universe: bool,
}

/// Values for the variables. Bit `n` of a set stands for the integer `n - OFFSET`.
#[derive(Clone, Debug, Default)]
pub struct World {
    pub flags: Vec<bool>,
    pub ints: Vec<i64>,
    pub sets: Vec<u128>,
    pub universe: u128,
}

pub const OFFSET: i64 = 16;

/// The same variables in the engine.
pub struct Translation {
    pub terms: Terms,
    pub flags: Vec<Formula>,
    pub ints: Vec<Int>,
    pub sets: Vec<Set>,
}

impl Random {
    pub fn new(seed: u64) -> Random {
        Random(seed.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1)
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 16) as usize % limit
    }

    pub fn between(&mut self, low: i64, high: i64) -> i64 {
        low + self.below((high - low + 1) as usize) as i64
    }

    pub fn claim(&mut self, shape: Shape, depth: usize) -> Claim {
        let inner = depth.saturating_sub(1);
        let claims = |random: &mut Random| {
            (0..2 + random.below(2))
                .map(|_| random.claim(shape, inner))
                .collect()
        };
        match self.below(if depth == 0 { 12 } else { 19 }) {
            0 => Claim::Flag(self.below(shape.flags)),
            1 | 2 if shape.elements => {
                Claim::Member(self.element(shape, inner), self.group(shape, depth))
            }
            3 if shape.elements => {
                Claim::Eq(self.element(shape, inner), self.element(shape, inner))
            }
            4 => Claim::Subset(self.group(shape, depth), self.group(shape, depth)),
            5 => Claim::Same(self.group(shape, inner), self.group(shape, depth)),
            6 => Claim::Disjoint(self.group(shape, depth), self.group(shape, inner)),
            7 => Claim::Divides(self.between(-1, 4), self.number(shape, depth)),
            1 | 8 | 9 => Claim::Eq(self.number(shape, depth), self.number(shape, inner)),
            2 | 3 | 10 | 11 => Claim::Le(self.number(shape, depth), self.number(shape, depth)),
            12..=14 => Claim::Not(self.claim(shape, depth).into()),
            15 => Claim::And(claims(self)),
            16 => Claim::Or(claims(self)),
            17 => Claim::Iff([(); 2].map(|()| self.claim(shape, inner)).into()),
            _ => Claim::Ite([(); 3].map(|()| self.claim(shape, inner)).into()),
        }
    }

    fn number(&mut self, shape: Shape, depth: usize) -> Number {
        let inner = depth.saturating_sub(1);
        match self.below(if depth == 0 { 7 } else { 14 }) {
            0 | 1 => Number::Var(self.below(shape.ints)),
            2 => Number::Constant(self.between(-1, 3)),
            3..=6 => Number::Card(self.group(shape, depth.max(1)).into()),
            7 | 8 => Number::Sum(
                (0..2 + self.below(2))
                    .map(|_| self.number(shape, inner))
                    .collect(),
            ),
            9 => Number::Scale(self.between(-3, 3), self.number(shape, inner).into()),
            10 => Number::Div(self.number(shape, inner).into(), [-2, 2, 3][self.below(3)]),
            11 => Number::Mod(self.number(shape, inner).into(), [-3, 2, 4][self.below(3)]),
            _ => Number::Ite(
                (
                    self.claim(shape, inner),
                    self.number(shape, inner),
                    self.number(shape, inner),
                )
                    .into(),
            ),
        }
    }

    /// Its value is -1, 0, 1, or no further from zero than some variable.
    fn element(&mut self, shape: Shape, depth: usize) -> Number {
        match self.below(if depth == 0 { 8 } else { 10 }) {
            0 => Number::Constant(self.between(-1, 1)),
            1 => Number::Scale(-1, Number::Var(self.below(shape.ints)).into()),
            2..=7 => Number::Var(self.below(shape.ints)),
            8 => Number::Mod(self.number(shape, 0).into(), 2),
            _ => Number::Ite(
                (
                    self.claim(shape, 0),
                    self.element(shape, 0),
                    self.element(shape, 0),
                )
                    .into(),
            ),
        }
    }

    pub fn group(&mut self, shape: Shape, depth: usize) -> Group {
        let inner = depth.saturating_sub(1);
        let pair = |random: &mut Random| [(); 2].map(|()| random.group(shape, inner)).into();
        match self.below(if depth == 0 { 12 } else { 30 }) {
            0 if self.below(3) == 0 => Group::Empty,
            1 if shape.universe => Group::Universe,
            2..=4 if shape.elements => Group::Singleton(self.element(shape, inner).into()),
            0..=11 => Group::Var(self.below(shape.sets)),
            12..=17 => Group::Union(pair(self)),
            18..=21 => Group::Intersection(pair(self)),
            22..=26 => Group::Difference(pair(self)),
            _ => Group::Ite(
                (
                    self.claim(shape, 0),
                    self.group(shape, inner),
                    self.group(shape, inner),
                )
                    .into(),
            ),
        }
    }
}

impl World {
    pub fn holds(&self, claim: &Claim) -> bool {
        match claim {
            Claim::Flag(flag) => self.flags[*flag],
            Claim::Not(inner) => !self.holds(inner),
            Claim::And(all) => all.iter().all(|each| self.holds(each)),
            Claim::Or(all) => all.iter().any(|each| self.holds(each)),
            Claim::Iff(pair) => self.holds(&pair[0]) == self.holds(&pair[1]),
            Claim::Ite(parts) => self.holds(&parts[if self.holds(&parts[0]) { 1 } else { 2 }]),
            Claim::Eq(a, b) => self.number(a) == self.number(b),
            Claim::Le(a, b) => self.number(a) <= self.number(b),
            Claim::Divides(0, a) => self.number(a) == 0,
            Claim::Divides(divisor, a) => self.number(a) % divisor == 0,
            Claim::Member(a, b) => self.group(b) >> (self.number(a) + OFFSET) & 1 == 1,
            Claim::Subset(a, b) => self.group(a) & !self.group(b) == 0,
            Claim::Same(a, b) => self.group(a) == self.group(b),
            Claim::Disjoint(a, b) => self.group(a) & self.group(b) == 0,
        }
    }

    pub fn number(&self, number: &Number) -> i64 {
        match number {
            Number::Var(variable) => self.ints[*variable],
            Number::Constant(value) => *value,
            Number::Sum(all) => all.iter().map(|each| self.number(each)).sum(),
            Number::Scale(factor, inner) => factor * self.number(inner),
            Number::Div(inner, divisor) => self.number(inner).div_euclid(*divisor),
            Number::Mod(inner, divisor) => self.number(inner).rem_euclid(*divisor),
            Number::Ite(parts) => self.number(if self.holds(&parts.0) {
                &parts.1
            } else {
                &parts.2
            }),
            Number::Card(group) => self.group(group).count_ones().into(),
        }
    }

    fn group(&self, group: &Group) -> u128 {
        match group {
            Group::Var(variable) => self.sets[*variable],
            Group::Empty => 0,
            Group::Universe => self.universe,
            Group::Singleton(element) => 1 << (self.number(element) + OFFSET),
            Group::Union(pair) => self.group(&pair[0]) | self.group(&pair[1]),
            Group::Intersection(pair) => self.group(&pair[0]) & self.group(&pair[1]),
            Group::Difference(pair) => self.group(&pair[0]) & !self.group(&pair[1]),
            Group::Ite(parts) => self.group(if self.holds(&parts.0) {
                &parts.1
            } else {
                &parts.2
            }),
        }
    }
}

impl Translation {
    pub fn new(shape: Shape) -> Translation {
        let mut terms = Terms::new();
        Translation {
            flags: (0..shape.flags)
                .map(|n| terms.bool_var(&format!("p{n}")))
                .collect(),
            ints: (0..shape.ints)
                .map(|n| terms.int_var(&format!("x{n}")))
                .collect(),
            sets: (0..shape.sets)
                .map(|n| terms.set_var(&format!("s{n}")))
                .collect(),
            terms,
        }
    }

    pub fn claim(&mut self, claim: &Claim) -> Formula {
        match claim {
            Claim::Flag(flag) => self.flags[*flag],
            Claim::Not(inner) => {
                let inner = self.claim(inner);
                self.terms.not(inner)
            }
            Claim::And(all) | Claim::Or(all) => {
                let all: Vec<Formula> = all.iter().map(|each| self.claim(each)).collect();
                if matches!(claim, Claim::And(_)) {
                    self.terms.and(all)
                } else {
                    self.terms.or(all)
                }
            }
            Claim::Iff(pair) => self.apply(Self::claim, &pair[0], &pair[1], Terms::iff),
            Claim::Ite(parts) => {
                let [condition, a, b] = parts.each_ref().map(|part| self.claim(part));
                self.terms.ite(condition, a, b)
            }
            Claim::Eq(a, b) => self.apply(Self::number, a, b, Terms::eq),
            Claim::Le(a, b) => self.apply(Self::number, a, b, Terms::le),
            Claim::Divides(divisor, a) => {
                let a = self.number(a);
                self.terms.divides(*divisor, a)
            }
            Claim::Member(a, b) => {
                let (a, b) = (self.number(a), self.group(b));
                self.terms.member(a, b)
            }
            Claim::Subset(a, b) => self.apply(Self::group, a, b, Terms::subset),
            Claim::Same(a, b) => self.apply(Self::group, a, b, Terms::set_eq),
            Claim::Disjoint(a, b) => self.apply(Self::group, a, b, Terms::disjoint),
        }
    }

    fn number(&mut self, number: &Number) -> Int {
        match number {
            Number::Var(variable) => self.ints[*variable],
            Number::Constant(value) => self.terms.int(*value),
            Number::Sum(all) => {
                let all: Vec<Int> = all.iter().map(|each| self.number(each)).collect();
                self.terms.sum(all)
            }
            Number::Scale(constant, inner)
            | Number::Div(inner, constant)
            | Number::Mod(inner, constant) => {
                let inner = self.number(inner);
                match number {
                    Number::Scale(..) => self.terms.scale(*constant, inner),
                    Number::Div(..) => self.terms.div(inner, *constant).unwrap(),
                    _ => self.terms.modulo(inner, *constant).unwrap(),
                }
            }
            Number::Ite(parts) => {
                let condition = self.claim(&parts.0);
                self.apply(Self::number, &parts.1, &parts.2, |terms, a, b| {
                    terms.int_ite(condition, a, b)
                })
            }
            Number::Card(group) => {
                let group = self.group(group);
                self.terms.card(group)
            }
        }
    }

    fn group(&mut self, group: &Group) -> Set {
        match group {
            Group::Var(variable) => self.sets[*variable],
            Group::Empty => self.terms.empty(),
            Group::Universe => self.terms.universe(),
            Group::Singleton(element) => {
                let element = self.number(element);
                self.terms.singleton(element)
            }
            Group::Union(pair) => self.apply(Self::group, &pair[0], &pair[1], Terms::union),
            Group::Intersection(pair) => {
                self.apply(Self::group, &pair[0], &pair[1], Terms::intersection)
            }
            Group::Difference(pair) => {
                self.apply(Self::group, &pair[0], &pair[1], Terms::difference)
            }
            Group::Ite(parts) => {
                let condition = self.claim(&parts.0);
                self.apply(Self::group, &parts.1, &parts.2, |terms, a, b| {
                    terms.set_ite(condition, a, b)
                })
            }
        }
    }

    fn apply<Own, Term, Result>(
        &mut self,
        translate: fn(&mut Self, &Own) -> Term,
        left: &Own,
        right: &Own,
        operator: impl FnOnce(&mut Terms, Term, Term) -> Result,
    ) -> Result {
        let (left, right) = (translate(self, left), translate(self, right));
        operator(&mut self.terms, left, right)
    }
}

/// Claims that hold in a hidden world.
pub fn planted(seed: u64, sets: usize) -> (Shape, Vec<Claim>) {
    let mut random = Random::new(seed);
    let shape = Shape {
        flags: 3,
        ints: 2 + random.below(4),
        sets,
        elements: random.below(3) > 0,
        universe: random.below(3) == 0,
    };
    let width = 1 << (3 + random.below(14));
    let set = |random: &mut Random| (random.below(width) as u128) << (OFFSET - 3);
    let mut world = World {
        flags: (0..shape.flags).map(|_| random.below(2) == 0).collect(),
        ints: (0..shape.ints).map(|_| random.between(-3, 5)).collect(),
        sets: (0..shape.sets).map(|_| set(&mut random)).collect(),
        universe: set(&mut random),
    };
    world.universe = world.sets.iter().fold(world.universe, |all, set| all | set);
    let claims: Vec<Claim> = (0..5 + random.below(20))
        .map(|n| random.claim(shape, 1 + n % 2))
        .map(|claim| {
            if world.holds(&claim) {
                claim
            } else {
                Claim::Not(claim.into())
            }
        })
        .collect();
    (shape, claims)
}
