//! Who calls a function that other crates cannot.

use std::collections::{BTreeMap, BTreeSet};

use typestate_index::{FunctionId, FunctionKind, Program};

use super::places;
use super::selection::{outermost, targets};

#[derive(Default)]
pub struct Uses {
    pub callers: BTreeSet<FunctionId>,
    /// Whether some call may not be seen, as when the function is used as a value.
    pub is_untraceable: bool,
}

impl Uses {
    /// Whether another function calls it, and all its calls can be followed.
    pub fn are_known(&self, function: FunctionId) -> bool {
        !self.is_untraceable && self.callers.iter().any(|caller| *caller != function)
    }
}

pub fn uses(program: &Program, functions: &[FunctionId]) -> BTreeMap<FunctionId, Uses> {
    let mut uses: BTreeMap<FunctionId, Uses> =
        functions.iter().map(|id| (*id, Uses::default())).collect();
    let names: BTreeSet<&str> = functions
        .iter()
        .map(|id| &*program.function(*id).name)
        .collect();
    if names.is_empty() {
        return uses;
    }
    for user in program.mentioning(&Vec::from_iter(names.iter().copied())) {
        let Ok(body) = program.body(user) else {
            uses.values_mut()
                .for_each(|uses| uses.is_untraceable = true);
            break;
        };
        let caller = outermost(program, user);
        let is_written = matches!(
            program.function(caller).kind,
            FunctionKind::Ordinary | FunctionKind::TraitMethod { .. } | FunctionKind::Constant
        );
        let calls = places::terminators(&body)
            .filter_map(places::called)
            .map(|callee| (callee, true));
        let values = places::function_values(&body).map(|callee| (callee, false));
        for (callee, is_call) in calls
            .chain(values)
            .filter(|(it, _)| names.contains(&*it.name))
        {
            let found = targets(program, callee);
            for target in &found {
                if let Some(uses) = uses.get_mut(target) {
                    uses.is_untraceable |= !is_call || found.len() > 1;
                    uses.callers.extend(is_written.then_some(caller));
                }
            }
        }
    }
    uses
}

/// The functions that build a value of a type, and so answer for its destructor.
pub fn builders(program: &Program, adt: &typestate_index::Adt) -> Uses {
    let mut uses = Uses::default();
    let is_it = |ty: &typestate_mir::Ty| crate::types::family::path_of(ty) == Some(&adt.path);
    for user in program.mentioning(&[crate::types::family::last_segment(&adt.path)]) {
        let Ok(body) = program.body(user) else {
            uses.is_untraceable = true;
            continue;
        };
        let builds = places::assignments(&body).any(|(place, rvalue)| {
            matches!(rvalue, typestate_mir::Rvalue::Aggregate { .. }) && is_it(&body.type_of(place))
        });
        let holder = outermost(program, user);
        let mut named = places::terminators(&body)
            .filter_map(places::called)
            .chain(places::function_values(&body));
        uses.is_untraceable |= named.any(|callee| {
            super::selection::constructed(program, callee).is_some_and(|ty| is_it(&ty))
        });
        match program.function(holder).kind {
            FunctionKind::Constructor => {}
            _ => uses.callers.extend(builds.then_some(holder)),
        }
    }
    uses
}
