//! Each format, on one diagnostic whose text is awkward for all of them.

use std::fs;
use std::time::Duration;

use expect_test::expect;
use tempfile::TempDir;

use super::*;

fn label(file: &Path, line: usize, columns: (usize, usize), text: &str) -> Label {
    Label {
        location: Location {
            file: file.to_owned(),
            start: (line, columns.0),
            end: (line, columns.1),
        },
        text: text.to_owned(),
    }
}

fn example() -> (TempDir, Sources, Diagnostic) {
    let root = tempfile::tempdir().unwrap();
    let (pool, rule) = (root.path().join("größe, 1.rs"), root.path().join("rule.rs"));
    fs::write(
        &pool,
        "\u{feff}fn größe() {\r\n    self.größe.insert(id);\r\n}\r\n",
    )
    .unwrap();
    fs::write(&rule, "#[set_invariant(n % 2 == 0)]\n").unwrap();
    let diagnostic = Diagnostic {
        fix: None,
        primary: label(&pool, 2, (10, 26), "last change"),
        code: Some("typestate::invariant".to_owned()),
        message: "`größe` can break `n % 2 == 0`".to_owned(),
        severity: Severity::Error,
        secondary: vec![
            label(&pool, 1, (4, 9), "in here"),
            label(&rule, 1, (17, 27), "must hold"),
            label(&root.path().join("gone.rs"), 7, (1, 2), "lost here"),
        ],
        notes: vec!["on entry: a = {0}\n::error::on return: [a](b)".to_owned()],
        help: vec!["ring \u{7} no bell".to_owned()],
    };
    let sources = Sources::new(root.path());
    (root, sources, diagnostic)
}

#[test]
fn human() {
    let (_root, sources, diagnostic) = example();
    expect![[r#"
        error[typestate::invariant]: `größe` can break `n % 2 == 0`
         --> größe, 1.rs:2:10
          |
        1 | fn größe() {
          |    ----- in here
        2 |     self.größe.insert(id);
          |          ^^^^^^^^^^^^^^^^ last change
          |
         ::: rule.rs:1:17
          |
        1 | #[set_invariant(n % 2 == 0)]
          |                 ---------- must hold
         ::: gone.rs:7:1
          = note: lost here
          = note: on entry: a = {0}
                  ::error::on return: [a](b)
          = help: ring \u{7} no bell

    "#]]
    .assert_eq(&human::render(&diagnostic, &sources, Look::default()));
}

#[test]
fn short() {
    let (_root, sources, diagnostic) = example();
    let look = Look {
        is_short: true,
        has_color: false,
    };
    expect![[r#"
        größe, 1.rs:2:10: error[typestate::invariant]: `größe` can break `n % 2 == 0`: last change
    "#]]
    .assert_eq(&human::render(&diagnostic, &sources, look));
}

#[test]
fn github() {
    let (_root, sources, diagnostic) = example();
    expect!["::error file=größe%2C 1.rs,line=2,endLine=2,col=10,endColumn=26,title=typestate%3A%3Ainvariant::`größe` can break `n %25 2 == 0`%0Agröße, 1.rs:2:10: last change%0Agröße, 1.rs:1:4: in here%0Arule.rs:1:17: must hold%0Agone.rs:7:1: lost here%0Anote: on entry: a = {0}%0A::error::on return: [a](b)%0Ahelp: ring  no bell"].assert_eq(&github::command(&diagnostic, &sources));
}

#[test]
fn the_log_of_a_github_job_holds_no_command() {
    let text = " ::: a.rs:1:1\n  ::error::x\n1 | a::b(\"##[error]\")\n";
    assert_eq!(
        github::inert(text),
        " ::: a.rs:1:1\n  \\::error::x\n1 | a::b(\"##\\[error]\")\n"
    );
}

#[test]
fn json_reads_back_as_rustcs() {
    let (root, sources, diagnostic) = example();
    let read: cargo_metadata::diagnostic::Diagnostic =
        serde_json::from_value(to_json(&diagnostic, &sources, Look::default())).unwrap();
    let span = &read.spans[0];
    let bytes = fs::read(root.path().join(&span.file_name)).unwrap();
    assert_eq!(
        &bytes[span.byte_start as usize..span.byte_end as usize],
        "größe.insert(id)".as_bytes()
    );
    assert_eq!(span.text[0].text, "    self.größe.insert(id);");
    assert_eq!(
        (span.text[0].highlight_start, span.text[0].highlight_end),
        (10, 26)
    );
    assert_eq!(Diagnostic::from_rustc(&read, root.path()), Some(diagnostic));
}

#[test]
fn sarif() {
    let (_root, sources, mut diagnostic) = example();
    diagnostic.secondary.truncate(1);
    let document = sarif::document(&[diagnostic], &sources, None).unwrap();
    let run = &document["runs"][0];
    assert_eq!(run["columnKind"], "unicodeCodePoints");
    assert_eq!(
        run["tool"]["driver"]["rules"][0]["id"],
        "typestate::invariant"
    );
    expect![[r#"
        [
          {
            "level": "error",
            "locations": [
              {
                "message": {
                  "text": "last change"
                },
                "physicalLocation": {
                  "artifactLocation": {
                    "uri": "gr%C3%B6%C3%9Fe%2C%201.rs"
                  },
                  "region": {
                    "endColumn": 26,
                    "endLine": 2,
                    "snippet": {
                      "text": "größe.insert(id)"
                    },
                    "sourceLanguage": "rust",
                    "startColumn": 10,
                    "startLine": 2
                  }
                }
              }
            ],
            "message": {
              "text": "`größe` can break `n % 2 == 0`\nnote: on entry: a = {{0}}\n::error::on return: \\[a\\](b)\nhelp: ring \u0007 no bell"
            },
            "relatedLocations": [
              {
                "id": 1,
                "message": {
                  "text": "in here"
                },
                "physicalLocation": {
                  "artifactLocation": {
                    "uri": "gr%C3%B6%C3%9Fe%2C%201.rs"
                  },
                  "region": {
                    "endColumn": 9,
                    "endLine": 1,
                    "snippet": {
                      "text": "größe"
                    },
                    "sourceLanguage": "rust",
                    "startColumn": 4,
                    "startLine": 1
                  }
                }
              }
            ],
            "ruleId": "typestate::invariant"
          }
        ]"#]].assert_eq(&format!("{:#}", run["results"]));
}

#[test]
fn a_function_that_two_targets_share_counts_once() {
    let function = |path: &str, line, proved_by_itree, failed| Function {
        path: path.to_owned(),
        location: Some(label(Path::new("lib.rs"), line, (1, 2), "").location),
        proved_by_itree,
        proved_by_qfbapa: 1,
        failed,
        time: Duration::from_millis(line as u64),
    };
    let mut statistics = Statistics::default();
    // One macro can make two functions of one name in one place.
    statistics.add(vec![
        function("a::add", 1, 2, 0),
        function("a::X::get", 2, 0, 0),
        function("a::Y::get", 2, 0, 0),
    ]);
    statistics.add(vec![function("b::add", 1, 1, 1)]);
    assert_eq!(
        statistics.summary(),
        "5 conditions in 3 functions: 4 proved (1 by i-tree, 3 by QFBAPA), 1 failed"
    );
    expect![[r#"
        conditions  i-tree  QFBAPA  failed        ms  function
                 1       0       1       0       2.0  a::X::get
                 1       0       1       0       2.0  a::Y::get
                 3       1       1       1       1.0  b::add"#]]
    .assert_eq(&statistics.table());
}
