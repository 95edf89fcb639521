//! A function with a contract puts a `&mut` where its caller can write through it afterwards.

use std::collections::*;

use typestate_macros::*;

pub mod in_a_wrapper {
    //~ assertion
    use super::*;
    pub struct W<'a, 'b>(pub &'b mut Option<&'a mut u32>);
    #[ensures(*x == 0)]
    pub fn f<'a>(x: &'a mut u32, w: W<'a, '_>) {
        *x = 0;
        *w.0 = Some(x);
    }
    pub fn run() {
        let mut a = 1;
        let mut s = None;
        f(&mut a, W(&mut s));
        if let Some(r) = s {
            *r = 5;
        }
        prove!(a == 0);
    }
}

pub mod behind_an_option {
    //~ assertion
    use super::*;
    #[ensures(*x == 0)]
    pub fn f<'a>(x: &'a mut u32, w: Option<&mut Vec<&'a mut u32>>) {
        *x = 0;
        if let Some(w) = w {
            w.push(x);
        }
    }
    pub fn run() {
        let mut a = 1;
        let mut s = Vec::new();
        f(&mut a, Some(&mut s));
        for r in s {
            *r = 5;
        }
        prove!(a == 0);
    }
}

pub mod in_the_same_argument {
    //~ assertion
    use super::*;
    pub struct S<'a> {
        pub a: &'a mut u32,
        pub b: Option<&'a mut u32>,
    }
    #[ensures(*x.0 == 0)]
    pub fn f<'a>(x: (&'a mut u32, &mut Option<&'a mut u32>)) {
        *x.0 = 0;
        *x.1 = Some(x.0);
    }
    pub fn run() {
        let mut a = 1;
        let mut s = None;
        f((&mut a, &mut s));
        if let Some(r) = s {
            *r = 5;
        }
        prove!(a == 0);
    }
}

pub mod after_a_transition {
    //~ assertion
    use super::*;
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
    pub struct B<'a, 'b>(pub &'b mut Vec<&'a mut Door>);
    impl Door {
        #[transition(_ -> Closed)]
        pub fn park<'a>(&'a mut self, b: B<'a, '_>) {
            self.0 = false;
            b.0.push(self)
        }
    }
    pub fn run() {
        let mut d = Door::new();
        {
            let mut v = Vec::new();
            d.park(B(&mut v));
            v[0].open();
        }
        prove!(d.is(Closed));
        let r = d.0;
        d.close();
    }
}

pub mod as_a_trait_object {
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
    #[ensures(*x == 0)]
    pub fn f<'a>(x: &'a mut u32, w: &mut Option<Box<dyn T + 'a>>) {
        *x = 0;
        *w = Some(Box::new(x));
    }
    pub fn run() {
        let mut a = 1;
        {
            let mut s = None;
            f(&mut a, &mut s);
            if let Some(s) = &mut s {
                s.go();
            }
        }
        prove!(a == 0);
    }
}

pub mod as_an_entry {
    //~ assertion
    use super::*;
    #[ensures(x.is_empty())]
    pub fn f<'a>(x: &'a mut HashMap<u8, u8>, w: &mut Option<hash_map::Entry<'a, u8, u8>>) {
        x.clear();
        *w = Some(x.entry(1));
    }
    pub fn run() {
        let mut a = HashMap::new();
        let mut s = None;
        f(&mut a, &mut s);
        s.unwrap().or_insert(1);
        prove!(a.is_empty());
    }
}

pub mod in_a_closure {
    //~ assertion|postcondition
    use super::*;
    #[ensures(*x == 0)]
    pub fn f<'a, 'b>(x: &'a mut u32, w: &mut Box<dyn FnMut() + 'a>, y: &'b mut u8) -> &'b mut u8 {
        *x = 0;
        *w = Box::new(move || *x = 5);
        y
    }
    pub fn run() {
        let mut a = 1;
        {
            let mut s: Box<dyn FnMut()> = Box::new(|| ());
            f(&mut a, &mut s, &mut 0);
            s();
        }
        prove!(a == 0);
    }
}

pub mod as_a_raw_pointer {
    //~ postcondition
    use super::*;
    pub struct S(*mut u32);
    #[ensures(*x == 0)]
    pub fn f<'b>(x: &mut u32, s: &mut S, y: &'b mut u8) -> &'b mut u8 {
        *x = 0;
        s.0 = x;
        y
    }
    pub fn run() {
        let mut a = 1;
        let mut s = S(std::ptr::null_mut());
        f(&mut a, &mut s, &mut 0);
        unsafe {
            *s.0 = 5;
        }
        prove!(a == 0);
    }
}

pub mod nowhere_without_a_lifetime {
    use super::*;
    pub trait Log {
        fn line(&mut self);
    }
    #[ensures(*x == 0)]
    pub fn f(x: &mut u32, log: &mut dyn Log) {
        *x = 0;
        log.line();
    }
    pub fn g(log: &mut dyn Log) {
        let mut a = 1;
        f(&mut a, log);
        prove!(a == 0);
    }
}

pub mod nowhere_in_a_shared_reference {
    use super::*;
    #[ensures(*x == 0)]
    pub fn f<'a>(x: &'a mut u32, name: &'a str) -> usize {
        *x = 0;
        name.len()
    }
    pub fn run() {
        let mut a = 1;
        f(&mut a, "");
        prove!(a == 0);
    }
}
