//! Narrows a check to what concerns some items.

use std::collections::BTreeSet;

use typestate_index::FunctionId;
use typestate_mir::Body;

use crate::analysis::selection::{outermost, targets};
use crate::analysis::{Context, places};
use crate::outcome::Item;

/// The functions among these items, those that use one of the types, and the callers through
/// which a helper among them is checked.
pub fn concerned(context: &Context, items: &[Item]) -> BTreeSet<FunctionId> {
    let (program, selection) = (context.program, &context.selection);
    let with_body = |test: &dyn Fn(&Body) -> bool| -> Vec<FunctionId> {
        let is_selected =
            |id: FunctionId| selection.roots.contains(&id) || selection.helpers.contains(&id);
        let parts = program
            .functions()
            .filter(|&id| is_selected(outermost(program, id)));
        let passing = parts.filter(|&id| program.body(id).map_or(true, |body| test(&body)));
        passing.map(|id| outermost(program, id)).collect()
    };
    let mut pending: Vec<FunctionId> = Vec::new();
    for item in items {
        match item {
            Item::Function(id) => pending.push(*id),
            Item::Type(path) => pending.extend(with_body(&|body| uses(body, path))),
        }
    }
    let mut found = BTreeSet::new();
    while let Some(id) = pending.pop() {
        if found.insert(id) && selection.helpers.contains(&id) {
            let owner = program.function(id).self_ty.as_ref();
            let guard = owner
                .and_then(|ty| context.types.adt(ty))
                .filter(|adt| adt.destructor == Some(id));
            pending.extend(with_body(&|body| {
                let mut callees = places::terminators(body).filter_map(places::called);
                callees.any(|callee| targets(program, callee).contains(&id))
                    || guard.is_some_and(|adt| uses(body, &adt.path))
            }));
        }
    }
    found
}

/// The selected functions that these call, at any depth, and may have to answer for.
pub fn answered_for(context: &Context, callers: &BTreeSet<FunctionId>) -> BTreeSet<FunctionId> {
    let program = context.program;
    let (mut found, mut latest) = (BTreeSet::new(), callers.clone());
    while !latest.is_empty() {
        let parts = program
            .functions()
            .filter(|id| latest.contains(&outermost(program, *id)));
        let mut callees = BTreeSet::new();
        for body in parts.filter_map(|id| program.body(id).ok()) {
            let called = places::terminators(&body).filter_map(places::called);
            callees.extend(called.flat_map(|callee| targets(program, callee)));
        }
        callees.retain(|id| !program.function(*id).is_exported && found.insert(*id));
        latest = callees;
    }
    &found & &context.selection.roots
}

/// Those of these functions that use the type at `path`, or have a closure that does.
pub fn users(
    program: &typestate_index::Program,
    functions: &BTreeSet<FunctionId>,
    path: &str,
) -> BTreeSet<FunctionId> {
    let parts = program
        .functions()
        .filter(|id| functions.contains(&outermost(program, *id)));
    let using = parts.filter(|id| program.body(*id).map_or(true, |body| uses(&body, path)));
    using.map(|id| outermost(program, id)).collect()
}

fn uses(body: &Body, path: &str) -> bool {
    let mut written = places::written_places(body).flat_map(|place| places::fields(body, place));
    body.locals
        .iter()
        .any(|local| places::mentions(&local.ty, path))
        || written.any(|(owner, _)| *owner == *path)
}
