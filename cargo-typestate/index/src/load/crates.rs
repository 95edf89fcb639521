//! Gives each crate the name that starts the canonical paths into it.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use semver::Version;
use typestate_mir::Name;

use crate::external::{self, External};
use crate::names::{CrateNames, SUPPORT_NAME, standard};
use crate::{CrateFiles, ExternalCrate, NameClaim};

/// The indexed crates in their order, each linked to its external dependencies.
pub fn link(
    indexed: &[CrateFiles],
    externals: Vec<ExternalCrate>,
    may_claim: NameClaim,
) -> Result<Vec<CrateNames>, String> {
    let mut namer = CrateNamer {
        may_claim,
        given: FxHashMap::default(),
        shared: FxHashMap::default(),
    };
    let canonical: Vec<Name> = indexed
        .iter()
        .map(|files| namer.unique(&files.name, None))
        .collect();
    let mut linked: Vec<Arc<External>> = Vec::new();
    for described in externals {
        let name = namer.shared(&described.name, described.version.as_ref());
        linked.push(Arc::new(External::new(described, name, &linked)?));
    }
    let names = |(files, canonical): (&CrateFiles, Name)| {
        let mut externs = Vec::new();
        for (name, place) in &files.externs {
            if place + 1 >= indexed.len() {
                return Err(format!("the dependency `{name}` is missing"));
            }
            externs.push((name.as_str().into(), place + 1));
        }
        Ok(CrateNames {
            name: files.name.as_str().into(),
            canonical,
            edition: files.edition,
            root: 0,
            externs,
            externals: external::link(&files.externals, &linked)?,
        })
    };
    indexed.iter().zip(canonical).map(names).collect()
}

struct CrateNamer {
    may_claim: NameClaim,
    /// For each name: whether it was given plain, and how often with a number.
    given: FxHashMap<String, (bool, usize)>,
    /// The names of external crates, by their own and by whether they may claim it.
    shared: FxHashMap<(String, bool), Name>,
}

impl CrateNamer {
    /// `name`, or else `name#2`, `name#3` and so on.
    fn unique(&mut self, name: &str, version: Option<&Version>) -> Name {
        let is_free = self.is_free(name, version);
        let (is_taken, numbered) = self.given.entry(name.to_owned()).or_default();
        if is_free && !std::mem::replace(is_taken, true) {
            return name.into();
        }
        *numbered += 1;
        format!("{name}#{}", *numbered + 1).into()
    }

    /// MIR prints all versions of a crate alike, so they get one name where nothing depends on it.
    fn shared(&mut self, name: &str, version: Option<&Version>) -> Name {
        let key = (name.to_owned(), self.is_free(name, version));
        if let Some(known) = self.shared.get(&key) {
            return known.clone();
        }
        let canonical = self.unique(name, version);
        self.shared.insert(key, canonical.clone());
        canonical
    }

    fn is_free(&self, name: &str, version: Option<&Version>) -> bool {
        name != SUPPORT_NAME && !standard::is_std(name) && (self.may_claim)(name, version)
    }
}
