//! Values that go out of sight: what they borrow is written, and the code that they hold is run.

use std::rc::Rc;

use typestate_mir::{Callee, Ty};

use crate::Code;
use crate::analysis::contracts::{contracts, entry_clauses, has_precondition};
use crate::analysis::selection::{constructed, targets};
use crate::exec::Executor;
use crate::logic::{Interval, Prop, Set, Symbol};
use crate::trace::{Claim, Moment};
use crate::types::family::{self, Family};
use crate::value::{Cell, Collection, Instance, Kind, Record, Shape, Step, Value};

/// How deep opaque values are opened in search of the references that they hold.
const DEPTH: usize = 8;

/// What stays known of a value that may have been written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    Nothing,
    /// Its tracked states, and those of its fields.
    States,
}

/// Whether following a value may lead back to one like it.
fn may_recur(value: &Value) -> bool {
    matches!(value, Value::Opaque(..)) || matches!(value, Value::Pointer(pointer) if pointer.is_raw)
}

impl Executor<'_> {
    /// Gives a value to code that the checker does not follow.
    pub fn escape_to_unknown(&mut self, value: &Value) {
        self.escape(value, &Moment::Unknown);
    }

    pub fn escape(&mut self, value: &Value, moment: &Moment) {
        if self.in_formula() || self.is_dead() || value.is_scalar() {
            return;
        }
        self.check_valid(value, moment);
        self.forget(value);
        self.forget_items_behind(value);
        if self.promises_no_panic() && self.types.contents(&value.ty()).destructor {
            self.on_copy(|this| this.drop_value(value.clone()));
        }
        self.escape_valid(value);
    }

    /// Accounts for all that the holder of a valid value can do with it.
    pub fn escape_valid(&mut self, value: &Value) {
        self.run_code_in(value);
        self.expose_raw_pointers(value);
        self.havoc_borrows(value, Keep::Nothing);
    }

    /// The values that a collection is known to hold stay in it, but out of sight.
    pub fn escape_items(&mut self, collection: &Collection) {
        if !self.in_formula() && collection.has_value(&|item| !item.is_scalar()) {
            for (is_there, item) in collection.known_values() {
                self.run_if(is_there, |this| {
                    this.check_valid(&item, &Moment::Store);
                    this.escape_valid(&item);
                });
            }
        }
    }

    /// Checks, and puts away, the heap cells whose `&mut` came into sight after `start`.
    pub fn escape_heap_since(&mut self, start: Symbol) {
        for pointer in self.heap_since(start) {
            self.escape_stored(&pointer);
            self.check_valid(&pointer, &Moment::Unknown);
            self.take_temporary(&pointer);
        }
    }

    /// Accounts for the closures and the references that were stored behind a pointer.
    pub fn escape_stored(&mut self, pointer: &Value) {
        self.run_code_in(pointer);
        self.expose_raw_pointers(pointer);
        let content: Value = self.load(pointer);
        for inner in self.borrows(&content) {
            // A whole heap cell is checked on its own.
            if !matches!(&inner, Value::Pointer(place) if place.path.is_empty() && matches!(place.cell, Cell::Heap(_)))
            {
                self.check_valid(&inner, &Moment::Store);
                self.havoc(&inner, Keep::Nothing);
            }
        }
    }

    /// From now on, any code out of sight may write to what this points to.
    pub fn expose(&mut self, value: &Value) {
        for pointer in self.borrows(value) {
            if !self.in_formula() && !self.ownership.exposed.contains(&pointer) {
                self.ownership.exposed.push(pointer.clone());
            }
            self.havoc(&pointer, Keep::Nothing);
        }
    }

    pub fn expose_raw_pointers(&mut self, value: &Value) {
        for pointer in self.raw_pointers(value) {
            self.expose(&pointer);
        }
    }

    pub fn havoc_exposed(&mut self) {
        for pointer in if self.in_formula() {
            Vec::new()
        } else {
            self.ownership.exposed.clone()
        } {
            self.with_loss(
                || "a raw pointer that is out of sight can be written through here".to_owned(),
                |this| this.havoc(&pointer, Keep::Nothing),
            );
        }
    }

    /// Makes all that a value borrows mutably unknown. What closures borrow is left to their bodies.
    pub fn havoc_borrows(&mut self, value: &Value, keep: Keep) {
        self.havoc_borrows_to(DEPTH, value, keep);
    }

    /// Makes what a pointer points to unknown.
    pub fn havoc(&mut self, pointer: &Value, keep: Keep) {
        self.havoc_to(DEPTH, pointer, keep);
    }

    /// A map with the same keys, or a sequence of the same length.
    pub fn with_unknown_items(&mut self, collection: &Collection) -> Collection {
        if collection.kind == Kind::Sequence {
            let keys: Set = self.fresh_set();
            return self.reordered(collection, keys, collection.length);
        }
        Collection {
            store: self.forget_values(collection),
            ..collection.edited()
        }
    }

    fn havoc_borrows_to(&mut self, depth: usize, value: &Value, keep: Keep) {
        let Some(depth) = depth.checked_sub(usize::from(may_recur(value))) else {
            return;
        };
        match value {
            Value::Pointer(_) => self.havoc_to(depth, value, keep),
            Value::Opaque(_, ty) if self.types.contents(ty).borrow => {
                let opened: Value = self.open(value);
                if opened != *value {
                    self.havoc_borrows_to(depth, &opened, keep);
                }
            }
            Value::Choice(choice) => {
                self.run_if(choice.0, |this| {
                    this.havoc_borrows_to(depth, &choice.1, keep)
                });
                self.run_if(!choice.0, |this| {
                    this.havoc_borrows_to(depth, &choice.2, keep)
                });
            }
            Value::Record(record) if !record.is_code() && !self.borrows_nothing(value) => {
                for (_, active, part) in record.parts() {
                    self.run_if(active, |this| this.havoc_borrows_to(depth, part, keep));
                }
            }
            Value::Collection(collection) if !self.borrows_nothing(value) => {
                for (is_there, item) in collection.known_values() {
                    self.run_if(is_there, |this| this.havoc_borrows_to(depth, &item, keep));
                }
            }
            _ => {}
        }
    }

    fn borrows_nothing(&mut self, value: &Value) -> bool {
        !self.types.contents(&value.ty()).borrow && self.borrows(value).is_empty()
    }

    fn havoc_to(&mut self, depth: usize, pointer: &Value, keep: Keep) {
        let Value::Pointer(place) = pointer else {
            return;
        };
        let content: Value = self.load(pointer);
        self.havoc_borrows_to(depth, &content, keep);
        let changed: Value = match self
            .opened(&content)
            .filter(|_| place.path.last() != Some(&Step::Items))
            .unwrap_or_else(|| self.open(&content))
        {
            Value::Absent => return,
            // Its calls have been accounted for.
            Value::Record(record) if matches!(record.shape, Shape::Closure(_)) => {
                self.drop_value(content.clone());
                self.fresh(&record.ty)
            }
            Value::Collection(collection)
                if place.path.last() == Some(&Step::Items)
                    || matches!(*collection.ty, typestate_mir::TyKind::Slice(_)) =>
            {
                self.with_unknown_items(&collection).into()
            }
            _ if keep == Keep::States => self.with_states_only(&content, DEPTH),
            _ => self.fresh(&content.ty()),
        };
        self.store(pointer, changed);
    }

    /// A value of which only the tracked states are those of `value`. It is not yet known to be valid.
    fn with_states_only(&mut self, value: &Value, depth: usize) -> Value {
        let ty: Ty = value.ty();
        let record: Option<Rc<Record>> = (depth > 0 && self.types.contents(&ty).annotated)
            .then(|| self.open(value).as_record().cloned())
            .flatten();
        let Some(record) =
            record.filter(|record| matches!(record.shape, Shape::Data | Shape::Boxed))
        else {
            return self.fresh(&ty);
        };
        let mut changed: Record = record.edited();
        if record.variants.len() > 1 {
            let identity = self.fresh_number(Interval::ALL);
            let Some(layout) = self.types.layout(&ty).filter(|_| record.ghost.is_some()) else {
                return self.fresh(&ty);
            };
            changed = Record {
                ghost: record.ghost.clone(),
                origin: None,
                ..self.record_with_identity(identity, &ty, &layout)
            };
        } else {
            changed
                .variants
                .iter_mut()
                .flatten()
                .for_each(|field| *field = self.with_states_only(field, depth - 1));
        }
        if let Some(ghost) = &mut changed.ghost {
            ghost.version = self.fresh_number(Interval::ALL);
        }
        changed.into()
    }

    /// Runs the closures, futures and private destructors in a value as unknown code may.
    pub fn run_code_in(&mut self, value: &Value) {
        self.run_code_of(value, true);
        self.try_destructors(value);
    }

    fn run_code_of(&mut self, value: &Value, is_owned: bool) {
        if self.holds_code(value) {
            let address: Value = self.temporary(value.clone());
            self.run_code_at(&address, is_owned);
            self.take_temporary(&address);
        }
    }

    fn run_code_at(&mut self, address: &Value, is_owned: bool) {
        let content: Value = self.load(address);
        if !self.holds_code(&content) {
            return;
        }
        match &content {
            Value::Function(callee) => self.escape_function(callee),
            Value::Pointer(pointer) if !pointer.is_raw => self.run_code_at(&content, false),
            Value::Shared(inner) => self.run_code_of(inner, false),
            Value::Choice(choice) => {
                self.run_if(choice.0, |this| this.run_code_of(&choice.1, is_owned));
                self.run_if(!choice.0, |this| this.run_code_of(&choice.2, is_owned));
            }
            Value::Record(record) if let Shape::Closure(code) = &record.shape => {
                self.call_freely(address, code);
                if is_owned {
                    let left: Value = self.replace(address, Value::Absent);
                    self.drop_value(left);
                }
            }
            Value::Record(record) if record.is_code() => self.poll_freely(address, record),
            Value::Record(record) => {
                for (step, active, _) in record.parts() {
                    let part: Value = self.project(address, step);
                    self.run_if(active, |this| this.run_code_at(&part, is_owned));
                }
            }
            Value::Collection(collection) => {
                for (is_there, item) in collection.known_values() {
                    self.run_if(is_there, |this| this.run_code_of(&item, is_owned));
                }
            }
            _ => {}
        }
    }

    /// A guard whose destructor has no check of its own must keep what it borrows valid.
    fn try_destructors(&mut self, value: &Value) {
        let has_helper = |ty: &Ty| {
            self.types
                .adt(ty)
                .and_then(|adt| adt.destructor)
                .is_some_and(|destructor| self.is_helper(destructor))
        };
        match value {
            Value::Record(record) if has_helper(&record.ty) => self.on_copy(|this| {
                let borrowed: Vec<Value> = this.borrows(value);
                this.drop_value(value.clone());
                borrowed
                    .iter()
                    .for_each(|pointer| this.check_valid(pointer, &Moment::Unknown));
            }),
            Value::Record(record)
                if record.origin.is_none() && Family::of(&record.ty) != Family::Guard =>
            {
                for (_, active, part) in record.parts().filter(|(.., part)| !part.is_scalar()) {
                    self.run_if(active, |this| this.try_destructors(part));
                }
            }
            Value::Choice(choice) => {
                self.run_if(choice.0, |this| this.try_destructors(&choice.1));
                self.run_if(!choice.0, |this| this.try_destructors(&choice.2));
            }
            Value::Collection(collection)
                if collection.has_value(&|item| self.types.contents(&item.ty()).destructor) =>
            {
                for (is_there, item) in collection.known_values() {
                    self.run_if(is_there, |this| this.try_destructors(&item));
                }
            }
            _ => {}
        }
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
                            .fold(claim, |claim, (text, span)| {
                                claim.clause(text, span, "required here")
                            })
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
                    let args: Vec<Value> = this.fresh_arguments(&Instance {
                        function: id,
                        substitution: Rc::default(),
                    });
                    let built: Value =
                        this.call_value(&Value::Function(callee.clone()), args, &family::unknown());
                    this.escape_to_unknown(&built);
                });
            }
        }
    }
}
