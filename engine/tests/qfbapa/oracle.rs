//! Random problems against answers that the engine has no part in.
//!
//! `QFBAPA_PROBLEMS` sets how many problems are enumerated; the other tests scale with it.

use typestate_engine::{Answer, BigInt, Formula, Model};

use crate::decide;
use crate::random::{Claim, Group, Number, OFFSET, Random, Shape, Translation, World, planted};

fn problem_count() -> u64 {
    std::env::var("QFBAPA_PROBLEMS").map_or(3000, |count| count.parse().expect("a number"))
}

/// The problems bound their integers and the union of their sets, so enumeration is exact.
#[test]
fn bounded_problems_agree_with_enumeration() {
    let mut satisfiable = 0;
    for seed in 0..problem_count() {
        let mut random = Random::new(seed);
        let (sets, elements, universe, limit) = [
            (1, true, false, 4),
            (2, true, false, 3),
            (2, true, true, 2),
            (3, true, false, 2),
            (2, false, true, 5),
            (3, false, false, 4),
            (4, false, false, 3),
        ][random.below(7)];
        let shape = Shape {
            flags: 1,
            ints: 2,
            sets,
            elements,
            universe,
        };
        let mut claims: Vec<Claim> = (0..2 + random.below(5))
            .map(|n| random.claim(shape, 1 + n % 2))
            .collect();
        let expected = Enumeration {
            shape,
            claims: &claims,
        }
        .has_model(limit);
        claims.extend(bounds(shape, limit));
        let (mut translation, answer) = ask(shape, &claims);
        match answer {
            Answer::Sat(model) if expected => {
                let world = read_world(&mut translation, &model);
                assert!(
                    claims.iter().all(|claim| world.holds(claim)),
                    "seed {seed}: wrong model"
                );
                satisfiable += 1;
            }
            Answer::Unsat if !expected => {}
            _ => panic!("seed {seed}: expected satisfiable = {expected}, got {answer:?}"),
        }
    }
    println!("{satisfiable} of {} are satisfiable", problem_count());
    assert!((25..75).contains(&(100 * satisfiable / problem_count())));
}

/// Two sums of indicators whose conditions are pairwise equivalent, nested or unrelated.
#[test]
fn counts_of_conditions_agree_with_enumeration() {
    let mut satisfiable = 0;
    let count = problem_count() / 10;
    for seed in 0..count {
        let mut random = Random::new(seed);
        let shape = Shape {
            flags: 5,
            ints: 3,
            sets: 1,
            elements: true,
            universe: false,
        };
        let atom = |random: &mut Random| {
            let [first, second] = [(); 2].map(|()| Number::Var(random.below(shape.ints)));
            match random.below(4) {
                0 => Claim::Member(first, Group::Var(0)),
                1 => Claim::Eq(first, second),
                _ => Claim::Flag(random.below(shape.flags)),
            }
        };
        let mut sums = [Vec::new(), Vec::new()];
        for _ in 0..8 + random.below(8) {
            let [a, b, c, d] = [(); 4].map(|()| atom(&mut random));
            let factored = Claim::And(vec![a.clone(), Claim::Or(vec![b.clone(), c.clone()])]);
            let distributed =
                Claim::Or(vec![Claim::And(vec![a.clone(), b]), Claim::And(vec![a, c])]);
            let twin = match random.below(16) {
                0 => Claim::And(vec![distributed, d]),
                1 => Claim::Or(vec![distributed, d]),
                _ => distributed,
            };
            let weight = Number::Constant(random.between(1, 3));
            for (sum, condition) in sums.iter_mut().zip([factored, twin]) {
                sum.push(Number::Ite(
                    (condition, weight.clone(), Number::Constant(0)).into(),
                ));
            }
        }
        let [left, right] = sums.map(Number::Sum);
        let mut claims = vec![Claim::Not(Claim::Le(left, right).into())];
        let expected = (0..32 * 27 * 8).any(|choice: i64| {
            let world = World {
                flags: (0..5).map(|bit| choice >> bit & 1 == 1).collect(),
                ints: [1, 3, 9].map(|digit| choice / 256 / digit % 3 - 1).to_vec(),
                sets: vec![(choice as u128 / 32 % 8) << (OFFSET - 1)],
                universe: 0,
            };
            world.holds(&claims[0])
        });
        claims.extend(bounds(shape, 3));
        assert_answer(seed, shape, &claims, expected);
        satisfiable += u64::from(expected);
    }
    assert!(
        (15..85).contains(&(100 * satisfiable / count)),
        "{satisfiable} of {count}"
    );
}

/// Sizes of many terms over few sets, which only their Venn regions can reconcile.
#[test]
fn systems_of_sizes_agree_with_enumeration() {
    let mut satisfiable = 0;
    let count = problem_count() / 10;
    for seed in 0..count {
        let mut random = Random::new(seed);
        let shape = Shape {
            flags: 1,
            ints: 2,
            sets: 3 + random.below(2),
            elements: false,
            universe: false,
        };
        let mut claims = Vec::new();
        for _ in 0..4 + random.below(6) {
            let [left, right] = [(); 2].map(|()| Number::Card(random.group(shape, 2).into()));
            let shifted = Number::Sum(vec![right, Number::Constant(random.between(-1, 2))]);
            claims.push(Claim::Le(left, shifted));
        }
        let expected = Enumeration {
            shape,
            claims: &claims,
        }
        .has_model(7 - shape.sets);
        claims.extend(bounds(shape, 7 - shape.sets));
        assert_answer(seed, shape, &claims, expected);
        satisfiable += u64::from(expected);
    }
    assert!(
        (15..85).contains(&(100 * satisfiable / count)),
        "{satisfiable} of {count}"
    );
}

/// Larger and unbounded problems, whose claims are chosen to hold in a hidden world.
#[test]
fn planted_problems_are_satisfiable() {
    for seed in 0..problem_count() / 5 {
        let (shape, claims) = planted(seed, 2 + seed as usize % 12);
        let answer = ask(shape, &claims).1;
        assert!(matches!(answer, Answer::Sat(_)), "seed {seed}: {answer:?}");
    }
}

/// A system over a box is sheared into a long, thin one, and given a direction in which it is
/// unbounded. Neither changes whether it has a whole solution.
#[test]
fn sheared_unbounded_systems_agree_with_enumeration() {
    for seed in 0..problem_count() / 3 {
        let mut random = Random::new(seed);
        let mut rows: Vec<([i64; 4], i64, i64)> = vec![
            ([1, 0, 0, 0], -3, 3),
            ([0, 1, 0, 0], -3, 3),
            ([0, 0, 1, 0], -3, 3),
        ];
        for _ in 0..1 + random.below(3) {
            let low = random.between(-12, 12);
            let row = [
                random.between(-9, 9),
                random.between(-9, 9),
                random.between(-9, 9),
                0,
            ];
            rows.push((row, low, low + random.between(0, 3)));
        }
        let expected = (0..343)
            .map(|n| [n % 7 - 3, n / 7 % 7 - 3, n / 49 - 3])
            .any(|point| {
                rows.iter().all(|(row, low, high)| {
                    (*low..=*high).contains(&(0..3).map(|at| row[at] * point[at]).sum())
                })
            });
        for _ in 0..8 {
            let (target, factor) = (random.below(4), random.between(-4, 4));
            let source = (target + 1 + random.below(3)) % 4;
            rows.iter_mut()
                .for_each(|(row, _, _)| row[target] += factor * row[source]);
        }
        let mut claims = Vec::new();
        for (row, low, high) in rows {
            let sum = Number::Sum(
                (0..4)
                    .map(|at| Number::Scale(row[at], Number::Var(at).into()))
                    .collect(),
            );
            claims.extend([
                Claim::Le(Number::Constant(low), sum.clone()),
                Claim::Le(sum, Number::Constant(high)),
            ]);
        }
        let shape = Shape {
            flags: 0,
            ints: 4,
            sets: 0,
            elements: false,
            universe: false,
        };
        match ask(shape, &claims).1 {
            Answer::Sat(_) if expected => {}
            Answer::Unsat if !expected => {}
            answer => panic!("seed {seed}: expected satisfiable = {expected}, got {answer:?}"),
        }
    }
}

fn ask(shape: Shape, claims: &[Claim]) -> (Translation, Answer) {
    let mut translation = Translation::new(shape);
    let assertions: Vec<Formula> = claims
        .iter()
        .map(|claim| translation.claim(claim))
        .collect();
    let answer = decide(&mut translation.terms, &assertions);
    (translation, answer)
}

fn bounds(shape: Shape, limit: usize) -> Vec<Claim> {
    let union = (0..shape.sets)
        .map(Group::Var)
        .reduce(|a, b| Group::Union([a, b].into()))
        .unwrap();
    let all = if shape.universe {
        Group::Universe
    } else {
        union
    };
    let mut claims = vec![Claim::Le(
        Number::Card(all.into()),
        Number::Constant(limit as i64),
    )];
    for variable in (0..shape.ints).map(Number::Var) {
        claims.extend([
            Claim::Le(Number::Constant(-1), variable.clone()),
            Claim::Le(variable, Number::Constant(1)),
        ]);
    }
    claims
}

/// Elements other than -1, 0 and 1 are renumbered, as no term of a bounded problem can name them.
fn read_world(translation: &mut Translation, model: &Model) -> World {
    let universe = translation.terms.universe();
    let terms = &translation.terms;
    let all: Vec<BigInt> = model.elements(terms, universe).collect();
    let bit = |element: BigInt| match i64::try_from(&element) {
        Ok(named @ -1..=1) => 1u128 << (named + OFFSET),
        _ => 1 << (2 + OFFSET + all.binary_search(&element).unwrap() as i64),
    };
    World {
        flags: translation
            .flags
            .iter()
            .map(|&flag| model.truth(terms, flag))
            .collect(),
        ints: translation
            .ints
            .iter()
            .map(|&int| model.int(terms, int).try_into().unwrap())
            .collect(),
        sets: translation
            .sets
            .iter()
            .map(|&set| model.elements(terms, set).map(bit).sum())
            .collect(),
        universe: all.iter().cloned().map(bit).sum(),
    }
}

struct Enumeration<'a> {
    shape: Shape,
    claims: &'a [Claim],
}

impl Enumeration<'_> {
    fn has_model(&self, limit: usize) -> bool {
        let mut world = World {
            flags: vec![false],
            ints: vec![0; 2],
            sets: vec![0; self.shape.sets],
            universe: 0,
        };
        self.place(
            &mut world,
            if self.shape.elements { -1 } else { 2 },
            limit,
            0,
        )
    }

    /// Tries each region for the integer `next`, and so on for up to `left` elements in all.
    /// Integers from 2 on are alike, so their regions are taken in order, from `first`.
    fn place(&self, world: &mut World, next: i64, left: usize, first: usize) -> bool {
        let unused = if next < 2 {
            self.place(world, next + 1, left, 0)
        } else {
            self.satisfies(world)
        };
        let bit = 1 << (next + OFFSET);
        let mut regions = first.max(usize::from(!self.shape.universe))..1 << self.shape.sets;
        unused
            || left > 0
                && regions.any(|region| {
                    let toggle = |world: &mut World| {
                        world.universe ^= bit;
                        (0..self.shape.sets)
                            .filter(|set| region >> set & 1 == 1)
                            .for_each(|set| world.sets[set] ^= bit);
                    };
                    toggle(world);
                    let found =
                        self.place(world, next + 1, left - 1, if next < 2 { 0 } else { region });
                    toggle(world);
                    found
                })
    }

    fn satisfies(&self, world: &mut World) -> bool {
        (0..18).any(|choice| {
            world.flags[0] = choice >= 9;
            world
                .ints
                .copy_from_slice(&[choice % 3 - 1, choice / 3 % 3 - 1]);
            self.claims.iter().all(|claim| world.holds(claim))
        })
    }
}

#[track_caller]
fn assert_answer(seed: u64, shape: Shape, claims: &[Claim], expected: bool) {
    match (ask(shape, claims).1, expected) {
        (Answer::Sat(_), true) | (Answer::Unsat, false) => {}
        (answer, _) => panic!("seed {seed}: expected satisfiable = {expected}, got {answer:?}"),
    }
}
