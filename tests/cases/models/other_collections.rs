use std::collections::{BinaryHeap, LinkedList};
use std::sync::{Condvar, Mutex};
use typestate_macros::*;

pub fn heap_counts(h: &mut BinaryHeap<u32>, a: u32) {
    h.push(a);
    let seen = h.peek().copied();
    let r = h.pop().unwrap();
    prove!(h.len() == old(h.len()) && r >= a && seen == Some(r));
}

pub fn heap_counts_wrong(h: &mut BinaryHeap<u32>, a: u32) {
    h.push(a);
    let seen = h.peek().copied();
    let r = h.pop().unwrap();
    prove!(r == a); //~ assertion
}

pub fn heap_from() {
    let h = BinaryHeap::from(vec![1, 2]);
    let (first, all) = (h.as_slice()[0], h.into_sorted_vec());
    prove!(set(all) == set![1, 2]);
}

pub fn heap_from_wrong() {
    let h = BinaryHeap::from(vec![1, 2]);
    let (first, all) = (h.as_slice()[0], h.into_sorted_vec());
    prove!(first == 1); //~ assertion
}

pub fn heap_collect() {
    let mut h: BinaryHeap<u32> = [1, 3, 2].into_iter().collect();
    let r = h.pop();
    let n = h.drain().count();
    prove!(r == Some(3) && n == 2 && h.is_empty());
}

pub fn heap_collect_wrong() {
    let mut h: BinaryHeap<u32> = [1, 3, 2].into_iter().collect();
    let r = h.pop();
    let n = h.drain().count();
    prove!(r == Some(2)); //~ assertion
}

pub fn list(l: &mut LinkedList<u32>, a: u32) {
    l.push_front(a);
    l.push_back(1);
    let r = l.pop_front();
    prove!(r == Some(a) && l.contains(&1) && l.len() == old(l.len()) + 1);
}

pub fn list_wrong(l: &mut LinkedList<u32>, a: u32) {
    l.push_front(a);
    l.push_back(1);
    let r = l.pop_front();
    prove!(l.contains(&a)); //~ assertion
}

pub fn wait_while(lock: &Mutex<u32>, signal: &Condvar) {
    let n = *signal.wait_while(lock.lock().unwrap(), |n| *n == 0).unwrap();
    prove!(n > 0);
}

pub fn wait_while_wrong(lock: &Mutex<u32>, signal: &Condvar) {
    let n = *signal.wait_while(lock.lock().unwrap(), |n| *n == 0).unwrap();
    prove!(n == 1); //~ assertion
}

pub fn wait_while_unlocks(lock: &Mutex<(u32, bool)>, signal: &Condvar) {
    let mut held = lock.lock().unwrap();
    held.0 = 1;
    let (n, is_ready) = *signal.wait_while(held, |pair| !pair.1).unwrap();
    prove!(is_ready);
}

pub fn wait_while_unlocks_wrong(lock: &Mutex<(u32, bool)>, signal: &Condvar) {
    let mut held = lock.lock().unwrap();
    held.0 = 1;
    let (n, is_ready) = *signal.wait_while(held, |pair| !pair.1).unwrap();
    prove!(n == 1); //~ assertion
}
