//! `cargo typestate solve`, in a directory with no package.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::support::*;

const SCRIPT: &str = "(declare-const a (Set Int))
(declare-const b (Set Int))
(assert (set.subset a b))
(check-sat)
(assert (> (set.card a) (set.card b)))
(check-sat)
";

#[test]
fn a_script_is_read_from_a_file_or_standard_input() {
    let project = Project::new("solve");
    project.write("a b.smt2", SCRIPT).write(
        "saved.smt2",
        &format!("\u{feff}{}", SCRIPT.replace('\n', "\r\n")),
    );
    for arguments in [
        &["solve", "a b.smt2"][..],
        &["solve", "saved.smt2", "--engine", "qfbapa"],
    ] {
        assert_eq!(project.run(arguments).exits(0).stdout, "sat\nunsat\n");
    }
    let input = File::open(project.root.join("a b.smt2")).unwrap();
    assert_eq!(
        Run::of(project.command(&["solve", "-"]).stdin(input))
            .exits(0)
            .stdout,
        "sat\nunsat\n"
    );
    assert!(
        project
            .run(&["solve", "a b.smt2", "--budget=1"])
            .exits(0)
            .stdout
            .ends_with("unknown\n")
    );
}

#[test]
fn bad_input_is_an_error_with_its_place() {
    let project = Project::new("solve_errors");
    project.write("bad.smt2", "(check-sat)\n(assert nothing)\n");
    let run = project
        .run(&["solve", "bad.smt2"])
        .exits(2)
        .says("error: bad.smt2:2:9: ");
    assert_eq!(run.stdout, "sat\n");
    project
        .run(&["solve", "gone.smt2"])
        .exits(2)
        .says("cannot read `gone.smt2`");
    project.run(&["solve", "bad.smt2", "--engine=z3"]).exits(2);
}

#[test]
fn a_client_gets_each_answer_at_once_and_may_leave() {
    let mut command = Project::new("solve_client").command(&["solve", "-"]);
    command.stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut solver = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut questions = solver.stdin.take().unwrap();
    let mut answers = BufReader::new(solver.stdout.take().unwrap()).lines();
    for (question, answer) in [
        ("(set-option :print-success true)", "success"),
        ("(assert\nfalse)", "success"),
        ("(check-sat)", "unsat"),
    ] {
        questions.write_all(question.as_bytes()).unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), answer);
    }
    drop(answers);
    questions.write_all(b"(check-sat)").unwrap();
    drop(questions);
    assert_eq!(Run::from(solver.wait_with_output().unwrap()).stderr, "");
}
