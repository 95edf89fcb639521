use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::{Arc, LazyLock, Mutex, RwLock};
use typestate_macros::*;

pub trait Store {
    #[pure]
    fn size(&self) -> usize;

    #[ensures(self.size() == old(self.size()) + 1)]
    fn add(&mut self, item: u32);

    #[requires(self.size() > 0)]
    #[ensures(self.size() + 1 == old(self.size()))]
    fn take(&mut self) -> u32;

    #[ensures(self.size() == 0)]
    fn empty(&mut self) {
        while self.size() > 0 {
            self.take();
        }
    }
}

pub struct Stack(Vec<u32>);

impl Store for Stack {
    fn size(&self) -> usize {
        self.0.len()
    }

    fn add(&mut self, item: u32) {
        self.0.push(item);
    }

    fn take(&mut self) -> u32 {
        self.0.pop().unwrap()
    }
}

pub fn adds_then_takes<S: Store>(store: &mut S, other: &mut dyn Store, mut boxed: Box<dyn Store>) {
    store.add(1);
    other.add(store.take());
    boxed.add(other.take());
    boxed.take();
}

//~ precondition
pub fn takes_twice(store: &mut impl Store) {
    store.add(1);
    store.take();
    store.take();
}

#[abstract_set(names: String = set(self.entries))]
#[typestate(Empty(self.entries.is_empty()) | Filled(!self.entries.is_empty()), Editable | Frozen)]
#[derive(Default)]
pub struct Table {
    entries: HashMap<String, u32>,
}

impl Table {
    #[transition(Editable -> Filled)]
    #[ensures(self.names() == old(self.names()) | set![name])]
    pub fn set(&mut self, name: String, value: u32) {
        self.entries.insert(name, value);
    }

    #[requires(self.names().contains(name))]
    #[never_panics]
    pub fn get(&self, name: &str) -> u32 {
        self.entries[name]
    }

    #[transition(Filled & Editable -> Frozen)]
    pub fn freeze(&mut self) {}

    #[requires(self.is(Frozen & Filled))]
    pub fn publish(&self) {}

    //~ postcondition
    #[transition(Editable -> Frozen)]
    pub fn freeze_and_wipe(&mut self) {
        self.entries.clear();
    }
}

pub fn fills_and_publishes(names: &[String]) -> u32 {
    let mut table = Table::default();
    table.set("port".to_string(), 80);
    for name in names {
        table.set(name.clone(), 0);
    }
    table.freeze();
    table.publish();
    table.get("port")
}

//~ precondition
pub fn reads_another_name() -> u32 {
    let mut table = Table::default();
    table.set("port".to_string(), 80);
    table.get("host")
}

#[typestate]
#[derive(Debug)]
pub enum Session {
    Idle,
    Waiting(u32),
    Ready { token: String },
}

impl Session {
    #[transition(Idle -> Waiting)]
    pub fn request(&mut self, id: u32) {
        *self = Session::Waiting(id);
    }

    #[transition(Waiting -> match result { Ok(()) => Ready, Err(_) => Idle })]
    pub fn answer(&mut self, reply: Option<String>) -> Result<(), u32> {
        let Session::Waiting(id) = std::mem::replace(self, Session::Idle) else { unreachable!() };
        *self = Session::Ready { token: reply.ok_or(id)? };
        Ok(())
    }

    #[requires(self.is(Ready))]
    #[never_panics]
    pub fn token(&self) -> &str {
        match self {
            Session::Ready { token } => token,
            other => panic!("not ready: {other:?}"),
        }
    }
}

pub fn logs_in(mut replies: impl Iterator<Item = String>) -> usize {
    let mut session = Session::Idle;
    loop {
        match session {
            Session::Idle => session.request(1),
            Session::Waiting(_) => drop(session.answer(replies.next())),
            Session::Ready { .. } => break,
        }
    }
    session.token().len()
}

#[set_invariant(set(self.ports).all(|port| *port >= 1024 && port % 2 == 0))]
#[set_invariant(keys_where(self.credit, |credit| *credit == 0).is_empty())]
#[derive(Default)]
pub struct Ledger {
    ports: BTreeSet<u16>,
    credit: HashMap<u32, u64>,
}

impl Ledger {
    pub fn open(&mut self, port: u16) {
        if (1024..=u16::MAX).contains(&port) && port & 1 == 0 {
            self.ports.insert(port);
        }
    }

    pub fn open_all(&mut self, ports: &[u16]) {
        self.ports.extend(ports.iter().filter(|&&port| port > 2000 && port % 4 == 0));
    }

    pub fn open_next(&mut self) {
        let next = self.ports.last().map_or(1024, |last| last + 2);
        self.ports.insert(next);
    }

    pub fn merge(&mut self, other: Ledger) {
        self.ports.extend(other.ports);
        for (id, credit) in other.credit {
            *self.credit.entry(id).or_default() += credit;
        }
    }

    pub fn spend(&mut self, id: u32) {
        if let Some(credit) = self.credit.get_mut(&id) {
            *credit -= 1;
            if *credit == 0 {
                self.credit.remove(&id);
            }
        }
    }

    pub fn decay(&mut self) {
        self.credit.retain(|_, credit| {
            *credit /= 2;
            *credit > 0
        });
    }

    pub fn decay_in_two_steps(&mut self) {
        self.credit.values_mut().for_each(|credit| *credit /= 2);
        self.credit.retain(|_, credit| *credit != 0);
    }

    //~ invariant
    pub fn decay_only(&mut self) {
        self.credit.values_mut().for_each(|credit| *credit /= 2);
    }
}

static LEDGER: LazyLock<Mutex<Ledger>> = LazyLock::new(Mutex::default);

pub fn grants(id: u32) {
    LEDGER.lock().unwrap().credit.insert(id, 1);
}

//~ invariant
pub fn grants_nothing(id: u32) {
    LEDGER.lock().unwrap().credit.insert(id, 0);
}

#[set_invariant(self.total == self.left.members.len() + self.right.members.len())]
pub struct Pair {
    left: Side,
    right: Side,
    total: usize,
}

#[set_invariant(self.members.len() <= 8)]
#[derive(Default)]
pub struct Side {
    members: HashSet<u32>,
}

impl Side {
    pub fn join(&mut self, id: u32) -> bool {
        self.members.len() < 8 && self.members.insert(id)
    }
}

impl Pair {
    fn side(&mut self, is_left: bool) -> &mut Side {
        if is_left { &mut self.left } else { &mut self.right }
    }

    pub fn join(&mut self, id: u32, is_left: bool) {
        if self.side(is_left).join(id) {
            self.total += 1;
        }
    }

    pub fn leave(&mut self, id: u32) {
        for side in [&mut self.left, &mut self.right] {
            if side.members.remove(&id) {
                self.total -= 1;
            }
        }
    }

    //~ invariant
    pub fn join_uncounted(&mut self, id: u32) {
        self.left.join(id);
    }
}

pub fn shards(all: &Arc<RwLock<HashMap<String, Side>>>, name: &str, id: u32) {
    let mut all = all.write().unwrap();
    let side = all.entry(name.to_owned()).or_default();
    if side.members.len() == 8 {
        side.members.clear();
    }
    side.members.insert(id);
}

pub fn scoped(sides: &mut [Side]) {
    std::thread::scope(|scope| {
        for side in sides.iter_mut() {
            scope.spawn(move || side.members.retain(|id| id % 2 == 0));
        }
    });
}
