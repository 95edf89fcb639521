//! The command line that cargo gives to rustc.

use std::env;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::compiler::Compiler;
use crate::origin::Origin;

/// The options that make MIR say something else than the source does: by other names for its
/// files, by added statements, or by another way to print it.
const DISGUISES: &[(&str, &str)] = &[
    ("--remap-path-prefix", ""),
    ("--remap-path-scope", ""),
    ("-C", "instrument-coverage"),
    ("-Z", "coverage-options"),
    ("-Z", "dump-mir"),
    ("-Z", "mir-emit-retag"),
    ("-Z", "mir-enable-passes"),
    ("-Z", "remap-"),
    ("-Z", "threads"),
    ("-Z", "verbose-internals"),
];

/// One run of rustc, taken apart.
#[derive(Clone, Debug, Hash)]
pub struct Invocation {
    /// rustc, behind any further wrappers.
    program: Vec<OsString>,
    arguments: Vec<String>,
    /// Whether the arguments came in a file, as they do when a command line is too long.
    came_in_file: bool,
}

impl Invocation {
    /// Reads the arguments, and those in any `@file`. `None` if rustc would refuse them as well.
    pub fn parse(words: &[OsString]) -> Option<Invocation> {
        let is_argument = |word: &OsString| matches!(word.as_encoded_bytes(), [b'-' | b'@', ..]);
        let (program, rest) = words.split_at(words.iter().position(is_argument)?);
        let mut invocation: Invocation = Invocation {
            program: program.to_vec(),
            arguments: Vec::new(),
            came_in_file: false,
        };
        for word in rest {
            let word: &str = word.to_str()?;
            if let Some(file) = word.strip_prefix('@') {
                let text: String = fs::read_to_string(file).ok()?;
                invocation.arguments.extend(text.lines().map(str::to_owned));
                invocation.came_in_file = true;
            } else {
                invocation.arguments.push(word.to_owned());
            }
        }
        (!program.is_empty()).then_some(invocation)
    }

    /// The values of an option such as `--extern` or `-C`, in every spelling.
    pub fn values<'a>(&'a self, option: &'a str) -> impl Iterator<Item = &'a str> {
        (0..self.arguments.len()).filter_map(|at| Some(self.value_at(at, option)?.0))
    }

    pub fn has(&self, flag: &str) -> bool {
        self.arguments.iter().any(|argument| argument == flag)
    }

    /// The file of metadata that it writes, if it only checks a crate.
    ///
    /// Probes write none. Build scripts, procedural macros and their dependencies are also linked.
    pub fn checked_metadata(&self) -> Option<PathBuf> {
        let outputs: Vec<&str> = self
            .values("--emit")
            .flat_map(|list| list.split(','))
            .collect();
        if !outputs.contains(&"metadata") || outputs.contains(&"link") {
            return None;
        }
        self.output("lib", "rmeta")
    }

    /// The file in which rustc tells cargo what the crate was made from.
    pub fn dependency_file(&self) -> Option<PathBuf> {
        self.output("", "d")
    }

    pub fn root_file(&self) -> Option<&Path> {
        self.arguments
            .iter()
            .find(|word| word.ends_with(".rs") && !word.starts_with('-'))
            .map(Path::new)
    }

    pub fn crate_name(&self) -> Option<&str> {
        self.values("--crate-name").next()
    }

    /// Each dependency's name in this crate, and its file.
    pub fn externs(&self) -> impl Iterator<Item = (&str, &Path)> {
        self.values("--extern").filter_map(|value| {
            let (name, path) = value.split_once('=')?;
            // Modifiers come first, as in `priv:name`.
            Some((name.rsplit(':').next()?, Path::new(path)))
        })
    }

    /// What is to be remembered of this run, which cargo has started in this process's place.
    pub fn origin(&self) -> Option<Origin> {
        let variables = env::vars_os().filter_map(|(name, value)| {
            Some((name.into_string().ok()?, value.into_string().ok()?))
        });
        let externs = self.externs();
        Some(Origin {
            crate_name: self.crate_name()?.to_owned(),
            version: env::var("CARGO_PKG_VERSION").unwrap_or_default(),
            edition: self.values("--edition").next().unwrap_or("2015").to_owned(),
            externs: externs
                .map(|(name, file)| (name.into(), file.into()))
                .collect(),
            rustc: self.program.last()?.clone(),
            arguments: self.clone().without_outputs().arguments,
            working_directory: env::current_dir().ok()?,
            variables: variables.filter(|(name, _)| Origin::keeps(name)).collect(),
            dependency_file: self.dependency_file()?,
        })
    }

    /// The same run, but one that writes no file and reports in plain text.
    pub fn without_outputs(self) -> Invocation {
        let options = ["--emit", "--out-dir", "--json", "--error-format"];
        let rest = (options.into_iter()).fold(self, |rest, option| rest.without(option, ""));
        rest.without("-C", "incremental=")
    }

    /// The same run, but one whose MIR is as the reader expects it.
    pub fn without_disguises(self) -> Invocation {
        (DISGUISES.iter()).fold(self, |rest, (option, prefix)| rest.without(option, prefix))
    }

    /// Removes each use of `option` whose value starts with `prefix`.
    pub fn without(mut self, option: &str, prefix: &str) -> Invocation {
        let mut at: usize = 0;
        while at < self.arguments.len() {
            match self.value_at(at, option) {
                // In the name of a `-C` or `-Z` option, rustc takes `_` for `-`.
                Some((value, words)) if value.replace('_', "-").starts_with(prefix) => {
                    self.arguments.drain(at..at + words);
                }
                _ => at += 1,
            }
        }
        self
    }

    pub fn with(mut self, arguments: impl IntoIterator<Item = impl Into<String>>) -> Invocation {
        self.arguments.extend(arguments.into_iter().map(Into::into));
        self
    }

    pub fn compiler(&self) -> Result<Compiler> {
        Compiler::ask(self.bare_command()).context("rustc does not tell its version")
    }

    /// The command to run. Arguments that came in a file go into `argument_file`.
    pub fn command(&self, argument_file: &Path) -> Result<Command> {
        let mut command: Command = self.bare_command();
        if self.came_in_file {
            fs::write(argument_file, self.arguments.join("\n"))
                .with_context(|| format!("cannot write `{}`", argument_file.display()))?;
            command.arg([OsStr::new("@"), argument_file.as_os_str()].join(OsStr::new("")));
        } else {
            command.args(&self.arguments);
        }
        Ok(command)
    }

    fn bare_command(&self) -> Command {
        let mut command = Command::new(&self.program[0]);
        command.args(&self.program[1..]);
        command
    }

    fn output(&self, prefix: &str, extension: &str) -> Option<PathBuf> {
        let suffix: &str = self
            .values("-C")
            .find_map(|value| value.strip_prefix("extra-filename="))?;
        let name: String = format!("{prefix}{}{suffix}.{extension}", self.crate_name()?);
        Some(Path::new(self.values("--out-dir").next()?).join(name))
    }

    /// If `option` stands at `at`: its value, and how many words the two take.
    fn value_at(&self, at: usize, option: &str) -> Option<(&str, usize)> {
        let is_spelt_out = option == "-C" && self.arguments[at].starts_with("--codegen");
        let option = if is_spelt_out { "--codegen" } else { option };
        match self.arguments[at].strip_prefix(option)? {
            "" => Some((self.arguments.get(at + 1)?, 2)),
            rest if option.starts_with("--") => Some((rest.strip_prefix('=')?, 1)),
            rest => Some((rest, 1)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Invocation {
        Invocation::parse(&line.split(' ').map(OsString::from).collect::<Vec<_>>()).unwrap()
    }

    const UNIT: &str = "sccache rustc --crate-name a src/lib.rs -C extra-filename=-1 --out-dir out";

    #[test]
    fn only_a_check_has_checked_metadata() {
        let check = parse(&format!("{UNIT} --emit=dep-info,metadata"));
        assert_eq!(
            check.checked_metadata().unwrap(),
            Path::new("out/liba-1.rmeta")
        );
        assert_eq!(check.dependency_file().unwrap(), Path::new("out/a-1.d"));
        assert_eq!(
            parse(&format!("{UNIT} --emit=dep-info,metadata,link")).checked_metadata(),
            None
        );
        assert_eq!(parse("rustc -vV").checked_metadata(), None);
    }

    #[test]
    fn options_are_found_in_every_spelling() {
        let invocation = parse(
            "rustc -C incremental=a -Cincremental=b -C opt-level=1 --json=x --json y --jsonp",
        );
        let rest = invocation
            .without("-C", "incremental=")
            .without("--json", "");
        assert_eq!(rest.arguments, ["-C", "opt-level=1", "--jsonp"]);
        let invocation =
            parse("rustc --codegen instrument_coverage --codegen=instrument-coverage=y -O");
        assert_eq!(invocation.without_disguises().arguments, ["-O"]);
        let invocation = parse("rustc --extern proc_macro --extern priv:b=x=y/libb.rmeta");
        assert_eq!(
            invocation.externs().collect::<Vec<_>>(),
            [("b", Path::new("x=y/libb.rmeta"))]
        );
    }

    #[test]
    fn arguments_from_a_file_go_on_in_a_file() {
        let directory = tempfile::tempdir().unwrap();
        let (given, passed) = (
            directory.path().join("given"),
            directory.path().join("passed"),
        );
        fs::write(&given, "--crate-name\na b\r\n").unwrap();
        let words = ["rustc".into(), format!("@{}", given.display()).into()];
        let invocation = Invocation::parse(&words).unwrap().with(["-V"]);
        assert_eq!(invocation.crate_name(), Some("a b"));
        assert_eq!(invocation.command(&passed).unwrap().get_args().count(), 1);
        assert_eq!(fs::read_to_string(passed).unwrap(), "--crate-name\na b\n-V");
    }
}
