//! The arguments that make rustc print what this crate reads.

use std::ffi::OsString;
use std::path::Path;

/// The arguments to put last on rustc's command line. The MIR goes to standard output.
///
/// The child needs `RUSTC_BOOTSTRAP=1`. It must have no `-Cincremental`, with which rustc skips
/// the coroutines that it has cached, and `coroutine_directory` must hold no older files.
///
/// Without a directory no coroutine can be read, but rustc is spared two files for each closure.
pub fn flags(coroutine_directory: Option<&Path>) -> Vec<OsString> {
    let fixed = ["-Zunpretty=mir"].iter().chain(FIXED).map(OsString::from);
    let dumps = coroutine_directory.map(|directory| dumping(COROUTINES, directory));
    fixed.chain(dumps.into_iter().flatten()).collect()
}

/// What rustc makes of a crate.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Library,
    Executable,
}

/// The arguments with which an incremental check also builds every body as [`flags`] would print
/// it, and keeps it in its cache.
pub fn incremental_flags(target: Target) -> Vec<OsString> {
    let every_body = match target {
        Target::Library => "-Zalways-encode-mir",
        // It has no metadata to write them to.
        Target::Executable => "-Zvalidate-mir",
    };
    FIXED
        .iter()
        .chain([&every_body])
        .map(OsString::from)
        .collect()
}

/// With these too, that check leaves each body that it builds again in `directory`, for
/// [`update`](crate::update). They are no part of what the cache is good for.
pub fn dump_flags(directory: &Path) -> Vec<OsString> {
    dumping(
        &format!("runtime-optimized|runtime-post-cleanup|{COROUTINES}"),
        directory,
    )
}

fn dumping(stages: &str, directory: &Path) -> Vec<OsString> {
    let mut place = OsString::from("-Zdump-mir-dir=");
    place.push(directory);
    vec![
        format!("-Zdump-mir={stages}").into(),
        "-Zdump-mir-exclude-pass-number".into(),
        place,
    ]
}

const FIXED: &[&str] = &[
    "-Zmir-include-spans=on",
    "-Ztrim-diagnostic-paths=no",
    // Closures are then named by their paths, which differ where their spans do not.
    "-Zspan-free-formats",
    "-Zmir-opt-level=0",
    "-Zinline-mir=no",
    "-Zmir-strip-debuginfo=none",
    "-Coverflow-checks=on",
    "-Zub-checks=no",
];

const COROUTINES: &str = "StateTransform&{closure#";
