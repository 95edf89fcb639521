//! Text that rustc did not print gives errors, and never a panic or a hang.

use std::fs;

use fastrand::Rng;
use typestate_mir::*;

use crate::support::{Compiled, Names, compile};

const SOURCE: &str = r#"
    pub struct Größe<T> { a: T, b: Box<(u8, char)>, c: String }
    pub enum Shape { Dot(u8), Line { to: i8 } }
    pub const NAME: &str = "é\"";
    impl<T> Größe<T> {
        pub fn f(mut self, g: &dyn Fn(u8) -> [u8; 2], h: impl Copy) -> Vec<Shape> {
            debug_assert!(cfg!(debug_assertions));
            *self.b = (g(1)[0] + u8::MAX, '\'');
            let k = || (self.a, self.c, &self.b.0, h);
            vec![Shape::Dot(*&1), Shape::Line { to: -1 }]
        }
        pub async fn g(&self) { async { (&self.a, &self.c) }.await; }
    }"#;

const PIECES: &[&str] = &[
    "(",
    ")",
    "<",
    ">",
    "[",
    "]",
    "{",
    "}",
    "\"",
    "'",
    "\\",
    "é",
    "\n",
    "\n}\n",
    "::",
    ", ",
    " as ",
    "0",
    "1",
    "9",
    "99999999999999999999999999999999999999999",
    "_1",
    "_",
    "__",
    "*",
    "&",
    "const ",
    "// ",
    "{closure#0}",
    "{async block@",
    "<impl ",
    "fn(",
    "r#",
    " {{ ",
    ";",
    " ",
];

fn reopen(compiled: &Compiled, printed: &[u8]) -> Result<Dump, ReadError> {
    let path = compiled.path("damaged.mir");
    fs::write(&path, printed).unwrap();
    Dump::open(
        &path,
        &compiled.path("coroutines"),
        compiled.directory.path(),
        &[],
    )
}

/// Whether everything could be read.
fn read_all(dump: Result<Dump, ReadError>) -> bool {
    dump.is_ok_and(|dump| {
        dump.mentioning(&["Shape", "é"]).unwrap();
        let read =
            |id: &BodyId| dump.signature(*id, &Names).is_ok() & dump.body(*id, &Names).is_ok();
        (0..dump.headers().len()).filter(read).count() == dump.headers().len()
    })
}

fn mutate(text: &str, random: &mut Rng) -> String {
    let mut text = text.to_owned();
    for _ in 0..random.usize(1..12) {
        // Most of the text is comments and indentation.
        let marks: Vec<usize> = text
            .match_indices(['_', '<', '{', '('])
            .map(|(at, _)| at)
            .collect();
        let start =
            text.floor_char_boundary(marks[random.usize(..marks.len())] + random.usize(..8));
        let end = text.floor_char_boundary(start + random.usize(..3) * random.usize(..12));
        let piece = PIECES[random.usize(..PIECES.len())].repeat(random.usize(..3));
        text.replace_range(start..end, &piece);
    }
    text
}

#[test]
fn mutated_dumps_never_panic() {
    let compiled = compile(SOURCE);
    let printed = fs::read_to_string(compiled.path("dump.mir")).unwrap();
    assert!(read_all(reopen(&compiled, printed.as_bytes())));
    let files = fs::read_dir(compiled.path("coroutines"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut coroutines: Vec<_> = files
        .filter(|path| path.to_string_lossy().ends_with("before.mir"))
        .map(|path| (fs::read_to_string(&path).unwrap(), path))
        .collect();
    coroutines.sort();
    let rounds = std::env::var("MIR_FUZZ_ROUNDS").map_or(300, |rounds| rounds.parse().unwrap());
    let mut readable = 0;
    for seed in 0..rounds {
        let mut random = Rng::with_seed(seed);
        let (original, path) = &coroutines[random.usize(..coroutines.len())];
        fs::write(path, mutate(original, &mut random)).unwrap();
        readable += u64::from(read_all(reopen(
            &compiled,
            mutate(&printed, &mut random).as_bytes(),
        )));
        fs::write(path, original).unwrap();
    }
    assert!(0 < readable && readable < rounds, "{readable} of {rounds}");
}

#[test]
fn a_dump_that_is_not_understood_is_an_error() {
    let compiled = compile("pub fn f() {}");
    let printed = fs::read_to_string(compiled.path("dump.mir")).unwrap();
    for damaged in [
        "",
        "error: no such option\n",
        &printed[..printed.len() - 3],
        &printed.replace("fn f", "function f"),
        &printed.replace("fn f", "  fn f"),
    ] {
        assert!(reopen(&compiled, damaged.as_bytes()).is_err(), "{damaged}");
    }
    assert!(compile("pub struct Empty;").dump.headers().is_empty());
}

#[test]
fn a_body_that_names_what_it_lacks_is_an_error() {
    let compiled = compile("pub fn f(x: u8) -> u8 { f(x) }");
    let printed = fs::read_to_string(compiled.path("dump.mir")).unwrap();
    for (from, to) in [
        ("copy _1", "copy _9"),
        ("return: bb1", "return: bb9"),
        ("bb1: {", "bb2: {"),
    ] {
        let dump = reopen(&compiled, printed.replace(from, to).as_bytes()).unwrap();
        assert!(dump.body(0, &Names).is_err(), "{to}");
    }
}

#[test]
fn a_missing_coroutine_is_an_error() {
    let compiled = compile("pub async fn f() {}");
    fs::remove_dir_all(compiled.path("coroutines")).unwrap();
    assert!(compiled.dump.body(compiled.id("f::{0}"), &Names).is_err());
}

#[test]
fn deep_nesting_does_not_overflow_the_stack() {
    let compiled = compile("pub fn f(x: u8) -> u8 { 1 }");
    let printed = fs::read_to_string(compiled.path("dump.mir")).unwrap();
    let nest = |open: &str, close: &str| format!("{}u8{}", open.repeat(2000), close.repeat(2000));
    for (open, close) in [
        ("&", ""),
        ("(", ",)"),
        ("Vec<", ">"),
        ("<", " as T>::X"),
        ("dyn Fn() -> ", ""),
        ("fn() {f::<", ">}"),
    ] {
        let damaged = printed.replace("_1: u8", &format!("_1: {}", nest(open, close)));
        assert!(!read_all(reopen(&compiled, damaged.as_bytes())), "{open}");
    }
    for (open, close) in [("Some(", ")"), ("{closure@f<", ">}")] {
        let damaged = printed.replace("1_u8", &nest(open, close));
        assert!(read_all(reopen(&compiled, damaged.as_bytes())), "{open}");
    }
}
