//! Seeded random diagrams against the oracle.

use crate::oracle::{Conjunct, MANY, Oracle, PREDICATES, SETS, to_diagram, with_element};
use crate::{cases, options, satisfiable, set_vars, verdict};
use fastrand::Rng;
use typestate_engine::diagram::{ITree, Intervals};
use typestate_engine::{BigUint, Engine, Terms, entails};

fn any_conjunct(random: &mut Rng) -> Conjunct {
    let set = random.usize(..SETS);
    let sons = (0..SETS).filter(|_| random.u8(..4) == 0).collect();
    match random.u8(..12) {
        0 | 1 => Conjunct::AtLeast(set, random.u8(1..MANY)),
        2 | 3 => Conjunct::AtMost(set, random.u8(..MANY)),
        4 => Conjunct::Equal(set, random.usize(..SETS)),
        5 => Conjunct::Empty(set),
        6 | 7 => Conjunct::Split(set, sons),
        8 | 9 => Conjunct::Complete(set, sons),
        _ => Conjunct::Predicate(set, random.usize(..PREDICATES), random.bool()),
    }
}

/// A tree with independent views, now and then with one conjunct that may spoil it.
fn nearly_a_tree(random: &mut Rng) -> Vec<Conjunct> {
    let mut names: Vec<usize> = (0..SETS).collect();
    random.shuffle(&mut names);
    let mut conjuncts = Vec::new();
    let mut placed = 1;
    while placed < SETS {
        let father = names[random.usize(..placed)];
        let sons = &names[placed..SETS.min(placed + random.usize(1..=4))];
        placed += sons.len();
        for view in sons.chunks(random.usize(1..=4)) {
            conjuncts.push(Conjunct::Split(father, view.to_vec()));
        }
        if random.u8(..3) > 0 {
            conjuncts.push(Conjunct::Complete(father, sons.to_vec()));
        }
    }
    for set in 0..SETS {
        if random.u8(..4) == 0 {
            conjuncts.push(Conjunct::AtLeast(
                set,
                random.u8(1..MANY).min(random.u8(1..MANY)),
            ));
        }
        if random.u8(..3) == 0 {
            conjuncts.push(Conjunct::AtMost(
                set,
                random.u8(..MANY).max(random.u8(..MANY)),
            ));
        }
        while random.u8(..3) == 0 {
            conjuncts.push(Conjunct::Predicate(
                set,
                random.usize(..PREDICATES),
                random.u8(..3) > 0,
            ));
        }
    }
    conjuncts.extend((random.u8(..4) == 0).then(|| any_conjunct(random)));
    conjuncts
}

fn assert_is_model(model: &Intervals, conjuncts: &[Conjunct]) {
    let mut sizes = [0; SETS];
    for element in (0..u64::try_from(model.universe()).unwrap()).map(BigUint::from) {
        let sets = (0..SETS).map(|set| model.set(set).contains(&element));
        let predicates =
            (0..PREDICATES).map(|p| model.predicate(p).any(|run| run.contains(&element)));
        let region = (sets.chain(predicates).enumerate())
            .map(|(bit, has)| usize::from(has) << bit)
            .sum();
        assert!(
            conjuncts.iter().all(|one| one.allows_region(region)),
            "{conjuncts:?}"
        );
        sizes = with_element(sizes, region);
    }
    assert!(
        conjuncts.iter().all(|one| one.allows_sizes(&sizes)),
        "{conjuncts:?}"
    );
}

#[test]
fn satisfiability_models_and_subsumption_agree_with_the_oracle() {
    let mut random = Rng::with_seed(1);
    let (mut trees, mut entailed) = (0, 0);
    for _ in 0..cases(300) {
        let conjuncts = match random.u8(..4) {
            0 => (0..random.usize(1..7))
                .map(|_| any_conjunct(&mut random))
                .collect(),
            _ => nearly_a_tree(&mut random),
        };
        let Ok(given) = ITree::new(&to_diagram(&conjuncts)) else {
            continue;
        };
        let oracle = Oracle::new(&conjuncts);
        let weak = given.clone().into_weak_normal_form();
        let strong = given.clone().into_strong_normal_form();
        let rebuilt = ITree::new(&strong.to_diagram()).unwrap();
        for tree in [&given, &weak, &strong, &rebuilt] {
            assert_eq!(
                tree.is_satisfiable(),
                oracle.is_satisfiable(),
                "{conjuncts:?}"
            );
            assert!(tree.subsumes(&to_diagram(&conjuncts)), "{conjuncts:?}");
            assert!(given.subsumes(&tree.to_diagram()), "{conjuncts:?}");
            tree.model()
                .inspect(|model| assert_is_model(model, &conjuncts));
        }
        trees += usize::from(oracle.is_satisfiable());
        for _ in 0..if oracle.is_satisfiable() { 150 } else { 0 } {
            let goal = [any_conjunct(&mut random)];
            let expected = oracle.entails(&goal[0]);
            assert_eq!(
                strong.subsumes(&to_diagram(&goal)),
                expected,
                "{conjuncts:?} {goal:?}"
            );
            entailed += usize::from(expected);
        }
    }
    assert!(trees > 150 && entailed > 2_000, "{trees} {entailed}");
}

#[test]
fn simplify_keeps_the_meaning_of_any_diagram() {
    let mut random = Rng::with_seed(2);
    for _ in 0..cases(300) {
        let conjuncts: Vec<_> = (0..random.usize(2..9))
            .map(|_| any_conjunct(&mut random))
            .collect();
        let mut diagram = to_diagram(&conjuncts);
        let mut terms = Terms::new();
        let (sets, predicates) = (set_vars(&mut terms, SETS), set_vars(&mut terms, PREDICATES));
        let before = diagram.to_formula(&mut terms, &sets, &predicates);
        diagram.simplify();
        let after = diagram.to_formula(&mut terms, &sets, &predicates);
        let same = terms.iff(before, after);
        let differ = terms.not(same);
        assert_eq!(
            satisfiable(&mut terms, &[differ], Engine::Qfbapa),
            Some(false),
            "{conjuncts:?}"
        );
    }
}

#[test]
fn the_formula_of_a_diagram_means_the_same_to_every_engine() {
    let mut random = Rng::with_seed(3);
    let (mut valid, mut subsumed) = (0, 0);
    for _ in 0..cases(120) {
        let conjuncts = nearly_a_tree(&mut random);
        let oracle = Oracle::new(&conjuncts);
        let mut terms = Terms::new();
        let (sets, predicates) = (set_vars(&mut terms, SETS), set_vars(&mut terms, PREDICATES));
        let facts = [to_diagram(&conjuncts).to_formula(&mut terms, &sets, &predicates)];
        for _ in 0..12 {
            let conjunct = [any_conjunct(&mut random)];
            let expected = oracle.entails(&conjunct[0]);
            let goal = to_diagram(&conjunct).to_formula(&mut terms, &sets, &predicates);
            let outcome = entails(&mut terms, &facts, goal, &options(Engine::Auto));
            assert_eq!(
                verdict(&outcome.answer),
                Some(!expected),
                "{conjuncts:?} {conjunct:?}"
            );
            let alone = entails(&mut terms, &facts, goal, &options(Engine::Itree));
            assert_ne!(
                verdict(&alone.answer),
                Some(expected),
                "{conjuncts:?} {conjunct:?}"
            );
            valid += usize::from(expected);
            subsumed += usize::from(outcome.engine == Engine::Itree);
        }
    }
    assert!(
        valid > 200 && subsumed * 100 > valid * 90,
        "{subsumed} of {valid}"
    );
}
