//! A destructor that panics, behind a type that the checker does not take apart.

use std::{cell::*, collections::*, mem, rc::Rc, sync::*};

use typestate_macros::*;

#[derive(PartialEq, Eq, Hash)]
pub struct Odd(pub u32);

impl Drop for Odd {
    fn drop(&mut self) {
        assert!(self.0 != 0);
    }
}

pub mod rc {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn f(_: Rc<Odd>) {}
}

pub mod mutex {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn f(_: Mutex<Odd>) {}
}

pub mod cell_set {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn f(c: &Cell<Option<Odd>>) {
        c.set(None)
    }
}

pub mod set_element {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn f(_: HashSet<Odd>) {}
}

pub mod map_key {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn f(m: &mut HashMap<Odd, u8>, k: &Odd) {
        m.remove(k);
    }
}

pub mod iterator {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn f(_: std::vec::IntoIter<Odd>) {}
}

pub mod trait_object {
    //~ panic
    use super::*;
    pub trait T {}
    impl T for Odd {}
    #[never_panics]
    pub fn f(_: Box<dyn T>) {}
}

pub mod retain {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn f(v: &mut Vec<Odd>) {
        v.retain(|_| false)
    }
}

pub mod retain_of_map {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn f(v: &mut HashMap<u8, Odd>) {
        v.retain(|_, _| false)
    }
}

pub mod dedup_by {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn f(v: &mut Vec<Odd>) {
        v.dedup_by(|_, _| true)
    }
}

pub mod skipped_item {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn f(v: &mut std::vec::IntoIter<Odd>) -> Option<Odd> {
        v.nth(1)
    }
}

pub mod buffered_writer {
    //~ panic
    use super::*;
    pub struct W;
    impl std::io::Write for W {
        fn write(&mut self, _: &[u8]) -> std::io::Result<usize> {
            panic!()
        }
        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    #[never_panics]
    pub fn f(_: std::io::BufWriter<W>) {}
}

pub mod never_run {
    //~ assertion
    use super::*;
    pub struct Tick<'a>(&'a mut usize);
    impl Drop for Tick<'_> {
        fn drop(&mut self) {
            *self.0 = 1;
        }
    }
    pub fn run() {
        let mut n = 0;
        {
            let shared = Rc::new(Tick(&mut n));
            mem::forget(shared.clone());
        }
        prove!(n == 1);
    }
}

pub mod never_run_in_closure {
    //~ assertion
    use super::*;
    pub struct Tick<'a>(&'a mut usize);
    impl Drop for Tick<'_> {
        fn drop(&mut self) {
            *self.0 = 1;
        }
    }
    pub fn run() {
        let mut n = 0;
        {
            let tick = Tick(&mut n);
            let _ = mem::ManuallyDrop::new(move || drop(tick));
        }
        prove!(n == 1);
    }
}

pub mod not_the_last {
    use super::*;
    pub struct H {
        a: Arc<Odd>,
    }
    #[never_panics]
    pub fn f(h: &H) -> u32 {
        let a = h.a.clone();
        a.0
    }
}

pub mod only_borrowed {
    use super::*;
    #[never_panics]
    pub fn f(v: &[Rc<Odd>]) -> usize {
        v.iter().filter(|o| o.0 > 1).count()
    }
}
