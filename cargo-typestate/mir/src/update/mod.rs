//! Brings printed MIR up to date after an edit that changed only the bodies of items.
//!
//! An incremental run of rustc dumps each body that it builds again. It takes every other body from
//! its cache, having found that nothing that went into it has changed but its place in the file. So
//! the new MIR is the dumped bodies, and the kept ones with their spans moved.
//!
//! A stale or missing body would be a false proof. Whatever does not fit that picture is an error,
//! upon which the caller prints everything.

mod dumps;
mod family;
mod merge;
mod pairing;
mod shift;

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use self::dumps::LONGEST_NAME;
use self::family::{Family, Member, Printed};
use self::merge::Part;
use self::shift::Shift;
use crate::error::Result;
use crate::index::{BANNER, CoroutineFiles};
use crate::{BodyKind, ReadError, Segment};

/// What rustc prints under [`flags`](crate::flags).
#[derive(Clone, Copy)]
pub struct Files<'a> {
    pub mir: &'a Path,
    pub coroutines: &'a Path,
}

/// An edit that leaves every declaration, constant and dependency as it was.
pub struct Edit<'a> {
    pub crate_name: &'a str,
    pub files: Vec<EditedFile<'a>>,
    pub items: Vec<EditedItem<'a>>,
    /// The crate's expanded source after the edit.
    pub expanded: &'a str,
    /// Where rustc has dumped under [`dump_flags`](crate::dump_flags). Its cache was
    /// that of the program which the kept files show.
    pub dumps: &'a Path,
}

pub struct EditedFile<'a> {
    /// As spans name it.
    pub name: &'a str,
    pub before: &'a str,
    pub after: &'a str,
}

/// An item whose body has other tokens than before.
pub struct EditedItem<'a> {
    /// The names of the items around it and its own. That of an impl is empty.
    pub path: &'a [String],
    /// Otherwise it is a static or a constant.
    pub is_function: bool,
    /// Its place among the items that agree in the two fields above, and their number.
    pub place: usize,
    pub namesakes: usize,
}

/// What rustc printed before an edit. It can be read while rustc is at work on the edit.
pub struct Earlier {
    printed: Printed,
    coroutines: CoroutineFiles,
}

impl Earlier {
    pub fn read(files: Files) -> Result<Earlier> {
        let text =
            fs::read_to_string(files.mir).map_err(|cause| ReadError::in_file(files.mir, cause))?;
        Ok(Earlier {
            printed: Printed::new(text)?,
            coroutines: CoroutineFiles::list(files.coroutines)?,
        })
    }
}

/// Writes to `new` what rustc would print now, if that is beyond doubt. Only the order of nameless
/// bodies and the end of a `match`'s span within a macro may differ, and the lengths of arrays may
/// have no bodies of their own.
pub fn update(old: &Earlier, edit: &Edit, new: Files) -> Result<()> {
    let (printed, dumps) = (&old.printed, dumps::read(edit.dumps)?);
    let shift = Shift::new(&edit.files);
    if shift.files_named_in(printed.text()) < edit.files.len() {
        return doubt("no span names an edited file");
    }
    if shift.files_named_in(edit.expanded) > 0 {
        return doubt("a literal looks like a span");
    }
    let kept = kept_items(printed, edit)?;
    let dumped = dumps.iter().map(Printed::family).collect::<Result<_>>()?;
    let mut parts = Vec::new();
    for (item, dumped) in kept.iter().zip(pairing::pair(&kept, dumped, &shift)?) {
        match (dumped, item.state) {
            (Some(dumped), _) => parts.extend(merge::merge(item, &dumped, &shift)?),
            (None, State::Unedited) => {
                parts.extend(item.family.members.iter().copied().map(Part::Kept))
            }
            (None, State::Edited) => return doubt("an edited item was not dumped"),
        }
    }
    parts.sort_by_key(Part::place);
    write_bodies(&parts, &shift, new.mir)?;
    let coroutines = [&old.coroutines, &CoroutineFiles::list(edit.dumps)?];
    write_coroutines(&parts, &shift, coroutines, new.coroutines)
}

/// An item of the earlier MIR.
struct Kept<'a> {
    family: Family<'a>,
    state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Unedited,
    Edited,
}

fn doubt<T>(reason: &str) -> Result<T> {
    Err(ReadError::new(reason))
}

/// rustc prints items in the order of the expanded source.
fn kept_items<'a>(printed: &'a Printed, edit: &Edit) -> Result<Vec<Kept<'a>>> {
    let mut kept = Vec::new();
    let mut by_name: FxHashMap<(bool, Vec<&str>), Vec<usize>> = FxHashMap::default();
    for family in printed.families() {
        if family
            .members
            .iter()
            .any(|member| edit.crate_name.len() + name_length(&family, member) > LONGEST_NAME)
        {
            return doubt("a body's name is too long for a file");
        }
        let names = family.path.iter().filter_map(|segment| match segment {
            Segment::Name(name) => Some(&**name),
            Segment::Impl(_) => Some(""),
            _ => None,
        });
        if let Some(own) = family
            .member(&[])
            .filter(|own| own.kind != BodyKind::Constructor)
        {
            let key = (own.kind == BodyKind::Function, names.collect());
            by_name.entry(key).or_default().push(kept.len());
        }
        let state = State::Unedited;
        kept.push(Kept { family, state });
    }
    for item in &edit.items {
        let key = (
            item.is_function,
            item.path.iter().map(String::as_str).collect(),
        );
        match by_name
            .get(&key)
            .filter(|places| places.len() == item.namesakes)
        {
            Some(places) => kept[places[item.place]].state = State::Edited,
            None => return doubt("an edited item has no body"),
        }
    }
    Ok(kept)
}

/// About how much of a file's name this body's path takes.
fn name_length(family: &Family, member: &Member) -> usize {
    let lengths = family
        .path
        .iter()
        .chain(member.tail)
        .map(|segment| match segment {
            Segment::Name(name) => name.len() + "#1-".len(),
            _ => "{closure#10}-".len(),
        });
    lengths.sum()
}

fn moved<'a>(text: &'a str, shift: &Shift) -> Result<Cow<'a, str>> {
    let moved = shift.text(text);
    moved.ok_or_else(|| ReadError::new("a body that was not dumped lies in edited text"))
}

fn write_bodies(parts: &[Part], shift: &Shift, path: &Path) -> Result<()> {
    let failed = |cause| ReadError::in_file(path, cause);
    let mut file = BufWriter::with_capacity(1 << 18, File::create(path).map_err(failed)?);
    writeln!(file, "{BANNER}").map_err(failed)?;
    for part in parts {
        let pieces: [Cow<str>; 3] = match part {
            Part::Kept(old) => [
                moved(old.body, shift)?,
                old.allocations.into(),
                moved(old.second_copy, shift)?,
            ],
            Part::Replaced(new, old) => [
                new.body.into(),
                new.allocations.into(),
                moved(old.second_copy, shift)?,
            ],
            Part::Added(new, _) => [new.body.into(), new.allocations.into(), "".into()],
        };
        for piece in pieces {
            file.write_all(piece.as_bytes()).map_err(failed)?;
        }
    }
    file.flush().map_err(failed)
}

/// Each coroutine's earlier body comes from the same run of rustc as its state machine.
fn write_coroutines(
    parts: &[Part],
    shift: &Shift,
    [kept, dumped]: [&CoroutineFiles; 2],
    new: &Path,
) -> Result<()> {
    let mut written: FxHashMap<PathBuf, &Path> = FxHashMap::default();
    for part in parts
        .iter()
        .filter(|part| part.member().kind == BodyKind::Coroutine)
    {
        let is_kept = matches!(part, Part::Kept(_));
        let paths = if is_kept { kept } else { dumped }.paths(part.member().body);
        if paths.is_empty() {
            return doubt("an `async` body is lost");
        }
        for path in paths {
            let copy = new.join(path.file_name().unwrap_or_default());
            if written
                .insert(copy.clone(), path)
                .is_some_and(|other| other != path)
            {
                return doubt("several `async` bodies have one name");
            }
            let text = fs::read_to_string(path).map_err(|cause| ReadError::in_file(path, cause))?;
            let text = if is_kept {
                moved(&text, shift)?
            } else {
                Cow::Borrowed(&*text)
            };
            fs::write(&copy, &*text).map_err(|cause| ReadError::in_file(&copy, cause))?;
        }
    }
    Ok(())
}
