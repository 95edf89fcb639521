//! The ground facts that the folds of one question give.
//!
//! A "for all" that may fail gets a witness. One that may hold is stated at each slot where the
//! question reads the same store, witnesses included. Instances read further slots, so this goes
//! on for a few generations.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lemmas::{Lemmas, Sums};
use super::triggers::{Source, Trigger, base_sets, reads, triggers};
use crate::logic::{Effort, Interval, Num, Op, Prop, Set, Symbol, Term, subterms};

/// At most this many facts are stated for one question, those of the goal first.
const FACTS: usize = 600;
/// The last generation is only for a thorough attempt at a question with few facts so far.
const GENERATIONS: usize = 3;
const FEW_FACTS: usize = 24;
/// A fold is stated at no more slots of one source than this.
const SLOTS: usize = 18;

/// Facts that are true by the meaning of the folds in a question, for some value of the witnesses.
#[derive(Default)]
pub struct Consequences {
    pub facts: Vec<Prop>,
    /// The witnesses of sums. Each serves one fact, so no proof needs two of them compared.
    pub unrelated: Vec<Num>,
}

pub fn consequences(facts: &[Prop], goals: &[Prop], effort: Effort) -> Consequences {
    if effort == Effort::Quick || !Term::has_binders() {
        return Consequences::default();
    }
    let mut question = Question::default();
    goals
        .iter()
        .for_each(|goal| question.note(goal.0, Polarity::Fails));
    let is_sum = |term: &Term| matches!(term.node().op, Op::Prefix(_) | Op::Total(_));
    let asks_for_sum = subterms(goals.iter().map(|goal| goal.0)).iter().any(is_sum);
    let of_goals = question.sums.len();
    facts
        .iter()
        .for_each(|fact| question.note(fact.0, Polarity::Holds));
    if of_goals > 0 {
        question.of_facts = question.sums[of_goals..].to_vec();
    }
    let mut sums = Sums::new(match (effort, goals) {
        (Effort::Thorough, _) => Lemmas::AllPairs,
        _ if !asks_for_sum => Lemmas::OfSelections,
        (_, [_]) => Lemmas::RelatedPairs,
        _ => Lemmas::OfEachSum,
    });
    for generation in 0..GENERATIONS {
        let may_go_on = effort == Effort::Thorough && question.stated.len() <= FEW_FACTS;
        if generation + 1 == GENERATIONS && !may_go_on {
            break;
        }
        question.name_witnesses(&mut sums);
        question.follow_relations();
        let slots = question.slots.clone();
        question.instantiate(&slots);
        sums.bound_by_members(&mut question, &slots);
    }
    question.name_witnesses(&mut sums);
    if effort == Effort::Thorough {
        sums.spell_out(&mut question);
    }
    Consequences {
        facts: question.stated,
        unrelated: question.unrelated,
    }
}

/// What a counterexample may need of a proposition.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Polarity {
    Holds,
    Fails,
}

pub type SlotsRead = FxHashMap<Source, Vec<Num>>;

#[derive(Default)]
pub struct Question {
    seen: FxHashSet<(Term, Polarity)>,
    slots: SlotsRead,
    /// Each "for all" that may hold.
    universals: Vec<Term>,
    /// The "for all"s and the relations between sets that may fail, and the sizes of sets.
    doubted: Vec<Term>,
    /// The sources of the sets that each relation or size speaks of.
    relations: Vec<Vec<Source>>,
    /// The sums and the selections.
    pub sums: Vec<Term>,
    /// Those that only facts speak of, if a goal has any. Two of them are not compared.
    pub of_facts: Vec<Term>,
    /// The sets that may equal a list of elements, each with that list.
    pub listed: Vec<(Set, Set)>,
    witnesses: Vec<Num>,
    unrelated: Vec<Num>,
    triggers: FxHashMap<Term, Rc<[Trigger]>>,
    instances: FxHashSet<(Term, Num)>,
    stated: Vec<Prop>,
}

impl Question {
    pub fn state(&mut self, fact: Prop) {
        if !fact.is_true() && !self.is_full() && !self.seen.contains(&(fact.0, Polarity::Holds)) {
            self.stated.push(fact);
            self.note(fact.0, Polarity::Holds);
        }
    }

    pub fn is_full(&self) -> bool {
        self.stated.len() >= FACTS
    }

    pub fn witness_of_sum(&mut self) -> Num {
        let witness = self.witness();
        self.unrelated.push(witness);
        witness
    }

    fn witness(&mut self) -> Num {
        let witness = Num::apply(Symbol::fresh(Interval::ALL), &[]);
        self.witnesses.push(witness);
        witness
    }

    /// The values of a binder's variable at which its body reads one of these slots.
    pub fn matches(&mut self, binder: Term, slots: &SlotsRead) -> Vec<Num> {
        let triggers = self.triggers(binder);
        if triggers.is_empty() {
            return self.witnesses.iter().copied().take(SLOTS).collect();
        }
        let at = |trigger: &Trigger| {
            let read = slots.get(&trigger.source).into_iter().flatten().take(SLOTS);
            read.map(|slot| trigger.instance(*slot))
                .collect::<Vec<Num>>()
        };
        triggers.iter().flat_map(at).collect()
    }

    /// The slots of a sum that the question reads, but for the witnesses of sums.
    pub fn named_slots(&mut self, sum: Term) -> Vec<Num> {
        let mut slots = self.matches(sum, &self.slots.clone());
        let mut seen = FxHashSet::default();
        slots.retain(|slot| {
            seen.insert(*slot)
                && !self
                    .unrelated
                    .iter()
                    .any(|witness| slot.0.mentions(witness.0))
        });
        slots
    }

    /// Whether the question reads what a binder's body does at this value of its variable.
    pub fn reads_body_at(&mut self, binder: Term, slot: Num) -> bool {
        let reads = |trigger: &Trigger| {
            self.slots
                .get(&trigger.source)
                .is_some_and(|read| read.iter().any(|read| trigger.instance(*read) == slot))
        };
        triggers(binder).iter().any(reads)
    }

    /// Whether two binders read the same store, or stores that some "for all" relates.
    pub fn are_related(&mut self, one: Term, other: Term) -> bool {
        let (one, other) = (self.triggers(one), self.triggers(other));
        let overlap =
            |a: &[Trigger], b: &[Trigger]| a.iter().any(|a| b.iter().any(|b| a.source == b.source));
        overlap(&one, &other)
            || self.universals.clone().into_iter().any(|universal| {
                let both = self.triggers(universal);
                overlap(&both, &one) && overlap(&both, &other)
            })
    }

    fn triggers(&mut self, binder: Term) -> Rc<[Trigger]> {
        self.triggers
            .entry(binder)
            .or_insert_with(|| triggers(binder).into())
            .clone()
    }

    fn note(&mut self, term: Term, polarity: Polarity) {
        if !self.seen.insert((term, polarity)) {
            return;
        }
        let opposite = match polarity {
            Polarity::Holds => Polarity::Fails,
            Polarity::Fails => Polarity::Holds,
        };
        let node = term.node();
        match (&node.op, polarity) {
            (Op::Not, _) => return self.note(node.args[0], opposite),
            (Op::And, _) => return node.args.iter().for_each(|part| self.note(*part, polarity)),
            (Op::ForAll(_), Polarity::Holds) => return self.universals.push(term),
            (Op::ForAll(_), Polarity::Fails) => return self.doubted.push(term),
            (Op::Subset | Op::SameSet | Op::Disjoint | Op::Size, Polarity::Fails) => {
                self.doubted.push(term)
            }
            _ => {}
        }
        if !self.seen.contains(&(term, opposite)) {
            self.note_ground(term);
        }
    }

    /// Notes a term whose arguments may go either way.
    fn note_ground(&mut self, term: Term) {
        let node = term.node();
        reads(term)
            .into_iter()
            .for_each(|(source, slot)| self.note_read(source, slot));
        if let (Op::SameSet, [one, other]) = (&node.op, &node.args[..]) {
            for (set, list) in [(*one, *other), (*other, *one)]
                .into_iter()
                .filter(|(set, _)| set.symbol().is_some())
            {
                if let Some(elements) = listed(list) {
                    elements
                        .into_iter()
                        .for_each(|element| self.note_read(Source::of_set(set), element));
                    self.listed.push((Set(set), Set(list)));
                }
            }
        }
        match node.op {
            Op::Prefix(_) | Op::Total(_) | Op::Selected(_) => self.sums.push(term),
            Op::Subset | Op::SameSet | Op::Disjoint | Op::Size => {
                self.relations.push(sources(term))
            }
            _ => {}
        }
        for arg in node
            .args
            .iter()
            .skip(usize::from(node.op.binder().is_some()))
        {
            self.note(*arg, Polarity::Holds);
            self.note(*arg, Polarity::Fails);
        }
    }

    fn note_read(&mut self, source: Source, slot: Num) {
        let slots = self.slots.entry(source).or_default();
        if slots.len() < SLOTS && !slots.contains(&slot) {
            slots.push(slot);
        }
    }

    /// An element of one set of a relation bears on the others.
    fn follow_relations(&mut self) {
        for sources in self
            .relations
            .clone()
            .iter()
            .filter(|sources| sources.len() > 1)
        {
            let read = sources.iter().filter_map(|source| self.slots.get(source));
            for element in read.flatten().copied().collect::<Vec<Num>>() {
                sources
                    .iter()
                    .for_each(|source| self.note_read(source.clone(), element));
            }
        }
    }

    fn name_witnesses(&mut self, sums: &mut Sums) {
        let mut unrelated = Vec::new();
        loop {
            sums.relate(self);
            let doubted = std::mem::take(&mut self.doubted);
            if doubted.is_empty() || self.is_full() {
                break;
            }
            for term in doubted {
                if matches!(term.node().op, Op::ForAll(_)) || self.bears_on_universal(term) {
                    let (claim, failure) = failure(term, self.witness());
                    self.stated.push(claim | failure);
                    self.note(failure.0, Polarity::Holds);
                } else {
                    unrelated.push(term);
                }
            }
        }
        self.doubted = unrelated;
    }

    fn bears_on_universal(&mut self, relation: Term) -> bool {
        let sources = sources(relation);
        self.universals.clone().into_iter().any(|universal| {
            self.triggers(universal)
                .iter()
                .any(|trigger| sources.contains(&trigger.source))
        })
    }

    /// Inner "for all"s of an instance belong to the same generation.
    fn instantiate(&mut self, slots: &SlotsRead) {
        let mut next = 0;
        while let Some(universal) = self
            .universals
            .get(next)
            .copied()
            .filter(|_| !self.is_full())
        {
            for slot in self.matches(universal, slots) {
                if self.instances.insert((universal, slot)) && !self.is_full() {
                    let instance = Prop(universal.body_at(slot));
                    self.stated.push(Prop(universal).implies(instance));
                    self.note(instance.0, Polarity::Holds);
                }
            }
            next += 1;
        }
    }
}

/// What a doubted term claims, and what holds of `witness` if the claim is false.
fn failure(term: Term, witness: Num) -> (Prop, Prop) {
    let node = term.node();
    let inside = |index: usize| Set(node.args[index]).contains(witness);
    match node.op {
        Op::Size => (Num(term).at_most(Num::zero()), inside(0)),
        Op::Subset => (Prop(term), inside(0) & !inside(1)),
        Op::Disjoint => (Prop(term), inside(0) & inside(1)),
        Op::SameSet => (Prop(term), !inside(0).iff(inside(1))),
        _ => (Prop(term), !Prop(term.body_at(witness))),
    }
}

/// The elements of a set that is written as a list.
fn listed(set: Term) -> Option<Vec<Num>> {
    let node = set.node();
    match node.op {
        Op::Single => Some(vec![Num(node.args[0])]),
        Op::Union => Some([listed(node.args[0])?, listed(node.args[1])?].concat()),
        _ => None,
    }
}

fn sources(relation: Term) -> Vec<Source> {
    let sets = relation
        .node()
        .args
        .iter()
        .flat_map(|set| base_sets(*set))
        .collect::<Vec<Term>>();
    sets.into_iter().map(Source::of_set).collect()
}
