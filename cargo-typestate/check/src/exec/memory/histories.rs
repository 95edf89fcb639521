//! Long histories of writes to a collection are cut, so that a read need not go through them all.
//!
//! The collection gets new unknowns for its store and its keys. They stand for the old ones, so
//! any fold has the same value before and after the cut. All else about the items is lost.

use std::rc::Rc;

use crate::exec::{Executor, Histories};
use crate::value::{Collection, Kind, Layer, Record, Shape, Store, Value};

/// A store with more steps than this is cut.
const LONG: usize = 24;

/// One collection, just before and just after its history was cut.
#[derive(Clone)]
pub struct Cut {
    pub before: Rc<Collection>,
    pub after: Rc<Collection>,
}

impl Executor<'_> {
    /// Whether an execution that keeps all histories might know more.
    pub fn has_cut_histories(&self) -> bool {
        !self.values.cuts.is_empty()
    }

    /// For a place in the function being checked where all its paths have met.
    pub fn cut_long_histories(&mut self) {
        if self.limits().histories == Histories::Kept
            || self.in_formula()
            || !self.paths.binders.is_empty()
        {
            return;
        }
        for (cell, value) in self.state().memory.clone() {
            if let Some(shortened) = self.shortened(&value) {
                self.set_cell(cell, shortened);
            }
        }
    }

    /// The cuts that a collection has been through.
    pub fn cuts_of(&self, collection: &Collection) -> Vec<Cut> {
        let mut cuts: Vec<Cut> = Vec::new();
        let mut pending = vec![collection.store.clone()];
        while let Some(store) = pending.pop().filter(|_| self.has_cut_histories()) {
            Store::fold(&store, &mut |layer: Layer<()>| {
                if let Layer::Unknown(identity) = layer
                    && let Some(cut) = self.values.cuts.get(&identity)
                    && !cuts.iter().any(|it| Rc::ptr_eq(&it.after, &cut.after))
                {
                    pending.push(cut.before.store.clone());
                    cuts.push(cut.clone());
                }
            });
        }
        cuts
    }

    /// The value with its long histories cut, if it has any.
    fn shortened(&mut self, value: &Value) -> Option<Value> {
        match value {
            Value::Collection(collection) => self.cut(collection).map(Value::Collection),
            Value::Record(record) if record.shape == Shape::Data && record.origin.is_none() => {
                let mut edited: Option<Record> = None;
                for (variant, fields) in record.variants.iter().enumerate() {
                    for (index, field) in fields.iter().enumerate() {
                        if let Some(shortened) = self.shortened(field) {
                            let edited = edited.get_or_insert_with(|| Record::clone(record));
                            edited.variants[variant][index] = shortened;
                        }
                    }
                }
                edited.map(Value::from)
            }
            _ => None,
        }
    }

    fn cut(&mut self, before: &Rc<Collection>) -> Option<Rc<Collection>> {
        let mut steps = 0;
        Store::fold(&before.store, &mut |_: Layer<()>| steps += 1);
        (steps > LONG).then_some(())?;
        // Going out of sight must not change what a fold reads of an item.
        let contents = self.types.contents(&before.ty);
        (!(contents.annotated || contents.borrow || contents.raw_pointer || contents.cell))
            .then_some(())?;

        let (store, keys) = self.with_loss(
            || "the checker does not follow so many writes to one collection".to_owned(),
            |this| (this.forget_values(before), this.fresh_set()),
        );
        let Store::Unknown(identity) = *store else {
            return None;
        };
        self.assume(keys.size().equals(before.keys.size()));
        let after = Rc::new(Collection {
            keys,
            length: match before.kind {
                Kind::Sequence => before.length,
                Kind::Set | Kind::Map => keys.size(),
            },
            store,
            ..before.edited()
        });
        let cut = Cut {
            before: before.clone(),
            after: after.clone(),
        };
        self.values.cuts.insert(identity, cut);
        Some(after)
    }
}
