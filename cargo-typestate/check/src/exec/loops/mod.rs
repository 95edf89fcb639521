//! Loops. One round is run from a state that stands for the start of every round. What is known
//! of that state is left open: the trace gets candidates, and the prover keeps the inductive ones.

pub mod changes;
pub mod measures;

use std::rc::Rc;

use typestate_index::{Assertion, AssertionKind};
use typestate_mir::{Block, BlockId, Rvalue, Statement, StatementKind};

use super::memory::paths::State;
use super::memory::recording::Checkpoint;
use super::mir::body::Pending;
use super::{Executor, Stop};
use crate::analysis::places::called;
use crate::analysis::selection;
use crate::logic::{Prop, Symbol};
use crate::trace::{LoopSummary, Measures, Moment, Point};
use crate::value::{Cell, Value};
use changes::{Change, Changes};

/// A loop over this many items, or fewer, is run round by round.
const UNROLLED: usize = 8;

/// Nested loops are unrolled as long as their rounds multiply to at most this.
const NESTED: usize = 32;

/// How often the set of changes may grow.
const WIDENINGS: usize = 24;

/// The states in which one round leaves the loop, each with where it goes. The current paths are
/// those that go round again.
#[derive(Default)]
pub struct Round(Exits);

/// A `loop_invariant!`, with the block that opens its section.
type Written<'a> = (BlockId, &'a Assertion);

type Exits = Vec<(BlockId, State)>;

/// An item that a `filter` leaves out counts as a round of the loop that asked for it.
pub enum Skipping {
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
    /// Takes the paths where `goes_on` fails out of the loop.
    pub fn leave_unless(&mut self, goes_on: Prop) -> Round {
        let leaving: State = self.state.narrowed(!goes_on);
        self.narrow(goes_on);
        Round(vec![(0, leaving)])
    }

    /// As [`Self::leave_unless`], and stores a result on the paths that leave.
    pub fn leave_with(&mut self, leaves: Prop, address: &Value, result: Value) -> Round {
        let leaving: State = self.supposing(leaves, |this| {
            this.store(address, result);
            this.state.clone()
        });
        self.narrow(!leaves);
        Round(vec![(0, leaving)])
    }

    /// Whether the running `next` may end the round instead of giving an item.
    pub fn take_permission_to_skip(&mut self) -> bool {
        matches!(std::mem::replace(&mut self.skipping, Skipping::Never), Skipping::Allowed(depth) if depth == self.frames.len())
    }

    /// Ends the round where `is_skipped` holds.
    pub fn skip_round(&mut self, is_skipped: Prop) {
        self.skipping = Skipping::Skipped(self.state.narrowed(is_skipped));
        self.narrow(!is_skipped);
    }

    /// Runs a loop of a model, and goes on after it.
    pub fn repeat(&mut self, body: Body<'_, 'a>) {
        let Round(exits) = self.iterate(None, body);
        self.state = self.join(exits.into_iter().map(|(_, state)| state).collect());
    }

    pub fn run_loop(&mut self, head: BlockId, pending: &mut Pending) {
        let written: Vec<(BlockId, &Assertion)> = self.written_invariants(head);
        self.note_later_predicates();
        let before: State = self.state.clone();
        let Round(exits) = self.iterate(Some(&written), &mut |this| {
            let mut inner: Pending = Pending::default();
            this.skipping = if this.only_asks_for_item(head) {
                Skipping::Allowed(this.frames.len())
            } else {
                Skipping::Never
            };
            this.run_block(head, &mut inner);
            if let Skipping::Skipped(state) = std::mem::replace(&mut this.skipping, Skipping::Never)
            {
                this.state = state;
                this.go_to(head, &mut inner);
            }
            this.run_blocks(&mut inner, Some(head));
            let waiting = inner.0.into_iter().flat_map(|((_, block), states)| {
                states.into_iter().map(move |state| (block, state))
            });
            let (back, exits): (Exits, Exits) = waiting.partition(|(block, _)| *block == head);
            this.state = this.join(back.into_iter().map(|(_, state)| state).collect());
            Round(exits)
        });
        if exits
            .iter()
            .all(|(block, _)| self.frame().flow.doomed[*block])
        {
            self.within(before, Self::check_before_diverging);
        }
        for (block, state) in exits {
            self.state = state;
            self.go_to(block, pending);
        }
    }

    /// `written` is absent for the loop of a model.
    fn iterate(&mut self, written: Option<&[Written]>, body: Body<'_, 'a>) -> Round {
        let outer: Option<Option<usize>> = self.items_left.take();
        let (start, entry, first): (Checkpoint, State, Symbol) =
            (self.checkpoint(), self.state.clone(), Symbol::next());
        let round: Round = body(self);
        let mut changes: Changes = self.within(self.state.clone(), |this| {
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
                self.turn_back(&start);
                result = self.summarised(&mut changes, written, body);
            }
        }
        if result.is_none() {
            self.halt(Stop::OutOfFuel);
        }
        self.items_left = outer.or(Some(None));
        self.state = State::dead();
        result.unwrap_or_default()
    }

    /// Runs the other rounds of a loop that has a small and constant number of them.
    fn unrolled(&mut self, mut round: Round, body: Body<'_, 'a>) -> Option<Round> {
        let outer: usize = self.unrolling;
        let count: usize = self
            .items_left
            .take()
            .flatten()
            .filter(|count| *count <= UNROLLED && count * outer <= NESTED)
            .unwrap_or(0);
        self.unrolling = outer * count.max(1);
        for _ in 0..count {
            if !self.state.is_dead {
                round = round.and(body(self));
            }
        }
        self.unrolling = outer;
        self.state.is_dead.then_some(round)
    }

    /// Runs one round for all. If it changes more than `changes` says, widens that and gives nothing.
    fn summarised(
        &mut self,
        changes: &mut Changes,
        written: Option<&[Written]>,
        body: Body<'_, 'a>,
    ) -> Option<Round> {
        self.settle_all(changes);
        let (is_written, written): (bool, &[Written]) =
            (written.is_some(), written.unwrap_or_default());
        self.prove_written(written, "this can be false on entry to the loop");
        let on_entry: Measures = self.measure(changes);
        let (entry, first_of_head): (Point, Symbol) = (self.point(), Symbol::next());
        self.losing(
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
            |this| this.unsettle_all(changes),
        );
        let (head, first): (State, Symbol) = (self.state.clone(), Symbol::next());
        let at_head: Measures = self.measure(changes);
        let index: usize = self.trace.loops.len();
        self.trace.loops.push(LoopSummary {
            entry,
            back: entry,
            candidates: Vec::new(),
            measures: None,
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
        let at_end: Measures = if self.state.is_dead {
            at_head.clone()
        } else {
            self.measure(changes)
        };
        let (goes_on, back): (Prop, Point) =
            (self.state.condition_after(head.guard.len()), self.point());
        if let Some(summary) = self.trace.loops.get_mut(index) {
            summary.back = back;
            summary.measures = Some(Box::new(([on_entry, at_head, at_end], goes_on)));
        }
        Some(round)
    }

    /// Checks what becomes opaque, and lets go of what it borrows, which may break another such value.
    fn settle_all(&mut self, changes: &Changes) {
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
        for action in [check, Self::let_out, check]
            .into_iter()
            .take(if self.in_formula() { 0 } else { count })
        {
            for (cell, change) in changes {
                let content: Value = self.content(*cell);
                self.settle(change, &content, action);
            }
        }
    }

    fn unsettle_all(&mut self, changes: &Changes) {
        for (cell, change) in changes {
            let content: Value = self.content(*cell);
            let general: Value = self.generalised(change, &content);
            self.state.memory.insert(*cell, general);
        }
    }

    /// Lets go of what the next round will not see.
    fn end_round(&mut self, changes: &Changes, first: Symbol) {
        if !self.state.is_dead {
            self.settle_all(changes);
            self.release_heap_since(first);
        }
    }

    fn widened(&mut self, changes: &Changes, head: &State, first: Symbol) -> Changes {
        let mut widened: Changes = changes.clone();
        let memory = if self.state.is_dead {
            Default::default()
        } else {
            self.state.memory.clone()
        };
        for (cell, after) in &memory {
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
            if let Some(assertion) = self
                .program
                .assertion(section)
                .filter(|assertion| !self.in_formula() && assertion.text.contains("keys_where"))
            {
                self.statement_holds(block, assertion);
            }
        }
        self.turn_back(&start);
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
            self.prove_statement(holds, assertion, label);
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
