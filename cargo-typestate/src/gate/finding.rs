//! A finding of the checker, with what may let it pass.

use std::path::Path;

use serde::{Deserialize, Serialize};
use typestate_check::Item;
use typestate_index::{Program, Unproved};
use typestate_mir::Span;

use super::baseline::Identity;
use crate::codes::Code;
use crate::report::{Diagnostic, Label, Location};

#[derive(Serialize, Deserialize)]
pub struct Finding {
    pub diagnostic: Diagnostic,
    pub identity: Identity,
    /// Where the code of an `#[unproved]` that covers it stands.
    pub excuses: Vec<Location>,
}

/// One code of an `#[unproved]`.
#[derive(Serialize, Deserialize)]
pub struct Excuse {
    pub location: Location,
    function: String,
    code: String,
}

impl Finding {
    /// `directory` is what its spans are relative to.
    pub fn new(found: typestate_check::Finding, program: &Program, directory: &Path) -> Finding {
        let locate = |span: &Span| Location::from_span(span, directory);
        let (item, unproved): (&str, &[Unproved]) = match &found.fault.item {
            Some(Item::Function(id)) => {
                let function = program.function(*id);
                (&function.path, &function.contract.unproved)
            }
            Some(Item::Type(path)) => (path, &[]),
            None => ("", &[]),
        };
        let excuses = unproved
            .iter()
            .filter(|unproved| unproved.code == found.code.name());
        Finding {
            excuses: excuses.map(|unproved| locate(&unproved.span)).collect(),
            identity: Identity {
                item: item.to_owned(),
                clause: found.fault.clause.as_ref().map(locate),
                site: found.fault.site.as_ref().map(locate),
                places: 1 + found.fault.other_places,
            },
            diagnostic: Diagnostic::from_finding(found, directory),
        }
    }
}

impl Excuse {
    /// Those of the crate being checked.
    pub fn all(program: &Program, directory: &Path) -> Vec<Excuse> {
        let functions = program.functions().map(|id| program.function(id));
        let excuses = functions
            .filter(|function| function.is_local)
            .flat_map(|function| {
                function.contract.unproved.iter().map(|unproved| Excuse {
                    location: Location::from_span(&unproved.span, directory),
                    function: function.name.to_string(),
                    code: unproved.code.clone(),
                })
            });
        excuses.collect()
    }

    /// The warning for one that no finding needs.
    pub fn stale(self) -> Diagnostic {
        let message = format!("`{}` has no `{}` finding", self.function, self.code);
        let primary = Label {
            location: self.location,
            text: "no longer needed".to_owned(),
        };
        let mut warning = Diagnostic::new(Code::STALE, message, primary);
        warning
            .help
            .push("remove it, or it will hide the next one".to_owned());
        warning
    }
}
