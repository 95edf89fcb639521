//! What the index must know of the standard library's paths, whose source it does not see.

use std::sync::Arc;

use typestate_mir::{IntTy, Name, Ty, TyKind};

use super::{UNCERTAIN, last_segment};

/// The types and traits of the prelude, and those that derives and glob imports often name, as
/// MIR prints them. Each module's names are separated by spaces.
const PRELUDE: &[(&str, &str)] = &[
    ("std::borrow", "ToOwned"),
    ("std::boxed", "Box"),
    ("std::clone", "Clone"),
    ("std::cmp", "Eq Ord PartialEq PartialOrd"),
    ("std::convert", "AsMut AsRef From Into TryFrom TryInto"),
    ("std::default", "Default"),
    ("std::future", "Future IntoFuture"),
    (
        "std::iter",
        "DoubleEndedIterator ExactSizeIterator Extend FromIterator IntoIterator Iterator",
    ),
    ("std::marker", "Copy Send Sized Sync Unpin"),
    (
        "std::ops",
        "AsyncFn AsyncFnMut AsyncFnOnce Drop Fn FnMut FnOnce",
    ),
    ("std::option", "Option"),
    ("std::result", "Result"),
    ("std::string", "String ToString"),
    ("std::vec", "Vec"),
];

const COMMON: &[(&str, &str)] = &[
    ("std::cell", "Cell OnceCell Ref RefCell RefMut UnsafeCell"),
    (
        "std::collections",
        "BTreeMap BTreeSet BinaryHeap HashMap HashSet LinkedList VecDeque",
    ),
    (
        "std::collections",
        "btree_map btree_set hash_map hash_set vec_deque",
    ),
    ("std::fmt", "Debug Display Formatter Result"),
    ("std::io", "Error Read Result Write"),
    (
        "std::ops",
        "Deref DerefMut Index IndexMut Range RangeInclusive",
    ),
    ("std::rc", "Rc Weak"),
    ("std::thread", "Result"),
    (
        "std::sync",
        "Arc Condvar Mutex MutexGuard RwLock RwLockReadGuard RwLockWriteGuard Weak atomic",
    ),
    (
        "std::sync::atomic",
        "AtomicBool AtomicI8 AtomicI16 AtomicI32 AtomicI64 AtomicIsize AtomicU8 AtomicU16 AtomicU32 \
         AtomicU64 AtomicUsize",
    ),
];

/// Other public paths of one item, each with the path that MIR prints.
const RE_EXPORTS: &[(&str, &str)] = &[
    (
        "std::collections::binary_heap::BinaryHeap",
        "std::collections::BinaryHeap",
    ),
    (
        "std::collections::btree_map::BTreeMap",
        "std::collections::BTreeMap",
    ),
    (
        "std::collections::btree_set::BTreeSet",
        "std::collections::BTreeSet",
    ),
    (
        "std::collections::hash_map::DefaultHasher",
        "std::hash::DefaultHasher",
    ),
    (
        "std::collections::hash_map::HashMap",
        "std::collections::HashMap",
    ),
    (
        "std::collections::hash_map::RandomState",
        "std::hash::RandomState",
    ),
    (
        "std::collections::hash_set::HashSet",
        "std::collections::HashSet",
    ),
    (
        "std::collections::linked_list::LinkedList",
        "std::collections::LinkedList",
    ),
    (
        "std::collections::vec_deque::VecDeque",
        "std::collections::VecDeque",
    ),
    ("std::io::prelude::BufRead", "std::io::BufRead"),
    ("std::io::prelude::Read", "std::io::Read"),
    ("std::io::prelude::Seek", "std::io::Seek"),
    ("std::io::prelude::Write", "std::io::Write"),
];

/// The modules at the roots of `std`, `core` and `alloc`, unstable ones included.
const MODULES: &str = "alloc any arch array ascii async_iter backtrace borrow boxed bstr cell char \
    clone cmp collections convert default env error f128 f16 f32 f64 ffi fmt fs future hash hint \
    i128 i16 i32 i64 i8 intrinsics io isize iter marker mem net num ops option os panic panicking \
    pat path pin prelude primitive process ptr random range raw_vec rc result rt simd slice str \
    string sync sys task thread time u128 u16 u32 u64 u8 ub_checks unicode usize vec";

/// The modules of `core` that hold items which macros use and `std` does not export.
const ONLY_IN_CORE: [&[&str]; 3] = [&["panicking"], &["fmt", "rt"], &["intrinsics"]];

/// Whether a crate is `no_std`. If not, MIR prints the items of `core` by their paths in `std`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Linkage {
    Std,
    NoStd,
}

/// Whether MIR may print an item of the standard library with this path.
pub fn may_print(segments: &[&str], linkage: Linkage) -> bool {
    match (segments, linkage) {
        (["std", module, ..], _) | (["core" | "alloc", module, ..], Linkage::NoStd) => {
            lists(MODULES, module)
        }
        (["core", rest @ ..], Linkage::Std) => ONLY_IN_CORE.iter().any(|it| rest.starts_with(it)),
        _ => false,
    }
}

pub fn is_std(path: &str) -> bool {
    matches!(path.split("::").next(), Some("std" | "core" | "alloc"))
}

/// The path of a name of the prelude.
pub fn prelude(name: &str) -> Option<Name> {
    let (module, _) = PRELUDE.iter().find(|(_, names)| lists(names, name))?;
    Some(format!("{module}::{name}").into())
}

/// Whether an item of this name, at the root of another crate, is likely to be the standard library's.
pub fn may_be_re_exported(name: &str) -> bool {
    const OTHERS: &str = "Arc Deref DerefMut Duration Index IndexMut Pin Poll Rc";
    name != "Result" && (prelude(name).is_some() || lists(OTHERS, name))
}

/// Whether this path is sure to exist in the standard library.
pub fn is_known(path: &str) -> bool {
    let path: Name = normalize(path);
    let (module, name) = path.rsplit_once("::").unwrap_or_default();
    (COMMON.iter().chain(PRELUDE)).any(|(known, names)| *known == module && lists(names, name))
}

/// The one spelling of an external path.
pub fn normalize(path: &str) -> Name {
    // rustc prints the shortest public path, which is `futures::Future` wherever that crate is used.
    if last_segment(path) == "Future" && path.starts_with("futures") {
        return "std::future::Future".into();
    }
    let Some((_, rest)) = path.split_once("::").filter(|_| is_std(path)) else {
        return path.into();
    };
    if rest.starts_with("prelude::")
        && let Some(defined) = prelude(last_segment(rest))
    {
        return defined;
    }
    let path: String = format!("std::{rest}");
    let printed = RE_EXPORTS.iter().find(|(other, _)| *other == path);
    printed.map_or(path.as_str(), |(_, printed)| printed).into()
}

pub fn primitive(name: &str) -> Option<TyKind> {
    let integer = |signed: bool, width: &str| {
        let bits: Option<u16> = match width {
            "size" => None,
            "8" | "16" | "32" | "64" | "128" => width.parse().ok(),
            _ => return None,
        };
        Some(TyKind::Int(IntTy { signed, bits }))
    };
    match name.split_at_checked(1)? {
        ("b", "ool") => Some(TyKind::Bool),
        ("c", "har") => Some(TyKind::Char),
        ("s", "tr") => Some(TyKind::Str),
        ("f", width @ ("16" | "32" | "64" | "128")) => width.parse().ok().map(TyKind::Float),
        ("i", width) => integer(true, width),
        ("u", width) => integer(false, width),
        _ => None,
    }
}

/// The type that an external path with these arguments stands for, well-known aliases expanded.
pub fn external_type(path: &str, arguments: Vec<Ty>) -> TyKind {
    let plain = |path: &str| Arc::new(TyKind::Adt(path.into(), Vec::new()));
    let with = |path: &str, last: &str| {
        TyKind::Adt(
            path.into(),
            arguments.iter().cloned().chain([plain(last)]).collect(),
        )
    };
    if let Some(primitive) = primitive(path.strip_prefix("std::primitive::").unwrap_or(path)) {
        return primitive;
    }
    match path {
        "std::io::Result" => with("std::result::Result", "std::io::Error"),
        "std::fmt::Result" => {
            let unit: Ty = Arc::new(TyKind::Tuple(Vec::new()));
            TyKind::Adt(
                "std::result::Result".into(),
                vec![unit, plain("std::fmt::Error")],
            )
        }
        "rustc_hash::FxHashMap" => with("std::collections::HashMap", "rustc_hash::FxBuildHasher"),
        "rustc_hash::FxHashSet" => with("std::collections::HashSet", "rustc_hash::FxBuildHasher"),
        "fnv::FnvHashMap" => with("std::collections::HashMap", "fnv::FnvBuildHasher"),
        "fnv::FnvHashSet" => with("std::collections::HashSet", "fnv::FnvBuildHasher"),
        _ if is_other_alias(path) || path.starts_with(UNCERTAIN) => {
            TyKind::Other(path.into(), arguments)
        }
        _ => TyKind::Adt(path.into(), arguments),
    }
}

fn is_other_alias(path: &str) -> bool {
    let name: &str = last_segment(path);
    is_std(path)
        && (name.starts_with(char::is_lowercase)
            || name.starts_with("Raw")
            || (name.starts_with("NonZero") && name != "NonZero")
            || (name.ends_with("Result") && path != "std::result::Result"))
}

fn lists(names: &str, name: &str) -> bool {
    names.split_whitespace().any(|listed| listed == name)
}
