//! `never_panics` covers every check, also in the crate's code that is called indirectly.

use std::collections::HashMap;
use typestate_macros::*;

#[never_panics]
pub fn adds(a: u8, b: u8) -> u16 {
    a as u16 + b as u16
}

//~ panic
#[never_panics]
pub fn overflows(a: u8, b: u8) -> u8 {
    a + b
}

//~ panic
#[never_panics]
pub fn overflows_by_reference(a: &u8, b: &u8) -> u8 {
    a + b
}

#[never_panics]
pub fn subtracts(a: u8, b: u8) -> u8 {
    if a > b { a - b } else { 0 }
}

//~ panic
#[never_panics]
pub fn underflows(a: u8, b: u8) -> u8 {
    a - b
}

#[never_panics]
pub fn negates_positive(a: i8) -> i8 {
    if a > 0 { -a } else { a }
}

//~ panic
#[never_panics]
pub fn negates(a: i8) -> i8 {
    -a
}

//~ panic
#[never_panics]
pub fn absolute(a: i8) -> i8 {
    a.abs()
}

#[never_panics]
pub fn divides(a: i8, b: i8) -> i8 {
    if b > 0 { a / b } else { 0 }
}

//~ panic
#[never_panics]
pub fn divides_minimum(a: i8, b: i8) -> i8 {
    if b != 0 { a / b } else { 0 }
}

//~ panic
#[never_panics]
pub fn remainder_by_zero(a: u8, b: u8) -> u8 {
    a % b
}

//~ panic
#[never_panics]
pub fn divides_upwards(a: u8, b: u8) -> u8 {
    a.div_ceil(b)
}

//~ panic
#[never_panics]
pub fn euclid(a: u8, b: u8) -> u8 {
    a.rem_euclid(b)
}

//~ panic
#[never_panics]
pub fn logarithm(a: u32) -> u32 {
    a.ilog2()
}

//~ panic
#[never_panics]
pub fn clamps(a: u32, b: u32) -> u32 {
    a.clamp(5, b)
}

#[never_panics]
pub fn shifts(a: u8, b: u8) -> u8 {
    a << (b % 8)
}

//~ panic
#[never_panics]
pub fn shifts_too_far(a: u8, b: u8) -> u8 {
    a << b
}

//~ panic
#[never_panics]
pub fn shifts_by_reference(a: &u8, b: &u8) -> u8 {
    a << b
}

//~ panic
#[never_panics]
pub fn sums(all: &[u8]) -> u8 {
    all.iter().sum()
}

#[never_panics]
pub fn indexes(all: &[u8]) -> u8 {
    if all.is_empty() { 0 } else { all[0] }
}

//~ panic
#[never_panics]
pub fn indexes_blindly(all: &[u8]) -> u8 {
    all[0]
}

#[never_panics]
pub fn slices_within(all: &[u8]) -> &[u8] {
    if all.is_empty() { all } else { &all[1..] }
}

//~ panic
#[never_panics]
pub fn slices(all: &[u8]) -> &[u8] {
    &all[1..]
}

//~ panic
#[never_panics]
pub fn slices_text(text: &str) -> &str {
    if text.len() > 1 { &text[1..] } else { text }
}

//~ panic
#[never_panics]
pub fn splits(all: &[u8]) -> &[u8] {
    all.split_at(1).0
}

//~ panic
#[never_panics]
pub fn copies(all: &mut [u8], other: &[u8]) {
    all.copy_from_slice(other)
}

#[never_panics]
pub fn removes_if_any(all: &mut Vec<u8>) {
    if !all.is_empty() {
        all.remove(0);
    }
}

//~ panic
#[never_panics]
pub fn removes(all: &mut Vec<u8>) -> u8 {
    all.remove(0)
}

//~ panic
#[never_panics]
pub fn removes_from_text(text: &mut String) -> char {
    text.remove(0)
}

//~ panic
#[never_panics]
pub fn chunks(all: &[u8], size: usize) -> usize {
    all.chunks(size).count()
}

#[never_panics]
pub fn looks_up_if_present(map: &HashMap<u8, u8>) -> u8 {
    if map.contains_key(&1) { map[&1] } else { 0 }
}

//~ panic
#[never_panics]
pub fn looks_up(map: &HashMap<u8, u8>) -> u8 {
    map[&1]
}

//~ panic
#[never_panics]
pub fn asserts(a: u8) {
    assert_eq!(a, 1);
}

//~ panic
#[never_panics]
pub fn debug_asserts(a: u8) {
    debug_assert!(a == 1);
}

//~ panic
#[never_panics]
pub fn panics_with_anything() {
    std::panic::panic_any(1)
}

//~ panic
#[never_panics]
pub fn resumes() {
    std::panic::resume_unwind(Box::new(1))
}

#[never_panics]
pub fn in_an_uncalled_closure() -> u8 {
    Some(1).unwrap_or_else(|| unreachable!())
}

//~ panic
#[never_panics]
pub fn in_a_closure(value: Option<u8>) -> u8 {
    value.unwrap_or_else(|| unreachable!())
}

//~ panic
#[never_panics]
pub fn unwraps_as_value(all: Vec<Option<u8>>) -> Vec<u8> {
    all.into_iter().map(Option::unwrap).collect()
}

//~ panic
#[never_panics]
pub fn in_a_sort(all: &mut [u8]) {
    all.sort_by_key(|value| 10 / *value)
}

fn checked(value: u8) {
    assert!(value > 0);
}

#[never_panics]
pub fn calls() {
    checked(1)
}

//~ panic
#[never_panics]
pub fn calls_wrongly() {
    checked(0)
}

//~ panic
#[never_panics]
pub fn calls_a_pointer() {
    let function: fn(u8) = checked;
    function(0)
}

const HANDLER: fn(u8) = checked;

#[ensures(true)]
fn contracted(value: u8) {
    assert!(value > 0);
}

#[never_panics]
pub fn calls_a_contract() {
    contracted(1)
}

//~ panic
#[never_panics]
pub fn calls_a_contract_wrongly() {
    contracted(0)
}

fn descends(value: u8) {
    assert!(value > 0);
    descends(value - 1)
}

//~ panic|unknown
#[never_panics]
pub fn calls_recursion() {
    descends(5)
}

#[ensures(true)]
fn descends_by_contract(value: u8) {
    assert!(value > 0);
    descends_by_contract(value - 1)
}

//~ panic|unknown
#[never_panics]
pub fn calls_recursive_contract() {
    descends_by_contract(5)
}

#[ensures(true)]
fn returns_closure() -> impl Fn() {
    || panic!()
}

//~ panic|unknown
#[never_panics]
pub fn calls_returned_closure() {
    returns_closure()()
}

pub struct Bomb(u8);

impl Drop for Bomb {
    fn drop(&mut self) {
        assert!(self.0 > 0);
    }
}

#[never_panics]
pub fn drops() {
    let _bomb = Bomb(1);
}

//~ panic
#[never_panics]
pub fn drops_wrongly() {
    let _bomb = Bomb(0);
}

//~ panic
#[never_panics]
pub fn drops_a_vector(_bombs: Vec<Bomb>) {}

//~ panic
#[never_panics]
pub fn drops_an_rc() {
    let _bomb = std::rc::Rc::new(Bomb(0));
}

//~ panic
#[never_panics]
pub fn clears_a_vector(bombs: &mut Vec<Bomb>) {
    bombs.clear()
}

pub struct Rude;

impl std::fmt::Display for Rude {
    fn fmt(&self, _: &mut std::fmt::Formatter) -> std::fmt::Result {
        panic!()
    }
}

impl Clone for Rude {
    fn clone(&self) -> Rude {
        panic!()
    }
}

impl PartialEq for Rude {
    fn eq(&self, _: &Rude) -> bool {
        panic!()
    }
}

impl Default for Rude {
    fn default() -> Rude {
        panic!()
    }
}

impl From<u8> for Rude {
    fn from(_: u8) -> Rude {
        panic!()
    }
}

impl Iterator for Rude {
    type Item = u8;
    fn next(&mut self) -> Option<u8> {
        panic!()
    }
}

#[derive(Clone, PartialEq)]
pub struct Wrapper(Rude);

//~ panic|unknown
#[never_panics]
pub fn formats() -> String {
    Rude.to_string()
}

//~ panic
#[never_panics]
pub fn clones(value: &Rude) -> Rude {
    value.clone()
}

//~ panic|unknown
#[never_panics]
pub fn clones_a_wrapper(value: &Wrapper) -> Wrapper {
    value.clone()
}

//~ panic|unknown
#[never_panics]
pub fn clones_an_option(value: &Option<Rude>) -> Option<Rude> {
    value.clone()
}

//~ panic|unknown
#[never_panics]
pub fn compares(a: &Rude, b: &Rude) -> bool {
    a == b
}

//~ panic|unknown
#[never_panics]
pub fn differs(a: Rude, b: Rude) -> bool {
    a != b
}

//~ panic|unknown
#[never_panics]
pub fn takes(value: &mut Rude) -> Rude {
    std::mem::take(value)
}

//~ panic|unknown
#[never_panics]
pub fn converts() -> Rude {
    1u8.into()
}

//~ panic|unknown
#[never_panics]
pub fn converts_an_error(value: Result<(), u8>) -> Result<(), Rude> {
    value?;
    Ok(())
}

//~ panic|unknown
#[never_panics]
pub fn iterates() {
    for _ in Rude {}
}

//~ panic|unknown
#[never_panics]
pub fn collects() -> Vec<u8> {
    Rude.collect()
}

pub trait Job {
    fn run(&self);
}

impl Job for Rude {
    fn run(&self) {
        panic!()
    }
}

//~ panic|unknown
#[never_panics]
pub fn dispatches(job: &dyn Job) {
    job.run()
}

//~ panic|unknown
#[never_panics]
pub fn dispatches_generically(job: &impl Job) {
    job.run()
}

#[never_panics]
pub fn clones_anything<T: Clone>(value: &T) -> T {
    value.clone()
}

//~ panic|unknown
#[never_panics]
pub fn clones_through_promise() -> Rude {
    clones_anything(&Rude)
}

pub trait Calm {
    #[never_panics]
    fn run(&self);
}

impl Calm for u8 {
    fn run(&self) {}
}

//~ panic
impl Calm for Rude {
    fn run(&self) {
        panic!()
    }
}

#[never_panics]
pub fn dispatches_calmly(job: &dyn Calm) {
    job.run()
}

async fn later(value: u8) {
    assert!(value > 0)
}

#[never_panics]
pub async fn awaits() {
    later(1).await
}

//~ panic
#[never_panics]
pub async fn awaits_wrongly() {
    later(0).await
}
