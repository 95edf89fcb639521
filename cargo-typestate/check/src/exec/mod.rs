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

pub mod calls;
mod fuel;
pub mod loops;
pub mod memory;
pub mod mir;
pub mod ownership;
pub mod specs;

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use typestate_index::{FunctionId, Program, Substitution};
use typestate_mir::{BlockId, Body, Name, Span, Ty};

use crate::analysis::Context;
use crate::analysis::effects::EffectTable;
use crate::analysis::flow::Flow;
use crate::logic::{Num, Prop, Symbol, Term};
use crate::trace::Trace;
use crate::types::{StateTable, Types};
use crate::value::{Modelled, Record, Value};
use calls::Call;
use fuel::Fuel;
use loops::Skipping;
use memory::opaque::Opened;
use memory::paths::{Memory, State};
use specs::formulas::Formula;
use specs::verify::Root;

/// The meaning of library functions. It is the only way by which the executor reaches the models.
pub trait Library {
    /// The result of a call, if a model takes it.
    fn call(&self, x: &mut Executor, call: &Call) -> Option<Value>;

    /// Drops what a modelled value owns.
    fn drop(&self, x: &mut Executor, model: Modelled, record: &Record);
}

pub struct Executor<'a> {
    library: &'a dyn Library,
    pub context: &'a Context<'a>,
    pub program: &'a Program,
    pub types: &'a Types<'a>,
    pub state: State,
    pub trace: Trace,

    /// Why the execution stopped short. Once set, every path is dead.
    pub stop: Option<Stop>,
    /// The helpers whose bodies were not followed, which must then be checked on their own.
    pub unfollowed: Vec<FunctionId>,
    /// Whether a greater allowance would have followed more calls.
    pub was_frugal: bool,
    pub inputs: Vec<(String, Value)>,
    /// The constant number of items that the first iterator advanced in this round had left.
    pub items_left: Option<Option<usize>>,

    root: Root,
    frames: Vec<Frame>,
    formula: Option<Formula>,
    /// The elements for which the code is being run as for any element.
    binders: Vec<Term>,
    fuel: Fuel,
    skipping: Skipping,
    /// The places that a raw pointer out of sight may write at any time.
    exposed: Vec<Value>,
    /// The types of the opaque values that are being dropped or compared.
    unfolding: Vec<Ty>,
    /// The identities of annotated values that are not known to be valid.
    doubtful_identities: FxHashSet<Num>,
    /// The product of the rounds of the loops that are being unrolled.
    unrolling: usize,
    /// The uninterpreted functions from one value to a number seen so far, each with its type of value.
    observers: Vec<(Ty, Symbol)>,
    /// The functions that are being followed for panics on any arguments.
    generalised: Vec<FunctionId>,
    temporaries: usize,
    effects: EffectTable<'a>,
    opened: Opened,
    flows: FxHashMap<FunctionId, Rc<Flow>>,
    state_tables: FxHashMap<Name, Rc<StateTable<'a>>>,
    /// For the discriminant of an enum, when it has each of its values.
    discriminants: FxHashMap<Num, Vec<(i128, Prop)>>,
    /// The string literals seen so far, numbered.
    literals: FxHashMap<Name, usize>,
    /// The predicates of `keys_where` seen so far, each with the type of its map.
    predicates: Vec<(Ty, Value)>,
}

#[derive(Clone, Debug)]
pub enum Stop {
    OutOfFuel,
    /// Met while following a call that can be summarised instead.
    Unsupported,
    /// A formula is outside the logic, for this reason.
    Refused(String, Option<Span>),
}

pub struct Frame {
    function: FunctionId,
    body: Arc<Body>,
    flow: Rc<Flow>,
    substitution: Rc<Substitution>,
    /// The memory on entry, for `old`.
    entry: Rc<Memory>,
    /// Where this holds, the function's own check answers for the obligations that it meets.
    excuse: Prop,
    /// The last place in the function's own text that was executed.
    span: Option<Span>,
    /// The block of the last call.
    block: BlockId,
    is_doomed: bool,
    exits: Vec<State>,
    cancellations: Vec<State>,
}

impl<'a> Executor<'a> {
    /// A call that takes more than `allowance` steps is summarised instead of followed.
    pub fn new(context: &'a Context<'a>, library: &'a dyn Library, allowance: u64) -> Executor<'a> {
        crate::logic::reset();
        Executor {
            library,
            context,
            program: context.program,
            types: &context.types,
            state: State::default(),
            trace: Trace::default(),

            stop: None,
            unfollowed: Vec::new(),
            was_frugal: false,
            inputs: Vec::new(),
            items_left: None,
            root: Root::default(),
            frames: Vec::new(),
            formula: None,
            binders: Vec::new(),
            fuel: Fuel::new(allowance),
            skipping: Skipping::Never,
            exposed: Vec::new(),
            unfolding: Vec::new(),
            doubtful_identities: FxHashSet::default(),
            unrolling: 1,
            observers: Vec::new(),
            generalised: Vec::new(),
            temporaries: 0,
            effects: EffectTable::new(context.program),
            opened: Opened::default(),
            flows: FxHashMap::default(),
            state_tables: FxHashMap::default(),
            discriminants: FxHashMap::default(),
            literals: FxHashMap::default(),
            predicates: Vec::new(),
        }
    }

    fn frame(&self) -> &Frame {
        self.frames.last().expect("code runs in a frame")
    }

    fn frame_mut(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("code runs in a frame")
    }

    /// A type of the running body, in the terms of the function being checked.
    fn ty(&self, ty: &Ty) -> Ty {
        typestate_mir::substitute(ty, &self.frame().substitution)
    }

    fn halt(&mut self, stop: Stop) {
        self.stop.get_or_insert(stop);
        self.state.is_dead = true;
    }
}
