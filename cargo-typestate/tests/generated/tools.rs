//! The two judges of a generated program: the checker, and a real run.

use std::env;
use std::process::Command;

use cargo_metadata::diagnostic::{Diagnostic, DiagnosticLevel};
use fastrand::Rng;

use crate::support::{Project, Run, code, manifest, primary_span};

/// A twentieth of the default, so that one hard question does not take most of the time.
const BUDGET: &str = "100000000";

const ITEMS: &str = include_str!("runtime/items.rs");

const RUNTIME: [(&str, &str); 5] = [
    ("formulas", include_str!("runtime/formulas.rs")),
    ("observe", include_str!("runtime/observe.rs")),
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

/// What `cargo typestate` finds in a library.
pub fn check(name: &str, source: &str) -> Vec<Finding> {
    let imports = "use std::{cell::*, collections::*, mem, sync::*};\nuse typestate_macros::*;";
    let run = Project::kept(name)
        .write("Cargo.toml", &manifest(name, "[workspace]"))
        .write("src/lib.rs", &format!("{source}\n{imports}\n{ITEMS}"))
        .run(&["--message-format=json", "--budget", BUDGET]);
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

/// What a program prints. It is compiled by rustc alone, with the files of `runtime`.
pub fn execute(name: &str, source: &str) -> String {
    let project = Project::kept(name);
    let mut main = format!("{source}\nuse std::mem;\n{ITEMS}");
    for (module, text) in RUNTIME {
        project.write(&format!("run/{module}.rs"), text);
        main += &format!("mod {module};\nuse {module}::*;\n");
    }
    project.write("run/main.rs", &main);
    let program = project
        .root
        .join(format!("run/main{}", env::consts::EXE_SUFFIX));
    let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()));
    rustc
        .args(["--edition=2024", "--cap-lints=allow", "-Coverflow-checks"])
        .args(["-Cdebug-assertions=off", "run/main.rs", "-o"])
        .arg(&program)
        .current_dir(&project.root);
    Run::of(&mut rustc).exits(0);
    Run::of(&mut Command::new(program)).exits(0).stdout
}

/// Makes each ` - ` and ` -= ` wrap as in a release build, while other overflows still panic, and
/// lets each run choose whether it has debug assertions.
pub fn for_any_build(code: &str) -> String {
    code.replace("debug_assert!", "assert_if_debug!")
        .replace(" - ", " - Wrap - ")
        .replace(" -= ", " -= Wrap | ")
}
