//! An invariant is checked however the part that it reads is reached.

use std::collections::{HashMap, LinkedList};
use typestate_macros::*;

#[derive(Clone)]
#[set_invariant(self.used <= self.limit)]
pub struct Quota {
    used: u32,
    limit: u32,
}

#[set_invariant(self.used.as_ref().is_none_or(|used| **used < 9))]
pub struct Optional<'a> {
    used: Option<&'a mut u32>,
}

//~ invariant
impl Optional<'_> {
    pub fn bump(&mut self) {
        if let Some(used) = &mut self.used {
            **used += 1;
        }
    }
}

#[set_invariant(*self.pair.0 < 9)]
pub struct Nested<'a> {
    pair: (&'a mut u32, u32),
}

//~ invariant
impl Nested<'_> {
    pub fn bump(&mut self) {
        *self.pair.0 += 1;
    }
}

#[set_invariant(**self.value < 9)]
pub struct Generic<'a, 'b> {
    value: &'a mut &'b mut u32,
}

//~ invariant
impl Generic<'_, '_> {
    pub fn bump(&mut self) {
        **self.value += 1;
    }
}

pub trait Sized2 {
    const MAX: u32;
}

#[set_invariant(self.len < T::MAX)]
pub struct Bounded<T: Sized2> {
    len: u32,
    marker: std::marker::PhantomData<T>,
}

//~ invariant
pub fn bounded<T: Sized2>(other: Option<&Bounded<T>>) -> Bounded<T> {
    Bounded { len: other.map_or(0, |other| other.len), marker: std::marker::PhantomData }
}

#[set_invariant(self.len < N)]
pub struct Ring<const N: usize> {
    len: usize,
}

//~ invariant
pub fn ring_of_first<const N: usize>(all: &[Ring<N>]) -> Ring<N> {
    let mut len = 0;
    for ring in all {
        len = ring.len;
    }
    Ring { len }
}

#[set_invariant(self.0 > 0)]
pub struct Positive<T>(u32, T);

//~ invariant
impl<T> Positive<T> {
    pub fn by_self() -> fn(u32, T) -> Self {
        Self
    }
}

pub type Alias = Positive<u8>;

//~ invariant
pub const MAKE: fn(u32, u8) -> Alias = Positive;

pub mod inner {
    pub use super::Positive as Renamed;
}

//~ invariant
pub fn renamed() -> impl Fn(u32, u8) -> Alias {
    inner::Renamed
}

#[set_invariant(self.0.used > 0)]
pub struct Busy(Quota);

fn reset(quota: &mut Quota) {
    quota.used = 0;
}

fn reset_both(pair: (&mut Quota, &mut u32)) {
    pair.0.used = 0;
    *pair.1 = 0;
}

//~ invariant
pub fn inner_lent(busy: &mut Busy) {
    reset(&mut busy.0)
}

//~ invariant
pub fn whole_and_part(all: &mut [Quota], busy: &mut Busy) {
    reset_both((&mut all[0], &mut busy.0.used))
}

fn bump_all(all: Vec<&mut u32>) {
    for number in all {
        *number += 1;
    }
}

//~ invariant
pub fn lent_in_a_vector(quota: &mut Quota) {
    bump_all(vec![&mut quota.used])
}

fn bump(number: &mut u32) {
    *number += 1;
}

//~ invariant
pub fn lent_in_a_loop(all: &mut [Quota]) {
    for quota in all {
        bump(&mut quota.used)
    }
}

//~ invariant
pub fn lent_after_unknown(quota: &mut Quota, other: fn(&mut Quota) -> &mut Quota) {
    bump(&mut other(quota).used)
}

//~ invariant
pub fn borrows_in_a_vector(all: &mut Vec<&mut Quota>) {
    bump(&mut all[0].used)
}

//~ invariant
pub fn borrows_in_a_map(all: &mut HashMap<u32, &mut Quota>) {
    all.get_mut(&1).unwrap().used += 1;
}

//~ invariant
pub fn exits_after_showing(all: &mut LinkedList<Quota>, show: fn(&Quota) -> !) {
    all.front_mut().unwrap().used = 1;
    show(all.front().unwrap())
}

//~ invariant
pub fn panics_after_showing(all: &mut LinkedList<Quota>, show: fn(&Quota)) {
    all.front_mut().unwrap().used = 1;
    show(all.front().unwrap());
    panic!()
}

//~ invariant|assertion
pub fn asserts_after_break(all: &mut LinkedList<Quota>) {
    let quota = all.front_mut().unwrap();
    let was = quota.used;
    quota.used = u32::MAX;
    let limit = quota.limit;
    let seen = all.front().unwrap();
    prove!(seen.used <= seen.limit);
    assert!(limit == u32::MAX);
}
