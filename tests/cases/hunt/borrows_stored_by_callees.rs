//! A `&mut` reaches the result, or another argument, through code that the function calls.

use std::{cell::*, collections::*};

use typestate_macros::*;

#[set_invariant(self.n <= 3)]
#[derive(Clone, Default)]
pub struct Lim {
    n: u32,
}

impl Lim {
    pub fn check(&self) {
        prove!(self.n <= 3);
    }
}

#[typestate(Closed | Open, drop_in(Closed))]
pub struct Door(bool);

impl Door {
    #[transition(-> Closed)]
    pub fn new() -> Door {
        Door(false)
    }

    #[transition(-> Open)]
    pub fn opened() -> Door {
        Door(true)
    }

    #[transition(_ -> Open)]
    pub fn open(&mut self) {
        self.0 = true
    }

    #[transition(_ -> Closed)]
    pub fn close(&mut self) {
        self.0 = false
    }

    #[requires(self.is(Closed))]
    pub fn lock(&self) {}
}

pub mod by_a_helper {
    //~ assertion
    use super::*;
    fn put<'a>(o: &mut Option<&'a mut u32>, x: &'a mut u32) {
        *o = Some(x)
    }
    #[ensures(*x == 0)]
    pub fn f(x: &mut u32) -> Option<&mut u32> {
        *x = 0;
        let mut o = None;
        put(&mut o, x);
        o
    }
    pub fn run() {
        let mut a = 1;
        if let Some(r) = f(&mut a) {
            *r = 5;
        }
        prove!(a == 0);
    }
}

pub mod by_a_builder {
    //~ assertion
    use super::*;
    pub struct B<'a> {
        pub out: Vec<&'a mut u32>,
    }
    impl<'a> B<'a> {
        fn add(&mut self, x: &'a mut u32) {
            self.out.push(x)
        }
    }
    #[ensures(*x == 0)]
    pub fn f(x: &mut u32) -> B<'_> {
        *x = 0;
        let mut b = B { out: Vec::new() };
        b.add(x);
        b
    }
    pub fn run() {
        let mut a = 1;
        for r in f(&mut a).out {
            *r = 5;
        }
        prove!(a == 0);
    }
}

pub mod by_a_closure {
    //~ assertion
    use super::*;
    #[ensures(*x == 0)]
    pub fn f(x: &mut u32) -> Option<&mut u32> {
        *x = 0;
        let mut o = None;
        let p = &mut o;
        let c = move || {
            let y = x;
            *p = Some(y)
        };
        c();
        o
    }
    pub fn run() {
        let mut a = 1;
        if let Some(r) = f(&mut a) {
            *r = 5;
        }
        prove!(a == 0);
    }
}

pub mod to_an_annotated_value {
    //~ assertion
    use super::*;
    fn put<'a>(o: &mut Option<&'a mut Lim>, x: &'a mut Lim) {
        *o = Some(x)
    }
    #[ensures(x.n == 0)]
    pub fn f(x: &mut Lim) -> Option<&mut Lim> {
        x.n = 0;
        let mut o = None;
        put(&mut o, x);
        o
    }
    pub fn run() {
        let mut a = Lim::default();
        if let Some(r) = f(&mut a) {
            r.n = 2;
        }
        prove!(a.n == 0);
    }
}

pub mod through_a_cell {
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
    #[ensures(*x == 0)]
    pub fn f(x: &mut u32) -> Option<&mut u32> {
        *x = 0;
        let c = Cell::new(None);
        c.set(Some(x));
        c.into_inner()
    }
    pub fn run() {
        let mut a = 1;
        if let Some(r) = f(&mut a) {
            *r = 5;
        }
        prove!(a == 0);
    }
}

pub mod from_behind_a_reference {
    //~ assertion
    use super::*;
    pub struct S<'a> {
        pub r: &'a mut u32,
    }
    #[requires(true)]
    pub fn f<'b>(s: &'b mut S, k: u8) -> Option<&'b mut u32> {
        match (s, k) {
            (s, 0) => Some(&mut *s.r),
            _ => None,
        }
    }
    pub fn run() {
        let mut a = 1;
        let mut s = S { r: &mut a };
        if let Some(r) = f(&mut s, 0) {
            *r = 5;
        }
        prove!(a == 1);
    }
}

pub mod from_an_array {
    //~ assertion
    use super::*;
    pub struct S<'a> {
        pub r: &'a mut u32,
    }
    pub struct T<'a, 'b> {
        pub all: [&'b mut S<'a>; 1],
    }
    #[requires(true)]
    pub fn f<'b>(t: &'b mut T, k: usize) -> &'b mut u32 {
        t.all[k].r
    }
    pub fn run() {
        let mut a = 1;
        let mut s = S { r: &mut a };
        *f(&mut T { all: [&mut s] }, 0) = 5;
        prove!(a == 1);
    }
}

pub mod to_a_typestate {
    //~ assertion
    use super::*;
    pub struct S<'a> {
        pub r: &'a mut Door,
    }
    #[requires(true)]
    pub fn f<'b>(s: &'b mut S, k: u8) -> Option<&'b mut Door> {
        match (s, k) {
            (s, 0) => Some(&mut *s.r),
            _ => None,
        }
    }
    pub fn run() {
        let mut d = Door::new();
        let mut s = S { r: &mut d };
        if let Some(r) = f(&mut s, 0) {
            r.open();
        }
        prove!(d.is(Closed));
        let o = d.0;
        d.close();
    }
}

pub mod within_a_tuple {
    //~ assertion
    use super::*;
    pub trait T {
        fn go(&mut self);
    }
    impl T for &mut u32 {
        fn go(&mut self) {
            **self = 5
        }
    }
    #[ensures(*x.0 == 0)]
    pub fn f<'a>(x: (&'a mut u32, &mut Option<Box<dyn T + 'a>>)) {
        *x.0 = 0;
        *x.1 = Some(Box::new(x.0));
    }
    pub fn run() {
        let mut a = 1;
        {
            let mut s = None;
            f((&mut a, &mut s));
            if let Some(s) = &mut s {
                s.go();
            }
        }
        prove!(a == 0);
    }
}

pub mod within_a_struct {
    //~ assertion
    use super::*;
    pub struct P<'a, 'b> {
        pub x: &'a mut HashMap<u8, u8>,
        pub out: &'b mut Option<hash_map::Entry<'a, u8, u8>>,
    }
    #[ensures(p.x.is_empty())]
    pub fn f(p: P) {
        p.x.clear();
        *p.out = Some(p.x.entry(1));
    }
    pub fn run() {
        let mut a = HashMap::new();
        let mut s = None;
        f(P { x: &mut a, out: &mut s });
        s.unwrap().or_insert(1);
        prove!(a.is_empty());
    }
}

pub mod guard_passed_by_value {
    //~ invariant
    use super::*;
    #[set_invariant(self.n <= 3)]
    #[derive(Clone, Default)]
    pub struct Lim {
        n: u32,
    }
    struct G<'a>(pub &'a mut Lim, pub u32);
    impl Drop for G<'_> {
        fn drop(&mut self) {
            self.0.n = self.1
        }
    }
    pub trait S {
        fn set(self) -> Self;
    }
    impl S for G<'_> {
        fn set(mut self) -> Self {
            self.1 = 9;
            self
        }
    }
    impl Lim {
        pub fn lend(&mut self) -> impl S {
            G(self, 0)
        }
    }
}
