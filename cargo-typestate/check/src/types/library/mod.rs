//! The allow-list of the standard library's functions, which `functions.txt` holds and explains.

pub mod stand_ins;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use typestate_mir::{Callee, Owner, Ty, TyKind};

use super::family::{self, crate_name, last_segment};

/// What is known of one function.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    pub never_panics: bool,
    /// Given plain data, its result depends on nothing else.
    pub is_pure: bool,
    /// The traits whose impls it may run.
    pub calls: Vec<&'static str>,
}

#[derive(Clone, Default)]
struct Section {
    functions: FxHashMap<&'static str, Facts>,
    calls: Vec<&'static str>,
    operators: Vec<&'static str>,
    exceptions: Vec<&'static str>,
}

/// Whose functions a section lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Key<'a> {
    Type(&'a str),
    Trait(&'a str),
    Module(&'a str),
}

static SECTIONS: LazyLock<FxHashMap<Key, Section>> =
    LazyLock::new(|| parse(include_str!("functions.txt")));

/// What is known of a function, unless it is another crate's.
pub fn facts(callee: &Callee) -> Option<Facts> {
    let key: Key = match &callee.owner {
        Owner::Type(ty) => Key::Type(type_name(ty)?),
        Owner::Trait(_, bound) => Key::Trait(in_std(&bound.path).map(last_segment)?),
        Owner::Module(path) => Key::Module(in_std(path)?.split("::").nth(1).unwrap_or("")),
    };
    let mut facts: Facts = Facts::default();
    if let Some(section) = SECTIONS.get(&key) {
        facts = section
            .functions
            .get(&*callee.name)
            .cloned()
            .unwrap_or(facts);
        facts.calls.extend(&section.calls);
    }
    if let (Owner::Trait(ty, _), Key::Trait(name)) = (&callee.owner, key) {
        facts.never_panics |= has_total_operator(family::peeled(ty), name);
        facts.is_pure = is_pure_trait(name);
    }
    // `Reverse` in `map(Reverse)` only builds a value.
    facts.never_panics |= callee.name.starts_with(char::is_uppercase);
    Some(facts)
}

/// Whether the type's impl of an operator trait, such as `Add` or `Sum`, never panics.
pub fn has_total_operator(ty: &Ty, name: &str) -> bool {
    section_of(ty).is_some_and(|section| section.operators.contains(&name))
}

/// Whether a listed trait, or a listed method of one, may panic in this type's own impl.
pub fn is_exception(ty: &Ty, name: &str) -> bool {
    match section_of(ty) {
        Some(section) => section.exceptions.contains(&name),
        None => family::path_of(ty).and_then(in_std).is_some(),
    }
}

/// Whether [`is_exception`] holds for any name.
pub fn has_exceptions(ty: &Ty) -> bool {
    is_exception(ty, "") || section_of(ty).is_some_and(|section| !section.exceptions.is_empty())
}

/// The traits whose impls for plain data compute values, and do nothing else.
fn is_pure_trait(name: &str) -> bool {
    const PURE: &str = "Add Sub Mul Div Rem Neg Not BitAnd BitOr BitXor Shl Shr Index PartialEq \
        PartialOrd Ord Clone Default From Into TryFrom TryInto FromStr ToString ToOwned AsRef Borrow \
        Deref IntoIterator Iterator DoubleEndedIterator ExactSizeIterator RangeBounds";
    PURE.split(' ').any(|pure| pure == name)
}

fn section_of(ty: &Ty) -> Option<&Section> {
    let sections: &FxHashMap<Key, Section> = &SECTIONS;
    sections.get(&Key::Type(type_name(ty)?))
}

fn in_std(path: &str) -> Option<&str> {
    (crate_name(path) == "std").then_some(path)
}

fn type_name(ty: &Ty) -> Option<&str> {
    Some(match &**ty {
        TyKind::Bool => "bool",
        TyKind::Char => "char",
        TyKind::Int(_) => "integer",
        TyKind::Float(_) => "float",
        TyKind::Str => "str",
        TyKind::Array(..) => "array",
        TyKind::Slice(_) => "slice",
        TyKind::RawPtr(..) => "pointer",
        TyKind::Adt(path, _) => last_segment(in_std(path)?),
        TyKind::Dyn(traits) => traits
            .first()
            .and_then(|bound| in_std(&bound.path))
            .map(|_| "dyn")?,
        _ => return None,
    })
}

fn parse(text: &'static str) -> FxHashMap<Key<'static>, Section> {
    let mut sections: FxHashMap<Key, Section> = FxHashMap::default();
    for part in text.split("\n[").skip(1) {
        let (header, rows) = part.split_once(']').unwrap_or_default();
        let keys: Vec<Key> = match header.split_whitespace().collect::<Vec<&str>>()[..] {
            ["trait", name] => vec![Key::Trait(name)],
            ["mod", name] => vec![Key::Module(name)],
            ref names => names.iter().copied().map(Key::Type).collect(),
        };
        let section: Section = parse_rows(rows);
        sections.extend(keys.into_iter().map(|key| (key, section.clone())));
    }
    sections
}

fn parse_rows(rows: &'static str) -> Section {
    let mut section: Section = Section::default();
    let mut row: &str = "";
    for mut line in rows.lines().filter(|line| !line.starts_with('#')) {
        (row, line) = line.split_once(':').unwrap_or((row, line));
        for word in line.split_whitespace() {
            match row {
                "calls" => section.calls.push(word),
                "operators" => section.operators.push(word),
                "except" => section.exceptions.push(word),
                _ => {
                    let mut names = word.trim_end_matches(')').split(['(', ',']);
                    let name: &str = names.next().unwrap_or(word);
                    let facts: Facts = Facts {
                        never_panics: matches!(row, "returns" | "pure"),
                        is_pure: matches!(row, "pure" | "pure or panics"),
                        calls: names.collect(),
                    };
                    section.functions.insert(name, facts);
                }
            }
        }
    }
    section
}

#[cfg(test)]
mod tests;
