//! Puts rustc's errors about formulas in the user's terms, without the names that the macros make.

use std::fs;
use std::path::{Path, PathBuf};

use cargo_metadata::diagnostic::{self as rustc, DiagnosticLevel};

use crate::report::{self, Diagnostic, Look, Sources};
use crate::spelling;

pub struct Rewording<'a> {
    /// The directory that rustc ran in.
    pub directory: &'a Path,
    /// The package `typestate-macros`.
    pub macros: &'a Path,
    /// The expanded source of the crate and of those below it, where the states are declared.
    pub expansions: Vec<PathBuf>,
    pub look: Look,
}

impl Rewording<'_> {
    /// What to print in place of a JSON line of rustc's; `None` if it is fine as it is, and
    /// nothing if it repeats another.
    pub fn apply(&self, line: &str) -> Option<String> {
        let mut error: rustc::Diagnostic = serde_json::from_str(line).ok()?;
        let children: usize = error.children.len();
        error
            .children
            .retain(|child| !self.points_into_the_macros(child));
        let is_about_a_formula: bool = line.contains(GENERATED) || error.children.len() < children;
        if error.level != DiagnosticLevel::Error || !is_about_a_formula {
            return None;
        }
        // The others are suggestions, which make no sense without their code.
        error
            .children
            .retain(|child| child.spans.is_empty() && !child.message.contains("full "));
        let mut diagnostic: Diagnostic = Diagnostic::from_rustc(&error, self.directory)?;
        diagnostic.secondary.retain(|label| {
            !label.text.contains("this function") && !label.text.contains("this call")
        });
        for text in diagnostic.texts_mut() {
            *text = without_generated_names(text);
        }
        // An argument that is no set gets an error of its own.
        if diagnostic.message.ends_with(": Copy` is not satisfied")
            && line.contains("Set::<T>::is_")
        {
            return Some(String::new());
        }
        if let Some(clear) = self
            .missing_state(&error.message)
            .or_else(|| misused_form(&diagnostic.message, line))
        {
            diagnostic = Diagnostic {
                message: clear.message,
                secondary: Vec::new(),
                notes: Vec::from_iter(clear.note),
                help: Vec::from_iter(clear.help),
                ..diagnostic
            };
            diagnostic.primary.text.clear();
        }
        Some(report::to_json(&diagnostic, &Sources::new(self.directory), self.look).to_string())
    }

    fn points_into_the_macros(&self, child: &rustc::Diagnostic) -> bool {
        let support: PathBuf = self.macros.join("src");
        child
            .spans
            .iter()
            .any(|span| self.directory.join(&span.file_name).starts_with(&support))
    }

    /// Rewords "no method named `__typestate_is_Opn` found for struct `Door` ...".
    fn missing_state(&self, message: &str) -> Option<Wording> {
        let rest: &str = MISSING_ITEM
            .iter()
            .find_map(|start| message.strip_prefix(start))?;
        let state: &str = quoted(rest, 0)?.strip_prefix(STATE_TEST)?;
        let type_name: &str = bare_type_name(quoted(message, 1)?);
        let sources: Vec<String> = self
            .expansions
            .iter()
            .filter_map(|file| fs::read_to_string(file).ok())
            .collect();
        let states: Vec<&str> = sources
            .iter()
            .flat_map(|source| declared_states(source, type_name))
            .collect();
        Some(Wording {
            message: format!("`{type_name}` has no state `{state}`"),
            note: Some(match states.as_slice() {
                [] => "only a struct or an enum with `#[typestate]` has states".to_owned(),
                _ => format!("its states are {}", spelling::list(&states)),
            }),
            help: spelling::nearest(state, states.iter().copied())
                .map(|nearest| format!("did you mean `{nearest}`?")),
        })
    }
}

/// How rustc begins, by the kind of type, its release, and whether the item was named by a path.
const MISSING_ITEM: [&str; 6] = [
    "no method named ",
    "no associated item named ",
    "no function or associated item named ",
    "no variant or associated item named ",
    "no associated function or constant named ",
    "no variant, associated function, or constant named ",
];
const GENERATED: &str = "__typestate";
const STATE_TEST: &str = "__typestate_is_";
const SUPPORT: &str = "__typestate_support::";

struct Wording {
    message: String,
    note: Option<String>,
    help: Option<String>,
}

/// Rewords the unmet trait bounds by which the forms of formulas refuse an argument.
fn misused_form(message: &str, line: &str) -> Option<Wording> {
    let wording = |message: String, note: &str| Wording {
        message,
        note: Some(note.to_owned()),
        help: None,
    };
    if let Some(advice) = set_operation(message) {
        return Some(Wording {
            help: Some(format!("write {advice}")),
            ..wording(
                "sets do not have this operator".to_owned(),
                "their operators are `|`, `&`, `-`, `^`, `==` and `!=`",
            )
        });
    }
    if message.starts_with("cannot call non-const")
        || message.starts_with("cannot call conditionally-const")
    {
        return Some(Wording {
            help: Some(
                "state this on a function that is not `const`, or as an invariant".to_owned(),
            ),
            ..wording(
                "the formulas of a `const fn` cannot speak of sets".to_owned(),
                "they can use only what a `const fn` can call",
            )
        });
    }
    if message.starts_with("the method ") {
        let ty: &str = quoted(message, 1)?;
        return match quoted(message, 0)? {
            "elements" | "distinct" => Some(wording(
                format!("`{ty}` is not a collection"),
                "a formula can take the elements of a set, map, sequence, `Option` or range",
            )),
            "keys_where" => Some(wording(
                format!("`{ty}` is not a map"),
                "`keys_where` tests the values of a map",
            )),
            _ => None,
        };
    }
    let (ty, bound) = quoted(message.strip_prefix("the trait bound ")?, 0)?.split_once(": ")?;
    if bound == "Copy" && line.contains("old_end") {
        return Some(Wording {
            help: Some(
                "keep what matters of it, as in `old(set(items))` or `old(items.len())`".to_owned(),
            ),
            ..wording(
                format!("`old` cannot keep a `{ty}`"),
                "it takes a set, an integer or another `Copy` value",
            )
        });
    }
    let expected: &str = bound
        .strip_prefix("Borrow<")?
        .strip_suffix('>')
        .filter(|ty| ty.starts_with("Set<"))?;
    Some(wording(
        format!("expected `{expected}`, found `{ty}`"),
        "both sides must be sets of the same elements; `set(c)` is the set of a collection `c`",
    ))
}

/// What to write for an operator that rustc has not found on sets.
fn set_operation(message: &str) -> Option<&'static str> {
    let operator = match message.strip_prefix("binary operation ") {
        Some(rest) => quoted(rest, 0)?,
        None if message.starts_with("cannot add ") => "+",
        None if message.starts_with("cannot apply unary operator `!`") => "!",
        None => return None,
    };
    let advice = match operator {
        "<=" => "`a.is_subset(b)`, or `a.len() <= b.len()`",
        ">=" => "`a.is_superset(b)`, or `a.len() >= b.len()`",
        "<" => "`a.is_subset(b) && a != b`, or `a.len() < b.len()`",
        ">" => "`a.is_superset(b) && a != b`, or `a.len() > b.len()`",
        "+" => "`a | b` for a union, and `a | set![x]` for one more element",
        "!" => "`a - b` for the elements of `a` that are not in `b`",
        _ => return None,
    };
    message.contains("`Set<").then_some(advice)
}

/// The text between the `number`th pair of backticks.
fn quoted(text: &str, number: usize) -> Option<&str> {
    text.split('`').nth(2 * number + 1)
}

fn without_generated_names(text: &str) -> String {
    let mut pieces: Vec<&str> = text.split(SUPPORT).collect();
    // Each piece but the last ends in the crate's name, under whichever name rustc knows it.
    if let [before @ .., _] = pieces.as_mut_slice() {
        for piece in before {
            *piece = piece.trim_end_matches(|character| is_in_name(character) || character == ':');
        }
    }
    pieces.concat().replace(STATE_TEST, "")
}

/// `Door` for `&mut Box<house::Door<T>>`.
fn bare_type_name(mut ty: &str) -> &str {
    loop {
        ty = ty.trim_start_matches('&');
        if let Some((_, rest)) = ty
            .split_once(' ')
            .filter(|(word, _)| *word == "mut" || word.starts_with('\''))
        {
            ty = rest;
            continue;
        }
        let (path, arguments) = ty.split_once('<').unwrap_or((ty.trim_end_matches('>'), ""));
        match path.rsplit("::").next().unwrap_or(path) {
            "Box" | "Rc" | "Arc" | "Pin" if !arguments.is_empty() => ty = arguments,
            name => return name,
        }
    }
}

/// The states whose tests stand in the impls of `type_name`.
fn declared_states<'a>(expanded: &'a str, type_name: &str) -> Vec<&'a str> {
    let mut states: Vec<&str> = Vec::new();
    let mut is_in_its_impl: bool = false;
    for line in expanded.lines().map(str::trim_start) {
        let mut words = line
            .split(|character| !is_in_name(character))
            .filter(|word| !word.is_empty());
        if line.starts_with("impl ") || line.starts_with("impl<") {
            is_in_its_impl = words.any(|word| word == type_name);
        } else if is_in_its_impl && line.starts_with("pub const fn") {
            states.extend(words.find_map(|word| word.strip_prefix(STATE_TEST)));
        }
    }
    states
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_type_is_named_without_what_leads_to_it() {
        for ty in [
            "Door",
            "&'a mut house::Door<T>",
            "&Pin<std::boxed::Box<Door>>",
        ] {
            assert_eq!(bare_type_name(ty), "Door");
        }
        assert_eq!(bare_type_name("Option<Door>"), "Option");
    }

    #[test]
    fn the_support_module_is_left_out_of_paths() {
        let text = "`a::B: Borrow<renamed::__typestate_support::Set<u32>>`, `::x::__typestate_support::Set<T>`";
        assert_eq!(
            without_generated_names(text),
            "`a::B: Borrow<Set<u32>>`, `Set<T>`"
        );
    }
}
