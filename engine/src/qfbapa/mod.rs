//! The complete solver. `docs/solver.md` tells how its parts fit together.
//!
//! A search over clauses and linear bounds proposes a solution. Checks of increasing cost then
//! look at it, and the first that objects adds lemmas, after which the search goes on.

mod arithmetic;
mod congruence;
mod elements;
mod encode;
mod forms;
mod linear;
mod number;
mod problem;
mod read_model;
mod regions;
mod sat;
mod sets;
mod sweep;
mod tally;
mod transitivity;
mod union_find;

use crate::budget::Budget;
use crate::{Answer, Formula, Limit, Model, Terms};
use encode::Encoding;
use problem::Problem;
use regions::{Filling, Lemma, Venn};
use sat::Verdict;
use sets::{Named, Sets};

/// The most words of memory that one structure may take.
const LARGEST_SIZE: usize = 1 << 27;

/// How many branches the first guess at the regions gets. Each later one gets twice as many.
const FIRST_GUESS_BRANCHES: u64 = 200;

/// Decides whether all `assertions` can be true together. A model is checked before it is returned.
pub(crate) fn solve(terms: &mut Terms, assertions: &[Formula], budget: &mut Budget) -> Answer {
    match Solver::new(terms, assertions, budget).and_then(|solver| solver.run(terms)) {
        Ok(Some(model)) => model.checked(terms, assertions),
        Ok(None) => Answer::Unsat,
        Err(limit) => Answer::Unknown(limit),
    }
}

struct Solver<'a> {
    problem: Problem<'a>,
    sets: Sets,
    encoding: Encoding,
    venns: Vec<Venn>,
    branches: u64,
    /// The branches since regions were first guessed, and how many to allow before giving up.
    guess_branches: (u64, u64),
}

impl<'a> Solver<'a> {
    fn new(
        terms: &Terms,
        assertions: &[Formula],
        budget: &'a mut Budget,
    ) -> Result<Solver<'a>, Limit> {
        let mut problem: Problem<'a> = Problem::new(budget);
        let mut sets: Sets = Sets::new();
        let encoding: Encoding = encode::encode(terms, assertions, &mut problem, &mut sets)?;
        let venns: Vec<Venn> = sets
            .close(&mut problem)?
            .into_iter()
            .filter_map(Venn::new)
            .collect();
        Ok(Solver {
            problem,
            sets,
            encoding,
            venns,
            branches: 0,
            guess_branches: (0, FIRST_GUESS_BRANCHES),
        })
    }

    fn run(mut self, terms: &Terms) -> Result<Option<Model>, Limit> {
        loop {
            match self.problem.search()? {
                Verdict::Refuted(_) => return Ok(None),
                Verdict::Paused => self.add_tally()?,
                Verdict::Satisfied => {
                    if self.problem.check_transitivity()?
                        && self.check_integers()?
                        && let Some(named) = self.check_elements()?
                        && self.check_sizes()
                        && let Some(filling) = self.check_regions(&named)?
                    {
                        let Solver {
                            problem,
                            sets,
                            encoding,
                            ..
                        } = &self;
                        return Ok(Some(read_model::read_model(
                            terms,
                            encoding,
                            problem,
                            &sets.graph,
                            &named,
                            &filling,
                        )));
                    }
                }
            }
        }
    }

    fn add_tally(&mut self) -> Result<(), Limit> {
        if let Some(tally) = self.problem.theories.arithmetic.tally.take() {
            self.problem.restart();
            if !self.problem.sweep()? && !self.problem.add_cliques(&tally.excess)? {
                self.problem.add_tally(&tally);
            }
        }
        Ok(())
    }

    fn check_integers(&mut self) -> Result<bool, Limit> {
        let Problem {
            theories,
            circuit,
            budget,
            ..
        } = &mut self.problem;
        if !theories
            .arithmetic
            .branch(self.branches, &mut circuit.sat, budget)?
        {
            return Ok(true);
        }
        self.branches += 1;
        let (taken, allowed): &mut (u64, u64) = &mut self.guess_branches;
        *taken += u64::from(self.venns.iter().any(Venn::is_guessing));
        if taken > allowed {
            *allowed *= 3;
            self.problem.restart();
            self.venns
                .iter_mut()
                .for_each(|venn| venn.abandon_guesses(&mut self.problem));
        }
        Ok(false)
    }

    fn check_elements(&mut self) -> Result<Option<Named>, Limit> {
        self.problem.spend(self.problem.size() / 16)?;
        self.problem.theories.arithmetic.simplex.shrink();
        self.problem.spread_elements();
        let clashes: Vec<(usize, usize)> = match Named::read(&self.sets, &self.problem) {
            Ok(named) => return Ok(Some(named)),
            Err(clashes) => clashes,
        };
        self.problem.restart();
        clashes
            .into_iter()
            .for_each(|(first, second)| self.problem.link(first, second));
        Ok(None)
    }

    fn check_sizes(&mut self) -> bool {
        let lemmas = self.sets.broken_size_lemmas(&self.problem);
        let passes: bool = lemmas.is_empty();
        for lemma in lemmas {
            self.problem.restart();
            self.sets.add_size_lemma(&mut self.problem, lemma);
        }
        passes
    }

    fn check_regions(&mut self, named: &Named) -> Result<Option<Filling>, Limit> {
        let mut filling: Filling = Vec::new();
        let mut lemmas: Vec<(usize, Lemma)> = Vec::new();
        for (index, venn) in self.venns.iter_mut().enumerate() {
            match venn.fill(&self.sets.graph, named, &mut self.problem)? {
                Ok(more) => filling.extend(more),
                Err(more) => lemmas.extend(more.into_iter().map(|lemma| (index, lemma))),
            }
        }
        if lemmas.is_empty() {
            return Ok(Some(filling));
        }
        self.problem.restart();
        for (index, lemma) in lemmas {
            self.venns[index].add_lemma(lemma, &mut self.sets, &mut self.problem)?;
        }
        Ok(None)
    }
}

fn check_size(words: usize) -> Result<(), Limit> {
    if words > LARGEST_SIZE {
        Err(Limit::Size)
    } else {
        Ok(())
    }
}
