//! A run never passes emptily in silence.

use crate::support::*;

#[test]
fn a_run_that_checks_nothing_warns_in_every_format() {
    let project = Project::new("unchecked");
    let root = "[package]\nname = 'facade'\nedition = '2024'\n[workspace]\n[dependencies]\ninner.path = 'inner'";
    project
        .write("Cargo.toml", root)
        .write("src/lib.rs", "pub use inner::*;")
        .write("inner/Cargo.toml", &manifest("inner", ""))
        .write("inner/src/lib.rs", &faulty());
    project
        .run(&[])
        .exits(0)
        .says("warning[typestate::unchecked]")
        .says("the annotations of `inner` were not checked");
    for format in ["json", "sarif", "github"] {
        let run = project
            .run(&["-D", "warnings", "--message-format", format])
            .exits(1);
        assert!(run.stdout.contains("nothing was checked"), "{}", run.stdout);
    }
    assert_eq!(
        project.findings(&["--workspace"]),
        ["inner/src/lib.rs:4 invariant"]
    );
}

#[test]
fn annotations_that_no_target_compiles_are_named() {
    let source = "#[cfg_attr(feature = \"verify\", typestate_macros::never_panics)] pub fn f() {}
macro_rules! pass { ($(#[$attribute:meta])* $name:ident) => { $(#[$attribute])* pub fn $name() {} } }
pass!(#[typestate_macros::pure] #[typestate_macros::requires(true)] g);
#[typestate_macros::typestate] pub enum Light { On, Off }
";
    let project = Project::library("uncompiled", &format!("{source}{SOUND}"));
    project
        .append("Cargo.toml", "[features]\nverify = []")
        .write("src/lost.rs", SOUND);
    project
        .run(&["-D", "warnings"])
        .exits(0)
        .says("note[typestate::uncompiled]: no selected target compiles 2 annotations")
        .says("src/lost.rs:1:3");
    assert_eq!(
        project.findings(&["-D", "uncompiled"]),
        ["src/lib.rs:1 uncompiled"]
    );
    project.append("src/lib.rs", "pub mod lost;");
    assert_eq!(
        project.findings(&["-D", "uncompiled", "--all-features"]),
        NONE
    );
}

#[test]
fn the_macros_can_be_a_dependency_of_the_check_alone() {
    let annotation = "typestate_macros::set_invariant(self.used <= self.limit)";
    let source = faulty().replace(annotation, &format!("cfg_attr(typestate, {annotation})"));
    let project = Project::library("only_checked", &source);
    let manifest = manifest("only_checked", "[workspace]")
        .replace("[dependencies]", "[target.'cfg(typestate)'.dependencies]");
    project.write("Cargo.toml", &manifest);
    assert_eq!(project.findings(&[]), ["src/lib.rs:4 invariant"]);
    // The ordinary build of `--lints` goes without them.
    project.append("src/lib.rs", "pub const BYTE: u8 = 256;\n");
    let run = project
        .run(&["--lints=check", "-A", "invariant", "--message-format=json"])
        .exits(1);
    assert!(
        run.diagnostics()
            .any(|found| code(&found.message) == "overflowing_literals")
    );
    assert_eq!(run.stderr.matches("Checking typestate-macros").count(), 0);
}
