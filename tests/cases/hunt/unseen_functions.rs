//! Code that matters, though nothing plainly leads to it.

use std::collections::*;

use typestate_macros::*;

pub mod view_in_an_option {
    //~ invariant
    use super::*;
    #[set_invariant(V(Some(self)).ok())]
    pub struct S {
        n: u32,
    }
    pub struct V<'a>(Option<&'a S>);
    impl V<'_> {
        fn ok(&self) -> bool {
            match self.0 {
                Some(s) => s.n <= 3,
                None => true,
            }
        }
    }
    impl S {
        pub fn bad(&mut self) {
            self.n = 9
        }
        pub fn check(&self) {
            prove!(self.n <= 3);
        }
        pub fn new() -> S {
            S { n: 0 }
        }
    }
    pub fn go(s: &mut S) {
        s.bad()
    }
    pub fn mk() -> S {
        S::new()
    }
}

pub mod view_of_a_view {
    //~ invariant
    use super::*;
    #[set_invariant(W(V(self)).ok())]
    pub struct S {
        n: u32,
    }
    pub struct V<'a>(&'a S);
    pub struct W<'a>(V<'a>);
    impl W<'_> {
        fn ok(&self) -> bool {
            self.0.0.n <= 3
        }
    }
    impl S {
        pub fn bad(&mut self) {
            self.n = 9
        }
        pub fn check(&self) {
            prove!(self.n <= 3);
        }
    }
}

pub mod item_beyond_a_zip {
    //~ assertion
    use super::*;
    pub fn f(o: &[u8]) {
        prove!(o.iter().count() == o.len());
        let mut l = LinkedList::new();
        l.push_back(1u8);
        let mut hit = false;
        let s: u8 = [1u8, 0]
            .iter()
            .map(|x| {
                if *x == 0 {
                    hit = true
                }
                *x
            })
            .zip(l.iter())
            .map(|(a, _)| a)
            .sum();
        prove!(!hit);
    }
    pub fn run() {
        f(&[])
    }
}

pub mod item_beyond_a_reversed_take {
    //~ assertion
    use super::*;
    pub fn f(o: &[u8]) {
        prove!(o.iter().count() == o.len());
        let mut hit = false;
        let s: u8 = [1u8, 0]
            .iter()
            .map(|x| {
                if *x == 0 {
                    hit = true
                }
                *x
            })
            .take(1)
            .rev()
            .sum();
        prove!(!hit);
    }
    pub fn run() {
        f(&[])
    }
}

pub mod helper_of_trusted_code {
    //~ assertion
    use super::*;
    pub struct S(u32);
    impl S {
        fn h(&self) {
            prove!(self.0 > 3);
        }
        #[trusted]
        pub fn t(&self) {
            self.h()
        }
    }
    pub fn run() {
        S(0).t()
    }
}

pub mod range_with_a_written_order {
    //~ assertion
    use super::*;
    pub struct M(u8);
    impl PartialEq<M> for u8 {
        fn eq(&self, _: &M) -> bool {
            true
        }
    }
    impl PartialEq<u8> for M {
        fn eq(&self, _: &u8) -> bool {
            true
        }
    }
    impl PartialOrd<M> for u8 {
        fn partial_cmp(&self, _: &M) -> Option<std::cmp::Ordering> {
            Some(std::cmp::Ordering::Less)
        }
    }
    impl PartialOrd<u8> for M {
        fn partial_cmp(&self, _: &u8) -> Option<std::cmp::Ordering> {
            Some(std::cmp::Ordering::Less)
        }
    }
    pub fn run() {
        let r = (0u8..0).contains(&M(1));
        prove!(!r);
    }
}

pub mod spec_under_any_hasher {
    //~ unknown
    use super::*;
    extern_spec! { impl<K: Eq + std::hash::Hash, V> std::collections::HashMap<K, V> { #[requires(n < 100)] fn shrink_to(&mut self, n: usize); } }
    pub fn g<S: std::hash::BuildHasher>(m: &mut HashMap<u8, u8, S>, n: usize) {
        m.shrink_to(n)
    }
    pub fn run() {
        g(&mut HashMap::new(), 1000)
    }
}
