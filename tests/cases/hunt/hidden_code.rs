//! Code runs where no call names it.

use std::{cell::*, collections::*, fmt, mem};

use typestate_macros::*;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Odd(pub u32);

impl Drop for Odd {
    fn drop(&mut self) {
        assert!(self.0 != 0);
    }
}

pub mod drop_of_a_cloned_set {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn f(s: &BTreeSet<Odd>) {
        let _c = s.clone();
    }
    pub fn run() {
        let s = mem::ManuallyDrop::new(BTreeSet::from([Odd(0)]));
        f(&s)
    }
}

pub mod drop_of_a_cloned_key {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn f(s: &BTreeMap<Odd, u8>) {
        let _c = s.clone();
    }
    pub fn run() {
        let s = mem::ManuallyDrop::new(BTreeMap::from([(Odd(0), 1)]));
        f(&s)
    }
}

pub mod drop_of_a_cloned_field {
    //~ panic
    use super::*;
    #[derive(Clone)]
    pub struct S {
        s: BTreeSet<Odd>,
        n: u8,
    }
    #[never_panics]
    pub fn f(s: &S) {
        let _c = s.clone();
    }
    pub fn run() {
        let s = mem::ManuallyDrop::new(S { s: BTreeSet::from([Odd(0)]), n: 1 });
        f(&s)
    }
}

pub mod stored_library_function {
    //~ panic
    use super::*;
    pub struct S {
        f: fn(Option<u8>) -> u8,
    }
    impl S {
        pub fn new() -> S {
            S { f: Option::unwrap }
        }
        #[never_panics]
        pub fn go(&self) -> u8 {
            (self.f)(None)
        }
    }
    pub fn run() {
        S::new().go();
    }
}

pub mod iterator_of_debug_entries {
    //~ invariant
    use super::*;
    #[set_invariant(inside(self.c) <= 3)]
    #[derive(Default)]
    pub struct O {
        c: Cell<u8>,
    }
    impl O {
        pub fn three(&self) {
            self.c.set(3)
        }
    }
    #[derive(Debug)]
    pub struct It<'a>(&'a Cell<u8>);
    impl Iterator for It<'_> {
        type Item = u8;
        fn next(&mut self) -> Option<u8> {
            self.0.set(9);
            None
        }
    }
    impl fmt::Display for O {
        fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.debug_list().entries(It(&self.c)).finish()
        }
    }
}

pub mod drop_of_an_io_error {
    //~ assertion
    use super::*;
    #[set_invariant(inside(self.c) <= 3)]
    #[derive(Default)]
    pub struct O {
        c: Cell<u8>,
    }
    impl O {
        pub fn three(&self) {
            self.c.set(3)
        }
    }
    thread_local! { static T: O = O::default(); }
    #[derive(Debug)]
    pub struct E;
    impl fmt::Display for E {
        fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
            Ok(())
        }
    }
    impl std::error::Error for E {}
    impl Drop for E {
        fn drop(&mut self) {
            T.with(|o| o.three())
        }
    }
    impl O {
        pub fn f(&self, e: std::io::Error) {
            self.c.set(1);
            drop(e);
            let n = self.c.get();
            prove!(n == 1);
        }
    }
    pub fn run() {
        T.with(|o| o.f(std::io::Error::other(E)))
    }
}

pub mod counter_of_a_repetition {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn run() {
        std::iter::repeat(0u8).enumerate().nth(usize::MAX);
    }
}
