//! Crates are told apart by identity, although MIR prints only their names.

use crate::compiler::Project;

const IDS: &str = "pub fn next() -> u32 { 0 } pub fn only_theirs() {}
    pub struct Gen; impl Gen { pub fn next(&self) -> u32 { 0 } }";

#[test]
fn a_module_does_not_stand_in_for_an_external_crate() {
    let mut project = Project::new();
    let ids = project.add_external("ids", IDS, &[]);
    let source = "mod ids {
            pub fn next() -> u32 { 1 } pub fn only_ours() {} pub struct Own;
            pub struct Gen; impl Gen { pub fn next(&self) -> u32 { 1 } }
        }
        pub fn f(it: ::ids::Gen, _: ids::Own) {
            ::ids::next(); it.next(); ids::only_ours(); ::ids::only_theirs();
        }";
    project.add("app", source, &[("ids", ids)]);
    let indexed = project.index();
    assert_eq!(indexed.arguments("app::f"), ["?::Gen", "app::ids::Own"]);
    let expected = [
        r#"one of ["app::ids::next"]"#,
        r#"one of ["app::ids::Gen::next"]"#,
        "app::ids::only_ours",
        "external only_theirs",
    ];
    assert_eq!(indexed.calls("app::f"), expected);
}

#[test]
fn an_indirect_dependency_counts_only_if_it_is_passed_on() {
    let calls = |middle: &str| {
        let mut project = Project::new();
        let old = project.add_external("ids", IDS, &[]);
        let middle = project.add_external("middle", middle, &[("ids", old)]);
        let new = project.add("ids", IDS, &[]);
        let source = "pub fn f(it: ids::Gen) { it.next(); }";
        project.add("app", source, &[("ids", new), ("middle", middle)]);
        project.index().calls("app::f").remove(0)
    };
    let kept = "pub struct W(ids::Gen); fn own(_: ids::Gen) {} pub fn n() -> u32 { ids::next() }";
    assert_eq!(calls(kept), "ids::Gen::next, Self = ids::Gen");
    for passed_on in [
        "pub fn make() -> Option<ids::Gen> { None }",
        "pub fn make() -> impl Sized { ids::Gen }",
        "pub struct W; impl Iterator for W { type Item = ids::Gen; fn next(&mut self) -> Option<Self::Item> { None } }",
    ] {
        assert_eq!(calls(passed_on), r#"one of ["ids::Gen::next"]"#);
    }
}

#[test]
fn the_contracts_of_an_indirect_version_do_not_bind_the_direct_one() {
    let mut project = Project::new();
    let old = project.add_external("ids", IDS, &[]);
    let new = project.add("ids", IDS, &[]);
    let middle = project.add("middle", "pub fn g() { ids::next(); }", &[("ids", new)]);
    let source = "pub fn f() { ids::next(); }";
    project.add("app", source, &[("ids", old), ("middle", middle)]);
    let indexed = project.index();
    assert_eq!(indexed.calls("app::f"), ["external next"]);
    assert_eq!(indexed.calls("middle::g"), ["ids::next"]);
}

#[test]
fn a_renamed_crate_goes_by_its_own_name_unless_that_is_reserved() {
    let mut project = Project::new();
    let names = ["ids", "modelled", "typestate", "app"];
    let crates = names.map(|name| project.add_external(name, IDS, &[]));
    let externs: Vec<_> = ["a", "b", "c", "d"].into_iter().zip(crates).collect();
    let source = "pub struct S(a::Gen, b::Gen, c::Gen, d::Gen);
        pub fn f(_: a::Gen, _: b::Gen, _: c::Gen, _: d::Gen) {}";
    project.add("app", source, &externs);
    let indexed = project.index();
    let expected = [
        "ids::Gen",
        "modelled#2::Gen",
        "typestate#2::Gen",
        "app#2::Gen",
    ];
    assert_eq!(indexed.fields("app::S"), expected);
    assert_eq!(indexed.arguments("app::f"), expected);
}

#[test]
fn a_module_does_not_stand_in_for_the_standard_library() {
    let mut project = Project::new();
    let source =
        "mod std { pub mod process { pub fn id() -> u32 { 1 } } pub mod own { pub fn g() {} } }
        pub fn f() { ::std::process::id(); crate::std::own::g() }";
    project.add("app", source, &[]);
    let expected = [
        r#"one of ["app::std::process::id"]"#,
        r#"one of ["app::std::own::g"]"#,
    ];
    assert_eq!(project.index().calls("app::f"), expected);
}

#[test]
fn a_glob_from_an_external_crate_can_shadow_the_prelude() {
    let mut project = Project::new();
    let small = project.add_external("small", "pub struct Vec<T>(T); struct Option;", &[]);
    let ids = project.add_external("ids", IDS, &[]);
    let source = "use small::*; use ids::*; pub struct S(Vec<u8>, Option<u8>, Gen);";
    project.add("app", source, &[("small", small), ("ids", ids)]);
    let expected = ["small::Vec<u8>", "std::option::Option<u8>", "ids::Gen"];
    assert_eq!(project.index().fields("app::S"), expected);
}

#[test]
fn imports_start_at_the_root_in_the_2015_edition() {
    let mut project = Project::new();
    project.edition = "2015";
    let source = "pub mod a { pub struct X; } pub struct Y;
        pub mod b { mod a { pub struct X; } use a::X; pub struct S(X, ::Y, ::std::string::String); }";
    project.add("app", source, &[]);
    let expected = ["app::a::X", "app::Y", "std::string::String"];
    assert_eq!(project.index().fields("app::b::S"), expected);
}
