//! Calls through values: closures, function items and whatever else can be called.

use std::sync::Arc;

use typestate_index::FunctionId;
use typestate_mir::{Body, Mutability, Ty, TyKind, substitute};

use super::Call;
use crate::analysis::selection::outermost;
use crate::exec::Executor;
use crate::exec::loops::Round;
use crate::logic::Prop;
use crate::trace::Moment;
use crate::types::family;
use crate::value::{Instance, Shape, Step, Value};

impl Executor<'_> {
    /// Calls a function value, or one behind references. One that is passed by value is used up.
    pub fn call_value(&mut self, function: &Value, args: Vec<Value>, result: &Ty) -> Value {
        match self.open(function) {
            _ if self.is_dead() => Value::Absent,
            Value::Function(callee) => {
                let call: Call = Call {
                    result: self.result_type(&callee, result),
                    callee,
                    args,
                };
                self.call(&call)
            }
            Value::Choice(choice) => self.branch(
                choice.0,
                |this| this.call_value(&choice.1, args.clone(), result),
                |this| this.call_value(&choice.2, args.clone(), result),
            ),
            Value::Record(record) if record.shape == Shape::Boxed => {
                self.call_value(&record.fields()[0], args, result)
            }
            Value::Record(ref record) if let Shape::Closure(code) = &record.shape => {
                if self.receiver_mutability(code).is_none() {
                    return self.run_closure(code, Value::Record(record.clone()), args);
                }
                self.borrowing(Value::Record(record.clone()), |this, closure| {
                    this.call_value(closure, args, result)
                })
            }
            address @ (Value::Pointer(_) | Value::Shared(_)) => {
                self.call_at(&address, args, result)
            }
            _ => self.call_opaque(function, &args, result),
        }
    }

    /// Lends a value to `action`, and then drops it.
    pub fn borrowing<T>(&mut self, value: Value, action: impl FnOnce(&mut Self, &Value) -> T) -> T {
        let address: Value = self.temporary(value);
        let result: T = action(self, &address);
        let left: Value = self.take_temporary(&address);
        self.drop_value(left);
        result
    }

    /// Lets unknown code call the closure at `address` with any arguments, any number of times.
    pub fn call_freely(&mut self, address: &Value, code: &Instance) {
        let call = |this: &mut Self| {
            this.on_own_books(|this| {
                let start = crate::logic::Symbol::next();
                let args: Vec<Value> = this.fresh_arguments(code).split_off(1);
                let args: Vec<Value> = args
                    .iter()
                    .map(|arg| this.lent_by_unknown(&arg.ty()))
                    .collect();
                let result: Value = this.call_value(address, args, &family::unknown());
                this.escape(&result, &Moment::Return);
                this.escape_heap_since(start);
            })
        };
        let is_once: bool = self.receiver_mutability(code).is_none();
        if is_once {
            let is_called: Prop = self.nondet_bool();
            return self.run_if(is_called, call);
        }
        self.repeat(&mut |this| {
            let goes_on: Prop = this.nondet_bool();
            let round: Round = this.leave_unless(goes_on);
            call(this);
            round
        });
    }

    /// Any valid arguments for a body.
    pub fn fresh_arguments(&mut self, code: &Instance) -> Vec<Value> {
        let Ok(body) = self.program.body(code.function) else {
            return vec![Value::Absent];
        };
        let types = body.locals[1..=body.arg_count]
            .iter()
            .map(|local| substitute(&local.ty, &code.substitution));
        types.map(|ty: Ty| self.fresh(&ty)).collect()
    }

    /// A closure, or an `async` block, is answered for by the check of the function that holds it.
    pub fn checked_by_holder(&self, function: FunctionId) -> Option<Prop> {
        let holder: FunctionId = outermost(self.program, function);
        let frame = self
            .frames()
            .iter()
            .rev()
            .find(|frame| outermost(self.program, frame.function) == holder);
        frame.map(|frame| frame.checked_elsewhere)
    }

    fn call_at(&mut self, address: &Value, args: Vec<Value>, result: &Ty) -> Value {
        let content: Value = self.load(address);
        match self.open(&content) {
            Value::Record(ref record) if let Shape::Closure(code) = &record.shape => {
                let receiver: Value = match self.receiver_mutability(code) {
                    Some(Mutability::Mutable) => address.clone(),
                    Some(Mutability::Shared) => content.shared(),
                    None if matches!(address, Value::Pointer(_)) => {
                        self.replace(address, Value::Absent)
                    }
                    None => content,
                };
                self.run_closure(code, receiver, args)
            }
            Value::Record(record) if record.shape == Shape::Boxed => {
                let inner: Value = self.project(address, Step::Field(0, 0));
                self.call_at(&inner, args, result)
            }
            Value::Choice(choice) => {
                let call = |this: &mut Self, chosen: &Value| {
                    if !address.is_pointer() {
                        return this.call_at(&chosen.clone().shared(), args.clone(), result);
                    }
                    this.store(address, chosen.clone());
                    this.call_at(address, args.clone(), result)
                };
                self.branch(
                    choice.0,
                    |this| call(this, &choice.1),
                    |this| call(this, &choice.2),
                )
            }
            inner @ (Value::Pointer(_) | Value::Shared(_) | Value::Function(_)) => {
                self.call_value(&inner, args, result)
            }
            _ => self.call_opaque(address, &args, result),
        }
    }

    fn call_opaque(&mut self, function: &Value, args: &[Value], result: &Ty) -> Value {
        if let Some(answer) = self.call_value_in_order(args, result) {
            return answer;
        }
        if self.in_formula() {
            self.refuse("it calls a function that is not known".to_owned());
        }
        self.rule_out_panics_of_stored_code(function, args.len(), result);
        let call = |this: &mut Self| {
            args.iter()
                .chain([function])
                .for_each(|arg| this.escape_to_unknown(arg));
            this.havoc_exposed();
            this.fresh(result)
        };
        // The caller chooses what a generic closure does, so it really may do anything.
        match *self.behind_references(function).ty() {
            TyKind::Param(_) => call(self),
            _ => self.with_loss(
                || "the checker does not know what this call does".to_owned(),
                call,
            ),
        }
    }

    fn run_closure(&mut self, code: &Instance, receiver: Value, args: Vec<Value>) -> Value {
        let checked_elsewhere: Prop = self
            .checked_by_holder(code.function)
            .unwrap_or_else(|| Prop::constant(false));
        self.run(
            code,
            [receiver].into_iter().chain(args).collect(),
            checked_elsewhere,
        )
    }

    /// How a closure's body takes the closure. Absent if by value.
    fn receiver_mutability(&self, code: &Instance) -> Option<Mutability> {
        let body: Arc<Body> = self.program.body(code.function).ok()?;
        match *body.locals.get(1)?.ty {
            TyKind::Ref(mutability, _) => Some(mutability),
            _ => None,
        }
    }

    /// The type of what a function returns, where its caller does not say.
    fn result_type(&self, callee: &typestate_mir::Callee, known: &Ty) -> Ty {
        match self.program.resolve(callee) {
            typestate_index::Resolution::Body(id, values) if family::is_vague(known) => {
                self.program.body(id).map_or_else(
                    |_| known.clone(),
                    |body| substitute(&body.locals[0].ty, &values),
                )
            }
            _ => known.clone(),
        }
    }
}
