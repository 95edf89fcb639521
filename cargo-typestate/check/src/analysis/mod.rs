//! What can be told about a program without executing it.

pub mod callers;
pub mod cells;
pub mod contracts;
pub mod effects;
pub mod flow;
pub mod mentions;
pub mod places;
pub mod reads;
pub mod selection;
pub mod spans;
pub mod wrappers;

use std::sync::{Arc, RwLock};

use rustc_hash::FxHashMap;
use selection::Selection;
use typestate_index::{FunctionId, Program};

use crate::analysis::mentions::Mentions;
use crate::settings::Settings;
use crate::types::{Types, cached};

/// What a check is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Findings for the user.
    Check,
    /// To learn which of many clauses each function keeps. No failure hides another, and none is explained.
    Sift,
    /// The same, but a helper that fails is not tried at its callers.
    SiftAlone,
    /// To learn that, and to explain each failure.
    Explain,
}

impl Purpose {
    pub fn needs_examples(self) -> bool {
        matches!(self, Purpose::Check | Purpose::Explain)
    }
}

/// What the checks of all functions share.
pub struct Context<'a> {
    pub program: &'a Program,
    pub types: Types<'a>,
    pub selection: Selection,
    pub cells: cells::Cells<'a>,
    pub settings: &'a Settings,
    pub purpose: Purpose,
    /// By what the limits on the size of an execution are divided.
    pub thrift: u64,
    mentions: RwLock<FxHashMap<(FunctionId, u64), Arc<Mentions>>>,
    interfaces: RwLock<FxHashMap<typestate_mir::Name, Option<Vec<FunctionId>>>>,
}

impl<'a> Context<'a> {
    pub fn new(program: &'a Program, settings: &'a Settings) -> Context<'a> {
        let types = Types::new(program, settings.pointer_bits);
        let cells = cells::Cells::of(program, &types);
        Context {
            program,
            selection: Selection::of(program, &types, &cells),
            cells,
            types,
            settings,
            purpose: Purpose::Check,
            thrift: 1,
            mentions: RwLock::default(),
            interfaces: RwLock::default(),
        }
    }

    /// The functions through which alone the holder of such a value can use what it borrows.
    pub fn interface(&self, adt: &typestate_index::Adt) -> Option<Vec<FunctionId>> {
        cached(&self.interfaces, &adt.path, || {
            wrappers::interface(self.program, &self.types, adt)
        })
    }

    /// The functions that the holder of a private guard can call on it.
    pub fn guard_interface(
        &self,
        adt: &typestate_index::Adt,
    ) -> (Vec<FunctionId>, wrappers::Others) {
        wrappers::guard_interface(self.program, &self.types, adt)
    }

    /// What the formula with this section, in the body of `host`, mentions.
    pub fn mentions(&self, host: FunctionId, section: u64) -> Arc<Mentions> {
        cached(&self.mentions, &(host, section), || {
            Arc::new(Mentions::of(self.program, &self.types, host, section))
        })
    }
}
