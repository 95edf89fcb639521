//! Sorted sequences, and where a search in one ends.

use super::items_of;
use super::visit::{item_at, with_closure};
use crate::exec::api::ModelCx;
use crate::logic::{Interval, Num, Prop, Slots, Symbol, subterms};
use crate::models::basic::comparisons::rank;
use crate::models::iter::chains::{is_lent, length};
use crate::models::{Outcome, apply};
use crate::value::{Collection, Value};

/// A variable for an index, and a condition on it.
pub type Test = (Num, Prop);

/// The number by which each item of an iterator is ordered.
struct Ranks {
    count: Num,
    index: Num,
    rank: Num,
}

impl Ranks {
    /// In a body the comparisons may stop early, so no closure may run.
    fn of(x: &mut ModelCx, iterator: &Value) -> Option<Ranks> {
        (!is_lent(x, iterator) && (x.in_formula() || !x.holds_code(iterator))).then_some(())?;
        let count = length(x, iterator)?;
        let indices = Slots::Between(Num::zero(), count);
        let (index, ranked) = x.for_every_slot(
            |index| indices.contains(index),
            |x, index| {
                let item = item_at(x, iterator, index)?;
                rank(x, &item.good).map(Value::size)
            },
        )?;
        if x.in_formula() {
            x.panic_unless(indices.all(index, ranked.returns), "this can panic");
        }
        let rank = if ranked.value == Value::Absent {
            Num::zero()
        } else {
            x.number(&ranked.value)
        };
        Some(Ranks { count, index, rank })
    }

    fn at(&self, index: Num) -> Num {
        Num(self.rank.0.replacing(self.index, index))
    }

    /// Each item is at most the next.
    fn ascend(&self) -> Prop {
        Slots::Between(Num::zero(), self.count - 1)
            .all(self.index, self.rank.at_most(self.at(self.index + 1)))
    }

    /// Each item is at most each later one.
    fn ascend_pairwise(&self) -> Prop {
        let later = Num::apply(Symbol::fresh(Interval::ALL), &[]);
        let is_least =
            Slots::Between(self.index, self.count).all(later, self.rank.at_most(self.at(later)));
        Slots::Between(Num::zero(), self.count).all(self.index, is_least)
    }
}

pub fn is_sorted(x: &mut ModelCx, iterator: &Value) -> Outcome {
    let ranks = Ranks::of(x, iterator)?;
    // No number of instances shows this, as it takes an induction.
    x.assume_if_needed(ranks.ascend().implies(ranks.ascend_pairwise()));
    Some(ranks.ascend().into())
}

/// Says that a sequence is sorted, if its items have an order that is known.
pub fn assume_sorted(x: &mut ModelCx, all: &Value) {
    if let Some(ranks) = ranks_of(x, all) {
        x.assume(ranks.ascend());
    }
}

/// Says that if the sequence is sorted, `wanted` is missing from it and belongs at `index`.
pub fn assume_place_of(x: &mut ModelCx, all: &Collection, wanted: &Value, index: Num) {
    if let Some(ranks) = ranks_of(x, &all.clone().into())
        && let Some(wanted) = rank(x, wanted)
    {
        let is_on_its_side = ranks
            .index
            .below(index)
            .choose(ranks.rank.below(wanted), wanted.below(ranks.rank));
        x.assume(
            ranks
                .ascend()
                .implies(Slots::Between(Num::zero(), all.length).all(ranks.index, is_on_its_side)),
        );
    }
}

/// What a closure answers for each item. A search asks only about some, so nothing is kept of
/// what the closure takes for granted.
pub fn answers(x: &mut ModelCx, all: &Collection, test: &Value) -> Option<Test> {
    x.follows_slots().then_some(())?;
    let start = Symbol::next();
    let (index, answer) = x.dry_run(|x| {
        with_closure(x, test, |x, test| {
            x.for_every_slot(
                |index| all.has_index(index),
                |x, index| {
                    let item = x.item(all, index).shared();
                    Some(apply(x, test, vec![item]))
                },
            )
        })
    })?;
    let Value::Bool(answer) = answer.value else {
        return None;
    };
    let is_made_up = subterms([answer.0])
        .into_iter()
        .any(|part| part != index.0 && part.is_fresh_since(start));
    (!is_made_up).then_some((index, answer))
}

/// Says that if the items that pass a test come first, they are those before `point`.
pub fn assume_partition(x: &mut ModelCx, all: &Collection, (index, passes): Test, point: Num) {
    let next_passes = Prop(passes.0.replacing(index, index + 1));
    let is_partitioned =
        Slots::Between(Num::zero(), all.length - 1).all(index, next_passes.implies(passes));
    let is_at_point =
        Slots::Between(Num::zero(), all.length).all(index, passes.iff(index.below(point)));
    x.assume(is_partitioned.implies(is_at_point));
}

fn ranks_of(x: &mut ModelCx, all: &Value) -> Option<Ranks> {
    x.attempt(|x| {
        let items = x.follows_slots().then(|| items_of(x, all))??;
        Ranks::of(x, &items)
    })
}
