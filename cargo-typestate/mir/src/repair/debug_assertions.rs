//! Finds `cfg!(debug_assertions)`, which rustc prints as a plain `true` or `false`.
//!
//! In `debug_assert!` it is the only literal of its file that is branched on at once. Elsewhere the
//! source text at the literal's span tells. A condition that merely involves the flag, and a literal
//! operand in an expression that holds one, become an unknown `bool`. A constant that is only a
//! literal is printed without a span, so its definition is looked up by its name.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use crate::parse::PrintedBody;
use crate::text::is_identifier_byte;
use crate::{
    Constant, Operand, Place, Position, Rvalue, Span, StatementKind, TerminatorKind, TyKind,
    UnaryOp,
};

use crate::Body;

const FLAG: &str = "debug_assertions";

/// The uses of the flag in each source file that has been asked about.
pub struct Sources {
    working_directory: PathBuf,
    /// All the files of the crate.
    paths: Vec<PathBuf>,
    texts: OnceLock<Vec<String>>,
    files: Mutex<FxHashMap<Arc<str>, Arc<[Use]>>>,
}

/// Repairs the body of `const NAME: bool = const true;`.
pub fn mark_constant(body: &mut Body, name: Option<&str>, sources: &Sources) {
    for statement in body
        .blocks
        .iter_mut()
        .flat_map(|block| &mut block.statements)
    {
        if let (StatementKind::Assign(_, rvalue), None) = (&mut statement.kind, &statement.span)
            && matches!(rvalue, Rvalue::Use(Operand::Constant(Constant::Bool(_))))
            && let Some(condition) = sources.condition_of_constant(name)
        {
            *rvalue = condition.value();
        }
    }
}

pub fn mark(printed: &mut PrintedBody, sources: &Sources) {
    let arg_count: usize = printed.body.arg_count;
    let is_drop_flag = |place: &Place| {
        (place.as_local())
            .is_some_and(|local| local > arg_count && !printed.with_storage.contains(&local))
    };
    for block in &mut printed.body.blocks {
        for statement in &mut block.statements {
            let (StatementKind::Assign(place, rvalue), Some(span)) =
                (&mut statement.kind, &statement.span)
            else {
                continue;
            };
            if !matches!(rvalue, Rvalue::Use(Operand::Constant(Constant::Bool(_)))) {
                sources.forget_literals(rvalue.operands_mut(), span);
            } else if is_drop_flag(place) {
                continue;
            } else if is_in_std_macro(span) && branches_on(&block.terminator.kind, place) {
                *rvalue = Condition::Flag.value();
            } else if let Some(found) = sources.uses(span).iter().find(|found| found.is(span)) {
                *rvalue = found.condition.value();
            }
        }
        if let Some(span) = &block.terminator.span {
            sources.forget_literals(block.terminator.kind.operands_mut(), span);
        }
    }
}

impl Sources {
    pub fn new(working_directory: &Path, paths: &[PathBuf]) -> Sources {
        Sources {
            working_directory: working_directory.to_owned(),
            paths: paths.to_vec(),
            texts: OnceLock::new(),
            files: Mutex::default(),
        }
    }

    /// The files of the crate whose text can change a body.
    pub fn naming_the_flag(&self) -> impl Iterator<Item = &String> {
        self.texts().iter().filter(|text| text.contains(FLAG))
    }

    fn texts(&self) -> &[String] {
        let read = |path: &PathBuf| fs::read_to_string(self.working_directory.join(path)).ok();
        self.texts
            .get_or_init(|| self.paths.iter().filter_map(read).collect())
    }

    /// How the constants of this name depend on the flag, unless they certainly do not.
    fn condition_of_constant(&self, name: Option<&str>) -> Option<Condition> {
        let texts: &[String] = self.texts();
        let values = texts
            .iter()
            .flat_map(|text| name.into_iter().flat_map(|name| values_of(name, text)));
        let conditions: Vec<Option<Condition>> = values.map(condition_of_value).collect();
        match conditions[..] {
            // A macro has made up the name.
            [] => (texts.iter().any(|text| !find_uses(text).is_empty()))
                .then_some(Condition::Compound),
            [first, ..] if conditions.iter().all(|other| *other == first) => first,
            _ => Some(Condition::Compound),
        }
    }

    fn uses(&self, span: &Span) -> Arc<[Use]> {
        let mut files = self.files.lock().unwrap_or_else(PoisonError::into_inner);
        let read = || {
            let path: PathBuf = self.working_directory.join(&*span.file);
            let source: Option<String> = path
                .is_file()
                .then(|| fs::read_to_string(path).ok())
                .flatten();
            find_uses(source.unwrap_or_default().trim_start_matches('\u{feff}')).into()
        };
        files.entry(span.file.clone()).or_insert_with(read).clone()
    }

    /// An operand has no span of its own, so any literal of the expression may be the flag.
    fn forget_literals(&self, operands: Vec<&mut Operand>, span: &Span) {
        for operand in operands {
            if matches!(operand, Operand::Constant(Constant::Bool(_)))
                && self.uses(span).iter().any(|found| found.is_within(span))
            {
                *operand = unknown_bool();
            }
        }
    }
}

/// A `cfg!` whose condition names the flag.
struct Use {
    bare: (Position, Position),
    /// With the path and the parentheses around it.
    widest: (Position, Position),
    condition: Condition,
}

impl Use {
    fn is_within(&self, span: &Span) -> bool {
        span.start <= self.bare.0 && self.bare.1 <= span.end
    }

    fn is(&self, span: &Span) -> bool {
        self.is_within(span) && self.widest.0 <= span.start && span.end <= self.widest.1
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Condition {
    Flag,
    Negated,
    Compound,
}

impl Condition {
    fn value(self) -> Rvalue {
        let flag: Operand = Operand::Constant(Constant::DebugAssertions);
        match self {
            Condition::Flag => Rvalue::Use(flag),
            Condition::Negated => Rvalue::Unary(UnaryOp::Not, flag),
            Condition::Compound => Rvalue::Use(unknown_bool()),
        }
    }
}

fn unknown_bool() -> Operand {
    Operand::Constant(Constant::Other(Some(Arc::new(TyKind::Bool))))
}

fn is_in_std_macro(span: &Span) -> bool {
    let ends = [
        "library/core/src/macros/mod.rs",
        "library\\core\\src\\macros\\mod.rs",
    ];
    ends.iter().any(|end| span.file.ends_with(end))
}

fn branches_on(terminator: &TerminatorKind, place: &Place) -> bool {
    matches!(terminator, TerminatorKind::Switch { value: Operand::Move(tested), .. } if tested == place)
}

/// The text of the value in each `const NAME: bool = value;`.
fn values_of<'a>(name: &'a str, source: &'a str) -> impl Iterator<Item = &'a str> {
    source.match_indices(name).filter_map(move |(start, _)| {
        source[..start].trim_end().strip_suffix("const")?;
        let rest: &str = source[start + name.len()..]
            .trim_start()
            .strip_prefix(':')?;
        let (_, value) = rest.split_once(';')?.0.split_once('=')?;
        Some(value.trim())
    })
}

fn condition_of_value(value: &str) -> Option<Condition> {
    let is_cfg: bool = value.starts_with("cfg!");
    match find_uses(value).first() {
        Some(found) if is_cfg => Some(found.condition),
        None if is_cfg && !value.contains('$') || value == "true" || value == "false" => None,
        _ => Some(Condition::Compound),
    }
}

fn find_uses(source: &str) -> Vec<Use> {
    if !source.contains(FLAG) {
        return Vec::new();
    }
    let line_starts: Vec<usize> = [0]
        .into_iter()
        .chain(source.match_indices('\n').map(|(at, _)| at + 1))
        .collect();
    let position = |at: usize| {
        let line: usize = line_starts.partition_point(|start| *start <= at);
        Position {
            line: line as u32,
            column: source[line_starts[line - 1]..at].chars().count() as u32 + 1,
        }
    };
    let find = |(start, _): (usize, &str)| {
        let after: &str = source[start + "cfg".len()..]
            .trim_start()
            .strip_prefix('!')?
            .trim_start();
        let inner: &str = bracketed(after)?;
        let end: usize = source.len() - after.len() + inner.len() + 2;
        let words: String = inner.split_whitespace().collect();
        let condition: Condition = match words.trim_end_matches(',') {
            FLAG => Condition::Flag,
            "not(debug_assertions)" => Condition::Negated,
            _ => words.contains(FLAG).then_some(Condition::Compound)?,
        };
        let is_path = |letter: char| {
            u8::try_from(letter).is_ok_and(|byte| is_identifier_byte(byte) || b":$".contains(&byte))
        };
        let before: &str = source[..start]
            .trim_end_matches(is_path)
            .trim_end_matches(|letter: char| letter == '(' || letter.is_whitespace());
        let behind: &str = source[end..]
            .trim_start_matches(|letter: char| letter == ')' || letter.is_whitespace());
        Some(Use {
            bare: (position(start), position(end)),
            widest: (
                position(before.len()),
                position(source.len() - behind.len()),
            ),
            condition,
        })
    };
    source.match_indices("cfg").filter_map(find).collect()
}

/// What stands in the brackets that `text` starts with.
fn bracketed(text: &str) -> Option<&str> {
    let inner: &str = text.strip_prefix(['(', '[', '{'])?;
    let mut depth: usize = 1;
    let end: usize = inner.bytes().position(|byte| {
        match byte {
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' => depth -= 1,
            _ => {}
        }
        depth == 0
    })?;
    Some(&inner[..end])
}
