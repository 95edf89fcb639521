//! Stands in for rustc under the tool's own `cargo check`.
//!
//! The wrapper knows nothing of the selection or of any option. It only records what rustc prints
//! about each crate that annotations concern, so cargo's own freshness decides when it runs again.

mod base;
mod concerned;
mod freshness;
mod invocation;
mod printing;
mod reword;
mod rustc;
mod spans;
mod specs;

use std::env;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use anyhow::{Context, Result};

pub use self::freshness::tool_build;
use self::invocation::Invocation;

use crate::record::{Macros, Printed, Record};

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

/// Makes the wrapper that `cargo` runs turn each denied lint into a warning.
pub fn cap_lints(cargo: &mut Command) {
    cargo.env(CAP_LINTS, "1");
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
        // In their own workspace they are also checked, like any other member.
        if let Some((metadata, origin)) = invocation.checked_metadata().zip(invocation.origin()) {
            origin.write(&metadata)?;
            Record::Unconcerned.write(&metadata)?;
        }
        return spans::compile(invocation, &words);
    }
    let Some(unit) = invocation.and_then(Unit::new) else {
        return pass_through(&words);
    };
    let origin = unit
        .invocation
        .origin()
        .context("cannot describe the compilation")?;
    origin.write(&unit.metadata)?;
    if unit.is_the_macros() {
        return unit.compile_the_macros();
    }
    match unit
        .dependencies
        .iter()
        .find_map(|dependency| dependency.record.macros())
    {
        Some(macros) => unit.compile_concerned(macros, &origin),
        None => {
            Record::Unconcerned.write(&unit.metadata)?;
            words.extend(env::var_os(CAP_LINTS).map(|_| "--cap-lints=warn".into()));
            pass_through(&words)
        }
    }
}

/// Holds the user's own wrapper, or nothing. That it is set marks a process as the wrapper.
const USERS_WRAPPER: &str = "CARGO_TYPESTATE_USERS_WRAPPER";
const CAP_LINTS: &str = "CARGO_TYPESTATE_CAP_LINTS";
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

    fn printed_dependencies(&self) -> impl Iterator<Item = (&Dependency, &Printed)> {
        self.dependencies
            .iter()
            .filter_map(|dependency| match &dependency.record {
                Record::Printed(printed) => Some((dependency, printed)),
                _ => None,
            })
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
