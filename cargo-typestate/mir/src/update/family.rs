//! An item's body together with the nameless bodies in it: closures, coroutines and constants.

use memchr::memmem;
use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::index::{Index, SECOND_COPY};
use crate::{BodyId, BodyKind, ReadError, Segment, text};

/// Printed MIR, held in memory.
pub struct Printed {
    text: String,
    index: Index,
}

pub struct Family<'a> {
    /// Up to the last name.
    pub path: &'a [Segment],
    /// Each comes after the one that holds it.
    pub members: Vec<Member<'a>>,
}

#[derive(Clone, Copy)]
pub struct Member<'a> {
    pub id: BodyId,
    pub kind: BodyKind,
    /// What follows the family's path. The item's own body has nothing.
    pub tail: &'a [Segment],
    pub body: &'a str,
    /// The memory that its constants point to.
    pub allocations: &'a str,
    /// What rustc prints again of a constructor or a `const fn`.
    pub second_copy: &'a str,
}

impl Printed {
    pub fn new(text: String) -> Result<Printed> {
        let index = Index::scan(text.as_bytes())?;
        Ok(Printed { text, index })
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// In the order of the items. Items that share a path are told apart by that order.
    pub fn families(&self) -> Vec<Family<'_>> {
        let mut families: Vec<Family> = Vec::new();
        let mut latest: FxHashMap<&[Segment], usize> = FxHashMap::default();
        for (path, member) in (0..self.index.headers.len()).map(|id| self.member(id)) {
            match latest.get(path).map(|&place| &mut families[place]) {
                Some(family) if !member.tail.is_empty() || family.member(&[]).is_none() => {
                    family.members.push(member);
                }
                _ => {
                    latest.insert(path, families.len());
                    let members = vec![member];
                    families.push(Family { path, members });
                }
            }
        }
        families
    }

    /// The one family that all bodies belong to.
    pub fn family(&self) -> Result<Family<'_>> {
        let only = <[Family; 1]>::try_from(self.families());
        let [family] = only.map_err(|_| ReadError::new("two items were dumped under one name"))?;
        Ok(family)
    }

    fn member(&self, id: BodyId) -> (&[Segment], Member<'_>) {
        let (header, whole) = (&self.index.headers[id], &self.index.extents[id].whole);
        let next = self.index.extents.get(id + 1);
        let end = next.map_or(self.text.len(), |next| next.whole.start as usize);
        let after = &self.text[whole.end as usize..end];
        let (allocations, second_copy) = after.split_at(
            memmem::find(after.as_bytes(), SECOND_COPY.as_bytes()).unwrap_or(after.len()),
        );
        let is_named = |segment: &Segment| matches!(segment, Segment::Name(_) | Segment::Impl(_));
        let named = header
            .path
            .iter()
            .rposition(is_named)
            .map_or(0, |last| last + 1);
        let (path, tail) = header.path.split_at(named);
        let member = Member {
            id,
            kind: header.kind,
            tail,
            body: &self.text[whole.start as usize..whole.end as usize],
            allocations,
            second_copy,
        };
        (path, member)
    }
}

impl<'a> Family<'a> {
    pub fn member(&self, tail: &[Segment]) -> Option<&Member<'a>> {
        self.members.iter().find(|member| member.tail == tail)
    }

    /// The closures that the member `holder` builds, and the constants of its own that it uses.
    /// A closure can be built in a promoted constant.
    pub fn used_by(&self, holder: &[Segment]) -> Vec<Segment> {
        let is_part = |member: &&Member| {
            matches!(
                member.tail.strip_prefix(holder),
                Some([] | [Segment::Promoted(_)])
            )
        };
        let parts = self.members.iter().filter(is_part);
        parts.flat_map(Member::uses).collect()
    }
}

impl<'a> Member<'a> {
    pub fn first_line(&self) -> &'a str {
        self.body.lines().next().unwrap_or_default()
    }

    /// rustc prints a constant on one line if it has made no MIR for it, and then never dumps it.
    pub fn is_one_line(&self) -> bool {
        self.first_line().ends_with(';')
    }

    fn uses(&self) -> impl Iterator<Item = Segment> + 'a {
        let code = &self.body[self.first_line().len()..];
        let closures = ["= {closure@", "ZeroSized: {closure@"]
            .into_iter()
            .flat_map(move |start| {
                code.match_indices(start).filter_map(move |(at, _)| {
                    let ty = &code[at + start.len() - "{closure@".len()..];
                    let (_, last) = ty.get(..text::braces_length(ty)?)?.rsplit_once("::")?;
                    text::number_between(last, "{closure#", "}}").map(Segment::Closure)
                })
            });
        let promoted = numbers_after(code, "::promoted[")
            .map(|(_, number)| Segment::Promoted(number as usize));
        // The expression after a variant's `=` is named like an inline constant.
        let is_of_variant = |before: &str| {
            let (_, name) = before.rsplit_once("::").unwrap_or_default();
            name.starts_with(char::is_uppercase) && text::identifier_length(name) == name.len()
        };
        let constants = numbers_after(code, "::{constant#")
            .filter(move |(before, _)| !is_of_variant(before))
            .map(|(_, number)| Segment::Constant(number));
        closures.chain(promoted).chain(constants)
    }
}

/// The number in each last segment of a path that starts with `start`, with the text before it.
fn numbers_after<'a>(code: &'a str, start: &'static str) -> impl Iterator<Item = (&'a str, u32)> {
    code.match_indices(start).filter_map(move |(at, _)| {
        let rest = &code[at + start.len()..];
        let (digits, rest) = rest.split_at(text::digits_length(rest));
        let is_last = !rest.get(1..)?.starts_with("::");
        Some((&code[..at], digits.parse().ok().filter(|_| is_last)?))
    })
}
