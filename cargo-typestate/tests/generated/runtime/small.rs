//! All small values of a type, or all that fit an example of the checker's.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::{HashMap, HashSet, Link, Peer};

/// Collections hold keys below this. Numbers go one further, so that one key is always absent.
const KEYS: u32 = 3;

const LONGEST_EXAMPLE: usize = 300;

/// A row such as `a = {0, 1}, m = {0: _}, o = Some(0)`. It may be empty.
#[derive(Clone, Copy)]
pub struct Example<'a>(pub &'a str);

impl Example<'_> {
    fn get(self, name: &str) -> Option<String> {
        let row = format!(", {}", self.0);
        let (_, rest) = row.split_once(&format!(", {name} = "))?;
        let value = match rest.split_once(" = ") {
            Some((with_next_name, _)) => with_next_name.rsplit_once(", ")?.0,
            None => rest,
        };
        Some(with_digits(value)) }

    /// The length and the different elements of a collection.
    fn collection(self, name: &str) -> Option<(usize, Vec<u32>)> {
        let text = self.get(name)?;
        let is_map = text.contains(':');
        let words = text.split(|letter: char| !letter.is_ascii_digit() && letter != ':');
        let words = words.filter_map(|word| if is_map { word.strip_suffix(':') } else { Some(word) });
        let mut numbers: Vec<u32> = words.filter_map(|word| word.parse().ok()).collect();
        let length = match text.contains("elements") {
            true => numbers.remove(0) as usize,
            false => numbers.len(),
        };
        numbers.dedup();
        Some((length, numbers))
    }
}

/// Spells out each `u32::MAX - 1`.
fn with_digits(text: &str) -> String {
    let bounds = [("u32::MAX", u32::MAX as i128), ("usize::MAX", usize::MAX as i128), ("isize::MAX", isize::MAX as i128), ("i32::MAX", i32::MAX as i128)];
    let found = bounds.iter().find_map(|(name, bound)| Some((text.split_once(name)?, bound)));
    let Some(((before, after), bound)) = found else {
        return text.to_owned();
    };
    let sign = [(" - ", -1), (" + ", 1)].into_iter().find(|(sign, _)| after.starts_with(sign));
    let digits = &after[sign.map_or(0, |(sign, _)| sign.len())..];
    let rest = digits.trim_start_matches(|letter: char| letter.is_ascii_digit());
    let distance: i128 = digits[..digits.len() - rest.len()].parse().unwrap_or(0);
    with_digits(&format!("{before}{}{rest}", bound + distance * sign.map_or(0, |(_, factor)| factor)))
}

pub trait Small: Clone {
    fn all(name: &str, example: Example) -> Vec<Self>;
}

macro_rules! scalars {
    ($($ty:ty = $all:expr;)*) => {$(
        impl Small for $ty {
            fn all(name: &str, example: Example) -> Vec<$ty> {
                match example.get(name) {
                    Some(text) => text.parse().into_iter().collect(),
                    None => $all.into_iter().collect(),
                }
            }
        }
    )*};
}

scalars! {
    bool = [false, true];
    u32 = 0..=KEYS;
    usize = 0..=KEYS as usize + 1;
}

impl<T: Small> Small for Option<T> {
    fn all(name: &str, example: Example) -> Vec<Option<T>> {
        let text = example.get(name);
        let content = text.as_ref().and_then(|text| text.strip_prefix("Some("));
        let row = content.map(|content| format!("it = {}", content.trim_end_matches(')')));
        let contents = T::all(
            "it",
            Example(&row.filter(|row| !row.contains('_')).unwrap_or_default()),
        );
        let mut all: Vec<_> = contents.into_iter().map(Some).chain([None]).collect();
        if let Some(text) = text {
            all.retain(|option| option.is_some() == text.starts_with("Some"));
        }
        all
    }
}

/// Every list whose element at each place is among the choices for that place.
fn product<T: Clone>(places: impl Iterator<Item = Vec<T>>) -> Vec<Vec<T>> {
    places.fold(vec![Vec::new()], |lists, choices| {
        let longer = |list: Vec<T>| {
            let choices = choices.iter().cloned();
            choices.map(move |choice| [list.clone(), vec![choice]].concat())
        };
        lists.into_iter().flat_map(longer).take(100_000).collect()
    })
}

/// An example need not tell the order of a sequence.
pub fn sequences(name: &str, example: Example, longest: usize) -> Vec<Vec<u32>> {
    let of_length = |length, keys: Vec<u32>| product(std::iter::repeat_n(keys, length));
    match example.collection(name) {
        Some((length, _)) if length > LONGEST_EXAMPLE => Vec::new(),
        Some((length, keys)) => {
            let mut all = of_length(length, keys.clone());
            all.retain(|list| keys.iter().all(|key| list.contains(key)));
            all
        }
        None => (0..=longest)
            .flat_map(|length| of_length(length, (0..KEYS).collect()))
            .collect(),
    }
}

fn sets(name: &str, example: Example) -> Vec<Vec<u32>> {
    match example.collection(name) {
        Some((_, keys)) => vec![keys],
        None => (0..1 << KEYS)
            .map(|mask| (0..KEYS).filter(|key| mask >> key & 1 == 1).collect())
            .collect(),
    }
}

/// The values that an example gives a map are not read.
fn maps<V: Clone>(name: &str, example: Example, values: &[V]) -> Vec<Vec<(u32, V)>> {
    let entries = |key: u32| values.iter().map(|value| (key, value.clone())).collect();
    let with_keys = |keys: Vec<u32>| product(keys.into_iter().map(entries));
    sets(name, example)
        .into_iter()
        .flat_map(with_keys)
        .collect()
}

fn peers() -> Vec<Peer> {
    let links = [Link::Idle, Link::Dialing, Link::Up];
    let with_link = |link| [false, true].map(|banned| Peer { link, banned });
    links.map(with_link).concat()
}

macro_rules! collections {
    ($($($ty:ty),* = $lists:expr;)*) => {$($(
        impl Small for $ty {
            fn all(name: &str, example: Example) -> Vec<$ty> {
                $lists(name, example).into_iter().map(<$ty>::from_iter).collect()
            }
        }
    )*)*};
}

collections! {
    HashSet<u32>, BTreeSet<u32> = sets;
    Vec<u32>, VecDeque<u32> = |name, example| sequences(name, example, KEYS as usize);
    HashMap<u32, bool>, BTreeMap<u32, bool> = |name, example| maps(name, example, &[false, true]);
    HashMap<u32, Peer>, BTreeMap<u32, Peer> = |name, example| maps(name, example, &peers());
}
