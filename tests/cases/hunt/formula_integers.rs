//! A formula's integer that leaves its type's range must not make that impossible.

use typestate_macros::*;

pub mod in_operator {
    //~ panic
    use super::*;
    #[requires((x + 1) | y >= 0)]
    #[never_panics]
    pub fn f(x: u8, y: u8) {
        x + 1;
    }
}

pub mod in_non_zero {
    //~ assertion
    use super::*;
    pub fn f(x: u8) {
        prove!(std::num::NonZero::new(x + 1).is_some_and(|n| n.get() > 0));
        prove!(x < 255);
    }
}

pub mod in_array {
    //~ assertion
    use super::*;
    pub fn f(x: u8) {
        prove!([x + 1; 2][0] > 0);
        prove!(x < 255);
    }
}

pub mod in_range {
    //~ assertion
    use super::*;
    pub fn f(x: u8) {
        prove!((x..x + 2).into_iter().last().is_some());
        prove!(x < 255);
    }
}

pub mod in_pure_body {
    //~ assertion
    use super::*;
    #[pure]
    fn rem(a: u8, b: u8) -> u8 {
        a | b
    }
    pub fn f(x: u8, y: u8) {
        prove!(rem(x + 1, y) >= 0);
        prove!(x < 255);
    }
}

pub mod after_cast {
    //~ assertion
    use super::*;
    pub fn f(x: u32, y: u8) {
        prove!((x as u8) | y >= 0);
        prove!(x < 256);
    }
}

pub mod in_iterator {
    //~ assertion
    use super::*;
    pub fn f(x: u8) {
        prove!([x + 1; 20].iter().max().is_some());
        prove!(x < 255);
    }
}

pub mod in_range_after_all {
    use super::*;
    #[requires(i < v.len(), v.get(i + 1) == Some(&3))]
    pub fn f(v: &Vec<u8>, i: usize) {
        prove!(v.contains(&3));
    }
}

pub mod endless_pure_method {
    //~ assertion
    use super::*;
    pub trait T {
        #[pure]
        fn rows(&self) -> usize;
        #[pure]
        #[never_panics]
        #[ensures(result < self.rows())]
        fn last(&self) -> usize;
    }
    impl T for u8 {
        fn rows(&self) -> usize {
            0
        }
        fn last(&self) -> usize {
            self.last()
        }
    }
    pub fn f<X: T>(x: &X) {
        prove!(x.last() >= 0);
        let n = x.rows();
        prove!(n > 0);
    }
}
