//! How i-trees scale, and how the i-tree route compares with QFBAPA on typestate conditions.
//!
//! Run `cargo bench -p typestate-engine --bench itrees`. Each time is the least of several runs.

mod shapes;
mod typestates;

use fastrand::Rng;
use std::hint::black_box;
use std::time::Instant;
use typestate_engine::diagram::{Diagram, ITree};
use typestate_engine::{Answer, Engine, Options, Outcome, entails};
use typestates::Condition;

const RUNS: usize = 9;
const CONDITIONS: usize = 2_000;

fn main() {
    scaling();
    typestate_conditions();
}

fn scaling() {
    println!("| Shape | Nodes | Test and normalise, ms | Subsumes, ms | Both, ns a node |");
    println!("|---|--:|--:|--:|--:|");
    for (name, shape) in shapes::SHAPES {
        for nodes in [1_000, 10_000, 100_000] {
            let (diagram, goal): (Diagram, Diagram) = shape(nodes);
            let normalise = || {
                ITree::new(&diagram)
                    .expect("an i-tree")
                    .into_strong_normal_form()
            };
            let tree: ITree = normalise();
            let normalising: f64 = seconds(|| drop(black_box(normalise())));
            let subsuming: f64 = seconds(|| assert!(tree.subsumes(&goal)));
            println!(
                "| {name} | {nodes} | {:.2} | {:.2} | {:.0} |",
                normalising * 1e3,
                subsuming * 1e3,
                (normalising + subsuming) * 1e9 / nodes as f64
            );
        }
    }
}

fn typestate_conditions() {
    println!("\n| Conditions | By i-tree | `auto`, µs | `qfbapa`, µs | Ratio |");
    println!("|---|--:|--:|--:|--:|");
    for (name, is_valid) in [("valid", true), ("invalid", false)] {
        let mut random: Rng = Rng::with_seed(1);
        let conditions = std::iter::repeat_with(|| typestates::condition(&mut random));
        let (mut by_itree, mut auto, mut qfbapa): (usize, f64, f64) = (0, 0.0, 0.0);
        for mut condition in conditions
            .filter(|one| one.is_valid == is_valid)
            .take(CONDITIONS)
        {
            by_itree += usize::from(decide(&mut condition, Engine::Auto) == Engine::Itree);
            auto += seconds(|| _ = decide(&mut condition, Engine::Auto));
            qfbapa += seconds(|| _ = decide(&mut condition, Engine::Qfbapa));
        }
        let mean = |total: f64| total * 1e6 / CONDITIONS as f64;
        println!(
            "| {CONDITIONS} {name} | {by_itree} | {:.1} | {:.1} | {:.2} |",
            mean(auto),
            mean(qfbapa),
            qfbapa / auto
        );
    }
}

/// Checks the verdict, and tells which engine gave it.
fn decide(condition: &mut Condition, engine: Engine) -> Engine {
    let mut options: Options = Options::default();
    options.engine = engine;
    let outcome: Outcome = entails(
        &mut condition.terms,
        &condition.facts,
        condition.goal,
        &options,
    );
    match outcome.answer {
        Answer::Unknown(limit) => panic!("{limit}"),
        answer => assert_eq!(matches!(answer, Answer::Unsat), condition.is_valid),
    }
    outcome.engine
}

fn seconds(mut work: impl FnMut()) -> f64 {
    let times = (0..RUNS).map(|_| {
        let start: Instant = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    });
    times.fold(f64::INFINITY, f64::min)
}
