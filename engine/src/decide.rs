//! Sends a question to the procedures that the options choose.

use crate::budget::Budget;
use crate::subsumption::{self, Effort};
use crate::{Answer, Engine, Formula, Limit, Options, Outcome, Terms, pspace, qfbapa};

/// Decides whether all `assertions` can be true together.
pub fn solve(terms: &mut Terms, assertions: &[Formula], options: &Options) -> Outcome {
    let contradiction: Formula = terms.truth(false);
    entails(terms, assertions, contradiction, options)
}

/// Decides whether `facts` entail `goal`: [`Answer::Unsat`] says that they do, and
/// [`Answer::Sat`] holds a counterexample.
pub fn entails(terms: &mut Terms, facts: &[Formula], goal: Formula, options: &Options) -> Outcome {
    let denied: Formula = terms.not(goal);
    let open_goal: Option<Formula> = (terms.as_truth(denied) != Some(true)).then_some(denied);
    let assertions = || -> Vec<Formula> { [facts, open_goal.as_slice()].concat() };
    let budget: &mut Budget = &mut Budget::new(options.budget);
    let mut subsume = |effort: Effort| subsumption::solve(terms, facts, denied, effort, budget);
    let (engine, answer): (Engine, Answer) = match options.engine {
        Engine::Auto => match subsume(Effort::Proof) {
            Answer::Unknown(Limit::Fragment) => {
                (Engine::Qfbapa, qfbapa::solve(terms, &assertions(), budget))
            }
            answer => (Engine::Itree, answer),
        },
        Engine::Itree => (Engine::Itree, subsume(Effort::ProofOrModel)),
        Engine::Qfbapa => (Engine::Qfbapa, qfbapa::solve(terms, &assertions(), budget)),
        Engine::Pspace => (Engine::Pspace, pspace::solve(terms, &assertions(), budget)),
    };
    Outcome {
        answer,
        engine,
        steps: budget.spent(),
    }
}
