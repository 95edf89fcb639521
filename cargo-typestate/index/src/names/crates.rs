//! The crates that a name can mean.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use typestate_mir::Name;

use super::{CrateId, DefinitionId, DefinitionKind, LOCAL, Names, Target};
use crate::Edition;
use crate::external::External;

pub struct CrateNames {
    pub name: Name,
    /// Starts the paths into it, and no others.
    pub canonical: Name,
    pub edition: Edition,
    /// Set by [`Names::add_crate`].
    pub root: DefinitionId,
    /// Its direct dependencies, by the names under which it knows them.
    pub externs: Vec<(Name, CrateId)>,
    pub externals: Vec<(Name, Arc<External>)>,
}

/// The dependencies of a crate, direct or not.
#[derive(Default)]
pub struct Below {
    pub indexed: Vec<CrateId>,
    pub externals: Vec<Arc<External>>,
}

impl Names {
    /// Works out what lies below each crate. All crates must have been added.
    pub(super) fn link_crates(&mut self) {
        self.below = (0..self.crates.len())
            .map(|krate| self.search_below(krate))
            .collect();
    }

    /// The external crates below `krate`.
    pub fn externals(&self, krate: CrateId) -> &[Arc<External>] {
        &self.below[krate].externals
    }

    /// The external crates that a canonical path can lead into.
    pub fn externals_of<'a>(&'a self, path: &str) -> Vec<&'a Arc<External>> {
        let first = path.split("::").next();
        let externals = self.externals(LOCAL).iter();
        externals
            .filter(|external| Some(&*external.canonical) == first)
            .collect()
    }

    /// Whether there are indexed dependencies, and MIR can print two crates, or a crate and a
    /// module, alike.
    pub fn has_namesakes(&self) -> bool {
        let indexed = self.crates.iter().map(|krate| &krate.name);
        let mut all = indexed.chain(self.externals(LOCAL).iter().map(|external| &external.name));
        let mut seen = FxHashSet::default();
        self.crates.len() > 1
            && all.any(|name| {
                !seen.insert(name) || (0..self.crates.len()).any(|id| self.is_at_root(id, name))
            })
    }

    /// The crate that `krate` knows by this name, if it is a direct dependency.
    pub(super) fn direct_dependency(&self, krate: CrateId, name: &str) -> Option<Target> {
        let CrateNames {
            externs, externals, ..
        } = &self.crates[krate];
        let indexed = externs.iter().find(|(alias, _)| &**alias == name);
        let external = externals.iter().find(|(alias, _)| &**alias == name);
        indexed
            .map(|&(_, id)| Target::Defined(self.crates[id].root))
            .or(external.map(|(_, external)| Target::External(external.canonical.clone())))
    }

    /// The crate that `extern crate name` means in `krate`.
    pub(super) fn extern_crate(&self, krate: CrateId, name: &str) -> Target {
        match name {
            "self" => Target::Defined(self.crates[krate].root),
            _ => (self.direct_dependency(krate, name)).unwrap_or(Target::External(name.into())),
        }
    }

    /// An `extern crate` at the root adds its name to those that every module knows.
    pub(super) fn prelude_crate(&self, krate: CrateId, name: &str) -> Option<Target> {
        let at_root = self.definitions[self.crates[krate].root].children.get(name);
        let mut declared = at_root.into_iter().flatten();
        declared
            .find_map(|&id| match &self.definitions[id].kind {
                DefinitionKind::ExternCrate(real) => Some(self.extern_crate(krate, real)),
                _ => None,
            })
            .or_else(|| self.direct_dependency(krate, name))
    }

    /// The crate that `::name` means. A macro's `$crate` is printed so, even if the crate is known
    /// here by another name or by none.
    pub(super) fn global_name(&self, krate: CrateId, name: &str) -> Target {
        if let Some(direct) = self.prelude_crate(krate, name) {
            return direct;
        }
        let indexed = self.dependencies_named(krate, name);
        let indexed = indexed.map(|id| Target::Defined(self.crates[id].root));
        let externals = self.externals_named(krate, name);
        let mut all: Vec<Target> = indexed
            .chain(externals.map(|external| Target::External(external.canonical.clone())))
            .collect();
        all.dedup();
        match &all[..] {
            [] => Target::External(name.into()),
            [only] => only.clone(),
            _ => Target::External(super::uncertain(name)),
        }
    }

    /// The indexed crates of this name below `krate`.
    pub(super) fn dependencies_named<'a>(
        &'a self,
        krate: CrateId,
        name: &'a str,
    ) -> impl Iterator<Item = CrateId> + 'a {
        let below = self.below[krate].indexed.iter().copied();
        below.filter(move |id| &*self.crates[*id].name == name)
    }

    /// The external crates of this name below `krate`.
    pub(super) fn externals_named<'a>(
        &'a self,
        krate: CrateId,
        name: &'a str,
    ) -> impl Iterator<Item = &'a Arc<External>> + 'a {
        let below = self.externals(krate).iter();
        below.filter(move |external| &*external.name == name)
    }

    fn search_below(&self, krate: CrateId) -> Below {
        let mut below = Below::default();
        let mut pending = vec![krate];
        let mut pending_externals: Vec<&Arc<External>> = Vec::new();
        while let Some(next) = pending.pop() {
            let CrateNames {
                externs, externals, ..
            } = &self.crates[next];
            pending_externals.extend(externals.iter().map(|(_, external)| external));
            for &(_, dependency) in externs {
                if !below.indexed.contains(&dependency) {
                    below.indexed.push(dependency);
                    pending.push(dependency);
                }
            }
        }
        below.indexed.sort_unstable();
        let mut seen = FxHashSet::default();
        while let Some(next) = pending_externals.pop() {
            if seen.insert(Arc::as_ptr(next)) {
                below.externals.push(next.clone());
                pending_externals.extend(next.externs.iter().map(|(_, external)| external));
            }
        }
        below
    }
}
