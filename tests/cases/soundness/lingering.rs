//! Borrows, guards and broken values that outlive the place where the checker saw them.

use std::collections::{HashMap, HashSet};
use std::sync::Mutex;
use typestate_macros::*;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[set_invariant(self.used <= self.limit)]
pub struct Quota {
    used: u32,
    limit: u32,
}

pub fn guard_set_in_loop(lock: &Mutex<Quota>, rounds: u32) {
    let mut quota;
    for _ in 0..rounds {
        quota = lock.lock().unwrap();
        quota.used = 0;
    }
}

//~ invariant
pub fn guard_set_in_loop_broken(locks: &[Mutex<Quota>]) {
    let mut quota;
    for lock in locks {
        quota = lock.lock().unwrap();
        quota.used += 1;
    }
}

struct Increment<'a>(&'a mut u32);

impl Drop for Increment<'_> {
    fn drop(&mut self) {
        *self.0 += 1;
    }
}

//~ invariant
pub fn destructor_set_in_loop(all: &mut [Quota]) {
    let mut later;
    for quota in all {
        later = Increment(&mut quota.used);
    }
}

#[ensures(*value == 0)]
fn zero_and_collect(value: &mut u32) -> Vec<&mut u32> {
    *value = 0;
    let mut all = Vec::new();
    all.push(value);
    all
}

//~ assertion
pub fn collected_by_callee() {
    let mut value = 1;
    *zero_and_collect(&mut value)[0] = 1;
    prove!(value == 0);
}

#[ensures(*value == 0)]
fn zero_and_wrap(value: &mut u32) -> Option<&mut u32> {
    *value = 0;
    let mut slot = None;
    let target = &mut slot;
    *target = Some(value);
    slot
}

//~ assertion
pub fn wrapped_by_callee() {
    let mut value = 1;
    *zero_and_wrap(&mut value).unwrap() = 1;
    prove!(value == 0);
}

struct Refund<'a>(&'a mut Quota);

//~ invariant
impl Drop for Refund<'_> {
    fn drop(&mut self) {
        self.0.used -= 1;
    }
}

pub struct Permit<'a>(Refund<'a>);

pub fn permit(quota: &mut Quota) -> Option<Permit<'_>> {
    if quota.used == quota.limit {
        return None;
    }
    quota.used += 1;
    Some(Permit(Refund(quota)))
}

impl Permit<'_> {
    pub fn reset(&mut self) {
        self.0.0.used = 0;
    }
}

//~ invariant
pub fn pushed_then_searched(all: &mut Vec<Quota>, used: u32) {
    all.push(Quota { used, limit: 0 });
    all.iter().any(|quota| quota.used > 0);
}

//~ assertion|invariant
pub fn pushed_then_proved(all: &mut Vec<Quota>) {
    all.push(Quota { used: 1, limit: 0 });
    prove!(set(all).all(|quota| quota.used <= quota.limit));
    all.pop();
}

pub fn pushed_then_popped(all: &mut Vec<Quota>) {
    all.push(Quota { used: 1, limit: 0 });
    all.pop();
}

//~ invariant
pub fn inserted_then_read(used: u32) -> HashSet<Quota> {
    let quota = Quota { used, limit: 0 };
    let mut all = HashSet::new();
    all.contains(&quota);
    all.insert(quota);
    let _ = all.get(&quota).map(|found| found.used);
    all
}

//~ invariant
pub fn looked_up_then_returned(all: &HashSet<Quota>, used: u32) -> Quota {
    let quota = Quota { used, limit: 0 };
    let _ = all.get(&quota).map(|found| found.used);
    quota
}

//~ invariant
pub fn key_looked_up_then_returned(all: &mut HashMap<Quota, u32>, used: u32) -> Quota {
    let quota = Quota { used, limit: 0 };
    let _ = all.remove_entry(&quota).map(|found| found.0.used);
    quota
}

//~ invariant
pub fn in_a_formula_then_returned(used: u32) -> Quota {
    let quota = Quota { used, limit: 0 };
    prove!(set![quota].all(|quota| quota.limit == 0));
    quota
}

//~ invariant
pub fn in_an_optional_set_then_returned(used: u32) -> Option<Quota> {
    let quota = Some(Quota { used, limit: 0 });
    prove!(set(quota).all(|quota| quota.limit == 0));
    quota
}

//~ invariant
pub fn compared_then_returned(other: Quota, used: u32) -> Quota {
    Quota { used, limit: 0 }.max(other)
}

//~ invariant
pub fn subtracts_a_reference(quota: &mut Quota) {
    quota.used -= &1;
}

//~ invariant
pub fn subtracts_in_a_closure(quota: &mut Quota, less: Option<u32>) {
    quota.used = less.map_or(0, |less| quota.used - less);
}

#[set_invariant(self.count == self.items.len())]
pub struct Counted {
    count: usize,
    items: HashSet<u32>,
}

impl Counted {
    pub fn asserts_a_change(&mut self, item: u32) {
        assert!(self.items.insert(item));
        self.count += 1;
    }

    //~ invariant
    pub fn debug_asserts_a_change(&mut self, item: u32) {
        if !self.items.contains(&item) {
            debug_assert!(self.items.insert(item));
            self.count += 1;
        }
    }

    //~ invariant
    pub fn debug_asserts_equality(&mut self, count: usize) {
        debug_assert_eq!(count, self.items.len());
        self.count = count;
    }

    pub fn exits(&mut self, is_fine: bool) {
        self.count += 1;
        if !is_fine {
            std::process::exit(1);
        }
        self.count -= 1;
    }
}
