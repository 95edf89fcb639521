//! `old`, and the frames of functions that write through guards, pins and returned references.

use std::collections::HashSet;
use std::sync::Mutex;
use typestate_macros::*;

#[derive(Clone)]
#[set_invariant(self.used <= self.limit)]
pub struct Quota {
    used: u32,
    limit: u32,
}

//~ postcondition
#[ensures(*first == old(*second))]
fn copy_wrongly(first: &mut u32, second: &mut u32) {
    *second = 0;
    *first = *second;
}

//~ postcondition
#[ensures(set(all) == old(set(all)))]
pub fn old_set(all: &mut HashSet<u32>) {
    all.clear();
}

//~ postcondition
#[ensures(old(all.len()) == all.len())]
pub fn old_behind_option(all: &mut Vec<u32>) {
    all.push(1);
}

//~ postcondition
#[ensures(*pair.0 == old(*pair.0))]
pub fn old_nested(pair: &mut (&mut u32, u32)) {
    *pair.0 = 0;
}

//~ postcondition
#[ensures(**slot == old(**slot))]
pub fn old_redirected<'a>(slot: &mut &'a mut u32, other: &'a mut u32) {
    *slot = other;
}

//~ postcondition
#[ensures(*value == 0)]
pub fn parameter_is_rebound<'a>(mut value: &'a mut u32, other: &'a mut u32) {
    value = other;
    *value = 0;
}

//~ postcondition
#[requires(all.len() > 0)]
#[ensures(*all[0] == old(*all[0]))]
pub fn borrow_in_vector(all: &mut Vec<&mut u32>) {
    *all[0] = 0;
}

//~ postcondition
#[requires(guard.used == 0)]
#[ensures(guard.used == 0)]
pub fn through_guard(guard: &mut std::sync::MutexGuard<Quota>) {
    guard.used = guard.limit;
}

#[ensures(true)]
fn fill(guard: &mut std::sync::MutexGuard<Quota>) {
    guard.used = guard.limit;
}

//~ assertion
pub fn frame_through_guard(lock: &Mutex<Quota>) {
    let mut guard = lock.lock().unwrap();
    guard.used = 0;
    fill(&mut guard);
    prove!(guard.used == 0);
}

#[ensures(true)]
fn fill_pinned(mut quota: std::pin::Pin<&mut Quota>) {
    quota.used = quota.limit;
}

//~ assertion
pub fn frame_through_pin(quota: &mut Quota) {
    quota.used = 0;
    fill_pinned(std::pin::Pin::new(quota));
    prove!(quota.used == 0);
}

pub enum Shape {
    Circle(u32),
    Square(u32),
}

#[ensures(true)]
fn grow(shape: &mut Shape) {
    match shape {
        Shape::Circle(size) | Shape::Square(size) => *size = 9,
    }
}

//~ assertion
pub fn frame_of_variant() {
    let mut shape = Shape::Square(0);
    grow(&mut shape);
    prove!(matches!(shape, Shape::Square(0)));
}

#[ensures(true)]
fn write_deep(value: &mut (((((((((u32,),),),),),),),),)) {
    value.0.0.0.0.0.0.0.0.0 = 1;
}

//~ assertion
pub fn frame_of_long_path() {
    let mut value = (((((((((0,),),),),),),),),);
    write_deep(&mut value);
    prove!(value.0.0.0.0.0.0.0.0.0 == 0);
}

#[trusted]
fn scribble(quota: &mut (Quota, u32)) {}

pub fn trusted_keeps_invariant(pair: &mut (Quota, u32)) {
    scribble(pair);
    prove!(pair.0.used <= pair.0.limit);
}

//~ assertion
pub fn trusted_loses_fields(pair: &mut (Quota, u32)) {
    pair.1 = 0;
    scribble(pair);
    prove!(pair.1 == 0);
}

#[set_invariant(self.inner.used > 0)]
pub struct Busy {
    inner: Quota,
}

#[trusted]
fn scribble_inner(quota: &mut Quota) {}

//~ invariant
pub fn trusted_on_a_field(busy: &mut Busy) {
    scribble_inner(&mut busy.inner);
}

#[ensures(true)]
fn used_of(quota: &mut Quota) -> &mut Quota {
    quota
}

//~ invariant
pub fn returned_whole(quota: &mut Quota) {
    used_of(quota).used += 1;
}

#[ensures(true)]
fn first_of<T>(pair: &mut (T, T), first: bool) -> &mut T {
    if first { &mut pair.0 } else { &mut pair.1 }
}

//~ assertion
pub fn returned_generic(first: bool) {
    let mut pair = (0, 0);
    *first_of(&mut pair, first) = 1;
    prove!(pair.0 == 0);
}

//~ assertion
pub fn returned_generic_pair(first: bool) {
    let mut pair = ((0, 0), (0, 0));
    *first_of(&mut pair, first) = (1, 1);
    prove!(pair.0.0 == 0);
}

#[ensures(true)]
fn row(rows: &mut Vec<Vec<u32>>) -> &mut Vec<u32> {
    &mut rows[0]
}

//~ assertion
pub fn returned_row(rows: &mut Vec<Vec<u32>>) {
    rows[0].clear();
    row(rows).push(1);
    prove!(rows[0].is_empty());
}

#[ensures(*pair.0 == 0)]
fn behind<'a>(pair: &'a mut (&mut u32, u32), first: bool) -> &'a mut u32 {
    *pair.0 = 0;
    if first { pair.0 } else { &mut pair.1 }
}

//~ assertion
pub fn returned_behind_borrow(first: bool) {
    let mut value = 1;
    let mut pair = (&mut value, 0);
    *behind(&mut pair, first) = 1;
    prove!(value == 0);
}
