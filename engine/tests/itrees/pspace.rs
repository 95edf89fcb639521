//! The polynomial-space procedure against the main solver.

use crate::random_formulas::Formulas;
use crate::{cases, options, satisfiable, verdict};
use fastrand::Rng;
use typestate_engine::{Answer, Engine, Limit, Terms, smtlib, solve};

#[test]
fn it_agrees_with_the_main_solver() {
    let mut random = Rng::with_seed(1);
    let mut options = options(Engine::Pspace);
    options.budget = 500_000;
    let mut answers = [0, 0];
    let total = cases(500);
    for round in 0..total {
        let mut formulas = Formulas::new(&mut random, 2);
        let mut facts: Vec<_> = (0..formulas.random.usize(1..4))
            .map(|_| formulas.formula(1))
            .collect();
        let mut terms = formulas.terms;
        if round % 2 == 0 {
            let all = terms.union(formulas.sets[0], formulas.sets[1]);
            let (size, two) = (terms.card(all), terms.int(2));
            facts.push(terms.le(size, two));
        }
        let outcome = solve(&mut terms, &facts, &options);
        assert_eq!(outcome.engine, Engine::Pspace);
        let script = smtlib::print(&terms, &facts);
        match verdict(&outcome.answer) {
            None => assert!(
                matches!(outcome.answer, Answer::Unknown(Limit::Steps(_))),
                "{script}"
            ),
            Some(answer) => {
                assert_eq!(
                    satisfiable(&mut terms, &facts, Engine::Qfbapa),
                    Some(answer),
                    "{script}"
                );
                answers[usize::from(answer)] += 1;
            }
        }
    }
    assert!(
        answers[0] > total / 10 && answers[0] + answers[1] > total * 3 / 4,
        "{answers:?}"
    );
}

#[test]
fn it_says_when_the_budget_ends() {
    let mut terms = Terms::new();
    let (x, y, one) = (terms.int_var("x"), terms.int_var("y"), terms.int(1));
    let (even, other_even) = (terms.scale(2, x), terms.scale(2, y));
    let odd = terms.sum([other_even, one]);
    let impossible = terms.eq(even, odd);
    let mut options = options(Engine::Pspace);
    options.budget = 10_000;
    let outcome = solve(&mut terms, &[impossible], &options);
    assert!(matches!(
        outcome.answer,
        Answer::Unknown(Limit::Steps(10_000))
    ));
}
