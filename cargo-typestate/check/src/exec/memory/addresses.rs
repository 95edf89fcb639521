//! Reading and writing through references, and the places of MIR.
//!
//! An *address* is a value that refers to another: a pointer, a shared copy, or a choice of those.

use std::rc::Rc;

use typestate_mir::{Local, Mutability, Name, Place, Projection, Ty, TyKind};

use crate::exec::Executor;
use crate::logic::{Interval, Num};
use crate::trace::EventKind;
use crate::types::family::{self, Family};
use crate::value::{Cell, Collection, Kind, Record, Shape, Step, Value};

impl Executor<'_> {
    pub fn load(&mut self, address: &Value) -> Value {
        match self.open(address) {
            Value::Shared(value) => Rc::unwrap_or_clone(value),
            Value::Pointer(pointer) => {
                let root: Value = self.content(pointer.cell);
                pointer
                    .path
                    .iter()
                    .fold(root, |value, step| self.step(&value, step))
            }
            Value::Choice(choice) => {
                let (then, otherwise): (Value, Value) =
                    (self.load(&choice.1), self.load(&choice.2));
                self.merge(choice.0, &then, &otherwise)
            }
            Value::Absent => Value::Absent,
            other => self.fresh(&family::argument(&other.ty(), 0)),
        }
    }

    pub fn store(&mut self, address: &Value, value: Value) {
        match self.open(address) {
            Value::Pointer(pointer) => {
                let root: Value = if pointer.path.is_empty() {
                    Value::Absent
                } else {
                    self.content(pointer.cell)
                };
                let root: Value = self.written(&root, &pointer.path, value);
                self.paths.state.memory.insert(pointer.cell, root);
                if matches!(pointer.cell, Cell::Heap(_)) {
                    self.record(EventKind::Written);
                }
            }
            Value::Choice(choice) => {
                let store = |address: &Value, this: &mut Self| {
                    this.store(address, value.clone());
                    Value::Absent
                };
                self.branch(
                    choice.0,
                    |this| store(&choice.1, this),
                    |this| store(&choice.2, this),
                );
            }
            _ => self.escape_to_unknown(&value),
        }
    }

    /// Stores a value and returns the one that was there.
    pub fn replace(&mut self, address: &Value, value: Value) -> Value {
        let old: Value = self.load(address);
        self.store(address, value);
        old
    }

    /// The address of a part of what `address` refers to.
    pub fn project(&mut self, address: &Value, step: Step) -> Value {
        match self.open(address) {
            Value::Pointer(pointer) => pointer.join(step).into(),
            Value::Choice(choice) => {
                let (then, otherwise): (Value, Value) = (
                    self.project(&choice.1, step.clone()),
                    self.project(&choice.2, step),
                );
                self.merge(choice.0, &then, &otherwise)
            }
            other => {
                let whole: Value = self.load(&other);
                self.step(&whole, &step).shared()
            }
        }
    }

    /// Follows references, and boxes too, until it finds something else.
    pub fn behind_references(&mut self, value: &Value) -> Value {
        let is_reference = |value: &Value| match value {
            Value::Shared(_) | Value::Pointer(_) => true,
            other => matches!(*other.ty(), TyKind::Ref(..)),
        };
        match value {
            Value::Choice(choice) => {
                let (then, otherwise) = (
                    self.behind_references(&choice.1),
                    self.behind_references(&choice.2),
                );
                self.merge_present(choice.0, &then, &otherwise)
            }
            Value::Record(record) if record.shape == Shape::Boxed => {
                self.behind_references(&record.fields()[0])
            }
            _ if is_reference(value) => {
                let pointee: Value = self.load(value);
                self.behind_references(&pointee)
            }
            _ if matches!(
                Family::of(&value.ty()),
                Family::Box | Family::Counted | Family::Pin
            ) =>
            {
                let opened: Value = self.open(value);
                if opened == *value {
                    opened
                } else {
                    self.behind_references(&opened)
                }
            }
            _ => value.clone(),
        }
    }

    /// The opened value that a reference of any depth leads to.
    pub fn target(&mut self, value: &Value) -> Value {
        let value: Value = self.behind_references(value);
        self.open(&value)
    }

    pub fn collection(&mut self, value: &Value) -> Option<Rc<Collection>> {
        match self.target(value) {
            Value::Collection(collection) => Some(collection),
            _ => None,
        }
    }

    /// Puts a value where a model can borrow it. [`Self::take_temporary`] gets it back.
    pub fn temporary(&mut self, value: Value) -> Value {
        self.values.temporaries += 1;
        self.paths
            .state
            .memory
            .insert(Cell::Temporary(self.values.temporaries), value);
        Value::pointer(Cell::Temporary(self.values.temporaries))
    }

    pub fn take_temporary(&mut self, temporary: &Value) -> Value {
        match temporary {
            Value::Pointer(pointer) => self
                .paths
                .state
                .memory
                .remove(&pointer.cell)
                .unwrap_or(Value::Absent),
            _ => Value::Absent,
        }
    }

    pub fn content(&self, cell: Cell) -> Value {
        self.paths
            .state
            .memory
            .get(&cell)
            .cloned()
            .unwrap_or_else(|| self.first_content(cell))
    }

    pub fn local(&self, local: Local) -> Cell {
        Cell::Local(self.frames().len() - 1, local)
    }

    /// The address of a place, and its type. For shared access, a copy will do.
    pub fn address(&mut self, place: &Place, access: Mutability) -> (Value, Ty) {
        let mut ty: Ty = self.ty(&self.frame().body.locals[place.local].ty);
        let cell: Cell = self.local(place.local);
        let mut address: Value = if access == Mutability::Mutable {
            Value::pointer(cell)
        } else {
            self.content(cell).shared()
        };
        let mut variant: Option<&Name> = None;
        for projection in &place.projection {
            if let Projection::Downcast(name) = projection {
                variant = Some(name);
                continue;
            }
            let next: Ty = match projection {
                Projection::Field(_, ty) | Projection::Cast(ty) => self.ty(ty),
                _ => projection.applied_to(&ty),
            };
            let base: Value = self.typed_content(&address, &ty);
            if access == Mutability::Shared {
                address = base.clone().shared();
            }
            address = match projection {
                Projection::Deref => self.dereference(&address, &base, &next),
                Projection::Field(index, _) => {
                    self.field(&address, &base, (variant.take(), *index), &next)
                }
                Projection::Cast(_) | Projection::Downcast(_) => address,
                _ => self.element(&address, &base, projection, &next),
            };
            ty = next;
        }
        (address, ty)
    }

    /// Loads a value, and settles its type for good if MIR knows it better.
    pub fn typed_content(&mut self, address: &Value, ty: &Ty) -> Value {
        let stored: Value = self.load(address);
        let value: Value = match stored.clone() {
            Value::Absent if !self.paths.state.is_dead => self.fresh(ty),
            Value::Opaque(identity, old) if family::is_vague(&old) && !family::is_vague(ty) => {
                self.with_identity(identity, ty)
            }
            // Only a reference that was made in sight tells the type behind its `dyn`.
            Value::Opaque(identity, old)
                if old != *ty
                    && matches!(&**ty, TyKind::Ref(_, pointee) if matches!(**pointee, TyKind::Dyn(_))) =>
            {
                Value::Opaque(identity, ty.clone())
            }
            other => return other,
        };
        if matches!(address, Value::Pointer(_)) {
            self.store(address, value.clone());
        }
        value
    }

    /// The address of what the pointer or the box `base`, which lies at `address`, refers to.
    pub fn dereference(&mut self, address: &Value, base: &Value, pointee: &Ty) -> Value {
        match self.open(base) {
            Value::Record(record) if matches!(record.shape, Shape::Boxed | Shape::Guard) => {
                self.project(address, Step::Field(0, 0))
            }
            reference @ (Value::Shared(_) | Value::Pointer(_)) => reference,
            Value::Choice(choice) => {
                let (then, otherwise) = (
                    self.dereference(address, &choice.1, pointee),
                    self.dereference(address, &choice.2, pointee),
                );
                self.merge(choice.0, &then, &otherwise)
            }
            _ => self.with_loss(
                || "the checker does not know what this points to".to_owned(),
                |this| {
                    this.havoc_exposed();
                    this.pointer_like(base, pointee)
                },
            ),
        }
    }

    fn field(
        &mut self,
        address: &Value,
        base: &Value,
        (variant, index): (Option<&Name>, usize),
        ty: &Ty,
    ) -> Value {
        match self.open(base) {
            Value::Record(record)
                if record.ghost.is_some() && self.types.layout(&record.ty).is_none() =>
            {
                self.field_of_specified(address, &record, (variant, index), ty)
            }
            Value::Record(record)
                if !matches!(
                    record.shape,
                    Shape::Boxed | Shape::Guard | Shape::Cell | Shape::Model(_)
                ) =>
            {
                let layout = self.types.layout(&record.ty);
                let number: Option<usize> = variant.map_or(Some(0), |name| layout?.variant(name));
                match number.filter(|number| {
                    record
                        .variants
                        .get(*number)
                        .is_some_and(|fields| index < fields.len())
                }) {
                    Some(number) => self.project(address, Step::Field(number, index)),
                    None => self.unsupported("a field that the type's definition does not have"),
                }
            }
            Value::Opaque(identity, whole) if matches!(address, Value::Shared(_)) => {
                let name: String = format!(
                    "{}#{}.{index}",
                    family::path_of(&whole).unwrap_or_default(),
                    variant.map_or("", |name| name)
                );
                let part: Value = if self.types.contents(ty).borrow {
                    self.fresh(ty)
                } else {
                    self.part(&name, identity, ty)
                };
                part.shared()
            }
            _ => self.unseen_part(address, ty),
        }
    }

    /// A public field of a type with a spec. A write to it keeps the tracked states, and nothing else.
    fn field_of_specified(
        &mut self,
        address: &Value,
        record: &Rc<Record>,
        (variant, index): (Option<&Name>, usize),
        ty: &Ty,
    ) -> Value {
        if let (Value::Shared(_), Some(ghost)) = (address, &record.ghost) {
            let name = format!(
                "{}#{}.{index}",
                record.path().map_or("", |it| it),
                variant.map_or("", |it| it)
            );
            let part = match self.types.contents(ty).borrow {
                true => self.fresh(ty),
                false => self.part(&name, ghost.version, ty),
            };
            return part.shared();
        }
        self.with_loss(
            || "the checker does not follow this field".to_owned(),
            |this| {
                this.havoc_borrows(address, crate::exec::ownership::havoc::Keep::States);
                this.fresh_pointer(ty)
            },
        )
    }

    fn element(
        &mut self,
        address: &Value,
        base: &Value,
        projection: &Projection,
        ty: &Ty,
    ) -> Value {
        let Value::Collection(sequence) = self.open(base) else {
            return self.unseen_part(address, ty);
        };
        let index: Num = match projection {
            Projection::Index(local) => self.number(&self.content(self.local(*local))),
            Projection::ConstantIndex {
                offset,
                from_end: false,
            } => Num::constant(*offset),
            Projection::ConstantIndex {
                offset,
                from_end: true,
            } => sequence.length - Num::constant(*offset),
            _ => {
                let items: Value = self.project(address, Step::Items);
                return self.unseen_part(&items, ty);
            }
        };
        self.project(address, Step::Item(index))
    }

    /// The address of a part that cannot be told from the rest of the value.
    fn unseen_part(&mut self, address: &Value, ty: &Ty) -> Value {
        self.with_loss(
            || "the checker does not follow this part of the value".to_owned(),
            |this| {
                this.escape_to_unknown(address);
                this.fresh_pointer(ty)
            },
        )
    }

    pub fn step(&mut self, value: &Value, step: &Step) -> Value {
        match (self.open(value), step) {
            (_, Step::Items) => value.clone(),
            (Value::Collection(sequence), Step::Part(start, length)) => {
                self.slice(&sequence, *start, *length).into()
            }
            (Value::Record(record), Step::Field(variant, index)) => record
                .variants
                .get(*variant)
                .and_then(|fields| fields.get(*index))
                .cloned()
                .unwrap_or(Value::Absent),
            (Value::Collection(collection), Step::Item(at)) if collection.kind != Kind::Set => {
                self.item(&collection, *at)
            }
            (Value::Choice(choice), _) => {
                let (then, otherwise): (Value, Value) =
                    (self.step(&choice.1, step), self.step(&choice.2, step));
                self.merge(choice.0, &then, &otherwise)
            }
            _ => Value::Absent,
        }
    }

    /// `whole` with `value` at `path`.
    fn written(&mut self, whole: &Value, path: &[Step], value: Value) -> Value {
        let Some((step, rest)) = path.split_first().filter(|(step, _)| **step != Step::Items)
        else {
            return value;
        };
        match (self.open(whole), step) {
            (Value::Record(record), Step::Field(variant, index))
                if record
                    .variants
                    .get(*variant)
                    .is_some_and(|fields| *index < fields.len()) =>
            {
                let (before, mut record) = (&*record, record.edited());
                record.variants[*variant][*index] =
                    self.written(&record.variants[*variant][*index], rest, value);
                self.note_write(&mut record, *variant, *index);
                self.note_holder_written(before, &record, *index);
                self.note_guard_written(&record);
                record.into()
            }
            (Value::Collection(collection), Step::Item(at)) if collection.kind != Kind::Set => {
                let old: Value = if rest.is_empty() {
                    Value::Absent
                } else {
                    self.item(&collection, *at)
                };
                let item: Value = self.written(&old, rest, value);
                self.with_item(&collection, *at, item).into()
            }
            (Value::Choice(choice), _) => {
                let (then, otherwise): (Value, Value) = (
                    self.written(&choice.1, path, value.clone()),
                    self.written(&choice.2, path, value),
                );
                self.merge(choice.0, &then, &otherwise)
            }
            (Value::Collection(sequence), Step::Part(start, length))
                if let Some(part) = self.collection(&value) =>
            {
                self.with_slice(&sequence, (*start, *length), &part).into()
            }
            (Value::Absent, _) => Value::Absent,
            _ => self.unsupported("a write into a value whose layout is not known"),
        }
    }

    fn note_write(&mut self, record: &mut Record, variant: usize, index: usize) {
        let Some(ghost) = &mut record.ghost else {
            return;
        };
        if self.has_opaque_sets(&record.ty) {
            ghost.version = self.fresh_number(Interval::ALL);
        }
        // Only a model writes a field that stands in for private ones, and it knows of no states.
        if self.types.specified(&record.ty).is_some()
            && crate::types::library::stand_ins::variants(&record.ty).is_some()
        {
            ghost.states = self.states_with_identity(ghost.version, &record.ty);
        }
        if let Some(layout) = self.types.layout(&record.ty) {
            self.record(EventKind::Changed(
                ghost.birth,
                layout.variants[variant].fields[index].0.clone(),
            ));
        }
    }
}
