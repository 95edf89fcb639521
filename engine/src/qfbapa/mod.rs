//! The complete solver.

use crate::budget::Budget;
use crate::{Answer, Formula, Limit, Model, Terms};

/// Decides whether all `assertions` can be true together. A model is checked before it is returned.
pub(crate) fn solve(terms: &mut Terms, assertions: &[Formula], budget: &mut Budget) -> Answer {
    if let Err(limit) = budget.spend(assertions.len() as u64) {
        return Answer::Unknown(limit);
    }
    if assertions.contains(&terms.truth(false)) {
        return Answer::Unsat;
    }
    match Model::default().checked(terms, assertions) {
        Answer::Unknown(_) => Answer::Unknown(Limit::Fragment),
        answer => answer,
    }
}
