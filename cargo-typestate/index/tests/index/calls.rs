//! What calls resolve to.

use typestate_mir::{Constant, Operand, Rvalue, StatementKind};

use crate::compiler::index;

#[test]
fn inherent_methods_and_free_functions_get_their_arguments() {
    let indexed = index(
        "pub struct S<T>(T);
        impl S<u8> { fn which(&self) {} }
        impl S<i8> { fn which(&self) {} }
        impl<T> S<Vec<T>> {
            fn all<U, const N: usize>(&self, _: impl Iterator<Item = impl Copy>, _: &impl Clone) {}
        }
        fn free<T>(_: T) {}
        pub fn f<X>(a: S<i8>, b: &S<Vec<X>>, c: std::ops::Range<u8>) { a.which(); b.all::<bool, 2>(c, &'c'); free(b) }",
    );
    let expected = [
        "app::S::which, Self = app::S<i8>",
        "app::S::all, T = X, Self = app::S<std::vec::Vec<X>>, U = bool, N = 2, \
         impl Iterator<Item = impl Copy> = std::ops::Range<u8>, impl Clone = char",
        "app::free, T = &app::S<std::vec::Vec<X>>",
    ];
    assert_eq!(indexed.calls("app::f"), expected);
    let callee = &indexed.callees(indexed.id("app::f"))[0];
    let second = indexed.all("app::S::which")[1];
    assert!(
        matches!(indexed.program.resolve(callee), typestate_index::Resolution::Body(id, _) if id == second)
    );
}

#[test]
fn external_traits_resolve_to_our_impls() {
    let indexed = index(
        "#[derive(Clone, Default, PartialEq)] pub struct S<T>(T);
        pub struct E;
        impl From<std::io::Error> for E { fn from(_: std::io::Error) -> E { E } }
        impl<T: Copy> From<S<T>> for E { fn from(_: S<T>) -> E { E } }
        pub fn f<T: Clone>(s: S<u8>, t: T, error: std::io::Error) where E: From<T> {
            let _ = (s == S::default(), s != s, s.clone(), t.clone());
            let _: (E, E, E, E) = (error.into(), <E as From<S<u8>>>::from(s), <E as From<E>>::from(E), E::from(t));
        }",
    );
    let expected = [
        "app::S::default, T = u8, Self = app::S<u8>",
        "app::S::eq, T = u8, Self = app::S<u8>",
        "external ne",
        "app::S::clone, T = u8, Self = app::S<u8>",
        "external clone",
        "app::E::from, Self = app::E",
        "app::E::from, T = u8, Self = app::E",
        "external from",
        "external from",
    ];
    assert_eq!(indexed.calls("app::f"), expected);
}

#[test]
fn our_traits_resolve_to_an_impl_a_default_or_the_declaration() {
    let indexed = index(
        "pub trait Speak<A = u8> { fn say(&self); fn shout(&self) {} }
        pub struct Dog;
        impl Speak for Dog { fn say(&self) {} }
        impl Speak for Vec<u8> { fn say(&self) {} fn shout(&self) {} }
        pub fn f<T: Speak>(dog: Dog, bytes: Vec<u8>, generic: T, object: &dyn Speak) {
            dog.say(); dog.shout(); bytes.shout(); generic.shout(); object.say();
        }",
    );
    let expected = [
        "app::Dog::say, Self = app::Dog",
        "app::Speak::shout, Self = app::Dog, A = u8",
        "app::Vec::shout, Self = std::vec::Vec<u8>",
        "virtual app::Speak::shout, Self = T, A = u8",
        "virtual app::Speak::say, Self = dyn app::Speak, A = u8",
    ];
    assert_eq!(indexed.calls("app::f"), expected);
}

#[test]
fn a_blanket_impl_is_chosen_only_beyond_doubt() {
    let indexed = index(
        "pub trait Any { fn any(&self); }
        impl<T> Any for T { fn any(&self) {} }
        impl Any for str { fn any(&self) {} }
        pub trait Some { fn some(&self); }
        impl<T: Copy> Some for T { fn some(&self) {} }
        pub struct Own;
        impl Some for Own { fn some(&self) {} }
        pub fn f<U: Some>(text: &str, unknown: U) { 1u8.any(); text.any(); 1u8.some(); Own.some(); unknown.some(); }",
    );
    let expected = [
        "app::T::any, T = u8, Self = u8",
        "app::str::any, Self = str",
        "app::T::some, T = u8, Self = u8",
        "app::Own::some, Self = app::Own",
        "virtual app::Some::some, Self = U",
    ];
    assert_eq!(indexed.calls("app::f"), expected);
}

#[test]
fn constants_resolve_like_calls() {
    let indexed = index(
        "const FREE: u8 = 1;
        pub struct S;
        pub trait Limits { const LOW: u8 = 0; const HIGH: u8; }
        impl Limits for S { const HIGH: u8 = 9; }
        impl S { const OWN: u8 = 2; }
        pub fn f() { let _a = FREE; let _b = S::OWN; let _c = S::LOW; let _d = S::HIGH; }",
    );
    let body = indexed.program.body(indexed.id("app::f")).unwrap();
    let statements = body.blocks.iter().flat_map(|block| &block.statements);
    let constants = statements.filter_map(|statement| match &statement.kind {
        StatementKind::Assign(_, Rvalue::Use(Operand::Constant(Constant::Item(item)))) => {
            Some(indexed.describe(item))
        }
        _ => None,
    });
    let expected = [
        "app::FREE",
        "app::S::OWN, Self = app::S",
        "app::Limits::LOW, Self = app::S",
        "app::S::HIGH, Self = app::S",
    ];
    assert_eq!(constants.collect::<Vec<_>>(), expected);
}

#[test]
fn a_parameter_is_not_a_reference_to_itself() {
    let indexed = index(
        "pub struct S<T>(T);
        impl<T: Clone> Extend<T> for S<T> { fn extend<I: IntoIterator<Item = T>>(&mut self, _: I) {} }
        impl<'a, T: Copy> Extend<&'a T> for S<T> { fn extend<I: IntoIterator<Item = &'a T>>(&mut self, _: I) {} }
        pub fn f<X: Clone>(s: &mut S<X>, x: Option<X>) { s.extend(x) }",
    );
    assert_eq!(
        indexed.calls("app::f"),
        ["app::S::extend, T = X, Self = app::S<X>, I = std::option::Option<X>"]
    );
}

#[test]
fn a_standard_trait_is_the_same_under_each_of_its_paths() {
    let indexed = index(
        "pub struct S;
        impl std::fmt::Write for S { fn write_str(&mut self, _: &str) -> std::fmt::Result { Ok(()) }
            fn write_fmt(&mut self, _: std::fmt::Arguments) -> std::fmt::Result { Ok(()) } }
        impl std::io::Write for S { fn write(&mut self, _: &[u8]) -> std::io::Result<usize> { Ok(0) }
            fn flush(&mut self) -> std::io::Result<()> { Ok(()) } }
        #[cfg(unix)] use std::os::unix::io::AsRawFd;
        #[cfg(not(unix))] trait AsRawFd { fn as_raw_fd(&self) -> i32; }
        impl AsRawFd for S { fn as_raw_fd(&self) -> i32 { 0 } }
        pub fn f(s: &mut S, text: std::fmt::Arguments) { s.as_raw_fd(); std::io::Write::write_fmt(s, text); }",
    );
    let expected = ["app::S::as_raw_fd, Self = app::S", "external write_fmt"];
    assert_eq!(indexed.calls("app::f"), expected);
}

#[test]
fn an_impl_that_may_apply_is_never_taken_for_external_code() {
    let indexed = index(
        "use std::{error::Error, num::NonZeroU8, ops::Mul, os::raw::c_int};
        pub struct S;
        pub trait Scale { type Unit; }
        pub struct G<T>(T);
        impl<T: Scale> Mul<T::Unit> for G<T> { type Output = (); fn mul(self, _: T::Unit) {} }
        impl From<S> for c_int { fn from(_: S) -> Self { 0 } }
        impl From<S> for NonZeroU8 { fn from(_: S) -> Self { Self::MIN } }
        impl From<S> for Box<dyn Error> { fn from(_: S) -> Self { loop {} } }
        impl<T: Scale> Mul<T> for S { type Output = (); fn mul(self, _: T) {} }
        impl Mul<u8> for S { type Output = (); fn mul(self, _: u8) {} }
        pub fn ours<T: Scale>(scale: T, g: G<T>, unit: T::Unit) {
            let _: (i32, NonZeroU8, Box<dyn Error>) = (From::from(S), S.into(), From::from(S));
            S * scale; g * unit
        }
        pub fn theirs<T: From<S>>() { let _ = (i32::from(1u8), S::from(S), T::from(S)); }",
    );
    let either = r#"one of ["app::c_int::from", "app::NonZeroU8::from"]"#;
    let expected = [
        either,
        either,
        "app::Box::from, Self = std::boxed::Box<dyn std::error::Error>",
        r#"one of ["app::S::mul"]"#,
        r#"one of ["app::G::mul"]"#,
    ];
    assert_eq!(indexed.calls("app::ours"), expected);
    assert_eq!(indexed.calls("app::theirs"), ["external from"; 3]);
}
