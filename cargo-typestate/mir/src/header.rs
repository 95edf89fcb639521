//! What is known of a body without parsing it.

use crate::{Name, Span, Ty};

/// A body's place in [`Dump::headers`](crate::Dump::headers).
pub type BodyId = usize;

#[derive(Clone, Debug)]
pub struct Header {
    pub kind: BodyKind,
    /// The printed path, which has no crate name. Items of one macro or of sibling blocks can
    /// share it.
    pub path: Vec<Segment>,
    /// From the signature to the closing brace, where that can be told.
    pub span: Option<Span>,
    /// For a closure, a coroutine, a promoted or an inline constant: the body that holds it.
    pub parent: Option<BodyId>,
    /// For a closure or a coroutine: a key that no other body of this dump has. Its type carries
    /// what [`Namer::closure_key`](crate::Namer::closure_key) makes of it.
    pub key: Option<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BodyKind {
    Function,
    /// A tuple struct or tuple variant used as a function.
    Constructor,
    Closure,
    /// The body of an `async fn`, block or closure.
    Coroutine,
    /// A named, associated, inline or anonymous constant.
    Const,
    Static,
    Promoted,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Segment {
    /// An identifier, without `r#`.
    Name(Name),
    /// `<impl at span>`: the span of the impl's header, or of the name in a `derive`.
    Impl(Span),
    /// `{closure#n}`, which is also how a coroutine is printed.
    Closure(u32),
    /// `{constant#n}`.
    Constant(u32),
    /// `promoted[n]`.
    Promoted(usize),
    /// Anything else, with its text.
    Other(Name),
}

/// The types of a body's arguments and of its result.
#[derive(Clone, Debug)]
pub struct Signature {
    pub args: Vec<Ty>,
    pub result: Ty,
}
