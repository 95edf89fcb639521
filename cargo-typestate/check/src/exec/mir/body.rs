//! Runs a body block by block.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use typestate_index::{FunctionId, FunctionKind};
use typestate_mir::{
    AssertKind, BinaryOp, BlockId, Body, Mutability, Operand, Place, Rvalue, Span, Statement,
    StatementKind, TerminatorKind,
};

use crate::analysis::flow::Flow;
use crate::analysis::places::operand_place;
use crate::exec::memory::State;
use crate::exec::mir::Frame;
use crate::exec::{Executor, Stop};
use crate::logic::{Num, Prop};
use crate::outcome::Code;
use crate::trace::{Claim, EventKind};
use crate::types::family;
use crate::value::{Cell, Instance, Value};

/// The states that wait at blocks, by the blocks' ranks.
#[derive(Default)]
pub struct Pending(pub BTreeMap<(usize, BlockId), Vec<State>>);

/// How a body was left.
pub struct Exits {
    pub returned: State,
    pub result: Value,
    /// Where its future was dropped at an `.await`.
    pub cancelled: State,
}

impl Executor<'_> {
    /// Runs a function and goes on where it returns.
    pub fn run(&mut self, code: &Instance, args: Vec<Value>, checked_elsewhere: Prop) -> Value {
        let exits: Exits = self.run_to_exits(code, args, checked_elsewhere);
        self.resume(exits.returned);
        exits.result
    }

    pub fn run_to_exits(
        &mut self,
        code: &Instance,
        args: Vec<Value>,
        checked_elsewhere: Prop,
    ) -> Exits {
        if !self.enter(code, args, checked_elsewhere) {
            return Exits {
                returned: State::dead(),
                result: Value::Absent,
                cancelled: State::dead(),
            };
        }
        self.run_from(0);
        let depth: usize = self.stack.frames.len() - 1;
        let (exits, cancellations) = (
            std::mem::take(&mut self.frame_mut().exits),
            std::mem::take(&mut self.frame_mut().cancellations),
        );
        let (mut returned, mut cancelled): (State, State) =
            (self.join(exits), self.join(cancellations));
        let result: Value = returned
            .memory
            .remove(&Cell::Local(depth, 0))
            .unwrap_or_else(Value::unit);
        for state in [&mut returned, &mut cancelled] {
            let locals = state.memory.split_off(&Cell::Local(depth, 0));
            self.resume(std::mem::take(state));
            locals.values().for_each(|value| self.forget(value));
            *state = self.suspend();
        }
        self.stack.frames.pop();
        Exits {
            returned,
            result,
            cancelled,
        }
    }

    /// Pushes a frame, unless the body cannot be run.
    pub fn enter(&mut self, code: &Instance, args: Vec<Value>, checked_elsewhere: Prop) -> bool {
        let (body, flow): (Arc<Body>, Rc<Flow>) = match self.body_and_flow(code.function) {
            Ok(found) => found,
            Err(reason) => {
                self.unsupported(&format!("MIR that it cannot read ({reason})"));
                return false;
            }
        };
        if self.is_dead() || !self.spend_frame() {
            return false;
        }
        for (index, arg) in args.into_iter().enumerate().take(body.arg_count) {
            self.set_cell(Cell::Local(self.stack.frames.len(), index + 1), arg);
        }
        self.stack.frames.push(Frame {
            function: code.function,
            body,
            flow,
            substitution: code.substitution.clone(),
            entry: Rc::new(self.state().memory.clone()),
            checked_elsewhere,
            span: None,
            block: 0,
            always_panics: false,
            exits: Vec::new(),
            cancellations: Vec::new(),
        });
        true
    }

    /// Runs the current paths from a block to the end of the body.
    pub fn run_from(&mut self, block: BlockId) {
        let mut pending: Pending = Pending::default();
        self.go_to(block, &mut pending);
        self.run_blocks(&mut pending, None);
    }

    /// Runs the waiting blocks of the loop with this head, or of the whole body.
    pub fn run_blocks(&mut self, pending: &mut Pending, within: Option<BlockId>) {
        let flow: Rc<Flow> = self.frame().flow.clone();
        let is_inside = |block: BlockId| {
            within.is_none_or(|head| block != head && flow.loops[&head].contains(&block))
        };
        while let Some(next @ (_, block)) = pending
            .0
            .keys()
            .copied()
            .find(|(_, block)| is_inside(*block))
        {
            let states: Vec<State> = pending.0.remove(&next).unwrap_or_default();
            let joined = self.join(states);
            self.resume(joined);
            if self.is_dead() {
                continue;
            }
            let have_all_met = pending
                .0
                .keys()
                .all(|(_, other)| flow.always_panics[*other]);
            if have_all_met && within.is_none() && self.frames().len() == 1 {
                self.cut_long_histories();
            }
            if flow.loops.contains_key(&block) {
                self.run_loop(block, pending)
            } else {
                self.run_block(block, pending)
            }
        }
        self.suspend();
    }

    pub fn run_block(&mut self, block: BlockId, pending: &mut Pending) {
        let body: Arc<Body> = self.frame().body.clone();
        self.frame_mut().always_panics = self.frame().flow.always_panics[block];
        self.spend_step();
        let is_coroutine: bool = matches!(
            self.program.function(self.frame().function).kind,
            FunctionKind::Coroutine { .. }
        );
        for statement in &body.blocks[block].statements {
            if self.is_dead() {
                return;
            }
            self.run_statement(statement);
            // The parameters of an `async fn` are its captures, moved into variables.
            if block == 0 && is_coroutine && takes_capture(statement) {
                self.frame_mut().entry = Rc::new(self.state().memory.clone());
            }
        }
        let terminator = &body.blocks[block].terminator;
        if !matches!(
            terminator.kind,
            TerminatorKind::Goto(_) | TerminatorKind::CoroutineDrop
        ) {
            self.arrive_at(&terminator.span);
        }
        if !self.is_dead() {
            self.run_terminator(block, &terminator.kind, pending);
        }
    }

    pub fn go_to(&mut self, block: BlockId, pending: &mut Pending) {
        let state: State = self.suspend();
        if !state.is_dead {
            pending
                .0
                .entry((self.frame().flow.rank[block], block))
                .or_default()
                .push(state);
        }
    }

    /// Ends the current paths, which must then be impossible.
    pub fn unsupported(&mut self, what: &str) -> Value {
        if self.is_dead() {
            return Value::Absent;
        }
        if self.in_formula() {
            self.refuse(format!("it needs {what}"));
        } else if self.is_following_on_trial() {
            self.halt(Stop::Unsupported);
        } else {
            self.add_obligation(Prop::constant(false), |_| {
                Claim::new(
                    Code::Unknown,
                    format!("cannot be checked: it uses {what}"),
                    "not supported",
                )
                .help("move this into a small `#[trusted]` function with a contract")
            });
        }
        self.end_paths();
        Value::Absent
    }

    /// Goes on where `is_fine` holds. Elsewhere the program panics, for the reason given.
    pub fn panic_unless(&mut self, is_fine: Prop, reason: &str) {
        if self.in_formula() {
            return self.narrow(is_fine);
        }
        if let Some(promise) = self
            .never_panics()
            .cloned()
            .filter(|_| !self.is_covered_against_panics())
        {
            self.add_obligation(is_fine, |_| {
                Claim::new(Code::Panic, "can panic", reason).clause(&promise, "promised here")
            });
        }
        self.assume(is_fine);
    }

    fn run_statement(&mut self, statement: &Statement) {
        match &statement.kind {
            StatementKind::Assign(place, rvalue) => {
                self.arrive_at(&statement.span);
                if makes_format_error(&self.frame().body, place, rvalue) {
                    self.account_for_format_error();
                }
                let value: Value = self.evaluate(rvalue, place);
                self.assign(place, value);
            }
            StatementKind::StorageDead(local) => {
                if let Some(value) = self
                    .take_cell(self.local(*local))
                    .filter(|value| self.may_be_unfinished(value))
                {
                    self.arrive_at(&statement.span);
                    self.forget(&value);
                }
            }
            StatementKind::Unsupported(text) => {
                self.arrive_at(&statement.span);
                self.unsupported(&format!("the MIR statement `{text}`"));
            }
        }
    }

    pub fn assign(&mut self, place: &Place, value: Value) {
        if self.is_dead() {
            return;
        }
        if place.local == 0 {
            self.note_return();
        }
        let (address, ty) = self.address(place, Mutability::Mutable);
        // A value without a destructor is overwritten without a `drop`.
        if self.types.contents(&ty).unfinished {
            let old: Value = self.load(&address);
            self.forget(&old);
        }
        self.store(&address, value.retyped(&ty));
    }

    fn run_terminator(
        &mut self,
        block: BlockId,
        terminator: &TerminatorKind,
        pending: &mut Pending,
    ) {
        let next: Option<BlockId> = match terminator {
            TerminatorKind::Goto(target) => Some(*target),
            TerminatorKind::Switch {
                value,
                targets,
                otherwise,
            } => return self.switch(value, targets, *otherwise, pending),
            TerminatorKind::Return | TerminatorKind::CoroutineDrop => {
                let state: State = self.suspend();
                let frame: &mut Frame = self.frame_mut();
                if matches!(terminator, TerminatorKind::Return) {
                    &mut frame.exits
                } else {
                    &mut frame.cancellations
                }
                .push(state);
                None
            }
            TerminatorKind::Unreachable => None,
            TerminatorKind::Drop { place, target } => {
                let (address, ty) = self.address(place, Mutability::Mutable);
                let value: Value = self.load(&address);
                // Behind a reference an assignment follows, and only `drop_in` needs to see the gap.
                if self.owns(place) || self.may_be_unfinished(&value) {
                    self.store(&address, Value::Absent);
                }
                self.drop_value(value.retyped(&ty));
                Some(*target)
            }
            TerminatorKind::Call {
                function,
                args,
                destination,
                target,
            } => {
                let result: Value = self.run_call(block, function, args, destination);
                self.assign(destination, result);
                *target
            }
            TerminatorKind::Assert {
                condition,
                expected,
                kind,
                target,
            } => {
                self.assert(condition, Prop::constant(*expected), *kind);
                Some(*target)
            }
            TerminatorKind::Yield { drop, .. } => {
                self.record(EventKind::Cancelled);
                if drop.is_none() {
                    self.unsupported("an `.await` whose cancellation is not shown");
                }
                *drop
            }
            TerminatorKind::Unsupported(text) => {
                self.unsupported(&format!("the MIR terminator `{text}`"));
                None
            }
        };
        if let Some(next) = next {
            self.go_to(next, pending);
        }
    }

    fn assert(&mut self, condition: &Operand, expected: Prop, kind: AssertKind) {
        let value: Value = self.operand(condition);
        let is_fine: Prop = self.truth(&value).iff(expected);
        match kind {
            AssertKind::Overflow(BinaryOp::Sub) if self.checks_unsigned(condition) => {
                self.may_wrap_unless(is_fine)
            }
            AssertKind::Overflow(_) | AssertKind::NegationOverflow => {
                self.panic_unless(is_fine, "this can overflow")
            }
            AssertKind::DivisionByZero => self.panic_unless(is_fine, "this can divide by zero"),
            AssertKind::Bounds => self.panic_unless(is_fine, "this index can be out of bounds"),
            AssertKind::Other => {}
        }
    }

    /// An unsigned subtraction panics in one build and wraps in another.
    pub fn may_wrap_unless(&mut self, is_fine: Prop) {
        if self.never_panics().is_some() {
            return self.panic_unless(is_fine, "this can go below zero");
        }
        if !is_fine.is_true() {
            self.record_where(!is_fine, EventKind::Wrapped);
        }
    }

    /// Whether the operand is the overflow flag of an operation on unsigned integers.
    fn checks_unsigned(&mut self, flag: &Operand) -> bool {
        let pair =
            operand_place(flag).map(|place| self.ty(&self.frame().body.locals[place.local].ty));
        pair.and_then(|pair| family::integer(&family::argument(&pair, 0)))
            .is_none_or(|int| !int.signed)
    }

    fn switch(
        &mut self,
        operand: &Operand,
        targets: &[(u128, BlockId)],
        otherwise: BlockId,
        pending: &mut Pending,
    ) {
        let value: Value = self.operand(operand);
        let value: Value = self.open(&value);
        let last = &self.frame().body.blocks[otherwise];
        let is_exhaustive: bool = matches!(last.terminator.kind, TerminatorKind::Unreachable);
        for (index, (bits, target)) in targets.iter().enumerate() {
            let is_last: bool = is_exhaustive && index + 1 == targets.len();
            let taken: Prop = self.has_bits(&value, *bits);
            if is_last {
                self.assume(taken);
                return self.go_to(*target, pending);
            }
            let rest: State = self.state().narrowed(!taken);
            self.narrow(taken);
            self.go_to(*target, pending);
            self.resume(rest);
        }
        self.go_to(otherwise, pending);
    }

    fn has_bits(&mut self, value: &Value, bits: u128) -> Prop {
        match value {
            Value::Bool(prop) => prop.iff(Prop::constant(bits != 0)),
            Value::Int(number, int) => {
                let wanted: Num = self.wrapped(Num::constant(bits), *int);
                match self.constants.discriminants.get(number) {
                    Some(cases) => Prop::any(
                        cases
                            .iter()
                            .filter(|case| Num::constant(case.0) == wanted)
                            .map(|case| case.1),
                    ),
                    None => number.equals(wanted),
                }
            }
            _ => self.nondet_bool(),
        }
    }

    /// Notes the place that is being executed, if it is in the running function's own text.
    pub fn arrive_at(&mut self, span: &Option<Span>) {
        let holder = self.program.function(crate::analysis::selection::outermost(
            self.program,
            self.frame().function,
        ));
        if span
            .as_ref()
            .is_some_and(|span| holder.span.as_ref().is_none_or(|text| text.contains(span)))
        {
            self.frame_mut().span.clone_from(span);
        }
    }

    fn body_and_flow(&mut self, function: FunctionId) -> Result<(Arc<Body>, Rc<Flow>), String> {
        let body: Arc<Body> = self.program.body(function)?;
        let flow: Rc<Flow> = match self.stack.flows.get(&function) {
            Some(flow) => flow.clone(),
            None => Rc::new(Flow::of(&body).ok_or("its blocks do not form nested loops")?),
        };
        self.stack.flows.insert(function, flow.clone());
        Ok((body, flow))
    }
}

/// Whether this is `fmt::Error`, or an `Err` of it.
fn makes_format_error(body: &Body, place: &Place, rvalue: &Rvalue) -> bool {
    let is_error = |ty: &typestate_mir::Ty| crate::exec::calls::library_panics::is_format_error(ty);
    match rvalue {
        Rvalue::Aggregate {
            variant: Some(name),
            ..
        } if &**name == "Err" => is_error(&family::argument(&body.type_of(place), 1)),
        Rvalue::Aggregate { .. } | Rvalue::Use(Operand::Constant(_)) => {
            is_error(&body.type_of(place))
        }
        _ => false,
    }
}

fn takes_capture(statement: &Statement) -> bool {
    matches!(&statement.kind, StatementKind::Assign(_, Rvalue::Use(operand)) if operand_place(operand).is_some_and(|place| place.local == 1))
}
