//! What the attributes of a function ask and promise.

use typestate_index::{Contract, Function, FunctionId, Program, StateFormula};
use typestate_mir::Span;

/// A function's own attributes, and those that it inherits from its trait.
pub fn contracts(program: &Program, id: FunctionId) -> impl Iterator<Item = &Contract> + Clone {
    let function: &Function = program.function(id);
    let inherited = function
        .declaration
        .map(|declaration| &program.function(declaration).contract);
    inherited.into_iter().chain([&function.contract])
}

/// Whether callers go by the function's attributes rather than by its body.
pub fn has_contract(program: &Program, id: FunctionId) -> bool {
    contracts(program, id).any(|contract| {
        let clauses: usize =
            contract.requires.len() + contract.ensures.len() + contract.transitions.len();
        clauses > 0 || contract.trusted.is_some()
    })
}

/// The place of each `requires` and transition.
pub fn entry_clauses(contract: &Contract) -> impl Iterator<Item = &Span> {
    let transitions = contract
        .transitions
        .iter()
        .map(|transition| &transition.span);
    contract
        .requires
        .iter()
        .map(|clause| &clause.span)
        .chain(transitions)
}

pub fn has_precondition(contract: &Contract) -> bool {
    let restricts =
        |from: &Option<StateFormula>| from.as_ref().is_some_and(|from| *from != StateFormula::Any);
    !contract.requires.is_empty()
        || contract
            .transitions
            .iter()
            .any(|transition| restricts(&transition.from))
}
