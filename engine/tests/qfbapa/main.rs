//! Tests of the complete solver.

mod conditions;
mod families;
mod limits;
mod oracle;
mod programs;
mod random;
mod scripts;

use typestate_engine::{Answer, Engine, Formula, Options, Terms, solve};

fn decide(terms: &mut Terms, assertions: &[Formula]) -> Answer {
    solve(terms, assertions, &options()).answer
}

fn options() -> Options {
    let mut options = Options::default();
    options.engine = Engine::Qfbapa;
    options.budget = 200_000_000;
    options
}
