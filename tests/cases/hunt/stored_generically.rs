//! A closure that reaches a field through a generic constructor.

use typestate_macros::*;

pub mod through_constructor {
    //~ panic
    use super::*;
    pub struct S {
        f: Box<dyn Fn(u8) -> u8>,
    }
    impl S {
        pub fn new(f: impl Fn(u8) -> u8 + 'static) -> S {
            S { f: Box::new(f) }
        }
    }
    pub fn inverse() -> S {
        S::new(|x| 1 / x)
    }
    #[never_panics]
    pub fn g(s: &S) {
        (s.f)(0);
    }
}
