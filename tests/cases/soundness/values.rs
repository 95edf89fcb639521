//! Casts, constants, equality and pure functions.

use std::borrow::Cow;
use std::collections::HashSet;
use typestate_macros::*;

#[ensures(result as u32 == value)]
#[requires(value < 256)]
pub fn narrows(value: u32) -> u8 {
    value as u8
}

//~ postcondition
#[ensures(result as u32 == value)]
pub fn truncates(value: u32) -> u8 {
    value as u8
}

//~ postcondition
#[ensures(result >= 0)]
pub fn changes_sign(value: u32) -> i32 {
    value as i32
}

//~ postcondition
#[ensures(result < 256)]
pub fn extends_sign(value: i8) -> u32 {
    value as u32
}

//~ postcondition
#[ensures(result as u64 == value)]
pub fn through_a_float(value: u64) -> u64 {
    value as f32 as u64
}

//~ postcondition
#[ensures(result >= value)]
pub fn shifts_out(value: u8) -> u8 {
    value << 1
}

//~ postcondition
#[ensures(result >= value)]
pub fn wraps(value: u8) -> u8 {
    value.wrapping_add(1)
}

//~ postcondition
#[ensures(result >= 0)]
pub fn negative_remainder(value: i32) -> i32 {
    value % 2
}

//~ postcondition
#[ensures(result == value / 2)]
pub fn shift_rounds_down(value: i32) -> i32 {
    value >> 1
}

#[ensures(result == value / 2)]
pub fn shift_halves(value: u32) -> u32 {
    value >> 1
}

//~ postcondition
#[ensures(result <= value)]
pub fn goes_below_zero(value: u32) -> u32 {
    value - 1
}

#[ensures(result == 255 - value)]
pub fn inverts(value: u8) -> u8 {
    !value
}

fn low_byte(value: u32) -> u32 {
    value as u8 as u32
}

//~ postcondition
#[ensures(low_byte(value) == value)]
pub fn cast_in_called_function(value: u32) {}

//~ postcondition
#[pure]
#[ensures(claims_identity(value) == value)]
pub fn claims_identity(value: u32) -> u32 {
    value as u8 as u32
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
#[repr(i8)]
pub enum Sign {
    Plus = 1,
    Minus = -1,
    Zero,
}

//~ postcondition
#[ensures(result >= 0)]
pub fn negative_discriminant(sign: Sign) -> i32 {
    sign as i32
}

//~ postcondition
#[ensures(result)]
pub fn ordered_by_discriminant() -> bool {
    Sign::Plus < Sign::Minus
}

//~ postcondition
#[ensures(!result)]
pub fn matches_negative(sign: Sign) -> bool {
    match sign {
        Sign::Plus => false,
        Sign::Zero => false,
        Sign::Minus => true,
    }
}

const BASE: isize = 4;

pub enum Computed {
    First = BASE,
    Second = BASE * 2,
    Third,
}

//~ postcondition
#[ensures(result == 2)]
pub fn computed_discriminant() -> isize {
    Computed::Third as isize
}

//~ postcondition
#[ensures(!result)]
pub fn matches_computed(value: Computed) -> bool {
    matches!(value, Computed::Third)
}

pub enum Conditional {
    #[cfg(any())]
    Absent,
    First,
    Second,
}

//~ postcondition
#[ensures(result == 2)]
pub fn conditional_variant() -> isize {
    Conditional::Second as isize
}

//~ assertion
pub fn same_name_in_blocks() {
    let first = {
        const N: u32 = 1;
        N
    };
    let second = {
        const N: u32 = 2;
        N
    };
    prove!(first == second);
}

//~ assertion
pub fn same_function_name_in_blocks() {
    let first = {
        fn n() -> u32 {
            1
        }
        n()
    };
    let second = {
        fn n() -> u32 {
            2
        }
        n()
    };
    prove!(first == second);
}

//~ assertion
pub fn two_inline_constants() {
    let (first, second) = (const { 1 + 1 }, const { 2 + 2 });
    prove!(first == second);
}

pub trait Sized2 {
    const SIZE: u32 = 1;
}

//~ assertion
pub fn default_constant<T: Sized2>() {
    prove!(T::SIZE == 1);
}

//~ assertion
pub fn constants_of_two_types<T: Sized2, U: Sized2>() {
    prove!(T::SIZE == U::SIZE);
}

//~ assertion
pub fn constants_of_two_impls(a: impl Sized2, b: impl Sized2) {
    fn size<T: Sized2>(_: T) -> u32 {
        T::SIZE
    }
    let (a, b) = (size(a), size(b));
    prove!(a == b);
}

fn parameter<const N: u32>() -> u32 {
    N
}

pub fn const_parameters<const N: u32, const M: u32>() {
    let value = parameter::<M>();
    prove!(value == M);
}

//~ assertion
pub fn const_parameters_differ<const N: u32, const M: u32>() {
    let value = parameter::<M>();
    prove!(value == N);
}

fn length<const N: usize>(all: [u8; N]) -> usize {
    all.len()
}

//~ assertion
pub fn array_lengths<const N: usize>(all: [u8; N]) {
    let value = length([0; 3]);
    prove!(value == N);
}

static COUNTER: std::sync::atomic::AtomicU32 = std::sync::atomic::AtomicU32::new(0);

//~ assertion
pub fn atomic() {
    let value = COUNTER.load(std::sync::atomic::Ordering::SeqCst);
    prove!(value == 0);
}

static ONE: u32 = 1;

static TWO: u32 = 2;

//~ assertion
pub fn statics() {
    let (one, two) = (ONE, TWO);
    prove!(one == two);
}

//~ assertion
pub fn byte_strings() {
    let same = b"a" == b"b";
    prove!(same);
}

//~ assertion
pub fn escapes() {
    let same = "\u{41}" == "A";
    prove!(!same);
}

//~ assertion
pub fn multibyte() {
    let length = "é".len();
    prove!(length == 1);
}

//~ assertion
pub fn not_a_number(value: f64) {
    let same = value == value;
    prove!(same);
}

//~ assertion
pub fn not_a_number_inside(value: Option<f64>) {
    let same = value == value;
    prove!(same);
}

//~ assertion
pub fn partial_order<T: PartialOrd>(a: T, b: T) {
    let total = a < b || a >= b;
    prove!(total);
}

pub fn equal_tuples(a: (u32, u32), b: (u32, u32)) {
    if a == b {
        prove!(a.1 == b.1);
    }
}

#[derive(Eq)]
pub struct User {
    id: u32,
    age: u32,
}

impl PartialEq for User {
    fn eq(&self, other: &User) -> bool {
        self.id == other.id
    }
}

impl std::hash::Hash for User {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.id.hash(state)
    }
}

//~ assertion
pub fn equal_users(a: User, b: User) {
    if a == b {
        prove!(a.age == b.age);
    }
}

//~ assertion
pub fn equal_optional_users(a: Option<User>, b: User) {
    let age = b.age;
    if a == Some(b) {
        prove!(a.as_ref().unwrap().age == age);
    }
}

//~ assertion
pub fn users_with_other_ages() {
    let same = User { id: 1, age: 1 } == User { id: 1, age: 2 };
    prove!(!same);
}

//~ assertion
#[requires(set(users).all(|user| user.age > 17), users.contains(&user))]
pub fn predicate_of_equal_user(users: &HashSet<User>, user: User) {
    prove!(user.age > 17);
}

//~ assertion
pub fn equal_paths(a: &std::path::Path, b: &std::path::Path) {
    if a == b {
        let same = a.as_os_str().len() == b.as_os_str().len();
        prove!(same);
    }
}

//~ assertion
pub fn equal_cows(a: Cow<str>, b: Cow<str>) {
    if a == b {
        let same = matches!(a, Cow::Owned(_)) == matches!(b, Cow::Owned(_));
        prove!(same);
    }
}

//~ assertion
pub fn equal_sets_in_other_orders(a: HashSet<u32>, b: HashSet<u32>) {
    if a == b {
        let same = a.iter().next() == b.iter().next();
        prove!(same);
    }
}

//~ assertion
pub fn equal_vectors_built_differently() {
    let mut a = vec![1, 2];
    a.remove(0);
    let same = a == vec![2];
    prove!(!same);
}

//~ assertion
pub fn reordered_vectors() {
    let same = vec![1, 2] == vec![2, 1];
    prove!(same);
}

//~ assertion
pub fn equal_addresses(a: &u32, b: &u32) {
    if a == b {
        let same = std::ptr::eq(a, b);
        prove!(same);
    }
}

//~ assertion
pub fn equal_pointers(a: &u32, b: &u32) {
    if a == b {
        let same = a as *const u32 == b as *const u32;
        prove!(same);
    }
}

//~ assertion
pub fn equal_pointers_in_options(a: &u32, b: &u32) {
    if a == b {
        let same = Some(a as *const u32) == Some(b as *const u32);
        prove!(same);
    }
}

pub trait Aged {
    #[pure]
    fn age(&self) -> u32;
}

impl Aged for User {
    fn age(&self) -> u32 {
        self.age
    }
}

pub fn pure_twice<T: Aged>(a: T) {
    let (first, second) = (a.age(), a.age());
    prove!(first == second);
}

//~ assertion
pub fn pure_after_change<T: Aged>(a: &mut T, change: fn(&mut T)) {
    let before = a.age();
    change(a);
    prove!(a.age() == before);
}

pub trait Counting {
    #[pure]
    fn next(&mut self) -> u32;
}

//~ refused|postcondition
#[pure]
pub fn pure_but_writes(value: &mut u32) -> u32 {
    *value += 1;
    *value
}

//~ assertion
pub fn clock() {
    let same = std::time::Instant::now() == std::time::Instant::now();
    prove!(same);
}

//~ assertion
pub fn parsed(text: &str) {
    let same = text.parse::<u8>().is_ok() == text.parse::<u32>().is_ok();
    prove!(same);
}

//~ assertion
pub fn sizes<T, U>() {
    let same = size_of::<T>() == size_of::<U>();
    prove!(same);
}

//~ postcondition
#[ensures(all[0] == all[0])]
pub fn formula_that_panics(all: &[u32]) {}

#[requires(all[0] > 0)]
pub fn precondition_that_panics(all: &[u32]) {}

//~ precondition
pub fn calls_with_nothing() {
    precondition_that_panics(&[]);
}

#[requires(1 / value > 0)]
pub fn unit_only(value: u32) {}

//~ precondition
pub fn divides_by_zero_in_formula() {
    unit_only(0);
}

pub fn assumed(value: u32) {
    assume!(value > 0);
    prove!(value >= 1);
}

//~ assertion
pub fn assumed_on_one_branch(value: u32, flag: bool) {
    if flag {
        assume!(value > 0);
    }
    prove!(value >= 1);
}

//~ assertion
pub fn assumed_too_late(value: u32) {
    prove!(value >= 1);
    assume!(value > 0);
}
