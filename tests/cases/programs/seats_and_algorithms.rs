use std::collections::{BTreeSet, HashMap, HashSet};
use std::hash::{BuildHasher, Hash};
use typestate_macros::*;
use typestate_macros::{ensures as promises, set_invariant as always};

pub const MAX_SEATS: usize = 4 * 8;

#[always(self.taken.len() <= MAX_SEATS, set(self.taken).is_subset(set(self.first..self.first + 100)))]
#[cfg_attr(all(), typestate_macros::abstract_set(seats: u32 = set(self.taken)))]
#[derive(Clone, PartialEq)]
pub struct Row {
    taken: BTreeSet<u32>,
    first: u32,
    label: String,
}

impl Row {
    #[promises(result.seats() == set![])]
    pub fn new(first: u32) -> Self {
        Row {
            taken: BTreeSet::new(),
            first,
            label: String::new(),
        }
    }

    #[typestate_macros::ensures(match result { Ok(()) => self.seats() == old(self.seats()) | set![seat], Err(_) => self.seats() == old(self.seats()) })]
    pub fn book(&mut self, seat: u32) -> Result<(), &'static str> {
        if !(self.first..self.first + 100).contains(&seat) {
            return Err("no such seat");
        }
        if self.taken.len() >= MAX_SEATS {
            return Err("full");
        }
        self.taken.insert(seat);
        Ok(())
    }

    #[ensures(match result { Some(seat) => (self.seats() ^ old(self.seats())) == set![seat], None => true })]
    pub fn book_any(&mut self) -> Option<u32> {
        if self.taken.len() == MAX_SEATS {
            return None;
        }
        let seat = (self.first..self.first + 100).find(|seat| !self.taken.contains(seat))?;
        self.taken.insert(seat);
        Some(seat)
    }

    #[never_panics]
    #[requires(self.first < 1000)]
    pub fn there_is_always_a_free_seat(&self) -> u32 {
        (self.first..self.first + 100)
            .find(|seat| !self.taken.contains(seat))
            .unwrap()
    }

    pub fn book_by_hash(&mut self, hash: u32) {
        if self.taken.len() < MAX_SEATS {
            self.taken.insert(self.first + hash % 100);
        }
    }

    pub fn book_by_mask(&mut self, hash: u32) {
        if self.taken.len() < MAX_SEATS {
            self.taken.insert(self.first + (hash & 63));
        }
    }

    //~ invariant
    pub fn book_by_a_wide_mask(&mut self, hash: u32) {
        if self.taken.len() < MAX_SEATS {
            self.taken.insert(self.first + (hash & 127));
        }
    }

    //~ invariant
    pub fn renumber(&mut self) {
        self.first += 1;
    }

    pub fn book_a_group(&mut self, wanted: &BTreeSet<u32>) {
        let room = MAX_SEATS - self.taken.len();
        let first = self.first;
        self.taken.extend(
            wanted
                .iter()
                .filter(|&&seat| first <= seat && seat < first + 100)
                .take(room),
        );
    }

    //~ invariant
    pub fn skips_instead_of_taking(&mut self, wanted: &BTreeSet<u32>) {
        let room = MAX_SEATS - self.taken.len();
        self.taken
            .extend(wanted.range(self.first..self.first + 100).skip(room));
    }

    pub fn book_a_range(&mut self, wanted: &BTreeSet<u32>) {
        let room = MAX_SEATS - self.taken.len();
        self.taken
            .extend(wanted.range(self.first..self.first + 100).take(room));
    }

    #[ensures(self.label.len() == old(self.label.len()))]
    pub fn label_is_untouched(&mut self) {
        let _ = self.book(3);
    }

    #[ensures(result == self.seats().len() * 100 / MAX_SEATS, result <= 100)]
    pub fn percent(&self) -> usize {
        100 * self.taken.len() / MAX_SEATS
    }
}

impl Extend<u32> for Row {
    fn extend<I: IntoIterator<Item = u32>>(&mut self, seats: I) {
        for seat in seats {
            self.book(seat).ok();
        }
    }
}

//~ invariant
impl FromIterator<u32> for Row {
    fn from_iter<I: IntoIterator<Item = u32>>(seats: I) -> Self {
        Row {
            taken: seats.into_iter().take(MAX_SEATS).collect(),
            ..Row::new(0)
        }
    }
}

impl TryFrom<Vec<u32>> for Row {
    type Error = ();

    fn try_from(seats: Vec<u32>) -> Result<Self, ()> {
        if seats.len() > MAX_SEATS || seats.iter().any(|&seat| seat >= 100) {
            return Err(());
        }
        Ok(Row {
            taken: BTreeSet::from_iter(seats),
            first: 0,
            label: String::new(),
        })
    }
}

impl std::str::FromStr for Row {
    type Err = Box<dyn std::error::Error>;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut row = Row::new(0);
        for word in text.split(',') {
            row.book(word.trim().parse()?)?;
        }
        Ok(row)
    }
}

impl std::ops::SubAssign<&Row> for Row {
    fn sub_assign(&mut self, other: &Row) {
        self.taken = &self.taken - &other.taken;
    }
}

//~ invariant
impl std::ops::BitOrAssign<&Row> for Row {
    fn bitor_assign(&mut self, other: &Row) {
        if self.first == other.first {
            self.taken = &self.taken | &other.taken;
        }
    }
}

//~ invariant|unknown
impl AsMut<BTreeSet<u32>> for Row {
    fn as_mut(&mut self) -> &mut BTreeSet<u32> {
        &mut self.taken
    }
}

pub fn books_two() -> Result<(), &'static str> {
    let mut row = Row::new(0);
    row.book(1)?;
    row.book(2)?;
    prove!(row.seats() == set![1, 2]);
    Ok(())
}

//~ assertion
pub fn a_contract_hides_the_body() {
    let mut row = Row::new(0);
    let _ = row.book(1);
    prove!(row.seats().contains(&1));
}

#[ensures(set(result) == set(a) ^ set(b))]
pub fn changed<T: Eq + Hash + Clone, S: BuildHasher + Default>(
    a: &HashSet<T, S>,
    b: &HashSet<T, S>,
) -> HashSet<T, S> {
    a.symmetric_difference(b).cloned().collect()
}

#[ensures(set(result.0) == set(wanted) - set(current), set(result.1) == set(current) - set(wanted))]
pub fn plan(
    current: &HashMap<String, u32>,
    wanted: &HashSet<String>,
) -> (Vec<String>, Vec<String>) {
    let start = wanted
        .iter()
        .filter(|name| !current.contains_key(name.as_str()))
        .cloned()
        .collect();
    let stop = current
        .keys()
        .filter(|name| !wanted.contains(*name))
        .map(ToString::to_string)
        .collect();
    (start, stop)
}

#[ensures(distinct(result), set(result) == set(items))]
pub fn unique(items: Vec<u32>) -> Vec<u32> {
    let mut seen = HashSet::new();
    items
        .into_iter()
        .filter(|item| seen.insert(*item))
        .collect()
}

#[ensures(distinct(items), set(items) == old(set(items)))]
pub fn sort_and_dedup(items: &mut Vec<u32>) {
    items.sort_unstable();
    items.dedup();
}

//~ postcondition
#[ensures(distinct(items))]
pub fn dedup_only(items: &mut Vec<u32>) {
    items.dedup();
}

//~ postcondition
#[ensures(distinct(items))]
pub fn sorts_by_another_key(items: &mut Vec<u32>) {
    items.sort_by_key(|item| item % 10);
    items.dedup();
}

#[ensures(result == distinct(items))]
pub fn all_different(items: &[u32]) -> bool {
    items.iter().collect::<HashSet<_>>().len() == items.len()
}

#[ensures(result == distinct(items))]
pub fn all_different_by_inserting(items: &[u32]) -> bool {
    let mut seen = HashSet::new();
    items.iter().all(|item| seen.insert(item))
}

#[ensures(set(result) == set(words))]
pub fn histogram(words: &[String]) -> HashMap<String, usize> {
    words.iter().fold(HashMap::new(), |mut counts, word| {
        *counts.entry(word.clone()).or_insert(0) += 1;
        counts
    })
}

#[ensures(result.contains(&start))]
pub fn reachable(edges: &HashMap<u32, Vec<u32>>, start: u32) -> HashSet<u32> {
    let mut seen = HashSet::from([start]);
    let mut stack = vec![start];
    while let Some(node) = stack.pop() {
        loop_invariant!(set(stack).is_subset(set(seen)), distinct(stack));
        for &next in edges.get(&node).into_iter().flatten() {
            if seen.insert(next) {
                stack.push(next);
            }
        }
    }
    seen
}

//~ assertion
pub fn invariant_fails_on_the_last_test(count: u32) {
    let mut done = 0;
    while done < count {
        loop_invariant!(done < count);
        done += 1;
    }
}

#[ensures(result == left + 1)]
pub fn by_value_means_what_was_passed(mut left: u32) -> u32 {
    left += 1;
    left
}

//~ postcondition
#[ensures(ids.contains(&7))]
pub fn by_value_is_not_the_local(mut ids: HashSet<u32>) {
    ids.insert(7);
}

#[ensures(result as i64 == a as i64 - b as i64 || result as i64 == b as i64 - a as i64)]
pub fn distance(a: u32, b: u32) -> u32 {
    a.abs_diff(b)
}

//~ postcondition
#[ensures(result == (size as u8))]
pub fn as_keeps_the_value(size: u32) -> u8 {
    size as u8
}

#[never_panics]
#[requires(!backends.is_empty())]
pub fn round_robin(backends: &[u32], turn: usize) -> u32 {
    backends[turn % backends.len()]
}

#[never_panics]
pub fn header(bytes: &[u8]) -> Option<(u8, &[u8])> {
    let [length, rest @ ..] = bytes else {
        return None;
    };
    let length = usize::from(*length);
    (rest.len() > length).then(|| (rest[length], &rest[..length]))
}

#[never_panics]
pub fn is_sorted(values: &[u32]) -> bool {
    values.windows(2).all(|pair| pair[0] <= pair[1])
}

#[never_panics]
pub fn bisect(values: &[u32], wanted: u32) -> usize {
    let (mut low, mut high) = (0, values.len());
    while low < high {
        let middle = low + (high - low) / 2;
        if values[middle] < wanted {
            low = middle + 1
        } else {
            high = middle
        }
    }
    low
}

//~ panic
#[never_panics]
pub fn eager_then_some(values: &[u32]) -> Option<u32> {
    (!values.is_empty()).then_some(values[0])
}

//~ panic
#[never_panics]
pub fn mean(total: u64, values: &[u32]) -> u64 {
    total / values.len() as u64
}

//~ panic
#[never_panics]
pub fn sum(values: &[u32]) -> u32 {
    values.iter().sum()
}

//~ panic
#[never_panics]
pub fn magnitude(value: i32) -> i32 {
    value.abs()
}

//~ panic
#[never_panics]
pub fn prefix(name: &str) -> &str {
    &name[..3]
}

//~ panic
#[never_panics]
pub fn copies(to: &mut [u8], from: &[u8]) {
    if from.len() <= to.len() {
        to.copy_from_slice(from);
    }
}

fn last_of(values: &[u32]) -> u32 {
    values[values.len() - 1]
}

#[never_panics]
pub fn calls_a_partial_function(values: &[u32]) -> u32 {
    if values.is_empty() {
        0
    } else {
        last_of(values)
    }
}

#[ensures(result > 0)]
pub fn believes(count: u32) -> u32 {
    assume!(count != 0);
    count
}

//~ postcondition
#[ensures(result > 0)]
pub fn only_debug_asserts(count: u32) -> u32 {
    debug_assert_ne!(count, 0);
    count
}

#[ensures(result == count)]
pub fn counts_down(count: u32) -> u32 {
    if count == 0 {
        0
    } else {
        counts_down(count - 1) + 1
    }
}

//~ vacuous
#[set_invariant(self.primary.is_subset(&self.replicas), disjoint(self.primary, self.replicas), self.primary.len() == 1)]
pub struct Impossible {
    primary: HashSet<u32>,
    replicas: HashSet<u32>,
}

//~ vacuous
#[requires(row.seats().len() > 40)]
pub fn overfull(row: &Row) {}

//~ exposed
#[set_invariant(self.low <= self.high)]
pub struct Window {
    pub low: u32,
    high: u32,
}

pub trait Evictor<K> {
    #[ensures(match result { Some(ref key) => keys.contains(key), None => keys.is_empty() })]
    fn victim(&mut self, keys: &HashSet<K>) -> Option<K>
    where
        K: Eq + Hash;
}

pub struct Smallest;

impl<K: Ord + Clone> Evictor<K> for Smallest {
    fn victim(&mut self, keys: &HashSet<K>) -> Option<K>
    where
        K: Eq + Hash,
    {
        keys.iter().min().cloned()
    }
}

impl<K, E: Evictor<K> + ?Sized> Evictor<K> for Box<E> {
    fn victim(&mut self, keys: &HashSet<K>) -> Option<K>
    where
        K: Eq + Hash,
    {
        (**self).victim(keys)
    }
}

pub struct Random(usize);

impl Evictor<u32> for Random {
    fn victim(&mut self, keys: &HashSet<u32>) -> Option<u32> {
        self.0 = self.0.wrapping_mul(31);
        keys.iter().nth(self.0.checked_rem(keys.len())?).copied()
    }
}

pub struct Second;

//~ postcondition
impl Evictor<u32> for Second {
    fn victim(&mut self, keys: &HashSet<u32>) -> Option<u32> {
        keys.iter().nth(1).copied()
    }
}
