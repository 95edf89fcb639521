//! The facts that hold at a point, and those among them that bear on a goal.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Op, Prop, Term, subterms};
use crate::trace::{Candidate, LoopSummary, Obligation, Point, Trace};

/// Facts are told apart by their unknowns until this many terms have been searched for those.
const SEARCHED: usize = 3_000_000;

pub struct Knowledge {
    axioms: Vec<Prop>,
    facts: Vec<Prop>,
    hints: FxHashSet<Prop>,
    pub loops: Vec<Loop>,
    unknowns: FxHashMap<Prop, Rc<[Term]>>,
    searched: usize,
}

pub struct Loop {
    pub summary: LoopSummary,
    pub proved: Vec<Candidate>,
    /// Taken to hold at the head while their induction is tried.
    pub supposed: Vec<Candidate>,
}

/// Whether to use the facts that are costly and that few proofs need.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hints {
    Included,
    /// Only those without a fold, which need no instances.
    Ground,
    Omitted,
}

impl Knowledge {
    pub fn new(trace: &Trace, loops: Vec<LoopSummary>) -> Knowledge {
        let loops = loops.into_iter().map(|summary| Loop {
            summary,
            proved: Vec::new(),
            supposed: Vec::new(),
        });
        Knowledge {
            axioms: trace.axioms.clone(),
            facts: trace.facts.clone(),
            hints: trace.hints.clone(),
            loops: loops.collect(),
            unknowns: FxHashMap::default(),
            searched: 0,
        }
    }

    pub fn axioms(&self) -> &[Prop] {
        &self.axioms
    }

    /// Takes note of a proof. That of a lemma makes it a fact.
    pub fn note_proved(&mut self, obligation: &Obligation) {
        self.axioms.extend(obligation.lemma);
    }

    /// Whether an obligation, or what is known where it arises, has a sum or a "for all".
    pub fn has_folds(&self, obligation: &Obligation) -> bool {
        obligation.goal.0.has_fold()
            || self
                .everything(obligation.point)
                .iter()
                .any(|fact| fact.0.has_fold())
    }

    pub fn is_hint(&self, fact: Prop) -> bool {
        self.hints.contains(&fact)
    }

    /// All that is known at a point, its path's condition included.
    pub fn everything(&self, point: Point) -> Vec<Prop> {
        let invariants = self.loops.iter().take(point.loops).flat_map(|each| {
            each.proved
                .iter()
                .chain(&each.supposed)
                .map(|candidate| each.summary.entry.guard.implies(candidate.head))
        });
        let mut seen: FxHashSet<Prop> = FxHashSet::default();
        let all = point
            .guard
            .conjuncts()
            .into_iter()
            .chain(
                self.axioms
                    .iter()
                    .chain(&self.facts[..point.facts])
                    .copied(),
            )
            .chain(invariants);
        all.filter(|fact| !fact.is_true() && seen.insert(*fact))
            .collect()
    }

    /// The facts that share an unknown with the goals or the path, directly or through other facts.
    pub fn bearing_on(&mut self, point: Point, goals: &[Prop], hints: Hints) -> Vec<Prop> {
        let mut facts: Vec<Prop> = self.everything(point);
        facts.retain(|fact| match hints {
            _ if !self.hints.contains(fact) => true,
            Hints::Included => true,
            Hints::Ground => !fact.0.has_fold(),
            Hints::Omitted => false,
        });
        let mut users: FxHashMap<Term, Vec<usize>> = FxHashMap::default();
        let mut is_taken: Vec<bool> = vec![false; facts.len()];
        for (index, fact) in facts.iter().enumerate() {
            if self.searched > SEARCHED && !self.unknowns.contains_key(fact) {
                return facts;
            }
            let unknowns: Rc<[Term]> = self.unknowns(*fact);
            is_taken[index] = unknowns.is_empty();
            unknowns
                .iter()
                .for_each(|unknown| users.entry(*unknown).or_default().push(index));
        }
        let mut pending: Vec<Term> = goals
            .iter()
            .chain([&point.guard])
            .flat_map(|goal| self.unknowns(*goal).to_vec())
            .collect();
        while let Some(unknown) = pending.pop() {
            for index in users.remove(&unknown).unwrap_or_default() {
                if !std::mem::replace(&mut is_taken[index], true) {
                    pending.extend(self.unknowns(facts[index]).iter());
                }
            }
        }
        facts
            .into_iter()
            .zip(is_taken)
            .filter_map(|(fact, is_taken)| is_taken.then_some(fact))
            .collect()
    }

    /// The applications in a fact, apart from those that only name the value that a field belongs to.
    fn unknowns(&mut self, fact: Prop) -> Rc<[Term]> {
        let find = || {
            let is_unknown = |term: &Term| term.symbol().is_some();
            let terms: Vec<Term> = subterms([fact.0]);
            self.searched += terms
                .iter()
                .map(|term| 1 + term.node().args.len())
                .sum::<usize>();
            let mut found: FxHashSet<Term> = FxHashSet::default();
            for node in terms.iter().map(|term| term.node()) {
                let is_projection: bool =
                    matches!(node.op, Op::Apply(_) | Op::ApplySet(_)) && node.args.len() == 1;
                found.extend(node.args.iter().filter(|arg| {
                    is_unknown(arg) && !(is_projection && arg.bounds().high.is_none())
                }));
            }
            found.into_iter().collect()
        };
        self.unknowns.entry(fact).or_insert_with(find).clone()
    }
}
