//! Everything that the user reads. No other part knows an output format.

mod diagnostic;
mod format;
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

pub use self::diagnostic::{Diagnostic, Label, Location, Severity, resolve};
use self::format::{Format, Output};
pub use self::human::Look;
pub use self::json::{Origin, diagnostic as to_json};
pub use self::progress::Progress;
pub use self::sources::Sources;
pub use self::statistics::{Function, Statistics};
use crate::Status;
use crate::arguments::OutputArguments;

/// Prints diagnostics in one format.
pub struct Report {
    format: Format,
    sources: Sources,
    /// SARIF is one document, written at the end.
    kept: Vec<Diagnostic>,
}

impl Report {
    /// Lets `work` fill a report. Whatever happens to it, the output ends as its format demands.
    pub fn around(
        arguments: &OutputArguments,
        work: impl FnOnce(&mut Report) -> Result<Status>,
    ) -> Result<Status> {
        let mut report = Report {
            format: Format::of(&arguments.message_format)?,
            sources: Sources::new(Path::new("")),
            kept: Vec::new(),
        };
        let ending = work(&mut report);
        report.finish(&ending)?;
        ending
    }

    /// Names files from this workspace's root.
    pub fn enter(&mut self, workspace_root: &Path) {
        let mut root = workspace_root;
        if matches!(self.format.output, Output::Sarif | Output::Github) {
            // GitHub finds files from the root of the repository.
            let mut folders = root.ancestors();
            root = folders
                .find(|folder| folder.join(".git").exists())
                .unwrap_or(root);
        }
        self.sources = Sources::new(root);
    }

    /// The `--message-format` to give to cargo.
    pub fn cargo_format(&self) -> &'static str {
        self.format.for_cargo()
    }

    /// Passes on a line of cargo's, whose files are relative to `workspace_root`.
    pub fn cargo_line(&mut self, line: &str, workspace_root: &Path) -> Result<()> {
        match self.format.output {
            Output::Nothing => {}
            Output::Json => writeln!(io::stdout(), "{line}")?,
            Output::Sarif | Output::Github => {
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

    pub fn finding(&mut self, diagnostic: Diagnostic, origin: &Origin) -> Result<()> {
        let look = self.format.look;
        if !self.format.shows_text {
            let line = json::compiler_message(&diagnostic, origin, &self.sources, look);
            return Ok(writeln!(io::stdout(), "{line}")?);
        }
        self.show(&human::render(&diagnostic, &self.sources, look))?;
        self.annotate(diagnostic)
    }

    fn finish(self, ending: &Result<Status>) -> Result<()> {
        let failure = ending.as_ref().err().map(|error| format!("{error:#}"));
        let line = match (self.format.output, failure.as_deref()) {
            (Output::Json, _) => {
                json::build_finished(matches!(ending, Ok(Status::Success))).to_string()
            }
            (Output::Sarif, failure) => {
                format!("{:#}", sarif::document(&self.kept, &self.sources, failure)?)
            }
            (Output::Github, Some(failure)) => github::failure(failure),
            (Output::Github | Output::Nothing, _) => return Ok(()),
        };
        Ok(writeln!(io::stdout(), "{line}")?)
    }

    /// Prints the text for people.
    fn show(&self, text: &str) -> io::Result<()> {
        match self.format.output {
            Output::Github => write!(anstream::stderr(), "{}", github::inert(text)),
            _ => write!(anstream::stderr(), "{text}"),
        }
    }

    /// Gives a diagnostic to the formats that stand beside the text for people.
    fn annotate(&mut self, diagnostic: Diagnostic) -> Result<()> {
        match self.format.output {
            Output::Github => writeln!(
                io::stdout(),
                "{}",
                github::command(&diagnostic, &self.sources)
            )?,
            Output::Sarif => self.kept.push(diagnostic),
            Output::Json | Output::Nothing => {}
        }
        Ok(())
    }
}

/// "1 function", "2 functions"
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn print_error(text: &str) {
    print_titled("error", AnsiColor::BrightRed, text);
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
