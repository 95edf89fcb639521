//! Turns a conflict into a learned clause, by resolving back to the first unique implication point.

use super::trail::{Conflict, Lit, Reason};
use super::{Sat, Theory};

/// How far back a literal's reasons are followed to show that it is redundant.
const MINIMIZE_DEPTH: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    Unseen,
    /// In the clause being learned, or implied by its literals.
    Covered,
    Needed,
}

impl Sat {
    /// Learns from `conflict`, jumps back and asserts what was learned.
    pub(super) fn learn(&mut self, conflict: &Conflict, theory: &mut impl Theory) {
        let level: usize = conflict
            .iter()
            .map(|&lit| self.trail.level_of(lit))
            .max()
            .unwrap_or(0);
        if level == 0 {
            self.refuted = true;
            return;
        }
        self.backtrack(level, theory);
        let mut marked: Vec<usize> = Vec::with_capacity(64);
        let mut clause: Vec<Lit> = self.resolve(conflict, &mut marked);
        let asserted: Lit = clause[0];
        clause.retain(|&lit| lit == asserted || !self.is_redundant(lit, 0, &mut marked));
        self.steps += 30 + 8 * marked.len() as u64;
        marked
            .into_iter()
            .for_each(|variable| self.marks[variable] = Mark::Unseen);
        self.order.decay();

        clause.sort_unstable_by_key(|&lit| (std::cmp::Reverse(self.trail.level_of(lit)), lit));
        let glue: usize = clause
            .chunk_by(|&a, &b| self.trail.level_of(a) == self.trail.level_of(b))
            .count();
        self.backtrack(
            clause.get(1).map_or(0, |&lit| self.trail.level_of(lit)),
            theory,
        );
        let reason: Reason = match clause.len() {
            1 => Reason::Decision,
            _ => Reason::Clause(self.clauses.add_learned(&clause, glue)),
        };
        self.trail.assign(asserted, reason);
    }

    /// The assumptions that, with `failed` itself, make the assumption `failed` false.
    pub(super) fn blame(&self, failed: Lit) -> Vec<Lit> {
        let mut core: Vec<Lit> = vec![failed];
        let mut involved: Vec<bool> = vec![false; self.variable_count()];
        involved[failed.variable()] = true;
        for &lit in self.trail.assigned.iter().rev() {
            if involved[lit.variable()] && self.trail.level_of(lit) > 0 {
                match self.reason(lit) {
                    Some(reason) => reason
                        .iter()
                        .for_each(|lit| involved[lit.variable()] = true),
                    None => core.push(lit),
                }
            }
        }
        core
    }

    /// A false clause whose first literal is the only one of the current level.
    fn resolve(&mut self, conflict: &Conflict, marked: &mut Vec<usize>) -> Vec<Lit> {
        let mut clause: Vec<Lit> = vec![Lit::FALSE];
        let mut side: Vec<Lit> = conflict.iter().map(|&lit| !lit).collect();
        let mut unresolved: usize = 0;
        let mut position: usize = self.trail.assigned.len();
        loop {
            for lit in side.drain(..) {
                if self.marks[lit.variable()] == Mark::Unseen && self.trail.level_of(lit) > 0 {
                    self.marks[lit.variable()] = Mark::Covered;
                    marked.push(lit.variable());
                    self.order.bump(lit.variable());
                    if self.trail.level_of(lit) == self.trail.level() {
                        // Links of a chain must outrank its side conditions, or the search
                        // lists every combination of those conditions.
                        self.order.bump(lit.variable());
                        unresolved += 1;
                    } else {
                        clause.push(lit);
                    }
                }
            }
            position -= 1;
            while self.marks[self.trail.assigned[position].variable()] == Mark::Unseen {
                position -= 1;
            }
            let pivot: Lit = self.trail.assigned[position];
            unresolved -= 1;
            if unresolved == 0 {
                clause[0] = !pivot;
                return clause;
            }
            side.extend_from_slice(self.reason(pivot).unwrap_or_default());
        }
    }

    /// Whether the value of `lit` follows from the other literals of the clause being learned.
    fn is_redundant(&mut self, lit: Lit, depth: usize, marked: &mut Vec<usize>) -> bool {
        let Some(length) = self.reason(lit).map(<[Lit]>::len) else {
            return false;
        };
        (0..length).all(|position| {
            let cause: Lit = self.reason(lit).unwrap_or_default()[position];
            if cause.variable() == lit.variable() || self.trail.level_of(cause) == 0 {
                return true;
            }
            if self.marks[cause.variable()] == Mark::Unseen {
                let covered: bool =
                    depth < MINIMIZE_DEPTH && self.is_redundant(cause, depth + 1, marked);
                self.marks[cause.variable()] = if covered { Mark::Covered } else { Mark::Needed };
                marked.push(cause.variable());
            }
            self.marks[cause.variable()] == Mark::Covered
        })
    }

    /// The false literals that forced the variable of `lit`, perhaps with its own true literal.
    fn reason(&self, lit: Lit) -> Option<&[Lit]> {
        match self.trail.causes[lit.variable()].reason {
            Reason::Decision => None,
            Reason::Clause(span) => Some(self.clauses.get(span)),
            Reason::Theory(span) => Some(&self.trail.explanations[span.range()]),
        }
    }
}
