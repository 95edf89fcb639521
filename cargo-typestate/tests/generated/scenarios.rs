//! No small program about typestates, drops and formulas is proved if one of its runs fails.

use std::collections::BTreeMap;
use std::ops::Range;

use fastrand::Rng;

use crate::grammar::{Grammar, Writer};
use crate::tools::{Crates, batches, shows_all, without_annotations};

const CRATES: Crates = Crates::named("generated_scenarios");

const GRAMMAR: [&str; 2] = [
    include_str!("grammars/protocols.txt"),
    include_str!("grammars/formulas.txt"),
];

#[derive(Debug, Default)]
struct Counts {
    scenarios: usize,
    proved: usize,
    /// Reported, and some run fails.
    caught: usize,
    /// Proved, and some run fails.
    missed: usize,
    /// Reported, and no run fails.
    false_alarms: usize,
}

/// A module with a function `run(x: u8, y: u8, flag: bool)`. A finding anywhere in it reports it.
struct Scenario {
    text: String,
    lines: Range<usize>,
    /// The statement that runs it.
    play: String,
}

#[test]
fn proved_scenarios_never_fail() {
    let grammar = Grammar::parse(&GRAMMAR);
    let mut counts = Counts::default();
    let mut problems = Vec::new();
    for (count, mut random) in batches(80, 500) {
        let shared = Writer::new(&grammar, random.fork()).draw("$shared\n");
        let mut scenarios: Vec<Scenario> = Vec::new();
        for number in 0..count {
            let last = scenarios.last().map(|last| last.lines.end);
            let first = last.unwrap_or(shared.lines().count());
            scenarios.push(Scenario::generate(&grammar, random.fork(), number, first));
        }
        problems.extend(judge(&shared, &scenarios, &mut counts));
    }
    println!("{counts:?}");
    assert!(problems.is_empty(), "\n{}", problems.join("\n"));
    assert!(counts.proved * 4 > counts.scenarios, "too few are proved");
    assert!(
        counts.caught * 10 > counts.scenarios,
        "too few have a fault"
    );
}

fn judge(shared: &str, scenarios: &[Scenario], counts: &mut Counts) -> Vec<String> {
    let modules: String = scenarios.iter().map(|it| it.text.as_str()).collect();
    let source = format!("{shared}{modules}");
    let plays: String = scenarios.iter().map(|it| it.play.as_str()).collect();
    let output = CRATES.execute(&format!(
        "{}fn main() {{\n{plays}}}",
        without_annotations(&source)
    ));
    let failures: BTreeMap<usize, &str> = output
        .lines()
        .map(|line| line.split_once(' ').unwrap())
        .map(|(number, arguments)| (number.parse().unwrap(), arguments))
        .collect();
    let findings = CRATES.check(&source);
    let stray = findings
        .iter()
        .filter(|it| it.line < shared.lines().count());
    let mut problems: Vec<String> = stray
        .map(|it| format!("IN A SHARED ITEM\n{}", it.text))
        .collect();
    for (number, scenario) in scenarios.iter().enumerate() {
        counts.scenarios += 1;
        let finding = findings.iter().find(|it| scenario.lines.contains(&it.line));
        match (finding, failures.get(&number)) {
            (None, None) => counts.proved += 1,
            (Some(_), Some(_)) => counts.caught += 1,
            (None, Some(arguments)) => {
                counts.missed += 1;
                problems.push(format!("MISSED on {arguments}\n{}", scenario.text));
            }
            (Some(finding), None) => {
                counts.false_alarms += 1;
                if shows_all() {
                    println!("FALSE ALARM\n{}{}", scenario.text, finding.text);
                }
            }
        }
    }
    problems
}

impl Scenario {
    fn generate(grammar: &Grammar, random: Rng, number: usize, first_line: usize) -> Scenario {
        let mut writer = Writer::new(grammar, random);
        writer.fault_rate = [0.0, 0.15, 0.3][writer.random.usize(..3)];
        writer.bind_each("$variables");
        let function = writer.draw("$scenario");
        let text = format!(
            "pub mod s{number} {{ use super::*;\n{function}\n{}}}\n",
            writer.beside
        );
        let never_panics = function.starts_with("#[never_panics]");
        let task = match function.contains("async fn run") {
            true => format!("s{number}::run(x, y, flag)"),
            false => format!("async move {{ s{number}::run(x, y, flag); }}"),
        };
        Scenario {
            lines: first_line..first_line + text.lines().count(),
            text,
            play: format!("play({number}, {never_panics}, |x, y, flag| Box::pin({task}));\n"),
        }
    }
}
