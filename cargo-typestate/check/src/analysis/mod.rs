//! What can be told about a program without executing it.

pub mod contracts;
pub mod effects;
pub mod flow;
pub mod places;
pub mod reads;
pub mod selection;
pub mod spans;
pub mod state_test;

use typestate_index::Program;

use crate::settings::Settings;
use crate::types::Types;
use selection::Selection;

/// What the checks of all functions share.
pub struct Context<'a> {
    pub program: &'a Program,
    pub types: Types<'a>,
    pub selection: Selection,
    pub settings: &'a Settings,
}
