// A sum and a bound on each item, through the methods that move many items at once.
use std::collections::{BinaryHeap, VecDeque};
use typestate_macros::*;

#[set_invariant(self.weight == self.parcels.iter().sum::<u64>(), self.parcels.iter().all(|parcel| *parcel > 0))]
pub struct Van {
    parcels: Vec<u64>,
    weight: u64,
}

impl Van {
    pub fn loaded(parcels: Vec<u64>) -> Option<Self> {
        let weight = parcels.iter().sum();
        parcels.iter().all(|parcel| *parcel > 0).then_some(()).map(|()| Van { parcels, weight })
    }

    //~ invariant
    pub fn loaded_if_any_weighs(parcels: Vec<u64>) -> Option<Self> {
        let weight = parcels.iter().sum();
        parcels.iter().any(|parcel| *parcel > 0).then_some(()).map(|()| Van { parcels, weight })
    }

    pub fn insert(&mut self, at: usize, parcel: u64) {
        if parcel > 0 {
            self.parcels.insert(at, parcel);
            self.weight += parcel;
        }
    }

    pub fn remove(&mut self, at: usize) {
        self.weight -= self.parcels.remove(at);
    }

    //~ invariant
    pub fn remove_by_the_weight_of_the_next(&mut self, at: usize) {
        self.parcels.remove(at);
        self.weight -= self.parcels[at];
    }

    pub fn swap_remove(&mut self, at: usize) {
        self.weight -= self.parcels.swap_remove(at);
    }

    pub fn replace(&mut self, at: usize) {
        self.weight -= std::mem::replace(&mut self.parcels[at], 5);
        self.weight += 5;
    }

    //~ invariant
    pub fn take(&mut self, at: usize) {
        self.weight -= std::mem::take(&mut self.parcels[at]);
    }

    pub fn arrange(&mut self) {
        self.parcels.sort_unstable();
        self.parcels.reverse();
    }

    //~ invariant
    pub fn arrange_and_pop_the_first(&mut self) {
        let Some(&first) = self.parcels.last() else { return };
        self.parcels.sort();
        self.parcels.pop();
        self.weight -= first;
    }

    pub fn arrange_the_front(&mut self, count: usize) {
        self.parcels[..count].sort();
    }

    //~ invariant
    pub fn level_the_front(&mut self, count: usize) {
        self.parcels[..count].fill(1);
    }

    pub fn keep_light(&mut self, most: u64) {
        self.parcels.retain(|parcel| *parcel <= most);
        self.weight = self.parcels.iter().sum();
    }

    pub fn keep_light_by_difference(&mut self, most: u64) {
        self.weight = self.parcels.iter().filter(|parcel| **parcel <= most).sum();
        self.parcels.retain(|parcel| *parcel <= most);
    }

    //~ invariant
    pub fn keep_light_by_another_test(&mut self, most: u64) {
        self.weight = self.parcels.iter().filter(|parcel| **parcel < most).sum();
        self.parcels.retain(|parcel| *parcel <= most);
    }

    pub fn cut(&mut self, keep: usize) {
        self.weight -= self.parcels.iter().skip(keep).sum::<u64>();
        self.parcels.truncate(keep);
    }

    //~ invariant
    pub fn cut_the_other_end(&mut self, keep: usize) {
        self.weight -= self.parcels.iter().take(keep).sum::<u64>();
        self.parcels.truncate(keep);
    }

    pub fn unload(&mut self, from: usize, to: usize) {
        for parcel in self.parcels.drain(from..to) {
            self.weight -= parcel;
        }
    }

    pub fn merge(&mut self, other: &mut Van) {
        self.parcels.append(&mut other.parcels);
        self.weight += std::mem::take(&mut other.weight);
    }

    //~ invariant
    pub fn merge_and_leave_the_weight(&mut self, other: &mut Van) {
        self.parcels.append(&mut other.parcels);
        self.weight += other.weight;
    }

    pub fn add_those_that_weigh(&mut self, more: &[u64]) {
        self.parcels.extend(more.iter().copied().filter(|parcel| *parcel > 0));
        self.weight += more.iter().sum::<u64>();
    }

    //~ invariant
    pub fn add_all(&mut self, more: &[u64]) {
        self.parcels.extend_from_slice(more);
        self.weight += more.iter().sum::<u64>();
    }

    pub fn pad(&mut self, more: usize) {
        self.parcels.resize(self.parcels.len() + more, 2);
        self.weight += 2 * more as u64;
    }

    pub fn reweigh(&mut self) {
        self.weight = 0;
        for at in 0..self.parcels.len() {
            self.weight += self.parcels[at];
        }
    }

    //~ invariant
    pub fn reweigh_from_the_second(&mut self) {
        self.weight = 0;
        for at in 1..self.parcels.len() {
            self.weight += self.parcels[at];
        }
    }

    pub fn wrap_each(&mut self) {
        for parcel in &mut self.parcels {
            *parcel += 1;
        }
        self.weight = self.parcels.iter().sum();
    }
}

#[set_invariant(self.work == self.jobs.iter().sum::<u32>())]
pub struct Backlog {
    jobs: BinaryHeap<u32>,
    work: u32,
}

impl Backlog {
    pub fn add(&mut self, job: u32) {
        self.jobs.push(job);
        self.work += job;
    }

    pub fn next(&mut self) {
        if let Some(job) = self.jobs.pop() {
            self.work -= job;
        }
    }

    //~ invariant
    pub fn add_and_take_back(&mut self, job: u32) {
        self.jobs.push(job);
        self.jobs.pop();
    }
}

#[set_invariant(self.times.iter().is_sorted())]
pub struct Log {
    times: VecDeque<u64>,
}

impl Log {
    pub fn record(&mut self, time: u64) {
        if self.times.back().is_none_or(|last| *last <= time) {
            self.times.push_back(time);
        }
    }

    //~ invariant
    pub fn record_after_the_first(&mut self, time: u64) {
        if self.times.front().is_none_or(|first| *first <= time) {
            self.times.push_back(time);
        }
    }

    pub fn expire(&mut self, before: u64) {
        while self.times.front().is_some_and(|first| *first < before) {
            self.times.pop_front();
        }
    }

    pub fn forget(&mut self, at: usize) {
        self.times.remove(at);
    }

    //~ invariant
    pub fn forget_quickly(&mut self, at: usize) {
        self.times.swap_remove_back(at);
    }

    pub fn keep_even(&mut self) {
        self.times.retain(|time| time % 2 == 0);
    }
}

#[set_invariant(self.marks.windows(2).all(|pair| pair[0] <= pair[1]))]
pub struct Ruler {
    marks: Vec<u32>,
}

impl Ruler {
    pub fn new(mut marks: Vec<u32>) -> Self {
        marks.sort();
        Ruler { marks }
    }

    pub fn checked(marks: Vec<u32>) -> Option<Self> {
        if marks.is_sorted() { Some(Ruler { marks }) } else { None }
    }

    pub fn mark(&mut self, mark: u32) {
        let (Ok(at) | Err(at)) = self.marks.binary_search(&mark);
        self.marks.insert(at, mark);
    }

    pub fn mark_by_partition(&mut self, mark: u32) {
        let at = self.marks.partition_point(|other| *other < mark);
        self.marks.insert(at, mark);
    }

    //~ invariant
    pub fn mark_by_the_wrong_partition(&mut self, mark: u32) {
        let at = self.marks.partition_point(|other| *other > mark);
        self.marks.insert(at, mark);
    }

    pub fn mark_by_search(&mut self, mark: u32) {
        let at = self.marks.iter().position(|other| *other > mark).unwrap_or(self.marks.len());
        self.marks.insert(at, mark);
    }

    //~ invariant
    pub fn mark_by_search_from_the_end(&mut self, mark: u32) {
        let at = self.marks.iter().rposition(|other| *other > mark).unwrap_or(self.marks.len());
        self.marks.insert(at, mark);
    }
}
