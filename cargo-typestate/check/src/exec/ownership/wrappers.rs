//! Wrappers that go out of sight. The holder of an iterator, a cursor or an entry of this crate
//! cannot write just anything through it, but only call its functions, in any order.

use std::rc::Rc;

use typestate_index::{FunctionId, Resolution};
use typestate_mir::{Callee, Owner, TraitRef, Ty};

use super::havoc::Keep;
use crate::analysis::wrappers::Others;
use crate::exec::Executor;
use crate::exec::calls::Call;
use crate::exec::memory::walk::{Edit, Unseen};
use crate::logic::{Prop, Symbol};
use crate::trace::Moment;
use crate::types::family;
use crate::value::{Adapter, Instance, Modelled, Record, Shape, Value};

/// How deep wrappers are looked for, and how many may come of each other.
const DEPTH: usize = 4;

/// A rollback restores none of this.
#[derive(Default)]
pub struct Wrappers {
    are_followed: bool,
    was_passed_over: bool,
    /// The types of those that are being used.
    in_use: Vec<Ty>,
}

/// One thing that a holder can do.
enum Use {
    Function(Instance),
    /// A method of an iterator trait, which a model takes.
    Step(&'static str, &'static str),
}

impl Executor<'_> {
    /// Without this, a wrapper's holder may write anything that it borrows, which is quicker to check.
    pub fn follow_wrappers(&mut self) {
        self.ownership.wrappers.are_followed = true;
    }

    pub fn passed_over_wrapper(&self) -> bool {
        self.ownership.wrappers.was_passed_over
    }

    /// Does all that the holder can do with the wrappers that a value owns. Returns the rest of it.
    pub fn use_up_wrappers(&mut self, value: &Value) -> Value {
        self.rewrite(value, (DEPTH, Unseen::Keep), &mut |this, part| {
            let Some(record) = part
                .as_record()
                .filter(|it| it.origin.is_none() && it.ghost.is_none())
            else {
                return Edit::Keep;
            };
            match this.uses_of(record) {
                None => Edit::Descend,
                Some(_) if !this.ownership.wrappers.are_followed => {
                    this.ownership.wrappers.was_passed_over = true;
                    Edit::Keep
                }
                Some(uses) => {
                    this.use_up(record, &uses);
                    Edit::Replace(Value::Absent)
                }
            }
        })
    }

    /// Calls the functions that change a guard, in any order and any number of times.
    pub fn use_guard(&mut self, address: &Value, ty: &Ty) {
        let Some(adt) = self.types.adt(ty) else {
            return;
        };
        let (functions, others) = self.context.guard_interface(adt);
        if others == Others::MayWrite {
            let guard = self.load(address);
            self.havoc_borrows(&guard, Keep::Nothing);
            self.havoc_plain_fields(address);
        }
        let callable = functions.into_iter().filter(|id| !self.is_running(*id));
        let uses: Vec<Use> = callable
            .map(|id| Use::Function(self.instance_for(id, ty)))
            .collect();
        self.use_repeatedly(address, &uses);
    }

    /// Makes unknown the fields of a record that borrow nothing.
    fn havoc_plain_fields(&mut self, address: &Value) {
        let content = self.load(address);
        let changed = self.rewrite(&content, (DEPTH, Unseen::Havoc), &mut |this, part| match (
            part.is_pointer(),
            this.borrows(part).is_empty(),
        ) {
            (true, _) => Edit::Keep,
            (_, true) => Edit::Havoc,
            _ => Edit::Descend,
        });
        self.store(address, changed);
    }

    fn uses_of(&mut self, record: &Rc<Record>) -> Option<Vec<Use>> {
        let (whole, in_use) = (
            Value::Record(record.clone()),
            &self.ownership.wrappers.in_use,
        );
        if in_use.len() >= DEPTH || in_use.contains(&record.ty) || self.in_formula() {
            return None;
        }
        let is_adapter = matches!(record.shape, Shape::Model(Modelled::Adapter(_)));
        let adt = self
            .types
            .adt(&record.ty)
            .filter(|_| record.shape == Shape::Data);
        if (!is_adapter && adt.is_none())
            || self.borrows(&whole).is_empty()
            || !self.raw_pointers(&whole).is_empty()
        {
            return None;
        }
        let Some(adt) = adt else {
            return self.is_modelled_iterator(&whole).then(|| {
                vec![
                    Use::Step("std::iter::Iterator", "next"),
                    Use::Step("std::iter::DoubleEndedIterator", "next_back"),
                ]
            });
        };
        let functions = self.context.interface(adt)?;
        let can_run =
            |id: &FunctionId| !self.is_running(*id) && !self.program.function(*id).is_async;
        let uses = functions
            .iter()
            .map(|id| Use::Function(self.instance_for(*id, &record.ty)));
        functions.iter().all(can_run).then(|| uses.collect())
    }

    /// Whether all that is borrowed in an iterator is borrowed by the standard library's own cursors.
    fn is_modelled_iterator(&mut self, value: &Value) -> bool {
        match value
            .as_record()
            .map(|record| (&record.shape, record.fields()))
        {
            Some((Shape::Model(Modelled::Cursor(_)), _)) => true,
            Some((Shape::Model(Modelled::Adapter(adapter)), fields))
                if *adapter != Adapter::Extract =>
            {
                fields.iter().all(|field| self.is_modelled_iterator(field))
            }
            Some((Shape::Closure(_), captures)) => captures
                .iter()
                .all(|it| self.borrows(it).is_empty() && !self.holds_code(it)),
            _ => self.borrows(value).is_empty() && !self.holds_code(value),
        }
    }

    fn instance_for(&self, function: FunctionId, ty: &Ty) -> Instance {
        let declared = self.program.function(function);
        let owner = match declared.of_trait.clone() {
            Some(bound) => Owner::Trait(ty.clone(), bound),
            None => Owner::Type(ty.clone()),
        };
        let callee = Callee {
            owner,
            name: declared.name.clone(),
            args: Vec::new(),
        };
        // The type settles the parameters of the impl. The function's own may be anything.
        let mut values = match self.program.resolve(&callee) {
            Resolution::Body(id, values) if id == function => values,
            _ => Vec::new(),
        };
        for (name, any) in self.any_instance(function).substitution.iter() {
            if values.iter().all(|(known, _)| known != name) {
                values.push((name.clone(), any.clone()));
            }
        }
        Instance {
            function,
            substitution: Rc::new(values),
        }
    }

    fn use_up(&mut self, record: &Rc<Record>, uses: &[Use]) {
        self.ownership.wrappers.in_use.push(record.ty.clone());
        let address = self.temporary(Value::Record(record.clone()));
        self.use_repeatedly(&address, uses);
        for last in uses {
            if let Use::Function(code) = last
                && !self.takes_reference(code)
            {
                let is_called = self.nondet_bool();
                self.run_if(is_called, |this| {
                    let wrapper = this.replace(&address, Value::Absent);
                    if wrapper != Value::Absent {
                        this.run_on(code, wrapper);
                    }
                });
            }
        }
        let left = self.take_temporary(&address);
        self.drop_out_of_sight(left);
        self.ownership.wrappers.in_use.pop();
    }

    fn use_repeatedly(&mut self, address: &Value, uses: &[Use]) {
        let is_repeatable =
            |it: &&Use| !matches!(it, Use::Function(code) if !self.takes_reference(code));
        let uses: Vec<&Use> = uses.iter().filter(is_repeatable).collect();
        if uses.is_empty() {
            return;
        }
        self.repeat(&mut |this| {
            let goes_on = this.nondet_bool();
            let round = this.leave_unless(goes_on);
            for chosen in &uses {
                let is_called = this.nondet_bool();
                this.run_if(is_called, |this| match chosen {
                    Use::Function(code) => this.run_on(code, address.clone()),
                    Use::Step(bound, name) => this.take_item(address, bound, name),
                });
            }
            round
        });
    }

    fn takes_reference(&self, code: &Instance) -> bool {
        let body = self.program.body(code.function);
        body.is_ok_and(|body| family::is_mutable_reference(&body.locals[1].ty))
    }

    /// Calls a function on a wrapper and on any other arguments, and lets go of all that comes of it.
    fn run_on(&mut self, code: &Instance, wrapper: Value) {
        let start = Symbol::next();
        let mut args = self.fresh_arguments(code);
        args[0] = wrapper;
        let may_be_called = self.precondition(&self.bound_contracts(code), &args);
        self.assume(may_be_called);
        let promise = self.set_never_panics(None);
        let result = self.run(code, args, Prop::constant(false));
        self.set_never_panics(promise);
        self.escape_valid(&result);
        self.escape_heap_since(start);
    }

    fn take_item(&mut self, address: &Value, bound: &str, name: &str) {
        let bound = TraitRef {
            path: bound.into(),
            args: Vec::new(),
        };
        let owner = Owner::Trait(self.load(address).ty(), bound);
        let promise = self.set_never_panics(None);
        let item = self.call(&Call {
            callee: Rc::new(Callee {
                owner,
                name: name.into(),
                args: Vec::new(),
            }),
            args: vec![address.clone()],
            result: family::named("std::option::Option", vec![family::unknown()]),
        });
        self.set_never_panics(promise);
        self.escape(&item, &Moment::Escape);
    }
}
