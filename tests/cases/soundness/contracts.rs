//! Preconditions cannot be bypassed, and callers learn no more than a contract and a frame say.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Mutex;
use typestate_macros::*;

#[requires(value > 0)]
pub fn positive(value: u32) -> u32 {
    value
}

fn apply(function: impl Fn(u32) -> u32, value: u32) -> u32 {
    function(value)
}

#[ensures(true)]
fn apply_unseen(function: impl Fn(u32) -> u32) -> u32 {
    function(0)
}

pub fn direct() {
    positive(1);
}

//~ precondition
pub fn direct_wrongly() {
    positive(0);
}

pub fn by_variable() {
    let function = positive;
    function(1);
}

//~ precondition
pub fn by_variable_wrongly() {
    let function = positive;
    function(0);
}

pub fn applied() {
    apply(positive, 1);
}

//~ precondition
pub fn applied_wrongly() {
    apply(positive, 0);
}

//~ precondition
pub fn applied_by_reference_wrongly() {
    apply(&positive, 0);
}

pub fn applied_unseen() {
    apply_unseen(|value| positive(value.max(1)));
}

//~ precondition
pub fn applied_unseen_wrongly() {
    apply_unseen(positive);
}

//~ precondition
pub const POINTER: fn(u32) -> u32 = positive;

//~ precondition
pub static POINTERS: &[fn(u32) -> u32] = &[positive];

pub const CLOSURE: fn() -> u32 = || positive(1);

//~ precondition
pub const CLOSURE_WRONGLY: fn() -> u32 = || positive(0);

//~ precondition
pub fn promoted() -> &'static dyn Fn(u32) -> u32 {
    &positive
}

//~ precondition
pub fn promoted_table() -> &'static [fn(u32) -> u32] {
    &[positive]
}

//~ precondition
pub fn promoted_closure() -> &'static dyn Fn() -> u32 {
    &|| positive(0)
}

//~ precondition
pub fn returned() -> impl Fn(u32) -> u32 {
    positive
}

//~ precondition
pub fn boxed() -> Box<dyn Fn(u32) -> u32> {
    Box::new(positive)
}

//~ precondition
pub fn counted() -> Rc<dyn Fn() -> u32> {
    Rc::new(|| positive(0))
}

pub fn stored(slot: &mut Vec<Box<dyn Fn() -> u32>>) {
    slot.push(Box::new(|| positive(1)));
}

//~ precondition
pub fn stored_wrongly(slot: &mut Vec<Box<dyn Fn() -> u32>>) {
    slot.push(Box::new(|| positive(0)));
}

pub fn stored_in_a_lock(slot: &Mutex<Box<dyn Fn() -> u32>>) {
    *slot.lock().unwrap() = Box::new(|| positive(1));
}

//~ precondition
pub fn stored_in_a_lock_wrongly(slot: &Mutex<Box<dyn Fn() -> u32>>) {
    *slot.lock().unwrap() = Box::new(|| positive(0));
}

//~ precondition
pub fn stored_in_a_cell_wrongly(slot: &RefCell<Vec<Box<dyn Fn() -> u32>>>) {
    slot.borrow_mut().push(Box::new(|| positive(0)));
}

pub fn spawned() {
    std::thread::spawn(|| positive(1));
}

//~ precondition
pub fn spawned_wrongly() {
    std::thread::spawn(|| positive(0));
}

pub fn counts_up_in_a_closure() -> impl FnMut() -> u32 {
    let mut next = 1;
    move || {
        next += 1;
        positive(next - 1)
    }
}

//~ precondition
pub fn counts_down_in_a_closure(mut left: u32) -> impl FnMut() -> u32 {
    left = left.max(1);
    move || {
        let value = positive(left);
        left -= 1;
        value
    }
}

pub fn careful_closure_of_closure() -> impl Fn() -> Box<dyn Fn() -> u32> {
    || Box::new(|| positive(1))
}

//~ precondition
pub fn closure_of_closure() -> impl Fn() -> Box<dyn Fn() -> u32> {
    || Box::new(|| positive(0))
}

pub fn eagerly() -> Vec<u32> {
    (1..100).map(positive).collect()
}

//~ precondition
pub fn lazily() -> impl Iterator<Item = u32> {
    (0..3).map(positive)
}

//~ precondition
pub fn after_debug_assert(value: u32) {
    debug_assert!(value > 0);
    positive(value);
}

pub fn after_assert(value: u32) {
    assert!(value > 0);
    positive(value);
}

//~ precondition
pub fn after_cfg_assert(value: u32) {
    if cfg!(debug_assertions) {
        assert!(value > 0);
    }
    positive(value);
}

//~ precondition
pub fn in_a_panic_message(value: u32) {
    panic!("{}", positive(value));
}

//~ precondition
pub fn in_a_debug_assert(value: u32) {
    debug_assert!(positive(value) > 0);
}

#[requires(value > 0)]
pub fn recursive(value: u32) {
    if value > 1 {
        recursive(value - 1);
    }
}

//~ precondition
#[requires(value > 0)]
pub fn recursive_wrongly(value: u32) {
    recursive_wrongly(value - 1);
}

#[ensures(result == value)]
pub fn keeps_parameter(mut value: u32) -> u32 {
    let kept = value;
    value = 0;
    kept + value
}

//~ postcondition
#[ensures(result == value)]
pub fn changes_parameter(mut value: u32) -> u32 {
    value /= 2;
    value
}

//~ postcondition
#[ensures(result.is_ok())]
pub fn early_return(value: Result<u32, ()>) -> Result<u32, ()> {
    Ok(value? / 2)
}

pub struct Pair {
    left: u32,
    right: u32,
}

impl Pair {
    #[ensures(true)]
    fn write_left(&mut self) {
        self.left = 1;
    }

    #[ensures(true)]
    fn write_left_in_closure(&mut self) {
        let mut write = || self.left = 1;
        write();
    }

    #[ensures(true)]
    fn write_left_through_alias(&mut self) {
        let mut target = &mut self.right;
        let slot = &mut target;
        *slot = &mut self.left;
        *target = 1;
    }

    #[ensures(true)]
    fn write_left_recursively(&mut self, depth: u32) {
        if depth == 0 { self.left = 1 } else { self.write_left_recursively(depth - 1) }
    }

    #[ensures(true)]
    fn write_left_in_destructor(&mut self) {
        let _reset = Reset(&mut self.left);
    }

    #[ensures(true)]
    fn write_left_in_array(&mut self) {
        for target in [&mut self.left] {
            *target = 1;
        }
    }

    #[ensures(true)]
    fn write_left_in_cell(&mut self) {
        std::cell::Cell::from_mut(&mut self.left).set(1);
    }

    #[ensures(true)]
    fn left_mut(&mut self) -> &mut u32 {
        &mut self.left
    }

    #[ensures(true)]
    fn left_by_detour(&mut self) -> &mut u32 {
        let mut target = &mut self.right;
        let slot = &mut target;
        *slot = &mut self.left;
        target
    }

    #[ensures(true)]
    fn either(&mut self, first: bool) -> &mut u32 {
        if first { &mut self.left } else { &mut self.right }
    }

    //~ postcondition
    #[ensures(self.left == 0)]
    fn left_cell(&mut self) -> &std::cell::Cell<u32> {
        self.left = 0;
        std::cell::Cell::from_mut(&mut self.left)
    }

    #[ensures(true)]
    fn left_writer(&mut self) -> impl FnMut() {
        || self.left = 1
    }

    #[ensures(self.left == 0)]
    fn left_reset(&mut self) -> Reset<'_> {
        self.left = 0;
        Reset(&mut self.left)
    }
}

struct Reset<'a>(&'a mut u32);

impl Drop for Reset<'_> {
    fn drop(&mut self) {
        *self.0 = 1;
    }
}

fn zeros() -> Pair {
    Pair { left: 0, right: 0 }
}

pub fn frame_keeps_the_rest() {
    let mut pair = zeros();
    pair.write_left();
    prove!(pair.right == 0);
}

//~ assertion
pub fn frame_loses_the_written() {
    let mut pair = zeros();
    pair.write_left();
    prove!(pair.left == 0);
}

pub fn frame_of_closure_keeps_the_rest() {
    let mut pair = zeros();
    pair.write_left_in_closure();
    prove!(pair.right == 0);
}

//~ assertion
pub fn frame_of_closure() {
    let mut pair = zeros();
    pair.write_left_in_closure();
    prove!(pair.left == 0);
}

//~ assertion
pub fn frame_of_alias() {
    let mut pair = zeros();
    pair.write_left_through_alias();
    prove!(pair.left == 0);
}

pub fn frame_of_recursion_keeps_the_rest() {
    let mut pair = zeros();
    pair.write_left_recursively(2);
    prove!(pair.right == 0);
}

//~ assertion
pub fn frame_of_recursion() {
    let mut pair = zeros();
    pair.write_left_recursively(2);
    prove!(pair.left == 0);
}

pub fn frame_of_destructor_keeps_the_rest() {
    let mut pair = zeros();
    pair.write_left_in_destructor();
    prove!(pair.right == 0);
}

//~ assertion
pub fn frame_of_destructor() {
    let mut pair = zeros();
    pair.write_left_in_destructor();
    prove!(pair.left == 0);
}

//~ assertion
pub fn frame_of_array() {
    let mut pair = zeros();
    pair.write_left_in_array();
    prove!(pair.left == 0);
}

//~ assertion
pub fn frame_of_cell() {
    let mut pair = zeros();
    pair.write_left_in_cell();
    prove!(pair.left == 0);
}

pub fn returned_place() {
    let mut pair = zeros();
    *pair.left_mut() = 5;
    prove!(pair.left == 5 && pair.right == 0);
}

//~ assertion
pub fn returned_place_is_written() {
    let mut pair = zeros();
    *pair.left_mut() = 5;
    prove!(pair.left == 0);
}

//~ assertion
pub fn returned_place_by_detour() {
    let mut pair = zeros();
    *pair.left_by_detour() = 5;
    prove!(pair.right == 5);
}

//~ assertion
pub fn returned_either(first: bool) {
    let mut pair = zeros();
    *pair.either(first) = 5;
    prove!(pair.left == 0);
}

pub fn returned_writer_keeps_the_rest() {
    let mut pair = zeros();
    pair.left_writer()();
    prove!(pair.right == 0);
}

//~ assertion
pub fn returned_writer() {
    let mut pair = zeros();
    pair.left_writer()();
    prove!(pair.left == 0);
}

//~ assertion
pub fn returned_guard() {
    let mut pair = zeros();
    drop(pair.left_reset());
    prove!(pair.left == 0);
}

pub struct Mixed {
    number: u32,
    flag: bool,
}

#[ensures(true)]
fn number_or_flag(mixed: &mut Mixed) -> Result<&mut u32, Option<&mut bool>> {
    if mixed.flag { Ok(&mut mixed.number) } else { Err(Some(&mut mixed.flag)) }
}

//~ assertion
pub fn returned_in_an_error() {
    let mut mixed = Mixed { number: 0, flag: false };
    if let Err(Some(flag)) = number_or_flag(&mut mixed) {
        *flag = true;
    }
    prove!(!mixed.flag);
}

#[ensures(*value == 0)]
fn run_then_zero(value: &mut u32, mut action: impl FnMut()) {
    action();
    *value = 0;
}

pub fn closure_argument() {
    let (mut value, mut other) = (1, 0);
    run_then_zero(&mut value, || other += 1);
    prove!(value == 0);
}

//~ assertion
pub fn closure_argument_writes() {
    let (mut value, mut other) = (1, 0);
    run_then_zero(&mut value, || other += 1);
    prove!(other == 0);
}

#[ensures(true)]
fn redirect<'a>(slot: &mut &'a mut u32, target: &'a mut u32) {
    *slot = target;
}

//~ assertion
pub fn redirected() {
    let (mut first, mut second) = (0, 0);
    let mut slot = &mut first;
    redirect(&mut slot, &mut second);
    *slot = 1;
    prove!(second == 0);
}

#[ensures(*target == 0)]
fn zero_and_keep<'a>(slots: &mut Vec<&'a mut u32>, target: &'a mut u32) {
    *target = 0;
    slots.push(target);
}

//~ assertion
pub fn kept_by_callee() {
    let mut value = 1;
    let mut slots = Vec::new();
    zero_and_keep(&mut slots, &mut value);
    *slots[0] = 1;
    prove!(value == 0);
}

//~ vacuous
#[requires(value > 5, value < 5)]
pub fn impossible(value: u32) {}
