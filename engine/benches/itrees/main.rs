//! How i-trees scale, and how the i-tree route compares with QFBAPA on typestate conditions.
//!
//! Run `cargo bench -p typestate-engine --bench itrees`. Each time is the processor time
//! of the fastest of several runs. `-- scaling` and `-- conditions` print one table each.

mod protocols;
mod shapes;
mod typestates;

use cpu_time::ThreadTime;
use fastrand::Rng;
use protocols::Spelling;
use std::hint::black_box;
use typestate_engine::diagram::{Diagram, ITree};
use typestate_engine::{Answer, Engine, Options, Outcome, entails};
use typestates::Condition;

const RUNS: usize = 11;
const CONDITIONS: usize = 300;

fn main() {
    let is_named = |table: &str| std::env::args().any(|argument| argument == table);
    if !is_named("conditions") {
        scaling();
    }
    if !is_named("scaling") {
        conditions();
    }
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
            let [normalising] = seconds([()], |()| drop(black_box(normalise())));
            let [subsuming] = seconds([()], |()| assert!(tree.subsumes(&goal)));
            println!(
                "| {name} | {nodes} | {:.2} | {:.2} | {:.0} |",
                normalising * 1e3,
                subsuming * 1e3,
                (normalising + subsuming) * 1e9 / nodes as f64
            );
        }
    }
}

fn conditions() {
    println!("\n| Conditions | Verdict | By i-tree | `auto`, µs | `qfbapa`, µs | Ratio |");
    println!("|---|---|--:|--:|--:|--:|");
    compare("formulas over states", typestates::condition);
    for statements in [1, 4, 12, 30] {
        compare(&format!("functions of length {statements}"), |random| {
            protocols::condition(random, Spelling::Sets, statements)
        });
    }
    compare("functions of length 12, as Booleans", |random| {
        protocols::condition(random, Spelling::Flags, 12)
    });
}

fn compare(name: &str, generate: impl Fn(&mut Rng) -> Condition) {
    for (verdict, is_valid) in [("valid", true), ("invalid", false)] {
        let mut random: Rng = Rng::with_seed(1);
        let mut conditions: Vec<Condition> = std::iter::repeat_with(|| generate(&mut random))
            .filter(|condition| condition.is_valid == is_valid)
            .take(CONDITIONS)
            .collect();
        let mut by_itree = |engine: Engine| {
            let engines = conditions.iter_mut().map(|one| decide(one, engine));
            engines.filter(|&used| used == Engine::Itree).count()
        };
        let subsumed: usize = by_itree(Engine::Auto);
        let [auto, qfbapa] = seconds([Engine::Auto, Engine::Qfbapa], |engine| {
            _ = by_itree(engine)
        })
        .map(|time| time * 1e6 / CONDITIONS as f64);
        println!(
            "| {CONDITIONS} {name} | {verdict} | {subsumed} | {auto:.1} | {qfbapa:.1} | {:.2} |",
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

/// The least time of `work` on each input. They take turns, so a busy spell slows all alike.
fn seconds<T: Copy, const N: usize>(inputs: [T; N], mut work: impl FnMut(T)) -> [f64; N] {
    let mut least: [f64; N] = [f64::INFINITY; N];
    for _ in 0..RUNS {
        for (input, least) in inputs.into_iter().zip(&mut least) {
            let start: ThreadTime = ThreadTime::now();
            work(input);
            *least = least.min(start.elapsed().as_secs_f64());
        }
    }
    least
}
