//! What a check left out, so that it never passes emptily in silence.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use cargo_metadata::Package;

use super::written;
use crate::codes::Code;
use crate::project::Project;
use crate::report::{Diagnostic, Label, Location, Origin, Sources, counted};
use crate::spelling;

/// How many uncompiled annotations are shown in their source. The others are listed.
const SHOWN: usize = 5;

pub struct Coverage<'a> {
    project: &'a Project<'a>,
    selected: Vec<&'a Package>,
    others: Vec<&'a Package>,
}

impl<'a> Coverage<'a> {
    pub fn new(project: &'a Project) -> Result<Coverage<'a>> {
        let ids = project.selected_packages()?;
        let (selected, others) = project
            .members()
            .iter()
            .partition(|member| ids.contains(&member.id));
        Ok(Coverage {
            project,
            selected,
            others,
        })
    }

    /// Names the annotations of the selected packages that have no part among the `compiled` places.
    pub fn uncompiled(&self, compiled: &[Location]) -> Option<(Diagnostic, Origin)> {
        let mut missing = self.missing(compiled).into_iter();
        let (first, package) = missing.next()?;
        let label = |location| Label {
            location,
            text: "not checked".to_owned(),
        };
        let message = format!(
            "no selected target compiles {}",
            counted(1 + missing.len(), "annotation")
        );
        let mut note = Diagnostic::new(Code::UNCOMPILED, message, label(first));
        note.secondary.extend(
            missing
                .by_ref()
                .take(SHOWN - 1)
                .map(|(location, _)| label(location)),
        );
        let sources = Sources::new(self.project.root());
        let rest: Vec<String> = missing
            .map(|(location, _)| sources.position(&location))
            .collect();
        if !rest.is_empty() {
            note.notes
                .push(format!("the others are at {}", rest.join(", ")));
        }
        note.help.push(
            "try `--all-features` or `--all-targets`, or look for a missing `mod`".to_owned(),
        );
        Some((note, package.into()))
    }

    /// The warning for a run that checked nothing.
    pub fn unchecked(&self, selection: &str) -> Option<(Diagnostic, Origin)> {
        let package = *self.selected.first().or(self.others.first())?;
        let message = format!("nothing was checked: no annotation concerns {selection}");
        let primary = Label {
            location: heading(package),
            text: String::new(),
        };
        let mut warning = Diagnostic::new(Code::UNCHECKED, message, primary);
        warning.help.extend(self.left_out_members());
        Some((warning, package.into()))
    }

    /// Names the members that have annotations and were not selected.
    pub fn left_out_members(&self) -> Option<String> {
        let annotated = self
            .others
            .iter()
            .filter(|member| self.written(member).next().is_some());
        let names: Vec<&str> = annotated.map(|member| member.name.as_str()).collect();
        (!names.is_empty()).then(|| {
            format!(
                "the annotations of {} were not checked; `--workspace` selects every member",
                spelling::list(&names)
            )
        })
    }

    fn missing(&self, compiled: &[Location]) -> Vec<(Location, &'a Package)> {
        let mut by_name: HashMap<&Path, Vec<&Location>> = HashMap::new();
        for place in compiled {
            by_name.entry(&place.file).or_default().push(place);
        }
        // A link gives one file several names.
        let mut by_file: HashMap<PathBuf, Vec<&Location>> = HashMap::new();
        for (name, places) in by_name {
            by_file
                .entry(fs::canonicalize(name).unwrap_or_default())
                .or_default()
                .extend(places);
        }
        let is_compiled = |written: &Location| {
            let places = fs::canonicalize(&written.file)
                .ok()
                .and_then(|file| by_file.get(&file));
            (places.into_iter().flatten())
                .any(|place| place.start < written.end && written.start < place.end)
        };
        let written = self.selected.iter().flat_map(|&package| {
            self.written(package)
                .map(move |location| (location, package))
        });
        written
            .filter(|(location, _)| !is_compiled(location))
            .collect()
    }

    fn written(&self, package: &'a Package) -> impl Iterator<Item = Location> {
        written::annotations(package, self.project.target_directory())
    }
}

/// The `[package]` line of its manifest.
fn heading(package: &Package) -> Location {
    let text = fs::read_to_string(&package.manifest_path).unwrap_or_default();
    let mut lines = (1..).zip(text.lines());
    let found = lines.find(|(_, line)| line.starts_with("[package]"));
    let (number, width) = found.map_or((1, 1), |(number, _)| (number, "[package]".len()));
    Location {
        file: package.manifest_path.clone().into(),
        start: (number, 1),
        end: (number, 1 + width),
    }
}
