//@ dependencies: indexmap = "2", hashbrown = "0.15", rustc-hash = "2", ahash = "0.8", smallvec = "1", arrayvec = "0.7"
use arrayvec::ArrayVec;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use typestate_macros::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StreamId(u32);

#[typestate]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phase {
    Idle,
    Open { sending: bool },
    HalfClosed,
    Reset(u32),
}

impl Phase {
    pub fn is_active(&self) -> bool {
        matches!(self, Phase::Open { .. } | Phase::HalfClosed)
    }
}

pub struct Stream {
    phase: Phase,
    window: i32,
    queued: bool,
    frames: VecDeque<Vec<u8>>,
}

impl Stream {
    fn new() -> Self {
        Stream {
            phase: Phase::Idle,
            window: 65_535,
            queued: false,
            frames: VecDeque::new(),
        }
    }
}

#[set_invariant(self.active == keys_where(self.streams, |s| s.phase.is_active()).len(), self.active <= self.max_active)]
#[set_invariant(set(self.ready) == keys_where(self.streams, |s| s.queued), distinct(self.ready))]
#[set_invariant(keys_where(self.streams, |s| s.phase.is(Reset) && !s.frames.is_empty()).is_empty())]
pub struct Streams {
    streams: IndexMap<StreamId, Stream>,
    ready: VecDeque<StreamId>,
    active: usize,
    max_active: usize,
}

impl Streams {
    fn transition<R>(&mut self, id: StreamId, change: impl FnOnce(&mut Stream) -> R) -> Option<R> {
        let stream = self.streams.get_mut(&id)?;
        let was_active = stream.phase.is_active();
        let outcome = change(stream);
        match (was_active, stream.phase.is_active()) {
            (true, false) => self.active -= 1,
            (false, true) => self.active += 1,
            _ => {}
        }
        Some(outcome)
    }

    pub fn open(&mut self, id: StreamId) {
        if self.active < self.max_active {
            self.streams.entry(id).or_insert_with(Stream::new);
            self.transition(id, |s| s.phase = Phase::Open { sending: true });
        }
    }

    pub fn reset(&mut self, id: StreamId, code: u32) {
        self.transition(id, |s| {
            s.frames.clear();
            s.phase = Phase::Reset(code);
        });
    }

    //~ invariant
    pub fn reset_keeps_frames(&mut self, id: StreamId) {
        self.transition(id, |s| s.phase = Phase::Reset(0));
    }

    //~ invariant
    pub fn half_closes_an_idle_stream(&mut self, id: StreamId) {
        self.transition(id, |s| s.phase = Phase::HalfClosed);
    }

    pub fn send(&mut self, id: StreamId, frame: Vec<u8>) {
        let stream = &mut self.streams[&id];
        let Phase::Open { sending: true } = stream.phase else {
            return;
        };
        stream.frames.push_back(frame);
        if !std::mem::replace(&mut stream.queued, true) {
            self.ready.push_back(id);
        }
    }

    #[never_panics]
    pub fn next_frame(&mut self) -> Option<Vec<u8>> {
        while let Some(id) = self.ready.pop_front() {
            let stream = self.streams.get_mut(&id).unwrap();
            let frame = stream.frames.pop_front();
            stream.queued = !stream.frames.is_empty();
            if stream.queued {
                self.ready.push_back(id);
            }
            if frame.is_some() {
                return frame;
            }
        }
        None
    }

    pub fn go_away(&mut self, last: StreamId) {
        for (_, stream) in self.streams.iter_mut().filter(|(id, _)| **id > last) {
            if stream.phase.is_active() {
                self.active -= 1;
            }
            stream.phase = Phase::Reset(7);
            stream.frames = VecDeque::new();
        }
    }

    pub fn widen(&mut self, by: i32) -> Result<(), StreamId> {
        for (&id, stream) in &mut self.streams {
            stream.window = stream.window.checked_add(by).ok_or(id)?;
            if stream.window > 0 && !stream.queued {
                stream.queued = true;
                self.ready.push_back(id);
            }
        }
        Ok(())
    }

    pub fn release(&mut self, id: StreamId) {
        if let indexmap::map::Entry::Occupied(entry) = self.streams.entry(id)
            && !entry.get().queued
            && !entry.get().phase.is_active()
        {
            entry.swap_remove();
        }
    }

    //~ invariant
    pub fn releases_a_queued_stream(&mut self, id: StreamId) {
        if self
            .streams
            .shift_remove(&id)
            .is_some_and(|s| s.phase.is_active())
        {
            self.active -= 1;
        }
    }

    pub fn drop_oldest(&mut self) {
        if let Some((id, stream)) = self.streams.shift_remove_index(0) {
            self.active -= stream.phase.is_active() as usize;
            self.ready.retain(|other| *other != id);
        }
    }

    pub fn unqueue_all(&mut self) {
        for id in self.ready.drain(..) {
            self.streams[&id].queued = false;
        }
    }
}

#[set_invariant(set(self.by_topic) == set(self.topics), keys_where(self.by_topic, |subscribers| subscribers.is_empty()).is_empty())]
#[set_invariant(set(self.retained).is_subset(set(self.topics)))]
#[derive(Default)]
pub struct Broker {
    by_topic: FxHashMap<String, FxHashSet<u64>>,
    topics: IndexSet<String>,
    retained: hashbrown::HashMap<String, Vec<u8>>,
}

impl Broker {
    pub fn subscribe(&mut self, topic: &str, client: u64) -> bool {
        self.topics.insert(topic.to_owned());
        self.by_topic
            .entry(topic.to_owned())
            .or_default()
            .insert(client)
    }

    pub fn unsubscribe(&mut self, topic: &str, client: u64) {
        let Some(subscribers) = self.by_topic.get_mut(topic) else {
            return;
        };
        subscribers.remove(&client);
        if subscribers.is_empty() {
            self.by_topic.remove(topic);
            self.topics.swap_remove(topic);
            self.retained.remove(topic);
        }
    }

    //~ invariant
    pub fn leaves_an_empty_topic(&mut self, topic: &str, client: u64) {
        if let Some(subscribers) = self.by_topic.get_mut(topic) {
            subscribers.remove(&client);
        }
    }

    pub fn disconnect(&mut self, client: u64) {
        self.by_topic.retain(|_, subscribers| {
            subscribers.remove(&client);
            !subscribers.is_empty()
        });
        self.topics
            .retain(|topic| self.by_topic.contains_key(topic));
        self.retained.retain(|topic, _| self.topics.contains(topic));
    }

    pub fn disconnect_in_two_passes(&mut self, client: u64) {
        let mut emptied = Vec::new();
        for (topic, subscribers) in self.by_topic.iter_mut() {
            if subscribers.remove(&client) && subscribers.is_empty() {
                emptied.push(topic.clone());
            }
        }
        for topic in emptied {
            self.by_topic.remove(&topic);
            self.retained.remove(&topic);
            self.topics.shift_remove(&topic);
        }
    }

    //~ invariant
    pub fn retains_for_nobody(&mut self, topic: String) {
        self.retained.insert(topic, vec![]);
    }

    #[never_panics]
    pub fn any_subscriber(&self, index: usize) -> Option<u64> {
        let topic = self.topics.get_index(index)?;
        Some(*self.by_topic[topic].iter().next().unwrap())
    }
}

#[set_invariant(distinct(self.free), set(self.free).is_subset(set(0..self.slots.len())), self.len + self.free.len() == self.slots.len())]
#[set_invariant(disjoint(self.free, self.live), self.live.len() == self.len, set(self.live).all(|&index| index < usize::MAX))]
pub struct Arena<T> {
    slots: Vec<Option<T>>,
    free: SmallVec<[usize; 8]>,
    live: ahash::AHashSet<usize>,
    len: usize,
}

impl<T> Arena<T> {
    pub fn with_slots(count: usize) -> Self {
        Arena {
            slots: (0..count).map(|_| None).collect(),
            free: (0..count).rev().collect(),
            live: Default::default(),
            len: 0,
        }
    }

    pub fn with_one_slot() -> Self {
        Arena {
            slots: vec![None],
            free: smallvec![0],
            live: ahash::AHashSet::new(),
            len: 0,
        }
    }

    //~ invariant
    pub fn with_one_too_many(count: usize) -> Self {
        Arena {
            slots: std::iter::repeat_with(|| None).take(count).collect(),
            free: (0..=count).collect(),
            live: Default::default(),
            len: 0,
        }
    }

    #[never_panics]
    pub fn try_insert(&mut self, value: T) -> Result<usize, T> {
        match self.free.pop() {
            Some(index) => {
                self.slots[index] = Some(value);
                self.live.insert(index);
                self.len += 1;
                Ok(index)
            }
            None => Err(value),
        }
    }

    pub fn remove(&mut self, index: usize) -> Option<T> {
        let slot = self.slots.get_mut(index)?;
        if !self.live.remove(&index) {
            return None;
        }
        self.free.push(index);
        self.len -= 1;
        slot.take()
    }

    //~ invariant
    pub fn remove_twice(&mut self, index: usize) -> Option<T> {
        let slot = self.slots.get_mut(index)?;
        self.live.remove(&index);
        self.free.push(index);
        self.len -= 1;
        slot.take()
    }

    pub fn clear(&mut self) {
        self.slots.fill_with(|| None);
        self.free.clear();
        self.free.extend(0..self.slots.len());
        self.live.clear();
        self.len = 0;
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.slots.iter_mut().flatten()
    }

    //~ invariant
    pub fn shrinks_under_the_free_list(&mut self) {
        if self.free.pop().is_some() {
            self.slots.pop();
        }
    }
}

#[set_invariant(distinct(self.held), self.held.len() <= 6, set(self.held).all(|key| (4..=0xe7).contains(key)))]
#[derive(Default)]
pub struct Keyboard {
    held: ArrayVec<u8, 8>,
}

impl Keyboard {
    #[never_panics]
    pub fn press(&mut self, key: u8) {
        if matches!(key, 4..=0xe7)
            && self.held.len() < 6
            && self.held.iter().all(|&held| held != key)
        {
            self.held.push(key);
        }
    }

    #[ensures(!self.held.contains(&key))]
    pub fn release(&mut self, key: u8) {
        if let Some(at) = self.held.iter().rposition(|&held| held == key) {
            self.held.swap_remove(at);
        }
    }

    pub fn press_in_order(&mut self, key: u8) {
        if key >= 4 && key < 100 && self.held.len() < 6 && !self.held.contains(&key) {
            let at = self.held.partition_point(|&held| held < key);
            self.held.insert(at, key);
        }
    }

    //~ invariant
    pub fn searches_an_unsorted_list(&mut self, key: u8) {
        if key >= 4
            && key < 100
            && self.held.len() < 6
            && let Err(at) = self.held.binary_search(&key)
        {
            self.held.insert(at, key);
        }
    }

    //~ invariant
    pub fn fills_the_array(&mut self) {
        if !self.held.contains(&4) {
            let _ = self.held.try_push(4);
        }
    }

    //~ invariant
    pub fn remaps(&mut self, from: u8) {
        for key in &mut self.held {
            if *key == from {
                *key = 9;
            }
        }
    }
}

#[set_invariant(set(self.deadlines) == set(self.values), self.by_time.len() <= self.values.len() + self.stale)]
#[set_invariant(set(self.values).all(|key| key.0 != 0))]
pub struct Ttl {
    values: BTreeMap<(u16, u64), String>,
    deadlines: BTreeMap<(u16, u64), u64>,
    by_time: BTreeSet<(u64, u16, u64)>,
    stale: usize,
}

impl Ttl {
    pub fn put(&mut self, tenant: u16, key: u64, value: String, at: u64) {
        assert!(tenant > 0);
        self.values.insert((tenant, key), value);
        if self.deadlines.insert((tenant, key), at).is_some() {
            self.stale += 1;
        }
        self.by_time.insert((at, tenant, key));
    }

    pub fn expire(&mut self, now: u64) {
        while let Some(&(at, tenant, key)) = self.by_time.first() {
            if at > now {
                break;
            }
            self.by_time.pop_first();
            if self.deadlines.get(&(tenant, key)) == Some(&at) {
                self.deadlines.remove(&(tenant, key));
                self.values.remove(&(tenant, key));
            }
        }
    }

    pub fn drop_tenant(&mut self, tenant: u16) {
        let keys: Vec<_> = self
            .values
            .range((tenant, 0)..=(tenant, u64::MAX))
            .map(|(key, _)| *key)
            .collect();
        self.stale += keys.len();
        keys.iter().for_each(|key| {
            self.values.remove(key);
            self.deadlines.remove(key);
        });
    }

    pub fn evict_first(&mut self) -> Option<String> {
        let entry = self.values.first_entry()?;
        self.deadlines.remove(entry.key());
        self.stale += 1;
        Some(entry.remove())
    }

    //~ invariant
    pub fn evicts_opposite_ends(&mut self) {
        self.values.pop_first();
        self.deadlines.pop_last();
        self.stale += 1;
    }
}
