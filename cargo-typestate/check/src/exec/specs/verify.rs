//! The check of one function: what it may assume on entry, and what it must establish.

use std::rc::Rc;

use typestate_index::{FunctionId, FunctionKind};
use typestate_mir::{Mutability, Span, Ty, TyKind};

use super::contracts::Bound;
use super::formulas::Scope;
use super::pure::WRITES;
use super::transitions::{Ending, Side};
use crate::analysis::contracts::has_contract;
use crate::analysis::contracts::has_precondition;
use crate::analysis::selection::outermost;
use crate::analysis::spans::{closing_brace, place};
use crate::exec::mir::body::Exits;
use crate::exec::ownership::drops::Consumed;
use crate::exec::{Executor, Stop};
use crate::logic::{Num, Prop, Symbol};
use crate::outcome::Code;
use crate::trace::{Claim, EventKind, Moment, Point};
use crate::types::family::{self, Family};
use crate::value::{Cell, Instance, Record, Value};

/// The function being checked.
#[derive(Default)]
pub struct Root {
    function: Option<FunctionId>,
    args: Vec<Value>,
    /// What its parameters refer to on entry, by name.
    inputs: Vec<(String, Value)>,

    /// The first symbol that is not of its arguments.
    first_own: Option<Symbol>,
    /// The cell of the value that `Drop::drop` need not restore.
    dying: Option<Cell>,
    /// The place to blame while none of its frames is running.
    site: Option<Span>,
}

/// Whether a receiver of this type reaches its value through something that others may hold too.
fn is_shared(ty: &Ty) -> bool {
    match (&**ty, Family::of(ty)) {
        (TyKind::Ref(Mutability::Shared, _), _) | (_, Family::Counted) => true,
        (TyKind::Ref(..), _) | (_, Family::Box | Family::Pin) => {
            is_shared(&family::argument(ty, 0))
        }
        _ => false,
    }
}

impl Executor<'_> {
    /// Runs a function on any arguments that it may be given. Returns the moment after its
    /// precondition was assumed, if it has one.
    pub fn verify(&mut self, id: FunctionId) -> Option<Point> {
        let code: Instance = Instance {
            function: id,
            substitution: Rc::default(),
        };
        let function = self.program.function(id);
        self.specs.root = Root {
            function: Some(id),
            site: Some(closing_brace(place(&self.context.types, function))),
            ..Root::default()
        };
        let bound: Vec<Bound> = self.bound_contracts(&code);
        let is_declaration: bool = function.kind == FunctionKind::TraitMethod { has_body: false };
        let signature: FunctionId = function
            .contract
            .requires
            .first()
            .filter(|_| is_declaration)
            .map_or(id, |clause| clause.host);
        let declared: Vec<Value> = self.fresh_arguments(&Instance {
            function: signature,
            ..code.clone()
        });
        self.specs.root.args = declared
            .iter()
            .map(|arg| {
                if family::is_mutable_reference(&arg.ty()) {
                    self.open(arg)
                } else {
                    arg.clone()
                }
            })
            .collect();
        let args: Vec<Value> = self.specs.root.args.clone();
        if let Some(ty) = function
            .self_ty
            .as_ref()
            .filter(|_| self.is_in_destructor())
            && let Some(emptied) = self.fresh_for_drop(ty)
        {
            self.store(&args[0], emptied);
        }
        self.specs.root.inputs = self
            .parameter_names(signature)
            .into_iter()
            .zip(&args)
            .map(|(name, arg)| (name, self.behind_references(arg)))
            .collect();
        self.specs.root.first_own = Some(Symbol::next());
        self.refuse_shared_transitions(&bound, declared.first());
        if let Some(span) = function.contract.pure.clone().filter(|_| {
            declared
                .iter()
                .any(|arg| self.types.contents(&arg.ty()).borrow)
        }) {
            self.halt(Stop::Refused(WRITES.to_owned(), Some(span)));
        }
        let precondition: Prop = self.precondition(&bound, &args);
        self.assume(precondition);
        let entered: Option<Point> = bound
            .iter()
            .any(|(contract, _)| has_precondition(contract))
            .then(|| self.point());
        if function.contract.trusted.is_none() && !is_declaration {
            self.check_body(&code, &bound, &args);
        } else {
            // Nothing is proved here, but a formula outside the logic is refused.
            for (contract, substitution) in &bound {
                for clause in &contract.ensures {
                    self.holds(clause, substitution, &args, &Scope::default());
                }
            }
        }
        entered
    }

    /// The function being checked.
    pub fn root_function(&self) -> Option<FunctionId> {
        self.specs.root.function
    }

    pub fn root_args(&self) -> &[Value] {
        &self.specs.root.args
    }

    /// What its parameters refer to on entry, by name.
    pub fn inputs(&self) -> &[(String, Value)] {
        &self.specs.root.inputs
    }

    /// The condition that some value of a type is valid.
    pub fn some_value_is_valid(&mut self, ty: &Ty) -> Prop {
        Prop::all(self.clauses_of_some_value(ty))
    }

    /// The parts of that condition, the invariants first.
    pub fn clauses_of_some_value(&mut self, ty: &Ty) -> Vec<Prop> {
        let identity: Num = self.fresh_number(crate::logic::Interval::ALL);
        let Some(layout) = self.types.layout(ty) else {
            return Vec::new();
        };
        let record: Rc<Record> = Rc::new(self.record_with_identity(identity, ty, &layout));
        for set in self
            .types
            .annotations(ty)
            .into_iter()
            .flat_map(|annotations| &annotations.abstract_sets)
        {
            self.abstract_set(
                &Value::Record(record.clone()),
                &set.name,
                &family::unknown(),
            );
        }
        let can_be_built = Some(self.owner_can_be_built(&record)).filter(|it| !it.is_true());
        let conditions = self.conditions(&record).into_iter();
        conditions.map(|it| it.holds).chain(can_be_built).collect()
    }

    /// Where the function being checked is.
    pub fn site(&self) -> Option<Span> {
        let own = self.frames().iter().rev().filter(|frame| {
            Some(outermost(self.program, frame.function)) == self.specs.root.function
        });
        own.filter_map(|frame| frame.span.clone())
            .next()
            .or_else(|| self.specs.root.site.clone())
    }

    /// Notes that the function being checked sets its result.
    pub fn note_return(&mut self) {
        if self.frames().len() == 1 && self.frame().span.is_some() {
            self.record(EventKind::Returned);
        }
    }

    fn is_in_destructor(&self) -> bool {
        let bound = self
            .specs
            .root
            .function
            .and_then(|id| self.program.function(id).of_trait.as_ref());
        bound.is_some_and(|bound| &*bound.path == "std::ops::Drop")
    }

    /// Other references to the value would not learn of its new state.
    fn refuse_shared_transitions(&mut self, bound: &[Bound], receiver: Option<&Value>) {
        let Some(table) = receiver
            .filter(|receiver| is_shared(&receiver.ty()))
            .and_then(|receiver| self.subject(receiver))
            .and_then(|receiver| self.state_table(&receiver.ty))
        else {
            return;
        };
        for transition in bound
            .iter()
            .flat_map(|(contract, _)| &contract.transitions)
            .filter(|transition| transition.from.is_some())
        {
            if transition
                .to
                .iter()
                .flat_map(|to| table.named(to))
                .any(|state| table.is_tracked(state))
            {
                let reason: String =
                    "a transition of a tracked state needs `&mut self` or `self`".to_owned();
                self.halt(Stop::Refused(reason, Some(transition.span.clone())));
            }
        }
    }

    fn check_body(&mut self, code: &Instance, bound: &[Bound], args: &[Value]) {
        let function = self.program.function(code.function);
        if let Some(span) = bound
            .iter()
            .find_map(|(contract, _)| contract.pure.as_ref())
        {
            self.as_formula(span, |this| {
                drop(this.run(code, args.to_vec(), Prop::constant(true)))
            });
        }
        // A loop that fills a map before the value is built must know which predicates matter.
        if let Some(ty) = function
            .self_ty
            .as_ref()
            .filter(|ty| !function.has_receiver && self.types.annotations(ty).is_some())
        {
            self.some_value_is_valid(ty);
        }
        self.set_never_panics(
            bound
                .iter()
                .find_map(|(contract, _)| contract.never_panics.clone()),
        );
        let start: Option<Rc<Record>> = self.receiver_of_transition(code, args);
        let is_by_value: bool = args.first().is_some_and(|receiver| {
            !matches!(self.open(receiver), Value::Pointer(_) | Value::Shared(_))
        });
        let receiver = start
            .as_ref()
            .filter(|_| is_by_value)
            .and_then(|start| Some(start.ghost.as_ref()?.birth));
        self.ownership.defer_drop_of(receiver);
        let given = args.iter().enumerate().map(|(index, arg)| {
            if index == 0 && receiver.is_some() {
                self.open(arg)
            } else {
                arg.clone()
            }
        });
        let given: Vec<Value> = given.collect();
        let mut result: Value = self.run(code, given, Prop::constant(false));
        let is_awaited: bool = self.is_awaited(code.function);
        if let Some((body, future)) = self.coroutine_in(&result).filter(|_| is_awaited) {
            let exits: Exits = self.run_to_exits(&body, vec![future], Prop::constant(false));
            self.resume(exits.cancelled);
            self.check_borrowed(&Moment::Cancel);
            self.check_books(&Moment::Cancel);
            self.resume(exits.returned);
            result = exits.result;
        } else if is_awaited {
            self.escape_to_unknown(&result);
            result = self.fresh(&family::unknown());
        }
        // Callers that cannot see code in the result believe the contract after that code has run.
        if has_contract(self.program, code.function)
            && !self.shows_code(code.function)
            && self.holds_code(&result)
        {
            self.run_code_in(&result);
        }
        self.check_return(bound, args, start, result);
    }

    fn check_return(
        &mut self,
        bound: &[Bound],
        args: &[Value],
        start: Option<Rc<Record>>,
        mut result: Value,
    ) {
        let entry = Some(Rc::default());
        for (contract, substitution) in bound {
            for transition in &contract.transitions {
                let scope: Scope = Scope {
                    entry: entry.clone(),
                    result: Some(result.clone()),
                };
                let arms: Vec<Prop> = self.arms(transition, substitution, args, &scope);
                let ending: Ending = Ending::new(transition, &start, arms, Side::Callee);
                let is_returned: Prop;
                (result, is_returned) = self.end_transition(&ending, args.first(), result);
                self.check_consumed(&ending, is_returned);
            }
        }
        self.check_valid(&result, &Moment::Return);
        let scope: Scope = Scope {
            entry,
            result: Some(result.clone()),
        };
        if let (true, Some(Value::Pointer(receiver))) = (self.is_in_destructor(), args.first()) {
            self.specs.root.dying = Some(receiver.cell);
            let left: Value = self.load(&args[0]);
            self.note_holder_gone(&left);
            self.drop_fields(&left);
        }
        let lends: bool = self.holds_code(&result) || !self.borrows(&result).is_empty();
        if lends {
            self.escape_all_stored();
        } else {
            self.check_borrowed(&Moment::Return);
        }
        for (contract, substitution) in bound {
            for clause in &contract.ensures {
                let holds: Prop = self.holds(clause, substitution, args, &scope);
                self.prove_and_assume(holds, |this| {
                    let changed = this
                        .specs
                        .root
                        .inputs
                        .clone()
                        .into_iter()
                        .zip(args)
                        .filter(|(_, arg)| matches!(arg, Value::Pointer(_)));
                    let mut shown: Vec<(String, Value)> = changed
                        .map(|((name, _), arg)| (name, this.behind_references(arg)))
                        .collect();
                    shown.push(("result".to_owned(), this.behind_references(&result)));
                    let mut claim: Claim = Claim::new(
                        Code::Postcondition,
                        "can return without meeting its postcondition",
                        "returns here",
                    );
                    claim.sides = this.sides(&clause.outline, holds);
                    claim
                        .once_per_function()
                        .formula(clause, "promised here")
                        .about(shown, "on return")
                });
            }
        }
        if !lends {
            self.check_books(&Moment::Return);
            self.forget_outputs(&result);
        }
        if let Some(function) = self.root_function().filter(|_| lends) {
            self.escape_result(function, &result);
            self.check_borrowed(&Moment::Escape);
            let is_lent = !self.borrows(&result).is_empty();
            self.check_books(if is_lent {
                &Moment::Escape
            } else {
                &Moment::Return
            });
        }
    }

    /// The changed cells that the function was not given, but that other code has lent it.
    pub fn lent_cells(&self) -> Vec<Value> {
        let start: Option<Symbol> = self.specs.root.first_own;
        start
            .map(|start| self.heap_since(start))
            .unwrap_or_default()
    }

    /// Accounts for the code and the pointers that the function leaves behind a `&mut`.
    fn escape_all_stored(&mut self) {
        for pointer in self.changed_heap() {
            self.escape_stored(&pointer);
        }
        self.havoc_exposed();
    }

    /// Checks all that the function leaves behind a `&mut`.
    fn check_borrowed(&mut self, moment: &Moment) {
        self.escape_all_stored();
        let mut pointers: Vec<Value> = self
            .specs
            .root
            .args
            .iter()
            .filter(|arg| matches!(arg, Value::Pointer(_)))
            .cloned()
            .collect();
        let others: Vec<Value> = self
            .changed_heap()
            .into_iter()
            .filter(|pointer| !pointers.contains(pointer))
            .collect();
        pointers.extend(others);
        for pointer in pointers.iter().filter(|pointer| !matches!(pointer, Value::Pointer(place) if Some(place.cell) == self.specs.root.dying)).cloned().collect::<Vec<Value>>() {
            self.check_valid(&pointer, moment);
        }
    }

    /// Where no `Self` is returned, the end state is the one in which `self` was dropped.
    fn check_consumed(&mut self, ending: &Ending, is_returned: Prop) {
        let whole: Option<Span> = self.specs.root.site.clone();
        for Consumed {
            guard,
            record,
            site,
        } in self.ownership.consumed().to_vec()
        {
            self.specs.root.site = site;
            // What was taken apart lives on in its fields.
            let is_whole: bool = record.parts().all(|(.., field)| *field != Value::Absent);
            let has_destructor: bool = self
                .types
                .adt(&record.ty)
                .is_some_and(|adt| adt.destructor.is_some());
            let check = |this: &mut Self, dropped: &Rc<Record>| {
                this.check_finished(dropped);
                if has_destructor {
                    this.check_record(dropped, &Moment::Drop);
                }
            };
            if is_whole {
                self.on_copy_if(guard & is_returned, |this| check(this, &record));
            }
            self.on_copy_if(guard & !is_returned, |this| {
                if is_whole && let Value::Record(ended) = this.ended(ending, &record) {
                    check(this, &ended);
                }
            });
        }
        self.specs.root.site = whole;
    }
}
