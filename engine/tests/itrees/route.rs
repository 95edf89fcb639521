//! The i-tree route of `entails` and `solve`.

use crate::protocols::Spelling::{Flags, Sets};
use crate::random_formulas::Formulas;
use crate::{cases, options, protocols, satisfiable, set_vars, shapes, typestates, verdict};
use fastrand::Rng;
use typestate_engine::diagram::ITree;
use typestate_engine::{Answer, Engine, Formula, Limit, Set, Terms, entails, smtlib};

#[track_caller]
fn assert_subsumed(terms: &mut Terms, facts: &[Formula], goal: Formula) {
    let outcome = entails(terms, facts, goal, &options(Engine::Auto));
    assert_eq!(
        (verdict(&outcome.answer), outcome.engine),
        (Some(false), Engine::Itree)
    );
}

fn is_in(terms: &mut Terms, state: Set) -> Formula {
    let (one, size) = (terms.int(1), terms.card(state));
    terms.le(one, size)
}

/// A value that is open or closed, and idle or busy if open. Gives its facts and those four states.
fn value(terms: &mut Terms) -> (Formula, [Set; 4]) {
    let [root, open, closed, idle, busy] = set_vars(terms, 5)[..] else {
        unreachable!()
    };
    let (one, size) = (terms.int(1), terms.card(root));
    let mut facts = vec![terms.eq(size, one)];
    for (parent, left, right) in [(root, open, closed), (open, idle, busy)] {
        let union = terms.union(left, right);
        facts.extend([terms.set_eq(parent, union), terms.disjoint(left, right)]);
    }
    (terms.and(facts), [open, closed, idle, busy])
}

#[test]
fn typestate_conditions_are_decided_as_by_brute_force() {
    let mut random = Rng::with_seed(1);
    let mut valid = 0;
    for _ in 0..cases(1_500) {
        let mut one = typestates::condition(&mut random);
        let [auto, alone] = [Engine::Auto, Engine::Itree]
            .map(|engine| entails(&mut one.terms, &one.facts, one.goal, &options(engine)));
        assert_eq!(verdict(&auto.answer), Some(!one.is_valid));
        assert_ne!(verdict(&alone.answer), Some(one.is_valid));
        assert_eq!(auto.engine == Engine::Itree, one.is_valid);
        assert_eq!(alone.engine, Engine::Itree);
        valid += usize::from(one.is_valid);
    }
    assert!(valid > 400, "{valid}");
}

#[test]
fn conditions_after_transitions_and_joins_are_subsumed_exactly_if_valid() {
    let mut random = Rng::with_seed(3);
    for (spelling, statements) in [(Sets, 1), (Sets, 4), (Sets, 12), (Sets, 30), (Flags, 12)] {
        let mut valid = 0;
        for _ in 0..cases(150) {
            let mut one = protocols::condition(&mut random, spelling, statements);
            let outcome = entails(&mut one.terms, &one.facts, one.goal, &options(Engine::Auto));
            assert_eq!(verdict(&outcome.answer), Some(!one.is_valid));
            valid += usize::from(one.is_valid);
            assert_eq!(outcome.engine == Engine::Itree, one.is_valid);
        }
        assert!(valid > 15, "{statements}: {valid}");
    }
}

#[test]
fn the_route_never_contradicts_the_main_solver() {
    let mut random = Rng::with_seed(2);
    let mut answers = [0, 0];
    for _ in 0..cases(2_500) {
        let mut formulas = Formulas::new(&mut random, 4);
        let facts: Vec<_> = (0..formulas.random.usize(2..9))
            .map(|_| formulas.formula(2))
            .collect();
        let (goal, mut terms) = (formulas.formula(2), formulas.terms);
        let mut decide =
            |engine| verdict(&entails(&mut terms, &facts, goal, &options(engine)).answer);
        let Some(answer) = decide(Engine::Itree) else {
            continue;
        };
        let others = [decide(Engine::Qfbapa), decide(Engine::Auto)];
        let denied = terms.not(goal);
        assert_eq!(
            others,
            [Some(answer); 2],
            "{}",
            smtlib::print(&terms, &[&facts[..], &[denied]].concat())
        );
        answers[usize::from(answer)] += 1;
    }
    assert!(answers[0] > 500 && answers[1] > 100, "{answers:?}");
}

/// Clauses of three atoms over one tree, so that answers take many cases and contradictions.
#[test]
fn what_the_route_learns_in_cases_is_true() {
    let mut random = Rng::with_seed(4);
    let mut answers = [0, 0];
    for _ in 0..cases(400) {
        let mut terms = Terms::new();
        let (tree, states) = value(&mut terms);
        let sets = [&states[..], &set_vars(&mut terms, 3)].concat();
        let mut atoms: Vec<_> = (0..3).map(|_| terms.bool_var("flag")).collect();
        for _ in 0..12 {
            let [a, b, c] = [0; 3].map(|_| sets[random.usize(..sets.len())]);
            let (union, size) = (terms.union(b, c), terms.card(a));
            let least = terms.int(random.u8(1..3));
            atoms.push(match random.u8(..7) {
                0 => terms.subset(a, b),
                1 => terms.disjoint(a, b),
                2 => terms.set_eq(a, union),
                _ => terms.le(least, size),
            });
        }
        let mut facts = vec![tree];
        for _ in 0..random.usize(20..60) {
            let clause = [0; 3].map(|_| match atoms[random.usize(..atoms.len())] {
                atom if random.bool() => atom,
                atom => terms.not(atom),
            });
            facts.push(terms.or(clause));
        }
        if let Some(answer) = satisfiable(&mut terms, &facts, Engine::Itree) {
            let expected = satisfiable(&mut terms, &facts, Engine::Qfbapa);
            assert_eq!(Some(answer), expected, "{}", smtlib::print(&terms, &facts));
            answers[usize::from(answer)] += 1;
        }
    }
    assert!(answers[0] > 100 && answers[1] > 10, "{answers:?}");
}

#[test]
fn many_joins_and_irrelevant_cases_do_not_multiply() {
    let mut terms = Terms::new();
    let (first, [mut open, _, idle, _]) = value(&mut terms);
    let mut facts = vec![first, is_in(&mut terms, idle)];
    let mut path = Vec::new();
    for _ in 0..40 {
        let (taken, (fresh, [now_open, _, _, busy])) = (terms.bool_var("taken"), value(&mut terms));
        let is_busy = is_in(&mut terms, busy);
        let effect = terms.and([fresh, is_busy]);
        facts.push(terms.implies(taken, effect));
        open = terms.set_ite(taken, now_open, open);

        let (other, [_, closed, idle, _]) = value(&mut terms);
        let either = [closed, idle].map(|state| is_in(&mut terms, state));
        facts.push(other);
        path.push(terms.or(either));
    }
    let (path, is_open) = (terms.and(path), is_in(&mut terms, open));
    let goal = terms.implies(path, is_open);
    assert_subsumed(&mut terms, &facts, goal);
}

#[test]
fn a_goal_that_resolves_to_a_fact_is_subsumed() {
    let mut terms = Terms::new();
    let [x, y, z] = ["x", "y", "z"].map(|name| terms.int_var(name));
    let (guard, fact) = (terms.bool_var("guard"), terms.le(x, y));
    let chosen = terms.int_ite(guard, x, z);
    let (guarded, conclusion) = (terms.implies(guard, fact), terms.le(chosen, y));
    let goal = terms.implies(guard, conclusion);
    assert_subsumed(&mut terms, &[guarded], goal);
}

#[test]
fn sets_outside_the_tree_act_as_predicates() {
    let mut terms = Terms::new();
    let (facts, [open, closed, idle, busy]) = value(&mut terms);
    let known = terms.set_var("known");
    let facts = [
        facts,
        terms.subset(idle, known),
        terms.subset(busy, known),
        terms.disjoint(closed, known),
    ];
    let goal = terms.subset(open, known);
    assert_subsumed(&mut terms, &facts, goal);
}

#[test]
fn alone_the_route_gives_checked_models_or_unknown() {
    let mut terms = Terms::new();
    let (facts, [open, _, idle, busy]) = value(&mut terms);
    let (is_open, is_idle) = (is_in(&mut terms, open), is_in(&mut terms, idle));
    let outcome = entails(
        &mut terms,
        &[facts, is_open],
        is_idle,
        &options(Engine::Itree),
    );
    let Answer::Sat(model) = outcome.answer else {
        panic!("{outcome:?}")
    };
    assert_eq!(model.size(&terms, busy), 1.into());

    let (open_size, idle_size) = (terms.card(open), terms.card(idle));
    let no_larger = terms.le(idle_size, open_size);
    let outcome = entails(&mut terms, &[facts], no_larger, &options(Engine::Itree));
    assert!(matches!(outcome.answer, Answer::Unknown(Limit::Fragment)));
    let outcome = entails(&mut terms, &[facts], no_larger, &options(Engine::Auto));
    assert_eq!(
        (verdict(&outcome.answer), outcome.engine),
        (Some(false), Engine::Qfbapa)
    );
}

#[test]
fn the_route_keeps_to_the_budget() {
    let mut terms = Terms::new();
    let (facts, _) = value(&mut terms);
    let mut options = options(Engine::Auto);
    options.budget = 1;
    let outcome = typestate_engine::solve(&mut terms, &[facts], &options);
    assert!(matches!(outcome.answer, Answer::Unknown(Limit::Steps(1))));
}

#[test]
fn a_long_chain_of_formulas_needs_no_stack() {
    let mut terms = Terms::new();
    let sets = set_vars(&mut terms, 30_000);
    let mut facts = is_in(&mut terms, sets[0]);
    for pair in sets.windows(2) {
        let link = terms.subset(pair[0], pair[1]);
        facts = terms.and([facts, link]);
    }
    let is_inhabited = is_in(&mut terms, sets[sets.len() - 1]);
    let denied = terms.not(is_inhabited);
    assert_eq!(
        satisfiable(&mut terms, &[facts, denied], Engine::Itree),
        Some(false)
    );
}

#[test]
fn deep_and_wide_trees_need_no_stack() {
    for (name, shape) in shapes::SHAPES {
        let (diagram, mut goal) = shape(30_000);
        let tree = ITree::new(&diagram).unwrap().into_strong_normal_form();
        assert!(tree.model().is_some() && tree.subsumes(&goal), "{name}");
        assert!(!tree.subsumes(goal.at_most(0, 4u32)), "{name}");
    }
}
