//! Which owner a cell belongs to, and the way from an owner to its cells.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use typestate_index::{Clause, FunctionKind};
use typestate_mir::{Mutability, Ty, TyKind};

use crate::analysis::cells::kinds::content_type;
use crate::analysis::cells::{Owner, Slot};
use crate::exec::Executor;
use crate::exec::memory::opaque::GUARDED;
use crate::exec::specs::formulas::Scope;
use crate::logic::{Interval, Num, Op, Prop, Symbol};
use crate::types::family;
use crate::value::{Record, Shape, Step, Value};

/// An owner as it was when its cells came to be shared. Their contents meet its clauses.
pub struct Tag<'a> {
    pub record: Rc<Record>,
    pub owner: &'a Owner<'a>,
    /// The identity and the type of the cell in each slot.
    pub cells: Vec<(Num, Ty)>,
    /// Stands for the owner in the books. It outlasts a change of tags.
    pub key: Num,
}

#[derive(Clone)]
pub struct Owned<'a> {
    pub tag: Rc<Tag<'a>>,
    pub slot: usize,
}

/// What a cell is on some paths.
#[derive(Clone, PartialEq)]
pub struct Form {
    pub holds: Prop,
    /// For an exclusive cell, the identity that it had before.
    pub identity: Num,
    /// Present if it is exclusive.
    pub content: Option<Value>,
}

/// The content of each slot, where it matters.
pub type Contents = BTreeMap<usize, Value>;

impl<'a> Owned<'a> {
    pub fn slot(&self) -> &'a Slot {
        &self.tag.owner.slots[self.slot]
    }

    pub fn identity(&self) -> Num {
        self.tag.cells[self.slot].0
    }

    pub fn beside(&self, slot: usize) -> Owned<'a> {
        Owned {
            tag: self.tag.clone(),
            slot,
        }
    }

    /// The clauses over this cell and those that it is tied to.
    pub fn clauses(&self) -> impl Iterator<Item = &'a (&'a Clause, Vec<usize>)> + use<'a> {
        let group = &self.slot().group;
        self.tag
            .owner
            .clauses
            .iter()
            .filter(|(_, slots)| group.contains(&slots[0]))
    }
}

/// The identities that a merged one stands for, each with where.
pub fn cases(identity: Num) -> Vec<(Prop, Num)> {
    // A term is younger than its arguments, so all the ways to one are known when it is taken.
    let mut pending = BTreeMap::from([(identity, Prop::constant(true))]);
    let mut found = Vec::new();
    while let Some((next, holds)) = pending.pop_last() {
        let node = next.0.node();
        if node.op != Op::Choose {
            found.push((holds, next));
            continue;
        }
        for (arm, is_taken) in [
            (node.args[1], Prop(node.args[0])),
            (node.args[2], !Prop(node.args[0])),
        ] {
            let known = pending.entry(Num(arm)).or_insert(Prop::constant(false));
            *known = *known | (holds & is_taken);
        }
    }
    found
}

pub fn forms(cell: &Value) -> Vec<Form> {
    let split = |identity: Num, content: Option<&Value>| {
        let form = |(holds, identity)| Form {
            holds,
            identity,
            content: content.cloned(),
        };
        cases(identity).into_iter().map(form).collect()
    };
    match cell {
        Value::Opaque(identity, _) => split(*identity, None),
        Value::Record(record) if record.shape == Shape::Cell => match record.fields() {
            [content, Value::Opaque(identity, _)] => split(*identity, Some(content)),
            _ => Vec::new(),
        },
        Value::Choice(choice) => {
            let arms = [(choice.0, &choice.1), (!choice.0, &choice.2)].into_iter();
            let within = |(is_taken, arm): (Prop, &Value)| {
                forms(arm).into_iter().map(move |form| Form {
                    holds: is_taken & form.holds,
                    ..form
                })
            };
            arms.flat_map(within).collect()
        }
        _ => Vec::new(),
    }
}

/// Where a cell has this identity.
pub fn is_cell(cell: &Value, identity: Num) -> Prop {
    Prop::any(
        forms(cell)
            .iter()
            .filter(|form| form.identity == identity)
            .map(|form| form.holds),
    )
}

/// The second field is the cell as it was before. Its type says nothing, so that no walk enters it.
pub fn exclusive(ty: &Ty, content: Value, identity: Num) -> Value {
    Value::record(
        Shape::Cell,
        ty.clone(),
        vec![content, Value::Opaque(identity, Value::unit().ty())],
    )
}

impl<'a> Executor<'a> {
    pub(super) fn owner_of(&self, ty: &Ty) -> Option<&'a Owner<'a>> {
        self.context.cells.owner(ty)
    }

    pub(super) fn owned(&self, identity: Num) -> Option<Owned<'a>> {
        self.cells.owned.get(&identity).cloned()
    }

    /// Runs `action` for each owned cell that a value may be, where it is that one.
    pub(super) fn for_each_owned(
        &mut self,
        cell: &Value,
        mut action: impl FnMut(&mut Self, &Owned<'a>),
    ) {
        for form in forms(cell) {
            if let Some(owned) = self.owned(form.identity) {
                self.run_if(form.holds, |this| action(this, &owned));
            }
        }
    }

    /// A reference to a `static` that holds an owner. It is the same at each use, if its name is.
    pub fn static_owner(&mut self, name: &str, ty: &Ty) -> Option<Value> {
        (self.context.cells.has_owners() && matches!(**ty, TyKind::Ref(Mutability::Shared, _)))
            .then_some(())?;
        self.owner_of(family::peeled(ty))?;
        let functions = self.program.functions().map(|id| self.program.function(id));
        let namesakes =
            functions.filter(|it| it.kind == FunctionKind::Constant && &*it.name == name);
        let symbol = Symbol::function(&format!("static {name} {ty:?}"), Interval::ALL);
        (namesakes.count() == 1).then(|| Value::Opaque(Num::apply(symbol, &[]), ty.clone()))
    }

    /// Notes whose cells those of a valid record are, if it is an owner.
    pub fn tag_cells(&mut self, record: &Rc<Record>) {
        self.tag_with_key(record, None);
    }

    pub(super) fn tag_with_key(&mut self, record: &Rc<Record>, key: Option<Num>) {
        let Some(owner) = self.owner_of(&record.ty) else {
            return;
        };
        let mut cells = Vec::new();
        let mut ways = FxHashMap::default();
        for slot in &owner.slots {
            let way = self.way_to(record, slot);
            let Some(Value::Opaque(identity, ty)) = way.last() else {
                return self.refuse(format!("the checker cannot find the cell `{}`", slot.name));
            };
            cells.push((*identity, ty.clone()));
            for value in &way {
                if let Value::Opaque(identity, _) = value {
                    let known = ways.entry(*identity).or_insert((owner.name, slot));
                    known.1 = if slot.is_shared { slot } else { known.1 };
                }
            }
        }
        self.cells.ways.extend(ways);
        let key = key.unwrap_or(cells[0].0);
        let tag = Rc::new(Tag {
            record: record.clone(),
            owner,
            cells,
            key,
        });
        for (slot, (identity, _)) in tag.cells.iter().enumerate() {
            self.cells.owned.insert(
                *identity,
                Owned {
                    tag: tag.clone(),
                    slot,
                },
            );
        }
    }

    /// The value of each field that leads to a slot. The last is its cell.
    fn way_to(&mut self, record: &Rc<Record>, slot: &Slot) -> Vec<Value> {
        let mut value = Value::Record(record.clone());
        let steps = slot.fields.iter().map(|field| {
            let part = self.step(&value, &Step::Field(0, *field));
            value = self.behind_references(&part);
            value.clone()
        });
        steps.collect()
    }

    pub(super) fn cell_in(&mut self, record: &Rc<Record>, slot: &Slot) -> Value {
        self.way_to(record, slot).pop().unwrap_or(Value::Absent)
    }

    /// The owner with what `cell` gives in place of its cells.
    pub(super) fn with_cells(
        &mut self,
        record: &Rc<Record>,
        mut cell: impl FnMut(&mut Self, usize, Value) -> Value,
    ) -> Rc<Record> {
        let mut whole = Value::Record(record.clone());
        let slots = self
            .owner_of(&record.ty)
            .into_iter()
            .flat_map(|owner| &owner.slots);
        for (index, slot) in slots.enumerate() {
            let old = self.cell_in(record, slot);
            let new = cell(self, index, old);
            whole = self.with_cell(&whole, &slot.fields, new);
        }
        whole.as_record().unwrap_or(record).clone()
    }

    fn with_cell(&mut self, value: &Value, fields: &[usize], cell: Value) -> Value {
        let (record, index, rest) = match (self.open(value), fields) {
            (Value::Shared(inner), _) => return self.with_cell(&inner, fields, cell).shared(),
            (Value::Record(record), _) if record.shape == Shape::Boxed => (record, 0, fields),
            (Value::Record(record), [first, rest @ ..]) => (record, *first, rest),
            (_, []) => return cell,
            (other, _) => return other,
        };
        let mut changed = record.edited();
        changed.variants[0][index] = self.with_cell(&record.fields()[index], rest, cell);
        changed.into()
    }

    /// The owner as its formulas see it, with these contents in its cells.
    pub(super) fn with_contents(&mut self, record: &Rc<Record>, contents: &Contents) -> Rc<Record> {
        self.with_cells(record, |_, slot, cell| match contents.get(&slot) {
            Some(content) => exclusive(&cell.ty(), content.clone(), Num::zero()),
            None => cell,
        })
    }

    /// Whether a clause holds of an owner that [`Self::with_contents`] has made.
    pub(super) fn clause_holds(&mut self, clause: &Clause, filled: &Rc<Record>) -> Prop {
        self.reading(filled, |this, substitution, args| {
            this.holds(clause, substitution, args, &Scope::default())
        })
    }

    pub(super) fn term_value(&mut self, clause: &Clause, filled: &Rc<Record>) -> Num {
        let value = self.reading(filled, |this, substitution, args| {
            this.clause_value(clause, substitution, args, &Scope::default())
        });
        self.number(&value)
    }

    fn reading<T>(
        &mut self,
        filled: &Rc<Record>,
        evaluate: impl FnOnce(&mut Self, &Rc<typestate_index::Substitution>, &[Value]) -> T,
    ) -> T {
        let substitution = Rc::new(self.types.substitution(&filled.ty));
        let was_reading = std::mem::replace(&mut self.cells.is_reading, true);
        let result = evaluate(
            self,
            &substitution,
            &[Value::Record(filled.clone()).shared()],
        );
        self.cells.is_reading = was_reading;
        result
    }

    /// `inside(cell)`.
    pub fn read_in_formula(&mut self, cell: &Value) -> Value {
        match self.behind_references(cell) {
            // The result of the user's own `inside` comes in a cell without a type.
            Value::Record(record)
                if record.shape == Shape::Cell
                    && (self.cells.is_reading || record.ty == family::unknown()) =>
            {
                record.fields()[0].clone().shared()
            }
            _ => {
                self.refuse_at("inside", "`inside` has a meaning only in `set_invariant` and `balance`, and only on a path of fields such as `inside(self.shared.count)`, since a cell can change at any time; a cell in a collection needs a struct of its own".to_owned());
                Value::Absent
            }
        }
    }

    /// Any valid content for a cell of this type.
    pub(super) fn any_content(&mut self, cell: &Ty) -> Value {
        let identity = self.fresh_number(Interval::ALL);
        self.part(GUARDED, identity, &content_type(cell))
    }

    /// What an owned cell holds when it becomes exclusive. That happens at most once on a path,
    /// since it is given a new identity when it is shared again.
    pub(super) fn content_when_taken(&mut self, owned: &Owned) -> Value {
        let (identity, ty) = &owned.tag.cells[owned.slot];
        self.part(GUARDED, *identity, &content_type(ty))
    }
}
