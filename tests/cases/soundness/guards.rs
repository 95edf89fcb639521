//! Destructors, and the guards of locks and cells.

use std::cell::{Cell, RefCell, RefMut};
use std::rc::Rc;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, RwLock};
use typestate_macros::*;

#[derive(Clone, Copy)]
#[set_invariant(self.used <= self.limit)]
pub struct Quota {
    used: u32,
    limit: u32,
}

fn bump(number: &mut u32) {
    *number += 1;
}

pub fn released(lock: &Mutex<Quota>) {
    let mut quota = lock.lock().unwrap();
    quota.used += 1;
    quota.limit += 1;
}

//~ invariant
pub fn released_between(lock: &Mutex<Quota>) {
    lock.lock().unwrap().used += 1;
    lock.lock().unwrap().limit += 1;
}

//~ invariant
pub fn remembered(lock: &Mutex<Quota>) {
    let has_room = {
        let quota = lock.lock().unwrap();
        quota.used < quota.limit
    };
    if has_room {
        lock.lock().unwrap().used += 1;
    }
}

//~ invariant
pub fn lent(lock: &Mutex<Quota>) {
    bump(&mut lock.lock().unwrap().used);
}

pub fn tried_and_reset(lock: &Mutex<Quota>) {
    if let Ok(mut quota) = lock.try_lock() {
        quota.used = 0;
    }
}

//~ invariant
pub fn tried(lock: &Mutex<Quota>) {
    if let Ok(mut quota) = lock.try_lock() {
        quota.used += 1;
    }
}

//~ invariant
pub fn left_in_result(lock: &Mutex<Quota>) {
    let mut result = lock.lock();
    if let Ok(quota) = &mut result {
        quota.used += 1;
    }
}

pub fn poisoned_and_reset(lock: &Mutex<Quota>) {
    lock.lock().unwrap_or_else(|error| error.into_inner()).used = 0;
}

//~ invariant
pub fn poisoned(lock: &Mutex<Quota>) {
    lock.lock().unwrap_or_else(|error| error.into_inner()).used += 1;
}

//~ invariant
pub fn mapped_result(lock: &Mutex<Quota>) {
    let _ = lock.lock().map(|mut quota| quota.used += 1);
}

//~ invariant
pub fn written(lock: &RwLock<Quota>) {
    lock.write().unwrap().used += 1;
}

//~ invariant
pub fn exclusive(lock: &mut Mutex<Quota>) {
    lock.get_mut().unwrap().used += 1;
}

pub fn given_and_reset(mut quota: MutexGuard<Quota>) {
    quota.used = 0;
}

//~ invariant
pub fn given(mut quota: MutexGuard<Quota>) {
    quota.used += 1;
}

//~ invariant
pub fn borrowed(quota: &mut MutexGuard<Quota>) {
    quota.used += 1;
}

pub fn returned(lock: &Mutex<Quota>) -> MutexGuard<'_, Quota> {
    let mut quota = lock.lock().unwrap();
    quota.used = 0;
    quota
}

//~ invariant
pub fn returned_broken(lock: &Mutex<Quota>) -> MutexGuard<'_, Quota> {
    let mut quota = lock.lock().unwrap();
    quota.used += 1;
    quota
}

//~ invariant
pub fn boxed(lock: &Mutex<Quota>) {
    let mut quota = Box::new(lock.lock().unwrap());
    quota.used += 1;
}

//~ invariant
pub fn counted(lock: &Mutex<Quota>) {
    let mut quota = lock.lock().unwrap();
    quota.used += 1;
    let _shared = Rc::new(quota);
}

//~ invariant
pub fn in_a_vector(lock: &Mutex<Quota>) {
    let mut all = vec![lock.lock().unwrap()];
    all[0].used += 1;
}

//~ invariant
pub fn in_a_cleared_vector(lock: &Mutex<Quota>) {
    let mut all = vec![lock.lock().unwrap()];
    all[0].used += 1;
    all.clear();
}

//~ invariant
pub fn in_a_given_vector(mut all: Vec<MutexGuard<Quota>>) {
    all[0].used += 1;
}

pub fn all_collected_and_reset(locks: &[Mutex<Quota>]) {
    let mut all: Vec<_> = locks.iter().map(|lock| lock.lock().unwrap()).collect();
    for quota in &mut all {
        quota.used = 0;
    }
}

//~ invariant
pub fn all_collected(locks: &[Mutex<Quota>]) {
    let mut all: Vec<_> = locks.iter().map(|lock| lock.lock().unwrap()).collect();
    for quota in &mut all {
        quota.used += 1;
    }
}

//~ invariant
pub fn in_a_closure(lock: &Mutex<Quota>) {
    let mut quota = lock.lock().unwrap();
    quota.used += 1;
    let _hold = move || quota.used;
}

//~ invariant
pub fn in_a_returned_closure(lock: &Mutex<Quota>) -> impl FnMut() {
    let mut quota = lock.lock().unwrap();
    move || quota.used += 1
}

//~ invariant
pub fn in_a_returned_mender(lock: &Mutex<Quota>) -> impl FnOnce() {
    let mut quota = lock.lock().unwrap();
    quota.used += 1;
    move || {
        let mut quota = quota;
        quota.used = 0
    }
}

//~ invariant
pub fn to_generic_code(lock: &Mutex<Quota>) {
    fn discard<T>(_: T) {}
    let mut quota = lock.lock().unwrap();
    quota.used += 1;
    discard(quota);
}

//~ invariant
pub fn relocked_in_loop(lock: &Mutex<Quota>, rounds: u32) {
    let mut quota = lock.lock().unwrap();
    for _ in 0..rounds {
        quota.used += 1;
        drop(quota);
        quota = lock.lock().unwrap();
    }
}

pub fn waits(lock: &Mutex<Quota>, signal: &Condvar) {
    let mut quota = lock.lock().unwrap();
    while quota.used == quota.limit {
        quota = signal.wait(quota).unwrap();
    }
    quota.used += 1;
}

//~ invariant
pub fn waits_once(lock: &Mutex<Quota>, signal: &Condvar) {
    let mut quota = lock.lock().unwrap();
    if quota.used == quota.limit {
        quota = signal.wait(quota).unwrap();
    }
    quota.used += 1;
}

pub fn waits_while(lock: &Mutex<Quota>, signal: &Condvar) {
    let mut quota =
        signal.wait_while(lock.lock().unwrap(), |quota| quota.used == quota.limit).unwrap();
    quota.used += 1;
}

//~ invariant
pub fn waits_broken(lock: &Mutex<Quota>, signal: &Condvar) {
    let mut quota = lock.lock().unwrap();
    quota.used += 1;
    signal.wait(quota).unwrap().used = 0;
}

//~ invariant
pub fn breaks_in_wait_while(lock: &Mutex<Quota>, signal: &Condvar) {
    signal
        .wait_while(lock.lock().unwrap(), |quota| {
            quota.used += 1;
            quota.used < 9
        })
        .unwrap()
        .used = 0;
}

//~ invariant
pub fn mapped(cell: &RefCell<Quota>) {
    *RefMut::map(cell.borrow_mut(), |quota| &mut quota.used) += 1;
}

//~ invariant
pub fn replaced(cell: &RefCell<Quota>) {
    cell.replace_with(|old| Quota { used: old.used + 1, limit: old.limit });
}

//~ invariant
pub fn set(cell: &Cell<Quota>) {
    let mut quota = cell.get();
    quota.used += 1;
    cell.set(quota);
}

//~ assertion
pub fn cell_changes(cell: &Cell<u32>, other: fn()) {
    let before = cell.get();
    other();
    let after = cell.get();
    prove!(before == after);
}

//~ assertion
pub fn cells_compare_differently(a: &Cell<u32>, b: &Cell<u32>) {
    let before = a == b;
    a.set(a.get() + 1);
    let after = a == b;
    prove!(before == after);
}

//~ assertion
pub fn cloned_cells_differ(a: &RefCell<u32>) {
    let b = a.clone();
    *a.borrow_mut() += 1;
    let same = *a == b;
    prove!(same);
}

pub fn reset_in_a_thread(lock: Arc<Mutex<Quota>>) {
    std::thread::spawn(move || lock.lock().unwrap().used = 0);
}

//~ invariant
pub fn in_a_thread(lock: Arc<Mutex<Quota>>) {
    std::thread::spawn(move || lock.lock().unwrap().used += 1);
}

pub fn reset_in_a_scoped_thread(quota: &mut Quota) {
    std::thread::scope(|scope| {
        scope.spawn(|| quota.used = 0);
    });
}

//~ invariant
pub fn in_a_scoped_thread(quota: &mut Quota) {
    std::thread::scope(|scope| {
        scope.spawn(|| quota.used += 1);
    });
}

//~ assertion
pub fn after_a_scoped_thread() {
    let mut count = 0;
    std::thread::scope(|scope| {
        scope.spawn(|| count += 1);
    });
    prove!(count == 0);
}

//~ invariant
pub fn caught(quota: &mut Quota) {
    let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| quota.used += 1));
}

struct Refund<'a>(&'a mut Quota);

impl Drop for Refund<'_> {
    fn drop(&mut self) {
        self.0.used -= 1;
    }
}

pub fn refunded(quota: &mut Quota) {
    quota.used += 1;
    let _refund = Refund(quota);
}

//~ invariant
pub fn refunded_for_nothing(quota: &mut Quota) {
    let _refund = Refund(quota);
}

//~ invariant
pub fn refund_forgotten(quota: &mut Quota) {
    quota.used += 1;
    std::mem::forget(Refund(quota));
}

pub fn refunded_from_a_box(quota: &mut Quota) {
    quota.used += 1;
    let _refund = Box::new(Refund(quota));
}

//~ invariant
pub fn refund_boxed(quota: &mut Quota) {
    let _refund = Box::new(Refund(quota));
}

//~ invariant
pub fn refund_counted(quota: &mut Quota) {
    let _refund = Rc::new(Refund(quota));
}

//~ invariant
pub fn refund_in_a_vector(quota: &mut Quota) {
    let _refund = vec![Refund(quota)];
}

//~ invariant
pub fn refund_returned(quota: &mut Quota) -> impl Sized {
    Refund(quota)
}

//~ invariant
pub fn refund_in_a_closure(quota: &mut Quota) -> impl Fn() {
    let refund = Refund(quota);
    move || {
        let _ = &refund;
    }
}

pub struct Charge<'a>(&'a mut Quota);

//~ invariant
impl Drop for Charge<'_> {
    fn drop(&mut self) {
        self.0.used += 1;
    }
}

pub fn charge(quota: &mut Quota) -> Charge<'_> {
    Charge(quota)
}

struct Deferred<F: FnMut()>(F);

impl<F: FnMut()> Drop for Deferred<F> {
    fn drop(&mut self) {
        (self.0)()
    }
}

pub fn deferred(quota: &mut Quota) {
    quota.used += 1;
    let _later = Deferred(|| quota.used = 0);
}

//~ invariant
pub fn deferred_wrongly(quota: &mut Quota) {
    let _later = Deferred(|| quota.used += 1);
}

struct Increment<'a>(&'a mut u32);

impl Drop for Increment<'_> {
    fn drop(&mut self) {
        *self.0 += 1;
    }
}

//~ invariant
pub fn increments_in_a_vector(quota: &mut Quota) {
    let mut all = Vec::new();
    all.push(Increment(&mut quota.used));
    all.clear();
}

//~ invariant
pub fn increments_as_any(quota: &mut Quota) {
    trait Anything {}
    impl<T> Anything for T {}
    let _any: Box<dyn Anything + '_> = Box::new(Increment(&mut quota.used));
}

//~ invariant
pub fn increments_in_an_rc(quota: &mut Quota) {
    let _shared = Rc::new(Increment(&mut quota.used));
}

#[set_invariant(self.left > 0)]
pub struct Lease {
    left: u32,
}

impl Drop for Lease {
    fn drop(&mut self) {
        prove!(self.left > 0);
        self.left = 0;
    }
}

pub fn lease() {
    let _lease = Lease { left: 1 };
}

//~ invariant
pub fn lease_expired() {
    let _lease = Lease { left: 0 };
}

//~ invariant
pub fn lease_overwritten(lease: &mut Lease) {
    lease.left = 0;
    *lease = Lease { left: 1 };
}

//~ invariant
pub fn lease_in_a_vector() {
    let _leases = vec![Lease { left: 0 }];
}

//~ invariant
pub fn lease_cleared(leases: &mut Vec<Lease>) {
    leases[0].left = 0;
    leases.clear();
}

pub struct Tenant {
    lease: Lease,
}

//~ invariant
impl Drop for Tenant {
    fn drop(&mut self) {
        self.lease.left = 0;
    }
}

pub struct Slot {
    lock: Arc<Mutex<Quota>>,
}

//~ invariant
impl Drop for Slot {
    fn drop(&mut self) {
        self.lock.lock().unwrap().used += 1;
    }
}

pub struct Held<'a> {
    quota: MutexGuard<'a, Quota>,
}

//~ invariant
impl Drop for Held<'_> {
    fn drop(&mut self) {
        self.quota.used += 1;
    }
}
