//! After any sequence of edits, a crate that is compiled incrementally has the MIR and the verdict
//! of its twin, which is compiled from nothing each time.
//!
//! `EDITS_SEED=7 EDITS_STEPS=200` tries another and longer sequence.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

use cargo_metadata::Message;
use fastrand::Rng;

use crate::support::*;

/// Each `«a¦b»` is a choice that an edit can change. One that starts with `!` is no edit of a body.
const LIBRARY: &str = r#"«¦// moved
¦

/* ä */ »use std::collections::BTreeSet;
use typestate_macros::*;
pub mod far;
const STEP: u32 = «!1¦2»;
static NAMES: [&str; 1] = [«"a"¦"bc"»];
macro_rules! bump { ($n:expr) => { $n += «1¦ 1¦3» } }

#[set_invariant(self.used <= self.limit«¦ && self.used < 100»)]
pub struct Quota { used: u32, limit: u32 }

impl Quota {
    pub fn take(&mut self) { if self.used «<¦<=» self.limit { self.used += STEP; } }«¦
»
    pub fn by_macro(&mut self) { if self.used < self.limit { bump!(self.used); } }
    fn room(&self) -> bool { «self.used < self.limit¦true¦NAMES.len() > 0 && self.used < self.limit» }
    pub fn by_helper(&mut self) { if self.room() { self.used += 1; } }
    pub fn by_closure(&mut self) {
        «¦let unused = || 7;¦let unused = (|| || 1, || 2);»
        let mut add = «|| self.used = 0¦|| self.used = 9¦|| (|| self.used += 1)()»;
        add();
    }
    pub async fn later(&mut self) {
        «¦async {}.await;»
        self.used = «0¦async { 5 }.await¦self.limit»;
    }
    pub fn in_tests_only(&mut self) { if «true¦cfg!(debug_assertions)» { return; } self.used += 1; }
    «!¦pub fn force(&mut self) { self.used += 1; }»
    #[cfg(feature = "extra")] pub fn extra(&mut self) { self.limit = 0; }
}

pub struct Guard<'a>(&'a mut u32);
«!¦impl Drop for Guard<'_> { fn drop(&mut self) { *self.0 = 9; } }»
pub fn guarded(quota: &mut Quota) { let _guard = Guard(&mut quota.used); }

pub trait Size { fn size(&self) -> u8 { «1¦0» } }
impl Size for Quota { «!¦fn size(&self) -> u8 { 0 }» }
#[never_panics] pub fn share(quota: &Quota) -> u8 { 100 / quota.size() }

#[never_panics] pub fn constants() -> u8 { 100 / *&(«1 + 1¦1 - 1») + 1 / «1¦const { 2 - 2 }¦const { 2 - 1 }» }
#[ensures(result «>¦>=¦<» 0)] pub fn hidden() -> i8 { maker()() }
fn maker() -> impl Fn() -> i8 { «|| 1¦|| 0¦{ let n = 3; move || n }» }

#[set_invariant(disjoint(self.idle, self.busy))]
pub struct Pool { idle: BTreeSet<u8>, busy: BTreeSet<u8> }
impl Pool { pub fn lend(&mut self, id: u8) { «self.idle.remove(&id);¦» self.busy.insert(id); } }
"#;

const FAR: &str = "«¦\n\n»macro_rules! kinds { ($($kind:ident $divisor:expr),*) => {$(
    pub struct $kind;
    impl $kind { #[typestate_macros::never_panics] pub fn share(&self) -> u32 { let n = $divisor; 9 / n } }
)*} }
kinds!(A «1¦0», B «1¦0¦line!()»);
#[macro_export] macro_rules! checked { () => { «true¦cfg!(debug_assertions)» } }
#[typestate_macros::ensures(result > «0¦1»)] pub fn positive() -> u8 { «2¦1» }
";

const PROGRAM: &str = "«¦\n»fn main() { «¦println!(\"{}\", 1);» }
#[typestate_macros::never_panics] fn divide() -> u8 { 9 / (twin::far::positive() - «0¦1») }
#[typestate_macros::never_panics] fn guarded() { if !twin::checked!() { panic!() } }
";

const FILES: [(&str, &str); 3] = [("lib.rs", LIBRARY), ("far.rs", FAR), ("main.rs", PROGRAM)];
const TWINS: [&str; 2] = ["kept", "anew"];

#[test]
fn every_sequence_of_edits_ends_as_a_clean_run_does() {
    let setting =
        |name: &str, default: u64| env::var(name).map_or(default, |value| value.parse().unwrap());
    let (mut random, steps) = (
        Rng::with_seed(setting("EDITS_SEED", 1)),
        setting("EDITS_STEPS", 16),
    );
    let mut twins = Twins::new();
    let (mut updates, mut counts) = (0, Vec::new());
    for step in 0..steps {
        match step % 8 {
            2 => twins.fail_to_compile(&mut random),
            4 => twins.edit(&mut random, Kind::Declaration),
            6 if step % 16 == 6 => twins.interrupt(&mut random),
            6 => twins.toggle_feature(),
            _ => {}
        }
        (0..3).for_each(|_| twins.edit(&mut random, Kind::Body));
        let run = twins.run().exits(1);
        let [kept, anew] = TWINS.map(|twin| Outcome::of(twin, &run));
        assert_eq!(kept.findings, anew.findings, "step {step}");
        for (kept, anew) in kept.outputs.iter().zip(&anew.outputs) {
            let [kept, anew] = [kept, anew].map(|output| bodies(output));
            let differing = kept.iter().zip(&anew).find(|(kept, anew)| kept != anew);
            assert_eq!((differing, kept.len()), (None, anew.len()), "step {step}");
        }
        // Only a rustc that prints everything leaves this file.
        updates += kept
            .outputs
            .iter()
            .filter(|output| !output.join("mir.errors").exists())
            .count();
        counts.push(
            kept.outputs
                .iter()
                .map(|output| kept_entries(output))
                .max()
                .unwrap(),
        );
    }
    assert!(
        updates as u64 >= steps / 2,
        "only {updates} printouts were brought up to date"
    );
    // One printout, and the last two sessions with their locks.
    assert!(counts.iter().all(|count| *count <= 5), "{counts:?}");
}

#[test]
fn an_unstable_feature_stays_an_error() {
    let project = Project::library("unstable", &format!("#![feature(never_type)] {SOUND}"));
    let is_nightly = Run::of(std::process::Command::new("rustc").arg("-V"))
        .stdout
        .contains("nightly");
    let run = Run::of(
        project
            .command(&[])
            .env_remove("RUSTC_BOOTSTRAP")
            .env("CARGO_INCREMENTAL", "1"),
    );
    assert_eq!(run.stderr.contains("E0554"), !is_nightly, "{}", run.stderr);
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Body,
    Declaration,
}

/// Some text, and the choice that follows it.
struct Piece {
    file: &'static str,
    text: &'static str,
    kind: Kind,
    options: Vec<&'static str>,
    chosen: usize,
}

struct Twins {
    project: Project,
    pieces: Vec<Piece>,
    flags: Vec<&'static str>,
}

impl Twins {
    fn new() -> Twins {
        let project = Project::new("edits");
        let profiles = "[profile.dev.package]\nkept.incremental = true\nanew.incremental = false";
        project.write(
            "Cargo.toml",
            &format!("[workspace]\nresolver = '3'\nmembers = {TWINS:?}\n{profiles}\n"),
        );
        for twin in TWINS {
            let rest = "[features]\nextra = []\n[lib]\nname = 'twin'\n[[bin]]\nname = 'program'\npath = 'src/main.rs'";
            project.write(&format!("{twin}/Cargo.toml"), &manifest(twin, rest));
        }
        let pieces = FILES.iter().flat_map(|(file, template)| {
            template.split('»').map(|piece| {
                let (text, choice) = piece.split_once('«').unwrap_or((piece, ""));
                let kind = if choice.starts_with('!') {
                    Kind::Declaration
                } else {
                    Kind::Body
                };
                let options = choice.trim_start_matches('!').split('¦').collect();
                Piece {
                    file,
                    text,
                    kind,
                    options,
                    chosen: 0,
                }
            })
        });
        Twins {
            project,
            pieces: pieces.collect(),
            flags: vec!["--workspace", "--message-format=json"],
        }
    }

    fn edit(&mut self, random: &mut Rng, kind: Kind) {
        let choices = self
            .pieces
            .iter_mut()
            .filter(|piece| piece.kind == kind && piece.options.len() > 1);
        let piece = random.choice(choices.collect::<Vec<_>>()).unwrap();
        piece.chosen = (piece.chosen + random.usize(1..piece.options.len())) % piece.options.len();
    }

    fn toggle_feature(&mut self) {
        if self
            .flags
            .pop_if(|flag| *flag == "--all-features")
            .is_none()
        {
            self.flags.push("--all-features");
        }
    }

    fn fail_to_compile(&mut self, random: &mut Rng) {
        self.edit(random, Kind::Body);
        self.write("const _: () = { let text: String = 1; };");
        Run::of(&mut self.command())
            .exits(2)
            .says("could not compile");
    }

    /// Kills a run once rustc has cached an edit, but before the tool has seen its bodies.
    fn interrupt(&mut self, random: &mut Rng) {
        (0..3).for_each(|_| self.edit(random, Kind::Body));
        self.write(" ");
        #[cfg(unix)]
        {
            use std::os::unix::process::CommandExt;

            let stop = "\"$@\" || exit\ncase \"$*\" in *always-encode-mir*) kill -KILL 0;; esac";
            let wrapper = self.project.script("stop", stop);
            assert_eq!(
                Run::of(
                    self.command()
                        .process_group(0)
                        .env("RUSTC_WRAPPER", wrapper)
                )
                .status,
                None
            );
        }
    }

    fn run(&self) -> Run {
        // A fault that always stays, so that the exit status is known.
        self.write("#[never_panics] pub fn always() { panic!() }");
        Run::of(&mut self.command())
    }

    fn command(&self) -> std::process::Command {
        let mut command = self.project.command(&self.flags);
        command.env_remove("CARGO_INCREMENTAL").env_remove("CI");
        command
    }

    fn write(&self, end_of_library: &str) {
        let mut texts: BTreeMap<&str, String> = BTreeMap::new();
        for piece in &self.pieces {
            texts
                .entry(piece.file)
                .or_default()
                .extend([piece.text, piece.options[piece.chosen]]);
        }
        texts.entry("lib.rs").or_default().push_str(end_of_library);
        for (twin, (file, text)) in TWINS
            .iter()
            .flat_map(|twin| texts.iter().map(move |file| (twin, file)))
        {
            self.project.write(&format!("{twin}/src/{file}"), text);
        }
    }
}

/// What a run has found in one twin, without that twin's name.
struct Outcome {
    findings: Vec<String>,
    /// The directories that its library and its program were printed into.
    outputs: Vec<PathBuf>,
}

impl Outcome {
    fn of(twin: &str, run: &Run) -> Outcome {
        let is_own = |source: &str| source.contains(&format!("/{twin}/src/"));
        let findings = run
            .diagnostics()
            .filter(|found| is_own(found.target.src_path.as_str()));
        let outputs = run.messages().filter_map(|message| match message {
            Message::CompilerArtifact(made) if is_own(made.target.src_path.as_str()) => {
                entries(made.filenames[0].with_extension("typestate").as_ref()).pop()
            }
            _ => None,
        });
        Outcome {
            findings: findings
                .map(|found| without_twin(&found.message.to_string()))
                .collect(),
            outputs: outputs.collect(),
        }
    }
}

fn without_twin(text: &str) -> String {
    text.replace("anew/src/", "kept/src/")
}

fn entries(directory: &Path) -> Vec<PathBuf> {
    fs::read_dir(directory)
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path())
        .collect()
}

/// The number of printouts of a crate, and of rustc's sessions and their locks.
fn kept_entries(output: &Path) -> usize {
    let outputs = output.parent().unwrap();
    let caches = entries(&outputs.with_extension("typestate-cache"));
    entries(outputs).len() + caches.iter().flat_map(|cache| entries(cache)).count()
}

/// The statements of each function with their spans, sorted, without what differs between any two
/// runs: the numbers of allocations and sections, and rustc's remarks on constants.
fn bodies(output: &Path) -> Vec<String> {
    let text = without_twin(&fs::read_to_string(output.join("mir.txt")).unwrap());
    let word =
        |word: &str| match word.contains("alloc") || word.matches(char::is_numeric).count() > 14 {
            true => word.replace(char::is_numeric, ""),
            false => word.to_owned(),
        };
    let body = |item: &str| {
        let lines = item
            .lines()
            .take_while(|line| *line != "}")
            .filter(|line| !line.trim().starts_with("//"));
        lines
            .flat_map(str::split_whitespace)
            .map(word)
            .collect::<Vec<_>>()
            .join(" ")
    };
    let mut bodies: Vec<String> = text.split("\nfn ").skip(1).map(body).collect();
    bodies.sort();
    bodies
}
