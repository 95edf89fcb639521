//! The source and MIR get the same canonical names.

use crate::compiler::{Project, index};

#[test]
fn field_types_are_spelt_as_in_mir() {
    let types = "HashSet<Id>, Map<Leaf>, Vec<Option<Box<Tree>>>, io::Result<()>, &'static str,
        [shapes::Round; 2], Box<dyn Show + Send>, Shadow, deep::Up, alloc::string::String";
    let parameters = types
        .split(", ")
        .flat_map(|ty| ty.split(",\n"))
        .map(|ty| format!("_: {ty},"));
    let indexed = index(&format!(
        "extern crate alloc;
        mod a {{
            pub mod shapes {{ pub struct Round; pub use super::super::b::Leaf; }}
            pub use crate::b::*;
            pub use self::shapes::*;
            struct Shadow;
            pub mod deep {{ pub(in crate) use super::shapes::Round as Up; }}
        }}
        mod b {{
            pub use crate::a::*;
            pub struct Leaf;
            pub trait Show {{}}
            pub type Id = u32;
            pub type Map<V, K = Id> = std::collections::hash_map::HashMap<K, V>;
        }}
        mod c {{ pub struct Shadow; }}
        use std::{{collections::*, io::{{self}}, str}};
        use a::*;
        use c::*;
        pub struct Tree({types});
        pub fn f({}) {{}}",
        parameters.collect::<String>()
    ));
    let fields = indexed.fields("app::Tree");
    assert_eq!(fields, indexed.arguments("app::f"));
    assert_eq!(fields[1], "std::collections::HashMap<u32, app::b::Leaf>");
    assert_eq!(fields[7], "app::c::Shadow");
}

#[test]
fn a_dependency_is_named_by_its_definitions() {
    let mut project = Project::new();
    let base = project.add(
        "base",
        "mod inner {
            pub struct Pool<T = u8>(pub T);
            pub mod make { pub fn make() {} }
            pub fn free() {}
        }
        mod other { impl crate::Renamed { pub fn method(&self) {} } }
        pub use inner::{Pool as Renamed, free as libre, make::{self, make}};
        pub use std::collections::HashSet as Set;
        #[macro_export] macro_rules! holder { () => { pub struct Holder($crate::Renamed); } }",
        &[],
    );
    let middle = project.add(
        "middle",
        "pub use first::*; pub fn more() {}",
        &[("first", base)],
    );
    project.add(
        "app",
        "extern crate known_as as again;
        again::holder!();
        pub fn f(pool: again::Renamed, _: known_as::Set<u8>) {
            pool.method(); again::libre(); again::make(); again::more(); Some(1).map(again::Renamed);
        }",
        &[("known_as", middle)],
    );
    let indexed = project.index();
    assert_eq!(indexed.fields("app::Holder"), ["base::inner::Pool"]);
    assert_eq!(
        indexed.arguments("app::f"),
        ["base::inner::Pool", "std::collections::HashSet<u8>"]
    );
    let expected = [
        "base::other::Renamed::method, Self = base::inner::Pool",
        "base::inner::free",
        "base::inner::make::make",
        "middle::more",
        "external map",
    ];
    assert_eq!(indexed.calls("app::f"), expected);
    assert!(!indexed.function("middle::more").is_local);
    let pool = &indexed.program.adt("app::Holder").unwrap().variants[0].fields[0].ty;
    assert_eq!(indexed.program.type_arguments(pool)[0].1.to_string(), "u8");
}

#[test]
fn a_binary_may_share_its_name_with_its_library() {
    let mut project = Project::new();
    let library = project.add("app", "pub struct S; pub fn f() {}", &[]);
    project.add(
        "app",
        "pub struct S; pub fn g(_: S, _: app::S) { app::f() }",
        &[("app", library)],
    );
    let indexed = project.index();
    assert_eq!(indexed.arguments("app::g"), ["app::S", "app#2::S"]);
    assert_eq!(indexed.calls("app::g"), ["app::f"]);
}

#[test]
fn two_versions_of_a_crate_are_told_apart_or_refused() {
    let source = "#[typestate_macros::set_invariant(self.0 > 0)] pub struct S(u8);";
    let mut project = Project::new();
    let (old, new) = (
        project.add("dep", source, &[]),
        project.add("dep", source, &[]),
    );
    let user = project.add("user", "pub fn uses(_: dep::S) {}", &[("dep", old)]);
    let externs = [("old", old), ("new", new), ("user", user)];
    project.add(
        "app",
        "pub struct Both(old::S, new::S); pub fn f(_: new::S) {}",
        &externs,
    );
    let indexed = project.index();
    assert_eq!(indexed.fields("app::Both"), ["dep::S", "dep#2::S"]);
    assert_eq!(indexed.arguments("user::uses"), ["dep::S"]);
    let error = indexed.program.body(indexed.id("app::f")).unwrap_err();
    assert!(
        error.contains("several different types as `dep::S`"),
        "{error}"
    );
}

#[test]
fn a_version_that_another_dependency_keeps_to_itself_confuses_nothing() {
    let source = "#[typestate_macros::set_invariant(self.0 > 0)] pub struct S(u8);";
    let mut project = Project::new();
    let (old, new) = (
        project.add("dep", source, &[]),
        project.add("dep", source, &[]),
    );
    let user = project.add(
        "user",
        "pub struct Wrapper(dep::S); fn hidden(_: dep::S) {}",
        &[("dep", old)],
    );
    project.add(
        "app",
        "pub fn f(_: dep::S, _: user::Wrapper) {}",
        &[("dep", new), ("user", user)],
    );
    assert_eq!(
        project.index().arguments("app::f"),
        ["dep#2::S", "user::Wrapper"]
    );
}

#[test]
fn local_modules_may_be_named_like_the_standard_crates() {
    let indexed = index("mod core { pub struct Pool; } pub fn f(_: core::Pool, _: Option<u8>) {}");
    assert_eq!(
        indexed.arguments("app::f"),
        ["app::core::Pool", "std::option::Option<u8>"]
    );
}

#[test]
fn items_inside_bodies_are_found() {
    let indexed = index(
        "pub struct A<T>(T); pub struct B;
        impl<T> A<T> { pub fn run(&self) { struct Guard; impl Guard { fn arm(&self) {} } Guard.arm(); } }
        impl B { pub fn run(&self) { struct Guard; impl Guard { fn arm(&self) {} } Guard.arm(); } }
        impl Clone for B { fn clone(&self) -> B { fn copy() -> B { B } copy() } }
        mod m { impl super::B { pub fn far() { fn near() {} near() } } }
        const _: () = { struct C; impl C { fn first() { C::first() } } };
        const _: () = { struct C; impl C { fn second() { C::second() } } };
        pub async fn later() { let _ = || { fn inner() {} }; }
        pub fn twice() { { fn same() {} same() } { fn same() {} same() } }",
    );
    assert_eq!(
        indexed.calls("app::A::run"),
        ["app::A::run::Guard::arm, Self = app::A::run::Guard"]
    );
    assert_eq!(
        indexed.calls("app::B::run"),
        ["app::B::run::Guard::arm, Self = app::B::run::Guard"]
    );
    assert_eq!(indexed.calls("app::B::clone"), ["app::B::clone::copy"]);
    assert_eq!(indexed.calls("app::m::B::far"), ["app::m::B::far::near"]);
    assert!(indexed.calls("app::_::C::first")[0].starts_with("app::_::C::first"));
    assert!(indexed.calls("app::_::C::second")[0].starts_with("app::_::C::second"));
    assert!(
        indexed
            .program
            .body(indexed.id("app::later::inner"))
            .is_ok()
    );
    assert_eq!(
        indexed.calls("app::twice")[0],
        r#"one of ["app::twice::same", "app::twice::same"]"#
    );
}

#[test]
fn a_local_module_may_be_named_like_a_dependency() {
    let mut project = Project::new();
    let pool = project.add("pool", "pub fn theirs() {} pub fn both() {}", &[]);
    let source = "mod pool { pub fn ours() {} pub fn both() {} }
        pub fn f() { pool::ours(); ::pool::theirs(); pool::both() }";
    project.add("app", source, &[("pool", pool)]);
    let expected = [
        "app::pool::ours",
        "pool::theirs",
        r#"one of ["app::pool::both", "pool::both"]"#,
    ];
    assert_eq!(project.index().calls("app::f"), expected);
}

#[test]
fn an_annotated_type_is_never_taken_for_an_external_namesake() {
    let mut project = Project::new();
    let config = project.add("config", "pub struct Config;", &[]);
    let source = "mod config { #[typestate_macros::typestate(A | B)] pub struct Config; }
        use ::config::Config;
        pub fn f(_: Config) {}";
    project.add("app", source, &[("config", config)]);
    let indexed = project.index_alone();
    let error = indexed.program.body(indexed.id("app::f")).unwrap_err();
    assert!(error.contains("several different types"), "{error}");
}

#[test]
fn future_keeps_its_name_where_the_futures_crate_exports_it() {
    let mut project = Project::new();
    let futures = project.add("futures", "pub use std::future::Future;", &[]);
    let source = "pub fn f(_: &dyn futures::Future<Output = ()>) {}";
    project.add("app", source, &[("futures", futures)]);
    assert_eq!(
        project.index_alone().arguments("app::f"),
        ["&dyn std::future::Future"]
    );
}
