//! Gives a closure the captures that rustc does not print.
//!
//! rustc prints one operand for each variable that a closure mentions, so when it captures several
//! fields of one variable, the last operands are lost. The closure's own body lists every capture.
//! Those by reference are the temporaries assigned just before, in order. One by value is a
//! variable followed by fields, which its name spells out.

use rustc_hash::FxHashMap;

use crate::parse::{ClosureSite, PrintedBody, PrintedVariable};
use crate::{
    BodyId, Mutability, Namer, Operand, Place, Projection, Rvalue, StatementKind, Ty, TyKind,
};

/// The most fields that the name of a capture is searched for.
const FIELD_LIMIT: usize = 12;

pub fn complete(
    printed: &mut PrintedBody,
    is_closure: bool,
    namer: &dyn Namer,
    variables_of: &dyn Fn(BodyId) -> Option<Vec<PrintedVariable>>,
) {
    for site in std::mem::take(&mut printed.closures) {
        let kind: &StatementKind = &printed.body.blocks[site.block].statements[site.statement].kind;
        let StatementKind::Assign(place, Rvalue::Aggregate { fields, .. }) = kind else {
            continue;
        };
        if fields.is_empty() {
            continue;
        }
        let recovery: Recovery<'_> = Recovery {
            printed,
            is_closure,
            namer,
            site: &site,
        };
        let variables: Option<Vec<PrintedVariable>> = site.body.and_then(variables_of);
        let rvalue: Rvalue = match variables.and_then(|all| recovery.operands(fields, &all)) {
            Some(fields) => Rvalue::Aggregate {
                variant: None,
                fields,
            },
            None => Rvalue::UnreadClosure,
        };
        printed.body.blocks[site.block].statements[site.statement].kind =
            StatementKind::Assign(place.clone(), rvalue);
    }
}

struct Capture<'a> {
    variable: &'a PrintedVariable,
    /// The type of the closure's field.
    ty: &'a Ty,
    is_by_reference: bool,
}

struct Recovery<'a> {
    printed: &'a PrintedBody,
    is_closure: bool,
    namer: &'a dyn Namer,
    site: &'a ClosureSite,
}

impl Recovery<'_> {
    fn operands(&self, shown: &[Operand], variables: &[PrintedVariable]) -> Option<Vec<Operand>> {
        let captures: Vec<Capture<'_>> = captures(variables)?;
        let hidden: &[Capture<'_>] = captures.get(shown.len()..)?;
        let statements = &self.printed.body.blocks[self.site.block].statements;
        // Between the borrows stand only drop flags and the temporaries of dereferences.
        let mut borrows = (statements[..self.site.statement].iter().rev())
            .map_while(|statement| match &statement.kind {
                StatementKind::Assign(place, Rvalue::Ref(..)) => Some(Some(place)),
                StatementKind::Assign(_, Rvalue::Use(_) | Rvalue::Cast(..)) => Some(None),
                _ => None,
            })
            .flatten();
        let mut recovered: Vec<Operand> = Vec::new();
        for capture in hidden.iter().rev() {
            recovered.push(if capture.is_by_reference {
                let borrow: &Place = borrows.next()?;
                let ty: &Ty = &self.printed.body.locals[borrow.as_local()?].ty;
                (ty == capture.ty).then(|| Operand::Move(borrow.clone()))?
            } else {
                self.by_value(capture)?
            });
        }
        Some(
            shown
                .iter()
                .cloned()
                .chain(recovered.into_iter().rev())
                .collect(),
        )
    }

    /// Whether the type is `Copy` is not printed. A copy is right either way, since the drops
    /// already take a move into account.
    fn by_value(&self, capture: &Capture<'_>) -> Option<Operand> {
        let (variable, fields) = self.source(capture.variable)?;
        let ty: Ty = variable.place.ty(&self.printed.body.locals)?;
        let mut place: Place = variable.place.clone();
        if fields.is_empty() {
            (ty == *capture.ty).then_some(())?;
        } else if fields.matches("__").count() <= FIELD_LIMIT {
            let readings: Vec<Vec<Projection>> = self.field_paths(&ty, &fields[2..], capture.ty);
            let [steps] = <[Vec<Projection>; 1]>::try_from(readings).ok()?;
            place.projection.extend(steps);
        } else {
            return None;
        }
        let must_move: bool = matches!(**capture.ty, TyKind::Ref(Mutability::Mutable, _))
            || capture.ty.boxed().is_some();
        Some(if must_move {
            Operand::Move(place)
        } else {
            Operand::Copy(place)
        })
    }

    /// The one variable in scope that the capture is taken from, and the rest of its name.
    fn source<'c>(&self, capture: &'c PrintedVariable) -> Option<(&PrintedVariable, &'c str)> {
        let mut outer: FxHashMap<usize, usize> = self.printed.scopes.iter().copied().collect();
        let scopes: Vec<usize> =
            std::iter::successors(Some(self.site.scope), |scope| outer.remove(scope)).collect();
        let (captured, own): (Vec<_>, Vec<_>) = (self.printed.variables.iter())
            .filter_map(|variable| {
                let fields: &str = capture.name.strip_prefix(&variable.name)?;
                let is_source: bool = (fields.is_empty() || fields.starts_with("__"))
                    && variable.span.as_ref()?.contains(capture.span.as_ref()?)
                    && scopes.contains(&variable.scope);
                is_source.then_some((variable, fields))
            })
            .partition(|(variable, _)| self.is_closure && variable.place.local == 1);
        // An `async fn` moves each captured argument to a variable of the same name.
        match (&own[..], &captured[..]) {
            ([only], _) | ([], [only]) => Some(*only),
            _ => None,
        }
    }

    /// Every way to read `names` as fields of `owner` joined by `__`, the last of type `last`.
    fn field_paths(&self, owner: &Ty, names: &str, last: &Ty) -> Vec<Vec<Projection>> {
        let mut readings: Vec<Vec<Projection>> = Vec::new();
        let number = || self.field(owner, names).map(|(number, _)| number);
        if let Some(number) = names.parse().ok().or_else(number) {
            readings.push(vec![Projection::Field(number, last.clone())]);
        }
        for (at, _) in names.match_indices('_') {
            if let Some(rest) = names[at..].strip_prefix("__")
                && let Some((number, ty)) = self.field(owner, &names[..at])
            {
                for mut steps in self.field_paths(&ty, rest, last) {
                    steps.insert(0, Projection::Field(number, ty.clone()));
                    readings.push(steps);
                }
            }
        }
        readings
    }

    fn field(&self, owner: &Ty, name: &str) -> Option<(usize, Ty)> {
        let TyKind::Tuple(types) = &**owner else {
            return self.namer.field(owner, name);
        };
        let number: usize = name.parse().ok()?;
        Some((number, types.get(number)?.clone()))
    }
}

/// The captures among a closure's variables, in the order of its fields.
fn captures(variables: &[PrintedVariable]) -> Option<Vec<Capture<'_>>> {
    let captured = variables
        .iter()
        .filter(|variable| variable.place.local == 1);
    captured
        .enumerate()
        .map(|(position, variable)| {
            let steps: &[Projection] = &variable.place.projection;
            match steps.strip_prefix(&[Projection::Deref]).unwrap_or(steps) {
                [Projection::Field(number, ty), rest @ ..] if *number == position => {
                    Some(Capture {
                        variable,
                        ty,
                        is_by_reference: !rest.is_empty(),
                    })
                }
                _ => None,
            }
        })
        .collect()
}
