//! What rustc lowers and the reader puts back: boxes, `vec!` and `cfg!(debug_assertions)`.

use crate::show;
use crate::support::{compile, compile_with};

#[test]
fn a_box_is_dereferenced_in_place() {
    let compiled = compile(
        "pub fn f(it: &mut (u8, Box<Box<(u8, u8)>>), mut own: Box<u8>) { it.1.1 = 1; *own = 2; }",
    );
    compiled.has("f", &["it.*.1.*.*.1 = 1u8", "own.* = 2u8", "drop own"]);
    compiled.lacks("f", "Transmute");
}

#[test]
fn moving_out_of_a_box_drops_only_what_is_left() {
    let compiled = compile(
        "pub fn all(it: Box<String>) -> String { *it }
         pub fn part(it: (Box<(String, String)>,)) -> String { it.0.0 }",
    );
    compiled.has("all", &["_ = it.*"]);
    compiled.lacks("all", "drop");
    compiled.lacks("all", "&mut");
    compiled.has("part", &["_ = it.0.*.0", "drop it.0.*.1"]);
    compiled.lacks("part", "Drop");
}

#[test]
fn a_vector_literal_is_an_array_and_one_call() {
    let compiled = compile(
        "pub fn f() -> Vec<u8> { vec![1, 2] }
         pub fn early(x: Option<u8>) -> Option<Vec<Vec<u8>>> { Some(vec![vec![1, x?]]) }",
    );
    let lines = show::body(&compiled.body("f"));
    assert_eq!(
        lines[..5],
        [
            "Goto(1)",
            "_ = {1u8, 2u8}",
            "_ = _",
            "from_array(_)",
            "Return"
        ]
    );
    compiled.has(
        "early",
        &["_ = {1u8, _}", "from_array(_)", "_ = {_}", "from_array(_)"],
    );
    compiled.lacks("early", "Box");
    compiled.lacks("early", "drop");
}

#[test]
fn debug_assertions_keep_both_branches_in_every_profile() {
    let source = "fn on() {} fn off() {} fn take(_: bool) {}
         pub fn assertion(x: bool) { debug_assert!(x); }
         pub fn branch() { let ü = 1; if std::cfg!(debug_assertions) { on() } else { off() } }
         pub fn values(x: bool) {
             let a = (cfg!(not(debug_assertions)));
             let b = cfg!(all(debug_assertions, unix));
             let c = x && cfg!(debug_assertions);
             take(cfg!(debug_assertions));
         }
         pub fn flagged(text: String) { debug_assert!(true); if text.is_empty() { drop(text) } }
         pub fn unrelated(x: u8) { if matches!(x, 1) {} if cfg!(test) {} assert!(true); }";
    for profile in ["-Cdebug-assertions=on", "-Cdebug-assertions=off"] {
        let compiled = compile_with(source, &[profile]);
        compiled.has("assertion", &["_ = DebugAssertions", "switch [0]", "-> !"]);
        compiled.has("branch", &["_ = DebugAssertions", "on()", "off()"]);
        compiled.has(
            "values",
            &[
                "a = Not DebugAssertions",
                "b = Other(Some(Bool))",
                "c = DebugAssertions",
                "c = Bool(false)",
                "take(Other(Some(Bool)))",
            ],
        );
        let lines = show::body(&compiled.body("flagged"));
        assert_eq!(
            lines
                .iter()
                .filter(|line| line.contains("DebugAssertions"))
                .count(),
            1
        );
        compiled.lacks("unrelated", "DebugAssertions");
    }
}
