//! Drops candidates until the rest are inductive together. Each round executes a function once, for
//! all the candidates that are left, and only the functions of the structs that have lost one.

use std::collections::{BTreeMap, BTreeSet};

use typestate_index::{Clause, FunctionId, Program};
use typestate_mir::Name;

use super::allowance::Allowance;
use super::formula::Formula;
use crate::analysis::{Context, Purpose};
use crate::driver::{self, Progress};
use crate::outcome::{Certainty, Code, Finding, Item};
use crate::settings::Settings;

#[derive(Clone)]
pub struct Candidate {
    /// The path of its struct.
    pub path: Name,
    pub formula: Formula,
    pub clause: Clause,
    /// The functions that could not keep it when they were last checked.
    pub breakers: BTreeSet<FunctionId>,
    /// Those of them that more budget may clear: they fail after a loop, or for want of steps.
    pub undecided: BTreeSet<FunctionId>,
}

impl Candidate {
    /// Whether both tie the same fields together. A candidate that does is its own rival.
    pub fn is_rival_of(&self, other: &Candidate) -> bool {
        self.formula.is_tight()
            && other.formula.is_tight()
            && self.formula.fields() == other.formula.fields()
            && self.formula.is_about_keys() == other.formula.is_about_keys()
    }
}

pub struct Search<'s> {
    pub program: &'s mut Program,
    pub settings: Settings,
    /// By what the limits on the size of an execution are divided.
    pub thrift: u64,
    pub allowance: Allowance,
    pub progress: Progress<'s>,
    /// The structs that have been given candidates.
    pub paths: BTreeSet<Name>,
}

/// What one round has found.
#[derive(Default)]
pub struct Round {
    pub findings: Vec<Finding>,
    /// The structs that some function which cannot be checked makes use of.
    lost: BTreeSet<Name>,
}

impl Search<'_> {
    /// Keeps the candidates for which `may_stay` holds of their breakers, while the others are assumed.
    pub fn settle(
        &mut self,
        candidates: &mut Vec<Candidate>,
        purpose: Purpose,
        may_stay: &dyn Fn(&Program, &Candidate) -> bool,
    ) {
        let mut changed: BTreeSet<Name> = candidates.iter().map(|it| it.path.clone()).collect();
        while !changed.is_empty() {
            let costly = self.allowance.too_costly(&changed);
            candidates.retain(|it| !costly.contains(&it.path));
            changed = &changed - &costly;
            let size = |path: &Name| candidates.iter().filter(|it| it.path == *path).count();
            let waiting = self.allowance.waiting(&changed, size);
            let now = &changed - &waiting;
            let mut tried = candidates.clone();
            tried.retain(|it| !waiting.contains(&it.path));
            let round = self.run(&tried, &now, None, purpose);
            let afresh = candidates.iter_mut().filter(|it| now.contains(&it.path));
            for candidate in afresh {
                candidate.breakers.clear();
                candidate.undecided.clear();
            }
            changed = &self.judge(candidates, &round, may_stay) | &waiting;
        }
    }

    /// Drops what these functions cannot keep. That is quicker than a whole round.
    pub fn screen(
        &mut self,
        candidates: &mut Vec<Candidate>,
        functions: &BTreeSet<FunctionId>,
        may_stay: &dyn Fn(&Program, &Candidate) -> bool,
    ) {
        let round = self.run(
            candidates,
            &BTreeSet::new(),
            Some(functions),
            Purpose::SiftAlone,
        );
        self.judge(candidates, &round, may_stay);
    }

    /// Checks the functions that use the `changed` structs, or else just `functions`.
    pub fn run(
        &mut self,
        candidates: &[Candidate],
        changed: &BTreeSet<Name>,
        functions: Option<&BTreeSet<FunctionId>>,
        purpose: Purpose,
    ) -> Round {
        self.annotate(candidates);
        let mut context = Context::new(self.program, &self.settings);
        (context.purpose, context.thrift) = (purpose, self.thrift);
        let items: Vec<Item> = match functions {
            Some(functions) => functions.iter().copied().map(Item::Function).collect(),
            None => changed.iter().cloned().map(Item::Type).collect(),
        };
        let mut roots = driver::concerned(&context, &items);
        roots.retain(|id| {
            context.selection.roots.contains(id)
                || (functions.is_some() && !context.selection.helpers.contains(id))
        });
        if purpose == Purpose::Explain {
            roots.extend(driver::answered_for(&context, &roots));
        }
        let mut round = Round::default();
        let checks = driver::check_all(&mut context, roots, self.progress);
        self.allowance.pay(self.program, changed, &checks.work);
        for checked in checks.counting.into_values() {
            round.findings.extend(checked.findings);
        }
        let is_stuck = |finding: &&Finding| {
            matches!(finding.code, Code::Unknown | Code::Refused)
                && blamed(candidates, finding).is_none()
        };
        let stuck: BTreeSet<FunctionId> = round
            .findings
            .iter()
            .filter(is_stuck)
            .filter_map(function_of)
            .collect();
        let annotated: BTreeSet<&Name> = candidates.iter().map(|it| &it.path).collect();
        round.lost = annotated
            .into_iter()
            .filter(|path| !driver::users(self.program, &stuck, path).is_empty())
            .cloned()
            .collect();
        round
    }

    pub fn annotate(&mut self, candidates: &[Candidate]) {
        let mut clauses: BTreeMap<&Name, Vec<Clause>> =
            self.paths.iter().map(|path| (path, Vec::new())).collect();
        for candidate in candidates {
            clauses
                .entry(&candidate.path)
                .or_default()
                .push(candidate.clause.clone());
        }
        for (path, clauses) in clauses {
            self.program.set_invariants(path, clauses);
        }
    }

    /// Returns the structs that have lost a candidate, and still have some.
    fn judge(
        &self,
        candidates: &mut Vec<Candidate>,
        round: &Round,
        may_stay: &dyn Fn(&Program, &Candidate) -> bool,
    ) -> BTreeSet<Name> {
        for finding in &round.findings {
            if let Some((index, function)) = blamed(candidates, finding).zip(function_of(finding)) {
                candidates[index].breakers.insert(function);
                if finding.code == Code::Unknown || finding.fault.certainty == Certainty::AfterLoop
                {
                    candidates[index].undecided.insert(function);
                }
            }
        }
        let refused: Vec<&Finding> = round
            .findings
            .iter()
            .filter(|it| it.code == Code::Refused)
            .collect();
        let mut changed: BTreeSet<Name> = BTreeSet::new();
        candidates.retain(|it| {
            let is_refused = refused
                .iter()
                .any(|finding| finding.primary.span == it.clause.span);
            let stays = !round.lost.contains(&it.path)
                && !is_refused
                && (it.breakers.is_empty() || may_stay(self.program, it));
            changed.extend((!stays).then(|| it.path.clone()));
            stays
        });
        changed.retain(|path| candidates.iter().any(|it| it.path == *path));
        changed
    }
}

/// The place of the candidate that a finding is about.
pub fn blamed(candidates: &[Candidate], finding: &Finding) -> Option<usize> {
    let span = finding
        .fault
        .clause
        .as_ref()
        .unwrap_or(&finding.primary.span);
    candidates.iter().position(|it| it.clause.span == *span)
}

pub fn function_of(finding: &Finding) -> Option<FunctionId> {
    match finding.fault.item {
        Some(Item::Function(id)) => Some(id),
        _ => None,
    }
}
