//! The locks, cells and atomics whose contents formulas can name.

use std::sync::Arc;

use typestate_mir::{IntTy, Ty, TyKind};

use crate::types::family::{self, Family, crate_name, last_segment};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellKind {
    /// A `Mutex` or an `RwLock`.
    Lock,
    RefCell,
    Cell,
    /// Of an integer or a `bool`.
    Atomic,
}

/// What a guard's holder can do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rights {
    Read,
    /// Also a read guard that can be upgraded.
    Write,
}

impl CellKind {
    pub fn of(ty: &Ty) -> Option<CellKind> {
        let path = family::path_of(ty).filter(|_| Family::of(ty) == Family::Cell)?;
        match (crate_name(path), last_segment(path)) {
            (_, "Mutex" | "RwLock") => Some(CellKind::Lock),
            ("std", "RefCell") => Some(CellKind::RefCell),
            ("std", "Cell") => Some(CellKind::Cell),
            ("std", _) => atomic_content(ty).map(|_| CellKind::Atomic),
            _ => None,
        }
    }

    pub fn has_guards(self) -> bool {
        matches!(self, CellKind::Lock | CellKind::RefCell)
    }

    /// Whether no other thread can reach it.
    pub fn is_on_one_thread(self) -> bool {
        matches!(self, CellKind::RefCell | CellKind::Cell)
    }
}

impl Rights {
    pub fn of(guard: &Ty) -> Rights {
        match family::path_of(guard).map(last_segment) {
            Some("Ref" | "RwLockReadGuard" | "OwnedRwLockReadGuard") => Rights::Read,
            _ => Rights::Write,
        }
    }
}

/// Whether a guard may have a function that returns its lock, as those of `parking_lot` do.
pub fn leads_to_its_lock(guard: &Ty) -> bool {
    let path = family::path_of(guard).unwrap_or_default();
    !matches!(
        (crate_name(path), last_segment(path)),
        ("std", _) | ("tokio", "RwLockReadGuard")
    )
}

pub fn is_weak(ty: &Ty) -> bool {
    family::path_of(ty)
        .is_some_and(|path| (crate_name(path), last_segment(path)) == ("std", "Weak"))
}

/// The type of what a cell holds.
pub fn content_type(cell: &Ty) -> Ty {
    atomic_content(cell).unwrap_or_else(|| family::guarded(cell))
}

fn atomic_content(ty: &Ty) -> Option<Ty> {
    let name = last_segment(family::path_of(ty)?).strip_prefix("Atomic")?;
    let content = match name {
        "" => {
            return Some(family::argument(ty, 0))
                .filter(|ty| matches!(**ty, TyKind::Bool | TyKind::Int(_)));
        }
        "Bool" => TyKind::Bool,
        _ => {
            let width = name.strip_prefix(['I', 'U'])?;
            let bits = if width == "size" {
                None
            } else {
                Some(width.parse().ok()?)
            };
            TyKind::Int(IntTy {
                signed: name.starts_with('I'),
                bits,
            })
        }
    };
    Some(Arc::new(content))
}
