//! Whether an example fails whatever the checker has lost track of.
//!
//! The facts hold of every real run. So if they and the example's inputs leave no way but to the
//! failure, the real run goes there too.

use typestate_engine::Answer;

use super::example::{Example, LISTED};
use crate::logic::{
    Effort, Interval, Num, Op, Prop, Set, Symbol, SymbolKind, Term, free_subterms, subterms,
};
use crate::prove::{Budget, Query};
use crate::trace::{Obligation, Trace};

/// `facts` are those at the obligation.
pub fn is_forced(
    trace: &Trace,
    facts: &[Prop],
    obligation: &Obligation,
    example: &mut Example,
    budget: &mut Budget,
) -> bool {
    let failure = obligation.point.guard & !obligation.goal;
    let decisions = obligation.point.guard.conjuncts();
    let mut premises: Vec<Prop> = facts.to_vec();
    premises.retain(|fact| !decisions.contains(fact));
    premises.extend(&example.definitions);

    let roots = premises.iter().chain([&failure]).map(|fact| fact.0);
    let inputs = free_subterms(roots.chain(example.terms_on_entry()));
    let inputs = inputs.into_iter().filter(|term| is_input(trace, *term));
    let values: Vec<Prop> = inputs.filter_map(|term| value_of(example, term)).collect();

    // Both questions get the same instances of folds. The second rules out that these
    // contradict the example, from which anything would follow.
    let fails = Num::apply(Symbol::fresh(Interval::new(0, 1)), &[]).is_positive();
    let premises = [&[fails.iff(failure)], &values[..], &premises].concat();
    let mut ask = |goal: Prop| {
        let mut query = Query::new(&premises, &[goal], Effort::Thorough);
        budget.decide(&mut query).answer
    };
    matches!(ask(fails), Answer::Unsat) && matches!(ask(!fails), Answer::Sat(_))
}

/// Whether it is an unknown that a real run can give any value that the facts allow.
fn is_input(trace: &Trace, term: Term) -> bool {
    let is_lost = |symbol: Symbol| match symbol.kind() {
        SymbolKind::Function => false,
        SymbolKind::Approximation => true,
        SymbolKind::Fresh => trace.losses.iter().any(|it| it.symbols.contains(&symbol)),
    };
    let op = &term.node().op;
    (term.symbol().is_some() || op.binder().is_some() || matches!(op, Op::InState(..)))
        && !subterms([term])
            .into_iter()
            .filter_map(Term::symbol)
            .any(is_lost)
}

/// That the term is what it is in the example, if it is part of that.
fn value_of(example: &mut Example, term: Term) -> Option<Prop> {
    example.has(term).then_some(())?;
    Some(match term.node().op {
        Op::ForAll(_) | Op::InState(..) => {
            Prop(term).iff(Prop::constant(example.holds(Prop(term))))
        }
        Op::ApplySet(_) => match example.elements(Set(term)) {
            many if many.len() > LISTED => return None,
            few => Set(term).equals(
                few.into_iter()
                    .map(Num::constant)
                    .fold(Set::empty(), Set::with),
            ),
        },
        _ => Num(term).equals(Num::constant(example.number(Num(term)))),
    })
}
