//! Literals, and the assignment that the search has made so far.

use std::ops::{Not, Range};

/// A Boolean variable or its negation. Variable 0 is always true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Lit(u32);

/// The literals that are true, in the order in which they became so, each with its cause.
#[derive(Clone, Default)]
pub(crate) struct Trail {
    values: Vec<Option<bool>>,
    pub(super) causes: Vec<Cause>,
    pub(super) assigned: Vec<Lit>,
    /// For each decision, the lengths of `assigned` and of `explanations` before it.
    pub(super) decisions: Vec<(usize, usize)>,
    /// The false literals behind the theory's implications.
    pub(super) explanations: Vec<Lit>,
}

/// True literals that cannot all be true.
pub(crate) type Conflict = Vec<Lit>;

#[derive(Clone, Copy)]
pub(super) struct Cause {
    pub(super) level: u32,
    pub(super) reason: Reason,
}

#[derive(Clone, Copy)]
pub(super) enum Reason {
    Decision,
    Clause(Span),
    Theory(Span),
}

/// A run of literals in an arena.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) start: u32,
    pub(super) length: u32,
}

impl Lit {
    pub(crate) const TRUE: Lit = Lit(0);
    pub(crate) const FALSE: Lit = Lit(1);

    pub(crate) fn positive(variable: usize) -> Lit {
        Lit(2 * variable as u32)
    }

    pub(crate) fn variable(self) -> usize {
        self.index() / 2
    }

    pub(crate) fn is_positive(self) -> bool {
        self.0.is_multiple_of(2)
    }

    /// The literal that says that this one has `value`.
    pub(crate) fn is(self, value: bool) -> Lit {
        Lit(self.0 ^ u32::from(!value))
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

impl Span {
    pub(super) fn new(range: Range<usize>) -> Span {
        Span {
            start: range.start as u32,
            length: range.len() as u32,
        }
    }

    pub(super) fn range(self) -> Range<usize> {
        self.start as usize..(self.start + self.length) as usize
    }
}

impl Trail {
    pub(crate) fn value(&self, lit: Lit) -> Option<bool> {
        self.values[lit.index()]
    }

    pub(crate) fn holds(&self, lit: Lit) -> bool {
        self.value(lit) == Some(true)
    }

    /// Whether `lit` has a value that depends on no decision.
    pub(crate) fn is_settled(&self, lit: Lit) -> bool {
        self.value(lit).is_some() && self.level_of(lit) == 0
    }

    pub(crate) fn length(&self) -> usize {
        self.assigned.len()
    }

    pub(crate) fn get(&self, position: usize) -> Option<Lit> {
        self.assigned.get(position).copied()
    }

    /// Makes `lit` true because the true literals `premises` entail it.
    pub(crate) fn imply(&mut self, lit: Lit, premises: &[Lit]) -> Result<(), Conflict> {
        match self.value(lit) {
            Some(true) => {}
            Some(false) => return Err([premises, &[!lit]].concat()),
            None => {
                let start: usize = self.explanations.len();
                self.explanations
                    .extend(premises.iter().map(|&premise| !premise));
                self.assign(
                    lit,
                    Reason::Theory(Span::new(start..self.explanations.len())),
                );
            }
        }
        Ok(())
    }

    pub(super) fn add_variable(&mut self) -> Lit {
        self.values.extend([None, None]);
        self.causes.push(Cause {
            level: 0,
            reason: Reason::Decision,
        });
        Lit::positive(self.causes.len() - 1)
    }

    pub(super) fn level(&self) -> usize {
        self.decisions.len()
    }

    pub(super) fn level_of(&self, lit: Lit) -> usize {
        self.causes[lit.variable()].level as usize
    }

    pub(super) fn open_level(&mut self) {
        self.decisions
            .push((self.assigned.len(), self.explanations.len()));
    }

    pub(super) fn assign(&mut self, lit: Lit, reason: Reason) {
        self.values[lit.index()] = Some(true);
        self.values[(!lit).index()] = Some(false);
        self.causes[lit.variable()] = Cause {
            level: self.level() as u32,
            reason,
        };
        self.assigned.push(lit);
    }

    /// Undoes the levels above `level`, telling `undone` of each literal.
    pub(super) fn backtrack(&mut self, level: usize, mut undone: impl FnMut(Lit)) {
        let (assigned, explanations): (usize, usize) = self.decisions[level];
        for lit in self.assigned.drain(assigned..) {
            self.values[lit.index()] = None;
            self.values[(!lit).index()] = None;
            undone(lit);
        }
        self.explanations.truncate(explanations);
        self.decisions.truncate(level);
    }
}
