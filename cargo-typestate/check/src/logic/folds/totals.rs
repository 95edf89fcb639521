//! Sums over slots. As sizes do, they see through single updates.
//!
//! After `v[i] = x`, a weight reads `if slot == i { .. } else { .. }`. Its sum is that of the old
//! weight, corrected at `i`. What is left is a sum over a store that nobody has written, and that
//! is the same term before and after the write. Over a range it is a difference of two prefix sums,
//! so that adjoining ranges add up by arithmetic alone.

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use super::{Shift, Slots, bind, free_subterms};
use crate::logic::{Num, Op, Prop, Rewriter, Set, Term, subterms};

/// A sum is split at this many bounds or conditions within each other, at most.
const CUTS: usize = 6;
/// The end of a range is moved by at most this many single steps.
const STEPS: i32 = 16;
/// This many choices within the end of a range are taken apart.
const CHOICES: usize = 6;

impl Slots {
    /// The sum of `weight` with each of these slots for `variable`. It is only right where `known` holds.
    pub fn total(self, variable: Num, weight: Num, known: Prop) -> Num {
        let summing = Summing { variable, known };
        match self {
            Slots::Between(start, end) => summing.between(weight, (start, end), CUTS),
            Slots::Keys(keys) => summing.over(weight, keys, CUTS),
        }
    }
}

#[derive(Clone, Copy)]
struct Summing {
    variable: Num,
    known: Prop,
}

impl Summing {
    fn between(self, mut weight: Num, (start, mut end): (Num, Num), cuts: usize) -> Num {
        let mut corrections = Num::zero();
        while start != end
            && let Some((test, shift)) = self.last_test(weight, &Op::IsZero)
        {
            let slot = shift.solve(Num::zero());
            let elsewhere = assuming(weight, test, false);
            if slot + 1 == end && self.settled(start.at_most(slot)).is_true() {
                corrections = corrections + self.at(weight, slot);
                end = slot;
            } else {
                let is_inside = self.settled(start.at_most(slot)) & self.settled(slot.below(end));
                corrections = corrections
                    + only_if(is_inside, self.at(weight, slot) - self.at(elsewhere, slot));
            }
            weight = elsewhere;
        }
        corrections + self.between_without_updates(weight, (start, end), cuts)
    }

    fn between_without_updates(self, weight: Num, (start, end): (Num, Num), cuts: usize) -> Num {
        if start == end {
            return Num::zero();
        }
        if let Some(product) = self.product(weight, end - start) {
            return product;
        }
        if cuts > 0
            && let Some(condition) = self.last_branch(weight)
        {
            return self.by_cases(condition, |case, given| {
                case.between(
                    Num(given(weight.0)),
                    (Num(given(start.0)), Num(given(end.0))),
                    cuts - 1,
                )
            });
        }
        if cuts > 0
            && let Some((test, shift)) = self.last_test(weight, &Op::AtMostZero)
        {
            let cut = shift.solve(Num::zero()) + i32::from(!shift.is_negated);
            let capped = Num::choose(self.settled(cut.at_most(end)), cut, end);
            let cut = Num::choose(self.settled(start.at_most(cut)), capped, start);
            return self.between(
                assuming(weight, test, !shift.is_negated),
                (start, cut),
                cuts - 1,
            ) + self.between(
                assuming(weight, test, shift.is_negated),
                (cut, end),
                cuts - 1,
            );
        }
        if let Some(count) = self.as_size(weight, Slots::Between(start, end)) {
            return count;
        }

        // The variable becomes the slot that is read, whichever index the code has counted by.
        let (weight, start, end) = match self.first_read(weight) {
            None => (weight, start, end),
            Some(shift) => {
                let moved = self.at(weight, shift.solve(self.variable));
                match shift.is_negated {
                    true => (moved, shift.offset - end + 1, shift.offset - start + 1),
                    false => (moved, start + shift.offset, end + shift.offset),
                }
            }
        };
        let mut done = FxHashMap::default();
        self.prefix(weight, end, CHOICES, &mut done)
            - self.prefix(weight, start, CHOICES, &mut done)
    }

    /// The sum from 0 up to `end`, as that up to a plain number and some single weights.
    fn prefix(self, weight: Num, end: Num, choices: usize, done: &mut FxHashMap<Num, Num>) -> Num {
        if let Some(sum) = done.get(&end) {
            return *sum;
        }
        let parts = end.sum();
        let is_choice =
            |(part, _): &(&Term, &BigInt)| matches!(part.node().op, Op::Choose | Op::Indicator);
        let steps = parts
            .constant
            .to_i32()
            .filter(|steps| (-STEPS..=STEPS).contains(steps));
        let sum = match (
            parts.parts.iter().rfind(is_choice).filter(|_| choices > 0),
            steps,
        ) {
            (Some((part, factor)), _) => {
                let node = part.node();
                let sides = match node.op {
                    Op::Choose => [Num(node.args[1]), Num(node.args[2])],
                    _ => [Num::constant(1), Num::zero()],
                };
                let [then, otherwise] = sides.map(|side| {
                    self.prefix(
                        weight,
                        end + (side - Num(*part)).times(factor),
                        choices - 1,
                        done,
                    )
                });
                Num::choose(Prop(node.args[0]), then, otherwise)
            }
            (None, Some(steps @ 1..)) => {
                let plain = self.prefix(weight, end - steps, 0, done);
                (1..=steps).fold(plain, |sum, back| sum + self.at(weight, end - back))
            }
            (None, Some(steps @ ..=-1)) => {
                let plain = self.prefix(weight, end - steps, 0, done);
                (0..-steps).fold(plain, |sum, ahead| sum - self.at(weight, end + ahead))
            }
            _ => Num(bind(Op::Prefix, self.variable, weight.0, &[end.0])),
        };
        done.insert(end, sum);
        sum
    }

    fn over(self, mut weight: Num, keys: Set, cuts: usize) -> Num {
        let mut corrections = Num::zero();
        while let Some((test, shift)) = self.last_test(weight, &Op::IsZero) {
            let (key, elsewhere) = (shift.solve(Num::zero()), assuming(weight, test, false));
            let is_inside = self.settled(keys.contains(key));
            corrections =
                corrections + only_if(is_inside, self.at(weight, key) - self.at(elsewhere, key));
            weight = elsewhere;
        }
        let whole = self
            .product(weight, keys.size())
            .or_else(|| self.as_size(weight, Slots::Keys(keys)));
        let whole = whole.or_else(|| {
            let condition = self.last_branch(weight).filter(|_| cuts > 0)?;
            Some(self.by_cases(condition, |case, given| {
                case.over(Num(given(weight.0)), Set(given(keys.0)), cuts - 1)
            }))
        });
        corrections
            + whole.unwrap_or_else(|| self.over_updated(weight, keys, &mut FxHashMap::default()))
    }

    fn over_updated(self, weight: Num, keys: Set, done: &mut FxHashMap<Set, Num>) -> Num {
        if let Some(sum) = done.get(&keys) {
            return *sum;
        }
        let node = keys.0.node();
        let set = |index: usize| Set(node.args[index]);
        let mut sum_of = |keys: Set| self.over_updated(weight, keys, done);
        let single = node.args.last().and_then(|last| Set(*last).as_single());
        let sum = match (&node.op, single) {
            (Op::Empty, _) => Num::zero(),
            (Op::Single, _) => self.at(weight, Num(node.args[0])),
            (Op::Union, Some(key)) => {
                sum_of(set(0)) + only_if(self.settled(!set(0).contains(key)), self.at(weight, key))
            }
            (Op::Difference, Some(key)) => {
                sum_of(set(0)) - only_if(self.settled(set(0).contains(key)), self.at(weight, key))
            }
            (Op::Difference, None) => sum_of(set(0)) - sum_of(set(0) & set(1)),
            (Op::Union, None) => sum_of(set(0)) + sum_of(set(1)) - sum_of(set(0) & set(1)),
            (Op::Intersection, _) if let Some(spread) = spread(set(0), set(1)) => sum_of(spread),
            (Op::ChooseSet, _) => Num::choose(Prop(node.args[0]), sum_of(set(1)), sum_of(set(2))),
            _ => Num(bind(Op::Total, self.variable, weight.0, &[keys.0])),
        };
        done.insert(keys, sum);
        sum
    }

    /// `count` times a weight that is the same at each slot, where that is linear.
    fn product(self, weight: Num, count: Num) -> Option<Num> {
        if weight.0.mentions(self.variable.0) {
            return None;
        }
        if let Some(count) = count.as_constant() {
            return Some(weight.times(&count));
        }
        let parts = weight.sum();
        parts
            .parts
            .iter()
            .try_fold(count.times(&parts.constant), |sum, (part, factor)| {
                let node = part.node();
                let (then, otherwise) = match node.op {
                    Op::Indicator => (count, Num::zero()),
                    Op::Choose => (
                        self.product(Num(node.args[1]), count)?,
                        self.product(Num(node.args[2]), count)?,
                    ),
                    _ => return None,
                };
                Some(sum + Num::choose(Prop(node.args[0]), then, otherwise).times(factor))
            })
    }

    /// A count of the slots that are in certain sets is the size of a set.
    fn as_size(self, weight: Num, slots: Slots) -> Option<Num> {
        let is_counted = weight.is_positive();
        (Num::indicator(is_counted) == weight)
            .then(|| Some(slots.satisfying(self.variable, is_counted)?.size()))?
    }

    /// The youngest comparison of the variable with something else, which is that of the last write.
    fn last_test(self, weight: Num, op: &Op) -> Option<(Term, Shift)> {
        let mut tests = subterms([weight.0]);
        tests.retain(|term| *term > self.variable.0 && term.node().op == *op);
        tests.sort_unstable();
        tests
            .into_iter()
            .rev()
            .find_map(|test| Some((test, Shift::of(Num(test.node().args[0]), self.variable)?)))
    }

    /// The youngest condition within the weight that is the same at each slot. It is that of an
    /// `if` whose arms have left different stores.
    fn last_branch(self, weight: Num) -> Option<Prop> {
        let varies = |term: &Term| term.mentions(self.variable.0);
        let mut conditions = Vec::new();
        for node in free_subterms([weight.0])
            .into_iter()
            .filter(varies)
            .map(Term::node)
        {
            match node.op {
                Op::And => conditions.extend(&node.args),
                Op::Choose | Op::ChooseSet => conditions.push(node.args[0]),
                _ => {}
            }
        }
        let fixed = conditions
            .into_iter()
            .filter(|condition| !varies(condition))
            .map(Prop);
        fixed
            .map(|condition| condition.negated().unwrap_or(condition))
            .max()
    }

    /// The sum where a condition holds, and that where it does not. `sum` gets what rewrites a term for its case.
    fn by_cases(
        self,
        condition: Prop,
        sum: impl Fn(Summing, &mut dyn FnMut(Term) -> Term) -> Num,
    ) -> Num {
        let case = |holds: bool| {
            let mut given = Rewriter::new([(condition.0, Prop::constant(holds).0)]);
            sum(self, &mut |term| given.term(term))
        };
        match self.settled(condition).as_constant() {
            Some(holds) => case(holds),
            None => Num::choose(condition, case(true), case(false)),
        }
    }

    /// How the first slot that the weight reads follows from the variable.
    fn first_read(self, weight: Num) -> Option<Shift> {
        let mut reads = subterms([weight.0]);
        reads.sort_unstable();
        reads.into_iter().find_map(|read| {
            let node = read.node();
            let slot = match node.op {
                Op::Apply(_) => node.args.get(1)?,
                Op::Selected(_) => &node.args[2],
                _ => return None,
            };
            Shift::of(Num(*slot), self.variable)
        })
    }

    fn at(self, weight: Num, slot: Num) -> Num {
        Num(weight.0.replacing(self.variable, slot))
    }

    /// A constant, if what is known decides the condition on its face.
    fn settled(self, condition: Prop) -> Prop {
        let known = self.known.0.node();
        let is_known = |fact: Prop| match known.op {
            Op::And => known.args.binary_search(&fact.0).is_ok(),
            _ => fact == self.known,
        };
        if is_known(condition) || is_known(!condition) {
            return Prop::constant(is_known(condition));
        }
        condition
    }
}

/// The intersection of `keys` with an updated set, as an update of an intersection.
fn spread(keys: Set, updated: Set) -> Option<Set> {
    let node = updated.0.node();
    let part = |index: usize| keys & Set(node.args[index]);
    match node.op {
        Op::Union if Set(node.args[1]).as_single().is_some() => Some(part(0) | part(1)),
        Op::ChooseSet => Some(Set::choose(Prop(node.args[0]), part(1), part(2))),
        _ => None,
    }
}

fn assuming(weight: Num, test: Term, outcome: bool) -> Num {
    Rewriter::new([(test, Prop::constant(outcome).0)]).number(weight)
}

fn only_if(condition: Prop, number: Num) -> Num {
    Num::choose(condition, number, Num::zero())
}
