//@ dependencies: indexmap = "2"
//! Impls that look like derives, and comparisons that depend on more than their operands.

use std::{cell::*, collections::*, rc::Rc, sync::*};

use typestate_macros::*;

pub mod order_across_types {
    //~ assertion
    use super::*;
    #[derive(PartialEq, PartialOrd)]
    struct W(u32);
    impl PartialEq<W> for u32 {
        fn eq(&self, _: &W) -> bool {
            false
        }
    }
    impl PartialOrd<W> for u32 {
        fn partial_cmp(&self, _: &W) -> Option<std::cmp::Ordering> {
            None
        }
    }
    pub fn run() {
        let r = &1u32 < &W(2);
        prove!(r);
    }
}

pub mod clone_that_resets {
    //~ assertion
    use super::*;
    struct W(u32, u32);
    #[automatically_derived]
    impl Clone for W {
        fn clone(&self) -> W {
            W(self.0.clone(), 0)
        }
    }
    pub fn run() {
        let w = W(1, 2).clone();
        prove!(w.1 == 2);
    }
}

pub mod order_that_swaps {
    //~ assertion
    use super::*;
    #[derive(PartialEq)]
    struct W(u32);
    #[automatically_derived]
    impl PartialOrd for W {
        fn partial_cmp(&self, o: &W) -> Option<std::cmp::Ordering> {
            o.0.partial_cmp(&self.0)
        }
    }
    pub fn run() {
        let r = W(1) < W(2);
        prove!(r);
    }
}

pub mod derived_clone {
    use super::*;
    #[typestate(A | B)]
    #[derive(Clone, PartialEq, PartialOrd)]
    pub struct S(u8, String, std::marker::PhantomData<u8>);
    impl S {
        #[transition(A -> B)]
        pub fn go(&mut self) {}
        #[requires(self.is(B))]
        pub fn need(&self) {}
    }
    pub fn run() {
        let mut s = S(1, String::new(), std::marker::PhantomData);
        s.go();
        s.clone().need();
    }
}

pub mod derived_order {
    use super::*;
    #[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
    pub enum L {
        A,
        B,
    }
    #[derive(Clone, PartialEq, PartialOrd, Eq, Ord)]
    pub struct I(u8);
    #[derive(Clone, PartialEq)]
    pub enum E {
        A(String, u8),
        B { x: Vec<u8> },
        C,
    }
    pub fn f(a: I, b: I, e: E) {
        prove!(L::A < L::B);
        if a < b {
            prove!(a.0 < b.0);
        }
        let c = e.clone();
        prove!(c == e);
    }
}

pub mod cell_behind_dyn {
    //~ assertion
    use super::*;
    pub trait T {
        fn n(&self) -> u32;
    }
    impl T for Cell<u32> {
        fn n(&self) -> u32 {
            self.get()
        }
    }
    impl PartialEq for dyn T {
        fn eq(&self, o: &dyn T) -> bool {
            self.n() == o.n()
        }
    }
    pub fn f(a: &Option<Rc<dyn T>>, b: &Option<Rc<dyn T>>, c: &Cell<u32>) {
        let x = a == b;
        c.set(5);
        let y = a == b;
        prove!(x == y);
    }
}

pub mod eq_with_static {
    //~ assertion
    use super::*;
    static N: atomic::AtomicBool = atomic::AtomicBool::new(false);
    pub struct A;
    impl PartialEq for A {
        fn eq(&self, _: &A) -> bool {
            N.fetch_not(atomic::Ordering::SeqCst)
        }
    }
    pub fn f(a: &Vec<A>) {
        let (x, y) = (a == a, a == a);
        prove!(x == y);
    }
}

pub mod equivalent {
    //~ assertion
    use super::*;
    struct Up(String);
    impl std::hash::Hash for Up {
        fn hash<H: std::hash::Hasher>(&self, h: &mut H) {
            self.0.to_lowercase().hash(h)
        }
    }
    impl indexmap::Equivalent<String> for Up {
        fn equivalent(&self, k: &String) -> bool {
            self.0.to_lowercase() == *k
        }
    }
    pub fn run() {
        let mut s = indexmap::IndexSet::new();
        s.insert("a".to_string());
        let r = s.contains(&Up("A".to_string()));
        prove!(!r);
    }
}

pub mod borrow_that_converts {
    //~ assertion
    use super::*;
    #[derive(PartialEq, Eq)]
    struct Not(bool);
    impl std::hash::Hash for Not {
        fn hash<H: std::hash::Hasher>(&self, h: &mut H) {
            (!self.0).hash(h)
        }
    }
    impl std::borrow::Borrow<bool> for Not {
        fn borrow(&self) -> &bool {
            if self.0 { &false } else { &true }
        }
    }
    pub fn run() {
        let mut s = HashSet::new();
        s.insert(Not(true));
        let r = s.contains(&true);
        prove!(r);
    }
}

pub mod borrow_of_field {
    use super::*;
    #[derive(PartialEq, Eq, Hash)]
    struct Id(String);
    impl std::borrow::Borrow<str> for Id {
        fn borrow(&self) -> &str {
            &self.0
        }
    }
    pub fn run() {
        let mut s = HashSet::new();
        s.insert(Id("a".to_string()));
        let r = s.contains("a");
        prove!(r);
    }
}

pub mod captured_clone {
    //~ assertion
    use super::*;
    struct W(u32);
    impl Clone for W {
        fn clone(&self) -> W {
            W(self.0 + 1)
        }
    }
    pub fn run() {
        let w = W(1);
        let f = move || {
            let w = &w;
            w.0
        };
        let g = f.clone();
        let n = g();
        prove!(n == 1);
    }
}

pub mod last_of_repeated_clones {
    //~ assertion
    use super::*;
    pub struct W(u32);
    impl Clone for W {
        fn clone(&self) -> W {
            W(self.0 / 2)
        }
    }
    pub fn f(n: usize, o: &[u8]) {
        prove!(o.iter().count() == o.len());
        let v = vec![W(2); n];
        let r = v.iter().all(|w| w.0 == 1);
        prove!(r);
    }
}

pub mod sum_of_nothing {
    //~ assertion
    use super::*;
    pub struct Wide(u32);
    impl std::iter::Sum<Wide> for u32 {
        fn sum<I: Iterator<Item = Wide>>(items: I) -> u32 {
            1
        }
    }
    pub fn run() {
        let r = [0u32; 0].into_iter().map(Wide).sum::<u32>();
        prove!(r == 0);
    }
}

pub mod sum_of_no_slots {
    //~ assertion
    use super::*;
    pub struct Wide(u32);
    impl std::iter::Sum<Wide> for u32 {
        fn sum<I: Iterator<Item = Wide>>(items: I) -> u32 {
            1
        }
    }
    pub fn f(o: &[u8]) {
        prove!(o.iter().count() == o.len());
        let r = [0u32; 0].into_iter().map(Wide).sum::<u32>();
        prove!(r == 0);
    }
}

pub mod enums_of_one_name {
    //~ assertion
    use super::*;
    pub fn run() {
        let a = {
            enum Level {
                Low = 5,
                High,
            }
            Level::High as u32
        };
        let b = {
            enum Level {
                Low = 0,
                High,
            }
            Level::High as u32
        };
        prove!(a == b);
    }
}
