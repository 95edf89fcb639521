//! A model does not run a written `Hash`, which may write any cell.

use std::{cell::*, collections::*, rc::Rc};

use typestate_macros::*;

pub mod written_hash {
    //~ invariant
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
    thread_local! { static T: Rc<O> = Rc::default(); }
    #[derive(PartialEq, Eq)]
    pub struct K(u8);
    impl std::hash::Hash for K {
        fn hash<H: std::hash::Hasher>(&self, _: &mut H) {
            T.with(|o| o.three())
        }
    }
    impl O {
        pub fn f(&self, s: &mut HashSet<K>) {
            self.c.set(0);
            s.insert(K(1));
            self.c.set(self.c.get() + 1);
        }
    }
}
