//! What makes a run repeatable and its faults visible: seeded hashing, subtraction that wraps, and
//! locks that test the invariant on release.

use std::cell::{self, Cell};
use std::collections;
pub use std::collections::{
    BTreeMap, BTreeSet, BinaryHeap, LinkedList, VecDeque, btree_map, hash_map,
};
use std::hash::{BuildHasher, Hasher};
use std::ops::{BitOr, Deref, DerefMut, Sub, SubAssign};

use crate::{Invariant, prove};

thread_local! {
    /// Decides the order of hash tables, and what other threads leave behind a lock.
    pub static CHANCE: Cell<u64> = const { Cell::new(0) };
    pub static HAS_WRAPPED: Cell<bool> = const { Cell::new(false) };
}

fn mix(number: u64) -> u64 {
    let number = (number ^ number >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (number ^ number >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 7
}

fn random() -> u64 {
    CHANCE.set(CHANCE.get() + 1);
    mix(CHANCE.get())
}

pub type HashSet<T> = collections::HashSet<T, Seeded>;
pub type HashMap<K, V> = collections::HashMap<K, V, Seeded>;

#[derive(Clone)]
pub struct Seeded(u64);

impl Default for Seeded {
    fn default() -> Seeded {
        Seeded(random())
    }
}

impl BuildHasher for Seeded {
    type Hasher = Seeded;

    fn build_hasher(&self) -> Seeded {
        self.clone()
    }
}

impl Hasher for Seeded {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|byte| self.write_u32(*byte as u32));
    }

    fn write_u32(&mut self, number: u32) {
        self.0 = mix(self.0 ^ number as u64);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// std has `new` only for its own hasher.
pub trait New: Default {
    fn new() -> Self {
        Self::default()
    }
}

impl<T> New for HashSet<T> {}
impl<K, V> New for HashMap<K, V> {}

/// `a - Wrap - b` and `a -= Wrap | b` wrap, and note that they did.
pub struct Wrap;
pub struct Wrapping<T>(T);

impl<T> BitOr<T> for Wrap {
    type Output = Wrapping<T>;

    fn bitor(self, number: T) -> Wrapping<T> {
        Wrapping(number)
    }
}

macro_rules! wrapping {
    ($($ty:ty)*) => {$(
        impl Sub<Wrap> for $ty {
            type Output = Wrapping<$ty>;

            fn sub(self, _: Wrap) -> Wrapping<$ty> {
                Wrapping(self)
            }
        }

        impl Sub<$ty> for Wrapping<$ty> {
            type Output = $ty;

            fn sub(self, other: $ty) -> $ty {
                HAS_WRAPPED.set(HAS_WRAPPED.get() || self.0 < other);
                self.0.wrapping_sub(other)
            }
        }

        impl SubAssign<Wrapping<$ty>> for $ty {
            fn sub_assign(&mut self, other: Wrapping<$ty>) {
                *self = Wrapping(*self) - other.0;
            }
        }
    )*};
}

wrapping!(u32 usize);

pub type Mutex<'a, T> = Lock<'a, T>;
pub type RwLock<'a, T> = Lock<'a, T>;
pub type RefCell<'a, T> = Lock<'a, T>;

/// Between two acquisitions, somebody else may leave any of `states` in it.
pub struct Lock<'a, T> {
    value: cell::RefCell<T>,
    states: &'a [T],
    was_held: Cell<bool>,
}

pub struct Guard<'a, T: Invariant>(cell::RefMut<'a, T>);

impl<'a, T: Invariant + Clone> Lock<'a, T> {
    pub fn new(value: &T, states: &'a [T]) -> Lock<'a, T> {
        Lock {
            value: value.clone().into(),
            states,
            was_held: false.into(),
        }
    }

    pub fn borrow_mut(&self) -> Guard<'_, T> {
        if self.was_held.replace(true) && random() % 2 == 0 {
            let other = &self.states[random() as usize % self.states.len()];
            self.value.replace(other.clone());
        }
        Guard(self.value.borrow_mut())
    }

    pub fn lock(&self) -> Option<Guard<'_, T>> {
        Some(self.borrow_mut())
    }

    pub fn write(&self) -> Option<Guard<'_, T>> {
        self.lock()
    }
}

impl<T: Invariant> Deref for Guard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Invariant> DerefMut for Guard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<T: Invariant> Drop for Guard<'_, T> {
    fn drop(&mut self) {
        prove!(std::thread::panicking() || self.holds());
    }
}
