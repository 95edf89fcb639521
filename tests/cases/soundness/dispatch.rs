//! Which implementation a call runs, and values whose type is hidden.

use typestate_macros::*;

pub struct Wrapper<T>(T);

pub trait Run {
    fn run(&self);
}

impl Run for Wrapper<u8> {
    fn run(&self) {}
}

impl Run for Wrapper<u16> {
    fn run(&self) {
        panic!()
    }
}

#[never_panics]
pub fn runs_one(value: Wrapper<u8>) {
    value.run()
}

//~ panic|unknown
#[never_panics]
pub fn runs_any<T>(value: Wrapper<T>)
where
    Wrapper<T>: Run,
{
    value.run()
}

//~ panic|unknown
#[never_panics]
pub fn same_name_in_blocks() {
    {
        fn step() {}
        step();
    }
    {
        fn step() {
            panic!()
        }
        step();
    }
}

pub trait Touch {
    #[ensures(true)]
    fn touch(&self, _value: &mut u32) {}
}

impl Touch for Wrapper<u8> {}

impl Touch for Wrapper<u16> {
    fn touch(&self, value: &mut u32) {
        *value = 1;
    }
}

pub fn default_of_one(wrapper: Wrapper<u8>) {
    let mut value = 0;
    wrapper.touch(&mut value);
    prove!(value == 0);
}

//~ assertion
pub fn default_of_any<T>(wrapper: Wrapper<T>)
where
    Wrapper<T>: Touch,
{
    let mut value = 0;
    wrapper.touch(&mut value);
    prove!(value == 0);
}

pub struct Open<T>(T);

pub trait Number {
    fn number(&self) -> u32;
}

impl Number for Open<u8> {
    fn number(&self) -> u32 {
        1
    }
}

//~ assertion
pub fn only_impl_so_far<T>(value: Open<T>)
where
    Open<T>: Number,
{
    let number = value.number();
    prove!(number == 1);
}

pub trait Marked {}

pub trait Blanket {
    fn number(&self) -> u32;
}

impl<T: Marked> Blanket for T {
    fn number(&self) -> u32 {
        1
    }
}

impl Blanket for u8 {
    fn number(&self) -> u32 {
        2
    }
}

//~ assertion
pub fn blanket_or_not<T: Blanket>(value: T) {
    let number = Blanket::number(&value);
    prove!(number == 1);
}

pub trait Sole {
    fn sole(&self) -> u32;
}

impl<T: Marked> Sole for T {
    fn sole(&self) -> u32 {
        1
    }
}

//~ assertion
pub fn sole_blanket<T: Sole>(value: T) {
    let number = value.sole();
    prove!(number == 1);
}

//~ assertion
pub fn sole_blanket_of_dyn(value: &dyn Sole) {
    let number = value.sole();
    prove!(number == 1);
}

pub trait Named {
    fn name(&self) -> u32;
}

pub struct Plain;

impl Named for Plain {
    fn name(&self) -> u32 {
        1
    }
}

impl Named for &Plain {
    fn name(&self) -> u32 {
        2
    }
}

impl Named for Box<Plain> {
    fn name(&self) -> u32 {
        3
    }
}

impl Named for std::pin::Pin<Box<Plain>> {
    fn name(&self) -> u32 {
        4
    }
}

pub fn object() {
    let object: &dyn Named = &Plain;
    let name = object.name();
    prove!(name == 1);
}

//~ assertion
pub fn object_of_reference() {
    let object: &dyn Named = &&Plain;
    let name = object.name();
    prove!(name == 1);
}

//~ assertion
pub fn object_of_box() {
    let object: &dyn Named = &Box::new(Plain);
    let name = object.name();
    prove!(name == 1);
}

//~ assertion
pub fn object_of_pin() {
    let object: &dyn Named = &Box::pin(Plain);
    let name = object.name();
    prove!(name == 3 || name == 1);
}

//~ assertion
pub fn object_of_either(first: bool) {
    let (a, b) = (Wrapper(1u8), Wrapper(1u16));
    let mut value = 0;
    let object: &dyn Touch = if first { &a } else { &b };
    object.touch(&mut value);
    prove!(value == 0);
}

//~ assertion
pub fn object_changes_in_loop(rounds: u32) {
    let (a, b) = (Wrapper(1u8), Wrapper(1u16));
    let mut value = 0;
    let mut object: &dyn Touch = &a;
    for _ in 0..rounds {
        object = &b;
    }
    object.touch(&mut value);
    prove!(value == 0);
}

pub struct Other;

impl Named for Other {
    fn name(&self) -> u32 {
        5
    }
}

//~ assertion
pub fn boxed_object_changes_in_loop(rounds: u32) {
    let mut object: Box<dyn Named> = Box::new(Plain);
    for _ in 0..rounds {
        object = Box::new(Other);
    }
    let name = object.name();
    prove!(name == 1);
}

//~ assertion
pub fn boxed_object_is_replaced(other: fn(&mut Box<dyn Named>)) {
    let mut object: Box<dyn Named> = Box::new(Plain);
    other(&mut object);
    let name = object.name();
    prove!(name == 1);
}

//~ assertion
pub fn object_reference_is_replaced(other: fn(&mut &dyn Named)) {
    let mut object: &dyn Named = &Plain;
    other(&mut object);
    let name = object.name();
    prove!(name == 1);
}

//~ assertion
pub fn slice_is_replaced(other: fn(&mut &[u8])) {
    let mut all: &[u8] = &[1, 2];
    other(&mut all);
    prove!(all.len() == 2);
}

//~ assertion
pub fn slice_shrinks_in_loop(rounds: u32) {
    let mut all: &[u8] = &[1, 2];
    for _ in 0..rounds {
        all = &[1];
    }
    prove!(all.len() == 2);
}

//~ assertion
pub fn slice_is_read() {
    let mut all: &[u8] = &[1, 2];
    let _ = std::io::Read::read(&mut all, &mut [0]);
    prove!(all.len() == 2);
}

//~ assertion
pub fn boxed_slice_is_replaced(other: fn(&mut Box<[u8]>)) {
    let mut all: Box<[u8]> = Box::new([1, 2]);
    other(&mut all);
    prove!(all.len() == 2);
}

//~ assertion
pub fn boxed_closure_is_replaced(other: fn(&mut Box<dyn Fn() -> u32>)) {
    let mut action: Box<dyn Fn() -> u32> = Box::new(|| 1);
    other(&mut action);
    let value = action();
    prove!(value == 1);
}

fn one() -> u32 {
    1
}

//~ assertion
pub fn function_pointer_is_replaced(other: fn(&mut fn() -> u32)) {
    let mut action: fn() -> u32 = one;
    other(&mut action);
    let value = action();
    prove!(value == 1);
}

//~ assertion
pub fn closures_are_swapped(other: fn(&mut dyn std::any::Any, &mut dyn std::any::Any)) {
    let make = |n: u32| move || n;
    let (mut a, mut b) = (make(1), make(2));
    other(&mut a, &mut b);
    let value = a();
    prove!(value == 1);
}

#[requires(value > 0)]
fn positive(value: u32) {}

pub trait Source {
    #[requires(limit > 0)]
    #[ensures(result < limit)]
    fn below(&self, limit: u32) -> u32;
}

impl Source for u8 {
    fn below(&self, limit: u32) -> u32 {
        limit - 1
    }
}

//~ postcondition
impl Source for u16 {
    fn below(&self, limit: u32) -> u32 {
        limit
    }
}

impl<T: Source> Source for Box<T> {
    fn below(&self, limit: u32) -> u32 {
        (**self).below(limit)
    }
}

//~ precondition
impl<T: Source> Source for Option<T> {
    fn below(&self, limit: u32) -> u32 {
        self.as_ref().map_or(0, |inner| inner.below(limit - 1))
    }
}

//~ precondition
impl Source for u64 {
    #[requires(limit > 1)]
    fn below(&self, limit: u32) -> u32 {
        1
    }
}

pub fn dynamic(source: &dyn Source) {
    let value = source.below(3);
    prove!(value < 3);
}

//~ precondition
pub fn dynamic_wrongly(source: &dyn Source) {
    source.below(0);
}

//~ precondition
pub fn method_as_value<T: Source>() -> fn(&T, u32) -> u32 {
    T::below
}

pub trait Defaulted {
    fn number(&self) -> u32 {
        1
    }
    #[ensures(true)]
    fn touch(&self, _value: &mut u32) {}
}

//~ precondition
pub fn default_may_be_overridden(value: &impl Defaulted) {
    positive(value.number());
}

//~ precondition
pub fn default_frame_may_be_overridden(value: &impl Defaulted) {
    let mut number = 1;
    value.touch(&mut number);
    positive(number);
}

#[ensures(true)]
fn touch_generically(value: &impl Defaulted, number: &mut u32) {
    value.touch(number);
}

//~ precondition
pub fn default_frame_at_a_distance(value: &dyn Defaulted, other: &impl Defaulted) {
    let mut number = 1;
    touch_generically(other, &mut number);
    positive(number);
}

//~ assertion
pub fn slice_in_a_struct_is_replaced(other: fn(&mut (&[u8], u32))) {
    let mut pair: (&[u8], u32) = (&[1, 2], 0);
    other(&mut pair);
    prove!(pair.0.len() == 2);
}

//~ assertion
pub fn optional_object_is_replaced(other: fn(&mut Option<Box<dyn Named>>)) {
    let mut object: Option<Box<dyn Named>> = Some(Box::new(Plain));
    other(&mut object);
    if let Some(object) = object {
        let name = object.name();
        prove!(name == 1);
    }
}

//~ assertion
pub fn counted_object_is_replaced(other: fn(&mut std::rc::Rc<dyn Named>)) {
    let mut object: std::rc::Rc<dyn Named> = std::rc::Rc::new(Plain);
    other(&mut object);
    let name = object.name();
    prove!(name == 1);
}

//~ assertion
pub fn counted_slice_is_replaced(other: fn(&mut std::rc::Rc<[u8]>)) {
    let mut all: std::rc::Rc<[u8]> = std::rc::Rc::new([1, 2]);
    other(&mut all);
    prove!(all.len() == 2);
}

//~ assertion
pub fn slice_of_either(first: bool, other: fn(&mut &[u8])) {
    let mut all: &[u8] = if first { &[1, 2] } else { &[1] };
    other(&mut all);
    prove!(all.len() <= 2);
}

//~ assertion
pub fn slice_of_method_is_replaced(other: fn(&mut &[u8])) {
    let array = [1, 2];
    let mut all = array.as_slice();
    other(&mut all);
    prove!(all.len() == 2);
}

//~ assertion
pub fn whole_range_is_replaced(other: fn(&mut &[u8])) {
    let array = [1, 2];
    let mut all = &array[..];
    other(&mut all);
    prove!(all.len() == 2);
}

//~ assertion
pub fn exclusive_slice_is_replaced(other: fn(&mut &mut [u8])) {
    let mut array = [1, 2];
    let mut all: &mut [u8] = &mut array;
    other(&mut all);
    prove!(all.len() == 2);
}

//~ assertion
pub fn exclusive_slice_of_vector_is_replaced(other: fn(&mut &mut [u8])) {
    let mut vector = vec![1, 2];
    let mut all: &mut [u8] = &mut vector;
    other(&mut all);
    prove!(all.len() == 2);
}

//~ assertion
pub fn exclusive_object_is_replaced(other: fn(&mut &mut dyn Named)) {
    let mut plain = Plain;
    let mut object: &mut dyn Named = &mut plain;
    other(&mut object);
    let name = object.name();
    prove!(name == 1);
}

#[ensures(true)]
fn advance(all: &mut &[u8]) {
    *all = &all[1..];
}

//~ assertion
pub fn slice_is_advanced() {
    let mut all: &[u8] = &[1, 2];
    advance(&mut all);
    prove!(all.len() == 2);
}
