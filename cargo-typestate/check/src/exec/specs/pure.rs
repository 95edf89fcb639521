//! Calls of `#[pure]` functions, whose results are functions of their arguments.

use crate::analysis::places;
use crate::analysis::selection::targets;
use typestate_index::{FunctionId, FunctionKind};
use typestate_mir::{Name, Ty, TyKind};

use super::contracts::Bound;
use super::formulas::Scope;
use crate::analysis::contracts::contracts;
use crate::exec::{Executor, Stop};
use crate::logic::{Num, Prop, Symbol, Term, solutions};
use crate::types::family::Family;
use crate::value::{Instance, Value};

pub const WRITES: &str = "a `#[pure]` function cannot take a `&mut`";

impl Executor<'_> {
    /// Whether the function is `#[pure]` and its body is not read.
    pub fn is_uninterpreted(&self, id: FunctionId) -> bool {
        let function = self.program.function(id);
        let is_hidden: bool = function.contract.trusted.is_some()
            || function.kind == FunctionKind::TraitMethod { has_body: false };
        is_hidden && contracts(self.program, id).any(|contract| contract.pure.is_some())
    }

    /// Calls a function of which only the contract is known, and that equal arguments give equal results.
    pub fn call_pure(&mut self, code: &Instance, args: &[Value], result: &Ty) -> Value {
        let bound: Vec<Bound> = self.bound_contracts(code);
        if !self.in_formula() && args.iter().any(Value::is_pointer) {
            self.halt(Stop::Refused(
                WRITES.to_owned(),
                contracts(self.program, code.function).find_map(|contract| contract.pure.clone()),
            ));
        }
        let result: Value = self.pure_result(code, args, result);
        // A contract may mention its own function.
        if self.is_evaluating_any(&bound) {
            return result;
        }
        if !self.in_formula() {
            self.check_call(code, args);
        }
        if bound
            .iter()
            .all(|(contract, _)| contract.ensures.is_empty())
        {
            return result;
        }
        let may_be_called: Prop = self.precondition(&bound, args)
            & Prop::all(
                args.iter()
                    .map(|arg| self.validity(arg) & self.fits_its_type(arg)),
            );
        let holds: Prop = self.postcondition(&bound, args, &result);
        let returns: bool = !self.in_formula()
            || bound.iter().any(|(contract, _)| {
                contract.trusted.is_some()
                    || (contract.never_panics.is_some() && !self.may_recurse(code.function))
            });
        if returns {
            self.assume(may_be_called.implies(holds));
        } else {
            // `last_row() < rows()` must not say of an empty table, on which `last_row` panics,
            // that it has rows. The call has a value only where some value meets the contract.
            let is_satisfiable: Prop = self.is_satisfiable(&bound, args, (&result, holds));
            self.assume((may_be_called & is_satisfiable).implies(holds));
            self.panic_unless(may_be_called.implies(holds), "this can panic");
        }
        result
    }

    /// Calls a trait's method on a value whose type picks the impl. Behind `dyn`, values of several
    /// library types can have been merged into one, so the results on those are not related.
    pub fn call_pure_virtually(&mut self, code: &Instance, args: &[Value], result: &Ty) -> Value {
        let is_dyn = |(name, ty): &(typestate_mir::Name, Ty)| {
            &**name == "Self" && matches!(**ty, TyKind::Dyn(_))
        };
        let receiver = args
            .first()
            .filter(|_| code.substitution.iter().any(is_dyn));
        let with = |receiver: Value| [vec![receiver.shared()], args[1..].to_vec()].concat();
        match receiver
            .filter(|it| !it.is_pointer())
            .map(|it| self.behind_references(it))
        {
            Some(Value::Choice(choice)) => self.branch(
                choice.0,
                |this| this.call_pure_virtually(code, &with(choice.1.clone()), result),
                |this| this.call_pure_virtually(code, &with(choice.2.clone()), result),
            ),
            Some(value)
                if !matches!(value, Value::Opaque(..)) && self.types.adt(&value.ty()).is_none() =>
            {
                let any: Value = self.fresh(&value.ty());
                self.call_pure(code, &with(any), result)
            }
            _ => self.call_pure(code, args, result),
        }
    }

    /// Whether an impl of a trait's method may call that method again, and so never return.
    fn may_recurse(&self, method: FunctionId) -> bool {
        let (mut pending, mut seen) = (self.program.implementations(method), Vec::new());
        pending.push(method);
        let first = pending.clone();
        while let Some(id) = pending.pop() {
            let Some(body) = self.program.body(id).ok().filter(|_| !seen.contains(&id)) else {
                continue;
            };
            seen.push(id);
            for callee in places::terminators(&body).filter_map(places::called) {
                let called = targets(self.program, callee);
                if called
                    .iter()
                    .any(|it| *it == id || (*it != method && first.contains(it)))
                {
                    return true;
                }
                pending.extend(called);
            }
        }
        false
    }

    /// The type whose impl a receiver picks. `&A` and `Box<A>` may have other impls than `A` has.
    fn implementing_type(&mut self, receiver: &Value) -> Ty {
        let is_pointer = |ty: &Ty| {
            matches!(**ty, TyKind::Ref(..))
                || matches!(Family::of(ty), Family::Box | Family::Counted | Family::Pin)
        };
        let inner: Ty = self.behind_references(receiver).ty();
        let outer: Ty = receiver.ty();
        match crate::types::family::argument(&outer, 0) {
            own if matches!(*outer, TyKind::Ref(..)) && is_pointer(&own) => own,
            _ => inner,
        }
    }

    pub(super) fn pure_result(&mut self, code: &Instance, args: &[Value], result: &Ty) -> Value {
        let function = self.program.function(code.function);
        let declared: FunctionId = function.declaration.unwrap_or(code.function);
        // The receiver's own type tells these, also where MIR leaves out a default.
        let is_of_receiver = |name: &Name| {
            let is_it = |ty: &Ty| **ty == TyKind::Param(name.clone());
            let self_ty = function
                .self_ty
                .as_ref()
                .filter(|_| function.contract.is_spec && function.has_receiver);
            self_ty.is_some_and(|ty| crate::types::family::has_part(ty, &is_it))
        };
        let generics = code
            .substitution
            .iter()
            .filter(|(name, _)| {
                (&**name != "Self" || !function.has_receiver) && !is_of_receiver(name)
            })
            .map(|(_, ty)| ty.clone());
        let receiver = args
            .first()
            .filter(|_| function.has_receiver)
            .map(|receiver| self.implementing_type(receiver));
        let types: Vec<Ty> = generics.chain(receiver).collect();
        let name: String = match function.contract.is_spec {
            // The impls of several traits can give a type methods of one name.
            true => self.symbol_name(&format!("{} {declared:?}", function.path), &types, args),
            false => self.symbol_name(&self.program.function(declared).path, &types, args),
        };
        let symbol: Symbol = Symbol::function(&name, self.types.identity_bounds(result));
        if let ([only], TyKind::Int(_) | TyKind::Bool) = (args, &**result) {
            let observed: Ty = self.behind_references(only).ty();
            self.note_observer((observed, symbol));
        }
        let args: Vec<Term> = args.iter().map(|arg| self.observable(arg)).collect();
        self.with_identity(Num::apply(symbol, &args), result)
    }

    /// The result of a `#[pure]` function with a contract, as a formula would see it.
    pub(super) fn evaluate_pure(&mut self, code: &Instance, args: &[Value]) -> Value {
        let promise = self.set_never_panics(None);
        let result: Value = self.run(code, args.to_vec(), Prop::constant(true));
        self.set_never_panics(promise);
        result
    }

    fn is_evaluating_any(&self, bound: &[Bound]) -> bool {
        let mut clauses = bound
            .iter()
            .flat_map(|(contract, _)| contract.ensures.iter().chain(&contract.requires));
        clauses.any(|clause| self.is_running(clause.host))
    }

    /// A formula's integers have no bounds, but a contract speaks only of those that a caller can pass.
    pub(super) fn fits_its_type(&mut self, arg: &Value) -> Prop {
        match arg {
            Value::Shared(inner) => self.fits_its_type(inner),
            Value::Int(number, int) => number.within(&self.types.int_bounds(*int)),
            Value::Record(record)
                if record.origin.is_none()
                    && !matches!(record.shape, crate::value::Shape::Model(_)) =>
            {
                Prop::all(
                    record
                        .parts()
                        .map(|(_, active, part)| active.implies(self.fits_its_type(part))),
                )
            }
            Value::Choice(choice) => choice
                .0
                .choose(self.fits_its_type(&choice.1), self.fits_its_type(&choice.2)),
            _ => Prop::constant(true),
        }
    }

    fn postcondition(&mut self, bound: &[Bound], args: &[Value], result: &Value) -> Prop {
        let scope: Scope = Scope {
            entry: None,
            result: Some(result.clone()),
        };
        let mut parts: Vec<Prop> = Vec::new();
        for (contract, substitution) in bound {
            parts.extend(
                contract
                    .ensures
                    .iter()
                    .map(|clause| self.holds(clause, substitution, args, &scope)),
            );
        }
        Prop::all(parts)
    }

    /// Whether one of a few likely values meets the postcondition, which is `holds` of `result`.
    fn is_satisfiable(
        &mut self,
        bound: &[Bound],
        args: &[Value],
        (result, holds): (&Value, Prop),
    ) -> Prop {
        let ty: Ty = result.ty();
        let mut witnesses: Vec<Value> = match (result, Family::of(&ty)) {
            (Value::Bool(_), _) => [true, false]
                .map(|value| Prop::constant(value).into())
                .into(),
            (Value::Int(number, int), _) => {
                let bounds = self.types.int_bounds(*int);
                let ends = [bounds.low, bounds.high]
                    .into_iter()
                    .flatten()
                    .map(Num::constant);
                let numbers = ends.chain(solutions(holds, *number));
                numbers.map(|number| Value::Int(number, *int)).collect()
            }
            (_, Family::Option) => vec![Value::none().retyped(&ty)],
            _ => Vec::new(),
        };
        let alike = args.iter().map(|arg| self.behind_references(arg));
        witnesses.extend(alike.filter(|arg| arg.ty() == ty));
        Prop::any(
            witnesses.iter().map(|witness| {
                self.fits_its_type(witness) & self.postcondition(bound, args, witness)
            }),
        )
    }
}
