//! Sends a question to the procedures that the options choose.

use crate::budget::Budget;
use crate::subsumption::{self, Effort};
use crate::{Answer, Engine, Formula, Limit, Options, Outcome, Terms, qfbapa};

/// Decides whether all `assertions` can be true together.
pub fn solve(terms: &mut Terms, assertions: &[Formula], options: &Options) -> Outcome {
    let contradiction: Formula = terms.truth(false);
    entails(terms, assertions, contradiction, options)
}

/// Decides whether `facts` entail `goal`: [`Answer::Unsat`] says that they do, and
/// [`Answer::Sat`] holds a counterexample.
pub fn entails(terms: &mut Terms, facts: &[Formula], goal: Formula, options: &Options) -> Outcome {
    let denied: Formula = terms.not(goal);
    let mut budget: Budget = Budget::new(options.budget);
    let mut engine: Engine = options.engine;
    let mut answer: Answer = Answer::Unknown(Limit::Fragment);
    if let Engine::Auto | Engine::Itree = engine {
        let effort: Effort = match engine {
            Engine::Auto => Effort::Proof,
            _ => Effort::ProofOrModel,
        };
        answer = subsumption::solve(terms, facts, denied, effort, &mut budget);
        engine = match (&answer, effort) {
            (Answer::Unknown(Limit::Fragment), Effort::Proof) => Engine::Qfbapa,
            _ => Engine::Itree,
        };
    }
    if engine != Engine::Itree {
        let mut assertions: Vec<Formula> = facts.to_vec();
        assertions.extend(
            terms
                .as_truth(denied)
                .is_none_or(|value| !value)
                .then_some(denied),
        );
        answer = qfbapa::solve(terms, &assertions, &mut budget);
    }
    Outcome {
        answer,
        engine,
        steps: budget.spent(),
    }
}
