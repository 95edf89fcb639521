//! The items that `--only` names.

use serde::{Deserialize, Serialize};
use typestate_check::Item;
use typestate_index::{FunctionKind, Program};

use crate::spelling;

/// What the paths of `--only` come to in some crates.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Only {
    /// The paths that name something.
    found: Vec<String>,
    /// Names that the others may be misspellings of.
    near: Vec<String>,
}

impl Only {
    /// A path is any run of an item's segments, so a module's stands for all that is in it.
    pub fn resolve(paths: &[String], program: &Program) -> (Only, Option<Vec<Item>>) {
        let mut only = Only::default();
        if paths.is_empty() {
            return (only, None);
        }
        let functions = program.functions().filter_map(|id| {
            let function = program.function(id);
            let is_written = matches!(
                function.kind,
                FunctionKind::Ordinary | FunctionKind::TraitMethod { .. } | FunctionKind::Constant
            );
            (function.is_local && is_written)
                .then(|| (segments(&function.path), Item::Function(id)))
        });
        let types = program
            .adts()
            .filter(|adt| adt.is_local || adt.annotations.is_some());
        let types = types.map(|adt| (segments(&adt.path), Item::Type(adt.path.clone())));
        let all: Vec<(Vec<&str>, Item)> = functions.chain(types).collect();
        let mut items = Vec::new();
        for path in paths {
            let wanted = segments(path);
            let before = items.len();
            let named = all.iter().filter(|(own, _)| is_named(own, &wanted));
            items.extend(named.map(|(_, item)| item.clone()));
            if items.len() > before {
                only.found.push(path.clone());
            } else {
                let tails = all
                    .iter()
                    .map(|(own, _)| own[own.len().saturating_sub(wanted.len())..].join("::"));
                let tails: Vec<String> = tails.collect();
                only.near.extend(
                    spelling::nearest(path, tails.iter().map(String::as_str)).map(str::to_owned),
                );
            }
        }
        (only, Some(items))
    }

    pub fn extend(&mut self, other: Only) {
        self.found.extend(other.found);
        self.near.extend(other.near);
    }

    /// Says which path names nothing, if one does.
    pub fn mistake(&self, paths: &[String]) -> Option<String> {
        let path = paths.iter().find(|path| !self.found.contains(path))?;
        let nearest = spelling::nearest(path, self.near.iter().map(String::as_str));
        let hint = nearest
            .map(|name| format!("; did you mean `{name}`?"))
            .unwrap_or_default();
        Some(format!(
            "`--only {path}` names nothing in the selected crates that have annotations{hint}"
        ))
    }
}

fn segments(path: &str) -> Vec<&str> {
    path.split("::").collect()
}

fn is_named(own: &[&str], wanted: &[&str]) -> bool {
    match wanted {
        ["crate", rest @ ..] => own[1..].starts_with(rest),
        _ => own.windows(wanted.len()).any(|run| run == wanted),
    }
}
