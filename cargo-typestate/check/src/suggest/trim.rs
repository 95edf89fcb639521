//! Leaves out the candidates that the logic cannot state, and those that the others imply.

use typestate_index::Adt;

use super::compile::own_type;
use super::search::Candidate;
use crate::analysis::Context;
use crate::exec::Executor;
use crate::logic::{Prop, TermScope};
use crate::models::Models;
use crate::prove;

/// The candidates of one annotated struct, without each that the rest imply. Later ones go first.
pub fn without_implied(context: &Context, adt: &Adt, candidates: &[Candidate]) -> Vec<Candidate> {
    let _terms = TermScope::enter();
    let mut executor = Executor::new(context, &Models, crate::exec::Limits::FORMULAS);
    let clauses: Vec<Prop> = executor.clauses_of_some_value(&own_type(adt));
    if executor.stop().is_some() || clauses.len() != candidates.len() {
        return candidates.to_vec();
    }
    let is_impossible = |condition: Prop| {
        let options = &context.settings.engine;
        prove::is_impossible(executor.trace(), executor.point(), condition, options)
    };
    // No function can break what no value has.
    if is_impossible(Prop::all(clauses.iter().copied())) {
        return Vec::new();
    }
    let mut kept: Vec<usize> = (0..candidates.len()).collect();
    for index in (0..candidates.len()).rev() {
        let others = Prop::all(
            kept.iter()
                .filter(|other| **other != index)
                .map(|other| clauses[*other]),
        );
        if is_impossible(others & !clauses[index]) {
            kept.retain(|other| *other != index);
        }
    }
    kept.into_iter()
        .map(|index| candidates[index].clone())
        .collect()
}
