//! The clause store, and unit propagation with two watched literals.
//!
//! Invariant: a clause is watched by its first two literals.

use super::trail::{Conflict, Lit, Reason, Span, Trail};

#[derive(Clone, Default)]
pub(super) struct Clauses {
    literals: Vec<Lit>,
    given: Vec<Span>,
    /// Each learned clause with its glue: the number of decision levels that it spanned.
    learned: Vec<(Span, usize)>,
    watches: Vec<Vec<Watch>>,
    /// How much of the trail has been propagated.
    propagated: usize,
}

#[derive(Clone, Copy)]
struct Watch {
    /// Another literal of the clause. While it is true the clause need not be read.
    blocker: Lit,
    clause: Span,
}

impl Clauses {
    pub(super) fn add_variable(&mut self) {
        self.watches.extend([Vec::new(), Vec::new()]);
    }

    pub(super) fn add_given(&mut self, clause: &[Lit]) {
        let span: Span = self.store(clause);
        self.given.push(span);
    }

    pub(super) fn add_learned(&mut self, clause: &[Lit], glue: usize) -> Span {
        let span: Span = self.store(clause);
        self.learned.push((span, glue));
        span
    }

    pub(super) fn get(&self, clause: Span) -> &[Lit] {
        &self.literals[clause.range()]
    }

    pub(super) fn learned_count(&self) -> usize {
        self.learned.len()
    }

    pub(super) fn literal_count(&self) -> usize {
        self.literals.len()
    }

    pub(super) fn backtrack(&mut self, trail_length: usize) {
        self.propagated = self.propagated.min(trail_length);
    }

    /// Drops satisfied clauses and the worse half of the learned ones. No decision may be open.
    pub(super) fn reduce(&mut self, trail: &Trail) {
        let literals: Vec<Lit> = std::mem::take(&mut self.literals);
        let is_open = |span: Span| !literals[span.range()].iter().any(|&lit| trail.holds(lit));
        self.watches.iter_mut().for_each(Vec::clear);
        for span in std::mem::take(&mut self.given) {
            if is_open(span) {
                self.add_given(&literals[span.range()]);
            }
        }
        let mut learned: Vec<(Span, usize)> = std::mem::take(&mut self.learned);
        learned.sort_by_key(|&(span, glue)| (glue, span.length));
        learned.truncate(learned.len() / 2);
        for (span, glue) in learned {
            if is_open(span) {
                self.add_learned(&literals[span.range()], glue);
            }
        }
    }

    pub(super) fn propagate(&mut self, trail: &mut Trail, steps: &mut u64) -> Result<(), Conflict> {
        while let Some(lit) = trail.get(self.propagated) {
            self.propagated += 1;
            let mut watches: Vec<Watch> = std::mem::take(&mut self.watches[(!lit).index()]);
            *steps += 2 + watches.len() as u64;
            let falsified: Option<Span> = self.visit(!lit, &mut watches, trail, steps);
            self.watches[(!lit).index()] = watches;
            if let Some(clause) = falsified {
                return Err(self.get(clause).iter().map(|&lit| !lit).collect());
            }
        }
        Ok(())
    }

    /// Visits the clauses that watch a literal that became false, and returns one that is false.
    fn visit(
        &mut self,
        falsified: Lit,
        watches: &mut Vec<Watch>,
        trail: &mut Trail,
        steps: &mut u64,
    ) -> Option<Span> {
        let mut next: usize = 0;
        while let Some(watch) = watches.get_mut(next) {
            next += 1;
            if trail.holds(watch.blocker) {
                continue;
            }
            if watch.clause.length > 2 {
                let clause: &mut [Lit] = &mut self.literals[watch.clause.range()];
                if clause[0] == falsified {
                    clause.swap(0, 1);
                }
                watch.blocker = clause[0];
                if trail.holds(clause[0]) {
                    continue;
                }
                let free: Option<usize> = clause[2..].iter().position(|&lit| !trail.holds(!lit));
                *steps += free.unwrap_or(clause.len()) as u64 / 4;
                if let Some(free) = free {
                    clause.swap(1, 2 + free);
                    next -= 1;
                    self.watches[clause[1].index()].push(watches.swap_remove(next));
                    continue;
                }
            }
            if trail.holds(!watch.blocker) {
                return Some(watch.clause);
            }
            trail.assign(watch.blocker, Reason::Clause(watch.clause));
        }
        None
    }

    fn store(&mut self, literals: &[Lit]) -> Span {
        let clause: Span = Span::new(self.literals.len()..self.literals.len() + literals.len());
        self.literals.extend_from_slice(literals);
        self.watches[literals[0].index()].push(Watch {
            blocker: literals[1],
            clause,
        });
        self.watches[literals[1].index()].push(Watch {
            blocker: literals[0],
            clause,
        });
        clause
    }
}
