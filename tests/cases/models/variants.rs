use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use typestate_macros::*;

type V = Vec<u32>;
type Q = VecDeque<u32>;

#[derive(Debug)]
pub struct Fresh(u8);

impl Clone for Fresh {
    fn clone(&self) -> Self {
        Fresh(0)
    }
}

pub fn room(v: &mut V) {
    v.reserve_exact(1);
    v.shrink_to(1);
    let r = v.try_reserve(1).and(v.try_reserve_exact(1));
    prove!(set(v) == old(set(v)));
}

pub fn room_wrong(v: &mut V) {
    v.reserve_exact(1);
    v.shrink_to(1);
    let r = v.try_reserve(1).and(v.try_reserve_exact(1));
    prove!(r.is_ok()); //~ assertion
}

pub fn with_hasher(h: std::hash::RandomState) {
    let (s, m): (HashSet<u8>, HashMap<u8, u8>) =
        (HashSet::with_hasher(h.clone()), HashMap::with_capacity_and_hasher(1, h));
    prove!(s.is_empty() && m.is_empty());
}

pub fn with_hasher_wrong(h: std::hash::RandomState) {
    let (s, m): (HashSet<u8>, HashMap<u8, u8>) =
        (HashSet::with_hasher(h.clone()), HashMap::with_capacity_and_hasher(1, h));
    prove!(m.len() == 1); //~ assertion
}

pub fn queue_ends(q: &mut Q) {
    *q.front_mut().unwrap() = 1;
    *q.back_mut().unwrap() = 2;
    let r = q.pop_back_if(|a| *a == 2);
    prove!(r == Some(2) && q.front().is_none_or(|a| *a == 1));
}

pub fn queue_ends_wrong(q: &mut Q) {
    *q.front_mut().unwrap() = 1;
    *q.back_mut().unwrap() = 2;
    let r = q.pop_back_if(|a| *a == 2);
    prove!(q.front() == Some(&1)); //~ assertion
}

pub fn swap_remove_back(q: &mut Q, i: usize) {
    let seen = q.get(i).copied();
    let r = q.swap_remove_back(i);
    prove!(r == seen);
}

pub fn swap_remove_back_wrong(q: &mut Q, i: usize) {
    let seen = q.get(i).copied();
    let r = q.swap_remove_back(i);
    prove!(r.is_some()); //~ assertion
}

pub fn sorts(v: &mut V) {
    v.as_mut_slice().sort_by(|a, b| b.cmp(a));
    v.sort_unstable_by(u32::cmp);
    v.sort_unstable_by_key(|a| *a);
    v.sort_by_cached_key(|a| *a);
    prove!(set(v) == old(set(v)) && v.len() == old(v.len()));
}

pub fn sorts_wrong(v: &mut V) {
    v.as_mut_slice().sort_by(|a, b| b.cmp(a));
    v.sort_unstable_by(u32::cmp);
    v.sort_unstable_by_key(|a| *a);
    v.sort_by_cached_key(|a| *a);
    prove!(v.first().copied() == old(v.first().copied())); //~ assertion
}

pub fn sort_calls_its_closure_wrong(v: &mut V) {
    let mut ran = false;
    v.sort_by_key(|_| ran = true);
    prove!(!ran); //~ assertion
}

pub fn sort_calls_its_closure_wrong_2(v: &mut V) {
    let mut ran = false;
    v.sort_by_key(|_| ran = true);
    prove!(ran); //~ assertion
}

pub fn search_by(v: &[u32]) {
    let r = v.binary_search_by(|a| a.cmp(&1));
    prove!(r.is_err() || !v.is_empty());
}

pub fn search_by_wrong(v: &[u32]) {
    let r = v.binary_search_by(|a| a.cmp(&1));
    prove!(r.is_ok() == v.contains(&1)); //~ assertion
}

pub fn written_clones(n: usize) {
    let v = vec![Fresh(1); n];
    let w = [Fresh(1)].to_vec();
    let (a, b) = (v[0].0, w[0].0);
    prove!(v.len() == n && w.len() == 1);
}

pub fn written_clones_wrong(n: usize) {
    let v = vec![Fresh(1); n];
    let w = [Fresh(1)].to_vec();
    let (a, b) = (v[0].0, w[0].0);
    prove!(a == 1); //~ assertion
}

pub fn written_clones_wrong_2(n: usize) {
    let v = vec![Fresh(1); n];
    let w = [Fresh(1)].to_vec();
    let (a, b) = (v[0].0, w[0].0);
    prove!(b == 1); //~ assertion
}

pub fn min_by(v: &[u32]) {
    let (a, b) = (v.iter().min_by(|a, b| b.cmp(a)), v.iter().max_by_key(|a| **a % 2));
    prove!(a.is_some() == b.is_some() && a.is_none_or(|a| v.contains(a)));
}

pub fn min_by_wrong(v: &[u32]) {
    let (a, b) = (v.iter().min_by(|a, b| b.cmp(a)), v.iter().max_by_key(|a| **a % 2));
    prove!(a == b); //~ assertion
}

pub fn key_is_asked_of_one_item() {
    let mut n = 0;
    [1].iter().min_by_key(|_| n += 1);
    prove!(n == 1);
}

pub fn key_is_asked_of_one_item_wrong() {
    let mut n = 0;
    [1].iter().min_by_key(|_| n += 1);
    prove!(n == 0); //~ assertion
}

pub fn products(a: u8) {
    let (c, s, w, (o, over)) =
        (a.checked_mul(2), a.saturating_mul(2), a.wrapping_mul(2), a.overflowing_mul(2));
    prove!(c.is_none() == over && w == o && (s == w) != over);
}

pub fn products_wrong(a: u8) {
    let (c, s, w, (o, over)) =
        (a.checked_mul(2), a.saturating_mul(2), a.wrapping_mul(2), a.overflowing_mul(2));
    prove!(s == w); //~ assertion
}

pub fn sums(a: u8, b: u8) {
    let (w, (_, over), r) = (a.wrapping_sub(b), a.overflowing_add(b), a.checked_rem(b));
    prove!((w == 0) == (a == b) && over == (a + b > 255) && r.is_some() == (b > 0));
}

pub fn sums_wrong(a: u8, b: u8) {
    let (w, (_, over), r) = (a.wrapping_sub(b), a.overflowing_add(b), a.checked_rem(b));
    prove!(w <= a); //~ assertion
}

pub fn mixed_signs(a: u8, b: i8) {
    let (c, s, w) = (a.checked_add_signed(b), a.saturating_add_signed(b), a.wrapping_add_signed(b));
    prove!(c.is_none_or(|c| c == s && c == w) && implies(b < 0, s <= a));
}

pub fn mixed_signs_wrong(a: u8, b: i8) {
    let (c, s, w) = (a.checked_add_signed(b), a.saturating_add_signed(b), a.wrapping_add_signed(b));
    prove!(s >= a); //~ assertion
}

pub fn mixed_signs_too(a: i8, b: u8) {
    let (c, d) = (a.checked_add_unsigned(b), a.checked_sub_unsigned(b));
    let (s, t) = (a.saturating_add_unsigned(b), a.saturating_sub_unsigned(b));
    prove!(t <= a && a <= s && c.is_none_or(|c| c == s) && d.is_none_or(|d| d == t));
}

pub fn mixed_signs_too_wrong(a: i8, b: u8) {
    let (c, d) = (a.checked_add_unsigned(b), a.checked_sub_unsigned(b));
    let (s, t) = (a.saturating_add_unsigned(b), a.saturating_sub_unsigned(b));
    prove!(c.is_some()); //~ assertion
}

#[requires(1 <= a && a <= 128)]
#[never_panics]
pub fn strict(a: u8) {
    a.strict_sub(1).strict_mul(2);
}

#[requires(a <= 128)]
#[never_panics]
pub fn strict_wrong(a: u8) {
    a.strict_sub(1).strict_mul(2); //~ panic
}

pub fn assignments(a: &mut u8, b: &u8) {
    *a *= &2;
    *a /= &2;
    *a %= &8;
    *a -= &0;
    let r = (b * 2 / &2) % &8;
    prove!(*a == old(*a) % 8 && r == *b % 8);
}

pub fn assignments_wrong(a: &mut u8, b: &u8) {
    *a *= &2;
    *a /= &2;
    *a %= &8;
    *a -= &0;
    let r = (b * 2 / &2) % &8;
    prove!(*a == old(*a)); //~ assertion
}

pub fn orderings(a: &u8, b: &u8, c: &bool) {
    let o = a.partial_cmp(b).unwrap();
    let n: Result<i8, _> = (*a).try_into();
    prove!(
        o.is_le() == (a <= b)
            && o.is_ge() == (a >= b)
            && o.is_gt() == (a > b)
            && o.is_eq() != o.is_ne()
            && n.is_ok() == (*a < 128)
            && !c != *c
    );
}

pub fn orderings_wrong(a: &u8, b: &u8, c: &bool) {
    let o = a.partial_cmp(b).unwrap();
    let n: Result<i8, _> = (*a).try_into();
    prove!(o.is_le()); //~ assertion
}

pub fn pins(a: u8) {
    let mut b = Box::pin(std::convert::identity(a));
    *b.as_mut().get_mut() /= 2;
    let r = *b.as_ref().get_ref();
    prove!(r == a / 2);
}

pub fn pins_wrong(a: u8) {
    let mut b = Box::pin(std::convert::identity(a));
    *b.as_mut().get_mut() /= 2;
    let r = *b.as_ref().get_ref();
    prove!(r == a); //~ assertion
}

pub fn views(v: &mut V, o: &mut Option<V>) {
    let r: &mut [u32] = v.as_mut();
    r[0] = 1;
    if let Some(w) = o.as_deref_mut() {
        w[0] = 2;
    }
    prove!(v[0] == 1 && o.as_ref().is_none_or(|w| w[0] == 2));
}

pub fn views_wrong(v: &mut V, o: &mut Option<V>) {
    let r: &mut [u32] = v.as_mut();
    r[0] = 1;
    if let Some(w) = o.as_deref_mut() {
        w[0] = 2;
    }
    prove!(set(v) == old(set(v))); //~ assertion
}

pub fn texts(a: String) {
    let r = a.clone().into_boxed_str().into_string();
    prove!(r == a);
}

pub fn texts_wrong(a: String) {
    let r = a.clone().into_boxed_str().into_string();
    prove!(r.is_empty()); //~ assertion
}

pub fn expect_err(r: Result<u8, u8>) {
    let e = r.expect_err("fails");
    prove!(r == Err(e));
}

pub fn expect_err_wrong(r: Result<u8, u8>) {
    let e = r.expect_err("fails");
    prove!(e == 0); //~ assertion
}

pub fn borrows(a: &mut u8, s: String) {
    use std::borrow::{Borrow, BorrowMut};
    *BorrowMut::<u8>::borrow_mut(a) = std::hint::black_box(1);
    let t: &str = s.borrow();
    prove!(*a == 1 && t == s);
}

pub fn borrows_wrong(a: &mut u8, s: String) {
    use std::borrow::{Borrow, BorrowMut};
    *BorrowMut::<u8>::borrow_mut(a) = std::hint::black_box(1);
    let t: &str = s.borrow();
    prove!(t.is_empty()); //~ assertion
}
