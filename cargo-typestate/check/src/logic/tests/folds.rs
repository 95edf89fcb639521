//! Sums and "for all", against adding up and trying each slot.

use typestate_engine::{Answer, Options, solve};

use super::samples::Sampler;
use super::world::{Members, World};
use super::{for_seeds, worlds};
use crate::logic::{Effort, Interval, Lowering, Num, Prop, Slots, Symbol, consequences};

const DEPTH: usize = 2;

/// A fold over random slots, whose body reads a store with some writes.
struct Fold {
    variable: Symbol,
    slots: Slots,
    weight: Num,
}

impl Fold {
    fn draw(sampler: &mut Sampler, random: &mut fastrand::Rng) -> Fold {
        let variable = Symbol::fresh(Interval::ALL);
        let slot = Num::apply(variable, &[]);
        let mut number = || sampler.number(1).term;
        let read = |random: &mut fastrand::Rng, at: Num| {
            let item =
                Symbol::function("item", Interval::new(random.i32(-1..=0), random.i32(1..=2)));
            Num::apply(item, &[Num::zero().0, at.0])
        };
        let at = [slot, slot, slot + number(), number() - slot][random.usize(..4)];
        let mut weight = read(random, at);
        for _ in 0..random.usize(..4) {
            let (other, value) = (
                number(),
                [number(), read(random, slot + 1)][random.usize(..2)],
            );
            let condition = [
                slot.equals(other),
                slot.below(other),
                other.below(slot),
                other.is_positive(),
            ];
            weight = Num::choose(condition[random.usize(..4)], value, weight);
        }
        let (start, end) = (number(), number());
        let slots = match random.bool() {
            true => Slots::Between(start, end.greatest(start)),
            false => Slots::Keys(sampler.set(DEPTH).term),
        };
        let weight = if random.bool() {
            weight
        } else {
            Num::indicator(weight.is_positive())
        };
        Fold {
            variable,
            slots,
            weight,
        }
    }

    fn weights(&self, world: &World) -> Vec<i64> {
        let slots: Members = match self.slots {
            Slots::Between(start, end) => (world.number(start.0)..world.number(end.0)).collect(),
            Slots::Keys(keys) => world.members(keys.0),
        };
        slots
            .into_iter()
            .map(|slot| world.with(self.variable, slot).number(self.weight.0))
            .collect()
    }

    fn total(&self) -> Num {
        self.slots.total(
            Num::apply(self.variable, &[]),
            self.weight,
            Prop::constant(true),
        )
    }

    fn all_positive(&self) -> Prop {
        self.slots
            .all(Num::apply(self.variable, &[]), self.weight.is_positive())
    }
}

#[test]
fn a_total_is_the_sum_of_its_weights() {
    for_seeds(600, |seed, sampler| {
        let fold = Fold::draw(sampler, &mut fastrand::Rng::with_seed(seed));
        let total = fold.total();
        for world in worlds(seed) {
            assert_eq!(
                world.number(total.0),
                fold.weights(&world).iter().sum::<i64>(),
                "seed {seed}"
            );
        }
    });
}

#[test]
fn consequences_refute_nothing_that_is_true() {
    let mut satisfied = 0;
    for seed in 0..120 {
        let _terms = crate::logic::TermScope::enter();
        let (world, mut sampler, mut random) = (
            World::new(seed),
            Sampler::new(seed),
            fastrand::Rng::with_seed(seed),
        );
        let mut facts = Vec::new();
        for _ in 0..2 {
            let fold = Fold::draw(&mut sampler, &mut random);
            let weights = fold.weights(&world);
            facts.push(
                fold.total()
                    .equals(Num::constant(weights.iter().sum::<i64>())),
            );
            facts.push(
                fold.all_positive()
                    .iff(Prop::constant(weights.iter().all(|weight| *weight > 0))),
            );
        }
        facts.extend(consequences(&facts, &[], Effort::Thorough).facts);
        let mut lowering = Lowering::default();
        let mut assertions: Vec<_> = facts.iter().map(|fact| lowering.prop(*fact)).collect();
        assertions.extend(lowering.finish(Effort::Quick));
        let mut options = Options::default();
        options.budget = 500_000;
        let answer = solve(&mut lowering.terms, &assertions, &options).answer;
        assert!(!matches!(answer, Answer::Unsat), "seed {seed}");
        satisfied += usize::from(matches!(answer, Answer::Sat(_)));
    }
    assert!(satisfied > 80, "only {satisfied} were decided");
}
