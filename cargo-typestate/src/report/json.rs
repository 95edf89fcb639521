//! Diagnostics as cargo's JSON lines, which editors read.

use std::ops::Range;
use std::rc::Rc;

use cargo_metadata::camino::Utf8PathBuf;
use cargo_metadata::diagnostic::{self as rustc, DiagnosticLevel};
use cargo_metadata::{Artifact, Message, Package, PackageId, Target};
use serde_json::{Value, json};

use super::sources::Source;
use super::{Diagnostic, Label, Location, Look, Sources, human};

/// The crate that a diagnostic is about.
#[derive(Clone)]
pub struct Origin {
    pub package: PackageId,
    manifest: Utf8PathBuf,
    target: Option<Target>,
}

impl From<&Artifact> for Origin {
    fn from(artifact: &Artifact) -> Origin {
        Origin {
            package: artifact.package_id.clone(),
            manifest: artifact.manifest_path.clone(),
            target: Some(artifact.target.clone()),
        }
    }
}

impl From<&Package> for Origin {
    fn from(package: &Package) -> Origin {
        Origin {
            package: package.id.clone(),
            manifest: package.manifest_path.clone(),
            target: package.targets.first().cloned(),
        }
    }
}

/// A diagnostic as rustc writes one.
pub fn diagnostic(diagnostic: &Diagnostic, sources: &Sources, look: Look) -> Value {
    let spans = diagnostic
        .labels()
        .enumerate()
        .map(|(at, label)| span(label, at == 0, sources));
    let mut fix = diagnostic.fix.as_ref().map(|fix| replacement(fix, sources));
    let children = diagnostic.remarks().map(|(level, message)| {
        let spans = Vec::from_iter(fix.take_if(|_| level == "help"));
        json!({
            "message": message,
            "code": null,
            "level": level,
            "spans": spans,
            "children": [],
            "rendered": null,
        })
    });
    json!({
        "$message_type": "diagnostic",
        "message": diagnostic.message,
        "code": diagnostic.code.as_ref().map(|code| json!({"code": code, "explanation": null})),
        "level": diagnostic.severity.name(),
        "spans": Value::from_iter(spans),
        "children": Value::from_iter(children),
        "rendered": human::render(diagnostic, sources, look),
    })
}

pub fn compiler_message(
    message: &Diagnostic,
    origin: &Origin,
    sources: &Sources,
    look: Look,
) -> Value {
    json!({
        "reason": "compiler-message",
        "package_id": origin.package,
        "manifest_path": origin.manifest,
        "target": origin.target,
        "message": diagnostic(message, sources, look),
    })
}

pub fn build_finished(success: bool) -> Value {
    json!({"reason": "build-finished", "success": success})
}

/// The error of rustc's that a line of cargo's holds, if any.
pub fn compiler_error(line: &str) -> Option<rustc::Diagnostic> {
    let Ok(Message::CompilerMessage(line)) = serde_json::from_str(line) else {
        return None;
    };
    matches!(
        line.message.level,
        DiagnosticLevel::Error | DiagnosticLevel::Ice
    )
    .then_some(line.message)
}

fn replacement(fix: &Label, sources: &Sources) -> Value {
    let mut span = span(fix, true, sources);
    span["suggested_replacement"] = span["label"].take();
    span["suggestion_applicability"] = "MachineApplicable".into();
    span
}

fn span(label: &Label, is_primary: bool, sources: &Sources) -> Value {
    let location: &Location = &label.location;
    let source: Option<Rc<Source>> = sources.get(&location.file);
    let bytes: Range<usize> = source
        .as_ref()
        .map_or(0..0, |source| source.bytes(location));
    let lines = source.iter().flat_map(|source| {
        (location.start.0..=location.end.0).map(move |number| {
            let text: &str = &source.text()[source.line(number)];
            json!({
                "text": text,
                "highlight_start": if number == location.start.0 { location.start.1 } else { 1 },
                "highlight_end":
                    if number == location.end.0 { location.end.1 } else { text.chars().count() + 1 },
            })
        })
    });
    json!({
        "file_name": sources.name(&location.file),
        "byte_start": bytes.start,
        "byte_end": bytes.end,
        "line_start": location.start.0,
        "line_end": location.end.0,
        "column_start": location.start.1,
        "column_end": location.end.1,
        "is_primary": is_primary,
        "text": Value::from_iter(lines),
        "label": (!label.text.is_empty()).then_some(&label.text),
        "suggested_replacement": null,
        "suggestion_applicability": null,
        "expansion": null,
    })
}
