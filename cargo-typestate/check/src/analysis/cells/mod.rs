//! What annotations say of cells: which types own which, and who holds a part of their balances.

pub mod exclusive;
pub mod kinds;

use std::sync::Arc;

pub use kinds::CellKind;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use typestate_index::{Adt, AdtKind, BalanceSide, Clause, Holds, Program, TypeAnnotations};
use typestate_mir::{Body, Mutability, Name, Span, Ty, TyKind};

use super::mentions::Mentions;
use super::{places, reads};
use crate::types::Types;
use crate::types::family::{self, Family, last_segment};

#[derive(Default)]
pub struct Cells<'a> {
    owners: FxHashMap<Name, Owner<'a>>,
    holders: FxHashMap<Name, Holder<'a>>,
    /// The types whose annotations cannot be checked.
    refusals: FxHashMap<Name, Refusal>,
    /// The owners that a holder may reach through a `Weak`, each with that holder's annotation.
    weakly_held: FxHashMap<Name, Span>,
    /// Those of all owners.
    pub balances: Vec<Balance<'a>>,
}

/// A type with a clause over cells, or with a balance.
pub struct Owner<'a> {
    pub name: &'a str,
    pub slots: Vec<Slot>,
    /// Its invariants over cells, each with its slots.
    pub clauses: Vec<(&'a Clause, Vec<usize>)>,
    pub balances: Vec<usize>,
    /// The fields that those and the balances read.
    pub named: Vec<usize>,
}

/// A cell of an owner.
pub struct Slot {
    /// `inner.open`
    pub name: String,
    /// The fields that lead to it.
    pub fields: Vec<usize>,
    pub kind: CellKind,
    /// Whether it lies behind a `&`, an `Rc` or an `Arc`.
    pub is_shared: bool,
    /// The slots that clauses tie it to, directly or not, and itself.
    pub group: Vec<usize>,
    /// The first formula that names it.
    pub span: Span,
}

pub struct Balance<'a> {
    pub written: &'a typestate_index::Balance,
    pub owner: &'a str,
    pub terms: Vec<Term<'a>>,
    /// The number of values of its narrowest counter.
    pub modulus: BigInt,
}

pub struct Term<'a> {
    pub clause: &'a Clause,
    pub side: BalanceSide,
    pub kind: TermKind,
}

#[derive(PartialEq, Eq)]
pub enum TermKind {
    Plain,
    Cell(usize),
    /// With the path of the holder.
    Held(Name),
}

pub struct Holder<'a> {
    pub holds: &'a [Holds],
    /// The fields that say whose and how much.
    pub fields: Vec<usize>,
}

pub struct Refusal(pub String, pub Span);

struct Reader<'r, 'a> {
    program: &'a Program,
    types: &'r Types<'a>,
    adt: &'a Adt,
}

impl<'a> Cells<'a> {
    pub fn of(program: &'a Program, types: &Types<'a>) -> Cells<'a> {
        let mut cells = Cells::default();
        for adt in program.adts() {
            if let Some(annotations) = &adt.annotations
                && let Err(refusal) = (Reader {
                    program,
                    types,
                    adt,
                })
                .read(annotations, &mut cells)
            {
                cells.refusals.insert(adt.path.clone(), refusal);
            }
        }
        for (path, holder) in &cells.holders {
            let parts = types.parts(&family::named(path, Vec::new()), |ty| {
                cells.owner(ty).is_none()
            });
            let targets = parts
                .iter()
                .filter(|ty| kinds::is_weak(ty))
                .map(|ty| family::argument(ty, 0));
            for (target, holds) in targets.flat_map(|ty| Some((ty, holder.holds.first()?))) {
                if let Some(owner) =
                    family::path_of(&target).filter(|it| cells.owners.contains_key(*it))
                {
                    let first = cells.weakly_held.entry(owner.into());
                    let first = first.or_insert_with(|| holds.owner.span.clone());
                    *first = first.clone().min(holds.owner.span.clone());
                }
            }
        }
        cells
    }

    /// If this is an `Rc` or an `Arc` of an owner: the annotation of a holder with a `Weak` to it.
    pub fn weak_holder_of(&self, counted: &Ty) -> Option<&Span> {
        (Family::of(counted) == Family::Counted).then_some(())?;
        self.weakly_held
            .get(family::path_of(&family::argument(counted, 0))?)
    }

    pub fn has_owners(&self) -> bool {
        !self.owners.is_empty()
    }

    pub fn owner(&self, ty: &Ty) -> Option<&Owner<'a>> {
        self.owners.get(family::path_of(ty)?)
    }

    pub fn holder(&self, ty: &Ty) -> Option<&Holder<'a>> {
        self.holders.get(family::path_of(ty)?)
    }

    pub fn refusal(&self, ty: &Ty) -> Option<&Refusal> {
        self.refusals.get(family::path_of(ty)?)
    }

    /// Whether this invariant of the type is one over cells.
    pub fn is_over_cells(&self, ty: &Ty, clause: &Clause) -> bool {
        let mut clauses = self.owner(ty).into_iter().flat_map(|owner| &owner.clauses);
        clauses.any(|(known, _)| known.section == clause.section)
    }

    /// Whether the body goes from an owner towards one of its cells, or builds or changes a holder.
    pub fn are_touched_by(&self, body: &Body) -> bool {
        let leads_to_cell = |(path, index): (Name, usize)| {
            let mut slots = self
                .owners
                .get(&path)
                .into_iter()
                .flat_map(|owner| &owner.slots);
            slots.any(|slot| slot.fields[0] == index)
        };
        let is_held = |(path, index): (Name, usize)| {
            self.holders
                .get(&path)
                .is_some_and(|holder| holder.fields.contains(&index))
        };
        let mut built = places::assignments(body)
            .filter(|(_, rvalue)| matches!(rvalue, typestate_mir::Rvalue::Aggregate { .. }));
        self.has_owners()
            && (places::read_places(body)
                .flat_map(|place| places::fields(body, place))
                .any(leads_to_cell)
                || places::written_places(body)
                    .flat_map(|place| places::fields(body, place))
                    .any(is_held)
                || body
                    .locals
                    .iter()
                    .any(|it| self.weak_holder_of(family::peeled(&it.ty)).is_some())
                || built.any(|(place, _)| self.holder(&body.type_of(place)).is_some()))
    }
}

impl<'a> Reader<'_, 'a> {
    fn read(&self, annotations: &'a TypeAnnotations, cells: &mut Cells<'a>) -> Result<(), Refusal> {
        let mut owner = Owner {
            name: last_segment(&self.adt.path),
            slots: Vec::new(),
            clauses: Vec::new(),
            balances: Vec::new(),
            named: Vec::new(),
        };
        for clause in &annotations.invariants {
            let slots = self.slots(clause, &mut owner.slots)?;
            if !slots.is_empty() {
                tie(&mut owner.slots, &slots, clause)?;
                owner.clauses.push((clause, slots));
            }
        }
        for balance in &annotations.balances {
            owner.balances.push(cells.balances.len());
            cells
                .balances
                .push(self.balance(balance, &mut owner.slots)?);
        }
        if !annotations.holds.is_empty() {
            cells
                .holders
                .insert(self.adt.path.clone(), self.holder(&annotations.holds)?);
        }
        if !owner.slots.is_empty() {
            let terms = annotations
                .balances
                .iter()
                .flat_map(|balance| &balance.terms);
            let clauses = owner.clauses.iter().map(|(clause, _)| *clause);
            owner.named = self.fields_read_by(clauses.chain(terms.map(|(_, clause)| clause)));
            cells.owners.insert(self.adt.path.clone(), owner);
        }
        Ok(())
    }

    fn fields_read_by<'c>(&self, clauses: impl Iterator<Item = &'c Clause>) -> Vec<usize> {
        reads::fields_read_by(self.program, self.types, self.adt, clauses)
    }

    /// The slots that a formula names. New ones are added to `all`.
    fn slots(&self, clause: &Clause, all: &mut Vec<Slot>) -> Result<Vec<usize>, Refusal> {
        let mut slots = Vec::new();
        for path in self.cell_paths(clause) {
            let mut slot = self
                .slot(path, &clause.span)
                .map_err(|reason| Refusal(reason, clause.span.clone()))?;
            let known = all.iter().position(|known| known.fields == slot.fields);
            slots.push(known.unwrap_or(all.len()));
            slot.group.push(all.len());
            all.extend(known.is_none().then_some(slot));
        }
        slots.sort_unstable();
        slots.dedup();
        Ok(slots)
    }

    /// None, if `inside` is a function of the user's.
    fn cell_paths<'c>(&self, clause: &'c Clause) -> &'c [Vec<String>] {
        let is_form = || {
            !Mentions::of(self.program, self.types, clause.host, clause.section).calls("subject")
        };
        if !clause.cells.is_empty() && is_form() {
            &clause.cells
        } else {
            &[]
        }
    }

    fn slot(&self, path: &[String], span: &Span) -> Result<Slot, String> {
        let name = path.join(".");
        let parameters = self
            .adt
            .generics
            .iter()
            .map(|name| Arc::new(TyKind::Param(name.clone())));
        let mut ty = family::named(&self.adt.path, parameters.collect());
        let (mut fields, mut is_shared) = (Vec::new(), false);
        for (depth, field) in path.iter().enumerate() {
            if depth > 0 && self.names_cell(&ty, &path[depth..]) {
                return Err(format!(
                    "`{ty}` has a formula over `{name}` too, and a cell has one owner; state both on one type"
                ));
            }
            let layout = self.types.layout(&ty).filter(|layout| !layout.is_enum);
            let mut declared = layout
                .iter()
                .flat_map(|layout| &layout.variants[0].fields)
                .enumerate();
            let Some((index, (_, field))) = declared.find(|(_, (known, _))| **known == **field)
            else {
                return Err(format!(
                    "the way to `self.{name}` leads through `{ty}`; `inside` looks only through structs, `&`, `Box`, `Rc` and `Arc`"
                ));
            };
            fields.push(index);
            ty = field.clone();
            while matches!(*ty, TyKind::Ref(Mutability::Shared, _))
                || matches!(Family::of(&ty), Family::Box | Family::Counted)
            {
                is_shared |= Family::of(&ty) != Family::Box;
                ty = family::argument(&ty, 0);
            }
        }
        let kind = CellKind::of(&ty).ok_or_else(|| {
            format!("`self.{name}` is a `{ty}`; `inside` takes a `Mutex`, `RwLock`, `RefCell`, `Cell`, or an atomic integer or `bool`")
        })?;
        Ok(Slot {
            name,
            fields,
            kind,
            is_shared,
            group: Vec::new(),
            span: span.clone(),
        })
    }

    fn names_cell(&self, ty: &Ty, path: &[String]) -> bool {
        self.types.annotations(ty).is_some_and(|annotations| {
            let terms = annotations
                .balances
                .iter()
                .flat_map(|balance| &balance.terms);
            let mut clauses = annotations
                .invariants
                .iter()
                .chain(terms.map(|(_, clause)| clause));
            clauses.any(|clause| self.cell_paths(clause).iter().any(|named| named == path))
        })
    }

    fn balance(
        &self,
        written: &'a typestate_index::Balance,
        slots: &mut Vec<Slot>,
    ) -> Result<Balance<'a>, Refusal> {
        let mut balance = Balance {
            written,
            owner: last_segment(&self.adt.path),
            terms: Vec::new(),
            modulus: BigInt::from(1) << 64,
        };
        for (side, clause) in &written.terms {
            let refusal = |reason: String| Refusal(reason, clause.span.clone());
            let range = self.range_of(clause)?;
            let kind = match (
                self.type_given_to("held", clause),
                &self.slots(clause, slots)?[..],
            ) {
                (Some(holder), _) => match self.types.adt(&holder) {
                    Some(adt) if adt.annotations.iter().any(|it| !it.holds.is_empty()) => {
                        TermKind::Held(adt.path.clone())
                    }
                    _ => return Err(refusal(format!("`{holder}` has no `#[holds(..)]`"))),
                },
                (None, []) => TermKind::Plain,
                (None, [slot]) => TermKind::Cell(*slot),
                (None, _) => {
                    return Err(refusal(
                        "a term may read only one cell; write it as a sum".to_owned(),
                    ));
                }
            };
            if let (TermKind::Cell(_), Some(range)) = (&kind, range) {
                balance.modulus = balance.modulus.min(range);
            }
            balance.terms.push(Term {
                clause,
                side: *side,
                kind,
            });
        }
        if !balance
            .terms
            .iter()
            .any(|term| matches!(term.kind, TermKind::Cell(_)))
        {
            let reason =
                "it has no `inside(..)`; an equation over plain fields goes in `#[set_invariant]`";
            return Err(Refusal(reason.to_owned(), written.span.clone()));
        }
        Ok(balance)
    }

    /// How many values the type of a term or an amount has, unless that is `bool`.
    fn range_of(&self, clause: &Clause) -> Result<Option<BigInt>, Refusal> {
        match self.type_given_to("value", clause).as_deref() {
            Some(TyKind::Bool) => Ok(None),
            Some(TyKind::Int(int)) if int.bits.is_none_or(|bits| bits <= 64) => {
                let bounds = self.types.int_bounds(*int);
                Ok(bounds
                    .high
                    .zip(bounds.low)
                    .map(|(high, low)| high - low + 1))
            }
            _ => Err(Refusal(
                "it is not an integer of at most 64 bits".to_owned(),
                clause.span.clone(),
            )),
        }
    }

    /// The type with which the formula calls this function of the macros' own module.
    fn type_given_to(&self, function: &str, clause: &Clause) -> Option<Ty> {
        let body = self.program.body(clause.host).ok()?;
        let callee = places::terminators(&body).filter_map(places::called).find(|callee| {
            &*callee.name == function
                && matches!(&callee.owner, typestate_mir::Owner::Module(module) if &**module == "typestate")
        });
        callee?.args.first().cloned()
    }

    fn holder(&self, holds: &'a [Holds]) -> Result<Holder<'a>, Refusal> {
        let refusal = |reason: String| Err(Refusal(reason, holds[0].owner.span.clone()));
        let name = last_segment(&self.adt.path);
        if self.adt.kind != AdtKind::Struct {
            return refusal(format!("`{name}` is not a struct"));
        }
        if self.adt.destructor.is_none() {
            return refusal(format!(
                "`{name}` needs a `Drop` that gives back what it holds"
            ));
        }
        for amount in holds.iter().flat_map(|holds| &holds.amount) {
            self.range_of(amount)?;
        }
        let fields = self.fields_read_by(
            holds
                .iter()
                .flat_map(|holds| holds.amount.iter().chain([&holds.owner])),
        );
        for field in fields
            .iter()
            .map(|index| &self.adt.variants[0].fields[*index])
        {
            if self.types.contents(&field.ty).borrow {
                return refusal(format!(
                    "`{}` holds a `&mut` or a guard; a holder needs a `&`, `Rc`, `Arc` or `Weak` to its owner, and an amount of its own",
                    field.name
                ));
            }
        }
        Ok(Holder { holds, fields })
    }
}

/// Joins the groups of the slots that one clause names.
fn tie(all: &mut [Slot], named: &[usize], clause: &Clause) -> Result<(), Refusal> {
    let unlocked = named
        .iter()
        .map(|slot| &all[*slot])
        .find(|slot| !slot.kind.has_guards());
    if let Some(slot) = unlocked.filter(|_| named.len() > 1) {
        let reason = format!(
            "`{}` cannot change in one step with another cell; a `#[balance]` can relate them, for when no call is running",
            slot.name
        );
        return Err(Refusal(reason, clause.span.clone()));
    }
    let mut group: Vec<usize> = named
        .iter()
        .flat_map(|slot| all[*slot].group.clone())
        .collect();
    group.sort_unstable();
    group.dedup();
    group
        .iter()
        .for_each(|slot| all[*slot].group.clone_from(&group));
    Ok(())
}
