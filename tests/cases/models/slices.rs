use std::cell::Cell;
use typestate_macros::*;

pub fn ends(v: &[u32]) {
    let (a, b) = (v.first(), v.last());
    prove!(a == v.get(0) && b.is_none() == v.is_empty());
}

pub fn ends_wrong(v: &[u32]) {
    let (a, b) = (v.first(), v.last());
    prove!(a == b); //~ assertion
}

pub fn write_ends(v: &mut [u32]) {
    *v.first_mut().unwrap() = 1;
    *v.last_mut().unwrap() = 2;
    prove!(v.contains(&2) && (v.len() == 1 || v[0] == 1));
}

pub fn write_ends_wrong(v: &mut [u32]) {
    *v.first_mut().unwrap() = 1;
    *v.last_mut().unwrap() = 2;
    prove!(v[0] == 1); //~ assertion
}

pub fn get_mut(v: &mut Vec<u32>, i: usize) {
    if let Some(a) = v.get_mut(i) {
        *a = 1;
    }
    prove!(v.len() == old(v.len()) && implies(i < v.len(), v[i] == 1));
}

pub fn get_mut_wrong(v: &mut Vec<u32>, i: usize) {
    if let Some(a) = v.get_mut(i) {
        *a = 1;
    }
    prove!(old(set(v)).is_subset(set(v))); //~ assertion
}

pub fn get_range(v: &[u32], n: usize) {
    let r = v.get(1..n);
    prove!(r.is_some() == (1 <= n && n <= v.len()) && r.is_none_or(|r| r.len() + 1 == n));
}

pub fn get_range_wrong(v: &[u32], n: usize) {
    let r = v.get(1..n);
    prove!(r.is_some() == (n <= v.len())); //~ assertion
}

#[requires(i < v.len())]
#[never_panics]
pub fn index(v: &Vec<u32>, i: usize) {
    let _ = v[i];
}

#[requires(i <= v.len())]
#[never_panics]
pub fn index_wrong(v: &Vec<u32>, i: usize) {
    let _ = v[i]; //~ panic
}

pub fn index_range(v: &[u32]) {
    let r = &v[1..];
    prove!(
        r.len() + 1 == v.len() && set(r).is_subset(set(v)) && implies(v.len() > 1, r[0] == v[1])
    );
}

pub fn index_range_wrong(v: &[u32]) {
    let r = &v[1..];
    prove!(set(r) == set(v)); //~ assertion
}

pub fn index_range_mut(v: &mut [u32]) {
    let r = &mut v[1..];
    r[0] = 0;
    let n = r.len();
    prove!(n + 1 == v.len());
}

pub fn index_range_mut_wrong(v: &mut [u32]) {
    let r = &mut v[1..];
    r[0] = 0;
    let n = r.len();
    prove!(set(v) == old(set(v))); //~ assertion
}

pub fn part_of_array(a: [u32; 3], w: &[u32]) {
    let r = a[1..] == *w;
    prove!(implies(r, w.len() == 2));
}

pub fn part_of_array_wrong(a: [u32; 3], w: &[u32]) {
    let r = a[1..] == *w;
    prove!(r); //~ assertion
}

pub fn contains_nan_wrong(v: &mut Vec<f64>, a: f64) {
    v.push(a);
    let r = v.contains(&a);
    prove!(r); //~ assertion
}

pub fn contains_cell_wrong(v: &[Cell<u8>], a: &Cell<u8>) {
    let before = v.contains(a);
    a.set(3);
    let after = v.contains(a);
    prove!(before == after); //~ assertion
}

pub fn split_first(v: &[u32]) {
    let (a, rest) = v.split_first().unwrap();
    prove!(*a == v[0] && set(rest) | set![*a] == set(v));
}

pub fn split_first_wrong(v: &[u32]) {
    let (a, rest) = v.split_first().unwrap();
    prove!(!rest.contains(a)); //~ assertion
}

pub fn split_last(v: &[u32]) {
    let (a, rest) = v.split_last().unwrap();
    prove!(*a == v[rest.len()]);
}

pub fn split_last_wrong(v: &[u32]) {
    let (a, rest) = v.split_last().unwrap();
    prove!(*a == v[0]); //~ assertion
}

pub fn split_at(v: &[u32], n: usize) {
    let (a, b) = v.split_at(n);
    prove!(a.len() == n && b.len() + n == v.len() && set(a) | set(b) == set(v));
}

pub fn split_at_wrong(v: &[u32], n: usize) {
    let (a, b) = v.split_at(n);
    prove!(disjoint(a, b)); //~ assertion
}

pub fn split_at_mut(v: &mut [u32], n: usize) {
    let (a, _) = v.split_at_mut(n);
    a[0] = 1;
    let size = a.len();
    prove!(size == n && v.len() == old(v.len()));
}

pub fn split_at_mut_wrong(v: &mut [u32], n: usize) {
    let (a, _) = v.split_at_mut(n);
    a[0] = 1;
    let size = a.len();
    prove!(set(v) == old(set(v))); //~ assertion
}

#[requires(n <= v.len())]
#[never_panics]
pub fn split_bounds(v: &mut [u32], n: usize) {
    v.split_at_mut(n);
}

#[never_panics]
pub fn split_bounds_wrong(v: &mut [u32], n: usize) {
    v.split_at_mut(n); //~ panic
}

pub fn swap(v: &mut [u32]) {
    let first = v[0];
    v.swap(0, 1);
    prove!(v[1] == first && set(v) == old(set(v)));
}

pub fn swap_wrong(v: &mut [u32]) {
    let first = v[0];
    v.swap(0, 1);
    prove!(v[0] == first); //~ assertion
}

pub fn reverse(v: &mut [u32]) {
    let first = v[0];
    v.reverse();
    v.rotate_left(1);
    prove!(set(v) == old(set(v)) && distinct(v) == old(distinct(v)));
}

pub fn reverse_wrong(v: &mut [u32]) {
    let first = v[0];
    v.reverse();
    v.rotate_left(1);
    prove!(v[0] == first); //~ assertion
}

#[requires(n <= v.len())]
#[never_panics]
pub fn rotate_bounds(v: &mut [u32], n: usize) {
    v.rotate_right(n);
}

#[never_panics]
pub fn rotate_bounds_wrong(v: &mut [u32], n: usize) {
    v.rotate_right(n); //~ panic
}

pub fn sort_by_key(v: &mut Vec<u32>) {
    v.sort_by_key(|a| *a % 2);
    v.dedup();
    prove!(set(v) == old(set(v)));
}

pub fn sort_by_key_wrong(v: &mut Vec<u32>) {
    v.sort_by_key(|a| *a % 2);
    v.dedup();
    prove!(distinct(v)); //~ assertion
}

pub fn binary_search(v: &[u32], a: u32) {
    let r = v.binary_search(&a);
    prove!(match r {
        Ok(i) => v[i] == a,
        Err(i) => i <= v.len(),
    });
}

pub fn binary_search_wrong(v: &[u32], a: u32) {
    let r = v.binary_search(&a);
    prove!(r.is_ok() == v.contains(&a)); //~ assertion
}

pub fn binary_search_sorted(v: &mut [u32], a: u32) {
    v.sort();
    let r = v.binary_search(&a);
    prove!(r.is_ok() == v.contains(&a));
}

pub fn binary_search_sorted_wrong(v: &mut [u32], a: u32) {
    v.sort();
    let r = v.binary_search(&a);
    prove!(r.is_ok()); //~ assertion
}

pub fn binary_search_by(v: &[u32]) {
    let r = v.binary_search_by_key(&1, |a| *a / 2);
    let n = v.partition_point(|a| *a < 3);
    prove!(
        n <= v.len()
            && match r {
                Ok(i) => i < v.len(),
                Err(i) => i <= v.len(),
            }
    );
}

pub fn binary_search_by_wrong(v: &[u32]) {
    let r = v.binary_search_by_key(&1, |a| *a / 2);
    let n = v.partition_point(|a| *a < 3);
    prove!(n < v.len()); //~ assertion
}

#[requires(n == 2)]
#[never_panics]
pub fn windows(v: &[u32], n: usize) {
    for w in v.windows(n) {
        let _ = w[1];
    }
}

#[requires(n == 1)]
#[never_panics]
pub fn windows_wrong(v: &[u32], n: usize) {
    for w in v.windows(n) {
        let _ = w[1];
    } //~ panic
}

pub fn window_count(v: &[u32]) {
    let r = v.windows(2).count();
    prove!(r == v.len().saturating_sub(1));
}

pub fn window_count_wrong(v: &[u32]) {
    let r = v.windows(2).count();
    prove!(r + 1 == v.len()); //~ assertion
}

pub fn chunks(v: &[u32]) {
    let (all, whole) = (v.chunks(4).count(), v.chunks_exact(4).count());
    prove!(all == v.len().div_ceil(4) && whole == v.len() / 4);
}

pub fn chunks_wrong(v: &[u32]) {
    let (all, whole) = (v.chunks(4).count(), v.chunks_exact(4).count());
    prove!(all == whole); //~ assertion
}

pub fn chunk(v: &[u32]) {
    let r = v.chunks(4).next().unwrap();
    prove!(r[0] == v[0] && r.len() <= 4);
}

pub fn chunk_wrong(v: &[u32]) {
    let r = v.chunks(4).next().unwrap();
    prove!(r.len() == 4); //~ assertion
}

pub fn concat(v: &[u32], w: &[u32]) {
    let r = [v, w].concat();
    prove!(r.len() == v.len() + w.len() && set(r) == set(v) | set(w));
}

pub fn concat_wrong(v: &[u32], w: &[u32]) {
    let r = [v, w].concat();
    prove!(set(r) == set(v)); //~ assertion
}

pub fn fill(v: &mut [u32]) {
    v.fill(3);
    prove!(set(v).is_subset(set![3]) && v.len() == old(v.len()));
}

pub fn fill_wrong(v: &mut [u32]) {
    v.fill(3);
    prove!(v.contains(&3)); //~ assertion
}

pub fn copy_from_slice(v: &mut [u32], w: &[u32]) {
    v.copy_from_slice(w);
    prove!(set(v) == set(w) && v.first() == w.first());
}

pub fn copy_from_slice_wrong(v: &mut [u32], w: &[u32]) {
    v.copy_from_slice(w);
    prove!(set(v) == old(set(v))); //~ assertion
}

#[requires(v.len() == w.len())]
#[never_panics]
pub fn copy_lengths(v: &mut [u32], w: &[u32]) {
    v.clone_from_slice(w);
}

#[requires(v.len() >= w.len())]
#[never_panics]
pub fn copy_lengths_wrong(v: &mut [u32], w: &[u32]) {
    v.clone_from_slice(w); //~ panic
}

pub fn to_vec(v: &[u32]) {
    let r = v.to_vec().into_boxed_slice().into_vec();
    prove!(set(r) == set(v) && r.len() == v.len() && r.as_slice().first() == v.first());
}

pub fn to_vec_wrong(v: &[u32]) {
    let r = v.to_vec().into_boxed_slice().into_vec();
    prove!(r.is_empty()); //~ assertion
}

pub fn equal(v: &[u32], w: &[u32]) {
    let r = v == w;
    prove!(implies(r, set(v) == set(w) && v.len() == w.len()));
}

pub fn equal_wrong(v: &[u32], w: &[u32]) {
    let r = v == w;
    prove!(implies(set(v) == set(w) && v.len() == w.len(), r)); //~ assertion
}
