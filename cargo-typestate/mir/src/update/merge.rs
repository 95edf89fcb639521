//! Decides which bodies of one item exist after an edit.
//!
//! rustc dumps a body that has changed, but says nothing of one that is gone. So a nested body that
//! was not dumped stays only while the body around it uses it.

use super::family::{Family, Member};
use super::shift::Shift;
use super::{Kept, State, doubt};
use crate::error::Result;
use crate::index::own_type;
use crate::{BodyId, BodyKind, Segment};

/// A body of the new printout.
pub enum Part<'a> {
    Kept(Member<'a>),
    /// With the kept body that it replaces.
    Replaced(Member<'a>, Member<'a>),
    /// With the kept body that it goes after.
    Added(Member<'a>, BodyId),
}

impl Part<'_> {
    /// Its place among the kept bodies.
    pub fn place(&self) -> BodyId {
        match self {
            Part::Kept(kept) | Part::Replaced(_, kept) => kept.id,
            Part::Added(_, after) => *after,
        }
    }

    pub fn member(&self) -> &Member<'_> {
        let (Part::Kept(member) | Part::Replaced(member, _) | Part::Added(member, _)) = self;
        member
    }
}

pub fn merge<'a>(kept: &Kept<'a>, dumped: &Family<'a>, shift: &Shift) -> Result<Vec<Part<'a>>> {
    let mut parts = Vec::new();
    let mut gone: Vec<&[Segment]> = Vec::new();
    for old in &kept.family.members {
        if let Some(new) = dumped.member(old.tail) {
            parts.push(Part::Replaced(*new, *old));
        } else if !gone.iter().any(|holder| old.tail.starts_with(holder))
            && still_exists(old, kept, dumped, shift)?
        {
            parts.push(Part::Kept(*old));
        } else {
            gone.push(old.tail);
        }
    }
    let last = kept.family.members.last().map_or(0, |member| member.id);
    let added = dumped
        .members
        .iter()
        .filter(|new| kept.family.member(new.tail).is_none());
    parts.extend(added.map(|new| Part::Added(*new, last)));

    for holder in dumped
        .members
        .iter()
        .filter(|member| member.kind != BodyKind::Promoted)
    {
        for used in dumped.used_by(holder.tail) {
            let tail = [holder.tail, &[used]].concat();
            if !parts.iter().any(|part| part.member().tail == tail) {
                return doubt("a body uses one that was not dumped");
            }
        }
    }
    Ok(parts)
}

/// For a kept body that was not dumped, and so is unchanged if it exists.
fn still_exists(old: &Member, kept: &Kept, dumped: &Family, shift: &Shift) -> Result<bool> {
    let Some((last, holder)) = old.tail.split_last() else {
        return Ok(true);
    };
    let new_holder = dumped.member(holder);
    if new_holder.is_none() && kept.state == State::Unedited {
        return Ok(true);
    }
    if old.kind == BodyKind::Coroutine {
        return match new_holder {
            Some(holder) if !builds_coroutine(holder, old, dumped, shift) => {
                doubt("an `async` block may be gone")
            }
            _ => Ok(true),
        };
    }
    let was_used = kept.family.used_by(holder).contains(last);
    let is_used = new_holder.map_or(was_used, |_| dumped.used_by(holder).contains(last));
    match (is_used, old.kind) {
        // Without metadata to write, rustc builds only those that it evaluates.
        (true, BodyKind::Promoted) if new_holder.is_some() => {
            doubt("a promoted constant was not dumped")
        }
        (true, _) if old.is_one_line() => doubt("an inline constant has no MIR"),
        (true, _) => Ok(true),
        (false, _) if was_used => Ok(false),
        // An array's length. No body refers to it, since the array's type holds the number.
        (false, BodyKind::Const) if !old.body.contains("\n    bb1") => Ok(false),
        (false, _) => doubt("an unused body may be gone"),
    }
}

/// The type of an `async` block is named by its span, which a renumbered block has too.
fn builds_coroutine(holder: &Member, coroutine: &Member, dumped: &Family, shift: &Shift) -> bool {
    let type_of =
        |member: &Member| Some(own_type(member.first_line().split_once("}(_1: ")?.1)?.to_owned());
    let Some(ty) = type_of(coroutine).and_then(|ty| Some(shift.text(&ty)?.into_owned())) else {
        return false;
    };
    holder.body.contains(&ty)
        && !dumped
            .members
            .iter()
            .any(|member| type_of(member).as_ref() == Some(&ty))
}
