//! A constant, an impl or a result is not the one that it looks like.

use std::{cell::*, fmt};

use typestate_macros::*;

pub mod shifted_parameter {
    //~ assertion
    use super::*;
    pub fn f<const N: u64>() {
        let x = N << 1;
        prove!(x < 1 << 32);
    }
    pub fn run() {
        f::<{ 1 << 40 }>()
    }
}

pub mod shifted_by_a_byte {
    //~ assertion
    use super::*;
    pub fn f<const N: usize>() {
        let x = N << 2u8;
        prove!(x <= 255);
    }
    pub fn run() {
        f::<100>()
    }
}

pub mod shifted_by_a_variable {
    //~ assertion
    use super::*;
    pub fn f<const N: u64>(k: u8) {
        if k < 8 {
            let x = N >> k;
            prove!(x <= 255);
        }
    }
    pub fn run() {
        f::<{ 1 << 40 }>(1)
    }
}

pub mod shifted_and_converted {
    //~ panic
    use super::*;
    pub struct R<const N: usize>;
    impl<const N: usize> R<N> {
        #[never_panics]
        pub fn half(k: u32) -> u32 {
            if k < 8 { u32::try_from(N >> k).unwrap() } else { 0 }
        }
    }
    pub fn run() {
        R::<{ 1 << 40 }>::half(1);
    }
}

pub mod shifted_within_its_type {
    use super::*;
    pub fn f<const N: u8>() {
        let x = N >> 1u64;
        prove!(x <= 127);
    }
}

pub mod generic_part_of_a_result {
    //~ assertion
    use super::*;
    #[typestate(Empty(self.n == 0) | Full(self.n != 0))]
    pub struct B {
        pub n: u8,
    }
    impl B {
        #[transition(-> Empty)]
        pub fn pair<T>(t: T) -> (B, T) {
            (B { n: 0 }, t)
        }
    }
    pub fn run() {
        let (_, b) = B::pair(B { n: 1 });
        prove!(b.n == 0);
    }
}

pub mod generic_part_of_another_type {
    use super::*;
    #[typestate(Empty(self.n == 0) | Full(self.n != 0))]
    pub struct B {
        pub n: u8,
    }
    impl B {
        #[transition(-> Empty)]
        pub fn pair<T>(t: T) -> (B, T) {
            (B { n: 0 }, t)
        }
    }
    pub fn run() {
        let (b, _) = B::pair(1);
        prove!(b.n == 0);
    }
}

pub mod blanket_impl {
    //~ assertion
    use super::*;
    pub trait A {}
    impl A for i8 {}
    pub struct W<T>(T);
    impl<T: A> ToString for W<T> {
        fn to_string(&self) -> String {
            String::new()
        }
    }
    impl fmt::Display for W<u8> {
        fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str("x")
        }
    }
    pub fn run() {
        let s = W(1u8).to_string();
        prove!(s.is_empty());
    }
}

pub mod constant_with_a_cell {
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
    pub trait K {
        const C: O = O { c: Cell::new(0) };
    }
    impl K for u8 {}
    pub fn f<T: K>() {
        let (a, b) = (T::C, T::C);
        let (a, b) = (&a, &b);
        a.c.set(1);
        let n = b.c.get();
        prove!(n == 1);
    }
    pub fn run() {
        f::<u8>()
    }
}

pub mod constant_without_a_default {
    use super::*;
    pub trait C {
        const M: u64;
    }
    impl C for u8 {
        const M: u64 = 1;
    }
    extern_spec! { fn std::process::id() -> u32; }
    #[never_panics]
    pub fn f<T: C>() -> u64 {
        T::M
    }
    pub fn run() {
        f::<u8>();
    }
}
