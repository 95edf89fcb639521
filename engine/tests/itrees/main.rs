//! Diagrams, i-trees, the i-tree route and the polynomial-space procedure.

mod errata;
mod oracle;
mod paper;
#[path = "../../benches/itrees/protocols.rs"]
mod protocols;
mod pspace;
mod random_diagrams;
mod random_formulas;
mod route;
#[path = "../../benches/itrees/shapes.rs"]
mod shapes;
#[path = "../../benches/itrees/typestates.rs"]
mod typestates;

use typestate_engine::diagram::Diagram;
use typestate_engine::{Answer, Engine, Formula, Options, Set, Terms, solve};

/// The number of random cases: `usual`, times `TYPESTATE_TEST_SCALE` if that is set.
fn cases(usual: usize) -> usize {
    usual * std::env::var("TYPESTATE_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

fn options(engine: Engine) -> Options {
    let mut options = Options::default();
    options.engine = engine;
    options
}

/// Whether the answer is "satisfiable", unless it is unknown.
fn verdict(answer: &Answer) -> Option<bool> {
    match answer {
        Answer::Sat(_) => Some(true),
        Answer::Unsat => Some(false),
        Answer::Unknown(_) => None,
    }
}

fn satisfiable(terms: &mut Terms, assertions: &[Formula], engine: Engine) -> Option<bool> {
    verdict(&solve(terms, assertions, &options(engine)).answer)
}

fn set_vars(terms: &mut Terms, count: usize) -> Vec<Set> {
    (0..count).map(|_| terms.set_var("s")).collect()
}

fn diagram(build: impl FnOnce(&mut Diagram) -> &mut Diagram) -> Diagram {
    let mut diagram = Diagram::new();
    build(&mut diagram);
    diagram
}
