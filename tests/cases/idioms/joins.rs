use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::{Condvar, Mutex};
use std::time::Duration;
use typestate_macros::*;

#[abstract_set(watched: i32)]
pub struct Poller {
    handle: i32,
}

impl Poller {
    #[trusted]
    #[ensures(self.watched() == old(self.watched()) - set![fd])]
    pub fn forget(&mut self, fd: i32) {}
}

#[set_invariant(self.poller.watched() == set(self.handlers))]
pub struct Reactor {
    poller: Poller,
    handlers: BTreeMap<i32, u8>,
}

pub fn an_opaque_set_survives_a_join(reactor: &mut Reactor, fd: i32, is_closed: bool) {
    if is_closed {
        reactor.poller.forget(fd);
        reactor.handlers.remove(&fd);
    }
}

//~ invariant
pub fn an_opaque_set_differs_after_a_join(reactor: &mut Reactor, fd: i32, is_closed: bool) {
    if is_closed {
        reactor.poller.forget(fd);
    }
    reactor.handlers.remove(&fd);
}

pub trait Link {
    #[pure]
    fn is_open(&self) -> bool;

    #[pure]
    fn room(&self) -> usize;

    #[ensures(self.is_open())]
    fn open(&mut self);

    #[requires(self.is_open(), self.room() > 0)]
    #[ensures(self.is_open(), self.room() + 1 == old(self.room()))]
    fn send(&mut self, byte: u8);
}

pub fn observers_survive_joins_and_loops(link: &mut impl Link, bytes: &[u8]) {
    if !link.is_open() {
        link.open();
    }
    if bytes.len() <= link.room() {
        for &byte in bytes {
            link.send(byte);
        }
    }
}

//~ precondition
pub fn room_runs_out(link: &mut dyn Link, bytes: &[u8]) {
    link.open();
    if link.room() > 0 {
        bytes.iter().for_each(|byte| link.send(*byte));
    }
}

#[typestate(Empty(self.len == 0) | Filled(self.len > 0) { Partial(self.len < 8) | Full(self.len >= 8) })]
pub struct Ring {
    len: usize,
}

impl Ring {
    #[transition(Empty | Partial -> Filled)]
    pub fn push(&mut self) {
        self.len += 1;
    }
}

//~ precondition
#[requires(ring.is(Partial))]
pub fn a_refinement_is_not_kept(ring: &mut Ring) {
    ring.push();
    ring.push();
}

#[derive(PartialEq)]
#[abstract_set(all: u32 = set(self.items))]
#[typestate(Fresh | Used)]
pub struct Bag {
    items: BTreeSet<u32>,
}

pub fn equality_compares_fields(a: &Bag, b: &Bag) {
    if a == b {
        prove!(a.all() == b.all());
    }
}

//~ assertion
pub fn equality_ignores_states(a: &Bag, b: &Bag) {
    if a == b {
        prove!(a.is(Fresh) == b.is(Fresh));
    }
}

#[ensures(set(result) == set(a) | set(b))]
pub fn collects_a_chain(a: &BTreeSet<u64>, b: &BTreeSet<u64>) -> BTreeMap<u64, u64> {
    a.iter().chain(b).map(|&id| (id, 0)).collect()
}

#[ensures(distinct(result), set(result) == set(0..slots.len()))]
pub fn collects_indices(slots: &mut [u8]) -> Vec<usize> {
    let mut free = Vec::new();
    for (index, slot) in slots.iter_mut().enumerate() {
        *slot = 0;
        free.push(index);
    }
    free
}

#[ensures(distinct(items))]
pub fn retains_first_occurrences(items: &mut Vec<u32>) {
    let mut seen = HashSet::new();
    items.retain(|item| seen.insert(*item));
}

//~ postcondition
#[ensures(distinct(items))]
pub fn retains_repetitions(items: &mut Vec<u32>) {
    let mut seen = HashSet::new();
    items.retain(|item| !seen.insert(*item));
}

#[requires(set(a) == set(b))]
#[ensures(set(a) == set(b))]
pub fn splits_alike(a: &mut BTreeSet<(u16, u64)>, b: &mut BTreeMap<(u16, u64), u8>, at: u16) {
    a.split_off(&(at, 0));
    b.split_off(&(at, 0));
}

#[ensures(result >= 1)]
pub fn is_not_zero(capacity: NonZeroUsize) -> usize {
    capacity.get()
}

//~ panic
#[never_panics]
pub fn may_be_zero(capacity: usize) -> NonZeroUsize {
    NonZeroUsize::new(capacity).unwrap()
}

#[ensures(result.0 % 8 == 0, result.0 >= size, result.1 == result.0)]
pub fn aligns(size: usize) -> (usize, usize) {
    ((size + 7) & !7, size.next_multiple_of(8))
}

//~ postcondition
#[ensures(result >= size)]
pub fn aligns_down(size: usize) -> usize {
    size & !7
}

#[ensures(paths.contains(path))]
pub fn keeps_a_path(paths: &mut HashSet<PathBuf>, path: &Path) {
    paths.insert(path.to_path_buf());
}

//~ postcondition
#[ensures(paths.contains(path))]
pub fn changes_a_path(paths: &mut HashSet<PathBuf>, path: &Path) {
    paths.insert(path.join("child"));
}

#[set_invariant(self.text.len() <= 16)]
pub struct Label {
    text: String,
}

impl Label {
    pub fn append(&mut self, more: &str) {
        if self.text.len() + more.len() <= 16 {
            self.text.push_str(more);
        } else {
            self.text.clear();
        }
    }

    //~ invariant
    pub fn append_a_letter(&mut self, letter: char) {
        if self.text.len() < 16 {
            self.text.push(letter);
        }
    }
}

#[set_invariant(self.used <= self.limit)]
pub struct Quota {
    used: u32,
    limit: u32,
}

pub fn waits_in_time(quota: &Mutex<Quota>, freed: &Condvar, limit: Duration) {
    let is_full = |quota: &mut Quota| quota.used == quota.limit;
    let (mut quota, waited) = freed.wait_timeout_while(quota.lock().unwrap(), limit, is_full).unwrap();
    if !waited.timed_out() {
        quota.used += 1;
    }
}

//~ invariant
pub fn ignores_the_timeout(quota: &Mutex<Quota>, freed: &Condvar, limit: Duration) {
    let is_full = |quota: &mut Quota| quota.used == quota.limit;
    freed.wait_timeout_while(quota.lock().unwrap(), limit, is_full).unwrap().0.used += 1;
}
