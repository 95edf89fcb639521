//! Diagnostics as workflow commands, which GitHub shows on a pull request's lines.

use super::{Diagnostic, Location, Severity, Sources};

pub fn command(diagnostic: &Diagnostic, sources: &Sources) -> String {
    let location: &Location = &diagnostic.primary.location;
    let mut properties: Vec<String> = vec![
        format!("file={}", property(&sources.name(&location.file))),
        format!("line={},endLine={}", location.start.0, location.end.0),
    ];
    // GitHub takes columns only within one line.
    if location.start.0 == location.end.0 {
        properties.push(format!(
            "col={},endColumn={}",
            location.start.1, location.end.1
        ));
    }
    properties.extend(
        diagnostic
            .code
            .iter()
            .map(|code| format!("title={}", property(code))),
    );

    let labels = diagnostic.labels().filter(|label| !label.text.is_empty());
    let lines: Vec<String> = [diagnostic.message.clone()]
        .into_iter()
        .chain(labels.map(|label| format!("{}: {}", sources.position(&label.location), label.text)))
        .chain(
            diagnostic
                .remarks()
                .map(|(kind, text)| format!("{kind}: {text}")),
        )
        .collect();
    format!(
        "::{} {}::{}",
        match diagnostic.severity {
            Severity::Note => "notice",
            severity => severity.name(),
        },
        properties.join(","),
        data(&lines.join("\n"))
    )
}

/// Says why the check could not run.
pub fn failure(reason: &str) -> String {
    format!("::error title=cargo typestate::{}", data(reason))
}

/// Text for the job's log, in which the runner finds no command of either of its two forms.
pub fn inert(text: &str) -> String {
    let lines = text
        .split_inclusive('\n')
        .map(|line| match line.trim_start().strip_prefix("::") {
            Some(rest) if rest.contains("::") => line.replacen("::", r"\::", 1),
            _ => line.to_owned(),
        });
    String::from_iter(lines).replace("##[", r"##\[")
}

fn data(text: &str) -> String {
    text.replace('%', "%25")
        .replace('\r', "%0D")
        .replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
