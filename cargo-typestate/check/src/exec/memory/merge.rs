//! One value for two.

use std::rc::Rc;

use crate::exec::Executor;
use crate::logic::{Num, Prop, Set};
use crate::types::family;
use crate::value::{Collection, Ghost, Record, Store, Value};

impl Executor<'_> {
    /// The value that is `then` where `condition` holds, else `otherwise`.
    pub fn merge(&mut self, condition: Prop, then: &Value, otherwise: &Value) -> Value {
        if let Some(holds) = condition.as_constant() {
            return if holds {
                then.clone()
            } else {
                otherwise.clone()
            };
        }
        if !self.spend_on(then) || !self.spend_on(otherwise) {
            return Value::Absent;
        }
        let merged: Option<Value> = match (then, otherwise) {
            _ if then == otherwise => Some(then.clone()),
            // Whether such a value is still there decides whether it is dropped.
            (Value::Absent, present) | (present, Value::Absent) => Some(present.clone())
                .filter(|value| !self.may_be_unfinished(value) && !self.holds_owned_guard(value)),
            (Value::Bool(a), Value::Bool(b)) => Some(condition.choose(*a, *b).into()),
            (Value::Int(a, int), Value::Int(b, _)) => {
                Some(Value::Int(Num::choose(condition, *a, *b), *int))
            }

            (Value::Shared(a), Value::Shared(b)) => Some(self.merge(condition, a, b).shared()),
            (Value::Opaque(a, ty), Value::Opaque(b, other))
                if ty == other && !self.types.contents(ty).borrow && !family::is_vague(ty) =>
            {
                Some(Value::Opaque(Num::choose(condition, *a, *b), ty.clone()))
            }
            (Value::Record(a), Value::Record(b)) => self.merge_records(condition, a, b),
            (Value::Collection(a), Value::Collection(b)) => merge_collections(condition, a, b),
            (Value::Opaque(..), _) | (_, Value::Opaque(..)) => {
                let opened: (Value, Value) = (
                    self.open(&then.clone().retyped(&otherwise.ty())),
                    self.open(&otherwise.clone().retyped(&then.ty())),
                );
                let is_open: bool =
                    !matches!(opened, (Value::Opaque(..), _) | (_, Value::Opaque(..)));
                let is_explicit: bool =
                    !matches!((then, otherwise), (Value::Opaque(..), Value::Opaque(..)));
                (is_open && is_explicit).then(|| self.merge(condition, &opened.0, &opened.1))
            }
            _ => None,
        };
        merged.unwrap_or_else(|| choice(condition, then, otherwise))
    }

    /// Merges two values of which at most one is present, or whose absence does not matter.
    pub fn merge_present(&mut self, condition: Prop, then: &Value, otherwise: &Value) -> Value {
        match (then, otherwise) {
            (Value::Absent, present) | (present, Value::Absent) => present.clone(),
            _ => self.merge(condition, then, otherwise),
        }
    }

    fn merge_records(&mut self, condition: Prop, a: &Record, b: &Record) -> Option<Value> {
        let sizes = |record: &Record| record.variants.iter().map(Vec::len).collect::<Vec<usize>>();
        // Behind `dyn`, the type of a `Bar<1>` or a `Bar<2>` picks the impl.
        // A value that was not built in sight picks none.
        let may_be_aliases = |a: &Record, b: &Record| {
            a.origin.and(b.origin).is_some()
                && a.ghost.is_none()
                && self.types.without_aliases(&a.ty) == self.types.without_aliases(&b.ty)
        };
        let are_distinct: bool = a.ty != b.ty
            && !may_be_aliases(a, b)
            && self.types.adt(&a.ty).is_some()
            && !family::is_vague(&a.ty)
            && !family::is_vague(&b.ty);
        if a.shape != b.shape || a.path() != b.path() || sizes(a) != sizes(b) || are_distinct {
            return None;
        }
        let choose_all = |a: &[Prop], b: &[Prop]| {
            a.iter()
                .zip(b)
                .map(|(a, b)| condition.choose(*a, *b))
                .collect::<Vec<Prop>>()
        };
        let mut variants: Vec<Vec<Value>> = Vec::new();
        for (index, (first, second)) in a.variants.iter().zip(&b.variants).enumerate() {
            variants.push(
                match (a.active[index].is_false(), b.active[index].is_false()) {
                    (true, _) => second.clone(),
                    (_, true) => first.clone(),
                    _ => first
                        .iter()
                        .zip(second)
                        .map(|(first, second)| self.merge(condition, first, second))
                        .collect(),
                },
            );
        }
        let ghost: Option<Ghost> = a.ghost.as_ref().zip(b.ghost.as_ref()).map(|(a, b)| Ghost {
            birth: Num::choose(condition, a.birth, b.birth),
            version: Num::choose(condition, a.version, b.version),
            states: choose_all(&a.states, &b.states),
        });
        let ty = if family::is_vague(&a.ty) {
            &b.ty
        } else {
            &a.ty
        };
        let origin: Option<Num> = a
            .origin
            .zip(b.origin)
            .map(|(a, b)| Num::choose(condition, a, b));
        let active: Vec<Prop> = choose_all(&a.active, &b.active);
        Some(
            Record {
                shape: a.shape.clone(),
                ty: ty.clone(),
                active,
                variants,
                ghost,
                origin,
            }
            .into(),
        )
    }
}

/// A choice with one arm for each distinct value, however often choices have been merged.
fn choice(condition: Prop, then: &Value, otherwise: &Value) -> Value {
    let mut arms: Vec<(Prop, &Value)> = Vec::new();
    let mut pending: Vec<(Prop, &Value)> = vec![(!condition, otherwise), (condition, then)];
    while let Some((is_chosen, value)) = pending.pop() {
        match (value, arms.iter_mut().find(|(_, known)| *known == value)) {
            (Value::Choice(choice), _) => pending.extend([
                (is_chosen & !choice.0, &choice.2),
                (is_chosen & choice.0, &choice.1),
            ]),
            (_, Some((known, _))) => *known = *known | is_chosen,
            (_, None) => arms.push((is_chosen, value)),
        }
    }
    let last: Value = arms.pop().map_or(Value::Absent, |(_, value)| value.clone());
    arms.into_iter()
        .rev()
        .fold(last, |others, (is_chosen, value)| {
            Value::Choice(Rc::new((is_chosen, value.clone(), others)))
        })
}

fn merge_collections(condition: Prop, a: &Collection, b: &Collection) -> Option<Value> {
    let store: Rc<Store> = if a.store == b.store {
        a.store.clone()
    } else {
        Rc::new(Store::Choice(condition, a.store.clone(), b.store.clone()))
    };
    // An array's type holds its length, which the other slice need not have.
    let ty = match &*a.ty {
        typestate_mir::TyKind::Array(element, _) if a.ty != b.ty => {
            typestate_mir::TyKind::Slice(element.clone()).into()
        }
        _ => a.ty.clone(),
    };
    let merged: Collection = Collection {
        ty,
        keys: Set::choose(condition, a.keys, b.keys),
        length: Num::choose(condition, a.length, b.length),
        start: Num::choose(condition, a.start, b.start),
        origin: a
            .origin
            .zip(b.origin)
            .map(|(a, b)| Num::choose(condition, a, b)),
        store,
        ..a.clone()
    };
    (a.kind == b.kind).then(|| merged.into())
}
