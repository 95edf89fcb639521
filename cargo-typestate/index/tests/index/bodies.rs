//! Each body in MIR belongs to the right function.

use typestate_index::FunctionKind;
use typestate_mir::{Callee, TyKind};

use crate::compiler::{Project, index};

#[test]
fn impls_of_one_macro_with_one_signature_keep_their_bodies() {
    let indexed = index(
        "pub trait T { fn f(); }
        macro_rules! all { ($($name:ident $helper:ident),*) => {$(
            pub struct $name; fn $helper() {} impl T for $name { fn f() { $helper() } }
        )*} }
        all!(A a, B b);
        pub struct C; fn c() {} impl T for C { fn f() { c() } }
        all!(D d);",
    );
    for name in ["A", "B", "C", "D"] {
        assert_eq!(
            indexed.calls(&format!("app::{name}::f")),
            [format!("app::{}", name.to_lowercase())]
        );
    }
}

#[test]
fn unusual_syntax_hides_no_item() {
    let indexed = index(
        r#"pub struct Array<const N: usize>;
        pub struct Pair { a: u8 }
        impl<F: Fn() -> Array<{ 1 + 1 }>> From<(F,)> for Pair { fn from(_: (F,)) -> Pair { Pair { a: 0 } } }
        unsafe extern "C" { pub safe fn abs(n: i32) -> i32; static errno: i32; }
        pub const unsafe extern "C" fn r#match() -> Array<{ 2 }> { Array }
        pub union Either { a: u8, b: i8 }
        static mut COUNT: u8 = { const fn start() -> u8 { 0 } start() };
        pub fn body(union: u8) -> usize {
            macro_rules! unused { () => { fn never() {} } }
            let _ = (format!("{union}"), const { 1 }, unsafe { Either { a: union }.b }, async {});
            match union { 0 => { fn arm() {} } _ => {} }
            std::mem::offset_of!(Pair, a)
        }"#,
    );
    for path in [
        "app::Pair::from",
        "app::match",
        "app::COUNT::start",
        "app::body::arm",
    ] {
        assert!(indexed.program.body(indexed.id(path)).is_ok(), "{path}");
    }
    assert!(indexed.all("app::abs").is_empty() && indexed.all("app::body::never").is_empty());
    assert!(indexed.program.adt("app::Either").is_some());
}

#[test]
fn closures_and_futures_lead_to_their_bodies_across_crates() {
    let mut project = Project::new();
    let source = "pub struct S; impl S { pub async fn wait(&self) {} }";
    let base = project.add("base", source, &[]);
    let source = "pub fn f<T: Default>(s: base::S) { let _future = s.wait(); let _closure = || T::default(); }";
    project.add("app", source, &[("base", base)]);
    let indexed = project.index();
    let (program, f, wait) = (
        &indexed.program,
        indexed.id("app::f"),
        indexed.id("base::S::wait"),
    );
    let body = program.body(f).unwrap();
    let kinds = body.locals.iter().filter_map(|local| match &*local.ty {
        TyKind::Closure(key) | TyKind::Coroutine(key) => {
            Some(program.function(program.closure(key).unwrap()).kind.clone())
        }
        _ => None,
    });
    let expected = [
        FunctionKind::Coroutine { parent: wait },
        FunctionKind::Closure { parent: f },
    ];
    assert_eq!(kinds.collect::<Vec<_>>(), expected);
    assert!(program.function(wait).is_async);
}

#[test]
fn constructors_promoted_constants_and_mentions_are_found() {
    let indexed = index(
        "pub struct Id(u8); pub enum E { V(u8) }
        pub fn f() -> &'static u8 { Some(1).map(Id); Some(2).map(E::V); &7 }
        pub fn g() {}",
    );
    let mapped = |map: &Callee| match &*map.args[1] {
        TyKind::FnDef(constructor) => indexed.describe(constructor),
        other => other.to_string(),
    };
    let constructors: Vec<String> = indexed
        .callees(indexed.id("app::f"))
        .iter()
        .map(mapped)
        .collect();
    assert_eq!(constructors, ["app::Id", "app::E::V"]);
    assert_eq!(indexed.function("app::Id").kind, FunctionKind::Constructor);
    let promoted = indexed.program.promoted(indexed.id("app::f"), 0).unwrap();
    assert_eq!(
        indexed.program.function(promoted).kind,
        FunctionKind::Constant
    );
    let mentioning = indexed.program.mentioning(&["Id"]);
    assert!(
        mentioning.contains(&indexed.id("app::f")) && !mentioning.contains(&indexed.id("app::g"))
    );
}
