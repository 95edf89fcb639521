//! What must not go out of sight without its owner. An opaque cell without a tag is taken to have
//! no owner, which is true only if no pointer to an owned one ever becomes opaque.

use std::rc::Rc;

use typestate_index::FunctionId;
use typestate_mir::{Callee, Owner, Ty, TyKind};

use super::guards::Guard;
use super::tags::cases;
use crate::analysis::cells::kinds::{CellKind, is_weak, leads_to_its_lock};
use crate::exec::Executor;
use crate::logic::{Num, Prop};
use crate::outcome::Code;
use crate::trace::{Claim, Moment};
use crate::types::family::{self, Family, last_segment};
use crate::value::{Pointer, Record, Shape, Value};

enum Loose {
    /// A pointer to the owned cell with this identity, or to a value on the way to it.
    Pointer(Num),
    Guard(Rc<Record>),
    /// A private guard, whose destructor counts in a balance as part of whoever drops it.
    Destructor(FunctionId),
    /// An exclusive cell behind a reference, which does not lead to its owner.
    Exclusive(Hold),
    /// A copy of an owner that its tag no longer describes.
    Unsettled,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Hold {
    Owned,
    Borrowed,
    /// Through an `Rc` or an `Arc`.
    Counted,
    Shared,
}

#[derive(Default)]
struct Search {
    found: Vec<(Prop, Loose)>,
    entered: Vec<Rc<Pointer>>,
    /// Whether a type of the user's lies on the way whose `Debug` is not derived.
    has_written_debug: bool,
}

impl Executor<'_> {
    /// A value goes out of sight.
    pub fn check_cells(&mut self, value: &Value, moment: &Moment) {
        if !self.follows_cells() || value.is_scalar() {
            return;
        }
        if matches!(moment, Moment::Call(_)) {
            self.share_borrows(value, moment);
        }
        let search = self.search(value);
        if self.cells.is_printing && !search.has_written_debug {
            return;
        }
        self.cells.is_stale |= search
            .found
            .iter()
            .any(|(_, loose)| matches!(loose, Loose::Exclusive(Hold::Shared)));
        for (exists, loose) in search.found {
            match loose {
                Loose::Pointer(identity) => {
                    self.run_if(exists, |this| this.report_pointer(identity, moment))
                }
                Loose::Guard(guard) => self.run_if(exists, |this| this.hand_out(&guard)),
                Loose::Destructor(destructor) => {
                    self.run_if(exists, |this| this.report_guard(destructor, moment))
                }
                Loose::Exclusive(_) | Loose::Unsettled => {}
            }
        }
    }

    /// Lets `give` hand a call's arguments to unknown code. `Debug` may be given a cell.
    pub fn give_to_library(&mut self, callee: &Callee, give: impl FnOnce(&mut Self)) {
        if self.follows_cells() && only_counts(callee) {
            return;
        }
        let was_printing = std::mem::replace(&mut self.cells.is_printing, only_prints(callee));
        give(self);
        self.cells.is_printing = was_printing;
    }

    /// Whether a callee's own check, which knows only the types of its parameters, misses what
    /// these arguments or the held locks mean to some owner.
    pub fn hides_cells(&mut self, args: &[Value]) -> bool {
        self.follows_cells()
            && self.context.cells.has_owners()
            && (args.iter().any(|arg| self.holds_loose(arg)) || self.holds_tied_lock())
    }

    pub fn holds_loose(&mut self, value: &Value) -> bool {
        self.follows_cells()
            && self.context.cells.has_owners()
            && !self.search(value).found.is_empty()
    }

    /// The owned cells in a value that is borrowed without their owner.
    pub(super) fn loose_cells(&mut self, value: &Value) -> Vec<Num> {
        let found = self.search(&value.clone().shared()).found;
        let ways = found.iter().filter_map(|(_, loose)| match loose {
            Loose::Pointer(identity) => Some(*identity),
            _ => None,
        });
        let mut cells = Vec::new();
        for way in ways {
            // A value on the way stands for each cell of its owner's type.
            let owner = self.cells.ways[&way].0;
            let is_behind = |cell: &&Num| self.cells.ways[*cell].0 == owner;
            match self.owned(way) {
                Some(_) => cells.push(way),
                None => cells.extend(self.cells.owned.keys().filter(is_behind)),
            }
        }
        cells
    }

    fn report_pointer(&mut self, identity: Num, moment: &Moment) {
        let (owner, slot) = self.cells.ways[&identity];
        self.prove_and_assume(Prop::constant(false), |_| {
            let failure = format!(
                "lets other code reach `{}` without its `{owner}`",
                slot.name
            );
            let here = if *moment == Moment::Escape {
                "returns here"
            } else {
                moment.words().1
            };
            let mut claim = Claim::new(Code::Invariant, failure, here)
                .clause(&slot.span, "that code would not be held to this")
                .help(format!(
                    "pass the whole `{owner}`, or the value that `{}` holds",
                    slot.name
                ))
                .once_per_function();
            claim.moment = Some(moment.clone());
            claim
        });
    }

    fn report_guard(&mut self, destructor: FunctionId, moment: &Moment) {
        let function = self.program.function(destructor);
        let name = function
            .self_ty
            .as_ref()
            .and_then(family::path_of)
            .map_or("", last_segment);
        self.note_reached(destructor);
        self.prove_and_assume(Prop::constant(false), |this| {
            let failure = format!("lets go of a `{name}`, whose `drop` changes a balance");
            let span = crate::analysis::spans::first_line(crate::analysis::spans::place(
                this.types, function,
            ));
            let mut claim = Claim::new(Code::Invariant, failure, moment.words().1)
                .clause(&span, "counts as part of the function that drops the value")
                .help(format!(
                    "give `{name}` a `#[holds(..)]`, and add `held::<{name}>()` to the balance"
                ))
                .once_per_function();
            claim.moment = Some(moment.clone());
            claim
        });
    }

    fn search(&mut self, value: &Value) -> Search {
        let mut search = Search::default();
        self.search_in(value, (Prop::constant(true), Hold::Owned), &mut search);
        search
    }

    fn search_in(&mut self, value: &Value, (exists, hold): (Prop, Hold), search: &mut Search) {
        if exists.is_false() || !self.spend_on(value) {
            return;
        }
        match value {
            Value::Opaque(identity, ty) => {
                self.search_identity(*identity, ty, (exists, hold), search);
                let opened = self.opened(value).filter(|opened| opened != value);
                if let Some(opened) = opened.filter(|_| self.types.contents(ty).borrow) {
                    self.search_in(&opened, (exists, hold), search);
                }
            }
            Value::Shared(inner) => self.search_in(inner, (exists, Hold::Shared), search),
            Value::Pointer(place) if !search.entered.contains(place) => {
                search.entered.push(place.clone());
                let content = self.load(value);
                self.search_in(&content, (exists, hold.max(Hold::Borrowed)), search);
                search.entered.pop();
            }
            Value::Choice(choice) => {
                self.search_in(&choice.1, (exists & choice.0, hold), search);
                self.search_in(&choice.2, (exists & !choice.0, hold), search);
            }
            Value::Collection(items) if items.has_value(&|item| !item.is_scalar()) => {
                for (is_there, item) in items.known_values() {
                    self.search_in(&item, (exists & is_there, hold), search);
                }
            }
            Value::Record(record) => match record.origin {
                Some(origin) if !self.may_have_changed(record) => {
                    self.search_identity(origin, &record.ty, (exists, hold), search)
                }
                _ => self.search_record(record, (exists, hold), search),
            },
            _ => {}
        }
    }

    /// A cell that is moved out of an owner that had it outright is no longer that owner's.
    fn search_identity(
        &mut self,
        identity: Num,
        ty: &Ty,
        (exists, hold): (Prop, Hold),
        search: &mut Search,
    ) {
        let is_pointer = |ty: &Ty| {
            matches!(**ty, TyKind::Ref(..)) || Family::of(ty) == Family::Counted || is_weak(ty)
        };
        let mut inner = ty.clone();
        let mut is_moved = hold == Hold::Owned;
        while is_pointer(&inner) || Family::of(&inner) == Family::Box {
            is_moved &= !is_pointer(&inner);
            inner = family::argument(&inner, 0);
        }
        for (holds, identity) in cases(identity) {
            if self
                .cells
                .ways
                .get(&identity)
                .is_some_and(|(_, slot)| slot.is_shared || !is_moved)
            {
                search.has_written_debug |= self.has_written_debug(&inner);
                search
                    .found
                    .push((exists & holds, Loose::Pointer(identity)));
            }
        }
    }

    fn has_written_debug(&self, ty: &Ty) -> bool {
        self.types
            .adt(ty)
            .is_some_and(|adt| !adt.is_deriving("Debug"))
    }

    fn search_record(
        &mut self,
        record: &Rc<Record>,
        (exists, mut hold): (Prop, Hold),
        search: &mut Search,
    ) {
        let (whole, known) = (Value::Record(record.clone()), search.found.len());
        let mut parts = record.clone();
        if let Some(guard) = Guard::of(&whole, exists) {
            if hold != Hold::Shared || leads_to_its_lock(&guard.ty) {
                search.found.push((exists, Loose::Guard(record.clone())));
            }
            return self.search_in(&guard.content, (exists, hold), search);
        } else if record.shape == Shape::Cell {
            search
                .found
                .extend((hold != Hold::Owned).then_some((exists, Loose::Exclusive(hold))));
            return self.search_in(&record.fields()[0], (exists, hold), search);
        } else if record.is_code() {
            // What it does with its captures is seen when it is run.
            return;
        } else if self.owner_of(&record.ty).is_some() {
            if hold == Hold::Shared && !self.is_settled(record) {
                let is_stale = self.holds_exclusive(&whole);
                search.found.push((
                    exists,
                    if is_stale {
                        Loose::Exclusive(hold)
                    } else {
                        Loose::Unsettled
                    },
                ));
            }
            parts = self.with_cells(record, |_, _, cell| {
                let contents = super::tags::forms(&cell)
                    .into_iter()
                    .filter_map(|form| form.content);
                Value::tuple(contents.collect())
            });
        } else if Family::of(&record.ty) == Family::Counted {
            hold = hold.max(Hold::Counted);
        }
        let destructor = self.types.adt(&record.ty).and_then(|adt| adt.destructor);
        if let Some(destructor) =
            destructor.filter(|id| hold != Hold::Shared && self.is_demoted(*id))
        {
            search.found.push((exists, Loose::Destructor(destructor)));
        }
        for (_, active, part) in parts.parts() {
            self.search_in(part, (exists & active, hold), search);
        }
        search.has_written_debug |=
            search.found.len() > known && self.has_written_debug(&record.ty);
    }
}

/// Whether a library function looks only at the counts of an `Arc`, or at the flags of a lock.
fn only_counts(callee: &Callee) -> bool {
    // A comparison of two `Cell`s reads them.
    if let Owner::Trait(ty, bound) = &callee.owner {
        return bound.path.starts_with("std::cmp")
            && CellKind::of(ty).is_some()
            && !matches!(&*callee.name, "min" | "max" | "clamp");
    }
    let Owner::Type(ty) = &callee.owner else {
        return false;
    };
    matches!(Family::of(ty), Family::Counted | Family::Cell)
        && matches!(
            &*callee.name,
            "strong_count" | "weak_count" | "ptr_eq" | "is_poisoned" | "clear_poison" | "is_locked"
        )
}

/// Whether a library function does nothing with its arguments but call their `Debug`.
fn only_prints(callee: &Callee) -> bool {
    let name = &*callee.name;
    match &callee.owner {
        Owner::Trait(_, bound) => &*bound.path == "std::fmt::Debug",
        Owner::Type(ty) => family::path_of(ty).is_some_and(|path| {
            // `entries` also runs the iterator that it gets.
            path.starts_with("std::fmt")
                && name != "entries"
                && (name == "new_debug"
                    || name.starts_with("debug_")
                    || last_segment(path).starts_with("Debug"))
        }),
        Owner::Module(_) => false,
    }
}
