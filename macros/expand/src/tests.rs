use proc_macro2::TokenStream;

use crate::expand::{self, Mode};
use crate::syntax::{FunctionKeyword, StatementKeyword, TypeKeyword};

const STRUCT: &str = "struct S { n: usize }";
const METHOD: &str = "fn f(&mut self, n: usize) -> bool { true }";

fn expand(mode: Mode, name: &str, arguments: &str, item: &str) -> String {
    let arguments: TokenStream = arguments.parse().unwrap();
    let item: TokenStream = item.parse().unwrap();
    let types = [
        TypeKeyword::SetInvariant,
        TypeKeyword::AbstractSet,
        TypeKeyword::Typestate,
        TypeKeyword::Balance,
        TypeKeyword::Holds,
    ];
    let output = if let Some(keyword) = types.into_iter().find(|k| k.name() == name) {
        expand::on_type(mode, keyword, arguments, item)
    } else if let Some(keyword) = FunctionKeyword::ALL.into_iter().find(|k| k.name() == name) {
        expand::on_function(mode, keyword, arguments, item)
    } else {
        expand::in_body(mode, StatementKeyword::Prove, arguments)
    };
    output.to_string()
}

fn compact(text: &str) -> String {
    let text = text.replace(' ', "");
    text.replace("::__typestate::__typestate_support::", "")
}

#[track_caller]
fn assert_expands(name: &str, arguments: &str, item: &str, expected: &str) {
    let output = compact(&expand(Mode::Checked, name, arguments, item));
    assert!(output.contains(&compact(expected)), "{output}");
    assert!(!output.contains("compile_error"), "{output}");
}

#[test]
fn an_ordinary_build_leaves_the_item_as_it_was() {
    for (name, arguments, item) in [
        ("typestate", "A | B { C | D }, drop_in(A)", STRUCT),
        ("abstract_set", "members: u8", STRUCT),
        ("requires", "self.is(A)", METHOD),
        ("ensures", "result", "fn f() -> bool;"),
        (
            "transition",
            "A -> match result { true => B, false => A }",
            METHOD,
        ),
        (
            "trusted",
            "",
            "pub(crate) unsafe fn f() { #![allow(unused)] g() }",
        ),
    ] {
        assert_eq!(
            compact(&expand(Mode::Erased, name, arguments, item)),
            compact(item)
        );
    }
}

#[test]
fn a_parameter_that_async_trait_rebinds_may_be_unused() {
    let item = "fn f<'async_trait>(n: u8) { let n = n; }";
    let output = compact(&expand(Mode::Erased, "requires", "n > 0", item));
    assert!(
        output.starts_with("#[allow(unused_variables)]fnf"),
        "{output}"
    );
}

#[test]
fn forms_become_plain_rust() {
    for (formula, expected) in [
        ("implies(a, b)", "(!(a) || (b))"),
        ("old(n) > 0", "old_end({ old_begin(); n })"),
        (
            "set![a, b] == set(c)",
            "(with(with(empty(), &(a)), &(b))) == ((c).elements())",
        ),
        ("x.is(!A)", "!(x).__typestate_is_A()"),
        (
            "x.is(A | B)",
            "__subject.__typestate_is_A() || __subject.__typestate_is_B()",
        ),
        ("disjoint(a, b, c)", "disjoint((__set0, __set1, __set2))"),
        (
            "matches!(x, Some(v) if distinct(v))",
            "Some(v) if ((v).distinct()) => true",
        ),
        (
            "set(s).all(|x| { matches!(x, 1 if old(b)) })",
            "1 if (old_end(",
        ),
        ("x.is(3)", "x.is(3)"),
    ] {
        assert_expands("prove", formula, "", expected);
    }
}

#[test]
fn result_has_a_type_that_a_let_can_name() {
    let boxed = "fn f<'async_trait>() -> Pin<Box<dyn Future<Output = u8> + 'async_trait>> {}";
    for (item, expected) in [
        ("fn f() {}", "()"),
        ("async fn f() -> u8 {}", "u8"),
        ("fn f() -> Option<impl Copy> {}", "Option<Opaque>"),
        ("fn f() -> ! {}", "Opaque"),
        (boxed, "u8"),
    ] {
        assert_expands(
            "ensures",
            "true",
            item,
            &format!("let result: {expected} = result();"),
        );
    }
}

#[test]
fn an_annotation_waits_for_other_attribute_macros() {
    let expected = "#[tokio::main] #[expand_last(requires n > 0)]";
    assert_expands(
        "requires",
        "n > 0",
        "#[tokio::main] async fn f(n: u8) {}",
        expected,
    );
}

#[test]
fn result_may_be_the_name_of_a_variable() {
    assert_expands(
        "requires",
        "result > 0",
        "fn f(result: u8) {}",
        "(result > 0)",
    );
    assert_expands(
        "set_invariant",
        "s.all(|result| *result)",
        STRUCT,
        "|result| *result",
    );
    assert_expands("prove", "old(result) > 0", "", "old_begin(); result");
}

#[test]
fn a_faulty_annotation_gives_an_error_and_the_item() {
    let deep = format!("{}a{}", "(".repeat(200), ")".repeat(200));
    let negated = format!("{}a", "!".repeat(5000));
    for (name, arguments, item, message) in [
        ("set_invariant", "", STRUCT, "expected a formula"),
        (
            "set_invariant",
            "true",
            METHOD,
            "goes on a struct or an enum",
        ),
        (
            "set_invariant",
            "true",
            "union U { a: u8 }",
            "goes on a struct or an enum",
        ),
        (
            "set_invariant",
            "old(self.n) > 0",
            STRUCT,
            "`old` has a meaning only",
        ),
        ("set_invariant", "self.n = 0", STRUCT, "equality is `==`"),
        ("balance", "self.n <= 3", STRUCT, "a balance is an equation"),
        (
            "balance",
            "self.n == 2 * held::<T>()",
            STRUCT,
            "is a term of its own",
        ),
        (
            "holds",
            "owner()",
            STRUCT,
            "expected `#[holds(self.owner)]`",
        ),
        (
            "holds",
            "self.n, 1, 2",
            STRUCT,
            "expected `#[holds(self.owner)]`",
        ),
        (
            "set_invariant",
            "disjoint(a)",
            STRUCT,
            "expected `disjoint(a, b, ...)`",
        ),
        ("set_invariant", &deep, STRUCT, "levels deep"),
        ("set_invariant", &negated, STRUCT, "levels deep"),
        (
            "abstract_set",
            "members = set(x)",
            STRUCT,
            "the type of the elements",
        ),
        (
            "abstract_set",
            "a: u8, a: u8",
            STRUCT,
            "`a` is declared twice",
        ),
        ("typestate", "", STRUCT, "expected states"),
        (
            "typestate",
            "A | B { A | C }",
            STRUCT,
            "`A` is declared twice",
        ),
        ("typestate", "A(true) | B", STRUCT, "`B` has no formula"),
        (
            "typestate",
            "A | B, dropin(A)",
            STRUCT,
            "unknown option `dropin`",
        ),
        ("typestate", "A | B, drop_in(C)", STRUCT, "no state `C`"),
        ("typestate", "drop_in(C)", "enum E { A, B }", "no state `C`"),
        ("requires", "true", STRUCT, "goes on a function"),
        ("requires", "result", METHOD, "`result` has a meaning only"),
        (
            "requires",
            "matches!(n, 1 if old(b))",
            METHOD,
            "`old` has a meaning only",
        ),
        ("requires", "self.is(A && B)", METHOD, "joined by `&`"),
        ("requires", "g()?", METHOD, "left early"),
        ("ensures", "old(result)", METHOD, "no value on entry"),
        ("transition", "A => B", METHOD, "expected `->`"),
        (
            "transition",
            "A -> mtach result { _ => B }",
            METHOD,
            "or `match result",
        ),
        (
            "transition",
            "A -> match reslt { _ => B }",
            METHOD,
            "expected `result`",
        ),
        (
            "transition",
            "A -> B",
            "fn f() {}",
            "needs a `self` parameter",
        ),
        (
            "transition",
            "-> B",
            "fn f(&mut self) {}",
            "nothing is returned",
        ),
        ("pure", "yes", METHOD, "takes no arguments"),
        ("trusted", "yes", METHOD, "expected `reason ="),
        ("unproved", "invarient", METHOD, "one of the codes"),
        ("unproved", "reason = \"x\"", METHOD, "expected a code"),
        ("trusted", "reason = \"why\", b", METHOD, "comes last"),
        ("requires", "f(a ==> b)", METHOD, "`implies(p, q)`"),
        ("prove", "x in s", "", "`s.contains(&x)`"),
        ("prove", "a b", "", "expected `,`"),
    ] {
        for mode in [Mode::Erased, Mode::Checked] {
            let output = expand(mode, name, arguments, item);
            assert!(output.contains(message), "{name}({arguments}): {output}");
            assert!(compact(&output).ends_with(&compact(item)));
        }
    }
}

/// Damages valid annotations word by word. The output must be Rust, with or without an error.
#[test]
fn no_arguments_make_a_macro_panic() {
    let seeds = [
        (
            "typestate",
            "A ( n > 0 ) | r#B ( n == 0 ) { C | D , E | F } , drop_in ( A & ! C )",
            STRUCT,
        ),
        (
            "abstract_set",
            "a : u8 = set ( self . n ) | set ! [ 1 , 2 ] , b : Vec < u8 >",
            STRUCT,
        ),
        (
            "set_invariant",
            "disjoint ( a , b ) , keys_where ( m , | v | v . is ( A | B ) )",
            STRUCT,
        ),
        (
            "transition",
            "( A | _ ) -> match result { Ok ( _ ) if n > 0 => B , _ => A }",
            METHOD,
        ),
        ("transition", "-> A & B", "fn f() -> Option<S>;"),
        (
            "ensures",
            "implies ( result , matches ! ( old ( n ) , 1 | m :: K if distinct ( s ) ) )",
            METHOD,
        ),
        (
            "prove",
            "if a { m :: f ( \"x\\n\" ) } else { E :: Up == Self :: V . 0 }",
            "",
        ),
    ];
    let words: Vec<&str> = seeds.iter().flat_map(|seed| seed.1.split(' ')).collect();
    let mut state: u64 = 0x9e37_79b9_7f4a_7c15;
    let mut below = |limit: usize| {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        (state % limit as u64) as usize
    };
    let (mut accepted, mut refused) = (0, 0);
    for _ in 0..8000 {
        let (name, seed, item) = seeds[below(seeds.len())];
        let mut damaged: Vec<&str> = seed.split(' ').collect();
        for _ in 0..=below(2) {
            let (at, word) = (below(damaged.len()), words[below(words.len())]);
            match below(3) {
                0 => damaged[at] = word,
                1 => damaged.insert(at, word),
                _ => _ = damaged.remove(at),
            }
        }
        let arguments = damaged.join(" ");
        if arguments.parse::<TokenStream>().is_err() {
            continue;
        }
        for mode in [Mode::Erased, Mode::Checked] {
            let output = expand(mode, name, &arguments, item);
            let holder = if item.is_empty() {
                "fn f()"
            } else if item == STRUCT {
                "mod m"
            } else {
                "trait T"
            };
            let parsed = syn::parse_file(&format!("{holder} {{ {output} }}"));
            assert!(parsed.is_ok(), "{name}({arguments}): {output}");
            *(if output.contains("compile_error") {
                &mut refused
            } else {
                &mut accepted
            }) += 1;
        }
    }
    assert!(accepted > 500 && refused > 500, "{accepted}, {refused}");
}
