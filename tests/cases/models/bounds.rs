use std::collections::VecDeque;
use typestate_macros::*;

#[requires(v.len() > 1)]
#[never_panics]
pub fn splice(v: &mut Vec<u8>) {
    v.splice(..=1, [3]);
}

#[requires(v.len() > 0)]
#[never_panics]
pub fn splice_wrong(v: &mut Vec<u8>) {
    v.splice(..=1, [3]); //~ panic
}

pub fn splice_writes_wrong(v: &mut Vec<u8>) {
    v.splice(..1, []);
    prove!(v.len() == old(v.len())); //~ assertion
}

#[requires(n <= v.len())]
#[never_panics]
pub fn extend_from_within(v: &mut Vec<u8>, n: usize) {
    v.extend_from_within(n..);
}

#[never_panics]
pub fn extend_from_within_wrong(v: &mut Vec<u8>, n: usize) {
    v.extend_from_within(n..); //~ panic
}

#[requires(n <= q.len())]
#[never_panics]
pub fn range_mut(q: &mut VecDeque<u8>, n: usize) {
    q.range_mut(..n);
}

#[never_panics]
pub fn range_mut_wrong(q: &mut VecDeque<u8>, n: usize) {
    q.range_mut(..n); //~ panic
}

#[requires(v.len() > 2)]
#[never_panics]
pub fn copy_within(v: &mut [u8]) {
    v.copy_within(..2, 1);
}

#[requires(v.len() > 1)]
#[never_panics]
pub fn copy_within_wrong(v: &mut [u8]) {
    v.copy_within(..2, 1); //~ panic
}

#[requires(n > 0)]
#[never_panics]
pub fn chunks(v: &mut [u8], n: usize) {
    let _ = v.chunks(n);
    let _ = v.chunks_mut(n);
    let _ = v.chunks_exact_mut(n);
    let _ = v.rchunks(n);
    let _ = v.rchunks_mut(n);
}

#[never_panics]
pub fn chunks_wrong(v: &mut [u8], n: usize) {
    let _ = v.chunks(n);
    let _ = v.chunks_mut(n);
    let _ = v.chunks_exact_mut(n);
    let _ = v.rchunks(n);
    let _ = v.rchunks_mut(n); //~ panic
}

#[requires(i < v.len())]
#[never_panics]
pub fn select(v: &mut [u8], i: usize) {
    v.select_nth_unstable(i);
    v.select_nth_unstable_by(i, u8::cmp);
    v.select_nth_unstable_by_key(i, |a| *a);
}

#[requires(i <= v.len())]
#[never_panics]
pub fn select_wrong(v: &mut [u8], i: usize) {
    v.select_nth_unstable(i);
    v.select_nth_unstable_by(i, u8::cmp);
    v.select_nth_unstable_by_key(i, |a| *a); //~ panic
}
