//! The files in which an incremental run leaves the bodies that it had to build again.
//!
//! A file is named by the body's definition, as in `pool.{impl#0}-add-{closure#0}`, and by a stage.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use super::family::Printed;
use crate::ReadError;
use crate::error::Result;
use crate::index::BANNER;

/// The last stage of a function, a closure or a coroutine.
const FUNCTION: &str = ".runtime-optimized.after.mir";
/// The last stage of a constant that rustc dumps. Functions go through it too.
const CONSTANT: &str = ".runtime-post-cleanup.after.mir";

/// rustc says nothing when a name is too long for the file system. A body whose name is within this
/// length has room for the bodies nested in it.
pub const LONGEST_NAME: usize = 200;

/// The bodies of each item.
pub fn read(directory: &Path) -> Result<Vec<Printed>> {
    let names = file_names(directory)?;
    let definitions = names
        .iter()
        .filter_map(|name| (name.strip_suffix(FUNCTION)).or_else(|| name.strip_suffix(CONSTANT)));
    let mut items: BTreeMap<&str, String> = BTreeMap::new();

    // In this order, a body comes before those in it.
    for definition in definitions.collect::<BTreeSet<&str>>() {
        if definition.len() > LONGEST_NAME {
            return Err(ReadError::new("a body's name is too long for a file"));
        }
        let is_function = names.contains(&format!("{definition}{FUNCTION}"));
        let stage = if is_function { FUNCTION } else { CONSTANT };
        let path = directory.join(format!("{definition}{stage}"));
        let file = fs::read_to_string(&path).map_err(|cause| ReadError::in_file(&path, cause))?;
        let body = body_in(&file)
            .filter(|body| body.starts_with("fn ") == is_function)
            .ok_or_else(|| ReadError::in_file(&path, "it holds no finished body"))?;

        let text = items
            .entry(item_of(definition))
            .or_insert_with(|| format!("{BANNER}\n"));
        text.extend([body, "\n"]);
    }
    items.into_values().map(Printed::new).collect()
}

fn file_names(directory: &Path) -> Result<BTreeSet<String>> {
    let failed = |cause| ReadError::in_file(directory, cause);
    let entries = fs::read_dir(directory).map_err(failed)?;
    entries
        .map(|entry| {
            Ok(entry
                .map_err(failed)?
                .file_name()
                .to_string_lossy()
                .into_owned())
        })
        .collect()
}

/// The definition without the nameless bodies at its end.
fn item_of(mut definition: &str) -> &str {
    while let Some((outer, last)) = definition.rsplit_once('-')
        && !last.starts_with("{impl#")
        && last.ends_with(['}', ']'])
    {
        definition = outer;
    }
    definition
}

/// From the body's first line on. Comments and type annotations stand before it.
fn body_in(file: &str) -> Option<&str> {
    let mut start = 0;
    for line in file.split_inclusive('\n') {
        if line.ends_with(" {\n") && !line.starts_with([' ', '/', '|']) {
            return Some(&file[start..]);
        }
        start += line.len();
    }
    None
}
