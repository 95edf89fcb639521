//! The first line of a body.

use crate::text::{self, SpanReader};
use crate::{BodyKind, Segment};

pub struct Headline<'a> {
    pub kind: BodyKind,
    pub path: Vec<Segment>,
    /// What follows the path.
    pub signature: &'a str,
}

impl<'a> Headline<'a> {
    pub fn read(line: &'a str, spans: &mut SpanReader) -> Option<Headline<'a>> {
        let (kind, mut rest) = [
            ("fn ", BodyKind::Function),
            ("static mut ", BodyKind::Static),
            ("static ", BodyKind::Static),
            ("const ", BodyKind::Const),
            ("", BodyKind::Const),
        ]
        .into_iter()
        .find_map(|(word, kind)| Some((kind, line.strip_prefix(word)?)))?;
        let mut path: Vec<Segment> = Vec::new();
        let signature: &'a str = loop {
            let (printed, after) = rest.split_at_checked(segment_length(rest)?)?;
            path.push(segment(printed, spans));
            match after.strip_prefix("::") {
                Some(next) => rest = next,
                None => break after,
            }
        };
        if !signature.starts_with(if kind == BodyKind::Function {
            "("
        } else {
            ": "
        }) {
            return None;
        }
        // A state machine takes a `Pin`, where a closure takes itself or a reference.
        let takes_closure = || {
            ["(_1: {", "(_1: &"]
                .iter()
                .any(|s| signature.starts_with(s))
        };
        let kind: BodyKind = match path.last()? {
            Segment::Promoted(_) => BodyKind::Promoted,
            Segment::Closure(_) if takes_closure() => BodyKind::Closure,
            Segment::Closure(_) => BodyKind::Coroutine,
            Segment::Other(name) if name.starts_with("{synthetic#") => BodyKind::Coroutine,
            _ => kind,
        };
        Some(Headline {
            kind,
            path,
            signature,
        })
    }
}

/// The first closure or coroutine type in a signature: that of the body itself, if it is one.
pub fn own_type(signature: &str) -> Option<&str> {
    let rest: &str = &signature[signature.find('{')?..];
    rest.get(..text::braces_length(rest)?)
}

fn segment_length(text: &str) -> Option<usize> {
    if text.starts_with("<impl at ") && !text.starts_with("<impl at no-location>") {
        let end: usize = text::span_length(text)?;
        Some(end + text[end..].find('>')? + 1)
    } else if text.starts_with('<') {
        text::angles_length(text)
    } else if text.starts_with('{') {
        text::braces_length(text)
    } else if text.starts_with("promoted[") {
        Some(text.find(']')? + 1)
    } else {
        Some(text::identifier_length(text)).filter(|length| *length > 0)
    }
}

fn segment(printed: &str, spans: &mut SpanReader) -> Segment {
    if text::identifier_length(printed) == printed.len() {
        return Segment::Name(text::without_raw_prefix(printed).into());
    }
    let span = |rest: &str| spans.read(rest.strip_suffix('>')?);
    (printed
        .strip_prefix("<impl at ")
        .and_then(span)
        .map(Segment::Impl))
    .or_else(|| text::number_between(printed, "{closure#", "}").map(Segment::Closure))
    .or_else(|| text::number_between(printed, "{constant#", "}").map(Segment::Constant))
    .or_else(|| text::number_between(printed, "promoted[", "]").map(Segment::Promoted))
    .unwrap_or_else(|| Segment::Other(printed.into()))
}
