use std::collections::*;
use typestate_macros::*;

type S = HashSet<u32>;
type V = Vec<u32>;

#[requires(a > 0)]
fn positive(a: u32) -> u32 {
    a
}

pub fn second_position_wrong(v: &[u32]) {
    let mut it = v.iter();
    let a = it.position(|x| *x == 1);
    let b = it.position(|x| *x == 2);
    prove!(b.is_none_or(|i| v[i] == 2)); //~ assertion
}

pub fn second_position_wrong_2(v: &[u32]) {
    let mut it = v.iter();
    let a = it.position(|x| *x == 1);
    let b = it.position(|x| *x == 2);
    prove!(b.is_some() == v.contains(&2)); //~ assertion
}

pub fn enumerate_later_wrong(v: &[u32]) {
    let mut it = v.iter();
    it.next();
    let r = it.enumerate().find(|_| true);
    prove!(r.is_none_or(|(i, a)| v[i] == *a)); //~ assertion
}

pub fn enumerate_filtered_wrong(v: &[u32]) {
    let r = v.iter().filter(|a| **a > 1).enumerate().last();
    prove!(r.is_none_or(|(i, a)| v[i] == *a)); //~ assertion
}

pub fn filter_by_index_wrong(v: &[u32]) {
    let r: V = v.iter().enumerate().filter(|(i, _)| *i == 0).map(|(_, a)| *a).collect();
    prove!(implies(set(r) == set(v), r.len() == v.len())); //~ assertion
}

pub fn filter_by_chance_wrong(v: &[u32], f: impl Fn() -> bool) {
    let r: V = v.iter().copied().filter(|_| f()).collect();
    prove!(implies(set(r) == set(v), r.len() == v.len())); //~ assertion
}

pub fn greatest_value_wrong(m: &HashMap<u32, u32>) {
    let r = m.values().max();
    prove!(r == m.keys().max()); //~ assertion
}

pub fn greatest_value_wrong_2(m: &HashMap<u32, u32>) {
    let r = m.values().max();
    prove!(r.is_none_or(|r| m.contains_key(r))); //~ assertion
}

pub fn greatest_after_cast_wrong(s: &BTreeSet<i8>) {
    let r = s.iter().map(|a| *a as u8).max().unwrap();
    prove!(r == *s.last().unwrap() as u8); //~ assertion
}

pub fn narrowing_wrong(s: &S) {
    let r: HashSet<u8> = s.iter().map(|a| *a as u8).collect();
    prove!(r.len() == s.len()); //~ assertion
}

pub fn take_none_wrong(v: &[u32], o: Option<u32>) {
    v.iter().map(|_| o.unwrap()).take(0).count();
    prove!(v.is_empty() || o.is_some()); //~ assertion
}

pub fn len_runs_nothing_wrong(v: &[u32], o: Option<u32>) {
    v.iter().map(|_| o.unwrap()).len();
    prove!(v.is_empty() || o.is_some()); //~ assertion
}

pub fn find_stops_wrong(v: &[u32], o: Option<u32>) {
    v.iter().rev().map(|a| if *a == 1 { o.unwrap() } else { 0 }).find(|_| true);
    prove!(!v.contains(&1) || o.is_some()); //~ assertion
}

pub fn panicking_test_wrong(v: &[u32]) {
    let r = v.iter().any(|a| if *a == 1 { panic!() } else { true });
    prove!(!v.contains(&1)); //~ assertion
}

pub fn panicking_test_wrong_2(v: &[u32]) {
    let r = v.iter().any(|a| if *a == 1 { panic!() } else { true });
    prove!(!r); //~ assertion
}

pub fn reversed_borrows_wrong() {
    let (mut a, mut b) = (0, 0);
    let mut v = vec![&mut a, &mut b];
    v.reverse();
    *v[0] = 1;
    drop(v);
    prove!(b == 0); //~ assertion
}

pub fn reversed_borrows_wrong_2() {
    let (mut a, mut b) = (0, 0);
    let mut v = vec![&mut a, &mut b];
    v.reverse();
    *v[0] = 1;
    drop(v);
    prove!(a == 1); //~ assertion
}

pub fn borrows_in_an_array() {
    let (mut a, mut b) = (0, 0);
    let mut v = [&mut a, &mut b];
    v.iter_mut().for_each(|p| **p = 1);
    prove!(a == 1);
}

pub fn borrows_in_an_array_wrong() {
    let (mut a, mut b) = (0, 0);
    let mut v = [&mut a, &mut b];
    v.iter_mut().for_each(|p| **p = 1);
    prove!(b == 0); //~ assertion
}

pub fn retained_borrows_wrong() {
    let (mut a, mut b) = (0, 0);
    let mut v = vec![&mut a, &mut b];
    v.retain_mut(|p| {
        **p = 1;
        true
    });
    prove!(b == 0); //~ assertion
}

pub fn borrows_in_a_map_wrong() {
    let mut a = 0;
    let mut m = HashMap::new();
    m.insert(1, &mut a);
    for p in m.values_mut() {
        **p = 1;
    }
    prove!(a == 0); //~ assertion
}

pub fn written_after_sort_wrong(v: &mut V) {
    v.sort();
    v[0] = 9;
    v.dedup();
    prove!(distinct(v)); //~ assertion
}

pub fn perhaps_sorted_wrong(v: &mut V, c: bool) {
    if c {
        v.sort();
    }
    v.dedup();
    prove!(distinct(v)); //~ assertion
}

pub fn swapped_after_sort_wrong(v: &mut V, n: u32) {
    v.sort();
    for _ in 0..n {
        v.swap(0, 1);
    }
    v.dedup();
    prove!(distinct(v)); //~ assertion
}

pub fn both_sorted_wrong(v: &mut V, w: &mut V) {
    v.sort();
    w.sort();
    v.append(w);
    v.dedup();
    prove!(distinct(v)); //~ assertion
}

pub fn spent_range_wrong(mut r: std::ops::RangeInclusive<u8>) {
    let s = r.clone();
    r.any(|_| false);
    prove!(r.is_empty() == s.is_empty()); //~ assertion
}

pub fn changed_values_wrong(m: &HashMap<u32, u8>) {
    let r: HashMap<u32, u8> = m.iter().map(|(k, v)| (*k, *v / 2)).collect();
    let (a, b) = (m[&1], r[&1]);
    prove!(a == b); //~ assertion
}

pub fn repeated_keys_wrong(v: &[(u32, u8)]) {
    let r: HashMap<u32, u8> = v.iter().copied().collect();
    let (k, a) = v[0];
    prove!(r[&k] == a); //~ assertion
}

pub fn last_chunk(v: &[u32]) {
    let r = v.chunks(2).next_back().unwrap();
    prove!(r.len() == 2 - v.len() % 2);
}

pub fn last_chunk_wrong(v: &[u32]) {
    let r = v.chunks(2).next_back().unwrap();
    prove!(r.len() == 2); //~ assertion
}

pub fn reversed_heap(h: &mut BinaryHeap<std::cmp::Reverse<u32>>) {
    let (a, b) = (h.pop().unwrap().0, h.pop().unwrap().0);
    prove!(h.len() + 2 == old(h.len()));
}

pub fn reversed_heap_wrong(h: &mut BinaryHeap<std::cmp::Reverse<u32>>) {
    let (a, b) = (h.pop().unwrap().0, h.pop().unwrap().0);
    prove!(a >= b); //~ assertion
}

pub fn unknown_results_wrong(it: impl Iterator<Item = Result<u32, u8>>) {
    let r: Result<V, u8> = it.collect();
    prove!(r.is_ok()); //~ assertion
}

pub fn unknown_results_wrong_2(it: impl Iterator<Item = Result<u32, u8>>) {
    let r: Result<V, u8> = it.collect();
    prove!(r.is_err()); //~ assertion
}

pub fn unknown_pairs(it: impl Iterator<Item = (u32, u32)>) {
    let (a, b): (V, V) = it.unzip();
    prove!(a.len() == b.len());
}

pub fn unknown_pairs_wrong(it: impl Iterator<Item = (u32, u32)>) {
    let (a, b): (V, V) = it.unzip();
    prove!(a.is_empty()); //~ assertion
}

pub fn list_extraction(l: &mut LinkedList<u32>) {
    let n = l
        .extract_if(|a| {
            *a += 1;
            false
        })
        .count();
    let r = l.split_off(1);
    prove!(n == 0 && l.len() == 1);
}

pub fn list_extraction_wrong(l: &mut LinkedList<u32>) {
    let n = l
        .extract_if(|a| {
            *a += 1;
            false
        })
        .count();
    let r = l.split_off(1);
    prove!(set(l).is_subset(old(set(l)))); //~ assertion
}

pub fn max_runs_closures(v: &[u32]) {
    v.iter().map(|a| positive(*a)).max();
} //~ precondition

pub fn key_of_any(v: &[u32]) {
    v.iter().max_by_key(|a| positive(**a));
} //~ precondition

pub fn key_of_filtered(v: &[u32]) {
    v.iter().filter(|a| **a > 0).max_by_key(|a| positive(**a));
}

pub fn flat_map_runs(v: &[u32]) {
    v.iter().flat_map(|a| Some(positive(*a))).count();
} //~ precondition

pub fn dedup_runs(v: &mut V) {
    v.dedup_by_key(|a| positive(*a));
} //~ precondition

pub fn skip_while_runs(v: &[u32]) {
    v.iter().skip_while(|a| positive(**a) > 1).count();
} //~ precondition

pub fn sum_of_taken(v: &[u32]) {
    v.iter().take_while(|a| **a > 0).map(|a| positive(*a)).sum::<u32>();
}

pub fn position_runs(v: &[u32]) {
    v.iter().position(|a| positive(*a) > 2);
} //~ precondition

pub fn sort_sees_elements(v: &mut V) {
    v.retain(|a| *a > 0);
    v.sort_by_key(|a| positive(*a));
}

#[requires(set(v).is_subset(set(m)))]
#[never_panics]
pub fn sort_by_lookup(v: &mut V, m: &HashMap<u32, u8>) {
    v.sort_by(|a, b| m[a].cmp(&m[b]));
}

#[requires(!m.is_empty())]
#[never_panics]
pub fn sort_by_lookup_wrong(v: &mut V, m: &HashMap<u32, u8>) {
    v.sort_by(|a, b| m[a].cmp(&m[b])); //~ panic
}
