//! What a function with a contract returns points elsewhere than it seems to.

use std::collections::*;

use typestate_macros::*;

pub mod iterator_in_an_error {
    //~ assertion
    use super::*;
    #[ensures(*x == 0 && *y == Some(0))]
    pub fn f<'a>(
        x: &'a mut u32,
        y: &'a mut Option<u8>,
    ) -> Result<&'a mut u32, Box<dyn Iterator<Item = &'a mut u8> + 'a>> {
        *x = 0;
        *y = Some(0);
        Err(Box::new(y.iter_mut()))
    }
    pub fn run() {
        let mut a = 1;
        let mut b = None;
        if let Err(e) = f(&mut a, &mut b) {
            for r in e {
                *r = 5
            }
        }
        prove!(b == Some(0));
    }
}

pub mod entry_in_an_error {
    //~ assertion
    use super::*;
    #[ensures(x.is_empty())]
    pub fn f<'a>(
        x: &'a mut HashMap<u8, u8>,
        n: &'a mut bool,
    ) -> Result<&'a mut bool, hash_map::Entry<'a, u8, u8>> {
        x.clear();
        Err(x.entry(1))
    }
    pub fn run() {
        let mut a = HashMap::new();
        if let Err(e) = f(&mut a, &mut true) {
            e.or_insert(1);
        }
        prove!(a.is_empty());
    }
}

pub mod trait_object_in_the_target {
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
    pub struct H<'a>(pub Box<dyn T + 'a>);
    #[ensures(*x == 0)]
    pub fn f<'a, 'b>(x: &'a mut u32, h: &'b mut H<'a>) -> Option<&'b mut H<'a>> {
        *x = 0;
        h.0 = Box::new(x);
        Some(h)
    }
    pub fn run() {
        let (mut a, mut b) = (1, 1);
        {
            let mut h = H(Box::new(&mut b));
            f(&mut a, &mut h).unwrap().0.go();
        }
        prove!(a == 0);
    }
}

pub mod through_a_box {
    //~ assertion
    use super::*;
    #[ensures(*x == 0)]
    pub fn f(x: &mut u32) -> Option<&mut u32> {
        *x = 0;
        let mut b = Box::new(None);
        *b = Some(x);
        *b
    }
    pub fn run() {
        let mut a = 1;
        if let Some(r) = f(&mut a) {
            *r = 5;
        }
        prove!(a == 0);
    }
}

pub mod through_a_boxed_argument {
    //~ assertion
    use super::*;
    #[ensures(*x == 0)]
    pub fn f<'a>(x: &'a mut u32, mut b: Box<Option<&'a mut u32>>) -> Box<Option<&'a mut u32>> {
        *x = 0;
        *b = Some(x);
        b
    }
    pub fn run() {
        let mut a = 1;
        if let Some(r) = *f(&mut a, Box::new(None)) {
            *r = 5;
        }
        prove!(a == 0);
    }
}

pub mod redirected_in_a_box {
    //~ assertion
    use super::*;
    #[requires(true)]
    pub fn f<'a>(mut a: Box<&'a mut u32>, b: &'a mut u32) -> &'a mut u32 {
        *a = b;
        *a
    }
    pub fn run() {
        let (mut a, mut b) = (1, 1);
        *f(Box::new(&mut a), &mut b) = 5;
        prove!(a == 5);
    }
}

pub mod redirected_from_a_field {
    //~ invariant
    use super::*;
    #[set_invariant(self.n <= 3)]
    #[derive(Clone, Default)]
    pub struct Lim {
        n: u32,
    }
    #[requires(true)]
    pub fn f<'a>(mut a: Box<&'a mut u32>, b: &'a mut u32) -> &'a mut u32 {
        *a = b;
        *a
    }
    impl Lim {
        pub fn bad(&mut self) {
            self.n = 9;
            let mut o = 0;
            *f(Box::new(&mut self.n), &mut o) = 0;
        }
    }
}

pub mod empty_slice {
    //~ assertion
    use super::*;
    #[requires(true)]
    pub fn f(a: &mut [u8], c: bool) -> &mut [u8] {
        if c { a } else { &mut [] }
    }
    pub fn g(a: &mut [u8]) {
        let n = a.len();
        let m = f(a, false).len();
        prove!(m == n);
    }
    pub fn run() {
        g(&mut [1])
    }
}

pub mod static_variable {
    //~ assertion
    use super::*;
    static mut S: u32 = 0;
    #[requires(true)]
    pub fn f(a: &mut u32, c: bool) -> &mut u32 {
        if c { a } else { unsafe { &mut *(&raw mut S) } }
    }
    pub fn run() {
        let mut a = 1;
        *f(&mut a, false) = 5;
        prove!(a == 5);
    }
}

pub mod raw_pointer_behind_a_reference {
    //~ assertion
    use super::*;
    pub struct S(*mut u32);
    #[requires(true)]
    pub fn f<'a>(a: &'a mut u32, s: &S, c: bool) -> &'a mut u32 {
        if c { a } else { unsafe { &mut *s.0 } }
    }
    pub fn run() {
        let (mut a, mut b) = (1, 1);
        *f(&mut a, &S(&raw mut b), false) = 5;
        prove!(a == 5);
    }
}

pub mod replaced_on_the_way {
    //~ assertion
    use super::*;
    pub struct S<'a> {
        pub r: &'a mut [u8],
    }
    #[requires(true)]
    pub fn f<'a, 'b>(s: &'b mut S<'a>) -> &'b mut [u8] {
        let old = &mut *s.r;
        s.r = &mut [];
        old
    }
    pub fn g(s: &mut S) {
        let n = f(s).len();
        prove!(n == s.r.len());
    }
    pub fn run() {
        g(&mut S { r: &mut [1] })
    }
}

pub mod range_as_an_argument {
    //~ assertion
    use super::*;
    #[requires(true)]
    pub fn f(r: std::ops::Range<&mut u32>) {
        *r.start = 5
    }
    pub fn run() {
        let (mut a, mut b) = (1, 1);
        f(&mut a..&mut b);
        prove!(a == 1);
    }
}

pub mod range_as_a_local {
    //~ assertion
    use super::*;
    #[requires(true)]
    pub fn f(a: &mut u32, b: &mut u32) {
        let r = a..b;
        *r.start = 5
    }
    pub fn run() {
        let (mut a, mut b) = (1, 1);
        f(&mut a, &mut b);
        prove!(a == 1);
    }
}

pub mod range_as_the_result {
    //~ assertion
    use super::*;
    #[ensures(*x == 0)]
    pub fn f<'a>(x: &'a mut u32, y: &'a mut u32) -> std::ops::Range<&'a mut u32> {
        *x = 0;
        x..y
    }
    pub fn run() {
        let (mut a, mut b) = (1, 1);
        *f(&mut a, &mut b).start = 5;
        prove!(a == 0);
    }
}

pub mod raw_pointer {
    //~ assertion
    use super::*;
    #[requires(true)]
    pub fn f(x: &mut u32) -> *mut u32 {
        x
    }
    pub fn run() {
        let mut a = 1;
        let p = f(&mut a);
        let b = a;
        unsafe {
            *p = 5;
        }
        prove!(a == b);
    }
}

pub mod always_the_same_field {
    use super::*;
    #[requires(true)]
    pub fn f(a: &mut (u32, u32)) -> &mut u32 {
        a.1 = 2;
        &mut a.0
    }
    pub fn run() {
        let mut a = (1, 1);
        *f(&mut a) = 5;
        prove!(a.0 == 5);
    }
}
