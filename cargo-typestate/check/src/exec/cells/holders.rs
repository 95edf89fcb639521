//! Holders. What one holds counts as changed when it is built, when a field that says so is
//! written, and at the end of its destructor. Nothing else can change it, so a holder may go anywhere.

use std::rc::Rc;

use typestate_index::{Clause, Holds};
use typestate_mir::Ty;

use super::books::signed;
use super::tags::cases;
use crate::analysis::cells::kinds::is_weak;
use crate::analysis::cells::{Term, TermKind};
use crate::exec::specs::formulas::Scope;
use crate::exec::{Executor, Stop};
use crate::logic::{Interval, Num, Prop};
use crate::outcome::Code;
use crate::trace::{Claim, Moment};
use crate::types::family::{self, Family, last_segment};
use crate::value::{Record, Value};

/// How many structs may lie between a holder's field and its owner.
const HANDLES: usize = 3;

/// What a holder adds to one term.
struct Share<'a> {
    balance: usize,
    key: Num,
    term: &'a Term<'a>,
    amount: Num,
}

impl<'a> Executor<'a> {
    pub fn note_holder_built(&mut self, record: &Record) {
        self.post_shares(record, 1);
    }

    /// Unknown code may build such a value, with a constructor that it was given.
    pub fn check_holder_made_elsewhere(&mut self, built: &Value) {
        if let Value::Record(record) = built {
            self.on_own_books(|this| this.note_holder_built(record));
        }
    }

    /// The field with this number has been written.
    pub fn note_holder_written(&mut self, before: &Record, after: &Record, field: usize) {
        if self
            .context
            .cells
            .holder(&before.ty)
            .is_some_and(|holder| holder.fields.contains(&field))
        {
            self.post_shares(before, -1);
            self.post_shares(after, 1);
        }
    }

    /// What a destructor has left of a holder holds nothing any more.
    pub fn note_holder_gone(&mut self, left: &Value) {
        if self.context.cells.holder(&left.ty()).is_some()
            && let Value::Record(record) = self.open(left)
        {
            self.post_shares(&record, -1);
        }
    }

    fn post_shares(&mut self, record: &Record, factor: i8) {
        let Some(holder) = self
            .context
            .cells
            .holder(&record.ty)
            .filter(|_| self.keeps_books())
        else {
            return;
        };
        // Between the drop of a field and its assignment, a holder counts for nothing.
        if holder
            .fields
            .iter()
            .any(|field| has_gap(&record.fields()[*field]))
        {
            return;
        }
        for holds in holder.holds {
            for Share {
                balance,
                key,
                term,
                amount,
            } in self.shares(holds, record)
            {
                let change = amount.times(&factor.into());
                self.post(balance, key, signed(term, change));
                self.note_entry(balance, key, term, change);
            }
        }
    }

    fn shares(&mut self, holds: &Holds, record: &Record) -> Vec<Share<'a>> {
        let (substitution, args) = (
            Rc::new(self.types.substitution(&record.ty)),
            [Value::from(record.clone()).shared()],
        );
        let value = |this: &mut Self, clause: &Clause| {
            this.clause_value(clause, &substitution, &args, &Scope::default())
        };
        let amount = holds.amount.as_ref().map_or(Num::constant(1), |amount| {
            let amount = value(self, amount);
            self.number(&amount)
        });
        let pointer = value(self, &holds.owner);
        let mut shares = Vec::new();
        for (exists, record_of_owner) in self.owners_behind(&pointer, 4 * HANDLES) {
            let Some(owner) = self.owner_of(&record_of_owner.ty) else {
                continue;
            };
            let (key, amount) = (
                self.key_of(&record_of_owner, owner),
                Num::choose(exists, amount, Num::zero()),
            );
            for &balance in &owner.balances {
                let terms = self.balance(balance).terms.iter();
                let held = terms.filter(|term| matches!(&term.kind, TermKind::Held(path) if Some(path) == record.path()));
                shares.extend(held.map(|term| Share {
                    balance,
                    key,
                    term,
                    amount,
                }));
            }
        }
        shares
    }

    /// The owners that a pointer may lead to, through `Weak`s and `Option`s too.
    fn owners_behind(&mut self, pointer: &Value, steps: usize) -> Vec<(Prop, Rc<Record>)> {
        let (exists, inner) = match self.target(pointer) {
            Value::Opaque(identity, ty) if is_weak(&ty) => {
                (Prop::constant(true), self.strong(identity, &ty))
            }
            Value::Record(option) if Family::of(&option.ty) == Family::Option => {
                (option.active[1], option.variants[1][0].clone())
            }
            Value::Record(record) if self.owner_of(&record.ty).is_some() => {
                return vec![(Prop::constant(true), record)];
            }
            // A handle such as `Pool(Arc<Shared>)`, whose field a holder's module may not see.
            Value::Record(handle) => match self.only_way_to_owner(&handle) {
                Some(field) => (Prop::constant(true), field),
                None => return Vec::new(),
            },
            Value::Absent => return Vec::new(),
            _ => (
                Prop::constant(true),
                self.unsupported("a holder whose owner it cannot tell"),
            ),
        };
        if steps == 0 {
            return Vec::new();
        }
        let owners = self.owners_behind(&inner, steps - 1).into_iter();
        owners
            .map(|(is_there, owner)| (exists & is_there, owner))
            .collect()
    }

    fn only_way_to_owner(&self, handle: &Record) -> Option<Value> {
        let layout = self
            .types
            .layout(&handle.ty)
            .filter(|layout| !layout.is_enum)?;
        let fields = layout.variants[0].fields.iter().zip(handle.fields());
        let mut ways = fields.filter(|((_, ty), _)| self.leads_to_owner(ty, HANDLES));
        ways.next()
            .filter(|_| ways.next().is_none())
            .map(|(_, field)| field.clone())
    }

    fn leads_to_owner(&self, ty: &Ty, depth: usize) -> bool {
        let ty = family::peeled(ty);
        if is_weak(ty) || matches!(Family::of(ty), Family::Counted | Family::Box) {
            return self.leads_to_owner(&family::argument(ty, 0), depth);
        }
        let layout = self
            .types
            .layout(ty)
            .filter(|layout| !layout.is_enum && depth > 0);
        let mut fields = layout.iter().flat_map(|layout| &layout.variants[0].fields);
        self.owner_of(ty).is_some()
            || fields.any(|(_, field)| self.leads_to_owner(field, depth - 1))
    }

    /// A `#[holds]` that no balance counts would check nothing.
    pub(super) fn refuse_idle_holder(&mut self, record: &Record) {
        for holds in self
            .context
            .cells
            .holder(&record.ty)
            .into_iter()
            .flat_map(|holder| holder.holds)
        {
            if self
                .attempt(|this| Some(this.shares(holds, record)).filter(|all| !all.is_empty()))
                .is_none()
            {
                let name = record.path().map_or("", |path| last_segment(path));
                let reason = format!(
                    "`{}` does not lead to a type whose `#[balance]` has `held::<{name}>()`",
                    holds.owner.text
                );
                self.halt(Stop::Refused(reason, Some(holds.owner.span.clone())));
            }
        }
    }

    /// Whether a value holds a `&mut` to a part of a holder. A callee that gets it does not know that.
    pub(super) fn borrows_from_holder(&mut self, value: &Value) -> bool {
        self.borrows(value).iter().any(|pointer| {
            let Value::Pointer(place) = pointer else {
                return true;
            };
            let mut whole = self.content(place.cell);
            let is_within = place.path.iter().any(|step| {
                let is_holder = self.context.cells.holder(&whole.ty()).is_some();
                whole = self.step(&whole, step);
                is_holder
            });
            is_within || (!place.is_raw && self.borrows_from_holder(&whole))
        })
    }

    /// `Arc::downgrade`. A `Weak` has the identity of what it leads to, as an `Arc` has.
    pub fn downgrade(&mut self, counted: &Value, weak: &Ty) -> Option<Value> {
        (self.follows_cells() && self.context.cells.has_owners() && is_weak(weak)).then_some(())?;
        let strong = self.load(counted);
        let identity = match &strong {
            Value::Opaque(identity, _) => Some(*identity),
            other => other.as_record()?.origin,
        };
        let identity = identity.unwrap_or_else(|| {
            self.escape(&strong, &Moment::Store);
            let identity = self.fresh_number(Interval::ALL);
            self.cells.strong.insert(identity, strong);
            identity
        });
        Some(Value::Opaque(identity, weak.clone()))
    }

    /// `Weak::upgrade`. Where it fails, an owner that has a cell outright is gone, as it has no copies.
    pub fn upgrade(&mut self, weak: &Value) -> Option<Value> {
        (self.follows_cells() && self.context.cells.has_owners()).then_some(())?;
        let Value::Opaque(identity, ty) = self.load(weak) else {
            return None;
        };
        let (strong, is_alive) = (
            is_weak(&ty).then(|| self.strong(identity, &ty))?,
            self.nondet_bool(),
        );
        if let Some(owner) = self.owner_of(&family::argument(&ty, 0))
            && owner.slots.iter().any(|slot| !slot.is_shared)
            && let Value::Record(record) = self.target(&strong)
        {
            let key = self.key_of(&record, owner);
            self.waive(key, !is_alive);
        }
        Some(Value::option(is_alive, strong))
    }

    /// Taking an owner out of an `Rc` or an `Arc` cuts off its `Weak` holders, which then give back nothing.
    pub fn check_unwrapping(&mut self, counted: &Ty) -> Option<()> {
        let holder = self.context.cells.weak_holder_of(counted)?;
        let owner = family::argument(counted, 0);
        let name = last_segment(family::path_of(&owner)?);
        self.add_obligation(Prop::constant(false), |_| {
            Claim::new(
                Code::Invariant,
                format!("can break the balance of `{name}`"),
                "this moves it away from its holders",
            )
            .clause(holder, "once `upgrade` fails, this gives nothing back")
            .help("leave it where it is, and use it through the pointer")
        });
        Some(())
    }

    fn strong(&mut self, weak: Num, ty: &Ty) -> Value {
        let is_atomic = family::path_of(ty).is_some_and(|path| path.contains("sync"));
        let path = if is_atomic {
            "std::sync::Arc"
        } else {
            "std::rc::Rc"
        };
        let counted = family::named(path, family::arguments(ty).to_vec());
        cases(weak)
            .into_iter()
            .fold(Value::Absent, |others, (holds, identity)| {
                let built = self.cells.strong.get(&identity).cloned();
                self.merge_present(
                    holds,
                    &built.unwrap_or(Value::Opaque(identity, counted.clone())),
                    &others,
                )
            })
    }
}

fn has_gap(value: &Value) -> bool {
    match value {
        Value::Record(record) if record.origin.is_none() => {
            record.parts().any(|(.., part)| has_gap(part))
        }
        other => *other == Value::Absent,
    }
}
