//! A crate's annotations bind the crates that use it.

use std::process::Command;

use expect_test::expect;

use crate::support::*;

const DOOR: &str = "use typestate_macros::*;
#[typestate(Closed | Open)]
pub struct Door {}
impl Door {
    #[transition(-> Closed)]
    pub fn new() -> Door { Door {} }
    #[transition(Closed -> Open)]
    pub fn open(&mut self) {}
    #[trusted]
    #[requires(self.is(Open))]
    pub fn enter(&self) {}
}
";

const USER: &str =
    "pub fn polite() { let mut door = house::Door::new(); door.open(); door.enter(); }
pub fn rude() { let door = house::Door::new(); door.enter(); }
";

const FOUND: [&str; 1] = ["src/lib.rs:2 precondition"];

/// A manifest that does not name the macros.
fn plain_manifest(name: &str, rest: &str) -> String {
    manifest(name, rest).replace(&macros(), "")
}

/// A package that knows the package `door` as `house`, from this source.
fn user(name: &str, source: &str) -> Project {
    let project = Project::library(name, USER);
    project.write(
        "Cargo.toml",
        &plain_manifest(
            name,
            &format!("house = {{ package = 'door', {source} }}\n[workspace]"),
        ),
    );
    project
}

fn door(name: &str) -> Project {
    let project = Project::library(name, DOOR);
    project.write("Cargo.toml", &manifest("door", "[workspace]"));
    project
}

#[test]
fn a_path_dependency_binds_its_user_as_it_changes() {
    let (door, user) = (
        door("door_by_path"),
        user("path_user", "path = '../door_by_path'"),
    );
    assert_eq!(user.findings(&[]), FOUND);
    user.run(&[]).says("door_by_path/src/lib.rs:10:");
    door.write(
        "src/lib.rs",
        &DOOR.replace("#[requires(self.is(Open))]", ""),
    )
    .append("src/lib.rs", &faulty());
    assert_eq!(user.findings(&[]), NONE);
    user.run(&["-p", "door"])
        .exits(1)
        .says("typestate::invariant");
}

#[test]
fn a_git_dependency_binds_its_user() {
    let door = door("door_by_git");
    for arguments in [
        &["init", "-q"][..],
        &["add", "."],
        &["commit", "-qm", "Add a door"],
    ] {
        let mut git = Command::new("git");
        git.args([
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.com",
            "-c",
            "commit.gpgsign=false",
        ]);
        Run::of(git.args(arguments).current_dir(&door.root)).exits(0);
    }
    let user = user(
        "git_user",
        &format!("git = {:?}", format!("file://{}", door.root.display())),
    );
    assert_eq!(user.findings(&[]), FOUND);
}

#[test]
fn a_registry_dependency_binds_its_user() {
    let user = user("registry_user", "version = '0.1', registry = 'shelf'");
    let configuration = "
        registries.shelf.index = 'file:///shelf'
        source.shelf = { registry = 'file:///shelf', replace-with = 'vendored' }
        source.vendored.directory = 'vendor'";
    user.append("Cargo.toml", &format!("[patch.crates-io]\n{}", macros()))
        .write(".cargo/config.toml", configuration)
        .write(
            "vendor/door/Cargo.toml",
            &plain_manifest("door", "typestate-macros = '0.1'"),
        )
        .write("vendor/door/.cargo-checksum.json", r#"{"files": {}}"#)
        .write("vendor/door/src/lib.rs", DOOR);
    assert_eq!(user.findings(&[]), FOUND);
}

#[test]
fn a_crate_in_between_passes_annotations_and_macros_on() {
    let project = Project::library("indirect_user", USER);
    project
        .write(
            "Cargo.toml",
            &plain_manifest("indirect_user", "house.path = 'house'\n[workspace]"),
        )
        .write(
            "house/Cargo.toml",
            &plain_manifest("house", "door.path = '../door'"),
        )
        .write("house/src/lib.rs", "pub use door::Door;\n")
        .write(
            "door/Cargo.toml",
            &plain_manifest("door", "prelude.path = '../prelude'"),
        )
        .write(
            "door/src/lib.rs",
            &DOOR.replace("typestate_macros", "prelude"),
        )
        .write("prelude/Cargo.toml", &manifest("prelude", ""))
        .write("prelude/src/lib.rs", "pub use typestate_macros::*;\n");
    assert_eq!(project.findings(&[]), FOUND);
}

#[test]
fn a_type_binds_its_user_under_any_name() {
    let user = "pub fn brighten(lamp: &mut house::Light) { lamp.level += 1; }\n";
    let lamp = "mod inner {
    #[typestate_macros::set_invariant(self.level <= 9)]
    pub struct Lamp { pub level: u8 }
}
pub use inner::Lamp as Light;
";
    let project = Project::library("renaming_user", user);
    project
        .write(
            "Cargo.toml",
            &plain_manifest("renaming_user", "house.path = 'house'\n[workspace]"),
        )
        .write("house/Cargo.toml", &manifest("house", ""))
        .write("house/src/lib.rs", lamp);
    assert_eq!(project.findings(&[]), ["src/lib.rs:1 invariant"]);
}

#[test]
fn what_is_trusted_is_listed_with_what_dependencies_trust() {
    let project = Project::library(
        "trusting",
        "pub fn f(n: u8) {\n    typestate_macros::assume!(n > 0, n < 9);\n    typestate_macros::prove!(n > 1);\n}\n",
    );
    project
        .write(
            "Cargo.toml",
            &manifest("trusting", "door.path = 'door'\n[workspace]"),
        )
        .write("door/Cargo.toml", &manifest("door", ""))
        .write("door/src/lib.rs", DOOR);
    expect![[r#"
        door/src/lib.rs:9:5: #[trusted] door::Door::enter
        src/lib.rs:2:31: assume!(n > 0)
        src/lib.rs:2:38: assume!(n < 9)
    "#]]
    .assert_eq(
        &project
            .run(&["--list-trusted", "--all-targets"])
            .exits(0)
            .stdout,
    );
}

/// A package `ids` of this version, in a folder of the project.
fn add_ids(project: &Project, folder: &str, version: &str, source: &str) {
    let manifest = manifest("ids", "").replace("0.1.0", version);
    let manifest = match source.contains("typestate_macros") {
        true => manifest,
        false => manifest.replace(&macros(), ""),
    };
    project
        .write(&format!("{folder}/Cargo.toml"), &manifest)
        .write(&format!("{folder}/src/lib.rs"), source);
}

const SHARE: &str = "#[typestate_macros::never_panics] pub fn share() -> u32 { 100 / ids::next() }";

#[test]
fn a_module_does_not_stand_in_for_a_dependency_of_its_name() {
    let source = format!(
        "mod ids {{ pub fn next() -> u32 {{ 1 }} pub fn first() -> u32 {{ 1 }} }}
        pub mod work {{ {SHARE} }}
        #[typestate_macros::never_panics] pub fn own() -> u32 {{ 100 / ids::first() }}"
    );
    let project = Project::library("namesake_module", &source);
    project.write(
        "Cargo.toml",
        &manifest("app", "ids.path = 'ids'\n[workspace]"),
    );
    add_ids(&project, "ids", "1.0.0", "pub fn next() -> u32 { 0 }");
    assert_eq!(project.findings(&[]), ["src/lib.rs:2 panic"]);
}

#[test]
fn the_contract_of_one_version_is_not_believed_of_another() {
    let project = Project::library("two_versions", SHARE);
    let rest = "ids.path = 'old'\nmiddle.path = 'middle'\n[workspace]\nexclude = ['old', 'new']";
    project
        .write("Cargo.toml", &manifest("app", rest))
        .write(
            "middle/Cargo.toml",
            &plain_manifest("middle", "ids.path = '../new'"),
        )
        .write("middle/src/lib.rs", "pub fn id() -> u32 { ids::next() }");
    add_ids(&project, "old", "1.0.0", "pub fn next() -> u32 { 0 }");
    let promising = "#[typestate_macros::ensures(result > 0)] pub fn next() -> u32 { 1 }";
    add_ids(&project, "new", "2.0.0", promising);
    assert_eq!(project.findings(&[]), ["src/lib.rs:1 panic"]);
}
