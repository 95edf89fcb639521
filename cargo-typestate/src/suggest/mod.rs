//! What `cargo typestate suggest` has found, in the terms of the source.

mod apply;
mod features;
mod structs;

use std::collections::BTreeMap;
use std::path::Path;

use typestate_check::{Invariants, Item, Suggestions, Suspect};
use typestate_index::Program;

pub use self::apply::{Insertion, apply, ensure_undoable};
pub use self::structs::{Structs, Written};
use crate::codes::Code;
use crate::report::{Diagnostic, Label, Location, Origin, counted};

/// The results of all targets.
#[derive(Default)]
pub struct Found {
    /// By the place of the struct's name. Absent where its targets do not agree on a suggestion.
    structs: BTreeMap<Location, Option<Suggested>>,
    pub suspects: Vec<(Diagnostic, Origin)>,
}

pub struct Suggested {
    place: Written,
    invariants: Invariants,
    pub origin: Origin,
}

/// One target of a package.
pub struct Target<'t> {
    pub program: &'t Program,
    pub structs: &'t Structs,
    /// What its spans are relative to.
    pub directory: &'t Path,
    pub origin: Origin,
}

impl Found {
    pub fn add(&mut self, mut suggestions: Suggestions, target: &Target) {
        for adt in target.program.adts().filter(|adt| adt.is_local) {
            let Some(place) = target.structs.find(adt) else {
                continue;
            };
            let invariants = suggestions
                .invariants
                .extract_if(.., |it| it.path == adt.path)
                .next();
            let suggested = invariants.map(|invariants| Suggested {
                place: place.clone(),
                invariants,
                origin: target.origin.clone(),
            });
            let clauses =
                |it: &Option<Suggested>| it.as_ref().map(|it| it.invariants.clauses.clone());
            match self.structs.get_mut(&place.name) {
                Some(earlier) if clauses(earlier) != clauses(&suggested) => *earlier = None,
                Some(_) => {}
                None => _ = self.structs.insert(place.name.clone(), suggested),
            }
        }
        for suspect in suggestions.suspects {
            let warning = warning(suspect, target);
            if self
                .suspects
                .iter()
                .all(|(earlier, _)| earlier.primary != warning.primary)
            {
                self.suspects.push((warning, target.origin.clone()));
            }
        }
    }

    pub fn suggested(&self) -> impl Iterator<Item = &Suggested> {
        self.structs.values().flatten()
    }

    pub fn summary(&self) -> String {
        let clauses = self.suggested().map(|it| it.invariants.clauses.len()).sum();
        let (types, suspects) = (
            counted(self.suggested().count(), "type"),
            counted(self.suspects.len(), "suspect"),
        );
        format!("{} of {types}, {suspects}", counted(clauses, "invariant"))
    }
}

impl Suggested {
    pub fn insertion(&self) -> Insertion<'_> {
        Insertion::new(&self.place, &self.invariants.clauses)
    }

    pub fn note(&self) -> Diagnostic {
        let Invariants {
            path,
            clauses,
            functions,
        } = &self.invariants;
        let what = if clauses.len() == 1 {
            "an invariant".to_owned()
        } else {
            counted(clauses.len(), "invariant")
        };
        let primary = Label {
            location: self.place.name.clone(),
            text: format!(
                "proved of the {} that build or change it",
                counted(*functions, "function")
            ),
        };
        let mut note = Diagnostic::new(
            Code::SUGGESTION,
            format!("`{}` keeps {what}", name(path)),
            primary,
        );
        let attributes: Vec<String> = clauses
            .iter()
            .map(|clause| apply::attribute(clause))
            .collect();
        note.help.push(attributes.join("\n"));
        let (file, start) = (self.place.name.file.clone(), self.place.start);
        note.fix = Some(Label {
            location: Location {
                file,
                start,
                end: start,
            },
            text: self.insertion().text,
        });
        note
    }
}

fn warning(suspect: Suspect, target: &Target) -> Diagnostic {
    let quoted = |id| format!("`{}`", target.program.function(id).name);
    let function = match suspect.finding.fault.item {
        Some(Item::Function(id)) => quoted(id),
        _ => "this".to_owned(),
    };
    let mut warning = Diagnostic::from_finding(suspect.finding, target.directory);
    warning.code = Some(Code::SUSPECT.to_string());
    warning.message = format!(
        "{function} can break what seems to be an invariant of `{}`",
        name(&suspect.path)
    );
    let keepers: Vec<String> = suspect.keepers.into_iter().map(quoted).collect();
    warning.notes.insert(
        0,
        format!("`{}` is kept by {}", suspect.clause, keepers.join(", ")),
    );
    warning
}

fn name(path: &str) -> &str {
    path.rsplit("::").next().unwrap_or(path)
}
