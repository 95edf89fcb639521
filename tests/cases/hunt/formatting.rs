//! Formatting panics on an error that an impl makes up, and on a width beyond `u16::MAX`.

use std::fmt;

use typestate_macros::*;

pub mod to_string {
    //~ panic
    use super::*;
    struct A;
    impl fmt::Display for A {
        fn fmt(&self, _: &mut fmt::Formatter) -> fmt::Result {
            Err(fmt::Error)
        }
    }
    #[never_panics]
    pub fn run() {
        A.to_string();
    }
}

pub mod format {
    //~ panic
    use super::*;
    struct A;
    impl fmt::Display for A {
        fn fmt(&self, _: &mut fmt::Formatter) -> fmt::Result {
            Err(fmt::Error)
        }
    }
    #[never_panics]
    pub fn run() {
        format!("{}", A);
    }
}

pub mod write_to_bytes {
    //~ panic
    use super::*;
    struct A;
    impl fmt::Debug for A {
        fn fmt(&self, _: &mut fmt::Formatter) -> fmt::Result {
            Err(fmt::Error)
        }
    }
    #[never_panics]
    pub fn run() {
        use std::io::Write;
        let _ = write!(Vec::<u8>::new(), "{:?}", Some(A));
    }
}

pub mod from_fn {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn run() {
        fmt::from_fn(|_| Err(fmt::Error)).to_string();
    }
}

pub mod width {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn run() {
        let w = 70000;
        format!("{:w$}", 1);
    }
}

pub mod inside_io_error {
    //~ panic
    use super::*;
    #[derive(Debug)]
    struct E;
    impl fmt::Display for E {
        fn fmt(&self, _: &mut fmt::Formatter) -> fmt::Result {
            panic!()
        }
    }
    impl std::error::Error for E {}
    #[never_panics]
    pub fn run() {
        std::io::Error::other(E).to_string();
    }
}

pub mod impl_that_promises {
    //~ panic
    use super::*;
    pub struct A;
    impl fmt::Display for A {
        #[never_panics]
        fn fmt(&self, _: &mut fmt::Formatter) -> fmt::Result {
            Err(fmt::Error)
        }
    }
    #[never_panics]
    pub fn run() {
        A.to_string();
    }
}

pub mod error_passed_on {
    use super::*;
    pub struct A(u8);
    impl fmt::Display for A {
        fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
            write!(f, "{}", self.0)?;
            f.write_str("a")
        }
    }
    #[never_panics]
    pub fn f(a: &A) -> String {
        format!("{a} {:5}", 1) + &a.to_string()
    }
}

pub mod small_width {
    use super::*;
    #[never_panics]
    pub fn f(w: u8) {
        format!("{:w$}", 1, w = w as usize);
    }
}
