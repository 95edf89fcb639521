//! Guesses at what a loop does to the items of collections, and at the sums that it keeps.
//!
//! A loop that writes where a counter points has done to each slot behind the counter what one
//! round does, and nothing to the others. Sums are those that the obligations speak of.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::candidates::{Snapshots, added};
use crate::logic::{Num, Op, Prop, Rewriter, Set, Slots, Term, free_subterms, subterms};
use crate::trace::{Items, LoopSummary, Part, Stage};

/// This many counters of one loop are taken to name slots.
const COUNTERS: usize = 3;
/// This many weights are summed, each against this many numbers.
const WEIGHTS: usize = 4;
const NUMBERS: usize = 8;

/// The slots that the rounds so far have been at.
struct Progress {
    /// That of the round at the head.
    current: Num,
    behind: Snapshots<Slots>,
    /// Makes a term of the round at the head one of the round at [`Items::slot`].
    counters: Vec<(Term, Term)>,
}

impl LoopSummary {
    pub(super) fn propose_sweeps(&mut self, visited: &[Snapshots<Set>], goes_on: Prop) {
        if !self.follows_slots {
            return;
        }
        for items in self
            .items
            .clone()
            .iter()
            .filter(|items| items[0].identity != items[1].identity)
        {
            self.propose_unchanged(items);
            let mut written = items[2].identity.0.compared_with(Items::slot());
            written.truncate(COUNTERS);
            for slot in written
                .iter()
                .filter(|slot| self.is_closed(slot.0))
                .collect::<Vec<_>>()
            {
                self.propose_gathered(items, *slot, visited);
            }
            for progress in written
                .into_iter()
                .filter_map(|slot| self.progress(slot, visited))
                .collect::<Vec<_>>()
            {
                self.propose_swept(items, &progress, goes_on);
            }
        }

        // A counter that moves in every round is the likelier one.
        let mut counters = self.numbers.clone();
        let is_steady = |number: &Snapshots<Num>| {
            Num(given(goes_on, (number[2] - number[1]).without_wrapping().0))
                .as_constant()
                .is_some_and(|step| step.abs().is_one())
        };
        if counters.iter().any(is_steady) {
            counters.retain(is_steady);
        }
        let counters = counters.iter().map(|number| number[1]);
        let keys = visited
            .iter()
            .filter_map(|visited| added(visited[2], visited[1]));
        let slots = counters.chain(keys.filter(|key| key.0.node().args.is_empty()));
        for progress in slots
            .filter_map(|slot| self.progress(slot, visited))
            .take(COUNTERS)
            .collect::<Vec<_>>()
        {
            self.propose_passed(&progress, goes_on);
            self.propose_accumulated(&progress, goes_on);
        }
    }

    /// Guesses from the folds in these conditions.
    pub(super) fn harvest_folds(&mut self, conditions: &[Prop]) {
        let stated = self
            .candidates
            .iter()
            .filter(|candidate| candidate.stage == Stage::Stated)
            .map(|candidate| candidate.head);
        let terms = free_subterms(
            conditions
                .iter()
                .copied()
                .chain(stated)
                .map(|condition| condition.0),
        );
        let bodies = |is_wanted: fn(&Op) -> bool| {
            let mut bodies: Vec<Term> = Vec::new();
            for body in terms
                .iter()
                .filter(|term| is_wanted(&term.node().op))
                .map(|term| term.body_at(Items::slot()))
            {
                bodies.extend(Some(body).filter(|body| !bodies.contains(body)));
            }
            bodies
        };
        let mut proposed: Vec<Vec<Snapshots<Num>>> = Vec::new();
        for weight in bodies(|op| matches!(op, Op::Prefix(_) | Op::Total(_))) {
            let totals: Vec<Snapshots<Num>> = self
                .items
                .iter()
                .filter_map(|items| self.totals(weight, items))
                .collect();
            if !totals.is_empty() && !proposed.contains(&totals) && proposed.len() < WEIGHTS {
                self.relate_totals(&totals);
                proposed.push(totals);
            }
        }
        for body in bodies(|op| matches!(op, Op::ForAll(_))) {
            self.propose_as_written(body);
        }
    }

    /// A "for all" of the state after the loop may hold at each round.
    fn propose_as_written(&mut self, body: Term) {
        let at = |moment: usize| {
            let parts = self
                .items
                .iter()
                .flat_map(|items| parts_as_at(items, moment));
            let values = self.values.iter().map(|value| (value[1], value[moment]));
            Rewriter::new(parts.chain(values).collect::<Vec<_>>())
        };
        // Each unknown of the head must be one that the other moments have a term for.
        let replaced: Vec<Term> = self
            .items
            .iter()
            .flat_map(|items| parts_as_at(items, 0))
            .map(|(head, _)| head)
            .chain(self.values.iter().map(|value| value[1]))
            .collect();
        if self.is_closed(body) || !self.is_closed_but_for(body, &replaced) {
            return;
        }
        let bodies = [0, 1, 2].map(|moment| Prop(at(moment).term(body)));
        // What a store holds beyond its slots is no part of the state.
        let read = self.items.iter().filter(|items| {
            body.mentions(items[1].identity.0) && !parts_as_at(items, 0).is_empty()
        });
        let read: Vec<Snapshots<Prop>> = read
            .map(|items| {
                items
                    .each_ref()
                    .map(|items| items.slots.contains(Items::slot()))
            })
            .collect();
        self.guess(|at| {
            Prop::for_all(
                Items::slot(),
                Prop::all(read.iter().map(|is_inside| is_inside[at])).implies(bodies[at]),
            )
        });
    }

    fn is_closed_but_for(&self, term: Term, replaced: &[Term]) -> bool {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending = vec![term];
        while let Some(term) = pending.pop() {
            if !replaced.contains(&term) && seen.insert(term) {
                if self.is_late(term) {
                    return false;
                }
                pending.extend(&term.node().args);
            }
        }
        true
    }

    /// The sums of a weight, which some collection has been summed by, over these items.
    fn totals(&self, weight: Term, items: &Snapshots<Items>) -> Option<Snapshots<Num>> {
        let (slot, pattern) = (Items::slot(), items[1].pattern);
        let is_read = |term: &Term| {
            matches!(&term.node().args[..], [_, at] if *at == slot.0) && term.symbol().is_some()
        };
        let weight = match subterms([weight]).into_iter().find(is_read) {
            Some(read) => (read.bounds() == pattern.0.bounds())
                .then(|| weight.replacing(Num(read), pattern))?,
            None => matches!(items[1].slots, Slots::Keys(_)).then_some(weight)?,
        };
        self.is_closed(weight).then_some(())?;
        let totals = items.each_ref().map(|items| {
            let parts = items.parts.iter().map(|(like, part)| (*like, part.term()));
            let weight = Rewriter::new(parts).number(Num(weight));
            (!weight.0.mentions(pattern.0)).then(|| total(items.slots, weight))
        });
        Some([totals[0]?, totals[1]?, totals[2]?]).filter(|totals| totals[0] != totals[1])
    }

    fn relate_totals(&mut self, totals: &[Snapshots<Num>]) {
        let gain = |measure: &Snapshots<Num>| measure.map(|number| number - measure[0]);
        let mut sums: Vec<Snapshots<Num>> = totals.iter().map(gain).collect();
        for (index, one) in totals.iter().enumerate() {
            sums.extend(
                totals[..index]
                    .iter()
                    .map(|other| [0, 1, 2].map(|at| gain(one)[at] + gain(other)[at])),
            );
        }
        let numbers: Vec<Snapshots<Num>> = self
            .numbers
            .iter()
            .filter(|number| number[1].0.symbol().is_some())
            .take(NUMBERS)
            .map(gain)
            .collect();
        for sum in sums {
            self.guess(|at| sum[at].equals(Num::zero()));
            for number in &numbers {
                self.guess(|at| sum[at].equals(number[at]));
                self.guess(|at| sum[at].equals(-number[at]));
            }
        }
    }

    /// No round changes this part of any item.
    fn propose_unchanged(&mut self, items: &Snapshots<Items>) {
        for (like, first) in &items[0].parts {
            if let [_, Some(head), Some(back)] = items.each_ref().map(|items| items.parts.get(like))
            {
                let parts = [first, head, back];
                self.guess(|at| {
                    let was_there = items[0].slots.contains(Items::slot());
                    all(
                        items[at].slots,
                        was_there.implies(first.equals(parts[at].term())),
                    )
                });
            }
        }
    }

    /// The rounds gather what they visit in a set of one item, which the first round may add.
    fn propose_gathered(
        &mut self,
        items: &Snapshots<Items>,
        slot: Num,
        visited: &[Snapshots<Set>],
    ) {
        for like in items[0].parts.keys() {
            let sets = items.each_ref().map(|items| match items.parts.get(like)? {
                Part::Keys(keys) => Some(Set::choose(
                    items.slots.contains(slot),
                    Set(keys.0.replacing(Items::slot(), slot)),
                    Set::empty(),
                )),
                _ => None,
            });
            if let [Some(entry), Some(head), Some(back)] = sets {
                let sets = [entry, head, back];
                self.guess_at(Stage::Slots, |at| entry.is_subset(sets[at]));
                visited.iter().for_each(|visited| {
                    self.guess_at(Stage::Slots, |at| visited[at].is_subset(sets[at]))
                });
            }
        }
    }

    fn propose_swept(&mut self, items: &Snapshots<Items>, progress: &Progress, goes_on: Prop) {
        let slot = Items::slot();
        let shared = items[0]
            .parts
            .keys()
            .filter(|like| items.iter().all(|items| items.parts.contains_key(like)));
        let shared: Vec<Term> = shared.copied().collect();
        self.guess(|at| {
            let is_untouched = items[0].slots.contains(slot) & !progress.behind[at].contains(slot);
            let parts = shared
                .iter()
                .map(|like| items[0].parts[like].equals(items[at].parts[like].term()));
            all(
                items[at].slots,
                is_untouched
                    .implies(Prop::all(parts) & items[0].identity.equals(items[at].identity)),
            )
        });
        for like in &shared {
            let written = items[2].parts[like]
                .term()
                .replacing(slot, progress.current);
            if let Some(written) = self.at_any_round(given(goes_on, written), progress) {
                self.guess(|at| {
                    let is_swept = progress.behind[at].contains(slot);
                    all(
                        items[at].slots,
                        is_swept.implies(items[at].parts[like].equals(written)),
                    )
                });
            }
        }
    }

    /// A search has not stopped at any slot that is behind it.
    fn propose_passed(&mut self, progress: &Progress, goes_on: Prop) {
        for condition in goes_on.conjuncts() {
            if let Some(passed) = self
                .at_any_round(condition.0, progress)
                .filter(|passed| reads_slot(*passed))
            {
                self.guess(|at| all(progress.behind[at], Prop(passed)));
            }
        }
    }

    /// A number has gained what each round so far has added.
    fn propose_accumulated(&mut self, progress: &Progress, goes_on: Prop) {
        for number in self.numbers.clone().iter().take(NUMBERS) {
            let step = self.at_any_round(
                given(goes_on, (number[2] - number[1]).without_wrapping().0),
                progress,
            );
            if let Some(step) = step.filter(|step| reads_slot(*step)) {
                self.guess_at(Stage::Accumulated, |at| {
                    number[at].equals(number[0] + total(progress.behind[at], Num(step)))
                });
            }
        }
    }

    /// How far the loop has come, if it works at `current` and that is a counter or a visited key.
    fn progress(&self, current: Num, visited: &[Snapshots<Set>]) -> Option<Progress> {
        let slot = Items::slot();
        if let Some(visited) = visited
            .iter()
            .find(|visited| added(visited[2], visited[1]) == Some(current))
            && current.0.node().args.is_empty()
            && !self.is_about_state(current.0)
        {
            return Some(Progress {
                current,
                behind: visited.map(Slots::Keys),
                counters: vec![(current.0, slot.0)],
            });
        }

        self.is_about_state(current.0).then_some(())?;
        let moments = [0, 1, 2].map(|moment| {
            Rewriter::new(self.values.iter().map(|value| (value[1], value[moment]))).number(current)
        });
        let direction: BigInt = usual_step(moments).filter(|step| step.abs().is_one())?;
        let rounds = (slot - moments[0]).times(&direction);
        let counters = self.numbers.iter().filter_map(|number| {
            let step = usual_step(*number)?;
            number[1]
                .0
                .symbol()
                .map(|_| (number[1].0, (number[0] + rounds.times(&step)).0))
        });
        let behind = moments.map(|now| match direction.is_positive() {
            true => Slots::Between(moments[0], now),
            false => Slots::Between(now + 1, moments[0] + 1),
        });
        Some(Progress {
            current,
            behind,
            counters: counters.collect(),
        })
    }

    /// A term of the round at the head as one of any round, which finds all else as on entry.
    fn at_any_round(&self, term: Term, progress: &Progress) -> Option<Term> {
        let term = Rewriter::new(progress.counters.iter().copied()).term(term);
        let mut as_on_entry: Vec<(Term, Term)> = self
            .values
            .iter()
            .map(|value| (value[1], value[0]))
            .collect();
        for items in &self.items {
            let store = items[1].identity.0.node().args.first().copied();
            for read in subterms([term]).into_iter().filter(|read| {
                read.symbol().is_some() && read.symbol() == items[1].identity.0.symbol()
            }) {
                if let [from, at] = read.node().args[..]
                    && Some(from) == store
                {
                    let mut there = Rewriter::new([(Items::slot().0, at)]);
                    as_on_entry.push((read, there.term(items[0].identity.0)));
                    as_on_entry.extend(
                        parts_as_at(items, 0)
                            .into_iter()
                            .map(|(head, entry)| (there.term(head), there.term(entry))),
                    );
                }
            }
        }
        Some(Rewriter::new(as_on_entry).term(term)).filter(|term| self.is_closed(*term))
    }

    /// Whether it speaks only of what was there on entry.
    fn is_closed(&self, term: Term) -> bool {
        !subterms([term]).into_iter().any(|part| self.is_late(part))
    }
}

/// For a store that is unknown at the head: each part of its item, with that part at a moment.
fn parts_as_at(items: &Snapshots<Items>, moment: usize) -> Vec<(Term, Term)> {
    let head = &items[1];
    let is_unknown = head.identity.0.symbol().is_some() && head.identity != items[0].identity;
    let shared = head
        .parts
        .keys()
        .filter(|like| is_unknown && items.iter().all(|items| items.parts.contains_key(like)));
    shared
        .map(|like| {
            (
                like.replacing(head.pattern, head.identity),
                items[moment].parts[like].term(),
            )
        })
        .collect()
}

/// What a round adds to a number, if that is one constant, or else nothing.
fn usual_step([_, head, back]: Snapshots<Num>) -> Option<BigInt> {
    let step = (back - head).without_wrapping().0.bounds();
    let (low, high) = step.low.clone().zip(step.high.clone())?;
    (low == high || (&low * &high).is_zero()).then(|| if low.is_zero() { high } else { low })
}

/// A term as it is where a condition holds.
fn given(condition: Prop, term: Term) -> Term {
    let decided = condition
        .conjuncts()
        .into_iter()
        .map(|part| match part.negated() {
            Some(denied) => (denied.0, Prop::constant(false).0),
            None => (part.0, Prop::constant(true).0),
        });
    Rewriter::new(decided).term(term)
}

fn all(slots: Slots, holds: Prop) -> Prop {
    Prop::for_all(Items::slot(), slots.contains(Items::slot()).implies(holds))
}

/// A range that a counter has run through backwards is empty.
fn total(slots: Slots, weight: Num) -> Num {
    let sum = slots.total(Items::slot(), weight, Prop::constant(true));
    match slots {
        Slots::Between(start, end) => Num::choose(end.below(start), Num::zero(), sum),
        Slots::Keys(_) => sum,
    }
}

fn reads_slot(term: Term) -> bool {
    subterms([term]).iter().any(|part| {
        *part != Items::slot().0
            && (part.symbol().is_some() || part.node().op == Op::Member)
            && part.mentions(Items::slot().0)
    })
}
