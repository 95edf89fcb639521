//! Printed scripts read back with the same meaning.

use crate::run;
use typestate_engine::{Terms, smtlib};

#[test]
fn any_names_are_safe_and_stay_apart() {
    let mut terms = Terms::new();
    let names = ["", "x", "x", "1", "a|b\\", "let", "é\n;", ".", "@", "$1"];
    let mut facts = Vec::new();
    for (value, name) in names.into_iter().enumerate() {
        let (variable, value) = (terms.int_var(name), terms.int(value));
        facts.push(terms.eq(variable, value));
    }
    assert_eq!(run(smtlib::print(&terms, &facts)).unwrap(), "sat\n");
}

#[test]
fn shared_and_deep_terms_print_small_and_flat() {
    let mut terms = Terms::new();
    let (flag, mut shared) = (terms.bool_var("flag"), terms.int_var("n"));
    for _ in 0..200 {
        let negated = terms.scale(-1, shared);
        shared = terms.int_ite(flag, shared, negated);
    }
    let zero = terms.int(0);
    let fact = terms.le(shared, zero);
    assert!(smtlib::print(&terms, &[fact]).len() < 20_000);

    let mut deep = flag;
    for _ in 0..2 * smtlib::NESTING_LIMIT {
        deep = terms.iff(deep, flag);
        deep = terms.or([deep, fact]);
    }
    let script = smtlib::print(&terms, &[deep]).replace("(check-sat)", "");
    assert_eq!(run(script).unwrap(), "");
}

#[test]
fn every_operator_keeps_its_meaning() {
    let mut terms = Terms::new();
    let (a, b, x) = (terms.set_var("a"), terms.set_var("b"), terms.int_var("x"));
    let (minus_seven, minus_four, one) = (terms.int(-7), terms.int(-4), terms.int(1));
    let (half, odd) = (terms.div(x, 2).unwrap(), terms.modulo(x, 2).unwrap());
    let (only_x, outside) = (terms.singleton(x), terms.complement(a));
    let (either, both) = (terms.union(a, b), terms.intersection(a, b));
    let (empty, size) = (terms.empty(), terms.card(either));
    let facts = [
        terms.eq(x, minus_seven),
        terms.set_eq(a, only_x),
        terms.disjoint(a, b),
    ];
    let (chosen, total) = (terms.set_ite(facts[0], a, b), terms.sum([half, odd, odd]));
    let goals = [
        terms.eq(half, minus_four),
        terms.eq(odd, one),
        terms.lt(total, odd),
        terms.subset(b, outside),
        terms.set_eq(both, empty),
        terms.le(one, size),
        terms.member(x, chosen),
    ];
    let goal = terms.and(goals);
    for (last, verdict) in [(goal, "sat\n"), (terms.not(goal), "unsat\n")] {
        let script = smtlib::print(&terms, &[&facts[..], &[last]].concat());
        assert_eq!(run(&script).unwrap(), verdict, "{script}");
    }
}
