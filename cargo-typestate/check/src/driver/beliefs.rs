//! What is taken on trust and can never hold. Anything would follow from it.

use std::collections::BTreeMap;
use std::rc::Rc;

use typestate_index::{FunctionId, FunctionKind, Program};
use typestate_mir::{Span, Ty, TyKind};

use crate::analysis::contracts::contracts;
use crate::exec::Executor;
use crate::logic::Prop;
use crate::outcome::{Code, Finding, Label};
use crate::prove;
use crate::trace::{EventKind, Point};
use crate::value::Instance;

/// The findings for an execution that has just verified the function `id`.
pub fn contradictions(executor: &mut Executor, id: FunctionId) -> Vec<Finding> {
    let function = executor.program.function(id);
    let name = &function.name;
    let (message, label) = match &function.contract.trusted {
        Some(span) => {
            believe_contract(executor, id, span);
            (
                format!("the trusted contract of `{name}` can never hold"),
                "whatever follows a call is proved",
            )
        }
        None => (
            format!("`{name}` has an `assume!` that can never hold"),
            "whatever follows is proved",
        ),
    };
    let finding = |span: Span| {
        let primary = Label {
            span,
            text: label.to_owned(),
        };
        let mut finding = Finding::new(Code::Vacuous, message.clone(), primary);
        if function.contract.trusted.is_some() {
            let clauses = contracts(executor.program, id).flat_map(|contract| &contract.ensures);
            finding.secondary.extend(clauses.map(|clause| Label {
                span: clause.span.clone(),
                text: "promised here".to_owned(),
            }));
            finding.help.push(
                "an `ensures` speaks of the values on return; `old(e)` is what `e` was on entry"
                    .to_owned(),
            );
        } else {
            finding.fault.site = Some(finding.primary.span.clone());
            finding
                .help
                .push("to say that a branch is never taken, put `assume!(false)` in it".to_owned());
        }
        finding
    };
    impossible_beliefs(executor)
        .into_iter()
        .map(finding)
        .collect()
}

/// Goes on as a caller would.
fn believe_contract(executor: &mut Executor, id: FunctionId, span: &Span) {
    let program = executor.program;
    let promises = contracts(program, id)
        .any(|contract| contract.ensures.len() + contract.transitions.len() > 0);
    let Some(output) = output(program, id).filter(|ty| promises && **ty != TyKind::Never) else {
        return;
    };
    // A type without values ends the paths here, and is not blamed on the contract.
    executor.fresh(&output);
    let code = Instance {
        function: id,
        substitution: Rc::default(),
    };
    let args = executor.root_args().to_vec();
    executor.believing(span, |this| drop(this.complete_call(&code, &args, &output)));
}

/// The type of `result`.
fn output(program: &Program, mut id: FunctionId) -> Option<Ty> {
    if program.function(id).is_async {
        let future = FunctionKind::Coroutine { parent: id };
        id = program
            .functions()
            .find(|&other| program.function(other).kind == future)?;
    }
    Some(program.body(id).ok()?.locals[0].ty.clone())
}

/// The beliefs that some path reaches, and that no path gets past.
fn impossible_beliefs(executor: &Executor) -> Vec<Span> {
    let mut beliefs: BTreeMap<&Span, Vec<[Point; 2]>> = BTreeMap::new();
    for event in &executor.trace().events {
        if let EventKind::Believed(points) = event.kind {
            beliefs.entry(&event.span).or_default().push(points);
        }
    }
    let options = &executor.context.settings.engine;
    let is_unreachable =
        |point: Point| prove::is_impossible(executor.trace(), point, Prop::constant(true), options);
    beliefs.retain(|_, times| {
        executor.stop().is_none()
            && times.iter().all(|&[_, after]| is_unreachable(after))
            && !times.iter().all(|&[before, _]| is_unreachable(before))
    });
    beliefs.into_keys().cloned().collect()
}
