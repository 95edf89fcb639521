//! Sends a question to the procedure that the options choose.

use crate::budget::Budget;
use crate::{Answer, Engine, Formula, Options, Outcome, Terms, qfbapa};

/// Decides whether all `assertions` can be true together.
pub fn solve(terms: &mut Terms, assertions: &[Formula], options: &Options) -> Outcome {
    let mut budget: Budget = Budget::new(options.budget);
    let answer: Answer = qfbapa::solve(terms, assertions, &mut budget);
    Outcome {
        answer,
        engine: Engine::Qfbapa,
        steps: budget.spent(),
    }
}

/// Decides whether `facts` entail `goal`: [`Answer::Unsat`] says that they do, and
/// [`Answer::Sat`] holds a counterexample.
pub fn entails(terms: &mut Terms, facts: &[Formula], goal: Formula, options: &Options) -> Outcome {
    let mut assertions: Vec<Formula> = facts.to_vec();
    assertions.push(terms.not(goal));
    solve(terms, &assertions, options)
}
