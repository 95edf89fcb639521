//! Annotations that cannot be checked are refused.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex};
use typestate_macros::*;

#[set_invariant(self.count > 0)]
pub struct BesideACell {
    count: u32,
    hits: Cell<u32>,
}

//~ refused
#[set_invariant(self.count.get() > 0)]
pub struct InACell {
    count: Cell<u32>,
}

//~ refused
#[set_invariant(*self.count.borrow() > 0)]
pub struct InARefCell {
    count: Rc<RefCell<u32>>,
}

//~ refused
#[set_invariant(*self.count.lock().unwrap() > 0)]
pub struct InALock {
    count: Mutex<u32>,
}

//~ refused
#[set_invariant(self.count.load(Ordering::SeqCst) > 0)]
pub struct InAnAtomic {
    count: AtomicU32,
}

//~ refused
#[set_invariant(self.first == self.second)]
pub struct ComparedCells {
    first: Cell<u32>,
    second: Cell<u32>,
}

//~ refused
#[set_invariant(self.first == self.second)]
pub struct ComparedOptionalCells {
    first: Option<RefCell<u32>>,
    second: Option<RefCell<u32>>,
}

//~ refused
#[set_invariant(self.first <= self.second)]
pub struct OrderedCells {
    first: Cell<u32>,
    second: Cell<u32>,
}

//~ refused
#[set_invariant(set(self.cells).all(|cell| cell.get() > 0))]
pub struct AllCells {
    cells: Vec<Cell<u32>>,
}

//~ refused
#[set_invariant(Rc::strong_count(&self.shared) == 1)]
pub struct Unique {
    shared: Rc<u32>,
}

//~ refused
#[set_invariant(self.count.clone().into_inner() > 0)]
pub struct ClonedCell {
    count: Cell<u32>,
}

//~ refused
#[typestate(Zero(self.count.get() == 0) | More(self.count.get() > 0))]
pub struct StateInACell {
    count: Cell<u32>,
}

//~ refused
#[abstract_set(items: u32 = set(*self.items.borrow()))]
pub struct SetInACell {
    items: RefCell<Vec<u32>>,
}

static LIMIT: AtomicU32 = AtomicU32::new(0);

fn limit() -> u32 {
    LIMIT.load(Ordering::SeqCst)
}

//~ refused
#[requires(value < limit())]
pub fn reads_a_static(value: u32) {}

//~ refused
#[ensures(cell.get() == 0)]
pub fn promises_of_a_cell(cell: &Cell<u32>) {
    cell.set(0)
}

//~ refused
#[trusted]
#[ensures(cell.get() == 0)]
pub fn trusted_of_a_cell(cell: &Cell<u32>) {
    cell.set(0)
}

//~ refused
pub trait Resettable {
    #[ensures(cell.get() == 0)]
    fn reset(cell: &Cell<u32>);
}

//~ refused
#[pure]
pub fn pure_of_a_cell(cell: &Cell<u32>) -> u32 {
    cell.get()
}

//~ refused
#[pure]
pub fn pure_of_the_clock() -> bool {
    std::time::Instant::now().elapsed().is_zero()
}

//~ refused
#[requires(a * b > 0)]
pub fn nonlinear(a: u32, b: u32) {}

#[typestate(Off | On)]
pub struct Switch;

impl Switch {
    #[transition(Off -> On)]
    pub fn exclusive(&mut self) {}

    //~ refused
    #[transition(Off -> On)]
    pub fn shared(&self) {}

    //~ refused
    #[transition(Off -> On)]
    pub async fn shared_later(&self) {}

    //~ refused
    #[transition(Off -> On)]
    pub fn counted(self: Rc<Self>) {}

    //~ refused
    #[transition(Off -> On)]
    pub fn counted_by_reference(self: &Arc<Self>) {}

    //~ refused
    #[transition(Off -> On)]
    pub fn counted_exclusively(self: &mut Arc<Self>) {}

    //~ refused
    #[transition(Off -> On)]
    pub fn pinned(self: std::pin::Pin<&Self>) {}

    //~ refused
    #[trusted]
    #[transition(Off -> On)]
    pub fn trusted(&self) {}
}

//~ vacuous
#[set_invariant(self.low > 5, self.low < 5)]
pub struct Impossible {
    low: u32,
}

//~ vacuous
#[typestate(Low(self.level < 5) | Lower(self.level < 5))]
pub struct Overlapping {
    level: u32,
}

//~ vacuous
#[requires(value.count == 0)]
pub fn against_the_invariant(value: &BesideACell) {}
