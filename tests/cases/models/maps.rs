use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap, HashSet};
use typestate_macros::*;

type M = HashMap<u32, u8>;
type B = BTreeMap<u32, u8>;

pub struct Tagged {
    pub id: u32,
    pub tag: u8,
}

impl PartialEq for Tagged {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Tagged {}

impl std::hash::Hash for Tagged {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.id.hash(state)
    }
}

pub fn from(a: u32, b: u32) {
    let m = M::from([(a, 1), (b, 2)]);
    prove!(set(m) == set![a, b] && m[&b] == 2);
}

pub fn from_wrong(a: u32, b: u32) {
    let m = M::from([(a, 1), (b, 2)]);
    prove!(m[&a] == 1); //~ assertion
}

pub fn insert(m: &mut M, k: u32) {
    let before = m.get(&k).copied();
    let r = m.insert(k, 7);
    prove!(r == before && m[&k] == 7 && set(m) == old(set(m)) | set![k]);
}

pub fn insert_wrong(m: &mut M, k: u32) {
    let before = m.get(&k).copied();
    let r = m.insert(k, 7);
    prove!(r == Some(7)); //~ assertion
}

pub fn get_mut(m: &mut M, k: u32, j: u32) {
    let other = m[&j];
    if let Some(v) = m.get_mut(&k) {
        *v = 1;
    }
    prove!(set(m) == old(set(m)) && (j == k || m[&j] == other));
}

pub fn get_mut_wrong(m: &mut M, k: u32, j: u32) {
    let other = m[&j];
    if let Some(v) = m.get_mut(&k) {
        *v = 1;
    }
    prove!(m[&j] == other); //~ assertion
}

pub fn get_key_value(m: &M, k: u32) {
    let (a, v) = m.get_key_value(&k).unwrap();
    prove!(*a == k && *v == m[&k] && m.contains_key(&k));
}

pub fn get_key_value_wrong(m: &M, k: u32) {
    let (a, v) = m.get_key_value(&k).unwrap();
    prove!(*v == 0); //~ assertion
}

#[requires(m.contains_key(&k))]
#[never_panics]
pub fn index(m: &M, k: u32) {
    let _ = m[&k];
}

#[requires(!m.is_empty())]
#[never_panics]
pub fn index_wrong(m: &M, k: u32) {
    let _ = m[&k]; //~ panic
}

pub fn remove(m: &mut M, k: u32) {
    let before = m.get(&k).copied();
    let r = m.remove(&k);
    prove!(r == before && set(m) == old(set(m)) - set![k]);
}

pub fn remove_wrong(m: &mut M, k: u32) {
    let before = m.get(&k).copied();
    let r = m.remove(&k);
    prove!(r.is_none()); //~ assertion
}

pub fn remove_entry(m: &mut M, k: u32) {
    let before = m[&k];
    let r = m.remove_entry(&k);
    prove!(r == Some((k, before)) && !m.contains_key(&k));
}

pub fn remove_entry_wrong(m: &mut M, k: u32) {
    let before = m[&k];
    let r = m.remove_entry(&k);
    prove!(m.len() == old(m.len())); //~ assertion
}

pub fn ends(m: &B) {
    let (lo, hi) = (*m.first_key_value().unwrap().0, *m.last_key_value().unwrap().0);
    prove!(lo <= hi && m.contains_key(&hi));
}

pub fn ends_wrong(m: &B) {
    let (lo, hi) = (*m.first_key_value().unwrap().0, *m.last_key_value().unwrap().0);
    prove!(lo == hi); //~ assertion
}

pub fn pop(m: &mut B) {
    let (lo, hi) = (m.pop_first().unwrap().0, m.pop_last().unwrap().0);
    prove!(lo < hi && m.len() + 2 == old(m.len()));
}

pub fn pop_wrong(m: &mut B) {
    let (lo, hi) = (m.pop_first().unwrap().0, m.pop_last().unwrap().0);
    prove!(m.is_empty()); //~ assertion
}

pub fn append(m: &mut B, n: &mut B) {
    m.append(n);
    prove!(n.is_empty() && set(m) == old(set(m) | set(n)));
}

pub fn append_wrong(m: &mut B, n: &mut B) {
    m.append(n);
    prove!(set(m) == old(set(m))); //~ assertion
}

pub fn append_overwrites_wrong(m: &mut B, n: &mut B, k: u32) {
    let before = m[&k];
    m.append(n);
    prove!(m[&k] == before); //~ assertion
}

pub fn split_off(m: &mut B, k: u32) {
    let v = m[&k];
    let r = m.split_off(&k);
    prove!(r[&k] == v && m.len() + r.len() == old(m.len()));
}

pub fn split_off_wrong(m: &mut B, k: u32) {
    let v = m[&k];
    let r = m.split_off(&k);
    prove!(m.contains_key(&k)); //~ assertion
}

pub fn range_mut(m: &mut B) {
    let before = m[&3];
    if let Some((_, v)) = m.range_mut(4..).next() {
        *v = 0;
    }
    prove!(set(m) == old(set(m)) && m[&3] == before);
}

pub fn range_mut_wrong(m: &mut B) {
    let before = m[&3];
    if let Some((_, v)) = m.range_mut(4..).next() {
        *v = 0;
    }
    prove!(m.get(&4).copied() == old(m.get(&4).copied())); //~ assertion
}

pub fn retain(m: &mut M) {
    m.retain(|_, v| *v > 0);
    prove!(set(m) == old(keys_where(m, |v| *v > 0)));
}

pub fn retain_wrong(m: &mut M) {
    m.retain(|_, v| *v > 0);
    prove!(set(m) == old(set(m))); //~ assertion
}

pub fn retain_writes(m: &mut M) {
    m.retain(|_, v| {
        *v = 0;
        true
    });
    prove!(set(m) == old(set(m)));
}

pub fn retain_writes_wrong(m: &mut M) {
    m.retain(|_, v| {
        *v = 0;
        true
    });
    prove!(keys_where(m, |v| *v > 0) == old(keys_where(m, |v| *v > 0))); //~ assertion
}

pub fn extract_if(m: &mut B) {
    let r = m.extract_if(.., |_, v| *v > 0).count();
    prove!(m.len() + r == old(m.len()));
}

pub fn extract_if_wrong(m: &mut B) {
    let r = m.extract_if(.., |_, v| *v > 0).count();
    prove!(r == 0); //~ assertion
}

pub fn keys(m: &M) {
    let r: HashSet<u32> = m.keys().copied().collect();
    prove!(set(r) == set(m));
}

pub fn keys_wrong(m: &M) {
    let r: HashSet<u32> = m.keys().copied().collect();
    prove!(r.is_empty()); //~ assertion
}

pub fn values(m: &M) {
    let r = m.values().filter(|v| **v > 0).count();
    prove!(r == keys_where(m, |v| *v > 0).len());
}

pub fn values_wrong(m: &M) {
    let r = m.values().filter(|v| **v > 0).count();
    prove!(r == m.len()); //~ assertion
}

pub fn values_may_repeat(m: &M) {
    let r: HashSet<u8> = m.values().copied().collect();
    prove!(r.len() <= m.len());
}

pub fn values_may_repeat_wrong(m: &M) {
    let r: HashSet<u8> = m.values().copied().collect();
    prove!(r.len() == m.len()); //~ assertion
}

pub fn values_mut(m: &mut M) {
    for v in m.values_mut() {
        *v = 1;
    }
    prove!(set(m) == old(set(m)));
}

pub fn values_mut_wrong(m: &mut M) {
    for v in m.values_mut() {
        *v = 1;
    }
    prove!(keys_where(m, |v| *v == 1) == old(keys_where(m, |v| *v == 1))); //~ assertion
}

#[ensures(keys_where(m, |v| *v == 1) == set(m))]
pub fn values_mut_reaches_all(m: &mut M) {
    for v in m.values_mut() {
        *v = 1;
    }
}

pub fn iter_mut(m: &mut M) {
    let (k, v) = m.iter_mut().next().unwrap();
    *v = 3;
    let k = *k;
    prove!(m[&k] == 3);
}

pub fn iter_mut_wrong(m: &mut M) {
    let (k, v) = m.iter_mut().next().unwrap();
    *v = 3;
    let k = *k;
    prove!(m[&k] == 4); //~ assertion
}

pub fn into_parts(m: M) {
    let n = m.len();
    let keys: Vec<u32> = m.clone().into_keys().collect();
    let values: Vec<u8> = m.into_values().collect();
    prove!(distinct(keys) && keys.len() == n && values.len() == n);
}

pub fn into_parts_wrong(m: M) {
    let n = m.len();
    let keys: Vec<u32> = m.clone().into_keys().collect();
    let values: Vec<u8> = m.into_values().collect();
    prove!(distinct(values)); //~ assertion
}

pub fn collect(m: &M) {
    let r: B = m.iter().filter(|(_, v)| **v > 0).map(|(k, v)| (*k, *v)).collect();
    prove!(set(r) == keys_where(m, |v| *v > 0) && keys_where(r, |v| *v == 0).is_empty());
}

pub fn collect_wrong(m: &M) {
    let r: B = m.iter().filter(|(_, v)| **v > 0).map(|(k, v)| (*k, *v)).collect();
    prove!(r.len() == m.len()); //~ assertion
}

pub fn collect_keys(s: &HashSet<u32>) {
    let r: M = s.iter().map(|k| (*k, 0)).collect();
    prove!(set(r) == set(s));
}

pub fn collect_keys_wrong(s: &HashSet<u32>) {
    let r: M = s.iter().map(|k| (*k, 0)).collect();
    prove!(r.is_empty()); //~ assertion
}

pub fn drain(m: &mut M, n: &mut M) {
    n.extend(m.drain());
    prove!(m.is_empty() && set(n) == old(set(m) | set(n)));
}

pub fn drain_wrong(m: &mut M, n: &mut M) {
    n.extend(m.drain());
    prove!(n.len() == old(m.len() + n.len())); //~ assertion
}

pub fn or_insert(m: &mut M, k: u32) {
    let before = m.get(&k).copied();
    let r = *m.entry(k).or_insert(5);
    prove!(r == before.unwrap_or(5) && m[&k] == r);
}

pub fn or_insert_wrong(m: &mut M, k: u32) {
    let before = m.get(&k).copied();
    let r = *m.entry(k).or_insert(5);
    prove!(r == 5); //~ assertion
}

pub fn or_insert_with(m: &mut M, k: u32) {
    let mut made = false;
    m.entry(k).or_insert_with(|| {
        made = true;
        0
    });
    prove!(made != old(m.contains_key(&k)));
}

pub fn or_insert_with_wrong(m: &mut M, k: u32) {
    let mut made = false;
    m.entry(k).or_insert_with(|| {
        made = true;
        0
    });
    prove!(made); //~ assertion
}

pub fn or_insert_with_key(m: &mut HashMap<u8, u8>, k: u8) {
    m.entry(k).or_insert_with_key(|k| *k);
    prove!(old(m.contains_key(&k)) || m[&k] == k);
}

pub fn or_insert_with_key_wrong(m: &mut HashMap<u8, u8>, k: u8) {
    m.entry(k).or_insert_with_key(|k| *k);
    prove!(m[&k] == k); //~ assertion
}

pub fn or_default(m: &mut M, k: u32) {
    *m.entry(k).or_default() += 1;
    prove!(m[&k] > 0 && (old(m.contains_key(&k)) || m[&k] == 1));
}

pub fn or_default_wrong(m: &mut M, k: u32) {
    *m.entry(k).or_default() += 1;
    prove!(m[&k] == 1); //~ assertion
}

pub fn and_modify(m: &mut M, k: u32) {
    m.entry(k).and_modify(|v| *v = 2);
    prove!(set(m) == old(set(m)) && implies(m.contains_key(&k), m[&k] == 2));
}

pub fn and_modify_wrong(m: &mut M, k: u32) {
    m.entry(k).and_modify(|v| *v = 2);
    prove!(m.contains_key(&k)); //~ assertion
}

pub fn insert_entry(m: &mut M, k: u32) {
    let r = *m.entry(k).insert_entry(4).get();
    prove!(r == 4 && m[&k] == 4);
}

pub fn insert_entry_wrong(m: &mut M, k: u32) {
    let r = *m.entry(k).insert_entry(4).get();
    prove!(m.len() > old(m.len())); //~ assertion
}

pub fn entry_variants(m: &mut M, k: u32) {
    match m.entry(k) {
        Entry::Occupied(e) => {
            e.remove();
        }
        Entry::Vacant(e) => {
            e.insert(1);
        }
    }
    prove!(set(m) == old(set(m)) ^ set![k]);
}

pub fn entry_variants_wrong(m: &mut M, k: u32) {
    match m.entry(k) {
        Entry::Occupied(e) => {
            e.remove();
        }
        Entry::Vacant(e) => {
            e.insert(1);
        }
    }
    prove!(m.contains_key(&k)); //~ assertion
}

pub fn occupied(m: &mut M, k: u32) {
    let Entry::Occupied(mut e) = m.entry(k) else { return };
    *e.get_mut() = 1;
    let r = e.insert(2);
    *e.into_mut() += 1;
    prove!(r == 1 && m[&k] == 3);
}

pub fn occupied_wrong(m: &mut M, k: u32) {
    let Entry::Occupied(mut e) = m.entry(k) else { return };
    *e.get_mut() = 1;
    let r = e.insert(2);
    *e.into_mut() += 1;
    prove!(r == 2); //~ assertion
}

pub fn vacant(m: &mut M, k: u32) {
    let Entry::Vacant(e) = m.entry(k) else { return };
    let r = e.into_key();
    prove!(r == k && !m.contains_key(&k));
}

pub fn vacant_wrong(m: &mut M, k: u32) {
    let Entry::Vacant(e) = m.entry(k) else { return };
    let r = e.into_key();
    prove!(m.contains_key(&k)); //~ assertion
}

pub fn first_entry(m: &mut B) {
    let (k, _) = m.first_entry().unwrap().remove_entry();
    let j = *m.last_entry().unwrap().key();
    prove!(k < j && set(m) == old(set(m)) - set![k]);
}

pub fn first_entry_wrong(m: &mut B) {
    let (k, _) = m.first_entry().unwrap().remove_entry();
    let j = *m.last_entry().unwrap().key();
    prove!(m.contains_key(&k)); //~ assertion
}

pub fn stored_key_wrong(m: &mut HashMap<Tagged, u8>) {
    let tag = m.entry(Tagged { id: 1, tag: 9 }).key().tag;
    prove!(tag == 9); //~ assertion
}
