//! Holds the allow-list against the documentation of the installed standard library.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::{Key, SECTIONS};

/// Words of "Panics" sections that speak only of what `never_panics` leaves out.
const LEFT_OUT: [&str; 14] = [
    // Memory runs out.
    "capacity",
    "isize::MAX",
    "number of elements in self overflows",
    // More items than a `usize` counts.
    "usize::MAX",
    "iterator is infinite",
    "index would overflow",
    // An unlawful `Ord`.
    "total order",
    // A deadlock, or the poison of an earlier panic.
    "current thread",
    "poison",
    "deadlock",
    "reentrantly",
    // Only at compile time.
    "const evaluation",
    // Only after a call of `DebugMap::key`, which is not listed.
    "must be followed by",
    // Not in this version.
    "Previous Rust versions",
];

#[test]
fn no_listed_function_is_documented_to_panic() {
    let Some(docs) = installed_docs() else {
        return eprintln!("skipped: `rustup component add rust-docs` installs what this reads");
    };
    let mut compared = 0;
    let mut wrong = Vec::new();
    for page in pages(&docs) {
        let text = fs::read_to_string(&page).unwrap();
        let path = page.strip_prefix(&docs).unwrap().to_str().unwrap();
        for (key, name, doc) in functions(path, &text) {
            let facts = SECTIONS.get(&key).and_then(|it| it.functions.get(name));
            if facts.is_some_and(|facts| facts.never_panics) {
                compared += 1;
                let panics = panics_section(doc);
                if panics.is_some_and(|it| !LEFT_OUT.iter().any(|words| it.contains(words))) {
                    wrong.push(format!("{path}: {name}"));
                }
            }
        }
    }
    assert!(compared > 2000, "only {compared} functions were found");
    assert_eq!(wrong, Vec::<String>::new());
}

#[test]
fn rows_continue_over_lines_and_name_the_traits_that_are_called() {
    let sections = super::parse("# x\n[A B]\ncalls: Keys\npure: f\n  g(Ord,Hash)\nmay panic: h\n");
    let section = &sections[&Key::Type("B")];
    let (g, h) = (&section.functions["g"], &section.functions["h"]);
    assert_eq!(section.calls, ["Keys"]);
    assert_eq!(g.calls, ["Ord", "Hash"]);
    assert!(g.is_pure && g.never_panics && !h.is_pure && !h.never_panics);
}

fn installed_docs() -> Option<PathBuf> {
    let output = Command::new("rustc").arg("--print=sysroot").output().ok()?;
    let sysroot = String::from_utf8(output.stdout).ok()?;
    Some(Path::new(sysroot.trim()).join("share/doc/rust/html/std")).filter(|docs| docs.is_dir())
}

fn pages(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    let is_unstable = |path: &PathBuf| {
        ["simd", "intrinsics", "range"]
            .iter()
            .any(|name| path.ends_with(name))
    };
    let within = |path: PathBuf| {
        if path.is_dir() {
            pages(&path)
        } else {
            vec![path]
        }
    };
    entries
        .filter(|path| !is_unstable(path))
        .flat_map(within)
        .collect()
}

/// The functions that a page documents as its item's own.
fn functions<'a>(path: &'a str, text: &'a str) -> Vec<(Key<'a>, &'a str, &'a str)> {
    let folders: Vec<&str> = path.split(['/', '\\']).collect();
    let key = match folders[folders.len() - 1].split('.').collect::<Vec<_>>()[..] {
        ["fn", name, "html"] => return vec![(Key::Module(folders[0]), name, text)],
        ["trait", name, "html"] => Key::Trait(name),
        ["primitive", "f32" | "f64", "html"] => Key::Type("float"),
        ["primitive", name, "html"] if name.starts_with(['i', 'u']) => Key::Type("integer"),
        ["struct" | "enum" | "union" | "primitive", name, "html"] => Key::Type(name),
        _ => return Vec::new(),
    };
    let others = [
        "deref-methods",
        "trait-implementations",
        "foreign-impls",
        "implementors",
    ];
    let ends = others.map(|id| text.find(&format!("<h2 id=\"{id}")));
    let own = &text[..ends.into_iter().flatten().min().unwrap_or(text.len())];
    let methods = own.split("<section id=\"").filter_map(|doc| {
        let (_, name) = doc.split_once('"')?.0.split_once("method.")?;
        (!doc.contains("stab unstable")).then_some((key, name.split('-').next()?, doc))
    });
    methods.collect()
}

fn panics_section(doc: &str) -> Option<String> {
    let (_, section) = doc.split_once(" id=\"panics")?;
    let words = section.split("<h").next()?.split_whitespace();
    Some(words.collect::<Vec<_>>().join(" "))
}
