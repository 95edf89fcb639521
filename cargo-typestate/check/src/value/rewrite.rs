//! Substitution in the terms of a value.

use std::rc::Rc;

use super::{Collection, Ghost, Layer, Record, Store, Value};
use crate::logic::{Num, Prop, Set, Term};

impl Value {
    /// The value with `change` applied to each of its terms. Absent if it holds a pointer.
    pub fn with_terms(&self, change: &mut dyn FnMut(Term) -> Term) -> Option<Value> {
        Some(match self {
            Value::Absent | Value::Function(_) => self.clone(),
            Value::Pointer(_) => return None,
            Value::Bool(prop) => Value::Bool(Prop(change(prop.0))),
            Value::Int(number, int) => Value::Int(Num(change(number.0)), *int),
            Value::Opaque(identity, ty) => Value::Opaque(Num(change(identity.0)), ty.clone()),
            Value::Shared(inner) => inner.with_terms(change)?.shared(),
            Value::Record(record) => record.with_terms(change)?.into(),
            Value::Collection(collection) => collection.with_terms(change)?.into(),
            Value::Choice(choice) => Value::Choice(Rc::new((
                Prop(change(choice.0.0)),
                choice.1.with_terms(change)?,
                choice.2.with_terms(change)?,
            ))),
        })
    }
}

impl Record {
    fn with_terms(&self, change: &mut dyn FnMut(Term) -> Term) -> Option<Record> {
        let mut changed = self.clone();
        for field in changed.variants.iter_mut().flatten() {
            *field = field.with_terms(change)?;
        }
        changed
            .active
            .iter_mut()
            .for_each(|active| active.0 = change(active.0));
        changed.origin = self.origin.map(|origin| Num(change(origin.0)));
        changed.ghost = self.ghost.as_ref().map(|ghost| Ghost {
            birth: Num(change(ghost.birth.0)),
            version: Num(change(ghost.version.0)),
            states: ghost
                .states
                .iter()
                .map(|state| Prop(change(state.0)))
                .collect(),
        });
        Some(changed)
    }
}

impl Collection {
    fn with_terms(&self, change: &mut dyn FnMut(Term) -> Term) -> Option<Collection> {
        let store = Store::fold(&self.store, &mut |layer: Layer<Option<Rc<Store>>>| {
            Some(Rc::new(match layer {
                Layer::Unknown(identity) => Store::Unknown(Num(change(identity.0))),
                Layer::Put(earlier, slot, value) => {
                    Store::Put(earlier?, Num(change(slot.0)), value.with_terms(change)?)
                }
                Layer::Choice(condition, then, otherwise) => {
                    Store::Choice(Prop(change(condition.0)), then?, otherwise?)
                }
            }))
        })?;
        Some(Collection {
            keys: Set(change(self.keys.0)),
            length: Num(change(self.length.0)),
            start: Num(change(self.start.0)),
            origin: self.origin.map(|origin| Num(change(origin.0))),
            store,
            ..self.clone()
        })
    }
}
