//! Statements, terminators and constants.

use typestate_mir::*;

use crate::support::{compile, compile_with};

#[test]
fn literals_may_hold_anything() {
    let compiled = compile(
        r#"fn g(_: &str, _: char, _: char, _: char, _: &[u8; 2], _: f64) {}
           pub fn f() {
               let text = "\"; // scope 0 at a.rs:1:1: 1:2\n}\n";
               g(") -> [return: bb9, ü", '"', '\'', '\u{7f}', b")\"", -1.5e300);
           }"#,
    );
    compiled.has(
        "f",
        &[
            r#"text = "\"; // scope 0 at a.rs:1:1: 1:2\n}\n""#,
            r#"= ") -> [return: bb9, ü""#,
            "34char, 39char, 127char, &_.*, Other(Some(Float(64))))",
        ],
    );
}

#[test]
fn integer_limits_are_numbers_where_the_width_is_fixed() {
    let compiled = compile(
        "pub const MAX: u8 = 7;
         pub fn f() {
             let a = (i32::MIN, u8::MAX, 255u8, std::i8::MAX, u128::MAX, -3i8, u16::BITS);
             let b = (usize::MIN, usize::MAX, std::isize::MIN, MAX);
         }",
    );
    let fixed = format!(
        "a = {{-2147483648i32, 255u8, 255u8, 127i8, {}u128, -3i8, 16u32}}",
        u128::MAX
    );
    let open = "b = {0usize, const usize::MAX, const isize::MIN, const MAX}";
    compiled.has("f", &[&fixed, open]);
}

#[test]
fn a_constant_variant_is_an_aggregate_and_a_named_constant_is_not() {
    let compiled = compile(
        "pub enum State { Idle }
         impl State { const FIRST: State = State::Idle; }
         pub fn f() -> State { State::FIRST }
         pub fn g() -> Option<u8> { None }",
    );
    compiled.has("f", &["_ = const State::FIRST"]);
    // Optimised bodies have such constants.
    let path = compiled.path("dump.mir");
    let printed = std::fs::read_to_string(&path).unwrap();
    let value = "const std::option::Option::<Pair>::Some(Pair {{ a: 1_u8, b: State::Idle }})";
    std::fs::write(
        &path,
        printed.replace("std::option::Option::<u8>::None", value),
    )
    .unwrap();
    let dump = Dump::open(&path, &path, &path, &[]).unwrap();
    let changed = crate::support::Compiled { dump, ..compiled };
    changed.has(
        "g",
        &["_ = Idle{}", "_ = Pair{1u8, _}", "_ = Some{_}", "_ = _"],
    );
}

#[test]
fn a_struct_may_be_named_like_an_operator() {
    let compiled = compile(
        "pub struct Sub(u8, u8); pub struct Not(bool); pub struct Named { r#type: u8 }
         pub fn f() { let a = Sub(1, 2); let b = Not(true); let c = Named { r#type: 1 ^ 2 }; }",
    );
    let expected = [
        "a = Sub{1u8, 2u8}",
        "b = Not{Bool(true)}",
        "1u8 BitXor 2u8",
        "c = Named{_}",
    ];
    compiled.has("f", &expected);
}

#[test]
fn checks_are_there_in_an_optimised_profile() {
    let compiled = compile_with(
        "#[inline(always)] fn one() -> i8 { 1 }
         pub fn f(x: i8, list: [i8; 2], at: usize, raw: *const i8) -> i8 {
             -(x + one()) / list[at] << unsafe { *raw }
         }",
        &[
            "-Copt-level=3",
            "-Coverflow-checks=off",
            "-Cdebug-assertions=on",
        ],
    );
    compiled.has(
        "f",
        &[
            "one()",
            "assert false Overflow(Add)",
            "assert false NegationOverflow",
            "assert true Bounds",
            "assert false DivisionByZero",
            "assert false Overflow(Div)",
            "assert true Overflow(Shl)",
        ],
    );
    compiled.lacks("f", "Other");
}

#[test]
fn a_call_that_panics_does_not_go_on_at_its_cleanup() {
    let compiled = compile("fn stop() -> ! { loop {} } pub fn f(text: String) { stop() }");
    compiled.has("f", &["stop() -> !", "Unreachable"]);
    compiled.lacks("f", "drop");
}

#[test]
fn patterns_become_projections() {
    let compiled = compile(
        "pub fn f(list: &[Option<i8>]) { if let [Some(-1), rest @ .., Some(last)] = list {} }",
    );
    compiled.has("f", &["switch [255]"]);
    compiled.has("f", &["rest = &list.*.Subslice"]);
    compiled.has(
        "f",
        &["last = &list.*.ConstantIndex { offset: 1, from_end: true }.Some.0"],
    );
}

#[test]
fn a_dropped_future_runs_its_destructors() {
    let compiled = compile("pub async fn f(text: String) { std::future::ready(()).await; text; }");
    let body = compiled.body("f::{0}");
    assert!(matches!(*body.locals[1].ty, TyKind::Coroutine(_)));
    let mut next = body
        .blocks
        .iter()
        .find_map(|block| match block.terminator.kind {
            TerminatorKind::Yield { drop, .. } => drop,
            _ => None,
        });
    let mut path = Vec::new();
    while let Some(block) = next {
        path.push(&body.blocks[block].terminator.kind);
        next = body.blocks[block].terminator.kind.successors().pop();
    }
    let drops_text = |kind: &&TerminatorKind| matches!(kind, TerminatorKind::Drop { place, .. } if place.ty(&body.locals).unwrap().to_string() == "String");
    assert!(path.iter().any(drops_text), "{path:?}");
    assert!(matches!(path.last(), Some(TerminatorKind::CoroutineDrop)));
}

#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn assembly_is_unsupported() {
    let compiled = compile(
        r#"std::arch::global_asm!("nop", "nop");
           #[unsafe(naked)] pub extern "C" fn bare() { std::arch::naked_asm!("nop", "nop") }
           pub fn f() { unsafe { std::arch::asm!("nop", "nop\n}}\n") } }"#,
    );
    let kind = &compiled.body("f").blocks[0].terminator.kind;
    assert!(matches!(kind, TerminatorKind::Unsupported(_)), "{kind:?}");
}

#[test]
fn a_const_parameter_is_not_a_constant_of_the_crate() {
    let compiled = compile("pub fn f<const N: usize>() -> usize { N }");
    compiled.has("f", &["_ = const N::N"]);
}
