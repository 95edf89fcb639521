//! Discards what a release with other file formats has left in the tool's directory.
//!
//! Cargo would take the dependencies there for fresh, and so never let the wrapper see them again.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

/// Goes up whenever the wrapper writes something else about a crate.
const FORMAT: &str = "4";

/// The caller holds the directory's lock.
pub fn ensure(directory: &Path) -> Result<()> {
    let stamp = directory.join(".typestate-format");
    if fs::read_to_string(&stamp).is_ok_and(|format| format == FORMAT) {
        return Ok(());
    }
    let renew = || {
        for entry in fs::read_dir(directory)? {
            let profile_or_target = entry?.path();
            if holds_builds(&profile_or_target) {
                fs::remove_dir_all(profile_or_target)?;
            }
        }
        fs::write(&stamp, FORMAT)
    };
    renew().with_context(|| format!("cannot renew `{}`", directory.display()))
}

/// Whether cargo has made this directory, for a profile or for the profiles of a target.
fn holds_builds(directory: &Path) -> bool {
    let is_profile = |directory: &Path| directory.join("build").is_dir();
    let mut inner = fs::read_dir(directory).into_iter().flatten().flatten();
    is_profile(directory) || inner.any(|entry| is_profile(&entry.path()))
}
