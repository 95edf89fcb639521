use std::collections::{HashSet, VecDeque};
use std::mem::{ManuallyDrop, forget};
use typestate_macros::*;

#[derive(Clone, Copy)]
pub struct Word(u16);

impl FromIterator<Word> for VecDeque<u8> {
    fn from_iter<I: IntoIterator<Item = Word>>(words: I) -> Self {
        let bytes = words.into_iter().flat_map(|word| word.0.to_le_bytes());
        [0xFF].into_iter().chain(bytes).collect()
    }
}

//~ assertion
pub fn written_collect_inside_an_option() {
    let bytes: Option<VecDeque<u8>> = [Some(Word(1))].into_iter().collect();
    prove!(bytes.as_ref().is_none_or(|bytes| bytes.len() == 1));
}

//~ assertion
pub fn written_collect_of_nothing() {
    let bytes: VecDeque<u8> = std::iter::empty::<Word>().collect();
    prove!(bytes.is_empty());
}

//~ assertion
pub fn written_collect_of_unknown_items(words: impl Iterator<Item = Word>) {
    let bytes: VecDeque<u8> = words.take(1).collect();
    prove!(bytes.len() <= 1);
}

pub fn own_collect_of_unknown_items(numbers: impl Iterator<Item = u8>) {
    let some: HashSet<u8> = numbers.take(1).collect();
    prove!(some.len() <= 1);
}

//~ assertion
pub fn skip_counts_a_none() {
    let mut items = [0u32, 1].into_iter().map_while(|x| (x > 0).then_some(x)).skip(1);
    items.next();
    let second = items.next();
    prove!(second.is_none());
}

//~ assertion
pub fn flatten_is_fused() {
    let mut items = [0u32, 1].into_iter().map_while(|x| (x > 0).then_some(Some(x))).flatten();
    items.next();
    let second = items.next();
    prove!(second.is_some());
}

pub fn skipped_items_are_made_before_a_kept_one() {
    let mut calls = 0;
    let first = [1u32, 2, 3].iter().map(|x| { calls += 1; *x }).skip(2).next();
    prove!(calls == 3 && first == Some(3));
}

pub fn repeat_goes_on() {
    let item = std::iter::repeat(7u8).nth(usize::MAX);
    prove!(item == Some(7));
}

//~ panic
#[never_panics]
pub fn count_of_repeat() -> usize {
    std::iter::repeat(1u8).skip(1).count()
}

//~ panic
#[never_panics]
pub fn leap_in_an_open_range(leap: usize) -> Option<u64> {
    (1u64..).nth(leap)
}

#[never_panics]
pub fn numbered(names: &[String]) -> Option<u64> {
    (0u64..).skip(1).zip(names).map(|(number, _)| number).next()
}

//~ assertion
pub fn drain_that_is_never_dropped() {
    let mut all = VecDeque::from([1, 2, 3]);
    let _ = ManuallyDrop::new(all.drain(0..1));
    prove!(all.len() == 2);
}

//~ assertion
pub fn forgotten_extraction() {
    let mut all = vec![1, 2, 3];
    forget(Some(all.extract_if(.., |x| *x == 1)));
    prove!(all.len() == 3);
}

pub fn dropped_drain() {
    let mut all = vec![1, 2, 3];
    let first: Vec<u32> = all.drain(0..1).collect();
    for _ in all.drain(0..1) {}
    prove!(all.len() == 1 && first.len() == 1);
}
