//! What unknown code may do with a value, and with a closure.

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

pub fn array_to_unknown(other: fn(&mut [u8])) {
    let mut all = [1, 2];
    other(&mut all);
    prove!(all.len() == 2);
}

//~ assertion
pub fn vector_as_any(other: fn(&mut dyn std::any::Any)) {
    let mut all = vec![1];
    other(&mut all);
    prove!(all.len() == 1);
}

//~ assertion
pub fn option_to_unknown(other: fn(&mut Option<u32>)) {
    let mut slot = None;
    other(&mut slot);
    prove!(slot.is_none());
}

//~ invariant
pub fn option_of_box(other: fn(&mut Option<Box<Quota>>)) -> Option<Box<Quota>> {
    let mut slot = None;
    other(&mut slot);
    if let Some(quota) = &mut slot {
        quota.used += 1;
    }
    slot
}

//~ assertion
pub fn str_is_replaced(other: fn(&mut &str)) {
    let mut text = "ab";
    other(&mut text);
    prove!(text.len() == 2);
}

//~ assertion
pub fn text_is_changed() {
    let mut text = String::from("ab");
    let before = text.clone();
    text.make_ascii_uppercase();
    let same = text == before;
    prove!(same);
}

//~ assertion
pub fn range_advances(other: fn(&mut dyn Iterator<Item = u32>)) {
    let mut range = 0..3;
    other(&mut range);
    prove!(range.start == 0);
}

//~ assertion
pub fn iterator_advances(other: fn(&mut dyn Iterator<Item = &u32>)) {
    let all = [1];
    let mut items = all.iter();
    other(&mut items);
    let is_some = items.next().is_some();
    prove!(is_some);
}

pub fn moved_closure_copy() {
    let mut count = 1;
    let mut first = move || {
        positive(count);
        count = 0;
    };
    let mut second = first;
    first();
    second();
}

//~ precondition
pub fn closure_twice() {
    let mut count = 1;
    let mut once = move || {
        positive(count);
        count = 0;
    };
    once();
    once();
}

//~ precondition
pub fn closure_cloned_by_unknown(other: fn(&mut dyn FnMut())) {
    let mut count = 1;
    other(&mut || {
        positive(count);
        count = 0;
    });
}

//~ precondition
pub fn closure_in_struct_field() {
    struct Task<F>(F);
    let mut count = 1;
    let mut task = Task(move || {
        positive(count);
        count = 0;
    });
    (task.0)();
    (task.0)();
}

//~ precondition
pub fn closure_in_a_vector() {
    let mut count = 1;
    let mut all: Vec<Box<dyn FnMut()>> = Vec::new();
    all.push(Box::new(move || {
        positive(count);
        count = 0;
    }));
    for _ in 0..2 {
        for action in &mut all {
            action()
        }
    }
}

//~ precondition
pub fn closure_in_an_option() {
    let mut count = 1;
    let mut slot = Some(move || {
        positive(count);
        count = 0;
    });
    slot.as_mut().unwrap()();
    slot.as_mut().unwrap()();
}

//~ precondition
pub fn closure_in_a_map(all: &mut HashMap<u32, Box<dyn Fn()>>) {
    all.insert(1, Box::new(|| positive(0)));
}

//~ precondition
pub fn closure_in_a_shared_struct(other: fn(&(u32, &dyn Fn()))) {
    other(&(1, &|| positive(0)));
}

//~ precondition
pub fn closure_inside_closure(other: fn(&dyn Fn(&mut Vec<Box<dyn Fn()>>))) {
    other(&|all| all.push(Box::new(|| positive(0))));
}

//~ precondition
pub fn closure_before_endless_loop(slot: &mut Box<dyn Fn()>) -> ! {
    *slot = Box::new(|| positive(0));
    loop {
        slot()
    }
}

//~ precondition
pub fn closure_in_cancelled<'a>(slot: &'a mut Box<dyn Fn()>) -> impl Future<Output = ()> + 'a {
    async move {
        *slot = Box::new(|| positive(0));
        std::future::pending::<()>().await;
        *slot = Box::new(|| ());
    }
}

pub struct Hooks {
    hook: Box<dyn Fn()>,
}

impl Drop for Hooks {
    fn drop(&mut self) {
        (self.hook)()
    }
}

//~ precondition
pub fn hook_runs_on_drop() {
    let _hooks = Hooks { hook: Box::new(|| positive(0)) };
}

#[ensures(true)]
fn make_caller<F: Fn(u32)>(action: F) -> impl Fn() {
    move || action(0)
}

//~ precondition
pub fn made_caller() {
    make_caller(|value| positive(value))()
}

#[ensures(true)]
fn call_with_guard(lock: &Mutex<Quota>, action: impl Fn(&mut Quota)) {
    action(&mut lock.lock().unwrap())
}

//~ invariant
pub fn guard_in_callback(lock: &Mutex<Quota>) {
    call_with_guard(lock, |quota| quota.used += 1)
}

//~ invariant
pub fn callback_keeps_borrow<'a>(each: fn(&mut dyn FnMut(&'a mut Quota))) {
    let mut kept = None;
    each(&mut |quota| kept = Some(&mut quota.used));
    if let Some(used) = kept {
        *used += 1;
    }
}

#[ensures(*value == 0)]
fn zero_after(value: &mut u32, action: impl FnOnce(&mut u32)) {
    action(value);
    *value = 0;
}

//~ assertion
pub fn closure_result_is_unknown() {
    let mut seen = 0;
    zero_after(&mut 5, |value| seen = *value);
    prove!(seen == 0);
}
