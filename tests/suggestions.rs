// A crate without annotations, with one struct for each kind of suggestion, and some that deserve none.
use std::collections::{BTreeSet, HashMap, HashSet, VecDeque};

pub enum Slot {
    Free,
    Taken(String),
}

#[derive(Default)]
pub struct Slots {
    slots: Vec<Slot>,
    taken: usize,
}

impl Slots {
    pub fn add(&mut self, name: String) {
        self.slots.push(Slot::Taken(name));
        self.taken += 1;
    }

    pub fn free(&mut self, at: usize) {
        if let Slot::Taken(_) = std::mem::replace(&mut self.slots[at], Slot::Free) {
            self.taken -= 1;
        }
    }
}

#[derive(Default)]
pub struct Outbox {
    queue: VecDeque<Vec<u8>>,
    bytes: usize,
}

impl Outbox {
    pub fn send(&mut self, message: Vec<u8>) {
        self.bytes += message.len();
        self.queue.push_back(message);
    }

    pub fn take(&mut self) -> Option<Vec<u8>> {
        let message = self.queue.pop_front()?;
        self.bytes -= message.len();
        Some(message)
    }
}

#[derive(Default)]
pub struct Pool {
    idle: HashSet<u32>,
    busy: BTreeSet<u32>,
    next: u32,
}

impl Pool {
    pub fn open(&mut self) {
        self.idle.insert(self.next);
        self.next += 1;
    }

    pub fn lend(&mut self, id: u32) {
        if self.idle.remove(&id) {
            self.busy.insert(id);
        }
    }

    pub fn close(&mut self, id: u32) {
        self.busy.remove(&id);
    }
}

pub struct Cache<K, V> {
    values: HashMap<K, V>,
    order: VecDeque<K>,
    capacity: usize,
}

impl<K: Clone + Eq + std::hash::Hash, V> Cache<K, V> {
    pub fn new(capacity: usize) -> Self {
        Cache { values: HashMap::new(), order: VecDeque::new(), capacity }
    }

    pub fn put(&mut self, key: K, value: V) {
        if self.order.len() < self.capacity && self.values.insert(key.clone(), value).is_none() {
            self.order.push_back(key);
        }
    }

    pub fn evict(&mut self) -> Option<V> {
        self.values.remove(&self.order.pop_front()?)
    }
}

#[derive(Default)]
pub struct Line {
    peer: Option<String>,
    is_open: bool,
}

impl Line {
    pub fn open(&mut self, peer: String) {
        self.peer = Some(peer);
        self.is_open = true;
    }

    pub fn close(&mut self) {
        self.peer = None;
        self.is_open = false;
    }
}

// Its fields are never written.
#[derive(Default)]
pub struct Constant {
    items: Vec<u8>,
    count: usize,
}

// Any crate can write its fields.
#[derive(Default)]
pub struct Open {
    pub items: Vec<u8>,
    pub count: usize,
}

impl Open {
    pub fn add(&mut self, constant: &Constant) {
        self.items.push(0);
        self.count += 1;
        assert_eq!(constant.items.len(), constant.count);
    }
}
