// Each form of a chain, and several spellings of one invariant.
use std::collections::{BTreeMap, HashMap, HashSet};
use typestate_macros::*;

#[set_invariant(self.on == self.lamps.values().filter(|lit| **lit).count())]
#[set_invariant(self.on == keys_where(self.lamps, |lit| *lit).len())]
#[set_invariant(self.on == self.lamps.iter().map(|(_, lit)| *lit as usize).sum::<usize>())]
pub struct Street {
    lamps: HashMap<u32, bool>,
    on: usize,
}

impl Street {
    pub fn light(&mut self, lamp: u32) {
        let lit = self.lamps.entry(lamp).or_insert(false);
        if !std::mem::replace(lit, true) {
            self.on += 1;
        }
    }

    //~ invariant
    pub fn light_blindly(&mut self, lamp: u32) {
        self.lamps.insert(lamp, true);
        self.on += 1;
    }

    pub fn keep_the_lit(&mut self) {
        self.lamps.retain(|_, lit| *lit);
    }

    pub fn darken(&mut self) {
        self.lamps.values_mut().for_each(|lit| *lit = false);
        self.on = 0;
    }

    pub fn recount(&mut self, lamps: HashMap<u32, bool>) {
        self.on = lamps.values().filter(|lit| **lit).count();
        self.lamps = lamps;
    }
}

#[set_invariant(self.bytes == self.blobs.values().map(|blob| blob.len()).sum::<usize>())]
pub struct Cache {
    blobs: BTreeMap<String, Vec<u8>>,
    bytes: usize,
}

impl Cache {
    pub fn put(&mut self, name: String, blob: Vec<u8>) {
        self.bytes += blob.len();
        if let Some(old) = self.blobs.insert(name, blob) {
            self.bytes -= old.len();
        }
    }

    //~ invariant
    pub fn put_over(&mut self, name: String, blob: Vec<u8>) {
        self.bytes += blob.len();
        self.blobs.insert(name, blob);
    }

    pub fn append(&mut self, name: String, byte: u8) {
        self.blobs.entry(name).or_default().push(byte);
        self.bytes += 1;
    }

    pub fn shrink_to(&mut self, most: usize) {
        while self.bytes > most {
            let Some((_, blob)) = self.blobs.pop_first() else { break };
            self.bytes -= blob.len();
        }
    }

    pub fn drop_the_empty(&mut self) {
        self.blobs.retain(|_, blob| !blob.is_empty());
    }

    //~ invariant
    pub fn drop_the_short(&mut self) {
        self.blobs.retain(|_, blob| blob.len() > 1);
    }

    pub fn drop_the_long(&mut self, most: usize) {
        let mut freed = 0;
        self.blobs.retain(|_, blob| {
            let is_kept = blob.len() <= most;
            if !is_kept {
                freed += blob.len();
            }
            is_kept
        });
        self.bytes -= freed;
    }

    pub fn from_blobs(blobs: BTreeMap<String, Vec<u8>>) -> Self {
        let mut bytes = 0;
        for blob in blobs.values() {
            bytes += blob.len();
        }
        Cache { blobs, bytes }
    }
}

#[set_invariant(set(self.owners).all(|id| *id < self.next))]
pub struct Registry {
    owners: HashMap<u64, String>,
    next: u64,
}

impl Registry {
    pub fn register(&mut self, owner: String) {
        self.owners.insert(self.next, owner);
        self.next += 1;
    }

    //~ invariant
    pub fn register_late(&mut self, owner: String) {
        self.next += 1;
        self.owners.insert(self.next, owner);
    }

    #[ensures(self.owners.len() == old(self.owners.len()) + 1)]
    pub fn register_anew(&mut self) {
        self.register(String::new());
    }
}

#[set_invariant(self.count == self.buckets.iter().flatten().count())]
#[set_invariant(self.buckets.iter().flat_map(|bucket| bucket.iter()).all(|item| *item != 0))]
pub struct Table {
    buckets: Vec<Vec<u32>>,
    count: usize,
}

impl Table {
    pub fn add(&mut self, bucket: usize, item: u32) {
        if item != 0 {
            self.buckets[bucket].push(item);
            self.count += 1;
        }
    }

    //~ invariant
    pub fn add_anything(&mut self, bucket: usize, item: u32) {
        self.buckets[bucket].push(item);
        self.count += 1;
    }

    pub fn recount(&mut self) {
        self.count = self.buckets.iter().map(Vec::len).sum();
    }

    pub fn recount_flat(&mut self) {
        self.count = self.buckets.iter().flatten().count();
    }
}

#[set_invariant(self.lows.len() == self.highs.len(), self.lows.iter().zip(&self.highs).all(|(low, high)| low <= high))]
#[set_invariant(self.lows.iter().chain(self.spare.iter()).skip(1).all(|low| *low > 0))]
pub struct Spans {
    lows: Vec<u32>,
    highs: Vec<u32>,
    spare: Option<u32>,
}

impl Spans {
    pub fn add(&mut self, low: u32, high: u32) {
        if 0 < low && low <= high && self.spare != Some(0) {
            self.lows.push(low);
            self.highs.push(high);
        }
    }

    pub fn start_at_zero(&mut self) {
        if let Some(first) = self.lows.first_mut() {
            *first = 0;
        }
    }

    //~ invariant
    pub fn end_at_zero(&mut self) {
        if let Some(last) = self.lows.last_mut() {
            *last = 0;
        }
    }

    //~ invariant
    pub fn spare_nothing(&mut self) {
        self.spare = Some(0);
    }
}

// A formula is false where an index in it would panic.
#[set_invariant(self.links.iter().all(|link| self.alive[*link]), self.alive.iter().any(|alive| *alive))]
pub struct Graph {
    links: Vec<usize>,
    alive: Vec<bool>,
}

impl Graph {
    #[never_panics]
    pub fn follows(&self, link: usize) -> bool {
        self.links.get(link).is_some_and(|link| self.alive[*link])
    }

    pub fn add(&mut self) {
        self.links.push(self.alive.len());
        self.alive.push(true);
    }

    //~ invariant
    pub fn link_ahead(&mut self) {
        self.links.push(self.alive.len());
    }

    //~ invariant
    pub fn kill(&mut self, node: usize) {
        self.links.clear();
        self.alive[node] = false;
    }
}

#[ensures(result > x)]
fn successor(x: u8) -> u8 {
    x + 1
}

// A search stops early, so what its closure needs holds only of the items before that.
//~ assertion
pub fn no_item_is_greatest(items: &[u8]) {
    let _ = items.iter().any(|item| successor(*item) > 3);
    prove!(items.iter().all(|item| *item < 255));
}

//~ assertion
pub fn no_item_is_greatest_beyond_those_taken(items: &[u8]) {
    let _ = items.iter().map(|item| successor(*item) as u64).take(2).sum::<u64>();
    prove!(items.iter().all(|item| *item < 255));
}

//~ assertion
pub fn a_closure_that_counts(items: &[u8]) {
    let mut seen = 0;
    let all = items.iter().all(move |item| {
        seen += 1;
        seen > 1 || *item > 0
    });
    prove!(!all || items.iter().all(|item| *item > 0));
}

#[set_invariant(distinct(self.guests))]
pub struct Party {
    guests: Vec<u32>,
}

impl Party {
    pub fn invite(&mut self, guest: u32) {
        for at in 0..self.guests.len() {
            if self.guests[at] == guest {
                return;
            }
        }
        self.guests.push(guest);
    }

    //~ invariant
    pub fn invite_without_a_look_at_the_first(&mut self, guest: u32) {
        for at in 1..self.guests.len() {
            if self.guests[at] == guest {
                return;
            }
        }
        self.guests.push(guest);
    }

    pub fn exchange(&mut self, a: usize, b: usize) {
        let first = self.guests[a];
        self.guests[a] = self.guests[b];
        self.guests[b] = first;
    }

    //~ invariant
    pub fn exchange_without_a_copy(&mut self, a: usize, b: usize) {
        self.guests[a] = self.guests[b];
        self.guests[b] = self.guests[a];
    }
}

#[set_invariant(set(self.ports).all(|port| *port >= 1024))]
pub struct Ports {
    ports: HashSet<u32>,
}

impl Ports {
    pub fn shifted(&self) -> Self {
        Ports { ports: self.ports.iter().map(|port| port + 1).collect() }
    }

    //~ invariant
    pub fn halved(&self) -> Self {
        Ports { ports: self.ports.iter().map(|port| port / 2).collect() }
    }
}

#[set_invariant(self.limits.iter().all(|limit| *limit > 0))]
pub struct Limits {
    limits: Vec<u32>,
}

impl Limits {
    pub fn of_map(quotas: &HashMap<String, u32>) -> Self {
        Limits { limits: quotas.values().filter(|quota| **quota > 1).map(|quota| quota - 1).collect() }
    }

    //~ invariant
    pub fn of_whole_map(quotas: &HashMap<String, u32>) -> Self {
        Limits { limits: quotas.values().copied().collect() }
    }

    pub fn dedup(&mut self) {
        self.limits.dedup();
    }
}

//~ refused
#[set_invariant(self.members.iter().take(2).all(|member| *member > 0))]
pub struct ByHashOrder {
    members: HashSet<u32>,
}

//~ refused
#[set_invariant(self.items.iter().take_while(|item| **item > 0).count() == 1)]
pub struct ByEarlierItems {
    items: Vec<u32>,
}

// Without `Ord`, two values need not be comparable.
#[set_invariant(self.low <= self.high)]
pub struct Partial<T: PartialOrd> {
    low: T,
    high: T,
}

impl<T: PartialOrd> Partial<T> {
    //~ invariant
    pub fn new(a: T, b: T) -> Self {
        if a <= b { Partial { low: a, high: b } } else { Partial { low: b, high: a } }
    }

    pub fn total(a: T, b: T) -> Self
    where
        T: Ord,
    {
        if a <= b { Partial { low: a, high: b } } else { Partial { low: b, high: a } }
    }
}

// Nothing says that no `T` lies between two integers.
//~ assertion
pub fn between_integers<T: Ord + PartialOrd<u32>>(value: T) {
    let is_between = value > 0 && value < 1;
    prove!(!is_between);
}

// The bound is the type's own, and some functions do not need it.
#[set_invariant(self.items.is_sorted(), where T: Ord)]
pub struct Ranking<T> {
    items: Vec<T>,
}

impl<T> Ranking<T> {
    pub fn drop_last(&mut self) {
        self.items.pop();
    }

    //~ invariant
    pub fn append(&mut self, item: T) {
        self.items.push(item);
    }
}
