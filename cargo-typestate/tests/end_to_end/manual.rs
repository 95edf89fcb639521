//! The code in the manual gets the verdicts that the manual says.

use std::fs;

use expect_test::expect_file;

use crate::support::*;

#[test]
fn the_guide_is_true() {
    check_page("guide");
}

#[test]
fn the_guide_to_typestates_is_true() {
    check_page("typestates");
}

#[test]
fn the_page_on_specs_is_true() {
    check_page("extern-specs");
}

/// `UPDATE_EXPECT=1` writes the present output into the README.
#[test]
fn the_readme_shows_real_output() {
    let first = |language: &str| blocks("README.md", language).remove(0);
    let block = |language: &str| blocks("README.md", language).pop().unwrap();
    let unannotated = Project::library("manual_suspect", &first("rust"));
    let suspect = unannotated
        .run(&["suggest", "-q", "-A", "suggestion"])
        .exits(0)
        .stderr;
    assert!(suspect.contains("typestate::suspect"));
    let project = Project::library("manual_readme", &block("rust"));
    let finding = project.run(&["-q"]).exits(1).stderr;
    let mended = "self.busy.remove(&id); self.idle.insert(id);";
    project.write(
        "src/lib.rs",
        &block("rust").replace("self.idle.insert(id);", mended),
    );
    assert_eq!(project.findings(&[]), NONE);

    let example = fs::read_to_string(repository().join("examples/protocol/src/lib.rs")).unwrap();
    let diagram = Project::library("protocol", &example).run(&["diagram", "Session"]);

    let readme = repository().join("README.md");
    let session = format!("$ cargo typestate -q\n{}\n", finding.trim_end());
    let true_text = fs::read_to_string(&readme)
        .unwrap()
        .replace(
            &first("console"),
            &format!(
                "$ cargo typestate suggest -q -A suggestion\n{}\n",
                suspect.trim_end()
            ),
        )
        .replace(&block("console"), &session)
        .replace(&block("mermaid"), &diagram.exits(0).stdout);
    expect_file![readme].assert_eq(&true_text);
}

/// Each paragraph of code with `// error: code` must get that finding, and no other may get one.
fn check_page(name: &str) {
    let source = blocks(&format!("docs/{name}.md"), "rust").join("\n");
    let lines: Vec<&str> = source.lines().collect();
    let paragraph = |line: usize| {
        let blank = lines[..line].iter().rposition(|line| line.is_empty());
        lines[blank.map_or(0, |blank| blank + 1)..]
            .iter()
            .find(|line| line.contains("fn "))
    };
    let expected: Vec<_> = (0..lines.len())
        .filter_map(|line| Some((paragraph(line), lines[line].split_once("// error: ")?.1)))
        .collect();

    let run = Project::library(&format!("manual_{name}"), &source)
        .run(&["--message-format=json"])
        .exits(1);
    let findings: Vec<_> = run.diagnostics().map(|found| found.message).collect();
    let mut found: Vec<_> = findings
        .iter()
        .map(|found| (paragraph(primary_span(found).line_start - 1), code(found)))
        .collect();
    found.dedup();
    let rendered: String = findings.iter().map(ToString::to_string).collect();
    assert_eq!(found, expected, "{rendered}");
}

/// The fenced blocks of a page that are in this language.
fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = fs::read_to_string(repository().join(page)).unwrap();
    let fenced = text.split("```").skip(1).step_by(2);
    fenced
        .filter_map(|block| Some(block.strip_prefix(language)?.strip_prefix('\n')?.to_owned()))
        .collect()
}
