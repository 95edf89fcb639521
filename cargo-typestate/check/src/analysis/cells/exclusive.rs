//! Which `&` borrows of a cell are as good as a `&mut`.
//!
//! In `self.count.load(..)` under `&mut self`, the reference lives only for the call. Any other
//! reference to the cell that is still alive was made in this same body from the same variable,
//! or the borrow checker would not let `self` be used. So it is enough to look for those.

use rustc_hash::FxHashSet;
use typestate_mir::{
    BlockId, Body, Local, Mutability, Operand, Owner, Place, Projection, Rvalue, StatementKind,
    TerminatorKind, TyKind,
};

use super::CellKind;
use crate::analysis::places;
use crate::types::family::Family;

/// The methods whose models take the cell's place for its `&self`.
const METHODS: &str = "load store swap fetch_add fetch_sub fetch_max fetch_min fetch_and fetch_or \
    fetch_xor fetch_nand fetch_not fetch_update compare_exchange compare_exchange_weak get set \
    replace take borrow borrow_mut lock read write";

struct Borrow {
    result: Local,
    place: Place,
    block: BlockId,
    /// The block of the call that uses it up, and the kind of its cell.
    call: Option<(BlockId, CellKind)>,
}

/// The locals that hold such a borrow.
pub fn exclusive_borrows(body: &Body) -> FxHashSet<Local> {
    let (mut exclusive, mut shared): (Vec<Borrow>, Vec<Borrow>) =
        borrows(body).partition(|borrow| borrow.call.is_some());
    while let Some(index) =
        (exclusive.iter()).position(|one| shared.iter().any(|other| one.meets(other, body)))
    {
        shared.push(exclusive.swap_remove(index));
    }
    exclusive.iter().map(|borrow| borrow.result).collect()
}

/// Whether the place is reached through variables, fields, boxes and `&mut`s alone.
pub fn is_unique(body: &Body, place: &Place) -> bool {
    let place = original(body, place);
    let mut ty = body.locals[place.local].ty.clone();
    place.projection.iter().all(|projection| {
        let is_unique = *projection != Projection::Deref
            || matches!(*ty, TyKind::Ref(Mutability::Mutable, _))
            || Family::of(&ty) == Family::Box;
        ty = projection.applied_to(&ty);
        is_unique
    })
}

impl Borrow {
    /// Whether `other` may be alive while this one, or the guard that it yields, is used.
    fn meets(&self, other: &Borrow, body: &Body) -> bool {
        let mut steps = self.place.projection.iter().zip(&other.place.projection);
        let is_apart = self.place.local != other.place.local
            || steps.any(
                |pair| matches!(pair, (Projection::Field(a, _), Projection::Field(b, _)) if a != b),
            );
        self.call.is_some_and(|(call, kind)| {
            !is_apart
                && (reaches(body, other.block, call)
                    || (kind.has_guards() && reaches(body, call, other.block)))
        })
    }
}

fn borrows(body: &Body) -> impl Iterator<Item = Borrow> {
    let blocks = body.blocks.iter().enumerate();
    let statements = blocks.flat_map(|(id, block)| block.statements.iter().map(move |it| (id, it)));
    statements.filter_map(|(block, statement)| {
        let StatementKind::Assign(
            result,
            rvalue @ (Rvalue::Ref(Mutability::Shared, place) | Rvalue::RawPtr(_, place)),
        ) = &statement.kind
        else {
            return None;
        };
        let kind = CellKind::of(&body.type_of(place))
            .filter(|_| matches!(rvalue, Rvalue::Ref(..)) && is_unique(body, place));
        Some(Borrow {
            result: result.local,
            place: original(body, place),
            block,
            call: kind.and_then(|kind| Some((only_use(body, result.as_local()?)?, kind))),
        })
    })
}

/// The call of a cell's method that has the local for its receiver, if nothing else uses the local.
fn only_use(body: &Body, local: Local) -> Option<BlockId> {
    let reads = places::read_places(body).filter(|place| place.local == local);
    let writes = places::written_places(body).filter(|place| place.local == local);
    if reads.count() != 1 || writes.count() != 1 {
        return None;
    }
    places::terminators(body).position(|terminator| {
        let (TerminatorKind::Call { args, .. }, Some(callee)) =
            (terminator, places::called(terminator))
        else {
            return false;
        };
        args.first()
            .and_then(places::operand_place)
            .and_then(Place::as_local)
            == Some(local)
            && matches!(&callee.owner, Owner::Type(ty) if CellKind::of(ty).is_some())
            && METHODS.split_whitespace().any(|name| name == &*callee.name)
    })
}

/// rustc copies an inner pointer to a temporary for each use of `**a`. This undoes that.
fn original(body: &Body, place: &Place) -> Place {
    let mut place = place.clone();
    for _ in 0..body.locals.len() {
        let copied = places::assignments(body).find_map(|(target, rvalue)| match rvalue {
            Rvalue::Use(Operand::Copy(source)) if target.as_local() == Some(place.local) => {
                Some(source)
            }
            _ => None,
        });
        match copied.filter(|_| place.projection.first() == Some(&Projection::Deref)) {
            Some(source) => {
                place.local = source.local;
                place
                    .projection
                    .splice(..0, source.projection.iter().cloned());
            }
            None => break,
        }
    }
    place
}

fn reaches(body: &Body, from: BlockId, to: BlockId) -> bool {
    let (mut pending, mut seen) = (vec![from], FxHashSet::default());
    while let Some(block) = pending.pop() {
        if seen.insert(block) {
            pending.extend(body.blocks[block].terminator.kind.successors());
        }
    }
    seen.contains(&to)
}
