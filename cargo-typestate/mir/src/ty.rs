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
    /// A const argument: a literal, or else a text that no constant of another value has.
    Constant(Name),
    /// A projection, an opaque type or any other type: its text and the types in it.
    Other(Name, Vec<Ty>),
}

impl TyKind {
    /// Calls `visit` with this type and with each type that is written inside it, at any depth.
    pub fn visit(&self, visit: &mut impl FnMut(&TyKind)) {
        visit(self);
        match self {
            TyKind::Tuple(parts) | TyKind::Adt(_, parts) | TyKind::Other(_, parts) => {
                parts.iter().for_each(|part| part.visit(visit));
            }
            TyKind::Array(part, _)
            | TyKind::Slice(part)
            | TyKind::Ref(_, part)
            | TyKind::RawPtr(_, part) => part.visit(visit),
            TyKind::Dyn(traits) => {
                let parts = traits.iter().flat_map(|bound| &bound.args);
                parts.for_each(|part| part.visit(visit));
            }
            TyKind::FnDef(callee) => callee.types().for_each(|part| part.visit(visit)),
            _ => {}
        }
    }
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

impl Callee {
    /// The type that it belongs to, the arguments of its trait, and its own.
    pub fn types(&self) -> impl Iterator<Item = &Ty> {
        let (owner, of_trait) = match &self.owner {
            Owner::Module(_) => (None, &[][..]),
            Owner::Type(ty) => (Some(ty), &[][..]),
            Owner::Trait(ty, bound) => (Some(ty), &bound.args[..]),
        };
        owner.into_iter().chain(of_trait).chain(&self.args)
    }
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
