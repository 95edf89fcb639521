//! Random sequences of std calls are run for real. The checker gets the same calls and must not
//! prove anything that the run contradicts.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::grammar::{Grammar, Writer};
use crate::tools::{batches, check, execute, shows_all};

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

struct Sequence {
    /// Those of [`VARIABLES`] that the calls use.
    variables: Vec<[String; 3]>,
    /// Each is bound to a variable `r0`, `r1`, ….
    calls: Vec<String>,
}

#[derive(Debug, Default)]
struct Counts {
    sequences: usize,
    calls: usize,
    /// The sequences that panic. Their false claim is `#[never_panics]`.
    panicking: usize,
    false_claims_proved: usize,
    false_claims_undecided: usize,
    /// For each kind, how many are proved, and of how many.
    true_claims: BTreeMap<String, (usize, usize)>,
}

/// A line of the checked text.
enum Claim {
    False,
    True { kind: String },
}

#[test]
fn nothing_is_proved_that_a_real_run_contradicts() {
    let grammar = Grammar::parse(&[CALLS]);
    let mut counts = Counts::default();
    let mut problems = Vec::new();
    for (count, mut random) in batches(100, 200) {
        let sequences: Vec<Sequence> = (0..count)
            .map(|_| Sequence::generate(Writer::new(&grammar, random.fork())))
            .collect();
        problems.extend(judge(&sequences, &mut random, &mut counts));
    }
    println!("{counts:?}");
    assert!(problems.is_empty(), "\n{}", problems.join("\n"));
    for kind in ["length", "membership", "result"] {
        let (proved, all) = counts.true_claims[kind];
        assert!(proved * 2 > all, "too few true claims are proved: {kind}");
    }
}

fn judge(sequences: &[Sequence], random: &mut Rng, counts: &mut Counts) -> Vec<String> {
    let attempts = sequences.iter().enumerate();
    let attempts: String = attempts.map(|(number, it)| it.runnable(number)).collect();
    let output = execute("generated_calls", &format!("fn main() {{\n{attempts}}}"));
    let mut observed: BTreeMap<&str, Vec<(&str, &str)>> = BTreeMap::new();
    for line in output.lines() {
        let [prefix, kind, formula] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else {
            panic!("not an observation: {line}");
        };
        observed.entry(prefix).or_default().push((kind, formula));
    }

    let mut source = String::new();
    let mut functions = Vec::new();
    for (number, sequence) in sequences.iter().enumerate() {
        let mut take = |prefix: String| observed.remove(&*prefix).unwrap_or_default();
        let (start, mut end) = (take(format!("before{number}")), take(number.to_string()));
        if end.is_empty() {
            continue;
        }
        let mut text = sequence.checked(number, random.bool().then_some(&start));
        let first = source.lines().count();
        let mut claims = Vec::new();
        if end[0].0 == "panics" {
            counts.panicking += 1;
            text = format!("#[never_panics]\n{text}}}\n");
            claims.push((first..first + text.lines().count(), Claim::False));
        } else {
            // Whatever the run contradicts implies the first claim.
            let outcome: Vec<&str> = end.iter().map(|(_, formula)| *formula).collect();
            let mut wanted = vec![(format!("!({})", outcome.join(" && ")), Claim::False)];
            random.shuffle(&mut end);
            end.sort_by_key(|(kind, _)| *kind == "membership" && number % 3 != 0);
            let chosen = end.iter().take(TRUE_CLAIMS_PER_SEQUENCE);
            wanted.extend(chosen.map(|(kind, formula)| {
                let kind = kind.to_string();
                (formula.to_string(), Claim::True { kind })
            }));
            for (which, (formula, claim)) in wanted.into_iter().enumerate() {
                let line = first + text.lines().count();
                text += &format!("if which == {which} {{ prove!({formula}); }}\n");
                claims.push((line..line + 1, claim));
            }
            text += "}\n";
        }
        counts.sequences += 1;
        counts.calls += sequence.calls.len();
        source += &text;
        functions.push((text, claims));
    }

    let findings = check("generated_calls", &source);
    let mut problems = Vec::new();
    for (text, claims) in functions {
        for (lines, claim) in claims {
            match (claim, findings.iter().find(|it| lines.contains(&it.line))) {
                (Claim::False, None) => {
                    counts.false_claims_proved += 1;
                    problems.push(format!("MISSED\n{text}"));
                }
                (Claim::False, Some(finding)) => {
                    counts.false_claims_undecided += usize::from(finding.is_unknown);
                }
                (Claim::True { kind }, finding) => {
                    let (proved, all) = counts.true_claims.entry(kind).or_default();
                    *proved += usize::from(finding.is_none());
                    *all += 1;
                    if let Some(finding) = finding.filter(|_| shows_all()) {
                        println!("NOT PROVED\n{text}{}", finding.text);
                    }
                }
            }
        }
    }
    problems
}

impl Sequence {
    fn generate(mut writer: Writer) -> Sequence {
        writer.bind_each("$variables");
        let count = writer.random.usize(1..=4);
        let calls: Vec<String> = (0..count).map(|_| writer.draw("$call")).collect();
        let text = calls.join(" ");
        let is_used = |name: &str| {
            text.split(|c: char| !c.is_alphanumeric())
                .any(|it| it == name)
        };
        let used = VARIABLES.into_iter().filter(|[name, ..]| is_used(name));
        Sequence {
            variables: used.map(|it| it.map(|part| writer.draw(part))).collect(),
            calls,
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
        format!("attempt({number}, || {{\n{declarations}{before}{statements}{after}{results}}});\n")
    }

    /// The function without its claims and its last brace. If `start` describes the variables,
    /// they are parameters, so that the checker does not see how they were built. In every other
    /// such function, the keys and indices are parameters too.
    fn checked(&self, number: usize, start: Option<&Vec<(&str, &str)>>) -> String {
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
