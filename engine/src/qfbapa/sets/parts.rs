//! Splits the set variables into parts that no constraint or size connects.

use std::collections::BTreeMap;

use super::{Constraint, SetNode, Sets};
use crate::Limit;
use crate::qfbapa::linear::Linear;
use crate::qfbapa::problem::Problem;
use crate::qfbapa::sat::Lit;
use crate::qfbapa::union_find::UnionFind;

/// A set with more updated subterms than this gets no size unless a formula asks for it.
const MOST_UPDATES: usize = 200;

#[derive(Default)]
pub(crate) struct Part {
    /// Terms without singletons, each with the unknown that is its size.
    pub(crate) measured: Vec<(usize, usize)>,
    pub(crate) constraints: Vec<Constraint>,
    /// The elements that can be in one of the part's terms.
    pub(crate) elements: Vec<usize>,
}

impl Sets {
    /// Requires each constraint of the elements that it concerns, once all terms are encoded.
    pub(crate) fn close(&mut self, problem: &mut Problem<'_>) -> Result<Vec<Part>, Limit> {
        self.compare_included_sizes(problem)?;
        self.size_tested_updates(problem)?;
        let mut classes: UnionFind = self.connections();
        let mut parts: BTreeMap<usize, Part> = BTreeMap::new();
        for &measured in &self.measured {
            parts
                .entry(classes.find(measured.0))
                .or_default()
                .measured
                .push(measured);
        }
        for &constraint in &self.constraints {
            parts
                .entry(classes.find(constraint.set))
                .or_default()
                .constraints
                .push(constraint);
        }
        for &(element, variable, _) in &self.memberships {
            if let Some(part) = parts.get_mut(&classes.find(variable)) {
                part.elements.push(element);
            }
        }
        for part in parts.values_mut() {
            part.elements.extend(
                self.graph
                    .singletons(part.constraints.iter().map(|each| each.set)),
            );
            part.elements.sort_unstable();
            part.elements.dedup();
            for &element in &part.elements {
                for &constraint in &part.constraints {
                    self.exclude(problem, element, constraint)?;
                }
            }
        }
        Ok(parts.into_values().collect())
    }

    /// States that a part is no larger than its whole, where that needs no new kind of size.
    fn compare_included_sizes(&mut self, problem: &mut Problem<'_>) -> Result<(), Limit> {
        if self.measured.is_empty() || self.inclusions.is_empty() {
            return Ok(());
        }
        let mut classes: UnionFind = self.connections();
        let mut is_counted: Vec<bool> = vec![false; self.graph.count()];
        self.measured
            .iter()
            .for_each(|&(set, _)| is_counted[classes.find(set)] = true);
        for (guard, part, whole) in std::mem::take(&mut self.inclusions) {
            let sides: [usize; 2] = [part, whole];
            let is_known = |side: &usize| self.sizes.contains_key(side);
            let is_update: bool = sides.iter().any(|&side| is_counted[classes.find(side)])
                && sides.iter().any(|&side| !self.graph.is_plain(side))
                && sides
                    .iter()
                    .all(|side| is_known(side) || self.graph.is_updated_variable(*side));
            if is_update || sides.iter().all(is_known) {
                let excess: Linear = self.size(problem, part)?.minus(&self.size(problem, whole)?);
                let no_larger: Lit = problem.non_positive(excess);
                problem.add_clause(&[!guard, no_larger]);
            }
        }
        Ok(())
    }

    /// Gives a size to each updated form of a counted variable whose members are tested, so that a
    /// member shows that size to be positive.
    fn size_tested_updates(&mut self, problem: &mut Problem<'_>) -> Result<(), Limit> {
        for set in std::mem::take(&mut self.tested) {
            let base: usize = self.graph.erased(set);
            if matches!(self.graph.node(base), SetNode::Variable(_))
                && self.sizes.contains_key(&base)
                && !self.sizes.contains_key(&set)
            {
                let updates: usize = self
                    .graph
                    .subterms([set], |each| !self.graph.is_plain(each))
                    .len();
                problem.spend(10 * updates)?;
                if updates <= MOST_UPDATES {
                    self.size(problem, set)?;
                }
            }
        }
        Ok(())
    }

    fn connections(&self) -> UnionFind {
        let constrained = self.constraints.iter().map(|constraint| constraint.set);
        let roots = constrained.chain(self.measured.iter().map(|measured| measured.0));
        let connects =
            |set: usize| !matches!(self.graph.node(set), SetNode::Empty | SetNode::Singleton(_));
        let mut classes: UnionFind = UnionFind::new(self.graph.count());
        for set in self.graph.subterms(roots, connects) {
            for operand in self
                .graph
                .node(set)
                .operands()
                .filter(|&operand| connects(operand))
            {
                classes.join(set, operand);
            }
        }
        classes
    }
}
