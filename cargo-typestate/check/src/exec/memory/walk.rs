//! The one way through the parts of a value: [`Executor::walk`] visits them, and
//! [`Executor::rewrite`] replaces them.
//!
//! What a caller does not see is where a false proof can hide. So neither has a default: the
//! caller says what an opaque value means to it, and what lies beyond a depth limit.

use crate::exec::Executor;
use crate::logic::{Interval, Prop};
use crate::value::{Pointer, Shape, Step, Value};

/// What a walk makes of an opaque value that it enters.
#[derive(Clone, Copy)]
pub enum Opaque {
    /// It is visited whole. Sound where its type answers the question.
    Whole,
    /// Its parts are visited if something has opened it. Sound where the question is about what
    /// the running code has written, since no write gets into a value without opening it.
    AsOpened,
    /// It is opened, down to this many opaque values within each other, and `AsOpened` below.
    Open(usize),
}

#[derive(Clone, Copy)]
pub struct Walk {
    pub opaque: Opaque,
    /// Whether to go into a reference, a record, a collection or an opaque value. Both arms of a
    /// choice are always visited.
    pub enters: fn(&mut Executor, &Value) -> bool,
}

/// A part of a value that a walk has reached.
pub struct Found<'w> {
    pub value: &'w Value,
    /// Where the whole has this part.
    pub exists: Prop,
    /// What holds it, and the field if that is a record.
    holder: Option<(&'w Found<'w>, Option<Step>)>,
}

impl Found<'_> {
    /// Whether no reference lies between the whole and this part.
    pub fn is_owned(&self) -> bool {
        !self
            .holders()
            .any(|holder| matches!(holder, Value::Shared(_) | Value::Pointer(_)))
    }

    /// Where it lies, if it is what a pointer points to, or a field of that.
    pub fn place(&self) -> Option<Pointer> {
        let (holder, field) = self.holder.as_ref()?;
        match (holder.value, field) {
            (Value::Pointer(pointer), _) => Some(Pointer::clone(pointer)),
            (Value::Opaque(..), _) => holder.place(),
            (_, field) => Some(holder.place()?.join(field.clone()?)),
        }
    }

    fn holders(&self) -> impl Iterator<Item = &Value> {
        let holder = self.holder.as_ref();
        std::iter::successors(holder, |(found, _)| found.holder.as_ref())
            .map(|(found, _)| found.value)
    }
}

/// What a rewrite does with one part.
pub enum Edit {
    Keep,
    Replace(Value),
    /// It becomes any valid value of its type.
    Havoc,
    /// Its fields are rewritten.
    Descend,
}

/// What a rewrite does where it should descend and cannot: beyond its depth, or into anything but
/// a tuple, a struct, an enum or a box whose fields are known.
#[derive(Clone, Copy)]
pub enum Unseen {
    Keep,
    Havoc,
}

type Visit<'v, 'a> = &'v mut dyn FnMut(&mut Executor<'a>, &Found);

impl<'a> Executor<'a> {
    /// Visits a value and its parts, inner ones first. A pointer that leads back to itself is
    /// followed once, and of a collection's items only those that were put in are seen.
    pub fn walk(&mut self, value: &Value, walk: Walk, visit: Visit<'_, 'a>) {
        let whole = Found {
            value,
            exists: Prop::constant(true),
            holder: None,
        };
        self.walk_from(&whole, walk, visit);
    }

    /// The parts that a walk reaches and that pass a test, each with where it exists.
    pub fn find_parts(
        &mut self,
        value: &Value,
        walk: Walk,
        test: impl Fn(&Self, &Value) -> bool,
    ) -> Vec<(Prop, Value)> {
        let mut parts = Vec::new();
        self.walk(value, walk, &mut |this, part| {
            if test(this, part.value) {
                parts.push((part.exists, part.value.clone()));
            }
        });
        parts
    }

    /// The value with the edits that `edit` asks for, outer ones first, to a depth of records.
    pub fn rewrite(
        &mut self,
        value: &Value,
        (depth, unseen): (usize, Unseen),
        edit: &mut dyn FnMut(&mut Self, &Value) -> Edit,
    ) -> Value {
        match edit(self, value) {
            Edit::Keep => return value.clone(),
            Edit::Replace(other) => return other,
            Edit::Havoc => return self.fresh(&value.ty()),
            Edit::Descend => {}
        }
        let record = match (self.open(value), unseen) {
            (Value::Record(record), _)
                if depth > 0 && matches!(record.shape, Shape::Data | Shape::Boxed) =>
            {
                record
            }
            (_, Unseen::Keep) => return value.clone(),
            (_, Unseen::Havoc) => return self.fresh(&value.ty()),
        };
        let mut changed = record.edited();
        for (fields, active) in changed.variants.iter_mut().zip(&record.active) {
            for field in fields.iter_mut().filter(|field| **field != Value::Absent) {
                self.run_if(*active, |this| {
                    *field = this.rewrite(field, (depth - 1, unseen), edit)
                });
            }
        }
        // Any write may change the opaque sets, which no field shows.
        match &mut changed.ghost {
            Some(ghost) if self.has_opaque_sets(&record.ty) => {
                ghost.version = self.fresh_number(Interval::ALL)
            }
            _ if changed.variants == record.variants => return value.clone(),
            _ => {}
        }
        changed.into()
    }

    fn walk_from(&mut self, found: &Found, walk: Walk, visit: Visit<'_, 'a>) {
        let value = found.value;
        if found.exists.is_false() || value.is_scalar() || !self.spend_on(value) {
            return;
        }
        if matches!(value, Value::Choice(_)) || (walk.enters)(self, value) {
            self.walk_within(found, walk, visit);
        }
        visit(self, found);
    }

    fn walk_within(&mut self, found: &Found, walk: Walk, visit: Visit<'_, 'a>) {
        let mut go_to = |this: &mut Self, value: &Value, exists: Prop, field: Option<Step>| {
            if !value.is_scalar() {
                let part = Found {
                    value,
                    exists: found.exists & exists,
                    holder: Some((found, field)),
                };
                this.walk_from(&part, walk, visit);
            }
        };
        let always = Prop::constant(true);
        match found.value {
            Value::Opaque(..) => {
                if let Some(opened) = self.opened_for(found, walk.opaque) {
                    go_to(self, &opened, always, None);
                }
            }
            Value::Shared(inner) => go_to(self, inner, always, None),
            Value::Pointer(_) if found.holders().all(|holder| holder != found.value) => {
                let content = self.load(found.value);
                go_to(self, &content, always, None);
            }
            Value::Record(record) => {
                for (field, active, part) in record.parts() {
                    go_to(self, part, active, Some(field));
                }
            }
            Value::Collection(collection) if collection.has_value(&|item| !item.is_scalar()) => {
                for (is_there, item) in collection.known_values() {
                    go_to(self, &item, is_there, None);
                }
            }
            Value::Choice(choice) => {
                go_to(self, &choice.1, choice.0, None);
                go_to(self, &choice.2, !choice.0, None);
            }
            _ => {}
        }
    }

    /// What stands for an opaque part, unless it stays whole.
    fn opened_for(&mut self, found: &Found, opaque: Opaque) -> Option<Value> {
        let depth = || {
            found
                .holders()
                .filter(|holder| matches!(holder, Value::Opaque(..)))
                .count()
        };
        let mut opened = None;
        match opaque {
            Opaque::Whole => {}
            // Opening assumes that the value exists, so it happens only where it does.
            Opaque::Open(limit) if depth() < limit => {
                self.run_if(found.exists, |this| opened = Some(this.open(found.value)))
            }
            Opaque::Open(_) | Opaque::AsOpened => opened = self.opened(found.value),
        }
        opened.filter(|opened| opened != found.value)
    }
}
