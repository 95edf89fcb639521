//! `extern_spec!` across crates, in an ordinary build, and in what the command prints.

use std::process::Command;

use expect_test::expect;

use crate::support::*;

const SPEC: &str = "typestate_macros::extern_spec! {
    #[typestate(Running | Reaped, drop_in(Reaped))]
    struct std::process::Child;
    impl std::process::Child {
        #[transition(_ -> Reaped)]
        fn wait(&mut self) -> std::io::Result<std::process::ExitStatus>;
    }
}
";

const USER: &str = "use middle as _;
#[typestate_macros::ensures(child.is(Reaped))]
pub fn reap(child: &mut std::process::Child) { let _ = child.wait(); }
pub fn abandon(child: std::process::Child) { drop(child) }
";

#[test]
fn a_spec_holds_in_the_crates_that_depend_on_it() {
    let specs = Project::library("specs_below", SPEC);
    let middle = Project::library("specs_middle", "use specs_below as _;");
    middle.write(
        "Cargo.toml",
        &manifest("middle", "specs_below.path = '../specs_below'\n[workspace]"),
    );
    let user = Project::library("specs_user", USER);
    user.write(
        "Cargo.toml",
        &manifest("specs_user", "middle.path = '../specs_middle'\n[workspace]"),
    );
    assert_eq!(user.findings(&[]), ["src/lib.rs:4 unfinished"]);

    expect![[r#"
        src/lib.rs:3:12: extern_spec! std::process::Child
        src/lib.rs:6:9: extern_spec! std::process::Child::wait
    "#]]
    .assert_eq(&specs.run(&["--list-trusted"]).exits(0).stdout);
    assert!(specs.run(&["diagram"]).exits(0).stdout.contains("wait"));

    user.write("src/lib.rs", &format!("use middle as _;\n{SPEC}"));
    user.run(&[]).exits(2);
}

#[test]
fn a_spec_of_an_annotated_crates_plain_type_stands_for_its_bodies() {
    let door = "pub struct Door; impl Door { pub fn open(&mut self) {} pub fn slam(&mut self) {} }
        #[typestate_macros::never_panics] pub fn other() {}";
    Project::library("specs_door", door);
    let user = Project::library(
        "specs_door_user",
        "use specs_door::Door; typestate_macros::extern_spec! {
            #[typestate(Shut | Open)] struct Door;
            impl Door { #[transition(Shut -> Open)] fn open(&mut self); }
        }
        #[typestate_macros::requires(door.is(Shut))] pub fn enter(door: &mut Door) { door.open() }
        #[typestate_macros::requires(door.is(Shut))] pub fn rude(door: &mut Door) { door.slam(); door.open() }",
    );
    user.write(
        "Cargo.toml",
        &manifest(
            "specs_door_user",
            "specs_door.path = '../specs_door'\n[workspace]",
        ),
    );
    assert_eq!(user.findings(&[]), ["src/lib.rs:6 precondition"]);
}

#[test]
fn an_ordinary_build_erases_a_spec() {
    let project = Project::library("specs_erased", &format!("#![deny(warnings)]\n{SPEC}"));
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .arg("check")
        .current_dir(&project.root)
        .env("CARGO_TARGET_DIR", scratch().join("target"));
    Run::of(&mut cargo).exits(0);
}

#[test]
fn a_finding_that_rests_on_an_unknown_call_shows_the_spec_to_write() {
    let source = "#[typestate_macros::ensures(result <= 64)]
pub fn width(file: &mut std::io::BufReader<std::fs::File>) -> usize { file.capacity() }";
    let run = Project::library("specs_help", source).run(&["-q"]).exits(1);
    run.says("the checker does not know what `capacity` does")
        .says("impl std::io::BufReader<std::fs::File> {")
        .says("fn capacity(&self) -> usize;");
}

#[test]
fn a_spec_of_a_free_function_holds_under_each_of_its_names() {
    let deep = Project::library(
        "specs_deep",
        "pub mod inner { pub fn half(_: u8) {} pub fn third(_: u8) {} }",
    );
    deep.write(
        "Cargo.toml",
        "[package]\nname = 'specs_deep'\nedition = '2024'\n[workspace]",
    );
    let front = Project::library(
        "specs_front",
        "pub use specs_deep::inner::{half, third as renamed};
        pub mod own { pub fn half(_: u8) {} }
        typestate_macros::extern_spec! {
            #[requires(n > 1)] fn specs_deep::inner::half(n: u8);
            #[requires(n > 1)] fn specs_deep::inner::third(n: u8);
        }",
    );
    front.write(
        "Cargo.toml",
        &manifest(
            "specs_front",
            "specs_deep.path = '../specs_deep'\n[workspace]",
        ),
    );
    let user = Project::library(
        "specs_caller",
        "pub fn right() { specs_front::half(2); specs_front::renamed(2); specs_front::own::half(0) }
        pub fn wrong() { specs_front::half(0) }
        pub fn also_wrong() { specs_front::renamed(0) }",
    );
    user.write(
        "Cargo.toml",
        &manifest(
            "specs_caller",
            "specs_front.path = '../specs_front'\n[workspace]",
        ),
    );
    assert_eq!(
        user.findings(&[]),
        ["src/lib.rs:2 precondition", "src/lib.rs:3 precondition"]
    );
}
