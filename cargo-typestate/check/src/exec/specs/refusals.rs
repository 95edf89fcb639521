//! A formula that is outside the logic is refused, at the part of it that is.

use typestate_mir::{Name, Span};

use crate::exec::{Executor, Stop};
use crate::value::Value;

impl Executor<'_> {
    /// Refuses the running formula, at the expression that is being evaluated.
    pub fn refuse(&mut self, reason: String) {
        self.halt(Stop::Refused(reason, self.running_expression()));
    }

    /// Refuses the running formula, at the name of a function that it calls.
    pub fn refuse_at(&mut self, name: &str, reason: String) {
        let formula = self.specs.formula.as_ref();
        let token = formula.and_then(|it| only_call(name, &it.text, &it.span));
        self.halt(Stop::Refused(
            reason,
            token.or_else(|| self.running_expression()),
        ));
    }

    pub fn refuse_call(&mut self, name: &Name) -> Value {
        self.refuse_at(name, format!("it calls `{name}`, whose result may depend on more than its arguments; if it does not, make it `#[pure]` in an `extern_spec!`, or call it from a `#[pure] #[trusted]` function"));
        Value::Absent
    }

    fn running_expression(&self) -> Option<Span> {
        let whole = &self.specs.formula.as_ref()?.span;
        let mut running = self.frames().iter().rev().flat_map(|frame| &frame.span);
        Some(
            running
                .find(|it| whole.contains(it))
                .unwrap_or(whole)
                .clone(),
        )
    }
}

/// The place of a function's name in a formula that calls it once, and that `text` spells exactly.
fn only_call(name: &str, text: &str, span: &Span) -> Option<Span> {
    let width = |text: &str| text.chars().count() as u32;
    let is_exact =
        span.start.line == span.end.line && span.start.column + width(text) == span.end.column;
    let mut calls = text.match_indices(name).map(|(at, _)| at).filter(|at| {
        !text[..*at].ends_with(|it: char| it.is_alphanumeric() || it == '_')
            && text[at + name.len()..].starts_with(['(', ':'])
    });
    let at = calls
        .next()
        .filter(|_| is_exact && calls.next().is_none())?;
    let mut token = span.clone();
    token.start.column += width(&text[..at]);
    token.end.column = token.start.column + width(name);
    Some(token)
}
