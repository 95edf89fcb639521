//! Turns markers into annotations. One that cannot be tied to its body is an error.

use rustc_hash::FxHashMap;
use typestate_mir::{Name, Span, TyKind};

use super::declare::{Declarations, body};
use super::functions::Member;
use super::specs::TypeSpec;
use crate::names::LOCAL;
use crate::source::Source;
use crate::source::markers::{self, HOST_PREFIX, Marker, States};
use crate::tables::{Entry, Tables};
use crate::{
    AbstractSet, Adt, AdtKind, Assertion, AssertionKind, Classification, Clause, Contract,
    FunctionId, Outline, State, StateFormula, Transition, TypeAnnotations, Typestate,
};

/// Returns the specs of other crates' types.
pub fn all(
    tables: &mut Tables,
    declarations: &Declarations,
    members: &[Member],
    sources: &[Source],
) -> Result<Vec<TypeSpec>, String> {
    let mut specified = Vec::new();
    let hosts: FxHashMap<u64, FunctionId> = members.iter().filter_map(host).collect();
    for member in members {
        let item = member.declared.item;
        if let [Marker::ExternType(place), markers @ ..] = &item.markers[..] {
            let clauses = Clauses {
                tables,
                hosts: &hosts,
                own: None,
            };
            let annotations = clauses
                .type_annotations(None, markers)
                .ok_or_else(|| unattached("extern_spec!"))?;
            specified.push(TypeSpec {
                subject: member.function,
                span: place.span(),
                annotations,
            });
            tables.has_annotations = true;
        } else if item.markers.iter().any(Marker::is_annotation) {
            let own: Option<FunctionId> = body(item).map(|_| member.function);
            let clauses: Clauses = Clauses {
                tables,
                hosts: &hosts,
                own,
            };
            let contract: Contract = clauses
                .contract(&item.markers)
                .ok_or_else(|| unattached(&tables.entry(member.function).function.path))?;
            tables.entry_mut(member.function).function.contract = contract;
            tables.has_annotations = true;
        }
    }
    for (declared, _) in &declarations.values {
        let is_foreign: bool = !tables.function_of.contains_key(&declared.definition);
        if is_foreign && declared.item.markers.iter().any(Marker::is_annotation) {
            let path: String = tables.names.display_path(declared.definition);
            return Err(format!(
                "`{path}` is foreign; annotate a Rust function that wraps it"
            ));
        }
    }
    for declared in &declarations.types {
        let path: Name = tables.names.definitions[declared.definition]
            .canonical
            .clone();
        if declared.item.markers.iter().any(Marker::is_annotation)
            && let Some(adt) = tables.adts.get(&path)
        {
            let clauses: Clauses = Clauses {
                tables,
                hosts: &hosts,
                own: None,
            };
            let annotations: TypeAnnotations = clauses
                .type_annotations(Some(adt), &declared.item.markers)
                .ok_or_else(|| unattached(&tables.names.display_path(declared.definition)))?;
            tables
                .adts
                .entry(path)
                .and_modify(|adt| adt.annotations = Some(annotations));
            tables.has_annotations = true;
        }
    }
    for (krate, source) in sources.iter().enumerate() {
        for (section, assertion) in source.statements.iter().filter_map(assertion) {
            if tables.assertions.insert(section, assertion).is_none() && krate == LOCAL {
                tables.local_assertions.push(section);
            }
            tables.has_annotations = true;
        }
    }
    Ok(specified)
}

/// Reads the markers of one item. Each method gives `None` if a formula has no body in MIR.
struct Clauses<'a> {
    tables: &'a Tables,
    hosts: &'a FxHashMap<u64, FunctionId>,
    /// The function whose own body holds the sections.
    own: Option<FunctionId>,
}

impl Clauses<'_> {
    fn contract(&self, markers: &[Marker]) -> Option<Contract> {
        if let Some(own) = self.own {
            self.tables.entry(own).body?;
        }
        let mut contract: Contract = Contract::default();
        for marker in markers {
            match marker {
                Marker::Requires(clause) => contract.requires.push(self.clause(clause)?),
                Marker::Ensures(clause) => contract.ensures.push(self.clause(clause)?),
                Marker::Transition(transition) => contract.transitions.push(Transition {
                    from: transition.from.as_ref().map(state_formula),
                    to: transition.to.iter().map(state_formula).collect(),
                    arm: self.optional(&transition.arm)?,
                    text: transition.text.clone(),
                    span: transition.span.span(),
                }),
                Marker::NeverPanics(place) => contract.never_panics = Some(place.span()),
                Marker::Trusted(place) => contract.trusted = Some(place.span()),
                Marker::TrustedBecause(reason) => contract.trusted_because = Some(reason.clone()),
                Marker::Unproved(unproved) => contract.unproved.push(crate::Unproved {
                    code: unproved.code.clone(),
                    reason: unproved.reason.clone(),
                    span: unproved.span.span(),
                }),
                Marker::Pure(place) => contract.pure = Some(place.span()),
                Marker::Place(_) | Marker::ExternFunction(_) | Marker::AbstractSetMethod(_) => {}
                _ => return None,
            }
        }
        Some(contract)
    }

    /// `adt` is absent for another crate's type.
    fn type_annotations(&self, adt: Option<&Adt>, markers: &[Marker]) -> Option<TypeAnnotations> {
        let mut annotations: TypeAnnotations = TypeAnnotations::default();
        for marker in markers {
            match marker {
                Marker::Invariant(clause) => annotations.invariants.push(self.clause(clause)?),
                Marker::AbstractSet(set) => annotations.abstract_sets.push(AbstractSet {
                    name: set.name.as_str().into(),
                    definition: self.optional(&set.definition)?,
                    span: set.span.span(),
                }),
                Marker::Balance(balance) => {
                    let terms = balance
                        .terms
                        .iter()
                        .map(|term| Some((term.side, self.clause(&term.clause)?)));
                    annotations.balances.push(crate::Balance {
                        terms: terms.collect::<Option<_>>()?,
                        text: balance.text.clone(),
                        span: balance.span.span(),
                    });
                }
                Marker::Holds(holds) => annotations.holds.push(crate::Holds {
                    owner: self.clause(&holds.owner)?,
                    amount: self.optional(&holds.amount)?,
                }),
                Marker::Typestate(written) => {
                    let typestate: &mut Typestate =
                        annotations.typestate.get_or_insert(Typestate {
                            classifications: Vec::new(),
                            drop_in: None,
                            span: written.span.span(),
                        });
                    typestate
                        .classifications
                        .extend(self.classifications(adt, &written.classifications)?);
                    if let Some((states, place)) = &written.drop_in {
                        restrict_drop(typestate, state_formula(states), place.span());
                    }
                }
                Marker::Place(_) => {}
                _ => return None,
            }
        }
        let is_its_own = |clause: &Clause| {
            let self_ty = self.tables.entry(clause.host).function.self_ty.as_deref();
            adt.is_none_or(|adt| matches!(self_ty, Some(TyKind::Adt(path, _)) if *path == adt.path))
        };
        annotations
            .invariants
            .iter()
            .all(is_its_own)
            .then_some(annotations)
    }

    fn classifications(
        &self,
        adt: Option<&Adt>,
        written: &[Vec<markers::State>],
    ) -> Option<Vec<Classification>> {
        // `cfg` removes a variant after the attribute has seen it, and its host with it.
        let is_built = |state: &&markers::State| {
            state
                .definition
                .as_ref()
                .is_none_or(|clause| self.hosts.contains_key(&clause.section))
                || adt.is_none_or(|adt| adt.kind != AdtKind::Enum)
        };
        let state = |state: &markers::State| {
            Some(State {
                name: state.name.as_str().into(),
                definition: self.optional(&state.definition)?,
                is_variant: state.is_variant,
                refinements: self.classifications(adt, &state.refinements)?,
                span: state.span.span(),
            })
        };
        let classification = |states: &Vec<markers::State>| {
            let states: Option<Vec<State>> = states.iter().filter(is_built).map(state).collect();
            Some(Classification { states: states? })
        };
        written.iter().map(classification).collect()
    }

    fn optional(&self, written: &Option<markers::Clause>) -> Option<Option<Clause>> {
        match written {
            Some(written) => self.clause(written).map(Some),
            None => Some(None),
        }
    }

    fn clause(&self, written: &markers::Clause) -> Option<Clause> {
        let host: FunctionId = self
            .own
            .or_else(|| self.hosts.get(&written.section).copied())?;
        let entry: &Entry = self.tables.entry(host);
        entry.body.map(|_| Clause {
            host,
            section: written.section,
            cells: written.cells.clone(),
            text: written.text.clone(),
            outline: outline(written),
            is_until_drop: written.lasts == markers::Lasts::UntilDrop,
            span: written.span.span(),
        })
    }
}

fn host(member: &Member) -> Option<(u64, FunctionId)> {
    let section: u64 = member
        .declared
        .item
        .name
        .strip_prefix(HOST_PREFIX)?
        .parse()
        .ok()?;
    Some((section, member.function))
}

fn assertion(marker: &Marker) -> Option<(u64, Assertion)> {
    let (kind, clause) = match marker {
        Marker::Prove(clause) => (AssertionKind::Prove, clause),
        Marker::Assume(clause) => (AssertionKind::Assume, clause),
        Marker::LoopInvariant(clause) => (AssertionKind::LoopInvariant, clause),
        _ => return None,
    };
    let assertion = Assertion {
        kind,
        reason: clause.reason.clone(),
        text: clause.text.clone(),
        outline: outline(clause),
        span: clause.span.span(),
    };
    Some((clause.section, assertion))
}

/// Each `drop_in` of a type must hold.
fn restrict_drop(typestate: &mut Typestate, states: StateFormula, span: Span) {
    typestate.drop_in = Some(match typestate.drop_in.take() {
        Some((earlier, span)) => (StateFormula::And(vec![earlier, states]), span),
        None => (states, span),
    });
}

fn outline(clause: &markers::Clause) -> Outline {
    match &clause.outline {
        Some(markers::Outline::StateTest(variable, states)) => {
            Outline::StateTest(variable.as_str().into(), state_formula(states))
        }
        Some(markers::Outline::Comparison(sides)) => Outline::Comparison(sides.clone()),
        None => Outline::Other,
    }
}

fn state_formula(written: &States) -> StateFormula {
    match written {
        States::Any => StateFormula::Any,
        States::State(name) => StateFormula::State(name.as_str().into()),
        States::Not(inner) => StateFormula::Not(Box::new(state_formula(inner))),
        States::And(parts) => StateFormula::And(parts.iter().map(state_formula).collect()),
        States::Or(parts) => StateFormula::Or(parts.iter().map(state_formula).collect()),
    }
}

fn unattached(path: &str) -> String {
    format!("cannot find the code of the annotations on `{path}` in rustc's MIR")
}
