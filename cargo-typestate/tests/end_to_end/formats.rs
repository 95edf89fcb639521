//! What goes to which stream in each message format. The formats' own tests hold their text.

use cargo_metadata::Message;
use serde_json::Value;

use crate::support::*;

#[test]
fn each_format_carries_the_finding() {
    let project = Project::library("formats", &faulty());
    // Marks the root of a repository, from which GitHub finds files.
    project.write(".git", "");
    let run = |format: &str| {
        project
            .run(&["--message-format", format])
            .exits(1)
            .says("1 failed")
    };

    let human = run("human")
        .says("error[typestate::invariant]")
        .says("--> src/lib.rs:4:");
    assert_eq!(human.stdout, "");
    assert!(!human.stderr.contains('\u{1b}'));
    project.run(&["--color", "always"]).says("\u{1b}[");

    let short = run("short").says("\nsrc/lib.rs:4:");
    assert!(!short.stderr.contains("-->"));

    let json = run("json");
    assert!(matches!(json.messages().last(), Some(Message::BuildFinished(end)) if !end.success));
    assert!(
        human
            .stderr
            .contains(&json.diagnostics().next().unwrap().message.rendered.unwrap())
    );
    assert!(
        run("json-diagnostic-rendered-ansi")
            .stdout
            .contains("\\u001b[")
    );

    let github = run("github").says("--> src/lib.rs:4:").stdout;
    assert!(
        github.starts_with("::error file=src/lib.rs,line=4,") && github.lines().count() == 1,
        "{github}"
    );

    let sarif: Value = serde_json::from_str(&run("sarif").stdout).unwrap();
    let result = &sarif["runs"][0]["results"][0];
    assert_eq!(result["ruleId"], "typestate::invariant");
    assert_eq!(
        result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"],
        "src/lib.rs"
    );
}

#[test]
fn each_format_carries_an_error_of_rustcs() {
    let project = Project::new("broken");
    project
        .write(".git", "")
        .write("rust/Cargo.toml", &manifest("broken", "[workspace]"))
        .write("rust/src/lib.rs", "const A: u8 = true;\n");
    std::fs::rename(
        project.root.join("Cargo.lock"),
        project.root.join("rust/Cargo.lock"),
    )
    .unwrap();
    let run = |format: &str| {
        project
            .run(&[
                "--manifest-path=rust/Cargo.toml",
                "--message-format",
                format,
            ])
            .exits(2)
    };

    run("human").says("--> src/lib.rs:1:15");
    run("short").says("src/lib.rs:1:15: error[E0308]");
    assert_eq!(
        code(&run("json").diagnostics().next().unwrap().message),
        "E0308"
    );
    assert!(
        run("github")
            .stdout
            .starts_with("::error file=rust/src/lib.rs,line=1,endLine=1,col=15,")
    );
    let sarif: Value = serde_json::from_str(&run("sarif").says("error[E0308]").stdout).unwrap();
    assert_eq!(sarif["runs"][0]["results"][0]["ruleId"], "E0308");
    assert_eq!(
        sarif["runs"][0]["invocations"][0]["executionSuccessful"],
        false
    );
}

#[test]
fn the_json_formats_combine_as_cargos_do() {
    let project = Project::library("json_formats", &faulty());
    let run = |formats: &str| project.run(&["--message-format", formats]);
    let short = run("json,json-diagnostic-short").exits(1);
    let rendered = short.diagnostics().next().unwrap().message.rendered;
    assert!(rendered.unwrap().starts_with("src/lib.rs:4:"));
    let shown = run("json-render-diagnostics").says("--> src/lib.rs:4:");
    assert_eq!(shown.diagnostics().count(), 0);
    assert!(matches!(
        shown.messages().last(),
        Some(Message::BuildFinished(_))
    ));
    run("json,sarif").exits(2).says("can be combined");
}

#[test]
fn a_sarif_log_is_whole_whatever_goes_wrong() {
    let project = Project::library("sarif_failures", "fn");
    let log = || -> Value {
        let run = project.run(&["--message-format=sarif"]).exits(2);
        serde_json::from_str::<Value>(&run.stdout).unwrap()["runs"][0].take()
    };
    let run = log();
    let rules = run["tool"]["driver"]["rules"].as_array().unwrap();
    assert!(
        rules
            .iter()
            .any(|rule| rule["id"] == run["results"][0]["ruleId"])
    );
    for text in ["shortDescription", "fullDescription", "help"] {
        assert!(rules.iter().all(|rule| rule[text]["text"].is_string()));
    }
    project.write("Cargo.toml", "[package");
    let invocation = &log()["invocations"][0];
    assert_eq!(invocation["executionSuccessful"], false);
    assert_eq!(
        invocation["toolExecutionNotifications"][0]["level"],
        "error"
    );
}
