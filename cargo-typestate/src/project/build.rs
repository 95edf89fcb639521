//! Runs `cargo check` with the wrapper, and learns from its messages which crates there are.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result};
use cargo_metadata::{Artifact, PackageId};
use serde::Deserialize;

use super::{Crate, FOLDER, Project, Unit, build_directory, cargo_command, path_setting};
use crate::record::Record;
use crate::wrapper;

pub struct Build {
    /// Whether every crate compiled.
    pub succeeded: bool,
    /// The crates of the selected packages that compiled and that annotations concern, in a stable order.
    pub units: Vec<Unit>,
    /// Their other crates that compiled, each with its metadata.
    pub unannotated: Vec<(Artifact, PathBuf)>,
}

/// What becomes of cargo's and rustc's messages.
pub struct Messages<'a> {
    /// A value of cargo's `--message-format` that gives JSON lines.
    pub format: &'static str,
    /// Is given each line but the last, `build-finished`.
    pub on_line: &'a mut dyn FnMut(&str) -> Result<()>,
}

impl Project<'_> {
    /// Builds, and lets cargo show rustc's messages.
    pub fn build_plainly(&self) -> Result<Build> {
        self.build(Messages {
            format: "json-render-diagnostics",
            on_line: &mut |_| Ok(()),
        })
    }

    pub fn build(&self, messages: Messages) -> Result<Build> {
        self.run_build(self.check_command(messages.format)?, messages)
    }

    /// Builds even where a crate denies a lint that it does not pass, as old crates often do.
    pub fn build_despite_lints(&self, messages: Messages) -> Result<Build> {
        let mut command: Command = self.check_command(messages.format)?;
        wrapper::cap_lints(&mut command);
        self.run_build(command, messages)
    }

    fn run_build(&self, mut command: Command, messages: Messages) -> Result<Build> {
        let mut cargo: Child = command
            .stdout(Stdio::piped())
            .spawn()
            .context("cannot run cargo")?;
        let artifacts: Result<Vec<Artifact>> = read_artifacts(&mut cargo, messages);
        let succeeded: bool = cargo.wait()?.success();
        let artifacts: Vec<Artifact> = artifacts?;
        if !succeeded && artifacts.is_empty() {
            return Ok(Build {
                succeeded,
                units: Vec::new(),
                unannotated: Vec::new(),
            });
        }

        let selected: Vec<PackageId> = self.selected_packages()?;
        let (mut units, mut unannotated): (Vec<Unit>, Vec<(Artifact, PathBuf)>) =
            Default::default();
        for artifact in artifacts {
            let Some(metadata) = checked_metadata(&artifact) else {
                continue;
            };
            // Without its record a crate's annotations would bind none of its dependents.
            let record: Record = Record::read(&metadata).with_context(|| self.damage())?;
            match record {
                _ if !selected.contains(&artifact.package_id) => {}
                Record::Printed(printed) => {
                    let krate: Crate = Crate::new(printed).with_context(|| self.damage())?;
                    units.push(Unit { artifact, krate });
                }
                _ => unannotated.push((artifact, metadata)),
            }
        }
        unannotated.sort_by(|(_, left), (_, right)| left.cmp(right));
        units.sort_by(|left, right| left.order().cmp(&right.order()));
        Ok(Build {
            succeeded,
            units,
            unannotated,
        })
    }

    fn check_command(&self, message_format: &str) -> Result<Command> {
        let mut cargo: Command = cargo_command("check", self.arguments);
        cargo
            .args(self.arguments.check_flags())
            .args(["--message-format", message_format, "--target-dir"])
            .arg(self.metadata.target_directory.join(FOLDER));
        // A build directory of the user's must not be shared either. Braces would be a template.
        let directory: PathBuf = build_directory(&self.metadata);
        if !directory.to_string_lossy().contains(['{', '}']) {
            cargo.args(["--config", &path_setting("build.build-dir", &directory)?]);
        }
        wrapper::install(&mut cargo, self.root())?;
        Ok(cargo)
    }

    fn damage(&self) -> String {
        let directory: PathBuf = build_directory(&self.metadata);
        format!(
            "the files in `{}` are damaged; remove that directory",
            directory.display()
        )
    }
}

#[derive(Deserialize)]
struct Line<'a> {
    reason: &'a str,
}

fn read_artifacts(cargo: &mut Child, messages: Messages) -> Result<Vec<Artifact>> {
    let mut artifacts: Vec<Artifact> = Vec::new();
    let output = BufReader::new(cargo.stdout.take().context("cargo has no output")?);
    for line in output.split(b'\n') {
        let line: String = String::from_utf8_lossy(&line?).into_owned();
        // Macros can print anything.
        match serde_json::from_str::<Line>(&line).map(|line| line.reason) {
            Ok("build-finished") => continue,
            Ok("compiler-artifact") => {
                artifacts.push(serde_json::from_str(&line).context("cannot read cargo's message")?);
            }
            _ => {}
        }
        (messages.on_line)(&line)?;
    }
    Ok(artifacts)
}

/// The metadata of a crate that was only checked, and so went through the wrapper's hands.
fn checked_metadata(artifact: &Artifact) -> Option<PathBuf> {
    match artifact.filenames.as_slice() {
        [file] if file.extension() == Some("rmeta") => Some(Path::new(file).to_owned()),
        _ => None,
    }
}
