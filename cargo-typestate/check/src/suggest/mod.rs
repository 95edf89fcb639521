//! Finds the invariants that a crate keeps, and those that it nearly keeps.

mod allowance;
mod assertions;
mod candidates;
mod code;
mod compile;
mod formula;
mod search;
mod suspects;
mod trim;
mod writes;

use std::collections::{BTreeMap, BTreeSet};

use typestate_index::{Adt, FunctionId, Program};
use typestate_mir::{Name, Position, Span};

use self::allowance::Allowance;
use self::search::{Candidate, Search};
use self::writes::Writes;
use crate::analysis::{Context, Purpose};
use crate::driver::Progress;
use crate::outcome::Finding;
use crate::settings::Settings;
use crate::types::Types;

/// By what the budget of a function, and the limits on its execution, are divided.
struct Effort {
    /// The budget while candidates are first sifted.
    sifting: u64,
    /// The budget for those that a few functions have broken.
    suspecting: u64,
    execution: u64,
    /// How many budgets the whole search may take at least.
    budgets: u64,
}

/// For one struct, or a small crate.
const THOROUGH: Effort = Effort {
    sifting: 10,
    suspecting: 1,
    execution: 1,
    budgets: u64::MAX,
};

/// For any other crate. A struct that needs more gets no suggestion.
const BRISK: Effort = Effort {
    sifting: 20,
    suspecting: 4,
    execution: 6,
    budgets: 2,
};

/// A small crate has at most this many functions.
const SMALL: u64 = 300;

/// The search may take one more budget for each so many functions.
const FUNCTIONS_PER_BUDGET: u64 = 2_000;

/// The file of the spans that tell candidates apart.
const NOWHERE: &str = "<suggestion>";

#[derive(Default)]
pub struct Suggestions {
    pub invariants: Vec<Invariants>,
    pub suspects: Vec<Suspect>,
}

/// Clauses that every function keeps.
pub struct Invariants {
    /// The path of the struct.
    pub path: Name,
    pub clauses: Vec<String>,
    /// How many functions build the struct or write what the clauses read.
    pub functions: usize,
}

/// A clause that few functions break, while others work to keep it.
pub struct Suspect {
    pub path: Name,
    pub clause: String,
    pub keepers: Vec<FunctionId>,
    /// With a certain example.
    pub finding: Finding,
}

/// Tries likely invariants on the local structs without annotations for which `is_wanted` holds.
/// It needs the threads that `check` does.
pub fn suggest(
    program: &mut Program,
    settings: &Settings,
    is_wanted: &dyn Fn(&Adt) -> bool,
    progress: Progress,
) -> Suggestions {
    let (mut candidates, writes) = propose(program, settings, is_wanted);
    let wanted = program.adts().filter(|adt| adt.is_local && is_wanted(adt));
    let functions = program.functions().count() as u64;
    let is_narrow = wanted.count() == 1 || functions <= SMALL;
    let effort = if is_narrow { THOROUGH } else { BRISK };
    let budgets = (effort.budgets).saturating_add(functions / FUNCTIONS_PER_BUDGET);
    let promising = candidates
        .iter()
        .filter(|it| suspects::is_promising(&writes[&it.path], it))
        .map(|it| it.path.clone());
    let allowance = Allowance::new(
        settings.engine.budget.saturating_mul(budgets),
        promising.collect(),
    );
    let with_budget_divided = |divisor: u64| {
        let mut cheaper = settings.clone();
        cheaper.engine.budget = settings.engine.budget.div_ceil(divisor);
        cheaper
    };
    let paths = writes.keys().cloned().collect();
    let mut search = Search {
        program,
        settings: with_budget_divided(effort.sifting),
        thrift: effort.execution,
        allowance,
        progress,
        paths,
    };

    let is_hopeful =
        |program: &Program, it: &Candidate| suspects::is_hopeful(program, &writes[&it.path], it);
    let builders = writes
        .values()
        .flat_map(|it| &it.builders)
        .copied()
        .collect();
    search.screen(&mut candidates, &builders, &is_hopeful);
    drop_opposites(&mut candidates);
    search.settle(&mut candidates, Purpose::SiftAlone, &is_hopeful);
    if candidates
        .iter()
        .any(|it| suspects::may_hold_at_callers(search.program, &writes[&it.path], it))
    {
        search.settle(&mut candidates, Purpose::Sift, &is_hopeful);
    }
    search.settings = with_budget_divided(effort.suspecting);
    let suspects = suspects::settle(&mut search, &mut candidates, &writes);

    // What is suggested must pass a check as the user will run it.
    (search.settings, search.thrift) = (settings.clone(), 1);
    search.allowance.lift();

    let empty = only_ever_empty(&candidates, &writes);
    candidates.retain(|it| !empty.contains(&it.path));
    let candidates = proved_together(&mut search, candidates);
    let candidates = shortened(&mut search, &candidates);
    let invariants = candidates
        .chunk_by(|a, b| a.path == b.path)
        .map(|all| invariants(all, &writes[&all[0].path]));
    Suggestions {
        invariants: invariants.collect(),
        suspects,
    }
}

/// The candidates, by struct, and what is written of their structs.
fn propose(
    program: &mut Program,
    settings: &Settings,
    is_wanted: &dyn Fn(&Adt) -> bool,
) -> (Vec<Candidate>, BTreeMap<Name, Writes>) {
    let types = Types::new(program, settings.pointer_bits);
    let assertions = assertions::of(program);
    let structs = program
        .adts()
        .filter(|adt| adt.is_local && adt.annotations.is_none() && is_wanted(adt));
    let mut formulas: Vec<_> = structs
        .flat_map(|adt| {
            candidates::candidates(&types, adt, &assertions)
                .into_iter()
                .map(move |it| (adt, it))
        })
        .collect();
    let mut writes = writes::writes(
        program,
        &formulas.iter().map(|(adt, _)| adt.path.clone()).collect(),
    );
    formulas.retain(|(adt, formula)| writes[&adt.path].is_at_stake(formula));
    writes.retain(|path, _| formulas.iter().any(|(adt, _)| adt.path == *path));

    let compiled = formulas.into_iter().zip(1..).map(|((adt, formula), line)| {
        let at = Position { line, column: 1 };
        let span = Span {
            file: NOWHERE.into(),
            start: at,
            end: at,
        };
        // The macros leave the highest bit of a section's number clear.
        let proposal = compile::compile(adt, &formula, (1 << 63) + u64::from(line), span);
        (adt.path.clone(), formula, proposal)
    });
    let compiled: Vec<_> = compiled.collect();
    let candidates = compiled
        .into_iter()
        .map(|(path, formula, proposal)| Candidate {
            path,
            formula,
            clause: program.add_proposal(proposal),
            breakers: BTreeSet::new(),
            undecided: BTreeSet::new(),
        });
    (candidates.collect(), writes)
}

/// Two candidates that contradict each other would make every proof about their struct empty. One
/// stays only if the constructors tell for it.
fn drop_opposites(candidates: &mut Vec<Candidate>) {
    let all = candidates.clone();
    candidates.retain(|it| {
        let mut opposites = all
            .iter()
            .filter(|other| other.path == it.path && other.formula.contradicts(&it.formula));
        opposites.all(|other| other.breakers.len() > it.breakers.len())
    });
}

/// The structs that nothing builds, and whose counter would equal two different counts of one
/// collection. Together those only say that it is empty.
fn only_ever_empty(candidates: &[Candidate], writes: &BTreeMap<Name, Writes>) -> BTreeSet<Name> {
    let counts = || {
        candidates
            .iter()
            .filter(|it| it.formula.is_specific() && writes[&it.path].builders.is_empty())
    };
    let has_rival = |it: &&Candidate| {
        counts().any(|other| {
            other.path == it.path
                && other.formula != it.formula
                && other.formula.fields() == it.formula.fields()
        })
    };
    counts()
        .filter(has_rival)
        .map(|it| it.path.clone())
        .collect()
}

/// An invariant on an iterator can cost its collection a proof. The collection's says more.
fn proved_together(search: &mut Search, mut all: Vec<Candidate>) -> Vec<Candidate> {
    let tight = |all: &[Candidate]| -> Vec<Name> {
        let tight = all.iter().filter(|it| it.formula.is_tight());
        tight.map(|it| it.path.clone()).collect()
    };
    let (wanted, mut fewer) = (tight(&all), all.clone());
    fewer.retain(|it| wanted.contains(&it.path));
    let has_others = fewer.len() < all.len();
    search.settle(&mut all, Purpose::Sift, &|_, _| false);
    if has_others && tight(&all).len() < wanted.len() {
        search.settle(&mut fewer, Purpose::Sift, &|_, _| false);
        if tight(&fewer).len() > tight(&all).len() {
            return fewer;
        }
    }
    all
}

/// Leaves out what says little, unless the rest of a struct's candidates then fail.
fn shortened(search: &mut Search, proved: &[Candidate]) -> Vec<Candidate> {
    let whole = trimmed(search, proved);
    let mut short = whole.clone();
    short.retain(|it| !matches!(it.formula, formula::Formula::Positive(_)));
    if short.len() == proved.len() {
        return short;
    }
    let count = |all: &[Candidate], path: &Name| all.iter().filter(|it| it.path == *path).count();
    let tried = short.clone();
    search.settle(&mut short, Purpose::Sift, &|_, _| false);
    let is_enough = |path: &Name| count(&short, path) == count(&tried, path);
    if tried.iter().all(|it| is_enough(&it.path)) {
        return short;
    }
    let mut mixed = whole;
    mixed.retain(|it| {
        !is_enough(&it.path)
            || short
                .iter()
                .any(|kept| kept.clause.section == it.clause.section)
    });
    search.settle(&mut mixed, Purpose::Sift, &|_, _| false);
    mixed
}

fn trimmed(search: &mut Search, candidates: &[Candidate]) -> Vec<Candidate> {
    search.annotate(candidates);
    let context = Context::new(search.program, &search.settings);
    let of_struct = |all: &[Candidate]| {
        let adt = context.program.adt(&all[0].path);
        adt.map_or_else(Vec::new, |adt| trim::without_implied(&context, adt, all))
    };
    candidates
        .chunk_by(|a, b| a.path == b.path)
        .flat_map(of_struct)
        .collect()
}

fn invariants(candidates: &[Candidate], writes: &Writes) -> Invariants {
    let writers = candidates.iter().flat_map(|it| writes.writers(&it.formula));
    Invariants {
        path: candidates[0].path.clone(),
        clauses: candidates.iter().map(|it| it.clause.text.clone()).collect(),
        functions: writers
            .chain(writes.builders.iter().copied())
            .collect::<BTreeSet<FunctionId>>()
            .len(),
    }
}
