//! Makes the use of a `Box` a plain dereference again.
//!
//! rustc lowers `*place` to `copy = place; pointer = copy.0.0 as *const T; *pointer`, without the
//! first step if `place` is a local. Each temporary is assigned once. After a move out of a box,
//! it frees the memory by calling `Drop::drop`, which no user can write.

use rustc_hash::FxHashMap;

use crate::{
    Block, Body, CastKind, Constant, Local, LocalDecl, Operand, Owner, Place, Projection, Rvalue,
    Statement, StatementKind, TerminatorKind,
};

pub fn fold(body: &mut Body) {
    let mut aliases: FxHashMap<Local, Place> = FxHashMap::default();
    for block in &mut body.blocks {
        remove_deallocation(block);
        block.statements.retain(|statement| {
            let Some((local, mut place)) = alias(statement, &body.locals) else {
                return true;
            };
            expand(&mut place, &aliases);
            aliases.insert(local, place);
            false
        });
    }
    if !aliases.is_empty() {
        body.for_each_place(|place| expand(place, &aliases));
    }
}

/// The temporary that the statement assigns, and the box that it stands for.
fn alias(statement: &Statement, locals: &[LocalDecl]) -> Option<(Local, Place)> {
    let StatementKind::Assign(temporary, rvalue) = &statement.kind else {
        return None;
    };
    let (place, steps): (&Place, &[Projection]) = match rvalue {
        Rvalue::Use(Operand::Copy(place)) => (place, &place.projection),
        Rvalue::Cast(CastKind::Transmute, Operand::Copy(place), _) => {
            let [steps @ .., Projection::Field(0, _), Projection::Field(0, _)] =
                &place.projection[..]
            else {
                return None;
            };
            (place, steps)
        }
        _ => return None,
    };
    let temporary: Local = temporary.as_local()?;
    let source: Place = Place {
        local: place.local,
        projection: steps.to_vec(),
    };
    source.ty(locals)?.boxed()?;
    Some((temporary, source))
}

fn expand(place: &mut Place, aliases: &FxHashMap<Local, Place>) {
    if let Some(source) = aliases.get(&place.local) {
        place.local = source.local;
        place
            .projection
            .splice(..0, source.projection.iter().cloned());
    }
}

fn remove_deallocation(block: &mut Block) {
    let TerminatorKind::Call {
        function: Operand::Constant(Constant::Function(callee)),
        args,
        target: Some(target),
        ..
    } = &block.terminator.kind
    else {
        return;
    };
    if let Owner::Trait(ty, bound) = &callee.owner
        && &*bound.path == "std::ops::Drop"
        && ty.boxed().is_some()
        && let [Operand::Move(borrow)] = &args[..]
    {
        block.statements.pop_if(
            |last| matches!(&last.kind, StatementKind::Assign(place, Rvalue::Ref(..)) if place == borrow),
        );
        block.terminator.kind = TerminatorKind::Goto(*target);
    }
}
