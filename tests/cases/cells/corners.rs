// Ways in which a cell, a guard or a holder could slip from its owner's books.
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::hash::Hash;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, RwLock};
use typestate_macros::*;

#[set_invariant(inside(self.used) <= MOST)]
pub struct Limit<const MOST: usize> {
    used: Arc<AtomicUsize>,
}

impl<const MOST: usize> Limit<MOST> {
    pub fn copy(&self) -> Self {
        Limit { used: self.used.clone() }
    }

    //~ invariant
    pub fn widened(&self) -> Limit<{ usize::MAX }> {
        Limit { used: self.used.clone() }
    }
}

#[set_invariant(inside(self.level) <= self.most, inside(self.used) <= self.most)]
pub struct Tank {
    level: Mutex<usize>,
    used: AtomicUsize,
    most: usize,
}

impl Tank {
    //~ invariant
    pub fn fill_the_last(&self, other: &Tank, rounds: usize) {
        let mut level = self.level.lock().unwrap();
        for _ in 0..rounds {
            level = other.level.lock().unwrap();
        }
        if rounds > 0 {
            *level = usize::MAX;
        }
    }

    //~ invariant
    pub fn fill_in_a_list(&self) {
        let mut guards = vec![self.level.lock().unwrap()];
        *guards[0] += 1;
        guards.clear();
    }

    //~ invariant
    pub fn fill_in_an_option(&self) {
        let mut guard = self.level.lock().ok();
        if let Some(level) = &mut guard {
            **level += 1;
        }
        guard.take();
    }

    //~ invariant
    pub fn fill_each(tanks: &[Tank]) {
        tanks.iter().map(|tank| tank.level.lock().unwrap()).for_each(|mut level| *level += 1);
    }

    pub fn empty_each(tanks: &[Tank]) {
        for tank in tanks {
            *tank.level.lock().unwrap() = 0;
        }
    }

    //~ invariant
    pub fn fill_collected(tanks: &[Tank]) {
        let mut guards: Vec<_> = tanks.iter().map(|tank| tank.level.lock().unwrap()).collect();
        *guards[0] += 1;
    }

    //~ invariant
    pub fn fill_by_name(&self) {
        if let Some(Ok(mut level)) = Some(&self.level).map(Mutex::lock) {
            *level += 1;
        }
    }

    //~ invariant
    pub fn bump_both(&self, other: &Tank) {
        for counter in [&self.used, &other.used] {
            counter.fetch_add(1, Relaxed);
        }
    }

    //~ invariant
    pub fn bump_through_a_map(&self, name: &str) {
        let counters = HashMap::from([("used", &self.used)]);
        counters[name].fetch_add(1, Relaxed);
    }

    //~ invariant
    pub fn bump_repeated(&self, times: usize) {
        for counter in std::iter::repeat_n(&self.used, times) {
            counter.fetch_add(1, Relaxed);
        }
    }

    //~ invariant
    pub fn bump_a_clone_of_a_list(&self) {
        vec![&self.used].to_vec()[0].fetch_add(1, Relaxed);
    }

    //~ invariant
    pub fn counters(&self) -> impl Iterator<Item = &AtomicUsize> {
        std::iter::once(&self.used)
    }

    //~ invariant
    pub fn counter_later<'a>(&'a self) -> impl Fn() -> &'a AtomicUsize {
        || &self.used
    }

    //~ invariant
    pub async fn counter_in_the_end(&self) -> &AtomicUsize {
        &self.used
    }

    //~ invariant
    pub fn grow_with_a_borrow(&mut self, rounds: usize) {
        let (used, most) = (&self.used, self.most);
        for _ in 0..rounds {
            self.most += 1;
            *self.level.get_mut().unwrap() = 0;
        }
        self.set_used();
        let seen = used.load(Relaxed);
        prove!(seen <= most);
    }

    pub fn set_used(&self) {
        self.used.store(self.most, Relaxed);
    }

    pub fn many(count: usize) -> Vec<Tank> {
        (0..count).map(|most| Tank { level: Mutex::new(most), used: AtomicUsize::new(0), most }).collect()
    }

    //~ invariant
    pub fn two() -> Vec<Tank> {
        vec![Tank { level: Mutex::new(1), used: AtomicUsize::new(0), most: 0 }]
    }
}

#[balance(inside(self.live) == held::<Token>() + held::<Silent>())]
pub struct Census {
    live: AtomicI32,
}

#[holds(self.0)]
pub struct Token(&'static Census);

impl Drop for Token {
    fn drop(&mut self) {
        self.0.live.fetch_sub(1, Relaxed);
    }
}

#[holds(self.census)]
pub struct Silent {
    census: Option<Arc<Census>>,
}

//~ invariant
impl Drop for Silent {
    fn drop(&mut self) {}
}

static CENSUS: Census = Census { live: AtomicI32::new(0) };

//~ invariant
pub static MISCOUNTED: Census = Census { live: AtomicI32::new(1) };

pub fn token() -> Token {
    CENSUS.live.fetch_add(1, Relaxed);
    Token(&CENSUS)
}

//~ invariant
pub fn token_of_another() -> Token {
    CENSUS.live.fetch_add(1, Relaxed);
    Token(&MISCOUNTED)
}

//~ invariant
pub fn tokens_for_nothing() -> fn(&'static Census) -> Token {
    Token
}

pub fn silent_without_an_owner() -> Silent {
    Silent { census: None }
}

#[balance(inside(self.is_busy) as usize == held::<Turn<'_>>())]
pub struct Flag {
    is_busy: AtomicBool,
}

#[holds(self.flag)]
pub struct Turn<'a> {
    flag: &'a Flag,
}

// It takes the balance to know that the flag is set.
//~ invariant
impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.flag.is_busy.store(false, Relaxed);
    }
}

impl Flag {
    pub fn take(&self) -> Option<Turn<'_>> {
        (!self.is_busy.swap(true, Relaxed)).then(|| Turn { flag: self })
    }

    //~ invariant
    pub fn take_eagerly(&self) -> Option<Turn<'_>> {
        (!self.is_busy.swap(true, Relaxed)).then_some(Turn { flag: self })
    }
}

#[set_invariant(inside(self.entries).len() <= self.most)]
#[balance(inside(self.count) == inside(self.entries).len())]
pub struct Cache<K, V> {
    entries: RwLock<HashMap<K, V>>,
    count: AtomicUsize,
    most: usize,
}

impl<K: Hash + Eq, V> Cache<K, V> {
    pub fn insert(&self, key: K, value: V) {
        let mut entries = self.entries.write().unwrap();
        if entries.len() < self.most && entries.insert(key, value).is_none() {
            self.count.fetch_add(1, Relaxed);
        }
    }

    //~ invariant
    pub fn insert_counting_always(&self, key: K, value: V) {
        let mut entries = self.entries.write().unwrap();
        if entries.len() < self.most {
            entries.insert(key, value);
            self.count.fetch_add(1, Relaxed);
        }
    }
}

#[balance(inside(self.bytes) == inside(self.blobs).iter().map(|blob| blob.len()).sum::<usize>())]
pub struct Blobs {
    blobs: Mutex<Vec<Vec<u8>>>,
    bytes: AtomicUsize,
}

impl Blobs {
    pub fn push(&self, blob: Vec<u8>) {
        self.bytes.fetch_add(blob.len(), Relaxed);
        self.blobs.lock().unwrap().push(blob);
    }

    //~ invariant
    pub fn pop(&self) -> Option<Vec<u8>> {
        let blob = self.blobs.lock().unwrap().pop()?;
        self.bytes.fetch_sub(1, Relaxed);
        Some(blob)
    }
}

#[set_invariant(inside(self.depth) <= 3, inside(self.log).len() <= 3)]
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Local {
    depth: Cell<u8>,
    log: RefCell<Vec<u8>>,
}

pub mod globs {
    use std::collections::*;
    use std::sync::*;

    #[typestate_macros::set_invariant(inside(self.level) < 3, inside(self.seen).len() < 3)]
    #[derive(Default)]
    pub struct Imported {
        level: atomic::AtomicU8,
        seen: Mutex<BTreeSet<u8>>,
    }
}
