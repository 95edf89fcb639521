//! Loops. One round is run from a state that stands for the start of every round. What is known
//! of that state is left open: the trace gets candidates, and the prover keeps the inductive ones.

pub mod changes;
mod items;
pub mod measures;

use std::rc::Rc;

use changes::{Change, Changes};
use num_traits::ToPrimitive;
use typestate_index::{Assertion, AssertionKind};
use typestate_mir::{Block, BlockId, Rvalue, Statement, StatementKind, Ty};

use super::Executor;
use super::memory::State;
use super::mir::body::Pending;
use crate::analysis::places::called;
use crate::analysis::selection;
use crate::exec::{Checkpoint, Stop};
use crate::logic::{Num, Prop, Symbol};
use crate::trace::{LoopSummary, Measures, Moment, Point};
use crate::value::{Cell, Value};

/// A loop over this many items, or fewer, is run round by round.
const UNROLLED: usize = 8;

/// Nested loops are unrolled as long as their rounds multiply to at most this.
const NESTED: usize = 32;

/// The rounds that are run where only an example is looked for.
const FIRST_ROUNDS: usize = 3;

/// How often the set of changes may grow.
const WIDENINGS: usize = 24;

/// A rollback restores none of this. A loop resets what it sets, and what is measured only adds
/// candidates.
pub struct Loops {
    /// Whether the paths that need many rounds are left out.
    is_cut_short: bool,
    skipping: Skipping,
    /// The product of the rounds of the loops that are being unrolled.
    unrolling: usize,
    items_left: ItemsLeft,
    /// The uninterpreted functions from one value to a number seen so far, each with its type of value.
    observers: Vec<(Ty, Symbol)>,
    /// The predicates of `keys_where` seen so far, each with the type of its map.
    predicates: Vec<(Ty, Value)>,
}

impl Default for Loops {
    fn default() -> Loops {
        Loops {
            is_cut_short: false,
            skipping: Skipping::Never,
            unrolling: 1,
            items_left: ItemsLeft::NotAsked,
            observers: Vec::new(),
            predicates: Vec::new(),
        }
    }
}

/// How many items the first iterator that this round advanced had left.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum ItemsLeft {
    #[default]
    NotAsked,
    Unknown,
    AtMost(usize),
}

/// The states in which one round leaves the loop, each with where it goes. The current paths are
/// those that go round again.
#[derive(Default)]
pub struct Round(Exits);

/// A `loop_invariant!`, with the block that opens its section.
type Written<'a> = (BlockId, &'a Assertion);

type Exits = Vec<(BlockId, State)>;

/// An item that a `filter` leaves out counts as a round of the loop that asked for it.
enum Skipping {
    Never,
    /// The frame at this depth is at the head of a loop, and has done nothing yet.
    Allowed(usize),
    Skipped(State),
}

type Body<'r, 'a> = &'r mut dyn FnMut(&mut Executor<'a>) -> Round;

impl Round {
    pub fn and(mut self, other: Round) -> Round {
        self.0.extend(other.0);
        self
    }
}

impl<'a> Executor<'a> {
    /// From now on, runs only the first rounds of each loop. That proves nothing, but a failure
    /// that it finds does not rest on a missing invariant.
    pub fn cut_loops_short(&mut self) {
        self.loops.is_cut_short = true;
    }

    /// Takes the paths where `goes_on` fails out of the loop.
    pub fn leave_unless(&mut self, goes_on: Prop) -> Round {
        let leaving: State = self.state().narrowed(!goes_on);
        self.narrow(goes_on);
        Round(vec![(0, leaving)])
    }

    /// As [`Self::leave_unless`], and stores a result on the paths that leave.
    pub fn leave_with(&mut self, leaves: Prop, address: &Value, result: Value) -> Round {
        let leaving: State = self.on_copy_if(leaves, |this| {
            this.store(address, result);
            this.state().clone()
        });
        self.narrow(!leaves);
        Round(vec![(0, leaving)])
    }

    /// Whether the running `next` may end the round instead of giving an item.
    pub fn take_permission_to_skip(&mut self) -> bool {
        matches!(std::mem::replace(&mut self.loops.skipping, Skipping::Never), Skipping::Allowed(depth) if depth == self.frames().len())
    }

    /// Ends the round where `is_skipped` holds.
    pub fn skip_round(&mut self, is_skipped: Prop) {
        self.loops.skipping = Skipping::Skipped(self.state().narrowed(is_skipped));
        self.narrow(!is_skipped);
    }

    /// Notes that an iterator with so many items is advanced. A loop over few items is unrolled.
    pub fn note_items_left(&mut self, count: impl FnOnce() -> Num) {
        if self.loops.items_left == ItemsLeft::NotAsked {
            let count = count();
            let most = count
                .as_constant()
                .or_else(|| count.0.bounds().high.clone());
            self.loops.items_left = most
                .and_then(|most| most.to_usize())
                .map_or(ItemsLeft::Unknown, ItemsLeft::AtMost);
        }
    }

    /// Runs `action`, which advances a copy of an iterator, and so says nothing of the loop's rounds.
    pub fn looking_ahead<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        let items_left = self.loops.items_left;
        let result = action(self);
        self.loops.items_left = items_left;
        result
    }

    /// Runs a loop of a model, and goes on after it.
    pub fn repeat(&mut self, body: Body<'_, 'a>) {
        let Round(exits) = self.iterate(None, body);
        let joined = self.join(exits.into_iter().map(|(_, state)| state).collect());
        self.resume(joined);
    }

    pub fn run_loop(&mut self, head: BlockId, pending: &mut Pending) {
        let written: Vec<(BlockId, &Assertion)> = self.written_invariants(head);
        self.note_later_predicates();
        let before: State = self.state().clone();
        let Round(exits) = self.iterate(Some(&written), &mut |this| {
            let mut inner: Pending = Pending::default();
            this.loops.skipping = if this.only_asks_for_item(head) {
                Skipping::Allowed(this.frames().len())
            } else {
                Skipping::Never
            };
            this.run_block(head, &mut inner);
            if let Skipping::Skipped(state) =
                std::mem::replace(&mut this.loops.skipping, Skipping::Never)
            {
                this.resume(state);
                this.go_to(head, &mut inner);
            }
            this.run_blocks(&mut inner, Some(head));
            let waiting = inner.0.into_iter().flat_map(|((_, block), states)| {
                states.into_iter().map(move |state| (block, state))
            });
            let (back, exits): (Exits, Exits) = waiting.partition(|(block, _)| *block == head);
            let joined = this.join(back.into_iter().map(|(_, state)| state).collect());
            this.resume(joined);
            Round(exits)
        });
        if exits
            .iter()
            .all(|(block, _)| self.frame().flow.always_panics[*block])
        {
            self.on_copy_of(before, Self::check_before_diverging);
        }
        for (block, state) in exits {
            self.resume(state);
            self.go_to(block, pending);
        }
    }

    /// `written` is absent for the loop of a model.
    fn iterate(&mut self, written: Option<&[Written]>, body: Body<'_, 'a>) -> Round {
        if self.loops.is_cut_short && !self.in_formula() {
            let round = (0..FIRST_ROUNDS).fold(Round::default(), |round, _| match self.is_dead() {
                true => round,
                false => round.and(body(self)),
            });
            self.suspend();
            return round;
        }
        let before: Symbol = Symbol::next();
        self.reach_loop_head(before);
        let body: Body = &mut |this| this.round_from_head(before, body);
        let outer = std::mem::take(&mut self.loops.items_left);
        let (start, entry, first): (Checkpoint, State, Symbol) =
            (self.checkpoint(), self.state().clone(), Symbol::next());
        let round: Round = body(self);
        let mut changes: Changes = self.on_copy_of(self.state().clone(), |this| {
            this.heap_since(first)
                .iter()
                .for_each(|pointer| drop(this.take_temporary(pointer)));
            this.widened(&Changes::new(), &entry, first)
        });
        let mut result: Option<Round> = match written {
            None | Some([]) => self.unrolled(round, body),
            Some(_) => None,
        };
        for _ in 0..WIDENINGS {
            if result.is_none() {
                self.roll_back(&start);
                self.withdraw_exposed_since(first);
                result = self.summarised(&mut changes, written, body);
            }
        }
        if result.is_none() {
            self.halt(Stop::OutOfFuel);
        }
        self.loops.items_left = match outer {
            ItemsLeft::NotAsked => ItemsLeft::Unknown,
            known => known,
        };
        self.suspend();
        result.unwrap_or_default()
    }

    /// Runs the other rounds of a loop that has a small and constant number of them.
    fn unrolled(&mut self, mut round: Round, body: Body<'_, 'a>) -> Option<Round> {
        let outer: usize = self.loops.unrolling;
        let count = match std::mem::take(&mut self.loops.items_left) {
            ItemsLeft::AtMost(count) if count <= UNROLLED && count * outer <= NESTED => count,
            _ => 0,
        };
        self.loops.unrolling = outer * count.max(1);
        for _ in 0..count {
            if !self.is_dead() {
                round = round.and(body(self));
            }
        }
        self.loops.unrolling = outer;
        self.is_dead().then_some(round)
    }

    /// Runs one round for all. If it changes more than `changes` says, widens that and gives nothing.
    fn summarised(
        &mut self,
        changes: &mut Changes,
        written: Option<&[Written]>,
        body: Body<'_, 'a>,
    ) -> Option<Round> {
        self.escape_changed(changes);
        let (is_written, written): (bool, &[Written]) =
            (written.is_some(), written.unwrap_or_default());
        self.prove_written(written, "this can be false on entry to the loop");
        let on_entry: Measures = self.measure(changes);
        let (entry, first_of_head): (Point, Symbol) = (self.point(), Symbol::next());
        self.with_loss(
            || {
                format!(
                    "the checker may not have found this loop's invariant{}",
                    if is_written {
                        "; a `loop_invariant!` would state it"
                    } else {
                        ""
                    }
                )
            },
            |this| this.havoc_changed(changes),
        );
        let (head, first): (State, Symbol) = (self.state().clone(), Symbol::next());
        let at_head: Measures = self.measure(changes);
        let follows_slots = self.follows_slots();
        let index = self.add_loop(LoopSummary {
            entry,
            back: entry,
            candidates: Vec::new(),
            measures: None,
            items: Vec::new(),
            follows_slots,
            numbers: Vec::new(),
            unknowns: first_of_head..first,
            values: Vec::new(),
        });
        for (block, assertion) in written {
            let holds: Prop = self.statement_holds(*block, assertion);
            self.assume(holds);
        }
        let round: Round = body(self);
        self.end_round(changes, first_of_head);
        let widened: Changes = self.widened(changes, &head, first_of_head);
        if std::mem::replace(changes, widened) != *changes {
            return None;
        }
        self.prove_written(written, "this can be false after a round");
        let at_end: Measures = if self.is_dead() {
            at_head.clone()
        } else {
            self.measure(changes)
        };
        let (goes_on, back): (Prop, Point) =
            (self.state().condition_after(head.guard.len()), self.point());
        if let Some(summary) = self.loop_summary(index) {
            summary.back = back;
            summary.measures = Some(Box::new(([on_entry, at_head, at_end], goes_on)));
        }
        Some(round)
    }

    /// Checks what becomes opaque, and lets go of what it borrows, which may break another such value.
    fn escape_changed(&mut self, changes: &Changes) {
        let has_borrows = |this: &mut Self, cell: &Cell| {
            let content: Value = this.content(*cell);
            this.holds_code(&content) || !this.borrows(&content).is_empty()
        };
        let check: fn(&mut Self, &Value) = |this, value| this.check_valid(value, &Moment::Store);
        let count: usize = if changes.keys().any(|cell| has_borrows(self, cell)) {
            3
        } else {
            2
        };
        for action in [check, Self::escape_valid, check]
            .into_iter()
            .take(if self.in_formula() { 0 } else { count })
        {
            for (cell, change) in changes {
                let content: Value = self.content(*cell);
                self.for_each_changed(change, &content, action);
            }
        }
    }

    fn havoc_changed(&mut self, changes: &Changes) {
        for (cell, change) in changes {
            let content: Value = self.content(*cell);
            let general: Value = self.generalised(change, &content);
            self.set_cell(*cell, general);
        }
    }

    /// Lets go of what the next round will not see.
    fn end_round(&mut self, changes: &Changes, first: Symbol) {
        if !self.is_dead() {
            self.escape_changed(changes);
            self.escape_heap_since(first);
        }
    }

    fn widened(&mut self, changes: &Changes, head: &State, first: Symbol) -> Changes {
        let mut widened: Changes = changes.clone();
        let memory = if self.is_dead() {
            Default::default()
        } else {
            self.state().memory.clone()
        };
        // What came into sight in a round has been checked, and the next round does not see it.
        let new: Vec<Value> = self.heap_since(first);
        // Nor does it see this round's temporaries, as it makes its own.
        let is_new = |cell: &Cell| match cell {
            Cell::Temporary(_) => !head.memory.contains_key(cell),
            _ => new.contains(&Value::pointer(*cell)),
        };
        for (cell, after) in memory.iter().filter(|(cell, _)| !is_new(cell)) {
            let before: Value = head
                .memory
                .get(cell)
                .cloned()
                .unwrap_or_else(|| self.first_content(*cell));
            let change: Change = self.widen(
                changes.get(cell).unwrap_or(&Change::None),
                &before,
                after,
                first,
            );
            if change != Change::None {
                widened.insert(*cell, change);
            }
        }
        widened
    }

    /// Evaluates the body's formulas that have a `keys_where`, so that the loop keeps track of it.
    fn note_later_predicates(&mut self) {
        let (body, start) = (self.frame().body.clone(), self.checkpoint());
        for (block, section) in
            body.blocks.iter().enumerate().filter_map(|(index, block)| {
                Some((index, selection::section(&block.terminator.kind)?))
            })
        {
            if let Some(assertion) = self.program.assertion(section).filter(|_| {
                !self.in_formula()
                    && self
                        .context
                        .mentions(self.frame().function, section)
                        .calls("keys_where")
            }) {
                self.statement_holds(block, assertion);
            }
        }
        self.roll_back(&start);
    }

    fn only_asks_for_item(&self, head: BlockId) -> bool {
        let block: &Block = &self.frame().body.blocks[head];
        let is_borrow = |statement: &Statement| matches!(&statement.kind, StatementKind::Assign(place, Rvalue::Ref(..)) if place.projection.is_empty());
        block.statements.iter().all(is_borrow)
            && called(&block.terminator.kind).is_some_and(|callee| callee.name.starts_with("next"))
    }

    fn prove_written(&mut self, written: &[(BlockId, &Assertion)], label: &str) {
        for (block, assertion) in written {
            let holds: Prop = self.statement_holds(*block, assertion);
            self.prove_statement(holds, (*block, assertion), label);
        }
    }

    fn written_invariants(&self, head: BlockId) -> Vec<(BlockId, &'a Assertion)> {
        let (body, flow) = (&self.frame().body, Rc::clone(&self.frame().flow));
        let mut blocks: Vec<BlockId> = flow.loops[&head]
            .iter()
            .copied()
            .filter(|_| !self.in_formula())
            .collect();
        blocks.sort_unstable();
        let assertions = blocks.into_iter().filter_map(|block| {
            Some((
                block,
                self.program
                    .assertion(selection::section(&body.blocks[block].terminator.kind)?)?,
            ))
        });
        assertions
            .filter(|(block, assertion)| {
                assertion.kind == AssertionKind::LoopInvariant
                    && flow.loop_around(*block) == Some(head)
            })
            .collect()
    }
}
