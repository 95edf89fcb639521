//! A message about source code, in no format yet.

use std::path::{Component, Path, PathBuf};

use cargo_metadata::diagnostic::{self as rustc, DiagnosticLevel, DiagnosticSpan};
use serde::{Deserialize, Serialize};
use typestate_check::Finding;
use typestate_mir::Span;

use crate::codes::Code;

/// Diagnostics are ordered by where they point.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Diagnostic {
    pub primary: Label,
    pub code: Option<String>,
    pub message: String,
    pub severity: Severity,
    pub secondary: Vec<Label>,
    pub notes: Vec<String>,
    pub help: Vec<String>,
    /// Text that a tool may put in place of a range, as the first help says.
    pub fix: Option<Label>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Severity {
    Error,
    Warning,
    Note,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Label {
    pub location: Location,
    pub text: String,
}

/// A range of a file. Lines, and columns in characters, count from 1.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Location {
    /// Absolute, and the same however a target reached the file.
    pub file: PathBuf,
    pub start: (usize, usize),
    /// One past the last character.
    pub end: (usize, usize),
}

impl Diagnostic {
    /// An error, until levels apply.
    pub fn new(code: Code, message: String, primary: Label) -> Diagnostic {
        Diagnostic {
            primary,
            code: Some(code.to_string()),
            message,
            severity: Severity::Error,
            secondary: Vec::new(),
            notes: Vec::new(),
            help: Vec::new(),
            fix: None,
        }
    }

    /// Its code, unless that is rustc's.
    pub fn own_code(&self) -> Option<Code> {
        Code::parse(self.code.as_deref()?).ok()
    }

    /// An error for a finding whose spans are relative to `directory`.
    pub fn from_finding(finding: Finding, directory: &Path) -> Diagnostic {
        let label = |label: typestate_check::Label| Label {
            location: Location::from_span(&label.span, directory),
            text: label.text,
        };
        Diagnostic {
            secondary: finding.secondary.into_iter().map(label).collect(),
            notes: finding.notes,
            help: finding.help,
            ..Diagnostic::new(finding.code.into(), finding.message, label(finding.primary))
        }
    }

    /// An error of rustc's, if it points anywhere.
    pub fn from_rustc(error: &rustc::Diagnostic, directory: &Path) -> Option<Diagnostic> {
        let label = |span: &DiagnosticSpan| Label {
            location: Location {
                file: resolve(directory, &span.file_name),
                start: (span.line_start, span.column_start),
                end: (span.line_end, span.column_end),
            },
            text: span.label.clone().unwrap_or_default(),
        };
        let children = |level: DiagnosticLevel| {
            let children = error.children.iter().filter(|child| child.level == level);
            children.map(|child| child.message.clone()).collect()
        };
        Some(Diagnostic {
            primary: label(error.spans.iter().find(|span| span.is_primary)?),
            code: error.code.as_ref().map(|code| code.code.clone()),
            message: error.message.clone(),
            severity: Severity::Error,
            secondary: error
                .spans
                .iter()
                .filter(|span| !span.is_primary)
                .map(label)
                .collect(),
            notes: children(DiagnosticLevel::Note),
            help: children(DiagnosticLevel::Help),
            fix: None,
        })
    }

    /// The primary label, then the others.
    pub fn labels(&self) -> impl Iterator<Item = &Label> {
        [&self.primary].into_iter().chain(&self.secondary)
    }

    /// Everything that it says in words.
    pub fn texts_mut(&mut self) -> impl Iterator<Item = &mut String> {
        let labels = self.secondary.iter_mut().map(|label| &mut label.text);
        let remarks = self.notes.iter_mut().chain(&mut self.help);
        [&mut self.message, &mut self.primary.text]
            .into_iter()
            .chain(labels)
            .chain(remarks)
    }

    /// Each note and help, with the word that introduces it.
    pub fn remarks(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let notes = self.notes.iter().map(|note| ("note", note.as_str()));
        notes.chain(self.help.iter().map(|help| ("help", help.as_str())))
    }
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "note",
        }
    }
}

impl Location {
    pub fn from_span(span: &Span, directory: &Path) -> Location {
        Location {
            file: resolve(directory, &span.file),
            start: (span.start.line as usize, span.start.column as usize),
            end: (span.end.line as usize, span.end.column as usize),
        }
    }
}

/// Joins the two and takes out each `..`, unless a link before it leads elsewhere.
pub fn resolve(directory: &Path, file: &str) -> PathBuf {
    let mut path: PathBuf = PathBuf::new();
    for component in directory.join(file).components() {
        if component == Component::ParentDir && path.file_name().is_some() && !path.is_symlink() {
            path.pop();
        } else {
            path.push(component);
        }
    }
    path
}
