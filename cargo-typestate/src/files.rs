//! File operations that stay right when a run is interrupted or another runs beside it.

use std::fs::{self, File, TryLockError};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::{Path, PathBuf};
use std::process;
use std::time::SystemTime;

use anyhow::{Context, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    replace(path, &serde_json::to_vec(value)?)
}

/// Writes in one step, so that no reader sees a part. A link and a file's permissions stay.
pub fn replace(path: &Path, content: &[u8]) -> Result<()> {
    let file = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let partial: PathBuf = file.with_extension(format!("{}.partial", process::id()));
    let write = || -> io::Result<()> {
        fs::write(&partial, content)?;
        match fs::metadata(&file) {
            Ok(old) if !old.is_file() => return Err(io::Error::other("it is not a plain file")),
            Ok(old) => fs::set_permissions(&partial, old.permissions())?,
            Err(_) => {}
        }
        fs::rename(&partial, &file)
    };
    write()
        .inspect_err(|_| drop(fs::remove_file(&partial)))
        .with_context(|| format!("cannot write `{}`", path.display()))
}

pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    fs::read(path)
        .and_then(|bytes| Ok(serde_json::from_slice(&bytes)?))
        .with_context(|| format!("cannot read `{}`", path.display()))
}

pub fn create_directory(path: &Path) -> Result<()> {
    fs::create_dir_all(path).with_context(|| format!("cannot create `{}`", path.display()))
}

/// Makes a directory as cargo would: with the tag that backups skip and `cargo clean` asks for.
/// One that exists may be the user's own, and stays as it is.
pub fn create_cache_directory(path: &Path) -> Result<()> {
    const TAG: &str = "Signature: 8a477f597d28d172789f06886806bc55\n\
        # This directory holds only what cargo and cargo-typestate can make again.\n";
    if path.exists() {
        return Ok(());
    }
    create_directory(path)?;
    replace(&path.join("CACHEDIR.TAG"), TAG.as_bytes())
}

/// Holds `path` until the returned file is dropped. `on_wait` is called if another process has it.
pub fn lock(path: &Path, on_wait: impl FnOnce()) -> Result<File> {
    let acquire = || -> io::Result<File> {
        let file: File = File::create(path)?;
        match file.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                on_wait();
                file.lock()?;
            }
            // Like cargo, go on where the file system has no locks.
            Err(TryLockError::Error(error)) if error.kind() == io::ErrorKind::Unsupported => {}
            Err(TryLockError::Error(error)) => return Err(error),
        }
        Ok(file)
    };
    acquire().with_context(|| format!("cannot lock `{}`", path.display()))
}

/// A file's length, and when it was last written.
pub fn stamp(path: &Path) -> Option<(u64, SystemTime)> {
    let file = fs::metadata(path).ok()?;
    Some((file.len(), file.modified().ok()?))
}

/// A short name for `value`, the same in every run of one build of the tool.
pub fn digest(value: impl Hash) -> String {
    let mut hasher: DefaultHasher = DefaultHasher::new();
    value.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}
