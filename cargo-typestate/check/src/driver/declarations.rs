//! What is wrong with annotations themselves, whatever the functions do.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use rayon::prelude::*;
use typestate_index::{Adt, Classification, Function, State};
use typestate_mir::{Ty, TyKind};

use super::function::refusal;
use crate::analysis::Context;
use crate::analysis::contracts::{entry_clauses, has_precondition};
use crate::analysis::reads::validity_fields;
use crate::analysis::spans::{first_line, place};
use crate::exec::{Executor, Stop};
use crate::logic::{Prop, TermScope};
use crate::models::Models;
use crate::outcome::{Code, Finding, Item, Label};
use crate::prove;
use crate::types::family::{self, last_segment};

pub fn check(context: &Context) -> Vec<Finding> {
    let types: Vec<&Adt> = context
        .program
        .adts()
        .chain(context.program.specified_types())
        .filter(|adt| adt.is_local && adt.annotations.is_some())
        .collect();
    // An internal error here recurs in each function that needs the invariant, and is reported there.
    let of_type = |adt: &&Adt| {
        catch_unwind(AssertUnwindSafe(|| satisfiability(context, adt)))
            .unwrap_or(None)
            .into_iter()
            .chain(exposed(context, adt))
            .chain(lone_states(adt))
            .map(|finding| about(Item::Type(adt.path.clone()), finding))
            .collect::<Vec<Finding>>()
    };
    let mut findings: Vec<Finding> = types.par_iter().flat_map_iter(of_type).collect();
    findings.extend(refused_specs(context));
    findings.extend(context.program.functions().filter_map(|id| {
        let finding = added_precondition(context, context.program.function(id))?;
        Some(about(Item::Function(id), finding))
    }));
    findings
}

fn refused_specs(context: &Context) -> Vec<Finding> {
    let modelled = context.program.specified_types().iter().filter_map(|adt| {
        let has_family = context
            .types
            .specified(&family::named(&adt.path, Vec::new()))
            .is_none();
        let reason =
            "this type has a model, which leaves no room for states or sets; wrap it in a struct";
        adt.span
            .clone()
            .filter(|_| has_family)
            .map(|span| (span, reason.to_owned()))
    });
    let refused = context
        .program
        .refused_specs()
        .iter()
        .cloned()
        .chain(modelled);
    let finding = |(span, reason)| {
        let label = Label {
            span,
            text: "refused".to_owned(),
        };
        Finding::new(
            Code::Refused,
            format!("this spec cannot be used: {reason}"),
            label,
        )
    };
    refused.map(finding).collect()
}

fn about(item: Item, mut finding: Finding) -> Finding {
    finding.fault.item = Some(item);
    finding
}

/// A tracked state without an alternative always holds, so asking for it checks nothing.
fn lone_states(adt: &Adt) -> Vec<Finding> {
    let typestates = adt
        .annotations
        .iter()
        .flat_map(|annotations| &annotations.typestate);
    let mut pending: Vec<&[Classification]> = typestates
        .map(|typestate| &typestate.classifications[..])
        .collect();
    let mut findings = Vec::new();
    while let Some(siblings) = pending.pop() {
        let states = || siblings.iter().flat_map(|sibling| &sibling.states);
        pending.extend(states().map(|state| &state.refinements[..]));
        let mut lone = siblings
            .iter()
            .filter_map(|sibling| match &sibling.states[..] {
                [only] if only.definition.is_none() => Some(only),
                _ => None,
            });
        let Some(first) = lone.next() else { continue };
        let label = |state: &State| Label {
            span: state.span.clone(),
            text: "has no alternative".to_owned(),
        };
        let message = format!(
            "the state `{}` of `{}` always holds",
            first.name,
            last_segment(&adt.path)
        );
        let mut finding = Finding::new(Code::LoneState, message, label(first));
        finding.secondary.extend(lone.map(label));
        let tracked = states().filter(|state| state.definition.is_none());
        let names: Vec<&str> = tracked.map(|state| &*state.name).collect();
        finding.help.push(match names.len() {
            1 => "add the states that it excludes, joined by `|`".to_owned(),
            _ => format!(
                "a comma starts an independent classification; did you mean `{}`?",
                names.join(" | ")
            ),
        });
        findings.push(finding);
    }
    findings
}

fn satisfiability(context: &Context, adt: &Adt) -> Option<Finding> {
    let ty: Ty = family::named(
        &adt.path,
        adt.generics
            .iter()
            .map(|name| Arc::new(TyKind::Param(name.clone())))
            .collect(),
    );
    let span = adt.span.clone()?;
    let _terms = TermScope::enter();
    let mut executor = Executor::new(context, &Models, crate::exec::Limits::FORMULAS);
    let is_valid: Prop = executor.some_value_is_valid(&ty);
    match executor.stop().cloned() {
        Some(Stop::Refused(reason, formula)) => {
            return Some(refusal(&reason, formula.unwrap_or(span)));
        }
        Some(_) => {
            return Some(refusal(
                "its formulas are too large, or are defined in terms of themselves",
                span,
            ));
        }
        None => {}
    }
    prove::is_impossible(
        executor.trace(),
        executor.point(),
        is_valid,
        &executor.context.settings.engine,
    )
    .then(|| {
        let message: String = format!(
            "the invariant of `{}` can never hold",
            last_segment(&adt.path)
        );
        let mut finding: Finding = Finding::new(
            Code::Vacuous,
            message,
            Label {
                span,
                text: "no value of this type is valid".to_owned(),
            },
        );
        let clauses = adt
            .annotations
            .iter()
            .flat_map(|annotations| &annotations.invariants);
        finding.secondary.extend(clauses.map(|clause| Label {
            span: clause.span.clone(),
            text: "required here".to_owned(),
        }));
        finding
    })
}

fn exposed(context: &Context, adt: &Adt) -> Vec<Finding> {
    let Some(variant) = adt
        .variants
        .first()
        .filter(|variant| adt.is_public && variant.fields.iter().any(|field| field.is_public))
    else {
        return Vec::new();
    };
    let read = validity_fields(context.program, &context.types, adt)
        .into_iter()
        .filter_map(|index| variant.fields.get(index));
    let findings = read.filter(|field| field.is_public).filter_map(|field| {
        let message: String = format!(
            "an invariant of `{}` reads the public field `{}`",
            last_segment(&adt.path),
            field.name
        );
        let mut finding: Finding = Finding::new(
            Code::Exposed,
            message,
            Label {
                span: field.span.clone()?,
                text: "crates that are not checked can write to it".to_owned(),
            },
        );
        finding
            .help
            .push("make it private or `pub(crate)`".to_owned());
        Some(finding)
    });
    findings.collect()
}

/// Generic and `dyn` callers only know the trait's precondition.
fn added_precondition(context: &Context, function: &Function) -> Option<Finding> {
    let is_implementation: bool = function.is_local
        && function.of_trait.is_some()
        && function.kind == typestate_index::FunctionKind::Ordinary;
    if !is_implementation || !has_precondition(&function.contract) {
        return None;
    }
    let message: String = format!(
        "`{}` adds a precondition to its trait's method",
        function.name
    );
    let primary: Label = Label {
        span: first_line(place(&context.types, function)),
        text: "callers that only know the trait cannot meet it".to_owned(),
    };
    let mut finding: Finding = Finding::new(Code::Precondition, message, primary);
    finding
        .secondary
        .extend(entry_clauses(&function.contract).map(|span| Label {
            span: span.clone(),
            text: "required here".to_owned(),
        }));
    finding
        .help
        .push("put it on the trait's method, or test it in the body".to_owned());
    Some(finding)
}
