//! A body's first line, its locals and its variables.

use super::Parser;
use crate::error::Result;
use crate::text::{self, Line};
use crate::{LocalDecl, Place, ReadError, Signature, Span, Ty};

/// A variable as the debug information has it.
pub struct PrintedVariable {
    /// `self__idle` for a captured field.
    pub name: String,
    pub place: Place,
    pub scope: usize,
    /// Its declaration; for a capture, that of the variable that it is taken from.
    pub span: Option<Span>,
}

pub struct Declarations {
    pub arg_count: usize,
    pub variables: Vec<PrintedVariable>,
    /// Each scope but the outermost, with the one around it.
    pub scopes: Vec<(usize, usize)>,
}

impl<'a> Parser<'a> {
    /// Reads what follows the path in the first line of a body.
    pub fn signature(&mut self, text: &'a str) -> Result<Signature> {
        let line: &'a str = text.lines().next().unwrap_or_default();
        self.rest = line.strip_suffix(" {").unwrap_or(line);
        self.argument_and_result_types()
            .ok_or_else(|| ReadError::in_line(line))
    }

    fn argument_and_result_types(&mut self) -> Option<Signature> {
        let next_type = |parser: &mut Self| parser.item().and_then(|ty| parser.type_from(ty));
        if self.eat(": ") {
            self.rest = self.rest.strip_suffix(" =").unwrap_or(self.rest);
            let result: Ty = next_type(self)?;
            let args: Vec<Ty> = Vec::new();
            return Some(Signature { args, result });
        }
        self.expect("(")?;
        let args: Vec<Ty> = self.list(")", |parser| {
            parser.local()?;
            parser.expect(": ")?;
            next_type(parser)
        })?;
        self.expect(" -> ")?;
        let result: Ty = self.type_from(self.rest)?;
        Some(Signature { args, result })
    }

    /// The variables of the outermost scope, given a body from the end of its path.
    pub fn outermost_variables(&mut self, text: &'a str) -> Result<Vec<PrintedVariable>> {
        let mut variables: Vec<PrintedVariable> = Vec::new();
        for line in text
            .lines()
            .take_while(|line| !line.starts_with("    let "))
        {
            if line.starts_with("    debug ") {
                let variable = Line::split(line).and_then(|line| self.variable(&line));
                variables.push(variable.ok_or_else(|| ReadError::in_line(line))?);
            }
        }
        Ok(variables)
    }

    /// Reads everything before the first block.
    pub(super) fn declarations(&mut self, text: &'a str) -> Result<Declarations> {
        let signature: Signature = self.signature(text)?;
        let mut declarations: Declarations = Declarations {
            arg_count: signature.args.len(),
            variables: Vec::new(),
            scopes: Vec::new(),
        };
        let arguments = signature.args.into_iter();
        let mut locals: Vec<(usize, LocalDecl)> = (1..).zip(arguments.map(LocalDecl::of)).collect();
        let mut open_scopes: Vec<usize> = Vec::new();
        for line in text.lines().skip(1).map(str::trim_ascii) {
            let unreadable = || ReadError::in_line(line);
            if let Some(scope) = text::number_between(line, "scope ", " {") {
                let outer: usize = open_scopes.last().copied().unwrap_or(0);
                declarations.scopes.push((scope, outer));
                open_scopes.push(scope);
            } else if line == "}" {
                open_scopes.pop().ok_or_else(unreadable)?;
            } else if line.starts_with("let ") {
                let local = Line::split(line).and_then(|line| self.local_declaration(&line));
                locals.push(local.ok_or_else(unreadable)?);
            } else if line.starts_with("debug ") {
                let variable = Line::split(line).and_then(|line| self.variable(&line));
                declarations
                    .variables
                    .push(variable.ok_or_else(unreadable)?);
            } else if !matches!(line, "" | "{" | "yields ()") && !line.starts_with("//") {
                return Err(unreadable());
            }
        }
        locals.sort_by_key(|(number, _)| *number);
        if locals.is_empty() || !locals.iter().map(|(number, _)| *number).eq(0..locals.len()) {
            return Err(ReadError::new(
                "the locals of a body are not numbered in order",
            ));
        }
        self.locals = locals.into_iter().map(|(_, local)| local).collect();
        for variable in &declarations.variables {
            if let Some(local) = variable
                .place
                .as_local()
                .and_then(|at| self.locals.get_mut(at))
            {
                local.span = local.span.take().or_else(|| variable.span.clone());
            }
        }
        Ok(declarations)
    }

    fn local_declaration(&mut self, line: &Line<'a>) -> Option<(usize, LocalDecl)> {
        self.rest = line.code.strip_prefix("let ")?;
        self.mutability();
        let number: usize = self.local()?;
        self.expect(": ")?;
        let lacks_lifetimes = !self.rest.contains('\'');
        let ty: Ty = self.type_from(self.rest)?;
        let span: Option<Span> = self.spans.read(line.span);
        Some((
            number,
            LocalDecl {
                ty,
                lacks_lifetimes,
                span,
            },
        ))
    }

    fn variable(&mut self, line: &Line<'a>) -> Option<PrintedVariable> {
        let (name, place) = line.code.strip_prefix("debug ")?.split_once(" => ")?;
        Some(PrintedVariable {
            name: text::without_raw_prefix(name).to_owned(),
            place: self.whole(place, Self::place)?,
            scope: line.scope,
            span: self.spans.read(line.span),
        })
    }
}
