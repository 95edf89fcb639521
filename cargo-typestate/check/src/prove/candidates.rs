//! Guesses at a loop's invariant. Any guess is safe, as only the inductive ones are used.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::logic::{Num, Op, Prop, Rewriter, Set, Term, free_subterms, subterms};
use crate::trace::{Candidate, Items, LoopSummary, Measures, Stage};

/// With more measures of one kind, only this many are related to each other.
const RELATED: usize = 12;

/// With more numbers, no sums of three are tried.
const SUMMED: usize = 8;

/// This many sets are guessed to collect the values of this many counters.
const COUNTED: usize = 4;

/// A measure on entry, at the head, and after a round.
pub(super) type Snapshots<T> = [T; 3];

impl LoopSummary {
    /// Makes the candidates, unless that has been done.
    pub fn propose(&mut self) {
        let Some((moments, goes_on)) = self.measures.take().map(|measures| *measures) else {
            return;
        };
        let moments: Snapshots<&Measures> = moments.each_ref();
        let numbers: Vec<Snapshots<Num>> = changed(moments.map(|measures| &measures.numbers));
        let sets: Vec<Snapshots<Set>> = changed(moments.map(|measures| &measures.sets));
        let flags: Vec<Snapshots<Prop>> = changed(moments.map(|measures| &measures.flags));
        for [entry, head, back] in changed(moments.map(|measures| &measures.stated)) {
            self.candidates.push(Candidate {
                entry,
                head,
                back,
                stage: Stage::Stated,
            });
        }
        let terms = numbers
            .iter()
            .map(|snapshots| snapshots.map(|number| number.0))
            .chain(sets.iter().map(|snapshots| snapshots.map(|set| set.0)));
        self.values = terms
            .chain(flags.iter().filter_map(flag_as_number))
            .filter(|snapshots| snapshots[1].symbol().is_some())
            .collect();
        self.relate_numbers(&numbers);
        self.relate_sets(&sets);
        for (set, number) in sets.iter().take(COUNTED).flat_map(|set| {
            numbers
                .iter()
                .filter(|number| (number[2] - number[1]).as_constant() == Some(1.into()))
                .take(COUNTED)
                .map(move |number| (set, number))
        }) {
            self.guess(|at| set[at].equals(set[0] | Set::range(number[0], number[at])));
        }
        self.relate_flags(&flags, &numbers);
        for visited in changed(moments.map(|measures| &measures.visited)) {
            let Some(item) = added(visited[2], visited[1]) else {
                continue;
            };
            let stores = moments[1]
                .stores
                .iter()
                .filter_map(|(name, head)| Some((head.0, moments[0].stores.get(name)?.0)));
            let as_on_entry: Rewriter = Rewriter::new(
                self.values
                    .iter()
                    .map(|snapshots| (snapshots[1], snapshots[0]))
                    .chain(stores),
            );
            Pointwise {
                summary: self,
                visited,
                item,
                as_on_entry,
            }
            .propose(&numbers, &sets, &flags, goes_on);
        }
        let items = |(name, head): (&String, &Items)| {
            Some([
                moments[0].items.get(name)?.clone(),
                head.clone(),
                moments[2].items.get(name)?.clone(),
            ])
        };
        self.items = moments[1].items.iter().filter_map(items).collect();
        self.numbers = numbers;
        self.propose_sweeps(&changed(moments.map(|measures| &measures.visited)), goes_on);
        self.harvest([goes_on]);
    }

    /// Adds the atoms of these conditions, and their near relatives, if they speak of the loop's state.
    pub fn harvest(&mut self, conditions: impl IntoIterator<Item = Prop>) {
        let mut rewriters: [Rewriter; 2] = [0, 2].map(|moment| {
            Rewriter::new(
                self.values
                    .iter()
                    .map(|snapshots| (snapshots[1], snapshots[moment])),
            )
        });
        for term in free_subterms(conditions.into_iter().map(|condition| condition.0)) {
            let node = term.node();
            let guesses: Vec<Prop> = match node.op {
                Op::AtMostZero | Op::IsZero => {
                    let number: Num = Num(node.args[0]);
                    let bounds = [-1, 0, 1].map(|bound| number.at_most(Num::constant(bound)));
                    bounds
                        .into_iter()
                        .flat_map(|bound| [bound, !bound])
                        .collect()
                }
                Op::Member | Op::Subset | Op::Disjoint | Op::SameSet => {
                    vec![Prop(term), !Prop(term)]
                }
                _ => continue,
            };
            if self.is_about_state(term) {
                let guesses = guesses.into_iter().map(|head| Candidate {
                    entry: rewriters[0].prop(head),
                    head,
                    back: rewriters[1].prop(head),
                    stage: stage_of(head),
                });
                self.candidates.extend(guesses);
            }
        }
        let mut seen: FxHashSet<[Prop; 3]> = FxHashSet::default();
        self.candidates.retain(|guess| {
            !guess.entry.is_false()
                && !guess.head.is_true()
                && seen.insert([guess.entry, guess.head, guess.back])
        });
    }

    /// Whether a term speaks of measures at the head, and otherwise only of what was there before.
    pub(super) fn is_about_state(&self, term: Term) -> bool {
        let late: Vec<Term> = subterms([term])
            .into_iter()
            .filter(|part| self.is_late(*part))
            .collect();
        !late.is_empty()
            && late
                .iter()
                .all(|part| self.values.iter().any(|snapshots| snapshots[1] == *part))
    }

    /// Whether the term is an unknown that did not exist on entry.
    pub(super) fn is_late(&self, term: Term) -> bool {
        term.is_fresh_since(self.unknowns.start)
    }

    pub(super) fn guess(&mut self, statement: impl Fn(usize) -> Prop) {
        self.guess_at(stage_of(statement(1)), statement);
    }

    pub(super) fn guess_at(&mut self, stage: Stage, statement: impl Fn(usize) -> Prop) {
        self.candidates.push(Candidate {
            entry: statement(0),
            head: statement(1),
            back: statement(2),
            stage,
        });
    }

    fn relate_numbers(&mut self, numbers: &[Snapshots<Num>]) {
        let gains: Vec<Snapshots<Num>> = numbers
            .iter()
            .map(|snapshots| snapshots.map(|number| number - snapshots[0]))
            .collect();
        let mut sums: Vec<Snapshots<Num>> = gains.clone();
        let related: &[Snapshots<Num>] = &gains[..gains.len().min(RELATED)];
        let combined = |a: &Snapshots<Num>, b: &Snapshots<Num>| {
            [
                [0, 1, 2].map(|at| a[at] + b[at]),
                [0, 1, 2].map(|at| a[at] - b[at]),
            ]
        };
        for (index, one) in related.iter().enumerate() {
            for (second, other) in related[..index].iter().enumerate() {
                for pair in combined(one, other) {
                    sums.push(pair);
                    for third in related[..second].iter().filter(|_| gains.len() <= SUMMED) {
                        combined(&pair, third)
                            .iter()
                            .for_each(|sum| self.guess(|at| sum[at].equals(Num::zero())));
                    }
                }
                // One moves by a constant step while the other moves by one.
                if let (Some(a), Some(b)) = (
                    (one[2] - one[1]).as_constant(),
                    (other[2] - other[1]).as_constant(),
                ) {
                    self.guess(|at| one[at].times(&b).equals(other[at].times(&a)));
                }
            }
        }
        for sum in &sums {
            self.guess(|at| sum[at].at_most(Num::zero()));
            self.guess(|at| Num::zero().at_most(sum[at]));
        }
    }

    fn relate_sets(&mut self, sets: &[Snapshots<Set>]) {
        for one in sets {
            self.guess(|at| one[at].is_subset(one[0]));
            self.guess(|at| one[0].is_subset(one[at]));
        }
        let related: &[Snapshots<Set>] = &sets[..sets.len().min(RELATED)];
        for (index, one) in related.iter().enumerate() {
            for other in &related[..index] {
                self.guess(|at| one[at].is_disjoint(other[at]));
                self.guess(|at| (one[at] | other[at]).equals(one[0] | other[0]));
            }
            for other in related.iter().filter(|other| *other != one) {
                self.guess(|at| one[at].is_subset(other[at]));
                self.guess(|at| one[at].is_subset(one[0] | other[0] | other[at]));
                self.guess(|at| (one[0] - other[0] - other[at]).is_subset(one[at]));
                self.guess(|at| (other[at] - other[0]).is_subset(one[at]));
                self.guess(|at| (other[0] - other[at]).is_subset(one[at]));
                self.guess(|at| (other[0] - other[at]).is_disjoint(one[at]));
            }
        }
    }

    fn relate_flags(&mut self, flags: &[Snapshots<Prop>], numbers: &[Snapshots<Num>]) {
        let signed: Vec<Snapshots<Prop>> = flags
            .iter()
            .flat_map(|flag| [*flag, flag.map(|value| !value)])
            .collect();
        for (index, one) in signed.iter().enumerate() {
            self.guess(|at| one[0].implies(one[at]));
            for other in signed[..index].iter().filter(|_| index < 2 * RELATED) {
                self.guess(|at| one[at] | other[at]);
            }
            for number in numbers.iter().filter(|_| index < RELATED).take(RELATED) {
                self.guess(|at| one[at].implies(number[at].equals(number[0])));
                self.guess(|at| one[at].implies(!number[at].equals(number[0])));
            }
        }
    }
}

/// Guesses that each visited item has had the effect that one round has on its item.
struct Pointwise<'s> {
    summary: &'s mut LoopSummary,
    visited: Snapshots<Set>,
    item: Num,
    as_on_entry: Rewriter,
}

impl Pointwise<'_> {
    fn propose(
        &mut self,
        numbers: &[Snapshots<Num>],
        sets: &[Snapshots<Set>],
        flags: &[Snapshots<Prop>],
        goes_on: Prop,
    ) {
        let visited: Snapshots<Set> = self.visited;
        for condition in goes_on.conjuncts() {
            if let Some(stopping) = self.visited_where(!condition) {
                self.summary.guess(|at| stopping[at].is_empty());
            }
        }
        for set in sets.iter().filter(|set| **set != visited) {
            self.summary
                .guess(|at| (set[at] - visited[at]).equals(set[0] - visited[at]));
            if let Some(inside) = self.visited_where(set[2].contains(self.item)) {
                self.summary
                    .guess(|at| (set[at] & visited[at]).equals(inside[at]));
            }
        }
        for number in numbers {
            self.count(number);
        }
        for flag in flags
            .iter()
            .flat_map(|flag| [*flag, flag.map(|value| !value)])
        {
            let Some([_, head, _]) =
                flag_as_number(&flag).or_else(|| flag_as_number(&flag.map(|value| !value)))
            else {
                continue;
            };
            let unset = [0, 1]
                .map(|value| Rewriter::new([(head, Num::constant(value).0)]))
                .into_iter()
                .find_map(|mut fixed| fixed.prop(flag[1]).is_false().then_some(fixed));
            if let Some(raising) =
                unset.and_then(|mut unset| self.visited_where(unset.prop(flag[2])))
            {
                self.summary
                    .guess(|at| flag[at].iff(flag[0] | !raising[at].is_empty()));
            }
        }
    }

    /// A number that grows by a constant for each item that passes a test counts those items.
    fn count(&mut self, number: &Snapshots<Num>) {
        let step = (number[2] - number[1]).0;
        let node = step.node();
        let parts: Vec<(Term, num_bigint::BigInt)> = match &node.op {
            Op::Linear(_, factors) => node
                .args
                .iter()
                .copied()
                .zip(factors.iter().cloned())
                .collect(),
            _ => vec![(step, 1.into())],
        };
        let constant: Num = parts.iter().fold(Num(step), |rest, (part, factor)| {
            rest - Num(*part).times(factor)
        });
        let mut total: Snapshots<Num> = self.visited.map(|visited| {
            number[0]
                + visited
                    .size()
                    .times(&constant.as_constant().unwrap_or_default())
        });
        // An unsigned subtraction that wraps is not part of the count.
        for (part, factor) in parts.iter().filter(|(_, factor)| factor.bits() < 8) {
            let test: Option<Prop> =
                (part.node().op == Op::Indicator).then(|| Prop(part.node().args[0]));
            let Some(passing) = test.and_then(|test| self.visited_where(test)) else {
                return;
            };
            total = [0, 1, 2].map(|at| total[at] + passing[at].size().times(factor));
        }
        self.summary.guess(|at| number[at].equals(total[at]));
    }

    /// The visited items that satisfy a condition on this round's item, if it is one on that alone.
    fn visited_where(&mut self, condition: Prop) -> Option<Snapshots<Set>> {
        let variable: Num = Num::apply(
            crate::logic::Symbol::function("each", crate::logic::Interval::ALL),
            &[],
        );
        let condition: Prop = Rewriter::new([(self.item.0, variable.0)]).prop(condition);
        let condition: Prop = self.as_on_entry.prop(condition);
        let is_closed: bool = !subterms([condition.0])
            .into_iter()
            .any(|part| self.summary.is_late(part));
        is_closed.then(|| {
            self.visited
                .map(|visited| visited.filter(variable, condition))
        })
    }
}

fn stage_of(guess: Prop) -> Stage {
    let has = |test: fn(&Op) -> bool| subterms([guess.0]).iter().any(|term| test(&term.node().op));
    if guess.0.has_fold() {
        if has(|op| matches!(op, Op::ForAll(_))) {
            Stage::Slots
        } else {
            Stage::Totals
        }
    } else if has(|op| {
        matches!(
            op,
            Op::Subset | Op::Disjoint | Op::SameSet | Op::Intersection | Op::Difference
        )
    }) {
        Stage::Sets
    } else {
        Stage::Numbers
    }
}

/// The measures that exist at all three moments, and that the loop changes.
fn changed<T: Copy + PartialEq>(
    [entry, head, back]: Snapshots<&BTreeMap<String, T>>,
) -> Vec<Snapshots<T>> {
    let all = head
        .iter()
        .filter_map(|(name, value)| Some([*entry.get(name)?, *value, *back.get(name)?]));
    all.filter(|snapshots| snapshots[0] != snapshots[1])
        .collect()
}

/// The unknown behind a flag, with the values that it stands for.
fn flag_as_number(flag: &Snapshots<Prop>) -> Option<Snapshots<Term>> {
    let unknown: Term = *flag[1].negated()?.0.node().args.first()?;
    (unknown.symbol().is_some()
        && Num(unknown).is_positive() == flag[1]
        && *unknown.bounds() == crate::logic::Interval::new(0, 1))
    .then(|| {
        [
            Num::indicator(flag[0]).0,
            unknown,
            Num::indicator(flag[2]).0,
        ]
    })
}

/// The element that one round adds to `before`.
pub(super) fn added(after: Set, before: Set) -> Option<Num> {
    let node = after.0.node();
    match node.op {
        Op::Union if node.args[0] == before.0 && node.args[1].node().op == Op::Single => {
            Some(Num(node.args[1].node().args[0]))
        }
        Op::ChooseSet => node.args[1..]
            .iter()
            .find_map(|side| added(Set(*side), before)),
        _ => None,
    }
}
