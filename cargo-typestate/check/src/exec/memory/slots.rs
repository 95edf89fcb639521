//! Code that is run once for every slot of a collection, and sequences that are known slot by slot.

use rustc_hash::FxHashMap;

use crate::exec::Executor;
use crate::logic::{Interval, Num, Op, Prop, Rewriter, Symbol, SymbolKind, Term, subterms};
use crate::value::{Collection, Store, Value};

/// How much an execution keeps of collections. Following slots costs time, and only a formula
/// over a whole collection has a use for it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Detail {
    #[default]
    Keys,
    Slots,
}

/// A rollback restores none of this. A description is of a store that nothing else can name.
#[derive(Default)]
pub struct SlotState {
    detail: Detail,
    /// Whether some model would have kept more with [`Detail::Slots`].
    has_left_out: bool,
    /// Whether a formula has spoken of the keys of a sequence.
    has_asked_for_keys: bool,
    /// How many runs for every slot are under way.
    depth: usize,
    /// By the identity of a store: a variable, and the item at that slot.
    descriptions: FxHashMap<Num, (Num, Value)>,
}

/// What came of code without effects.
pub struct Evaluated {
    pub value: Value,
    /// Where it does not panic. Outside formulas that is mostly a fact instead.
    pub returns: Prop,
}

impl Executor<'_> {
    pub fn set_detail(&mut self, detail: Detail) {
        self.values.slots.detail = detail;
    }

    /// Whether slots are followed. If not, it is noted that they could have been.
    pub fn follows_slots(&mut self) -> bool {
        let slots = &mut self.values.slots;
        slots.has_left_out |= slots.detail == Detail::Keys;
        slots.detail == Detail::Slots
    }

    /// Whether a formula has asked for slots, after some had been left out.
    pub fn needs_slots_from_the_start(&self) -> bool {
        self.values.slots.has_left_out && self.values.slots.detail == Detail::Slots
    }

    /// Whether following slots from the start would have kept more.
    pub fn has_left_out_slots(&self) -> bool {
        self.values.slots.has_left_out
    }

    pub fn ask_for_keys(&mut self) {
        self.values.slots.has_asked_for_keys = true;
    }

    /// Whether to say how the keys of a sequence follow from its items.
    pub fn relates_keys(&mut self) -> bool {
        self.values.slots.has_asked_for_keys
            && self.paths.binders.is_empty()
            && self.follows_slots()
    }

    pub fn is_within_fold(&self) -> bool {
        self.values.slots.depth > 0
    }

    /// Runs `action` where `condition` holds. If it writes anything, asks for a proof or gives
    /// nothing, it is undone.
    pub fn evaluate_quietly(
        &mut self,
        condition: Prop,
        action: impl FnOnce(&mut Self) -> Option<Value>,
    ) -> Option<Evaluated> {
        self.attempt(|this| {
            let (obligations, events) = (
                this.paths.trace.obligations.len(),
                this.paths.trace.events.len(),
            );
            let (value, decisions, end) = this.on_copy_if(condition, |this| {
                let decisions = this.paths.state.guard.len();
                let value = if this.is_dead() {
                    Some(Value::Absent)
                } else {
                    action(this)
                };
                (value, decisions, this.paths.state.clone())
            });
            this.paths.trace.events.truncate(events);
            let is_unchanged = end.is_dead
                || end
                    .memory
                    .iter()
                    .all(|(cell, value)| this.content(*cell) == *value);
            (is_unchanged && this.paths.trace.obligations.len() == obligations).then_some(
                Evaluated {
                    value: value?,
                    returns: end.condition_after(decisions),
                },
            )
        })
    }

    /// Runs `action` once, for a variable that stands for each slot that meets `is_visited`.
    ///
    /// What it assumes becomes a fact about all those slots. That is sound if the program runs
    /// the code for each of them, and in a formula, which only defines new symbols.
    pub fn for_every_slot(
        &mut self,
        is_visited: impl FnOnce(Num) -> Prop,
        action: impl FnOnce(&mut Self, Num) -> Option<Value>,
    ) -> Option<(Num, Evaluated)> {
        self.attempt(|this| {
            let slot = Num::apply(Symbol::fresh(Interval::ALL), &[]);
            let (start, axioms, is_visited) = (
                this.point(),
                this.paths.trace.axioms.len(),
                is_visited(slot),
            );
            this.paths.binders.push(slot.0);
            this.values.slots.depth += 1;
            let evaluated = this.evaluate_quietly(is_visited, |this| action(this, slot));
            this.values.slots.depth -= 1;
            this.paths.binders.pop();

            let evaluated = evaluated?;
            let mut terms = vec![evaluated.returns.0];
            evaluated.value.with_terms(&mut |term| {
                terms.push(term);
                term
            })?;
            terms
                .into_iter()
                .all(|term| is_function_of(slot, term))
                .then_some(())?;

            // The invariants of a loop hold of the one slot for which it was run.
            let facts = match this.paths.trace.loops.len() == start.loops {
                true => this.paths.trace.facts.split_off(start.facts),
                false => this.paths.trace.facts[start.facts..].to_vec(),
            };
            let opened = this
                .paths
                .trace
                .axioms
                .extract_if(axioms.., |axiom| axiom.0.mentions(slot.0));
            let opened: Vec<Prop> = opened
                .map(|axiom| (start.guard & is_visited).implies(axiom))
                .collect();
            this.generalise(slot, facts.into_iter().chain(opened));
            Some((slot, evaluated))
        })
    }

    /// The decisions that lead here, and the comparisons that hold on all paths so far, such as
    /// that an index was in bounds. The invariant of an opened value must not rest on those.
    pub fn evident_facts(&self) -> Prop {
        let is_comparison = |fact: &Prop| {
            matches!(
                fact.negated().unwrap_or(*fact).0.node().op,
                Op::AtMostZero | Op::Member
            )
        };
        let facts = self
            .paths
            .trace
            .facts
            .iter()
            .copied()
            .filter(|fact| !self.is_opening() && is_comparison(fact));
        Prop::all(facts.chain([self.paths.state.condition()]))
    }

    /// Says what each item is of a sequence whose store has just been made up. Its items stay out
    /// of sight, so they must not borrow, hold code or be owed anything.
    pub fn describe(
        &mut self,
        sequence: &Collection,
        item: impl FnOnce(&mut Self, Num) -> Option<Value>,
    ) {
        let contents = self.types.contents(&sequence.ty);
        let Store::Unknown(store) = *sequence.store else {
            return;
        };
        if contents.borrow || contents.unfinished || contents.raw_pointer || !self.follows_slots() {
            return;
        }
        let described = self.for_every_slot(
            |slot| sequence.slots().contains(slot),
            |this, slot| {
                let item = item(this, slot - sequence.start)?;
                (item != Value::Absent && !this.holds_code(&item))
                    .then(|| item.retyped(&sequence.key_type()))
            },
        );
        if let Some((slot, Evaluated { value, .. })) =
            described.filter(|(_, item)| item.value != Value::Absent)
        {
            self.values.slots.descriptions.insert(store, (slot, value));
            self.paths
                .trace
                .losses
                .retain(|loss| store.0.symbol() != Some(loss.symbols.start));
        }
    }

    pub(super) fn described_item(&self, store: Num, slot: Num) -> Option<Value> {
        let (variable, item) = self.values.slots.descriptions.get(&store)?;
        let mut rewriter = Rewriter::new([(variable.0, slot.0)]);
        item.with_terms(&mut |term| rewriter.term(term))
    }

    fn generalise(&mut self, slot: Num, facts: impl Iterator<Item = Prop>) {
        let trace = &mut self.paths.trace;
        let facts = facts.filter(|fact| is_function_of(slot, fact.0));
        let (hints, others): (Vec<Prop>, Vec<Prop>) =
            facts.partition(|fact| trace.hints.contains(fact));
        let [hint, fact] = [hints, others].map(|facts| Prop::for_all(slot, Prop::all(facts)));
        trace.hints.insert(hint);
        trace
            .facts
            .extend([hint, fact].into_iter().filter(|fact| !fact.is_true()));
    }
}

/// Whether each unknown that was made while the code ran can have its own value at each slot.
fn is_function_of(slot: Num, term: Term) -> bool {
    subterms([term])
        .into_iter()
        .all(|part| match part.symbol() {
            Some(symbol)
                if symbol.kind() == SymbolKind::Fresh && Some(symbol) > slot.0.symbol() =>
            {
                part.node().args.contains(&slot.0)
            }
            _ => true,
        })
}
