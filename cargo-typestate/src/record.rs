//! What the wrapper leaves beside each crate's metadata, for the crate's dependents and the check.
//!
//! ```text
//! libpool-1a2b.rmeta
//! libpool-1a2b.typestate-origin    an Origin
//! libpool-1a2b.typestate-record    a Record, written last and in one step
//! libpool-1a2b.typestate/9f8e/     what one compilation printed
//! libpool-1a2b.typestate-verdict   the result of the last check
//! libpool-1a2b.typestate-cache/    rustc's incremental cache, with the MIR of every body
//! libpool-1a2b.typestate-base      what the next compilation needs to print only edited bodies
//! ```
//!
//! Each compilation prints into a directory with a new name. So the name identifies the contents,
//! and a rustc that outlives an interrupted run cannot write into the files of a later one.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::compiler::Compiler;
use crate::files;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Record {
    /// The crate does not depend on `typestate-macros`.
    Unconcerned,
    /// The crate is `typestate-macros` or depends on it, but there is no annotation in or below it.
    Unannotated(Macros),
    Printed(Printed),
}

/// A crate that has annotations, or depends on one that has.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Printed {
    pub crate_name: String,
    pub metadata: PathBuf,
    pub macros: Macros,
    /// Its printed dependencies: the name that it knows each by, and that crate's metadata.
    pub externs: Vec<(String, PathBuf)>,
    pub working_directory: PathBuf,
    pub output: Output,
    pub compiler: Compiler,
    pub pointer_bits: u16,
    pub extent: Extent,
    /// A digest that stays the same while only bodies change, in this crate or below it.
    pub declarations: Option<String>,
    /// A digest of its annotations and their places.
    pub markers: Option<u64>,
}

/// How much of a crate's MIR is printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Extent {
    Functions,
    FunctionsAndCoroutines,
}

/// The crate `typestate-macros`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Macros {
    pub metadata: PathBuf,
    pub package_directory: PathBuf,
}

/// The directory that one compilation printed into.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct Output(pub PathBuf);

impl Record {
    /// Where the record of the crate with this metadata lies.
    pub fn path(metadata: &Path) -> PathBuf {
        metadata.with_extension("typestate-record")
    }

    pub fn read(metadata: &Path) -> Result<Record> {
        files::read_json(&Record::path(metadata))
    }

    pub fn write(&self, metadata: &Path) -> Result<()> {
        files::write_json(&Record::path(metadata), self)
    }

    /// `typestate-macros`, if the crate is that or depends on it.
    pub fn macros(&self) -> Option<&Macros> {
        match self {
            Record::Unconcerned => None,
            Record::Unannotated(macros) | Record::Printed(Printed { macros, .. }) => Some(macros),
        }
    }
}

impl Output {
    pub fn mir(&self) -> PathBuf {
        self.0.join("mir.txt")
    }

    pub fn expanded(&self) -> PathBuf {
        self.0.join("expanded.rs")
    }

    pub fn coroutines(&self) -> PathBuf {
        self.0.join("coroutines")
    }

    /// Holds the bodies that an incremental check builds again, until they are in the MIR.
    pub fn dumps(&self) -> PathBuf {
        self.0.join("dumps")
    }

    /// Says why those bodies did not suffice, if so.
    pub fn doubt(&self) -> PathBuf {
        self.0.join("doubt.txt")
    }
}
