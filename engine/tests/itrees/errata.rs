//! One test for each place where the paper, as printed, gives a wrong answer.
//!
//! Those for Figure 4 and Lemma 2 are beside the polynomial-space procedure.
//!
//! What the code does at each such place:
//!
//! - Figure 2, step 3: states `t = kq + ρ` and `0 ≤ ρ < k` at the top level, with `q` an integer.
//!   The printed rule fails under negation and on negative multiples.
//! - Figure 4: reads the sum of constraints as a conjunction, and `J₀` and `J₁` as sets of values.
//! - Lemma 2: does not assume that the largest size bounds the number of inhabited regions; their
//!   sum does.
//! - Figure 5: leaves out four inclusions that the formula has and the diagram lacks.
//! - Definition 3: takes disjointness from split views, and counts a node as its own ancestor.
//! - Definition 7: compares only views that differ, in both orders.
//! - Figure 9: takes `⊥` as unsatisfiable, passes predicates to every son, and checks the empty
//!   node's lower bound.
//! - Lemmas 5 and 7: tests signatures once, on the input.
//! - Figure 10, Equal: applies it to trees only, where it loses nothing.
//! - Figure 11: runs Void before UpPhi, lets what UpPhi finds hold below, and follows Equal through
//!   a chain of merges.
//! - Figure 12: reverses the tests of bounds and of inclusion, gives the empty node every
//!   predicate, reads disjointness from the tree's nodes, and handles `⊥` on both sides.
//! - Appendix B: has `M = 6¹⁴`, as step 8 gives for `m = n = 6`; the appendix has `6¹²`.

use crate::{diagram, satisfiable, set_vars};
use typestate_engine::diagram::{Diagram, ITree};
use typestate_engine::{Engine, Terms};

const R: usize = 0;
const A: usize = 1;
const B: usize = 2;
const C: usize = 3;
const P: usize = 0;
const Q: usize = 1;

fn tree(build: impl FnOnce(&mut Diagram) -> &mut Diagram) -> ITree {
    ITree::new(&diagram(build)).unwrap()
}

#[test]
fn figure_2_divisibility_under_negation_and_of_negative_multiples() {
    for engine in [Engine::Pspace, Engine::Qfbapa] {
        let mut terms = Terms::new();
        let (x, two, minus_two) = (terms.int_var("x"), terms.int(2), terms.int(-2));
        let even = terms.divides(2, x);
        let (odd, is_two, is_minus_two) =
            (terms.not(even), terms.eq(x, two), terms.eq(x, minus_two));
        assert_eq!(
            satisfiable(&mut terms, &[is_minus_two, even], engine),
            Some(true)
        );
        let mut options = crate::options(engine);
        options.budget = 1_000_000;
        let outcome = typestate_engine::solve(&mut terms, &[is_two, odd], &options);
        assert_eq!(crate::verdict(&outcome.answer), Some(false));
    }
}

#[test]
fn figure_5_the_formula_without_four_inclusions_is_the_diagram() {
    let figure = diagram(|d| {
        d.empty(2)
            .merge(5, 6)
            .split(1, &[5])
            .split(1, &[3, 4])
            .complete(1, &[3, 4, 5]);
        d.at_least(1, 1u32)
            .at_most(1, 5u32)
            .at_least(4, 1u32)
            .at_most(4, 1u32);
        d.at_most(5, 3u32)
            .at_most(3, 2u32)
            .predicate(1, P, true)
            .predicate(3, Q, false)
    });
    let figure_tree = ITree::new(&figure).unwrap();
    assert!(figure_tree.subsumes(&diagram(|d| {
        d.subset(2, 1).subset(6, 1).predicate(6, P, true)
    })));
    let mut terms = Terms::new();
    let (sets, predicates) = (set_vars(&mut terms, 7), set_vars(&mut terms, 2));
    let formula = figure.to_formula(&mut terms, &sets, &predicates);
    for (son, father) in [(1, 5), (3, 2), (5, 4), (4, 5)] {
        assert!(!figure_tree.subsumes(&diagram(|d| d.subset(son, father))));
        let printed = terms.subset(sets[son], sets[father]);
        let denied = terms.not(printed);
        assert_eq!(
            satisfiable(&mut terms, &[formula, denied], Engine::Qfbapa),
            Some(true)
        );
    }
}

#[test]
fn definition_3_disjointness_comes_from_split_views_and_is_reflexive_in_depth() {
    let goal = diagram(|d| d.split(R, &[A, B]));
    assert!(tree(|d| d.split(R, &[A, B])).subsumes(&goal));
    assert!(!tree(|d| d.subset(A, R).subset(B, R)).subsumes(&goal));
}

#[test]
fn definition_7_compares_distinct_views() {
    assert!(ITree::new(&diagram(|d| d.split(R, &[A]))).is_ok());
    assert!(ITree::new(&diagram(|d| d.complete(R, &[A, B, C]).split(R, &[A, B]))).is_ok());
}

#[test]
fn figure_9_null_means_unsatisfiable() {
    assert!(tree(|d| d.at_least(R, 1u32)).is_satisfiable());
    assert!(!tree(|d| d.at_least(R, 2u32).at_most(R, 1u32)).is_satisfiable());
}

#[test]
fn figure_9_predicates_reach_all_sons() {
    let clash = tree(|d| {
        d.subset(A, R)
            .predicate(R, P, true)
            .predicate(A, P, false)
            .at_least(A, 1u32)
    });
    assert!(!clash.is_satisfiable());
}

#[test]
fn figure_9_error_visits_the_empty_node() {
    assert!(!tree(|d| d.at_least(A, 1u32).subset(A, R).empty(R)).is_satisfiable());
}

#[test]
fn lemmas_5_and_7_signatures_are_tested_on_the_input() {
    let input = tree(|d| {
        d.predicate(R, P, true)
            .subset(A, R)
            .subset(B, R)
            .predicate(A, Q, true);
        d.predicate(B, P, false).predicate(B, Q, true)
    });
    assert!(input.is_satisfiable());
    assert!(
        input
            .into_strong_normal_form()
            .to_diagram()
            .is_in_empty_node(B)
    );
}

#[test]
fn figure_10_equal_is_for_trees_only() {
    let outside = diagram(|d| d.split(R, &[A, B]).complete(A, &[B]).at_least(A, 1u32));
    assert!(ITree::new(&outside).is_err());
    let mut terms = Terms::new();
    let sets = set_vars(&mut terms, 3);
    let formula = outside.to_formula(&mut terms, &sets, &[]);
    assert_eq!(
        satisfiable(&mut terms, &[formula], Engine::Auto),
        Some(false)
    );
}

#[test]
fn figure_11_a_predicate_passed_up_comes_down_again() {
    let input = tree(|d| d.subset(B, R).complete(R, &[A]).predicate(A, P, true));
    assert!(input.subsumes(&diagram(|d| d.predicate(B, P, true))));
}

#[test]
fn figure_11_void_comes_before_up_phi() {
    let input = tree(|d| {
        d.partition(R, &[A, B, C])
            .at_most(C, 0u32)
            .predicate(A, P, true)
            .predicate(B, P, true)
    });
    assert!(input.subsumes(&diagram(|d| d.predicate(R, P, true))));
}

#[test]
fn figure_11_equal_rereads_the_views() {
    let input = tree(|d| d.complete(R, &[A]).complete(A, &[B]).complete(B, &[C]));
    assert!(
        input
            .into_strong_normal_form()
            .to_diagram()
            .are_merged(R, C)
    );
}

#[test]
fn figure_12_the_goal_has_the_wider_bounds() {
    let (wide, narrow) = (
        diagram(|d| d.at_least(R, 1u32).at_most(R, 3u32)),
        diagram(|d| d.at_least(R, 2u32).at_most(R, 2u32)),
    );
    assert!(!ITree::new(&wide).unwrap().subsumes(&narrow));
    assert!(ITree::new(&narrow).unwrap().subsumes(&wide));
}

#[test]
fn figure_12_the_empty_node_has_every_predicate() {
    let goal = diagram(|d| d.predicate(A, P, true).predicate(A, P, false));
    assert!(tree(|d| d.empty(A)).subsumes(&goal));
}

#[test]
fn figure_12_sons_are_inside_fathers() {
    let input = tree(|d| d.subset(A, R));
    assert!(input.subsumes(&diagram(|d| d.subset(A, R))));
    assert!(!input.subsumes(&diagram(|d| d.subset(R, A))));
}

#[test]
fn figure_12_disjointness_is_read_from_the_tree() {
    let input = tree(|d| d.split(R, &[A, B]).subset(C, B));
    assert!(input.subsumes(&diagram(|d| d.split(R, &[A, C]))));
    assert!(!input.subsumes(&diagram(|d| d.split(R, &[B, C]))));
}

#[test]
fn figure_12_null_entails_all_and_follows_from_nothing_else() {
    let null = ITree::new(&Diagram::null()).unwrap();
    assert!(null.subsumes(&Diagram::null()) && null.subsumes(&diagram(|d| d.at_least(R, 9u32))));
    assert!(!tree(|d| d).subsumes(&Diagram::null()));
}
