//! Large annotations get their verdicts within the default budget, or a refusal in words.

use crate::support::*;

fn joined(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

/// Each line of `checked` is one function, and the first one is faulty.
#[track_caller]
fn only_the_first_fails(name: &str, code: &str, checked: &str, declared: &str) -> Run {
    let source =
        format!("{checked}\nuse std::collections::HashSet; use typestate_macros::*;\n{declared}");
    let project = Project::library(name, &source);
    assert_eq!(project.findings(&[]), [format!("src/lib.rs:1 {code}")]);
    project.run(&[])
}

#[test]
fn many_tracked_states() {
    let states = joined(300, "\n| ", |state| format!("S{state}"));
    let checked = "#[requires(p.is(!S1 & !S2))] pub fn outside(p: &mut P) { p.step() }
#[requires(p.is(S7))] pub fn inside(p: &mut P) { prove!(!p.is(S299 | Inner)); p.step() }
#[requires(p.is(Inner))] pub fn nested(p: &P) { prove!(p.is(Last & !S3)); }";
    let declared = format!(
        "#[typestate({states} | Last {{ Inner | Outer }})] pub struct P;
impl P {{ #[transition(S0 | S7 -> S8)] pub fn step(&mut self) {{}} }}"
    );
    only_the_first_fails("many_states", "precondition", checked, &declared)
        .says("can be `S")
        .says(" 0 by QFBAPA");
}

#[test]
fn a_wide_classification_is_covered_by_all_its_states_and_no_fewer() {
    let states = |count| joined(count, " | ", |state| format!("S{state}"));
    let (most, all) = (states(19), states(20));
    let checked = format!(
        "pub fn most(p: &P) {{ prove!(p.is({most})); }}\npub fn all(p: &P) {{ prove!(p.is({all})); }}"
    );
    only_the_first_fails(
        "wide_cover",
        "assertion",
        &checked,
        &format!("#[typestate({all})] pub struct P;"),
    );
}

#[test]
fn many_variants() {
    let variants = joined(200, ",\n", |state| format!("S{state}"));
    let checked = "impl P { #[transition(S0 -> S1)] pub fn wrong(&mut self) { *self = P::S2 } }
impl P { #[transition(S1 -> S2)] pub fn right(&mut self) { *self = P::S2 } }";
    only_the_first_fails(
        "many_variants",
        "postcondition",
        checked,
        &format!("#[typestate] pub enum P {{ {variants} }}"),
    );
}

#[test]
fn many_defined_states_must_exclude_each_other() {
    let states = joined(40, "\n| ", |state| format!("S{state}(self.n == {state})"));
    let checked = "pub fn both() -> P { P { n: 3, last: true } }\npub fn one() -> P { P { n: 40, last: true } }";
    let declared =
        format!("#[typestate({states} | Last(self.last))] pub struct P {{ n: u8, last: bool }}");
    only_the_first_fails("many_defined", "invariant", checked, &declared);
}

#[test]
fn many_disjoint_sets() {
    let sets = joined(100, ",\n", |set| format!("self.s{set}"));
    let fields = joined(100, ",\n", |set| format!("s{set}: HashSet<u8>"));
    let checked = "pub fn copy(p: &mut P, k: u8) { if p.s99.contains(&k) { p.s1.insert(k); } }
pub fn shift(p: &mut P, k: u8) { if p.s99.remove(&k) { p.s1.insert(k); } }";
    let declared = format!("#[set_invariant(disjoint({sets}))] pub struct P {{ {fields} }}");
    only_the_first_fails("many_sets", "invariant", checked, &declared);
}

#[test]
fn many_set_operations() {
    let moves = joined(150, " ", |key| {
        format!("p.b.remove(&{key}); p.a.insert({key});")
    });
    let checked = format!(
        "pub fn back(p: &mut P) {{ {moves} p.b.insert(70); }}
#[ensures(p.a.len() <= old(p.a.len()) + 150)] pub fn forth(p: &mut P) {{ {moves} }}"
    );
    let declared = "#[set_invariant(disjoint(self.a, self.b))] pub struct P { a: HashSet<u8>, b: HashSet<u8> }";
    only_the_first_fails("many_operations", "invariant", &checked, declared);
}

#[test]
fn a_formula_past_the_limit_is_refused() {
    let clauses = joined(5_000, "\n&& ", |value| format!("n != {value}"));
    let source = format!("#[typestate_macros::requires({clauses})] pub fn f(n: u32) {{}}");
    Project::library("long_formula", &source)
        .run(&[])
        .exits(2)
        .says("an annotation may have 20000 tokens");
}
