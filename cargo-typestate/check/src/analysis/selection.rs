//! Which functions need to be executed, and which of them are helpers.
//!
//! A function that builds no annotated value, writes no field that an invariant reads and calls
//! nothing with a precondition cannot break anything, whatever else it does.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use typestate_index::{
    Adt, AdtKind, Contract, Function, FunctionId, FunctionKind, Program, Resolution,
};
use typestate_mir::{
    Body, Callee, CastKind, Constant, Name, Operand, Owner, Rvalue, TerminatorKind, Ty,
};

use super::callers::{Uses, uses};
use super::cells::Cells;
use super::contracts::{contracts, has_contract, has_precondition};
use super::{places, reads};
use crate::types::Types;
use crate::types::family::{self, last_segment};

#[derive(Default)]
pub struct Selection {
    /// The functions that are checked on their own.
    pub roots: BTreeSet<FunctionId>,
    /// The functions that are checked as part of their callers.
    pub helpers: BTreeSet<FunctionId>,
    /// The functions that have failed on their own, and are judged at their callers instead.
    pub demoted: BTreeSet<FunctionId>,
    /// The methods with a transition, by the path of their type.
    pub transitions: BTreeMap<Name, Vec<FunctionId>>,
    /// Whether any type has `drop_in`.
    pub has_drop_in: bool,
    /// Whether any formula depends on the identity of a value: through an opaque set, or a
    /// function of which only the contract is known.
    pub has_uninterpreted: bool,
}

struct Selector<'a> {
    program: &'a Program,
    types: &'a Types<'a>,
    cells: &'a Cells<'a>,
    guarded_fields: FxHashSet<(Name, usize)>,
}

/// The function that holds a closure or a coroutine, or else the function itself.
pub fn outermost(program: &Program, id: FunctionId) -> FunctionId {
    match program.function(id).kind {
        FunctionKind::Closure { parent } | FunctionKind::Coroutine { parent } => {
            outermost(program, parent)
        }
        _ => id,
    }
}

/// The functions that a call may run or be bound by.
pub fn targets(program: &Program, callee: &Callee) -> Vec<FunctionId> {
    match program.resolve(callee) {
        Resolution::Body(id, _) | Resolution::Virtual(id, _) => vec![id],
        Resolution::Ambiguous(ids) => ids,
        Resolution::External => Vec::new(),
    }
}

/// The type that a tuple struct or a tuple variant builds, if this names one.
pub fn constructed(program: &Program, callee: &Callee) -> Option<Ty> {
    let is_variant = |path: &str| {
        program.adt(path).is_some_and(|adt| {
            adt.kind == AdtKind::Enum
                && adt
                    .variants
                    .iter()
                    .any(|variant| variant.name == callee.name)
        })
    };
    let is_tuple_struct = |adt: &&Adt| {
        adt.kind == AdtKind::Struct
            && adt.variants[0]
                .fields
                .first()
                .is_some_and(|field| &*field.name == "0")
    };
    match &callee.owner {
        Owner::Type(ty) if is_variant(family::path_of(ty)?) => Some(ty.clone()),
        Owner::Module(path) if is_variant(path) => Some(family::named(path, callee.args.clone())),
        Owner::Module(module) => program
            .adt(&format!("{module}::{}", callee.name))
            .filter(is_tuple_struct)
            .map(|adt| family::named(&adt.path, callee.args.clone())),
        _ => None,
    }
}

/// The number of the section that a call opens.
pub fn section(terminator: &TerminatorKind) -> Option<u64> {
    let callee: &Callee = places::called(terminator)?;
    let TerminatorKind::Call { args, .. } = terminator else {
        return None;
    };
    match (&callee.owner, &args[..]) {
        (Owner::Module(module), [Operand::Constant(Constant::Int { magnitude, .. })])
            if &**module == "typestate" && &*callee.name == "section" =>
        {
            u64::try_from(*magnitude).ok()
        }
        _ => None,
    }
}

fn has_uninterpreted(program: &Program) -> bool {
    let annotations = program.adts().flat_map(|adt| &adt.annotations);
    let is_hidden = |function: &Function| {
        function.contract.trusted.is_some()
            || function.kind == FunctionKind::TraitMethod { has_body: false }
    };
    annotations
        .flat_map(|it| &it.abstract_sets)
        .any(|set| set.definition.is_none())
        || program
            .functions()
            .map(|id| program.function(id))
            .any(|it| it.contract.pure.is_some() && is_hidden(it))
}

impl Selection {
    pub fn of(program: &Program, types: &Types, cells: &Cells) -> Selection {
        let guarded = program.adts().flat_map(|adt| {
            reads::validity_fields(program, types, adt)
                .into_iter()
                .map(|index| (adt.path.clone(), index))
        });
        let selector: Selector = Selector {
            program,
            types,
            cells,
            guarded_fields: guarded.collect(),
        };
        let mut selection: Selection = Selection::default();
        let mut pending: BTreeSet<FunctionId> = program
            .functions()
            .filter(|id| selector.is_annotated(*id))
            .collect();
        // What its destructor calls may assume the clauses that the destructor cannot.
        let is_emptied = |adt: &&Adt| {
            adt.is_local
                && adt
                    .annotations
                    .iter()
                    .flat_map(|it| &it.invariants)
                    .any(|it| it.is_until_drop)
        };
        pending.extend(
            program
                .adts()
                .filter(is_emptied)
                .filter_map(|adt| adt.destructor),
        );
        // A holder's destructor must give back what it holds, so one that does nothing is at fault.
        let is_holder =
            |adt: &&Adt| adt.is_local && adt.annotations.iter().any(|it| !it.holds.is_empty());
        pending.extend(
            program
                .adts()
                .filter(is_holder)
                .filter_map(|adt| adt.destructor),
        );
        let suspects: Vec<FunctionId> = selector.suspects();
        for id in suspects
            .into_par_iter()
            .filter(|id| selector.can_break(*id))
            .collect::<Vec<FunctionId>>()
        {
            pending.insert(outermost(program, id));
        }
        for id in program
            .functions()
            .filter(|id| !program.function(*id).contract.transitions.is_empty())
        {
            if let Some(path) = program
                .function(id)
                .self_ty
                .as_ref()
                .and_then(family::path_of)
            {
                selection
                    .transitions
                    .entry(path.into())
                    .or_default()
                    .push(id);
            }
        }
        selection.has_drop_in = program.adts().chain(program.specified_types()).any(|adt| {
            types
                .contents(&family::named(&adt.path, Vec::new()))
                .unfinished
        });
        selection.has_uninterpreted = has_uninterpreted(program);
        while !pending.is_empty() {
            pending = selection.add(&selector, pending);
        }
        selection
    }

    /// Sorts functions into roots and helpers. Returns the helpers' callers that are still unsorted.
    fn add(
        &mut self,
        selector: &Selector,
        functions: BTreeSet<FunctionId>,
    ) -> BTreeSet<FunctionId> {
        let (private, others): (Vec<FunctionId>, Vec<FunctionId>) = functions
            .into_iter()
            .partition(|id| selector.may_be_helper(*id));
        for id in others {
            if selector.is_destructor_of_guard(id) {
                &mut self.helpers
            } else {
                &mut self.roots
            }
            .insert(id);
        }
        let mut callers: BTreeSet<FunctionId> = BTreeSet::new();
        for (id, uses) in uses(selector.program, &private) {
            if selector.is_helper(id, &uses) {
                self.helpers.insert(id);
                callers.extend(uses.callers);
            } else {
                self.roots.insert(id);
            }
        }
        callers.retain(|id| !self.roots.contains(id) && !self.helpers.contains(id));
        callers
    }
}

impl Selector<'_> {
    fn is_annotated(&self, id: FunctionId) -> bool {
        let has_promise =
            |contract: &Contract| contract.never_panics.is_some() || contract.pure.is_some();
        self.program.function(id).is_local
            && (has_contract(self.program, id) || contracts(self.program, id).any(has_promise))
    }

    /// The functions that are worth reading. Another crate's items may be printed under any name
    /// that it exports them by, so with those no function can be ruled out by its words.
    fn suspects(&self) -> Vec<FunctionId> {
        let program: &Program = self.program;
        let has_foreign: bool = program.has_specs()
            || program
                .adts()
                .any(|adt| !adt.is_local && adt.annotations.is_some())
            || program
                .functions()
                .map(|id| program.function(id))
                .any(|function| !function.is_local && has_precondition(&function.contract));
        // Nor does `Call<Http>` name the `Reply` that an associated type puts in it.
        let associates = program.associated_types(&family::unknown());
        if has_foreign || associates.iter().any(|(_, ty)| self.needs_its_drop(ty)) {
            program
                .functions()
                .filter(|id| {
                    program.function(*id).is_local
                        && program.function(*id).kind
                            != (FunctionKind::TraitMethod { has_body: false })
                })
                .collect()
        } else {
            program.mentioning(&self.identifiers())
        }
    }

    /// Words of which at least one occurs in each body that can break something.
    fn identifiers(&self) -> Vec<&str> {
        let program: &Program = self.program;
        let types = program.adts().filter(|adt| {
            adt.annotations.is_some() || self.needs_its_drop(&family::named(&adt.path, Vec::new()))
        });
        let functions = program
            .functions()
            .filter(|id| contracts(program, *id).any(has_precondition));
        let words = types
            .map(|adt| last_segment(&adt.path))
            .chain(functions.map(|id| &*program.function(id).name));
        let words: BTreeSet<&str> = words
            .chain(program.assertions().next().map(|_| "section"))
            .collect();
        words.into_iter().collect()
    }

    fn needs_its_drop(&self, ty: &Ty) -> bool {
        self.types.contents(ty).reaches_unfinished || self.types.is_drop_guard(ty)
    }

    fn can_break(&self, id: FunctionId) -> bool {
        let holder: &Function = self.program.function(outermost(self.program, id));
        if !matches!(
            holder.kind,
            FunctionKind::Ordinary | FunctionKind::TraitMethod { .. } | FunctionKind::Constant
        ) {
            return false;
        }
        let Ok(body) = self.program.body(id) else {
            return true;
        };
        let mut written =
            places::written_places(&body).flat_map(|place| places::fields(&body, place));
        let mut sections = places::terminators(&body).filter_map(section);
        let mut used = places::terminators(&body)
            .filter_map(places::called)
            .chain(places::function_values(&body));
        written.any(|field| self.guarded_fields.contains(&field))
            || sections.any(|section| self.program.assertion(section).is_some())
            || used.any(|callee| self.needs_its_calls(callee))
            || body
                .locals
                .iter()
                .any(|local| self.needs_its_drop(&local.ty))
            || self.builds_or_hides(&body)
            || self.cells.are_touched_by(&body)
            || self.uses_guarded_pointer(&body)
            || places::function_values(&body).any(|callee| self.gives_unfinished(callee))
    }

    fn needs_its_calls(&self, callee: &Callee) -> bool {
        constructed(self.program, callee).is_some_and(|ty| self.types.annotations(&ty).is_some())
            || callee
                .args
                .iter()
                .any(|ty| self.types.contents(ty).unfinished)
            || self.may_make_unfinished(callee)
            || callee
                .types()
                .any(|ty| !self.types.unfinished_associates(ty).is_empty())
            || targets(self.program, callee)
                .into_iter()
                .any(|id| contracts(self.program, id).any(has_precondition))
    }

    /// `Mutex::<Door>::default()` makes a value that no local holds.
    fn may_make_unfinished(&self, callee: &Callee) -> bool {
        let is_unfinished = |ty: &Ty| self.types.contents(ty).unfinished;
        callee
            .types()
            .any(|ty| family::has_part(ty, &is_unfinished))
            && crate::types::library::facts(callee)
                .is_some_and(|facts| facts.calls.contains(&"Default"))
    }

    fn gives_unfinished(&self, callee: &Callee) -> bool {
        targets(self.program, callee).into_iter().any(|id| {
            self.program
                .body(id)
                .is_ok_and(|body| self.types.contents(&body.locals[0].ty).unfinished)
        })
    }

    /// Whether the body takes a pointer out of a field that an invariant reads.
    fn uses_guarded_pointer(&self, body: &Body) -> bool {
        places::read_places(body).any(|place| {
            let contents = self.types.contents(&body.type_of(place));
            (contents.borrow || contents.raw_pointer)
                && places::fields(body, place)
                    .iter()
                    .any(|field| self.guarded_fields.contains(field))
        })
    }

    /// Whether the body makes an annotated value, or does something that cannot be followed.
    fn builds_or_hides(&self, body: &Body) -> bool {
        let is_annotated = |ty: &Ty| self.types.annotations(ty).is_some();
        let reaches_annotated = |ty: &Ty| self.types.contents(ty).annotated;
        let is_unsupported = |block: &typestate_mir::Block| {
            let mut statements = block.statements.iter();
            matches!(block.terminator.kind, TerminatorKind::Unsupported(_))
                || statements.any(|statement| {
                    matches!(statement.kind, typestate_mir::StatementKind::Unsupported(_))
                })
        };
        let builds = places::assignments(body).any(|(place, rvalue)| match rvalue {
            Rvalue::Aggregate { .. } => is_annotated(&body.type_of(place)),
            Rvalue::Cast(
                CastKind::Transmute | CastKind::PtrToPtr | CastKind::Other,
                operand,
                ty,
            ) => {
                let source: Option<Ty> =
                    places::operand_place(operand).map(|place| body.type_of(place));
                source
                    .iter()
                    .chain([ty])
                    .any(|ty| is_annotated(ty) || family::arguments(ty).iter().any(is_annotated))
            }
            Rvalue::Unsupported(_) | Rvalue::UnreadClosure => {
                reaches_annotated(&body.type_of(place)) || self.borrows_annotated(body)
            }
            _ => false,
        });
        let mut constants = places::operands(body);
        builds
            || constants.any(|operand| matches!(operand, Operand::Constant(Constant::ZeroSized(ty)) if is_annotated(ty)))
            || (body.blocks.iter().any(is_unsupported) && self.borrows_annotated(body))
    }

    fn borrows_annotated(&self, body: &Body) -> bool {
        body.locals.iter().any(|local| {
            !matches!(
                *local.ty,
                typestate_mir::TyKind::Ref(typestate_mir::Mutability::Shared, _)
            ) && self.types.contents(&local.ty).annotated
        })
    }

    fn may_be_helper(&self, id: FunctionId) -> bool {
        let function: &Function = self.program.function(id);
        function.kind == FunctionKind::Ordinary
            && function.is_private
            && function.self_ty.is_some()
            && !self.is_annotated(id)
    }

    /// Whether this is the destructor of a private guard that some function builds. It exists to
    /// mend what the guard borrows, so it is checked wherever the guard is dropped.
    fn is_destructor_of_guard(&self, id: FunctionId) -> bool {
        let Some(ty) = self.program.function(id).self_ty.as_ref().filter(|ty| {
            self.types.is_drop_guard(ty)
                && !self.is_annotated(id)
                && self.cells.holder(ty).is_none()
        }) else {
            return false;
        };
        let Some(adt) = self
            .types
            .adt(ty)
            .filter(|adt| adt.destructor == Some(id) && !adt.is_public)
        else {
            return false;
        };
        let is_field = |other: &Adt| {
            other
                .variants
                .iter()
                .flat_map(|variant| &variant.fields)
                .any(|field| super::places::mentions(&field.ty, &adt.path))
        };
        if self.program.adts().any(is_field) {
            return false;
        }
        let builds = |body: &Body| {
            places::assignments(body).any(|(place, rvalue)| {
                matches!(rvalue, Rvalue::Aggregate { .. })
                    && family::path_of(&body.type_of(place)) == Some(&adt.path)
            })
        };
        self.program
            .mentioning(&[last_segment(&adt.path)])
            .into_iter()
            .any(|user| self.program.body(user).is_ok_and(|body| builds(&body)))
    }

    fn is_helper(&self, id: FunctionId, uses: &Uses) -> bool {
        let owner = |id: FunctionId| {
            self.program
                .function(id)
                .self_ty
                .as_ref()
                .and_then(family::path_of)
        };
        // A drop guard exists to be used while what it borrows is broken.
        let is_of_guard: bool = self
            .program
            .function(id)
            .self_ty
            .as_ref()
            .is_some_and(|ty| self.types.is_drop_guard(ty));
        let is_trusted = |id: &FunctionId| self.program.function(*id).contract.trusted.is_some();
        // Trust in a function covers its helpers, but not what they ask to have proved.
        let has_assertion = self.program.body(id).is_ok_and(|body| {
            let mut sections = places::terminators(&body).filter_map(section);
            sections.any(|section| self.program.assertion(section).is_some())
        });
        uses.are_known(id)
            && !(has_assertion && uses.callers.iter().any(is_trusted))
            && (is_of_guard
                || uses
                    .callers
                    .iter()
                    .all(|caller| owner(*caller) == owner(id)))
    }
}
