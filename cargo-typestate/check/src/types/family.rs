//! The library types that the checker knows, grouped by what they mean.

use std::hash::Hash;
use std::sync::Arc;

use typestate_mir::{Callee, IntTy, Mutability, Owner, Ty, TyKind};

pub const USIZE: IntTy = IntTy {
    signed: false,
    bits: None,
};

pub const BYTE: TyKind = TyKind::Int(IntTy {
    signed: false,
    bits: Some(8),
});

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    Bool,
    Integer,
    Set,
    Map,
    Sequence,
    Option,
    Result,
    ControlFlow,
    Poll,
    Ordering,
    Range,
    RangeInclusive,
    /// `a..`, `..b` and `..=b`.
    OpenRange,
    Entry,
    OccupiedEntry,
    VacantEntry,
    Box,
    /// `Rc` and `Arc`.
    Counted,
    Pin,
    /// Gives access to what a lock or a `RefCell` holds.
    Guard,
    /// Can change behind `&`.
    Cell,
    Text,
    /// `Path` and `PathBuf`.
    Path,
    /// The `Set` of formulas.
    Formula,
    Other,
}

impl Family {
    pub fn of(ty: &Ty) -> Family {
        match &**ty {
            TyKind::Bool => Family::Bool,
            TyKind::Int(_) | TyKind::Char => Family::Integer,
            TyKind::Str => Family::Text,
            TyKind::Array(..) | TyKind::Slice(_) => Family::Sequence,
            TyKind::Adt(path, _) => Family::of_path(path),
            _ => Family::Other,
        }
    }

    fn of_path(path: &str) -> Family {
        let is_map_entry: bool = path.contains("map::") && !path.contains("raw_entry");
        match (crate_name(path), last_segment(path)) {
            ("std", "HashSet" | "BTreeSet") | ("hashbrown", "HashSet") => Family::Set,
            ("indexmap", "IndexSet") | ("ahash", "AHashSet") => Family::Set,
            ("std", "HashMap" | "BTreeMap") | ("hashbrown", "HashMap") => Family::Map,
            ("indexmap", "IndexMap") | ("ahash", "AHashMap") => Family::Map,
            ("std", "Vec" | "VecDeque" | "LinkedList" | "BinaryHeap")
            | ("smallvec", "SmallVec")
            | ("arrayvec", "ArrayVec")
            | ("bytes", "Bytes" | "BytesMut") => Family::Sequence,
            ("hashbrown", "RawOccupiedEntryMut") => Family::OccupiedEntry,
            ("std" | "hashbrown" | "indexmap", "Entry") if is_map_entry => Family::Entry,
            ("std" | "hashbrown" | "indexmap", "OccupiedEntry") if is_map_entry => {
                Family::OccupiedEntry
            }
            ("std" | "hashbrown" | "indexmap", "VacantEntry") if is_map_entry => {
                Family::VacantEntry
            }
            ("std", "Option") => Family::Option,
            ("std", "Result") => Family::Result,
            ("std", "ControlFlow") => Family::ControlFlow,
            ("std", "Poll") => Family::Poll,
            ("std", "Ordering") if path.contains("cmp") => Family::Ordering,
            ("std", "Range") if path.contains("ops") => Family::Range,
            ("std", "RangeInclusive") if path.contains("ops") => Family::RangeInclusive,
            ("std", "RangeFrom" | "RangeTo" | "RangeToInclusive") if path.contains("ops") => {
                Family::OpenRange
            }
            ("std", "Box") => Family::Box,
            ("std", "Rc" | "Arc") => Family::Counted,
            ("std", "Pin") => Family::Pin,
            ("std", "String") => Family::Text,
            ("std", "Path" | "PathBuf") => Family::Path,
            ("typestate", "Set") => Family::Formula,
            ("std", "Ref" | "RefMut") => Family::Guard,
            ("std" | "parking_lot" | "lock_api" | "tokio", name) => Family::of_sync_type(name),
            ("futures" | "futures_util", name) => Family::of_sync_type(name),
            _ => Family::Other,
        }
    }

    fn of_sync_type(name: &str) -> Family {
        match name.strip_prefix("Owned").unwrap_or(name) {
            "MutexGuard" | "RwLockReadGuard" | "RwLockWriteGuard" | "RwLockUpgradableReadGuard" => {
                Family::Guard
            }
            "Cell" | "RefCell" | "UnsafeCell" | "OnceCell" | "OnceLock" | "LazyCell"
            | "LazyLock" => Family::Cell,
            "Mutex" | "RwLock" | "ReentrantMutex" | "Weak" => Family::Cell,
            _ if name.starts_with("Atomic") => Family::Cell,
            _ => Family::Other,
        }
    }
}

pub fn crate_name(path: &str) -> &str {
    path.split("::").next().unwrap_or(path)
}

pub fn last_segment(path: &str) -> &str {
    path.rsplit("::").next().unwrap_or(path)
}

/// What tells an item from others, apart from its types.
pub fn item_path(item: &Callee) -> String {
    match &item.owner {
        Owner::Module(path) => format!("{path}::{}", item.name),
        Owner::Type(_) => item.name.to_string(),
        Owner::Trait(_, bound) => format!("{}::{}", bound.path, item.name),
    }
}

/// The path of a struct, an enum or a union.
pub fn path_of(ty: &Ty) -> Option<&str> {
    match &**ty {
        TyKind::Adt(path, _) => Some(path),
        _ => None,
    }
}

/// The crate and the name of a struct, an enum or a union.
pub fn crate_and_name(ty: &Ty) -> Option<(&str, &str)> {
    path_of(ty).map(|path| (crate_name(path), last_segment(path)))
}

/// The types that are written inside a type.
pub fn arguments(ty: &Ty) -> &[Ty] {
    match &**ty {
        TyKind::Tuple(parts) | TyKind::Adt(_, parts) | TyKind::Other(_, parts) => parts,
        TyKind::Array(part, _)
        | TyKind::Slice(part)
        | TyKind::Ref(_, part)
        | TyKind::RawPtr(_, part) => std::slice::from_ref(part),
        _ => &[],
    }
}

/// Whether the type, or one that is written inside it, passes a test.
pub fn has_part(ty: &Ty, test: &impl Fn(&Ty) -> bool) -> bool {
    test(ty) || arguments(ty).iter().any(|part| has_part(part, test))
}

pub fn argument(ty: &Ty, index: usize) -> Ty {
    arguments(ty).get(index).cloned().unwrap_or_else(unknown)
}

/// The type of a set's or a sequence's elements, or of a map's keys.
pub fn element(ty: &Ty) -> Ty {
    if path_of(ty).is_some_and(|path| crate_name(path) == "bytes") {
        return BYTE.into();
    }
    let first: Ty = argument(ty, 0);
    match &*first {
        TyKind::Array(element, _)
            if path_of(ty).is_some_and(|path| crate_name(path) == "smallvec") =>
        {
            element.clone()
        }
        _ => first,
    }
}

/// What a guard gives access to. `lock_api` names the raw lock first.
pub fn guarded(ty: &Ty) -> Ty {
    arguments(ty).last().cloned().unwrap_or_else(unknown)
}

/// The type without the references around it.
pub fn peeled(ty: &Ty) -> &Ty {
    match &**ty {
        TyKind::Ref(_, inner) => peeled(inner),
        _ => ty,
    }
}

pub fn is_mutable_reference(ty: &Ty) -> bool {
    matches!(**ty, TyKind::Ref(Mutability::Mutable, _))
}

/// Stands in until MIR says what the type is.
pub fn unknown() -> Ty {
    TyKind::unknown()
}

/// Whether some part of the type is not known.
pub fn is_vague(ty: &Ty) -> bool {
    match &**ty {
        TyKind::Other(..) => true,
        _ => arguments(ty).iter().any(is_vague),
    }
}

/// `Item`, if the type is `<T as Iterator>::Item` or `T::Item`.
pub fn associated_name(ty: &TyKind) -> Option<&str> {
    let TyKind::Other(text, parts) = ty else {
        return None;
    };
    let name: &str = text.rsplit_once("::")?.1.split('<').next()?.trim();
    (!parts.is_empty() && !text.starts_with("impl ") && !text.starts_with("std::")).then_some(name)
}

pub fn named(path: &str, arguments: Vec<Ty>) -> Ty {
    Arc::new(TyKind::Adt(path.into(), arguments))
}

pub fn integer(ty: &Ty) -> Option<IntTy> {
    match **ty {
        TyKind::Int(int) => Some(int),
        TyKind::Char => Some(IntTy {
            signed: false,
            bits: Some(32),
        }),
        _ => None,
    }
}
