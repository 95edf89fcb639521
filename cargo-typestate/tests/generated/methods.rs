//! No method that was proved fails on a small state, and each certain example fails.

use std::collections::BTreeMap;

use crate::programs::{FOLD_THEMES, Program, THEMES};
use crate::tools::{Crates, Finding, batches, shows_all};

const CRATES: Crates = Crates::named("generated_methods");

#[derive(Debug, Default)]
struct Counts {
    methods: usize,
    runs: usize,
    proved: usize,
    /// Reported, and some run fails.
    caught: usize,
    /// Proved, and some run fails.
    missed: usize,
    /// Reported, and no run fails.
    false_alarms: usize,
    /// The false alarms with only `unknown` findings.
    undecided: usize,
    certain_examples: usize,
    /// The certain examples with a collection that is too large to be listed.
    unlisted_examples: usize,
    wrong_examples: usize,
}

#[test]
fn proved_methods_never_fail_and_certain_examples_do() {
    let mut counts = Counts::default();
    let mut problems = Vec::new();
    for (themes, usual) in [(THEMES, 150), (FOLD_THEMES, 20)] {
        for (count, random) in batches(usual, 150) {
            problems.extend(judge(
                &Program::generate(themes, count, random),
                &mut counts,
            ));
        }
    }
    println!("{counts:#?}");
    assert!(problems.is_empty(), "\n{}", problems.join("\n"));
    assert!(counts.proved * 4 > counts.methods, "too few are proved");
    assert!(counts.caught * 10 > counts.methods, "too few have a fault");
}

fn judge(program: &Program, counts: &mut Counts) -> Vec<String> {
    let findings = CRATES.check(&program.checked);
    let method_of = |finding: &Finding| {
        let mut methods = program.methods.iter();
        let number = methods.position(|method| method.lines.contains(&finding.line));
        number.unwrap_or_else(|| panic!("in no method:\n{}", finding.text))
    };
    let table: Vec<(usize, Option<&str>)> = findings
        .iter()
        .map(|finding| {
            let number = method_of(finding);
            let is_shown = program.methods[number].is_value_shown;
            let example = finding.certain_example.as_deref();
            (number, example.map(|row| if is_shown { row } else { "" }))
        })
        .collect();
    let output = CRATES.execute(&format!(
        "{}const FINDINGS: &[Finding] = &{table:?};",
        program.runnable
    ));
    let printed = |kind: &str| -> BTreeMap<usize, &str> {
        let lines = output.lines().filter_map(|line| line.strip_prefix(kind));
        lines
            .map(|line| line.trim_start().split_once(' ').unwrap())
            .map(|(number, rest)| (number.parse().unwrap(), rest))
            .collect()
    };
    let (failures, runs, confirmed) = (printed("fails"), printed("runs"), printed("confirms"));

    let mut problems = Vec::new();
    for (number, method) in program.methods.iter().enumerate() {
        let own = || (0..findings.len()).filter(|index| table[*index].0 == number);
        counts.methods += 1;
        counts.runs += runs[&number].parse::<usize>().unwrap();
        match (own().next(), failures.get(&number)) {
            (None, None) => counts.proved += 1,
            (Some(_), Some(_)) => counts.caught += 1,
            (None, Some(state)) => {
                counts.missed += 1;
                problems.push(format!("MISSED on {state}\n{}", method.text));
            }
            (Some(first), None) => {
                counts.false_alarms += 1;
                counts.undecided += usize::from(own().all(|index| findings[index].is_unknown));
                if shows_all() {
                    println!("FALSE ALARM\n{}{}", method.text, findings[first].text);
                }
            }
        }
        for index in own().filter(|index| table[*index].1.is_some()) {
            counts.certain_examples += 1;
            if table[index].1.is_some_and(is_unlisted) {
                counts.unlisted_examples += 1;
            } else if !confirmed.contains_key(&index) {
                counts.wrong_examples += 1;
                let finding = &findings[index].text;
                problems.push(format!("WRONG EXAMPLE\n{}{finding}", method.text));
            }
        }
    }
    problems
}

/// Whether the example says `a = 4294967295 elements`, rather than `v = 3 elements from {0, 1}`.
fn is_unlisted(example: &str) -> bool {
    example.split(", ").any(|part| part.ends_with(" elements"))
}
