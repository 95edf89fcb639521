//! Tests of the complete solver.

mod conditions;
mod oracle;
mod programs;
mod random;

use typestate_engine::{Answer, Engine, Formula, Options, Terms, solve};

fn decide(terms: &mut Terms, assertions: &[Formula]) -> Answer {
    let mut options = Options::default();
    options.engine = Engine::Qfbapa;
    options.budget = 200_000_000;
    solve(terms, assertions, &options).answer
}
