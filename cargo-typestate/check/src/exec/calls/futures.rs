//! `.await`. An awaited future either finishes, or is dropped with the one that awaits it.

use std::rc::Rc;

use typestate_index::FunctionId;
use typestate_mir::{Owner, Ty};

use super::Call;
use crate::analysis::contracts::has_contract;
use crate::analysis::selection::outermost;
use crate::exec::Executor;
use crate::exec::memory::State;
use crate::exec::mir::body::Exits;
use crate::logic::Prop;
use crate::types::family::{self, last_segment};
use crate::value::{Instance, Modelled, Record, Shape, Step, Value};
impl Executor<'_> {
    /// The calls that an `.await` is compiled to.
    pub fn call_future(&mut self, call: &Call) -> Option<Value> {
        match (&call.callee.owner, &*call.callee.name, &call.args[..]) {
            (Owner::Module(module), "get_context", _) if module.starts_with("std::future") => {
                Some(self.temporary(Value::record(
                    Shape::Model(Modelled::AwaitContext),
                    family::argument(&call.result, 0),
                    Vec::new(),
                )))
            }
            (Owner::Module(module), "timeout" | "timeout_at", [_, future])
                if module.starts_with("tokio::time") =>
            {
                self.holds_future(future).then(|| {
                    Value::record(
                        Shape::Model(Modelled::Timeout),
                        call.result.clone(),
                        vec![future.clone()],
                    )
                })
            }
            (Owner::Trait(ty, bound), "into_future", [future])
                if last_segment(&bound.path) == "IntoFuture" =>
            {
                (*ty == call.result || self.holds_future(future)).then(|| future.clone())
            }
            (Owner::Trait(_, bound), "poll", [future, context])
                if &*bound.path == "std::future::Future" =>
            {
                let is_await: bool = self
                    .load(context)
                    .as_record()
                    .is_some_and(|record| record.shape == Shape::Model(Modelled::AwaitContext));
                is_await.then(|| {
                    self.take_temporary(context);
                    self.await_at(future, &call.result)
                })
            }
            _ => None,
        }
    }

    /// Whether a function's contract speaks of its future's completion. An impl may write an
    /// `async fn` of its trait as `fn .. -> impl Future`, or the reverse, and the trait decides.
    pub fn is_awaited(&self, id: FunctionId) -> bool {
        let declaration = self.program.function(id).declaration;
        let declaration = declaration.filter(|id| has_contract(self.program, *id));
        self.program.function(declaration.unwrap_or(id)).is_async
    }

    /// Only an `async fn` does nothing before its future is polled.
    pub fn drop_unpolled(&mut self, code: &Instance, args: &[Value]) {
        if self.is_dispatched(code) || !self.program.function(code.function).is_async {
            self.check_call(code, args);
            self.apply_effects(code, args);
        }
    }

    /// The body and the value of the coroutine that a value is, or holds in a box.
    pub fn coroutine_in(&mut self, value: &Value) -> Option<(Instance, Value)> {
        match &value.as_record()?.shape {
            Shape::Coroutine(code) => Some((code.clone(), value.clone())),
            Shape::Boxed => self.coroutine_in(&value.as_record()?.fields()[0]),
            _ => None,
        }
    }

    /// Lets unknown code run the future at `address` as far as it likes.
    pub fn poll_freely(&mut self, address: &Value, future: &Rc<Record>) {
        let is_polled: Prop = self.nondet_bool();
        let rest: Value = self.fresh(&family::unknown());
        self.store(address, rest);
        self.run_if(!is_polled, |this| {
            this.drop_value(Value::Record(future.clone()))
        });
        self.run_if(is_polled, |this| {
            let outcome: Value = this.run_future(
                future,
                &family::named("std::task::Poll", vec![family::unknown()]),
            );
            this.escape_output(&outcome);
        });
    }

    pub fn holds_future(&self, value: &Value) -> bool {
        value.as_record().is_some_and(|record| match record.shape {
            Shape::Coroutine(_)
            | Shape::Deferred(_)
            | Shape::Model(Modelled::Timeout | Modelled::Locking) => true,
            Shape::Boxed => self.holds_future(&record.fields()[0]),
            _ => false,
        })
    }

    fn await_at(&mut self, address: &Value, poll: &Ty) -> Value {
        let content: Value = self.load(address);
        match self.opened(&content).unwrap_or(content) {
            Value::Record(future)
                if matches!(future.shape, Shape::Coroutine(_) | Shape::Deferred(_)) =>
            {
                self.store(address, Value::Absent);
                self.run_future(&future, poll)
            }
            Value::Record(record) if record.shape == Shape::Boxed => {
                let inner: Value = self.project(address, Step::Field(0, 0));
                self.await_at(&inner, poll)
            }
            Value::Record(record) if record.shape == Shape::Model(Modelled::Timeout) => {
                self.await_in_time(address, poll)
            }
            Value::Record(record) if record.shape == Shape::Model(Modelled::Locking) => {
                self.await_lock(&record, poll)
            }
            inner @ Value::Pointer(_) => self.await_at(&inner, poll),
            other => {
                self.rule_out_panics_of_impls("Future", &other.ty());
                self.with_loss(
                    || "the checker does not know what this future does".to_owned(),
                    |this| {
                        this.keeping_outputs(|this| this.escape_to_unknown(address));
                        this.havoc_exposed();
                    },
                );
                let (is_ready, output): (Prop, Value) =
                    (self.nondet_bool(), self.fresh(&family::argument(poll, 0)));
                Value::either(poll.clone(), is_ready, vec![output], Vec::new())
            }
        }
    }

    /// Where the inner future is dropped, either the time is up or the whole is dropped.
    fn await_in_time(&mut self, address: &Value, poll: &Ty) -> Value {
        let (inner, result): (Value, Ty) = (
            self.project(address, Step::Field(0, 0)),
            family::argument(poll, 0),
        );
        let outcome: Value = self.await_at(
            &inner,
            &family::named("std::task::Poll", vec![family::argument(&result, 0)]),
        );
        let Value::Record(outcome) = self.open(&outcome) else {
            return self.fresh(poll);
        };
        let (is_late, elapsed): (Prop, Value) = (
            self.nondet_bool(),
            self.fresh(&family::argument(&result, 1)),
        );
        let output: Value = Value::either(
            result,
            outcome.active[0],
            outcome.variants[0].clone(),
            vec![elapsed],
        );
        Value::either(
            poll.clone(),
            outcome.active[0] | is_late,
            vec![output],
            Vec::new(),
        )
    }

    /// Gives `Ready` where the future finishes, and `Pending` where it has been dropped.
    fn run_future(&mut self, future: &Rc<Record>, poll: &Ty) -> Value {
        let args: &[Value] = future.fields();
        let output: Ty = family::argument(poll, 0);
        match &future.shape {
            Shape::Deferred(code) => {
                self.check_call(code, args);
                let is_ready: Prop = self.nondet_bool();
                let result: Value = self.branch(
                    is_ready,
                    |this| this.complete_call(code, args, &output),
                    |this| {
                        this.apply_effects(code, args);
                        Value::Absent
                    },
                );
                Value::either(poll.clone(), is_ready, vec![result], Vec::new())
            }
            Shape::Coroutine(code) => self.follow_coroutine(code, future, poll),
            _ => self.fresh(poll),
        }
    }

    fn follow_coroutine(&mut self, code: &Instance, future: &Rc<Record>, poll: &Ty) -> Value {
        let holder: FunctionId = outermost(self.program, code.function);
        let is_running: bool = self.is_running(code.function);
        let is_whole_body: bool = self.program.function(holder).is_async
            && self.checked_by_holder(holder).is_none()
            && self.root_function() != Some(holder);
        let run = |this: &mut Self, checked_elsewhere: Prop| {
            this.run_coroutine(code, Value::Record(future.clone()), checked_elsewhere, poll)
        };
        let followed: Option<Value> = if is_running {
            None
        } else if !is_whole_body {
            Some(run(
                self,
                self.checked_by_holder(holder)
                    .unwrap_or_else(|| Prop::constant(false)),
            ))
        } else if self.is_helper(holder) {
            Some(run(self, self.checked_elsewhere()))
        } else {
            self.on_trial(code.function, |this| {
                this.run_checked_elsewhere(code, future.fields(), run)
            })
        };
        followed.unwrap_or_else(|| {
            self.note_unfollowed(holder);
            // As data, so that its captures are written and its body is not run once more.
            let captures: Value =
                Value::record(Shape::Data, future.ty.clone(), future.fields().to_vec());
            self.summarise(code, &[captures], poll)
        })
    }

    fn run_coroutine(
        &mut self,
        code: &Instance,
        future: Value,
        checked_elsewhere: Prop,
        poll: &Ty,
    ) -> Value {
        let Exits {
            mut returned,
            result,
            mut cancelled,
        } = self.run_to_exits(code, vec![future], checked_elsewhere);
        let outcome: Value = self.temporary(Value::Absent);
        let Value::Pointer(place) = &outcome else {
            return Value::Absent;
        };
        let with = |state: &mut State, is_ready: bool, result: Value| {
            state.memory.insert(
                place.cell,
                Value::either(
                    poll.clone(),
                    Prop::constant(is_ready),
                    vec![result],
                    Vec::new(),
                ),
            );
        };
        with(&mut returned, true, result);
        with(&mut cancelled, false, Value::Absent);
        let joined = self.join(vec![returned, cancelled]);
        self.resume(joined);
        self.take_temporary(&outcome)
    }
}
