//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

use anstream::ColorChoice;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::{ArgAction, ArgMatches, Args, CommandFactory, FromArgMatches};
use clap::{Parser, Subcommand, ValueEnum};
use typestate_engine::{Engine, Options};

use crate::codes::Code;
use crate::levels::{Level, Subject};

/// Proves the set invariants, contracts and typestates of a package.
#[derive(Debug, Parser)]
#[command(
    name = "cargo-typestate",
    bin_name = "cargo typestate",
    version,
    args_conflicts_with_subcommands = true,
    after_help = "Exit status: 0 everything is proved, 1 there are findings, 2 the check could not run."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub check: CheckArguments,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Answer the `check-sat` commands of an SMT-LIB script
    Solve(SolveArguments),
    /// Draw the states and the sets of annotated types
    Diagram(Box<DiagramArguments>),
    /// Find the invariants that structs keep, and the functions that break likely ones
    Suggest(Box<SuggestArguments>),
}

#[derive(Debug, Args)]
pub struct CheckArguments {
    /// Explain a code, such as `invariant`
    #[arg(long, value_name = "CODE", value_parser = Code::parse)]
    pub explain: Option<Code>,
    /// List every `#[trusted]`, `#[unproved]`, `extern_spec!` and `assume!` instead of checking
    #[arg(long, conflicts_with_all = ["explain", "stats", "emit_smt", "message_format", "only", "baseline", "write_baseline"])]
    pub list_trusted: bool,
    /// Check only this function or module, or what concerns this type
    #[arg(long, value_name = "PATH")]
    pub only: Vec<String>,
    /// Let the findings that this file records pass
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,
    /// Record the findings in this file
    #[arg(long, value_name = "FILE", conflicts_with_all = ["baseline", "only"])]
    pub write_baseline: Option<PathBuf>,
    #[command(flatten)]
    pub output: OutputArguments,
    /// Also run this cargo command, and show its lints; for editors
    #[arg(long, value_name = "COMMAND", conflicts_with = "list_trusted", value_parser = ["check", "clippy"])]
    pub lints: Option<String>,
    /// Print the conditions, engines and time of each function
    #[arg(long)]
    pub stats: bool,
    /// Write each condition to this directory as an SMT-LIB script
    #[arg(long, value_name = "DIR")]
    pub emit_smt: Option<PathBuf>,
    #[command(flatten)]
    pub engine: EngineArguments,
    #[command(flatten)]
    pub levels: LevelArguments,
    #[command(flatten)]
    pub cargo: CargoArguments,
}

#[derive(Debug, Args)]
pub struct SolveArguments {
    /// The script, or `-` for standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub engine: EngineArguments,
}

#[derive(Debug, Args)]
pub struct DiagramArguments {
    /// The type's name or path [default: every annotated type]
    #[arg(value_name = "TYPE")]
    pub type_name: Option<String>,
    /// The language to draw in
    #[arg(long, default_value = "mermaid")]
    pub format: DiagramFormat,
    #[command(flatten)]
    pub cargo: CargoArguments,
}

#[derive(Debug, Args)]
pub struct SuggestArguments {
    /// The struct's name or path [default: every struct without annotations]
    #[arg(value_name = "TYPE")]
    pub type_name: Option<String>,
    /// Write the suggestions into the source
    #[arg(long)]
    pub apply: bool,
    /// Do so even if there are uncommitted changes
    #[arg(long, requires = "apply")]
    pub allow_dirty: bool,
    /// Do so even outside version control
    #[arg(long, requires = "apply")]
    pub allow_no_vcs: bool,
    #[command(flatten)]
    pub output: OutputArguments,
    #[command(flatten)]
    pub engine: EngineArguments,
    #[command(flatten)]
    pub levels: LevelArguments,
    #[command(flatten)]
    pub cargo: CargoArguments,
}

#[derive(Debug, Args)]
pub struct OutputArguments {
    /// How to print findings [default: human]
    #[arg(long, value_name = "FORMAT", value_delimiter = ',', ignore_case = true)]
    pub message_format: Vec<MessageFormat>,
}

#[derive(Debug, Args)]
pub struct EngineArguments {
    /// The decision procedure
    #[arg(long, default_value = "auto", value_parser = engine_parser())]
    pub engine: Engine,
    /// The most steps that the engine may take on one function, or on one `check-sat`
    #[arg(long, value_name = "STEPS", value_parser = clap::value_parser!(u64).range(1..))]
    pub budget: Option<u64>,
}

/// `-A`, `-W` and `-D`, in the order in which they were written.
#[derive(Debug)]
pub struct LevelArguments(pub Vec<(Subject, Level)>);

/// The flags that mean what they mean to `cargo check`.
#[derive(Debug, Args)]
#[command(next_help_heading = "Cargo's options")]
pub struct CargoArguments {
    /// Check this package
    #[arg(short, long, value_name = "SPEC")]
    pub package: Vec<String>,
    /// Check every package of the workspace
    #[arg(long, alias = "all")]
    pub workspace: bool,
    /// Leave this package out
    #[arg(long, value_name = "SPEC", requires = "workspace")]
    pub exclude: Vec<String>,
    /// Check the library
    #[arg(long)]
    lib: bool,
    /// Check every binary
    #[arg(long)]
    bins: bool,
    /// Check this binary
    #[arg(long, value_name = "NAME")]
    bin: Vec<String>,
    /// Check every example
    #[arg(long)]
    examples: bool,
    /// Check this example
    #[arg(long, value_name = "NAME")]
    example: Vec<String>,
    /// Check every target that has tests
    #[arg(long)]
    tests: bool,
    /// Check this test target
    #[arg(long, value_name = "NAME")]
    test: Vec<String>,
    /// Check every target that has benchmarks
    #[arg(long)]
    benches: bool,
    /// Check this benchmark target
    #[arg(long, value_name = "NAME")]
    bench: Vec<String>,
    /// Check every target
    #[arg(long)]
    all_targets: bool,
    /// Activate these features
    #[arg(short = 'F', long)]
    features: Vec<String>,
    /// Activate every feature
    #[arg(long)]
    all_features: bool,
    /// Do not activate the `default` feature
    #[arg(long)]
    no_default_features: bool,
    /// Check for this target triple
    #[arg(long, value_name = "TRIPLE")]
    target: Vec<String>,
    /// Use the release profile
    #[arg(short, long)]
    release: bool,
    /// Use this profile
    #[arg(long, value_name = "NAME")]
    profile: Option<String>,
    /// Keep the tool's files in `typestate` under this directory
    #[arg(long, value_name = "DIR")]
    pub target_dir: Option<PathBuf>,
    /// The path of Cargo.toml
    #[arg(long, value_name = "PATH")]
    manifest_path: Option<PathBuf>,
    /// Override a value of cargo's configuration
    #[arg(long, value_name = "KEY=VALUE")]
    config: Vec<String>,
    /// Ignore the packages' `rust-version`
    #[arg(long)]
    ignore_rust_version: bool,
    /// Require that Cargo.lock stays as it is
    #[arg(long)]
    locked: bool,
    /// Do not use the network
    #[arg(long)]
    offline: bool,
    /// Both --locked and --offline
    #[arg(long)]
    frozen: bool,
    /// Check as many crates as compile
    #[arg(long)]
    keep_going: bool,
    /// The number of parallel jobs; a negative one counts back from the number of cores
    #[arg(short, long, value_name = "N", allow_negative_numbers = true, value_parser = parse_jobs)]
    pub jobs: Option<Jobs>,
    /// Write a report of the compilation's times
    #[arg(long, value_name = "FORMATS", num_args = 0..=1, require_equals = true)]
    timings: Option<Option<String>>,
    /// Report what a later compiler will refuse
    #[arg(long)]
    future_incompat_report: bool,
    /// Pass an unstable flag to a nightly cargo
    #[arg(short = 'Z', value_name = "FLAG")]
    unstable: Vec<String>,
    /// Print findings only
    #[arg(short, long)]
    pub quiet: bool,
    /// Let cargo say more
    #[arg(short, long, action = ArgAction::Count, conflicts_with = "quiet")]
    verbose: u8,
    /// When to use colour
    #[arg(long, value_name = "WHEN", env = "CARGO_TERM_COLOR", hide_env = true)]
    color: Option<clap::ColorChoice>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    Human,
    Short,
    Json,
    JsonDiagnosticShort,
    JsonDiagnosticRenderedAnsi,
    JsonRenderDiagnostics,
    Sarif,
    Github,
}

#[derive(Clone, Copy, Debug)]
pub enum Jobs {
    /// One for each core, whatever cargo's configuration says.
    Default,
    Number(isize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum DiagramFormat {
    Mermaid,
    Dot,
}

impl Arguments {
    /// Parses the words after the program's name. Exits after `--help`, and with 2 on bad usage.
    pub fn from_words(mut words: Vec<OsString>) -> Arguments {
        if words.first().is_some_and(|word| word == "typestate") {
            words.remove(0);
        }
        match subcommand_position(&words) {
            // As with cargo, flags may stand before their subcommand.
            Some(position) => words[..=position].rotate_right(1),
            // Users of clippy write `-- -D warnings`.
            None => words.retain(|word| word != "--"),
        }
        Arguments::parse_from([OsString::from("cargo-typestate")].into_iter().chain(words))
    }

    pub fn color(&self) -> ColorChoice {
        let cargo: &CargoArguments = match &self.command {
            Some(Command::Suggest(suggest)) => &suggest.cargo,
            Some(Command::Diagram(diagram)) => &diagram.cargo,
            _ => &self.check.cargo,
        };
        match cargo.color {
            Some(clap::ColorChoice::Always) => ColorChoice::Always,
            Some(clap::ColorChoice::Never) => ColorChoice::Never,
            _ => ColorChoice::Auto,
        }
    }
}

impl EngineArguments {
    /// The options for one function; `configured` applies unless the command line gives a budget.
    pub fn for_function(&self, configured: Option<u64>) -> Options {
        self.options(configured.unwrap_or(typestate_check::DEFAULT_BUDGET))
    }

    /// The options for one `check-sat`.
    pub fn for_question(&self) -> Options {
        self.options(Options::default().budget)
    }

    fn options(&self, default_budget: u64) -> Options {
        let mut options: Options = Options::default();
        options.engine = self.engine;
        options.budget = self.budget.unwrap_or(default_budget);
        options
    }
}

impl CargoArguments {
    /// The flags that every cargo command takes.
    pub fn common_flags(&self) -> Vec<OsString> {
        let mut flags: Vec<OsString> = switches(&[
            ("--locked", self.locked),
            ("--offline", self.offline),
            ("--frozen", self.frozen),
            ("--quiet", self.quiet),
        ]);
        flags.extend(valued("--config", &self.config));
        flags.extend(valued("--color", self.color.map(|color| color.to_string())));
        flags.extend(valued("--manifest-path", &self.manifest_path));
        flags.extend(self.unstable.iter().map(|flag| format!("-Z{flag}").into()));
        flags
    }

    /// The further flags of `cargo check`.
    pub fn check_flags(&self) -> Vec<OsString> {
        let mut flags: Vec<OsString> = switches(&[
            ("--workspace", self.workspace),
            ("--lib", self.lib),
            ("--bins", self.bins),
            ("--examples", self.examples),
            ("--tests", self.tests),
            ("--benches", self.benches),
            ("--all-targets", self.all_targets),
            ("--all-features", self.all_features),
            ("--no-default-features", self.no_default_features),
            ("--release", self.release),
            ("--ignore-rust-version", self.ignore_rust_version),
            ("--keep-going", self.keep_going),
            ("--timings", self.timings == Some(None)),
            ("--future-incompat-report", self.future_incompat_report),
            ("--verbose", self.verbose > 0),
            ("--verbose", self.verbose > 1),
        ]);
        for (flag, values) in [
            ("--package", &self.package),
            ("--exclude", &self.exclude),
            ("--bin", &self.bin),
            ("--example", &self.example),
            ("--test", &self.test),
            ("--bench", &self.bench),
            ("--features", &self.features),
            ("--target", &self.target),
        ] {
            flags.extend(valued(flag, values));
        }
        flags.extend(valued("--profile", &self.profile));
        flags.extend(valued("--timings", self.timings.iter().flatten()));
        let jobs = self.jobs.map(|jobs| match jobs {
            Jobs::Default => "default".to_owned(),
            Jobs::Number(number) => number.to_string(),
        });
        flags.extend(valued("--jobs", jobs));
        flags
    }
}

/// Where a subcommand's name stands, other than as the value of a flag.
fn subcommand_position(words: &[OsString]) -> Option<usize> {
    let command = Arguments::command();
    let is_subcommand = |word: &OsString| word == "help" || command.find_subcommand(word).is_some();
    // A flag that takes a value would miss it, if the words ended here.
    let awaits_value = |before: &[OsString]| {
        let line = ["cargo-typestate".into()]
            .into_iter()
            .chain(before.last().cloned());
        let error = command.clone().try_get_matches_from(line).err();
        error.is_some_and(|error| error.kind() == ErrorKind::InvalidValue)
    };
    (0..words.len()).find(|&at| is_subcommand(&words[at]) && !awaits_value(&words[..at]))
}

fn parse_jobs(text: &str) -> Result<Jobs, &'static str> {
    match (text, text.parse()) {
        ("default", _) => Ok(Jobs::Default),
        (_, Ok(number)) => Ok(Jobs::Number(number)),
        _ => Err("expected a number or `default`"),
    }
}

const LEVEL_FLAGS: [(&str, char, Level, &str); 3] = [
    ("allow", 'A', Level::Allow, "Do not report this code"),
    ("warn", 'W', Level::Warn, "Report this code as a warning"),
    (
        "deny",
        'D',
        Level::Deny,
        "Report this code, or all `warnings`, as an error",
    ),
];

impl Args for LevelArguments {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(LEVEL_FLAGS.map(|(name, letter, _, help)| {
            clap::Arg::new(name)
                .long(name)
                .short(letter)
                .value_name("CODE")
                .action(ArgAction::Append)
                .value_parser(Subject::parse)
                .help(help)
        }))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        LevelArguments::augment_args(command)
    }
}

impl FromArgMatches for LevelArguments {
    fn from_arg_matches(matches: &ArgMatches) -> Result<LevelArguments, clap::Error> {
        let mut settings: Vec<(usize, (Subject, Level))> = Vec::new();
        for (name, _, level, _) in LEVEL_FLAGS {
            let subjects = matches.get_many::<Subject>(name).into_iter().flatten();
            let positions = matches.indices_of(name).into_iter().flatten();
            settings.extend(positions.zip(subjects.map(|&subject| (subject, level))));
        }
        settings.sort_by_key(|&(position, _)| position);
        let settings = settings.into_iter().map(|(_, setting)| setting);
        Ok(LevelArguments(settings.collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = LevelArguments::from_arg_matches(matches)?;
        Ok(())
    }
}

fn engine_parser() -> impl TypedValueParser<Value = Engine> {
    PossibleValuesParser::new(["auto", "itree", "qfbapa", "pspace"])
        .try_map(|name| name.parse::<Engine>())
}

fn switches(flags: &[(&str, bool)]) -> Vec<OsString> {
    let given = flags.iter().filter(|(_, is_given)| *is_given);
    given.map(|(flag, _)| flag.into()).collect()
}

/// `--flag=value` for each value.
fn valued<T: AsRef<std::ffi::OsStr>>(
    flag: &str,
    values: impl IntoIterator<Item = T>,
) -> impl Iterator<Item = OsString> {
    values.into_iter().map(move |value| {
        let mut word: OsString = format!("{flag}=").into();
        word.push(value);
        word
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Arguments {
        Arguments::from_words(line.split(' ').map(OsString::from).collect())
    }

    #[test]
    fn flags_may_stand_before_a_subcommand() {
        let Some(Command::Diagram(diagram)) = parse("-q -p diagram diagram Door").command else {
            panic!("no diagram");
        };
        assert!(diagram.cargo.quiet);
        assert_eq!(diagram.cargo.package, ["diagram"]);
        assert_eq!(diagram.type_name.as_deref(), Some("Door"));
        assert!(parse("-qp solve --bin help").command.is_none());
    }

    #[test]
    fn cargo_gets_its_flags_back() {
        let cargo = parse("--timings -j default -Z x --future-incompat-report")
            .check
            .cargo;
        assert_eq!(cargo.common_flags().last().unwrap(), "-Zx");
        assert_eq!(
            cargo.check_flags(),
            ["--timings", "--future-incompat-report", "--jobs=default"]
        );
    }
}
