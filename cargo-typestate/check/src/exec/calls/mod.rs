//! Decides what a call means: a model, a contract, the callee's body, or unknown code.

pub mod closures;
pub mod futures;
mod hidden_code;
pub mod library_panics;
mod orders;
pub mod panics;
mod specified;
pub mod summaries;
mod threads;
pub mod unknown;

use std::rc::Rc;

use typestate_index::Substitution;
use typestate_index::{Function, FunctionId, FunctionKind, Program, Resolution};
use typestate_mir::{BlockId, Callee, Name, Operand, Place, Span, TerminatorKind, Ty, TyKind};

use super::Executor;
use crate::analysis::contracts::{contracts, has_contract, has_precondition};
use crate::analysis::effects::EffectTable;
use crate::analysis::flow::is_panic;
use crate::analysis::places::{describe, operand_place};
use crate::analysis::selection;
use crate::logic::{Prop, Symbol};
use crate::trace::Moment;
use crate::types::family::{self, Family};
use crate::value::{Instance, Shape, Value};

/// A call whose types are those of the function being checked.
#[derive(Clone)]
pub struct Call {
    pub callee: Rc<Callee>,
    pub args: Vec<Value>,
    /// The type of the result, as far as it is known.
    pub result: Ty,
}

impl Call {
    /// `<ty as Default>::default()`.
    pub fn of_default(ty: &Ty) -> Call {
        let bound = typestate_mir::TraitRef {
            path: "std::default::Default".into(),
            args: Vec::new(),
        };
        let callee = Callee {
            owner: typestate_mir::Owner::Trait(ty.clone(), bound),
            name: "default".into(),
            args: Vec::new(),
        };
        Call {
            callee: Rc::new(callee),
            args: Vec::new(),
            result: ty.clone(),
        }
    }
}

/// What is known of callees. A rollback restores none of it: a helper that was once not followed
/// is checked on its own, which is never wrong.
pub struct Calls<'a> {
    effects: EffectTable<'a>,
    unfollowed: Vec<FunctionId>,
    /// The functions that other crates cannot call, and that were followed or summarised.
    reached: std::collections::BTreeSet<FunctionId>,
    /// The `#[never_panics]` that the running code must keep.
    never_panics: Option<Span>,
    /// The functions that are being followed for panics on any arguments.
    generalised: Vec<FunctionId>,
    caller: Caller,
    /// How many library calls have read something other than their arguments while an order was tested.
    ambient_reads: usize,
}

/// On whose behalf the running code is followed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Caller {
    Program,
    /// A library function, which calls it through a trait.
    Library,
    /// A sort, whose order must be total.
    Sort,
}

impl<'a> Calls<'a> {
    pub fn new(program: &'a Program) -> Calls<'a> {
        Calls {
            effects: EffectTable::new(program),
            unfollowed: Vec::new(),
            reached: Default::default(),
            never_panics: None,
            generalised: Vec::new(),
            caller: Caller::Program,
            ambient_reads: 0,
        }
    }
}

impl Executor<'_> {
    pub fn run_call(
        &mut self,
        block: BlockId,
        function: &Operand,
        args: &[Operand],
        destination: &Place,
    ) -> Value {
        self.frame_mut().block = block;
        if let Some(section) = selection::section(&self.frame().body.blocks[block].terminator.kind)
        {
            return self.open_section(block, section).into();
        }
        let function: Value = self.operand(function);
        let args: Vec<Value> = args.iter().map(|arg| self.operand(arg)).collect();
        let result: Ty = self.ty(&self.frame().body.type_of(destination));
        self.call_value(&function, args, &result)
    }

    pub fn call(&mut self, call: &Call) -> Value {
        if self.is_dead() {
            return Value::Absent;
        }
        if matches!(*call.result, TyKind::Never) && !is_panic(&call.callee) {
            self.check_before_diverging();
        }
        if is_panic(&call.callee) && matches!(*call.result, TyKind::Never) {
            self.panic_unless(Prop::constant(false), "this panics");
            self.end_paths();
            return Value::Absent;
        }
        if let Some(value) = self
            .call_formula_support(call)
            .or_else(|| self.call_constructor(call))
        {
            return value;
        }
        call.args
            .iter()
            .for_each(|arg| self.note_formula_integers(arg));
        let resolution: Resolution = self.resolve(call);
        let has_spec = matches!(&resolution, Resolution::Body(id, _) if self.program.function(*id).contract.is_spec);
        if !has_spec && let Some(value) = self.call_concurrency(call) {
            return value;
        }

        let may_have_model: bool = match &resolution {
            Resolution::Body(id, _) => self.types.is_builtin_derive(*id),
            Resolution::Virtual(..) => false,
            Resolution::Ambiguous(all) => !all
                .iter()
                .any(|id| self.program.function(*id).contract.is_spec),
            Resolution::External => true,
        };
        if may_have_model && let Some(value) = self.call_model(call) {
            return value;
        }
        match resolution {
            Resolution::Body(function, values) => {
                let result = self.call_function(
                    &Instance {
                        function,
                        substitution: Rc::new(values),
                    },
                    call,
                );
                self.relate_to_keys(call, &result);
                result
            }
            Resolution::Virtual(function, values) => self.call_virtual(
                &Instance {
                    function,
                    substitution: Rc::new(values),
                },
                call,
            ),
            Resolution::Ambiguous(candidates) => {
                if candidates.iter().any(|id| {
                    contracts(self.program, *id).any(has_precondition) || self.is_helper(*id)
                }) {
                    return self.unsupported(&format!(
                        "a call of `{}` whose implementation it cannot tell",
                        call.callee.name
                    ));
                }
                candidates
                    .into_iter()
                    .for_each(|function| self.rule_out_panics_anywhere(function));
                self.call_unknown(call)
            }
            Resolution::External => self
                .call_in_order(call)
                .unwrap_or_else(|| self.call_unknown(call)),
        }
    }

    /// A lawful `==` says whether two keys are equal. That ties a written `eq`, which is run, to
    /// `!=` and to lookups, which go by keys.
    fn relate_to_keys(&mut self, call: &Call, result: &Value) {
        if let (typestate_mir::Owner::Trait(ty, bound), [a, b], Value::Bool(answer)) =
            (&call.callee.owner, &call.args[..], result)
            && (&*bound.path, &*call.callee.name) == ("std::cmp::PartialEq", "eq")
            && bound.args.iter().all(|other| other == ty)
            && self.types.key_fields(ty).is_some()
            && self.types.is_lawful(ty)
            && !self.types.may_compare_changes(ty)
            && !self.in_formula()
        {
            let are_equal = self.equal(a, b);
            self.assume(answer.iff(are_equal));
        }
    }

    /// What the user calls an argument of the call being executed.
    pub fn argument_name(&self, index: usize) -> Option<String> {
        let frame = self.frames().last()?;
        let TerminatorKind::Call { args, .. } = &frame.body.blocks[frame.block].terminator.kind
        else {
            return None;
        };
        describe(self.types, &frame.body, operand_place(args.get(index)?)?)
    }

    /// Whether the function is checked as part of its callers only.
    pub fn is_helper(&self, id: FunctionId) -> bool {
        let function: &Function = self.program.function(id);
        if function.is_local {
            return self.context.selection.helpers.contains(&id);
        }
        // Its own crate may have judged it at its callers.
        let is_annotated = |ty: &Ty| self.types.contents(ty).annotated;
        let takes_annotated = |body: std::sync::Arc<typestate_mir::Body>| {
            body.locals[..=body.arg_count]
                .iter()
                .any(|it| is_annotated(&it.ty))
        };
        !function.is_exported
            && (function.self_ty.as_ref().is_some_and(is_annotated)
                || self.program.body(id).is_ok_and(takes_annotated))
    }

    /// Whether the function has failed on its own, so that its callers must answer for it.
    pub fn is_demoted(&self, id: FunctionId) -> bool {
        self.context.selection.demoted.contains(&id)
    }

    /// The functions that other crates cannot call, and on whose verdict this check depends.
    pub fn reached(&self) -> &std::collections::BTreeSet<FunctionId> {
        &self.calls.reached
    }

    /// The helpers whose bodies were not followed, which must then be checked on their own.
    pub fn unfollowed(&self) -> &[FunctionId] {
        &self.calls.unfollowed
    }

    pub fn note_reached(&mut self, function: FunctionId) {
        self.calls.reached.insert(function);
    }

    pub fn note_unfollowed(&mut self, function: FunctionId) {
        if self.is_helper(function) || self.is_demoted(function) {
            self.calls.unfollowed.push(function);
        }
    }

    /// Runs the body of a function without a contract, or goes by a summary of it.
    pub fn follow(&mut self, code: &Instance, args: Vec<Value>, result: &Ty) -> Value {
        let is_helper: bool = self.is_helper(code.function);
        let outer: Prop = self.checked_elsewhere();
        let repetitions: usize = self
            .frames()
            .iter()
            .filter(|frame| frame.function == code.function)
            .count();
        if self.in_formula() {
            // `#[ensures(result == self.len())] fn len` runs `len` while `len` is being checked, so
            // one repetition is followed. Deeper ones are a function of their arguments alone.
            return match repetitions {
                0 | 1 => self.run(code, args, outer),
                _ => self.approximate(
                    &format!("{:?}", code.function),
                    &code.types(),
                    &args,
                    result,
                ),
            };
        }
        if !self.program.function(code.function).is_exported {
            self.note_reached(code.function);
        }
        let loops: usize = self.point().loops;
        let followed: Option<Value> = match (repetitions, is_helper) {
            (0, true) if self.must_follow(code.function) => {
                Some(self.run(code, args.clone(), outer))
            }
            (0, true) => self.on_trial(code.function, |this| this.run(code, args.clone(), outer)),
            (0, false) => self.on_trial(code.function, |this| {
                this.run_checked_elsewhere(code, &args, |this, checked_elsewhere| {
                    this.run(code, args.clone(), checked_elsewhere)
                })
            }),
            _ => None,
        };
        if followed.is_some() && self.point().loops > loops {
            self.suppose_mended(&args);
        }
        followed.unwrap_or_else(|| {
            self.note_unfollowed(code.function);
            self.summarise(code, &args, result)
        })
    }

    /// Runs a body that has a check of its own. That check answers for it if the arguments are valid.
    pub fn run_checked_elsewhere(
        &mut self,
        code: &Instance,
        args: &[Value],
        run: impl FnOnce(&mut Self, Prop) -> Value,
    ) -> Value {
        let outer: Prop = self.checked_elsewhere();
        // In `apply(|| pool.clear())` or `discard::<Transaction>(..)`, the callee's own check saw an
        // unknown closure and a type without `drop_in`. It answers for neither, so this one does.
        let mut numbered = args.iter().enumerate();
        if numbered
            .any(|(index, arg)| self.holds_code(arg) || self.hides_unfinished(code, index, arg))
            || self.has_unfinished_parameter(code)
            || self.hides_cells(args)
            || self.is_demoted(crate::analysis::selection::outermost(
                self.program,
                code.function,
            ))
        {
            return run(self, outer);
        }
        let is_valid: Prop = Prop::all(args.iter().map(|arg| self.validity(arg)));
        let start: Symbol = Symbol::next();
        let result: Value =
            self.on_callees_books(args, is_valid, |this| run(this, outer | is_valid));
        if !self.is_dead() {
            let borrowed: Prop = Prop::all(args.iter().map(|arg| self.borrowed_validity(arg)));
            let own: Prop = Prop::all(
                self.heap_since(start)
                    .iter()
                    .chain([&result])
                    .map(|value| self.validity(value)),
            );
            self.assume(is_valid.implies(borrowed & own));
        }
        result
    }

    /// Whether a generic parameter stands for a type that may only be dropped in some states.
    pub fn has_unfinished_parameter(&self, code: &Instance) -> bool {
        let is_unfinished = |ty: &Ty| {
            self.types.contents(ty).unfinished || !self.types.unfinished_associates(ty).is_empty()
        };
        self.context.selection.has_drop_in
            && self
                .generic_arguments(code.function, &code.substitution)
                .any(is_unfinished)
    }

    /// Whether an argument holds a value with `drop_in` where the callee's own check cannot look,
    /// as in a `vec::IntoIter` or a `Box<dyn Trait>`.
    pub fn hides_unfinished(&mut self, code: &Instance, index: usize, arg: &Value) -> bool {
        let (true, Ok(body)) = (
            self.context.selection.has_drop_in,
            self.program.body(code.function),
        ) else {
            return false;
        };
        let is_hiding = |ty: &Ty| {
            matches!(**ty, TyKind::Dyn(_))
                || (self.types.layout(ty).is_none()
                    && Family::of(ty) == Family::Other
                    && family::path_of(ty).is_some()
                    // A spec's own states are in sight.
                    && match self.types.specified(ty) {
                        Some(_) => family::arguments(ty).iter().any(|it| self.types.contents(it).unfinished),
                        None => self.types.contents(ty).unfinished,
                    })
        };
        body.locals
            .get(index + 1)
            .is_some_and(|local| family::has_part(&local.ty, &is_hiding))
            && self.may_be_unfinished(arg)
    }

    /// The types for which the function's own check had only a parameter.
    fn generic_arguments<'s>(
        &self,
        function: FunctionId,
        substitution: &'s Substitution,
    ) -> impl Iterator<Item = &'s Ty> + use<'s> {
        let kind: &FunctionKind = &self.program.function(function).kind;
        let is_in_trait: bool = matches!(kind, FunctionKind::TraitMethod { .. });
        let generic = substitution
            .iter()
            .filter(move |(name, _)| is_in_trait || &**name != "Self");
        generic.map(|(_, ty)| ty)
    }

    pub fn checked_elsewhere(&self) -> Prop {
        self.frames()
            .last()
            .map_or(Prop::constant(false), |frame| frame.checked_elsewhere)
    }

    /// A tuple struct or a tuple variant, used as a function.
    fn call_constructor(&mut self, call: &Call) -> Option<Value> {
        let ty: Ty = selection::constructed(self.program, &call.callee)?;
        Some(self.aggregate(&ty, Some(&call.callee.name), call.args.clone()))
    }

    /// Resolves a call. A trait object that was made in sight stands for its value's type.
    fn resolve(&mut self, call: &Call) -> Resolution {
        let resolution: Resolution = self.program.resolve(&call.callee);
        let (Resolution::Virtual(..), typestate_mir::Owner::Trait(ty, bound), Some(receiver)) =
            (&resolution, &call.callee.owner, call.args.first())
        else {
            return resolution;
        };
        if !matches!(**ty, TyKind::Dyn(_))
            || !matches!(receiver, Value::Pointer(_) | Value::Shared(_))
        {
            return resolution;
        }
        // Only a value that was built in sight is known to have this type. After a loop or unknown
        // code, a `Box<dyn Trait>` keeps the type that it had, but may hold a value of another.
        let content: Value = self.load(receiver);
        let actual: Ty = content.ty();
        let is_explicit: bool = content.as_record().is_some_and(|record| {
            record.origin.is_none() || (self.in_formula() && record.ghost.is_some())
        });
        if self.types.adt(&actual).is_none() || !is_explicit {
            return resolution;
        }
        let callee: Callee = Callee {
            owner: typestate_mir::Owner::Trait(actual, bound.clone()),
            ..Callee::clone(&call.callee)
        };
        Some(self.program.resolve(&callee))
            .filter(|exact| matches!(exact, Resolution::Body(..)))
            .unwrap_or(resolution)
    }

    fn call_function(&mut self, code: &Instance, call: &Call) -> Value {
        let function: &Function = self.program.function(code.function);
        if function.contract.is_spec
            && !function.is_async
            && let Some(value) = self.call_specified_model(code, call)
        {
            return value;
        }
        let args: Vec<Value> = call.args.clone();
        match &function.kind {
            FunctionKind::StateTest(name) => self.test_state(&args[0], name).into(),
            FunctionKind::AbstractSet(name) => self.abstract_set(&args[0], name, &call.result),
            _ if self.is_uninterpreted(code.function) => self.call_pure(code, &args, &call.result),
            _ if self.in_formula() && function.contract.trusted.is_some() => {
                self.refuse_call(&function.name)
            }
            _ if self.in_formula() || !has_contract(self.program, code.function) => {
                self.follow(code, args, &call.result)
            }
            _ if self.is_awaited(code.function) => {
                Value::record(Shape::Deferred(code.clone()), call.result.clone(), args)
            }
            _ => self.apply_contract(code, &args, &call.result),
        }
    }

    fn call_virtual(&mut self, code: &Instance, call: &Call) -> Value {
        let function: &Function = self.program.function(code.function);
        if function.contract.pure.is_some() {
            return self.call_pure_virtually(code, &call.args, &call.result);
        }
        if self.in_formula() {
            return self.refuse_call(&function.name);
        }
        if self.is_awaited(code.function) && has_contract(self.program, code.function) {
            return Value::record(
                Shape::Deferred(code.clone()),
                call.result.clone(),
                call.args.clone(),
            );
        }
        if has_contract(self.program, code.function) {
            return self.apply_contract(code, &call.args, &call.result);
        }
        self.rule_out_panics(code, &call.args);
        self.call_unknown(call)
    }

    /// Stands in for a body that is not followed: what it may write becomes unknown.
    pub fn summarise(&mut self, code: &Instance, args: &[Value], result: &Ty) -> Value {
        let name: &Name = &self.program.function(code.function).name;
        args.iter()
            .for_each(|arg| self.check_valid(arg, &Moment::Call(name.clone())));
        self.check_lent_out_of_use(args);
        self.cannot_rule_out_panics(code);
        self.with_loss(
            || format!("`{name}` is not followed here; a contract would say what it does"),
            |this| {
                this.apply_effects(code, args);
                let result: Value = this.fresh(result);
                this.lend(code, args, result)
            },
        )
    }
}
