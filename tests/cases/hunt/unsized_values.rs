//! A slice or a trait object does not keep the type of the first value that it was made of.

use typestate_macros::*;

pub mod two_instances {
    //~ assertion
    use super::*;
    trait S {
        fn n(&self) -> u32;
    }
    struct B<const N: u32>(u8);
    impl<const N: u32> S for B<N> {
        fn n(&self) -> u32 {
            N
        }
    }
    pub fn f(c: bool, k: u8) {
        let (a, b) = (B::<1>(k), B::<2>(k));
        let d: &dyn S = if c { &a } else { &b };
        let n = d.n();
        prove!(n == 2);
    }
}

pub mod two_integer_types {
    //~ assertion
    use super::*;
    pub trait S {
        #[pure]
        fn n(&self) -> u32;
    }
    impl S for u8 {
        fn n(&self) -> u32 {
            1
        }
    }
    impl S for u16 {
        fn n(&self) -> u32 {
            2
        }
    }
    pub fn f(c: bool) {
        let d: &dyn S = if c { &1u8 } else { &1u16 };
        let i: &dyn S = &1u16;
        let (x, q) = (d.n(), i.n());
        prove!(x == q);
    }
}

pub mod two_array_lengths {
    //~ assertion
    use super::*;
    pub fn f(c: bool, k: u8, o: &[u8]) {
        let (a, b) = ([k, 2], [k, 2, 3]);
        let s: &[u8] = if c { &a } else { &b };
        let _ = s.starts_with(o);
        prove!(!c);
    }
}

pub mod replaced_in_loop {
    //~ assertion
    use super::*;
    pub fn f(n: u32, mk: impl Fn() -> Box<dyn Iterator<Item = u32>>) {
        let mut it: Box<dyn Iterator<Item = u32>> = Box::new(0..3);
        for _ in 0..n {
            it = mk();
        }
        let mut it = it.map(|x| x);
        if let (Some(a), Some(b)) = (it.next(), it.next()) {
            prove!(a < b);
        }
    }
}

pub mod lent_range_in_box {
    //~ assertion
    use super::*;
    pub fn run() {
        let mut r = 0..3u32;
        for _ in Box::new(&mut r) {}
        prove!(r.start == 0);
    }
}

pub mod buffer_after_move {
    //~ assertion
    use super::*;
    pub fn run() {
        let mut v = vec![1u8];
        let p = v.as_mut_ptr();
        let w = v;
        let a = w[0];
        unsafe { *p = 2 };
        let b = w[0];
        prove!(a == b);
    }
}

pub mod impl_for_reference {
    //~ assertion
    use super::*;
    pub trait S {
        #[pure]
        fn n(&self) -> u32;
    }
    pub struct A(u8);
    impl S for A {
        fn n(&self) -> u32 {
            1
        }
    }
    impl S for &A {
        fn n(&self) -> u32 {
            2
        }
    }
    pub fn f(a: &A) {
        let (d, e): (&dyn S, &dyn S) = (a, &a);
        let (n, m) = (d.n(), e.n());
        prove!(n == m);
    }
}

pub mod bound_on_reference {
    //~ assertion
    use super::*;
    pub trait S {
        #[pure]
        fn n(&self) -> u32;
    }
    pub fn f<T: S>(a: &T)
    where
        for<'a> &'a T: S,
    {
        let (n, m) = (T::n(a), <&T>::n(&a));
        prove!(n == m);
    }
    pub struct A(u8);
    impl S for A {
        fn n(&self) -> u32 {
            1
        }
    }
    impl S for &A {
        fn n(&self) -> u32 {
            2
        }
    }
}

pub mod pure_method {
    use super::*;
    pub trait S {
        #[pure]
        fn n(&self) -> u32;
    }
    #[requires(d.n() > 0)]
    pub fn g(d: &dyn S) {}
    pub struct A(u8);
    impl S for A {
        fn n(&self) -> u32 {
            self.0 as u32
        }
    }
    pub fn f(d: &dyn S, b: Box<dyn S>) {
        if d.n() > 0 {
            g(d)
        }
        if b.n() > 0 {
            g(&*b)
        }
        g(&A(1))
    }
}
