//! The releases of rustc that the tool works with.

use std::env;
use std::process::{Command, Stdio};

use anyhow::{Result, bail};
use serde::{Deserialize, Serialize};

/// The minor versions of Rust between which the tests read MIR.
const OLDEST: u32 = 85;
const NEWEST: u32 = 97;

/// What `rustc --version` says.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct Compiler(String);

/// The width of `usize`, from what `rustc --print=cfg` says.
pub fn pointer_bits(configuration: &str) -> anyhow::Result<u16> {
    let width = |line: &str| {
        line.strip_prefix("target_pointer_width=")?
            .trim_matches('"')
            .parse()
            .ok()
    };
    anyhow::Context::context(
        configuration.lines().find_map(width),
        "rustc does not tell the target's pointer width",
    )
}

impl Compiler {
    pub fn ask(mut rustc: Command) -> Option<Compiler> {
        let answer = rustc.arg("--version").stdin(Stdio::null()).output().ok()?;
        let version = String::from_utf8(answer.stdout).ok()?;
        (answer.status.success()).then(|| Compiler(version.trim().to_owned()))
    }

    /// The one that cargo runs, unless a configuration file names another.
    pub fn of_environment() -> Option<Compiler> {
        let named = ["RUSTC", "CARGO_BUILD_RUSTC"]
            .into_iter()
            .find_map(env::var_os);
        Compiler::ask(Command::new(named.unwrap_or_else(|| "rustc".into())))
    }

    /// Whether it is older than Rust 1.`minor`.
    pub fn is_before(&self, minor: u32) -> bool {
        self.minor().is_some_and(|own| own < minor)
    }

    /// Whether crates can use unstable features.
    pub fn is_nightly(&self) -> bool {
        self.0.contains("-nightly") || self.0.contains("-dev")
    }

    pub fn ensure_supported(&self) -> Result<()> {
        if self.is_before(OLDEST) {
            bail!(
                "cargo-typestate needs Rust 1.{OLDEST} or later, but the compiler here is {}; \
                 with rustup, run `cargo +stable typestate`",
                self.0
            );
        }
        Ok(())
    }

    pub fn untested_note(&self) -> Option<String> {
        let is_tested = self
            .minor()
            .is_some_and(|minor| (OLDEST..=NEWEST).contains(&minor));
        (!is_tested).then(|| {
            format!(
                "cargo-typestate {} is not tested with {}; \
                 MIR that it cannot read is reported as `typestate::unknown`",
                env!("CARGO_PKG_VERSION"),
                self.0
            )
        })
    }

    fn minor(&self) -> Option<u32> {
        self.0
            .strip_prefix("rustc 1.")?
            .split('.')
            .next()?
            .parse()
            .ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_old_compiler_is_refused_and_a_new_one_gets_a_note() {
        for (version, is_refused, has_note) in [
            ("rustc 1.84.1 (0123abc 2025-01-27)", true, true),
            ("rustc 1.85.0 (0123abc 2025-02-17)", false, false),
            ("rustc 1.97.0-nightly (0123abc 2026-05-19)", false, false),
            ("rustc 1.950.0", false, true),
            ("something else", false, true),
        ] {
            let compiler = Compiler(version.to_owned());
            assert_eq!(
                compiler.ensure_supported().is_err(),
                is_refused,
                "{version}"
            );
            assert_eq!(compiler.untested_note().is_some(), has_note, "{version}");
        }
    }
}
