//! An ill-typed formula is an error in the user's terms, on the user's token.

use expect_test::expect;

use crate::support::*;

const SOURCE: &str = "use typestate_macros::*;
#[typestate(Closed | Open { Idle | Busy })]
#[set_invariant(self.count)]
#[set_invariant(set(self.count).is_empty())]
#[set_invariant(set(self.ids).size() == 3)]
#[set_invariant(disjoint(self.ids, self.names))]
#[set_invariant(keys_where(self.ids, |_| true).is_empty())]
pub struct Door { ids: Vec<u32>, names: Vec<String>, count: usize }
impl Door {
    #[transition(Closd -> Open)]
    #[ensures(old(self.names) == self.names)]
    pub fn open(&mut self) {}
}
#[requires(door.is(Zebra), count.is(Open))]
pub fn enter(door: &Box<Door>, count: u32) {}
impl Door {
    #[transition(-> Closd)]
    pub fn new() -> Option<Door> { None }
}
#[typestate]
pub enum Light { On, Off }
impl Light {
    #[transition(-> Of)]
    pub fn new() -> Light { Light::Off }
}
#[requires(set(a) <= set(b), set(a) + set(a) == set(b), set(a).is_subset(b.keys()))]
pub fn compare(a: &[u8], b: &std::collections::BTreeMap<u8, u8>) {}
#[requires(set(a).is_empty())]
pub const fn constant(a: &[u8]) {}
";

#[test]
fn errors_name_nothing_that_the_macros_made() {
    let project = Project::library("formula_errors", SOURCE);
    let short = project
        .run(&["-q", "--message-format=short"])
        .exits(2)
        .stderr;
    let mut lines: Vec<&str> = short
        .lines()
        .filter(|line| line.starts_with("src"))
        .collect();
    lines.sort();
    expect![[r#"
        src/lib.rs:10:18: error[E0599]: `Door` has no state `Closd`
        src/lib.rs:11:15: error[E0277]: `old` cannot keep a `Vec<String>`
        src/lib.rs:14:20: error[E0599]: `Door` has no state `Zebra`
        src/lib.rs:14:37: error[E0599]: `u32` has no state `Open`
        src/lib.rs:17:21: error[E0599]: `Door` has no state `Closd`
        src/lib.rs:23:21: error[E0599]: `Light` has no state `Of`
        src/lib.rs:26:19: error[E0369]: sets do not have this operator
        src/lib.rs:26:37: error[E0369]: sets do not have this operator
        src/lib.rs:26:74: error[E0277]: expected `Set<u8>`, found `Keys<'_, u8, u8>`
        src/lib.rs:28:16: error[E0015]: the formulas of a `const fn` cannot speak of sets
        src/lib.rs:3:17: error[E0308]: mismatched types: expected `bool`, found `usize`
        src/lib.rs:4:21: error[E0599]: `usize` is not a collection
        src/lib.rs:5:31: error[E0599]: no method named `size` found for struct `Set<T>` in the current scope: method not found in `Set<u32>`
        src/lib.rs:6:36: error[E0277]: expected `Set<u32>`, found `Set<String>`
        src/lib.rs:7:28: error[E0599]: `Vec<u32>` is not a map"#]].assert_eq(&lines.join("\n"));

    let human = project
        .run(&[])
        .exits(2)
        .says("help: did you mean `Closed`?")
        .says("its states are `Closed`, `Open`, `Idle` and `Busy`");
    assert!(
        !human.stderr.contains("__typestate") && !human.stderr.contains("support.rs"),
        "{}",
        human.stderr
    );
}
