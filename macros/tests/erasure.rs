//! An ordinary build erases the annotations: no warning, and no change to what the code does.
#![deny(
    warnings,
    clippy::items_after_statements,
    clippy::used_underscore_binding
)]

use std::cell::Cell;
use std::collections::HashSet;
use std::mem::{size_of, size_of_val};
use std::sync::Mutex;

use typestate_macros::{requires as needs, *};

mod limits {
    pub const CAPACITY: usize = 8;
    pub const SMALLEST: u32 = 1;

    #[derive(PartialEq)]
    pub enum Link {
        Up,
    }

    pub fn link() -> Link {
        Link::Up
    }
}

// Only formulas use these.
use limits::{CAPACITY, Link, SMALLEST};

fn is_valid<T: Copy>(_id: &T) -> bool {
    true
}

fn is_small(id: u32) -> bool {
    id < 100
}

#[set_invariant(self.ids.len() <= self.limit, self.limit <= CAPACITY)]
#[set_invariant(set(self.ids).all(is_valid), limits::link() == Link::Up)]
#[cfg_attr(all(), typestate_macros::typestate(Closed | Open, drop_in(Closed)))]
#[abstract_set(members: u32 = set(self.ids))]
struct Pool {
    ids: HashSet<u32>,
    limit: usize,
}

impl Pool {
    #[transition(Closed -> Open)]
    #[needs(id >= SMALLEST, is_small(id), witness.contains(&id), self.has_room())]
    #[ensures(self.members() == old(self.members()) | set![id])]
    fn add(&mut self, id: u32, witness: &[u32]) {
        self.ids.insert(id);
    }

    #[pure]
    fn has_room(&self) -> bool {
        self.ids.len() < 8
    }
}

#[test]
fn types_keep_their_layout_and_methods_their_effect() {
    let mut pool = Pool {
        ids: HashSet::new(),
        limit: 0,
    };
    pool.add(0, &[]);
    assert!(pool.ids.contains(&0));
    assert_eq!(size_of::<Pool>(), size_of::<(HashSet<u32>, usize)>());
}

#[test]
fn formulas_are_not_evaluated() {
    let calls = Cell::new(0);
    let count = || calls.replace(1) == 0;
    prove!(count(), false);
    assume!(false);
    assert_eq!(calls.get(), 0);
    assert!(count());
}

#[test]
fn variables_of_formulas_count_as_used() {
    let lock = Mutex::new(vec![1, 2]);
    let guard = lock.lock().unwrap();
    let mut stack = vec![1, 2];
    let mut removed = 0;
    while stack.pop().is_some() {
        loop_invariant!(stack.len() + removed == guard.len());
        removed += 1;
    }
    assert!(lock.try_lock().is_err());
}

#[test]
fn closures_capture_nothing_for_formulas() {
    let mut names = vec![String::new()];
    let check = move || prove!(names.len() == 1);
    assert_eq!(size_of_val(&check), 0);
    let first = &mut names[0];
    prove!(!names.is_empty());
    first.push('a');
    drop(names);
    prove!(old(names.len()) == 1);
}

#[test]
fn a_const_fn_stays_const() {
    #[requires(n < CAPACITY)]
    #[ensures(result > n)]
    #[never_panics]
    const fn next(n: usize) -> usize {
        prove!(n < CAPACITY);
        n + 1
    }
    const SECOND: usize = next(1);
    assert_eq!(SECOND, 2);
}

mod parts {
    #[derive(Clone, Copy, PartialEq)]
    pub enum Mode {
        On,
    }

    #[derive(Clone, Copy, PartialEq)]
    pub struct Id(pub u32);

    pub struct Counts {
        pub open: usize,
        pub closed: usize,
    }

    pub type Wide = u64;
    pub type Element = u8;
}

#[test]
fn types_variants_and_inner_fields_of_formulas_count_as_used() {
    use parts::{Element, Id, Mode::On, Wide};
    use std::time::Duration;

    #[set_invariant(self.mode == On, self.id != Id(0), self.age > Duration::ZERO)]
    #[set_invariant((self.counts.open as Wide) < Self::MOST + Wide::from(N) + Item::BITS)]
    #[abstract_set(members: Element)]
    struct Table<Item: Sized + Bits, const N: u8> {
        mode: parts::Mode,
        id: parts::Id,
        age: std::time::Duration,
        counts: parts::Counts,
        spare: Item,
    }

    trait Bits {
        const BITS: u64 = 8;
    }

    impl Bits for u8 {}

    impl<Item: Bits + PartialEq, const N: u8> Table<Item, N> {
        const LEAST: usize = 1;

        #[requires(self.counts.closed >= Self::LEAST, self.spare != item, Item::BITS > 0)]
        fn bits(&self, item: Item, _unused: u8) -> u64 {
            const FACTOR: u64 = 2;
            prove!(_unused == 0);
            Item::BITS * FACTOR
        }
    }

    impl<Item: Bits, const N: u8> Table<Item, N> {
        const MOST: u64 = 9;
    }

    let table = Table::<u8, 1> {
        mode: parts::Mode::On,
        id: parts::Id(1),
        age: std::time::Duration::MAX,
        counts: parts::Counts { open: 0, closed: 0 },
        spare: 0,
    };
    assert_eq!(table.bits(0, 0), 16);
}

#[test]
fn a_glob_import_may_hide_the_prelude() {
    mod flow {
        #[derive(PartialEq)]
        pub enum Flow {
            None,
        }
    }
    use flow::Flow::*;

    #[requires(flow == None)]
    fn same(flow: flow::Flow) -> flow::Flow {
        flow
    }
    assert!(same(None) == None);
}
