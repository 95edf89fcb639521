//@ dependencies: hashbrown = "0.15", indexmap = "2", slab = "0.4"
use hashbrown::hash_map::RawEntryMut;
use indexmap::map::MutableKeys;
use std::collections::HashSet;
use std::io::{self, Write};
use typestate_macros::*;

#[set_invariant(self.raw.keys().all(|key| *key < 10), self.ordered.keys().all(|key| *key < 10))]
#[set_invariant(self.table.len() == self.count, self.slab.get(0).is_none_or(|first| *first == 0))]
pub struct Books {
    raw: hashbrown::HashMap<u32, u32>,
    ordered: indexmap::IndexMap<u32, u32>,
    table: hashbrown::HashTable<u32>,
    slab: slab::Slab<u32>,
    count: usize,
}

impl Books {
    //~ invariant
    pub fn write_the_key_of_a_raw_entry(&mut self) {
        if let RawEntryMut::Vacant(entry) = self.raw.raw_entry_mut().from_key(&1) {
            *entry.insert(1, 1).0 = 99;
        }
    }

    //~ invariant
    pub fn insert_another_key(&mut self) {
        if let RawEntryMut::Vacant(entry) = self.raw.raw_entry_mut().from_key(&1) {
            entry.insert(99, 1);
        }
    }

    //~ invariant
    pub fn write_a_key(&mut self) {
        if let Some((key, _)) = self.ordered.get_index_mut2(0) {
            *key = 99;
        }
    }

    //~ invariant
    pub fn remove_what_was_inserted(&mut self) {
        self.table.insert_unique(0, 0, |_| 0).remove();
        self.count += 1;
    }

    //~ invariant
    pub fn count_on_a_miss(&mut self) {
        self.table.insert_unique(0, 7, |_| 0);
        if self.table.find(1, |item| *item == 7).is_some() {
            self.count += 1;
        }
    }

    //~ invariant
    pub fn write_all_values(&mut self) {
        for (_, value) in &mut self.slab {
            *value = 1;
        }
    }

    //~ invariant
    pub fn write_while_retaining(&mut self) {
        self.slab.retain(|_, value| {
            *value = 1;
            true
        });
    }
}

#[typestate(Open | Full)]
pub struct Sink;

impl Write for Sink {
    #[transition(_ -> Full)]
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

//~ assertion
#[requires(sink.is(Open))]
pub fn a_provided_method_runs_the_transition(sink: &mut Sink) {
    let _ = write!(sink, "text");
    prove!(sink.is(Open));
}

#[trusted]
#[ensures(log.len() == old(log.len()))]
fn entries(log: &mut Vec<u32>) -> std::vec::Drain<u32> {
    log.drain(..)
}

//~ assertion
pub fn an_elided_lifetime_still_borrows() {
    let mut log = vec![1];
    drop(entries(&mut log));
    prove!(log.len() == 1);
}

pub struct Pair {
    first: u64,
    second: u64,
}

impl PartialEq for Pair {
    fn eq(&self, other: &Pair) -> bool {
        self.first == other.first && self.rest() == other.rest()
    }
}

impl Eq for Pair {}

impl std::hash::Hash for Pair {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

impl Pair {
    fn rest(&self) -> u64 {
        self.second
    }
}

//~ assertion
pub fn a_field_that_a_helper_compares_is_of_the_key(all: &HashSet<Pair>, mut pair: Pair) {
    let was_there = all.contains(&pair);
    pair.second = 0;
    prove!(all.contains(&pair) == was_there);
}

//~ assertion
pub fn the_address_of_a_first_field_can_be_null(pair: *const Pair) {
    let is_null = unsafe { &raw const (*pair).first }.is_null();
    prove!(!is_null);
}

#[derive(PartialEq, Eq, Hash)]
pub struct Name(u64, u64);

#[derive(Hash)]
pub struct Like(u64);

impl hashbrown::Equivalent<Name> for Like {
    fn equivalent(&self, name: &Name) -> bool {
        self.0 == name.1
    }
}

#[ensures(all.len() + result as usize == old(all.len()))]
pub fn a_lookup_by_another_type_finds_one_key(all: &mut hashbrown::HashSet<Name>, like: &Like) -> bool {
    all.remove(like)
}

//~ assertion
pub fn and_may_find_another_next_time(all: &mut hashbrown::HashSet<Name>, like: &Like) {
    all.remove(like);
    let is_there = all.contains(like);
    prove!(!is_there);
}
