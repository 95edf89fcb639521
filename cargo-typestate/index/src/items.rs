//! Functions and types.

use typestate_mir::{Name, Span, TraitRef, Ty};

use crate::{Contract, TypeAnnotations};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(pub(crate) u32);

/// Anything that has a body, or a trait method without one.
#[derive(Clone, Debug)]
pub struct Function {
    /// The last segment of its path. A closure has the name of the function that holds it.
    pub name: Name,
    /// For messages: `pool::Pool::add`.
    pub path: String,
    pub kind: FunctionKind,
    /// From its signature to the end of its body, attributes excluded.
    pub span: Option<Span>,
    /// Whether it belongs to the crate being checked.
    pub is_local: bool,
    /// Neither `pub` in any form nor a member of a trait or of a trait's impl.
    pub is_private: bool,
    /// Whether other crates may be able to call it: it is `pub`, as is its type, or it is a trait's.
    pub is_exported: bool,
    /// An `async fn`, also one that `#[async_trait]` has rewritten.
    pub is_async: bool,
    /// Whether the first parameter is `self` in some form.
    pub has_receiver: bool,
    /// Part of an `#[automatically_derived]` impl.
    pub is_derived: bool,
    /// The type parameters that it, or its impl, bounds by `Ord`.
    pub ordered: Vec<Name>,
    /// The arguments whose `&mut`s its lifetimes allow it to store behind another argument.
    pub storable: Vec<usize>,
    /// The type of its impl.
    pub self_ty: Option<Ty>,
    /// The trait that declares it or that its impl implements.
    pub of_trait: Option<TraitRef>,
    /// For a method of an impl of an indexed trait: its declaration, whose contract it inherits.
    pub declaration: Option<FunctionId>,
    /// Its own attributes, without the inherited ones.
    pub contract: Contract,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FunctionKind {
    Ordinary,
    /// A trait's method, with or without a default body.
    TraitMethod {
        has_body: bool,
    },
    Closure {
        parent: FunctionId,
    },
    /// The body of an `async fn` or of an `async` block.
    Coroutine {
        parent: FunctionId,
    },
    /// The initialiser of a `const` or `static`, or a promoted constant.
    Constant,
    /// A tuple struct or tuple variant used as a function.
    Constructor,
    /// Generated: what `x.is(State)` calls, with `&x`.
    StateTest(Name),
    /// Generated: what `x.name()` calls for an abstract set, with `&x`.
    AbstractSet(Name),
    /// Generated: holds only sections.
    Host,
}

/// A struct, enum or union of an indexed crate.
#[derive(Clone, Debug)]
pub struct Adt {
    pub path: Name,
    pub kind: AdtKind,
    /// The names of its type and const parameters.
    pub generics: Vec<Name>,
    /// A struct or a union has one, named like the type.
    pub variants: Vec<Variant>,
    pub is_local: bool,
    /// Whether other crates can name or reach it, as far as its own `pub` says.
    pub is_public: bool,
    /// Its name in the source; known for annotated types.
    pub span: Option<Span>,
    /// Its `Drop::drop`.
    pub destructor: Option<FunctionId>,
    /// The last segments of the traits that it derives, such as `Clone` and `PartialEq`.
    pub derives: Vec<Name>,
    pub annotations: Option<TypeAnnotations>,
}

impl Adt {
    /// Whether it derives the trait whose path ends in `name`.
    pub fn is_deriving(&self, name: &str) -> bool {
        self.derives.iter().any(|derived| &**derived == name)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AdtKind {
    Struct,
    Enum,
    Union,
}

#[derive(Clone, Debug)]
pub struct Variant {
    pub name: Name,
    /// Absent if it is written as an expression that the index cannot evaluate.
    pub discriminant: Option<i128>,
    /// After `cfg`, so that they are numbered as in MIR.
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug)]
pub struct Field {
    /// `0`, `1`, ... in a tuple struct.
    pub name: Name,
    /// Resolved from the source, with aliases expanded; `Other` where that fails.
    pub ty: Ty,
    /// Plain `pub`.
    pub is_public: bool,
    /// Known for the fields of annotated types.
    pub span: Option<Span>,
}
