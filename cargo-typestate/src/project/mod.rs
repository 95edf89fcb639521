//! The user's workspace, as cargo sees it.

mod build;
mod configuration;
mod externals;
mod format;
mod lints;
mod loaded;
mod selection;
mod unit;

use std::ffi::OsString;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::{env, iter};

use anyhow::{Context, Result, bail};
use cargo_metadata::{Metadata, Package, PackageId};

pub use self::build::{Build, Messages};
pub use self::configuration::Configuration;
pub use self::loaded::Loaded;
pub use self::unit::{Crate, Unit};
use crate::arguments::CargoArguments;
use crate::compiler::Compiler;
use crate::{files, report};

/// A workspace, whose folder under the target directory this process has to itself.
pub struct Project<'a> {
    arguments: &'a CargoArguments,
    metadata: Metadata,
    _lock: File,
}

impl<'a> Project<'a> {
    pub fn open(arguments: &'a CargoArguments) -> Result<Project<'a>> {
        let mut cargo: Command = cargo_command("metadata", arguments);
        cargo.args(["--no-deps", "--format-version=1"]);
        if let Some(directory) = &arguments.target_dir {
            cargo.args(["--config", &path_setting("build.target-dir", directory)?]);
            cargo.env("CARGO_TARGET_DIR", directory);
        }
        // An old cargo may fail on the manifest, which would hide the cause.
        Compiler::of_environment().map_or(Ok(()), |compiler| compiler.ensure_supported())?;
        let metadata: Metadata =
            serde_json::from_str(&answer(cargo)?).context("cannot read cargo's metadata")?;
        for shared in iter::once(&metadata.target_directory).chain(&metadata.build_directory) {
            files::create_cache_directory(shared.as_std_path())?;
        }
        let directory: PathBuf = build_directory(&metadata);
        files::create_cache_directory(&directory)?;
        let lock: File = files::lock(&directory.join(".typestate-lock"), || {
            if !arguments.quiet {
                report::print_status("Blocking", "waiting for another `cargo typestate`");
            }
        })?;
        format::ensure(&directory)?;
        Ok(Project {
            arguments,
            metadata,
            _lock: lock,
        })
    }

    pub fn root(&self) -> &Path {
        self.metadata.workspace_root.as_std_path()
    }

    pub fn members(&self) -> &[Package] {
        &self.metadata.packages
    }

    pub fn target_directory(&self) -> &Path {
        self.metadata.target_directory.as_std_path()
    }

    /// Fails on a mistake in any member's table, before time is spent on a build.
    pub fn validate_configuration(&self) -> Result<()> {
        let mut members = self.metadata.workspace_members.iter();
        members.try_for_each(|member| self.configuration(member).map(drop))
    }

    /// The workspace's `metadata.typestate` table, overridden by the package's.
    pub fn configuration(&self, package: &PackageId) -> Result<Configuration> {
        let mut configuration: Configuration = Configuration::default();
        configuration
            .apply(&self.metadata.workspace_metadata)
            .with_context(|| {
                let manifest: PathBuf = self.root().join("Cargo.toml");
                format!(
                    "in `[workspace.metadata.typestate]` of `{}`",
                    manifest.display()
                )
            })?;
        if let Some(member) = self
            .metadata
            .packages
            .iter()
            .find(|member| member.id == *package)
        {
            configuration.apply(&member.metadata).with_context(|| {
                format!(
                    "in `[package.metadata.typestate]` of `{}`",
                    member.manifest_path
                )
            })?;
        }
        Ok(configuration)
    }
}

/// The name of the tool's folder in the target directory.
const FOLDER: &str = "typestate";

/// Where the crates' metadata and records go. Usually the tool's folder in the target directory.
fn build_directory(metadata: &Metadata) -> PathBuf {
    let shared = metadata
        .build_directory
        .as_ref()
        .unwrap_or(&metadata.target_directory);
    shared.join(FOLDER).into()
}

fn cargo_command(name: &str, arguments: &CargoArguments) -> Command {
    let program: OsString = env::var_os("CARGO").unwrap_or_else(|| "cargo".into());
    let mut cargo: Command = Command::new(program);
    cargo
        .arg(name)
        .args(arguments.common_flags())
        .stderr(Stdio::inherit());
    cargo
}

/// The value of a `--config` flag.
fn path_setting(key: &str, path: &Path) -> Result<String> {
    // A JSON string is also a TOML string.
    Ok(format!("{key}={}", serde_json::to_string(path)?))
}

/// What a cargo command prints.
fn answer(mut cargo: Command) -> Result<String> {
    let output: Output = cargo.output().context("cannot run cargo")?;
    if !output.status.success() {
        bail!("nothing was checked, because cargo failed");
    }
    Ok(String::from_utf8(output.stdout)?)
}
