use std::cmp::Ordering;
use std::collections::HashMap;
use std::mem;
use std::rc::Rc;
use typestate_macros::*;

pub struct Counted(u8);

impl Clone for Counted {
    fn clone(&self) -> Self {
        Counted(self.0 / 2)
    }
}

pub fn checked(a: u8, b: u8) {
    let (s, d, q) = (a.checked_add(b), a.checked_sub(b), a.checked_div(b));
    prove!(s.is_some() == (a + b <= 255) && d.is_some() == (b <= a) && q.is_none() == (b == 0));
}

pub fn checked_wrong(a: u8, b: u8) {
    let (s, d, q) = (a.checked_add(b), a.checked_sub(b), a.checked_div(b));
    prove!(s.is_some()); //~ assertion
}

pub fn checked_signed(a: i8) {
    let r = a.checked_div(-1);
    prove!(r.is_none() == (a == i8::MIN));
}

pub fn checked_signed_wrong(a: i8) {
    let r = a.checked_div(-1);
    prove!(r.is_some()); //~ assertion
}

pub fn saturating(a: u8, b: u8) {
    let (s, d) = (a.saturating_add(b), a.saturating_sub(b));
    prove!(s >= a && d <= a && (d == 0) == (a <= b));
}

pub fn saturating_wrong(a: u8, b: u8) {
    let (s, d) = (a.saturating_add(b), a.saturating_sub(b));
    prove!(s == a + b); //~ assertion
}

pub fn wrapping(a: u8) {
    let (r, (s, over)) = (a.wrapping_add(1), a.overflowing_sub(1));
    prove!((r == 0) == (a == 255) && over == (s == 255));
}

pub fn wrapping_wrong(a: u8) {
    let (r, (s, over)) = (a.wrapping_add(1), a.overflowing_sub(1));
    prove!(r > a); //~ assertion
}

#[requires(a < 255)]
#[never_panics]
pub fn strict(a: u8) {
    a.strict_add(1);
}

#[never_panics]
pub fn strict_wrong(a: u8) {
    a.strict_add(1); //~ panic
}

pub fn magnitudes(a: i8, b: i8) {
    let (d, m, s) = (a.abs_diff(b), a.unsigned_abs(), a.signum());
    prove!(
        (d == 0) == (a == b)
            && m <= 128
            && (s == 1) == a.is_positive()
            && (s == -1) == a.is_negative()
    );
}

pub fn magnitudes_wrong(a: i8, b: i8) {
    let (d, m, s) = (a.abs_diff(b), a.unsigned_abs(), a.signum());
    prove!(m < 128); //~ assertion
}

#[requires(a > i8::MIN)]
#[never_panics]
pub fn abs(a: i8) {
    a.abs();
}

#[never_panics]
pub fn abs_wrong(a: i8) {
    a.abs(); //~ panic
}

pub fn rounding(a: i8, b: u8) {
    let (q, r, c) = (a.div_euclid(4), a.rem_euclid(4), b.div_ceil(4));
    prove!(r >= 0 && 4 * q + r == a && (4 * c == b) == b.is_multiple_of(4));
}

pub fn rounding_wrong(a: i8, b: u8) {
    let (q, r, c) = (a.div_euclid(4), a.rem_euclid(4), b.div_ceil(4));
    prove!(q == a / 4); //~ assertion
}

pub fn operators(a: &u8, b: &mut u8) {
    let r = a + 1;
    *b += a;
    prove!(r == *a + 1 && *b == old(*b) + *a);
}

pub fn operators_wrong(a: &u8, b: &mut u8) {
    let r = a + 1;
    *b += a;
    prove!(*b > *a); //~ assertion
}

pub fn try_from(a: i32) {
    let r = u8::try_from(a);
    prove!(r.is_ok() == (0 <= a && a < 256));
}

pub fn try_from_wrong(a: i32) {
    let r = u8::try_from(a);
    prove!(r.is_ok() == (a < 256)); //~ assertion
}

pub fn order(a: u8, b: u8) {
    let (o, lo, hi) = (a.cmp(&b), a.min(b), std::cmp::max(a, b));
    prove!(o.is_lt() == (a < b) && (o == Ordering::Equal) == (lo == hi) && lo <= hi);
}

pub fn order_wrong(a: u8, b: u8) {
    let (o, lo, hi) = (a.cmp(&b), a.min(b), std::cmp::max(a, b));
    prove!(lo == a); //~ assertion
}

#[requires(lo <= 9)]
#[never_panics]
pub fn clamp(a: u8, lo: u8) {
    assert!(a.clamp(lo, 9) <= 9);
}

#[never_panics]
pub fn clamp_wrong(a: u8, lo: u8) {
    assert!(a.clamp(lo, 9) <= 9); //~ panic
}

pub fn ranges(a: u8) {
    let (open, closed) = ((1..5).contains(&a), (1..=5).contains(&a));
    prove!(closed == (open || a == 5) && (a..a).is_empty());
}

pub fn ranges_wrong(a: u8) {
    let (open, closed) = ((1..5).contains(&a), (1..=5).contains(&a));
    prove!(open == closed); //~ assertion
}

pub fn floats_wrong(a: f64) {
    let r = Some(a) == Some(a);
    prove!(r); //~ assertion
}

pub fn addresses_wrong(a: &mut u8, b: &mut u8) {
    (*a, *b) = (1, 2);
    let r = (a as *mut u8).cmp(&(b as *mut u8)).is_lt();
    prove!(r); //~ assertion
}

pub fn swap(a: &mut u8, b: &mut u8) {
    mem::swap(a, b);
    prove!(*a == old(*b) && *b == old(*a));
}

pub fn swap_wrong(a: &mut u8, b: &mut u8) {
    mem::swap(a, b);
    prove!(*a == old(*a)); //~ assertion
}

pub fn take(v: &mut Vec<u8>, a: &mut u8) {
    let (w, b) = (mem::take(v), mem::replace(a, 1));
    prove!(v.is_empty() && w.len() == old(v.len()) && b == old(*a) && *a == 1);
}

pub fn take_wrong(v: &mut Vec<u8>, a: &mut u8) {
    let (w, b) = (mem::take(v), mem::replace(a, 1));
    prove!(w.is_empty()); //~ assertion
}

pub fn boxes(a: u8) {
    let mut b = Box::new(a);
    *b.as_mut() /= 2;
    let c = Rc::new(*b);
    prove!(*c.clone() == a / 2);
}

pub fn boxes_wrong(a: u8) {
    let mut b = Box::new(a);
    *b.as_mut() /= 2;
    let c = Rc::new(*b);
    prove!(*c == a); //~ assertion
}

pub fn text(a: &str, b: &str) {
    let (s, t) = (a.to_owned(), String::from(a));
    prove!(s == t && s.as_str() == a && s.len() == a.len() && String::new().is_empty());
}

pub fn text_wrong(a: &str, b: &str) {
    let (s, t) = (a.to_owned(), String::from(a));
    prove!(s == b); //~ assertion
}

pub fn clone_from(v: &mut Vec<u8>, w: &Vec<u8>) {
    v.clone_from(w);
    prove!(set(v) == set(w));
}

pub fn clone_from_wrong(v: &mut Vec<u8>, w: &Vec<u8>) {
    v.clone_from(w);
    prove!(set(v) == old(set(v))); //~ assertion
}

pub fn written_clone(m: &HashMap<u8, Counted>) {
    let r = m.clone();
    let (a, b) = (m[&1].0, r[&1].0);
    prove!(set(r) == set(m));
}

pub fn written_clone_wrong(m: &HashMap<u8, Counted>) {
    let r = m.clone();
    let (a, b) = (m[&1].0, r[&1].0);
    prove!(a == b); //~ assertion
}

pub fn defaults() {
    let (a, b, c): (u8, bool, Option<u8>) = Default::default();
    prove!(a == 0 && !b && c.is_none());
}

pub fn defaults_wrong() {
    let (a, b, c): (u8, bool, Option<u8>) = Default::default();
    prove!(b); //~ assertion
}
