//! The models of other crates against real runs, on seeded sequences of the calls in `other_crates.txt`.
//!
//! The tool is asked to prove that a sequence does *not* give what it really gives, or that it never
//! panics where it does. It must prove neither.

use std::process::Command;

use crate::support::{Project, Run, manifest, primary_span, scratch};

const DEPENDENCIES: &str = r#"bytes = "1"
fixedbitset = "0.5"
hashbrown = "0.15"
indexmap = "2"
slab = "0.4"
smallvec = "1"
[workspace]"#;

const IMPORTS: &str = "#![allow(warnings)] use {bytes::*, hashbrown::hash_map::RawEntryMut, \
    indexmap::map::MutableKeys, std::io::{Read, Seek, Write}, std::sync::Arc};";

/// The ways to make the value `s`, the calls on it, and what is asked of it afterwards.
#[derive(Default)]
struct Subject<'a> {
    makers: Vec<&'a str>,
    calls: Vec<&'a str>,
    questions: Vec<&'a str>,
}

#[test]
fn no_model_contradicts_a_real_run() {
    let number = |name: &str| std::env::var(name).ok().and_then(|text| text.parse().ok());
    let mut random = fastrand::Rng::with_seed(number("GENERATED_SEED").unwrap_or(1));
    let rounds = 0..number("GENERATED_COUNT").unwrap_or(1);
    let bodies: Vec<String> = rounds.flat_map(|_| bodies(&mut random)).collect();
    let outcomes = real_outcomes(&bodies);

    let (mut source, mut false_claims) = (vec![IMPORTS.to_owned()], Vec::new());
    for (index, (body, outcome)) in bodies.iter().zip(&outcomes).enumerate() {
        let mut claim = |name: &str, claim: String| {
            source.push(format!(
                "#[typestate_macros::{claim}] pub fn {name}{index}() -> u64 {{ {body} }}"
            ));
            source.len()
        };
        false_claims.push(match outcome {
            Some(real) => {
                claim("exact", format!("ensures(result == {real})"));
                claim("wrong", format!("ensures(result != {real})"))
            }
            None => claim("wrong", "never_panics".to_owned()),
        });
    }
    let project = Project::kept("other_crates");
    project.write("Cargo.toml", &manifest("other_crates", DEPENDENCIES));
    project.write("src/lib.rs", &source.join("\n"));
    let run = project.run(&["--message-format=json", "--lib"]).exits(1);
    let lines = run
        .diagnostics()
        .map(|found| primary_span(&found.message).line_start);
    let reported: Vec<usize> = lines.collect();

    let proved = false_claims.iter().filter(|line| !reported.contains(line));
    let proved: Vec<&str> = proved.map(|line| &*source[line - 1]).collect();
    assert!(
        proved.is_empty(),
        "false claims are proved:\n{}",
        proved.join("\n")
    );
    let true_claims: Vec<usize> = (2..=source.len())
        .filter(|line| !false_claims.contains(line))
        .collect();
    let exact = true_claims
        .iter()
        .filter(|line| !reported.contains(line))
        .count();
    println!(
        "{} sequences; {exact} of {} true claims are proved",
        bodies.len(),
        true_claims.len()
    );
    assert!(
        2 * exact > true_claims.len(),
        "most calls should have a model"
    );
}

/// For each call, one function that gives its result and one that asks about what it leaves.
fn bodies(random: &mut fastrand::Rng) -> Vec<String> {
    let mut bodies = Vec::new();
    for subject in subjects() {
        for (index, call) in subject.calls.iter().chain(&subject.questions).enumerate() {
            let mut pick = |lines: &[&str]| lines[random.usize(..lines.len())].to_owned();
            let start = format!(
                "let mut s = {}; {};",
                pick(&subject.makers),
                pick(&subject.calls)
            );
            let question = pick(&subject.questions);
            bodies.extend((!call.ends_with(';')).then(|| format!("{start} ({call}) as u64")));
            bodies.extend(
                (index < subject.calls.len())
                    .then(|| format!("{start} {call}; ({question}) as u64")),
            );
        }
    }
    let mut small = |letter| {
        if letter == '$' {
            random.char('0'..='3')
        } else {
            letter
        }
    };
    bodies
        .iter()
        .map(|body| body.chars().map(&mut small).collect())
        .collect()
}

fn subjects() -> Vec<Subject<'static>> {
    let paragraphs = include_str!("other_crates.txt").split("\n\n").skip(1);
    let subject = |paragraph: &'static str| {
        let mut subject = Subject::default();
        for line in paragraph.lines() {
            match line.split_at(2) {
                ("= ", maker) => subject.makers.push(maker),
                ("? ", question) => subject.questions.push(question),
                _ => subject.calls.push(line),
            }
        }
        subject
    };
    paragraphs.map(subject).collect()
}

/// What each body gives, or nothing if it panics.
fn real_outcomes(bodies: &[String]) -> Vec<Option<u64>> {
    let runs = bodies
        .iter()
        .map(|body| format!("show(|| {{ {body} }});\n"));
    let main = format!(
        "{IMPORTS}\nfn show(run: fn() -> u64) {{ println!(\"{{:?}}\", std::panic::catch_unwind(run).ok()) }}\n\
         fn main() {{ {} }}",
        runs.collect::<String>()
    );
    let project = Project::kept("other_crates_run");
    let package = "[package]\nname = \"run\"\nedition = \"2024\"\n[profile.dev]\ndebug = false\n[dependencies]";
    project
        .write("Cargo.toml", &format!("{package}\n{DEPENDENCIES}"))
        .write("src/main.rs", &main);
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["run", "-q"]).current_dir(&project.root);
    cargo
        .env("CARGO_TARGET_DIR", scratch().join("target"))
        .env("RUST_BACKTRACE", "0");
    let output = Run::of(&mut cargo).exits(0).stdout;
    let outcome = |line: &str| line.strip_prefix("Some(")?.strip_suffix(')')?.parse().ok();
    assert_eq!(output.lines().count(), bodies.len());
    output.lines().map(outcome).collect()
}
