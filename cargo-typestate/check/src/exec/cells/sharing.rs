//! How an exclusive cell comes to be shared: its owner is proved valid, and gets a new tag.

use std::rc::Rc;

use typestate_mir::{Mutability, Place, Ty};

use super::tags::{exclusive, forms};
use crate::analysis::cells::exclusive::{exclusive_borrows, is_unique};
use crate::analysis::cells::kinds::{CellKind, content_type};
use crate::exec::Executor;
use crate::exec::memory::walk::{Opaque, Walk};
use crate::logic::{Interval, Prop};
use crate::outcome::Code;
use crate::trace::{Claim, Moment};
use crate::types::family::Family;
use crate::value::{Pointer, Record, Shape, Step, Value};

/// What was built or changed in sight, up to the first reference.
pub const EDITED: Walk = Walk {
    opaque: Opaque::Whole,
    enters: |_, value| match value {
        Value::Record(record) => record.origin.is_none(),
        other => matches!(other, Value::Collection(_)),
    },
};

/// Who answers for an owner that is shared.
#[derive(Clone, Copy)]
enum Warrant<'m> {
    /// It is proved valid here.
    Proof(&'m Moment),
    /// A callee has left it valid.
    Callee,
}

impl Executor<'_> {
    /// Whether any cell may be exclusive or owned.
    pub(super) fn follows_cells(&self) -> bool {
        !self.in_formula() && (self.cells.has_exclusive || self.context.cells.has_owners())
    }

    /// `destination = &place`.
    pub fn borrow_shared(&mut self, place: &Place, destination: &Place) -> Value {
        let value = self.read(place);
        if let Some(address) = self.borrow_exclusive(place, destination, &value) {
            return address;
        }
        if !self.follows_cells() || value.is_scalar() {
            return value.shared();
        }
        let mut value = value;
        if self.needs_sharing(&value) {
            let (address, _) = self.address(place, Mutability::Mutable);
            self.share_at(&address, Warrant::Proof(&Moment::Share));
            value = self.read(place);
        }
        for pointer in self.borrows(&value) {
            self.share_at(&pointer, Warrant::Proof(&Moment::Share));
        }
        let lent = self.loose_cells(&value);
        if !lent.is_empty() && is_unique(&self.frame().body, place) {
            self.cells.lent.extend(lent);
        }
        value.shared()
    }

    /// The place of a cell, where nothing else can reach it while the reference lives.
    fn borrow_exclusive(
        &mut self,
        place: &Place,
        destination: &Place,
        cell: &Value,
    ) -> Option<Value> {
        let is_cell = matches!(
            cell,
            Value::Opaque(..) | Value::Record(_) | Value::Choice(_)
        ) && self.may_take(&cell.ty());
        let local = destination
            .as_local()
            .filter(|_| is_cell && !self.in_formula())?;
        let (function, body) = (self.frame().function, self.frame().body.clone());
        let known = self.cells.exclusive_borrows.entry(function);
        known
            .or_insert_with(|| Rc::new(exclusive_borrows(&body)))
            .contains(&local)
            .then_some(())?;
        self.attempt(|this| {
            let (address, _) = this.address(place, Mutability::Mutable);
            (this.load(&address) == *cell && this.may_take_at(&address)).then_some(address)
        })
    }

    /// Whether cells of this type are made exclusive. That changes the identity of what holds them,
    /// so a program without owners has it only for numbers, and only if it can lose nothing by it.
    pub(super) fn may_take(&self, cell: &Ty) -> bool {
        let Some(kind) = CellKind::of(cell) else {
            return false;
        };
        let content = content_type(cell);
        if self.context.cells.has_owners() {
            !self.types.contents(&content).reaches_unfinished
        } else {
            !kind.has_guards()
                && matches!(Family::of(&content), Family::Integer | Family::Bool)
                && !self.context.selection.has_uninterpreted
        }
    }

    pub(super) fn may_take_at(&self, address: &Value) -> bool {
        let is_field =
            |step: &Step| matches!(step, Step::Field(..)) || self.context.cells.has_owners();
        matches!(address, Value::Pointer(place) if !place.is_raw && place.path.iter().all(is_field))
    }

    /// Before a call that is not followed, which may use a `&mut` as a `&` without counting as a writer.
    pub(super) fn share_borrows(&mut self, value: &Value, moment: &Moment) {
        for pointer in self.borrows(value) {
            self.share_at(&pointer, Warrant::Proof(moment));
        }
    }

    /// After such a call: the owners that it was lent are valid, whatever it has written.
    pub fn retag_borrows(&mut self, value: &Value) {
        if self.follows_cells() {
            for pointer in self.borrows(value) {
                self.share_at(&pointer, Warrant::Callee);
            }
        }
    }

    /// Whoever calls a closure does so through a copy.
    pub fn share_captures(&mut self, captures: Vec<Value>) -> Vec<Value> {
        if !self.follows_cells() {
            return captures;
        }
        let shared = captures
            .iter()
            .map(|capture| self.shared(capture, Warrant::Proof(&Moment::Share)));
        shared.collect()
    }

    fn needs_sharing(&mut self, value: &Value) -> bool {
        let records = self.find_parts(value, EDITED, |_, part| part.as_record().is_some());
        let mut records = records.iter().filter_map(|(_, part)| part.as_record());
        records.any(|record| record.shape == Shape::Cell || !self.is_settled(record))
    }

    pub(super) fn holds_exclusive(&mut self, value: &Value) -> bool {
        let is_exclusive =
            |_: &Self, part: &Value| part.as_record().is_some_and(|it| it.shape == Shape::Cell);
        !self.find_parts(value, EDITED, is_exclusive).is_empty()
    }

    fn share_at(&mut self, address: &Value, warrant: Warrant) {
        match address {
            Value::Choice(choice) => {
                self.run_if(choice.0, |this| this.share_at(&choice.1, warrant));
                self.run_if(!choice.0, |this| this.share_at(&choice.2, warrant));
            }
            Value::Pointer(place) => {
                let content = self.load(address);
                if self.needs_sharing(&content) {
                    let whole = self
                        .owner_around(place)
                        .map_or_else(|| address.clone(), Value::from);
                    let content = self.load(&whole);
                    // The rest of the owner may still be borrowed.
                    let warrant = if whole == *address {
                        warrant
                    } else {
                        Warrant::Proof(&Moment::Share)
                    };
                    let shared = self.shared(&content, warrant);
                    self.store(&whole, shared);
                }
                for inner in self.borrows(&content) {
                    if !inner.is_raw_pointer() && !place.is_raw {
                        self.share_at(&inner, warrant);
                    }
                }
            }
            // A model has made this copy, as `retain` does for its closure.
            _ => {
                let content = self.load(address);
                self.cells.is_stale |= self.holds_exclusive(&content);
            }
        }
    }

    /// The owner that has a cell at or in this place, unless a `&mut` into it may still be in use.
    fn owner_around(&mut self, place: &Pointer) -> Option<Pointer> {
        let mut found = None;
        let mut value = self.content(place.cell);
        for (depth, step) in place.path.iter().enumerate() {
            let slots = self
                .owner_of(&value.ty())
                .into_iter()
                .flat_map(|owner| &owner.slots);
            if slots
                .into_iter()
                .any(|slot| *step == Step::Field(0, slot.fields[0]))
            {
                found = found.or(Some(depth));
            } else if CellKind::of(&value.ty()).is_some() {
                found = None;
            }
            value = self.step(&value, step);
        }
        let owner = Pointer {
            path: place.path[..found?].to_vec(),
            ..place.clone()
        };
        let is_within = |other: &Value| {
            matches!(other, Value::Pointer(other) if other.cell == owner.cell
                && other.path.starts_with(&owner.path)
                && !place.path.starts_with(&other.path))
        };
        (!self.state().memory.values().any(is_within)).then_some(owner)
    }

    fn shared(&mut self, value: &Value, warrant: Warrant) -> Value {
        self.map_edited(value, &mut |this, part| match part {
            Value::Record(record) if record.shape == Shape::Cell => Some(this.shared_alone(part)),
            Value::Record(record) if !this.is_settled(record) => {
                Some(this.retagged(record, warrant))
            }
            Value::Collection(items) if this.needs_sharing(part) => {
                Some(this.with_unknown_items(items).into())
            }
            _ => None,
        })
    }

    /// A cell that no owner in sight has.
    fn shared_alone(&mut self, cell: &Value) -> Value {
        self.escape_contents(cell);
        match &forms(cell)[..] {
            [form] if self.owned(form.identity).is_none() => {
                Value::Opaque(form.identity, cell.ty())
            }
            _ => self.fresh(&cell.ty()),
        }
    }

    fn escape_contents(&mut self, cell: &Value) {
        for form in forms(cell) {
            if let Some(content) = &form.content {
                self.run_if(form.holds, |this| {
                    this.check_valid(content, &Moment::Store);
                    this.escape_valid(content);
                });
            }
        }
    }

    fn retagged(&mut self, record: &Rc<Record>, warrant: Warrant) -> Value {
        let Some(owner) = self.owner_of(&record.ty) else {
            return Value::Record(record.clone());
        };
        if let Warrant::Proof(moment) = warrant {
            self.check_owner(record, moment);
        }
        let key = self.key_of(record, owner);
        let shared = self.with_cells(record, |this, _, cell| {
            this.escape_contents(&cell);
            Value::Opaque(this.fresh_number(Interval::ALL), cell.ty())
        });
        self.tag_with_key(&shared, Some(key));
        Value::Record(shared)
    }

    /// After `let count = &self.count; self.most += 1; self.enter();`, a read through `count`
    /// would still assume the old bound.
    pub(super) fn check_not_lent(&mut self, record: &Rc<Record>) {
        let Some(owner) = self.owner_of(&record.ty) else {
            return;
        };
        let cells = self.forms_in(record, owner);
        for tag in self.tags_among(record, &cells) {
            for (slot, forms) in owner.slots.iter().zip(&cells) {
                let lent = forms.iter().filter(|form| {
                    form.content.is_none()
                        && self.cells.lent.contains(&form.identity)
                        && tag.cells.iter().any(|cell| cell.0 == form.identity)
                });
                let is_lent = Prop::any(lent.map(|form| form.holds));
                let goal = is_lent.implies(self.has_fields_of(record, &tag));
                if !goal.is_true() {
                    self.prove_and_assume(goal, |_| {
                        let failure = format!(
                            "changes a field of `{}` while `{}` may be borrowed",
                            owner.name, slot.name
                        );
                        Claim::new(Code::Invariant, failure, "shared here, with the new value")
                            .clause(&slot.span, "names both")
                            .help(format!("use `{}.get_mut()`", slot.name))
                    });
                }
            }
        }
    }

    /// The value with what `edit` gives for its parts, outer ones first, as far as [`EDITED`] goes.
    pub(super) fn map_edited(
        &mut self,
        value: &Value,
        edit: &mut dyn FnMut(&mut Self, &Value) -> Option<Value>,
    ) -> Value {
        if value.is_scalar() || !self.spend_on(value) {
            return value.clone();
        }
        let value = edit(self, value).unwrap_or_else(|| value.clone());
        let mut map_if = |this: &mut Self, exists: Prop, part: &Value| {
            let mut mapped = part.clone();
            if matches!(
                part,
                Value::Record(_) | Value::Choice(_) | Value::Collection(_)
            ) {
                this.run_if(exists, |this| mapped = this.map_edited(part, edit));
            }
            mapped
        };
        match &value {
            Value::Choice(choice) => {
                let arms = (
                    map_if(self, choice.0, &choice.1),
                    map_if(self, !choice.0, &choice.2),
                );
                if (&arms.0, &arms.1) == (&choice.1, &choice.2) {
                    value
                } else {
                    self.merge(choice.0, &arms.0, &arms.1)
                }
            }
            Value::Record(record) if record.origin.is_none() => {
                let mut changed = record.edited();
                for (fields, active) in changed.variants.iter_mut().zip(&record.active) {
                    fields
                        .iter_mut()
                        .for_each(|field| *field = map_if(self, *active, field));
                }
                if changed.variants == record.variants {
                    value
                } else {
                    changed.into()
                }
            }
            _ => value,
        }
    }

    /// The address of the content of the cell at `address`, which is exclusive from now on.
    pub fn take_content(&mut self, address: &Value) -> Option<Value> {
        let cell = self.load(address);
        let ty = cell.ty();
        (self.may_take(&ty) && self.may_take_at(address) && !self.in_formula()).then_some(())?;
        if !matches!(cell, Value::Record(_)) || self.cells.is_stale {
            let taken = self.made_exclusive(&cell)?;
            self.store(address, taken);
        }
        Some(self.project(address, Step::Field(0, 0)))
    }

    /// What a cell holds that is taken by value.
    pub fn content_by_value(&mut self, cell: &Value) -> Option<Value> {
        (self.follows_cells() && self.may_take(&cell.ty())).then_some(())?;
        Some(self.made_exclusive(cell)?.as_record()?.fields()[0].clone())
    }

    fn made_exclusive(&mut self, cell: &Value) -> Option<Value> {
        self.cells.has_exclusive = true;
        let ty = cell.ty();
        let mut taken = None;
        for form in forms(cell) {
            let content = match (form.content, self.owned(form.identity)) {
                (Some(content), _) if !self.cells.is_stale => content,
                (None, Some(owned)) => {
                    let group = owned.slot().group.iter();
                    let contents = group
                        .map(|slot| (*slot, self.content_when_taken(&owned.beside(*slot))))
                        .collect();
                    self.run_if(form.holds, |this| this.assume_clauses(&owned, &contents));
                    self.content_when_taken(&owned)
                }
                _ => self.any_content(&ty),
            };
            let one = exclusive(&ty, content, form.identity);
            taken = Some(taken.map_or(one.clone(), |others| self.merge(form.holds, &one, &others)));
        }
        taken
    }

    /// `Mutex::new(content)` and its like.
    pub fn new_cell(&mut self, ty: &Ty, content: &Value) -> Option<Value> {
        (self.context.cells.has_owners() && self.may_take(ty) && !self.in_formula())
            .then_some(())?;
        self.escape(content, &Moment::Store);
        Some(exclusive(
            ty,
            content.clone(),
            self.fresh_number(Interval::ALL),
        ))
    }
}
