//! A crate as `suggest` needs it, whether or not annotations concern it.

use std::fs;
use std::path::{Path, PathBuf};
use std::thread;

use anyhow::{Context, Error, Result};
use typestate_index::{CrateFiles, Program};

use super::externals::{self, Externals};
use super::unit::Crate;
use crate::files;
use crate::origin::Origin;
use crate::record::Output;

pub struct Loaded {
    pub program: Program,
    /// The directory that its spans and its sources are relative to.
    pub directory: PathBuf,
    pub sources: Vec<PathBuf>,
    pub pointer_bits: u16,
}

impl Crate {
    pub fn loaded(&self) -> Result<Loaded> {
        Ok(Loaded {
            program: self.load()?,
            directory: self.directory().to_owned(),
            sources: Origin::read(&self.printed.metadata)?.sources(),
            pointer_bits: self.printed.pointer_bits,
        })
    }
}

impl Loaded {
    /// Has rustc print the crate with this metadata, which has no annotation in or below it.
    pub fn by_printing(metadata: &Path) -> Result<Loaded> {
        let origin = Origin::read(metadata)?;
        let output = Output(metadata.with_extension("typestate-suggest"));
        fs::remove_dir_all(&output.0).ok();
        files::create_directory(&output.coroutines())?;
        let (mir, expanded) = thread::scope(|scope| {
            let flags = typestate_mir::flags(Some(&output.coroutines()));
            let mir = scope.spawn(|| origin.print(flags, &output.mir()));
            let expanded = origin.print(["-Zunpretty=expanded".into()], &output.expanded());
            (
                mir.join().expect("waiting for rustc does not panic"),
                expanded,
            )
        });
        mir.and(expanded)?;

        let mut externals = Externals::default();
        let local = CrateFiles {
            name: origin.crate_name.clone(),
            externs: Vec::new(),
            externals: externals.link(&origin.externs)?,
            edition: externals::edition(&origin),
            working_directory: origin.working_directory.clone(),
            sources: origin.sources(),
            mir: output.mir(),
            expanded: output.expanded(),
            coroutines: output.coroutines(),
        };
        let program = Program::load(
            local,
            Vec::new(),
            externals.crates,
            typestate_check::may_claim_name,
        );
        Ok(Loaded {
            program: program
                .map_err(Error::msg)
                .with_context(|| format!("cannot read the crate `{}`", origin.crate_name))?,
            pointer_bits: pointer_bits(&origin, &output.0.join("cfg.txt"))?,
            sources: origin.sources(),
            directory: origin.working_directory,
        })
    }
}

fn pointer_bits(origin: &Origin, file: &Path) -> Result<u16> {
    origin.print(["--print=cfg".into()], file)?;
    crate::compiler::pointer_bits(&fs::read_to_string(file)?)
}
