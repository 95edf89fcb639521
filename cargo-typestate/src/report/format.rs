//! What the values of `--message-format` come to.

use anyhow::{Result, ensure};

use super::Look;
use crate::arguments::MessageFormat;

#[derive(Clone, Copy, Debug)]
pub struct Format {
    pub output: Output,
    /// Whether diagnostics go to standard error, as text for people.
    pub shows_text: bool,
    /// Of that text, or else of the `rendered` fields of JSON.
    pub look: Look,
}

/// What goes to standard output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    Nothing,
    Json,
    Sarif,
    Github,
}

impl Format {
    /// As with cargo, only the values that start with `json` combine.
    pub fn of(values: &[MessageFormat]) -> Result<Format> {
        use MessageFormat::*;
        let output = |value: &MessageFormat| match value {
            Human | Short => Output::Nothing,
            Json | JsonDiagnosticShort | JsonDiagnosticRenderedAnsi | JsonRenderDiagnostics => {
                Output::Json
            }
            Sarif => Output::Sarif,
            Github => Output::Github,
        };
        ensure!(
            values.len() < 2 || values.iter().all(|value| output(value) == Output::Json),
            "only the `json` values of `--message-format` can be combined"
        );
        let output = values.first().map_or(Output::Nothing, output);
        let shows_text = output != Output::Json || values.contains(&JsonRenderDiagnostics);
        let look = Look {
            is_short: values.contains(&Short) || values.contains(&JsonDiagnosticShort),
            has_color: shows_text || values.contains(&JsonDiagnosticRenderedAnsi),
        };
        Ok(Format {
            output,
            shows_text,
            look,
        })
    }

    /// The `--message-format` to give to cargo.
    pub fn for_cargo(self) -> &'static str {
        if matches!(self.output, Output::Sarif | Output::Github) {
            return "json";
        }
        match (self.shows_text, self.look.is_short, self.look.has_color) {
            (true, false, _) => "json-render-diagnostics",
            (true, true, _) => "json-render-diagnostics,json-diagnostic-short",
            (false, false, false) => "json",
            (false, false, true) => "json-diagnostic-rendered-ansi",
            (false, true, false) => "json-diagnostic-short",
            (false, true, true) => "json-diagnostic-short,json-diagnostic-rendered-ansi",
        }
    }
}
