// Formulas over cells that cannot be checked, and a function of the user's with the name `inside`.
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use typestate_macros::*;

//~ refused
#[set_invariant(inside(self.count) == inside(self.items).len())]
pub struct AtomicBesideALock {
    count: AtomicUsize,
    items: Mutex<Vec<u32>>,
}

//~ refused
#[set_invariant(self.count.load(Relaxed) < 3)]
pub struct Loaded {
    count: AtomicUsize,
}

#[set_invariant(inside(self.count) < 3)]
pub struct First {
    count: AtomicUsize,
}

//~ refused
#[set_invariant(inside(self.first.count) < 2)]
pub struct SecondOwner {
    first: Arc<First>,
}

impl First {
    //~ refused
    #[requires(inside(self.count) == 0)]
    pub fn in_a_contract(&self) {}
}

//~ refused
#[balance(inside(self.a).min(inside(self.b)) == 0)]
pub struct TermOverTwoCells {
    a: AtomicUsize,
    b: AtomicUsize,
}

//~ refused
#[balance(inside(self.count) == held::<First>())]
pub struct NoHolder {
    count: AtomicUsize,
}

//~ refused
#[holds(self.owner)]
pub struct WithoutDrop {
    owner: Arc<First>,
}

//~ refused
#[holds(self.owner)]
pub struct NeverCounted {
    owner: Arc<First>,
}

impl Drop for NeverCounted {
    fn drop(&mut self) {}
}

//~ vacuous
#[set_invariant(inside(self.count) < self.most, self.most == 0)]
pub struct Impossible {
    count: AtomicUsize,
    most: usize,
}

pub mod own_function {
    use typestate_macros::*;

    #[pure]
    fn inside(percent: u8) -> bool {
        percent <= 100
    }

    #[set_invariant(inside(self.percent))]
    pub struct Progress {
        percent: u8,
    }

    impl Progress {
        #[ensures(inside(self.percent))]
        pub fn finish(&mut self) {
            self.percent = 100;
        }

        //~ invariant
        pub fn advance(&mut self) {
            self.percent += 1;
        }
    }
}

//~ refused
#[set_invariant(inside(self.counts[0]) < 2)]
pub struct CellInACollection {
    counts: Vec<AtomicUsize>,
}
