use std::collections::{BTreeSet, HashSet};
use typestate_macros::*;

type S = HashSet<u32>;
type B = BTreeSet<u32>;

pub fn new() {
    let (a, b, c) = (S::new(), S::with_capacity(4), B::default());
    prove!(a.is_empty() && b.len() == 0 && c.is_empty());
}

pub fn new_wrong() {
    let (a, b, c) = (S::new(), S::with_capacity(4), B::default());
    prove!(b.len() == 4); //~ assertion
}

pub fn from(a: u32, b: u32) {
    let s = S::from([a, b]);
    prove!(set(s) == set![a, b]);
}

pub fn from_wrong(a: u32, b: u32) {
    let s = S::from([a, b]);
    prove!(s.len() == 2); //~ assertion
}

pub fn insert(s: &mut S, a: u32) {
    let r = s.insert(a);
    prove!(set(s) == old(set(s)) | set![a] && r != old(s.contains(&a)));
}

pub fn insert_wrong(s: &mut S, a: u32) {
    let r = s.insert(a);
    prove!(s.len() == old(s.len()) + 1); //~ assertion
}

pub fn replace(s: &mut S, a: u32) {
    let r = s.replace(a);
    prove!(s.contains(&a) && r.is_some() == old(s.contains(&a)));
}

pub fn replace_wrong(s: &mut S, a: u32) {
    let r = s.replace(a);
    prove!(r.is_some()); //~ assertion
}

pub fn remove(s: &mut S, a: u32) {
    let r = s.remove(&a);
    prove!(set(s) == old(set(s)) - set![a] && r == old(s.contains(&a)));
}

pub fn remove_wrong(s: &mut S, a: u32) {
    let r = s.remove(&a);
    prove!(s.len() < old(s.len())); //~ assertion
}

pub fn take(s: &mut S, a: u32) {
    let r = s.take(&a);
    prove!(!s.contains(&a) && set(r) == old(set(s)) & set![a]);
}

pub fn take_wrong(s: &mut S, a: u32) {
    let r = s.take(&a);
    prove!(r == Some(a)); //~ assertion
}

pub fn get(s: &S, a: u32) {
    let r = s.get(&a).copied();
    prove!(set(r) == set(s) & set![a]);
}

pub fn get_wrong(s: &S, a: u32) {
    let r = s.get(&a).copied();
    prove!(r.is_none()); //~ assertion
}

pub fn clear(s: &mut S) {
    s.clear();
    prove!(s.is_empty());
}

pub fn clear_wrong(s: &mut S) {
    s.clear();
    prove!(old(s.is_empty())); //~ assertion
}

pub fn reserve(s: &mut S) {
    s.reserve(3);
    s.shrink_to_fit();
    let room = s.capacity();
    prove!(set(s) == old(set(s)) && room >= s.len());
}

pub fn reserve_wrong(s: &mut S) {
    s.reserve(3);
    s.shrink_to_fit();
    let room = s.capacity();
    prove!(room == s.len()); //~ assertion
}

pub fn drain(s: &mut S) {
    let first = s.drain().next();
    prove!(s.is_empty() && set(first).is_subset(old(set(s))));
}

pub fn drain_wrong(s: &mut S) {
    let first = s.drain().next();
    prove!(first.is_some()); //~ assertion
}

pub fn retain(s: &mut S, t: &S) {
    s.retain(|a| t.contains(a));
    prove!(set(s) == old(set(s)) & set(t));
}

pub fn retain_wrong(s: &mut S, t: &S) {
    s.retain(|a| t.contains(a));
    prove!(set(s) == old(set(s)) - set(t)); //~ assertion
}

pub fn retain_with_effects(s: &mut S) {
    let mut gone = S::new();
    s.retain(|a| *a > 3 || !gone.insert(*a));
    prove!(set(s) | set(gone) == old(set(s)));
}

pub fn retain_with_effects_wrong(s: &mut S) {
    let mut gone = S::new();
    s.retain(|a| *a > 3 || !gone.insert(*a));
    prove!(gone.is_empty()); //~ assertion
}

pub fn extract_if(s: &mut S) {
    let out: S = s.extract_if(|a| *a > 3).collect();
    prove!(set(s) | set(out) == old(set(s)) && disjoint(s, out));
}

pub fn extract_if_wrong(s: &mut S) {
    let out: S = s.extract_if(|a| *a > 3).collect();
    prove!(out.is_empty()); //~ assertion
}

pub fn extract_if_is_lazy(s: &mut S) {
    drop(s.extract_if(|_| true));
    prove!(set(s) == old(set(s)));
}

pub fn extract_if_is_lazy_wrong(s: &mut S) {
    drop(s.extract_if(|_| true));
    prove!(s.is_empty()); //~ assertion
}

pub fn relations(s: &S, t: &S) {
    let (a, b, c) = (s.is_subset(t), s.is_superset(t), s.is_disjoint(t));
    prove!((a && b) == (s == t) && implies(a && c, s.is_empty()));
}

pub fn relations_wrong(s: &S, t: &S) {
    let (a, b, c) = (s.is_subset(t), s.is_superset(t), s.is_disjoint(t));
    prove!(implies(a, t.len() <= s.len())); //~ assertion
}

pub fn union(s: &S, t: &S) {
    let r: S = s.union(t).copied().collect();
    prove!(set(r) == set(&(s | t)) && set(r) == set(s) | set(t));
}

pub fn union_wrong(s: &S, t: &S) {
    let r: S = s.union(t).copied().collect();
    prove!(r.len() == s.len() + t.len()); //~ assertion
}

pub fn intersection(s: &S, t: &S) {
    let (n, r) = (s.intersection(t).count(), s & t);
    prove!(n == r.len() && set(r) == set(s) & set(t));
}

pub fn intersection_wrong(s: &S, t: &S) {
    let (n, r) = (s.intersection(t).count(), s & t);
    prove!(n == s.len()); //~ assertion
}

pub fn difference(s: &S, t: &S) {
    let (n, r) = (s.difference(t).count(), s - t);
    prove!(n == r.len() && set(r) == set(s) - set(t));
}

pub fn difference_wrong(s: &S, t: &S) {
    let (n, r) = (s.difference(t).count(), s - t);
    prove!(set(r) == set(t) - set(s)); //~ assertion
}

pub fn symmetric_difference(s: &S, t: &S) {
    let (n, r) = (s.symmetric_difference(t).count(), s ^ t);
    prove!(n == r.len() && set(r) == set(s) ^ set(t));
}

pub fn symmetric_difference_wrong(s: &S, t: &S) {
    let (n, r) = (s.symmetric_difference(t).count(), s ^ t);
    prove!(n <= s.len()); //~ assertion
}

pub fn extend(s: &mut S, v: &[u32]) {
    s.extend(v);
    prove!(set(s) == old(set(s)) | set(v));
}

pub fn extend_wrong(s: &mut S, v: &[u32]) {
    s.extend(v);
    prove!(s.len() >= v.len()); //~ assertion
}

pub fn first(s: &B, a: u32) {
    let (lo, hi) = (s.first().copied().unwrap(), s.last().copied().unwrap());
    prove!(s.contains(&lo) && implies(s.contains(&a), lo <= a && a <= hi));
}

pub fn first_wrong(s: &B, a: u32) {
    let (lo, hi) = (s.first().copied().unwrap(), s.last().copied().unwrap());
    prove!(lo < hi); //~ assertion
}

pub fn pop_first(s: &mut B) {
    let seen = s.first().copied();
    let r = s.pop_first();
    prove!(r == seen && set(s) == old(set(s)) - set(r));
}

pub fn pop_first_wrong(s: &mut B) {
    let seen = s.first().copied();
    let r = s.pop_first();
    prove!(r.is_some()); //~ assertion
}

pub fn pop_last(s: &mut B) {
    let seen = s.first().copied();
    let r = s.pop_last();
    prove!(set(s) | set(r) == old(set(s)));
}

pub fn pop_last_wrong(s: &mut B) {
    let seen = s.first().copied();
    let r = s.pop_last();
    prove!(r == seen); //~ assertion
}

pub fn append(s: &mut B, t: &mut B) {
    s.append(t);
    prove!(t.is_empty() && set(s) == old(set(s) | set(t)));
}

pub fn append_wrong(s: &mut B, t: &mut B) {
    s.append(t);
    prove!(s.len() == old(s.len() + t.len())); //~ assertion
}

pub fn split_off(s: &mut B, a: u32) {
    let r = s.split_off(&a);
    prove!(disjoint(s, r) && set(s) | set(r) == old(set(s)) && !s.contains(&a));
}

pub fn split_off_wrong(s: &mut B, a: u32) {
    let r = s.split_off(&a);
    prove!(!r.contains(&a)); //~ assertion
}

pub fn range(s: &B, a: u32) {
    let r: B = s.range(2..5).copied().collect();
    prove!(r.contains(&a) == (s.contains(&a) && 2 <= a && a < 5));
}

pub fn range_wrong(s: &B, a: u32) {
    let r: B = s.range(2..5).copied().collect();
    prove!(implies(s.contains(&5), r.contains(&5))); //~ assertion
}

pub fn range_back(s: &B, a: u32) {
    let r = *s.range(..=a).next_back().unwrap();
    prove!(r <= a && implies(s.contains(&a), r == a));
}

pub fn range_back_wrong(s: &B, a: u32) {
    let r = *s.range(..=a).next_back().unwrap();
    prove!(r < a); //~ assertion
}

#[requires(a <= b)]
#[never_panics]
pub fn range_order(s: &B, a: u32, b: u32) {
    s.range(a..b).next();
}

#[never_panics]
pub fn range_order_wrong(s: &B, a: u32, b: u32) {
    s.range(a..b).next(); //~ panic
}

pub fn borrowed_text(s: &mut HashSet<String>, a: &str) {
    s.insert(a.to_string());
    let r = s.remove(a);
    prove!(r && !s.contains(a));
}

pub fn borrowed_text_wrong(s: &mut HashSet<String>, a: &str) {
    s.insert(a.to_string());
    let r = s.remove(a);
    prove!(s.is_empty()); //~ assertion
}
