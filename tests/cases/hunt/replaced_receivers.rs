//! A loop replaces the `self` that a transition has taken by value.

use std::mem;

use typestate_macros::*;

pub mod assigned {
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
    impl Door {
        #[transition(_ -> Closed)]
        pub fn finish(mut self, n: u8) {
            self.0 = false;
            for _ in 0..n {
                self = Door::opened();
            }
        }
    }
    pub fn run() {
        Door::new().finish(1)
    }
}

pub mod swapped {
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
    impl Door {
        #[transition(_ -> Closed)]
        pub fn finish(mut self, o: &mut Door, n: u8) {
            self.0 = false;
            for _ in 0..n {
                mem::swap(&mut self, o);
            }
        }
    }
    pub fn run() {
        let mut o = Door::opened();
        Door::new().finish(&mut o, 1);
        o.close();
    }
}

pub mod in_a_closure {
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
    impl Door {
        #[transition(_ -> Closed)]
        pub fn finish(mut self, v: &[u8]) {
            self.0 = false;
            v.iter().for_each(|_| self = Door::opened());
        }
    }
    pub fn run() {
        Door::new().finish(&[1])
    }
}

pub mod by_a_finished_value {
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
    impl Door {
        #[transition(_ -> Closed)]
        pub fn finish(mut self, n: u8) {
            self.close();
            for _ in 0..n {
                self = Door::new();
            }
        }
    }
}
