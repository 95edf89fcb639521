//! Budgets, depth and magnitude.

use typestate_engine::{Answer, BigInt, Limit, Terms, solve};

use crate::programs::{Elements, Goal, Program, Steps};
use crate::{decide, options};

#[test]
fn a_short_budget_gives_unknown_and_an_exact_one_the_answer() {
    let program = Program {
        sets: 3,
        steps: 10,
        steps_are: Steps::Moves,
        elements: Elements::Free,
        fault: None,
        is_unfolded: true,
        seed: 1,
    };
    let (mut terms, assertions) = program.violation(Goal::NoOverflow);
    let mut options = options();
    let needed = solve(&mut terms, &assertions, &options).steps;
    for budget in (0..20).map(|part| needed * part / 20).chain([needed - 1]) {
        options.budget = budget;
        let answer = solve(&mut terms, &assertions, &options).answer;
        assert!(
            matches!(answer, Answer::Unknown(Limit::Steps(steps)) if steps == budget),
            "{answer:?}"
        );
    }
    options.budget = needed;
    assert!(matches!(
        solve(&mut terms, &assertions, &options).answer,
        Answer::Unsat
    ));
}

#[test]
fn deep_terms_need_no_deep_stack() {
    let mut terms = Terms::new();
    let (start, element) = (terms.set_var("start"), terms.int_var("element"));
    let (mut set, mut claim) = (start, terms.member(element, start));
    for _ in 0..20_000 {
        let (flag, other) = (terms.bool_var("flag"), terms.set_var("other"));
        let larger = terms.union(set, other);
        set = terms.set_ite(flag, larger, set);
        claim = terms.iff(claim, flag);
    }
    let inside = terms.member(element, set);
    assert!(matches!(
        decide(&mut terms, &[claim, inside]),
        Answer::Sat(_)
    ));
    let kept = terms.subset(start, set);
    let lost = terms.not(kept);
    assert!(matches!(decide(&mut terms, &[lost]), Answer::Unsat));
}

#[test]
fn sizes_may_exceed_any_machine_word() {
    let mut terms = Terms::new();
    let huge: BigInt = BigInt::from(10).pow(40);
    let (left, right) = (terms.set_var("left"), terms.set_var("right"));
    let (union, common) = (terms.union(left, right), terms.intersection(left, right));
    let assertions = [(left, 2), (right, 2), (union, 3)].map(|(set, factor)| {
        let (size, wanted) = (terms.card(set), terms.int(&huge * factor));
        terms.eq(size, wanted)
    });
    let Answer::Sat(model) = decide(&mut terms, &assertions) else {
        panic!("the sets may overlap")
    };
    assert_eq!(model.size(&terms, common), huge);
}

/// Every element is in exactly two of three sets of one size, so that size is even.
#[test]
fn regions_hold_whole_elements() {
    for (size, is_satisfiable) in [(1, false), (2, true), (1_000_001, false)] {
        let mut terms = Terms::new();
        let sets = ["a", "b", "c"].map(|name| terms.set_var(name));
        let mut assertions = Vec::new();
        for position in 0..3 {
            let [set, next, last] = [0, 1, 2].map(|offset| sets[(position + offset) % 3]);
            let (others, both) = (terms.union(next, last), terms.intersection(next, last));
            let (actual, wanted) = (terms.card(set), terms.int(size));
            assertions.extend([
                terms.subset(set, others),
                terms.disjoint(set, both),
                terms.eq(actual, wanted),
            ]);
        }
        match decide(&mut terms, &assertions) {
            Answer::Sat(_) if is_satisfiable => {}
            Answer::Unsat if !is_satisfiable => {}
            answer => panic!("size {size}: {answer:?}"),
        }
    }
}
