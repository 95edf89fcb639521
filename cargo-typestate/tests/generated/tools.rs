//! The two judges of a generated program: the checker, and a real run.

use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use cargo_metadata::diagnostic::{Diagnostic, DiagnosticLevel};
use fastrand::Rng;

use crate::support::{Project, Run, code, macros, manifest, primary_span, scratch};

/// A tenth of the default, so that one hard question does not take most of the time.
const BUDGET: &str = "40000000";

const ITEMS: &str = include_str!("runtime/items.rs");

const IMPORTS: &str = "use std::{cell::*, collections::*, mem, sync::*};\nuse typestate_macros::*;";

/// Code in `running!` is only run, and code in `checking!` is only checked. Neither has a line of its own.
const CHECKING: &str = "macro_rules! running { ($($code:tt)*) => {} } \
                        macro_rules! checking { ($($code:tt)*) => { $($code)* } } ";
const RUNNING: &str = "macro_rules! checking { ($($code:tt)*) => {} } \
                       macro_rules! running { ($($code:tt)*) => { $($code)* } } ";

/// Overflow panics, as the checker assumes. All else makes the build quick.
const PROFILE: &str = "[profile.dev]\ndebug = false\ndebug-assertions = false\noverflow-checks = true\n\
                       incremental = false\ncodegen-units = 1";

const ANNOTATIONS: [&str; 9] = [
    "abstract_set",
    "ensures",
    "never_panics",
    "pure",
    "requires",
    "set_invariant",
    "transition",
    "trusted",
    "typestate",
];

const RUNTIME: [(&str, &str); 6] = [
    ("formulas", include_str!("runtime/formulas.rs")),
    ("observe", include_str!("runtime/observe.rs")),
    ("scenario", include_str!("runtime/scenario.rs")),
    ("search", include_str!("runtime/search.rs")),
    ("small", include_str!("runtime/small.rs")),
    ("stand_ins", include_str!("runtime/stand_ins.rs")),
];

/// The size and the random numbers of each crate, for `usual` functions in all unless more are asked for.
pub fn batches(usual: usize, largest: usize) -> impl Iterator<Item = (usize, Rng)> {
    let number = |name: &str| env::var(name).ok().map(|text| text.parse().expect(name));
    let count = number("GENERATED_COUNT").unwrap_or(usual);
    let mut random = Rng::with_seed(number("GENERATED_SEED").unwrap_or(0) as u64);
    (0..count)
        .step_by(largest)
        .map(move |done| (largest.min(count - done), random.fork()))
}

pub fn shows_all() -> bool {
    env::var_os("SHOW").is_some()
}

pub struct Finding {
    /// Counted from 0 in the source that was given.
    pub line: usize,
    /// The values on entry, if the tool calls them certain.
    pub certain_example: Option<String>,
    pub is_unknown: bool,
    pub text: String,
}

impl Finding {
    fn new(diagnostic: &Diagnostic) -> Finding {
        let notes = || diagnostic.children.iter().map(|child| &child.message);
        let is_unknown = code(diagnostic) == "unknown";
        let is_certain = !is_unknown && !notes().any(|note| note.contains("is not certain"));
        let on_entry = notes().find_map(|note| note.lines().next()?.strip_prefix("on entry:"));
        Finding {
            line: primary_span(diagnostic).line_start - 1,
            certain_example: is_certain.then(|| on_entry.unwrap_or_default().trim().to_owned()),
            is_unknown,
            text: diagnostic.to_string(),
        }
    }
}

/// A pair of crates, one to be checked and one to be run, that are kept between runs of the tests.
#[derive(Clone, Copy)]
pub struct Crates {
    pub name: &'static str,
    /// Lines of a manifest.
    pub dependencies: &'static str,
}

impl Crates {
    pub const fn named(name: &'static str) -> Crates {
        Crates {
            name,
            dependencies: "",
        }
    }

    /// What `cargo typestate` finds in a library.
    pub fn check(self, source: &str) -> Vec<Finding> {
        let mut manifest = manifest(self.name, &format!("{}\n[workspace]", self.dependencies));
        if let Some(other) = env::var_os("GENERATED_MACROS") {
            manifest = manifest.replace(
                &macros(),
                &format!("typestate-macros = {{ path = {other:?} }}"),
            );
        }
        let project = Project::kept(self.name);
        project.write("Cargo.toml", &manifest).write(
            "src/lib.rs",
            &format!(
                "{CHECKING}{source}\n{IMPORTS}\n{}",
                ITEMS.replace("pub ", "")
            ),
        );
        let command = project.command(&["--message-format=json", "--budget", BUDGET]);
        let run = Run::of(&mut with_chosen_tool(command));
        let errors: Vec<Diagnostic> = run
            .diagnostics()
            .map(|found| found.message)
            .filter(|found| found.level == DiagnosticLevel::Error)
            .collect();
        let rendered: String = errors.iter().map(Diagnostic::to_string).collect();
        let status = i32::from(!errors.is_empty());
        assert_eq!(run.status, Some(status), "{rendered}{}", run.stderr);
        run.says(" proved (");
        errors.iter().map(Finding::new).collect()
    }

    /// What a program prints. It is compiled without the macros, and with the files of `runtime`.
    pub fn execute(self, source: &str) -> String {
        self.execute_with(source, &[])
    }

    /// What a program prints, and its MIR.
    pub fn execute_and_print(self, source: &str) -> (String, String) {
        let path = self.runnable().root.join("main.mir");
        let output = self.execute_with(source, &[&format!("--emit=mir={}", path.display())]);
        let mir = fs::read_to_string(path).unwrap();
        (output, mir)
    }

    fn runnable(self) -> Project {
        Project::kept(&format!("{}_run", self.name))
    }

    fn execute_with(self, source: &str, flags: &[&str]) -> String {
        let (project, name) = (self.runnable(), self.name);
        let manifest = format!(
            "[package]\nname = \"{name}\"\nedition = \"2024\"\n[workspace]\n{PROFILE}\n\
             [dependencies]\nruntime = {{ path = {:?} }}\n{}",
            *RUNTIME_ROOT, self.dependencies
        );
        let main = format!("{RUNNING}{source}\nuse {{runtime::*, std::mem}};");
        project
            .write("Cargo.toml", &manifest)
            .write("src/main.rs", &main);
        let target = scratch().join("generated_target");
        let mut cargo = Command::new(env!("CARGO"));
        cargo
            .args(["rustc", "--quiet", "--", "--cap-lints=allow"])
            .args(flags)
            .env("CARGO_TARGET_DIR", &target)
            .current_dir(&project.root);
        Run::of(&mut cargo).exits(0);
        let program = target.join(format!("debug/{name}{}", env::consts::EXE_SUFFIX));
        Run::of(&mut Command::new(program)).exits(0).stdout
    }
}

/// The files of `runtime` as a library, which is built once for all programs.
static RUNTIME_ROOT: LazyLock<PathBuf> = LazyLock::new(|| {
    let project = Project::kept("generated_runtime");
    let mut library = format!("use std::mem;\n{ITEMS}");
    for (module, text) in RUNTIME {
        project.write(&format!("src/{module}.rs"), text);
        library += &format!("mod {module};\npub use {module}::*;\n");
    }
    let manifest = "[package]\nname = \"runtime\"\nedition = \"2024\"\n[workspace]\n";
    project
        .write("Cargo.toml", manifest)
        .write("src/lib.rs", &library);
    project.root
});

/// The same command for the build that `GENERATED_TOOL` names, such as an earlier release.
fn with_chosen_tool(command: Command) -> Command {
    let Some(tool) = env::var_os("GENERATED_TOOL") else {
        return command;
    };
    let mut other = Command::new(tool);
    other
        .args(command.get_args())
        .current_dir(command.get_current_dir().unwrap());
    for (name, value) in command.get_envs() {
        match value {
            Some(value) => other.env(name, value),
            None => other.env_remove(name),
        };
    }
    other
}

/// The text without the tool's attributes.
pub fn without_annotations(mut text: &str) -> String {
    let mut plain = String::new();
    while let Some((before, after)) = text.split_once("#[") {
        plain += before;
        text = after;
        if ANNOTATIONS.iter().any(|name| after.starts_with(name)) {
            let mut depth = 1;
            let end = after.find(|letter| {
                depth += i32::from(letter == '[') - i32::from(letter == ']');
                depth == 0
            });
            text = &after[end.unwrap() + 1..];
        } else {
            plain += "#[";
        }
    }
    plain + text
}

/// Makes each ` - ` and ` -= ` wrap as in a release build, while other overflows still panic, and
/// lets each run choose whether it has debug assertions.
pub fn for_any_build(code: &str) -> String {
    code.replace("debug_assert!", "assert_if_debug!")
        .replace(" - ", " - Wrap - ")
        .replace(" -= ", " -= Wrap | ")
}
