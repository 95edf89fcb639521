//! What a function may write through its arguments: its inferred frame.
//!
//! The analysis ignores the order of statements. Each local has the set of the callers' places
//! that it may be, or may point to, and a pointer that cannot be followed counts as a write.

mod sources;

pub use sources::gives_no_borrow;

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use typestate_index::{FunctionId, Program, Resolution};
use typestate_mir::{
    Body, Local, Mutability, Name, Operand, Place, Projection, Rvalue, StatementKind,
    TerminatorKind, Ty, TyKind,
};

use self::sources::may_borrow;
use super::contracts::contracts;
use super::places;

/// Longer paths stand for all that lies below their start.
const PATH_LENGTH: usize = 8;

/// Deeper calls may write all that they are given.
const CALL_DEPTH: usize = 24;

#[derive(Debug, Default)]
pub struct Effects {
    pub writes: BTreeSet<(Target, Write)>,
    /// Those of the writes that closures and futures make, which may be run after it returns.
    pub later: BTreeSet<(Target, Write)>,
    /// What it may store, in its caller's locals among other places.
    pub escaped: BTreeSet<Alias>,
    /// Whether it or a callee has a cell that can hold a `&mut`.
    pub uses_cells: bool,
    /// What it may make a raw pointer to.
    pub exposes: BTreeSet<Alias>,
    /// What the result may be or point to.
    pub returns: BTreeSet<Alias>,
    /// Whether a reference that it returns is certainly one of those.
    pub returns_only_aliases: bool,
}

/// A place that is reached from an argument.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Target {
    pub argument: usize,
    pub path: Vec<Access>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    Deref,
    Field(usize),
    Variant(Name),
    /// A reference to the place so far. It can only come last.
    Address,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Write {
    /// The place, and all that it borrows.
    Whole,
    /// Only what the value at the place borrows.
    Borrowed,
    /// As `Borrowed`, but the tracked states stay.
    BorrowedFields,
    /// The tracked states of the value that the place borrows.
    States,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Alias {
    pub target: Target,
    /// Whether the value is the target's address rather than its content.
    pub is_address: bool,
    /// Otherwise the value merely holds something that lies at or below the target.
    pub is_exact: bool,
}

/// Remembers each function's effects. In a cycle they depend on where the cycle was entered, so
/// one table serves one check and no other.
pub struct EffectTable<'a> {
    program: &'a Program,
    known: FxHashMap<FunctionId, Option<Rc<Effects>>>,
    depth: usize,
}

type Aliases = BTreeSet<Alias>;

struct Analysis<'t, 'a> {
    table: &'t mut EffectTable<'a>,
    function: FunctionId,
    body: &'t Body,
    aliases: Vec<Aliases>,
    /// What has gone where it is not followed.
    escaped: Aliases,
    uses_cells: bool,
    exposes: Aliases,
    writes: BTreeSet<(Target, Write)>,
    later: BTreeSet<(Target, Write)>,
    has_grown: bool,
}

impl<'a> EffectTable<'a> {
    pub fn new(program: &'a Program) -> EffectTable<'a> {
        EffectTable {
            program,
            known: FxHashMap::default(),
            depth: 0,
        }
    }

    /// The effects of a function's body. Absent if they could be anything.
    pub fn of(&mut self, function: FunctionId) -> Option<Rc<Effects>> {
        if let Some(known) = self.known.get(&function) {
            return known.clone();
        }
        let body = self
            .program
            .body(function)
            .ok()
            .filter(|_| self.depth < CALL_DEPTH)?;
        self.known.insert(function, None);
        self.depth += 1;
        let effects: Option<Rc<Effects>> =
            if self.program.function(function).contract.trusted.is_some() {
                Some(Rc::new(Effects::of_trusted(
                    &body,
                    &self.program.function(function).contract,
                )))
            } else {
                Analysis::run(self, function, &body).map(Rc::new)
            };
        self.depth -= 1;
        self.known.insert(function, effects.clone());
        effects
    }
}

impl Effects {
    fn of_trusted(body: &Body, contract: &typestate_index::Contract) -> Effects {
        let write = |target: &Target| match contract.restated.contains(&target.argument) {
            true => Write::Borrowed,
            false => Write::BorrowedFields,
        };
        let arguments = (0..body.arg_count).map(|argument| Target {
            argument,
            path: Vec::new(),
        });
        let may_return_them: bool = may_borrow(&body.locals[0].ty);
        let loose = |target| Alias {
            target,
            is_address: false,
            is_exact: false,
        };
        let given: Aliases = arguments.clone().map(loose).collect();
        Effects {
            writes: arguments
                .clone()
                .map(|target| (target.clone(), write(&target)))
                .collect(),
            later: BTreeSet::new(),
            exposes: BTreeSet::new(),
            returns: given.iter().filter(|_| may_return_them).cloned().collect(),
            escaped: given,
            uses_cells: false,
            returns_only_aliases: false,
        }
    }
}

impl Effects {
    /// Whether a pointer on the way to what an alias stands for may have been replaced.
    pub fn redirect(&self, alias: &Alias) -> bool {
        self.writes.iter().any(|(target, write)| {
            let rest = alias.target.path.strip_prefix(&target.path[..]);
            let pointers = rest.map_or(0, |rest| {
                let followed = rest.iter().filter(|it| **it == Access::Deref).count();
                followed + usize::from(!alias.is_address)
            });
            target.argument == alias.target.argument
                && pointers > usize::from(*write != Write::Whole)
        })
    }
}

impl Alias {
    /// The same for a part of the value.
    fn project(mut self, access: Option<Access>) -> Alias {
        match access {
            _ if !self.is_exact => {}
            Some(Access::Deref) if self.is_address => self.is_address = false,
            Some(access) if !self.is_address && self.target.path.len() < PATH_LENGTH => {
                self.target.path.push(access)
            }
            _ => (self.is_address, self.is_exact) = (true, false),
        }
        self
    }

    fn address(mut self) -> Alias {
        self.is_exact &= !self.is_address;
        self.is_address |= self.is_exact;
        self
    }

    fn loosely(self) -> Alias {
        Alias {
            is_exact: false,
            ..self
        }
    }

    /// The write that stands for this one at the place that the value is the content of.
    fn write(self, write: Write) -> (Target, Write) {
        match (self.is_address, self.is_exact, write) {
            (false, true, _) => (self.target, write),
            (false, false, _) => (self.target, Write::Borrowed),
            (true, true, Write::States | Write::BorrowedFields) => (
                Target {
                    path: [self.target.path, vec![Access::Address]].concat(),
                    ..self.target
                },
                write,
            ),
            (true, ..) => (self.target, Write::Whole),
        }
    }
}

impl Analysis<'_, '_> {
    fn run(table: &mut EffectTable, function: FunctionId, body: &Body) -> Option<Effects> {
        let mut aliases: Vec<Aliases> = vec![Aliases::new(); body.locals.len()];
        for argument in
            (0..body.arg_count).filter(|argument| may_borrow(&body.locals[argument + 1].ty))
        {
            let target: Target = Target {
                argument,
                path: Vec::new(),
            };
            aliases[argument + 1].insert(Alias {
                target,
                is_address: false,
                is_exact: true,
            });
        }
        let mut analysis: Analysis = Analysis {
            table,
            function,
            body,
            escaped: Aliases::new(),
            uses_cells: sources::has_cell(body),
            exposes: Aliases::new(),
            aliases,
            writes: BTreeSet::new(),
            later: BTreeSet::new(),
            has_grown: true,
        };
        while std::mem::take(&mut analysis.has_grown) {
            for block in &body.blocks {
                for statement in &block.statements {
                    match &statement.kind {
                        StatementKind::Assign(place, rvalue) => {
                            analysis.assignment(place, rvalue)?
                        }
                        StatementKind::StorageDead(_) => {}
                        StatementKind::Unsupported(_) => return None,
                    }
                }
                analysis.terminator(&block.terminator.kind)?;
            }
        }
        let is_redirected: bool = analysis.uses_cells || sources::redirects(body);
        let returns_only_aliases: bool = !is_redirected && !sources::has_other_sources(body);
        if is_redirected {
            analysis.hold(0, analysis.escaped.clone());
        }
        Some(Effects {
            writes: analysis.writes,
            later: analysis.later,
            escaped: analysis.escaped,
            uses_cells: analysis.uses_cells,
            exposes: analysis.exposes,
            returns: analysis.aliases.swap_remove(0),
            returns_only_aliases,
        })
    }

    fn assignment(&mut self, place: &Place, rvalue: &Rvalue) -> Option<()> {
        let held: Aliases = match rvalue {
            Rvalue::Use(operand) => self.operand(operand),
            Rvalue::Ref(Mutability::Mutable, source) => {
                self.place(source).into_iter().map(Alias::address).collect()
            }
            Rvalue::RawPtr(_, source) => {
                self.escape(self.place(source).into_iter().map(Alias::address).collect())
            }
            Rvalue::Cast(_, operand, _) | Rvalue::Repeat(operand) => self
                .operand(operand)
                .into_iter()
                .map(Alias::loosely)
                .collect(),
            Rvalue::Aggregate { fields, .. } => self.aggregate(place, fields),
            Rvalue::Unsupported(_) | Rvalue::UnreadClosure => return None,
            _ => Aliases::new(),
        };
        self.assign(place, held);
        Some(())
    }

    fn aggregate(&mut self, place: &Place, fields: &[Operand]) -> Aliases {
        let is_reference = |field: &Operand| {
            places::operand_place(field)
                .is_none_or(|place| matches!(*self.body.type_of(place), TyKind::Ref(..)))
        };
        // Dropping any other capture may run code.
        let owned: Aliases = fields
            .iter()
            .filter(|field| !is_reference(field))
            .flat_map(|field| self.operand(field))
            .collect();
        let fields: Vec<Aliases> = fields.iter().map(|field| self.operand(field)).collect();
        let all: Aliases = fields
            .iter()
            .flatten()
            .cloned()
            .map(Alias::loosely)
            .collect();
        let ty: Ty = self.body.type_of(place);
        let (TyKind::Closure(key) | TyKind::Coroutine(key)) = &*ty else {
            return all;
        };
        let function: Option<FunctionId> =
            self.table.program.closure(key).filter(|_| !all.is_empty());
        let Some(effects) = function.and_then(|function| self.table.of(function)) else {
            return self.escape(all);
        };
        self.uses_cells |= effects.uses_cells;
        if effects.escaped.iter().any(|it| it.target.argument == 0) {
            self.escaped.extend(all.iter().cloned());
        }
        // Whoever runs it, its captures are only used as its body uses them.
        let returned = effects
            .returns
            .iter()
            .map(|alias| alias.clone().loosely().write(Write::Whole));
        for (target, write) in effects
            .writes
            .iter()
            .cloned()
            .chain(returned)
            .filter(|(target, _)| target.argument == 0)
        {
            match target
                .path
                .strip_prefix(&[Access::Deref])
                .unwrap_or(&target.path)
            {
                [Access::Field(index), rest @ ..] if *index < fields.len() => {
                    self.write_later(follow(&fields[*index], rest), write)
                }
                _ => return self.escape(all),
            }
        }
        self.write_later(owned.clone(), Write::Borrowed);
        self.escape(owned);
        if effects.returns.is_empty() {
            Aliases::new()
        } else {
            all
        }
    }

    fn terminator(&mut self, terminator: &TerminatorKind) -> Option<()> {
        match terminator {
            TerminatorKind::Unsupported(_) => return None,
            TerminatorKind::Drop { place, .. }
                if place.local != 1
                    || !matches!(
                        *self.body.type_of(place),
                        TyKind::Coroutine(_) | TyKind::Closure(_)
                    ) =>
            {
                self.write(self.place(place), Write::Borrowed);
            }
            TerminatorKind::Call {
                function,
                args,
                destination,
                ..
            } => {
                let args: Vec<Aliases> = args.iter().map(|arg| self.operand(arg)).collect();
                let all: Aliases = args
                    .iter()
                    .flatten()
                    .cloned()
                    .chain(self.operand(function))
                    .collect();
                let known: Option<Aliases> = if all.is_empty() {
                    None
                } else {
                    self.call(terminator, &args)
                };
                let held: Aliases = known.unwrap_or_else(|| self.escape(all));
                self.assign(destination, held);
            }
            _ => {}
        }
        Some(())
    }

    fn call(&mut self, terminator: &TerminatorKind, args: &[Aliases]) -> Option<Aliases> {
        let program: &Program = self.table.program;
        let Resolution::Body(callee, _) = program.resolve(places::called(terminator)?) else {
            return None;
        };
        let so_far = || {
            Rc::new(Effects {
                writes: self.writes.clone(),
                later: self.later.clone(),
                escaped: self.escaped.clone(),
                uses_cells: self.uses_cells,
                exposes: self.exposes.clone(),
                returns: self.aliases[0].clone(),
                returns_only_aliases: false,
            })
        };
        let effects: Rc<Effects> = if callee == self.function {
            so_far()
        } else {
            self.table.of(callee)?
        };
        let at = |target: &Target| {
            args.get(target.argument)
                .map(|arg| follow(arg, &target.path))
                .unwrap_or_default()
        };
        for (target, write) in &effects.writes {
            self.write(at(target), *write);
        }
        self.uses_cells |= effects.uses_cells;
        for alias in &effects.escaped {
            let stored = at(&alias.target).into_iter();
            let stored = stored.map(|it| if alias.is_address { it.address() } else { it });
            self.escaped.extend(stored.map(Alias::loosely));
        }
        for alias in &effects.exposes {
            self.exposes
                .extend(at(&alias.target).into_iter().map(Alias::loosely));
        }
        for (target, write) in &effects.later {
            self.write_later(at(target), *write);
        }
        if contracts(program, callee).any(|contract| {
            contract
                .transitions
                .iter()
                .any(|transition| transition.from.is_some())
        }) {
            self.write(args.first()?.clone(), Write::States);
        }
        let returned = effects.returns.iter().flat_map(|alias| {
            at(&alias.target).into_iter().map(|found| {
                let found: Alias = if alias.is_address {
                    found.address()
                } else {
                    found
                };
                if alias.is_exact {
                    found
                } else {
                    found.loosely()
                }
            })
        });
        Some(returned.collect())
    }

    fn assign(&mut self, place: &Place, held: Aliases) {
        if matches!(*self.body.type_of(place), TyKind::RawPtr(..)) {
            self.exposes.extend(held.iter().cloned());
        }
        if place.projection.contains(&Projection::Deref) {
            self.write(self.place(place), Write::Whole);
            self.escape(held);
        } else if place.projection.is_empty() {
            self.hold(place.local, held);
        } else {
            self.hold(place.local, held.into_iter().map(Alias::loosely).collect());
        }
    }

    fn hold(&mut self, local: Local, held: Aliases) {
        if may_borrow(&self.body.locals[local].ty) {
            for alias in held {
                // A cursor that walks down a tree would give every path.
                let is_crowded: bool = self.aliases[local].len() > 16;
                let root: Target = Target {
                    argument: alias.target.argument,
                    path: Vec::new(),
                };
                let alias: Alias = if is_crowded {
                    Alias {
                        target: root,
                        is_address: false,
                        is_exact: false,
                    }
                } else {
                    alias
                };
                self.has_grown |= self.aliases[local].insert(alias);
            }
        }
    }

    /// Counts all that a value borrows as written, and returns what something made from it may hold.
    fn escape(&mut self, held: Aliases) -> Aliases {
        self.write(held.clone(), Write::Borrowed);
        self.escaped
            .extend(held.iter().cloned().map(Alias::loosely));
        held.into_iter().map(Alias::loosely).collect()
    }

    fn write(&mut self, at: Aliases, write: Write) {
        for alias in at {
            self.has_grown |= self.writes.insert(alias.write(write));
        }
    }

    fn write_later(&mut self, at: Aliases, write: Write) {
        for alias in at.iter().cloned() {
            self.has_grown |= self.later.insert(alias.write(write));
        }
        self.write(at, write);
    }

    fn operand(&self, operand: &Operand) -> Aliases {
        let place =
            places::operand_place(operand).filter(|place| may_borrow(&self.body.type_of(place)));
        place.map(|place| self.place(place)).unwrap_or_default()
    }

    fn place(&self, place: &Place) -> Aliases {
        let project = |alias: Alias, projection: &Projection| match projection {
            Projection::Deref => alias.project(Some(Access::Deref)),
            Projection::Field(index, _) => alias.project(Some(Access::Field(*index))),
            Projection::Downcast(name) => alias.project(Some(Access::Variant(name.clone()))),
            Projection::Cast(_) => alias,
            _ => alias.project(None),
        };
        self.aliases[place.local]
            .iter()
            .map(|alias| place.projection.iter().fold(alias.clone(), project))
            .collect()
    }
}

fn follow(aliases: &Aliases, path: &[Access]) -> Aliases {
    let step = |alias: Alias, access: &Access| match access {
        Access::Address => alias.address(),
        _ => alias.project(Some(access.clone())),
    };
    aliases
        .iter()
        .map(|alias| path.iter().fold(alias.clone(), step))
        .collect()
}
