//! rustc accepts well-typed formulas, and reports others on the user's token.

use typestate_mir::{Callee, Owner};

use crate::compiler::{Project, index, spell};

#[test]
fn the_forms_accept_every_kind_of_collection() {
    let errors = Project::new().errors(
        r#"use std::collections::*;
        use std::sync::{Arc, MutexGuard};
        use typestate_macros::*;
        pub fn f<T>(
            hash: &mut HashSet<String>, map: MutexGuard<BTreeMap<String, u8>>, boxed: Box<[u8]>,
            queue: Arc<VecDeque<u8>>, option: Option<u8>, array: [u8; 2], slice: &&[T], n: u8, key: &String,
        ) {
            prove!(set(hash) == set(&map), set(hash).contains("a"), set(hash) - set![key] == set![]);
            prove!(keys_where(map, |v| *v > n).is_subset(&set(hash)), set(slice).all(|_| true));
            prove!(disjoint(boxed, queue, option, array, 0..n, 1..=2, set![n], set(boxed) ^ set![1]));
            prove!(distinct(queue), distinct(slice), set(set(option)).is_superset(set![]));
            prove!(matches!(option, Some(v) if old(set(array)).contains(&v)));
            drop((hash, map, boxed, queue));
        }
        #[ensures(result.is_some())] pub fn opaque(n: &u8) -> Option<impl Copy + '_> { Some(n) }
        #[ensures(*result == old(*n))] pub fn borrowed(n: &mut u8) -> &mut u8 { #![allow(unused)] n }
        #[requires(a < b)] pub async fn pattern((a, mut b): (u8, u8)) {}
        #[typestate(A | B)] #[abstract_set(s: u8)] pub struct S<'a, const N: usize = 1>(&'a u8);
        impl S<'_> {
            #[transition(A -> B)] #[ensures(self.s().is_empty(), result.is(A | B))]
            pub const fn constant(self) -> Self { self }
            #[transition(-> A)] pub fn new() -> std::io::Result<S<'static>> { loop {} }
        }
        pub trait Consume { #[ensures(true)] fn take(self, other: &Self) -> impl Copy; }"#,
    );
    assert_eq!(errors, "");
}

#[test]
fn the_support_module_is_found_in_every_edition_and_without_std() {
    for edition in ["2018", "2021", "2024"] {
        let mut project = Project::new();
        project.edition = edition;
        let source = "#![no_std] #[typestate_macros::requires(distinct(a))] pub fn f(a: &[u8]) {}";
        assert_eq!(project.errors(source), "");
    }
}

#[test]
fn errors_stand_on_the_offending_token() {
    let source = "use typestate_macros::*;
        #[typestate(Closed | Open)] #[set_invariant(self.n + 1)] pub struct S { n: u8 }
        #[typestate(Up | Down | Up)] pub struct T;
        pub trait Shut { fn shut(&mut self); }
        impl Shut for S { #[transition(Opne -> Closed)] fn shut(&mut self) {} }
        impl S { #[transition(-> Clsed)] pub fn new() -> Option<Self> { None } }
        #[requires(s.is(Open & Secure), distinct(number))] pub fn f(s: &S, number: u8) {}";
    let errors = Project::new().errors(source);
    let token = |error: &str| {
        let mut numbers = error
            .strip_prefix("lib.rs:")?
            .split(':')
            .map(|n| n.parse::<usize>().unwrap());
        let rest = &source.lines().nth(numbers.next()? - 1)?[numbers.next()? - 1..];
        rest.split([' ', ')']).next()
    };
    let mut tokens: Vec<&str> = errors.lines().filter_map(token).collect();
    tokens.sort_unstable();
    assert_eq!(
        tokens,
        ["Clsed", "Opne", "Secure", "Up", "number", "self.n"],
        "{errors}"
    );
}

#[test]
fn support_items_are_named_typestate() {
    let indexed = index("pub fn f(v: Vec<u8>) { typestate_macros::prove!(set(v).is_empty()); }");
    let owner = |callee: &Callee| match &callee.owner {
        Owner::Module(path) => format!("{path}::{}", callee.name),
        Owner::Type(ty) => format!("{}::{}", spell(ty), callee.name),
        Owner::Trait(_, bound) => format!("{}::{}", bound.path, callee.name),
    };
    let callees: Vec<String> = indexed
        .callees(indexed.id("app::f"))
        .iter()
        .map(owner)
        .collect();
    let expected = [
        "typestate::section",
        "typestate::Collection::elements",
        "typestate::Set<u8>::is_empty",
        "typestate::value",
    ];
    assert_eq!(callees, expected);
}
