//! Turns a body as printed into the body that [`Body`] describes.

mod boxes;
mod captures;
mod debug_assertions;
mod vectors;

use crate::error::Result;
use crate::parse::{PrintedBody, PrintedVariable};
use crate::{
    Body, BodyId, Local, Name, Namer, Place, Projection, ReadError, StatementKind, Variable,
};

pub use debug_assertions::{Sources, mark_constant};

/// `variables_of` gives the outermost variables of a closure's own body.
pub fn finish(
    mut printed: PrintedBody,
    is_closure: bool,
    namer: &dyn Namer,
    variables_of: &dyn Fn(BodyId) -> Option<Vec<PrintedVariable>>,
    sources: &Sources,
) -> Result<Body> {
    if !refers_only_to_itself(&mut printed) {
        return Err(ReadError::new(
            "a body names a local or a block that it does not have",
        ));
    }
    captures::complete(&mut printed, is_closure, namer, variables_of);
    debug_assertions::mark(&mut printed, sources);
    let mut body: Body = printed.body;
    boxes::fold(&mut body);
    vectors::fold(&mut body);
    body.variables = (printed.variables.into_iter())
        .map(|variable| Variable {
            name: name_in_source(&variable, is_closure),
            place: variable.place,
        })
        .collect();
    Ok(body)
}

fn refers_only_to_itself(printed: &mut PrintedBody) -> bool {
    let mut highest: Local = 0;
    let mut note = |place: &mut Place| {
        highest = highest.max(place.local);
        for step in &place.projection {
            if let Projection::Index(local) = step {
                highest = highest.max(*local);
            }
        }
    };
    for variable in &mut printed.variables {
        note(&mut variable.place);
    }
    printed.body.for_each_place(note);
    let Body { locals, blocks, .. } = &printed.body;
    highest < locals.len()
        && blocks.iter().all(|block| {
            let mut kinds = block.statements.iter().map(|statement| &statement.kind);
            let targets: Vec<usize> = block.terminator.kind.successors();
            targets.iter().all(|target| *target < blocks.len())
            && !kinds.any(
                |kind| matches!(kind, StatementKind::StorageDead(local) if *local >= locals.len()),
            )
        })
}

/// rustc joins the fields of a capture with `__`. Its span is that of the variable alone.
fn name_in_source(variable: &PrintedVariable, is_closure: bool) -> Name {
    let name: &str = &variable.name;
    let is_whole: bool = variable.span.as_ref().is_some_and(|span| {
        span.end.column.checked_sub(span.start.column) == u32::try_from(name.chars().count()).ok()
    });
    if !is_closure || variable.place.local != 1 || is_whole {
        return name.into();
    }
    let (underscores, rest) = name.split_at(name.len() - name.trim_start_matches('_').len());
    format!("{underscores}{}", rest.replace("__", ".")).into()
}
