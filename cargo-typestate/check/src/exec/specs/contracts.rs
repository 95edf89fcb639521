//! Calls that go by the callee's contract.

use std::rc::Rc;

use typestate_index::{Clause, Contract, FunctionId, FunctionKind, StateFormula, Substitution};
use typestate_mir::{Name, Span, Ty, TyKind, substitute};

use super::formulas::Scope;
use super::transitions::{Ending, Side};
use crate::analysis::contracts::contracts;
use crate::exec::Executor;
use crate::logic::{Num, Prop};
use crate::outcome::Code;
use crate::trace::{Claim, Moment};
use crate::types::family;
use crate::types::states::written;
use crate::value::{Instance, Record, Value};

/// A contract, with the values of the generic parameters that its formulas mention.
pub type Bound<'a> = (&'a Contract, Rc<Substitution>);

impl<'a> Executor<'a> {
    /// The contract that a function inherits, and its own.
    pub fn bound_contracts(&self, code: &Instance) -> Vec<Bound<'a>> {
        let function = self.program.function(code.function);
        let inherited = function.declaration.map(|declaration| {
            let values = self
                .program
                .inherited_substitution(code.function)
                .into_iter();
            let values: Substitution = values
                .map(|(name, ty)| (name, substitute(&ty, &code.substitution)))
                .collect();
            (
                &self.program.function(declaration).contract,
                Rc::new(values),
            )
        });
        inherited
            .into_iter()
            .chain([(&function.contract, code.substitution.clone())])
            .collect()
    }

    pub fn apply_contract(&mut self, code: &Instance, args: &[Value], result: &Ty) -> Value {
        self.check_call(code, args);
        self.complete_call(code, args, result)
    }

    /// Proves what a function may assume on entry.
    pub fn check_call(&mut self, code: &Instance, args: &[Value]) {
        let name: &Name = &self.program.function(code.function).name;
        args.iter()
            .for_each(|arg| self.check_valid(arg, &Moment::Call(name.clone())));
        self.check_lent_out_of_use(args);
        self.check_preconditions(code, args);
    }

    pub fn check_preconditions(&mut self, code: &Instance, args: &[Value]) {
        let name: &Name = &self.program.function(code.function).name;
        for (contract, substitution) in self.bound_contracts(code) {
            for clause in &contract.requires {
                let holds: Prop = self.holds(clause, &substitution, args, &Scope::default());
                self.prove_and_assume(holds, |this| Claim {
                    sides: this.sides(&clause.outline, holds),
                    ..this.precondition_claim(code, args, clause)
                });
            }
            for transition in &contract.transitions {
                let (Some(from), Some(receiver)) = (
                    &transition.from,
                    args.first().and_then(|receiver| self.subject(receiver)),
                ) else {
                    continue;
                };
                let holds: Prop = self.satisfies(&receiver, from);
                self.prove_and_assume(holds, |this| {
                    this.start_claim(name, (&receiver, 0), from, &transition.span)
                });
            }
        }
        self.rule_out_panics(code, args);
    }

    /// Goes on after a call that has returned.
    pub fn complete_call(&mut self, code: &Instance, args: &[Value], result: &Ty) -> Value {
        self.by_contract(&self.program.function(code.function).name, |this| {
            this.assume_return(code, args, result)
        })
    }

    fn assume_return(&mut self, code: &Instance, args: &[Value], result: &Ty) -> Value {
        let entry = Rc::new(self.state().memory.clone());
        let start: Option<Rc<Record>> = self.receiver_of_transition(code, args);
        self.apply_effects_unchecked(code, args);
        let is_pure: bool =
            contracts(self.program, code.function).any(|contract| contract.pure.is_some());
        let result: Value = match self.returned_place(code, args, result) {
            Some(address) => address,
            None if is_pure && self.is_uninterpreted(code.function) => {
                self.pure_result(code, args, result)
            }
            None if is_pure && !self.is_running(code.function) => self.evaluate_pure(code, args),
            None => self.fresh(result),
        };
        self.assume_promises(code, args, (entry, start), result)
    }

    /// Takes the contract's word for what a call has left. `entry` is the memory before the call,
    /// and `start` the receiver of a transition then.
    pub fn assume_promises(
        &mut self,
        code: &Instance,
        args: &[Value],
        (entry, start): (Rc<crate::exec::memory::paths::Memory>, Option<Rc<Record>>),
        mut result: Value,
    ) -> Value {
        let entry = Some(entry);
        let bound: Vec<Bound> = self.bound_contracts(code);
        let mut described: Prop = Prop::constant(false);
        for (contract, substitution) in &bound {
            for transition in &contract.transitions {
                let scope: Scope = Scope {
                    entry: entry.clone(),
                    result: Some(result.clone()),
                };
                let arms: Vec<Prop> = self.arms(transition, substitution, args, &scope);
                let ending: Ending = Ending::new(transition, &start, arms, Side::Caller);
                if self.is_clear_whom_it_ends(&ending, code, args) {
                    (result, described) = self.end_transition(&ending, args.first(), result);
                }
            }
        }
        self.assume_borrowed_valid(args);
        if !described.is_false() {
            self.assume_valid(&result);
        }
        let scope: Scope = Scope {
            entry,
            result: Some(result.clone()),
        };
        for (contract, substitution) in &bound {
            for clause in &contract.ensures {
                let holds: Prop = self.holds(clause, substitution, args, &scope);
                self.assume(holds);
            }
        }
        self.account_for_stored_borrows(code, args);
        self.account_for_returned_code(code, args);
        self.lend(code, args, result)
    }

    pub fn receiver_of_transition(
        &mut self,
        code: &Instance,
        args: &[Value],
    ) -> Option<Rc<Record>> {
        let mut transitions =
            contracts(self.program, code.function).flat_map(|contract| &contract.transitions);
        transitions
            .any(|transition| transition.from.is_some())
            .then(|| self.subject(args.first()?))?
    }

    /// What a function may assume on entry, apart from the invariants.
    pub fn precondition(&mut self, bound: &[Bound], args: &[Value]) -> Prop {
        let mut parts: Vec<Prop> = Vec::new();
        for (contract, substitution) in bound {
            parts.extend(
                contract
                    .requires
                    .iter()
                    .map(|clause| self.holds(clause, substitution, args, &Scope::default())),
            );
            for from in contract
                .transitions
                .iter()
                .filter_map(|transition| transition.from.as_ref())
            {
                parts.extend(
                    args.first()
                        .and_then(|receiver| self.subject(receiver))
                        .map(|receiver| self.satisfies(&receiver, from)),
                );
            }
        }
        Prop::all(parts)
    }

    /// Whether any implementation of this trait method may be the one that runs.
    pub fn is_dispatched(&self, code: &Instance) -> bool {
        let is_concrete = |(name, ty): &(Name, Ty)| {
            &**name == "Self" && self.types.adt(ty).is_some() && !is_generic(ty)
        };
        match self.program.function(code.function).kind {
            FunctionKind::TraitMethod { has_body } => {
                !has_body || !code.substitution.iter().any(is_concrete)
            }
            _ => false,
        }
    }

    fn precondition_claim(&mut self, code: &Instance, args: &[Value], clause: &Clause) -> Claim {
        let name: &Name = &self.program.function(code.function).name;
        let parameters: Vec<String> = self.parameter_names(clause.host);
        if let typestate_index::Outline::StateTest(parameter, wanted) = &clause.outline
            && let Some(index) = parameters.iter().position(|name| **name == **parameter)
            && let Some(record) = args.get(index).and_then(|arg| self.subject(arg))
        {
            return self.start_claim(name, (&record, index), wanted, &clause.span);
        }
        let shown: Vec<(String, Value)> = parameters
            .into_iter()
            .zip(args)
            .map(|(name, arg)| (name, self.behind_references(arg)))
            .collect();
        Claim::new(
            Code::Precondition,
            format!("can call `{name}` without meeting its precondition"),
            "called here",
        )
        .formula(clause, "required here")
        .about(shown, "at the call")
    }

    fn start_claim(
        &mut self,
        callee: &Name,
        (record, index): (&Rc<Record>, usize),
        wanted: &StateFormula,
        span: &Span,
    ) -> Claim {
        let value: String = self
            .variable_holding(record)
            .or_else(|| self.argument_name(index))
            .map_or_else(|| "the value".to_owned(), |name| format!("`{name}`"));
        let mut claim: Claim = Claim::new(
            Code::Precondition,
            format!("can call `{callee}` outside `{}`", written(wanted)),
            "called here",
        );
        claim.states = self.state_claim(
            record,
            wanted,
            crate::trace::Need::Call(callee.clone()),
            value,
        );
        claim.clause(span, "required here")
    }

    /// The variable of the running function that is, or refers to, this value.
    pub fn variable_holding(&mut self, record: &Record) -> Option<String> {
        let birth: Num = record
            .ghost
            .as_ref()
            .filter(|_| !self.frames().is_empty())?
            .birth;
        let is_same = |this: &Self, value: &Value| {
            this.opened(value)
                .and_then(|value| Some(value.as_record()?.ghost.as_ref()?.birth))
                == Some(birth)
        };
        self.variables()
            .into_iter()
            .find(|(_, value)| is_same(self, value))
            .map(|(name, _)| name)
    }

    pub fn parameter_names(&self, function: FunctionId) -> Vec<String> {
        let Ok(body) = self.program.body(function) else {
            return Vec::new();
        };
        let name = |local: usize| {
            body.variables
                .iter()
                .find(|variable| variable.place.as_local() == Some(local))
                .map(|variable| variable.name.to_string())
        };
        (1..=body.arg_count)
            .map(|local| name(local).unwrap_or_else(|| format!("argument {local}")))
            .collect()
    }
}

fn is_generic(ty: &Ty) -> bool {
    matches!(**ty, TyKind::Param(_))
        || family::is_vague(ty)
        || family::arguments(ty).iter().any(is_generic)
}
