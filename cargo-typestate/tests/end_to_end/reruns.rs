//! No history of edits, losses, interruptions or other runs makes a faulty crate pass.

use std::fs;
use std::path::PathBuf;
use std::process::Stdio;

use cargo_metadata::Message;

use crate::support::*;

const FOUND: [&str; 1] = ["src/lib.rs:4 invariant"];

/// The metadata of the project's own library, and whether cargo found it fresh.
fn artifact(run: &Run) -> (PathBuf, bool) {
    let artifacts = run.messages().filter_map(|message| match message {
        Message::CompilerArtifact(artifact) => {
            Some((artifact.filenames[0].clone().into(), artifact.fresh))
        }
        _ => None,
    });
    artifacts.last().unwrap()
}

#[test]
fn a_rerun_compiles_nothing_and_says_the_same() {
    let project = Project::library("rerun", &faulty());
    let [first, second] = [(); 2].map(|()| project.run(&["--message-format=json"]).exits(1));
    assert!(!artifact(&first).1 && artifact(&second).1);
    assert!(first.diagnostics().eq(second.diagnostics()));
    assert_eq!(first.stderr.lines().last(), second.stderr.lines().last());

    assert_eq!(project.write("src/lib.rs", SOUND).findings(&[]), NONE);
    assert_eq!(project.write("src/lib.rs", &faulty()).findings(&[]), FOUND);
}

#[test]
fn an_edit_may_bring_the_first_annotation_or_the_first_future() {
    let project = Project::library("growing", "");
    project.run(&[]).exits(0).says("nothing was checked");
    project.append("src/lib.rs", SOUND);
    assert_eq!(project.findings(&[]), NONE);
    project.append("src/lib.rs", &FAULT.replace("fn", "async fn"));
    assert_eq!(project.findings(&[]), ["src/lib.rs:4 invariant"]);
}

#[test]
fn only_an_edit_that_the_check_would_see_is_proved_again() {
    let library = format!(
        "{SOUND}pub mod other;\npub fn reset(q: &mut Quota) {{ q.used = other::least(); }}"
    );
    let project = Project::library("untouched", &library);
    let check = |least: &str, idle: &str| {
        let other = format!("pub fn least() -> u32 {{ {least} }}\npub fn idle() {{ {idle} }}");
        let mut command = project
            .write("src/other.rs", &other)
            .command(&["--message-format=json"]);
        let run = Run::of(command.env("CARGO_INCREMENTAL", "1"));
        let verdict = fs::read(artifact(&run).0.with_extension("typestate-verdict")).unwrap();
        let mut verdict: serde_json::Value = serde_json::from_slice(&verdict).unwrap();
        // These hold how long each proof took.
        (run.findings(), verdict["functions"].take())
    };
    let first = check("0", "");
    assert_eq!(first.0, NONE);
    assert_eq!(check("0", "let _ = || 1;"), first);
    let built = "std::sync::mpsc::channel().0.send(crate::Quota { used: 1, limit: 0 });";
    assert_eq!(check("0", built).0, ["src/other.rs:2 invariant"]);
    assert_eq!(check("0", "").0, NONE);
    assert_eq!(check("1", "").0, ["src/lib.rs:5 invariant"]);
}

#[test]
fn lost_files_are_made_again_and_damaged_ones_do_not_pass() {
    let project = Project::library("losses", &faulty());
    let (metadata, _) = artifact(&project.run(&["--message-format=json"]));
    let (outputs, record) = (
        metadata.with_extension("typestate"),
        metadata.with_extension("typestate-record"),
    );
    let output = || {
        fs::read_dir(&outputs)
            .unwrap()
            .next()
            .unwrap()
            .unwrap()
            .path()
    };

    fs::write(metadata.with_extension("typestate-verdict"), "{").unwrap();
    assert_eq!(project.findings(&[]), FOUND);
    fs::remove_dir_all(&outputs).unwrap();
    assert_eq!(project.findings(&[]), FOUND);
    fs::remove_file(&record).unwrap();
    assert_eq!(project.findings(&[]), FOUND);
    fs::write(output().join("mir.txt"), "").unwrap();
    assert_eq!(project.findings(&[]), FOUND);
    fs::write(&record, "").unwrap();
    assert_eq!(project.findings(&[]), FOUND);
}

#[test]
fn two_checkouts_may_share_a_target_directory() {
    // The faulty one is the older, so its files' times say that nothing has changed.
    let checkouts =
        [("checkout_a", faulty()), ("checkout_b", SOUND.to_owned())].map(|(name, source)| {
            let project = Project::library(name, &source);
            project.write("Cargo.toml", &manifest("checkout", "[workspace]"));
            project
        });
    assert_eq!(checkouts[1].findings(&[]), NONE);
    assert_eq!(checkouts[0].findings(&[]), FOUND);
}

#[test]
fn two_runs_at_once_each_get_their_own_verdict() {
    let project = Project::library("concurrent", &faulty());
    let children = [
        ["-D", "invariant"],
        ["-A", "invariant"],
        ["--engine", "qfbapa"],
    ]
    .map(|flags| {
        project
            .command(&flags)
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    });
    let statuses = children.map(|child| child.wait_with_output().unwrap().status.code());
    assert_eq!(statuses, [Some(1), Some(0), Some(1)]);
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_leaves_nothing_that_passes() {
    use std::os::unix::process::CommandExt;

    let project = Project::library("interrupted", SOUND);
    // Kills the run's own process group once rustc has done the step that is named.
    let wrapper = project.script("stop", "\"$@\" || exit\ncase \"$*\" in *crate-name?interrupted*\"$STOP_AFTER\"*) kill -KILL 0;; esac");
    for step in ["dep-info", "unpretty=expanded", "unpretty=mir"] {
        assert_eq!(project.write("src/lib.rs", SOUND).findings(&[]), NONE);
        let mut command = project.write("src/lib.rs", &faulty()).command(&[]);
        command
            .process_group(0)
            .env("RUSTC_WRAPPER", &wrapper)
            .env("STOP_AFTER", step);
        assert_eq!(Run::of(&mut command).status, None);
        assert_eq!(project.findings(&[]), FOUND);
    }
}

#[cfg(unix)]
#[test]
fn mir_that_is_missing_or_unreadable_does_not_pass() {
    let project = Project::library("unreadable", SOUND);
    let faults = [
        "exit 1",
        "exit 0",
        "\"$@\" | sed 's/ = / := /'",
        "\"$@\" | sed 's/^fn /func /'",
    ];
    for (number, fault) in faults.iter().enumerate() {
        let wrapper = project.script(
            "spoil",
            &format!("case \"$*\" in *unpretty=mir*) {fault};; *) exec \"$@\";; esac"),
        );
        project.write("src/lib.rs", &format!("{}// {number}\n", faulty()));
        let run = Run::of(project.command(&[]).env("RUSTC_WRAPPER", wrapper));
        assert!(matches!(run.status, Some(1 | 2)), "{fault}\n{}", run.stderr);
    }
}
