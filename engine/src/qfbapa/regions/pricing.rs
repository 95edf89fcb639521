//! Searches the Venn regions of a part without listing them.
//!
//! A region is an assignment to a circuit that says which terms hold one unnamed element.

use rustc_hash::FxHashMap;

use super::gain::Gain;
use crate::Limit;
use crate::budget::Budget;
use crate::qfbapa::linear::Vector;
use crate::qfbapa::sat::{Circuit, Lit, Sat, Trail, Verdict};
use crate::qfbapa::sets::{EMPTY, Graph, Part, SetNode};

/// Once a useful region is found, a better one is sought for this many conflicts.
const PATIENCE: u32 = 20;

#[derive(Clone)]
pub(super) struct Region {
    /// The set variables that hold it, in increasing order.
    pub(super) variables: Vec<usize>,
    /// The positions of the measured terms that hold it.
    pub(super) column: Vec<usize>,
}

/// Something of the main search on which the regions depend.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Premise {
    pub(super) outer: Lit,
    inner: Lit,
    /// The term that it makes empty, if it is a constraint and not a condition.
    pub(super) empties: Option<usize>,
}

pub(super) struct Pricer {
    sat: Sat,
    variables: Vec<(usize, Lit)>,
    measured: Vec<Lit>,
    premises: Vec<Premise>,
}

impl Pricer {
    pub(super) fn new(graph: &Graph, part: &Part, outer: &Trail) -> Pricer {
        let mut circuit: Circuit = Circuit::new();
        let mut variables: Vec<(usize, Lit)> = Vec::new();
        let mut premises: Vec<Premise> = Vec::new();
        let mut conditions: FxHashMap<usize, Lit> = FxHashMap::default();
        let mut lits: FxHashMap<usize, Lit> = FxHashMap::default();
        let constrained = part
            .constraints
            .iter()
            .map(|constraint| graph.erased(constraint.set));
        for set in graph.subterms(
            constrained.chain(part.measured.iter().map(|pair| pair.0)),
            |_| true,
        ) {
            let lit: Lit = match graph.node(set) {
                SetNode::Empty | SetNode::Singleton(_) => Lit::FALSE,
                SetNode::Variable(_) => {
                    variables.push((set, circuit.sat.fresh()));
                    variables[variables.len() - 1].1
                }
                SetNode::Union(left, right) => circuit.or(lits[&left], lits[&right]),
                SetNode::Intersection(left, right) => circuit.and(lits[&left], lits[&right]),
                SetNode::Difference(left, right) => circuit.and(lits[&left], !lits[&right]),
                SetNode::Ite(condition, then, otherwise) => {
                    let inner: Lit = *conditions.entry(condition.variable()).or_insert_with(|| {
                        let (outer, inner) =
                            (Lit::positive(condition.variable()), circuit.sat.fresh());
                        premises.push(Premise {
                            outer,
                            inner,
                            empties: None,
                        });
                        premises.push(Premise {
                            outer: !outer,
                            inner: !inner,
                            empties: None,
                        });
                        inner
                    });
                    circuit.ite(
                        inner.is(condition.is_positive()),
                        lits[&then],
                        lits[&otherwise],
                    )
                }
            };
            lits.insert(set, lit);
        }
        for constraint in part
            .constraints
            .iter()
            .filter(|each| graph.erased(each.set) != EMPTY)
        {
            let inside: Lit = lits[&graph.erased(constraint.set)];
            let guard: Lit = constraint.guard;
            if outer.is_settled(guard) && outer.holds(guard) && graph.is_plain(constraint.set) {
                circuit.sat.add_clause(&[!inside]);
            } else {
                let inner: Lit = circuit.sat.fresh();
                circuit.sat.add_clause(&[!inner, !inside]);
                premises.push(Premise {
                    outer: guard,
                    inner,
                    empties: Some(constraint.set),
                });
            }
        }
        let measured: Vec<Lit> = part.measured.iter().map(|pair| lits[&pair.0]).collect();
        Pricer {
            sat: circuit.sat,
            variables,
            measured,
            premises,
        }
    }

    /// The premises that hold in the main search.
    pub(super) fn active_premises(&self, outer: &Trail) -> Vec<Premise> {
        self.premises
            .iter()
            .filter(|premise| outer.holds(premise.outer))
            .copied()
            .collect()
    }

    /// The simplest regions: a small one inside each variable, and one inside as many as possible.
    pub(super) fn seeds(
        &self,
        premises: &[Premise],
        budget: &mut Budget,
    ) -> Result<Vec<Region>, Limit> {
        let mut regions: Vec<Region> = Vec::new();
        let mut sat: Sat = self.copy(budget)?;
        let mut assumptions: Vec<Lit> = inner(premises);
        let mut anything: Gain = Gain::default();
        for wanted in self.variables.iter().map(|pair| pair.1).chain([Lit::TRUE]) {
            sat.restart(&mut anything);
            for &(_, lit) in &self.variables {
                sat.prefer(lit.is(wanted == Lit::TRUE));
            }
            assumptions.push(wanted);
            if let Verdict::Satisfied = sat.search(&mut anything, &assumptions, budget)? {
                regions.push(self.region(&sat));
            }
            assumptions.pop();
        }
        Ok(regions)
    }

    /// A region of positive weight. Fails with premises that leave none.
    pub(super) fn price(
        &self,
        weights: &Vector,
        premises: &[Premise],
        budget: &mut Budget,
    ) -> Result<Result<Region, Vec<Premise>>, Limit> {
        let mut sat: Sat = self.copy(budget)?;
        let mut gain: Gain = Gain::new(&self.measured, weights, sat.variable_count());
        gain.items.iter().rev().for_each(|item| sat.prefer(item.0));
        let assumptions: Vec<Lit> = inner(premises);
        if let Verdict::Refuted(core) = sat.search(&mut gain, &assumptions, budget)? {
            return Ok(Err(premises
                .iter()
                .filter(|each| core.contains(&each.inner))
                .copied()
                .collect()));
        }
        gain.patience = Some(PATIENCE);
        loop {
            let region: Region = self.region(&sat);
            gain.raise_target();
            if !matches!(
                sat.search(&mut gain, &assumptions, budget)?,
                Verdict::Satisfied
            ) {
                return Ok(Ok(region));
            }
        }
    }

    /// Adds up to `limit` regions whose columns are new, and says whether none is left.
    pub(super) fn enumerate(
        &self,
        regions: &mut Vec<Region>,
        limit: usize,
        premises: &[Premise],
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let mut sat: Sat = self.copy(budget)?;
        let mut anything: Gain = Gain::default();
        let assumptions: Vec<Lit> = inner(premises);
        sat.add_clause(&self.measured);
        regions
            .iter()
            .for_each(|region| sat.add_clause(&self.differs_from(region)));
        for _ in 0..limit {
            if !matches!(
                sat.search(&mut anything, &assumptions, budget)?,
                Verdict::Satisfied
            ) {
                return Ok(true);
            }
            let region: Region = self.region(&sat);
            sat.restart(&mut anything);
            sat.add_clause(&self.differs_from(&region));
            crate::qfbapa::check_size(sat.size())?;
            regions.push(region);
        }
        Ok(false)
    }

    /// The variables of every region that counts under any premises, unless there are over `limit`.
    pub(super) fn all_regions(
        &self,
        limit: usize,
        budget: &mut Budget,
    ) -> Result<Option<Vec<Vec<usize>>>, Limit> {
        let mut sat: Sat = self.copy(budget)?;
        let mut anything: Gain = Gain::default();
        let mut regions: Vec<Vec<usize>> = Vec::new();
        sat.add_clause(&self.measured);
        while let Verdict::Satisfied = sat.search(&mut anything, &[], budget)? {
            if regions.len() == limit {
                return Ok(None);
            }
            regions.push(self.region(&sat).variables);
            let differs = |&(_, lit): &(usize, Lit)| lit.is(!sat.trail().holds(lit));
            let another: Vec<Lit> = self.variables.iter().map(differs).collect();
            sat.restart(&mut anything);
            sat.add_clause(&another);
            crate::qfbapa::check_size(sat.size())?;
        }
        regions.sort_by_key(Vec::len);
        Ok(Some(regions))
    }

    fn copy(&self, budget: &mut Budget) -> Result<Sat, Limit> {
        budget.spend(self.sat.size() as u64 / 4)?;
        Ok(self.sat.clone())
    }

    fn differs_from(&self, region: &Region) -> Vec<Lit> {
        let mut clause: Vec<Lit> = self.measured.clone();
        region
            .column
            .iter()
            .for_each(|&position| clause[position] = !clause[position]);
        clause
    }

    fn region(&self, sat: &Sat) -> Region {
        let holds = |lit: Lit| sat.trail().holds(lit);
        Region {
            variables: self
                .variables
                .iter()
                .filter(|pair| holds(pair.1))
                .map(|pair| pair.0)
                .collect(),
            column: (0..self.measured.len())
                .filter(|&at| holds(self.measured[at]))
                .collect(),
        }
    }
}

fn inner(premises: &[Premise]) -> Vec<Lit> {
    premises.iter().map(|premise| premise.inner).collect()
}
