//! The simplifier and the ground facts, against plain evaluation of seeded random terms.

mod folds;
mod samples;
mod world;

use typestate_engine::{Answer, Options, solve};

use super::{Effort, Interval, Lowering, Num, Rewriter, TermScope};
use samples::Sampler;
use world::World;

const DEPTH: usize = 3;

/// Runs a check on each seed, with an empty arena.
fn for_seeds(count: u64, check: impl Fn(u64, &mut Sampler)) {
    for seed in 0..count {
        let _terms = TermScope::enter();
        check(seed, &mut Sampler::new(seed));
    }
}

fn worlds(seed: u64) -> impl Iterator<Item = World> {
    (0..6).map(move |index| World::new(seed << 8 | index))
}

#[test]
fn propositions_keep_their_meaning() {
    for_seeds(1500, |seed, sampler| {
        let sample = sampler.prop(DEPTH + 1);
        for world in worlds(seed) {
            let truth = world.truth(sample.term.0);
            assert_eq!(truth, sample.value(&world), "seed {seed}");
        }
    });
}

#[test]
fn numbers_keep_their_meaning_and_their_bounds() {
    for_seeds(1500, |seed, sampler| {
        let sample = sampler.number(DEPTH + 1);
        for world in worlds(seed) {
            let value = sample.value(&world);
            assert_eq!(world.number(sample.term.0), value, "seed {seed}");
            let bounds = sample.term.0.bounds();
            assert!(bounds.includes(&Interval::new(value, value)), "seed {seed}");
        }
    });
}

#[test]
fn sets_keep_their_members_and_their_bounds() {
    for_seeds(1500, |seed, sampler| {
        let sample = sampler.set(DEPTH + 1);
        for world in worlds(seed) {
            let members = sample.value(&world);
            assert_eq!(world.members(sample.term.0), members, "seed {seed}");
            let size = Interval::new(members.len(), members.len());
            assert!(sample.term.0.bounds().includes(&size), "seed {seed}");
        }
    });
}

#[test]
fn substitution_is_assignment() {
    for_seeds(1000, |seed, sampler| {
        let unbounded = sampler.unknowns[0];
        let (sample, value) = (sampler.prop(DEPTH), sampler.number(DEPTH - 1));
        let mut rewriter = Rewriter::new([(Num::apply(unbounded, &[]).0, value.term.0)]);
        let rewritten = rewriter.prop(sample.term);
        for world in worlds(seed) {
            let expected = sample.value(&world.with(unbounded, value.value(&world)));
            assert_eq!(world.truth(rewritten.0), expected, "seed {seed}");
        }
    });
}

/// What is true in some world must stay satisfiable, whatever facts are added for the engine.
#[test]
fn ground_facts_refute_nothing_that_is_true() {
    for_seeds(300, |seed, sampler| {
        let world = World::new(seed);
        let mut lowering = Lowering::default();
        let mut assertions = Vec::new();
        for _ in 0..4 {
            let sample = sampler.prop(DEPTH);
            let holds = sample.value(&world);
            assertions.push(lowering.prop(if holds { sample.term } else { !sample.term }));
        }
        assertions.extend(lowering.finish(Effort::Thorough));
        let outcome = solve(&mut lowering.terms, &assertions, &Options::default());
        assert!(matches!(outcome.answer, Answer::Sat(_)), "seed {seed}");
    });
}
