//! No method that was proved breaks a clause over cells, or a balance, in any interleaving that loom explores.

use std::collections::BTreeMap;
use std::env;
use std::ops::Range;
use std::process::Command;

use fastrand::Rng;

use crate::grammar::{Grammar, Writer};
use crate::support::{Project, Run};
use crate::tools::{Crates, batches, shows_all};

const NAME: &str = "generated_concurrent";
const GRAMMAR: &str = include_str!("grammars/concurrent.txt");
const SUBJECT: &str = include_str!("runtime/subject.rs");
const SCHEDULES: &str = include_str!("runtime/schedules.rs");

/// The variants of `Topic` in the schedules. Each has a rule of the same name.
const TOPICS: [&str; 4] = ["Atomic", "Lock", "Locks", "Books"];

const FAULT_RATES: [f64; 3] = [0.0, 0.1, 0.3];

const CLAUSES: &str = "\
#[set_invariant(inside(self.count) <= self.most, inside(self.items).len() <= self.most)]
#[set_invariant(inside(self.low) <= inside(self.high))]
#[balance(inside(self.open) == inside(self.idle).len() + held::<Lease>())]";

const MANIFEST: &str = r#"
[package]
name = "schedules"
edition = "2024"

[dependencies]
loom = "0.7"

[profile.dev]
debug = false
overflow-checks = false

[workspace]
"#;

#[derive(Debug, Default)]
struct Counts {
    methods: usize,
    executions: usize,
    proved: usize,
    /// Reported, and some execution fails.
    caught: usize,
    /// Proved, and some execution fails.
    missed: usize,
    /// Reported, and no execution fails.
    false_alarms: usize,
}

struct Method {
    topic: &'static str,
    text: String,
    lines: Range<usize>,
}

#[test]
fn proved_methods_fail_in_no_interleaving() {
    let mut counts = Counts::default();
    let mut problems = Vec::new();
    for (count, random) in batches(40, 250) {
        problems.extend(judge(&generate(count, random), &mut counts));
        println!("{counts:?}");
    }
    assert!(problems.is_empty(), "\n{}", problems.join("\n"));
    assert!(counts.proved * 4 > counts.methods, "too few are proved");
    assert!(counts.caught * 10 > counts.methods, "too few have a fault");
}

fn generate(count: usize, random: Rng) -> Vec<Method> {
    let grammar = Grammar::parse(&[GRAMMAR]);
    let mut writer = Writer::new(&grammar, random);
    let mut line = 0;
    let methods = (0..count).map(|number| {
        let topic = TOPICS[number % TOPICS.len()];
        writer.fault_rate = FAULT_RATES[writer.random.usize(..FAULT_RATES.len())];
        let body = writer.draw(&format!("$body[[STEP={}]]", topic.to_lowercase()));
        let text = format!(
            "impl Shared {{ pub async fn m{number}(self: &Arc<Self>, k: usize, lease: &mut Lease, out: &mut Vec<Lease>) {{\n{body}\n}} }}\n"
        );
        let lines = line..line + text.lines().count();
        line = lines.end;
        Method { topic, text, lines }
    });
    methods.collect()
}

fn judge(methods: &[Method], counts: &mut Counts) -> Vec<String> {
    let code: String = methods.iter().map(|method| method.text.as_str()).collect();
    let annotated = SUBJECT
        .replace(
            "pub struct Shared",
            &format!("{CLAUSES}\npub struct Shared"),
        )
        .replace(
            "pub struct Lease",
            "#[holds(self.shared, self.item.is_some() as usize)]\npub struct Lease",
        );
    let findings = Crates::named(NAME).check(&format!(
        "{code}use std::{{sync::atomic::AtomicUsize, thread}};\n{annotated}"
    ));
    if let Some(stray) = findings
        .iter()
        .find(|finding| finding.line >= code.lines().count())
    {
        panic!("in no method:\n{}", stray.text);
    }
    let output = explore(methods, &code);
    let outcomes: BTreeMap<usize, (usize, &str)> = output.lines().map(outcome).collect();
    let mut problems = Vec::new();
    for (number, method) in methods.iter().enumerate() {
        let (executions, failure) = outcomes[&number];
        counts.methods += 1;
        counts.executions += executions;
        match (
            findings
                .iter()
                .find(|finding| method.lines.contains(&finding.line)),
            failure,
        ) {
            (None, "") => counts.proved += 1,
            (None, _) => {
                counts.missed += 1;
                problems.push(format!("MISSED with {failure}\n{}", method.text));
            }
            (Some(finding), "") => {
                counts.false_alarms += 1;
                if shows_all() {
                    println!("FALSE ALARM\n{}{}", method.text, finding.text);
                }
            }
            (Some(_), _) => counts.caught += 1,
        }
    }
    problems
}

/// Reads a line of the schedules: the method, its executions, and the setting that fails if any.
fn outcome(line: &str) -> (usize, (usize, &str)) {
    let [number, executions, failure] = line.splitn(3, ' ').collect::<Vec<&str>>()[..] else {
        panic!("no outcome: {line}");
    };
    (
        number.parse().unwrap(),
        (executions.parse().unwrap(), failure),
    )
}

/// What the schedules print for these methods, compiled against loom's locks and atomics.
fn explore(methods: &[Method], code: &str) -> String {
    let rows = methods.iter().enumerate().map(|(number, method)| {
        format!(
            "(Topic::{}, |shared, k, lease, out| Box::pin(shared.m{number}(k, lease, out))),\n",
            method.topic
        )
    });
    let table = format!(
        "const METHODS: &[(Topic, Method)] = &[{}];",
        rows.collect::<String>()
    );
    let project = Project::kept(NAME);
    project.write("run/Cargo.toml", MANIFEST);
    project.write(
        "run/src/main.rs",
        &format!("#![allow(warnings)]\n{SCHEDULES}{SUBJECT}{code}{table}"),
    );
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo
        .args(["run", "--quiet", "--target-dir=target"])
        .current_dir(project.root.join("run"));
    Run::of(&mut cargo).exits(0).stdout
}
