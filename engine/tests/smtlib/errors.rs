//! Each refusal names its cause and its place.

use crate::{DECLARATIONS, run};
use typestate_engine::{Options, smtlib};

/// Each script marks the place of its error with `^`.
const CASES: &[(&str, &str)] = &[
    ("^(assert (= x 1)", "`(` is never closed"),
    ("(check-sat)^)", "closes nothing"),
    ("(assert ^|p)", "`|` is never closed"),
    ("(echo ^\"text)", "`\"` is never closed"),
    ("(assert ^[p])", "unexpected '['"),
    ("^assert", "expected a command"),
    (
        "(^declare-datatype D ((a)))",
        "unsupported command `declare-datatype`",
    ),
    ("(get-info ^name)", "expected a `:keyword`"),
    ("^(assert p q)", "expected `(assert TERM)`"),
    ("(assert ^z)", "`z` is not declared"),
    ("(assert ^x)", "`x` has sort `Int`, but `Bool` is expected"),
    ("(assert (= x ^1.5))", "found `1.5`"),
    ("(assert (= x ^e))", "`e` has sort `E`, but `Int` is"),
    ("(assert (< ^e f))", "`e` has sort `E`, but `Int` is"),
    ("(assert (subset a ^s))", "`(Set E)`, but `(Set Int)` is"),
    ("(assert (member ^x s))", "`Int`, but `E` is expected"),
    ("(assert (= (card ^x) 1))", "but a set is expected"),
    ("(assert (= a (singleton ^a)))", "an element must be"),
    ("(assert (= a ^set.empty))", "needs its sort"),
    ("(assert ((_ divisible 2) ^p))", "`p` has sort `Bool`"),
    ("(assert (^not p q))", "takes 1 operand(s), not 2"),
    ("(assert (^x 1))", "takes no operands"),
    ("(assert (= ^(* x y) 1))", "must be constants"),
    ("(assert (= ^(div x y) 1))", "must be a constant"),
    ("(assert (= ^(mod x 0) 1))", "division by zero"),
    ("(assert (^forall ((z Int)) p))", "quantifier"),
    ("(assert (= x (^set.choose a)))", "unsupported function"),
    ("(assert (let ((z 1) (^z 2)) p))", "bound twice"),
    ("(declare-const ^x Bool)", "already declared"),
    ("(declare-const z ^Real)", "unsupported sort `Real`"),
    ("(declare-const z (Set ^(Set Int)))", "in a set"),
    ("(declare-const z (Set ^Bool))", "in a set"),
    ("(declare-fun g ^(Int) Int)", "with parameters"),
    ("(declare-sort ^E 0)", "already a sort"),
    ("^(declare-sort F 1)", "(declare-sort NAME 0)"),
    ("(define-fun g ((n Int)) Bool ^n)", "`Bool` is expected"),
    ("(define-fun g ((n Int)) Int (^g n))", "unknown"),
    ("(define-fun g ((n Int)) Bool p) (assert (g ^p))", "`Int`"),
    ("(push 1) ^(pop 2)", "more levels"),
    ("(push 1) (declare-const z Bool) (pop 1) (assert ^z)", "z"),
    ("(push ^99999999999999999999)", "a number of levels"),
    ("^(set-option :global-declarations true)", "not supported"),
];

#[test]
fn errors_point_at_their_cause() {
    for (marked, message) in CASES {
        let error = run(format!("{DECLARATIONS}{}", marked.replace('^', ""))).unwrap_err();
        let place = (2, marked.find('^').unwrap() + 1);
        assert_eq!((error.line(), error.column()), place, "{marked}: {error}");
        assert!(error.message().contains(message), "{marked}: {error}");
    }
}

#[test]
fn answers_before_an_error_are_written() {
    let mut output = Vec::new();
    let result = smtlib::run(b"(check-sat)\n (oops)", &Options::default(), &mut output);
    assert_eq!(output, b"sat\n");
    let expected = "2:3: unknown or unsupported command `oops`";
    assert_eq!(result.unwrap_err().to_string(), expected);
}

#[test]
fn a_full_output_is_an_error() {
    let result = smtlib::run(b"(check-sat)", &Options::default(), &mut &mut [0u8; 2][..]);
    assert!(result.unwrap_err().message().starts_with("cannot write"));
}

#[test]
fn nesting_is_read_up_to_the_limit() {
    for opening in ["(not ", "(let ((p p)) ", "(or q (and p "] {
        let step = opening.matches('(').count() - opening.matches(')').count();
        let nested = |count: usize| {
            let (open, close) = (opening.repeat(count), ")".repeat(count * step));
            run(format!("{DECLARATIONS}(assert {open}p{close}) (check-sat)"))
        };
        let levels = smtlib::NESTING_LIMIT / step;
        assert_eq!(nested(levels - 3).unwrap(), "sat\n");
        assert!(nested(levels).unwrap_err().message().contains("nesting"));
    }
}

#[test]
fn a_deep_sort_is_refused() {
    let sort = format!("{}Int{}", "(Set ".repeat(5000), ")".repeat(5000));
    let error = run(format!("(declare-const z {sort})")).unwrap_err();
    assert!(error.message().contains("limit"));
}

#[test]
fn definitions_that_explode_are_refused() {
    let mut script = "(define-fun g0 ((n Int)) Int (+ n 1))".to_owned();
    for level in 0..60 {
        let next = level + 1;
        script += &format!("(define-fun g{next} ((n Int)) Int (g{level} (g{level} n)))");
    }
    assert!(run(script).unwrap_err().message().contains("expand"));

    let squares = "(let ((n (* n n))) ".repeat(60) + "(> n 0)" + &")".repeat(60);
    let error = run(format!("(assert (let ((n 3)) {squares}))")).unwrap_err();
    assert!(error.message().contains("too large"));

    let error = run(format!("(assert (> {} 0))", "9".repeat(40_000))).unwrap_err();
    assert!(error.message().contains("too long"));
}
