//! The validity of an owner that was built or changed in sight.

use std::rc::Rc;

use typestate_index::Clause;
use typestate_mir::Span;

use super::tags::{Contents, Form, Tag, forms};
use crate::analysis::cells::{Owner, Refusal};
use crate::exec::{Executor, Stop};
use crate::logic::{Num, Prop};
use crate::outcome::Code;
use crate::trace::{Claim, Measures, Moment};
use crate::types::family::Family;
use crate::value::{Record, Shape, Value};

/// One of the things that make an owner valid.
enum Duty<'a> {
    /// Nothing else reaches the cell at this span, except the same owner.
    Alone(&'a Span),
    Clause(&'a Clause),
    Balance(usize),
}

struct Duties<'a> {
    all: Vec<(Duty<'a>, Prop)>,
    /// The owner with the contents that they speak of.
    filled: Rc<Record>,
}

impl<'a> Executor<'a> {
    /// Stops if the annotations of the record's type cannot be checked.
    pub fn refuse_unsupported_cells(&mut self, record: &Record) {
        if let Some(Refusal(reason, span)) = self.context.cells.refusal(&record.ty) {
            self.halt(Stop::Refused(reason.clone(), Some(span.clone())));
        }
    }

    /// Whether a record's cells meet its clauses and balances, and are its own.
    pub fn owner_validity(&mut self, record: &Rc<Record>) -> Prop {
        let duties = self
            .duties(record)
            .into_iter()
            .flat_map(|duties| duties.all);
        Prop::all(duties.map(|(_, holds)| holds))
    }

    /// The condition that an owner with these plain fields can be built.
    pub fn owner_can_be_built(&mut self, record: &Rc<Record>) -> Prop {
        self.refuse_idle_holder(record);
        if self.owner_of(&record.ty).is_none() {
            return Prop::constant(true);
        }
        let built = self.with_cells(record, |this, _, cell| {
            let content = this.any_content(&cell.ty());
            super::tags::exclusive(&cell.ty(), content, Num::zero())
        });
        self.owner_validity(&built)
    }

    pub fn check_owner(&mut self, record: &Rc<Record>, moment: &Moment) {
        let (Some(Duties { all, filled }), Some(owner)) =
            (self.duties(record), self.owner_of(&record.ty))
        else {
            return;
        };
        for (duty, holds) in all {
            self.prove_and_assume(holds, |this| match duty {
                Duty::Clause(clause) => clause_claim(owner, clause, &filled, moment),
                Duty::Balance(balance) => {
                    let subject = vec![("self".to_owned(), Value::Record(filled.clone()))];
                    this.balance_claim(balance, moment).about(subject, "here")
                }
                Duty::Alone(span) => {
                    let failure = format!("can make a `{}` whose cell something else can reach", owner.name);
                    let mut claim = Claim::new(Code::Invariant, failure, moment.words().1)
                        .clause(span, "only the owner of this may reach its cells")
                        .about(vec![("self".to_owned(), Value::Record(record.clone()))], "here")
                        .help("build it from new cells; a copy must share them all, and keep the fields that the formulas name")
                        .once_per_function();
                    claim.moment = Some(moment.clone());
                    claim
                }
            });
        }
        if matches!(moment, Moment::Share | Moment::Store) {
            self.check_not_lent(record);
        }
    }

    /// Lets a loop keep track of an owner's validity.
    pub fn measure_owner(&mut self, measures: &mut Measures, name: &str, record: &Rc<Record>) {
        let duties = self
            .duties(record)
            .into_iter()
            .flat_map(|duties| duties.all);
        for (index, (_, holds)) in duties.enumerate() {
            measures
                .stated
                .insert(format!("{name} owns {index}"), holds);
        }
    }

    /// Whether a loop's round makes an owner, a guard or an `Arc` lead to other cells. Only the whole
    /// can then be unknown, as an unknown cell would belong to nobody.
    pub fn changes_cells(&mut self, before: &Rc<Record>, after: &Rc<Record>) -> bool {
        match before.shape {
            Shape::Guard => return before.fields().get(1) != after.fields().get(1),
            Shape::Boxed if Family::of(&before.ty) == Family::Counted => {
                return [before, after]
                    .into_iter()
                    .any(|it| self.holds_loose(&Value::Record(it.clone())));
            }
            _ => {}
        }
        let Some(owner) = self.owner_of(&before.ty) else {
            return false;
        };
        // An unknown owner would not show that one of its cells is still borrowed.
        let cells = self.forms_in(before, owner);
        let is_lent =
            |form: &Form| form.content.is_none() && self.cells.lent.contains(&form.identity);
        !cells.iter().flatten().any(is_lent)
            && owner.slots.iter().any(|slot| {
                let [before, after] = [before, after].map(|record| {
                    let forms = forms(&self.cell_in(record, slot)).into_iter();
                    forms
                        .map(|form| (form.holds, form.identity, form.content.is_some()))
                        .collect::<Vec<_>>()
                });
                before != after
            })
    }

    /// Whether the record is no owner, or one that is just as its tag has it.
    pub(super) fn is_settled(&mut self, record: &Rc<Record>) -> bool {
        let Some(owner) = self
            .owner_of(&record.ty)
            .filter(|_| record.origin.is_none())
        else {
            return true;
        };
        let cells = self.forms_in(record, owner);
        let is_shared = cells.iter().flatten().all(|form| form.content.is_none());
        match &self.tags_among(record, &cells)[..] {
            [tag] if is_shared => {
                (has_cells_of(&cells, tag) & self.has_fields_of(record, tag)).is_true()
            }
            _ => false,
        }
    }

    pub(super) fn forms_in(&mut self, record: &Rc<Record>, owner: &Owner) -> Vec<Vec<Form>> {
        owner
            .slots
            .iter()
            .map(|slot| forms(&self.cell_in(record, slot)))
            .collect()
    }

    /// The tags, of owners of this type, that have some of the cells in the same slots.
    pub(super) fn tags_among(&self, record: &Record, cells: &[Vec<Form>]) -> Vec<Rc<Tag<'a>>> {
        let mut tags: Vec<Rc<Tag>> = Vec::new();
        for (slot, forms) in cells.iter().enumerate() {
            for owned in forms.iter().filter_map(|form| self.owned(form.identity)) {
                let is_new = !tags.iter().any(|tag| Rc::ptr_eq(tag, &owned.tag));
                if is_new && owned.slot == slot && owned.tag.record.path() == record.path() {
                    tags.push(owned.tag);
                }
            }
        }
        tags
    }

    /// What stands for an owner in the books: its first cell, or what stood for that cell's owner.
    pub(super) fn key_of(&mut self, record: &Rc<Record>, owner: &Owner) -> Num {
        let forms = forms(&self.cell_in(record, &owner.slots[0]));
        let keys = forms.iter().map(|form| {
            let owned = self.owned(form.identity).filter(|owned| owned.slot == 0);
            (
                form.holds,
                owned.map_or(form.identity, |owned| owned.tag.key),
            )
        });
        let key = keys.reduce(|(_, others), (holds, key)| (holds, Num::choose(holds, key, others)));
        key.map_or_else(
            || self.fresh_number(crate::logic::Interval::ALL),
            |(_, key)| key,
        )
    }

    /// Whether the plain fields that the owner's formulas name are as the tag has them. So must its
    /// parameters be, since a bound may be one, as in `Limit<const MOST: usize>`.
    pub(super) fn has_fields_of(&mut self, record: &Rc<Record>, tag: &Tag) -> Prop {
        if record.ty != tag.record.ty {
            return Prop::constant(false);
        }
        let [now, then] =
            [record, &tag.record].map(|record| self.with_cells(record, |_, _, _| Value::unit()));
        let named = tag.owner.named.iter();
        Prop::all(named.map(|field| self.is_same(&now.fields()[*field], &then.fields()[*field])))
    }

    fn is_same(&mut self, a: &Value, b: &Value) -> Prop {
        match (a, b) {
            _ if a == b => Prop::constant(true),
            (Value::Shared(a), Value::Shared(b)) => self.is_same(a, b),
            (Value::Record(a), Value::Record(b))
                if matches!(a.shape, Shape::Data | Shape::Boxed)
                    && (&a.shape, &a.ty, &a.ghost, a.variants.len())
                        == (&b.shape, &b.ty, &b.ghost, 1) =>
            {
                Prop::all(
                    a.fields()
                        .iter()
                        .zip(b.fields())
                        .map(|(a, b)| self.is_same(a, b)),
                )
            }
            _ => self.identity(a).equals(self.identity(b)),
        }
    }

    /// A cell that is not exclusive may hold whatever its tag allows, so the clauses must follow
    /// from those of the tag. A balance must be as far off as it was, which for a new owner is 0.
    fn duties(&mut self, record: &Rc<Record>) -> Option<Duties<'a>> {
        let owner = self
            .owner_of(&record.ty)
            .filter(|_| !self.is_settled(record))?;
        let cells = self.forms_in(record, owner);
        let (mut unknown, mut now) = (Contents::new(), Contents::new());
        for (index, slot) in owner.slots.iter().enumerate() {
            let ty = self.cell_in(record, slot).ty();
            let mut content = self.any_content(&ty);
            unknown.insert(index, content.clone());
            for form in &cells[index] {
                if let Some(known) = &form.content {
                    let known = if self.cells.is_stale {
                        self.any_content(&ty)
                    } else {
                        known.clone()
                    };
                    content = self.merge(form.holds, &known, &content);
                }
            }
            now.insert(index, content);
        }
        let filled = self.with_contents(record, &now);
        let mut excess: Vec<Num> = owner
            .balances
            .iter()
            .map(|balance| self.excess(*balance, &filled))
            .collect();
        let (mut given, mut is_copy) = (Prop::constant(true), Prop::constant(false));
        for tag in self.tags_among(record, &cells) {
            let before = self.contents_under(&tag, &cells, &unknown);
            let before = self.with_contents(&tag.record, &before);
            let has_any = Prop::any((0..cells.len()).map(|slot| has_cell_of(&cells, &tag, slot)));
            for (clause, _) in &owner.clauses {
                given = given & has_any.implies(self.clause_holds(clause, &before));
            }
            for (balance, excess) in owner.balances.iter().zip(&mut excess) {
                let earlier = self.excess(*balance, &before);
                *excess = *excess - Num::choose(has_cell_of(&cells, &tag, 0), earlier, Num::zero());
            }
            is_copy = is_copy | (has_cells_of(&cells, &tag) & self.has_fields_of(record, &tag));
        }
        let mut all = Vec::new();
        for (slot, forms) in owner
            .slots
            .iter()
            .zip(&cells)
            .filter(|(slot, _)| slot.is_shared)
        {
            let new = forms
                .iter()
                .filter(|form| form.content.is_some() && !self.cells.is_stale);
            all.push((
                Duty::Alone(&slot.span),
                is_copy | Prop::any(new.map(|form| form.holds)),
            ));
        }
        for (clause, _) in &owner.clauses {
            all.push((
                Duty::Clause(clause),
                given.implies(self.clause_holds(clause, &filled)),
            ));
        }
        for (balance, excess) in owner.balances.iter().zip(excess) {
            all.push((
                Duty::Balance(*balance),
                given.implies(self.cancels(*balance, excess)),
            ));
        }
        Some(Duties { all, filled })
    }

    /// The contents of a tag's cells when they were last shared.
    fn contents_under(
        &mut self,
        tag: &Rc<Tag<'a>>,
        cells: &[Vec<Form>],
        unknown: &Contents,
    ) -> Contents {
        let contents = tag.cells.iter().enumerate().map(|(slot, (identity, ty))| {
            let mut content = self.any_content(ty);
            for form in cells[slot].iter().filter(|form| form.identity == *identity) {
                let last = match form.content {
                    Some(_) => self.content_when_taken(&super::tags::Owned {
                        tag: tag.clone(),
                        slot,
                    }),
                    None => unknown[&slot].clone(),
                };
                content = self.merge(form.holds, &last, &content);
            }
            (slot, content)
        });
        contents.collect()
    }
}

pub fn clause_claim(owner: &Owner, clause: &Clause, filled: &Rc<Record>, moment: &Moment) -> Claim {
    let (when, here) = moment.words();
    let failure = format!("can break an invariant of `{}`", owner.name);
    let subject = vec![("self".to_owned(), Value::Record(filled.clone()))];
    let mut claim = Claim::new(Code::Invariant, failure, here)
        .formula(clause, format!("must hold {when}"))
        .about(
            subject,
            if *moment == Moment::Return {
                "on return"
            } else {
                "here"
            },
        )
        .once_per_function();
    claim.moment = Some(moment.clone());
    claim
}

fn has_cell_of(cells: &[Vec<Form>], tag: &Tag, slot: usize) -> Prop {
    let same = cells[slot]
        .iter()
        .filter(|form| form.identity == tag.cells[slot].0);
    Prop::any(same.map(|form| form.holds))
}

fn has_cells_of(cells: &[Vec<Form>], tag: &Tag) -> Prop {
    Prop::all((0..cells.len()).map(|slot| has_cell_of(cells, tag, slot)))
}
