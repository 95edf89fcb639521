//! `#[never_panics]`, for the calls whose bodies are not otherwise followed.

use std::rc::Rc;

use typestate_index::FunctionId;
use typestate_mir::{Name, Owner, Span, Ty};

use super::Call;
use crate::analysis::contracts::contracts;
use crate::analysis::places::mentions;
use crate::analysis::selection::outermost;
use crate::exec::Executor;
use crate::exec::mir::Frame;
use crate::logic::Prop;
use crate::outcome::Code;
use crate::trace::Claim;
use crate::types::family::{self, Family, last_segment};
use crate::value::{Instance, Value};

/// Functions and operators that panic on some arguments, whatever their type.
const PANICKING: &str = "index index_mut unwrap expect unwrap_err expect_err add sub mul div rem neg shl shr add_assign sub_assign mul_assign div_assign rem_assign shl_assign shr_assign sum product step_by";

/// The methods of integers that check their arithmetic.
const OF_INTEGERS: &str = "pow div_ceil div_euclid rem_euclid ilog ilog2 ilog10 isqrt next_multiple_of next_power_of_two saturating_div wrapping_div wrapping_rem";

/// The methods of sequences and strings that check an index or a length.
const OF_SEQUENCES: &str = "chunks chunks_exact chunks_exact_mut chunks_mut clone_from_slice copy_from_slice copy_within drain extend_from_within insert insert_str range range_mut remove replace_range select_nth_unstable splice split_at split_at_mut split_off swap_with_slice truncate windows";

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
        let promises = |id: FunctionId| {
            Some(id) != self.root_function()
                && contracts(self.program, id).any(|contract| contract.never_panics.is_some())
        };
        // Its own check did not know which impls it would call.
        let is_instance = |frame: &Frame| {
            frame
                .substitution
                .iter()
                .any(|(name, ty)| &**name != "Self" && self.types.adt(ty).is_some())
        };
        let is_foreign: bool = self
            .frames()
            .last()
            .is_some_and(|frame| !self.program.function(frame.function).is_local);
        is_foreign
            || self.frames().iter().any(|frame| {
                frame.checked_elsewhere.is_true()
                    && !is_instance(frame)
                    && promises(outermost(self.program, frame.function))
            })
    }

    pub fn promises_no_panic(&self) -> bool {
        self.never_panics().is_some() && !self.in_formula()
    }

    /// Follows a callee that has a contract, or each of its implementations, unless they promise the same.
    pub fn rule_out_panics(&mut self, code: &Instance, args: &[Value]) {
        if !self.must_rule_out_panics() || self.is_promising(code.function) {
            return;
        }
        if self.is_dispatched(code) {
            for function in self.program.implementations(code.function) {
                let code: Instance = Instance {
                    function,
                    substitution: Rc::default(),
                };
                let mut args: Vec<Value> = args.to_vec();
                if self.program.function(function).has_receiver {
                    args[0] = self.fresh_arguments(&code).swap_remove(0);
                }
                self.run_for_panics(&code, args);
            }
        }
        self.run_for_panics(code, args.to_vec());
    }

    /// Follows the written impls to which a library function passes its call on, as `==` on references does.
    pub fn rule_out_panics_of_impls(&mut self, call: &Call) {
        let (ty, name): (&Ty, &str) = match (
            &call.callee.owner,
            &*call.callee.name,
            call.callee.args.first(),
        ) {
            _ if !self.must_rule_out_panics() => return,
            (Owner::Trait(ty, _), "to_string", _) | (_, "new_display", Some(ty)) => (ty, "Display"),
            (_, "new_debug", Some(ty)) => (ty, "Debug"),
            (Owner::Trait(ty, bound), ..) => (ty, last_segment(&bound.path)),
            _ => return,
        };
        let program = self.program;
        let is_passed_on = |id: &FunctionId| {
            let function = program.function(*id);
            let is_of_trait: bool = function.of_trait.as_ref().is_some_and(|bound| {
                last_segment(&bound.path) == name && bound.path.starts_with("std::")
            });
            is_of_trait
                && !function.is_derived
                && function
                    .self_ty
                    .as_ref()
                    .and_then(family::path_of)
                    .is_some_and(|path| mentions(ty, path))
        };
        if matches!(
            name,
            "Display" | "Debug" | "PartialEq" | "PartialOrd" | "Ord" | "Hash" | "Clone"
        ) {
            for function in program.functions().filter(is_passed_on) {
                self.rule_out_panics_anywhere(function);
            }
        }
    }

    /// Follows a function on any arguments.
    pub fn rule_out_panics_anywhere(&mut self, function: FunctionId) {
        if self.must_rule_out_panics() {
            let code: Instance = Instance {
                function,
                substitution: Rc::default(),
            };
            let args: Vec<Value> = self.fresh_arguments(&code);
            self.run_for_panics(&code, args);
        }
    }

    /// An unknown library function is taken to panic only if it is known for that.
    pub fn account_for_library_panic(&mut self, call: &Call) {
        let name: &str = &call.callee.name;
        let is_among = |names: &str| names.split(' ').any(|known| known == name);
        let owner: Ty = match &call.callee.owner {
            Owner::Type(ty) | Owner::Trait(ty, _) => family::peeled(ty).clone(),
            Owner::Module(_) => return,
        };
        let is_float = |ty: &Ty| matches!(**ty, typestate_mir::TyKind::Float(_));
        let may_panic: bool = match Family::of(&owner) {
            _ if !self.promises_no_panic()
                || is_float(&owner)
                || call.callee.args.iter().any(is_float) =>
            {
                false
            }
            Family::Integer => is_among(PANICKING) || is_among(OF_INTEGERS),
            Family::Text | Family::Sequence => {
                !name.starts_with("add") && (is_among(PANICKING) || is_among(OF_SEQUENCES))
            }
            _ => {
                is_among(PANICKING)
                    && !family::path_of(&owner)
                        .is_some_and(|path| matches!(last_segment(path), "Wrapping" | "Saturating"))
            }
        };
        if may_panic {
            let is_fine: Prop = self.with_loss(
                || format!("the checker does not know when this `{name}` panics"),
                Self::nondet_bool,
            );
            self.panic_unless(is_fine, "this can panic");
        }
    }

    /// Reports a function of the crate whose body cannot be followed here.
    pub fn cannot_rule_out_panics(&mut self, function: FunctionId) {
        if self.must_rule_out_panics()
            && self.program.function(function).is_local
            && !self.is_promising(function)
        {
            let name: &Name = &self.program.function(function).name;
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

    fn must_rule_out_panics(&self) -> bool {
        self.promises_no_panic() && !self.is_covered_against_panics()
    }

    fn is_promising(&self, function: FunctionId) -> bool {
        contracts(self.program, function)
            .any(|contract| contract.never_panics.is_some() || contract.trusted.is_some())
    }

    fn run_for_panics(&mut self, code: &Instance, args: Vec<Value>) {
        if self.calls.generalised.contains(&code.function) || self.is_promising(code.function) {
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
                let returned: Value = this.run(code, args, Prop::constant(true));
                this.run_code_in(&returned);
            });
        }
    }
}
