use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use typestate_macros::*;

type S = HashSet<u32>;
type V = Vec<u32>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Peer {
    pub id: u32,
    pub name: String,
    pub is_up: bool,
}

pub fn nested_any(s: &mut S, v: &[u32]) {
    s.retain(|a| !v.iter().any(|b| b == a));
    prove!(set(s) == old(set(s)) - set(v));
}

pub fn nested_any_wrong(s: &mut S, v: &[u32]) {
    s.retain(|a| !v.iter().any(|b| b == a));
    prove!(s.is_empty()); //~ assertion
}

pub fn nested_all(v: &[u32], w: &[u32]) {
    let r = v.iter().all(|a| w.iter().any(|b| a == b));
    prove!(r == set(v).is_subset(set(w)));
}

pub fn nested_all_wrong(v: &[u32], w: &[u32]) {
    let r = v.iter().all(|a| w.iter().any(|b| a == b));
    prove!(r); //~ assertion
}

pub fn without_repeats(v: &mut V) {
    let mut seen = S::new();
    v.retain(|a| seen.insert(*a));
    prove!(set(seen) == old(set(v)));
}

pub fn without_repeats_wrong(v: &mut V) {
    let mut seen = S::new();
    v.retain(|a| seen.insert(*a));
    prove!(v.len() == old(v.len())); //~ assertion
}

pub fn filter_first_sight(v: &[u32]) {
    let mut seen = S::new();
    let r: V = v.iter().copied().filter(|a| seen.insert(*a)).collect();
    prove!(distinct(r) && set(r) == set(v));
}

pub fn filter_first_sight_wrong(v: &[u32]) {
    let mut seen = S::new();
    let r: V = v.iter().copied().filter(|a| seen.insert(*a)).collect();
    prove!(r.len() == v.len()); //~ assertion
}

pub fn by_field(v: &mut Vec<Peer>, id: u32) {
    if let Some(i) = v.iter().position(|p| p.id == id) {
        let p = v.swap_remove(i);
        assert!(p.id == id);
    }
    prove!(v.len() + 1 >= old(v.len()));
}

pub fn by_field_wrong(v: &mut Vec<Peer>, id: u32) {
    if let Some(i) = v.iter().position(|p| p.id == id) {
        let p = v.swap_remove(i);
        assert!(p.id == id);
    }
    prove!(v.len() < old(v.len())); //~ assertion
}

pub fn find_to_write(v: &mut Vec<Peer>, id: u32) {
    if let Some(p) = v.iter_mut().find(|p| p.id == id) {
        p.is_up = true;
    }
    prove!(v.len() == old(v.len()));
}

pub fn find_to_write_wrong(v: &mut Vec<Peer>, id: u32) {
    if let Some(p) = v.iter_mut().find(|p| p.id == id) {
        p.is_up = true;
    }
    prove!(set(v) == old(set(v))); //~ assertion
}

pub fn retain_by_field(v: &mut Vec<Peer>) {
    v.retain(|p| p.is_up);
    let r = v.iter().all(|p| p.is_up);
    prove!(r && v.first().is_none_or(|p| p.is_up));
}

pub fn retain_by_field_wrong(v: &mut Vec<Peer>) {
    v.retain(|p| p.is_up);
    let r = v.iter().all(|p| p.is_up);
    prove!(v.is_empty()); //~ assertion
}

pub fn expired(m: &mut HashMap<String, u64>, now: u64) {
    let gone: Vec<String> = m.iter().filter(|(_, at)| **at < now).map(|(k, _)| k.clone()).collect();
    for k in &gone {
        m.remove(k);
    }
    prove!(m.len() + gone.len() == old(m.len()));
}

pub fn expired_wrong(m: &mut HashMap<String, u64>, now: u64) {
    let gone: Vec<String> = m.iter().filter(|(_, at)| **at < now).map(|(k, _)| k.clone()).collect();
    for k in &gone {
        m.remove(k);
    }
    prove!(m.is_empty()); //~ assertion
}

pub fn oldest(m: &mut HashMap<String, u64>) {
    if let Some(k) = m.iter().min_by_key(|(_, at)| **at).map(|(k, _)| k.clone()) {
        m.remove(&k);
    }
    prove!(m.len() == old(m.len()).saturating_sub(1));
}

pub fn oldest_wrong(m: &mut HashMap<String, u64>) {
    if let Some(k) = m.iter().min_by_key(|(_, at)| **at).map(|(k, _)| k.clone()) {
        m.remove(&k);
    }
    prove!(m.is_empty()); //~ assertion
}

pub fn any_key(m: &mut HashMap<u32, Peer>) {
    let k = *m.keys().next().unwrap();
    let r = m.remove(&k);
    prove!(r.is_some());
}

pub fn any_key_wrong(m: &mut HashMap<u32, Peer>) {
    let k = *m.keys().next().unwrap();
    let r = m.remove(&k);
    prove!(m.is_empty()); //~ assertion
}

pub fn sorted_keys(m: &HashMap<u32, Peer>) {
    let mut r: V = m.keys().cloned().collect();
    r.sort();
    prove!(distinct(r) && set(r) == set(m));
}

pub fn sorted_keys_wrong(m: &HashMap<u32, Peer>) {
    let mut r: V = m.keys().cloned().collect();
    r.sort();
    prove!(r.is_empty()); //~ assertion
}

pub fn groups(m: &mut HashMap<u32, S>, k: u32, a: u32) {
    m.entry(k).or_default().insert(a);
    prove!(m[&k].contains(&a));
}

pub fn groups_wrong(m: &mut HashMap<u32, S>, k: u32, a: u32) {
    m.entry(k).or_default().insert(a);
    prove!(m[&k].len() == 1); //~ assertion
}

pub fn leave_group(m: &mut HashMap<u32, V>, k: u32, a: u32) {
    if let Some(v) = m.get_mut(&k) {
        v.retain(|b| *b != a);
        if v.is_empty() {
            m.remove(&k);
        }
    }
    prove!(m.get(&k).is_none_or(|v| !v.is_empty() && !v.contains(&a)));
}

pub fn leave_group_wrong(m: &mut HashMap<u32, V>, k: u32, a: u32) {
    if let Some(v) = m.get_mut(&k) {
        v.retain(|b| *b != a);
        if v.is_empty() {
            m.remove(&k);
        }
    }
    prove!(!m.contains_key(&k)); //~ assertion
}

pub fn touch(q: &mut VecDeque<String>, k: &str) {
    assume!(distinct(q));
    if let Some(i) = q.iter().position(|j| j == k) {
        let j = q.remove(i).unwrap();
        q.push_back(j);
    }
    prove!(distinct(q) && set(q) == old(set(q)));
}

pub fn touch_wrong(q: &mut VecDeque<String>, k: &str) {
    assume!(distinct(q));
    if let Some(i) = q.iter().position(|j| j == k) {
        let j = q.remove(i).unwrap();
        q.push_back(j);
    }
    prove!(q.back().is_some_and(|j| j == k)); //~ assertion
}

pub fn evict(q: &mut VecDeque<u32>, n: usize) {
    while q.len() > n {
        q.pop_front();
    }
    prove!(q.len() == n.min(old(q.len())) || q.len() <= n);
}

pub fn evict_wrong(q: &mut VecDeque<u32>, n: usize) {
    while q.len() > n {
        q.pop_front();
    }
    prove!(q.len() == n); //~ assertion
}

pub fn due(m: &mut BTreeMap<u64, u32>, now: u64) {
    while let Some(e) = m.first_entry() {
        if *e.key() > now {
            break;
        }
        e.remove();
    }
    prove!(!m.contains_key(&now));
}

pub fn due_wrong(m: &mut BTreeMap<u64, u32>, now: u64) {
    while let Some(e) = m.first_entry() {
        if *e.key() > now {
            break;
        }
        e.remove();
    }
    prove!(m.is_empty()); //~ assertion
}

pub fn take_due(m: &mut BTreeMap<u64, u32>, now: u64) {
    let later = m.split_off(&now);
    let due = std::mem::replace(m, later);
    prove!(due.len() + m.len() == old(m.len()) && !due.contains_key(&now));
}

pub fn take_due_wrong(m: &mut BTreeMap<u64, u32>, now: u64) {
    let later = m.split_off(&now);
    let due = std::mem::replace(m, later);
    prove!(due.is_empty()); //~ assertion
}

pub fn next_id(s: &BTreeSet<u32>) {
    let r = s.iter().next_back().map_or(0, |a| a + 1);
    prove!(!s.contains(&r));
}

pub fn next_id_wrong(s: &BTreeSet<u32>) {
    let r = s.iter().next_back().map_or(0, |a| a + 1);
    prove!(r > 0); //~ assertion
}

pub fn next_id_by_max(m: &HashMap<u32, Peer>) {
    let r = m.keys().max().map_or(0, |a| a + 1);
    prove!(!m.contains_key(&r));
}

pub fn next_id_by_max_wrong(m: &HashMap<u32, Peer>) {
    let r = m.keys().max().map_or(0, |a| a + 1);
    prove!(r > 0); //~ assertion
}

pub fn free_list(n: u32) {
    let r: V = (0..n).rev().collect();
    prove!(distinct(r) && set(r) == set(0..n) && r.len() == n as usize);
}

pub fn free_list_wrong(n: u32) {
    let r: V = (0..n).rev().collect();
    prove!(r.is_empty()); //~ assertion
}

pub fn slots(n: usize) {
    let r: Vec<Option<Peer>> = (0..n).map(|_| None).collect();
    let s = vec![None::<Peer>; n];
    prove!(r.len() == n && s.iter().all(Option::is_none));
}

pub fn slots_wrong(n: usize) {
    let r: Vec<Option<Peer>> = (0..n).map(|_| None).collect();
    let s = vec![None::<Peer>; n];
    prove!(r.is_empty()); //~ assertion
}

pub fn free_slot(v: &mut Vec<Option<u32>>) {
    let i = v.iter().position(Option::is_none).unwrap();
    let r = v[i].replace(1);
    prove!(r.is_none());
}

pub fn free_slot_wrong(v: &mut Vec<Option<u32>>) {
    let i = v.iter().position(Option::is_none).unwrap();
    let r = v[i].replace(1);
    prove!(i == 0); //~ assertion
}

pub fn by_name(v: &[&str]) {
    let r: HashSet<String> = v.iter().map(ToString::to_string).collect();
    let s: HashSet<String> = v.iter().copied().map(String::from).collect();
    prove!(r == s && r.len() <= v.len());
}

pub fn by_name_wrong(v: &[&str]) {
    let r: HashSet<String> = v.iter().map(ToString::to_string).collect();
    let s: HashSet<String> = v.iter().copied().map(String::from).collect();
    prove!(r.len() == v.len()); //~ assertion
}

pub fn by_id(v: Vec<Peer>) {
    let n = v.len();
    let r: HashMap<u32, Peer> = v.into_iter().map(|p| (p.id, p)).collect();
    prove!(r.len() <= n);
}

pub fn by_id_wrong(v: Vec<Peer>) {
    let n = v.len();
    let r: HashMap<u32, Peer> = v.into_iter().map(|p| (p.id, p)).collect();
    prove!(r.len() == n); //~ assertion
}

pub fn positions(v: &[u32]) {
    let r: HashMap<u32, usize> = v.iter().enumerate().map(|(i, a)| (*a, i)).collect();
    prove!(set(r) == set(v));
}

pub fn positions_wrong(v: &[u32]) {
    let r: HashMap<u32, usize> = v.iter().enumerate().map(|(i, a)| (*a, i)).collect();
    prove!(r.len() == v.len()); //~ assertion
}

pub fn pairs(m: &HashMap<u32, u8>) {
    let r: Vec<(u32, u8)> = m.iter().map(|(k, v)| (*k, *v)).collect();
    prove!(r.len() == m.len());
}

pub fn pairs_wrong(m: &HashMap<u32, u8>) {
    let r: Vec<(u32, u8)> = m.iter().map(|(k, v)| (*k, *v)).collect();
    prove!(r.is_empty()); //~ assertion
}

pub fn move_between(s: &mut S, t: &mut S) {
    let (a, b): (S, S) = s.drain().partition(|a| *a > 3);
    *s = a;
    t.extend(b);
    prove!(set(s) | set(t) == old(set(s) | set(t)));
}

pub fn move_between_wrong(s: &mut S, t: &mut S) {
    let (a, b): (S, S) = s.drain().partition(|a| *a > 3);
    *s = a;
    t.extend(b);
    prove!(disjoint(s, t)); //~ assertion
}

pub fn generic<T: Ord + Clone>(s: &mut BTreeSet<T>, t: &BTreeSet<T>) {
    *s = s.difference(t).cloned().collect();
    prove!(disjoint(s, t));
}

pub fn generic_wrong<T: Ord + Clone>(s: &mut BTreeSet<T>, t: &BTreeSet<T>) {
    *s = s.difference(t).cloned().collect();
    prove!(s.is_empty()); //~ assertion
}

pub fn last(v: &[u32]) {
    let r = v.iter().last();
    prove!(r == v.last());
}

pub fn last_wrong(v: &[u32]) {
    let r = v.iter().last();
    prove!(r == v.first()); //~ assertion
}

#[requires(v.is_empty())]
#[never_panics]
pub fn peek_then_next(v: &[u32]) {
    let mut all = v.iter().peekable();
    while all.peek().is_some() {
        all.next().unwrap();
    }
    all.len().checked_sub(v.len()).unwrap();
}

#[never_panics]
pub fn peek_then_next_wrong(v: &[u32]) {
    let mut all = v.iter().peekable();
    while all.peek().is_some() {
        all.next().unwrap();
    }
    all.len().checked_sub(v.len()).unwrap(); //~ panic
}

#[requires(v.len() == w.len())]
#[never_panics]
pub fn zipped_indices(v: &[u32], w: &mut [u32]) {
    for (i, (a, _)) in v.iter().zip(0usize..).enumerate() {
        w[i] = *a;
    }
}

#[never_panics]
pub fn zipped_indices_wrong(v: &[u32], w: &mut [u32]) {
    for (i, (a, _)) in v.iter().zip(0usize..).enumerate() {
        w[i] = *a;
    } //~ panic
}

#[requires(n == 1)]
#[never_panics]
pub fn neighbours(v: &[u32], n: usize) {
    for i in n..v.len() {
        let _ = v[i - 1];
    }
}

#[never_panics]
pub fn neighbours_wrong(v: &[u32], n: usize) {
    for i in n..v.len() {
        let _ = v[i - 1];
    } //~ panic
}

pub fn constructor_by_name(m: &mut HashMap<u32, S>, k: u32) {
    m.entry(k).or_insert_with(HashSet::new).insert(1);
    prove!(old(m.contains_key(&k)) || set(m[&k]) == set![1]);
}

pub fn constructor_by_name_wrong(m: &mut HashMap<u32, S>, k: u32) {
    m.entry(k).or_insert_with(HashSet::new).insert(1);
    prove!(m[&k].len() == 1); //~ assertion
}

pub fn conversions_by_name(s: &HashSet<String>, v: &[u8]) {
    let names: HashSet<String> = s.iter().map(String::as_str).map(str::to_owned).collect();
    let wide: V = v.iter().copied().map(Into::into).collect();
    prove!(names == *s && set(wide).len() == set(v).len());
}

pub fn conversions_by_name_wrong(s: &HashSet<String>, v: &[u8]) {
    let names: HashSet<String> = s.iter().map(String::as_str).map(str::to_owned).collect();
    let wide: V = v.iter().copied().map(Into::into).collect();
    prove!(wide.is_empty()); //~ assertion
}
