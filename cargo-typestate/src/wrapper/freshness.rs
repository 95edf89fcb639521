//! Tells cargo what a record depends on beyond the crate's sources, through rustc's `.d` file.

use std::env;
use std::fmt::Write;
use std::fs::{self, File, Metadata};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};

use crate::files;

/// Differs between any two builds of this program.
pub fn tool_build() -> Result<String> {
    let program: Metadata = env::current_exe()
        .and_then(fs::metadata)
        .context("cannot find the file of cargo-typestate")?;
    Ok(files::digest((
        env!("CARGO_PKG_VERSION"),
        program.len(),
        program.modified().ok(),
    )))
}

/// Those who work on the checker can set [`TOOL_BUILD`] themselves, so that what rustc printed
/// outlives a rebuild of the tool. Verdicts never do.
pub(super) fn set_variables(cargo: &mut Command, workspace_root: &Path) -> Result<()> {
    cargo
        .env(TOOL_BUILD, build()?)
        .env(WORKSPACE, workspace_root);
    Ok(())
}

/// The build of the tool that printed files are good for.
pub(super) fn build() -> Result<String> {
    env::var(TOOL_BUILD).or_else(|_| tool_build())
}

/// Makes cargo compile the crate again if one of the `products` is lost or the tool changes.
pub(super) fn declare(dependency_file: &Path, products: &[PathBuf]) -> Result<()> {
    let text: String = fs::read_to_string(dependency_file)?;
    let (first_rule, rest) = text.split_once('\n').context("it holds no rule")?;
    let mut text: String = first_rule.trim_end().to_owned();
    for product in products {
        // Cargo takes a file that is younger than the compilation's start for an edit.
        File::options()
            .write(true)
            .open(product)?
            .set_modified(SystemTime::UNIX_EPOCH + LONG_AGO)?;
        write!(
            text,
            " {}",
            product.display().to_string().replace(' ', "\\ ")
        )?;
    }
    write!(text, "\n{rest}\n")?;
    writeln!(text, "# env-dep:{TOOL_BUILD}={}", env::var(TOOL_BUILD)?)?;
    // Two checkouts that share a target directory share the names of their members' files.
    let workspace: String = env::var(WORKSPACE)?;
    if env::current_dir()?.canonicalize()? == Path::new(&workspace).canonicalize()? {
        let escaped: String = workspace
            .replace('\\', r"\\")
            .replace('\n', r"\n")
            .replace('\r', r"\r");
        writeln!(text, "# env-dep:{WORKSPACE}={escaped}")?;
    }
    Ok(fs::write(dependency_file, text)?)
}

const TOOL_BUILD: &str = "CARGO_TYPESTATE_BUILD";
const WORKSPACE: &str = "CARGO_TYPESTATE_WORKSPACE";
/// Early in 2001, which every file system can store.
const LONG_AGO: Duration = Duration::from_secs(1_000_000_000);
