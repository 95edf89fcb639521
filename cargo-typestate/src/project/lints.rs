//! Runs `cargo check` or `cargo clippy` as the user would, for the lints that the tool's build lacks.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use anyhow::{Context, Result};
use cargo_metadata::Message;

use super::{Messages, Project, cargo_command};

impl Project<'_> {
    /// Returns whether `command` passed. Only the compiler's messages are handed on.
    pub fn lint(&self, command: &str, messages: Messages) -> Result<bool> {
        let mut cargo = cargo_command(command, self.arguments)
            .args(self.arguments.check_flags())
            .args(["--message-format", messages.format, "--target-dir"])
            .arg(self.target_directory())
            .stdout(Stdio::piped())
            .spawn()
            .context("cannot run cargo")?;
        let output = BufReader::new(cargo.stdout.take().context("cargo has no output")?);
        let forwarded = output.split(b'\n').try_for_each(|line| {
            let line = String::from_utf8_lossy(&line?).into_owned();
            match serde_json::from_str(&line) {
                Ok(Message::CompilerMessage(_)) => (messages.on_line)(&line),
                _ => Ok(()),
            }
        });
        let status = cargo.wait()?;
        forwarded.map(|()| status.success())
    }
}
