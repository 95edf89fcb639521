//! A reference that may point to either of two places, and references inside other values.

use std::collections::HashMap;
use std::sync::Mutex;
use typestate_macros::*;

#[derive(Clone)]
#[set_invariant(self.used <= self.limit)]
pub struct Quota {
    used: u32,
    limit: u32,
}

#[requires(value > 0)]
fn positive(value: u32) {}

#[ensures(true)]
fn touch(quota: &mut Quota) {
    quota.used = 0;
}

#[ensures(true)]
fn used(pair: &mut (u32, u32)) -> &mut u32 {
    &mut pair.0
}

#[ensures(*value == old(*value) + 1)]
fn increment(value: &mut u32) {
    *value += 1;
}

#[trusted]
fn anything(value: &mut u32) {
    *value = 7;
}

#[ensures(true)]
fn set_all(values: Vec<&mut u32>) {
    for value in values {
        *value = 1;
    }
}

#[ensures(true)]
fn set_both(values: &mut (&mut u32, &mut u32)) {
    *values.1 = 1;
}

#[ensures(true)]
fn set_optional(value: Option<&mut u32>) {
    if let Some(value) = value {
        *value = 1;
    }
}

#[ensures(true)]
fn set_generic<T: std::ops::DerefMut<Target = u32>>(mut value: T) {
    *value = 1;
}

#[ensures(true)]
fn set_iterated<'a>(values: impl Iterator<Item = &'a mut u32>) {
    for value in values {
        *value = 1;
    }
}

#[ensures(true)]
fn set_boxed(value: Box<&mut u32>) {
    **value = 1;
}

#[ensures(true)]
fn set_first(values: &mut [u32]) {
    values[0] = 1;
}

#[ensures(true)]
fn set_nested(value: &mut Box<(u32, u32)>) {
    value.1 = 1;
}

pub fn either(a: &mut Quota, b: &mut Quota, first: bool) {
    (if first { a } else { b }).used = 0;
}

//~ invariant
pub fn either_broken(a: &mut Quota, b: &mut Quota, first: bool) {
    (if first { a } else { b }).used = 1;
}

//~ precondition
pub fn either_to_contract(a: &mut Quota, b: &mut Quota, first: bool) {
    a.limit = 1;
    a.used = 1;
    touch(if first { &mut *a } else { b });
    positive(a.used);
}

pub fn either_incremented(first: bool) {
    let (mut a, mut b) = (0, 0);
    increment(if first { &mut a } else { &mut b });
    prove!(a + b == 1);
}

//~ assertion
pub fn either_not_incremented(first: bool) {
    let (mut a, mut b) = (0, 0);
    increment(if first { &mut a } else { &mut b });
    prove!(a == 0);
}

//~ assertion
pub fn either_trusted(first: bool) {
    let (mut a, mut b) = (0, 0);
    anything(if first { &mut a } else { &mut b });
    prove!(a == 0);
}

//~ assertion
pub fn either_returned(first: bool) {
    let (mut a, mut b) = ((0, 0), (0, 0));
    *used(if first { &mut a } else { &mut b }) = 1;
    prove!(a.0 == 0);
}

//~ assertion
pub fn either_to_unknown(first: bool, other: fn(&mut u32)) {
    let (mut a, mut b) = (0, 0);
    other(if first { &mut a } else { &mut b });
    prove!(a == 0);
}

//~ assertion
pub fn either_vector(first: bool) {
    let (mut a, mut b) = (vec![], vec![]);
    (if first { &mut a } else { &mut b }).push(1);
    prove!(a.is_empty());
}

//~ assertion
pub fn either_closure(first: bool) {
    let (mut a, mut b) = (0, 0);
    let (mut f, mut g) = (|| a += 1, || b += 1);
    let action: &mut dyn FnMut() = if first { &mut f } else { &mut g };
    action();
    prove!(a == 0);
}

//~ assertion
pub fn either_boxed_closure(first: bool) {
    let (mut a, mut b) = (0, 0);
    let mut action: Box<dyn FnMut()> =
        if first { Box::new(|| a += 1) } else { Box::new(|| b += 1) };
    action();
    drop(action);
    prove!(a == 0);
}

//~ precondition
pub fn either_counting_closure(first: bool) {
    let (mut a, mut b) = (1, 1);
    let mut action: Box<dyn FnMut()> = if first {
        Box::new(move || {
            positive(a);
            a = 0
        })
    } else {
        Box::new(move || b += 1)
    };
    action();
    action();
}

pub fn either_lock_reset(a: &Mutex<Quota>, b: &Mutex<Quota>, first: bool) {
    let mut quota = if first { a.lock().unwrap() } else { b.lock().unwrap() };
    quota.used = 0;
}

//~ invariant
pub fn either_lock(a: &Mutex<Quota>, b: &Mutex<Quota>, first: bool) {
    let mut quota = if first { a.lock().unwrap() } else { b.lock().unwrap() };
    quota.used += 1;
}

//~ assertion
pub fn in_a_vector() {
    let mut value = 0;
    set_all(vec![&mut value]);
    prove!(value == 0);
}

//~ assertion
pub fn in_a_tuple() {
    let (mut a, mut b) = (0, 0);
    set_both(&mut (&mut a, &mut b));
    prove!(b == 0);
}

pub fn other_in_a_tuple() {
    let (mut a, mut b) = (0, 0);
    set_both(&mut (&mut a, &mut b));
    prove!(a == 0);
}

//~ assertion
pub fn in_an_option() {
    let mut value = 0;
    set_optional(Some(&mut value));
    prove!(value == 0);
}

//~ assertion
pub fn in_a_parameter() {
    let mut value = 0;
    set_generic(&mut value);
    prove!(value == 0);
}

//~ assertion
pub fn in_an_iterator() {
    let mut values = vec![0];
    set_iterated(values.iter_mut());
    prove!(values[0] == 0);
}

//~ assertion
pub fn in_an_adapter() {
    let mut values = vec![(0, 0)];
    set_iterated(values.iter_mut().map(|pair| &mut pair.0));
    prove!(values[0].0 == 0);
}

//~ assertion
pub fn in_a_box() {
    let mut value = 0;
    set_boxed(Box::new(&mut value));
    prove!(value == 0);
}

//~ assertion
pub fn in_a_slice() {
    let mut values = [0, 0];
    set_first(&mut values);
    prove!(values[0] == 0);
}

//~ assertion
pub fn in_a_subslice() {
    let mut values = [0, 0];
    set_first(&mut values[1..]);
    prove!(values[1] == 0);
}

//~ assertion
pub fn behind_a_box() {
    let mut value = Box::new((0, 0));
    set_nested(&mut value);
    prove!(value.1 == 0);
}

//~ invariant
pub fn in_a_map(quota: &mut Quota) {
    let mut map = HashMap::new();
    map.insert(1, &mut quota.used);
    for value in map.values_mut() {
        **value += 1;
    }
}

//~ invariant
pub fn in_a_set(quota: &mut Quota) {
    let mut set = std::collections::HashSet::new();
    set.insert(&mut quota.used);
    for value in set {
        *value += 1;
    }
}

//~ invariant
pub fn in_a_sorted_vector(quota: &mut Quota, other: &mut u32) {
    let mut all = vec![&mut quota.used, other];
    all.sort();
    *all[0] += 1;
}

//~ invariant
pub fn restored_then_written(quota: &mut Quota, other: fn(&mut u32) -> &mut u32) {
    let alias = other(&mut quota.limit);
    *alias = 0;
    quota.used = 1;
}

pub fn reset_through_unknown(quota: &mut Quota, other: fn(&mut Quota) -> &mut Quota) {
    other(quota).used = 0;
}

//~ invariant
pub fn whole_through_unknown(quota: &mut Quota, other: fn(&mut Quota) -> &mut Quota) {
    other(quota).used += 1;
}

//~ invariant
pub fn whole_through_unknown_in_closure(
    quota: &mut Quota,
    other: fn(&mut Quota) -> &mut Quota,
    run: fn(&mut dyn FnMut()),
) {
    run(&mut || other(quota).used += 1);
}

//~ invariant
pub fn whole_through_unknown_in_loop(
    quota: &mut Quota,
    other: fn(&mut Quota) -> &mut Quota,
    rounds: u32,
) {
    for _ in 0..rounds {
        other(quota).used += 1;
    }
}

//~ invariant
pub fn same_place_twice(quota: &mut Quota, other: fn(&mut Quota) -> &mut Quota) {
    other(quota).used += 1;
    other(quota).used = 0;
}

//~ invariant
pub fn two_indices(all: &mut [Quota], first: usize, second: usize) {
    all[first].used += 1;
    all[second].limit += 1;
}

pub fn one_index(all: &mut [Quota], index: usize) {
    all[index].used += 1;
    all[index].limit += 1;
}

pub fn one_key(all: &mut HashMap<u32, Quota>, key: u32) {
    all.get_mut(&key).unwrap().used += 1;
    all.get_mut(&key).unwrap().limit += 1;
}

//~ invariant
pub fn two_keys(all: &mut HashMap<u32, Quota>, first: u32, second: u32) {
    all.get_mut(&first).unwrap().used += 1;
    all.get_mut(&second).unwrap().limit += 1;
}

//~ assertion|invariant
pub fn broken_then_iterated(all: &mut Vec<Quota>) {
    all[0].used += 1;
    for quota in all.iter() {
        prove!(quota.used <= quota.limit);
    }
    all[0].used = 0;
}

//~ invariant
pub fn broken_then_cloned(all: &mut Vec<Quota>) -> Vec<Quota> {
    all[0].used += 1;
    let copy = all.clone();
    all[0].used = 0;
    copy
}

//~ invariant
pub fn broken_then_collected(all: &mut Vec<Quota>) -> Vec<Quota> {
    all[0].used += 1;
    let copy = all.iter().cloned().collect();
    all[0].used = 0;
    copy
}

//~ invariant
pub fn broken_then_reversed(all: &mut Vec<Quota>) {
    all[0].used += 1;
    all.reverse();
    all[0].used = 0;
}

//~ invariant
pub fn broken_then_shifted(all: &mut Vec<Quota>) {
    all[1].used += 1;
    all.remove(0);
    all[1].used = 0;
}

//~ invariant
pub fn broken_then_appended(all: &mut Vec<Quota>) {
    all.extend([Quota { used: 1, limit: 0 }]);
}

pub fn reset_in_entry(all: &mut HashMap<u32, Quota>) {
    all.entry(1).and_modify(|quota| quota.used = 0);
}

//~ invariant
pub fn broken_in_entry(all: &mut HashMap<u32, Quota>) {
    all.entry(1).and_modify(|quota| quota.used += 1);
}

pub fn reset_in_retain(all: &mut Vec<Quota>) {
    all.retain_mut(|quota| {
        quota.used = 0;
        true
    });
}

//~ invariant
pub fn broken_in_retain(all: &mut Vec<Quota>) {
    all.retain_mut(|quota| {
        quota.used += 1;
        true
    });
}

pub fn in_fold(all: &[u32]) -> Quota {
    all.iter().fold(Quota { used: 0, limit: 0 }, |quota, _| Quota {
        used: quota.used + 1,
        limit: quota.limit + 1,
    })
}

//~ invariant
pub fn broken_in_fold(all: &[u32]) -> Quota {
    all.iter().fold(Quota { used: 0, limit: 0 }, |quota, _| Quota { used: quota.used + 1, ..quota })
}

//~ invariant
pub fn broken_in_array() -> [Quota; 2] {
    std::array::from_fn(|used| Quota { used: used as u32, limit: 0 })
}

pub fn reset_in_nested_vector(all: &mut Vec<Vec<Quota>>) {
    all[0][0].used = 0;
}

//~ invariant
pub fn broken_in_nested_vector(all: &mut Vec<Vec<Quota>>) {
    all[0][0].used += 1;
}

//~ invariant
pub fn broken_in_cow(mut quota: std::borrow::Cow<Quota>) -> std::borrow::Cow<Quota> {
    if let std::borrow::Cow::Owned(quota) = &mut quota {
        quota.used += 1;
    }
    quota
}

pub fn reset_in_foreign_field(quota: &mut std::cmp::Reverse<Quota>) {
    quota.0.used = 0;
}

//~ invariant
pub fn broken_in_foreign_field(quota: &mut std::cmp::Reverse<Quota>) {
    quota.0.used += 1;
}

//~ invariant
pub fn broken_in_owned_foreign_field(
    mut quota: std::cmp::Reverse<Quota>,
) -> std::cmp::Reverse<Quota> {
    quota.0.used += 1;
    quota
}

//~ assertion
pub fn written_foreign_field(value: &mut std::num::Wrapping<u32>) {
    let before = value.0;
    value.0 ^= 1;
    let after = value.0;
    prove!(before == after);
}

#[set_invariant(self.total == self.first.used + self.second.used)]
pub struct Account {
    first: Quota,
    second: Quota,
    total: u32,
}

impl Account {
    pub fn swap(&mut self) {
        std::mem::swap(&mut self.first, &mut self.second);
    }

    //~ invariant
    pub fn swap_out(&mut self, other: &mut Quota) {
        std::mem::swap(&mut self.first, other);
    }

    //~ invariant
    pub fn touched(&mut self) {
        touch(&mut self.first);
    }

    //~ invariant
    pub fn inner_broken(&mut self) {
        self.first.limit = 0;
    }

    //~ invariant
    pub fn first(&mut self) -> &mut Quota {
        &mut self.first
    }

    //~ invariant
    pub fn first_limit(&mut self) -> &mut u32 {
        &mut self.first.limit
    }

    //~ invariant
    pub fn by_method(&mut self) {
        self.first.reset();
    }

    //~ invariant
    pub fn visits(&mut self, visit: impl Fn(&mut Quota)) {
        visit(&mut self.first);
    }

    //~ invariant
    pub fn shows_broken(&mut self, visit: impl Fn(&Account)) {
        self.total += 1;
        visit(self);
        self.total -= 1;
    }

    pub fn shows_a_part(&mut self, visit: impl Fn(&Quota)) {
        self.total += 1;
        visit(&self.first);
        self.total -= 1;
    }
}

impl Quota {
    pub fn reset(&mut self) {
        self.used = 0;
    }
}
