//! The guards of owned locks. Such a guard has three fields: the content, the lock, and the
//! content as it was last published.

use std::rc::Rc;

use typestate_mir::Ty;

use super::sharing::EDITED;
use super::tags::{Owned, forms, is_cell};
use crate::analysis::cells::kinds::{Rights, leads_to_its_lock};
use crate::exec::Executor;
use crate::logic::Prop;
use crate::trace::{EventKind, Measures, Moment};
use crate::value::{Cell, Modelled, Record, Shape, Value};

pub struct Guard {
    /// Where it is held.
    pub exists: Prop,
    pub ty: Ty,
    pub content: Value,
    pub cell: Value,
    pub published: Value,
}

impl Guard {
    pub fn of(value: &Value, exists: Prop) -> Option<Guard> {
        let record = value
            .as_record()
            .filter(|record| record.shape == Shape::Guard)?;
        let [content, cell, published] = <[Value; 3]>::try_from(record.fields().to_vec()).ok()?;
        Some(Guard {
            exists,
            ty: record.ty.clone(),
            content,
            cell,
            published,
        })
    }

    fn into_value(self) -> Value {
        Value::record(
            Shape::Guard,
            self.ty,
            vec![self.content, self.cell, self.published],
        )
    }
}

impl<'a> Executor<'a> {
    /// A guard of the lock behind a reference, unless nothing is known of that lock. That of an
    /// exclusive lock is just a `&mut` to its content.
    pub fn lock(&mut self, reference: &Value, guard: &Ty) -> Option<Value> {
        if reference.is_pointer() {
            return self.take_content(reference);
        }
        let cell = self.owned_cell(reference)?;
        Some(self.acquire(cell, guard))
    }

    /// The future of an asynchronous lock.
    pub fn lock_later(&mut self, reference: &Value, future: &Ty) -> Option<Value> {
        let cell = self.owned_cell(reference)?;
        Some(Value::record(
            Shape::Model(Modelled::Locking),
            future.clone(),
            vec![cell.shared()],
        ))
    }

    /// Awaits that future. Other tasks run meanwhile.
    pub fn await_lock(&mut self, future: &Record, poll: &Ty) -> Value {
        self.havoc_exposed();
        let (is_ready, guard) = (self.nondet_bool(), crate::types::family::argument(poll, 0));
        let guard = self.evaluate_if(is_ready, |this| {
            this.lock(&future.fields()[0], &guard)
                .unwrap_or_else(|| this.fresh(&guard))
        });
        Value::either(poll.clone(), is_ready, vec![guard], Vec::new())
    }

    /// Releases an owned lock and takes it again, as a condition variable does.
    pub fn relock(&mut self, guard: &Value) -> Option<Value> {
        let Guard { cell, ty, .. } = Guard::of(&self.open(guard), Prop::constant(true))?;
        self.drop_value(guard.clone());
        Some(self.acquire(cell, &ty))
    }

    fn acquire(&mut self, cell: Value, ty: &Ty) -> Value {
        self.cells.has_guards = true;
        let content = self.read_shared(&cell);
        if Rights::of(ty) == Rights::Write {
            self.for_each_owned(&cell, |this, owned| {
                this.post_content(owned, &content, -1);
                this.take_cell(Cell::Recalled(owned.identity()));
            });
        }
        let exists = Prop::constant(true);
        Guard {
            exists,
            ty: ty.clone(),
            published: content.clone(),
            content,
            cell,
        }
        .into_value()
    }

    /// Tells a finding where the content behind a guard was written, if this record is a guard.
    pub fn note_guard_written(&mut self, record: &Record) {
        let (Shape::Guard, [_, cell, _]) = (&record.shape, record.fields()) else {
            return;
        };
        for form in forms(cell) {
            if let Some(owned) = self.owned(form.identity)
                && let Some((ghost, layout)) = owned
                    .tag
                    .record
                    .ghost
                    .as_ref()
                    .zip(self.types.layout(&owned.tag.record.ty))
            {
                let (field, _) = &layout.variants[0].fields[owned.slot().fields[0]];
                self.record_where(form.holds, EventKind::Changed(ghost.birth, field.clone()));
            }
        }
    }

    /// Does nothing for the guard of a lock without an owner.
    pub fn release(&mut self, guard: &Rc<Record>) {
        if let Some(guard) = Guard::of(&Value::Record(guard.clone()), Prop::constant(true)) {
            self.for_each_owned(&guard.cell, |this, owned| {
                if Rights::of(&guard.ty) == Rights::Write {
                    this.post_content(owned, &guard.content, 1);
                }
                this.publish(owned, (&guard.published, &guard.content), &Moment::Unlock);
            });
        }
    }

    /// `mem::forget`. Whoever gets the lock by `&mut` still finds what its guard has written.
    pub fn release_forgotten(&mut self, value: &Value) {
        for (exists, guard) in self.guards_in(value) {
            if let Value::Record(guard) = guard {
                self.run_if(exists, |this| this.release(&guard));
            }
        }
    }

    /// Whoever gets a guard can write anything through it, and release it when no other lock is held.
    pub(super) fn hand_out(&mut self, guard: &Rc<Record>) {
        let Some(Guard { cell, ty, .. }) =
            Guard::of(&Value::Record(guard.clone()), Prop::constant(true))
        else {
            return;
        };
        self.release(guard);
        self.forget_contents();
        if Rights::of(&ty) == Rights::Write || leads_to_its_lock(&ty) {
            self.on_own_books(|this| {
                let (old, new) = (this.read_shared(&cell), this.any_content(&cell.ty()));
                this.for_each_owned(&cell, |this, owned| {
                    this.post_content(owned, &old, -1);
                    this.post_content(owned, &new, 1);
                    this.publish(owned, (&old, &new), &Moment::Escape);
                });
            });
        }
    }

    fn guards_in(&mut self, value: &Value) -> Vec<(Prop, Value)> {
        if !self.cells.has_guards {
            return Vec::new();
        }
        self.find_parts(value, EDITED, |_, part| {
            part.as_record()
                .is_some_and(|record| record.shape == Shape::Guard && record.fields().len() == 3)
        })
    }

    /// Whether it matters that this value is gone once it has been moved.
    pub fn holds_owned_guard(&mut self, value: &Value) -> bool {
        !self.guards_in(value).is_empty()
    }

    /// The variables of the running function, its helpers and their models.
    fn own_memory(&self) -> Vec<(Cell, Value)> {
        let memory = self.state().memory.iter().filter(|(cell, _)| {
            self.cells.has_guards
                && matches!(cell, Cell::Local(..) | Cell::Temporary(_))
                && !self.cells.outer.contains(cell)
        });
        memory.map(|(cell, value)| (*cell, value.clone())).collect()
    }

    /// The guards that are known to be held. To miss one only loses what is known of its lock.
    pub(super) fn held_guards(&mut self) -> Vec<Guard> {
        let memory = self.own_memory();
        let guards = memory.iter().flat_map(|(_, value)| self.guards_in(value));
        guards
            .filter_map(|(exists, guard)| Guard::of(&guard, exists))
            .collect()
    }

    /// Whether a lock is held that a release of another would publish.
    pub(super) fn holds_tied_lock(&mut self) -> bool {
        let guards = self.held_guards();
        let mut cells = guards.iter().flat_map(|guard| forms(&guard.cell));
        cells.any(|form| {
            self.owned(form.identity)
                .is_some_and(|owned| owned.slot().group.len() > 1)
        })
    }

    /// Notes that the held locks of a cell's group have been published as they are.
    pub(super) fn mark_published(&mut self, owned: &Owned<'a>) {
        let others = owned
            .slot()
            .group
            .iter()
            .filter(|slot| **slot != owned.slot);
        let others: Vec<_> = others.map(|slot| owned.tag.cells[*slot].0).collect();
        for (place, value) in self.own_memory().into_iter().filter(|_| !others.is_empty()) {
            let marked = self.map_edited(&value, &mut |this, part| {
                let mut guard = Guard::of(part, Prop::constant(true))?;
                let is_tied = Prop::any(others.iter().map(|other| is_cell(&guard.cell, *other)));
                guard.published = this.merge(is_tied, &guard.content, &guard.published);
                Some(guard.into_value())
            });
            self.set_cell(place, marked);
        }
    }

    /// Lets a loop keep track of whether the clauses hold of what its guards hold.
    pub fn measure_guards(&mut self, measures: &mut Measures) {
        let guards = self.held_guards();
        for guard in &guards {
            for owned in forms(&guard.cell)
                .iter()
                .filter_map(|form| self.owned(form.identity))
                .collect::<Vec<_>>()
            {
                let held =
                    owned
                        .tag
                        .cells
                        .iter()
                        .enumerate()
                        .filter_map(|(slot, (identity, _))| {
                            let guard = guards
                                .iter()
                                .find(|guard| is_cell(&guard.cell, *identity).is_true())?;
                            Some((slot, guard.content.clone()))
                        });
                let contents = held.collect();
                let filled = self.with_contents(&owned.tag.record, &contents);
                for (clause, _) in owned
                    .clauses()
                    .filter(|(_, slots)| slots.iter().all(|slot| contents.contains_key(slot)))
                {
                    let holds = self.clause_holds(clause, &filled);
                    measures.stated.insert(
                        format!("{:?} meets {}", owned.identity(), clause.section),
                        holds,
                    );
                }
            }
        }
    }
}
