//! How a crate was compiled: what tells it from its namesakes, and lets rustc print it later.
//!
//! The wrapper leaves this beside the metadata of every crate that cargo checks. Most crates are
//! never printed, so the check asks rustc for one only when it needs that crate's items.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::files;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Origin {
    pub crate_name: String,
    /// That of its package.
    pub version: String,
    pub edition: String,
    /// The name that it knows each dependency by, and that crate's file.
    pub externs: Vec<(String, PathBuf)>,
    pub rustc: OsString,
    /// Without those that say what rustc writes.
    pub arguments: Vec<String>,
    pub working_directory: PathBuf,
    /// The variables by which cargo describes the package.
    pub variables: Vec<(String, String)>,
    /// Names the other variables that the crate reads, with their values.
    pub dependency_file: PathBuf,
}

impl Origin {
    pub fn read(metadata: &Path) -> Result<Origin> {
        files::read_json(&metadata.with_extension("typestate-origin"))
    }

    /// Also discards the source that was printed for an earlier compilation.
    pub fn write(&self, metadata: &Path) -> Result<()> {
        fs::remove_file(source_file(metadata)).ok();
        files::write_json(&metadata.with_extension("typestate-origin"), self)
    }

    /// Whether a variable belongs in [`Origin::variables`]. Others may hold secrets.
    pub fn keeps(variable: &str) -> bool {
        let prefixes = [
            "CARGO_PKG_",
            "CARGO_MANIFEST_",
            "CARGO_CRATE_NAME",
            "OUT_DIR",
        ];
        prefixes.iter().any(|prefix| variable.starts_with(prefix))
    }

    /// The crate's expanded source, which is printed once. `None` if rustc fails.
    pub fn expanded(&self, metadata: &Path) -> Option<String> {
        let file = source_file(metadata);
        if let Ok(kept) = files::read_json(&file) {
            return Some(kept);
        }
        let printed = metadata.with_extension("typestate-expanded");
        let ending = self.print(["-Zunpretty=expanded".into()], &printed);
        let source = ending.ok().and_then(|()| fs::read_to_string(&printed).ok());
        fs::remove_file(printed).ok();
        let source = source?;
        // If it cannot be kept, the next run prints it again.
        files::write_json(&file, &source).ok();
        Some(source)
    }

    /// Runs rustc on the crate again, with flags that make it print into `file`.
    pub fn print(&self, flags: impl IntoIterator<Item = OsString>, file: &Path) -> Result<()> {
        let arguments = file.with_extension("typestate-arguments");
        fs::write(&arguments, self.arguments.join("\n"))?;
        let mut argument_file = OsString::from("@");
        argument_file.push(&arguments);
        let mut rustc = Command::new(&self.rustc);
        rustc
            .arg(argument_file)
            .arg("--cap-lints=allow")
            .args(flags)
            .current_dir(&self.working_directory)
            .envs(self.variables.iter().cloned())
            .envs(self.variables_read())
            .env("RUSTC_BOOTSTRAP", &self.crate_name)
            .stdin(Stdio::null())
            .stdout(fs::File::create(file)?);
        let ending = rustc.output()?;
        anyhow::ensure!(
            ending.status.success(),
            "rustc failed to print `{}`\n{}",
            self.crate_name,
            String::from_utf8_lossy(&ending.stderr)
        );
        Ok(())
    }

    /// The files that the crate was compiled from. rustc gives each an empty rule of its own.
    pub fn sources(&self) -> Vec<PathBuf> {
        let text = fs::read_to_string(&self.dependency_file).unwrap_or_default();
        let rules = text.lines().filter(|line| !line.starts_with('#'));
        let paths = rules.filter_map(|line| line.strip_suffix(':'));
        paths.map(|path| path.replace("\\ ", " ").into()).collect()
    }

    /// What `env!` gave the crate. A build script may have set it.
    fn variables_read(&self) -> Vec<(String, String)> {
        let text = fs::read_to_string(&self.dependency_file).unwrap_or_default();
        let variable = |line: &str| {
            let (name, value) = line.strip_prefix("# env-dep:")?.split_once('=')?;
            let pieces = value.split(r"\\");
            let pieces = pieces.map(|piece| piece.replace(r"\n", "\n").replace(r"\r", "\r"));
            Some((name.to_owned(), pieces.collect::<Vec<_>>().join("\\")))
        };
        text.lines().filter_map(variable).collect()
    }
}

fn source_file(metadata: &Path) -> PathBuf {
    metadata.with_extension("typestate-source")
}
