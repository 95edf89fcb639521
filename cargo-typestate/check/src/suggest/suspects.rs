//! The candidates that a few functions break, while others work to keep them.
//!
//! Two such candidates over the same fields are rivals. Assumed together they mostly say that a
//! collection is empty, and then any function seems to keep both. So each is tried without the other.

use std::collections::{BTreeMap, BTreeSet};

use typestate_index::{FunctionId, Program};
use typestate_mir::Name;

use super::search::{Candidate, Search, blamed, function_of};
use super::writes::Writes;
use super::{NOWHERE, Suspect};
use crate::analysis::Purpose;
use crate::outcome::{Certainty, Finding};

/// A suspect is certainly broken by at most this many functions.
const BREAKERS: usize = 2;

/// Beside those, this many may fail for what the checker has lost track of.
const DOUBTFUL: usize = 2;

/// A candidate is tried at the callers of at most this many helpers that break it.
const HELPERS: usize = 6;

/// This many rivals are tried, those with the fewest breakers first.
const RIVALS: usize = 3;

pub type AllWrites = BTreeMap<Name, Writes>;

/// Whether a broken candidate is worth more than the small budget of a first sifting.
pub fn is_hopeful(program: &Program, writes: &Writes, candidate: &Candidate) -> bool {
    let certain = Candidate {
        breakers: &candidate.breakers - &candidate.undecided,
        ..candidate.clone()
    };
    may_be_suspect(writes, &certain) || may_hold_at_callers(program, writes, candidate)
}

/// Whether the code works to keep a number in step with a collection.
pub fn is_promising(writes: &Writes, candidate: &Candidate) -> bool {
    candidate.formula.is_specific() && may_be_suspect(writes, candidate)
}

/// Tries the broken candidates in earnest. Those that are left in `candidates` have no breakers.
pub fn settle(
    search: &mut Search,
    candidates: &mut Vec<Candidate>,
    writes: &AllWrites,
) -> Vec<Suspect> {
    let mut open: BTreeSet<Name> = broken(candidates).map(|it| it.path.clone()).collect();
    // By struct: the turn in which the fewest functions broke a contested candidate, with that number.
    let mut best: BTreeMap<Name, (usize, Vec<Candidate>)> = BTreeMap::new();
    let is_contested = |it: &&Candidate| {
        broken(candidates).any(|other| other.path == it.path && other.is_rival_of(it))
    };
    let contested: BTreeSet<u64> = candidates
        .iter()
        .filter(is_contested)
        .map(|it| it.clause.section)
        .collect();
    for turn in 0..RIVALS {
        let mut tried = in_turn(candidates, &open, turn);
        search.settle(&mut tried, Purpose::Sift, &|_, it| {
            may_be_suspect(&writes[&it.path], it)
        });
        for own in tried.chunk_by(|a, b| a.path == b.path) {
            let left = own
                .iter()
                .filter(|it| contested.contains(&it.clause.section));
            let Some(breakers) = left.map(|it| it.breakers.len()).max() else {
                continue;
            };
            let path = &own[0].path;
            if best.get(path).is_none_or(|(fewest, _)| breakers < *fewest) {
                best.insert(path.clone(), (breakers, own.to_vec()));
            }
            if breakers <= 1 {
                open.remove(path);
            }
        }
    }
    candidates.retain(|it| it.breakers.is_empty() && !best.contains_key(&it.path));
    let chosen: Vec<Candidate> = best.into_values().flat_map(|(_, own)| own).collect();
    let suspects = explained(search, &chosen, writes);
    candidates.extend(chosen.into_iter().filter(|it| it.breakers.is_empty()));
    candidates.sort_by_key(|it| it.clause.section);
    suspects
}

fn broken(candidates: &[Candidate]) -> impl Iterator<Item = &Candidate> {
    candidates.iter().filter(|it| !it.breakers.is_empty())
}

/// The candidates of the open structs, with only one of any rivals. A struct without one whose turn it is has none.
fn in_turn(candidates: &[Candidate], open: &BTreeSet<Name>, turn: usize) -> Vec<Candidate> {
    let mut chosen: Vec<Candidate> = Vec::new();
    for own in candidates
        .chunk_by(|a, b| a.path == b.path)
        .filter(|it| open.contains(&it[0].path))
    {
        let rank = |candidate: &Candidate| {
            let mut rivals: Vec<&Candidate> =
                own.iter().filter(|it| it.is_rival_of(candidate)).collect();
            rivals.sort_by_key(|it| {
                (
                    it.breakers.len() - it.undecided.len(),
                    !it.formula.is_specific(),
                    it.clause.section,
                )
            });
            let place = rivals
                .iter()
                .position(|it| it.clause.section == candidate.clause.section);
            place.map(|place| (place, rivals.len() - 1))
        };
        if own
            .iter()
            .any(|it| rank(it).is_some_and(|(place, _)| place == turn))
        {
            let has_turn =
                |it: &&Candidate| rank(it).is_none_or(|(place, last)| place == turn.min(last));
            chosen.extend(own.iter().filter(has_turn).cloned());
        }
    }
    chosen
}

/// One suspect for each function that certainly breaks a candidate.
fn explained(search: &mut Search, candidates: &[Candidate], writes: &AllWrites) -> Vec<Suspect> {
    let breakers: BTreeSet<FunctionId> = candidates
        .iter()
        .flat_map(|it| &it.breakers)
        .copied()
        .collect();
    if breakers.is_empty() {
        return Vec::new();
    }
    let round = search.run(
        candidates,
        &BTreeSet::new(),
        Some(&breakers),
        Purpose::Explain,
    );
    let mut suspects: Vec<Suspect> = Vec::new();
    for (index, candidate) in candidates.iter().enumerate() {
        let is_certain = |it: &&Finding| {
            it.fault.certainty == Certainty::Certain
                && blamed(candidates, it) == Some(index)
                && function_of(it).is_some_and(|id| candidate.breakers.contains(&id))
        };
        let certain: Vec<&Finding> = round.findings.iter().filter(is_certain).collect();
        for finding in certain.iter().filter(|_| certain.len() <= BREAKERS) {
            if suspects
                .iter()
                .all(|other| other.finding.fault.item != finding.fault.item)
            {
                let mut finding = Finding::clone(finding);
                finding
                    .secondary
                    .retain(|label| &*label.span.file != NOWHERE);
                suspects.push(Suspect {
                    path: candidate.path.clone(),
                    clause: candidate.clause.text.clone(),
                    keepers: keepers(&writes[&candidate.path], candidate),
                    finding,
                });
            }
        }
    }
    suspects
}

fn keepers(writes: &Writes, candidate: &Candidate) -> Vec<FunctionId> {
    let mut keepers: BTreeSet<FunctionId> = writes.keepers(&candidate.formula).collect();
    keepers.retain(|id| !candidate.breakers.contains(id));
    // To change an item and leave a count as it was takes care too.
    if candidate.formula.is_specific()
        && keepers
            .iter()
            .any(|id| !writes.resets(*id, &candidate.formula))
    {
        let is_careful =
            |id: &FunctionId| !candidate.breakers.contains(id) && !writes.builders.contains(id);
        keepers.extend(writes.writers(&candidate.formula).filter(is_careful));
    }
    keepers.into_iter().collect()
}

/// Whether the constructors establish it, and more functions work to keep it than break it.
fn may_be_suspect(writes: &Writes, candidate: &Candidate) -> bool {
    let (keepers, breakers) = (keepers(writes, candidate), &candidate.breakers);
    candidate.formula.is_tight()
        && (candidate.formula.is_specific() || !writes.only_grows(&candidate.formula))
        && writes.counts(&candidate.formula)
        && breakers.len() <= BREAKERS + DOUBTFUL
        && breakers.is_disjoint(&writes.builders)
        && keepers.len() > breakers.len()
        && keepers
            .iter()
            .any(|id| !writes.resets(*id, &candidate.formula))
}

/// Whether only helpers break it, and it seems worth checking their callers.
pub fn may_hold_at_callers(program: &Program, writes: &Writes, candidate: &Candidate) -> bool {
    (1..=HELPERS).contains(&candidate.breakers.len())
        && candidate
            .breakers
            .iter()
            .all(|id| !program.function(*id).is_exported)
        && candidate.formula.is_tight()
        && keepers(writes, candidate)
            .iter()
            .any(|id| !writes.resets(*id, &candidate.formula))
}
