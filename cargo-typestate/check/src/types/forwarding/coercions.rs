//! The types that the program hides behind trait objects and function pointers.

use typestate_index::{FunctionId, Program, Resolution};
use typestate_mir::{Body, CastKind, Constant, Operand, Rvalue, TerminatorKind, Ty, TyKind};

use crate::types::Types;
use crate::types::equality::derives::assignments;
use crate::types::family::{self, last_segment};

impl Types<'_> {
    /// The types of the values that may be behind a `dyn` or a function pointer, as far as the
    /// program makes them itself. What a closure has captured comes with it.
    pub fn hidden_behind(&self, ty: &Ty) -> Vec<Ty> {
        let all = self.coercions.get_or_init(|| coercions(self.program));
        let alike = all
            .iter()
            .filter(|(target, _)| kind_of(target) == kind_of(ty));
        alike.map(|(_, source)| source.clone()).collect()
    }
}

/// A trait object goes by its first trait. A `dyn Fn` can become a `dyn FnMut`.
fn kind_of(ty: &Ty) -> Option<&str> {
    match &**ty {
        TyKind::Dyn(bounds) => Some(match last_segment(&bounds.first()?.path) {
            "FnMut" | "FnOnce" => "Fn",
            name => name,
        }),
        TyKind::FnPtr => Some("fn"),
        _ => None,
    }
}

/// Each target with a source.
fn coercions(program: &Program) -> Vec<(Ty, Ty)> {
    let mut found = Vec::new();
    for id in program.mentioning(&["Unsize", "ReifyFnPointer", "ClosureFnPointer"]) {
        let Ok(body) = program.body(id) else { continue };
        for (_, rvalue) in assignments(&body) {
            let (source, target) = match rvalue {
                Rvalue::Cast(CastKind::ToFnPointer, source, target) => {
                    (type_of(&body, source), target.clone())
                }
                Rvalue::Cast(CastKind::Unsize, source, target) => {
                    (pointee(type_of(&body, source)), pointee(target.clone()))
                }
                _ => continue,
            };
            if kind_of(&target).is_some() {
                let sources = match *source {
                    TyKind::Param(_) => arguments_given_to(program, id),
                    _ => with_captures(&body, source),
                };
                found.extend(sources.into_iter().map(|source| (target.clone(), source)));
            }
        }
    }
    found
}

/// The generic arguments in the calls of a function, as of `fn new(hook: impl Fn())`.
fn arguments_given_to(program: &Program, function: FunctionId) -> Vec<Ty> {
    let (name, mut types) = (&program.function(function).name, Vec::new());
    for body in program
        .mentioning(&[name])
        .into_iter()
        .filter_map(|id| program.body(id).ok())
    {
        for callee in body
            .blocks
            .iter()
            .filter_map(|block| match &block.terminator.kind {
                TerminatorKind::Call {
                    function: Operand::Constant(Constant::Function(callee)),
                    ..
                } => Some(callee),
                _ => None,
            })
        {
            if callee.name == *name
                && matches!(program.resolve(callee), Resolution::Body(id, _) if id == function)
            {
                types.extend(
                    callee
                        .args
                        .iter()
                        .flat_map(|ty| with_captures(&body, ty.clone())),
                );
            }
        }
    }
    types
}

fn with_captures(body: &Body, ty: Ty) -> Vec<Ty> {
    let mut types = Vec::new();
    for (place, rvalue) in assignments(body) {
        if let (Rvalue::Aggregate { fields, .. }, TyKind::Closure(_) | TyKind::Coroutine(_)) =
            (rvalue, &*ty)
            && body.type_of(place) == ty
        {
            // As one tuple, so that a captured closure is not taken for the one that is called.
            types.push(
                TyKind::Tuple(fields.iter().map(|field| type_of(body, field)).collect()).into(),
            );
        }
    }
    types.push(ty);
    types
}

fn pointee(pointer: Ty) -> Ty {
    match family::Family::of(&pointer) {
        family::Family::Pin => pointee(family::argument(&pointer, 0)),
        _ => family::argument(&pointer, 0),
    }
}

fn type_of(body: &Body, operand: &Operand) -> Ty {
    match operand {
        Operand::Copy(place) | Operand::Move(place) => body.type_of(place),
        Operand::Constant(Constant::Function(callee)) => TyKind::FnDef(callee.clone()).into(),
        Operand::Constant(Constant::ZeroSized(ty)) => ty.clone(),
        Operand::Constant(_) => family::unknown(),
    }
}
