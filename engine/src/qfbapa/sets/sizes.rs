//! The size of a term, as the size of a term without singletons plus one change per update.

use super::{SetNode, Sets};
use crate::Limit;
use crate::qfbapa::congruence::Property;
use crate::qfbapa::linear::Linear;
use crate::qfbapa::number::Number;
use crate::qfbapa::problem::Problem;
use crate::qfbapa::sat::Lit;

/// A size is not negative, and is positive if `member` holds.
pub(crate) struct SizeLemma {
    set: usize,
    member: Lit,
}

impl Sets {
    pub(crate) fn size(&mut self, problem: &mut Problem<'_>, set: usize) -> Result<Linear, Limit> {
        let mut pending: Vec<usize> = vec![set];
        while let Some(&current) = pending.last() {
            if self.sizes.contains_key(&current) {
                pending.pop();
                continue;
            }
            match self.try_size(problem, current)? {
                Ok(size) => {
                    let size: Linear = problem.shorten(size);
                    self.size_terms += size.terms.len();
                    crate::qfbapa::check_size(3 * self.size_terms + 20 * self.graph.count())?;
                    problem.spend(20 + 2 * size.terms.len())?;
                    self.sizes.insert(current, size);
                }
                Err(operand) => pending.push(operand),
            }
        }
        Ok(self.sizes[&set].clone())
    }

    /// The lemmas about single sizes that the present solution breaks.
    pub(crate) fn broken_size_lemmas(&self, problem: &Problem<'_>) -> Vec<SizeLemma> {
        let mut lemmas: Vec<SizeLemma> = Vec::new();
        let mut seems_empty: Vec<bool> = vec![false; self.graph.count()];
        for (&set, size) in &self.sizes {
            let value: Number = problem.value(size);
            seems_empty[set] = !value.is_positive();
            if value.is_negative() {
                lemmas.push(SizeLemma {
                    set,
                    member: Lit::FALSE,
                });
            }
        }
        for element in 0..problem.elements.count() {
            for &(property, member) in problem.theories.congruence.properties(element) {
                if let Property::In(set) = property
                    && seems_empty[set as usize]
                    && problem.holds(member)
                {
                    lemmas.push(SizeLemma {
                        set: set as usize,
                        member,
                    });
                }
            }
        }
        lemmas
    }

    pub(crate) fn add_size_lemma(&self, problem: &mut Problem<'_>, lemma: &SizeLemma) {
        let size: &Linear = &self.sizes[&lemma.set];
        let natural: Lit = problem.non_positive(size.negated());
        let zero: Lit = problem.non_positive(size.clone());
        problem.add_clause(&[natural]);
        problem.add_clause(&[!lemma.member, !zero]);
    }

    /// The inner result fails with a term whose size is needed first.
    fn try_size(
        &mut self,
        problem: &mut Problem<'_>,
        set: usize,
    ) -> Result<Result<Linear, usize>, Limit> {
        if let SetNode::Ite(condition, then, otherwise) = self.graph.node(set) {
            return Ok(match (self.sizes.get(&then), self.sizes.get(&otherwise)) {
                (None, _) => Err(then),
                (_, None) => Err(otherwise),
                (Some(then), Some(otherwise)) => {
                    Ok(problem.choose(condition, then, otherwise, self.graph.rank(set)))
                }
            });
        }
        let mut steps: usize = 0;
        let Some((base, element, rank)) = self.graph.undo_update(set, &mut steps) else {
            let unknown: usize = problem.theories.arithmetic.fresh_natural();
            self.measured.push((set, unknown));
            return Ok(Ok(Linear::unknown(unknown)));
        };
        problem.spend(steps)?;
        crate::qfbapa::check_size(20 * self.graph.count())?;
        if !self.sizes.contains_key(&base) {
            return Ok(Err(base));
        }
        let after: Lit = self.member(problem, element, set)?;
        let before: Lit = self.member(problem, element, base)?;
        let change: Linear = problem
            .indicator(after, rank)
            .minus(&problem.indicator(before, rank));
        Ok(Ok(self.sizes[&base].plus(&change)))
    }
}
