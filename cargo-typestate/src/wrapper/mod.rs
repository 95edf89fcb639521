//! Stands in for rustc under the tool's own `cargo check`.
//!
//! The wrapper knows nothing of the selection or of any option. It only records what rustc prints
//! about each crate that annotations concern, so cargo's own freshness decides when it runs again.

mod freshness;
mod invocation;
mod printing;
mod reword;
mod spans;
mod specs;

use std::env;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{self, Command, ExitStatus, Stdio};
use std::time::SystemTime;

use anyhow::{Context, Result};

pub use self::freshness::tool_build;
use self::invocation::Invocation;
use self::printing::{Printer, Printout};
use self::reword::Rewording;
use crate::files;
use crate::record::{Extent, Macros, Output, Printed, Record};
use crate::report::Look;

/// Makes `cargo` run this program in place of rustc.
pub fn install(cargo: &mut Command, workspace_root: &Path) -> Result<()> {
    let users_wrapper: OsString = [USERS_WRAPPER, "RUSTC_WRAPPER", "CARGO_BUILD_RUSTC_WRAPPER"]
        .into_iter()
        .find_map(env::var_os)
        .unwrap_or_default();
    cargo
        .env("RUSTC_WRAPPER", env::current_exe()?)
        .env(USERS_WRAPPER, users_wrapper)
        .env_remove(EXPAND);
    freshness::set_variables(cargo, workspace_root)
}

/// Whether cargo started this process as a wrapper, with rustc as its first word.
pub fn is_requested(words: &[OsString]) -> bool {
    env::var_os(USERS_WRAPPER).is_some() && words.first().is_some_and(|word| word != "typestate")
}

/// Runs rustc, and returns its exit status.
pub fn run(mut words: Vec<OsString>) -> Result<u8> {
    if let Some(wrapper) = env::var_os(USERS_WRAPPER).filter(|wrapper| !wrapper.is_empty()) {
        words.insert(0, wrapper);
    }
    // Cargo asks rustc for its `cfg`s through the wrapper, so this also picks dependencies.
    words.push("--cfg=typestate".into());
    let invocation = Invocation::parse(&words);
    if let Some(invocation) = invocation.as_ref().filter(|it| spans::is_needed(it)) {
        return spans::compile(invocation, &words);
    }
    let Some(unit) = invocation.and_then(Unit::new) else {
        return pass_through(&words);
    };
    let origin = unit.invocation.origin();
    origin
        .context("cannot describe the compilation")?
        .write(&unit.metadata)?;
    if unit.is_the_macros() {
        return unit.compile_the_macros();
    }
    match unit
        .dependencies
        .iter()
        .find_map(|dependency| dependency.record.macros())
    {
        Some(macros) => unit.compile_concerned(macros),
        None => {
            Record::Unconcerned.write(&unit.metadata)?;
            pass_through(&words)
        }
    }
}

/// Holds the user's own wrapper, or nothing. That it is set marks a process as the wrapper.
const USERS_WRAPPER: &str = "CARGO_TYPESTATE_USERS_WRAPPER";
/// Tells the macros to expand formulas, not to erase them.
const EXPAND: &str = "TYPESTATE_EXPAND";

/// A crate that cargo checks.
struct Unit {
    invocation: Invocation,
    crate_name: String,
    metadata: PathBuf,
    dependencies: Vec<Dependency>,
}

struct Dependency {
    name: String,
    metadata: PathBuf,
    record: Record,
}

impl Unit {
    fn new(invocation: Invocation) -> Option<Unit> {
        let metadata: PathBuf = invocation.checked_metadata()?;
        // Procedural macros have no record. That every checked crate has one is tested later.
        let dependencies = invocation.externs().filter_map(|(name, metadata)| {
            Some(Dependency {
                name: name.to_owned(),
                metadata: metadata.to_owned(),
                record: Record::read(metadata).ok()?,
            })
        });
        Some(Unit {
            crate_name: invocation.crate_name()?.to_owned(),
            dependencies: dependencies.collect(),
            metadata,
            invocation,
        })
    }

    fn is_the_macros(&self) -> bool {
        self.crate_name == "typestate_macros"
            && env::var_os("CARGO_PKG_NAME").is_some_and(|name| name == "typestate-macros")
    }

    fn compile_the_macros(&self) -> Result<u8> {
        let mut rustc: Command = self
            .invocation
            .command(&self.metadata.with_extension("arguments"))?;
        let status: ExitStatus = rustc.status().with_context(|| cannot_run(&rustc))?;
        if status.success() {
            self.finish(&Record::Unannotated(Macros {
                metadata: self.metadata.clone(),
                package_directory: env::var("CARGO_MANIFEST_DIR")?.into(),
            }))?;
        }
        Ok(exit_code(status))
    }

    fn compile_concerned(&self, macros: &Macros) -> Result<u8> {
        // The wrapper of an interrupted run may still be at work, on older sources.
        let _lock: File = files::lock(&self.metadata.with_extension("typestate-lock"), || {})?;
        let previous: Option<Record> = Record::read(&self.metadata).ok();
        let output: Output = self.start_afresh()?;
        let invocation: Invocation = self
            .invocation
            .clone()
            .without("--cap-lints", "")
            .with([
                "--cap-lints=allow".to_owned(),
                format!("--extern=__typestate={}", macros.metadata.display()),
            ])
            .with(self.flag_for_specs());
        let mut rustc: Command = invocation.command(&output.0.join("arguments"))?;
        rustc
            .env(EXPAND, "1")
            .stdin(Stdio::null())
            .stdout(Stdio::inherit());

        let printer: Printer = Printer {
            invocation: &invocation,
            crate_name: &self.crate_name,
            output: &output,
            has_annotations_below: self.printed_dependencies().next().is_some(),
            guess: match previous {
                Some(Record::Printed(printed)) => Some(printed.extent),
                Some(Record::Unannotated(_)) => None,
                _ => Some(Extent::FunctionsAndCoroutines),
            },
        };
        let (compiled, printed) = std::thread::scope(|scope| {
            let compiling = scope.spawn(|| rustc.output().with_context(|| cannot_run(&rustc)));
            let printed: Result<Option<Printout>> = printer.print();
            (
                compiling.join().expect("waiting for rustc does not panic"),
                printed,
            )
        });
        let compiled: process::Output = compiled?;
        self.forward_messages(&compiled, &output, macros)?;
        if !compiled.status.success() {
            return Ok(exit_code(compiled.status));
        }

        let macros: Macros = macros.clone();
        self.finish(&match printed? {
            None => Record::Unannotated(macros),
            Some(printout) => Record::Printed(Printed {
                crate_name: self.crate_name.clone(),
                metadata: self.metadata.clone(),
                macros,
                externs: self
                    .printed_dependencies()
                    .map(|(dependency, _)| (dependency.name.clone(), dependency.metadata.clone()))
                    .collect(),
                working_directory: env::current_dir()?,
                output,
                compiler: printout.compiler,
                pointer_bits: printout.pointer_bits,
                extent: printout.extent,
            }),
        })?;
        Ok(0)
    }

    fn printed_dependencies(&self) -> impl Iterator<Item = (&Dependency, &Printed)> {
        self.dependencies
            .iter()
            .filter_map(|dependency| match &dependency.record {
                Record::Printed(printed) => Some((dependency, printed)),
                _ => None,
            })
    }

    /// Removes what earlier compilations left, and makes a directory for this one.
    fn start_afresh(&self) -> Result<Output> {
        let outputs: PathBuf = self.metadata.with_extension("typestate");
        // What stays behind is never read again: a new record replaces it, or the build fails.
        fs::remove_file(Record::path(&self.metadata)).ok();
        fs::remove_dir_all(&outputs).ok();
        let output: Output =
            Output(outputs.join(files::digest((process::id(), SystemTime::now()))));
        files::create_directory(&output.coroutines())?;
        Ok(output)
    }

    /// Passes rustc's messages on to cargo, in the user's terms.
    fn forward_messages(
        &self,
        compiled: &process::Output,
        output: &Output,
        macros: &Macros,
    ) -> Result<()> {
        if compiled.status.success() {
            return Ok(io::stderr().write_all(&compiled.stderr)?);
        }
        let below = self
            .printed_dependencies()
            .map(|(_, printed)| &printed.output);
        let is_asked_for = |style: &str| {
            self.invocation
                .values("--json")
                .any(|list| list.contains(style))
        };
        let rewording: Rewording = Rewording {
            directory: &env::current_dir()?,
            macros: &macros.package_directory,
            expansions: below.chain([output]).map(Output::expanded).collect(),
            look: Look {
                is_short: is_asked_for("diagnostic-short"),
                has_color: is_asked_for("rendered-ansi"),
            },
        };
        for line in String::from_utf8_lossy(&compiled.stderr).lines() {
            match rewording.apply(line).as_deref().unwrap_or(line) {
                "" => {}
                line => writeln!(io::stderr(), "{line}")?,
            }
        }
        Ok(())
    }

    fn finish(&self, record: &Record) -> Result<()> {
        record.write(&self.metadata)?;
        let mut products: Vec<PathBuf> = vec![Record::path(&self.metadata)];
        if let Record::Printed(Printed { output, .. }) = record {
            products.extend([output.mir(), output.expanded()]);
        }
        let file: PathBuf = self
            .invocation
            .dependency_file()
            .context("rustc has no output")?;
        freshness::declare(&file, &products)
            .with_context(|| format!("cannot extend `{}`", file.display()))
    }
}

fn pass_through(words: &[OsString]) -> Result<u8> {
    let mut rustc: Command = Command::new(&words[0]);
    rustc.args(&words[1..]);
    #[cfg(unix)]
    let status: io::Result<ExitStatus> = Err(std::os::unix::process::CommandExt::exec(&mut rustc));
    #[cfg(not(unix))]
    let status: io::Result<ExitStatus> = rustc.status();
    status.map(exit_code).with_context(|| cannot_run(&rustc))
}

fn cannot_run(command: &Command) -> String {
    format!("cannot run `{}`", command.get_program().display())
}

fn exit_code(status: ExitStatus) -> u8 {
    status
        .code()
        .and_then(|code| u8::try_from(code).ok())
        .unwrap_or(101)
}
