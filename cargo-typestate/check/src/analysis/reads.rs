//! The fields that the invariants and the definitions of states read.

use rustc_hash::FxHashSet;
use typestate_index::{
    Adt, Classification, Clause, FunctionId, FunctionKind, Program, Resolution, TypeAnnotations,
};
use typestate_mir::{Body, Name, Place, Rvalue, TerminatorKind, Ty, TyKind};

use super::places;
use crate::types::Types;

/// The numbers of the fields of `adt` on which its validity depends.
pub fn validity_fields(program: &Program, types: &Types, adt: &Adt) -> Vec<usize> {
    fields_read_by(
        program,
        types,
        adt,
        adt.annotations.iter().flat_map(validity_clauses),
    )
}

/// The numbers of the fields of `adt` that some of its formulas read.
pub fn fields_read_by<'c>(
    program: &Program,
    types: &Types,
    adt: &Adt,
    clauses: impl Iterator<Item = &'c Clause>,
) -> Vec<usize> {
    let count: usize = adt
        .variants
        .iter()
        .map(|variant| variant.fields.len())
        .max()
        .unwrap_or(0);
    let mut pending: Vec<FunctionId> = clauses.map(|clause| clause.host).collect();
    let mut seen: FxHashSet<FunctionId> = FxHashSet::default();
    let mut read: FxHashSet<usize> = FxHashSet::default();
    while let Some(function) = pending.pop() {
        if !seen.insert(function) {
            continue;
        }
        let Ok(body) = program.body(function) else {
            return (0..count).collect();
        };
        let fields = places::read_places(&body).flat_map(|place| places::fields(&body, place));
        read.extend(
            fields
                .filter(|(path, _): &(Name, usize)| *path == adt.path)
                .map(|(_, index)| index),
        );
        if !follow_calls(program, types, adt, &body, &mut pending) {
            return (0..count).collect();
        }
    }
    (0..count).filter(|index| read.contains(index)).collect()
}

/// Queues what `body` calls. Fails if the whole value goes where its reads cannot be followed.
fn follow_calls(
    program: &Program,
    types: &Types,
    adt: &Adt,
    body: &Body,
    pending: &mut Vec<FunctionId>,
) -> bool {
    pending.extend(body.locals.iter().filter_map(|local| match &*local.ty {
        TyKind::Closure(key) => program.closure(key),
        _ => None,
    }));
    let hides_it = |(_, rvalue): (&Place, &Rvalue)| matches!(rvalue, Rvalue::Cast(_, operand, _) if places::operand_place(operand).is_some_and(|place| mentions(types, &body.type_of(place), &adt.path)));
    !places::assignments(body).any(hides_it)
        && places::terminators(body).all(|terminator| {
            let TerminatorKind::Call { args, .. } = terminator else {
                return true;
            };
            let argument_types = args
                .iter()
                .filter_map(places::operand_place)
                .map(|place| body.type_of(place));
            if !argument_types
                .into_iter()
                .any(|ty: Ty| mentions(types, &ty, &adt.path))
            {
                return true;
            }
            let Some(Resolution::Body(callee, values)) =
                places::called(terminator).map(|callee| program.resolve(callee))
            else {
                return false;
            };
            let function = program.function(callee);
            match &function.kind {
                // Every state's definition is followed anyway.
                FunctionKind::StateTest(_) => true,
                FunctionKind::AbstractSet(name) => {
                    let sets = adt
                        .annotations
                        .iter()
                        .flat_map(|annotations| &annotations.abstract_sets);
                    let definition = sets
                        .into_iter()
                        .find(|set| set.name == *name)
                        .and_then(|set| set.definition.as_ref());
                    definition.map(|clause| pending.push(clause.host)).is_some()
                }
                _ => {
                    pending.push(callee);
                    let is_generic_over_it = |(name, ty): &(Name, Ty)| {
                        (&**name != "Self" || function.of_trait.is_some())
                            && mentions(types, ty, &adt.path)
                    };
                    function.contract.trusted.is_none() && !values.iter().any(is_generic_over_it)
                }
            }
        })
}

/// Whether a value of this type may be, or lead to, a value of the type at `path`.
fn mentions(types: &Types, ty: &Ty, path: &str) -> bool {
    // What a field owns is another value of the type. What it refers to may be this one.
    let is_view = |part: &Ty| {
        matches!(**part, TyKind::Ref(..) | TyKind::RawPtr(..)) && places::mentions(part, path)
    };
    places::mentions(ty, path) || types.parts(ty, |_| true).iter().any(is_view)
}

fn validity_clauses(annotations: &TypeAnnotations) -> impl Iterator<Item = &Clause> {
    let mut clauses: Vec<&Clause> = annotations.invariants.iter().collect();
    let terms = annotations
        .balances
        .iter()
        .flat_map(|balance| &balance.terms);
    clauses.extend(terms.map(|(_, clause)| clause));
    clauses.extend(
        annotations
            .holds
            .iter()
            .flat_map(|holds| holds.amount.iter().chain([&holds.owner])),
    );
    let mut pending: Vec<&Classification> = annotations
        .typestate
        .iter()
        .flat_map(|states| &states.classifications)
        .collect();
    while let Some(classification) = pending.pop() {
        for state in &classification.states {
            clauses.extend(&state.definition);
            pending.extend(&state.refinements);
        }
    }
    clauses.into_iter()
}
