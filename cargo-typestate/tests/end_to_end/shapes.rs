//! Projects as people have them.

use std::fs;
use std::process::Command;

use crate::support::*;

const FOUND: [&str; 1] = ["src/lib.rs:4 invariant"];

#[test]
fn every_edition_with_and_without_std() {
    let project = Project::library("editions", "");
    for edition in ["2018", "2021", "2024"] {
        project.write(
            "Cargo.toml",
            &manifest("editions", "[workspace]").replace("2024\"", &format!("{edition}\"")),
        );
        for start in [
            "",
            "#![no_std] #![forbid(unsafe_code, dead_code)] #![deny(warnings)] ",
        ] {
            assert_eq!(
                project
                    .write("src/lib.rs", &format!("{start}{}", faulty()))
                    .findings(&[]),
                FOUND
            );
        }
    }
}

#[test]
fn a_renamed_dependency_behind_cfg_attr() {
    let source = faulty().replace(
        "typestate_macros::set_invariant(self.used <= self.limit)",
        "cfg_attr(feature = \"proofs\", proofs::set_invariant(self.used <= self.limit))",
    );
    let project = Project::library("renamed", &source);
    let renamed = "proofs = { package = 'typestate-macros', optional = true,";
    project.write(
        "Cargo.toml",
        &manifest("renamed", "[workspace]").replace("typestate-macros = {", renamed),
    );
    project.run(&[]).exits(0).says("nothing was checked");
    assert_eq!(project.findings(&["--all-features"]), FOUND);
}

#[test]
fn code_from_other_files_macros_and_build_scripts() {
    let library = format!(
        "#[path = \"far/away.rs\"] pub mod moved;
pub mod included {{ include!(\"../text/included.rs\"); }}
pub mod built {{ include!(concat!(env!(\"OUT_DIR\"), \"/built.rs\")); }}
macro_rules! make {{ () => {{\n{}}} }}
#[cfg(scripted)] make!();
",
        faulty()
    );
    // The script is not checked, and its own annotations are erased.
    let script = format!(
        "{}fn main() {{
    std::fs::copy(\"text/included.rs\", std::env::var(\"OUT_DIR\").unwrap() + \"/built.rs\").unwrap();
    println!(\"cargo::rustc-cfg=scripted\");
}}",
        faulty()
    );
    let project = Project::library("sources", &library);
    project
        .append(
            "Cargo.toml",
            &format!("[build-dependencies]\n{}\n", macros()),
        )
        .write("build.rs", &script)
        .write("src/far/away.rs", &faulty())
        .write("text/included.rs", &faulty());
    let (built, others): (Vec<_>, Vec<_>) = project
        .findings(&[])
        .into_iter()
        .partition(|found| found.ends_with("built.rs:4 invariant"));
    assert_eq!(built.len(), 1);
    assert_eq!(
        others,
        [
            "src/far/away.rs:4 invariant",
            "src/lib.rs:8 invariant",
            "text/included.rs:4 invariant"
        ]
    );
}

#[test]
fn odd_paths_names_and_line_ends_keep_their_columns() {
    let project = Project::new("größe & space, 100%");
    project.write(
        "Cargo.toml",
        &manifest("odd", "[workspace]\n[lib]\npath = 'my src/größe.rs'"),
    );
    let marked_text = |source: &str| -> Vec<String> {
        let run = project
            .write("my src/größe.rs", source)
            .run(&["--message-format=json"])
            .exits(1);
        let spans = run.diagnostics().flat_map(|found| found.message.spans);
        let texts = spans.map(|span| {
            assert_eq!(span.file_name, "my src/größe.rs");
            source[span.byte_start as usize..span.byte_end as usize].to_owned()
        });
        texts.collect()
    };
    let odd = |text: &str| text.replace("used", "größe").replace("force", "力");
    let clean = marked_text(&faulty());
    assert!(
        clean.contains(&"self.used <= self.limit".to_owned()),
        "{clean:?}"
    );
    let source = format!(
        "\u{feff}{}",
        odd(&faulty()).replace('\n', "\r\n\t/* 🦀 */ ")
    );
    assert_eq!(
        marked_text(&source),
        Vec::from_iter(clean.iter().map(|text| odd(text)))
    );
}

/// One test, because each change of flags or directory builds the macros again.
#[test]
fn the_users_flags_target_and_directories_are_kept_apart() {
    let project = Project::library("settings", &format!("{SOUND}#[cfg(flagged)] {FAULT}"));
    let compiler = Run::of(Command::new("rustc").arg("-vV")).stdout;
    let host = compiler
        .lines()
        .find_map(|line| line.strip_prefix("host: "))
        .unwrap();
    let directory = scratch().join("target of settings");
    fs::remove_dir_all(&directory).ok();
    let shared = directory.join("intermediate");
    let run = |flags: &str| {
        let mut command = project.command(&[
            "--message-format=json",
            "--release",
            "--target",
            host,
            "--target-dir",
        ]);
        Run::of(
            command
                .arg(&directory)
                .env("RUSTFLAGS", flags)
                .env("CARGO_BUILD_BUILD_DIR", &shared),
        )
    };
    assert_eq!(
        run("--cfg flagged --cap-lints warn -Dwarnings --remap-path-prefix=src=elsewhere")
            .findings(),
        FOUND
    );
    assert_eq!(run("-Cinstrument-coverage").findings(), NONE);
    for made in [&directory, &shared] {
        assert!(
            fs::read_to_string(made.join("CACHEDIR.TAG"))
                .unwrap()
                .starts_with("Signature: ")
        );
    }
    let folders = |path| {
        fs::read_dir(path)
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .filter(|path| path.is_dir())
    };
    assert!(folders(&shared).eq([shared.join("typestate")]));
    assert!(folders(&directory).all(|folder| folder == shared || folder.ends_with("typestate")));
}

#[cfg(unix)]
#[test]
fn an_old_compiler_gets_one_message() {
    let project = Project::library("old_compiler", SOUND);
    let rustc = project.script("rustc", "echo 'rustc 1.84.1 (0123abc 2025-01-27)'");
    let run = Run::of(project.command(&[]).env("RUSTC", rustc));
    let run = run.exits(2).says("needs Rust 1.85 or later");
    assert_eq!(run.stderr.lines().count(), 1);
}

#[cfg(unix)]
#[test]
fn the_users_wrapper_still_runs() {
    let project = Project::library("wrapped", &format!("{SOUND}#[cfg(wrapped)] {FAULT}"));
    let wrapper = project.script(
        "wrap",
        "case \"$*\" in *crate-name?wrapped*) exec \"$@\" --cfg wrapped;; esac\nexec \"$@\"",
    );
    let mut command = project.command(&["--message-format=json"]);
    assert_eq!(
        Run::of(command.env("RUSTC_WRAPPER", wrapper)).findings(),
        FOUND
    );
}
