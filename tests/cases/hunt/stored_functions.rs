//! A function pointer or a `dyn Fn` in a field may be any that the crate makes.

use typestate_macros::*;

#[derive(PartialEq, Eq, Hash)]
pub struct Odd(pub u32);

impl Drop for Odd {
    fn drop(&mut self) {
        assert!(self.0 != 0);
    }
}

pub mod pointer {
    //~ panic
    use super::*;
    pub struct S {
        f: fn(u8) -> u8,
    }
    fn inv(x: u8) -> u8 {
        1 / x
    }
    pub fn new() -> S {
        S { f: inv }
    }
    #[never_panics]
    pub fn g(s: &S) {
        (s.f)(0);
    }
}

pub mod captured_destructor {
    //~ panic
    use super::*;
    pub struct S(Box<dyn Fn()>);
    pub fn new() -> S {
        let o = Odd(0);
        S(Box::new(move || {
            let _o = &o;
        }))
    }
    #[never_panics]
    pub fn f(s: S) {}
}

pub mod boxed {
    //~ panic
    use super::*;
    pub struct S {
        f: Box<dyn Fn(u8) -> u8>,
    }
    pub fn new(k: u8) -> S {
        S { f: Box::new(move |x| k / x) }
    }
    #[never_panics]
    pub fn g(s: &S) {
        (s.f)(0);
    }
}
