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
    let mut flags: Vec<OsString> = FIXED.iter().map(OsString::from).collect();
    if let Some(path) = coroutine_directory {
        let mut directory: OsString = "-Zdump-mir-dir=".into();
        directory.push(path);
        flags.extend(FOR_COROUTINES.iter().map(OsString::from).chain([directory]));
    }
    flags
}

const FIXED: &[&str] = &[
    "-Zunpretty=mir",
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

const FOR_COROUTINES: &[&str] = &[
    "-Zdump-mir=StateTransform&{closure#",
    "-Zdump-mir-exclude-pass-number",
];
