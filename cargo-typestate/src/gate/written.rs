//! The annotations that are written in a package's files, whether or not anything compiles them.
//!
//! Only tokens are read, so a file need not parse, and annotations inside macro calls are found.

use std::fs;
use std::path::{Path, PathBuf};

use cargo_metadata::Package;
use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use walkdir::{DirEntry, WalkDir};

use crate::report::Location;

const ATTRIBUTES: [&str; 14] = [
    "set_invariant",
    "balance",
    "holds",
    "abstract_set",
    "typestate",
    "balance",
    "holds",
    "requires",
    "ensures",
    "transition",
    "never_panics",
    "trusted",
    "pure",
    "unproved",
];
const CALLS: [&str; 4] = ["prove", "assume", "loop_invariant", "extern_spec"];
const MACROS: &str = "typestate-macros";

/// In the order of files and positions. A package that cannot name the macros has none.
pub fn annotations<'a>(
    package: &'a Package,
    target_directory: &'a Path,
) -> impl Iterator<Item = Location> {
    let folder = package
        .manifest_path
        .parent()
        .filter(|_| depends_on_macros(package));
    let others = package
        .dependencies
        .iter()
        .filter(|dependency| dependency.name != MACROS);
    let other_crates: Vec<String> = others
        .map(|dependency| {
            dependency
                .rename
                .as_ref()
                .unwrap_or(&dependency.name)
                .replace('-', "_")
        })
        .collect();
    let files = folder
        .into_iter()
        .flat_map(|folder| rust_files(folder.as_ref(), target_directory));
    files.flat_map(move |file| {
        let text = fs::read_to_string(&file).unwrap_or_default();
        find(&text, &other_crates)
            .into_iter()
            .map(move |[start, end]| Location {
                file: file.clone(),
                start,
                end,
            })
    })
}

/// Whether it does so in any configuration.
pub fn depends_on_macros(package: &Package) -> bool {
    package
        .dependencies
        .iter()
        .any(|dependency| dependency.name == MACROS)
}

/// Leaves out hidden folders, build output and other packages.
fn rust_files(folder: &Path, target_directory: &Path) -> impl Iterator<Item = PathBuf> {
    let is_foreign = move |entry: &DirEntry| {
        let path = entry.path();
        entry.depth() > 0
            && entry.file_type().is_dir()
            && (entry.file_name().as_encoded_bytes().starts_with(b".")
                || path == target_directory
                || ["Cargo.toml", "CACHEDIR.TAG"]
                    .iter()
                    .any(|mark| path.join(mark).exists()))
    };
    let entries = WalkDir::new(folder).sort_by_file_name().into_iter();
    let paths = entries
        .filter_entry(move |entry| !is_foreign(entry))
        .flatten()
        .map(DirEntry::into_path);
    paths.filter(|path| {
        path.extension().is_some_and(|extension| extension == "rs") && path.is_file()
    })
}

/// The line and column of a start and of an end.
type Extent = [(usize, usize); 2];

fn find(text: &str, other_crates: &[String]) -> Vec<Extent> {
    let Some(tokens) = may_hold_annotation(text)
        .then(|| text.parse::<TokenStream>().ok())
        .flatten()
    else {
        return Vec::new();
    };
    let mut finder = Finder {
        other_crates,
        aliases: Vec::new(),
        macro_depth: 0,
        found: Vec::new(),
    };
    finder.visit(tokens);
    finder.found
}

/// Spares most files the lexer.
fn may_hold_annotation(text: &str) -> bool {
    ATTRIBUTES.iter().chain(&CALLS).any(|word| {
        text.match_indices(word).any(|(at, _)| {
            let rest = text[at + word.len()..].trim_start();
            rest.starts_with(['(', ')', ']', ',', '!']) || rest.starts_with("as ")
        })
    })
}

struct Finder<'a> {
    /// Their attributes may have the same names as ours.
    other_crates: &'a [String],
    /// What `use .. as` has called the annotations so far.
    aliases: Vec<String>,
    /// How many macro calls are open.
    macro_depth: usize,
    found: Vec<Extent>,
}

impl Finder<'_> {
    fn visit(&mut self, tokens: TokenStream) {
        use TokenTree::{Group, Ident, Punct};
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        for (at, token) in tokens.iter().enumerate() {
            match (&tokens[..at], token) {
                ([.., Ident(name), Ident(word)], Ident(alias))
                    if word == "as" && ATTRIBUTES.iter().chain(&CALLS).any(|ours| name == ours) =>
                {
                    self.aliases.push(alias.to_string());
                }
                // A macro's definition holds annotations only once it is used.
                ([.., Ident(word), Punct(_), Ident(_)], Group(_)) if word == "macro_rules" => {}
                ([.., Punct(hash)], Group(group))
                    if hash.as_char() == '#' && group.delimiter() == Delimiter::Bracket =>
                {
                    self.visit_attribute(&Vec::from_iter(group.stream()));
                }
                ([path @ .., Punct(bang)], Group(group)) if bang.as_char() == '!' => {
                    self.visit_call(path, group)
                }
                (_, Group(group)) => self.visit(group.stream()),
                _ => {}
            }
        }
    }

    fn visit_call(&mut self, before: &[TokenTree], arguments: &Group) {
        if let Some(start) = self.start_of_ours(before, &CALLS) {
            return self.note(start, arguments.span());
        }
        self.macro_depth += 1;
        self.visit(arguments.stream());
        self.macro_depth -= 1;
    }

    fn visit_attribute(&mut self, tokens: &[TokenTree]) {
        let path = match tokens {
            [TokenTree::Ident(word), TokenTree::Group(arguments)] if word == "cfg_attr" => {
                let arguments = Vec::from_iter(arguments.stream());
                let is_comma = |token: &TokenTree| matches!(token, TokenTree::Punct(mark) if mark.as_char() == ',');
                return arguments
                    .split(is_comma)
                    .skip(1)
                    .for_each(|inner| self.visit_attribute(inner));
            }
            [path @ .., TokenTree::Group(_)] => path,
            // A macro that passes on a bare attribute gives it a place in its own definition.
            _ if self.macro_depth > 0 => return,
            path => path,
        };
        if let (Some(start), Some(last)) = (self.start_of_ours(path, &ATTRIBUTES), tokens.last()) {
            self.note(start, last.span());
        }
    }

    /// Where the path that ends these tokens starts, if it names one of the `words`.
    fn start_of_ours(&self, mut tokens: &[TokenTree], words: &[&str]) -> Option<Span> {
        use TokenTree::{Ident, Punct};
        let name = tokens.last()?.to_string();
        while let [rest @ .., Punct(one), Punct(other), Ident(_)] = tokens
            && matches!(
                (rest.last(), one.as_char(), other.as_char()),
                (Some(Ident(_)), ':', ':')
            )
        {
            tokens = rest;
        }
        let first = tokens.last()?;
        let is_named = words.contains(&name.as_str()) || self.aliases.contains(&name);
        (is_named && !self.other_crates.contains(&first.to_string())).then(|| first.span())
    }

    fn note(&mut self, first: Span, last: Span) {
        self.found
            .push([first.start(), last.end()].map(|at| (at.line, at.column + 1)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn annotations_are_found_in_every_spelling() {
        let text = "use typestate_macros::requires as needs;
#[needs(a)] #[cfg_attr(typestate, inline, cfg_attr(b, ts::pure))]
fn f() { if !(a) { prove!(a) } } // #[trusted]
cfg_if! { #[ensures(b)] #[pure] fn g() { \"assume!(a)\"; } }
macro_rules! m { () => { #[trusted] fn h() {} } }
#[contracts::requires(a)] #[cfg(typestate)] fn pure() {}";
        let lines: Vec<&str> = text.lines().collect();
        let found = find(text, &["contracts".to_owned()]).into_iter();
        let found: Vec<&str> = found
            .map(|[start, end]| &lines[start.0 - 1][start.1 - 1..end.1 - 1])
            .collect();
        assert_eq!(found, ["needs(a)", "ts::pure", "prove!(a)", "ensures(b)"]);
    }
}
