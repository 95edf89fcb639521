//! Generates types with invariants and their methods, each once to be checked and once to be run.

use std::mem;
use std::ops::Range;

use fastrand::Rng;

use crate::grammar::{Grammar, Writer, words};
use crate::tools::for_any_build;

const CONTROL: &str = include_str!("grammars/control.txt");

const FORMS: &str = include_str!("grammars/forms.txt");

/// Counts, sums and "for all". These take several times as long to check.
pub const FOLD_THEMES: &[&str] = &[
    include_str!("grammars/totals.txt"),
    include_str!("grammars/indices.txt"),
];
pub const THEMES: &[&str] = &[
    include_str!("grammars/pool.txt"),
    include_str!("grammars/cache.txt"),
    include_str!("grammars/peers.txt"),
    include_str!("grammars/ids.txt"),
    include_str!("grammars/counters.txt"),
];

const METHODS_PER_TYPE: usize = 10;

const PARAMETERS: [(&str, &str); 4] = [
    ("x", "u32"),
    ("y", "u32"),
    ("flag", "bool"),
    ("ids", "&[u32]"),
];

#[derive(Default)]
pub struct Program {
    /// With annotations.
    pub checked: String,
    /// With assertions. It lacks only the constant `FINDINGS`.
    pub runnable: String,
    pub methods: Vec<Method>,
    searches: String,
}

pub struct Method {
    /// Those of the method and its helpers in the checked text.
    pub lines: Range<usize>,
    /// The method with its type, as a program of its own.
    pub text: String,
    /// An example does not show a value that is behind a lock, in a vector or in a wrapper.
    pub is_value_shown: bool,
}

impl Program {
    pub fn generate(themes: &[&str], count: usize, mut random: Rng) -> Program {
        let grammars: Vec<Grammar> = themes
            .iter()
            .map(|theme| Grammar::parse(&[CONTROL, FORMS, theme]))
            .collect();
        let mut program = Program::default();
        for (number, done) in (0..count).step_by(METHODS_PER_TYPE).enumerate() {
            let mut writer = Writer::new(&grammars[number % grammars.len()], random.fork());
            let methods = METHODS_PER_TYPE.min(count - done);
            program.add_type(&mut writer, &format!("T{number}"), methods);
        }
        program.runnable += &format!("fn main() {{\n{}}}\n", program.searches);
        program
    }

    fn add_type(&mut self, writer: &mut Writer, name: &str, methods: usize) {
        writer.bind_each("$variables");
        writer.bind(&format!("T={name}"));
        let (fields, invariant) = (writer.draw("$fields"), writer.draw("$invariant"));
        let declaration = format!("#[derive(Clone, Debug)]\npub struct {name} {{ {fields} }}\n");
        let clauses = || invariant.lines();
        let attributes: String = clauses()
            .map(|clause| format!("#[set_invariant({clause})]\n"))
            .collect();
        let header = format!("{attributes}{declaration}");
        self.checked += &header;
        self.runnable += &format!(
            "{declaration}subject!({name} {{ {fields} }}, |self| ({}));\n",
            clauses().collect::<Vec<_>>().join(") && (")
        );
        self.searches += "search(FINDINGS, &[\n";
        for _ in 0..methods {
            let text = self.add_method(writer, name);
            let start = self.checked.lines().count();
            self.checked += &text;
            self.methods.push(Method {
                lines: start..start + text.lines().count(),
                text: format!("{header}{text}"),
                is_value_shown: writer.variable("SHOWN") == "yes",
            });
        }
        self.searches += "]);\n";
    }

    /// Adds the runnable method, and gives the annotated one.
    fn add_method(&mut self, writer: &mut Writer, owner: &str) -> String {
        let number = self.methods.len();
        writer.fault_rate = [0.0, 0.1, 0.25][writer.random.usize(..3)];
        writer.bind(&format!("ID={number}"));
        writer.bind_each("$defaults\n$form");
        let code = writer.draw("$method");
        let [requires, ensures, call] =
            ["REQUIRES", "ENSURES", "CALL"].map(|name| writer.variable(name).to_owned());
        let never_panics = writer.variable("PANICS") == "never";

        let used = |text: String| {
            let is_used = move |(name, _): &(&str, &str)| words(&text).any(|word| word == *name);
            PARAMETERS.into_iter().filter(is_used)
        };
        let taken = || used(format!("{code} {requires} {ensures}"));
        let parameters: String = taken()
            .map(|(name, ty)| format!(", {name}: {ty}"))
            .collect();
        let arguments: Vec<&str> = taken().map(|(name, _)| name).collect();
        let call = call.replace("ARGUMENTS", &arguments.join(", "));
        let varied: Vec<&str> = used(call.clone()).map(|(name, _)| name).collect();
        let helpers = mem::take(&mut writer.beside);
        let items = mem::take(&mut writer.outside).replace("Self", owner);
        let code = format!("{code}\n{helpers}}}\n{items}").replace("PARAMETERS", &parameters);

        let or_true = |formula: &str| if formula.is_empty() { "true" } else { formula }.to_owned();
        let before = if ensures.contains('@') {
            "self.clone()"
        } else {
            "()"
        };
        self.runnable += &format!(
            "impl {owner} {{\n\
             fn run{number}(&mut self, states: &[Self], Arguments {{ x, y, flag, ids }}: Arguments) {{\n\
             if !({}) {{ return; }}\nlet before = {before};\n{call};\nprove!(self.holds() && ({}));\n}}\n{}",
            or_true(&requires),
            or_true(&ensures.replace('@', "before")),
            for_any_build(&code),
        );
        self.searches += &format!(
            "Method {{ number: {number}, parameters: &{varied:?}, never_panics: {never_panics}, \
             depends_on_build: {}, run: {owner}::run{number} }},\n",
            code.contains("debug_assert!")
        );

        let mut attributes = String::from(if never_panics {
            "#[never_panics]\n"
        } else {
            ""
        });
        for (name, formula) in [("requires", requires), ("ensures", ensures)] {
            if !formula.is_empty() {
                attributes += &format!("#[{name}({})]\n", formula.replace('@', "self"));
            }
        }
        format!("impl {owner} {{\n{attributes}{code}")
    }
}
