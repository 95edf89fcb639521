use std::collections::HashSet;
use std::iter;
use typestate_macros::*;

type S = HashSet<u32>;
type V = Vec<u32>;

pub struct Asked<'a>(&'a mut u8);

impl Iterator for Asked<'_> {
    type Item = u32;

    fn next(&mut self) -> Option<u32> {
        *self.0 += 1;
        None
    }
}

pub fn map(s: &S) {
    let r: V = s.iter().map(|a| a / 2).collect();
    prove!(r.len() == s.len());
}

pub fn map_wrong(s: &S) {
    let r: V = s.iter().map(|a| a / 2).collect();
    prove!(distinct(r)); //~ assertion
}

pub fn map_is_lazy(v: &[u32]) {
    let mut ran = false;
    drop(v.iter().map(|_| ran = true));
    prove!(!ran);
}

pub fn map_is_lazy_wrong(v: &[u32]) {
    let mut ran = false;
    drop(v.iter().map(|_| ran = true));
    prove!(ran != v.is_empty()); //~ assertion
}

pub fn filter(v: &[u32], s: &S) {
    let r: V = v.iter().copied().filter(|a| s.contains(a)).collect();
    prove!(set(r) == set(v) & set(s) && r.len() <= v.len());
}

pub fn filter_wrong(v: &[u32], s: &S) {
    let r: V = v.iter().copied().filter(|a| s.contains(a)).collect();
    prove!(r.len() <= s.len()); //~ assertion
}

pub fn filter_map(s: &S) {
    let r: S = s.iter().filter_map(|a| (*a > 3).then_some(*a)).collect();
    prove!(set(r).is_subset(set(s)) && !r.contains(&3));
}

pub fn filter_map_wrong(s: &S) {
    let r: S = s.iter().filter_map(|a| (*a > 3).then_some(*a)).collect();
    prove!(r.len() == s.len()); //~ assertion
}

pub fn inspect(v: &[u32]) {
    let mut n = 0usize;
    v.iter().inspect(|_| n += 1).next();
    prove!(n == v.len().min(1));
}

pub fn inspect_wrong(v: &[u32]) {
    let mut n = 0usize;
    v.iter().inspect(|_| n += 1).next();
    prove!(n == v.len()); //~ assertion
}

pub fn take(s: &S, n: usize) {
    let r: S = s.iter().take(n).cloned().collect();
    prove!(r.len() == n.min(s.len()) && set(r).is_subset(set(s)));
}

pub fn take_wrong(s: &S, n: usize) {
    let r: S = s.iter().take(n).cloned().collect();
    prove!(r.len() == n); //~ assertion
}

pub fn skip(v: &[u32]) {
    let r = v.iter().skip(2).count();
    prove!(r == v.len().saturating_sub(2));
}

pub fn skip_wrong(v: &[u32]) {
    let r = v.iter().skip(2).count();
    prove!(r + 2 == v.len()); //~ assertion
}

pub fn skip_in_a_long_range(n: u64) {
    let r = (0..n).skip(1).count();
    prove!(implies(n > 0, r as u64 + 1 == n));
}

pub fn skip_in_a_long_range_wrong(n: u64) {
    let r = (0..n).skip(1).count();
    prove!(n < u64::MAX); //~ assertion
}

pub fn take_while(s: &S) {
    let r: S = s.iter().copied().take_while(|a| *a > 3).collect();
    prove!(!r.contains(&3) && set(r).is_subset(set(s)));
}

pub fn take_while_wrong(s: &S) {
    let r: S = s.iter().copied().take_while(|a| *a > 3).collect();
    prove!(r.contains(&4) == s.contains(&4)); //~ assertion
}

pub fn skip_while(s: &S) {
    let r: S = s.iter().copied().skip_while(|a| *a > 3).collect();
    prove!(r.contains(&3) == s.contains(&3));
}

pub fn skip_while_wrong(s: &S) {
    let r: S = s.iter().copied().skip_while(|a| *a > 3).collect();
    prove!(!r.contains(&4)); //~ assertion
}

pub fn skip_while_in_order() {
    let r: V = [5, 1, 6].into_iter().skip_while(|a| *a > 3).collect();
    prove!(r.len() == 2 && r[1] == 6);
}

pub fn skip_while_in_order_wrong() {
    let r: V = [5, 1, 6].into_iter().skip_while(|a| *a > 3).collect();
    prove!(r.len() == 1); //~ assertion
}

pub fn map_while() {
    let r: V = [5, 1, 6].into_iter().map_while(|a: u32| a.checked_sub(2)).collect();
    prove!(r.len() == 1 && r[0] == 3);
}

pub fn map_while_wrong() {
    let r: V = [5, 1, 6].into_iter().map_while(|a: u32| a.checked_sub(2)).collect();
    prove!(r.len() == 2); //~ assertion
}

pub fn step_by(v: &[u32]) {
    let r = v.iter().step_by(2).count();
    prove!(r == v.len().div_ceil(2));
}

pub fn step_by_wrong(v: &[u32]) {
    let r = v.iter().step_by(2).count();
    prove!(r == v.len() / 2); //~ assertion
}

pub fn step_by_in_order() {
    let r: V = (0..5).step_by(2).collect();
    prove!(set(r) == set![0, 2, 4]);
}

pub fn step_by_in_order_wrong() {
    let r: V = (0..5).step_by(2).collect();
    prove!(r.contains(&1)); //~ assertion
}

#[requires(n > 0)]
#[never_panics]
pub fn step_of_zero(v: &[u32], n: usize) {
    for i in (0..v.len()).step_by(n) {
        let _ = v[i];
    }
}

#[never_panics]
pub fn step_of_zero_wrong(v: &[u32], n: usize) {
    for i in (0..v.len()).step_by(n) {
        let _ = v[i];
    } //~ panic
}

pub fn enumerate(v: &[u32]) {
    let (i, a) = v.iter().enumerate().find(|(_, a)| **a > 3).unwrap();
    prove!(v[i] == *a && *a > 3);
}

pub fn enumerate_wrong(v: &[u32]) {
    let (i, a) = v.iter().enumerate().find(|(_, a)| **a > 3).unwrap();
    prove!(i == 0); //~ assertion
}

pub fn enumerate_back(v: &[u32]) {
    let (i, a) = v.iter().enumerate().rev().next().unwrap();
    prove!(i + 1 == v.len() && v[i] == *a);
}

pub fn enumerate_back_wrong(v: &[u32]) {
    let (i, a) = v.iter().enumerate().rev().next().unwrap();
    prove!(i == 0); //~ assertion
}

#[requires(v.len() <= w.len())]
#[never_panics]
pub fn enumerate_in_a_loop(v: &[u32], w: &[u32]) {
    for (i, _) in v.iter().enumerate().rev() {
        let _ = w[i];
    }
}

#[requires(v.len() <= w.len() + 1)]
#[never_panics]
pub fn enumerate_in_a_loop_wrong(v: &[u32], w: &[u32]) {
    for (i, _) in v.iter().enumerate().rev() {
        let _ = w[i];
    } //~ panic
}

pub fn rev(v: &[u32]) {
    let r = v.iter().rev().next();
    prove!(r == v.last());
}

pub fn rev_wrong(v: &[u32]) {
    let r = v.iter().rev().next();
    prove!(r == v.first()); //~ assertion
}

pub fn take_back() {
    let r: V = [1, 2, 3, 4].into_iter().take(3).skip(1).rev().collect();
    prove!(r.len() == 2 && r[0] == 3 && r[1] == 2);
}

pub fn take_back_wrong() {
    let r: V = [1, 2, 3, 4].into_iter().take(3).skip(1).rev().collect();
    prove!(r[0] == 4); //~ assertion
}

pub fn chain(s: &S, t: &S) {
    let r: V = s.iter().chain(t).copied().collect();
    prove!(set(r) == set(s) | set(t) && distinct(r) == disjoint(s, t));
}

pub fn chain_wrong(s: &S, t: &S) {
    let r: V = s.iter().chain(t).copied().collect();
    prove!(distinct(r)); //~ assertion
}

pub fn chain_is_lazy_wrong(s: &S, t: &S, o: Option<u32>) {
    assume!(!t.is_empty());
    s.iter().copied().chain(t.iter().map(|_| o.unwrap())).find(|_| true);
    prove!(o.is_some()); //~ assertion
}

pub fn chain_is_fused_wrong() {
    let mut asked = 0;
    Asked(&mut asked).chain([1, 2]).for_each(drop);
    prove!(asked == 3); //~ assertion
}

pub fn zip(v: &[u32], w: &[u32]) {
    let (n, r) = (v.iter().zip(w).len(), iter::zip(v, w).next());
    prove!(n == v.len().min(w.len()) && r == v.first().zip(w.first()));
}

pub fn zip_wrong(v: &[u32], w: &[u32]) {
    let (n, r) = (v.iter().zip(w).len(), iter::zip(v, w).next());
    prove!(n == v.len()); //~ assertion
}

pub fn zip_may_not_ask(w: [u32; 0]) {
    let mut n = 0;
    [1].iter().map(|_| n += 1).zip(&w).for_each(drop);
    prove!(n <= 1);
}

pub fn zip_may_not_ask_wrong(w: [u32; 0]) {
    let mut n = 0;
    [1].iter().map(|_| n += 1).zip(&w).for_each(drop);
    prove!(n == 1); //~ assertion
}

pub fn by_ref(v: &[u32]) {
    let mut all = v.iter();
    let taken = all.by_ref().take(2).count();
    let left = all.count();
    prove!(taken <= 2 && left <= v.len());
}

pub fn by_ref_wrong(v: &[u32]) {
    let mut all = v.iter();
    let taken = all.by_ref().take(2).count();
    let left = all.count();
    prove!(left == v.len()); //~ assertion
}

pub fn by_ref_collect(v: &[u32]) {
    let mut all = v.iter();
    let _: V = all.by_ref().copied().collect();
    let left = all.len();
    prove!(left == 0);
}

pub fn by_ref_collect_wrong(v: &[u32]) {
    let mut all = v.iter();
    let _: V = all.by_ref().copied().collect();
    let left = all.len();
    prove!(left == v.len()); //~ assertion
}

pub fn either_iterator(v: &[u32], c: bool) {
    let (mut a, mut b) = (v.iter(), v.iter());
    let mut one = if c { &mut a } else { &mut b };
    (&mut one).any(|_| false);
    let left = a.len();
    prove!(left <= v.len());
}

pub fn either_iterator_wrong(v: &[u32], c: bool) {
    let (mut a, mut b) = (v.iter(), v.iter());
    let mut one = if c { &mut a } else { &mut b };
    (&mut one).any(|_| false);
    let left = a.len();
    prove!(left == v.len()); //~ assertion
}

pub fn flatten(v: &[Option<u32>]) {
    let r = v.iter().flatten().count();
    prove!(r <= v.len());
}

pub fn flatten_wrong(v: &[Option<u32>]) {
    let r = v.iter().flatten().count();
    prove!(r == v.len()); //~ assertion
}

pub fn flatten_few(a: Option<u32>, b: Option<u32>) {
    let r: S = [a, b].into_iter().flatten().collect();
    prove!(set(r) == set(a) | set(b));
}

pub fn flatten_few_wrong(a: Option<u32>, b: Option<u32>) {
    let r: S = [a, b].into_iter().flatten().collect();
    prove!(!r.is_empty()); //~ assertion
}

pub fn flat_map(s: &S, t: &S) {
    let r: S = s.iter().flat_map(|a| t.get(a)).copied().collect();
    prove!(set(r) == set(s) & set(t));
}

pub fn flat_map_wrong(s: &S, t: &S) {
    let r: S = s.iter().flat_map(|a| t.get(a)).copied().collect();
    prove!(set(r) == set(s)); //~ assertion
}

pub fn flatten_sequences_wrong(v: &[V]) {
    let r = v.iter().flatten().count();
    prove!(r <= v.len()); //~ assertion
}

pub fn peek(v: &[u32]) {
    let mut all = v.iter().fuse().peekable();
    let seen = all.peek().copied();
    let r = all.next();
    prove!(seen == r && r == v.first());
}

pub fn peek_wrong(v: &[u32]) {
    let mut all = v.iter().fuse().peekable();
    let seen = all.peek().copied();
    let r = all.next();
    prove!(r == v.get(1)); //~ assertion
}

pub fn peek_runs_closures_wrong(v: &[u32]) {
    let mut n = 0;
    v.iter().map(|_| n = 1).peekable().peek();
    prove!(n == 0); //~ assertion
}

pub fn next_if(v: &[u32]) {
    let mut all = v.iter().peekable();
    let r = all.next_if(|a| **a > 3);
    let left = all.len();
    prove!(left + set(r).len() == v.len());
}

pub fn next_if_wrong(v: &[u32]) {
    let mut all = v.iter().peekable();
    let r = all.next_if(|a| **a > 3);
    let left = all.len();
    prove!(left == v.len()); //~ assertion
}

pub fn sources(a: u32, n: usize) {
    let r: V = iter::once(a).chain(iter::empty()).collect();
    let (s, t): (V, V) = (iter::repeat(a).take(n).collect(), iter::repeat_n(a, n).collect());
    prove!(r.len() == 1 && s.len() == n && t.len() == n && set(s).is_subset(set(r)));
}

pub fn sources_wrong(a: u32, n: usize) {
    let r: V = iter::once(a).chain(iter::empty()).collect();
    let (s, t): (V, V) = (iter::repeat(a).take(n).collect(), iter::repeat_n(a, n).collect());
    prove!(distinct(s)); //~ assertion
}
