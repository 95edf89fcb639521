//! Random sequences of calls are run for real. The checker gets the same calls and must not
//! prove anything that the run contradicts.

use std::collections::BTreeMap;
use std::mem;
use std::ops::Range;

use fastrand::Rng;

use crate::grammar::{Grammar, Writer, words};
use crate::tools::{Crates, Finding, batches, shows_all, without_annotations};

const CALLS: &str = include_str!("grammars/calls.txt");

/// Each variable's name, type and first value.
const VARIABLES: [[&str; 3]; 8] = [
    ["a", "$SET<u32>", "$new_set"],
    ["b", "$SET<u32>", "$new_set"],
    ["v", "$SEQ<u32>", "$new_sequence"],
    ["w", "$SEQ<u32>", "$new_sequence"],
    ["m", "$MAP<u32, u32>", "$new_map"],
    ["p", "$MAP<u32, u32>", "$new_map"],
    ["o", "Option<u32>", "$option"],
    ["n", "usize", "$index"],
];

const TRUE_CLAIMS_PER_SEQUENCE: usize = 4;

/// The calls of one grammar.
pub struct Topic {
    pub crates: Crates,
    pub grammar: &'static [&'static str],
    /// The rule that gives a call.
    pub rule: &'static str,
}

pub const STD: Topic = Topic {
    crates: Crates::named("generated_calls"),
    grammar: &[CALLS],
    rule: "$call",
};

const OWN_ITEMS: Topic = Topic {
    crates: Crates::named("generated_items"),
    grammar: &[CALLS, include_str!("grammars/items.txt")],
    rule: "$with_items",
};

pub const OTHER_CRATES: Topic = Topic {
    crates: Crates {
        name: "generated_crates",
        dependencies: include_str!("grammars/crates.toml"),
    },
    grammar: &[CALLS, include_str!("grammars/crates.txt")],
    rule: "$on_crate",
};

pub struct Sequence {
    /// Those of [`VARIABLES`] that the calls use.
    variables: Vec<[String; 3]>,
    /// Each is bound to a variable `r0`, `r1`, ….
    pub calls: Vec<String>,
    /// The types, impls and functions that the calls bring along. Their annotations are true.
    items: String,
    /// Each kind and formula that held before the calls.
    start: Vec<(String, String)>,
    /// The same after them. It is empty until the sequence has run.
    end: Vec<(String, String)>,
}

#[derive(Debug, Default)]
pub struct Counts {
    sequences: usize,
    calls: usize,
    /// The sequences that panic. Their false claim is `#[never_panics]`.
    panicking: usize,
    false_claims_proved: usize,
    false_claims_undecided: usize,
    /// For each kind, how many are proved, and of how many.
    true_claims: BTreeMap<String, (usize, usize)>,
}

/// Where a sequence lies in the checked text. A finding outside its true claims rejects the false one.
struct Placed {
    text: String,
    lines: Range<usize>,
    /// The line and the kind of each.
    true_claims: Vec<(usize, String)>,
}

#[test]
fn std_calls_do_nothing_that_the_checker_rules_out() {
    let counts = compare(&STD, 40, 4);
    for kind in ["length", "membership", "result"] {
        let (proved, all) = counts.true_claims[kind];
        assert!(proved * 2 > all, "too few true claims are proved: {kind}");
    }
}

#[test]
fn own_items_do_nothing_that_the_checker_rules_out() {
    let (proved, all) = compare(&OWN_ITEMS, 100, 1).true_claims["result"];
    assert!(proved * 4 > all, "too few true claims are proved");
}

#[test]
fn other_crates_do_nothing_that_the_checker_rules_out() {
    let (proved, all) = compare(&OTHER_CRATES, 20, 2).true_claims["result"];
    assert!(proved * 4 > all, "too few true claims are proved");
}

fn compare(topic: &Topic, usual: usize, most_calls: usize) -> Counts {
    let grammar = Grammar::parse(topic.grammar);
    let mut counts = Counts::default();
    let mut problems = Vec::new();
    for (count, mut random) in batches(usual, 500) {
        let mut sequences: Vec<Sequence> = (0..count)
            .map(|_| {
                let mut writer = Writer::new(&grammar, random.fork());
                writer.bind_each("$variables");
                let length = writer.random.usize(1..=most_calls);
                let calls = (0..length).map(|_| writer.draw(topic.rule)).collect();
                Sequence::new(calls, &mut writer)
            })
            .collect();
        let output = topic.crates.execute(&program(&sequences));
        record(&mut sequences, &output);
        let claims = TRUE_CLAIMS_PER_SEQUENCE;
        problems.extend(judge(
            topic.crates,
            &sequences,
            claims,
            &mut random,
            &mut counts,
        ));
    }
    println!("{counts:?}");
    assert!(problems.is_empty(), "\n{}", problems.join("\n"));
    counts
}

/// Runs each sequence, in a function `fNUMBER`.
pub fn program(sequences: &[Sequence]) -> String {
    let numbered = || sequences.iter().enumerate();
    let modules: String = numbered().map(|(number, it)| it.runnable(number)).collect();
    let attempts: String = numbered()
        .map(|(number, _)| format!("attempt({number}, s{number}::f{number});\n"))
        .collect();
    format!("{modules}fn main() {{\n{attempts}}}")
}

/// Keeps what the [`program`] printed.
pub fn record(sequences: &mut [Sequence], output: &str) {
    for line in output.lines() {
        let [prefix, kind, formula] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else {
            panic!("not an observation: {line}");
        };
        let before = prefix.strip_prefix("before");
        let number: usize = before.unwrap_or(prefix).parse().unwrap();
        let Sequence { start, end, .. } = &mut sequences[number];
        // A formula with a total makes the checker follow each slot, so only some sequences have one.
        if kind != "total" || number % 3 == 1 {
            let observations = if before.is_some() { start } else { end };
            observations.push((kind.to_owned(), formula.to_owned()));
        }
    }
}

/// Describes each false claim that is proved.
pub fn judge(
    crates: Crates,
    sequences: &[Sequence],
    true_claims: usize,
    random: &mut Rng,
    counts: &mut Counts,
) -> Vec<String> {
    let mut functions: Vec<Placed> = Vec::new();
    for sequence in sequences.iter().filter(|it| !it.end.is_empty()) {
        counts.sequences += 1;
        counts.calls += sequence.calls.len();
        counts.panicking += usize::from(sequence.panics());
        let first = functions.last().map_or(0, |last| last.lines.end);
        functions.push(sequence.placed(functions.len(), first, true_claims, random));
    }
    let source: String = functions.iter().map(|it| it.text.as_str()).collect();
    let findings = crates.check(&source);
    functions.retain(|function| !function.is_rejected(&findings, counts));
    counts.false_claims_proved += functions.len();
    let missed = functions.iter().map(|it| format!("MISSED\n{}", it.text));
    missed.collect()
}

impl Placed {
    fn is_rejected(&self, findings: &[Finding], counts: &mut Counts) -> bool {
        for (line, kind) in &self.true_claims {
            let finding = findings.iter().find(|it| it.line == *line);
            let (proved, all) = counts.true_claims.entry(kind.clone()).or_default();
            *proved += usize::from(finding.is_none());
            *all += 1;
            if let Some(finding) = finding.filter(|_| shows_all()) {
                println!("NOT PROVED\n{}{}", self.text, finding.text);
            }
        }
        let is_true_claim = |line| self.true_claims.iter().any(|claim| claim.0 == line);
        let rejection = findings
            .iter()
            .find(|it| self.lines.contains(&it.line) && !is_true_claim(it.line));
        counts.false_claims_undecided += usize::from(rejection.is_some_and(|it| it.is_unknown));
        rejection.is_some()
    }
}

impl Sequence {
    /// Takes the items that the calls have left with the writer.
    pub fn new(calls: Vec<String>, writer: &mut Writer) -> Sequence {
        let text = calls.join(" ");
        let is_used = |name: &str| words(&text).any(|word| word == name);
        let used = VARIABLES.into_iter().filter(|[name, ..]| is_used(name));
        Sequence {
            variables: used.map(|it| it.map(|part| writer.draw(part))).collect(),
            calls,
            items: mem::take(&mut writer.beside),
            start: Vec::new(),
            end: Vec::new(),
        }
    }

    pub fn panics(&self) -> bool {
        self.end.iter().any(|(kind, _)| kind == "panics")
    }

    /// The module with the function and its claims, for a place that starts at the line `first`.
    fn placed(&self, number: usize, first: usize, true_claims: usize, random: &mut Rng) -> Placed {
        let mut text = format!("pub mod s{number} {{ use super::*;\n{}", self.items);
        let function = self.checked(number, random.bool().then_some(&self.start));
        let mut claims = Vec::new();
        if self.panics() {
            text += &format!("#[never_panics]\n{function}");
        } else {
            // Whatever the run contradicts implies the first claim.
            let outcome: Vec<&str> = self.end.iter().map(|(_, formula)| &**formula).collect();
            let outcome = outcome.join(" && ");
            text += &format!("{function}if which == 0 {{ prove!(!({outcome})); }}\n");
            let mut chosen: Vec<_> = self.end.iter().collect();
            random.shuffle(&mut chosen);
            chosen.sort_by_key(|(kind, _)| kind == "membership" && !number.is_multiple_of(3));
            for (which, (kind, formula)) in (1..=true_claims).zip(chosen) {
                claims.push((first + text.lines().count(), kind.clone()));
                text += &format!("if which == {which} {{ prove!({formula}); }}\n");
            }
        }
        text += "}}\n";
        Placed {
            lines: first..first + text.lines().count(),
            text,
            true_claims: claims,
        }
    }

    fn each_variable(&self, line: impl Fn(&[String; 3]) -> String) -> String {
        self.variables.iter().map(line).collect()
    }

    fn declarations(&self) -> String {
        self.each_variable(|[name, ty, value]| format!("let mut {name}: {ty} = {value};\n"))
    }

    fn statements(&self) -> String {
        let calls = self.calls.iter().enumerate();
        calls
            .map(|(index, call)| format!("let r{index} = {{ {call} }};\n"))
            .collect()
    }

    fn runnable(&self, number: usize) -> String {
        let observe = |when: &str| {
            self.each_variable(|[name, ..]| {
                format!("{name}.observe(\"{when}{number}\", {name:?});\n")
            })
        };
        let results: String = (0..self.calls.len())
            .filter(|index| !self.calls[*index].ends_with(';'))
            .map(|index| format!("observe_result(\"{number}\", \"r{index}\", &r{index});\n"))
            .collect();
        let (declarations, statements) = (self.declarations(), self.statements());
        let (before, after) = (observe("before"), observe(""));
        without_annotations(&format!(
            "mod s{number} {{ use super::*;\n{}pub fn f{number}() {{\n\
             {declarations}{before}{statements}{after}{results}}}}}\n",
            self.items
        ))
    }

    /// The function without its claims and its last brace. If `start` describes the variables,
    /// they are parameters, so that the checker does not see how they were built. In every other
    /// such function, the keys and indices are parameters too.
    fn checked(&self, number: usize, start: Option<&Vec<(String, String)>>) -> String {
        let mut statements = self.statements();
        let Some(facts) = start.filter(|facts| !facts.is_empty()) else {
            let declarations = self.declarations();
            return format!("pub fn f{number}(which: u8) {{\n{declarations}{statements}");
        };
        let mut parameters = self.each_variable(|[name, ty, _]| format!(", mut {name}: {ty}"));
        let mut facts: Vec<String> = facts.iter().map(|(_, fact)| fact.to_string()).collect();
        for (value, ty) in (0..4).flat_map(|value| [(value, "u32"), (value, "usize")]) {
            let (literal, name) = (format!("{value}{ty}"), format!("{ty}_{value}"));
            if number.is_multiple_of(2) && statements.contains(&literal) {
                statements = statements.replace(&literal, &name);
                parameters += &format!(", {name}: {ty}");
                facts.push(format!("{name} == {value}"));
            }
        }
        let facts = facts.join("); assume!(");
        format!("pub fn f{number}(which: u8{parameters}) {{\nassume!({facts});\n{statements}")
    }
}
