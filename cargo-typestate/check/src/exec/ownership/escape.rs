//! Values that go out of sight: what they borrow is written, and the code that they hold is run.

use crate::exec::Executor;
use crate::exec::memory::walk::{Edit, Opaque, Unseen, Walk};
use crate::exec::ownership::havoc::Keep;
use crate::logic::Symbol;
use crate::trace::Moment;
use crate::value::{Access, Adapter, Cell, Collection, Kind, Modelled, Shape, Step, Value};

/// All that a value owns, with what its closures have captured.
pub(super) const CAPTURED: Walk = Walk {
    opaque: Opaque::AsOpened,
    enters: |_, value| !matches!(value, Value::Shared(_) | Value::Pointer(_)),
};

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
        if *moment == Moment::Unknown {
            self.forget_yielded(value);
        }
        if self.promises_no_panic() && self.types.contents(&value.ty()).destructor {
            self.on_copy(|this| this.drop_value(value.clone()));
        } else if *moment == Moment::Unknown {
            self.rule_out_panics_of_hidden_drops(value);
        }
        self.escape_valid(value);
    }

    /// `mem::forget`. A `Drain` or an `ExtractIf` leaves its collection whole only if it is dropped.
    pub fn leak(&mut self, value: &Value) {
        self.release_forgotten(value);
        self.forget(value);
        let is_removing = |_: &Self, part: &Value| {
            part.as_record().is_some_and(|record| {
                matches!(
                    record.shape,
                    Shape::Model(
                        Modelled::Cursor((_, Access::Owned)) | Modelled::Adapter(Adapter::Extract)
                    )
                )
            })
        };
        for (exists, iterator) in self.find_parts(value, CAPTURED, is_removing) {
            self.run_if(exists, |this| this.havoc_borrows(&iterator, Keep::Nothing));
        }
    }

    /// Accounts for all that the holder of a valid value can do with it.
    pub fn escape_valid(&mut self, value: &Value) {
        let value: &Value = &self.use_up_wrappers(value);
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
        self.check_sheltered(pointer);
        self.run_code_in(pointer);
        self.expose_raw_pointers(pointer);
        let content: Value = self.load(pointer);
        for inner in self.borrows(&content) {
            // A whole heap cell is checked on its own.
            if !matches!(&inner, Value::Pointer(place) if place.path.is_empty() && matches!(place.cell, Cell::Heap(_)))
            {
                self.check_valid(&inner, &Moment::Store);
                self.havoc_borrows(&inner, Keep::Nothing);
            }
        }
    }

    /// From now on, any code out of sight may write to what this points to.
    pub fn expose(&mut self, value: &Value) {
        self.check_cells(value, &Moment::Unknown);
        for pointer in self.borrows(value) {
            if !self.in_formula() && !self.ownership.exposed.contains(&pointer) {
                self.ownership.exposed.push(pointer.clone());
            }
            self.havoc_borrows(&pointer, Keep::Nothing);
        }
    }

    pub fn expose_raw_pointers(&mut self, value: &Value) {
        for pointer in self.raw_pointers(value) {
            self.expose(&pointer);
        }
    }

    /// A rollback keeps what was exposed, since a loop's next round must know of it. But the cells
    /// that came into sight after `start` are gone with the round that saw them.
    pub fn withdraw_exposed_since(&mut self, start: Symbol) {
        self.ownership.exposed.retain(|pointer| {
            !matches!(pointer, Value::Pointer(place) if super::reach::is_heap_since(place.cell, start))
        });
    }

    pub fn havoc_exposed(&mut self) {
        self.forget_contents();
        for pointer in if self.in_formula() {
            Vec::new()
        } else {
            self.ownership.exposed.clone()
        } {
            self.with_loss(
                || "a raw pointer that is out of sight can be written through here".to_owned(),
                |this| {
                    this.havoc_borrows(&pointer, Keep::Nothing);
                    this.havoc_moved_buffer(&pointer);
                },
            );
        }
    }

    /// A pointer into a vector's buffer stays valid when the vector is moved, to whichever variable.
    fn havoc_moved_buffer(&mut self, pointer: &Value) {
        let is_buffer =
            matches!(pointer, Value::Pointer(place) if place.path.last() == Some(&Step::Items));
        if !is_buffer || self.load(pointer) != Value::Absent {
            return;
        }
        for (cell, value) in self.state().memory.clone() {
            let changed = self.rewrite(&value, (8, Unseen::Keep), &mut |this, part| match part {
                Value::Collection(all) if all.kind == Kind::Sequence && all.origin.is_none() => {
                    Edit::Replace(this.with_unknown_items(all).into())
                }
                Value::Record(record) if record.origin.is_none() => Edit::Descend,
                _ => Edit::Keep,
            });
            self.set_cell(cell, changed);
        }
    }
}
