//@ dependencies: hashbrown = "0.16", indexmap = "2", rustc-hash = "2", ahash = "0.8", smallvec = "1", arrayvec = "0.7"
use arrayvec::ArrayVec;
use indexmap::{IndexMap, IndexSet};
use smallvec::SmallVec;
use typestate_macros::*;

type Small = SmallVec<[u32; 4]>;
type Four = ArrayVec<u32, 4>;

pub fn hashbrown_set(s: &mut hashbrown::HashSet<u32>, t: &hashbrown::HashSet<u32>, a: u32) {
    s.insert(a);
    s.retain(|a| !t.contains(a));
    prove!(set(s) == (old(set(s)) | set![a]) - set(t));
}

pub fn hashbrown_set_wrong(s: &mut hashbrown::HashSet<u32>, t: &hashbrown::HashSet<u32>, a: u32) {
    s.insert(a);
    s.retain(|a| !t.contains(a));
    prove!(s.contains(&a)); //~ assertion
}

pub fn hashbrown_map(m: &mut hashbrown::HashMap<u32, u8>, k: u32) {
    match m.entry(k) {
        hashbrown::hash_map::Entry::Occupied(e) => {
            e.remove();
        }
        hashbrown::hash_map::Entry::Vacant(e) => {
            e.insert(1);
        }
    }
    prove!(set(m) == old(set(m)) ^ set![k]);
}

pub fn hashbrown_map_wrong(m: &mut hashbrown::HashMap<u32, u8>, k: u32) {
    match m.entry(k) {
        hashbrown::hash_map::Entry::Occupied(e) => {
            e.remove();
        }
        hashbrown::hash_map::Entry::Vacant(e) => {
            e.insert(1);
        }
    }
    prove!(m.contains_key(&k)); //~ assertion
}

pub fn hashbrown_entry_insert_wrong(m: &mut hashbrown::HashMap<u32, u8>, k: u32) {
    m.entry(k).insert(1);
    prove!(set(m) == old(set(m))); //~ assertion
}

pub fn hashbrown_set_entry_wrong(s: &mut hashbrown::HashSet<u32>, a: u32) {
    s.entry(a).or_insert();
    prove!(set(s) == old(set(s))); //~ assertion
}

pub fn rustc_hash(a: u32) {
    let (mut s, mut m) = (rustc_hash::FxHashSet::default(), rustc_hash::FxHashMap::default());
    s.insert(a);
    *m.entry(a).or_insert(0u8) += 1;
    prove!(set(s) == set(m) && m[&a] == 1);
}

pub fn rustc_hash_wrong(a: u32) {
    let (mut s, mut m) = (rustc_hash::FxHashSet::default(), rustc_hash::FxHashMap::default());
    s.insert(a);
    *m.entry(a).or_insert(0u8) += 1;
    prove!(m.is_empty()); //~ assertion
}

pub fn ahash_set(s: &mut ahash::AHashSet<u32>, a: u32) {
    s.insert(a);
    let r: ahash::AHashSet<u32> = s.iter().copied().collect();
    prove!(set(r) == old(set(s)) | set![a]);
}

pub fn ahash_set_wrong(s: &mut ahash::AHashSet<u32>, a: u32) {
    s.insert(a);
    let r: ahash::AHashSet<u32> = s.iter().copied().collect();
    prove!(r.len() > old(s.len())); //~ assertion
}

pub fn ahash_map(a: u32, b: u32) {
    let mut m = ahash::AHashMap::new();
    m.insert(a, 1u8);
    m.entry(b).or_insert(2);
    m.retain(|_, v| *v == 1);
    prove!(set(m) == set![a] && m.len() == 1);
}

pub fn ahash_map_wrong(a: u32, b: u32) {
    let mut m = ahash::AHashMap::new();
    m.insert(a, 1u8);
    m.entry(b).or_insert(2);
    m.retain(|_, v| *v == 1);
    prove!(m.contains_key(&b)); //~ assertion
}

pub fn ahash_aliases(a: u32) {
    use ahash::HashSetExt;
    let mut s = ahash::HashSet::new();
    s.insert(a);
    prove!(set(s) == set![a]);
}

pub fn ahash_aliases_wrong(a: u32) {
    use ahash::HashSetExt;
    let mut s = ahash::HashSet::new();
    s.insert(a);
    prove!(s.is_empty()); //~ assertion
}

pub fn index_set(s: &mut IndexSet<u32>, a: u32, b: u32) {
    let (i, is_new) = s.insert_full(a);
    let n = s.len();
    s.shift_remove(&b);
    s.sort();
    prove!(i < n && is_new != old(s.contains(&a)) && set(s) == (old(set(s)) | set![a]) - set![b]);
}

pub fn index_set_wrong(s: &mut IndexSet<u32>, a: u32, b: u32) {
    let (i, is_new) = s.insert_full(a);
    let n = s.len();
    s.shift_remove(&b);
    s.sort();
    prove!(s.contains(&a)); //~ assertion
}

pub fn index_set_is_not_sorted(s: &mut IndexSet<u32>) {
    let (a, b) = (s.pop().unwrap(), *s.first().unwrap());
    prove!(a != b && s.contains(&b));
}

pub fn index_set_is_not_sorted_wrong(s: &mut IndexSet<u32>) {
    let (a, b) = (s.pop().unwrap(), *s.first().unwrap());
    prove!(b < a); //~ assertion
}

pub fn index_map(m: &mut IndexMap<u32, u8>, k: u32) {
    m.entry(k).or_default();
    let r = m.swap_remove(&k);
    prove!(r.is_some() && set(m) == old(set(m)) - set![k]);
}

pub fn index_map_wrong(m: &mut IndexMap<u32, u8>, k: u32) {
    m.entry(k).or_default();
    let r = m.swap_remove(&k);
    prove!(r == Some(0)); //~ assertion
}

pub fn index_map_entry(m: &mut IndexMap<u32, u8>, k: u32) {
    match m.entry(k) {
        indexmap::map::Entry::Occupied(e) => {
            e.shift_remove();
        }
        indexmap::map::Entry::Vacant(e) => {
            e.insert(1);
        }
    }
    prove!(set(m) == old(set(m)) ^ set![k]);
}

pub fn index_map_entry_wrong(m: &mut IndexMap<u32, u8>, k: u32) {
    match m.entry(k) {
        indexmap::map::Entry::Occupied(e) => {
            e.shift_remove();
        }
        indexmap::map::Entry::Vacant(e) => {
            e.insert(1);
        }
    }
    prove!(m.contains_key(&k)); //~ assertion
}

pub fn by_position(m: &mut IndexMap<usize, u8>) {
    m.insert(0, 1);
    let r = m[0];
    prove!(m[&0] == 1);
}

pub fn by_position_wrong(m: &mut IndexMap<usize, u8>) {
    m.insert(0, 1);
    let r = m[0];
    prove!(r == 1); //~ assertion
}

pub fn get_index(m: &IndexMap<u32, u8>, i: usize) {
    let (k, v) = m.get_index(i).unwrap();
    let at = m.get_index_of(k);
    prove!(i < m.len() && m[k] == *v && at.is_some());
}

pub fn get_index_wrong(m: &IndexMap<u32, u8>, i: usize) {
    let (k, v) = m.get_index(i).unwrap();
    let at = m.get_index_of(k);
    prove!(i == 0); //~ assertion
}

pub fn remove_index(m: &mut IndexMap<u32, u8>, i: usize) {
    let r = m.shift_remove_index(i);
    prove!(m.len() + set(r).len() == old(m.len()) && r.is_some() == (i < old(m.len())));
}

pub fn remove_index_wrong(m: &mut IndexMap<u32, u8>, i: usize) {
    let r = m.shift_remove_index(i);
    prove!(r.is_some()); //~ assertion
}

pub fn split_at_a_position_wrong(s: &mut IndexSet<usize>) {
    s.split_off(2);
    prove!(!s.contains(&2)); //~ assertion
}

pub fn drain_positions_wrong(s: &mut IndexSet<u32>) {
    s.drain(..1);
    prove!(s.is_empty()); //~ assertion
}

pub fn small(v: &mut Small, a: u32) {
    v.push(a);
    v.retain(|b| *b != 0);
    prove!(set(v) == (old(set(v)) | set![a]) - set![0]);
}

pub fn small_wrong(v: &mut Small, a: u32) {
    v.push(a);
    v.retain(|b| *b != 0);
    prove!(v.contains(&a)); //~ assertion
}

pub fn small_retain_writes(v: &mut Small) {
    v.retain(|a| {
        *a = 0;
        true
    });
    prove!(v.len() == old(v.len()));
}

pub fn small_retain_writes_wrong(v: &mut Small) {
    v.retain(|a| {
        *a = 0;
        true
    });
    prove!(set(v) == old(set(v))); //~ assertion
}

pub fn small_collect(v: &[u32]) {
    let mut r: Small = v.iter().copied().collect();
    r.sort();
    let a = r.pop();
    prove!(set(r) | set(a) == set(v));
}

pub fn small_collect_wrong(v: &[u32]) {
    let mut r: Small = v.iter().copied().collect();
    r.sort();
    let a = r.pop();
    prove!(r.len() == v.len()); //~ assertion
}

pub fn small_literal(a: u32) {
    let r: Small = smallvec::smallvec![a, 1];
    prove!(set(r) == set![a, 1] && r.len() == 2);
}

pub fn small_literal_wrong(a: u32) {
    let r: Small = smallvec::smallvec![a, 1];
    prove!(distinct(r)); //~ assertion
}

pub fn bounded(v: &mut Four, a: u32) {
    v.push(a);
    prove!(v.len() <= 4 && v.contains(&a) && v.capacity() == 4);
}

pub fn bounded_wrong(v: &mut Four, a: u32) {
    v.push(a);
    prove!(v.len() < 4); //~ assertion
}

#[requires(!v.is_full() && v.len() <= 4)]
#[never_panics]
pub fn bounded_push(v: &mut Four) {
    v.push(1);
}

#[requires(v.len() <= 4)]
#[never_panics]
pub fn bounded_push_wrong(v: &mut Four) {
    v.push(1); //~ panic
}

#[requires(v.len() + w.len() <= 4)]
#[never_panics]
pub fn bounded_extend(v: &mut Four, w: &[u32]) {
    v.extend(w.iter().copied());
}

#[requires(w.len() <= 4)]
#[never_panics]
pub fn bounded_extend_wrong(v: &mut Four, w: &[u32]) {
    v.extend(w.iter().copied()); //~ panic
}

pub fn try_push(v: &mut Four, a: u32) {
    let r = v.try_push(a);
    prove!(r.is_ok() == (old(v.len()) < 4) && implies(r.is_ok(), v.contains(&a)));
}

pub fn try_push_wrong(v: &mut Four, a: u32) {
    let r = v.try_push(a);
    prove!(v.contains(&a)); //~ assertion
}

pub fn index_removals(s: &mut IndexSet<u32>, m: &mut IndexMap<u32, u8>) {
    s.swap_take(&1);
    s.shift_take(&2);
    m.swap_remove_entry(&1);
    m.shift_remove_entry(&2);
    m.sort_keys();
    m.sort_unstable_keys();
    m.swap_remove_index(0);
    prove!(set(s) == old(set(s)) - set![1, 2] && set(m).is_subset(old(set(m)) - set![1, 2]));
}

pub fn index_removals_wrong(s: &mut IndexSet<u32>, m: &mut IndexMap<u32, u8>) {
    s.swap_take(&1);
    s.shift_take(&2);
    m.swap_remove_entry(&1);
    m.shift_remove_entry(&2);
    m.sort_keys();
    m.sort_unstable_keys();
    m.swap_remove_index(0);
    prove!(set(m) == old(set(m)) - set![1, 2]); //~ assertion
}

pub fn small_sources(v: &[u32]) {
    let (a, b, c) = (Small::from_slice(v), Small::from_buf([1, 2, 3, 4]), Small::from_elem(1, 9));
    prove!(set(a) == set(v) && b.len() == 4 && c.len() == 9 && Four::new_const().is_empty());
}

pub fn small_sources_wrong(v: &[u32]) {
    let (a, b, c) = (Small::from_slice(v), Small::from_buf([1, 2, 3, 4]), Small::from_elem(1, 9));
    prove!(a.len() <= 4); //~ assertion
}
