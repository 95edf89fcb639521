//! Diagnostics as rustc shows them.

use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet, Title};

use super::sources::Source;
use super::{Diagnostic, Label, Severity, Sources, one_line};

#[derive(Clone, Copy, Debug, Default)]
pub struct Look {
    /// One line for each diagnostic.
    pub is_short: bool,
    pub has_color: bool,
}

/// The text, with the line breaks that end it.
pub fn render(diagnostic: &Diagnostic, sources: &Sources, look: Look) -> String {
    let level: Level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note => Level::NOTE,
    };
    let renderer: Renderer = if look.has_color {
        Renderer::styled()
    } else {
        Renderer::plain()
    };
    let title = |text: String| -> Title {
        let title: Title = level.clone().primary_title(text);
        diagnostic.code.iter().fold(title, Title::id)
    };
    if look.is_short {
        let mut text: String = diagnostic.message.clone();
        if !diagnostic.primary.text.is_empty() {
            text = format!("{text}: {}", diagnostic.primary.text);
        }
        let heading: String = renderer.render(&[Group::with_title(title(one_line(&text)))]);
        let position: String = one_line(&sources.position(&diagnostic.primary.location));
        return format!("{position}: {heading}\n");
    }

    let mut files: Vec<(&Path, Option<Rc<Source>>)> = Vec::new();
    for file in diagnostic
        .labels()
        .map(|label| label.location.file.as_path())
    {
        if !files.iter().any(|(known, _)| *known == file) {
            files.push((file, sources.get(file)));
        }
    }
    let mut group: Group = Group::with_title(title(diagnostic.message.clone()));
    for (file, source) in &files {
        let name: String = one_line(&sources.name(file));
        let labels: Vec<(AnnotationKind, &Label)> = [AnnotationKind::Primary]
            .into_iter()
            .chain(std::iter::repeat(AnnotationKind::Context))
            .zip(diagnostic.labels())
            .filter(|(_, label)| label.location.file == *file)
            .collect();
        group = match source {
            Some(source) => group.element(snippet(name, source, &labels)),
            None => group.elements(labels.iter().flat_map(|(_, label)| unseen(&name, label))),
        };
    }
    let notes = diagnostic
        .notes
        .iter()
        .map(|note| Level::NOTE.message(printable(note)));
    let help = diagnostic
        .help
        .iter()
        .map(|help| Level::HELP.message(printable(help)));
    format!(
        "{}\n\n",
        renderer.render(&[group.elements(notes).elements(help)])
    )
}

fn snippet<'a>(
    name: String,
    source: &'a Source,
    labels: &[(AnnotationKind, &'a Label)],
) -> Element<'a> {
    // Only the lines in question, so that the cost does not grow with the file.
    let locations = labels.iter().map(|(_, label)| &label.location);
    let first: usize = locations
        .clone()
        .map(|location| location.start.0)
        .min()
        .unwrap_or(1);
    let last: usize = locations
        .map(|location| location.end.0.max(location.start.0))
        .max()
        .unwrap_or(1);
    let shown: Range<usize> = source.line(first).start..source.line(last).end;
    let annotations = labels.iter().map(|(kind, label)| {
        let bytes: Range<usize> = source.bytes(&label.location);
        kind.span(bytes.start - shown.start..bytes.end - shown.start)
            .label((!label.text.is_empty()).then(|| one_line(&label.text)))
    });
    Snippet::source(&source.text()[shown.clone()])
        .line_start(first)
        .path(name)
        .annotations(annotations)
        .into()
}

/// A label in a file that cannot be read.
fn unseen<'a>(name: &str, label: &Label) -> Vec<Element<'a>> {
    let (line, column) = label.location.start;
    let mut elements: Vec<Element> = vec![
        Origin::path(name.to_owned())
            .line(line)
            .char_column(column)
            .into(),
    ];
    if !label.text.is_empty() {
        elements.push(Level::NOTE.message(one_line(&label.text)).into());
    }
    elements
}

/// Keeps the line breaks of a note, but no control character that a terminal would obey.
fn printable(text: &str) -> String {
    text.lines()
        .map(one_line)
        .collect::<Vec<String>>()
        .join("\n")
}
