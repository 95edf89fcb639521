//! Symbolic execution of MIR.
//!
//! The executor follows all paths of a function at once, merging them where they join. It
//! leaves a [`Trace`]: the facts that hold along the paths, and the obligations to prove from them.
//!
//! Three rules carry most of the reasoning:
//! - An opaque value satisfies the invariants of its type. Whoever turns a value into an opaque
//!   one must first prove them.
//! - `&T` is a copy of the value, and `&mut T` is its place.
//! - When a `&mut` goes out of sight, its place gets an unknown value at once. Nobody can read
//!   the place until the borrow ends, so that value stands for the last one written.

pub mod api;
mod calls;
mod cells;
mod fuel;
mod loops;
mod memory;
mod mir;
mod ownership;
mod specs;

use typestate_index::Program;

use crate::analysis::Context;
use crate::exec::api::Library;
use crate::types::Types;

pub use fuel::{Helpers, Histories, Limits, Stop};
pub use memory::collection::ITEM;
pub use memory::slots::Detail;

/// Each group of its state is private to one folder, and says what a rollback restores of it.
pub struct Executor<'a> {
    pub context: &'a Context<'a>,
    pub program: &'a Program,
    pub types: &'a Types<'a>,
    library: &'a dyn Library,
    paths: memory::Paths,
    values: memory::Values,
    stack: mir::Stack,
    constants: mir::Constants,
    calls: calls::Calls<'a>,
    ownership: ownership::Ownership,
    cells: cells::Cells<'a>,
    loops: loops::Loops,
    specs: specs::Specs<'a>,
    fuel: fuel::Fuel,
}

/// A moment to which an execution can be rolled back.
struct Checkpoint {
    paths: memory::Mark,
    stack: mir::Mark,
    ownership: ownership::Mark,
}

impl<'a> Executor<'a> {
    pub fn new(context: &'a Context<'a>, library: &'a dyn Library, limits: Limits) -> Executor<'a> {
        Executor {
            context,
            program: context.program,
            types: &context.types,
            library,
            paths: memory::Paths::default(),
            values: memory::Values::default(),
            stack: mir::Stack::default(),
            constants: mir::Constants::default(),
            calls: calls::Calls::new(context.program),
            ownership: ownership::Ownership::default(),
            cells: cells::Cells::default(),
            loops: loops::Loops::default(),
            specs: specs::Specs::default(),
            fuel: fuel::Fuel::new(limits),
        }
    }

    fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            paths: self.paths.mark(),
            stack: self.stack.mark(),
            ownership: self.ownership.mark(),
        }
    }

    fn roll_back(&mut self, checkpoint: &Checkpoint) {
        self.paths.roll_back(&checkpoint.paths);
        self.stack.roll_back(&checkpoint.stack);
        self.ownership.roll_back(&checkpoint.ownership);
        if self.stop().is_some() {
            self.end_paths();
        }
    }

    /// Runs `action`, and undoes it if it gives nothing.
    fn attempt<T>(&mut self, action: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let start = self.checkpoint();
        let result = action(self);
        if result.is_none() {
            self.roll_back(&start);
        }
        result
    }
}
