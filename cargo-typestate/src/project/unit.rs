//! One crate to check, with the printed crates below it.

use std::hash::Hash;
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, bail};
use cargo_metadata::Artifact;
use typestate_index::{CrateFiles, Program};
use typestate_mir::{Dump, Footprint};

use super::externals::{self, Externals};
use crate::origin::Origin;
use crate::record::{Output, Printed, Record};

/// A target of a selected package.
pub struct Unit {
    /// What cargo says about it.
    pub artifact: Artifact,
    pub krate: Crate,
}

pub struct Crate {
    pub printed: Printed,
    /// Every printed crate that it depends on, directly or not, by its metadata.
    dependencies: Vec<(PathBuf, Printed)>,
}

impl Unit {
    pub(super) fn order(&self) -> impl Ord {
        let artifact: &Artifact = &self.artifact;
        (
            &artifact.package_id,
            &artifact.target.src_path,
            artifact.profile.test,
            &artifact.filenames,
        )
    }
}

impl Crate {
    pub(super) fn new(printed: Printed) -> Result<Crate> {
        let mut dependencies: Vec<(PathBuf, Printed)> = Vec::new();
        let mut pending: Vec<(String, PathBuf)> = printed.externs.clone();
        while let Some((name, metadata)) = pending.pop() {
            if dependencies.iter().any(|(known, _)| *known == metadata) {
                continue;
            }
            let Record::Printed(dependency) = Record::read(&metadata)? else {
                bail!("the annotations of `{name}` are missing");
            };
            pending.extend_from_slice(&dependency.externs);
            dependencies.push((metadata, dependency));
        }
        Ok(Crate {
            printed,
            dependencies,
        })
    }

    pub fn load(&self) -> Result<Program> {
        let mut externals = Externals::default();
        let local = self.files(&self.printed, &mut externals)?;
        let dependencies = (self.dependencies.iter())
            .map(|(_, printed)| self.files(printed, &mut externals))
            .collect::<Result<_>>()?;
        let may_claim = typestate_check::may_claim_name;
        Program::load(local, dependencies, externals.crates, may_claim)
            .map_err(Error::msg)
            .with_context(|| format!("cannot read the crate `{}`", self.printed.crate_name))
    }

    /// This crate and each printed one below it.
    pub fn with_dependencies(&self) -> Result<Vec<Crate>> {
        let below = self.dependencies.iter().map(|(_, printed)| printed);
        below
            .chain([&self.printed])
            .cloned()
            .map(Crate::new)
            .collect()
    }

    /// Changes whenever this crate or one below it is compiled again.
    pub fn identity(&self) -> Vec<&Output> {
        let below = self.dependencies.iter().map(|(_, printed)| &printed.output);
        below.chain([&self.printed.output]).collect()
    }

    /// Changes with all that a check reads but this crate's MIR. `None` where that is not known.
    pub fn identity_outside_bodies(&self) -> Option<impl Hash> {
        let below = self.dependencies.iter().map(|(_, printed)| &printed.output);
        Some((
            self.printed.declarations.as_ref()?,
            self.printed.markers?,
            below.collect::<Vec<_>>(),
        ))
    }

    /// Whether a check that left this footprint would find the same in today's MIR.
    pub fn fits(&self, footprint: &Footprint) -> Result<bool> {
        let (output, sources) = (
            &self.printed.output,
            Origin::read(&self.printed.metadata)?.sources(),
        );
        let dump = Dump::open(
            &output.mir(),
            &output.coroutines(),
            self.directory(),
            &sources,
        )?;
        Ok(dump.fits(footprint)?)
    }

    /// The directory that its spans are relative to.
    pub fn directory(&self) -> &Path {
        &self.printed.working_directory
    }

    fn files(&self, printed: &Printed, externals: &mut Externals) -> Result<CrateFiles> {
        let origin = Origin::read(&printed.metadata)?;
        let is_external = |pair: &&(String, PathBuf)| !printed.externs.contains(pair);
        let externs = printed.externs.iter().filter_map(|(name, metadata)| {
            let place = self
                .dependencies
                .iter()
                .position(|(known, _)| known == metadata);
            Some((name.clone(), place?))
        });
        Ok(CrateFiles {
            name: printed.crate_name.clone(),
            externs: externs.collect(),
            externals: externals.link(origin.externs.iter().filter(is_external))?,
            edition: externals::edition(&origin),
            working_directory: printed.working_directory.clone(),
            sources: origin.sources(),
            mir: printed.output.mir(),
            expanded: printed.output.expanded(),
            coroutines: printed.output.coroutines(),
        })
    }
}
