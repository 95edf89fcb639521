//! Blocks and statements, and the body that they make.

use rustc_hash::FxHashSet;

use super::declarations::Declarations;
use super::{Parser, PrintedVariable};
use crate::error::Result;
use crate::text::{self, Line};
use crate::{
    Block, BlockId, Body, BodyId, Local, LocalDecl, Place, ReadError, Rvalue, Span, Statement,
    StatementKind, Terminator, TerminatorKind, Ty, TyKind,
};

/// The beginnings of statements that do nothing at run time.
const WITHOUT_EFFECT: &[&str] = &[
    "nop",
    "ConstEvalCounter",
    "PlaceMention(",
    "FakeRead(",
    "AscribeUserType(",
    "Retag(",
    "Coverage::",
    "BackwardIncompatibleDropHint(",
];

/// A body before its repairs, with what they need to know. Its `variables` are still empty.
pub struct PrintedBody {
    pub body: Body,
    pub variables: Vec<PrintedVariable>,
    /// Each scope but the outermost, with the one around it.
    pub scopes: Vec<(usize, usize)>,
    pub closures: Vec<ClosureSite>,
    /// The locals that have a `StorageLive`. Drop flags do not.
    pub with_storage: FxHashSet<Local>,
}

/// A statement that builds a closure or a coroutine.
pub struct ClosureSite {
    pub block: BlockId,
    pub statement: usize,
    pub scope: usize,
    /// The closure's own body, if it can be told.
    pub body: Option<BodyId>,
}

impl<'a> Parser<'a> {
    /// Reads a body from the end of its path.
    pub fn body(mut self, text: &'a str) -> Result<PrintedBody> {
        let mut printed: PrintedBody = PrintedBody {
            body: Body {
                locals: Vec::new(),
                arg_count: 0,
                variables: Vec::new(),
                blocks: Vec::new(),
            },
            variables: Vec::new(),
            scopes: Vec::new(),
            closures: Vec::new(),
            with_storage: FxHashSet::default(),
        };
        if let Some(at) = text.find("\n    bb0") {
            let declarations: Declarations = self.declarations(&text[..at])?;
            printed.body.arg_count = declarations.arg_count;
            printed.variables = declarations.variables;
            printed.scopes = declarations.scopes;
            self.blocks(&text[at..], &mut printed)?;
        } else {
            printed.body.blocks.push(self.one_line_constant(text)?);
        }
        printed.body.locals = self.locals;
        Ok(printed)
    }

    /// Reads `: T = const value;`.
    fn one_line_constant(&mut self, text: &'a str) -> Result<Block> {
        let ty: Ty = self.signature(text)?.result;
        self.locals.push(LocalDecl::of(ty));
        let value: Rvalue = (self.rest.strip_prefix(" = "))
            .and_then(|value| self.whole(value.strip_suffix(';')?, Self::operand))
            .map(Rvalue::Use)
            .ok_or_else(|| ReadError::in_line(text))?;
        let mut block: Block = empty_block(TerminatorKind::Return);
        self.pending.push((0, value));
        self.flush_pending(&mut block, &None);
        Ok(block)
    }

    fn blocks(&mut self, mut text: &'a str, printed: &mut PrintedBody) -> Result<()> {
        let block_end = memchr::memmem::Finder::new("\n    }\n");
        loop {
            text = text.trim_ascii_start();
            if text.starts_with('}') {
                return Ok(());
            }
            let (label, _) = split_line(text);
            let unreadable = || ReadError::in_line(label);
            let end: usize = block_end.find(text.as_bytes()).ok_or_else(unreadable)?;
            let expected: Option<usize> = Some(printed.body.blocks.len());
            let block: Block = if text::number_between(label, "bb", ": {") == expected {
                self.block(split_line(&text[..end]).1, printed)?
            } else if text::number_between(label, "bb", " (cleanup): {") == expected {
                empty_block(TerminatorKind::Unreachable)
            } else {
                return Err(unreadable());
            };
            printed.body.blocks.push(block);
            text = &text[end + block_end.needle().len()..];
        }
    }

    fn block(&mut self, text: &'a str, printed: &mut PrintedBody) -> Result<Block> {
        let mut block: Block = empty_block(TerminatorKind::Unreachable);
        let mut rest: &'a str = split_notes(text).1;
        loop {
            if rest.starts_with("asm!(") {
                let last: Option<Line<'a>> = rest.lines().find_map(Line::split);
                block.terminator = Terminator {
                    kind: TerminatorKind::Unsupported("asm!".into()),
                    span: last.and_then(|line| self.spans.read(line.span)),
                };
                return Ok(block);
            }
            let (line, after) = split_line(rest);
            (self.notes, rest) = split_notes(after);
            let line: Line<'a> = Line::split(line).ok_or_else(|| ReadError::in_line(line))?;
            if rest.is_empty() {
                let kind: TerminatorKind = self
                    .whole(line.code, Self::terminator)
                    .unwrap_or_else(|| TerminatorKind::Unsupported(line.code.into()));
                let span: Option<Span> = self.spans.read(line.span);
                self.flush_pending(&mut block, &span);
                block.terminator = Terminator { kind, span };
                return Ok(block);
            }
            if let Some(kind) = self.statement(&line, printed) {
                let span: Option<Span> = self.spans.read(line.span);
                self.flush_pending(&mut block, &span);
                if let Some(body) = self.built_closure(&kind) {
                    printed.closures.push(ClosureSite {
                        block: printed.body.blocks.len(),
                        statement: block.statements.len(),
                        scope: line.scope,
                        body,
                    });
                }
                block.statements.push(Statement { kind, span });
            }
        }
    }

    /// Gives nothing for a statement without an effect.
    fn statement(&mut self, line: &Line<'a>, printed: &mut PrintedBody) -> Option<StatementKind> {
        let code: &'a str = line.code;
        if let Some(local) = text::number_between(code, "StorageLive(_", ")") {
            printed.with_storage.insert(local);
            return None;
        }
        if let Some(local) = text::number_between(code, "StorageDead(_", ")") {
            return Some(StatementKind::StorageDead(local));
        }
        if WITHOUT_EFFECT.iter().any(|start| code.starts_with(start)) {
            return None;
        }
        self.rest = code;
        let Some(place) = self.place().filter(|_| self.eat(" = ")) else {
            return Some(StatementKind::Unsupported(code.into()));
        };
        let value: &'a str = self.rest;
        let rvalue: Rvalue = self
            .whole(value, |parser| parser.rvalue(&place))
            .unwrap_or_else(|| Rvalue::Unsupported(value.into()));
        Some(StatementKind::Assign(place, rvalue))
    }

    /// If the statement builds a closure or a coroutine: its body, if that can be told.
    fn built_closure(&self, statement: &StatementKind) -> Option<Option<BodyId>> {
        let StatementKind::Assign(place, Rvalue::Aggregate { variant: None, .. }) = statement
        else {
            return None;
        };
        match place.ty(&self.locals).as_deref() {
            Some(TyKind::Closure(key) | TyKind::Coroutine(key)) => {
                Some(self.closures.get(key).copied())
            }
            Some(TyKind::Tuple(_) | TyKind::Array(..)) => None,
            _ => Some(None),
        }
    }

    fn flush_pending(&mut self, block: &mut Block, span: &Option<Span>) {
        let statements = self.pending.drain(..).map(|(local, value)| Statement {
            kind: StatementKind::Assign(Place::from(local), value),
            span: span.clone(),
        });
        block.statements.extend(statements);
    }
}

fn empty_block(kind: TerminatorKind) -> Block {
    Block {
        statements: Vec::new(),
        terminator: Terminator { kind, span: None },
    }
}

fn split_line(text: &str) -> (&str, &str) {
    memchr::memchr(b'\n', text.as_bytes()).map_or((text, ""), |at| (&text[..at], &text[at + 1..]))
}

/// Splits the comment lines off the start.
fn split_notes(text: &str) -> (&str, &str) {
    let mut rest: &str = text.trim_ascii_start();
    while rest.starts_with("//") {
        rest = split_line(rest).1.trim_ascii_start();
    }
    text.split_at(text.len() - rest.len())
}
