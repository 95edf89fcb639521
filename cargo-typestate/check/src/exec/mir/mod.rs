//! The statements and terminators of MIR.

pub mod arithmetic;
pub mod body;
pub mod constants;
pub mod rvalues;
mod symbols;

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use typestate_index::{FunctionId, Substitution};
use typestate_mir::{BlockId, Body, Name, Span, Ty};

use crate::analysis::flow::Flow;
use crate::exec::Executor;
use crate::exec::memory::{Memory, State};
use crate::logic::{Num, Prop};

/// The bodies that are running. A rollback restores how the innermost one has been left so far.
#[derive(Default)]
pub struct Stack {
    frames: Vec<Frame>,
    flows: FxHashMap<FunctionId, Rc<Flow>>,
}

pub struct Frame {
    pub function: FunctionId,
    pub body: Arc<Body>,
    pub flow: Rc<Flow>,
    pub substitution: Rc<Substitution>,
    /// The memory on entry, for `old`.
    pub entry: Rc<Memory>,
    /// Where this holds, the function's own check answers for the obligations that it meets.
    pub checked_elsewhere: Prop,
    /// The last place in the function's own text that was executed.
    pub span: Option<Span>,
    /// The block of the last call.
    pub block: BlockId,
    pub always_panics: bool,
    exits: Vec<State>,
    cancellations: Vec<State>,
}

/// Facts about numbers that hold on every path. A rollback restores none of them.
#[derive(Default)]
pub struct Constants {
    /// For the discriminant of an enum, when it has each of its values.
    discriminants: FxHashMap<Num, Vec<(i128, Prop)>>,
    /// The string literals seen so far, numbered.
    literals: FxHashMap<Name, usize>,
    /// The types in the names of symbols, by their text. An inexact one holds a place only.
    types: FxHashMap<String, Vec<Option<Ty>>>,
}

#[derive(Default)]
pub struct Mark {
    exits: usize,
    cancellations: usize,
}

impl Stack {
    pub fn mark(&self) -> Mark {
        self.frames.last().map_or_else(Mark::default, |frame| Mark {
            exits: frame.exits.len(),
            cancellations: frame.cancellations.len(),
        })
    }

    pub fn roll_back(&mut self, mark: &Mark) {
        if let Some(frame) = self.frames.last_mut() {
            frame.exits.truncate(mark.exits);
            frame.cancellations.truncate(mark.cancellations);
        }
    }
}

impl Executor<'_> {
    /// Outermost first.
    pub fn frames(&self) -> &[Frame] {
        &self.stack.frames
    }

    pub fn is_running(&self, function: FunctionId) -> bool {
        self.frames().iter().any(|frame| frame.function == function)
    }

    pub fn frame(&self) -> &Frame {
        self.stack.frames.last().expect("code runs in a frame")
    }

    pub fn frame_mut(&mut self) -> &mut Frame {
        self.stack.frames.last_mut().expect("code runs in a frame")
    }

    /// A type of the running body, in the terms of the function being checked.
    pub fn ty(&self, ty: &Ty) -> Ty {
        typestate_mir::substitute(ty, &self.frame().substitution)
    }
}
