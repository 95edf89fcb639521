// What a function holds does not help code that runs later, nor is it hidden from a callee.
use std::cell::RefCell;
use std::sync::{Arc, Mutex, RwLock};
use typestate_macros::*;

#[set_invariant(inside(self.low) <= inside(self.middle), inside(self.middle) <= inside(self.high))]
pub struct Marks {
    low: Mutex<u32>,
    middle: RwLock<u32>,
    high: Mutex<u32>,
}

impl Marks {
    pub fn raise_all(&self) {
        let (mut low, mut middle, mut high) = (self.low.lock().unwrap(), self.middle.write().unwrap(), self.high.lock().unwrap());
        *low += 1;
        *middle += 1;
        *high += 1;
    }

    //~ invariant
    pub fn raise_two(&self) {
        let mut middle = self.middle.write().unwrap();
        let mut low = self.low.lock().unwrap();
        *low += 1;
        *middle += 1;
    }

    pub fn catch_up(&self) {
        let middle = self.middle.read().unwrap();
        *self.low.lock().unwrap() = *middle;
    }

    //~ invariant
    pub fn catch_up_later(self: &Arc<Self>) {
        let middle = self.middle.read().unwrap();
        let (marks, value) = (Arc::clone(self), *middle);
        std::thread::spawn(move || *marks.low.lock().unwrap() = value);
    }

    //~ invariant
    pub fn catch_up_after_perhaps_letting_go(&self, lets_go: bool) {
        let middle = self.middle.read().unwrap();
        let value = *middle;
        if lets_go {
            drop(middle);
        }
        *self.low.lock().unwrap() = value;
    }

    //~ invariant
    pub fn catch_up_after_letting_go_in_a_loop(&self, rounds: u32) {
        let mut middle = self.middle.read().unwrap();
        let value = *middle;
        for _ in 0..rounds {
            drop(middle);
            middle = self.middle.read().unwrap();
        }
        *self.low.lock().unwrap() = value;
    }

    //~ invariant
    pub fn catch_up_with_another(&self, other: &Marks) {
        let middle = other.middle.read().unwrap();
        *self.low.lock().unwrap() = *middle;
    }

    pub fn low(&self) -> u32 {
        *self.low.lock().unwrap()
    }

    //~ invariant
    pub fn lower_middle_around_a_call(&self) {
        let mut middle = self.middle.write().unwrap();
        *middle = 0;
        self.low();
    }

    //~ invariant
    pub fn raise_and_take_back(&self) {
        let mut high = self.high.lock().unwrap();
        *high += 1;
        *self.middle.write().unwrap() += 1;
        *high -= 1;
    }

    //~ assertion
    pub fn look_after_a_change(&self) {
        let mut middle = self.middle.write().unwrap();
        *middle = 0;
        let low = self.low.lock().unwrap();
        let (low, middle) = (*low, *middle);
        prove!(low <= middle);
    }
}

#[set_invariant(inside(self.names).len() <= inside(self.slots).len())]
#[derive(Default)]
pub struct Table {
    names: RefCell<Vec<String>>,
    slots: RefCell<Vec<u32>>,
}

impl Table {
    pub fn add(&self, name: String) {
        self.slots.borrow_mut().push(0);
        self.names.borrow_mut().push(name);
    }

    //~ invariant
    pub fn add_with_a_hook_between(&self, name: String, hook: &dyn Fn()) {
        self.slots.borrow_mut().push(0);
        hook();
        self.names.borrow_mut().push(name);
    }

    //~ invariant
    pub fn add_with_an_alias_between(&self, name: String, other: &Table) {
        self.slots.borrow_mut().push(0);
        other.add(String::new());
        other.names.borrow_mut().clear();
        other.slots.borrow_mut().clear();
        self.names.borrow_mut().push(name);
    }
}
