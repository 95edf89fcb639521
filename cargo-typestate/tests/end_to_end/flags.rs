//! Selection, levels and the other flags of a check.

use std::fs;

use crate::support::*;

#[test]
fn exit_statuses_tell_proof_from_findings_from_failure() {
    let project = Project::library("statuses", SOUND);
    let proved = project.run(&[]).exits(0);
    assert!(
        proved.stderr.ends_with("by QFBAPA), 0 failed\n"),
        "{}",
        proved.stderr
    );
    assert_eq!(project.run(&["-q"]).exits(0).stderr, "");
    project
        .append("src/lib.rs", FAULT)
        .run(&["-j", "1"])
        .exits(1)
        .says("error[typestate::invariant]")
        .says("1 failed");
    project.run(&["--no-such-flag"]).exits(2);
    project.run(&["-p", "no-such-package"]).exits(2);
    project
        .append("src/lib.rs", "const A: u8 = true;")
        .run(&[])
        .exits(2)
        .says("error[E0308]");
    project.write("Cargo.toml", "[package").run(&[]).exits(2);
}

#[test]
fn a_crate_without_annotations_is_told_so() {
    let project = Project::library("unannotated", "pub fn f() {}\n");
    project.run(&[]).exits(0).says("nothing was checked");
    assert_eq!(
        project.write("src/lib.rs", &faulty()).findings(&[]),
        ["src/lib.rs:4 invariant"]
    );
    project
        .write(
            "Cargo.toml",
            &manifest("unannotated", "[workspace]").replace(&macros(), ""),
        )
        .write("src/lib.rs", "pub fn f() {}\n");
    project.run(&[]).exits(0).says("nothing was checked");
}

#[test]
fn only_the_selected_packages_are_reported() {
    let project = Project::new("selection");
    project
        .write(
            "Cargo.toml",
            "[workspace]\nresolver = '3'\nmembers = ['bad', 'good']\ndefault-members = ['good']",
        )
        .write("bad/Cargo.toml", &manifest("bad", ""))
        .write("bad/src/lib.rs", &faulty())
        .write(
            "good/Cargo.toml",
            &manifest("good", "bad = { path = '../bad' }"),
        )
        .write("good/src/lib.rs", SOUND);
    let bad = ["bad/src/lib.rs:4 invariant"];
    assert_eq!(project.findings(&[]), NONE);
    assert_eq!(project.findings(&["--workspace"]), bad);
    assert_eq!(project.findings(&["-p", "good"]), NONE);
    assert_eq!(project.findings(&["-p", "b*"]), bad);
    assert_eq!(
        project.findings(&["-p", "bad@0.1", "--locked", "--offline"]),
        bad
    );
    assert_eq!(project.findings(&["--workspace", "--exclude", "bad"]), NONE);
    assert_eq!(
        project.findings(&["--manifest-path", "bad/Cargo.toml"]),
        bad
    );
    let mut inside = project.command(&["--message-format=json"]);
    assert_eq!(
        Run::of(inside.current_dir(project.root.join("bad/src"))).findings(),
        bad
    );
}

#[test]
fn features_and_targets_choose_the_code() {
    let project = Project::library(
        "targets",
        &format!("{SOUND}#[cfg(feature = \"force\")] {FAULT}"),
    );
    project
        .append(
            "Cargo.toml",
            "[features]\ndefault = ['force']\nforce = []\n",
        )
        .write("src/shared.rs", &faulty())
        .write("src/main.rs", "mod shared;\nfn main() {}\n")
        .write(
            "examples/show.rs",
            "#[path = \"../src/shared.rs\"]\nmod shared;\nfn main() {}\n",
        )
        .write("tests/use.rs", &faulty());
    let [library, shared, test] = [
        "src/lib.rs:4 invariant",
        "src/shared.rs:4 invariant",
        "tests/use.rs:4 invariant",
    ];
    assert_eq!(project.findings(&["--lib"]), [library]);
    assert_eq!(project.findings(&["--lib", "--no-default-features"]), NONE);
    assert_eq!(
        project.findings(&["--lib", "--no-default-features", "--features", "force"]),
        [library]
    );
    assert_eq!(
        project.findings(&["--bins", "--no-default-features"]),
        [shared]
    );
    assert_eq!(
        project.findings(&["--examples", "--no-default-features"]),
        [shared]
    );
    assert_eq!(project.findings(&["--tests"]), [library, shared, test]);
    assert_eq!(
        project.findings(&["--all-targets", "--all-features"]),
        [library, shared, test]
    );
}

#[test]
fn levels_come_from_the_workspace_then_the_package_then_the_flags() {
    let project = Project::library("levels", &faulty());
    project
        .run(&["-W", "invariant"])
        .exits(0)
        .says("warning[typestate::invariant]");
    project
        .run(&["-W", "typestate::invariant", "--", "-D", "warnings"])
        .exits(1);
    project
        .run(&["-D", "invariant", "-A", "invariant"])
        .exits(0)
        .says("1 failed; allowed findings are not shown");
    project
        .run(&["-A", "invariant", "-D", "invariant"])
        .exits(1);
    project
        .run(&["-A", "invarient"])
        .exits(2)
        .says("did you mean `invariant`?");

    project.append(
        "Cargo.toml",
        "[workspace.metadata.typestate]\nallow = ['invariant']\n",
    );
    project.run(&[]).exits(0);
    project.append(
        "Cargo.toml",
        "[package.metadata.typestate]\ndeny = ['invariant']\n",
    );
    project.run(&[]).exits(1);
    project.run(&["-W", "invariant"]).exits(0);
    project
        .append("Cargo.toml", "budjet = 3\n")
        .run(&[])
        .exits(2)
        .says("did you mean `budget`?");
}

#[test]
fn an_exposed_field_is_a_warning_and_a_refusal_cannot_be_allowed() {
    let project = Project::library("severities", &SOUND.replace("{ used", "{ pub used"));
    project
        .run(&[])
        .exits(0)
        .says("warning[typestate::exposed]");
    project
        .run(&["-D", "warnings"])
        .exits(1)
        .says("error[typestate::exposed]");
    let refused = "#[typestate_macros::set_invariant(self.0.get() > 0)]\npub struct A(std::cell::Cell<u8>);\n";
    project
        .write("src/lib.rs", refused)
        .run(&["-A", "warnings"])
        .exits(2)
        .says("error[typestate::refused]");
}

const MAJORITIES: &str = "use std::collections::HashSet;
#[typestate_macros::requires(set(a).is_subset(set(all)), set(b).is_subset(set(all)))]
#[typestate_macros::requires(2 * a.len() > all.len(), 2 * b.len() > all.len())]
pub fn meet(all: &HashSet<u8>, a: &HashSet<u8>, b: &HashSet<u8>) { typestate_macros::prove!(!disjoint(a, b)); }
";

#[test]
fn a_changed_budget_or_engine_gives_a_new_verdict() {
    let project = Project::library("budget", MAJORITIES);
    project.run(&[]).exits(0);
    project
        .run(&["--budget", "1"])
        .exits(1)
        .says("typestate::unknown");
    project
        .run(&["--engine", "qfbapa"])
        .exits(0)
        .says("(0 by i-tree");
    project
        .append("Cargo.toml", "[package.metadata.typestate]\nbudget = 1\n")
        .run(&[])
        .exits(1);
    project.run(&["--budget", "1000000000"]).exits(0);
}

#[test]
fn statistics_and_scripts_show_each_condition() {
    let project = Project::library("scripts", &faulty());
    project
        .write("smt/0099-gone.typestate.smt2", "")
        .write("smt/mine.smt2", "");
    project.run(&[]).exits(1);
    project
        .run(&["--stats", "--emit-smt", "smt"])
        .exits(1)
        .says("  scripts::Quota::take\n");
    fs::remove_file(project.root.join("smt/mine.smt2")).unwrap();
    let mut refuted = Vec::new();
    for entry in fs::read_dir(project.root.join("smt")).unwrap() {
        let path = entry.unwrap().path().display().to_string();
        match project.run(&["solve", &path]).exits(0).stdout.as_str() {
            "sat\n" => refuted.push(path),
            answer => assert_eq!(answer, "unsat\n", "{path}"),
        }
    }
    assert!(
        matches!(&refuted[..], [path] if path.contains("Quota.force")),
        "{refuted:?}"
    );
}

#[test]
fn each_explanation_has_a_true_example_and_a_true_fix() {
    let codes = [
        "assertion",
        "exposed",
        "invariant",
        "lone_state",
        "panic",
        "postcondition",
        "precondition",
        "refused",
        "unfinished",
        "unknown",
        "vacuous",
    ];
    let project = Project::library("explanations", "");
    let mut expected = Vec::new();
    for code in codes {
        let text = project.run(&["--explain", code]).exits(0).stdout;
        let (example, fix) = text.split_once("## Fix").unwrap();
        for (part, name) in [(example, code.to_owned()), (fix, format!("{code}_fix"))] {
            if let Some((source, _)) = part
                .split_once("```rust\n")
                .and_then(|(_, rest)| rest.split_once("```"))
            {
                project.write(
                    &format!("src/{name}.rs"),
                    &format!("use typestate_macros::*;\n{source}"),
                );
                project.append("src/lib.rs", &format!("pub mod {name};\n"));
                expected.extend((name == code).then(|| format!("src/{code}.rs {code}")));
            }
        }
    }
    let run = project.run(&["--message-format=json"]).exits(2);
    let found = run.diagnostics().map(|found| {
        format!(
            "{} {}",
            primary_span(&found.message).file_name,
            code(&found.message)
        )
    });
    assert_eq!(found.collect::<Vec<_>>(), expected);
    project
        .run(&["--explain", "panik"])
        .exits(2)
        .says("did you mean `panic`?");
}
