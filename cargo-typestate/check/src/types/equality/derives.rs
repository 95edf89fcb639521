//! Which impls do no more than rustc's own derives would, as their MIR shows.

use typestate_index::FunctionId;
use typestate_mir::{
    Block, Body, Callee, Constant, Operand, Owner, Place, Projection, Rvalue, StatementKind,
    TerminatorKind,
};

use crate::types::Types;
use crate::types::family::{self, last_segment};

/// How many temporaries a value is traced through.
const STEPS: usize = 12;

impl Types<'_> {
    /// Whether the function only passes its call on to each field. Any macro can say
    /// `#[automatically_derived]`, and some skip fields, swap operands or call other functions.
    pub fn is_builtin_derive(&self, id: FunctionId) -> bool {
        let function = self.program.function(id);
        let (true, Some(ty), Some(bound)) =
            (function.is_derived, &function.self_ty, &function.of_trait)
        else {
            return false;
        };
        let (related, is_faithful): (&[&str], fn(&Body) -> bool) = match last_segment(&bound.path) {
            "PartialEq" => {
                return self
                    .adt(ty)
                    .is_some_and(|adt| adt.is_deriving("StructuralPartialEq"));
            }
            "PartialOrd" | "Ord" => (&["PartialOrd", "Ord"], keeps_sides),
            "Clone" => (&["Clone"], keeps_fields),
            "Default" => (&["Default"], |_| true),
            "Hash" => (&["Hash"], |_| true),
            "Debug" | "Eq" => (&[], |_| true),
            _ => return false,
        };
        let passes_on = |block: &Block| match callee(block).map(|it| (&it.owner, &*it.name)) {
            Some((Owner::Trait(_, bound), _)) => related.contains(&last_segment(&bound.path)),
            Some((Owner::Type(ty), _)) => family::path_of(ty) == Some("std::fmt::Formatter"),
            Some((Owner::Module(_), name)) => name == "discriminant_value",
            None => !matches!(
                block.terminator.kind,
                TerminatorKind::Call { .. } | TerminatorKind::Assert { .. }
            ),
        };
        (self.program.body(id))
            .is_ok_and(|body| body.blocks.iter().all(passes_on) && is_faithful(&body))
    }

    /// Whether the function returns a reference to a field, or a view of it such as `as_str`.
    pub(super) fn only_projects(&self, id: FunctionId) -> bool {
        let is_view =
            |it: &Callee| it.name.starts_with("as_") || matches!(&*it.name, "deref" | "borrow");
        self.program.body(id).is_ok_and(|body| {
            let result = Place {
                local: 0,
                projection: Vec::new(),
            };
            body.blocks.iter().all(|block| {
                callee(block).is_none_or(is_view)
                    && !matches!(block.terminator.kind, TerminatorKind::Switch { .. })
            }) && source(&body, &Operand::Move(result)).is_some()
        })
    }
}

pub(super) fn callee(block: &Block) -> Option<&Callee> {
    match &block.terminator.kind {
        TerminatorKind::Call {
            function: Operand::Constant(Constant::Function(callee)),
            ..
        } => Some(callee),
        _ => None,
    }
}

/// Each comparison has a part of `self` on its left, and one of `other` on its right.
fn keeps_sides(body: &Body) -> bool {
    body.blocks
        .iter()
        .all(|block| match &block.terminator.kind {
            TerminatorKind::Call { args, .. } if args.len() == 2 => (1..)
                .zip(args)
                .all(|(local, arg)| source(body, arg).is_some_and(|it| it.local == local)),
            _ => true,
        })
}

/// Each field of the copy is made of the same field of the original.
fn keeps_fields(body: &Body) -> bool {
    assignments(body).all(|(_, rvalue)| match rvalue {
        Rvalue::Aggregate { fields, .. } => fields.iter().enumerate().all(|(index, field)| {
            let is_empty = matches!(field, Operand::Constant(constant) if !matches!(constant, Constant::Int { .. } | Constant::Bool(_) | Constant::Str(_) | Constant::Promoted(_)));
            let path = source(body, field).map(|it| it.projection).unwrap_or_default();
            is_empty || path.iter().any(|step| matches!(step, Projection::Field(at, _) if *at == index))
        }),
        _ => true,
    })
}

/// The part of a parameter that an operand copies, borrows, or is the result of a method of.
fn source(body: &Body, operand: &Operand) -> Option<Place> {
    let place = |operand: &Operand| match operand {
        Operand::Copy(place) | Operand::Move(place) => Some(place.clone()),
        Operand::Constant(_) => None,
    };
    let mut found: Place = place(operand)?;
    for _ in 0..STEPS {
        if (1..=body.arg_count).contains(&found.local) {
            return Some(found);
        }
        let assigned = assignments(body).find(|(target, _)| target.local == found.local);
        let mut earlier: Place = match assigned.map(|(_, rvalue)| rvalue) {
            Some(Rvalue::Use(operand) | Rvalue::Cast(_, operand, _)) => place(operand)?,
            Some(Rvalue::Ref(_, place) | Rvalue::Discriminant(place)) => place.clone(),
            // A derived order matches on `(self, other)`, and a packed struct is copied out.
            Some(Rvalue::Aggregate { fields, .. }) => match found.projection.first()? {
                &Projection::Field(index, _) => {
                    found.projection.remove(0);
                    place(fields.get(index)?)?
                }
                _ => return None,
            },
            Some(_) => return None,
            None => body
                .blocks
                .iter()
                .find_map(|block| match &block.terminator.kind {
                    TerminatorKind::Call {
                        destination, args, ..
                    } if destination.local == found.local => place(args.first()?),
                    _ => None,
                })?,
        };
        earlier.projection.append(&mut found.projection);
        found = earlier;
    }
    None
}

pub fn assignments(body: &Body) -> impl Iterator<Item = (&Place, &Rvalue)> {
    let statements = body.blocks.iter().flat_map(|block| &block.statements);
    statements.filter_map(|statement| match &statement.kind {
        StatementKind::Assign(place, rvalue) => Some((place, rvalue)),
        _ => None,
    })
}
