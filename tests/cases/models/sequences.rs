use std::collections::VecDeque;
use typestate_macros::*;

type V = Vec<u32>;
type Q = VecDeque<u32>;

pub fn literal(a: u32, b: u32) {
    let v = vec![a, b];
    prove!(v.len() == 2 && v[1] == b && set(v) == set![a, b]);
}

pub fn literal_wrong(a: u32, b: u32) {
    let v = vec![a, b];
    prove!(distinct(v)); //~ assertion
}

pub fn repeated(a: u32, n: usize) {
    let v = vec![a; n];
    prove!(v.len() == n && set(v).is_subset(set![a]));
}

pub fn repeated_wrong(a: u32, n: usize) {
    let v = vec![a; n];
    prove!(v.contains(&a)); //~ assertion
}

pub fn push(v: &mut V, a: u32) {
    v.push(a);
    prove!(v.len() == old(v.len()) + 1 && v.last() == Some(&a) && set(v) == old(set(v)) | set![a]);
}

pub fn push_wrong(v: &mut V, a: u32) {
    v.push(a);
    prove!(distinct(v) == old(distinct(v))); //~ assertion
}

pub fn pop(v: &mut V) {
    let a = v.pop().unwrap();
    prove!(
        set(v) | set![a] == old(set(v))
            && implies(old(distinct(v)), distinct(v) && !v.contains(&a))
    );
}

pub fn pop_wrong(v: &mut V) {
    let a = v.pop().unwrap();
    prove!(!v.contains(&a)); //~ assertion
}

pub fn queue(q: &mut Q, a: u32, b: u32) {
    q.push_front(a);
    q.push_back(b);
    let (front, back) = (q.pop_front(), q.pop_back());
    prove!(front == Some(a) && back == Some(b) && q.len() == old(q.len()));
}

pub fn queue_wrong(q: &mut Q, a: u32, b: u32) {
    q.push_front(a);
    q.push_back(b);
    let (front, back) = (q.pop_front(), q.pop_back());
    prove!(front == Some(b)); //~ assertion
}

pub fn pop_if(v: &mut V) {
    let r = v.pop_if(|a| *a > 3);
    prove!(v.len() + set(r).len() == old(v.len()) && r != Some(2));
}

pub fn pop_if_wrong(v: &mut V) {
    let r = v.pop_if(|a| *a > 3);
    prove!(r.is_some() != old(v.is_empty())); //~ assertion
}

pub fn pop_front_if(q: &mut Q) {
    let seen = q.front().copied();
    let r = q.pop_front_if(|_| true);
    prove!(r == seen);
}

pub fn pop_front_if_wrong(q: &mut Q) {
    let seen = q.front().copied();
    let r = q.pop_front_if(|_| true);
    prove!(r == old(q.back().copied())); //~ assertion
}

pub fn insert(v: &mut V, i: usize, a: u32) {
    let first = v[0];
    v.insert(i, a);
    prove!(v[i] == a && v.len() == old(v.len()) + 1 && v.contains(&first));
}

pub fn insert_wrong(v: &mut V, i: usize, a: u32) {
    let first = v[0];
    v.insert(i, a);
    prove!(v[0] == first); //~ assertion
}

pub fn insert_first(v: &mut V, a: u32) {
    let first = v[0];
    v.insert(0, a);
    prove!(v[0] == a && v[1] == first);
}

pub fn insert_first_wrong(v: &mut V, a: u32) {
    let first = v[0];
    v.insert(0, a);
    prove!(v[0] == first); //~ assertion
}

#[requires(i <= v.len())]
#[never_panics]
pub fn insert_bounds(v: &mut V, i: usize) {
    v.insert(i, 0);
}

#[requires(i <= v.len() + 1)]
#[never_panics]
pub fn insert_bounds_wrong(v: &mut V, i: usize) {
    v.insert(i, 0); //~ panic
}

pub fn remove(v: &mut V, i: usize) {
    let seen = v[i];
    let r = v.remove(i);
    prove!(
        r == seen
            && v.len() + 1 == old(v.len())
            && implies(old(distinct(v)), set(v) == old(set(v)) - set![r])
    );
}

pub fn remove_wrong(v: &mut V, i: usize) {
    let seen = v[i];
    let r = v.remove(i);
    prove!(!v.contains(&r)); //~ assertion
}

#[requires(i < v.len())]
#[never_panics]
pub fn remove_bounds(v: &mut V, i: usize) {
    v.remove(i);
}

#[requires(i <= v.len())]
#[never_panics]
pub fn remove_bounds_wrong(v: &mut V, i: usize) {
    v.remove(i); //~ panic
}

pub fn remove_from_queue(q: &mut Q, i: usize) {
    let r = q.remove(i);
    prove!(r.is_some() == (i < old(q.len())));
}

pub fn remove_from_queue_wrong(q: &mut Q, i: usize) {
    let r = q.remove(i);
    prove!(q.len() < old(q.len())); //~ assertion
}

pub fn swap_remove(v: &mut V) {
    let (second, last) = (v[1], v[v.len() - 1]);
    v.swap_remove(0);
    prove!(v[0] == last && v.len() + 1 == old(v.len()));
}

pub fn swap_remove_wrong(v: &mut V) {
    let (second, last) = (v[1], v[v.len() - 1]);
    v.swap_remove(0);
    prove!(v[0] == second); //~ assertion
}

pub fn swap_remove_front(q: &mut Q) {
    let (first, third) = (q[0], q[2]);
    let r = q.swap_remove_front(2);
    prove!(r == Some(third) && q[1] == first);
}

pub fn swap_remove_front_wrong(q: &mut Q) {
    let (first, third) = (q[0], q[2]);
    let r = q.swap_remove_front(2);
    prove!(q[0] == first); //~ assertion
}

pub fn truncate(v: &mut V, n: usize) {
    v.truncate(n);
    prove!(
        v.len() == n.min(old(v.len()))
            && set(v).is_subset(old(set(v)))
            && implies(old(distinct(v)), distinct(v))
    );
}

pub fn truncate_wrong(v: &mut V, n: usize) {
    v.truncate(n);
    prove!(v.len() == n); //~ assertion
}

pub fn split_off(v: &mut V, n: usize) {
    let r = v.split_off(n);
    prove!(
        v.len() == n && set(v) | set(r) == old(set(v)) && implies(old(distinct(v)), disjoint(v, r))
    );
}

pub fn split_off_wrong(v: &mut V, n: usize) {
    let r = v.split_off(n);
    prove!(disjoint(v, r)); //~ assertion
}

pub fn drain(v: &mut V) {
    let r: V = v.drain(1..3).collect();
    prove!(r.len() == 2 && v.len() + 2 == old(v.len()) && set(v).is_subset(old(set(v))));
}

pub fn drain_wrong(v: &mut V) {
    let r: V = v.drain(1..3).collect();
    prove!(disjoint(v, r)); //~ assertion
}

pub fn drain_is_eager(v: &mut V) {
    v.drain(..);
    prove!(v.is_empty());
}

pub fn drain_is_eager_wrong(v: &mut V) {
    v.drain(..);
    prove!(v.len() == old(v.len())); //~ assertion
}

#[requires(n < v.len())]
#[never_panics]
pub fn drain_bounds(v: &mut V, n: usize) {
    v.drain(..=n);
}

#[requires(n <= v.len())]
#[never_panics]
pub fn drain_bounds_wrong(v: &mut V, n: usize) {
    v.drain(..=n); //~ panic
}

pub fn append(v: &mut V, w: &mut V) {
    v.append(w);
    prove!(w.is_empty() && v.len() == old(v.len() + w.len()) && set(v) == old(set(v) | set(w)));
}

pub fn append_wrong(v: &mut V, w: &mut V) {
    v.append(w);
    prove!(implies(old(distinct(v) && distinct(w)), distinct(v))); //~ assertion
}

pub fn extend_from_slice(v: &mut V, w: &[u32]) {
    v.extend_from_slice(w);
    prove!(v.len() == old(v.len()) + w.len() && set(v) == old(set(v)) | set(w));
}

pub fn extend_from_slice_wrong(v: &mut V, w: &[u32]) {
    v.extend_from_slice(w);
    prove!(set(v) == set(w)); //~ assertion
}

pub fn extend_with_references<'a>(v: &mut Vec<&'a (u8, u8)>, a: &'a (u8, u8)) {
    v.extend(&[a]);
    let r = v[v.len() - 1].1;
    prove!(r == a.1);
}

pub fn extend_with_references_wrong<'a>(v: &mut Vec<&'a (u8, u8)>, a: &'a (u8, u8)) {
    v.extend(&[a]);
    let r = v[v.len() - 1].1;
    prove!(r == a.0); //~ assertion
}

pub fn resize(v: &mut V, n: usize) {
    v.resize(n, 7);
    prove!(v.len() == n && set(v).is_subset(old(set(v)) | set![7]));
}

pub fn resize_wrong(v: &mut V, n: usize) {
    v.resize(n, 7);
    prove!(v.contains(&7)); //~ assertion
}

pub fn resize_with(v: &mut V, n: usize) {
    v.resize_with(n, || 7);
    prove!(v.len() == n);
}

pub fn resize_with_wrong(v: &mut V, n: usize) {
    v.resize_with(n, || 7);
    prove!(set(v) == old(set(v))); //~ assertion
}

pub fn dedup(v: &mut V) {
    v.dedup();
    prove!(set(v) == old(set(v)) && v.len() <= old(v.len()));
}

pub fn dedup_wrong(v: &mut V) {
    v.dedup();
    prove!(distinct(v)); //~ assertion
}

pub fn sort_dedup(v: &mut V) {
    v.sort_unstable();
    v.dedup();
    prove!(distinct(v) && set(v) == old(set(v)));
}

pub fn sort_dedup_wrong(v: &mut V) {
    v.sort_unstable();
    v.dedup();
    prove!(v.len() == old(v.len())); //~ assertion
}

pub fn dedup_by_key(v: &mut V) {
    v.dedup_by_key(|a| *a / 2);
    prove!(
        set(v).is_subset(old(set(v)))
            && v.len() <= old(v.len())
            && v.is_empty() == old(v.is_empty())
    );
}

pub fn dedup_by_key_wrong(v: &mut V) {
    v.dedup_by_key(|a| *a / 2);
    prove!(set(v) == old(set(v))); //~ assertion
}

pub fn retain(v: &mut V, a: u32) {
    v.retain(|b| *b != a);
    prove!(set(v) == old(set(v)) - set![a] && implies(old(distinct(v)), distinct(v)));
}

pub fn retain_wrong(v: &mut V, a: u32) {
    v.retain(|b| *b != a);
    prove!(v.len() + 1 >= old(v.len())); //~ assertion
}

pub fn retain_counting(v: &mut V) {
    let mut gone = 0usize;
    v.retain(|a| {
        gone += usize::from(*a == 0);
        *a != 0
    });
    prove!(v.len() + gone == old(v.len()));
}

pub fn retain_counting_wrong(v: &mut V) {
    let mut gone = 0usize;
    v.retain(|a| {
        gone += usize::from(*a == 0);
        *a != 0
    });
    prove!(gone == 0); //~ assertion
}

pub fn retain_mut(v: &mut V) {
    v.retain_mut(|a| {
        *a /= 2;
        *a > 0
    });
    prove!(v.len() <= old(v.len()));
}

pub fn retain_mut_wrong(v: &mut V) {
    v.retain_mut(|a| {
        *a /= 2;
        *a > 0
    });
    prove!(set(v).is_subset(old(set(v)))); //~ assertion
}

pub fn extract_if(v: &mut V) {
    let r: V = v.extract_if(.., |a| *a > 3).collect();
    prove!(v.len() + r.len() == old(v.len()) && set(v).is_subset(old(set(v))));
}

pub fn extract_if_wrong(v: &mut V) {
    let r: V = v.extract_if(.., |a| *a > 3).collect();
    prove!(r.is_empty()); //~ assertion
}

pub fn extract_if_writes(v: &mut V) {
    v.extract_if(.., |a| {
        *a = 0;
        false
    })
    .count();
    prove!(v.len() == old(v.len()));
}

pub fn extract_if_writes_wrong(v: &mut V) {
    v.extract_if(.., |a| {
        *a = 0;
        false
    })
    .count();
    prove!(set(v) == old(set(v))); //~ assertion
}

pub fn make_contiguous(q: &mut Q) {
    q.make_contiguous().sort();
    prove!(set(q) == old(set(q)) && q.len() == old(q.len()));
}

pub fn make_contiguous_wrong(q: &mut Q) {
    q.make_contiguous().sort();
    prove!(q.front().copied() == old(q.front().copied())); //~ assertion
}

pub fn range(q: &Q, n: usize) {
    let r: V = q.range(..n).copied().collect();
    prove!(r.len() == n && set(r).is_subset(set(q)));
}

pub fn range_wrong(q: &Q, n: usize) {
    let r: V = q.range(..n).copied().collect();
    prove!(set(r) == set(q)); //~ assertion
}
