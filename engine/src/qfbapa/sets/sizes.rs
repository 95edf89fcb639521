//! The size of a term, as the size of a term without singletons plus one change per update.

use super::{EMPTY, SetNode, Sets};
use crate::Limit;
use crate::qfbapa::congruence::Property;
use crate::qfbapa::linear::Linear;
use crate::qfbapa::number::Number;
use crate::qfbapa::problem::Problem;
use crate::qfbapa::sat::Lit;

pub(crate) enum SizeLemma {
    /// The size of `set` is not negative, and is positive if `member` holds.
    Inhabited { set: usize, member: Lit },
    /// This form is never positive.
    Bound(Linear),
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
                lemmas.push(SizeLemma::Bound(size.negated()));
            }
            let broken = self
                .operand_bounds(set)
                .into_iter()
                .filter(|excess| problem.value(excess).is_positive());
            lemmas.extend(broken.map(SizeLemma::Bound));
        }
        for element in 0..problem.elements.count() {
            for &(property, member) in problem.theories.congruence.properties(element) {
                if let Property::In(set) = property
                    && seems_empty[set as usize]
                    && problem.holds(member)
                {
                    lemmas.push(SizeLemma::Inhabited {
                        set: set as usize,
                        member,
                    });
                }
            }
        }
        lemmas
    }

    pub(crate) fn add_size_lemma(&self, problem: &mut Problem<'_>, lemma: SizeLemma) {
        let excess: Linear = match lemma {
            SizeLemma::Inhabited { set, member } => {
                let zero: Lit = problem.non_positive(self.sizes[&set].clone());
                problem.add_clause(&[!member, !zero]);
                self.sizes[&set].negated()
            }
            SizeLemma::Bound(excess) => excess,
        };
        let bound: Lit = problem.non_positive(excess);
        problem.add_clause(&[bound]);
    }

    /// Forms that are never positive, over the size of `set` and those of its operands that are known.
    fn operand_bounds(&self, set: usize) -> Vec<Linear> {
        let covers: &[[usize; 3]] = match self.graph.node(set) {
            _ if !self.graph.is_plain(set) => &[],
            SetNode::Union(left, right) => {
                &[[left, set, EMPTY], [right, set, EMPTY], [set, left, right]]
            }
            SetNode::Intersection(left, right) => &[[set, left, EMPTY], [set, right, EMPTY]],
            SetNode::Difference(left, right) => &[[set, left, EMPTY], [left, set, right]],
            _ => &[],
        };
        let excess = |cover: &[usize; 3]| {
            let [covered, first, second] = cover.map(|set| self.sizes.get(&set));
            let (covered, first, second): (&Linear, &Linear, &Linear) = (covered?, first?, second?);
            Some(covered.minus(first).minus(second))
        };
        covers.iter().filter_map(excess).collect()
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
            return Ok(self.try_plain_size(problem, set));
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

    /// An operation on a chosen set has that set's size plus a change, so that the sizes along a
    /// chain of conditional operations share their terms.
    fn try_plain_size(&mut self, problem: &mut Problem<'_>, set: usize) -> Result<Linear, usize> {
        let Some((base, change, adds)) = self.graph.as_change(set) else {
            return Ok(self.measure(problem, set));
        };
        let before: Linear = self.sizes.get(&base).ok_or(base)?.clone();
        let amount: Linear = self
            .sizes
            .get(&change)
            .cloned()
            .unwrap_or_else(|| self.measure(problem, change));
        self.sizes.insert(change, amount.clone());
        Ok(if adds {
            before.plus(&amount)
        } else {
            before.minus(&amount)
        })
    }

    fn measure(&mut self, problem: &mut Problem<'_>, set: usize) -> Linear {
        let unknown: usize = problem.theories.arithmetic.fresh_natural();
        self.measured.push((set, unknown));
        Linear::unknown(unknown)
    }
}
