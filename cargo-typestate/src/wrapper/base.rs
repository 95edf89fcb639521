//! The last printout of a crate, which the next compilation may bring up to date.
//!
//! It is good only beside the cache that rustc left of the very same program. So its file is taken
//! away while rustc runs, and names the cache's session: after an interruption there is no base.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use typestate_index::Skeleton;
use typestate_mir::{Earlier, EditedFile, Files};

use crate::files;
use crate::record::Output;

#[derive(Serialize, Deserialize)]
pub struct Base {
    pub output: Output,
    pub skeleton: Skeleton,
    sources: Sources,
    /// A digest of the setting, of rustc's cache and of the printed file.
    seal: String,
}

/// The texts of a crate's files, by the names that spans give them.
#[derive(Serialize, Deserialize)]
pub struct Sources(BTreeMap<String, String>);

/// Where rustc keeps the bodies of one crate between compilations.
pub struct Cache {
    pub directory: PathBuf,
    /// A digest of all that the MIR depends on beside the crate's own source.
    pub setting: String,
}

impl Base {
    /// The base of the crate with this metadata, if it fits the cache. It is gone until put back.
    pub fn take(metadata: &Path, cache: Option<&Cache>) -> Option<Base> {
        let base: Base = files::read_json(&file(metadata)).ok()?;
        fs::remove_file(file(metadata)).ok()?;
        (base.seal == cache?.seal(&base.output)?).then_some(base)
    }

    /// For a printout of the program that rustc has just cached.
    pub fn new(
        output: Output,
        skeleton: Skeleton,
        sources: Sources,
        cache: &Cache,
    ) -> Option<Base> {
        let seal = cache.seal(&output)?;
        Some(Base {
            output,
            skeleton,
            sources,
            seal,
        })
    }

    pub fn put(&self, metadata: &Path) -> Result<()> {
        files::write_json(&file(metadata), self)
    }

    pub fn read_mir(&self) -> Option<Earlier> {
        let (mir, coroutines) = (&self.output.mir(), &self.output.coroutines());
        Earlier::read(Files { mir, coroutines }).ok()
    }

    /// The files that differ in `now`, if the crate has the same ones.
    pub fn edited_files<'a>(&'a self, now: &'a Sources) -> Option<Vec<EditedFile<'a>>> {
        let versions = self.sources.0.iter().zip(now.0.values());
        let files = versions.map(|((name, before), after)| EditedFile {
            name,
            before,
            after,
        });
        let edited = files.filter(|file| file.before != file.after);
        self.sources
            .0
            .keys()
            .eq(now.0.keys())
            .then(|| edited.collect())
    }
}

impl Sources {
    /// `None` if one of the files has changed since rustc `started`, and so may not be what it read.
    pub fn read(paths: &[PathBuf], started: SystemTime) -> Option<Sources> {
        let mut texts = BTreeMap::new();
        for path in paths {
            // A file that is no text holds no code, and its bytes are in the expanded source.
            let text = String::from_utf8(fs::read(path).ok()?).unwrap_or_default();
            files::stamp(path).filter(|(_, modified)| *modified < started)?;
            texts.insert(path.to_str()?.to_owned(), text);
        }
        Some(Sources(texts))
    }
}

impl Cache {
    pub fn directory_of(metadata: &Path) -> PathBuf {
        metadata.with_extension("typestate-cache")
    }

    fn seal(&self, output: &Output) -> Option<String> {
        Some(files::digest((
            &self.setting,
            self.newest_session()?,
            files::stamp(&output.mir())?,
        )))
    }

    /// Removes the sessions that rustc would not start from. It leaves those of failed and
    /// interrupted compilations until they are old.
    pub fn prune(&self) {
        let newest = self.newest_session();
        for (name, path) in self.entries() {
            // A session's name begins with that of its lock.
            let stem = name.trim_end_matches(".lock");
            if !newest.as_ref().is_some_and(|it| it.starts_with(stem)) {
                fs::remove_dir_all(&path)
                    .or_else(|_| fs::remove_file(&path))
                    .ok();
            }
        }
    }

    /// The name of the finished session that rustc would start from. Names begin with their times.
    fn newest_session(&self) -> Option<String> {
        let names = self.entries().map(|(name, _)| name);
        names
            .filter(|name| !name.ends_with(".lock") && !name.ends_with("-working"))
            .max()
    }

    /// The names and paths of rustc's sessions and their locks.
    fn entries(&self) -> impl Iterator<Item = (String, PathBuf)> {
        let list = |directory: &Path| fs::read_dir(directory).into_iter().flatten().flatten();
        list(&self.directory)
            .flat_map(move |krate| list(&krate.path()))
            .filter_map(|entry| Some((entry.file_name().into_string().ok()?, entry.path())))
    }
}

fn file(metadata: &Path) -> PathBuf {
    metadata.with_extension("typestate-base")
}
