//! Balances. The memory keeps, for each balance of each owner, how far the running function has
//! put it off. If every function ends at 0, the balance holds whenever none is running.

use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::Zero;
use rustc_hash::FxHashMap;
use typestate_index::BalanceSide;
use typestate_mir::IntTy;

use super::tags::{Contents, Owned, cases};
use crate::analysis::cells::kinds::Rights;
use crate::analysis::cells::{Balance, Term, TermKind};
use crate::exec::Executor;
use crate::exec::loops::Round;
use crate::exec::memory::Memory;
use crate::logic::{Num, Op, Prop, Symbol, subterms};
use crate::outcome::Code;
use crate::trace::{Claim, Entry, EventKind, Moment};
use crate::value::{Cell, Record, Value};

/// Wide enough for any sum of changes to counters of 64 bits.
const WIDE: IntTy = IntTy {
    signed: true,
    bits: Some(128),
};

/// What a cell of this folder holds until it is written.
pub fn first_content(cell: Cell) -> Value {
    match cell {
        Cell::Recalled(_) => Value::none(),
        Cell::Excess(..) => Value::Int(Num::zero(), WIDE),
        Cell::Waived(_) => Prop::constant(false).into(),
        _ => Value::Absent,
    }
}

impl<'a> Executor<'a> {
    pub(super) fn balance(&self, balance: usize) -> &'a Balance<'a> {
        &self.context.cells.balances[balance]
    }

    pub(super) fn keeps_books(&self) -> bool {
        !self.context.cells.balances.is_empty() && !self.in_formula()
    }

    /// The left side less the right, without the holders, for an owner with known contents.
    pub(super) fn excess(&mut self, balance: usize, filled: &Rc<Record>) -> Num {
        let terms = self
            .balance(balance)
            .terms
            .iter()
            .filter(|term| !matches!(term.kind, TermKind::Held(_)));
        terms.fold(Num::zero(), |sum, term| {
            sum + signed(term, self.term_value(term.clause, filled))
        })
    }

    pub(super) fn cancels(&self, balance: usize, excess: Num) -> Prop {
        let modulus = &self.balance(balance).modulus;
        let excess = unwrapped(excess, modulus, &mut FxHashMap::default());
        excess.equals(Num::zero()) | excess.modulo(modulus).equals(Num::zero())
    }

    /// The terms over a cell, each with its balance and its value for this content.
    fn terms_over(
        &mut self,
        owned: &Owned<'a>,
        content: &Value,
    ) -> Vec<(usize, &'a Term<'a>, Num)> {
        let mut found = Vec::new();
        for balance in &owned.tag.owner.balances {
            for term in self
                .balance(*balance)
                .terms
                .iter()
                .filter(|term| term.kind == TermKind::Cell(owned.slot))
            {
                let filled = self.with_contents(
                    &owned.tag.record,
                    &Contents::from([(owned.slot, content.clone())]),
                );
                found.push((*balance, term, self.term_value(term.clause, &filled)));
            }
        }
        found
    }

    /// Books a content as put into a cell, or with the factor -1 as taken out.
    pub(super) fn post_content(&mut self, owned: &Owned<'a>, content: &Value, factor: i8) {
        for (balance, term, value) in self.terms_over(owned, content) {
            self.post(
                balance,
                owned.tag.key,
                signed(term, value).times(&factor.into()),
            );
        }
    }

    /// Tells a finding how the terms over a cell change.
    pub(super) fn note_change(&mut self, owned: &Owned<'a>, before: &Value, after: &Value) {
        let (before, after) = (
            self.terms_over(owned, before),
            self.terms_over(owned, after),
        );
        for ((balance, term, old), (.., new)) in before.into_iter().zip(after) {
            self.note_entry(balance, owned.tag.key, term, new - old);
        }
    }

    pub(super) fn note_entry(&mut self, balance: usize, key: Num, term: &Term, change: Num) {
        let change = unwrapped(
            change,
            &self.balance(balance).modulus,
            &mut FxHashMap::default(),
        );
        for (holds, owner) in cases(key) {
            let entry = Entry {
                account: (balance, owner),
                term: term.clause.section,
                change,
            };
            self.record_where(holds, EventKind::Booked(entry));
        }
    }

    /// Owners with different keys may be the same. Each must cancel, so their sum does.
    pub(super) fn post(&mut self, balance: usize, key: Num, amount: Num) {
        for (holds, owner) in cases(key) {
            let account = Cell::Excess(balance, owner);
            let sum = self.number(&self.content(account)) + Num::choose(holds, amount, Num::zero());
            let sum = unwrapped(
                sum,
                &self.balance(balance).modulus,
                &mut FxHashMap::default(),
            );
            self.set_cell(account, Value::Int(sum, WIDE));
        }
    }

    /// Nothing is owed any more to this owner.
    pub(super) fn waive(&mut self, key: Num, condition: Prop) {
        for (holds, owner) in cases(key) {
            let is_waived = self.truth(&self.content(Cell::Waived(owner))) | (holds & condition);
            self.set_cell(Cell::Waived(owner), is_waived.into());
        }
    }

    /// A lock is poisoned by a call that panicked, and a balance says nothing after that.
    pub fn note_poisoned(&mut self, guard: &Value, is_poisoned: Prop) {
        if let Some(guard) =
            super::guards::Guard::of(guard, is_poisoned).filter(|_| self.keeps_books())
        {
            self.for_each_owned(&guard.cell, |this, owned| {
                this.waive(owned.tag.key, is_poisoned)
            });
        }
    }

    /// Proves that the running function's changes cancel.
    pub fn check_books(&mut self, moment: &Moment) {
        self.close_accounts(moment, |_| true);
    }

    fn close_accounts(&mut self, moment: &Moment, is_closed: impl Fn(Num) -> bool) {
        let books = self.books();
        for (account, excess) in &books {
            let Cell::Excess(balance, owner) = *account else {
                continue;
            };
            if is_closed(owner) {
                let (excess, is_waived) = (
                    self.number(excess),
                    self.truth(&self.content(Cell::Waived(owner))),
                );
                self.prove_and_assume(is_waived | self.cancels(balance, excess), |this| Claim {
                    account: Some((balance, owner)),
                    ..this.balance_claim(balance, moment)
                });
            }
        }
        for account in books.into_keys() {
            if matches!(account, Cell::Excess(_, owner) | Cell::Waived(owner) if is_closed(owner)) {
                self.take_cell(account);
            }
        }
    }

    pub(super) fn balance_claim(&self, balance: usize, moment: &Moment) -> Claim {
        let balance = self.balance(balance);
        let failure = format!("can break the balance of `{}`", balance.owner);
        let mut claim = Claim::new(Code::Invariant, failure, moment.words().1)
            .clause(&balance.written.span, "must hold when no call is running")
            .once_per_function();
        claim.moment = Some(moment.clone());
        claim
    }

    fn books(&self) -> Memory {
        let memory = self.state().memory.iter();
        let books = memory.filter(|(cell, _)| matches!(cell, Cell::Excess(..) | Cell::Waived(_)));
        books.map(|(cell, value)| (*cell, value.clone())).collect()
    }

    /// Runs code that others may run at any time, as a function of its own: it holds no lock,
    /// knows no content, and its changes cancel.
    pub fn on_own_books(&mut self, action: impl FnOnce(&mut Self)) {
        if !self.context.cells.has_owners() || self.in_formula() {
            return action(self);
        }
        let books = self.books();
        books
            .keys()
            .for_each(|account| drop(self.take_cell(*account)));
        self.forget_contents();
        let memory = self.state().memory.keys().copied().collect();
        let outer = std::mem::replace(&mut self.cells.outer, memory);
        let was_printing = std::mem::take(&mut self.cells.is_printing);
        action(self);
        (self.cells.outer, self.cells.is_printing) = (outer, was_printing);
        self.check_books(&Moment::Task);
        self.forget_contents();
        books
            .into_iter()
            .for_each(|(account, value)| self.set_cell(account, value));
    }

    /// Runs a function that has a check of its own, which shows where `is_valid` that its changes cancel.
    pub fn on_callees_books(
        &mut self,
        args: &[Value],
        is_valid: Prop,
        call: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        if !self.keeps_books()
            || args
                .iter()
                .any(|arg| self.holds_loose(arg) || self.borrows_from_holder(arg))
        {
            return call(self);
        }
        let before = self.books();
        let result = call(self);
        if !self.holds_loose(&result) {
            // That a `Weak` failed to upgrade in the callee stays true.
            for (account, now) in self
                .books()
                .into_iter()
                .filter(|(it, _)| matches!(it, Cell::Excess(..)))
            {
                let then = before
                    .get(&account)
                    .cloned()
                    .unwrap_or_else(|| first_content(account));
                match self.merge(is_valid, &then, &now) {
                    kept if kept == first_content(account) => drop(self.take_cell(account)),
                    kept => self.set_cell(account, kept),
                }
            }
        }
        result
    }

    /// Before a loop that starts with the symbol `first`, and after each of its rounds. At its
    /// head the books count the held locks as released, so that a counter that wraps under one
    /// leaves no trace in them. An owner that only this round knows must be left in balance.
    pub fn reach_loop_head(&mut self, first: Symbol) {
        if self.follows_cells() && !self.is_dead() {
            self.forget_contents();
            self.post_held_contents(1);
            let is_late = |owner: Num| {
                subterms([owner.0])
                    .iter()
                    .any(|term| term.is_fresh_since(first))
            };
            self.close_accounts(&Moment::Round, is_late);
        }
    }

    /// One round of such a loop.
    pub fn round_from_head(
        &mut self,
        first: Symbol,
        round: &mut dyn FnMut(&mut Self) -> Round,
    ) -> Round {
        self.post_held_contents(-1);
        let exits = round(self);
        self.reach_loop_head(first);
        exits
    }

    fn post_held_contents(&mut self, factor: i8) {
        let guards = if self.keeps_books() {
            self.held_guards()
        } else {
            Vec::new()
        };
        for guard in guards
            .iter()
            .filter(|guard| Rights::of(&guard.ty) == Rights::Write)
        {
            self.run_if(guard.exists, |this| {
                this.for_each_owned(&guard.cell, |this, owned| {
                    this.post_content(owned, &guard.content, factor)
                });
            });
        }
    }
}

/// What a change to a term does to the left side less the right.
pub fn signed(term: &Term, change: Num) -> Num {
    match term.side {
        BalanceSide::Left => change,
        BalanceSide::Right => -change,
    }
}

/// The number without the multiples of `modulus` that wrapping has added.
fn unwrapped(number: Num, modulus: &BigInt, known: &mut FxHashMap<Num, Num>) -> Num {
    if let Some(result) = known.get(&number) {
        return *result;
    }
    let node = number.0.node();
    let result = match &node.op {
        Op::Linear(constant, factors) => {
            let parts = node
                .args
                .iter()
                .zip(factors)
                .filter(|(_, factor)| !(*factor % modulus).is_zero());
            let half: BigInt = modulus / 2;
            let nearest = Num::constant(constant + &half).modulo(modulus) - Num::constant(half);
            parts.fold(nearest, |sum, (part, factor)| {
                sum + unwrapped(Num(*part), modulus, known).times(factor)
            })
        }
        Op::Choose => {
            let [then, otherwise] =
                [1, 2].map(|arm| unwrapped(Num(node.args[arm]), modulus, known));
            Num::choose(Prop(node.args[0]), then, otherwise)
        }
        _ => number,
    };
    known.insert(number, result);
    result
}
