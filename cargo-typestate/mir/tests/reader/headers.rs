//! What a dump says of its bodies without parsing them.

use typestate_mir::*;

use crate::show;
use crate::support::{FILE, Names, compile};

#[test]
fn every_body_is_listed_once_with_its_kind() {
    let compiled = compile(
        "pub struct Pair(u8, u8);
         pub enum Shape<T> { Dot(T) }
         pub static COUNT: u8 = 1;
         pub const NAME: &str = \"x\";
         pub const fn alloc1() -> Pair { Pair(1, 2) }
         pub mod r#type { impl crate::Pair { pub async fn run(&self) { let _ = || &[1]; } } }",
    );
    let mut found: Vec<String> = (compiled.dump.headers().iter())
        .map(|header| format!("{} {:?}", show::path(header), header.kind))
        .collect();
    found.sort();
    let expected = [
        "COUNT Static",
        "NAME Const",
        "Pair Constructor",
        "Shape::Dot Constructor",
        "alloc1 Function",
        "type::impl::run Function",
        "type::impl::run::{0} Coroutine",
        "type::impl::run::{0}::{0} Closure",
        "type::impl::run::{0}::{0}::promoted0 Promoted",
    ];
    assert_eq!(found, expected);
    compiled.has("NAME", &["_ = \"x\"", "Return"]);
}

#[test]
fn spans_reach_the_closing_brace() {
    let compiled = compile("struct Größe;\nimpl Größe {\n fn f(x: u8) -> u8 {\n x\n }\n}");
    let header = &compiled.dump.headers()[compiled.id("impl::f")];
    let corners = |span: &Span| {
        (
            span.start.line,
            span.start.column,
            span.end.line,
            span.end.column,
        )
    };
    let Segment::Impl(of_impl) = &header.path[0] else {
        panic!("{header:?}");
    };
    assert_eq!((&*of_impl.file, corners(of_impl)), (FILE, (2, 1, 2, 11)));
    assert_eq!(corners(header.span.as_ref().unwrap()), (3, 7, 5, 3));
}

#[test]
fn a_search_finds_whole_words_outside_comments() {
    let compiled = compile(
        "pub struct Pool; pub struct Pools;
         pub fn one(_: &Pool) {}
         pub fn other(_: &Pools) { one; }
         pub fn text() -> &'static str { \"// scope 1 at\" }",
    );
    let mentioning = |words: &[&str]| compiled.dump.mentioning(words).unwrap();
    assert_eq!(mentioning(&["Pools"]), [compiled.id("other")]);
    assert_eq!(mentioning(&["Poo", "ool", "größe", "Const"]), [0; 0]);
    assert_eq!(
        mentioning(&["text", "Pools"]),
        [compiled.id("other"), compiled.id("text")]
    );
}

fn closure_keys(body: &Body) -> Vec<Name> {
    let variables = body.variables.iter();
    variables
        .filter_map(|variable| match &*variable.place.ty(&body.locals)? {
            TyKind::Closure(key) | TyKind::Coroutine(key) => Some(key.clone()),
            _ => None,
        })
        .collect()
}

#[test]
fn closures_of_one_macro_have_their_own_bodies() {
    let compiled = compile(
        "macro_rules! give { ($value:expr) => { || $value } }
         pub fn f() { let a = give!(1u8); let b = give!(2u8); }",
    );
    let results = closure_keys(&compiled.body("f")).into_iter().map(|key| {
        let mut headers = compiled.dump.headers().iter();
        let id = headers
            .position(|header| header.key.as_ref() == Some(&key))
            .unwrap();
        show::body(&compiled.dump.body(id, &Names).unwrap()).remove(0)
    });
    assert_eq!(results.collect::<Vec<_>>(), ["_ = 1u8", "_ = 2u8"]);
}

#[test]
fn impls_of_one_macro_keep_their_own_futures_and_promoted_constants() {
    let compiled = compile(
        "macro_rules! make { ($name:ident, $value:expr) => {
             pub struct $name;
             impl $name {
                 pub fn f(&self) -> &u8 { let future = async { let _x = self; $value }; &$value }
             }
         } }
         make!(One, 1u8); make!(Two, 2u8);",
    );
    let functions = compiled.all("impl::f");
    assert_eq!(functions.len(), 2);
    for (function, line) in functions.into_iter().zip(["_ = 1u8", "_ = 2u8"]) {
        let key = closure_keys(&compiled.dump.body(function, &Names).unwrap()).pop();
        let future = compiled
            .dump
            .headers()
            .iter()
            .position(|header| header.key == key)
            .unwrap();
        for id in [future, compiled.dump.promoted(function, 0).unwrap()] {
            assert_eq!(compiled.dump.headers()[id].parent, Some(function));
            let lines = show::body(&compiled.dump.body(id, &Names).unwrap());
            assert!(lines.contains(&line.to_owned()), "{lines:?}");
        }
    }
}

#[test]
fn futures_that_print_alike_get_no_body() {
    let compiled = compile(
        "macro_rules! later { ($value:expr) => { async { $value } } }
         pub fn leaks() -> impl Future<Output = u8> { later!(1) }
         pub fn f() { let own = later!(2u8); let other = leaks(); }",
    );
    let keys = closure_keys(&compiled.body("f"));
    assert!(
        keys.len() == 2 && keys.iter().all(|key| key.starts_with('?')),
        "{keys:?}"
    );
}

#[test]
fn an_instance_of_a_generic_future_finds_its_body_or_asks_the_namer() {
    let compiled = compile(
        "pub struct Pool<T>(T);
         impl<T> Pool<T> { pub async fn get(&self) {} }
         pub trait Run { async fn run(&self) {} }
         impl Run for Pool<u8> {}
         impl Run for Pool<u16> { async fn run(&self) {} }
         pub fn f(pool: Pool<u8>) { let get = pool.get(); let run = pool.run(); }",
    );
    let own = compiled.dump.headers()[compiled.id("impl::get::{0}")]
        .key
        .clone()
        .unwrap();
    let expected = [own, "<Pool<u8> as Run>::run [0]".into()];
    assert_eq!(closure_keys(&compiled.body("f")), expected);
}

#[test]
fn a_const_block_is_found_like_a_promoted_constant() {
    let compiled = compile("pub fn f() -> u8 { const { 1 + 2 } }");
    let StatementKind::Assign(_, Rvalue::Use(Operand::Constant(Constant::Promoted(number)))) =
        compiled.body("f").blocks[0].statements[0].kind
    else {
        panic!("{:?}", compiled.body("f"));
    };
    let block = compiled.dump.promoted(compiled.id("f"), number);
    assert_eq!(block, Some(compiled.id("f::const0")));
}
