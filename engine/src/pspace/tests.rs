//! The steps of Appendix B, and the repairs to Figure 4 and Lemma 2.

use super::propositions::Propositions;
use super::reduction::Reduction;
use super::system::System;
use super::{cases, cbac};
use crate::budget::Budget;
use crate::{BigInt, Terms};

/// The sizes of the regions in a solution for the universe, `a ∪ b`, `a`, `b` and `a ∩ b`.
fn two_sets(sizes: [u32; 5]) -> Option<Vec<BigInt>> {
    let mut sets = Propositions::default();
    let (a, b) = (sets.variable(), sets.variable());
    let expressions = [
        sets.and(vec![]),
        sets.or(vec![a, b]),
        a,
        b,
        sets.and(vec![a, b]),
    ];
    let sizes = sizes.map(BigInt::from);
    let regions = cbac::check(&sets, &expressions, &sizes, &mut Budget::new(u64::MAX)).unwrap()?;
    Some(regions.into_iter().map(|(_, size)| size).collect())
}

#[test]
fn the_guess_of_appendix_b_has_no_sets() {
    assert_eq!(two_sets([101, 100, 77, 40, 10]), None);
    let regions = [1, 23, 60, 17].map(BigInt::from).to_vec();
    assert_eq!(two_sets([101, 100, 77, 40, 17]), Some(regions));
}

#[test]
fn a_leaf_compares_values_and_not_positions() {
    assert_eq!(two_sets([3; 5]), Some(vec![BigInt::from(3)]));
}

#[test]
fn a_solution_may_need_as_many_regions_as_the_sizes_add_up_to() {
    let mut sets = Propositions::default();
    let a = sets.variable();
    let expressions = [a, sets.not(a)];
    let sizes = [1, 1].map(BigInt::from);
    let regions = cbac::check(&sets, &expressions, &sizes, &mut Budget::new(u64::MAX));
    assert_eq!(regions.unwrap().unwrap().len(), 2);
}

#[test]
fn the_bound_of_appendix_b() {
    let mut terms = Terms::new();
    let (a, b) = (terms.set_var("a"), terms.set_var("b"));
    let sets = [terms.union(a, b), terms.intersection(a, b), a, b];
    let sizes = sets.map(|set| terms.card(set));
    let (left, right) = (
        terms.sum([sizes[0], sizes[1]]),
        terms.sum([sizes[2], sizes[3]]),
    );
    let identity = terms.eq(left, right);
    let reduction = Reduction::new(&terms, &[identity], &mut Budget::new(u64::MAX)).unwrap();
    let smaller = cases(&reduction.atoms[0]).pop().unwrap().1.unwrap();
    // n = m = 6 and a = 1 in n(ma)^(2m + 1).
    let bound = System::new(&reduction, &[smaller], 1).bound();
    assert_eq!(bound, BigInt::from(6).pow(14));
}
