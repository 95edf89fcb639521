//! Generates types with invariants and their methods, each once to be checked and once to be run.

use std::ops::Range;

use fastrand::Rng;

use crate::grammar::{Grammar, Writer};
use crate::tools::for_any_build;

const CONTROL: &str = include_str!("grammars/control.txt");

const THEMES: [&str; 5] = [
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

/// How a method gets its value: its first parameter, its result, the rule of its body, and its call.
const FORMS: [(&str, &str, &str, &str); 4] = [
    ("&mut self", "", "$body", "self.NAME(ARGUMENTS)"),
    (
        "mut self",
        " -> Self",
        "$by_value",
        "*self = self.clone().NAME(ARGUMENTS)",
    ),
    (
        "lock: &$LOCK<Self>",
        "",
        "$locked",
        "Self::NAME(&Lock::new(self, states), ARGUMENTS)",
    ),
    (
        "all: &mut Vec<Self>",
        "",
        "$in_vector",
        "as_only_element(self, |all| Self::NAME(all, ARGUMENTS))",
    ),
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
    /// An example does not show a value that is behind a lock or in a vector.
    pub is_value_shown: bool,
}

impl Program {
    pub fn generate(count: usize, mut random: Rng) -> Program {
        let grammars = THEMES.map(|theme| Grammar::parse(&[CONTROL, theme]));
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
        let (fields, invariant) = (writer.draw("$fields"), writer.draw("$invariant"));
        let declaration = format!("#[derive(Clone, Debug)]\npub struct {name} {{ {fields} }}\n");
        let clauses = || invariant.lines();
        let attributes: String = clauses()
            .map(|clause| format!("#[set_invariant({clause})]\n"))
            .collect();
        let header = format!("{attributes}{declaration}impl {name} {{\n");
        self.checked += &header;
        self.runnable += &format!(
            "{declaration}subject!({name} {{ {fields} }});\n\
             impl Invariant for {name} {{ fn holds(&self) -> bool {{ ({}) }} }}\nimpl {name} {{\n",
            clauses().collect::<Vec<_>>().join(") && (")
        );
        self.searches += "search(FINDINGS, &[\n";
        for _ in 0..methods {
            let text = self.add_method(writer, name);
            let start = self.checked.lines().count();
            self.checked += &text;
            self.methods.push(Method {
                lines: start..start + text.lines().count(),
                text: format!("{header}{text}}}\n"),
                is_value_shown: !text.contains("<Self>"),
            });
        }
        self.checked += "}\n";
        self.runnable += "}\n";
        self.searches += "]);\n";
    }

    /// Adds the runnable method, and gives the annotated one.
    fn add_method(&mut self, writer: &mut Writer, owner: &str) -> String {
        let number = self.methods.len();
        writer.fault_rate = [0.0, 0.1, 0.25][writer.random.usize(..3)];
        let form = [0, 0, 0, 0, 0, 0, 1, 2, 2, 3][writer.random.usize(..10)];
        let (receiver, result, rule, call) = FORMS[form];
        let parts = match form == 0 && writer.random.usize(..4) == 0 {
            true => [receiver, "$short_body", "$requirement", "$promise"],
            false => [receiver, rule, "", ""],
        };
        let [receiver, body, requires, ensures] = parts.map(|part| writer.draw(part));
        let never_panics = form == 0 && writer.random.usize(..5) == 0;

        let all_text = format!("{body} {requires} {ensures}");
        let words: Vec<&str> = all_text.split(|c: char| !c.is_alphanumeric()).collect();
        let used = || PARAMETERS.iter().filter(|(name, _)| words.contains(name));
        let parameters: String = used().map(|(name, ty)| format!(", {name}: {ty}")).collect();
        let names: Vec<&str> = used().map(|(name, _)| *name).collect();
        let helpers: String = writer.beside.drain(..).map(|item| item + "\n").collect();
        let code =
            format!("pub fn f{number}({receiver}{parameters}){result} {{\n{body}\n}}\n{helpers}");

        let call = call
            .replace("NAME", &format!("f{number}"))
            .replace("ARGUMENTS", &names.join(", "));
        let or_true = |formula: &str| format!("[{formula}].iter().all(|holds: &bool| *holds)");
        self.runnable += &for_any_build(&code);
        self.runnable += &format!(
            "fn run{number}(&mut self, states: &[Self], Arguments {{ x, y, flag, ids }}: Arguments) {{\n\
             if !{} {{ return; }}\nlet before = {};\n{call};\nprove!(self.holds() && {});\n}}\n",
            or_true(&requires),
            if ensures.contains('@') {
                "self.clone()"
            } else {
                "()"
            },
            or_true(&ensures.replace('@', "before")),
        );
        self.searches += &format!(
            "Method {{ number: {number}, parameters: &{names:?}, never_panics: {never_panics}, \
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
        attributes + &code
    }
}
