//! The runs of rustc on a crate that annotations concern: those that check it, and those that
//! print its MIR and its expanded source.

use std::env;
use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{self, Child, Command, ExitStatus, Stdio};

use anyhow::{Context, Result, bail};
use typestate_mir::Target;

use super::invocation::Invocation;
use super::{EXPAND, cannot_run};
use crate::STACK_SIZE;
use crate::compiler::Compiler;
use crate::record::{Extent, Output};

pub struct Rustc<'a> {
    /// The run that checks the crate.
    pub invocation: &'a Invocation,
    pub compiler: &'a Compiler,
    pub crate_name: &'a str,
    pub output: &'a Output,
}

impl Rustc<'_> {
    /// Checks the crate as cargo asked.
    pub fn check(&self) -> Result<process::Output> {
        let mut rustc = command(self.invocation, &self.output.0.join("arguments"))?;
        rustc
            .stdout(Stdio::inherit())
            .output()
            .with_context(|| cannot_run(&rustc))
    }

    /// Checks the crate and keeps its MIR in `cache`. Each body that is not taken from there is
    /// left in `dumps`. `None` if that fails, for the crate's fault or for another reason.
    pub fn check_into(&self, cache: &Path, dumps: Option<&Path>) -> Option<process::Output> {
        let is_executable = self.invocation.has("--test")
            || self
                .invocation
                .values("--crate-type")
                .any(|kind| kind == "bin");
        let target = if is_executable {
            Target::Executable
        } else {
            Target::Library
        };
        let mut flags = typestate_mir::incremental_flags(target);
        flags.extend(dumps.into_iter().flat_map(typestate_mir::dump_flags));
        flags.push(format!("-Cincremental={}", cache.to_str()?).into());
        // The unlocked flags must not let a crate compile that uses an unstable feature.
        if !self.compiler.is_nightly() && !self.is_unlocked() {
            flags.push("-Zallow-features=".into());
        }
        let invocation = self
            .invocation
            .clone()
            .without("-C", "incremental=")
            .without_disguises()
            .with(words(flags));
        let mut rustc = self
            .unlocked(&invocation, &self.output.0.join("arguments"))
            .ok()?;
        rustc
            .stdout(Stdio::inherit())
            .output()
            .ok()
            .filter(|ending| ending.status.success())
    }

    pub fn start_expansion(&self) -> Result<Job> {
        self.start(&self.output.expanded(), ["-Zunpretty=expanded".into()])
    }

    pub fn start_mir(&self, extent: Extent) -> Result<Job> {
        let coroutines =
            (extent == Extent::FunctionsAndCoroutines).then(|| self.output.coroutines());
        // A rustc that was stopped behind the user's wrapper may still write to the old file.
        fs::remove_file(self.output.mir()).ok();
        self.start(
            &self.output.mir(),
            typestate_mir::flags(coroutines.as_deref()),
        )
    }

    pub fn pointer_bits(&self) -> Result<u16> {
        if self.invocation.values("--target").next().is_none() {
            return Ok(usize::BITS as u16);
        }
        let job = self.start(&self.output.0.join("answer.txt"), ["--print=cfg".into()])?;
        crate::compiler::pointer_bits(&fs::read_to_string(job.finish()?)?)
    }

    /// Starts a rustc that sees the crate as the checking one does, but writes only `file`.
    fn start(&self, file: &Path, flags: impl IntoIterator<Item = OsString>) -> Result<Job> {
        let invocation = (self.invocation.clone())
            .without_outputs()
            .without_disguises()
            .with(["--emit=metadata"])
            .with(words(flags));
        let errors = file.with_extension("errors");
        let mut rustc = self.unlocked(&invocation, &file.with_extension("arguments"))?;
        rustc
            .stdout(File::create(file)?)
            .stderr(File::create(&errors)?);
        Ok(Job {
            child: rustc.spawn().with_context(|| cannot_run(&rustc))?,
            file: file.to_owned(),
            errors,
        })
    }

    /// A command that takes `-Z` flags.
    fn unlocked(&self, invocation: &Invocation, argument_file: &Path) -> Result<Command> {
        let mut rustc = command(invocation, argument_file)?;
        // With a crate's name, it unlocks nothing for a rustc that a macro of this crate runs.
        if !self.is_unlocked() {
            rustc.env(BOOTSTRAP, self.crate_name);
        }
        Ok(rustc)
    }

    /// Whether the user has given this crate the features of a nightly compiler.
    fn is_unlocked(&self) -> bool {
        env::var(BOOTSTRAP)
            .is_ok_and(|names| names == "1" || names.split(',').any(|name| name == self.crate_name))
    }
}

const BOOTSTRAP: &str = "RUSTC_BOOTSTRAP";
const STACK: &str = "RUST_MIN_STACK";

fn command(invocation: &Invocation, argument_file: &Path) -> Result<Command> {
    let mut rustc = invocation.command(argument_file)?;
    rustc.env(EXPAND, "1").stdin(Stdio::null());
    // A long formula nests more deeply than the code that rustc's own stack is made for.
    let own_size = env::var(STACK).ok().and_then(|size| size.parse().ok());
    rustc.env(STACK, own_size.unwrap_or(0).max(STACK_SIZE).to_string());
    Ok(rustc)
}

fn words(flags: impl IntoIterator<Item = OsString>) -> impl Iterator<Item = String> {
    flags
        .into_iter()
        .map(|flag| flag.to_string_lossy().into_owned())
}

/// A running rustc, which is stopped if its output is not waited for.
pub struct Job {
    child: Child,
    file: PathBuf,
    errors: PathBuf,
}

impl Job {
    /// Waits, and returns the printed file.
    pub fn finish(mut self) -> Result<PathBuf> {
        let status: ExitStatus = self.child.wait()?;
        if !status.success() {
            let errors: String = fs::read_to_string(&self.errors).unwrap_or_default();
            bail!(
                "rustc failed to print `{}` ({status})\n{errors}",
                self.file.display()
            );
        }
        Ok(self.file.clone())
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}
