//! A callee's own check answers only for what that check has seen.

use std::cell::RefCell;
use std::collections::HashSet;
use std::sync::Mutex;
use typestate_macros::*;

#[set_invariant(self.used <= self.limit)]
pub struct Quota {
    used: u32,
    limit: u32,
}

#[requires(value > 0)]
fn positive(value: u32) {}

pub trait Step {
    fn step(&mut self);
    fn twice(&mut self) {
        self.step();
        self.step();
    }
}

impl Step for u32 {
    fn step(&mut self) {
        *self += 1;
    }
}

//~ invariant
impl std::ops::AddAssign<u32> for Quota {
    fn add_assign(&mut self, more: u32) {
        self.used += more;
    }
}

impl std::ops::SubAssign<u32> for Quota {
    fn sub_assign(&mut self, less: u32) {
        self.used = self.used.saturating_sub(less);
    }
}

//~ invariant
impl From<u32> for Quota {
    fn from(used: u32) -> Quota {
        Quota { used, limit: 9 }
    }
}

//~ invariant
impl AsMut<u32> for Quota {
    fn as_mut(&mut self) -> &mut u32 {
        &mut self.used
    }
}

//~ invariant
impl<'a> IntoIterator for &'a mut Quota {
    type Item = &'a mut u32;
    type IntoIter = std::option::IntoIter<&'a mut u32>;
    fn into_iter(self) -> Self::IntoIter {
        Some(&mut self.used).into_iter()
    }
}

impl Quota {
    pub fn reported_once(&mut self) {
        self.used = 0;
        *self += 1;
    }

    //~ invariant
    pub fn steps_a_field(&mut self) {
        self.limit += 1;
        self.used.twice();
    }

    fn unchecked(used: u32) -> Quota {
        Quota { used, limit: 0 }
    }

    pub fn mended(used: u32) -> Quota {
        let mut quota = Quota::unchecked(used);
        quota.limit = used;
        quota
    }

    //~ invariant
    pub fn unmended(used: u32) -> Quota {
        Quota::unchecked(used)
    }

    //~ invariant
    pub const fn constant(used: u32) -> Quota {
        Quota { used, limit: 0 }
    }

    fn used_mut(&mut self) -> &mut u32 {
        &mut self.used
    }

    pub fn through_helper(&mut self) {
        *self.used_mut() = 0;
    }

    //~ invariant
    pub fn through_helper_wrongly(&mut self) {
        *self.used_mut() = 1;
    }

    //~ invariant
    pub fn passes_on(&mut self) -> &mut u32 {
        self.used_mut()
    }

    fn demands(&self, value: u32) {
        positive(value)
    }

    pub fn satisfies(&self) {
        self.demands(1)
    }

    //~ precondition
    pub fn disappoints(&self) {
        self.demands(0)
    }

    fn under_trust(&mut self) {
        self.used += 1;
    }

    #[trusted]
    pub fn trusting(&mut self) {
        self.under_trust();
    }

    //~ invariant
    pub(crate) fn visible_in_crate(&mut self) {
        self.used += 1;
    }

    fn used_by_a_stranger(&mut self) {
        self.used += 1;
    }

    //~ invariant
    fn unused(&mut self) {
        self.used += 1;
    }

    #[requires(self.used < self.limit)]
    fn take(&mut self) {
        self.used += 1;
    }

    pub fn takes(&mut self) {
        if self.used < self.limit {
            self.take()
        }
    }

    //~ invariant
    pub fn takes_while_broken(&mut self) {
        self.limit += 1;
        let used = self.used;
        self.used = u32::MAX;
        self.mend();
        self.used = used;
    }

    #[ensures(true)]
    fn mend(&mut self) {
        self.used = 0;
    }

    //~ invariant
    pub fn lends_to_closure(&mut self) {
        let bump = |number: &mut u32| *number += 1;
        bump(&mut self.used);
    }

    //~ invariant
    pub fn by_value(mut self) -> Quota {
        self.used += 1;
        pass(self)
    }

    pub fn by_value_and_mended(mut self) -> Quota {
        self.used += 1;
        let mut quota = pass(self);
        quota.limit += 1;
        quota
    }

    //~ invariant
    pub fn other_instance(&mut self, other: &mut Quota) {
        other.used = self.used;
    }

    //~ invariant
    pub fn into_a_lock(mut self, lock: &Mutex<Quota>) {
        self.used += 1;
        put(lock, self)
    }

    pub fn with(&mut self, action: impl FnOnce(&mut Quota)) {
        action(self)
    }

    pub fn in_with(&mut self) {
        self.with(|quota| quota.used = 0)
    }

    //~ invariant
    pub fn in_with_wrongly(&mut self) {
        self.with(|quota| quota.used = 1)
    }
}

pub fn stranger(quota: &mut Quota) {
    quota.used_by_a_stranger();
    quota.used = 0;
}

fn pass(quota: Quota) -> Quota {
    quota
}

fn put(lock: &Mutex<Quota>, quota: Quota) {
    *lock.lock().unwrap() = quota;
}

fn with_lock<T, R>(lock: &Mutex<T>, action: impl FnOnce(&mut T) -> R) -> R {
    action(&mut lock.lock().unwrap())
}

pub fn under_lock(lock: &Mutex<Quota>) {
    with_lock(lock, |quota| quota.used = 0)
}

//~ invariant
pub fn under_lock_wrongly(lock: &Mutex<Quota>) {
    with_lock(lock, |quota| quota.used = 1)
}

fn acquire(lock: &Mutex<Quota>) -> std::sync::MutexGuard<'_, Quota> {
    lock.lock().unwrap()
}

pub fn acquired(lock: &Mutex<Quota>) {
    acquire(lock).used = 0;
}

//~ invariant
pub fn acquired_wrongly(lock: &Mutex<Quota>) {
    acquire(lock).used = 1;
}

#[ensures(true)]
fn first(all: &mut [Quota]) -> &mut Quota {
    &mut all[0]
}

pub fn found(all: &mut [Quota]) {
    first(all).used = 0;
}

//~ invariant
pub fn found_wrongly(all: &mut [Quota]) {
    first(all).used = 1;
}

#[ensures(true)]
fn either<'a>(a: &'a mut u32, b: &'a mut u32) -> &'a mut u32 {
    if *a > *b { a } else { b }
}

//~ invariant
pub fn picked(quota: &mut Quota) {
    *either(&mut quota.used, &mut quota.limit) = 0;
}

thread_local! { static CURRENT: RefCell<Quota> = RefCell::new(Quota { used: 0, limit: 0 }); }

pub fn thread_local() {
    CURRENT.with_borrow_mut(|quota| quota.used = 0)
}

//~ invariant
pub fn thread_local_wrongly() {
    CURRENT.with_borrow_mut(|quota| quota.used = 1)
}

pub trait Indexed {
    type Item;
    fn item(&mut self) -> &mut Self::Item;
}

pub fn associated<T: Indexed<Item = Quota>>(all: &mut T) {
    all.item().used = 0;
}

//~ invariant
pub fn associated_wrongly<T: Indexed<Item = Quota>>(all: &mut T) {
    all.item().used = 1;
}

pub trait Backend {
    type Config;
}

impl Backend for u8 {
    type Config = Quota;
}

pub struct Configured<B: Backend> {
    config: B::Config,
}

pub fn projected(value: &mut Configured<u8>) {
    value.config.used = 0;
}

//~ invariant
pub fn projected_wrongly(value: &mut Configured<u8>) {
    value.config.used = 1;
}

type Alias = Quota;

//~ invariant
pub fn aliased(quota: &mut Alias) {
    quota.used = 1;
}

pub union Raw {
    quota: std::mem::ManuallyDrop<Quota>,
}

//~ invariant|unknown
pub fn in_a_union() -> Raw {
    Raw { quota: std::mem::ManuallyDrop::new(Quota { used: 1, limit: 0 }) }
}

#[set_invariant(disjoint(self.left, self.right))]
pub struct Sides<T: Eq + std::hash::Hash> {
    left: HashSet<T>,
    right: HashSet<T>,
}

impl<T: Eq + std::hash::Hash> Sides<T> {
    pub fn add(&mut self, item: T) {
        self.right.remove(&item);
        self.left.insert(item);
    }

    //~ invariant
    pub fn add_blindly(&mut self, item: T) {
        self.left.insert(item);
    }

    //~ invariant
    pub fn add_default(&mut self)
    where
        T: Default,
    {
        self.right.remove(&T::default());
        self.left.insert(T::default());
    }

    //~ invariant
    pub fn add_converted<U: Into<T> + Copy>(&mut self, item: U) {
        self.right.remove(&item.into());
        self.left.insert(item.into());
    }
}

#[set_invariant(self.count == self.items.len())]
pub struct Tail<T: ?Sized> {
    count: usize,
    items: Vec<u8>,
    tail: T,
}

//~ invariant
pub fn unsized_tail(value: &mut Tail<[u8]>) {
    value.count += 1;
}

#[set_invariant(self.next.as_ref().is_none_or(|next| next.key > self.key))]
pub struct Sorted {
    key: u32,
    next: Option<Box<Sorted>>,
}

impl Sorted {
    pub fn lowers(&mut self) {
        self.key = 0;
    }

    //~ invariant
    pub fn lowers_next(&mut self) {
        if let Some(next) = &mut self.next {
            next.key = 0;
        }
    }

    //~ invariant
    pub fn lowers_next_by_method(&mut self) {
        if let Some(next) = &mut self.next {
            next.lowers();
        }
    }

    //~ invariant
    pub fn lowers_last(&mut self) {
        let mut node = self;
        while let Some(next) = &mut node.next {
            node = next;
        }
        node.key = 0;
    }
}

#[set_invariant(keys_where(self.quotas, |quota| quota.used > 0).len() <= 1)]
pub struct Table {
    quotas: std::collections::HashMap<u32, Quota>,
}

impl Table {
    pub fn frees(&mut self, key: u32) {
        if let Some(quota) = self.quotas.get_mut(&key) {
            quota.used = 0;
        }
    }

    //~ invariant
    pub fn fills(&mut self, key: u32) {
        if let Some(quota) = self.quotas.get_mut(&key) {
            quota.used = quota.limit;
        }
    }

    //~ invariant
    pub fn fills_all(&mut self) {
        for quota in self.quotas.values_mut() {
            quota.used = quota.limit;
        }
    }

    //~ invariant
    pub fn lends(&mut self, key: u32) -> Option<&mut Quota> {
        self.quotas.get_mut(&key)
    }
}

//~ invariant
#[derive(Clone)]
#[set_invariant(self.ticket.0 == self.number)]
pub struct Numbered {
    ticket: Ticket,
    number: u32,
}

pub struct Ticket(u32);

impl Clone for Ticket {
    fn clone(&self) -> Ticket {
        Ticket(self.0 + 1)
    }
}

#[set_invariant(self.shared.len() == self.count)]
pub struct Sharing {
    shared: std::rc::Rc<Vec<u32>>,
    count: usize,
}

//~ invariant
impl Sharing {
    pub fn pushes(&mut self) {
        std::rc::Rc::make_mut(&mut self.shared).push(1);
    }
}

#[set_invariant(self.text.len() <= 8)]
pub struct Short {
    text: String,
}

impl Short {
    pub fn cleared(&mut self) {
        self.text = String::new();
    }

    //~ invariant
    pub fn appended(&mut self) {
        self.text.push('a');
    }

    //~ invariant
    pub fn formatted(&mut self) {
        use std::fmt::Write;
        let _ = write!(self.text, "a");
    }
}
