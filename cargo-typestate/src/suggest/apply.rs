//! Writes suggestions into the source.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Result, bail, ensure};

use super::structs::Written;
use crate::arguments::SuggestArguments;
use crate::files;

/// Text that goes before the first word of a struct.
pub struct Insertion<'w> {
    pub place: &'w Written,
    pub text: String,
}

impl<'w> Insertion<'w> {
    /// One attribute for each clause, on a line of its own where the struct starts one.
    pub fn new(place: &'w Written, clauses: &[String]) -> Insertion<'w> {
        let at = offset(&place.text, place.start);
        let before = place.text[..at]
            .rsplit(['\n', '\u{feff}'])
            .next()
            .unwrap_or_default();
        let uses_carriage_returns = place
            .text
            .split_once('\n')
            .is_some_and(|(first, _)| first.ends_with('\r'));
        let separator = match (before.trim().is_empty(), uses_carriage_returns) {
            (true, true) => format!("\r\n{before}"),
            (true, false) => format!("\n{before}"),
            (false, _) => " ".to_owned(),
        };
        let text = clauses
            .iter()
            .map(|clause| attribute(clause) + &separator)
            .collect();
        Insertion { place, text }
    }
}

pub fn attribute(clause: &str) -> String {
    format!("#[typestate_macros::set_invariant({clause})]")
}

/// Fails, as `cargo fix` does, where version control could not undo the changes.
pub fn ensure_undoable(root: &Path, arguments: &SuggestArguments) -> Result<()> {
    if arguments.allow_no_vcs {
        return Ok(());
    }
    let mut git = Command::new("git");
    git.args(["status", "--porcelain", "--", "."])
        .current_dir(root)
        .stdin(Stdio::null());
    let status = git.output().ok().filter(|output| output.status.success());
    let is_in_other = root.ancestors().any(|folder| {
        [".hg", ".jj", ".pijul", ".fslckout"]
            .iter()
            .any(|it| folder.join(it).exists())
    });
    match status {
        Some(output) if !output.stdout.is_empty() && !arguments.allow_dirty => bail!(
            "there are uncommitted changes; commit them, or pass `--allow-dirty`\n{}",
            String::from_utf8_lossy(&output.stdout).trim_end()
        ),
        None if !is_in_other => bail!(
            "`{}` is not under version control; pass `--allow-no-vcs` to change it all the same",
            root.display()
        ),
        _ => Ok(()),
    }
}

/// Changes no file unless all are as they were read. Returns how many it has changed.
pub fn apply(insertions: &[Insertion]) -> Result<usize> {
    let mut by_file: BTreeMap<&Path, Vec<&Insertion>> = BTreeMap::new();
    for insertion in insertions {
        let file = &insertion.place.name.file;
        let is_same = fs::read_to_string(file).is_ok_and(|now| now == *insertion.place.text);
        ensure!(
            is_same,
            "nothing was applied, because `{}` has changed meanwhile",
            file.display()
        );
        by_file.entry(file).or_default().push(insertion);
    }
    for (file, insertions) in &mut by_file {
        insertions.sort_by_key(|insertion| std::cmp::Reverse(insertion.place.start));
        let mut text = insertions[0].place.text.to_string();
        for insertion in insertions {
            text.insert_str(offset(&text, insertion.place.start), &insertion.text);
        }
        files::replace(file, text.as_bytes())?;
    }
    Ok(by_file.len())
}

/// The byte at a line and a column. A byte-order mark takes no column.
fn offset(text: &str, (line, column): (usize, usize)) -> usize {
    let rest = text.trim_start_matches('\u{feff}');
    let start: usize = rest
        .split_inclusive('\n')
        .take(line - 1)
        .map(str::len)
        .sum();
    let within: usize = rest[start..]
        .chars()
        .take(column - 1)
        .map(char::len_utf8)
        .sum();
    text.len() - rest.len() + start + within
}
