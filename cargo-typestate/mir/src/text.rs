//! Finds where pieces of rustc's text end, without parsing them.

use std::sync::Arc;

use crate::{Position, Span};

/// The length of the identifier that `text` starts with, `r#` included.
pub fn identifier_length(text: &str) -> usize {
    let start: usize = if text.starts_with("r#") { 2 } else { 0 };
    let letters = text.bytes().skip(start);
    start + letters.take_while(|byte| is_identifier_byte(*byte)).count()
}

pub fn is_identifier_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

pub fn without_raw_prefix(identifier: &str) -> &str {
    identifier.strip_prefix("r#").unwrap_or(identifier)
}

/// The length of the type or value that `text` starts with: up to a separator or a closing
/// bracket outside all brackets and literals.
pub fn item_length(text: &str) -> Option<usize> {
    const SEPARATORS: [&str; 6] = [" as ", " for ", " }", " = ", " (Pointer", " (Transmute)"];
    let bytes: &[u8] = text.as_bytes();
    let (mut at, mut depth): (usize, usize) = (0, 0);
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'"' => at += string_length(&text[at..])? - 1,
            b'\'' => at += char_length(&text[at..]).unwrap_or(1) - 1,
            b'{' if starts_closure_type(&text[at..]) => at += braces_length(&text[at..])? - 1,
            b'-' if bytes.get(at + 1) == Some(&b'>') => at += 1,
            b'(' | b'[' | b'{' | b'<' => depth += 1,
            b')' | b']' | b'}' | b'>' if depth > 0 => depth -= 1,
            b')' | b']' | b'}' | b'>' | b',' | b';' if depth == 0 => break,
            b' ' if depth == 0 && is_separator(text, at, &SEPARATORS) => break,
            _ => {}
        }
        at += 1;
    }
    (depth == 0).then_some(at)
}

fn is_separator(text: &str, at: usize, separators: &[&str]) -> bool {
    separators.iter().any(|word| text[at..].starts_with(word))
}

/// The length of the list in angle brackets that `text` starts with.
pub fn angles_length(text: &str) -> Option<usize> {
    let mut at: usize = 1;
    loop {
        at += item_length(text.get(at..)?)?;
        match text.as_bytes().get(at)? {
            b'>' => return Some(at + 1),
            b',' | b' ' => at += 1,
            _ => return None,
        }
    }
}

/// The length of the string literal that `text` starts with.
pub fn string_length(text: &str) -> Option<usize> {
    let mut at: usize = 1;
    loop {
        match text.as_bytes().get(at)? {
            b'"' => return Some(at + 1),
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}

/// The length of the character literal that `text` starts with; `None` for a lifetime.
pub fn char_length(text: &str) -> Option<usize> {
    let inner: &str = text.strip_prefix('\'')?;
    if inner.starts_with('\\') {
        let mut escape = inner.bytes().take("\\u{10ffff}'".len()).skip(2);
        return escape.position(|byte| byte == b'\'').map(|at| at + 4);
    }
    let length: usize = inner.chars().next()?.len_utf8();
    inner[length..].starts_with('\'').then_some(length + 2)
}

pub fn starts_closure_type(text: &str) -> bool {
    ["{closure@", "{async ", "{coroutine@"]
        .iter()
        .any(|start| text.starts_with(start))
}

/// The length of the braces that `text` starts with. They may hold a span, whose file name may
/// hold any bracket.
pub fn braces_length(text: &str) -> Option<usize> {
    let mut depth: usize = 0;
    let balanced: Option<usize> = text.bytes().enumerate().find_map(|(at, byte)| {
        let is_quoted = || text[..at].ends_with('\'') && text[at + 1..].starts_with('\'');
        match byte {
            b'{' if !is_quoted() => depth += 1,
            b'}' if !is_quoted() => depth = depth.saturating_sub(1),
            _ => {}
        }
        (depth == 0).then_some(at + 1)
    });
    let may_hold_span: bool = ["{async block@", "{async closure body@", "{coroutine@"]
        .iter()
        .any(|start| text.starts_with(start));
    if !may_hold_span || balanced.is_some_and(|length| text[..length].ends_with("}}")) {
        return balanced.filter(|length| *length > 1);
    }
    let end: usize = span_length(text)?;
    Some(end + text[end..].find('}')? + 1)
}

/// The length of `text` up to the end of the first `:line:column: line:column` in it.
pub fn span_length(text: &str) -> Option<usize> {
    text.match_indices(": ").find_map(|(at, _)| {
        split_position(&text[..at])?.0.strip_suffix(':')?;
        let after: &str = &text[at + 2..];
        let line: usize = digits_length(after);
        let column: usize = digits_length(after[line..].strip_prefix(':')?);
        (line > 0 && column > 0).then_some(at + 2 + line + 1 + column)
    })
}

pub fn digits_length(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}

/// Reads spans, and shares the names of their files.
#[derive(Default)]
pub struct SpanReader {
    files: rustc_hash::FxHashSet<Arc<str>>,
}

impl SpanReader {
    /// Reads `file:line:column: line:column`.
    pub fn read(&mut self, text: &str) -> Option<Span> {
        let (text, end) = split_position(text)?;
        let (text, start) = split_position(text.strip_suffix(": ")?)?;
        let name: &str = text.strip_suffix(':')?;
        let file: Arc<str> = self.files.get(name).cloned().unwrap_or_else(|| {
            let file: Arc<str> = name.into();
            self.files.insert(file.clone());
            file
        });
        Some(Span { file, start, end })
    }
}

/// Splits `line:column` off the end.
fn split_position(text: &str) -> Option<(&str, Position)> {
    let (text, column) = split_number(text)?;
    let (text, line) = split_number(text.strip_suffix(':')?)?;
    Some((text, Position { line, column }))
}

fn split_number(text: &str) -> Option<(&str, u32)> {
    let digits: usize = text.bytes().rev().take_while(u8::is_ascii_digit).count();
    let (before, number) = text.split_at(text.len() - digits);
    Some((before, number.parse().ok()?))
}

/// A declaration, statement or terminator with its comment taken apart.
pub struct Line<'a> {
    /// Without its indentation and its semicolon.
    pub code: &'a str,
    pub scope: usize,
    pub span: &'a str,
}

impl Line<'_> {
    /// Searches from the right, so that no literal can be taken for the comment.
    pub fn split(line: &str) -> Option<Line<'_>> {
        memchr::memrchr_iter(b'/', line.as_bytes()).find_map(|at| {
            let comment: &str = line[at..].strip_prefix("// ")?;
            let comment: &str = comment.strip_prefix("return place ").unwrap_or(comment);
            let comment: &str = comment.strip_prefix("in ").unwrap_or(comment);
            let comment: &str = comment.strip_prefix("scope ")?;
            let (scope, span) = comment.split_at(digits_length(comment));
            Some(Line {
                code: line[..at].trim_ascii().strip_suffix(';')?,
                scope: scope.parse().ok()?,
                span: span.strip_prefix(" at ")?,
            })
        })
    }
}

/// `text` without the generic arguments that follow its identifiers.
pub fn without_generic_arguments(text: &str) -> String {
    let mut kept: String = String::new();
    let mut rest: &str = text;
    while let Some(at) = rest.find('<') {
        kept.push_str(&rest[..at]);
        let follows_name: bool = kept.bytes().last().is_some_and(is_identifier_byte);
        let length: usize = if follows_name {
            angles_length(&rest[at..]).unwrap_or(rest.len() - at)
        } else {
            kept.push('<');
            1
        };
        rest = &rest[at + length..];
    }
    kept + rest
}

/// The number in a segment such as `{closure#3}`, given what stands around it.
pub fn number_between<T: std::str::FromStr>(text: &str, before: &str, after: &str) -> Option<T> {
    text.strip_prefix(before)?.strip_suffix(after)?.parse().ok()
}
