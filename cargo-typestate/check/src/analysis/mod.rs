//! What can be told about a program without executing it.

pub mod contracts;
pub mod effects;
pub mod flow;
pub mod mentions;
pub mod places;
pub mod reads;
pub mod selection;
pub mod spans;

use std::sync::{Arc, RwLock};

use rustc_hash::FxHashMap;
use selection::Selection;
use typestate_index::{FunctionId, Program};

use crate::analysis::mentions::Mentions;
use crate::settings::Settings;
use crate::types::{Types, cached};

/// What the checks of all functions share.
pub struct Context<'a> {
    pub program: &'a Program,
    pub types: Types<'a>,
    pub selection: Selection,
    pub settings: &'a Settings,
    mentions: RwLock<FxHashMap<(FunctionId, u64), Arc<Mentions>>>,
}

impl<'a> Context<'a> {
    pub fn new(program: &'a Program, settings: &'a Settings) -> Context<'a> {
        let types = Types::new(program, settings.pointer_bits);
        Context {
            program,
            selection: Selection::of(program, &types),
            types,
            settings,
            mentions: RwLock::default(),
        }
    }

    /// What the formula with this section, in the body of `host`, mentions.
    pub fn mentions(&self, host: FunctionId, section: u64) -> Arc<Mentions> {
        cached(&self.mentions, &(host, section), || {
            Arc::new(Mentions::of(self.program, &self.types, host, section))
        })
    }
}
