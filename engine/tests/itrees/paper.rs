//! The paper's own examples and lemmas.

use crate::{cases, diagram, satisfiable, set_vars};
use fastrand::Rng;
use typestate_engine::diagram::{Diagram, ITree, NotAnITree};
use typestate_engine::{BigUint, Engine, Terms};

#[derive(Clone, Copy, Debug)]
enum Encoding {
    Signatures,
    Views,
    Fathers,
}

/// Theorem 2. Set 0 holds the three colours, and the vertices are the sets from 1 on.
fn colouring(vertices: usize, edges: &[(usize, usize)], encoding: Encoding) -> Diagram {
    let mut diagram = diagram(|d| d.at_least(0, 3u32).at_most(0, 3u32));
    for vertex in 1..=vertices {
        diagram.at_least(vertex, 1u32).at_most(vertex, 1u32);
        if !matches!(encoding, Encoding::Fathers) {
            diagram.subset(vertex, 0);
        }
    }
    for (edge, &(from, to)) in edges.iter().enumerate() {
        let pair = vertices + 1 + edge;
        match encoding {
            Encoding::Signatures => diagram
                .predicate(from, edge, true)
                .predicate(to, edge, false),
            Encoding::Views => diagram.split(0, &[from, to]),
            Encoding::Fathers => {
                diagram.at_least(pair, 2u32).at_most(pair, 2u32);
                diagram.partition(pair, &[from, to]).subset(pair, 0)
            }
        };
    }
    diagram
}

/// A hub joined to every vertex of a cycle. It has three colours exactly if the cycle is even.
fn wheel(rim: usize) -> Vec<(usize, usize)> {
    (1..=rim)
        .flat_map(|vertex| [(vertex, vertex % rim + 1), (vertex, rim + 1)])
        .collect()
}

#[test]
fn each_colouring_encoding_fails_its_own_condition_and_the_fallback_decides_it() {
    for rim in 3..=6 {
        for encoding in [Encoding::Signatures, Encoding::Views, Encoding::Fathers] {
            let diagram = colouring(rim + 1, &wheel(rim), encoding);
            assert!(matches!(
                (encoding, ITree::new(&diagram).unwrap_err()),
                (Encoding::Signatures, NotAnITree::DependentSignatures { .. })
                    | (Encoding::Views, NotAnITree::DependentViews { .. })
                    | (Encoding::Fathers, NotAnITree::SeveralFathers { .. })
            ));
            let mut terms = Terms::new();
            let (sets, predicates) = (
                set_vars(&mut terms, diagram.set_count()),
                set_vars(&mut terms, 2 * rim),
            );
            let formula = diagram.to_formula(&mut terms, &sets, &predicates);
            let answer = satisfiable(&mut terms, &[formula], Engine::Auto);
            assert_eq!(answer, Some(rim % 2 == 0), "{rim} {encoding:?}");
        }
    }
}

#[test]
fn appendix_b_is_valid() {
    let mut terms = Terms::new();
    let (a, b) = (terms.set_var("a"), terms.set_var("b"));
    let [union, both, a, b] =
        [terms.union(a, b), terms.intersection(a, b), a, b].map(|set| terms.card(set));
    let total = terms.sum([a, b]);
    let counted = terms.sub(total, both);
    let identity = terms.eq(union, counted);
    let denied = terms.not(identity);
    for engine in [Engine::Auto, Engine::Qfbapa, Engine::Pspace] {
        assert_eq!(satisfiable(&mut terms, &[denied], engine), Some(false));
    }
}

#[test]
fn lemma_3_a_cbac_constraint_and_its_diagram_have_the_same_models() {
    let mut random = Rng::with_seed(1);
    let mut solvable = 0;
    for _ in 0..cases(100) {
        let mut terms = Terms::new();
        let mut pool = set_vars(&mut terms, 3);
        pool.extend([terms.universe(), terms.empty()]);
        for _ in 0..4 {
            let (a, b) = (
                pool[random.usize(..pool.len())],
                pool[random.usize(..pool.len())],
            );
            let operations = [Terms::union, Terms::intersection, Terms::difference];
            pool.push(operations[random.usize(..3)](&mut terms, a, b));
        }
        let sizes: Vec<_> = (pool[6..].iter())
            .map(|&set| (set, BigUint::from(random.u8(..3))))
            .collect();
        let equations: Vec<_> = (sizes.iter())
            .map(|(set, size)| {
                let (actual, wanted) = (terms.card(*set), terms.int(size.clone()));
                terms.eq(actual, wanted)
            })
            .collect();
        let constraint = terms.and(equations);
        let (diagram, meanings) = Diagram::from_cbac(&mut terms, &sizes).unwrap();

        // A solution of the constraint is a model of the diagram.
        let instance = diagram.to_formula(&mut terms, &meanings, &[]);
        let denied = terms.not(instance);
        assert_eq!(
            satisfiable(&mut terms, &[constraint, denied], Engine::Qfbapa),
            Some(false)
        );

        // A model of the diagram is a solution, whatever its other sets are.
        let sets: Vec<_> = (meanings.iter())
            .map(|set| {
                if pool[..4].contains(set) {
                    *set
                } else {
                    terms.set_var("inner")
                }
            })
            .collect();
        let (formula, denied) = (
            diagram.to_formula(&mut terms, &sets, &[]),
            terms.not(constraint),
        );
        assert_eq!(
            satisfiable(&mut terms, &[formula, denied], Engine::Qfbapa),
            Some(false)
        );
        solvable += usize::from(satisfiable(&mut terms, &[formula], Engine::Auto).unwrap());
    }
    assert!(solvable > 10, "{solvable}");
}

#[test]
fn lemma_3_named_elements_are_not_cbac() {
    let mut terms = Terms::new();
    let element = terms.int_var("x");
    let sizes = [(terms.singleton(element), BigUint::from(1u32))];
    assert!(Diagram::from_cbac(&mut terms, &sizes).is_none());
}

#[test]
fn simplify_merges_cycles_and_spreads_emptiness() {
    let mut simple = diagram(|d| {
        d.subset(1, 0)
            .subset(2, 1)
            .split(2, &[0, 3])
            .subset(4, 3)
            .complete(5, &[3, 4]);
        d.at_least(0, 2u32).at_most(1, 7u32).subset(6, 0)
    });
    simple.simplify();
    assert!(simple.are_merged(0, 1) && simple.are_merged(1, 2) && !simple.are_merged(0, 6));
    assert_eq!(simple.bounds(2), (2u32.into(), Some(7u32.into())));
    let empty: Vec<_> = (0..7).filter(|&set| simple.is_in_empty_node(set)).collect();
    assert_eq!(empty, [3, 4, 5]);
}

#[test]
fn the_weak_form_passes_bounds_up_and_the_strong_form_down_too() {
    let huge = BigUint::from(10u32).pow(30);
    let given = diagram(|d| {
        d.partition(0, &[1, 2])
            .at_least(1, huge.clone())
            .at_least(2, 1u32)
            .at_most(0, &huge * 3u32)
    });
    let weak = ITree::new(&given).unwrap().into_weak_normal_form();
    assert_eq!(weak.to_diagram().bounds(0).0, &huge + 1u32);
    assert_eq!(weak.to_diagram().bounds(2).1, None);
    assert_eq!(weak.model().unwrap().set(2), huge.clone()..&huge + 1u32);
    let strong = weak.into_strong_normal_form().to_diagram();
    assert_eq!(strong.bounds(2).1, Some(&huge * 2u32));
}
