//! What a path into an external crate names, going by that crate's outline.

use typestate_mir::Name;

use super::{DefinitionId, LOCAL, Names, Namespace, Target, standard};
use crate::external::External;
use crate::tables::Tables;

/// Where a path outside the indexed crates leads, after all re-exports.
#[derive(Clone)]
pub enum Foreign<'a> {
    /// An item, with the tables of the crate that defines it.
    Item(&'a Tables, DefinitionId),
    /// A path into the standard library.
    Standard(Name),
    Nowhere,
    /// The outlines do not tell.
    Unknown,
}

impl PartialEq for Foreign<'_> {
    /// Whether the two are known to be the same.
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Foreign::Item(a, first), Foreign::Item(b, second)) => {
                std::ptr::eq(*a, *b) && first == second
            }
            (Foreign::Standard(a), Foreign::Standard(b)) => a == b,
            (Foreign::Nowhere, Foreign::Nowhere) => true,
            _ => false,
        }
    }
}

impl Names {
    /// The type, trait or module with this canonical path, in each version that it can lead into.
    pub fn foreign(&self, path: &str) -> Vec<Foreign<'_>> {
        self.foreign_in(path, Namespace::Types)
    }

    /// The same for a free function.
    pub fn foreign_function(&self, path: &str) -> Vec<Foreign<'_>> {
        self.foreign_in(path, Namespace::Values)
    }

    fn foreign_in(&self, path: &str, namespace: Namespace) -> Vec<Foreign<'_>> {
        if standard::is_std(path) {
            return vec![Foreign::Standard(standard::normalize(path))];
        }
        let externals = self.externals_of(path);
        if externals.is_empty() {
            return vec![Foreign::Unknown];
        }
        let found = externals
            .into_iter()
            .map(|krate| krate.find(path, namespace));
        found.collect()
    }

    /// The one spelling of an external path. rustc prints the shortest public path of an item, which
    /// for `Deref` is `lazy_static::__Deref` wherever that crate is used.
    pub(super) fn external_name(&self, path: &str) -> Name {
        let may_be_standard = path.split_once("::").is_some_and(|(_, name)| {
            !standard::is_std(path) && standard::may_be_re_exported(name.trim_start_matches('_'))
        });
        match may_be_standard.then(|| self.foreign(path)).as_deref() {
            Some([Foreign::Standard(real)]) => real.clone(),
            _ => standard::normalize(path),
        }
    }

    /// Whether the external module exports a type, trait or module of this name, if that is known.
    pub(super) fn is_exported_by(&self, module: &str, name: &str) -> Option<bool> {
        let found = self.foreign(&format!("{module}::{name}"));
        if found.iter().all(|one| *one == Foreign::Nowhere) {
            return Some(false);
        }
        let is_defined = |one: &Foreign| matches!(one, Foreign::Item(..));
        let is_sure = |one: &Foreign| match one {
            Foreign::Standard(path) => standard::is_known(path),
            _ => is_defined(one),
        };
        found.iter().all(is_sure).then_some(true)
    }
}

impl External {
    /// The item with this path, whose first segment stands for this crate.
    fn find(&self, path: &str, namespace: Namespace) -> Foreign<'_> {
        let Some(outline) = self.outline() else {
            return Foreign::Unknown;
        };
        let names = &outline.tables.names;
        let mut target = Target::Defined(names.crates[LOCAL].root);
        let mut segments = path.split("::").skip(1).peekable();
        while let Some(segment) = segments.next() {
            let within = segments.peek().map_or(namespace, |_| Namespace::Types);
            match names.exported(&target, segment, within) {
                Some(next) => target = next,
                None => return Foreign::Nowhere,
            }
        }
        match target {
            Target::Defined(id) => Foreign::Item(&outline.tables, id),
            Target::External(path) => match &names.foreign_in(&path, namespace)[..] {
                [only] => only.clone(),
                // A crate passes on the version that it depends on itself.
                _ => {
                    let mut direct = self.externs.iter().map(|(_, external)| external);
                    let first = path.split("::").next();
                    let is_meant = |krate: &External| Some(&*krate.canonical) == first;
                    match (direct.find(|a| is_meant(a)), direct.find(|b| is_meant(b))) {
                        (Some(only), None) => only.find(&path, namespace),
                        _ => Foreign::Unknown,
                    }
                }
            },
        }
    }

    /// Whether MIR may print one of its items with these segments after the crate's name.
    pub fn may_define(&self, segments: &[&str]) -> bool {
        self.outline()
            .is_none_or(|outline| outline.tables.names.may_print(segments))
    }
}
