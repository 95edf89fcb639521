//! Gets a crate's expanded source and its MIR, while the crate is being checked.
//!
//! After an edit that changed only bodies, the check itself dumps those, and they go into the MIR
//! of the [`Base`]. Otherwise, and whenever that is in doubt, another rustc prints everything.

use std::fs;

use anyhow::{Context, Result};
use typestate_index::Skeleton;
use typestate_mir::{Earlier, Edit, Files};

use super::base::{Base, Cache, Sources};
use super::rustc::{Job, Rustc};
use crate::files;
use crate::record::Extent;

pub struct Printer<'a> {
    pub rustc: &'a Rustc<'a>,
    pub has_annotations_below: bool,
    /// The MIR that is probably needed, which is printed while the source is still being expanded.
    pub guess: Option<Extent>,
    pub cache: Option<&'a Cache>,
    pub base: Option<&'a Base>,
}

/// A crate's expanded source.
pub struct Expanded {
    text: String,
    pub extent: Extent,
    /// Only a crate with a cache needs one.
    pub skeleton: Option<Skeleton>,
}

/// MIR on its way.
pub enum Pending {
    Printing(Job),
    AwaitingDumps(Box<Earlier>),
}

impl Printer<'_> {
    /// What needs no result of the check. `None` if there is no annotation in or below the crate.
    pub fn begin(&self) -> Result<Option<(Expanded, Pending)>> {
        let expansion = self.rustc.start_expansion()?;
        let guess = self.guess.filter(|_| self.base.is_none());
        let early = guess.map(|guess| self.rustc.start_mir(guess)).transpose()?;
        let text = String::from_utf8_lossy(&fs::read(expansion.finish()?)?).into_owned();
        // Every annotation leaves this prefix.
        if !self.has_annotations_below && !text.contains("__typestate") {
            return Ok(None);
        }
        let extent = match text.contains("async") || text.contains("yield") {
            true => Extent::FunctionsAndCoroutines,
            false => Extent::Functions,
        };
        let skeleton = self.cache.and_then(|_| Skeleton::of(&text));
        let declarations = skeleton.as_ref().map(|skeleton| skeleton.declarations);
        let base = self
            .base
            .filter(|base| Some(base.skeleton.declarations) == declarations);
        let pending = match (
            base.and_then(Base::read_mir),
            early.filter(|_| guess >= Some(extent)),
        ) {
            (Some(earlier), _) => Pending::AwaitingDumps(Box::new(earlier)),
            (None, Some(job)) => Pending::Printing(job),
            (None, None) => Pending::Printing(self.rustc.start_mir(extent)?),
        };
        Ok(Some((
            Expanded {
                text,
                extent,
                skeleton,
            },
            pending,
        )))
    }

    /// Completes the MIR. `cached` are the sources, if rustc's cache now holds their bodies.
    pub fn finish(
        &self,
        pending: Pending,
        expanded: &Expanded,
        cached: Option<&Sources>,
    ) -> Result<()> {
        let job = match pending {
            Pending::Printing(job) => job,
            Pending::AwaitingDumps(earlier) => {
                let Err(doubt) = self.update(&earlier, expanded, cached) else {
                    return Ok(());
                };
                let output = self.rustc.output;
                fs::write(output.doubt(), format!("{doubt}\n"))?;
                fs::remove_dir_all(output.coroutines())?;
                files::create_directory(&output.coroutines())?;
                self.rustc.start_mir(expanded.extent)?
            }
        };
        job.finish().map(drop)
    }

    fn update(
        &self,
        earlier: &Earlier,
        expanded: &Expanded,
        cached: Option<&Sources>,
    ) -> Result<()> {
        let (base, sources) = self
            .base
            .zip(cached)
            .context("rustc has not cached these sources")?;
        let items = expanded
            .skeleton
            .as_ref()
            .and_then(|now| now.edited_since(&base.skeleton));
        let output = self.rustc.output;
        let edit = Edit {
            crate_name: self.rustc.crate_name,
            files: base
                .edited_files(sources)
                .context("the crate has other files")?,
            items: items.context("a declaration has changed")?,
            expanded: &expanded.text,
            dumps: &output.dumps(),
        };
        let (mir, coroutines) = (&output.mir(), &output.coroutines());
        Ok(typestate_mir::update(
            earlier,
            &edit,
            Files { mir, coroutines },
        )?)
    }
}
