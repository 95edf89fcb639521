//! The files that hold coroutines as they were before rustc made state machines of them.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use crate::ReadError;
use crate::error::Result;
use crate::text::{self, Line};

pub struct CoroutineFiles {
    /// By the path and the type of the coroutine, which the impls of one macro can share.
    files: FxHashMap<String, Vec<PathBuf>>,
}

impl CoroutineFiles {
    pub fn list(directory: &Path) -> Result<CoroutineFiles> {
        let failed = |cause: std::io::Error| ReadError::in_file(directory, cause);
        let mut files: FxHashMap<String, Vec<PathBuf>> = FxHashMap::default();
        for entry in fs::read_dir(directory).map_err(failed)? {
            let path: PathBuf = entry.map_err(failed)?.path();
            if !path.to_string_lossy().ends_with(".before.mir") {
                continue;
            }
            let lines = BufReader::new(File::open(&path).map_err(failed)?).lines();
            let first: Option<String> = lines
                .map_while(|line| line.ok())
                .find(|line| line.starts_with("fn "));
            if let Some(identity) = first.as_deref().and_then(identity) {
                files.entry(identity).or_default().push(path);
            }
        }
        Ok(CoroutineFiles { files })
    }

    /// The files that may hold the earlier body of `state_machine`.
    pub fn paths(&self, state_machine: &str) -> &[PathBuf] {
        identity(state_machine)
            .and_then(|identity| self.files.get(&identity))
            .map_or(&[], Vec::as_slice)
    }

    /// The earlier body of `state_machine`. Both start with the same path.
    pub fn original(&self, state_machine: &str) -> Result<String> {
        let paths: &[PathBuf] = self.paths(state_machine);
        let mut bodies: Vec<String> = Vec::new();
        for path in paths {
            let file: String =
                fs::read_to_string(path).map_err(|cause| ReadError::in_file(path, cause))?;
            let body: &str = file.find("\nfn ").map_or("", |at| &file[at + 1..]);
            if paths.len() == 1 || capture_types(body) == capture_types(state_machine) {
                bodies.push(body.to_owned());
            }
        }
        bodies.dedup();
        match (bodies.pop(), bodies.is_empty()) {
            (Some(body), true) => Ok(body),
            (Some(_), false) => Err(ReadError::new(
                "rustc prints several `async` bodies under this name",
            )),
            (None, _) => Err(ReadError::new("rustc did not print this `async` body")),
        }
    }
}

fn identity(body: &str) -> Option<String> {
    let (path, signature) = body.lines().next()?.split_once("}(_1: ")?;
    Some(format!("{path}{}", super::headline::own_type(signature)?))
}

fn capture_types(body: &str) -> Vec<&str> {
    body.lines()
        .filter(|line| line.starts_with("    debug "))
        .filter_map(|line| {
            let (_, ty) = Line::split(line)?.code.split_once(": ")?;
            ty.get(..text::item_length(ty)?)
        })
        .collect()
}
