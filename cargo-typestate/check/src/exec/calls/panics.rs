//! `#[never_panics]`, for the calls whose bodies are not otherwise followed.

use std::rc::Rc;

use crate::analysis::places;
use typestate_mir::{Constant, Operand, TyKind};

use typestate_index::FunctionId;
use typestate_mir::{Name, Span, Ty};

use crate::analysis::contracts::contracts;
use crate::analysis::selection::outermost;
use crate::exec::Executor;
use crate::exec::mir::Frame;
use crate::logic::Prop;
use crate::outcome::Code;
use crate::trace::Claim;
use crate::types::family::{self};
use crate::types::library;
use crate::value::{Instance, Value};
use typestate_index::FunctionKind;
use typestate_index::Substitution;

impl Executor<'_> {
    /// The promise that the running code must keep, if any.
    pub fn never_panics(&self) -> Option<&Span> {
        self.calls.never_panics.as_ref()
    }

    /// Returns the promise that held before.
    pub fn set_never_panics(&mut self, promise: Option<Span>) -> Option<Span> {
        std::mem::replace(&mut self.calls.never_panics, promise)
    }

    /// Whether a panic in the running code is not for this check to rule out.
    pub fn is_covered_against_panics(&self) -> bool {
        let promises = |frame: &Frame| {
            let id: FunctionId = outermost(self.program, frame.function);
            Some(id) != self.root_function()
                && contracts(self.program, id).any(|contract| contract.never_panics.is_some())
                && !self.brings_code(id, &frame.substitution)
        };
        let is_foreign: bool = self
            .frames()
            .last()
            .is_some_and(|frame| !self.program.function(frame.function).is_local);
        is_foreign
            || self
                .frames()
                .iter()
                .any(|frame| frame.checked_elsewhere.is_true() && promises(frame))
    }

    pub fn promises_no_panic(&self) -> bool {
        self.never_panics().is_some() && !self.in_formula()
    }

    /// Follows a callee that has a contract, or each of its implementations, unless they promise the same.
    pub fn rule_out_panics(&mut self, code: &Instance, args: &[Value]) {
        if !self.must_rule_out_panics() || self.is_promising(code) {
            return;
        }
        if self.is_dispatched(code) {
            for function in self.program.implementations(code.function) {
                let code: Instance = self.any_instance(function);
                let mut args: Vec<Value> = args.to_vec();
                if self.program.function(function).has_receiver {
                    args[0] = self.fresh_arguments(&code).swap_remove(0);
                }
                self.run_for_panics(&code, args);
            }
        }
        self.run_for_panics(code, args.to_vec());
    }

    /// Follows the functions in a `static`, such as the initialiser of a `LazyLock`.
    pub fn rule_out_panics_of_static(&mut self, name: &Name, ty: &Ty) {
        let contents = self.types.contents(ty);
        if self.must_rule_out_panics() && (contents.cell || contents.code) {
            let program = self.program;
            for id in program.functions() {
                let function = program.function(id);
                if function.kind == FunctionKind::Constant && function.name == *name {
                    self.rule_out_panics_anywhere(id);
                }
            }
        }
    }

    /// Follows a function on any arguments.
    pub fn rule_out_panics_anywhere(&mut self, function: FunctionId) {
        if self.must_rule_out_panics() {
            let code: Instance = self.any_instance(function);
            let args: Vec<Value> = self.fresh_arguments(&code);
            self.run_for_panics(&code, args);
        }
    }

    /// A function at generic arguments of which nothing is known. They get new names, or its `N`
    /// would be taken for the `N` of the function being checked.
    pub fn any_instance(&self, id: FunctionId) -> Instance {
        let function = self.program.function(id);
        let mut types: Vec<Ty> = function.self_ty.iter().cloned().collect();
        if let Ok(body) = self.program.body(id) {
            let constants = places::operands(&body).filter_map(|operand| match operand {
                Operand::Constant(Constant::Item(item) | Constant::Function(item)) => Some(item),
                _ => None,
            });
            let items = places::terminators(&body)
                .filter_map(places::called)
                .chain(constants);
            types.extend(items.flat_map(|item| item.types().cloned()));
            types.extend(body.locals.iter().map(|local| local.ty.clone()));
        }
        let mut names = std::collections::BTreeSet::new();
        for ty in types {
            ty.visit(&mut |part| {
                if let TyKind::Param(name) = part {
                    names.insert(name.clone());
                }
            });
        }
        let primes = "'".repeat(self.frames().len() + 1);
        let renamed = |name: Name| {
            (
                name.clone(),
                TyKind::Param(format!("{name}{primes}").into()).into(),
            )
        };
        Instance {
            function: id,
            substitution: Rc::new(names.into_iter().map(renamed).collect()),
        }
    }

    /// Reports a function of the crate whose body cannot be followed here.
    pub fn cannot_rule_out_panics(&mut self, code: &Instance) {
        let function = self.program.function(code.function);
        if self.must_rule_out_panics() && function.is_local && !self.is_promising(code) {
            let name: &Name = &function.name;
            self.add_obligation(Prop::constant(false), |_| {
                Claim::new(
                    Code::Unknown,
                    "cannot be shown not to panic",
                    format!("`{name}` is recursive, too long or not supported"),
                )
                .help(format!("put `#[never_panics]` on `{name}`"))
            });
        }
    }

    pub(super) fn must_rule_out_panics(&self) -> bool {
        self.promises_no_panic() && !self.is_covered_against_panics()
    }

    /// Whether the function's own check, or the user's word, rules out a panic in this instance.
    fn is_promising(&self, code: &Instance) -> bool {
        contracts(self.program, code.function).any(|contract| {
            contract.trusted.is_some()
                || (contract.never_panics.is_some()
                    && !self.brings_code(code.function, &code.substitution))
        })
    }

    /// Whether a generic argument has impls that may panic. The function's own check did not see them.
    fn brings_code(&self, function: FunctionId, substitution: &Substitution) -> bool {
        let is_own = |ty: &Ty| {
            matches!(**ty, TyKind::Closure(_) | TyKind::FnDef(_))
                || self.types.adt(ty).is_some()
                || library::has_exceptions(ty)
        };
        let has_code = |ty: &Ty| {
            is_own(ty)
                || (self.program.associated_types(ty).iter())
                    .any(|(_, it)| family::has_part(it, &is_own))
        };
        self.generic_arguments(function, substitution)
            .any(|ty| family::has_part(ty, &has_code))
    }

    fn run_for_panics(&mut self, code: &Instance, args: Vec<Value>) {
        // A library may panic on what these return.
        let is_judged: bool = self.calls.caller == super::Caller::Library
            && matches!(
                &*self.program.function(code.function).name,
                "fmt" | "read" | "write"
            )
            && contracts(self.program, code.function).all(|contract| contract.trusted.is_none());
        if self.calls.generalised.contains(&code.function)
            || (self.is_promising(code) && !is_judged)
        {
            return;
        }
        // By induction, one run on any arguments answers for all the recursive calls.
        if self.is_running(code.function) {
            self.calls.generalised.push(code.function);
            self.on_copy(|this| {
                let args: Vec<Value> = this.fresh_arguments(code);
                let precondition: Prop = this.precondition(&this.bound_contracts(code), &args);
                this.assume(precondition);
                let returned: Value = this.run(code, args, Prop::constant(true));
                this.run_code_in(&returned);
            });
            self.calls.generalised.pop();
            return;
        }
        if self.program.function(code.function).is_local && self.program.body(code.function).is_ok()
        {
            self.on_copy(|this| {
                let returned: Value = this.run(code, args.clone(), Prop::constant(true));
                this.check_count(code.function, &args, &returned);
                this.run_code_in(&returned);
            });
        }
    }
}
