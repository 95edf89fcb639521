//! Splits a dump into its items.
//!
//! An item starts at the left margin, and is either that one line or ends with a lone `}`. rustc
//! prints a body before those nested in it, so the parent of a closure is the latest body with
//! the right path, even if one macro has given that path to several.

use std::io::BufRead;

use memchr::memmem;
use rustc_hash::FxHashMap;

use super::headline::Headline;
use super::{Extent, Index};
use crate::error::Result;
use crate::parse::FIRST_INLINE_CONSTANT;
use crate::text::{self, Line, SpanReader};
use crate::{BodyId, BodyKind, Header, ReadError, Segment, Span};

pub const BANNER: &str = "// WARNING: This output format";
/// Stands before the second copy of a `const fn` or a constructor.
pub const SECOND_COPY: &str = "// MIR FOR CTFE";

impl Index {
    pub fn scan(mut input: impl BufRead) -> Result<Index> {
        let mut scanner: Scanner = Scanner::default();
        let mut item: Vec<u8> = Vec::new();
        let mut offset: u64 = 0;
        let mut is_second_copy: bool = false;
        // The body that the next allocations belong to.
        let mut holder: Option<BodyId> = None;
        read_item(&mut input, &mut item)?;
        if !item.starts_with(BANNER.as_bytes()) {
            return Err(ReadError::new("this is not MIR as rustc prints it"));
        }
        while !item.is_empty() {
            let printed: &str = str::from_utf8(&item).map_err(ReadError::from_cause)?;
            if printed.starts_with("//") {
                is_second_copy |= printed.starts_with(SECOND_COPY);
            } else if let Some((number, rest)) = allocation(printed) {
                if let Some((body, name)) = holder.zip(static_name(rest)) {
                    let statics = scanner.index.statics.entry(body).or_default();
                    statics.insert(number.into(), name.into());
                }
            } else if printed != "\n" {
                holder = (!is_second_copy).then_some(scanner.index.headers.len());
                if !std::mem::take(&mut is_second_copy) {
                    scanner.add(printed, offset)?;
                } else if let Some(header) = scanner.index.headers.last_mut() {
                    mark_constructor(header, printed);
                }
            }
            offset += item.len() as u64;
            read_item(&mut input, &mut item)?;
        }
        Ok(scanner.index)
    }
}

#[derive(Default)]
struct Scanner {
    index: Index,
    latest: FxHashMap<Vec<Segment>, BodyId>,
    spans: SpanReader,
}

impl Scanner {
    fn add(&mut self, printed: &str, offset: u64) -> Result<()> {
        let line: &str = printed.lines().next().unwrap_or_default();
        let Headline {
            kind,
            path,
            signature,
        } = Headline::read(line, &mut self.spans)
            .filter(|_| line.ends_with(['{', ';']))
            .ok_or_else(|| ReadError::in_line(line))?;
        let id: BodyId = self.index.headers.len();
        let (parent, number): (Option<BodyId>, Option<usize>) = match path.split_last() {
            Some((Segment::Closure(_), outer)) => (self.latest.get(outer).copied(), None),
            Some((Segment::Other(_), outer)) if kind == BodyKind::Coroutine => {
                (self.latest.get(outer).copied(), None)
            }
            Some((Segment::Promoted(number), outer)) => {
                (self.latest.get(outer).copied(), Some(*number))
            }
            Some((Segment::Constant(number), outer)) if !line.starts_with("const ") => (
                self.latest.get(outer).copied(),
                FIRST_INLINE_CONSTANT.checked_add(*number as usize),
            ),
            _ => (None, None),
        };
        if let (Some(parent), Some(number)) = (parent, number) {
            self.index.promoted.insert((parent, number), id);
        }
        self.latest.insert(path.clone(), id);
        let is_closure: bool = matches!(kind, BodyKind::Closure | BodyKind::Coroutine);
        self.index.headers.push(Header {
            kind,
            path,
            span: body_span(printed, &mut self.spans),
            parent,
            key: is_closure.then(|| format!("closure#{id}").into()),
        });
        self.index.extents.push(Extent {
            whole: offset..offset + printed.len() as u64,
            path_end: line.len() - signature.len(),
            first_line_end: line.len(),
        });
        self.index.note_signature(id, signature);
        Ok(())
    }
}

/// Leaves `item` empty at the end of the input.
fn read_item(input: &mut impl BufRead, item: &mut Vec<u8>) -> Result<()> {
    let mut read_line =
        |item: &mut Vec<u8>| input.read_until(b'\n', item).map_err(ReadError::from_cause);
    item.clear();
    read_line(item)?;
    if item.starts_with(b"//") || !item.ends_with(b"{\n") {
        return Ok(());
    }
    // The template of an `asm!` is the only text whose line breaks rustc does not escape.
    let mut in_assembly: bool = false;
    loop {
        let start: usize = item.len();
        read_line(item)?;
        match &item[start..] {
            [] => return Err(ReadError::new("the MIR ends in the middle of a body")),
            line if in_assembly || line.starts_with(b"        asm!(") => {
                in_assembly = Line::split(&String::from_utf8_lossy(line)).is_none();
            }
            b"}\n" => return Ok(()),
            [b' ' | b'\n', ..] => {}
            line => return Err(ReadError::in_line(&String::from_utf8_lossy(line))),
        }
    }
}

/// The number in `alloc7 (..`, and what follows the bracket.
fn allocation(item: &str) -> Option<(&str, &str)> {
    let rest: &str = item.strip_prefix("alloc")?;
    let (number, rest) = rest.split_at(text::digits_length(rest));
    Some(number)
        .filter(|it| !it.is_empty())
        .zip(rest.strip_prefix(" ("))
}

fn static_name(description: &str) -> Option<&str> {
    let line: &str = description.strip_prefix("static: ")?.lines().next()?;
    let path: &str = line.split(", size: ").next()?.trim_end_matches(')');
    path.rsplit("::").next()
}

/// A constructor has no variables, and only builds a value that is named like itself.
fn mark_constructor(header: &mut Header, printed: &str) {
    let Some(Segment::Name(name)) = header.path.last() else {
        return;
    };
    let mut lines = printed
        .lines()
        .filter_map(Line::split)
        .map(|line| line.code);
    let codes: [Option<&str>; 4] = std::array::from_fn(|_| lines.next());
    if let [Some(_), Some(statement), Some("return"), None] = codes
        && let Some(value) = statement.strip_prefix("_0 = ")
        && !value.starts_with("const ")
        && text::without_generic_arguments(&value.replace("::<", "<"))
            .split('(')
            .next()
            .and_then(|path| path.rsplit("::").next())
            .is_some_and(|built| text::without_raw_prefix(built) == &**name)
    {
        header.kind = BodyKind::Constructor;
    }
}

/// `resume` has the span of the whole function. Without it, the span runs from the first argument
/// or the result type to `return`, which stands at the closing brace.
fn body_span(printed: &str, spans: &mut SpanReader) -> Option<Span> {
    let mut span_of = |start: &str| {
        let at: usize = memmem::find(printed.as_bytes(), start.as_bytes())?;
        spans.read(Line::split(printed[at + 1..].lines().next()?)?.span)
    };
    let is_function: bool = !printed.lines().next()?.contains("{closure#");
    let argument: Option<Span> = span_of("\n    debug ").filter(|_| is_function);
    let result: Span = span_of("\n    let mut _0: ")?;
    // A result type that stands before the arguments was written by an attribute macro.
    let is_misplaced =
        |argument: &Span| argument.file == result.file && result.end.line < argument.start.line;
    let has_parameters: bool = printed.lines().next()?.contains("(_1: ");
    let result: Span = argument
        .clone()
        .filter(|argument| has_parameters && is_misplaced(argument))
        .unwrap_or(result);
    if let Some(whole) = span_of("\n        resume;").filter(|whole| whole.contains(&result)) {
        return Some(whole);
    }
    let closing: Option<Span> = span_of("\n        return;").or_else(|| {
        let lines = printed.lines().filter_map(Line::split);
        let inner = lines.filter_map(|line| spans.read(line.span));
        inner
            .filter(|span| span.file == result.file)
            .max_by_key(|span| span.end)
    });
    let mut whole: Span = result;
    for part in [argument, closing].into_iter().flatten() {
        if part.file == whole.file {
            whole.start = whole.start.min(part.start);
            whole.end = whole.end.max(part.end);
        }
    }
    Some(whole)
}
