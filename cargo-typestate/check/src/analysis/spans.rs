//! The places in the source that findings point at.

use typestate_index::Function;
use typestate_mir::{Position, Span};

use crate::types::Types;

/// A function's text or, for a generated one, its type's name.
pub fn place(types: &Types, function: &Function) -> Span {
    let of_type = || types.adt(function.self_ty.as_ref()?)?.span.clone();
    function
        .span
        .clone()
        .or_else(of_type)
        .unwrap_or_else(nowhere)
}

/// The first two letters of a span that has several lines.
pub fn first_line(mut span: Span) -> Span {
    if span.end.line > span.start.line {
        span.end = span.start;
        span.end.column += 2;
    }
    span
}

/// The last character of a function that has several lines.
pub fn closing_brace(mut span: Span) -> Span {
    if span.end.line > span.start.line {
        span.start = span.end;
        span.start.column = span.end.column.saturating_sub(1).max(1);
    }
    span
}

/// Stands in for the place of code that has none.
pub fn nowhere() -> Span {
    let start: Position = Position { line: 1, column: 1 };
    Span {
        file: "".into(),
        start,
        end: start,
    }
}

/// As the closing brace is, at which a scope's values are dropped.
pub fn is_one_character(span: &Span) -> bool {
    span.start.line == span.end.line && span.end.column <= span.start.column + 1
}
