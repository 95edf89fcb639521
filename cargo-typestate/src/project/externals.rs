//! The crates below a checked one that no annotation concerns.

use std::collections::HashMap;
use std::env::consts::DLL_EXTENSION;
use std::path::{Path, PathBuf};

use anyhow::Result;
use typestate_index::{Edition, ExternalCrate};

use crate::origin::Origin;

/// Each crate comes after those that it depends on.
#[derive(Default)]
pub struct Externals {
    pub crates: Vec<ExternalCrate>,
    places: HashMap<PathBuf, usize>,
}

impl Externals {
    /// Adds these dependencies with all below them, and gives each name the place of its crate.
    pub fn link<'a>(
        &mut self,
        externs: impl IntoIterator<Item = &'a (String, PathBuf)>,
    ) -> Result<Vec<(String, usize)>> {
        // A crate of procedural macros has no item that a body could mention.
        let is_macros = |file: &Path| file.extension().is_some_and(|it| it == DLL_EXTENSION);
        let libraries = externs.into_iter().filter(|(_, file)| !is_macros(file));
        libraries
            .map(|(name, file)| Ok((name.clone(), self.place(name, file)?)))
            .collect()
    }

    fn place(&mut self, name: &str, file: &Path) -> Result<usize> {
        if let Some(place) = self.places.get(file) {
            return Ok(*place);
        }
        let described = match Origin::read(file) {
            Ok(origin) => self.describe(origin, file.to_owned())?,
            // The user's flags or configuration can name a library that cargo has not checked.
            Err(_) => ExternalCrate {
                name: name.to_owned(),
                version: None,
                edition: Edition::Later,
                externs: Vec::new(),
                expand: Box::new(|| None),
            },
        };
        self.places.insert(file.to_owned(), self.crates.len());
        self.crates.push(described);
        Ok(self.crates.len() - 1)
    }

    fn describe(&mut self, origin: Origin, metadata: PathBuf) -> Result<ExternalCrate> {
        Ok(ExternalCrate {
            name: origin.crate_name.clone(),
            version: origin.version.parse().ok(),
            edition: edition(&origin),
            externs: self.link(&origin.externs)?,
            expand: Box::new(move || origin.expanded(&metadata)),
        })
    }
}

pub fn edition(origin: &Origin) -> Edition {
    match origin.edition.as_str() {
        "2015" => Edition::E2015,
        _ => Edition::Later,
    }
}
