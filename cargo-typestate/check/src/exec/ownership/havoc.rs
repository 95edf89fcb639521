//! Forgets what may have been written through a borrow.

use std::rc::Rc;

use typestate_mir::TyKind;

use crate::exec::Executor;
use crate::exec::memory::walk::{Edit, Opaque, Unseen, Walk};
use crate::logic::{Interval, Set};
use crate::value::{Collection, Ghost, Kind, Pointer, Record, Shape, Value};

/// How deep opaque values are opened. What lies below and was never opened is unknown already.
const DEPTH: usize = 8;

/// All that can be written through a value. What closures borrow is left to their bodies.
const WRITABLE: Walk = Walk {
    opaque: Opaque::Open(DEPTH),
    enters: |this, value| match value {
        Value::Pointer(_) => true,
        Value::Shared(_) => false,
        _ if value.is_code() => false,
        _ => this.types.contents(&value.ty()).borrow || !this.borrows(value).is_empty(),
    },
};

/// What stays known of a value that may have been written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    Nothing,
    /// Its tracked states, and those of its fields.
    States,
}

impl Executor<'_> {
    /// Makes all that a value borrows mutably unknown.
    pub fn havoc_borrows(&mut self, value: &Value, keep: Keep) {
        self.walk(value, WRITABLE, &mut |this, part| {
            if let Value::Pointer(place) = part.value {
                this.run_if(part.exists, |this| this.havoc_place(place, keep));
            }
        });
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

    fn havoc_place(&mut self, place: &Rc<Pointer>, keep: Keep) {
        let pointer = Value::Pointer(place.clone());
        let content = self.load(&pointer);
        let is_of_items = place.is_to_items();
        let opened = self.opened(&content).filter(|_| !is_of_items);
        let changed = match opened.unwrap_or_else(|| self.open(&content)) {
            Value::Absent => return,
            // Its calls have been accounted for.
            Value::Record(record) if matches!(record.shape, Shape::Closure(_)) => {
                self.drop_value(content.clone());
                self.fresh(&record.ty)
            }
            Value::Collection(collection)
                if is_of_items || matches!(*collection.ty, TyKind::Slice(_)) =>
            {
                self.with_unknown_items(&collection).into()
            }
            _ if keep == Keep::States => {
                self.rewrite(&content, (DEPTH, Unseen::Havoc), &mut Self::keep_states)
            }
            _ => self.fresh(&content.ty()),
        };
        self.store(&pointer, changed);
    }

    /// Leaves only the tracked states of a value. What comes of it is not yet known to be valid.
    fn keep_states(&mut self, value: &Value) -> Edit {
        let ty = value.ty();
        if !self.types.contents(&ty).annotated {
            return Edit::Havoc;
        }
        match self.open(value) {
            Value::Record(record) if record.variants.len() > 1 => {
                let Some((layout, ghost)) = self.types.layout(&ty).zip(record.ghost.clone()) else {
                    return Edit::Havoc;
                };
                let identity = self.fresh_number(Interval::ALL);
                let version = self.fresh_number(Interval::ALL);
                let any_variant = self.record_with_identity(identity, &ty, &layout);
                Edit::Replace(
                    Record {
                        ghost: Some(Ghost { version, ..ghost }),
                        ..any_variant.edited()
                    }
                    .into(),
                )
            }
            _ => Edit::Descend,
        }
    }
}
