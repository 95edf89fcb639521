//! The end states of `#[transition]`, as a function establishes them and as its callers get them.

use std::rc::Rc;

use typestate_index::{StateFormula, Substitution, Transition};
use typestate_mir::{Ty, TyKind, substitute};

use super::formulas::Scope;
use crate::exec::Executor;
use crate::exec::memory::walk::{Edit, Unseen};
use crate::logic::{Interval, Num, Prop};
use crate::outcome::Code;
use crate::trace::{Claim, EventKind};
use crate::types::StateTable;
use crate::types::family::{self, Family};
use crate::types::states::written;
use crate::value::{Instance, Record, Shape, Value};

/// A transition at the moment when its function returns.
pub struct Ending<'e> {
    transition: &'e Transition,
    /// The receiver on entry.
    start: Option<Rc<Record>>,
    /// When each of the end states applies.
    arms: Vec<Prop>,
    /// Whether the function itself is being checked, rather than a caller.
    is_proved: bool,
}

/// Who is being checked.
#[derive(PartialEq, Eq)]
pub enum Side {
    Caller,
    Callee,
}

impl<'e> Ending<'e> {
    pub fn new(
        transition: &'e Transition,
        receiver: &Option<Rc<Record>>,
        arms: Vec<Prop>,
        side: Side,
    ) -> Ending<'e> {
        let start: Option<Rc<Record>> = receiver.clone().filter(|_| transition.from.is_some());
        Ending {
            transition,
            start,
            arms,
            is_proved: side == Side::Callee,
        }
    }
}

impl Executor<'_> {
    pub fn arms(
        &mut self,
        transition: &Transition,
        substitution: &Rc<Substitution>,
        args: &[Value],
        scope: &Scope,
    ) -> Vec<Prop> {
        let Some(clause) = &transition.arm else {
            return vec![Prop::constant(true)];
        };
        let index: Value = self.clause_value(clause, substitution, args, scope);
        let index: Num = self.number(&index);
        (0..transition.to.len())
            .map(|arm| index.equals(Num::constant(arm)))
            .collect()
    }

    /// Brings the receiver, or else the returned value, into the end state. Returns the result,
    /// and whether it holds a value that the transition describes.
    pub fn end_transition(
        &mut self,
        ending: &Ending,
        receiver: Option<&Value>,
        result: Value,
    ) -> (Value, Prop) {
        let receiver: Option<Value> = receiver
            .filter(|_| ending.transition.from.is_some())
            .map(|receiver| self.open(receiver));
        match receiver {
            Some(address) if address.is_pointer() || matches!(address, Value::Shared(_)) => {
                if let Some(record) = self.subject(&address) {
                    let ended: Value = self.ended(ending, &record);
                    let whole: Value = self.load(&address);
                    let whole: Value =
                        self.with_subjects(&whole, ending, &mut |_, _| ended.clone());
                    if address.is_pointer() {
                        self.store(&address, whole);
                    }
                }
                (result, Prop::constant(false))
            }
            _ => {
                let (decisions, mut found): (usize, Vec<Prop>) =
                    (self.state().guard.len(), Vec::new());
                let result: Value = self.with_subjects(&result, ending, &mut |this, record| {
                    found.push(this.state().condition_after(decisions));
                    this.ended(ending, record)
                });
                (result, Prop::any(found))
            }
        }
    }

    /// The callee has proved nothing of a part of its result whose type is a parameter. If that is
    /// the transition's type here, the caller cannot tell the parts apart.
    pub fn is_clear_whom_it_ends(
        &mut self,
        ending: &Ending,
        code: &Instance,
        args: &[Value],
    ) -> bool {
        let receiver = args.first().filter(|_| ending.transition.from.is_some());
        if receiver.is_some_and(|it| it.is_pointer() || matches!(*it.ty(), TyKind::Ref(..))) {
            return true;
        }
        let declared = |id| Some(self.program.body(id).ok()?.locals[0].ty.clone());
        let result = declared(code.function).and_then(|ty| match &*ty {
            TyKind::Coroutine(key) => declared(self.program.closure(key)?),
            _ => Some(ty),
        });
        let is_parameter = |ty: &Ty| matches!(&**ty, TyKind::Param(name) if &**name != "Self");
        let mut generic: Vec<Ty> = Vec::new();
        let mut pending: Vec<Ty> = Vec::from_iter(result);
        while let Some(ty) = pending.pop() {
            match &*ty {
                TyKind::Param(_) | TyKind::Other(..) if family::has_part(&ty, &is_parameter) => {
                    let actual = substitute(&ty, &code.substitution);
                    generic.extend(self.types.candidates(&actual));
                    generic.push(actual);
                }
                _ if self.types.annotations(&ty).is_some() => {}
                _ => pending.extend(family::arguments(&ty).iter().cloned()),
            }
        }
        let parts = generic
            .iter()
            .flat_map(|ty| self.types.parts(ty, |it| self.types.adt(it).is_none()));
        !parts
            .collect::<Vec<Ty>>()
            .iter()
            .any(|ty| self.is_described(ending, ty))
    }

    /// The value in the end state of whichever arm applies.
    pub fn ended(&mut self, ending: &Ending, record: &Rc<Record>) -> Value {
        let mut ended: Value = Value::Absent;
        for (to, applies) in ending.transition.to.iter().zip(&ending.arms).rev() {
            let assigned: Rc<Record> = self.assigned(ending, record, to);
            self.run_if(*applies, |this| this.relate_end(ending, &assigned, to));
            ended = self.merge_present(*applies, &Value::Record(assigned), &ended);
        }
        if let Some(ghost) = &record.ghost {
            self.record(EventKind::Entered(ghost.birth));
        }
        ended
    }

    /// Replaces each value of the transition's type in an `Option`, a `Result`, a box or a tuple.
    /// The transition says nothing of one that lies anywhere else, so that is kept.
    fn with_subjects(
        &mut self,
        whole: &Value,
        ending: &Ending,
        change: &mut dyn FnMut(&mut Self, &Rc<Record>) -> Value,
    ) -> Value {
        self.rewrite(whole, (usize::MAX, Unseen::Keep), &mut |this, value| {
            let is_spelt_out = matches!(value, Value::Record(_) | Value::Choice(_));
            if !is_spelt_out && !this.types.contents(&value.ty()).annotated {
                return Edit::Keep;
            }
            match this.open(value) {
                Value::Record(record) if this.is_described(ending, &record.ty) => {
                    Edit::Replace(change(this, &record))
                }
                Value::Record(record) if is_wrapper(&record) => Edit::Descend,
                _ => Edit::Keep,
            }
        })
    }

    fn is_described(&mut self, ending: &Ending, ty: &Ty) -> bool {
        match &ending.start {
            Some(start) => family::path_of(&start.ty) == family::path_of(ty),
            None => self.state_table(ty).is_some_and(|table| {
                ending
                    .transition
                    .to
                    .iter()
                    .any(|to| !table.named(to).is_empty())
            }),
        }
    }

    /// The record with the tracked classifications that `to` names set accordingly.
    fn assigned(&mut self, ending: &Ending, record: &Rc<Record>, to: &StateFormula) -> Rc<Record> {
        let Some(table) = self.state_table(&record.ty) else {
            return record.clone();
        };
        let source: &Rc<Record> = ending
            .start
            .as_ref()
            .filter(|_| !ending.is_proved)
            .unwrap_or(record);
        let Some(before) = source.ghost.as_ref().map(|ghost| ghost.states.clone()) else {
            return record.clone();
        };
        let (named, implied): (Vec<usize>, Vec<usize>) = (table.named(to), table.implied(to));
        let identity: Num = self.fresh_number(Interval::ALL);
        let any: Vec<Prop> = self.states_with_identity(identity, &record.ty);
        let mut after: Vec<Prop> = before.clone();
        for state in (0..after.len()).filter(|state| table.is_tracked(*state)) {
            let is_sibling = |other: &usize| table.states[*other].view == table.states[state].view;
            let ancestors: Vec<usize> = table
                .lineage(state)
                .skip(1)
                .take_while(|state| table.is_tracked(*state))
                .collect();
            if implied.iter().any(is_sibling) {
                after[state] = Prop::constant(implied.contains(&state));
            } else if named.iter().any(is_sibling) {
                after[state] = any[state];
            } else if ancestors
                .iter()
                .any(|ancestor| is_named(&table, &named, *ancestor))
            {
                let was_inside: Prop =
                    Prop::all(ancestors.iter().map(|ancestor| before[*ancestor]));
                after[state] = was_inside.choose(before[state], any[state]);
            }
        }
        if after.iter().any(|flag| flag.as_constant().is_none()) {
            self.assume(Prop::all(implied.iter().map(|state| any[*state])));
        }
        let mut changed: Record = record.edited();
        changed
            .ghost
            .iter_mut()
            .for_each(|ghost| ghost.states.clone_from(&after));
        Rc::new(changed)
    }

    /// Proves, or assumes, the end state and that the other classifications are as they were.
    fn relate_end(&mut self, ending: &Ending, end: &Rc<Record>, to: &StateFormula) {
        let Some(table) = self.state_table(&end.ty) else {
            return;
        };
        let (named, transition): (Vec<usize>, &Transition) = (table.named(to), ending.transition);
        let reached: Prop = self.satisfies(end, to);
        let failure = |what: String| {
            Claim::new(Code::Postcondition, what, "returns here")
                .once_per_function()
                .clause(&transition.span, "promised here")
        };
        let is_assigned: bool = named.iter().all(|state| table.is_tracked(*state));
        if ending.is_proved && (!is_assigned || reached.is_false()) {
            self.prove_and_assume(reached, |this| {
                let mut claim: Claim = failure(format!("can end outside `{}`", written(to)));
                claim.states =
                    this.state_claim(end, to, crate::trace::Need::End, "the value".to_owned());
                claim.about(
                    vec![("self".to_owned(), Value::Record(end.clone()))],
                    "on return",
                )
            });
        }
        self.assume(reached);
        let Some(start) = &ending.start else { return };
        for (parent, members) in table
            .views
            .iter()
            .filter(|(_, members)| !is_named(&table, &named, members[0]))
        {
            // The fields decide where in a named state the value ends.
            let refines_named: bool =
                parent.is_some_and(|parent| names(to, &table.states[parent].state.name));
            let is_settled: bool = if table.is_tracked(members[0]) {
                !ending.is_proved
            } else {
                refines_named
            };
            if is_settled {
                continue;
            }
            let stays_inside: Prop = parent.map_or(Prop::constant(true), |parent| {
                self.is_in(start, parent) & self.is_in(end, parent)
            });
            let is_kept: Prop = stays_inside.implies(Prop::all(
                members
                    .iter()
                    .map(|state| self.is_in(start, *state).iff(self.is_in(end, *state))),
            ));
            if ending.is_proved {
                let names: Vec<&str> = members
                    .iter()
                    .map(|state| &*table.states[*state].state.name)
                    .collect();
                self.prove_and_assume(is_kept, |_| {
                    failure(format!(
                        "can change `{}`, which its transition does not name",
                        names.join(" | ")
                    ))
                });
            }
            self.assume(is_kept);
        }
    }
}

/// Whether some state of the classification of `state` is among `named`.
fn is_named(table: &StateTable, named: &[usize], state: usize) -> bool {
    named
        .iter()
        .any(|other| table.states[*other].view == table.states[state].view)
}

fn names(formula: &StateFormula, state: &str) -> bool {
    match formula {
        StateFormula::Any => false,
        StateFormula::State(name) => &**name == state,
        StateFormula::Not(inner) => names(inner, state),
        StateFormula::And(parts) | StateFormula::Or(parts) => {
            parts.iter().any(|part| names(part, state))
        }
    }
}

fn is_wrapper(record: &Record) -> bool {
    matches!(Family::of(&record.ty), Family::Option | Family::Result)
        || matches!(*record.ty, TyKind::Tuple(_))
        || record.shape == Shape::Boxed
}
