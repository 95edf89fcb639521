//! What the attributes say reaches the index.

use std::fs;

use typestate_index::{AssertionKind, Clause, FunctionKind, StateFormula};
use typestate_mir::Span;

use crate::compiler::{Indexed, Project, index};

fn place(span: &Span) -> String {
    format!("{span}-{}:{}", span.end.line, span.end.column)
}

/// Whether the clause's host really holds its section.
fn is_hosted(indexed: &Indexed, clause: &Clause) -> bool {
    let body = indexed.program.body(clause.host).unwrap();
    format!("{body:?}").contains(&clause.section.to_string())
}

#[test]
fn a_type_carries_its_invariants_sets_and_states() {
    let indexed = index(
        "use typestate_macros::*;
#[set_invariant(self.größe  ==
    self.ids
        .len(), distinct(self.ids))]
#[derive(Clone, PartialEq)]
#[abstract_set(members: T = set(self.ids), hidden: u8)]
#[typestate(Closed(self.größe == 0) | Open(self.größe > 0) { Idle | Busy }, drop_in(Closed | !Busy))]
pub struct Pool<T = u8> where T: Copy { #[cfg(any())] gone: u8, ids: Vec<T>, pub größe: usize }
impl<T: Copy> Drop for Pool<T> { fn drop(&mut self) {} }",
    );
    let pool = indexed.program.adt("app::Pool").unwrap();
    let annotations = pool.annotations.as_ref().unwrap();
    let texts: Vec<&str> = annotations
        .invariants
        .iter()
        .map(|c| c.text.as_str())
        .collect();
    assert_eq!(
        texts,
        ["self.größe == self.ids.len()", "distinct(self.ids)"]
    );
    assert_eq!(place(&annotations.invariants[0].span), "lib.rs:2:17-4:15");
    assert!(
        annotations
            .invariants
            .iter()
            .all(|clause| is_hosted(&indexed, clause))
    );
    assert!(is_hosted(
        &indexed,
        annotations.abstract_sets[0].definition.as_ref().unwrap()
    ));
    assert!(annotations.abstract_sets[1].definition.is_none());

    let typestate = annotations.typestate.as_ref().unwrap();
    let open = &typestate.classifications[0].states[1];
    assert_eq!(open.definition.as_ref().unwrap().text, "self.größe > 0");
    assert_eq!(&*open.refinements[0].states[1].name, "Busy");
    let state = |name: &str| StateFormula::State(name.into());
    let allowed = StateFormula::Or(vec![
        state("Closed"),
        StateFormula::Not(Box::new(state("Busy"))),
    ]);
    assert_eq!(typestate.drop_in.as_ref().unwrap().0, allowed);

    let size = &pool.variants[0].fields[1];
    assert!(size.is_public && size.span.as_ref().unwrap().start.column == 82);
    assert_eq!(
        pool.derives,
        ["Clone", "StructuralPartialEq", "PartialEq"].map(Into::into)
    );
    assert_eq!(pool.destructor, Some(indexed.id("app::Pool::drop")));
    assert!(indexed.function("app::Pool::clone").is_derived);
    assert_eq!(
        indexed.function("app::Pool::members").kind,
        FunctionKind::AbstractSet("members".into())
    );
    assert_eq!(
        indexed.function("app::Pool::__typestate_is_Idle").kind,
        FunctionKind::StateTest("Idle".into())
    );
}

#[test]
fn the_variants_that_cfg_keeps_are_an_enums_states() {
    let indexed = index(
        "#[typestate_macros::typestate] #[repr(i8)]
        pub enum Tls { Start { round: u8 } = -1, #[cfg(any())] Gone, Active(u8), Closed = 1 << 2, Odd = i8::MAX }",
    );
    let tls = indexed.program.adt("app::Tls").unwrap();
    let typestate = tls
        .annotations
        .as_ref()
        .unwrap()
        .typestate
        .as_ref()
        .unwrap();
    let states = &typestate.classifications[0].states;
    assert_eq!(
        states.iter().map(|s| &*s.name).collect::<Vec<_>>(),
        ["Start", "Active", "Closed", "Odd"]
    );
    let discriminants: Vec<_> = tls
        .variants
        .iter()
        .map(|variant| variant.discriminant)
        .collect();
    assert_eq!(discriminants, [Some(-1), Some(0), Some(4), None]);
}

#[test]
fn functions_carry_their_contracts() {
    let indexed = index(
        "use typestate_macros::{ensures as gives, *};
#[typestate(Closed | Open)] pub struct Door;
impl Door {
    #[requires(key > 0, key < 9)] #[inline] #[cfg_attr(all(), gives(result))]
    #[transition(Closed -> match result { true => Open, false => Closed })]
    #[never_panics]
    pub fn open(&mut self, key: u8) -> bool { prove!(key != 0, true); assume!(key == 1); true }
    #[trusted] #[pure] fn secret() {}
}
pub trait Picker<K> {
    #[requires(!keys.is_empty())] #[gives(keys.contains(&result))]
    fn pick(&self, keys: &[K]) -> K where K: PartialEq;
}
impl Picker<u8> for Door { fn pick(&self, keys: &[u8]) -> u8 { keys[0] } }
pub fn is_dyn_compatible(_: &dyn Picker<u8>) {}",
    );
    let open = indexed.function("app::Door::open");
    let contract = &open.contract;
    let arm = contract.transitions[0].arm.as_ref().unwrap();
    let clauses: Vec<&Clause> = contract
        .requires
        .iter()
        .chain(&contract.ensures)
        .chain([arm])
        .collect();
    assert_eq!(clauses.len(), 4);
    assert!(
        clauses
            .iter()
            .all(|c| c.host == indexed.id("app::Door::open") && is_hosted(&indexed, c))
    );
    assert_eq!(contract.transitions[0].to.len(), 2);
    assert_eq!(
        place(contract.never_panics.as_ref().unwrap()),
        "lib.rs:6:5-6:20"
    );
    assert_eq!(place(open.span.as_ref().unwrap()), "lib.rs:7:5-7:96");
    assert!(open.has_receiver && !open.is_private);
    let secret = indexed.function("app::Door::secret");
    assert!(
        secret.is_private && secret.contract.trusted.is_some() && secret.contract.pure.is_some()
    );

    let kinds: Vec<AssertionKind> = indexed.program.assertions().map(|a| a.kind).collect();
    assert_eq!(
        kinds,
        [
            AssertionKind::Prove,
            AssertionKind::Prove,
            AssertionKind::Assume
        ]
    );
    assert!(indexed.program.assertion(arm.section).is_none());

    let (declaration, method) = (
        indexed.id("app::Picker::pick"),
        indexed.id("app::Door::pick"),
    );
    let inherited = &indexed.program.function(declaration).contract.ensures[0];
    assert_eq!(
        indexed.program.function(inherited.host).kind,
        FunctionKind::Host
    );
    assert!(is_hosted(&indexed, inherited));
    assert_eq!(
        indexed.program.function(method).declaration,
        Some(declaration)
    );
    assert_eq!(indexed.program.implementations(declaration), [method]);
    let values = indexed.program.inherited_substitution(method);
    let values: Vec<String> = values
        .iter()
        .map(|(name, ty)| format!("{name} = {ty}"))
        .collect();
    assert_eq!(values, ["Self = Door", "K = u8"]);
}

#[test]
fn the_items_of_one_macro_keep_their_own_annotations() {
    let indexed = index(
        "macro_rules! bounded { ($($visibility:vis $name:ident $limit:expr),*) => {$(
            #[typestate_macros::set_invariant(self.0 <= 2 * $limit)] $visibility struct $name(u8);
            impl $name { #[typestate_macros::requires(n < $limit)] $visibility fn f(n: u8) {} }
        )*} }
        bounded!(pub A 1, B 2 + 3, C 4);",
    );
    for (name, text) in [("A", "n < 1"), ("B", "n < 2 + 3"), ("C", "n < 4")] {
        let clause = &indexed
            .function(&format!("app::{name}::f"))
            .contract
            .requires[0];
        assert_eq!(clause.text, text);
        assert!(is_hosted(&indexed, clause));
    }
}

#[test]
fn annotations_that_cannot_be_read_or_attached_stop_the_load() {
    let mut project = Project::new();
    project.add("app", "#[typestate_macros::trusted] pub fn f() {}", &[]);
    assert!(project.load().unwrap().has_annotations());
    let path = &project.local().expanded;
    let expanded = fs::read_to_string(path).unwrap();
    for (old, new, message) in [
        (
            "__typestate_marker 1",
            "__typestate_marker 2",
            "use the same release of both",
        ),
        (
            "fn f",
            "fn g",
            "cannot find the code of the annotations on `app::g`",
        ),
        ("fn f() {}", "mod f {}", "a place where it cannot be read"),
        ("trusted", "doubted", "malformed"),
    ] {
        fs::write(path, expanded.replace(old, new)).unwrap();
        let error = project.load().err().unwrap();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn a_crate_may_have_no_annotations() {
    assert!(!index("pub fn f() {}").program.has_annotations());
}
