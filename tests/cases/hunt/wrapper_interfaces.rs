//! The holder of a wrapper or of a guard has a way to it that is not one of its plain methods.

use typestate_macros::*;

pub mod own_constant {
    //~ invariant
    use super::*;
    #[set_invariant(self.n <= 3)]
    #[derive(Clone, Default)]
    pub struct Lim {
        n: u32,
    }
    pub struct W<'a>(&'a mut u32);
    impl W<'_> {
        pub fn set<const N: u32>(&mut self) {
            *self.0 = N
        }
    }
    impl Lim {
        #[requires(N <= 3)]
        pub fn lend<const N: u32>(&mut self) -> W<'_> {
            W(&mut self.n)
        }
    }
}

pub mod own_type_parameter {
    //~ invariant
    use super::*;
    #[set_invariant(self.n <= 3)]
    #[derive(Clone, Default)]
    pub struct Lim {
        n: u32,
    }
    pub struct W<'a>(&'a mut u32);
    impl W<'_> {
        pub fn set<T: PartialOrd>(&mut self, t: &T) {
            if !(t <= t) {
                *self.0 = 9
            }
        }
    }
    impl Lim {
        pub fn lend<T: Ord>(&mut self) -> W<'_> {
            W(&mut self.n)
        }
    }
}

pub mod guards_own_constant {
    //~ invariant
    use super::*;
    #[set_invariant(self.n <= 3)]
    #[derive(Clone, Default)]
    pub struct Lim {
        n: u32,
    }
    struct G<'a>(&'a mut Lim, u32);
    impl Drop for G<'_> {
        fn drop(&mut self) {
            self.0.n = self.1
        }
    }
    pub trait S {
        fn set<const N: u32>(&mut self);
    }
    impl S for G<'_> {
        fn set<const N: u32>(&mut self) {
            self.1 = N
        }
    }
    impl Lim {
        #[requires(N <= 3)]
        pub fn lend<const N: u32>(&mut self) -> impl S {
            G(self, 0)
        }
    }
}

pub mod returned_function {
    //~ invariant
    use super::*;
    #[set_invariant(self.n <= 3)]
    #[derive(Clone, Default)]
    pub struct Lim {
        n: u32,
    }
    pub struct W<'a>(&'a mut u32);
    impl W<'_> {
        pub fn mk(&mut self) -> fn(&mut W) {
            |w| *w.0 = 9
        }
    }
    impl Lim {
        pub fn lend(&mut self) -> W<'_> {
            W(&mut self.n)
        }
    }
}

pub mod returned_closure {
    //~ invariant
    use super::*;
    #[set_invariant(self.n <= 3)]
    #[derive(Clone, Default)]
    pub struct Lim {
        n: u32,
    }
    pub struct W<'a>(&'a mut u32);
    impl W<'_> {
        fn bad(&mut self) {
            *self.0 = 9
        }
        pub fn mk(&mut self) -> impl Fn(&mut W) + use<> {
            |w| w.bad()
        }
    }
    impl Lim {
        pub fn lend(&mut self) -> W<'_> {
            W(&mut self.n)
        }
    }
}

pub mod second_wrapper {
    //~ invariant
    use super::*;
    #[set_invariant(self.n <= 3)]
    #[derive(Clone, Default)]
    pub struct Lim {
        n: u32,
    }
    pub struct W<'a>(&'a mut u32);
    pub struct O<'a>(pub W<'a>);
    impl W<'_> {
        pub fn other(&mut self, o: &mut O) {
            *o.0.0 = 9
        }
    }
    impl Lim {
        pub fn lend(&mut self) -> W<'_> {
            W(&mut self.n)
        }
    }
}

pub mod wrappers_from_an_iterator {
    //~ invariant
    use super::*;
    #[set_invariant(self.n <= 3)]
    #[derive(Clone, Default)]
    pub struct Lim {
        n: u32,
    }
    pub struct W<'a>(&'a mut u32);
    impl W<'_> {
        pub fn other(&mut self, o: &mut dyn Iterator<Item = W<'_>>) {
            for w in o {
                *w.0 = 9
            }
        }
    }
    impl Lim {
        pub fn lend(&mut self) -> W<'_> {
            W(&mut self.n)
        }
    }
}

pub mod function_without_a_receiver {
    //~ invariant
    use super::*;
    #[set_invariant(self.n <= 3)]
    #[derive(Clone, Default)]
    pub struct Lim {
        n: u32,
    }
    struct G<'a>(&'a mut Lim, u32);
    impl Drop for G<'_> {
        fn drop(&mut self) {
            self.0.n = self.1
        }
    }
    pub trait S {
        fn set(g: &mut Self);
    }
    impl S for G<'_> {
        fn set(g: &mut Self) {
            g.1 = 9
        }
    }
    impl Lim {
        pub fn lend(&mut self) -> impl S {
            G(self, 0)
        }
    }
}

pub mod impl_for_an_option {
    //~ invariant
    use super::*;
    #[set_invariant(self.n <= 3)]
    #[derive(Clone, Default)]
    pub struct Lim {
        n: u32,
    }
    struct G<'a>(&'a mut Lim, u32);
    impl Drop for G<'_> {
        fn drop(&mut self) {
            self.0.n = self.1
        }
    }
    pub trait S {
        fn set(&mut self);
    }
    impl S for Option<G<'_>> {
        fn set(&mut self) {
            if let Some(g) = self {
                g.1 = 9
            }
        }
    }
    impl Lim {
        pub fn lend(&mut self) -> impl S {
            Some(G(self, 0))
        }
    }
}

pub mod any_constant_is_tested {
    use super::*;
    #[set_invariant(self.n <= 3)]
    #[derive(Clone, Default)]
    pub struct Lim {
        n: u32,
    }
    pub struct W<'a>(&'a mut u32);
    impl W<'_> {
        pub fn set<const N: u32>(&mut self) {
            if N <= 3 {
                *self.0 = N
            }
        }
    }
    impl Lim {
        pub fn lend<const N: u32>(&mut self) -> W<'_> {
            W(&mut self.n)
        }
    }
}
