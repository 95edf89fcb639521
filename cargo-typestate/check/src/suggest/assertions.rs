//! The comparisons of a field with a constant that a crate asserts.

use std::collections::BTreeMap;

use typestate_index::{Program, Resolution};
use typestate_mir::{
    BinaryOp, Body, Constant, Name, Operand, Place, Rvalue, TerminatorKind, UnaryOp,
};

use crate::analysis::flow::Flow;
use crate::analysis::places::{self, definition};

/// By the paths of the structs.
pub type Assertions = BTreeMap<Name, Vec<Asserted>>;

#[derive(PartialEq, Eq)]
pub struct Asserted {
    pub field: usize,
    pub measure: Measure,
    pub op: BinaryOp,
    pub constant: u128,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    Value,
    Length,
}

pub fn of(program: &Program) -> Assertions {
    let mut all = Assertions::new();
    let users = program.mentioning(&["panicking"]).into_iter();
    for body in users.filter_map(|id| program.body(id).ok()) {
        for (path, asserted) in in_body(program, &body) {
            let known = all.entry(path).or_default();
            if !known.contains(&asserted) {
                known.push(asserted);
            }
        }
    }
    all
}

/// An assertion is a branch of which one side always panics.
fn in_body(program: &Program, body: &Body) -> Vec<(Name, Asserted)> {
    let Some(flow) = Flow::of(body) else {
        return Vec::new();
    };
    let asserted = |terminator: &TerminatorKind| {
        let TerminatorKind::Switch {
            value,
            targets,
            otherwise,
        } = terminator
        else {
            return None;
        };
        match (&targets[..], flow.always_panics[*otherwise]) {
            ([(0, if_false)], false) if flow.always_panics[*if_false] => {
                condition(program, body, value, true)
            }
            ([(0, if_false)], true) if !flow.always_panics[*if_false] => {
                condition(program, body, value, false)
            }
            _ => None,
        }
    };
    places::terminators(body).filter_map(asserted).collect()
}

/// What it says of a field that a condition has this value.
fn condition(
    program: &Program,
    body: &Body,
    operand: &Operand,
    holds: bool,
) -> Option<(Name, Asserted)> {
    let place = places::operand_place(operand)?;
    let ((path, field), measure, op, constant) = match definition(body, place) {
        Some(Rvalue::Unary(UnaryOp::Not, inner)) => return condition(program, body, inner, !holds),
        Some(Rvalue::Binary(op, left, right)) => {
            let (field, measure) = measured(body, left)?;
            (field, measure, *op, constant(program, right)?)
        }
        _ => (
            receiver(body, place, "is_empty")?,
            Measure::Length,
            BinaryOp::Eq,
            0,
        ),
    };
    let opposites = [
        (BinaryOp::Lt, BinaryOp::Ge),
        (BinaryOp::Le, BinaryOp::Gt),
        (BinaryOp::Eq, BinaryOp::Ne),
    ];
    let op = opposites
        .into_iter()
        .flat_map(|(a, b)| [(a, b), (b, a)])
        .find(|(it, _)| *it == op);
    let op = op.map(|(op, opposite)| if holds { op } else { opposite })?;
    Some((
        path,
        Asserted {
            field,
            measure,
            op,
            constant,
        },
    ))
}

fn measured(body: &Body, operand: &Operand) -> Option<((Name, usize), Measure)> {
    let place = places::operand_place(operand)?;
    let place = match definition(body, place) {
        Some(Rvalue::Use(copied)) => places::operand_place(copied)?,
        _ => place,
    };
    match places::fields(body, place).pop() {
        Some(field) => Some((field, Measure::Value)),
        None => Some((receiver(body, place, "len")?, Measure::Length)),
    }
}

/// The field that a method of this name was called on, to give this result.
fn receiver(body: &Body, result: &Place, method: &str) -> Option<(Name, usize)> {
    let borrow = places::terminators(body).find_map(|terminator| match terminator {
        TerminatorKind::Call {
            args, destination, ..
        } if destination == result => {
            places::called(terminator).filter(|callee| &*callee.name == method)?;
            places::operand_place(args.first()?)
        }
        _ => None,
    })?;
    match definition(body, borrow)? {
        Rvalue::Ref(_, field) => places::fields(body, field).pop(),
        _ => None,
    }
}

/// A literal, or a named constant that is one.
fn constant(program: &Program, operand: &Operand) -> Option<u128> {
    let literal = |operand: &Operand| match operand {
        Operand::Constant(Constant::Int {
            negative: false,
            magnitude,
            ..
        }) => Some(*magnitude),
        _ => None,
    };
    let Operand::Constant(Constant::Item(item)) = operand else {
        return literal(operand);
    };
    let Resolution::Body(initialiser, _) = program.resolve(item) else {
        return None;
    };
    let body = program.body(initialiser).ok()?;
    match definition(
        &body,
        &Place {
            local: 0,
            projection: Vec::new(),
        },
    )? {
        Rvalue::Use(value) => literal(value),
        _ => None,
    }
}
