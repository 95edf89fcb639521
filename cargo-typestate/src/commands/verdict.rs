//! The result of checking one crate, which is kept until an edit touches what the check has read.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use typestate_check::{Outcome, Settings};
use typestate_engine::Options;
use typestate_index::Program;
use typestate_mir::Footprint;

use crate::gate::{Excuse, Finding, Only};
use crate::project::Crate;
use crate::report::{Function, Location, Progress};
use crate::{files, wrapper};

/// Holds every finding, as an error: levels apply afterwards.
#[derive(Serialize, Deserialize)]
pub struct Verdict {
    /// Stands for everything that the verdict depends on.
    key: String,
    grounds: Option<Grounds>,
    pub has_annotations: bool,
    /// The places of the crate's own annotations.
    pub annotations: Vec<Location>,
    pub findings: Vec<Finding>,
    pub excuses: Vec<Excuse>,
    pub only: Only,
    pub functions: Vec<Function>,
}

/// What a verdict rests on, in more detail than its key: it outlives an edit to other bodies.
#[derive(Serialize, Deserialize)]
struct Grounds {
    /// A digest of all that is no MIR.
    setting: String,
    footprint: Footprint,
}

/// How to reach a verdict.
pub struct Request<'a> {
    pub options: Options,
    /// The paths of `--only`.
    pub only: &'a [String],
    /// Whether an earlier run's verdict will do.
    pub may_reuse: bool,
    pub scripts: Option<&'a mut Scripts>,
    pub is_quiet: bool,
}

/// The directory of `--emit-smt`.
pub struct Scripts {
    directory: PathBuf,
    written: usize,
}

impl Verdict {
    pub fn of(krate: &Crate, request: Request) -> Result<Verdict> {
        let options = (
            wrapper::tool_build()?,
            format!("{:?}", (&request.options, request.only)),
        );
        let key: String = files::digest((&options, krate.identity()));
        let setting = |verdict: &Verdict| {
            Some(files::digest((
                &options,
                krate.identity_outside_bodies()?,
                verdict.quoted_sources(),
            )))
        };
        let file: PathBuf = krate.printed.metadata.with_extension("typestate-verdict");
        if request.may_reuse
            && let Ok(mut earlier) = files::read_json::<Verdict>(&file)
        {
            if earlier.key == key {
                return Ok(earlier);
            }
            if let Some(grounds) = &earlier.grounds
                && setting(&earlier).as_ref() == Some(&grounds.setting)
                && krate.fits(&grounds.footprint).unwrap_or(false)
            {
                earlier.key = key;
                files::write_json(&file, &earlier)?;
                return Ok(earlier);
            }
        }

        let program: Program = krate.load()?;
        let (only, items) = Only::resolve(request.only, &program);
        let settings: Settings = Settings {
            only: items,
            engine: request.options,
            emit_smt: request.scripts.is_some(),
            pointer_bits: krate.printed.pointer_bits,
        };
        let progress: Progress = Progress::start(&krate.printed.crate_name, request.is_quiet);
        let outcome: Outcome = typestate_check::check(&program, &settings, &|done, total| {
            progress.update(done, total)
        });
        if let Some(scripts) = request.scripts {
            scripts.write(&outcome)?;
        }

        let directory: &Path = krate.directory();
        let functions = outcome
            .functions
            .iter()
            .map(|function| Function::new(function, directory));
        let findings = outcome
            .findings
            .into_iter()
            .map(|finding| Finding::new(finding, &program, directory));
        let expanded = fs::read_to_string(krate.printed.output.expanded())?;
        let annotations = typestate_index::annotation_places(&expanded);
        let mut verdict: Verdict = Verdict {
            key,
            grounds: None,
            has_annotations: program.has_annotations(),
            annotations: annotations
                .map(|span| Location::from_span(&span, directory))
                .collect(),
            findings: findings.collect(),
            excuses: Excuse::all(&program, directory),
            only,
            functions: functions.collect(),
        };
        verdict.grounds = setting(&verdict).and_then(|setting| {
            Some(Grounds {
                setting,
                footprint: program.footprint()?,
            })
        });
        files::write_json(&file, &verdict)?;
        Ok(verdict)
    }

    /// The files that findings point into. A label can stand on a function that was never read.
    fn quoted_sources(&self) -> Vec<Option<Vec<u8>>> {
        let diagnostics = self.findings.iter().map(|finding| &finding.diagnostic);
        let labels = diagnostics.flat_map(|found| found.secondary.iter().chain([&found.primary]));
        let paths: BTreeSet<&PathBuf> = labels.map(|label| &label.location.file).collect();
        paths.into_iter().map(|path| fs::read(path).ok()).collect()
    }
}

impl Scripts {
    /// Makes the directory, and removes the scripts that an earlier run wrote there.
    pub fn create(directory: &Path) -> Result<Scripts> {
        files::create_directory(directory)?;
        for entry in fs::read_dir(directory)? {
            let path: PathBuf = entry?.path();
            if path.to_string_lossy().ends_with(SCRIPT_SUFFIX) {
                fs::remove_file(&path)
                    .with_context(|| format!("cannot remove `{}`", path.display()))?;
            }
        }
        Ok(Scripts {
            directory: directory.to_owned(),
            written: 0,
        })
    }

    fn write(&mut self, outcome: &Outcome) -> Result<()> {
        for function in &outcome.functions {
            let words = function
                .path
                .split(|character: char| !character.is_alphanumeric() && character != '_');
            let name: String = words
                .filter(|word| !word.is_empty())
                .collect::<Vec<&str>>()
                .join(".");
            let name: &str = &name[..name.floor_char_boundary(LONGEST_NAME)];
            for script in &function.scripts {
                self.written += 1;
                let path: PathBuf = self
                    .directory
                    .join(format!("{:04}-{name}{SCRIPT_SUFFIX}", self.written));
                fs::write(&path, script)
                    .with_context(|| format!("cannot write `{}`", path.display()))?;
            }
        }
        Ok(())
    }
}

const SCRIPT_SUFFIX: &str = ".typestate.smt2";
/// In bytes; well within what file systems allow.
const LONGEST_NAME: usize = 160;
