//! Diagnostics as a SARIF 2.1.0 log, which code scanning services read.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::Result;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use zizmor_sarif as sarif;

use super::{Diagnostic, Label, Location, Severity, Sources};
use crate::codes::Code;
use crate::levels::Level;

/// `failure` is why not everything could be checked, if that is so.
pub fn document(
    diagnostics: &[Diagnostic],
    sources: &Sources,
    failure: Option<&str>,
) -> Result<Value> {
    let driver: sarif::ToolComponent = sarif::ToolComponent {
        name: "cargo-typestate".to_owned(),
        version: Some(env!("CARGO_PKG_VERSION").to_owned()),
        rules: Vec::new(),
        semantic_version: None,
        download_uri: None,
        information_uri: None,
    };
    let mut document: Value = serde_json::to_value(sarif::Sarif {
        schema: Some("https://json.schemastore.org/sarif-2.1.0.json".to_owned()),
        version: "2.1.0".to_owned(),
        runs: vec![sarif::Run {
            tool: sarif::Tool { driver },
            invocations: vec![sarif::Invocation {
                execution_successful: failure.is_none(),
            }],
            results: diagnostics
                .iter()
                .map(|diagnostic| result(diagnostic, sources))
                .collect(),
        }],
    })?;

    // The properties that the crate's types lack.
    let run: &mut Value = &mut document["runs"][0];
    run["columnKind"] = "unicodeCodePoints".into();
    run["tool"]["driver"]["rules"] = rules(diagnostics);
    if let Some(failure) = failure {
        let notification = json!({"level": "error", "message": message(failure)});
        run["invocations"][0]["toolExecutionNotifications"] = json!([notification]);
    }
    for (at, diagnostic) in diagnostics.iter().enumerate() {
        let related = (1..)
            .zip(&diagnostic.secondary)
            .map(|(id, label)| sarif::Location {
                id: Some(id),
                ..location(label, sources)
            });
        run["results"][at]["relatedLocations"] = serde_json::to_value(Vec::from_iter(related))?;
    }
    Ok(document)
}

/// A rule for each code of the tool, and for each of rustc's that occurs.
fn rules(diagnostics: &[Diagnostic]) -> Value {
    let foreign = diagnostics
        .iter()
        .filter(|found| found.own_code().is_none());
    let foreign: BTreeSet<&str> = foreign.map(rule_id).collect();
    let own = Code::ALL.iter().map(|&code| own_rule(code));
    own.chain(foreign.into_iter().map(compiler_rule)).collect()
}

fn rule_id(diagnostic: &Diagnostic) -> &str {
    diagnostic.code.as_deref().unwrap_or("rustc")
}

fn own_rule(code: Code) -> Value {
    let level = match code.level {
        Some(Level::Warn) => "warning",
        Some(Level::Note | Level::Allow) => "note",
        Some(Level::Deny) | None => "error",
    };
    json!({
        "id": code.to_string(),
        "name": code.name,
        "shortDescription": {"text": code.summary()},
        "fullDescription": {"text": format!("{} {}", code.summary(), code.why_it_matters())},
        "help": {"text": code.summary(), "markdown": code.explanation},
        "defaultConfiguration": {"level": level},
    })
}

fn compiler_rule(id: &str) -> Value {
    json!({
        "id": id,
        "shortDescription": {"text": "The compiler reports an error."},
        "fullDescription": {"text": "The compiler reports an error in the code or in a formula."},
        "help": {"text": "Run `cargo typestate` to see the whole message."},
        "defaultConfiguration": {"level": "error"},
    })
}

fn result(diagnostic: &Diagnostic, sources: &Sources) -> sarif::Result {
    let remarks = diagnostic
        .remarks()
        .map(|(kind, text)| format!("\n{kind}: {text}"));
    sarif::Result {
        rule_id: Some(rule_id(diagnostic).to_owned()),
        level: Some(match diagnostic.severity {
            Severity::Error => sarif::ResultLevel::Error,
            Severity::Warning => sarif::ResultLevel::Warning,
            Severity::Note => sarif::ResultLevel::Note,
        }),
        message: message(&format!(
            "{}{}",
            diagnostic.message,
            String::from_iter(remarks)
        )),
        locations: vec![location(&diagnostic.primary, sources)],
        kind: None,
        code_flows: Vec::new(),
        properties: None,
    }
}

fn location(label: &Label, sources: &Sources) -> sarif::Location {
    let location: &Location = &label.location;
    let source = sources.get(&location.file);
    let text = source.map(|source| source.text()[source.bytes(location)].to_owned());
    sarif::Location {
        physical_location: Some(sarif::PhysicalLocation {
            artifact_location: sarif::ArtifactLocation {
                uri: uri(&sources.name(&location.file)),
            },
            region: sarif::Region {
                start_line: location.start.0 as i64,
                start_column: location.start.1 as i64,
                end_line: location.end.0 as i64,
                end_column: location.end.1 as i64,
                snippet: sarif::ArtifactContent {
                    text: text.unwrap_or_default(),
                },
                source_language: "rust".to_owned(),
            },
        }),
        message: (!label.text.is_empty()).then(|| message(&label.text)),
        id: None,
        logical_locations: Vec::new(),
    }
}

/// In SARIF's plain text `[a](b)` is a link and `{0}` a placeholder.
fn message(text: &str) -> sarif::Message {
    let mut text: String = text.replace('{', "{{").replace('}', "}}");
    if text.contains("](") {
        text = text
            .replace('\\', r"\\")
            .replace('[', r"\[")
            .replace(']', r"\]");
    }
    sarif::Message { text }
}

fn uri(file: &str) -> String {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
        .remove(b'/')
        .remove(b'.')
        .remove(b'-')
        .remove(b'_');
    let slashed: String = file.replace(std::path::MAIN_SEPARATOR, "/");
    let encoded: String = utf8_percent_encode(&slashed, RESERVED).to_string();
    if Path::new(file).is_absolute() {
        format!("file:///{}", encoded.trim_start_matches('/'))
    } else {
        encoded
    }
}
