//! Types and callees.

use typestate_mir::*;

use crate::support::{Compiled, Names, compile};

fn argument_types(compiled: &Compiled, path: &str) -> Vec<Ty> {
    compiled
        .dump
        .signature(compiled.id(path), &Names)
        .unwrap()
        .args
}

fn callees(body: &Body) -> Vec<Callee> {
    let terminators = body.blocks.iter().map(|block| &block.terminator.kind);
    terminators
        .filter_map(|kind| match kind {
            TerminatorKind::Call {
                function: Operand::Constant(Constant::Function(callee)),
                ..
            } => Some(callee.clone()),
            _ => None,
        })
        .collect()
}

#[test]
fn types_are_shown_without_modules_and_lifetimes() {
    let cases = [
        ("&'a mut [Option<T>]", "&mut [Option<T>]"),
        ("(u8,)", "(u8,)"),
        (
            "((), *const [i128; 3], [f32; N])",
            "((), *const [i128; 3], [f32; _])",
        ),
        ("std::borrow::Cow<'a, str>", "Cow<str>"),
        (
            "&(dyn for<'b> Fn(&'b u8) -> bool + Send + 'a)",
            "&dyn Fn<(&u8,)> + Send",
        ),
        ("Box<dyn Iterator<Item = T>>", "Box<dyn Iterator>"),
        ("unsafe extern \"C\" fn(u8, ...) -> fn() -> !", "fn(..)"),
        ("T::Item", "<T as Iterator>::Item"),
        (
            "impl Fn(u8, u8) -> Vec<u8> + Send",
            "impl Fn(u8, u8) -> Vec<u8> + Send",
        ),
        ("Tag<'>', -1, true>", "Tag<'>', -1, true>"),
    ];
    let arguments: String = cases.iter().map(|(ty, _)| format!("_: {ty}, ")).collect();
    let compiled = compile(&format!(
        "pub struct Tag<const C: char, const I: i8, const B: bool>;
         pub fn f<'a, T: Iterator, const N: usize>({arguments}) {{}}"
    ));
    let shown: Vec<String> = argument_types(&compiled, "f")
        .iter()
        .map(Ty::to_string)
        .collect();
    assert_eq!(shown, cases.map(|(_, shown)| shown));
}

#[test]
fn core_and_alloc_are_std_unless_they_are_the_crates_own() {
    let compiled = compile(
        "#![no_std] extern crate alloc;
         pub mod core { pub struct Own; }
         pub fn f(_: alloc::string::String, _: ::core::time::Duration, _: core::Own) {}",
    );
    let expected = ["std::string::String", "std::time::Duration", "core::Own"];
    let expected = expected.map(|path| Ty::new(TyKind::Adt(path.into(), Vec::new())));
    assert_eq!(argument_types(&compiled, "f"), expected);
}

#[test]
fn callees_know_their_owners() {
    let compiled = compile(
        "pub struct Pool;
         pub mod far { impl crate::Pool { pub fn add(&self) {} } }
         pub fn f(x: u32, slice: &[u8], g: impl Fn(u8) + Copy) {
             x.pow(2); slice.first(); Pool.add(); g(1); Vec::from([g]).len(); std::mem::drop(x);
         }",
    );
    let found = callees(&compiled.body("f"));
    let expected = [
        "u32::pow",
        "[u8]::first",
        "Pool::add",
        "<impl Fn(u8) + Copy as Fn<(u8,)>>::call",
        "<Vec<impl Fn(u8) + Copy> as From<[impl Fn(u8) + Copy; 1]>>::from",
        "Vec<impl Fn(u8) + Copy>::len",
        "drop",
    ];
    assert_eq!(
        found.iter().map(Callee::to_string).collect::<Vec<_>>(),
        expected
    );
    assert_eq!(found[6].owner, Owner::Module("std::mem".into()));
    assert_eq!(found[6].args[0].to_string(), "u32");
}

#[test]
fn a_function_item_is_not_a_pointer_or_a_unit_struct() {
    let compiled = compile(
        "pub struct Unit; fn give() -> fn() { || () }
         pub fn f() { let item = give; let unit = Unit; let pointer = give as fn() -> fn(); }",
    );
    compiled.has(
        "f",
        &["item = give", "unit = Unit{}", "give as fn(..) ToFnPointer"],
    );
    let body = compiled.body("f");
    assert_eq!(
        body.variables[0]
            .place
            .ty(&body.locals)
            .unwrap()
            .to_string(),
        "fn give"
    );
}

#[test]
fn parameters_are_substituted_all_at_once() {
    let compiled = compile("pub fn f<A, B>(_: A, _: B, x: &(Vec<A>, [B; 2])) { x.0.len(); }");
    let types = argument_types(&compiled, "f");
    let swap = [
        ("A".into(), types[1].clone()),
        ("B".into(), types[0].clone()),
    ];
    assert_eq!(
        substitute(&types[2], &swap).to_string(),
        "&(Vec<B>, [A; 2])"
    );
    let length = &callees(&compiled.body("f"))[0];
    assert_eq!(substitute_callee(length, &swap).to_string(), "Vec<B>::len");
}
