use std::collections::HashSet;
use typestate_macros::*;

type S = HashSet<u32>;
type V = Vec<u32>;

pub fn next(s: &S) {
    let mut all = s.iter();
    let (a, b) = (*all.next().unwrap(), *all.next().unwrap());
    prove!(a != b && s.contains(&b));
}

pub fn next_wrong(s: &S) {
    let mut all = s.iter();
    let (a, b) = (*all.next().unwrap(), *all.next().unwrap());
    prove!(a < b); //~ assertion
}

pub fn next_back(v: &[u32]) {
    let mut all = v.iter();
    let (a, b) = (all.next_back(), all.next());
    prove!(a == v.last() && b.is_some() == (v.len() > 1));
}

pub fn next_back_wrong(v: &[u32]) {
    let mut all = v.iter();
    let (a, b) = (all.next_back(), all.next());
    prove!(b == v.first()); //~ assertion
}

pub fn nth(v: &[u32], n: usize) {
    let r = v.iter().nth(n);
    prove!(r.is_some() == (n < v.len()) && r.is_none_or(|a| v.contains(a)));
}

pub fn nth_wrong(v: &[u32], n: usize) {
    let r = v.iter().nth(n);
    prove!(r == v.first()); //~ assertion
}

pub fn nth_of_few() {
    let r = [4, 5, 6].into_iter().nth(1);
    prove!(r == Some(5));
}

pub fn nth_of_few_wrong() {
    let r = [4, 5, 6].into_iter().nth(1);
    prove!(r == Some(4)); //~ assertion
}

pub fn for_each(s: &S, t: &mut S) {
    s.iter().for_each(|a| {
        t.insert(*a);
    });
    prove!(set(t) == old(set(t)) | set(s));
}

pub fn for_each_wrong(s: &S, t: &mut S) {
    s.iter().for_each(|a| {
        t.insert(*a);
    });
    prove!(set(t) == set(s)); //~ assertion
}

pub fn try_for_each(s: &S, t: &mut S) {
    let r = s.iter().try_for_each(|a| t.insert(*a).then_some(()));
    prove!(implies(r.is_some(), set(s).is_subset(set(t))));
}

pub fn try_for_each_wrong(s: &S, t: &mut S) {
    let r = s.iter().try_for_each(|a| t.insert(*a).then_some(()));
    prove!(set(s).is_subset(set(t))); //~ assertion
}

pub fn fold(v: &[u32]) {
    let r = v.iter().fold(0usize, |n, _| n + 1);
    prove!(r == v.len());
}

pub fn fold_wrong(v: &[u32]) {
    let r = v.iter().fold(0usize, |n, _| n + 1);
    prove!(r == 0); //~ assertion
}

pub fn try_fold(a: u8, b: u8) {
    let r = [a, b].iter().try_fold(0u8, |sum, a| sum.checked_add(*a));
    prove!(r == a.checked_add(b));
}

pub fn try_fold_wrong(a: u8, b: u8) {
    let r = [a, b].iter().try_fold(0u8, |sum, a| sum.checked_add(*a));
    prove!(r.is_some()); //~ assertion
}

pub fn reduce(v: &[u32]) {
    let r = v.iter().copied().reduce(|a, _| a);
    prove!(r.is_none() == v.is_empty());
}

pub fn reduce_wrong(v: &[u32]) {
    let r = v.iter().copied().reduce(|a, _| a);
    prove!(r == v.last().copied()); //~ assertion
}

pub fn sum(v: &[u32]) {
    let r: usize = v.iter().map(|_| 1).sum();
    prove!(r == v.len());
}

pub fn sum_wrong(v: &[u32]) {
    let r: usize = v.iter().map(|_| 1).sum();
    prove!(r == 0); //~ assertion
}

#[requires(a + b <= 255)]
#[never_panics]
pub fn sum_overflows(a: u8, b: u8) {
    let _: u8 = [a, b].iter().sum();
}

#[never_panics]
pub fn sum_overflows_wrong(a: u8, b: u8) {
    let _: u8 = [a, b].iter().sum(); //~ panic
}

pub fn count_runs_closures(v: &[u32]) {
    let mut n = 0usize;
    let r = v.iter().map(|_| n += 1).count();
    prove!(n == r && r == v.len());
}

pub fn count_runs_closures_wrong(v: &[u32]) {
    let mut n = 0usize;
    let r = v.iter().map(|_| n += 1).count();
    prove!(n == 0); //~ assertion
}

pub fn any(v: &[u32], a: u32) {
    let r = v.iter().any(|b| *b == a);
    prove!(r == v.contains(&a));
}

pub fn any_wrong(v: &[u32], a: u32) {
    let r = v.iter().any(|b| *b == a);
    prove!(r); //~ assertion
}

pub fn all(s: &S, t: &S) {
    let r = s.iter().all(|a| t.contains(a));
    prove!(r == s.is_subset(t));
}

pub fn all_wrong(s: &S, t: &S) {
    let r = s.iter().all(|a| t.contains(a));
    prove!(implies(r, !t.is_empty())); //~ assertion
}

pub fn any_stops_early(v: &[u32]) {
    let mut n = 0usize;
    v.iter().any(|_| {
        n += 1;
        true
    });
    prove!(n <= 1);
}

pub fn any_stops_early_wrong(v: &[u32]) {
    let mut n = 0usize;
    v.iter().any(|_| {
        n += 1;
        true
    });
    prove!(n == v.len()); //~ assertion
}

pub fn find(s: &S, t: &S) {
    let r = s.iter().copied().find(|a| t.contains(a));
    prove!(r.is_none() == disjoint(s, t) && set(r).is_subset(set(s) & set(t)));
}

pub fn find_wrong(s: &S, t: &S) {
    let r = s.iter().copied().find(|a| t.contains(a));
    prove!(set(r) == set(s) & set(t)); //~ assertion
}

pub fn rfind() {
    let r = [1, 2, 3].into_iter().rfind(|a| *a < 3);
    prove!(r == Some(2));
}

pub fn rfind_wrong() {
    let r = [1, 2, 3].into_iter().rfind(|a| *a < 3);
    prove!(r == Some(1)); //~ assertion
}

pub fn find_map(s: &S) {
    let r = s.iter().find_map(|a| a.checked_sub(1));
    prove!(r.is_none() == set(s).is_subset(set![0]));
}

pub fn find_map_wrong(s: &S) {
    let r = s.iter().find_map(|a| a.checked_sub(1));
    prove!(r.is_some()); //~ assertion
}

pub fn free_number(s: &S, n: u32) {
    let (a, b) =
        ((0..).find(|a| !s.contains(a)).unwrap(), (1..=n).find(|a| !s.contains(a)).unwrap());
    prove!(!s.contains(&a) && !s.contains(&b) && 1 <= b && b <= n);
}

pub fn free_number_wrong(s: &S, n: u32) {
    let (a, b) =
        ((0..).find(|a| !s.contains(a)).unwrap(), (1..=n).find(|a| !s.contains(a)).unwrap());
    prove!(b < n); //~ assertion
}

#[requires(n < 100)]
#[never_panics]
pub fn open_range(v: &[u32], n: u64) {
    for _ in (n..).zip(v) {}
}

#[never_panics]
pub fn open_range_wrong(v: &[u32], n: u64) {
    for _ in (n..).zip(v) {} //~ panic
}

pub fn position(v: &[u32], a: u32) {
    let r = v.iter().position(|b| *b == a);
    prove!(r.is_some() == v.contains(&a) && r.is_none_or(|i| v[i] == a));
}

pub fn position_wrong(v: &[u32], a: u32) {
    let r = v.iter().position(|b| *b == a);
    prove!(r.is_none_or(|i| i == 0)); //~ assertion
}

pub fn position_after_skip(v: &[u32], a: u32) {
    let r = v.iter().skip(1).position(|b| *b == a);
    prove!(r.is_none_or(|i| i + 1 < v.len()));
}

pub fn position_after_skip_wrong(v: &[u32], a: u32) {
    let r = v.iter().skip(1).position(|b| *b == a);
    prove!(r.is_none_or(|i| v[i] == a)); //~ assertion
}

pub fn position_from_back(v: &[u32], a: u32) {
    let r = v.iter().rev().position(|b| *b == a);
    prove!(r.is_some() == v.contains(&a));
}

pub fn position_from_back_wrong(v: &[u32], a: u32) {
    let r = v.iter().rev().position(|b| *b == a);
    prove!(r.is_none_or(|i| v[i] == a)); //~ assertion
}

pub fn rposition(v: &[u32], a: u32) {
    let (r, few) = (v.iter().rposition(|b| *b == a), [a, a].iter().rposition(|b| *b == a));
    prove!(r.is_none_or(|i| v[i] == a) && few == Some(1));
}

pub fn rposition_wrong(v: &[u32], a: u32) {
    let (r, few) = (v.iter().rposition(|b| *b == a), [a, a].iter().rposition(|b| *b == a));
    prove!(few == Some(0)); //~ assertion
}

pub fn max(v: &[u32], a: u32) {
    let (lo, hi) = (*v.iter().min().unwrap(), v.iter().copied().max().unwrap());
    prove!(v.contains(&hi) && implies(v.contains(&a), lo <= a && a <= hi));
}

pub fn max_wrong(v: &[u32], a: u32) {
    let (lo, hi) = (*v.iter().min().unwrap(), v.iter().copied().max().unwrap());
    prove!(lo == hi); //~ assertion
}

pub fn max_of_few(a: u32, b: u32) {
    let (hi, last) = ([a, b].into_iter().max(), [a, b].into_iter().last());
    prove!(hi == Some(a.max(b)) && last == Some(b));
}

pub fn max_of_few_wrong(a: u32, b: u32) {
    let (hi, last) = ([a, b].into_iter().max(), [a, b].into_iter().last());
    prove!(hi == last); //~ assertion
}

pub fn min_by_key(s: &S) {
    let r = s.iter().copied().min_by_key(|a| a % 4);
    prove!(r.is_none() == s.is_empty() && set(r).is_subset(set(s)));
}

pub fn min_by_key_wrong(s: &S) {
    let r = s.iter().copied().min_by_key(|a| a % 4);
    prove!(r == s.iter().copied().min()); //~ assertion
}

pub fn max_by(a: u32, b: u32) {
    let r = [a, b].into_iter().max_by(|a, b| b.cmp(a));
    prove!(r == Some(a) || r == Some(b));
}

pub fn max_by_wrong(a: u32, b: u32) {
    let r = [a, b].into_iter().max_by(|a, b| b.cmp(a));
    prove!(r == Some(a.max(b))); //~ assertion
}

pub fn collect(v: &[u32]) {
    let (s, b): (S, Box<[u32]>) = (S::from_iter(v.to_vec()), v.iter().copied().collect());
    prove!(set(s) == set(v) && b.len() == v.len());
}

pub fn collect_wrong(v: &[u32]) {
    let (s, b): (S, Box<[u32]>) = (S::from_iter(v.to_vec()), v.iter().copied().collect());
    prove!(s.len() == v.len()); //~ assertion
}

pub fn collect_range(n: u32) {
    let r: V = (0..n).collect();
    prove!(set(r) == set(0..n) && distinct(r));
}

pub fn collect_range_wrong(n: u32) {
    let r: V = (0..n).collect();
    prove!(r.contains(&n)); //~ assertion
}

pub fn collect_options(v: &[u32]) {
    let r: Option<V> = v.iter().map(|a| a.checked_add(1)).collect();
    prove!(r.as_ref().is_none_or(|r| r.len() == v.len()));
}

pub fn collect_options_wrong(v: &[u32]) {
    let r: Option<V> = v.iter().map(|a| a.checked_add(1)).collect();
    prove!(r.is_some()); //~ assertion
}

pub fn collect_results(a: Result<u32, u8>) {
    let mut n = 0;
    let r: Result<S, u8> = [a, Ok(1)].into_iter().inspect(|_| n += 1).collect();
    prove!(r.is_ok() == a.is_ok() && (n == 2) == a.is_ok());
}

pub fn collect_results_wrong(a: Result<u32, u8>) {
    let mut n = 0;
    let r: Result<S, u8> = [a, Ok(1)].into_iter().inspect(|_| n += 1).collect();
    prove!(n == 2); //~ assertion
}

pub fn partition(s: &S) {
    let (a, b): (S, S) = s.iter().partition(|a| **a > 3);
    prove!(set(a) | set(b) == set(s) && disjoint(a, b));
}

pub fn partition_wrong(s: &S) {
    let (a, b): (S, S) = s.iter().partition(|a| **a > 3);
    prove!(a.is_empty()); //~ assertion
}

pub fn unzip(s: &S) {
    let (a, b): (S, V) = s.iter().map(|a| (*a, 0)).unzip();
    prove!(set(a) == set(s) && b.len() == s.len());
}

pub fn unzip_wrong(s: &S) {
    let (a, b): (S, V) = s.iter().map(|a| (*a, 0)).unzip();
    prove!(distinct(b)); //~ assertion
}
