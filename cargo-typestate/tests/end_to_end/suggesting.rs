//! `cargo typestate suggest`

use std::fs;
use std::process::Command;

use expect_test::expect;

use crate::support::{Project, manifest};

const WITHOUT_MACROS: &str = "[package]\nname = \"shelf\"\nedition = \"2024\"\n[workspace]\n";

/// A library that does not depend on the macros.
fn plain(name: &str, source: &str) -> Project {
    let project = Project::new(name);
    project
        .write("Cargo.toml", &WITHOUT_MACROS.replace("shelf", name))
        .write("src/lib.rs", source);
    project
}

fn explained(code: &str) -> String {
    let page = Project::kept("suggest_page")
        .run(&["--explain", code])
        .stdout;
    page.split("```")
        .nth(1)
        .unwrap()
        .strip_prefix("rust\n")
        .unwrap()
        .to_owned()
}

fn source(project: &Project) -> String {
    fs::read_to_string(project.root.join("src/lib.rs")).unwrap()
}

#[test]
fn a_suggestion_carries_its_attribute() {
    let project = plain("suggest_one", &explained("suggestion"));
    expect![[r#"
        note[typestate::suggestion]: `Shelf` keeps an invariant
         --> src/lib.rs:1:12
          |
        1 | pub struct Shelf {
          |            ^^^^^ proved of the 2 functions that build or change it
          |
          = help: #[typestate_macros::set_invariant(self.count == self.books.len())]

    "#]]
    .assert_eq(&project.run(&["suggest", "-q"]).exits(0).stderr);

    let run = project.run(&["suggest", "--message-format=json"]).exits(0);
    let note = run.diagnostics().next().unwrap().message;
    let fix = &note.children[0].spans[0];
    assert_eq!((fix.byte_start, fix.byte_end), (0, 0));
    assert_eq!(
        format!("{:?}", fix.suggestion_applicability),
        "Some(MachineApplicable)"
    );
    let attribute = "#[typestate_macros::set_invariant(self.count == self.books.len())]\n";
    assert_eq!(fix.suggested_replacement.as_deref(), Some(attribute));
}

#[test]
fn a_suspect_names_the_function_and_those_that_keep_the_invariant() {
    let project = plain("suggest_suspect", &explained("suspect"));
    expect![[r#"
        warning[typestate::suspect]: `take` can break what seems to be an invariant of `Shelf`
          --> src/lib.rs:19:9
           |
        19 |         self.books.pop()
           |         ^^^^^^^^^^^^^^^^ last change to `self.books`
           |
           = note: `self.count == self.books.len()` is kept by `add`, `clear`
           = note: on entry:  books = [0], count = 1
                   on return: books = [], count = 1
           = note: so `self.count` is 1, and `self.books.len()` is 0

    "#]]
    .assert_eq(
        &project
            .run(&["suggest", "-q", "-A", "suggestion"])
            .exits(0)
            .stderr,
    );
}

#[test]
fn what_is_applied_is_proved() {
    let cases = crate::support::repository().join("tests/suggestions.rs");
    let project = plain("suggest_kinds", &fs::read_to_string(cases).unwrap());
    project
        .run(&["suggest", "--apply", "--allow-no-vcs"])
        .exits(0)
        .says(", 0 suspects")
        .says("cargo add -p suggest_kinds typestate-macros");
    let applied = source(&project);
    let is_header =
        |line: &&str| line.starts_with("#[typestate_macros") || line.starts_with("pub struct");
    let headers: Vec<&str> = applied.lines().filter(is_header).collect();
    expect![[r#"
        #[set_invariant(self.taken == self.slots.iter().filter(|item| matches!(item, Slot::Taken(..))).count())]
        pub struct Slots {
        #[set_invariant(self.bytes == self.queue.iter().map(|item| item.len()).sum::<usize>())]
        pub struct Outbox {
        #[set_invariant(disjoint(self.idle, self.busy))]
        #[set_invariant(set(self.idle).all(|id| *id < self.next))]
        #[set_invariant(set(self.busy).all(|id| *id < self.next))]
        #[set_invariant(self.idle.len() + self.busy.len() <= self.next as usize)]
        pub struct Pool {
        #[set_invariant(set(self.values) == set(self.order))]
        #[set_invariant(distinct(self.order))]
        #[set_invariant(self.values.len() <= self.capacity)]
        pub struct Cache<K, V> {
        #[set_invariant(self.is_open == self.peer.is_some())]
        pub struct Line {
        pub struct Constant {
        pub struct Open {"#]]
    .assert_eq(&headers.join("\n").replace("typestate_macros::", ""));

    project.write("Cargo.toml", &manifest("suggest_kinds", "[workspace]"));
    project.run(&[]).exits(0).says(" 0 failed");
    project
        .run(&["suggest", "--apply", "--allow-no-vcs"])
        .exits(0);
    assert_eq!(source(&project), applied);
}

#[test]
fn applying_keeps_all_else_in_the_file() {
    let text = format!(
        "\u{feff}// größe\npub mod m {{\n\t/// Books.\n\t#[derive(Debug)]\n\t{}}}\n",
        explained("suggestion")
    );
    let text = text.replace('\n', "\r\n");
    let project = plain("suggest_format", &text);
    project
        .run(&["suggest", "Shelf", "--apply", "--allow-no-vcs"])
        .exits(0);
    let attribute = "#[typestate_macros::set_invariant(self.count == self.books.len())]\r\n\t";
    assert_eq!(
        source(&project),
        text.replace("pub struct", &format!("{attribute}pub struct"))
    );
}

#[test]
fn applying_needs_a_way_back() {
    let text = explained("suggestion");
    let project = plain("suggest_dirty", &text);
    let mut outside = project.command(&["suggest", "--apply"]);
    outside.env("GIT_CEILING_DIRECTORIES", project.root.parent().unwrap());
    crate::support::Run::of(&mut outside)
        .exits(2)
        .says("--allow-no-vcs");
    if Command::new("git")
        .args(["init", "-q"])
        .current_dir(&project.root)
        .status()
        .is_ok()
    {
        project
            .run(&["suggest", "--apply"])
            .exits(2)
            .says("--allow-dirty");
        assert_eq!(source(&project), text);
        project
            .run(&["suggest", "--apply", "--allow-dirty"])
            .exits(0);
        assert_ne!(source(&project), text);
    }
}

#[test]
fn a_misspelt_type_is_an_error() {
    let project = plain("suggest_misspelt", &explained("suggestion"));
    project
        .run(&["suggest", "Shelv"])
        .exits(2)
        .says("did you mean `Shelf`?");
}

#[test]
fn assertions_and_drops_give_candidates_whatever_the_lints_and_features() {
    let source = "#![deny(warnings)]
        const MOST: usize = 8;
        #[cfg(feature = \"other\")] pub struct Tray { cups: Vec<u8>, lid: Option<u8> }
        #[cfg(not(feature = \"other\"))] pub struct Tray { cups: Vec<u8>, lid: Option<u8> }
        impl Tray {
            pub fn new() -> Tray { let mut lid = Some(0); Tray { cups: Vec::new(), lid } }
            pub fn add(&mut self) { debug_assert!(self.cups.len() <= MOST); if self.cups.len() < MOST { self.cups.push(0) } }
            pub fn empty(&self) { assert!(self.cups.is_empty()) }
            pub fn into_lid(mut self) -> u8 { self.lid.take().unwrap() }
        }
        impl Drop for Tray { fn drop(&mut self) {} }";
    let run = plain("suggest_asserted", source).run(&["suggest"]).exits(0);
    run.says("set_invariant(self.cups.len() <= 8)")
        .says("set_invariant(self.lid.is_some(), until_drop)")
        .says("2 invariants of 1 type, 0 suspects");
}

#[test]
fn counts_that_exclude_each_other_make_no_suspect() {
    let source = "#[derive(Default)] pub struct Rack { slots: Vec<Option<u8>>, used: usize }
        impl Rack {
            pub fn add(&mut self) { self.slots.push(Some(0)); self.used += 1 }
            pub fn widen(&mut self) { self.slots.push(None) }
            pub fn free(&mut self, at: usize) { if self.slots[at].take().is_some() { self.used -= 1 } }
            pub fn pop(&mut self) { if let Some(Some(_)) = self.slots.pop() { self.used -= 1 } }
        }";
    let run = plain("suggest_rivals", source).run(&["suggest"]).exits(0);
    run.says("self.used == self.slots.iter().filter(|item| item.is_some()).count()")
        .says("1 invariant of 1 type, 0 suspects");
}
