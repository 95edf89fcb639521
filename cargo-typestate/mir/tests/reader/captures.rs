//! The captures that rustc does not print.

use typestate_mir::*;

use crate::show;
use crate::support::{Compiled, compile};

fn with_structs(function: &str) -> Compiled {
    compile(&format!(
        "pub struct Inner {{ a: String, b: String }}
         pub struct Outer {{ a: Inner, b: u32, c: String }}
         {function}"
    ))
}

#[test]
fn borrows_come_from_the_temporaries() {
    let compiled = with_structs(
        "pub fn f(it: &mut Outer, x: u32) {
             let k = || { it.a.b.clear(); it.b += x; it.c.len() };
         }",
    );
    compiled.has("f", &["k = {&mut it.*.0.1, &mut it.*.1, &it.*.2, &x}"]);
    let variables = compiled.body("f::{0}").variables;
    let names: Vec<&str> = variables.iter().map(|variable| &*variable.name).collect();
    assert_eq!(names, ["it.a.b", "it.b", "it.c", "x"]);
}

#[test]
fn borrows_through_boxes_and_references_are_found() {
    let compiled = with_structs(
        "pub fn f(it: &mut (Box<Outer>, &Outer)) {
             let k = || { it.0.b += 1; it.0.c.clear(); it.1.c.len() };
         }",
    );
    compiled.has("f", &["k = {&mut it.*.0.*.1, &mut it.*.0.*.2, &_.*}"]);
}

#[test]
fn values_come_from_the_names() {
    let compiled = with_structs(
        "pub fn f(it: Outer, pair: (String, String), a__b: u8) {
             let k = move || { (it.a.a, it.a.b, it.b, it.c, pair.1, a__b) };
         }",
    );
    compiled.has("f", &["k = {it.0.0, it.0.1, it.1, it.2, pair.1, a__b}"]);
    assert_eq!(&*compiled.body("f::{0}").variables[5].name, "a__b");
}

#[test]
fn values_and_borrows_mix() {
    let compiled = with_structs(
        "pub fn f(it: Outer, x: u32, text: String) {
             let k = || { drop(it.a); drop(it.c); it.b + x; drop(text) };
         }",
    );
    compiled.has("f", &["k = {it.0, &it.1, it.2, &x, text}"]);
}

#[test]
fn a_shadowed_variable_is_not_taken() {
    let compiled = with_structs(
        "pub fn f(it: Inner, x: u8) { let x = 2u8; let k = move || (it.a, it.b, x); let x = 3u8; }",
    );
    let body = compiled.body("f");
    let second = &body
        .variables
        .iter()
        .filter(|variable| &*variable.name == "x")
        .nth(1)
        .unwrap()
        .place;
    let mut statements = body.blocks.iter().flat_map(|block| &block.statements);
    assert!(statements.any(|statement| matches!(
        &statement.kind,
        StatementKind::Assign(_, Rvalue::Aggregate { fields, .. })
            if matches!(&fields[..], [_, _, Operand::Copy(place)] if place == second)
    )));
}

#[test]
fn nested_closures_and_futures_are_completed() {
    let compiled = with_structs(
        "pub fn f(it: Outer) { move || { let k = move || (it.a.a, it.a.b, it.c); }; }
         pub async fn g(it: Outer, x: u8) { let k = async move { (it.a, it.c, x) }; }",
    );
    compiled.has("f::{0}", &["k = {_.0, _.1, _.2}"]);
    compiled.has("g::{0}", &["k = {it.0, it.2, x}"]);
}

#[test]
fn a_field_that_nobody_knows_is_unsupported() {
    let compiled = with_structs("pub fn f(it: Inner) { let k = move || (it.a, it.b); }");
    let body = compiled.dump.body(compiled.id("f"), &PrintedNames).unwrap();
    assert!(
        show::body(&body)
            .iter()
            .any(|line| line.starts_with("k = UnreadClosure"))
    );
}
