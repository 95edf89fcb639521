//! Draws text from a grammar.
//!
//! A rule is a line `name:` and its alternatives. Each starts with `| `, or with `? ` if it is meant
//! as a fault, and may go on in indented lines. `when SEQ=Vec: ` first in one makes it depend on a
//! variable. Rules of the same name add up. In an alternative:
//!
//! | Text | Stands for |
//! |---|---|
//! | `$name` | An alternative of that rule |
//! | `$NAME` | The value of that variable |
//! | `$name[[A=text ~ B=text]]` | The rule, with these variables drawn once, in this order |
//! | `[[text ~ text ~? text]]` | One of these; those after `~?` are meant as faults |
//! | `$fresh` | A number that was not used before |
//! | `$beside[[ITEM=text]]` | Nothing; the text is put beside the function |
//! | `$outside[[ITEM=text]]` | Nothing; the text is put after the function's `impl` |

use std::collections::BTreeMap;

use fastrand::Rng;

pub struct Grammar(BTreeMap<String, Vec<Alternative>>);

struct Alternative {
    is_fault: bool,
    text: String,
}

impl Grammar {
    pub fn parse(files: &[&str]) -> Grammar {
        let mut rules: BTreeMap<String, Vec<Alternative>> = BTreeMap::new();
        let mut name = "";
        for line in files.iter().flat_map(|file| file.lines()) {
            match line.chars().next() {
                None | Some('#') => {}
                Some(mark @ ('|' | '?')) => {
                    rules.entry(name.to_owned()).or_default().push(Alternative {
                        is_fault: mark == '?',
                        text: line[1..].trim().to_owned(),
                    });
                }
                Some(' ') => {
                    let last = rules.get_mut(name).unwrap().last_mut().unwrap();
                    last.text = format!("{}\n{}", last.text, line.trim());
                }
                Some(_) => name = line.strip_suffix(':').expect(line),
            }
        }
        Grammar(rules)
    }
}

pub struct Writer<'a> {
    grammar: &'a Grammar,
    pub random: Rng,
    /// The chance of a fault wherever one is on offer.
    pub fault_rate: f64,
    pub beside: String,
    pub outside: String,
    variables: Vec<(String, String)>,
    numbers: usize,
}

impl<'a> Writer<'a> {
    pub fn new(grammar: &'a Grammar, random: Rng) -> Writer<'a> {
        Writer {
            grammar,
            random,
            fault_rate: 0.0,
            beside: String::new(),
            outside: String::new(),
            variables: Vec::new(),
            numbers: 0,
        }
    }

    /// Draws lines of the form `NAME=value`, and keeps the variables.
    pub fn bind_each(&mut self, text: &str) {
        for line in self.draw(text).lines() {
            self.bind(line);
        }
    }

    pub fn bind(&mut self, binding: &str) {
        let (name, text) = binding.split_once('=').expect(binding);
        let value = self.draw(text);
        self.variables.push((name.trim().to_owned(), value));
    }

    pub fn draw(&mut self, mut text: &str) -> String {
        let mut drawn = String::new();
        while let Some(next) = text.chars().next() {
            if text.starts_with("[[") {
                let parts = bracketed(&mut text);
                let choices = parts.iter().map(|part| match part.strip_prefix('?') {
                    Some(fault) => (true, fault),
                    None => (false, *part),
                });
                drawn += &self.choose(choices.collect());
            } else if next == '$' {
                text = &text[1..];
                drawn += &self.reference(&mut text);
            } else {
                drawn.push(next);
                text = &text[next.len_utf8()..];
            }
        }
        drawn
    }

    fn reference(&mut self, text: &mut &str) -> String {
        let is_variable = text.starts_with(char::is_uppercase);
        let is_in_name = |letter: char| match is_variable {
            true => letter.is_uppercase(),
            false => letter.is_lowercase() || letter == '_',
        };
        let name;
        (name, *text) = text.split_at(text.find(|c| !is_in_name(c)).unwrap_or(text.len()));
        if is_variable {
            return self.variable(name).to_owned();
        }
        let outer = self.variables.len();
        if text.starts_with("[[") {
            for binding in bracketed(text) {
                self.bind(binding);
            }
        }
        let drawn = self.rule(name);
        self.variables.truncate(outer);
        drawn
    }

    fn rule(&mut self, name: &str) -> String {
        match name {
            "fresh" => {
                self.numbers += 1;
                self.numbers.to_string()
            }
            "beside" => {
                self.beside += &format!("{}\n", self.variable("ITEM"));
                String::new()
            }
            "outside" => {
                self.outside += &format!("{}\n", self.variable("ITEM"));
                String::new()
            }
            _ => {
                let alternatives = self.grammar.0.get(name).expect(name).iter();
                let choices = alternatives
                    .filter_map(|choice| Some((choice.is_fault, self.if_enabled(&choice.text)?)));
                self.choose(choices.collect())
            }
        }
    }

    fn if_enabled<'t>(&self, text: &'t str) -> Option<&'t str> {
        let Some(rest) = text.strip_prefix("when ") else {
            return Some(text);
        };
        let (condition, rest) = rest.split_once(':').expect(text);
        let (name, value) = condition.split_once('=').expect(text);
        (self.variable(name) == value).then_some(rest)
    }

    fn choose(&mut self, mut choices: Vec<(bool, &str)>) -> String {
        let wants_fault = self.random.f64() < self.fault_rate;
        if choices.iter().any(|choice| choice.0 == wants_fault) {
            choices.retain(|choice| choice.0 == wants_fault);
        }
        let (_, text) = choices[self.random.usize(..choices.len())];
        self.draw(text.trim())
    }

    pub fn variable(&self, name: &str) -> &str {
        let found = self.variables.iter().rfind(|(known, _)| known == name);
        &found.expect(name).1
    }
}

/// Takes `[[a ~ b]]` off the front, and gives its parts.
fn bracketed<'t>(text: &mut &'t str) -> Vec<&'t str> {
    let whole = *text;
    let (mut parts, mut depth, mut start, mut at) = (Vec::new(), 1, 2, 2);
    while depth > 0 {
        assert!(at < whole.len(), "unclosed: {whole}");
        let rest = &whole.as_bytes()[at..];
        let change = i32::from(rest.starts_with(b"[[")) - i32::from(rest.starts_with(b"]]"));
        depth += change;
        if depth == 0 || depth == 1 && rest[0] == b'~' {
            parts.push(&whole[start..at]);
            start = at + 1;
        }
        at += if change == 0 { 1 } else { 2 };
    }
    *text = &whole[at..];
    parts
}

/// The names and numbers in a text.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
}
