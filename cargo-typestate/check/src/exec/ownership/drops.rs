//! The end of a value: destructors, unlocking, and `drop_in`.

use std::rc::Rc;

use typestate_index::FunctionId;
use typestate_mir::{Span, Ty};

use crate::analysis::contracts::has_contract;
use crate::exec::Executor;
use crate::exec::memory::opaque::GUARDED;
use crate::exec::memory::walk::{Opaque, Walk};
use crate::logic::{Interval, Num, Op, Prop, Term, subterms};
use crate::outcome::Code;
use crate::trace::{Claim, Moment};
use crate::types::family::{self, Family, last_segment};
use crate::types::states::written;
use crate::value::{Collection, Instance, Kind, Record, Shape, Value};

/// Only a recursive type whose parameters grow is deeper than this.
const DEPTH: usize = 48;

/// The fields of plain records, whose types may be vague. The type of any other part says what it owns.
const OWNED: Walk = Walk {
    opaque: Opaque::Whole,
    enters: |_, value| {
        value.as_record().is_some_and(|record| {
            record.ghost.is_none()
                && record.shape != Shape::Guard
                && Family::of(&record.ty) != Family::Counted
        })
    },
};

/// What lies behind a `&mut`, down to the containers in it.
const CONTAINERS: Walk = Walk {
    opaque: Opaque::Open(DEPTH),
    enters: |this, value| match value {
        Value::Pointer(place) => !place.is_to_items(),
        Value::Shared(_) => false,
        _ => this.types.contents(&value.ty()).reaches_unfinished && !this.holds_items(value),
    },
};

/// The drop of a `self` whose transition gives it its last state only when the function returns.
#[derive(Clone)]
pub struct Consumed {
    pub guard: Prop,
    pub record: Rc<Record>,
    pub site: Option<Span>,
}

/// How a value ends.
#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Dropped,
    /// Without its destructors.
    Forgotten,
    /// After a `Drop::drop` that is checked on its own. Whoever drops the value answers for `drop_in`.
    LeftOver,
}

impl<'a> Executor<'a> {
    pub fn drop_value(&mut self, value: Value) {
        self.rule_out_panics_of_hidden_drops(&value);
        self.end(&value, End::Dropped);
    }

    /// Lets go of a value without running its destructors. For `drop_in` that counts as a drop.
    pub fn forget(&mut self, value: &Value) {
        if self.may_be_unfinished(value) {
            self.end(value, End::Forgotten);
        }
    }

    /// Drops the fields that a destructor leaves.
    pub fn drop_fields(&mut self, value: &Value) {
        for (_, active, field) in value
            .as_record()
            .into_iter()
            .flat_map(|record| record.parts())
        {
            self.run_if(active, |this| this.end(field, End::LeftOver));
        }
    }

    /// Code that gets a `&mut` to a container can drop what is in it.
    pub fn forget_items_behind(&mut self, pointer: &Value) {
        if self.context.selection.has_drop_in
            && matches!(pointer, Value::Pointer(place) if !place.is_to_items())
        {
            for (exists, container) in
                self.find_parts(pointer, CONTAINERS, |this, part| this.holds_items(part))
            {
                self.run_if(exists, |this| this.forget(&container));
            }
        }
    }

    /// Whether this is a value that can lose a part with `drop_in` and still be whole.
    fn holds_items(&self, value: &Value) -> bool {
        let ty: Ty = value.ty();
        let has_variants: bool = self.types.layout(&ty).is_some_and(|layout| layout.is_enum)
            && self
                .types
                .annotations(&ty)
                .is_none_or(|it| it.typestate.is_none());
        self.types.contents(&ty).unfinished
            && (has_variants || matches!(Family::of(&ty), Family::Sequence | Family::Map))
    }

    /// Code that gets an iterator can take its items, and drop them.
    pub fn forget_yielded(&mut self, value: &Value) {
        if self.context.selection.has_drop_in && !matches!(value, Value::Shared(_)) {
            let ty: Ty = self.behind_references(value).ty();
            let associates = self.types.unfinished_associates(&ty).into_iter();
            for (_, item) in associates.filter(|(name, _)| &**name == "Item") {
                let item: Value = self.fresh(&item);
                self.on_copy(|this| this.forget(&item));
            }
        }
    }

    /// Whether the value owns one that has `drop_in`, or whose end state is still to be checked.
    pub fn may_be_unfinished(&mut self, value: &Value) -> bool {
        if !self.context.selection.has_drop_in && self.ownership.receiver.is_none() {
            return false;
        }
        let is_unfinished = |this: &Self, part: &Value| match part {
            Value::Record(record) if record.ghost.is_none() => false,
            Value::Record(record) if this.is_consumed(record) => true,
            Value::Choice(_) => false,
            _ => this.types.contents(&part.ty()).unfinished,
        };
        !self.find_parts(value, OWNED, is_unfinished).is_empty()
    }

    /// Proves that an annotated value may be dropped in its state.
    pub fn check_finished(&mut self, record: &Rc<Record>) {
        let Some((allowed, span)) = self.drop_in(&record.ty) else {
            return;
        };
        let holds: Prop = self.satisfies(record, allowed);
        self.prove_and_assume(holds, |this| {
            let name: &str = record.path().map_or("", |path| last_segment(path));
            let mut claim: Claim = Claim::new(
                Code::Unfinished,
                format!("can drop this `{name}` outside `{}`", written(allowed)),
                "dropped here",
            );
            claim.states = this.state_claim(
                record,
                allowed,
                crate::trace::Need::Drop(name.into()),
                "this one".to_owned(),
            );
            claim.clause(span, "declared here")
        });
    }

    fn drop_in(&self, ty: &Ty) -> Option<&'a (typestate_index::StateFormula, Span)> {
        self.types
            .annotations(ty)?
            .typestate
            .as_ref()?
            .drop_in
            .as_ref()
    }

    fn end(&mut self, value: &Value, end: End) {
        if self.in_formula() || self.is_dead() {
            return;
        }
        self.forget_contents_at_drop(value);
        match value {
            Value::Opaque(identity, ty) if self.matters_at_end(ty, end) => {
                let opened: Value = self.open(value);
                // The first part of a recursive type stands for all those below it.
                if opened != *value
                    && self
                        .ownership
                        .dropping
                        .iter()
                        .filter(|other| *other == ty)
                        .count()
                        < 2
                    && self.ownership.dropping.len() < DEPTH
                {
                    self.ownership.dropping.push(ty.clone());
                    self.end(&opened, end);
                    self.ownership.dropping.pop();
                }
                if self.ownership.dropping.len() < DEPTH {
                    for candidate in self.types.candidates(ty) {
                        self.ownership.dropping.push(ty.clone());
                        self.end(&Value::Opaque(*identity, candidate), end);
                        self.ownership.dropping.pop();
                    }
                }
            }
            Value::Choice(choice) => {
                self.run_if(choice.0, |this| this.end(&choice.1, end));
                self.run_if(!choice.0, |this| this.end(&choice.2, end));
            }
            Value::Collection(collection) => self.end_items(collection, end),
            Value::Record(record) if record.shape == Shape::Guard => {
                self.release(record);
                self.unlock(&record.fields()[0])
            }
            // What was put there has escaped.
            Value::Record(record)
                if Family::of(&record.ty) == Family::Counted || record.shape == Shape::Cell => {}
            Value::Record(record) if let Shape::Model(model) = &record.shape => {
                self.library.drop(&mut self.model_cx(), *model, record)
            }
            Value::Record(record) => self.end_record(record, end),
            _ => {}
        }
    }

    fn unlock(&mut self, content: &Value) {
        self.check_valid(content, &Moment::Unlock);
        self.keep_fit(content);
        self.escape_valid(content);
    }

    /// Whoever drops a lock cannot look behind it. So what is put there must be fit to be
    /// dropped, and what was fit when the lock was taken must stay so.
    pub(super) fn keep_fit(&mut self, content: &Value) {
        let parts = if self.may_be_unfinished(content) {
            self.doubtful_parts(content)
        } else {
            Vec::new()
        };
        for (exists, record) in parts {
            let Some((birth, (allowed, _))) = record
                .ghost
                .as_ref()
                .map(|ghost| ghost.birth)
                .zip(self.drop_in(&record.ty))
            else {
                continue;
            };
            let is_resident: Prop = is_resident(birth);
            let mut was_fit: Prop = Prop::constant(true);
            self.run_if(exists & is_resident, |this| {
                if let Value::Record(before) = this.open(&Value::Opaque(birth, record.ty.clone())) {
                    was_fit = this.satisfies(&before, allowed);
                }
            });
            self.run_if(exists & is_resident.implies(was_fit), |this| {
                this.check_finished(&record)
            });
        }
    }

    fn matters_at_end(&self, ty: &Ty, end: End) -> bool {
        let contents = self.types.contents(ty);
        let has_effect: bool =
            contents.borrow || contents.raw_pointer || self.never_panics().is_some();
        contents.unfinished || (end != End::Forgotten && contents.destructor && has_effect)
    }

    /// Whether this is the `self` whose drop is checked only when the function returns.
    fn is_consumed(&self, record: &Record) -> bool {
        record
            .ghost
            .as_ref()
            .is_some_and(|ghost| Some(ghost.birth) == self.ownership.receiver)
    }

    fn end_record(&mut self, record: &Rc<Record>, end: End) {
        let birth: Option<Num> = record.ghost.as_ref().map(|ghost| ghost.birth);
        if let Shape::Deferred(code) = &record.shape {
            self.drop_unpolled(code, record.fields());
        }
        let is_consumed = self.is_consumed(record);
        if is_consumed {
            self.ownership.consumed.push(Consumed {
                guard: self.state().condition(),
                record: record.clone(),
                site: self.site(),
            });
        } else if birth.is_some() && end != End::LeftOver {
            self.check_finished(record);
        }
        let destructor: Option<FunctionId> = self
            .types
            .adt(&record.ty)
            .and_then(|adt| adt.destructor)
            .filter(|_| end != End::Forgotten && record.shape == Shape::Data);
        let mut left: Rc<Record> = record.clone();
        if let Some(function) = destructor {
            if birth.is_some() && !is_consumed {
                self.check_valid_for_drop(record);
            }
            if let Value::Record(after) = self.destruct_on_books(function, record) {
                left = after;
            }
        }
        for (_, active, part) in left.parts().filter(|(.., part)| {
            matches!(
                part,
                Value::Opaque(..) | Value::Record(_) | Value::Collection(_) | Value::Choice(_)
            )
        }) {
            self.run_if(active, |this| this.end(part, end));
        }
    }

    /// A destructor with a check of its own leaves the books as they were. That check has not
    /// seen the closure in `Defer(|| count.fetch_sub(1, Relaxed))`.
    fn destruct_on_books(&mut self, function: FunctionId, record: &Rc<Record>) -> Value {
        let value = Value::Record(record.clone());
        let is_checked = Prop::constant(!self.is_helper(function) && !self.holds_code(&value));
        self.on_callees_books(&[value], is_checked, |this| {
            let left = this.destruct(function, record);
            this.note_holder_gone(&left);
            left
        })
    }

    /// Runs `Drop::drop` if it can matter, and returns what it leaves.
    fn destruct(&mut self, function: FunctionId, record: &Rc<Record>) -> Value {
        let value: Value = Value::Record(record.clone());
        let is_loose: bool = self.holds_loose(&value);
        if !is_loose
            && !self.matters_at_end(&record.ty, End::Dropped)
            && !self.holds_code(&value)
            && self.borrows(&value).is_empty()
            && self.doubtful_parts(&value).is_empty()
        {
            return value;
        }
        let code: Instance = Instance {
            function,
            substitution: Rc::new(self.destructor_substitution(&record.ty)),
        };
        let address: Value = self.temporary(value.clone());
        let args: [Value; 1] = [address.clone()];
        let is_running: bool = self.is_running(function);
        let followed: Option<Value> = if has_contract(self.program, function) || is_running {
            None
        } else if self.is_helper(function) || self.holds_code(&value) || self.hides_cells(&args) {
            self.note_reached(function);
            Some(self.run(&code, args.to_vec(), self.checked_elsewhere()))
        } else {
            self.on_trial(function, |this| {
                let is_valid: Prop = if this.is_consumed(record) {
                    Prop::constant(true)
                } else {
                    this.validity(&value)
                };
                let result: Value =
                    this.run(&code, args.to_vec(), this.checked_elsewhere() | is_valid);
                let stays_valid: Prop = this.borrowed_validity(&value);
                this.assume(is_valid.implies(stays_valid));
                result
            })
        };
        if followed.is_none() {
            self.note_unfollowed(function);
            self.check_valid_for_drop(record);
            self.check_cells(&address, &Moment::Call("drop".into()));
            self.check_preconditions(&code, &args);
            self.with_loss(
                || "the destructor is not followed here".to_owned(),
                |this| this.apply_effects_unchecked(&code, &args),
            );
            self.assume_borrowed_valid(std::slice::from_ref(&value));
        }
        let left: Value = self.take_temporary(&address);
        self.open(&left)
    }

    /// A `Drop` impl has the parameters of its type, though perhaps under other names.
    fn destructor_substitution(&self, ty: &Ty) -> typestate_index::Substitution {
        let bound = typestate_mir::TraitRef {
            path: "std::ops::Drop".into(),
            args: Vec::new(),
        };
        let callee = typestate_mir::Callee {
            owner: typestate_mir::Owner::Trait(ty.clone(), bound),
            name: "drop".into(),
            args: Vec::new(),
        };
        match self.program.resolve(&callee) {
            typestate_index::Resolution::Body(_, values) => values,
            _ => self.types.substitution(ty),
        }
    }

    fn end_items(&mut self, collection: &Collection, end: End) {
        if collection.kind == Kind::Set {
            return;
        }
        let may_panic: bool = self.promises_no_panic()
            && end == End::Dropped
            && self.types.contents(&collection.ty).destructor;
        if self.types.contents(&collection.value_type()).unfinished || may_panic {
            let at: Num = self.fresh_number(Interval::ALL);
            let exists: Prop = if collection.kind == Kind::Map {
                collection.keys.contains(at)
            } else {
                collection.has_index(at)
            };
            self.on_copy_if(exists, |this| {
                let item: Value = this.item(collection, at);
                this.end(
                    &item,
                    if may_panic || end == End::LeftOver {
                        end
                    } else {
                        End::Forgotten
                    },
                );
            });
        }
        let has_parts = |item: &Value| {
            matches!(
                item,
                Value::Record(_) | Value::Choice(_) | Value::Collection(_)
            ) || !family::arguments(&item.ty()).is_empty()
        };
        if collection.has_value(&has_parts) {
            for (is_there, item) in collection.known_values() {
                self.run_if(is_there, |this| this.end(&item, end));
            }
        }
    }
}

/// Whether the value with this birth was behind the lock when it was acquired.
pub(super) fn is_resident(birth: Num) -> Prop {
    let node = birth.0.node();
    match node.op {
        Op::Choose => Prop(node.args[0]).choose(
            is_resident(Num(node.args[1])),
            is_resident(Num(node.args[2])),
        ),
        _ => Prop::constant(
            subterms([birth.0])
                .into_iter()
                .filter_map(Term::symbol)
                .any(|symbol| &*symbol.name() == GUARDED),
        ),
    }
}
