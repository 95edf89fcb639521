//! Why an example may not be a real run, and what would settle it.

use super::example::Example;
use crate::analysis::spans::first_line;
use crate::exec::Executor;
use crate::logic::{Prop, Symbol, SymbolKind, subterms};
use crate::outcome::{Finding, Label};
use crate::trace::{Loss, Obligation};

pub enum Doubt<'e> {
    Lost(&'e Loss),

    /// It rests on an operation, a loop or elements that the logic describes only in part.
    Approximate,
}

/// `near` holds the facts that bear on the obligation.
pub fn find<'e>(
    executor: &'e Executor,
    obligation: &Obligation,
    near: &[Prop],
    mut example: Option<&mut Example>,
) -> Option<Doubt<'e>> {
    // States are what the contracts say they are, and which path is taken hardly matters to them.
    let is_of_states = obligation.claim.states.is_some();
    let groups = [
        symbols(&[obligation.goal]),
        symbols(if is_of_states { &[] } else { near }),
    ];
    for symbols in &groups {
        for loss in executor.trace().losses.iter().rev() {
            let is_lost = |symbol: &Symbol| {
                loss.symbols.contains(symbol) && symbol.kind() != SymbolKind::Function
            };
            if symbols.iter().any(is_lost)
                && !(is_of_states && loss.is_by_contract)
                && !example.as_mut().is_some_and(|it| it.holds(loss.is_exact))
            {
                return Some(Doubt::Lost(loss));
            }
        }
    }

    let is_approximate = |symbol: &Symbol| symbol.kind() == SymbolKind::Approximation;
    (groups.iter().flatten().any(is_approximate)
        || (!is_of_states
            && (obligation.point.loops > 0 || example.is_some_and(|it| it.is_doubtful))))
    .then_some(Doubt::Approximate)
}

impl Doubt<'_> {
    pub fn add_to(&self, program: &typestate_index::Program, finding: &mut Finding) {
        finding.notes.push(
            "this example is not certain: the failure may only be due to what the checker lost track of".to_owned(),
        );
        match self {
            Doubt::Lost(loss) => {
                let text = loss.reason.clone();
                match loss.span.clone().map(first_line) {
                    Some(span) if span != finding.primary.span => {
                        finding.secondary.push(Label { span, text })
                    }
                    _ => finding.notes.push(text),
                }
                finding.help.extend(
                    loss.call
                        .as_ref()
                        .and_then(|call| super::signature::help(program, call)),
                );
                if loss.is_by_contract {
                    finding.help.push(
                        "if the callee rules this out, say so in its `#[ensures]`".to_owned(),
                    );
                }
            }
            Doubt::Approximate => {}
        }
    }
}

fn symbols(props: &[Prop]) -> Vec<Symbol> {
    let terms = subterms(props.iter().map(|prop| prop.0));
    terms.iter().filter_map(|term| term.symbol()).collect()
}
