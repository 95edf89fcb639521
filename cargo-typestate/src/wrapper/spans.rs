//! Lets the macros ask where a token stands on compilers before Rust 1.88, where that is unstable.

use std::env;
use std::ffi::OsString;
use std::process::Command;

use anyhow::{Context, Result};

use super::invocation::Invocation;
use super::{cannot_run, exit_code};

const CRATE: &str = "typestate_macros_expand";
const STABLE_SINCE: u32 = 88;

/// Whether this run of rustc builds the procedural macros.
pub fn is_needed(invocation: &Invocation) -> bool {
    invocation.crate_name() == Some(CRATE)
        && env::var_os("CARGO_PKG_NAME").is_some_and(|name| name == "typestate-macros-expand")
}

/// Builds the procedural macros, and returns rustc's exit status.
pub fn compile(words: &[OsString]) -> Result<u8> {
    let mut rustc = Command::new(&words[0]);
    rustc.args(&words[1..]);
    if minor_version(words).is_some_and(|minor| minor < STABLE_SINCE) {
        rustc
            .env("RUSTC_BOOTSTRAP", CRATE)
            .arg("-Zcrate-attr=feature(proc_macro_span)");
    }
    let status = rustc.status().with_context(|| cannot_run(&rustc))?;
    Ok(exit_code(status))
}

/// The 85 of `rustc 1.85.0`.
fn minor_version(words: &[OsString]) -> Option<u32> {
    let is_program = |word: &&OsString| !matches!(word.as_encoded_bytes(), [b'-' | b'@', ..]);
    let mut rustc = Command::new(&words[0]);
    rustc.args(words[1..].iter().take_while(is_program));
    let answer = rustc.arg("--version").output().ok()?.stdout;
    str::from_utf8(&answer)
        .ok()?
        .split('.')
        .nth(1)?
        .parse()
        .ok()
}
