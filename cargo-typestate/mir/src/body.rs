//! Function bodies. Unwinding is left out: a path that panics ends.

use crate::{Callee, Mutability, Name, Span, Ty};

#[derive(Clone, Debug)]
pub struct Body {
    /// Local 0 is the result, and locals 1 to `arg_count` are the arguments.
    ///
    /// A closure's first argument is the closure or a reference to it. A coroutine's first
    /// argument is the coroutine by value, whose fields are its captures.
    pub locals: Vec<LocalDecl>,
    pub arg_count: usize,
    /// The user's variables, closure captures among them.
    pub variables: Vec<Variable>,
    /// Execution starts at block 0. Cleanup blocks are empty and unreachable.
    pub blocks: Vec<Block>,
}

pub type Local = usize;
pub type BlockId = usize;

#[derive(Clone, Debug)]
pub struct LocalDecl {
    pub ty: Ty,
    /// Whether its type is known to be printed without a lifetime. That of a reference never is.
    pub lacks_lifetimes: bool,
    pub span: Option<Span>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// As the user would write it: `self.idle` for a captured field.
    pub name: Name,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct Block {
    pub statements: Vec<Statement>,
    pub terminator: Terminator,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Option<Span>,
}

/// Statements without an effect at run time are left out.
#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "most statements are assignments")]
pub enum StatementKind {
    Assign(Place, Rvalue),
    StorageDead(Local),
    /// Anything else, with its text.
    Unsupported(Name),
}

#[derive(Clone, Debug)]
pub struct Terminator {
    pub kind: TerminatorKind,
    /// For a call, the whole call expression.
    pub span: Option<Span>,
}

#[derive(Clone, Debug)]
pub enum TerminatorKind {
    Goto(BlockId),
    /// Each value is the bit pattern of the operand's type, as rustc prints it.
    Switch {
        value: Operand,
        targets: Vec<(u128, BlockId)>,
        otherwise: BlockId,
    },
    Return,
    Unreachable,
    Drop {
        place: Place,
        target: BlockId,
    },
    /// A direct call has a [`Constant::Function`] as its `function`.
    Call {
        function: Operand,
        args: Vec<Operand>,
        destination: Place,
        target: Option<BlockId>,
    },
    /// Panics unless `condition` equals `expected`.
    Assert {
        condition: Operand,
        expected: bool,
        kind: AssertKind,
        target: BlockId,
    },
    /// An `.await` suspends. If the future is dropped here, execution goes on at `drop`.
    Yield {
        destination: Place,
        resume: BlockId,
        drop: Option<BlockId>,
    },
    /// A dropped future has run its destructors.
    CoroutineDrop,
    /// Anything else, with its text.
    Unsupported(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AssertKind {
    Overflow(BinaryOp),
    NegationOverflow,
    DivisionByZero,
    Bounds,
    /// A check that cannot fail in safe code, such as a pointer's alignment.
    Other,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub local: Local,
    pub projection: Vec<Projection>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Projection {
    /// Through a reference, a raw pointer or a `Box`.
    Deref,
    Field(usize, Ty),
    /// The enum as its variant of this name.
    Downcast(Name),
    Index(Local),
    ConstantIndex {
        offset: u64,
        from_end: bool,
    },
    Subslice,
    /// The same value at another type.
    Cast(Ty),
}

#[derive(Clone, Debug)]
pub enum Operand {
    Copy(Place),
    Move(Place),
    Constant(Constant),
}

#[derive(Clone, Debug)]
pub enum Constant {
    Bool(bool),
    /// The value of `cfg!(debug_assertions)`, which differs between builds.
    DebugAssertions,
    /// An integer or a `char`.
    Int {
        negative: bool,
        magnitude: u128,
        ty: Ty,
    },
    /// A `&str`, as written between its quotes.
    Str(Name),
    Function(Callee),
    /// A value of this type that holds no data: `()`, a unit struct, a closure without captures.
    ZeroSized(Ty),
    /// A named or associated constant, or a const parameter. Its value may have a body.
    /// A const parameter is its own owner, as a [`TyKind::Param`](crate::TyKind::Param).
    Item(Callee),
    /// The promoted constant of the enclosing function with this number.
    Promoted(usize),
    /// The address of a `static`, with the last segment of its path.
    Static(Name, Ty),
    /// Any other constant, with its type where that is printed.
    Other(Option<Ty>),
}

#[derive(Clone, Debug)]
pub enum Rvalue {
    Use(Operand),
    Repeat(Operand),
    Ref(Mutability, Place),
    RawPtr(Mutability, Place),
    Cast(CastKind, Operand, Ty),
    Binary(BinaryOp, Operand, Operand),
    /// The pair of the wrapped result and whether it overflowed.
    Checked(BinaryOp, Operand, Operand),
    Unary(UnaryOp, Operand),
    Discriminant(Place),
    /// The destination's type says what is built: a tuple, an array, a struct, a closure or a
    /// coroutine. For an enum or a struct, `variant` is the last segment of the printed path.
    /// A closure has all of its captures, in the order of its body's fields.
    Aggregate {
        variant: Option<Name>,
        fields: Vec<Operand>,
    },
    /// A value that depends on no place, such as a thread-local's address or a size.
    Opaque,
    /// A closure whose captures rustc does not print.
    UnreadClosure,
    /// Anything else, with its text.
    Unsupported(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CastKind {
    IntToInt,
    Unsize,
    /// From a function item or a closure to a function pointer.
    ToFnPointer,
    PtrToPtr,
    Transmute,
    /// The same value at a subtype.
    Subtype,
    /// From or to a float or an address.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    BitAnd,
    BitOr,
    BitXor,
    Shl,
    Shr,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Cmp,
    Offset,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Not,
    Neg,
    /// The length of the slice that a pointer points to.
    PtrMetadata,
}
