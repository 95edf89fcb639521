//! Whether a crate's formulas may speak of the states and sets that an `extern_spec!` declares.

use std::fs;
use std::path::Path;

use walkdir::WalkDir;

use crate::record::{Printed, Record};

impl super::Unit {
    /// The flag that makes the macros declare the traits by which formulas reach those.
    pub(super) fn flag_for_specs(&self) -> Option<&'static str> {
        let is_needed = self.invocation.root_file().is_none_or(is_written_near)
            || self
                .printed_dependencies()
                .any(|(_, printed)| is_in_or_below(printed));
        is_needed.then_some("--cfg=typestate_specs")
    }
}

/// Whether a source file near the crate's root has the macro's name. It is asked before rustc has
/// said which files it reads. A needless yes only costs the hints of some errors.
fn is_written_near(root_file: &Path) -> bool {
    let folder = root_file
        .parent()
        .filter(|it| !it.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let is_of_sources = |entry: &walkdir::DirEntry| {
        let name = entry.file_name().to_string_lossy();
        entry.depth() == 0 || !(name.starts_with('.') || entry.path().join("CACHEDIR.TAG").exists())
    };
    let entries = WalkDir::new(folder)
        .into_iter()
        .filter_entry(is_of_sources)
        .flatten();
    let mut files = entries.filter(|entry| entry.path().extension().is_some_and(|it| it == "rs"));
    files.any(|file| fs::read_to_string(file.path()).is_ok_and(|text| text.contains("extern_spec")))
}

/// Whether this dependency, or one below it, has the spec of a type.
fn is_in_or_below(dependency: &Printed) -> bool {
    let (mut pending, mut seen) = (vec![dependency.clone()], Vec::new());
    while let Some(next) = pending.pop() {
        if fs::read_to_string(next.output.expanded())
            .is_ok_and(|text| text.contains("__typestate_subject_"))
        {
            return true;
        }
        for (_, metadata) in next.externs {
            if !seen.contains(&metadata)
                && let Ok(Record::Printed(printed)) = Record::read(&metadata)
            {
                seen.push(metadata);
                pending.push(printed);
            }
        }
    }
    false
}
