//! The code that a value holds, which whoever gets the value may run.

use std::rc::Rc;

use typestate_mir::{Callee, Ty};

use super::reach::is_in_sight;
use crate::analysis::contracts::{contracts, entry_clauses, has_precondition};
use crate::analysis::selection::{constructed, targets};
use crate::exec::Executor;
use crate::exec::memory::walk::{Found, Opaque, Walk};
use crate::logic::Prop;
use crate::outcome::Code;
use crate::trace::{Claim, Moment};
use crate::types::family::{self, Family};
use crate::value::{Shape, Value};

/// What safe code can call.
const CALLABLE: Walk = Walk {
    opaque: Opaque::AsOpened,
    enters: |this, value| !value.is_raw_pointer() && is_in_sight(this, value),
};

/// The owned values that were built in sight, down to the first with a private destructor. The
/// function that built an opaque one has answered for its destructor.
const BUILT: Walk = Walk {
    opaque: Opaque::Whole,
    enters: |this, value| match value {
        Value::Record(record) => {
            record.origin.is_none()
                && Family::of(&record.ty) != Family::Guard
                && !this.has_private_destructor(value)
        }
        Value::Collection(all) => all.has_value(&|item| this.types.contents(&item.ty()).destructor),
        _ => false,
    },
};

impl Executor<'_> {
    /// Runs the closures, futures and private destructors in a value as unknown code may.
    pub fn run_code_in(&mut self, value: &Value) {
        self.forget_outputs(value);
        self.walk(value, CALLABLE, &mut |this, part| {
            if part.value.is_code() {
                this.run_if(part.exists, |this| this.run_freely(part));
            }
        });
        self.walk(value, BUILT, &mut |this, part| {
            if this.has_private_destructor(part.value) {
                this.run_if(part.exists, |this| this.try_destructor(part.value));
            }
        });
    }

    fn run_freely(&mut self, code: &Found) {
        let place = code.place().map(Value::from);
        let address = place
            .clone()
            .unwrap_or_else(|| self.temporary(code.value.clone()));
        match code.value {
            Value::Function(callee) => self.escape_function(callee),
            Value::Record(record) if let Shape::Closure(closure) = &record.shape => {
                self.call_freely(&address, closure);
                if code.is_owned() {
                    let left = self.replace(&address, Value::Absent);
                    self.on_own_books(|this| this.drop_out_of_sight(left));
                }
            }
            Value::Record(future) => self.on_own_books(|this| this.poll_freely(&address, future)),
            _ => {}
        }
        if place.is_none() {
            self.take_temporary(&address);
        }
    }

    /// Only a caller is taken not to leak what it gets. An `Rc` or a `ManuallyDrop` in this function may.
    pub(super) fn drop_out_of_sight(&mut self, value: Value) {
        let may_leak = !self.frames().is_empty() && !self.borrows_of_captures(&value).is_empty();
        let is_dropped = if may_leak {
            self.nondet_bool()
        } else {
            Prop::constant(true)
        };
        self.run_if(is_dropped, |this| this.drop_value(value));
    }

    /// What the owned parts of a value borrow, with those of its closures.
    fn borrows_of_captures(&mut self, value: &Value) -> Vec<(Prop, Value)> {
        self.find_parts(value, super::escape::CAPTURED, |_, part| part.is_pointer())
    }

    fn has_private_destructor(&self, value: &Value) -> bool {
        let adt = value
            .as_record()
            .and_then(|record| self.types.adt(&record.ty));
        adt.and_then(|adt| adt.destructor)
            .is_some_and(|destructor| self.is_helper(destructor))
    }

    /// A guard whose destructor has no check of its own must keep what it borrows valid, however
    /// its holder has used it before.
    fn try_destructor(&mut self, guard: &Value) {
        self.on_copy(|this| {
            let borrowed = this.borrows(guard);
            this.on_own_books(|this| {
                this.borrowing(guard.clone(), |this, address| {
                    this.use_guard(address, &guard.ty())
                })
            });
            for pointer in &borrowed {
                this.check_valid(pointer, &Moment::Unknown);
            }
        });
    }

    /// A function goes where its calls cannot be checked.
    fn escape_function(&mut self, callee: &Rc<Callee>) {
        if let Some(layout) =
            constructed(self.program, callee).and_then(|ty| self.types.layout(&ty))
        {
            let fields = layout
                .variants
                .iter()
                .filter(|variant| !layout.is_enum || variant.name == callee.name)
                .flat_map(|variant| &variant.fields);
            let args: Vec<Value> = fields.map(|(_, ty)| self.fresh(ty)).collect();
            return self.on_copy(|this| {
                let built: Value =
                    this.call_value(&Value::Function(callee.clone()), args, &family::unknown());
                this.check_valid(&built, &Moment::Unknown);
                this.check_holder_made_elsewhere(&built);
            });
        }
        // A generic function may drop any value of the types that it is given.
        for ty in callee
            .args
            .iter()
            .filter(|ty| self.types.contents(ty).unfinished)
            .collect::<Vec<&Ty>>()
        {
            let any: Value = self.fresh(ty);
            self.on_copy(|this| this.forget(&any));
        }
        if targets(self.program, callee).is_empty() {
            self.rule_out_panics_of_library_value(callee);
        }
        for id in targets(self.program, callee) {
            let function = self.program.function(id);
            if let Some(contract) =
                contracts(self.program, id).find(|contract| has_precondition(contract))
            {
                let clause = entry_clauses(contract).next();
                self.on_copy(|this| {
                    this.prove_and_assume(Prop::constant(false), |_| {
                        let claim: Claim = Claim::new(
                            Code::Precondition,
                            format!(
                                "uses `{}` as a value, so its precondition cannot be checked",
                                function.name
                            ),
                            "used as a value here",
                        );
                        clause
                            .into_iter()
                            .fold(claim, |claim, span| claim.clause(span, "required here"))
                            .help("call it from a closure that meets the precondition")
                            .once_per_function()
                    })
                });
            } else if (self.never_panics().is_some() && function.is_local)
                || self
                    .program
                    .body(id)
                    .is_ok_and(|body| self.types.contents(&body.locals[0].ty).unfinished)
            {
                self.on_copy(|this| {
                    let args: Vec<Value> = this.fresh_arguments(&this.any_instance(id));
                    let built: Value =
                        this.call_value(&Value::Function(callee.clone()), args, &family::unknown());
                    this.escape_to_unknown(&built);
                });
            }
        }
    }
}
