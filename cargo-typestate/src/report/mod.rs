//! Everything that the user reads. No other part knows an output format.

mod diagnostic;
mod github;
mod human;
mod json;
mod progress;
mod sarif;
mod sources;
mod statistics;
#[cfg(test)]
mod tests;

use std::io::{self, Write};
use std::path::Path;

use anstyle::{AnsiColor, Style};
use anyhow::Result;
use cargo_metadata::Artifact;

pub use self::diagnostic::{Diagnostic, Label, Location, Severity};
pub use self::human::Look;
pub use self::json::diagnostic as to_json;
pub use self::progress::Progress;
pub use self::sources::Sources;
pub use self::statistics::{Function, Statistics};
use crate::arguments::MessageFormat;

/// Prints diagnostics in one format.
pub struct Report {
    format: MessageFormat,
    sources: Sources,
    /// SARIF is one document, written at the end.
    kept: Vec<Diagnostic>,
}

impl Report {
    pub fn new(format: MessageFormat, workspace_root: &Path) -> Report {
        let mut root: &Path = workspace_root;
        if matches!(format, MessageFormat::Sarif | MessageFormat::Github) {
            // GitHub finds files from the root of the repository.
            root = root
                .ancestors()
                .find(|folder| folder.join(".git").exists())
                .unwrap_or(root);
        }
        Report {
            format,
            sources: Sources::new(root),
            kept: Vec::new(),
        }
    }

    /// The `--message-format` to give to cargo.
    pub fn cargo_format(&self) -> &'static str {
        match self.format {
            MessageFormat::Human => "json-render-diagnostics",
            MessageFormat::Short => "json-render-diagnostics,json-diagnostic-short",
            MessageFormat::JsonDiagnosticRenderedAnsi => "json-diagnostic-rendered-ansi",
            MessageFormat::Json | MessageFormat::Sarif | MessageFormat::Github => "json",
        }
    }

    /// Passes on a line of cargo's, whose files are relative to `workspace_root`.
    pub fn cargo_line(&mut self, line: &str, workspace_root: &Path) -> Result<()> {
        match self.format {
            MessageFormat::Human | MessageFormat::Short => {}
            MessageFormat::Json | MessageFormat::JsonDiagnosticRenderedAnsi => {
                writeln!(io::stdout(), "{line}")?;
            }
            MessageFormat::Sarif | MessageFormat::Github => {
                if let Some(error) = json::compiler_error(line) {
                    self.show(&error.to_string())?;
                    if let Some(diagnostic) = Diagnostic::from_rustc(&error, workspace_root) {
                        self.annotate(diagnostic)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Prints a finding about the crate `artifact`.
    pub fn finding(&mut self, diagnostic: Diagnostic, artifact: &Artifact) -> Result<()> {
        let look: Look = Look {
            is_short: self.format == MessageFormat::Short,
            has_color: self.format != MessageFormat::Json,
        };
        if self.is_json() {
            let line = json::compiler_message(&diagnostic, artifact, &self.sources, look);
            return Ok(writeln!(io::stdout(), "{line}")?);
        }
        self.show(&human::render(&diagnostic, &self.sources, look))?;
        self.annotate(diagnostic)
    }

    /// Ends the output. `ran` is whether everything could be checked, `passed` whether it holds.
    pub fn finish(self, ran: bool, passed: bool) -> Result<()> {
        if self.is_json() {
            writeln!(io::stdout(), "{}", json::build_finished(passed))?;
        } else if self.format == MessageFormat::Sarif {
            writeln!(
                io::stdout(),
                "{:#}",
                sarif::document(&self.kept, &self.sources, ran)?
            )?;
        }
        Ok(())
    }

    fn is_json(&self) -> bool {
        matches!(
            self.format,
            MessageFormat::Json | MessageFormat::JsonDiagnosticRenderedAnsi
        )
    }

    /// Prints the text for people.
    fn show(&self, text: &str) -> io::Result<()> {
        match self.format {
            MessageFormat::Github => write!(anstream::stderr(), "{}", github::inert(text)),
            _ => write!(anstream::stderr(), "{text}"),
        }
    }

    /// Gives a diagnostic to the formats that stand beside the text for people.
    fn annotate(&mut self, diagnostic: Diagnostic) -> Result<()> {
        match self.format {
            MessageFormat::Github => {
                writeln!(
                    io::stdout(),
                    "{}",
                    github::command(&diagnostic, &self.sources)
                )?;
            }
            MessageFormat::Sarif => self.kept.push(diagnostic),
            _ => {}
        }
        Ok(())
    }
}

pub fn print_error(text: &str) {
    print_titled("error", AnsiColor::BrightRed, text);
}

pub fn print_warning(text: &str) {
    print_titled("warning", AnsiColor::Yellow, text);
}

pub fn print_note(text: &str) {
    print_titled("note", AnsiColor::BrightGreen, text);
}

/// Prints a line like cargo's `Checking`.
pub fn print_status(verb: &str, text: &str) {
    let style: Style = AnsiColor::BrightCyan.on_default().bold();
    print_line(&format!("{style}{verb:>12}{style:#} {text}"));
}

/// Prints to standard error. Where that fails there is nowhere left to say so.
pub fn print_line(text: &str) {
    writeln!(anstream::stderr(), "{text}").ok();
}

/// The text with each control character written as an escape, so that it stays one plain line.
pub fn one_line(text: &str) -> String {
    let mut line: String = String::new();
    for character in text.chars() {
        if character.is_control() {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    line
}

fn print_titled(title: &str, color: AnsiColor, text: &str) {
    let style: Style = color.on_default().bold();
    print_line(&format!("{style}{title}{style:#}: {text}"));
}
