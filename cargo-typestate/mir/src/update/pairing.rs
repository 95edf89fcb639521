//! Finds the kept item that dumped bodies belong to.
//!
//! Items can share a path: the impls of one macro, and the statics that a logging macro declares at
//! each use. Then the signature decides, or which of them the edit has changed.

use rustc_hash::FxHashMap;

use super::family::{Family, Member};
use super::shift::Shift;
use super::{Kept, State, doubt};
use crate::error::Result;
use crate::{BodyKind, Segment};

/// For each kept item, its dumped bodies.
pub fn pair<'a>(
    kept: &[Kept],
    dumped: Vec<Family<'a>>,
    shift: &Shift,
) -> Result<Vec<Option<Family<'a>>>> {
    let mut by_path: FxHashMap<Vec<Segment>, Vec<usize>> = FxHashMap::default();
    for (place, item) in kept.iter().enumerate() {
        let moved = item.family.path.iter().map(|segment| match segment {
            Segment::Impl(span) => shift.span(span).map(Segment::Impl),
            other => Some(other.clone()),
        });
        let Some(path) = moved.collect() else {
            return doubt("the first line of an impl was edited");
        };
        by_path.entry(path).or_default().push(place);
    }
    let mut pairs: Vec<Option<Family>> = kept.iter().map(|_| None).collect();
    for new in dumped {
        let namesakes: &[usize] = by_path.get(new.path).map_or(&[], Vec::as_slice);
        let is_repeated = |&place: &usize| repeats(&new, &kept[place], shift);
        if namesakes.len() > 1 && namesakes.iter().any(is_repeated) {
            continue;
        }
        let owners = possible_owners(&new, namesakes, kept, shift);
        let Some(owner) = owners.into_iter().find(|&place| pairs[place].is_none()) else {
            return doubt("it is not clear which item a dumped body belongs to");
        };
        pairs[owner] = Some(new);
    }
    Ok(pairs)
}

/// The items of which any one may take `new`.
fn possible_owners(new: &Family, namesakes: &[usize], kept: &[Kept], shift: &Shift) -> Vec<usize> {
    let mut owners = namesakes.to_vec();
    if owners.len() > 1 {
        let has_same_signature = |old: &Family| {
            let (old, new) = (old.member(&[])?, new.member(&[])?);
            Some(shift.text(old.first_line())? == new.first_line())
        };
        owners.retain(|&place| has_same_signature(&kept[place].family) == Some(true));
    }
    if owners.len() > 1 {
        owners.retain(|&place| kept[place].state == State::Edited);
    }
    // Nothing can refer to one of several statics with one path, so their order does not matter.
    let is_plain_static = |&place: &usize| {
        let mut members = kept[place].family.members.iter();
        members.all(|member| matches!(member.kind, BodyKind::Static | BodyKind::Promoted))
    };
    if owners.len() > 1 && !owners.iter().all(is_plain_static) {
        owners.clear();
    }
    owners
}

/// Whether rustc has built an unedited item again, with the same result.
fn repeats(new: &Family, old: &Kept, shift: &Shift) -> bool {
    let is_same = |new: &Member| {
        let old = old
            .family
            .member(new.tail)
            .and_then(|old| shift.text(old.body));
        old.is_some_and(|old| words(&old).eq(words(new.body)))
    };
    old.state == State::Unedited && new.members.iter().all(is_same)
}

/// The words of a body, without the numbers of allocations, which differ from run to run.
fn words(body: &str) -> impl Iterator<Item = &str> {
    body.split("alloc")
        .map(|piece| piece.trim_start_matches(|letter: char| letter.is_ascii_digit()))
        .flat_map(str::split_ascii_whitespace)
}
