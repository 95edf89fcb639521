//! The dependencies that no annotation concerns.
//!
//! Their bodies are never read. Their expanded source is, once a question needs it: whether a path
//! may lead into the crate, which item it names there, and what a type's fields are.

use std::sync::{Arc, OnceLock};

use semver::Version;
use typestate_mir::Name;

use crate::Edition;
use crate::load::Outline;

/// A dependency without annotations in or below it.
pub struct ExternalCrate {
    /// The crate's own name.
    pub name: String,
    /// That of its package.
    pub version: Option<Version>,
    pub edition: Edition,
    /// The names under which it knows its dependencies, each with the place of an earlier crate.
    pub externs: Vec<(String, usize)>,
    /// Gives the output of `-Zunpretty=expanded`. It is called at most once.
    pub expand: Box<dyn Fn() -> Option<String> + Send + Sync>,
}

/// An [`ExternalCrate`], linked to its dependencies.
pub struct External {
    pub name: Name,
    /// Starts the paths into it. The versions of a crate share it, unless models tell them apart.
    pub canonical: Name,
    pub edition: Edition,
    pub externs: Vec<(Name, Arc<External>)>,
    expand: Box<dyn Fn() -> Option<String> + Send + Sync>,
    outline: OnceLock<Option<Outline>>,
}

impl External {
    /// `earlier` holds the crates that `described.externs` refers to.
    pub fn new(
        described: ExternalCrate,
        canonical: Name,
        earlier: &[Arc<External>],
    ) -> Result<External, String> {
        Ok(External {
            name: described.name.as_str().into(),
            canonical,
            edition: described.edition,
            externs: link(&described.externs, earlier)?,
            expand: described.expand,
            outline: OnceLock::new(),
        })
    }

    /// Its items. `None` if rustc cannot print them, and then anything may be true of them.
    pub fn outline(&self) -> Option<&Outline> {
        let read = || Outline::read(self, &(self.expand)()?);
        self.outline.get_or_init(read).as_ref()
    }
}

/// Replaces each place by the crate that is there.
pub fn link(
    externs: &[(String, usize)],
    crates: &[Arc<External>],
) -> Result<Vec<(Name, Arc<External>)>, String> {
    let linked = |(name, place): &(String, usize)| match crates.get(*place) {
        Some(external) => Ok((name.as_str().into(), external.clone())),
        None => Err(format!("the dependency `{name}` is missing")),
    };
    externs.iter().map(linked).collect()
}
