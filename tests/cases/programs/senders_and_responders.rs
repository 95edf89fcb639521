use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::sync::{Arc, Mutex};
use typestate_macros::*;

#[pure]
#[trusted]
pub fn shard_of(key: &str) -> usize {
    key.bytes().map(usize::from).sum::<usize>() % 4
}

#[pure]
#[trusted]
pub fn is_valid(name: &str) -> bool {
    name.is_ascii()
}

#[set_invariant(is_valid(&self.name), set(self.aliases).all(|alias| is_valid(alias)), !self.aliases.contains(&self.name))]
pub struct Account {
    name: String,
    aliases: HashSet<String>,
}

impl Account {
    pub fn new(name: &str) -> Option<Self> {
        is_valid(name).then(|| Account {
            name: name.to_owned(),
            aliases: HashSet::new(),
        })
    }

    pub fn rename(&mut self, name: &str) {
        if is_valid(name) && name != self.name {
            self.aliases.remove(name);
            let before = std::mem::replace(&mut self.name, name.to_string());
            self.aliases.insert(before);
        }
    }

    pub fn import_in_a_loop(&mut self, text: &str) {
        for line in text.lines() {
            if is_valid(line) && self.name != line {
                self.aliases.insert(line.to_string());
            }
        }
    }

    //~ invariant
    pub fn trims_after_the_check(&mut self, alias: &str) {
        if is_valid(alias) && alias != self.name {
            self.aliases.insert(alias.trim().to_string());
        }
    }

    //~ invariant
    pub fn edits_in_place(&mut self) {
        self.name.make_ascii_lowercase();
    }
}

#[set_invariant(set(self.even).all(|key| shard_of(key) % 2 == 0), set(self.odd).all(|key| shard_of(key) % 2 == 1))]
pub struct Shards {
    even: BTreeMap<String, u64>,
    odd: BTreeMap<String, u64>,
}

impl Shards {
    fn shard(&mut self, key: &str) -> &mut BTreeMap<String, u64> {
        match shard_of(key) % 2 {
            0 => &mut self.even,
            _ => &mut self.odd,
        }
    }

    pub fn count(&mut self, key: &str) {
        *self.shard(key).entry(key.to_owned()).or_default() += 1;
    }

    //~ invariant
    pub fn rename(&mut self, from: &str, to: &str) {
        let shard = self.shard(from);
        if let Some(count) = shard.remove(from) {
            shard.insert(to.to_owned(), count);
        }
    }

    #[ensures(result.len() == old(self.even.len() + self.odd.len()))]
    pub fn merge(&mut self) -> BTreeMap<String, u64> {
        let mut all = std::mem::take(&mut self.even);
        all.append(&mut self.odd);
        all
    }
}

#[set_invariant(self.acked <= self.next, set(self.in_flight) | set(self.lost) | set(self.selective) == set(self.acked..self.next))]
#[set_invariant(disjoint(self.in_flight, self.lost, self.selective), self.next - self.acked <= self.window)]
pub struct Sender {
    in_flight: BTreeMap<u64, Vec<u8>>,
    lost: BTreeSet<u64>,
    selective: HashSet<u64>,
    acked: u64,
    next: u64,
    window: u64,
}

impl Sender {
    pub fn send(&mut self, bytes: Vec<u8>) -> bool {
        if self.next - self.acked >= self.window {
            return false;
        }
        assert!(self.in_flight.insert(self.next, bytes).is_none());
        self.next += 1;
        true
    }

    pub fn on_selective(&mut self, number: u64) {
        if self.in_flight.remove(&number).is_some() || self.lost.remove(&number) {
            self.selective.insert(number);
        }
        while self.selective.remove(&self.acked) {
            self.acked += 1;
        }
    }

    pub fn on_cumulative(&mut self, up_to: u64) {
        if up_to <= self.acked || up_to > self.next {
            return;
        }
        self.in_flight = self.in_flight.split_off(&up_to);
        self.lost.retain(|&number| number >= up_to);
        self.selective.retain(|&number| number >= up_to);
        self.acked = up_to;
    }

    pub fn on_cumulative_one_by_one(&mut self, up_to: u64) {
        let up_to = up_to.clamp(self.acked, self.next);
        for number in self.acked..up_to {
            self.in_flight.remove(&number);
            self.lost.remove(&number);
            self.selective.remove(&number);
        }
        self.acked = up_to;
    }

    //~ invariant
    pub fn acknowledges_one_too_many(&mut self, up_to: u64) {
        let up_to = up_to.clamp(self.acked, self.next);
        for number in self.acked..=up_to {
            self.in_flight.remove(&number);
            self.lost.remove(&number);
            self.selective.remove(&number);
        }
        self.acked = up_to;
    }

    pub fn on_timeout(&mut self) {
        self.lost
            .extend(std::mem::take(&mut self.in_flight).into_keys());
    }

    pub fn skip(&mut self, count: u64) {
        if self.next + count - self.acked <= self.window {
            self.lost.extend(self.next..self.next + count);
            self.next += count;
        }
    }

    #[ensures(result as u64 <= self.window)]
    pub fn outstanding(&self) -> usize {
        self.in_flight.len() + self.lost.len()
    }

    //~ invariant
    pub fn halves_the_window(&mut self) {
        self.window /= 2;
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Handle {
    index: u32,
    generation: u32,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Resource {
    Table(String),
    Row(String, u64),
}

#[set_invariant(disjoint(self.readers, self.writers), keys_where(self.readers, |count| *count == 0).is_empty())]
#[derive(Default)]
pub struct Locks {
    readers: HashMap<Resource, usize>,
    writers: HashMap<Resource, Handle>,
    waiting: VecDeque<(Resource, Handle)>,
}

impl Locks {
    pub fn read_row(&mut self, table: &str, row: u64) -> bool {
        if self.writers.contains_key(&Resource::Row(table.into(), row)) {
            return false;
        }
        *self
            .readers
            .entry(Resource::Row(table.into(), row))
            .or_insert(0) += 1;
        true
    }

    //~ invariant
    pub fn checks_the_table_locks_the_row(&mut self, table: &str, row: u64) {
        if !self.writers.contains_key(&Resource::Table(table.into())) {
            *self
                .readers
                .entry(Resource::Row(table.into(), row))
                .or_insert(0) += 1;
        }
    }

    #[never_panics]
    pub fn unread(&mut self, resource: &Resource) {
        match self.readers.get_mut(resource) {
            Some(1) => drop(self.readers.remove(resource)),
            Some(count) => *count -= 1,
            None => (),
        }
    }

    //~ invariant
    pub fn unread_leaves_zero(&mut self, resource: Resource) {
        self.readers.entry(resource).and_modify(|count| *count -= 1);
    }

    pub fn upgrade(&mut self, resource: Resource, by: Handle) -> Result<(), Resource> {
        if self.readers.get(&resource).copied().unwrap_or(0) > 1 {
            return Err(resource);
        }
        self.readers.remove(&resource);
        self.writers.insert(resource, by);
        Ok(())
    }

    pub fn write_all(&mut self, resources: &[Resource], by: Handle) -> bool {
        if resources
            .iter()
            .any(|resource| self.readers.contains_key(resource))
        {
            return false;
        }
        for resource in resources {
            self.writers.insert(resource.clone(), by);
        }
        true
    }

    //~ invariant
    pub fn write_all_if_any_is_free(&mut self, resources: &[Resource], by: Handle) {
        if !resources
            .iter()
            .all(|resource| self.readers.contains_key(resource))
        {
            self.writers
                .extend(resources.iter().map(|resource| (resource.clone(), by)));
        }
    }

    pub fn grant(&mut self) {
        for _ in 0..self.waiting.len() {
            let (resource, by) = self.waiting.pop_front().unwrap();
            if self.readers.contains_key(&resource) {
                self.waiting.push_back((resource, by));
            } else {
                self.writers.entry(resource).or_insert(by);
            }
        }
    }

    pub fn downgrade_all(&mut self) {
        self.readers
            .extend(self.writers.drain().map(|(resource, _)| (resource, 1)));
    }

    #[ensures(self.readers.get(resource).is_some_and(|count| *count >= 1) || self.writers.contains_key(resource))]
    pub fn hold(&mut self, resource: &Resource) {
        if !self.writers.contains_key(resource) {
            self.readers.entry(resource.clone()).or_insert(1);
        }
    }
}

pub trait Transport {
    #[pure]
    fn is_open(&self) -> bool;

    #[ensures(implies(result.is_ok(), self.is_open()))]
    fn open(&mut self) -> Result<(), ()>;

    #[requires(self.is_open())]
    #[ensures(self.is_open())]
    fn send(&mut self, byte: u8);
}

pub struct Loopback(Option<Vec<u8>>);

impl Transport for Loopback {
    fn is_open(&self) -> bool {
        self.0.is_some()
    }

    fn open(&mut self) -> Result<(), ()> {
        self.0.get_or_insert_with(Vec::new);
        Ok(())
    }

    fn send(&mut self, byte: u8) {
        self.0.as_mut().unwrap().push(byte);
    }
}

pub struct Counting<T>(T, usize);

impl<T: Transport> Transport for Counting<T> {
    fn is_open(&self) -> bool {
        self.0.is_open()
    }

    fn open(&mut self) -> Result<(), ()> {
        self.0.open()
    }

    fn send(&mut self, byte: u8) {
        self.1 += 1;
        self.0.send(byte)
    }
}

pub fn broadcasts(transports: &mut [Box<dyn Transport>], byte: u8) {
    for transport in transports {
        if transport.is_open() {
            transport.send(byte);
        }
    }
}

//~ precondition
pub fn opens_the_wrong_one<T: Transport>(a: &mut T, b: &mut T) {
    if a.open().is_ok() {
        b.send(1);
    }
}

pub fn under_one_lock(transport: &Arc<Mutex<dyn Transport>>) {
    let mut transport = transport.lock().unwrap();
    if transport.is_open() {
        transport.send(1);
    }
}

//~ precondition
pub fn under_two_locks(transport: &Arc<Mutex<dyn Transport>>) {
    if transport.lock().unwrap().is_open() {
        transport.lock().unwrap().send(1);
    }
}

#[typestate(Pending | Answered, drop_in(Answered))]
pub struct Responder {
    id: u32,
}

impl Responder {
    #[transition(-> Pending)]
    pub fn new(id: u32) -> Self {
        Responder { id }
    }

    #[transition(Pending -> Answered)]
    pub fn answer(self, _status: u16) {}

    #[transition(Pending -> Answered)]
    pub fn not_found(self) {
        self.answer(404)
    }

    #[transition(Pending -> Answered)]
    pub fn answer_boxed(self: Box<Self>) {}

    #[requires(self.is(Pending))]
    #[ensures(match &result { Ok(()) => true, Err(back) => back.is(Pending) })]
    pub fn try_answer(self, ready: bool) -> Result<(), Self> {
        if ready {
            self.answer(200);
            Ok(())
        } else {
            Err(self)
        }
    }
}

pub fn tries_until_ready(mut ready: impl FnMut() -> bool) {
    let mut responder = Responder::new(1);
    while let Err(back) = responder.try_answer(ready()) {
        responder = back;
    }
}

//~ unfinished
pub fn drops_what_came_back() {
    let _ = Responder::new(1).try_answer(false);
}

pub fn answers_in_a_box() {
    Box::new(Responder::new(1)).answer_boxed();
}

pub fn answers_either_way(found: Option<u16>) {
    let responder = Responder::new(1);
    match found {
        Some(status) => responder.answer(status),
        None => responder.not_found(),
    }
}

//~ unfinished
pub fn closure_may_not_run(found: Option<u16>) {
    let responder = Responder::new(1);
    found.map(move |status| responder.answer(status));
}

//~ unfinished
pub fn filtered_away(id: u32) {
    if let Some(responder) = Some(Responder::new(id)).filter(|responder| responder.id > 0) {
        responder.not_found();
    }
}

//~ unfinished
pub fn shadowed() {
    let responder = Responder::new(1);
    let responder = Responder::new(responder.id + 1);
    responder.not_found();
}

//~ unfinished
pub fn half_of_a_pair() {
    let (first, _) = (Responder::new(1), Responder::new(2));
    first.not_found();
}

//~ unfinished
pub fn leaked() {
    Box::leak(Box::new(Responder::new(1)));
}

pub fn answers_an_array() {
    for responder in [Responder::new(1), Responder::new(2)] {
        responder.not_found();
    }
}

#[set_invariant(keys_where(self.open, |responder| responder.is(Answered)).is_empty())]
pub struct Dispatcher {
    open: HashMap<u32, Responder>,
}

impl Dispatcher {
    pub fn accept(&mut self, id: u32) {
        if let Some(earlier) = self.open.insert(id, Responder::new(id)) {
            earlier.answer(409);
        }
    }

    pub fn accept_if_new(&mut self, id: u32) {
        if !self.open.contains_key(&id) {
            self.open.insert(id, Responder::new(id));
        }
    }

    //~ unfinished
    pub fn accept_overwrites(&mut self, id: u32) {
        self.open.insert(id, Responder::new(id));
    }

    pub fn complete(&mut self, id: u32) -> Option<()> {
        self.open.remove(&id)?.answer(200);
        Some(())
    }

    pub fn shut_down(&mut self) {
        for (_, responder) in self.open.drain() {
            responder.answer(503);
        }
    }

    pub fn close(self) {
        self.open
            .into_values()
            .for_each(|responder| responder.answer(503));
    }

    //~ unfinished
    pub fn clears(&mut self) {
        self.open.clear();
    }

    //~ unfinished
    pub fn prunes(&mut self, oldest: u32) {
        self.open.retain(|&id, _| id >= oldest);
    }
}
