use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::hash::{BuildHasher, Hash};
use typestate_macros::*;

const MAX_PEERS: usize = 64;

#[set_invariant(self.members.len() <= N, self.members.len() == self.count as usize)]
pub struct Bounded<T, S, const N: usize> {
    members: HashSet<T, S>,
    count: u32,
}

impl<T: Hash + Eq, S: BuildHasher + Default, const N: usize> Bounded<T, S, N> {
    pub fn new() -> Self {
        Self { members: HashSet::default(), count: 0 }
    }

    pub fn try_insert(&mut self, value: T) -> Result<bool, T> {
        if self.members.len() >= N {
            return Err(value);
        }
        let is_new = self.members.insert(value);
        self.count += u32::from(is_new);
        Ok(is_new)
    }

    pub fn remove<Q: Hash + Eq + ?Sized>(&mut self, value: &Q) -> Option<T>
    where
        T: std::borrow::Borrow<Q>,
    {
        self.members.take(value).inspect(|_| self.count -= 1)
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        self.members.retain(|member| keep(member));
        self.count = self.members.len().try_into().unwrap();
    }

    pub fn drain(&mut self) -> impl Iterator<Item = T> + '_ {
        self.count = 0;
        self.members.drain()
    }

    pub fn swap(&mut self, other: &mut Self) {
        std::mem::swap(&mut self.members, &mut other.members);
        (self.count, other.count) = (other.count, self.count);
    }
}

impl<T: Hash + Eq, S: BuildHasher + Default, const N: usize> Extend<T> for Bounded<T, S, N> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
        for value in values {
            if self.try_insert(value).is_err() {
                break;
            }
        }
    }
}

impl<T: Hash + Eq, S: BuildHasher + Default, const N: usize> FromIterator<T> for Bounded<T, S, N> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let mut bounded = Self::new();
        bounded.extend(values);
        bounded
    }
}

#[set_invariant(match self {
    Membership::Simple { voters } => !voters.is_empty(),
    Membership::Joint { old, new } => !old.is_empty() && !new.is_empty(),
})]
pub enum Membership {
    Simple { voters: BTreeSet<u64> },
    Joint { old: BTreeSet<u64>, new: BTreeSet<u64> },
}

impl Membership {
    pub fn single(id: u64) -> Self {
        Membership::Simple { voters: BTreeSet::from([id]) }
    }

    pub fn propose(&mut self, wanted: &[u64]) -> bool {
        let Membership::Simple { voters } = self else { return false };
        if wanted.is_empty() {
            return false;
        }
        *self = Membership::Joint { old: std::mem::take(voters), new: wanted.iter().copied().collect() };
        true
    }

    pub fn commit(self) -> Self {
        match self {
            Membership::Joint { new, .. } => Membership::Simple { voters: new },
            simple => simple,
        }
    }

    pub fn expel(&mut self, id: u64) {
        if let Self::Simple { voters } | Self::Joint { new: voters, .. } = self
            && voters.len() > 1
        {
            voters.remove(&id);
        }
    }

    //~ invariant
    pub fn expel_anyone(&mut self, id: u64) {
        if let Self::Simple { voters } = self {
            voters.remove(&id);
        }
    }
}

#[set_invariant(self.by_name.len() == self.by_id.len(), self.by_id.len() <= MAX_PEERS)]
#[set_invariant(set(self.pending).is_subset(set(self.by_id)), distinct(self.pending))]
#[set_invariant(implies(self.leader.is_some(), self.by_id.len() >= 1))]
pub struct Directory {
    by_name: HashMap<(String, u16), u32>,
    by_id: BTreeMap<u32, (String, u16)>,
    pending: VecDeque<u32>,
    leader: Option<u32>,
}

impl Directory {
    pub fn add(&mut self, host: &str, port: u16, id: u32) -> Result<(), &'static str> {
        let address = (host.to_owned(), port);
        if self.by_id.len() + 1 > MAX_PEERS {
            Err("full")?
        }
        if self.by_name.contains_key(&address) || self.by_id.get(&id).is_some() {
            return Err("known");
        }
        self.by_name.insert(address.clone(), id);
        self.by_id.insert(id, address);
        self.pending.push_back(id);
        self.leader.get_or_insert(id);
        Ok(())
    }

    pub fn requeue(&mut self, id: u32) {
        if self.by_id.contains_key(&id) && self.pending.iter().all(|other| *other != id) {
            self.pending.push_back(id);
        }
    }

    pub fn rotate(&mut self) -> Option<u32> {
        self.pending.pop_front().map(|id| {
            self.pending.push_back(id);
            id
        })
    }

    pub fn take_batch(&mut self, size: usize) -> Vec<u32> {
        let mut batch = Vec::with_capacity(size);
        while batch.len() < size && let Some(id) = self.pending.pop_front() {
            batch.push(id);
        }
        batch
    }

    pub fn queue_all(&mut self) {
        for id in self.by_id.keys() {
            if !self.pending.contains(id) {
                self.pending.push_back(*id);
            }
        }
    }

    pub fn elect(&mut self) {
        self.leader = self.by_id.keys().next_back().copied();
    }

    pub fn clear(&mut self) {
        let Self { by_name, by_id, pending, leader } = self;
        by_name.clear();
        by_id.clear();
        pending.clear();
        *leader = None;
    }
}

#[set_invariant(self.len + self.free.len() == self.slots.len(), distinct(self.free))]
#[set_invariant(set(self.free).is_subset(set(0..self.slots.len())))]
pub struct Slab<T> {
    slots: Vec<Option<T>>,
    free: Vec<usize>,
    len: usize,
}

impl<T> Slab<T> {
    pub fn with_capacity(capacity: usize) -> Self {
        Slab { slots: (0..capacity).map(|_| None).collect(), free: (0..capacity).rev().collect(), len: 0 }
    }

    pub fn filled_by_hand(capacity: usize) -> Self {
        let mut slab = Slab { slots: Vec::new(), free: Vec::new(), len: 0 };
        for index in 0..capacity {
            slab.slots.push(None);
            slab.free.push(index);
        }
        slab
    }

    #[never_panics]
    pub fn insert(&mut self, value: T) -> usize {
        let index = match self.free.pop() {
            Some(index) => {
                self.slots[index] = Some(value);
                index
            }
            None => {
                self.slots.push(Some(value));
                self.slots.len() - 1
            }
        };
        self.len += 1;
        index
    }

    pub fn remove(&mut self, index: usize) -> Option<T> {
        if self.free.contains(&index) {
            return None;
        }
        let value = self.slots.get_mut(index)?.take();
        self.free.push(index);
        self.len -= 1;
        value
    }

    pub fn grow(&mut self, extra: usize) {
        let old = self.slots.len();
        self.slots.resize_with(old + extra, || None);
        self.free.extend(old..old + extra);
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.slots.iter_mut().filter_map(Option::as_mut)
    }
}

#[ensures(set(result) == set(a) & set(b))]
pub fn common(a: &HashSet<u32>, b: &HashSet<u32>) -> HashSet<u32> {
    let mut result = HashSet::new();
    for x in a {
        if b.contains(x) {
            result.insert(*x);
        }
    }
    result
}

#[ensures(distinct(result), set(result) == set(items))]
pub fn unique(items: &[u32]) -> Vec<u32> {
    let (mut seen, mut out) = (HashSet::new(), Vec::new());
    for &item in items {
        if seen.insert(item) {
            out.push(item);
        }
    }
    out
}

#[ensures(distinct(result))]
pub fn unique_by_filter(items: Vec<u32>) -> Vec<u32> {
    let mut seen = HashSet::new();
    items.into_iter().filter(|item| seen.insert(*item)).collect()
}

#[ensures(result == !disjoint(a, b))]
pub fn overlap(a: &[u32], b: &HashSet<u32>) -> bool {
    for x in a {
        if b.contains(x) {
            return true;
        }
    }
    false
}

#[ensures(result == (set(acks) & set(voters)).len())]
pub fn votes(acks: &HashSet<u64>, voters: &BTreeSet<u64>) -> usize {
    let mut count = 0;
    for ack in acks {
        count += voters.contains(ack) as usize;
    }
    count
}

#[ensures(set(to) == old(set(to) | set(from)), from.is_empty())]
pub fn pour(from: &mut Vec<u32>, to: &mut BTreeSet<u32>) {
    while let Some(item) = from.pop() {
        to.insert(item);
    }
}

#[ensures(!used.contains(&result))]
pub fn first_free(used: &HashSet<u32>) -> u32 {
    let mut id = 0;
    while used.contains(&id) {
        id += 1;
    }
    id
}

#[ensures(match result { Some(id) => !used.contains(&id) && id < limit, None => true })]
pub fn first_free_below(used: &HashSet<u32>, limit: u32) -> Option<u32> {
    (0..limit).find(|id| !used.contains(id))
}

#[ensures(!used.contains(&result))]
pub fn first_free_of_all(used: &HashSet<u32>) -> u32 {
    (0..).find(|id| !used.contains(id)).unwrap()
}

#[ensures(result.len() <= words.len(), set(result) == set(words))]
pub fn frequencies(words: &[String]) -> HashMap<String, usize> {
    let mut counts = HashMap::new();
    for word in words {
        *counts.entry(word.clone()).or_insert(0) += 1;
    }
    counts
}

#[never_panics]
pub fn largest(values: &[i32]) -> Option<usize> {
    let mut best = 0;
    let mut index = 1;
    while index < values.len() {
        if values[index] > values[best] {
            best = index;
        }
        index += 1;
    }
    (!values.is_empty()).then_some(best)
}

#[never_panics]
pub fn search(sorted: &[u32], wanted: u32) -> Option<usize> {
    let (mut low, mut high) = (0, sorted.len());
    while low < high {
        let middle = low + (high - low) / 2;
        match sorted[middle].cmp(&wanted) {
            std::cmp::Ordering::Less => low = middle + 1,
            std::cmp::Ordering::Greater => high = middle,
            std::cmp::Ordering::Equal => return Some(middle),
        }
    }
    None
}

#[ensures(set(visited).is_subset(old(set(visited)) | set(edges) | set![start]), visited.contains(&start))]
pub fn explore(edges: &HashMap<u32, Vec<u32>>, start: u32, visited: &mut HashSet<u32>) {
    let mut stack = vec![start];
    visited.insert(start);
    while let Some(node) = stack.pop() {
        for &next in edges.get(&node).into_iter().flatten() {
            if edges.contains_key(&next) && visited.insert(next) {
                stack.push(next);
            }
        }
    }
}

#[repr(i8)]
pub enum Sign {
    Plus = 1,
    Minus = -1,
    Zero,
}

#[ensures(result == 0)]
pub fn implicit_discriminant() -> i32 {
    const { 7 };
    Sign::Zero as i32
}

#[requires(a + b < 256)]
#[never_panics]
pub fn literals_are_exact(a: u8, b: u8) -> u8 {
    a + b
}

//~ postcondition
#[ensures(a + b >= 256)]
pub fn literals_do_not_wrap(a: u8, b: u8) {}

pub fn a_later_predicate_is_followed(levels: &mut HashMap<u32, u8>) {
    for level in levels.values_mut() {
        *level = 1;
    }
    prove!(keys_where(levels, |level| *level == 1) == set(levels));
}
