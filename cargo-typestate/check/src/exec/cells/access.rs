//! One read or write of a shared cell: the owner's clauses are assumed of what is found there,
//! and proved of what is left.

use super::owners::clause_claim;
use super::tags::{Contents, Owned, forms, is_cell};
use crate::exec::Executor;
use crate::logic::Prop;
use crate::trace::{EventKind, Moment, Visit};
use crate::value::Value;

/// From a cell's content to where it is replaced, and by what.
pub type Update<'u, 'a> = &'u mut dyn FnMut(&mut Executor<'a>, &Value) -> (Prop, Value);

impl<'a> Executor<'a> {
    /// The cell behind a reference, if it may be one that has an owner.
    pub(super) fn owned_cell(&mut self, reference: &Value) -> Option<Value> {
        let cell = self
            .follows_cells()
            .then(|| self.behind_references(reference))?;
        let forms = forms(&cell);
        let is_shared = forms.iter().all(|form| form.content.is_none());
        (is_shared && forms.iter().any(|form| self.owned(form.identity).is_some())).then_some(cell)
    }

    /// Reads a cell and perhaps writes it, in one step. Returns what it held, unless it is a cell
    /// of which nothing is known.
    pub fn update_cell(&mut self, reference: &Value, update: Update<'_, 'a>) -> Option<Value> {
        if reference.is_pointer() {
            let address = self.take_content(reference)?;
            let old = self.load(&address);
            let (is_written, new) = update(self, &old);
            self.run_if(is_written, |this| this.store(&address, new));
            return Some(old);
        }
        let cell = self.owned_cell(reference)?;
        let old = self.read_shared(&cell);
        let (is_written, new) = update(self, &old);
        self.run_if(is_written, |this| {
            this.escape(&new, &Moment::Store);
            this.for_each_owned(&cell, |this, owned| {
                this.post_content(owned, &old, -1);
                this.post_content(owned, &new, 1);
                this.publish(owned, (&old, &new), &Moment::Write);
            });
        });
        Some(old)
    }

    /// What a shared cell holds now. That is also its published content.
    pub(super) fn read_shared(&mut self, cell: &Value) -> Value {
        let mut content = self.any_content(&cell.ty());
        for form in forms(cell) {
            content = self.recalled(form.identity, form.holds, &content);
        }
        self.for_each_owned(cell, |this, owned| {
            let (published, _) = this.group_contents(owned, (&content, &content));
            this.assume_clauses(owned, &published);
            this.remember(owned, &content);
            this.record(EventKind::Found(visit(owned, &content)));
        });
        content
    }

    pub(super) fn assume_clauses(&mut self, owned: &Owned<'a>, contents: &Contents) {
        let filled = self.with_contents(&owned.tag.record, contents);
        for (clause, _) in owned.clauses() {
            let holds = self.clause_holds(clause, &filled);
            self.assume(holds);
        }
    }

    /// Makes `after` the published content of a cell, and with it the contents of the locks of its
    /// group that are held. The others may hold anything that the clauses allowed before.
    pub(super) fn publish(
        &mut self,
        owned: &Owned<'a>,
        (before, after): (&Value, &Value),
        moment: &Moment,
    ) {
        let (published, present) = self.group_contents(owned, (before, after));
        let changed: Vec<usize> = present
            .keys()
            .copied()
            .filter(|slot| present[slot] != published[slot])
            .collect();
        if !changed.is_empty() {
            self.assume_clauses(owned, &published);
            let filled = self.with_contents(&owned.tag.record, &present);
            for slot in &changed {
                self.note_change(&owned.beside(*slot), &published[slot], &present[slot]);
            }
            for (clause, _) in owned
                .clauses()
                .filter(|(_, slots)| slots.iter().any(|slot| changed.contains(slot)))
            {
                let holds = self.clause_holds(clause, &filled);
                self.prove_and_assume(holds, |_| {
                    clause_claim(owned.tag.owner, clause, &filled, moment)
                });
            }
            self.mark_published(owned);
            self.forget_aliases(owned);
            for slot in &changed {
                self.remember(&owned.beside(*slot), &present[slot]);
            }
            self.record(EventKind::Left(visit(owned, after)));
        }
        self.remember(owned, after);
    }

    /// The published and the present contents of a cell's group, given its own.
    fn group_contents(&mut self, owned: &Owned<'a>, own: (&Value, &Value)) -> (Contents, Contents) {
        let mut published = Contents::from([(owned.slot, own.0.clone())]);
        let mut present = Contents::from([(owned.slot, own.1.clone())]);
        for slot in owned
            .slot()
            .group
            .iter()
            .filter(|slot| **slot != owned.slot)
        {
            let (identity, ty) = &owned.tag.cells[*slot];
            let any = self.any_content(ty);
            let mut before = self.recalled(*identity, Prop::constant(true), &any);
            self.remember(&owned.beside(*slot), &before);
            let mut after = before.clone();
            for guard in self.held_guards() {
                let is_held = guard.exists & is_cell(&guard.cell, *identity);
                before = self.merge(is_held, &guard.published, &before);
                after = self.merge(is_held, &guard.content, &after);
            }
            published.insert(*slot, before);
            present.insert(*slot, after);
        }
        (published, present)
    }
}

fn visit(owned: &Owned, content: &Value) -> Visit {
    Visit {
        cell: owned.identity(),
        name: owned.slot().name.clone(),
        kind: owned.slot().kind,
        content: content.clone(),
    }
}
