//! What the text of a formula mentions, as its MIR shows.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use typestate_index::{FunctionId, Program, Resolution};
use typestate_mir::{
    BlockId, Body, Constant, Name, Operand, Owner, Rvalue, TerminatorKind, TyKind, Variable,
};

use super::{places, selection};
use crate::types::Types;
use crate::types::family;

#[derive(Clone, Default)]
pub struct Mentions {
    /// The variables that it reads, and the fields, also those read by functions that it calls.
    pub names: BTreeSet<Name>,
    /// The functions of the macros' own module that it calls, such as `keys_where`.
    support: BTreeSet<Name>,
    /// Whether it looks at the values of a map, or at the items of a sequence one by one.
    pub reads_items: bool,
}

impl Mentions {
    /// Those of the formula with this section, in the body of `host`.
    pub fn of(program: &Program, types: &Types, host: FunctionId, section: u64) -> Mentions {
        let mut mentions = Mentions::default();
        let Some(text) = section_body(program, host, section) else {
            return mentions;
        };
        let is_read = |variable: &&Variable| {
            places::read_places(&text).any(|place| {
                place.local == variable.place.local
                    && place.projection.starts_with(&variable.place.projection)
            })
        };
        mentions.names.extend(
            text.variables
                .iter()
                .filter(is_read)
                .map(|variable| variable.name.clone()),
        );

        let mut seen = FxHashSet::from_iter([host]);
        let mut pending = vec![Arc::new(text)];
        while let Some(body) = pending.pop() {
            mentions.add(types, &body);
            let unseen = callees(program, &body)
                .filter(|callee| seen.len() < CALLEES && seen.insert(*callee));
            pending.extend(unseen.filter_map(|callee| program.body(callee).ok()));
        }
        mentions
    }

    pub fn calls(&self, support: &str) -> bool {
        self.support.contains(support)
    }

    fn add(&mut self, types: &Types, body: &Body) {
        for (path, index) in places::read_places(body).flat_map(|place| places::fields(body, place))
        {
            let layout = types.layout(&family::named(&path, Vec::new()));
            let variants = layout.iter().flat_map(|layout| &layout.variants);
            self.names
                .extend(variants.filter_map(|variant| Some(variant.fields.get(index)?.0.clone())));
        }
        for callee in places::terminators(body).filter_map(places::called) {
            self.reads_items |= matches!(
                &*callee.name,
                "keys_where" | "values" | "iter" | "get" | "index" | "is_sorted"
            );
            let path = match &callee.owner {
                Owner::Module(path) => path,
                Owner::Trait(_, bound) => &bound.path,
                Owner::Type(_) => continue,
            };
            if family::crate_name(path) == "typestate" {
                self.support.insert(callee.name.clone());
            }
        }
    }
}

/// At most this many functions are read. Mentions only choose what is tried and what is shown.
const CALLEES: usize = 32;

/// The body that holds a section, with the blocks of that section alone. Those of an `async fn`
/// are in its future.
fn section_body(program: &Program, host: FunctionId, section: u64) -> Option<Body> {
    let body = program.body(host).ok()?;
    let opens = |kind: &&TerminatorKind| selection::section(kind) == Some(section);
    let Some(opening) = places::terminators(&body).find(opens) else {
        return built_code(program, &body).find_map(|inner| section_body(program, inner, section));
    };
    let test = *opening.successors().first()?;
    let TerminatorKind::Switch {
        targets, otherwise, ..
    } = &body.blocks[test].terminator.kind
    else {
        return None;
    };
    let mut seen: FxHashSet<BlockId> = targets.iter().map(|(_, after)| *after).collect();
    let mut pending = vec![*otherwise];
    let mut blocks = Vec::new();
    while let Some(id) = pending.pop() {
        if seen.insert(id) {
            let block = &body.blocks[id];
            if !ends_section(&block.terminator.kind) {
                pending.extend(block.terminator.kind.successors());
            }
            blocks.push(block.clone());
        }
    }
    Some(Body {
        blocks,
        ..Body::clone(&body)
    })
}

fn ends_section(terminator: &TerminatorKind) -> bool {
    places::called(terminator).is_some_and(|callee| {
        &*callee.name == "value"
            && matches!(&callee.owner, Owner::Module(module) if &**module == "typestate")
    })
}

/// The closures and futures that a body makes.
fn built_code<'b>(program: &'b Program, body: &'b Body) -> impl Iterator<Item = FunctionId> + 'b {
    let built = places::assignments(body)
        .filter(|(_, rvalue)| matches!(rvalue, Rvalue::Aggregate { .. }))
        .map(|(place, _)| body.type_of(place));
    let without_captures = places::operands(body).filter_map(|operand| match operand {
        Operand::Constant(Constant::ZeroSized(ty)) => Some(ty.clone()),
        _ => None,
    });
    built.chain(without_captures).filter_map(|ty| match &*ty {
        TyKind::Closure(key) | TyKind::Coroutine(key) => program.closure(key),
        _ => None,
    })
}

fn callees<'b>(program: &'b Program, body: &'b Body) -> impl Iterator<Item = FunctionId> + 'b {
    let called = places::terminators(body).filter_map(places::called);
    let followed = called.filter_map(|callee| match program.resolve(callee) {
        Resolution::Body(function, _) => Some(function),
        _ => None,
    });
    followed.chain(built_code(program, body))
}
