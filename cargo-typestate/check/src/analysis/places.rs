//! The types, names and uses of a body's places.

use typestate_mir::{
    Body, Callee, Constant, Mutability, Name, Operand, Place, Projection, Rvalue, StatementKind,
    TerminatorKind, Ty,
};

use crate::types::{Types, family};

pub fn operand_place(operand: &Operand) -> Option<&Place> {
    match operand {
        Operand::Copy(place) | Operand::Move(place) => Some(place),
        Operand::Constant(_) => None,
    }
}

/// The function of a direct call.
pub fn called(terminator: &TerminatorKind) -> Option<&Callee> {
    match terminator {
        TerminatorKind::Call {
            function: Operand::Constant(Constant::Function(callee)),
            ..
        } => Some(callee),
        _ => None,
    }
}

pub fn assignments(body: &Body) -> impl Iterator<Item = (&Place, &Rvalue)> {
    body.blocks
        .iter()
        .flat_map(|block| &block.statements)
        .filter_map(|statement| match &statement.kind {
            StatementKind::Assign(place, rvalue) => Some((place, rvalue)),
            _ => None,
        })
}

/// What is assigned to a temporary, if that happens once.
pub fn definition<'b>(body: &'b Body, place: &Place) -> Option<&'b Rvalue> {
    let mut all = assignments(body).filter(|(it, _)| *it == place && it.projection.is_empty());
    let (_, only) = all.next()?;
    all.next().is_none().then_some(only)
}

pub fn terminators(body: &Body) -> impl Iterator<Item = &TerminatorKind> {
    body.blocks.iter().map(|block| &block.terminator.kind)
}

/// The operands of a body, apart from the functions that it calls directly.
pub fn operands(body: &Body) -> impl Iterator<Item = &Operand> {
    let in_statements = assignments(body).flat_map(|(_, rvalue)| match rvalue {
        Rvalue::Use(one)
        | Rvalue::Repeat(one)
        | Rvalue::Cast(_, one, _)
        | Rvalue::Unary(_, one) => vec![one],
        Rvalue::Binary(_, left, right) | Rvalue::Checked(_, left, right) => vec![left, right],
        Rvalue::Aggregate { fields, .. } => fields.iter().collect(),
        _ => Vec::new(),
    });
    in_statements.chain(terminators(body).flat_map(|terminator| match terminator {
        TerminatorKind::Call { args, .. } => &args[..],
        TerminatorKind::Switch { value, .. } => std::slice::from_ref(value),
        _ => &[],
    }))
}

/// The functions that a body uses as values.
pub fn function_values(body: &Body) -> impl Iterator<Item = &Callee> {
    operands(body).filter_map(|operand| match operand {
        Operand::Constant(Constant::Function(callee)) => Some(callee),
        _ => None,
    })
}

/// The places that a body reads or borrows.
pub fn read_places(body: &Body) -> impl Iterator<Item = &Place> {
    let borrowed = assignments(body).filter_map(|(_, rvalue)| match rvalue {
        Rvalue::Ref(_, place) | Rvalue::RawPtr(_, place) | Rvalue::Discriminant(place) => {
            Some(place)
        }
        _ => None,
    });
    borrowed.chain(operands(body).filter_map(operand_place))
}

/// The places that a body assigns or borrows mutably.
pub fn written_places(body: &Body) -> impl Iterator<Item = &Place> {
    let in_statements = assignments(body).flat_map(|(place, rvalue)| match rvalue {
        Rvalue::Ref(Mutability::Mutable, borrowed) | Rvalue::RawPtr(_, borrowed) => {
            vec![place, borrowed]
        }
        _ => vec![place],
    });
    in_statements.chain(terminators(body).filter_map(|terminator| match terminator {
        TerminatorKind::Call { destination, .. } => Some(destination),
        _ => None,
    }))
}

/// The fields that a place goes through, each with the path of its type.
pub fn fields(body: &Body, place: &Place) -> Vec<(Name, usize)> {
    let mut ty: Ty = body.locals[place.local].ty.clone();
    let mut found: Vec<(Name, usize)> = Vec::new();
    for projection in &place.projection {
        if let (Projection::Field(index, _), Some(path)) = (projection, family::path_of(&ty)) {
            found.push((path.into(), *index));
        }
        ty = projection.applied_to(&ty);
    }
    found
}

/// A place as the user wrote it, looking through the temporaries that borrow or copy it.
pub fn describe(types: &Types, body: &Body, place: &Place) -> Option<String> {
    let mut place: Place = place.clone();
    for _ in 0..8 {
        let is_prefix = |start: &Place| {
            start.local == place.local && place.projection.starts_with(&start.projection)
        };
        if let Some(variable) = body
            .variables
            .iter()
            .find(|variable| is_prefix(&variable.place))
        {
            let mut text: String = variable.name.to_string();
            let mut ty: Ty = body.type_of(&variable.place);
            for projection in &place.projection[variable.place.projection.len()..] {
                if let (Projection::Field(index, _), Some(layout)) = (projection, types.layout(&ty))
                    && !layout.is_enum
                {
                    text = format!("{text}.{}", layout.variants[0].fields.get(*index)?.0);
                }
                ty = projection.applied_to(&ty);
            }
            return Some(text);
        }
        let (_, source) = assignments(body)
            .find(|(target, _)| target.local == place.local && target.projection.is_empty())?;
        let (source, skipped): (&Place, usize) = match source {
            Rvalue::Ref(_, source) => (source, place.projection.len().min(1)),
            Rvalue::Use(operand) => (operand_place(operand)?, 0),
            _ => return None,
        };
        let projection: Vec<Projection> =
            [&source.projection[..], &place.projection[skipped..]].concat();
        place = Place {
            local: source.local,
            projection,
        };
    }
    None
}

/// Whether the type at `path` is written somewhere in `ty`.
pub fn mentions(ty: &Ty, path: &str) -> bool {
    family::path_of(ty) == Some(path)
        || family::arguments(ty)
            .iter()
            .any(|part| mentions(part, path))
}

/// Whether nothing but `mem::drop` gets this field of a local.
pub fn is_field_unused(body: &Body, whole: &Place, field: usize) -> bool {
    let is_use = |place: &&Place| {
        place.local == whole.local
            && !matches!(place.projection.first(), Some(Projection::Field(other, _)) if *other != field)
    };
    let drops_it = |terminator: &&TerminatorKind| {
        let is_drop =
            called(terminator).is_some_and(|callee| family::item_path(callee) == "std::mem::drop");
        matches!(terminator, TerminatorKind::Call { args, .. } if is_drop && args.iter().filter_map(operand_place).any(|arg| arg == whole))
    };
    whole.as_local().is_some_and(|local| local != 0)
        && read_places(body).filter(is_use).count() == terminators(body).filter(drops_it).count()
        && written_places(body).filter(is_use).count() == 1
}
