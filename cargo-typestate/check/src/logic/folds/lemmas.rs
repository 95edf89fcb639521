//! What holds of sums and selections.
//!
//! One idea gives most of it: if one sum exceeds another, then so does one of its terms, at a
//! witness. Compared with 0, that makes an empty sum 0 and a sum of lengths positive. Compared
//! with another sum, it carries a count from one store to a store with the same items.

use rustc_hash::FxHashSet;

use super::instances::{Question, SlotsRead};
use super::{Slots, bound};
use crate::logic::{Interval, Num, Op, Prop, Set, Symbol, Term, subterms};

/// At most this many prefix sums of one weight are related.
const ENDS: usize = 7;
/// At most this many pairs of sums with different weights or sets are compared.
const COMPARISONS: usize = 24;

/// This many named slots are taken off a sum together.
const MEMBERS: usize = 4;
/// A range that ends at most this far from 0 is summed slot by slot.
const SPELT_OUT: i32 = 8;

/// How much is stated. Each level includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lemmas {
    OfSelections,
    OfEachSum,
    /// Sums over the same store are compared, as are those over stores that a "for all" relates.
    RelatedPairs,
    AllPairs,
}

pub struct Sums {
    wanted: Lemmas,
    /// How many of the question's sums have been dealt with.
    next: usize,
    /// The prefix sums, by weight.
    prefixes: Vec<Vec<Term>>,
    totals: Vec<Term>,
    selections: Vec<Term>,
    compared: FxHashSet<[Term; 3]>,
    members: FxHashSet<([Term; 2], Num)>,
}

impl Sums {
    pub fn new(wanted: Lemmas) -> Sums {
        Sums {
            wanted,
            next: 0,
            prefixes: Vec::new(),
            totals: Vec::new(),
            selections: Vec::new(),
            compared: FxHashSet::default(),
            members: FxHashSet::default(),
        }
    }

    /// States what holds of the sums that are new in the question.
    pub fn relate(&mut self, question: &mut Question) {
        self.add_new(question);
        self.compare_weights(question);
        self.add_new(question);
    }

    /// Where no weight is negative, none exceeds a sum that it is part of.
    pub fn bound_by_members(&mut self, question: &mut Question, slots: &SlotsRead) {
        for [from, to] in self.natural_sums() {
            for slot in question.matches(from, slots) {
                if !question.is_full() && self.members.insert(([from, to], slot)) {
                    question.state(without_members([from, to], &[slot]));
                }
            }
        }
    }

    /// States what sums are in terms of the slots that have names. If all have one, as in an
    /// example, that leaves nothing open.
    pub fn spell_out(&mut self, question: &mut Question) {
        for sum in self.natural_sums() {
            let slots = question.named_slots(sum[0]);
            if slots.len() > 1 {
                question.state(without_members(sum, &slots[..slots.len().min(MEMBERS)]));
            }
        }
        for group in &self.prefixes {
            let (slots, origin) = (
                question.named_slots(group[0]),
                with_end(group[0], Num::zero()),
            );
            let named = (0..SPELT_OUT)
                .map(Num::constant)
                .take_while(|slot| slots.contains(slot));
            let mut sum = Num(origin);
            for slot in named {
                sum = sum + weight(origin, slot);
                for prefix in group {
                    question.state(
                        end(*prefix)
                            .equals(slot + 1)
                            .implies(Num(*prefix).equals(sum)),
                    );
                }
            }
        }
        for total in self.totals.iter().copied() {
            for (set, list) in question
                .listed
                .clone()
                .into_iter()
                .filter(|(set, _)| *set == keys(total))
            {
                let variable = Num::apply(Symbol::fresh(Interval::ALL), &[]);
                let sum = Slots::Keys(list).total(
                    variable,
                    weight(total, variable),
                    Prop::constant(true),
                );
                question.state(set.equals(list).implies(Num(total).equals(sum)));
            }
        }
    }

    /// The sums of weights that are never negative: two prefix sums, or a total twice.
    fn natural_sums(&self) -> Vec<[Term; 2]> {
        let ranges = self.prefixes.iter().flat_map(|group| pairs(group));
        let sums = ranges.chain(self.totals.iter().map(|total| [*total; 2]));
        sums.filter(|[from, _]| Interval::natural().includes(&weights(*from)))
            .collect()
    }

    fn add_new(&mut self, question: &mut Question) {
        while let Some(sum) = question
            .sums
            .get(self.next)
            .copied()
            .filter(|_| !question.is_full())
        {
            self.next += 1;
            match sum.node().op {
                Op::Selected(_) => self.add_selection(question, sum),
                _ if self.wanted == Lemmas::OfSelections => {}
                Op::Prefix(_) => self.add_prefix(question, sum),
                _ => self.add_total(question, sum),
            }
        }
    }

    fn add_prefix(&mut self, question: &mut Question, prefix: Term) {
        let Some(group) = self
            .prefixes
            .iter_mut()
            .find(|group| body(group[0]) == body(prefix))
        else {
            self.prefixes.push(vec![prefix]);
            return question.state(sum_of_selection(prefix));
        };
        if group.len() >= ENDS {
            return;
        }
        for other in group.iter() {
            // At most one of the two ranges has slots, so they can share their witnesses.
            let witnesses = [question.witness_of_sum(), question.witness_of_sum()];
            for [from, to] in pairs(&[*other, prefix]) {
                let (mut start, mut end, mut sum) = (end(from), end(to), Num(to) - Num(from));
                let is_ordered = start.at_most(end);
                // A weight at either end may have been taken off the sum. The witnesses are of the rest.
                if question.reads_body_at(from, start) {
                    let has_slots = start.below(end);
                    sum = sum - Num::choose(has_slots, weight(from, start), Num::zero());
                    start = start + Num::indicator(has_slots);
                }
                if question.reads_body_at(from, end - 1) {
                    let has_slots = start.below(end);
                    sum = sum - Num::choose(has_slots, weight(from, end - 1), Num::zero());
                    end = end - Num::indicator(has_slots);
                }
                question.state(is_ordered.implies(bounded(
                    from,
                    Slots::Between(start, end),
                    (sum, end - start),
                    witnesses,
                )));
            }
        }
        group.push(prefix);
    }

    fn add_total(&mut self, question: &mut Question, total: Term) {
        let witnesses = [question.witness_of_sum(), question.witness_of_sum()];
        question.state(bounded(
            total,
            Slots::Keys(keys(total)),
            (Num(total), keys(total).size()),
            witnesses,
        ));
        for other in self.totals.clone() {
            if self.is_worth_comparing(question, [total, other, other]) {
                let witness = question.witness_of_sum();
                let term = |sum: Term| {
                    Num::choose(
                        keys(sum).contains(witness),
                        weight(sum, witness),
                        Num::zero(),
                    )
                };
                question.state(has_sign_of(
                    Num(total) - Num(other),
                    term(total) - term(other),
                    Prop::constant(true),
                ));
            }
        }
        self.totals.push(total);
    }

    /// Compares each weight with the others, from its oldest end to each other end.
    fn compare_weights(&mut self, question: &mut Question) {
        let groups = self.prefixes.clone();
        for (one, other) in groups
            .iter()
            .flat_map(|one| groups.iter().map(move |other| (one, other)))
        {
            let first = one
                .iter()
                .copied()
                .min_by_key(|prefix| (end(*prefix).as_constant().is_none(), end(*prefix)));
            let Some(from) = first.filter(|_| {
                one != other
                    && [one, other]
                        .iter()
                        .any(|group| !question.of_facts.contains(&group[0]))
            }) else {
                continue;
            };
            for to in one.iter().copied().filter(|to| *to != from) {
                let twins = [from, to].map(|prefix| with_end(other[0], end(prefix)));
                let is_known = self.compared.contains(&[twins[0], from, twins[1]]);
                if !is_known && self.is_worth_comparing(question, [from, twins[0], to]) {
                    let (start, end, witness) = (end(from), end(to), question.witness_of_sum());
                    let excess = Num(to) - Num(from) - Num(twins[1]) + Num(twins[0]);
                    let excess = Num::choose(start.at_most(end), excess, -excess);
                    let is_inside = Slots::Between(start, end).contains(witness)
                        | Slots::Between(end, start).contains(witness);
                    question.state(has_sign_of(
                        excess,
                        weight(from, witness) - weight(other[0], witness),
                        is_inside,
                    ));
                }
            }
        }
    }

    fn is_worth_comparing(&mut self, question: &mut Question, sums: [Term; 3]) -> bool {
        self.compared.len() < COMPARISONS
            && self.wanted >= Lemmas::RelatedPairs
            && (self.wanted == Lemmas::AllPairs || question.are_related(sums[0], sums[1]))
            && self.compared.insert(sums)
    }

    /// A selection gives numbers that are kept, and each once.
    fn add_selection(&mut self, question: &mut Question, selected: Term) {
        let has_position = |selected: Term| {
            Slots::Between(Num::zero(), kept(selected, |_| Num::constant(1)))
                .contains(position(selected))
        };
        let is_kept = Slots::Between(Num::zero(), end(selected)).contains(Num(selected))
            & Prop(selected.body_at(Num(selected)));
        question.state(has_position(selected).implies(is_kept));

        let is_sibling = |other: &&Term| with_position(**other, position(selected)) == selected;
        for other in self.selections.iter().filter(is_sibling).take(ENDS) {
            let (distance, gap) = (
                position(selected) - position(*other),
                Num(selected) - Num(*other),
            );
            let mut agree = distance.equals(Num::zero()).iff(gap.equals(Num::zero()));
            if selected.node().args.len() == 3 {
                agree = agree & distance.is_positive().iff(gap.is_positive());
            }
            question.state((has_position(selected) & has_position(*other)).implies(agree));
        }
        self.selections.push(selected);
    }
}

/// What is left of a sum without the weights at some slots is a sum over the other slots.
fn without_members([from, to]: [Term; 2], slots: &[Num]) -> Prop {
    let (within, mut sum, mut count) = match from.node().op {
        Op::Total(_) => (Slots::Keys(keys(from)), Num(from), keys(from).size()),
        _ => (
            Slots::Between(end(from), end(to)),
            Num(to) - Num(from),
            end(to) - end(from),
        ),
    };
    let has_member = Prop::any(slots.iter().map(|slot| within.contains(*slot)));
    for (index, slot) in slots.iter().copied().enumerate() {
        let is_new = Prop::all(slots[..index].iter().map(|earlier| !earlier.equals(slot)));
        let is_taken = if slots.len() == 1 {
            Prop::constant(true)
        } else {
            within.contains(slot) & is_new
        };
        sum = sum - Num::choose(is_taken, weight(from, slot), Num::zero());
        count = count - Num::indicator(is_taken);
    }
    let is_capped = if is_count(from) {
        sum.at_most(count)
    } else {
        count.is_positive() | sum.at_most(Num::zero())
    };
    has_member.implies(Num::zero().at_most(sum) & is_capped)
}

/// A sum of `count` weights has the sign of one of them. A count below `count` has missed a slot.
fn bounded(binder: Term, within: Slots, (sum, count): (Num, Num), [one, other]: [Num; 2]) -> Prop {
    let mut fact = has_sign_of(sum, weight(binder, one), within.contains(one));
    if is_count(binder) {
        fact = fact
            & has_sign_of(
                count - sum,
                Num::constant(1) - weight(binder, other),
                within.contains(other),
            );
    }
    match weights(binder).low.filter(|low| *low > 0.into()) {
        Some(low) => fact & count.times(&low).at_most(sum),
        None => fact,
    }
}

fn has_sign_of(sum: Num, term: Num, is_inside: Prop) -> Prop {
    sum.is_positive().implies(is_inside & term.is_positive())
        & (-sum)
            .is_positive()
            .implies(is_inside & (-term).is_positive())
}

/// A sum over all positions of a selection is the sum over what was kept, in whatever order.
fn sum_of_selection(prefix: Term) -> Prop {
    let variable = Num::apply(Symbol::fresh(Interval::ALL), &[]);
    let weight = weight(prefix, variable);
    let is_selection =
        |term: &Term| matches!(term.node().op, Op::Selected(_)) && position(*term) == variable;
    let mut selections = subterms([weight.0]).into_iter().filter(is_selection);
    let is_plain = |selected: &Term| {
        let any = bound(u32::MAX);
        let fixed = with_position(*selected, Num::zero());
        !fixed.mentions(variable.0)
            && super::is_closed(fixed)
            && !weight.0.replacing(Num(*selected), any).mentions(variable.0)
    };
    let Some(selected) = selections.find(is_plain) else {
        return Prop::constant(true);
    };
    let count = kept(selected, |_| Num::constant(1));
    let sum = Num(with_end(prefix, count)) - Num(with_end(prefix, Num::zero()));
    sum.equals(kept(selected, |number| {
        Num(weight.0.replacing(Num(selected), number))
    }))
}

/// The sum of a weight over the numbers that a selection keeps.
fn kept(selected: Term, weight: impl Fn(Num) -> Num) -> Num {
    let variable = Num::apply(Symbol::fresh(Interval::ALL), &[]);
    let weight = Num::choose(
        Prop(selected.body_at(variable)),
        weight(variable),
        Num::zero(),
    );
    let numbers = Slots::Between(Num::zero(), end(selected).greatest(Num::zero()));
    numbers.total(variable, weight, Prop::constant(true))
}

/// Each two prefix sums in each order in which the first may end before the second.
fn pairs(group: &[Term]) -> Vec<[Term; 2]> {
    let all = group
        .iter()
        .flat_map(|from| group.iter().map(|to| [*from, *to]));
    all.filter(|[from, to]| from != to && !end(*from).below(end(*to)).is_false())
        .collect()
}

fn body(binder: Term) -> (Option<u32>, Term) {
    (binder.node().op.binder(), binder.node().args[0])
}

fn weight(sum: Term, slot: Num) -> Num {
    Num(sum.body_at(slot))
}

fn weights(sum: Term) -> Interval {
    Interval::clone(&sum.node().args[0].bounds())
}

fn is_count(sum: Term) -> bool {
    Interval::new(0, 1).includes(&weights(sum))
}

fn end(binder: Term) -> Num {
    Num(binder.node().args[1])
}

fn keys(total: Term) -> Set {
    Set(total.node().args[1])
}

fn position(selected: Term) -> Num {
    Num(selected.node().args[2])
}

fn with_end(prefix: Term, end: Num) -> Term {
    with_argument(prefix, 1, end)
}

fn with_position(selected: Term, position: Num) -> Term {
    with_argument(selected, 2, position)
}

fn with_argument(term: Term, index: usize, argument: Num) -> Term {
    let node = term.node();
    let mut args = node.args.clone();
    args[index] = argument.0;
    Term::new(node.op.clone(), args)
}
