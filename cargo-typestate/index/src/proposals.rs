//! Invariants that no source holds. Their sections are built, and not read from a dump.

use std::sync::{Arc, OnceLock};

use typestate_mir::{Body, Name, Span};

use crate::load::plain_entry;
use crate::names::LOCAL;
use crate::{Clause, FunctionId, FunctionKind, Outline, Program, TypeAnnotations};

/// A formula about `&self`, with the code that the macros would compile it to.
pub struct Proposal {
    pub text: String,
    pub outline: Outline,
    pub is_until_drop: bool,
    pub span: Span,
    pub section: u64,
    pub host: Body,
    /// By the keys that their types carry.
    pub closures: Vec<(Name, Body)>,
}

impl Program {
    /// Adds the code of a formula. It is no type's invariant until it is set as one.
    pub fn add_proposal(&mut self, proposal: Proposal) -> Clause {
        let host = self.add_body(FunctionKind::Host, proposal.host);
        for (key, body) in proposal.closures {
            let closure = self.add_body(FunctionKind::Closure { parent: host }, body);
            self.tables.closures.insert(key, closure);
        }
        Clause {
            host,
            section: proposal.section,
            text: proposal.text,
            outline: proposal.outline,
            is_until_drop: proposal.is_until_drop,
            cells: Vec::new(),
            span: proposal.span,
        }
    }

    /// Gives a type these invariants, in place of all its annotations.
    pub fn set_invariants(&mut self, path: &str, invariants: Vec<Clause>) {
        self.tables.has_annotations |= !invariants.is_empty();
        if let Some(adt) = self.tables.adts.get_mut(path) {
            adt.annotations = (!invariants.is_empty()).then(|| TypeAnnotations {
                invariants,
                ..TypeAnnotations::default()
            });
        }
    }

    fn add_body(&mut self, kind: FunctionKind, body: Body) -> FunctionId {
        self.bodies.push(OnceLock::from(Ok(Arc::new(body))));
        self.tables.add(plain_entry(
            "invariant".into(),
            "invariant".to_owned(),
            kind,
            LOCAL,
        ))
    }
}
