//! Types and the paths of functions. Lifetimes are erased.

use std::sync::Arc;

/// An identifier, or a path such as `std::vec::Vec` without generic arguments.
///
/// Paths into `core` and `alloc` start with `std`.
pub type Name = Arc<str>;

/// A type. Cheap to clone.
pub type Ty = Arc<TyKind>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TyKind {
    Bool,
    Char,
    Int(IntTy),
    /// A float of this many bits.
    Float(u16),
    Str,
    Never,
    Tuple(Vec<Ty>),
    /// The length is absent unless it is a literal.
    Array(Ty, Option<u64>),
    Slice(Ty),
    Ref(Mutability, Ty),
    RawPtr(Mutability, Ty),
    /// A struct, enum or union, with its type and const arguments.
    Adt(Name, Vec<Ty>),
    /// A generic parameter, also one written `impl Trait` in argument position.
    Param(Name),
    /// A closure, by the key that its body carries.
    Closure(Name),
    /// The future of an `async` block or function, by the key that its body carries.
    Coroutine(Name),
    /// The type of one function item.
    FnDef(Callee),
    FnPtr,
    /// A trait object, with its traits.
    Dyn(Vec<TraitRef>),
    /// A projection, an opaque type, a const argument or any other type: its text and the types in it.
    Other(Name, Vec<Ty>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct IntTy {
    pub signed: bool,
    /// Absent for `usize` and `isize`.
    pub bits: Option<u16>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mutability {
    Shared,
    Mutable,
}

/// A trait with its arguments, `Self` excepted.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TraitRef {
    pub path: Name,
    pub args: Vec<Ty>,
}

/// A function or constant, as a body names it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Callee {
    pub owner: Owner,
    pub name: Name,
    /// The item's own generic arguments.
    pub args: Vec<Ty>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Owner {
    /// `std::mem` in `std::mem::swap`.
    Module(Name),
    /// `Vec<T>` in `Vec::<T>::push`, `u32` in `core::num::<impl u32>::pow`.
    Type(Ty),
    /// `<T as Trait<A>>::method`.
    Trait(Ty, TraitRef),
}
