//! Which functions build a struct, and which of its fields each writes.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use typestate_index::{FunctionId, Program};
use typestate_mir::{BinaryOp, Body, Constant, Name, Operand, Rvalue};

use super::formula::{Amount, Field, Formula, Reading, Test};
use crate::analysis::places;
use crate::analysis::selection::outermost;
use crate::types::family::{self, last_segment};

#[derive(Default)]
pub struct Writes {
    pub builders: BTreeSet<FunctionId>,
    fields: BTreeMap<FunctionId, BTreeSet<usize>>,
    /// Those that set a field to a constant, as `clear` does.
    resetting: BTreeSet<(FunctionId, usize)>,
    /// The fields that something is added to or subtracted from.
    stepped: BTreeSet<usize>,
    /// The fields that a function writes which adds or subtracts more than a constant, or sums.
    weighed: BTreeSet<usize>,
    /// The fields that a function which subtracts writes.
    lowered: BTreeSet<usize>,
    /// Whether one of them tells stored odd numbers from even ones.
    tests_parity: bool,
}

/// By the paths of these structs.
pub fn writes(program: &Program, paths: &BTreeSet<Name>) -> BTreeMap<Name, Writes> {
    let mut all: BTreeMap<Name, Writes> = paths
        .iter()
        .map(|path| (path.clone(), Writes::default()))
        .collect();
    let names: Vec<&str> = paths.iter().map(|path| last_segment(path)).collect();
    let users = program.mentioning(&names);
    let bodies: Vec<_> = users
        .par_iter()
        .filter_map(|id| Some((outermost(program, *id), program.body(*id).ok()?)))
        .collect();
    for (function, body) in bodies {
        note(&mut all, function, &body);
    }
    all
}

fn note(all: &mut BTreeMap<Name, Writes>, function: FunctionId, body: &Body) {
    let is_difference = |(_, rvalue): (_, &Rvalue)| {
        matches!(
            rvalue,
            Rvalue::Binary(BinaryOp::Sub, ..) | Rvalue::Checked(BinaryOp::Sub, ..)
        )
    };
    let mut calls = places::terminators(body).filter_map(places::called);
    let subtracts =
        places::assignments(body).any(is_difference) || calls.any(|it| it.name.ends_with("_sub"));
    let is_stored = |operand: &Operand| {
        let copied = places::operand_place(operand).and_then(|it| places::definition(body, it));
        matches!(copied, Some(Rvalue::Use(Operand::Copy(place))) if !place.projection.is_empty())
    };
    let tests_parity = places::assignments(body).any(|(_, rvalue)| match rvalue {
        Rvalue::Binary(op, number, Operand::Constant(Constant::Int { magnitude, .. })) => {
            matches!((op, magnitude), (BinaryOp::Rem, 2) | (BinaryOp::BitAnd, 1))
                && is_stored(number)
        }
        _ => false,
    });
    let is_weighing = |(_, rvalue): (_, &Rvalue)| {
        matches!(rvalue, Rvalue::Binary(BinaryOp::Add | BinaryOp::Sub, _, step) | Rvalue::Checked(BinaryOp::Add | BinaryOp::Sub, _, step)
            if !matches!(step, Operand::Constant(_)))
    };
    let mut names = places::terminators(body)
        .filter_map(places::called)
        .map(|it| &*it.name);
    let weighs = places::assignments(body).any(is_weighing)
        || names.any(|name| {
            name == "sum"
                || name.contains("_add")
                || name.contains("_sub")
                || name.ends_with("_assign")
        });
    for (path, index) in places::written_places(body).flat_map(|place| places::fields(body, place))
    {
        if let Some(writes) = all.get_mut(&path) {
            writes.fields.entry(function).or_default().insert(index);
            writes.tests_parity |= tests_parity;
            writes.weighed.extend(weighs.then_some(index));
            writes.lowered.extend(subtracts.then_some(index));
        }
    }
    for (place, rvalue) in places::assignments(body) {
        if let Rvalue::Checked(BinaryOp::Add | BinaryOp::Sub, Operand::Copy(read), _) = rvalue
            && let Some((path, index)) = places::fields(body, read).pop()
            && let Some(writes) = all.get_mut(&path)
        {
            writes.stepped.insert(index);
        }
        match (rvalue, places::fields(body, place).pop()) {
            (Rvalue::Aggregate { .. }, _) => {
                let built =
                    family::path_of(&body.type_of(place)).and_then(|path| all.get_mut(path));
                built
                    .into_iter()
                    .for_each(|writes| _ = writes.builders.insert(function));
            }
            (Rvalue::Use(Operand::Constant(_)), Some((path, index))) => {
                all.get_mut(&path)
                    .into_iter()
                    .for_each(|writes| _ = writes.resetting.insert((function, index)));
            }
            _ => {}
        }
    }
}

impl Writes {
    /// Whether the formula could be false for all that is written. If not, it says little.
    pub fn is_at_stake(&self, formula: &Formula) -> bool {
        let is_written = |field: &&Field| self.fields.values().any(|it| it.contains(&field.index));
        let fields = formula.fields();
        match formula {
            Formula::Equal(
                _,
                Amount::Count(
                    _,
                    Reading {
                        what: Test::Parity(_),
                        ..
                    },
                ),
            ) if !self.tests_parity => false,
            Formula::Equal(Amount::Number(total), Amount::Total(..))
                if !self.weighed.contains(&total.index) =>
            {
                false
            }
            Formula::Positive(_) => !is_written(&fields[0]),
            Formula::Asserted(..) => true,
            Formula::AtMost(lower, _) => lower.fields().iter().all(is_written),
            Formula::Subset(..) | Formula::Fresh(..) => is_written(&fields[0]),
            _ => fields.iter().all(is_written),
        }
    }

    /// Whether the formula's number, if it has one, is counted up or down. An index is only assigned.
    pub fn counts(&self, formula: &Formula) -> bool {
        !matches!(formula, Formula::Equal(Amount::Number(it), _) if !self.stepped.contains(&it.index))
    }

    /// Whether the formula's counter only ever grows, as one of ids or of all that ever came does.
    pub fn only_grows(&self, formula: &Formula) -> bool {
        let Formula::Equal(Amount::Number(counter), _) = formula else {
            return false;
        };
        !self.lowered.contains(&counter.index)
            && self
                .resetting
                .iter()
                .all(|(_, field)| *field != counter.index)
    }

    /// The functions that write one of the formula's fields.
    pub fn writers(&self, formula: &Formula) -> impl Iterator<Item = FunctionId> {
        self.writing(formula, 1)
    }

    /// The functions that write several of the formula's fields, and so work to keep it.
    pub fn keepers(&self, formula: &Formula) -> impl Iterator<Item = FunctionId> {
        self.writing(formula, 2)
            .filter(|id| !self.builders.contains(id))
    }

    /// Whether the function keeps the formula only as it would keep any: by starting afresh.
    pub fn resets(&self, function: FunctionId, formula: &Formula) -> bool {
        let is_flag = matches!(formula, Formula::Mirrors(..));
        !is_flag
            && formula
                .fields()
                .iter()
                .any(|field| self.resetting.contains(&(function, field.index)))
    }

    fn writing(&self, formula: &Formula, least: usize) -> impl Iterator<Item = FunctionId> {
        let read: BTreeSet<usize> = formula.fields().iter().map(|field| field.index).collect();
        let writing = self
            .fields
            .iter()
            .filter(move |(_, written)| written.intersection(&read).count() >= least);
        writing.map(|(id, _)| *id)
    }
}
