//! A value with `drop_in` that stays in an `Rc` or behind a lock, whose drop is not checked.

use std::{cell::*, rc::Rc, sync::*};

use typestate_macros::*;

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

pub mod rc_get_mut {
    //~ unfinished
    use super::*;
    pub fn run() {
        let mut r = Rc::new(Door::new());
        Rc::get_mut(&mut r).unwrap().open();
    }
}

pub mod unsafe_cell {
    //~ unfinished
    use super::*;
    pub fn run() {
        let r = UnsafeCell::new(Door::new());
        unsafe { (*r.get()).open() }
    }
}

pub mod mapped_guard {
    //~ unfinished
    use super::*;
    pub fn run() {
        let r = RefCell::new((Door::new(), 1));
        RefMut::map(r.borrow_mut(), |p| {
            p.0.open();
            &mut p.1
        });
    }
}

pub mod mutex_get_mut {
    //~ unfinished
    use super::*;
    pub fn run() {
        let mut r = Mutex::new(Door::new());
        r.get_mut().unwrap().open();
    }
}

pub mod borrowed_mutex {
    //~ unfinished
    use super::*;
    pub fn f(r: &mut Mutex<Door>) {
        r.get_mut().unwrap().open();
    }
}

pub mod rc_default {
    //~ unfinished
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
    impl Default for Door {
        fn default() -> Door {
            Door::opened()
        }
    }
    pub fn run() {
        let _ = Rc::<Door>::default();
    }
}

pub mod mutex_default {
    //~ unfinished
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
    impl Default for Door {
        fn default() -> Door {
            Door::opened()
        }
    }
    pub fn run() {
        let _ = Mutex::<Door>::default();
    }
}

pub mod closed_again {
    use super::*;
    pub fn f(r: &mut Mutex<Door>) {
        let d = r.get_mut().unwrap();
        d.open();
        d.close();
    }
}

pub mod closed_default {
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
    impl Default for Door {
        fn default() -> Door {
            Door::new()
        }
    }
    pub fn run() {
        let _ = Mutex::<Door>::default();
    }
}
