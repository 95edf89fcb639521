//! The runs of rustc that print a crate's MIR and its expanded source.

use std::env;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};

use anyhow::{Context, Result, bail};

use super::invocation::Invocation;
use super::{EXPAND, cannot_run};
use crate::compiler::Compiler;
use crate::record::{Extent, Output};

pub struct Printer<'a> {
    /// The run that checks the crate.
    pub invocation: &'a Invocation,
    pub crate_name: &'a str,
    pub output: &'a Output,
    pub has_annotations_below: bool,
    /// The MIR that is probably needed, which is printed while the source is still being expanded.
    pub guess: Option<Extent>,
}

pub struct Printout {
    pub compiler: Compiler,
    pub extent: Extent,
    pub pointer_bits: u16,
}

impl Printer<'_> {
    /// Prints the crate. Stops early, with `None`, if there is no annotation in or below it.
    pub fn print(&self) -> Result<Option<Printout>> {
        let expanded: Job = self.start(&self.output.expanded(), ["-Zunpretty=expanded"])?;
        let early: Option<Job> = self.guess.map(|guess| self.start_mir(guess)).transpose()?;
        let source: Vec<u8> = fs::read(expanded.finish()?)?;
        let source: &str = &String::from_utf8_lossy(&source);
        // Every annotation leaves this prefix.
        if !self.has_annotations_below && !source.contains("__typestate") {
            return Ok(None);
        }
        let extent: Extent = if source.contains("async") || source.contains("yield") {
            Extent::FunctionsAndCoroutines
        } else {
            Extent::Functions
        };
        let mir: Job = match early.filter(|_| self.guess >= Some(extent)) {
            Some(job) => job,
            None => self.start_mir(extent)?,
        };
        let printout: Printout = Printout {
            compiler: self.invocation.compiler()?,
            extent,
            pointer_bits: self.pointer_bits()?,
        };
        mir.finish()?;
        Ok(Some(printout))
    }

    fn start_mir(&self, extent: Extent) -> Result<Job> {
        let coroutines: Option<PathBuf> =
            (extent == Extent::FunctionsAndCoroutines).then(|| self.output.coroutines());
        let flags = typestate_mir::flags(coroutines.as_deref()).into_iter();
        // A rustc that was stopped behind the user's wrapper may still write to the old file.
        fs::remove_file(self.output.mir()).ok();
        self.start(
            &self.output.mir(),
            flags.map(|flag| flag.to_string_lossy().into_owned()),
        )
    }

    fn pointer_bits(&self) -> Result<u16> {
        if self.invocation.values("--target").next().is_none() {
            return Ok(usize::BITS as u16);
        }
        self.ask("--print=cfg")?
            .lines()
            .find_map(|line| {
                line.strip_prefix("target_pointer_width=")?
                    .trim_matches('"')
                    .parse()
                    .ok()
            })
            .context("rustc does not tell the target's pointer width")
    }

    fn ask(&self, question: &str) -> Result<String> {
        let answer: PathBuf = self
            .start(&self.output.0.join("answer.txt"), [question])?
            .finish()?;
        Ok(fs::read_to_string(answer)?)
    }

    /// Starts a rustc that sees the crate as the checking one does, but writes only `file`.
    fn start(
        &self,
        file: &Path,
        flags: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Job> {
        let invocation: Invocation = (self.invocation.clone())
            .without_outputs()
            .without_disguises()
            .with(["--emit=metadata"])
            .with(flags);
        let errors: PathBuf = file.with_extension("errors");
        let mut rustc: Command = invocation.command(&file.with_extension("arguments"))?;
        rustc
            .env(EXPAND, "1")
            .stdin(Stdio::null())
            .stdout(File::create(file)?)
            .stderr(File::create(&errors)?);
        // With a crate's name, it unlocks nothing for a rustc that a macro of this crate runs.
        if env::var_os(BOOTSTRAP).is_none_or(|value| value != "1") {
            rustc.env(BOOTSTRAP, self.crate_name);
        }
        Ok(Job {
            child: rustc.spawn().with_context(|| cannot_run(&rustc))?,
            file: file.to_owned(),
            errors,
        })
    }
}

const BOOTSTRAP: &str = "RUSTC_BOOTSTRAP";

/// A running rustc, which is stopped if its output is not waited for.
struct Job {
    child: Child,
    file: PathBuf,
    errors: PathBuf,
}

impl Job {
    /// Waits, and returns the printed file.
    fn finish(mut self) -> Result<PathBuf> {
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
