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
pub fn compile(invocation: &Invocation, words: &[OsString]) -> Result<u8> {
    let mut rustc = Command::new(&words[0]);
    rustc.args(&words[1..]);
    if invocation.compiler()?.is_before(STABLE_SINCE) {
        rustc
            .env("RUSTC_BOOTSTRAP", CRATE)
            .arg("-Zcrate-attr=feature(proc_macro_span)");
    }
    let status = rustc.status().with_context(|| cannot_run(&rustc))?;
    Ok(exit_code(status))
}
