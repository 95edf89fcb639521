//! What an owned `Cell` or `RefCell` is known to hold. No other thread can reach it, so it stays
//! as it was left until other code runs, or a cell that may be the same one is written.

use typestate_mir::{Owner, Ty, TyKind};

use super::tags::Owned;
use crate::exec::Executor;
use crate::exec::calls::Call;
use crate::logic::{Num, Prop};
use crate::types::family::{self, Family, crate_name, last_segment};
use crate::value::{Cell, Value};

/// The methods of a sequence that run no code of its elements.
const MOVING: &str = "len is_empty push push_back push_front pop pop_back pop_front insert remove \
    swap_remove get get_mut first last front back iter iter_mut";

impl Executor<'_> {
    /// The content that is known where `holds`, or else `otherwise`.
    pub(super) fn recalled(&mut self, cell: Num, holds: Prop, otherwise: &Value) -> Value {
        match self.content(Cell::Recalled(cell)) {
            Value::Record(known) => {
                self.merge(holds & known.active[1], &known.variants[1][0], otherwise)
            }
            _ => otherwise.clone(),
        }
    }

    pub(super) fn remember(&mut self, owned: &Owned, content: &Value) {
        if owned.slot().kind.is_on_one_thread() {
            self.set_cell(
                Cell::Recalled(owned.identity()),
                Value::some(content.clone()),
            );
        }
    }

    /// Two owners of one type may be the same. An owned cell is in no other slot, and no other type's.
    pub(super) fn forget_aliases(&mut self, written: &Owned) {
        let group = &written.slot().group;
        for cell in self.recalled_cells() {
            let may_be_same = self.owned(cell).is_none_or(|other| {
                let is_own =
                    written.tag.cells[other.slot.min(written.tag.cells.len() - 1)].0 == cell;
                std::ptr::eq(other.tag.owner, written.tag.owner)
                    && group.contains(&other.slot)
                    && !is_own
            });
            if may_be_same {
                self.take_cell(Cell::Recalled(cell));
            }
        }
    }

    /// Code may run that is not followed.
    pub fn forget_contents(&mut self) {
        if !self.in_formula() {
            for cell in self.recalled_cells() {
                self.take_cell(Cell::Recalled(cell));
            }
        }
    }

    /// A model does not run the `Hash`, `Clone` or `Drop` of elements, and those may use any cell.
    pub fn forget_contents_around_model(&mut self, call: &Call) {
        if !self.recalled_cells().is_empty()
            && !runs_no_impl(call)
            && !call.callee.types().all(|ty| self.is_inert(ty))
        {
            self.forget_contents();
        }
    }

    /// Nor is every destructor followed.
    pub fn forget_contents_at_drop(&mut self, value: &Value) {
        if self.recalled_cells().is_empty() {
            return;
        }
        let ty = value.ty();
        let is_silent = match value {
            Value::Record(_) if matches!(Family::of(&ty), Family::Counted | Family::Cell) => {
                self.is_inert(&ty)
            }
            Value::Record(_) => self
                .types
                .adt(&ty)
                .is_none_or(|adt| adt.destructor.is_none()),
            Value::Opaque(..) | Value::Collection(_) => {
                matches!(*ty, TyKind::Ref(..)) || self.is_inert(&ty)
            }
            _ => true,
        };
        if !is_silent {
            self.forget_contents();
        }
    }

    /// Whether the impls of a type are all the standard library's, or derived.
    fn is_inert(&self, ty: &Ty) -> bool {
        !family::has_part(ty, &|part| match &**part {
            TyKind::Param(_) | TyKind::Other(..) | TyKind::Dyn(_) => true,
            TyKind::Adt(path, _) if crate_name(path) != "std" => {
                let has = self.types.contents(part);
                let mut reached = crate::types::forwarding::Reached::default();
                for name in ["Hash", "Ord", "PartialOrd", "Borrow"] {
                    self.types.forward(name, part, &mut reached);
                }
                !reached.written.is_empty()
                    || has.destructor
                    || has.custom_eq
                    || has.custom_clone
                    || has.code
                    || has.unread
                    || has.address
            }
            TyKind::Adt(path, _) => {
                let module = path.split("::").nth(1).unwrap_or_default();
                !PLAIN_MODULES.split(' ').any(|plain| plain == module)
            }
            _ => false,
        })
    }

    fn recalled_cells(&self) -> Vec<Num> {
        let cells = self.state().memory.keys().map_while(|cell| match cell {
            Cell::Recalled(identity) => Some(*identity),
            _ => None,
        });
        cells.collect()
    }
}

/// The modules of std whose types own no trait object, as `io::Error` and `task::Waker` do.
const PLAIN_MODULES: &str = "array ascii borrow boxed cell char cmp collections convert ffi fmt hash iter \
    marker mem net num ops option path pin ptr rc result slice str string sync time vec";

fn runs_no_impl(call: &Call) -> bool {
    match &call.callee.owner {
        Owner::Module(module) => &**module == "std::mem",
        Owner::Trait(_, bound) => matches!(
            last_segment(&bound.path),
            "Deref" | "DerefMut" | "Try" | "FromResidual"
        ),
        Owner::Type(ty) => match Family::of(ty) {
            Family::Cell | Family::Guard => true,
            Family::Option | Family::Result => !matches!(&*call.callee.name, "cloned"),
            Family::Sequence
                if family::path_of(ty).is_none_or(|path| last_segment(path) != "BinaryHeap") =>
            {
                MOVING
                    .split_whitespace()
                    .any(|name| name == &*call.callee.name)
            }
            _ => matches!(&*call.callee.name, "len" | "is_empty"),
        },
    }
}
