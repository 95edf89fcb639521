//! Small projects, and the command's output on them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use cargo_metadata::diagnostic::{Diagnostic, DiagnosticLevel, DiagnosticSpan};
use cargo_metadata::{CompilerMessage, Message};

/// A type with an invariant and a method that keeps it.
pub const SOUND: &str = "\
#[typestate_macros::set_invariant(self.used <= self.limit)]
pub struct Quota { used: u32, limit: u32 }
impl Quota { pub fn take(&mut self) { if self.used < self.limit { self.used += 1; } } }
";

/// With [`SOUND`] before it, it gives an `invariant` finding on line 4.
pub const FAULT: &str = "impl Quota { pub fn force(&mut self) { self.used += 1; } }\n";

pub fn faulty() -> String {
    format!("{SOUND}{FAULT}")
}

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The manifest line that depends on the macros.
pub fn macros() -> String {
    format!(
        "typestate-macros = {{ path = {:?} }}",
        repository().join("macros")
    )
}

/// A manifest that depends on the macros. `rest` goes on in the table of dependencies.
pub fn manifest(name: &str, rest: &str) -> String {
    format!(
        "[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nedition = \"2024\"\n\n[dependencies]\n{}\n{rest}\n",
        macros()
    )
}

/// A workspace under the target directory.
pub struct Project {
    pub root: PathBuf,
}

impl Project {
    /// An empty directory.
    pub fn new(name: &str) -> Project {
        fs::remove_dir_all(scratch().join(name)).ok();
        Project::kept(name)
    }

    /// One package with this library.
    pub fn library(name: &str, source: &str) -> Project {
        let project = Project::new(name);
        project
            .write("Cargo.toml", &manifest(name, "[workspace]"))
            .write("src/lib.rs", source);
        project
    }

    /// Adds to the end of a file.
    pub fn append(&self, path: &str, text: &str) -> &Project {
        self.write(
            path,
            &(fs::read_to_string(self.root.join(path)).unwrap() + text),
        )
    }

    /// Keeps what an earlier run of the tests left, so that cargo has less to do.
    pub fn kept(name: &str) -> Project {
        let project = Project {
            root: scratch().join(name),
        };
        // The locked versions of the macros' dependencies are at hand without the network.
        if !project.root.join("Cargo.lock").exists() {
            project.write(
                "Cargo.lock",
                &fs::read_to_string(repository().join("Cargo.lock")).unwrap(),
            );
        }
        project
    }

    pub fn write(&self, path: &str, text: &str) -> &Project {
        let path = self.root.join(path);
        if fs::read_to_string(&path).ok().as_deref() != Some(text) {
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        self
    }

    /// Writes an executable shell script.
    #[cfg(unix)]
    pub fn script(&self, name: &str, text: &str) -> PathBuf {
        use std::os::unix::fs::PermissionsExt;

        let path = self
            .write(name, &format!("#!/bin/sh\n{text}\n"))
            .root
            .join(name);
        fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
        path
    }

    /// The command, in an environment that the caller's settings do not reach.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cargo-typestate"));
        command
            .arg("typestate")
            .args(arguments)
            .current_dir(&self.root)
            .env("CARGO_TARGET_DIR", scratch().join("target"))
            .env("CARGO_TERM_COLOR", "never");
        for variable in [
            "RUSTFLAGS",
            "RUSTC_WRAPPER",
            "CARGO_BUILD_BUILD_DIR",
            "CARGO_MAKEFLAGS",
        ] {
            command.env_remove(variable);
        }
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        Run::of(&mut self.command(arguments))
    }

    /// See [`Run::findings`].
    #[track_caller]
    pub fn findings(&self, arguments: &[&str]) -> Vec<String> {
        Run::of(self.command(arguments).arg("--message-format=json")).findings()
    }
}

/// What [`Run::findings`] gives when everything is proved.
pub const NONE: [&str; 0] = [];

pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Run {
        Run {
            status: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        Run::from(command.output().unwrap())
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Run {
        assert_eq!(self.status, Some(status), "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Run {
        assert!(
            self.stderr.contains(text),
            "no `{text}` in:\n{}",
            self.stderr
        );
        self
    }

    /// The errors, as `src/lib.rs:4 invariant`, of a run that checked something and whose exit
    /// status agrees with them.
    #[track_caller]
    pub fn findings(self) -> Vec<String> {
        let errors = self
            .diagnostics()
            .map(|found| found.message)
            .filter(|found| found.level == DiagnosticLevel::Error);
        let findings: Vec<String> = errors
            .map(|error| {
                let span = primary_span(&error);
                format!("{}:{} {}", span.file_name, span.line_start, code(&error))
            })
            .collect();
        self.exits(i32::from(!findings.is_empty()))
            .says(" proved (");
        findings
    }

    /// The lines of `--message-format json`.
    pub fn messages(&self) -> impl Iterator<Item = Message> {
        Message::parse_stream(self.stdout.as_bytes()).map(Result::unwrap)
    }

    pub fn diagnostics(&self) -> impl Iterator<Item = CompilerMessage> {
        self.messages().filter_map(|message| match message {
            Message::CompilerMessage(message) if !message.message.spans.is_empty() => Some(message),
            _ => None,
        })
    }
}

/// `invariant` or `E0308`; `error` where rustc gives no code.
pub fn code(diagnostic: &Diagnostic) -> &str {
    let code = diagnostic.code.as_ref();
    code.map_or("error", |code| code.code.trim_start_matches("typestate::"))
}

pub fn primary_span(diagnostic: &Diagnostic) -> &DiagnosticSpan {
    diagnostic
        .spans
        .iter()
        .find(|span| span.is_primary)
        .unwrap()
}

pub fn scratch() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("end-to-end")
}
