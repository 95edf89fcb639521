//! Checks each file under `tests/cases` of the repository as the `lib.rs` of a crate.
//!
//! A paragraph (lines between blank lines) that holds `//~ code` or `//~ code|other` must get a
//! finding with such a code, and no error with another. Every other paragraph must get no error.
//! `refused`, `exposed` and rustc's own codes can be named too; `error` is a rustc error without one.
//!
//! First lines like `//@ dependencies: indexmap = "2", tokio = { version = "1", features = ["sync"] }`
//! give the crate dependencies, and `//@ edition: 2015` gives it an edition.
//!
//! `CASES=core/pool,locks cargo test -p cargo-typestate cases::` checks only some files. A word is a
//! file's `name` or `group/name`, or else a part of those, such as `core/`. Each finding that is
//! not expected is printed; with `SHOW=1` and `-- --nocapture` the others are too.
//! `CASES_TOOLCHAIN=nightly` compiles them with that toolchain of rustup's, and `CASES_RUST=FOLDER`
//! with the `cargo` and `rustc` in that folder.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Mutex;
use std::{env, fs};

use cargo_metadata::Message;
use cargo_metadata::diagnostic::{Diagnostic, DiagnosticLevel};

use crate::support::{Project, Run, code, manifest, primary_span, repository};

#[test]
fn every_case_gets_its_verdicts() {
    check(&[]);
}

#[test]
fn qfbapa_alone_gives_the_same_verdicts() {
    check(&["--engine=qfbapa"]);
}

struct Case {
    /// `group/name`
    name: String,
    package: String,
    path: PathBuf,
    text: String,
}

struct Paragraph<'a> {
    lines: Range<usize>,
    /// For each marker, the codes that meet it.
    markers: Vec<Vec<&'a str>>,
}

fn check(flags: &[&str]) {
    let all = all_cases();
    let words = env::var("CASES").unwrap_or_default();
    let chosen: Vec<&str> = words
        .split(',')
        .flat_map(|word| names_meant_by(word, &all))
        .collect();
    let cases: Vec<&Case> = all
        .iter()
        .filter(|case| chosen.contains(&case.name.as_str()))
        .collect();
    if cases.is_empty() {
        return;
    }

    let mut arguments = vec!["--message-format=json", "--keep-going"];
    arguments.extend(flags);
    arguments.extend(cases.iter().flat_map(|case| ["-p", &case.package]));
    let mut command = workspace(&all).command(&arguments);
    if let Some(toolchain) = env::var_os("CASES_TOOLCHAIN") {
        // Without these, rustup's own `cargo` and `rustc` are run.
        command
            .env_remove("CARGO")
            .env_remove("RUSTC")
            .env("RUSTUP_TOOLCHAIN", toolchain);
    }
    if let Some(folder) = env::var_os("CASES_RUST").map(PathBuf::from) {
        command
            .env("CARGO", folder.join("cargo"))
            .env("RUSTC", folder.join("rustc"));
    }
    let run = Run::of(&mut command);
    let diagnostics: Vec<_> = run.diagnostics().collect();
    let compiled: Vec<String> = compiled_crates(&run);

    let mut problems = Vec::new();
    let mut status = 0;
    for case in &cases {
        let found: Vec<&Diagnostic> = diagnostics
            .iter()
            .filter(|found| found.target.name == case.package)
            .map(|found| &found.message)
            .collect();
        if env::var_os("SHOW").is_some() {
            found.iter().for_each(|diagnostic| print!("{diagnostic}"));
        }
        if found.is_empty() && !compiled.contains(&case.package) {
            problems.push(format!("{}: not compiled", case.name));
        }
        problems.extend(
            case.problems(&found)
                .iter()
                .map(|problem| format!("{}: {problem}", case.name)),
        );
        status = found
            .iter()
            .map(|diagnostic| status_for(diagnostic))
            .fold(status, i32::max);
    }
    if run.status != Some(status) || run.stderr.contains("error: cannot check") {
        problems.push(format!(
            "exit status {:?}, expected {status}\n{}",
            run.status, run.stderr
        ));
    }
    println!(
        "{}",
        run.stderr
            .lines()
            .rfind(|line| line.contains(" proved ("))
            .unwrap_or_default()
    );
    assert!(
        problems.is_empty(),
        "\n{}\n{} problems in {} files",
        problems.join("\n"),
        problems.len(),
        cases.len()
    );
}

impl Case {
    fn problems(&self, found: &[&Diagnostic]) -> Vec<String> {
        let paragraphs = paragraphs(&self.text);
        let is_in = |diagnostic: &Diagnostic, paragraph: &Paragraph| {
            let span = primary_span(diagnostic);
            self.path.ends_with(&span.file_name) && paragraph.lines.contains(&span.line_start)
        };
        let mut problems = Vec::new();
        for paragraph in &paragraphs {
            for codes in &paragraph.markers {
                if !found
                    .iter()
                    .any(|found| is_in(found, paragraph) && codes.contains(&code(found)))
                {
                    let (codes, line) = (codes.join("|"), paragraph.lines.start);
                    problems.push(format!(
                        "MISSED {codes} at line {line}: {}",
                        self.item(paragraph)
                    ));
                }
            }
        }
        for error in found.iter().filter(|found| {
            !matches!(
                found.level,
                DiagnosticLevel::Warning | DiagnosticLevel::Note
            )
        }) {
            let paragraph = paragraphs.iter().find(|paragraph| is_in(error, paragraph));
            let expected = paragraph
                .map(|paragraph| paragraph.markers.concat())
                .unwrap_or_default();
            if !expected.contains(&code(error)) {
                let kind = if expected.is_empty() {
                    "false alarm"
                } else {
                    "wrong code"
                };
                problems.push(format!("{kind}\n{}", error.to_string().trim_end()));
            }
        }
        problems
    }

    /// The line that names the paragraph's item.
    fn item(&self, paragraph: &Paragraph) -> &str {
        let mut lines = self
            .text
            .lines()
            .skip(paragraph.lines.start - 1)
            .take(paragraph.lines.len());
        let item = lines.find(|line| {
            line.split(' ')
                .any(|word| ["fn", "struct", "enum"].contains(&word))
        });
        item.unwrap_or_default().trim()
    }

    /// The header's entries, each on a line.
    fn dependencies(&self) -> String {
        let lines = self.text.lines();
        let header: Vec<&str> = lines
            .map_while(|line| line.strip_prefix("//@ dependencies:"))
            .collect();
        let header = header.join(",");
        let mut depth = 0;
        let entries = header.split(|character| {
            depth += i32::from(character == '{') - i32::from(character == '}');
            character == ',' && depth == 0
        });
        entries.collect::<Vec<_>>().join("\n")
    }
}

fn names_meant_by<'a>(word: &str, cases: &'a [Case]) -> Vec<&'a str> {
    let word = word
        .trim_start_matches("tests/cases/")
        .trim_end_matches(".rs");
    let is_whole = |name: &str| name == word || name.ends_with(&format!("/{word}"));
    let mut names: Vec<&str> = cases.iter().map(|case| case.name.as_str()).collect();
    names.retain(|name| name.contains(word));
    if names.iter().any(|name| is_whole(name)) {
        names.retain(|name| is_whole(name));
    }
    assert!(!names.is_empty(), "no case matches `{word}`");
    names
}

fn all_cases() -> Vec<Case> {
    let entries = |folder: PathBuf| {
        fs::read_dir(folder)
            .unwrap()
            .map(|entry| entry.unwrap().path())
    };
    let folder = repository().join("tests").join("cases");
    let groups = entries(folder.clone()).filter(|path| path.is_dir());
    let mut paths: Vec<PathBuf> = groups
        .flat_map(entries)
        .filter(|path| path.extension() == Some("rs".as_ref()))
        .collect();
    paths.sort();
    let cases = paths.into_iter().map(|path| {
        let name = path
            .strip_prefix(&folder)
            .unwrap()
            .with_extension("")
            .to_str()
            .unwrap()
            .replace('\\', "/");
        Case {
            package: format!("case_{}", name.replace(['/', '-'], "_")),
            text: fs::read_to_string(&path).unwrap(),
            name,
            path,
        }
    });
    cases.collect()
}

fn workspace(cases: &[Case]) -> Project {
    static WRITING: Mutex<()> = Mutex::new(());
    let _writing = WRITING.lock();
    let project = Project::kept("cases");
    for case in cases {
        let rest = format!("{}\n\n[lib]\npath = {:?}", case.dependencies(), case.path);
        let mut text = manifest(&case.package, &rest);
        if let Some(edition) = case
            .text
            .lines()
            .find_map(|line| line.strip_prefix("//@ edition: "))
        {
            text = text.replace("edition = \"2024\"", &format!("edition = \"{edition}\""));
        }
        project.write(&format!("{}/Cargo.toml", case.package), &text);
    }
    let members: Vec<&str> = cases.iter().map(|case| case.package.as_str()).collect();
    project.write(
        "Cargo.toml",
        &format!("[workspace]\nresolver = \"3\"\nmembers = {members:?}\n"),
    );
    project
}

fn paragraphs(text: &str) -> Vec<Paragraph<'_>> {
    let mut paragraphs: Vec<Paragraph> = Vec::new();
    for (number, line) in (1..)
        .zip(text.lines())
        .filter(|(_, line)| !line.trim().is_empty())
    {
        if paragraphs
            .last()
            .is_none_or(|last| last.lines.end != number)
        {
            paragraphs.push(Paragraph {
                lines: number..number,
                markers: Vec::new(),
            });
        }
        let paragraph = paragraphs.last_mut().unwrap();
        paragraph.lines.end += 1;
        let marker = line
            .split_once("//~")
            .and_then(|(_, rest)| rest.split_whitespace().next());
        paragraph
            .markers
            .extend(marker.map(|codes| codes.split('|').collect()));
    }
    paragraphs
}

fn compiled_crates(run: &Run) -> Vec<String> {
    let names = run.messages().filter_map(|message| match message {
        Message::CompilerArtifact(artifact) => Some(artifact.target.name),
        _ => None,
    });
    names.collect()
}

/// The least exit status of a run that gives this diagnostic.
fn status_for(diagnostic: &Diagnostic) -> i32 {
    let is_finding = diagnostic
        .code
        .as_ref()
        .is_some_and(|code| code.code.starts_with("typestate::"));
    match diagnostic.level {
        DiagnosticLevel::Warning | DiagnosticLevel::Note => 0,
        _ if is_finding && code(diagnostic) != "refused" => 1,
        _ => 2,
    }
}
