use std::borrow::Cow;
use std::cell::Cell;
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, VecDeque};
use std::mem;
use std::path::{Path, PathBuf};
use typestate_macros::*;

#[derive(Clone, Debug, PartialEq)]
pub enum Status {
    Queued,
    Running { worker: u32 },
    Failed(String),
    Done,
}

#[derive(Clone, Debug)]
pub struct Job {
    status: Status,
    attempts: u8,
    priority: i32,
}

#[derive(Default, Clone, Copy)]
pub struct Stats {
    running: u64,
    finished: u64,
}

#[set_invariant(set(self.queue) == keys_where(self.jobs, |job| job.status == Status::Queued), distinct(self.queue))]
#[set_invariant(self.stats.running as usize == keys_where(self.jobs, |job| matches!(job.status, Status::Running { .. })).len())]
#[set_invariant(keys_where(self.jobs, |job| job.attempts > 3).is_empty(), set(self.jobs).is_subset(set(1..self.next)), self.next >= 1)]
pub struct Scheduler {
    jobs: BTreeMap<u64, Job>,
    queue: VecDeque<u64>,
    stats: Stats,
    next: u64,
    log: Vec<String>,
    reads: Cell<u64>,
}

impl Default for Scheduler {
    fn default() -> Self {
        Self {
            jobs: <_>::default(),
            queue: [].into(),
            stats: Stats::default(),
            next: 1,
            log: vec![],
            reads: Cell::new(0),
        }
    }
}

impl Scheduler {
    fn fresh_id(&mut self) -> u64 {
        let id = self.next;
        self.next = id.checked_add(1).expect("out of ids");
        id
    }

    fn job_mut(&mut self, id: u64) -> Result<&mut Job, String> {
        self.jobs.get_mut(&id).ok_or_else(|| format!("no job {id}"))
    }

    #[ensures(self.jobs.len() == old(self.jobs.len()) + 1)]
    pub fn submit(&mut self, priority: i32) -> u64 {
        let id = self.fresh_id();
        let at = self
            .queue
            .iter()
            .take_while(|other| self.jobs[other].priority >= priority)
            .count();
        self.jobs.insert(
            id,
            Job {
                status: Status::Queued,
                attempts: 0,
                priority,
            },
        );
        self.queue.insert(at, id);
        id
    }

    //~ invariant
    pub fn ids_wrap_around(&mut self) {
        let id = self.next;
        self.next = id.wrapping_add(1);
        self.jobs.insert(
            id,
            Job {
                status: Status::Done,
                attempts: 0,
                priority: 0,
            },
        );
    }

    pub fn start(&mut self, worker: u32) -> Result<u64, String> {
        let id = self.queue.pop_front().ok_or("idle")?;
        self.job_mut(id)?.status = Status::Running { worker };
        self.stats.running += 1;
        self.log.push(format!("{id} on {worker}"));
        Ok(id)
    }

    pub fn start_most_urgent(&mut self, worker: u32) -> Option<u64> {
        let (at, &id) = self
            .queue
            .iter()
            .enumerate()
            .max_by_key(|(_, id)| self.jobs[id].priority)?;
        self.queue.remove(at);
        self.jobs
            .entry(id)
            .and_modify(|job| job.status = Status::Running { worker });
        self.stats = Stats {
            running: self.stats.running + 1,
            ..self.stats
        };
        Some(id)
    }

    pub fn start_by_scanning(&mut self, worker: u32) -> Option<u64> {
        let (&id, job) = self
            .jobs
            .iter_mut()
            .find(|(_, job)| job.status == Status::Queued)?;
        job.status = Status::Running { worker };
        self.queue.retain(|queued| *queued != id);
        self.stats.running += 1;
        Some(id)
    }

    pub fn start_a_batch(&mut self, workers: &[u32]) {
        for &worker in workers {
            let Some(id) = self.queue.pop_front() else {
                break;
            };
            self.jobs.get_mut(&id).unwrap().status = Status::Running { worker };
            self.stats.running += 1;
        }
    }

    //~ invariant|unknown
    pub fn zip_loses_a_job(&mut self, workers: &[u32]) {
        for (id, &worker) in self.queue.drain(..).zip(workers) {
            self.jobs.get_mut(&id).unwrap().status = Status::Running { worker };
            self.stats.running += 1;
        }
    }

    pub fn finish(&mut self, id: u64, outcome: Result<(), String>) -> Result<(), String> {
        let job = self.job_mut(id)?;
        if !matches!(job.status, Status::Running { .. }) {
            return Err("not running".to_string());
        }
        let retry = outcome.is_err() && job.attempts < 3;
        job.attempts += retry as u8;
        job.status = match outcome {
            Ok(()) => Status::Done,
            Err(_) if retry => Status::Queued,
            Err(why) => Status::Failed(why),
        };
        self.queue.extend(retry.then_some(id));
        self.stats.running -= 1;
        Ok(())
    }

    //~ invariant
    pub fn retries_for_ever(&mut self, id: u64) {
        if let Ok(job) = self.job_mut(id)
            && let Status::Failed(_) = job.status
        {
            job.attempts += 1;
            job.status = Status::Queued;
            self.queue.push_front(id);
        }
    }

    pub fn worker_died(&mut self, dead: u32) {
        let mut orphans = 0;
        for (id, job) in self.jobs.iter_mut() {
            if job.status == (Status::Running { worker: dead }) {
                job.status = Status::Queued;
                self.queue.push_back(*id);
                orphans += 1;
            }
        }
        self.stats.running -= orphans;
    }

    pub fn worker_died_in_two_passes(&mut self, dead: u32) {
        let orphans: Vec<u64> = self
            .jobs
            .iter()
            .filter_map(|(&id, job)| match job.status {
                Status::Running { worker } if worker == dead => Some(id),
                _ => None,
            })
            .collect();
        self.stats.running -= orphans.len() as u64;
        for id in orphans {
            self.jobs.get_mut(&id).unwrap().status = Status::Queued;
            self.queue.push_back(id);
        }
    }

    pub fn cancel(&mut self, id: u64) -> Option<Job> {
        let Entry::Occupied(entry) = self.jobs.entry(id) else {
            return None;
        };
        let (id, job) = entry.remove_entry();
        match job.status {
            Status::Queued => {
                let at = self.queue.iter().position(|&queued| queued == id).unwrap();
                self.queue.swap_remove_back(at);
            }
            Status::Running { .. } => self.stats.running -= 1,
            _ => {}
        }
        Some(job)
    }

    pub fn restore(jobs: BTreeMap<u64, Job>) -> Option<Self> {
        if jobs.contains_key(&0) || jobs.values().any(|job| job.attempts > 3) {
            return None;
        }
        let next = jobs.keys().next_back().map_or(1, |last| last + 1);
        let queue = jobs
            .iter()
            .filter(|(_, job)| job.status == Status::Queued)
            .map(|(id, _)| *id)
            .collect();
        let running = jobs
            .values()
            .filter(|job| matches!(job.status, Status::Running { .. }))
            .count() as u64;
        Some(Self {
            jobs,
            queue,
            next,
            stats: Stats {
                running,
                finished: 0,
            },
            ..Self::default()
        })
    }

    pub fn forget_settled(&mut self) {
        self.jobs = mem::take(&mut self.jobs)
            .into_iter()
            .filter(|(_, job)| !matches!(job.status, Status::Done | Status::Failed(_)))
            .collect();
    }

    //~ invariant
    pub fn resets_the_statistics(&mut self) -> Stats {
        mem::take(&mut self.stats)
    }

    pub fn status(&self, id: u64) -> Option<&Status> {
        self.reads.set(self.reads.get() + 1);
        self.jobs.get(&id).map(|job| &job.status)
    }

    pub fn reorder(&mut self) {
        let jobs = &self.jobs;
        self.queue
            .make_contiguous()
            .sort_by_key(|id| std::cmp::Reverse(jobs[id].priority));
    }

    pub fn reorder_through_a_vector(&mut self) {
        let mut ids = Vec::from(mem::take(&mut self.queue));
        ids.reverse();
        self.queue = ids.into();
    }

    pub fn bump(&mut self, at: usize) {
        if at > 0 && at < self.queue.len() {
            self.queue.swap(at - 1, at);
        }
    }

    //~ invariant
    pub fn bump_by_copying(&mut self, at: usize) {
        self.queue[0] = self.queue[at];
    }

    pub fn fail_queued(&mut self) {
        let mut at = 0;
        while at < self.queue.len() {
            let id = self.queue[at];
            let job = self.jobs.get_mut(&id).unwrap();
            if job.priority < 0 {
                job.status = Status::Failed("shed".into());
                self.queue.remove(at);
            } else {
                at += 1;
            }
        }
    }
}

#[set_invariant(disjoint(self.clean, self.dirty, self.deleted), set(self.contents) == set(self.clean) | set(self.dirty))]
#[derive(Default, Clone)]
pub struct Overlay {
    contents: HashMap<PathBuf, Vec<u8>>,
    clean: HashSet<PathBuf>,
    dirty: HashSet<PathBuf>,
    deleted: HashSet<PathBuf>,
}

impl Overlay {
    fn unlist(&mut self, path: &Path) {
        for list in [&mut self.clean, &mut self.dirty, &mut self.deleted] {
            list.remove(path);
        }
    }

    pub fn delete(&mut self, path: &Path) {
        if let Some(path) = self.clean.take(path).or_else(|| self.dirty.take(path)) {
            self.contents.remove(&path);
            self.deleted.insert(path);
        }
    }

    pub fn delete_either(&mut self, path: PathBuf) {
        if self.clean.remove(&path) | self.dirty.remove(&path) {
            self.contents.remove(&path);
            self.deleted.replace(path);
        }
    }

    pub fn flush(&mut self) -> std::io::Result<()> {
        while let Some(path) = self.dirty.iter().next().cloned() {
            std::fs::write(&path, &self.contents[&path])?;
            self.dirty.remove(&path);
            self.clean.insert(path);
        }
        self.deleted.drain().try_for_each(std::fs::remove_file)
    }

    //~ invariant
    pub fn flush_drains_before_failing(&mut self) -> std::io::Result<()> {
        for path in self.dirty.drain() {
            std::fs::write(&path, &self.contents[&path])?;
            self.clean.insert(path);
        }
        Ok(())
    }

    pub fn flush_what_can_be(&mut self) {
        let mut failed = HashSet::new();
        for path in self.dirty.drain() {
            match std::fs::write(&path, b"") {
                Ok(()) => self.clean.insert(path),
                Err(_) => failed.insert(path),
            };
        }
        self.dirty = failed;
    }

    //~ invariant
    pub fn lazy_eviction(&mut self) {
        let _ = self.clean.drain().map(|path| self.contents.remove(&path));
    }

    pub fn counted_eviction(&mut self) -> usize {
        self.clean
            .drain()
            .filter_map(|path| self.contents.remove(&path))
            .map(|bytes| bytes.len())
            .sum()
    }

    //~ invariant
    pub fn eviction_stops_early(&mut self) -> bool {
        self.clean
            .drain()
            .any(|path| self.contents.remove(&path).is_some())
    }

    //~ invariant
    pub fn extension_changes_the_key(&mut self, mut path: PathBuf) {
        self.unlist(&path);
        self.contents.insert(path.clone(), vec![]);
        path.set_extension("tmp");
        self.dirty.insert(path);
    }

    pub fn transaction<T>(&mut self, work: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let before = self.clone();
        work(self).or_else(|| {
            *self = before;
            None
        })
    }

    //~ invariant
    pub fn partial_roll_back(&mut self, work: impl FnOnce(&mut Self) -> bool) {
        let before = self.contents.clone();
        if !work(self) {
            self.contents = before;
        }
    }

    pub fn swap_lists(&mut self) {
        (self.clean, self.dirty) = (mem::take(&mut self.dirty), mem::take(&mut self.clean));
    }

    pub fn paths(&self) -> BTreeSet<&Path> {
        self.contents.keys().map(PathBuf::as_path).collect()
    }
}

#[set_invariant(self.heap.len() == self.armed.len() + self.cancelled)]
pub struct Timers {
    heap: BinaryHeap<(u64, u32)>,
    armed: HashSet<u32>,
    cancelled: usize,
}

impl Timers {
    pub fn arm(&mut self, id: u32, at: u64) {
        self.heap.push((at, id));
        if !self.armed.insert(id) {
            self.cancelled += 1;
        }
    }

    //~ invariant
    pub fn pops_blindly(&mut self) {
        self.heap.pop();
    }
}

#[set_invariant(self.len == self.front.len() + self.back.len() + self.peeked.is_some() as usize)]
#[set_invariant(self.cursor.is_none_or(|at| at < self.front.len()))]
pub struct Playlist<T> {
    front: Vec<T>,
    back: Vec<T>,
    peeked: Option<T>,
    cursor: Option<usize>,
    len: usize,
}

impl<T> Playlist<T> {
    pub fn peek(&mut self) -> Option<&T> {
        if self.peeked.is_none() {
            self.peeked = self.back.pop();
        }
        self.peeked.as_ref()
    }

    pub fn refill(&mut self) {
        self.front.extend(self.back.drain(..).rev());
        self.cursor = self.front.len().checked_sub(1);
    }

    pub fn next_track(&mut self) {
        self.cursor = self.cursor.map(|at| (at + 1) % self.front.len());
    }

    #[never_panics]
    pub fn current(&mut self) -> Option<&mut T> {
        self.cursor.map(|at| &mut self.front[at])
    }

    pub fn remove(&mut self, at: usize) -> T {
        self.cursor = match self.cursor {
            Some(c) if c == at => None,
            Some(c) if c > at => Some(c - 1),
            other => other,
        };
        let item = self.front.remove(at);
        self.len -= 1;
        item
    }

    //~ invariant
    pub fn remove_leaves_the_cursor(&mut self) -> Option<T> {
        self.front.pop().inspect(|_| self.len -= 1)
    }

    pub fn pop_back(&mut self) -> Option<T> {
        self.peeked
            .take()
            .or_else(|| self.back.pop())
            .inspect(|_| self.len -= 1)
    }

    //~ invariant
    pub fn pop_back_eagerly(&mut self) -> Option<T> {
        self.peeked
            .take()
            .or(self.back.pop())
            .inspect(|_| self.len -= 1)
    }

    pub fn map<U>(self, mut change: impl FnMut(T) -> U) -> Playlist<U> {
        Playlist {
            front: self.front.into_iter().map(&mut change).collect(),
            back: self.back.into_iter().map(&mut change).collect(),
            peeked: self.peeked.map(change),
            cursor: self.cursor,
            len: self.len,
        }
    }

    pub fn append(&mut self, other: &mut Self) {
        self.len += other.back.len();
        other.len -= other.back.len();
        self.back.append(&mut other.back);
    }

    //~ invariant
    pub fn append_forgets_the_other(&mut self, other: &mut Self) {
        self.len += other.back.len();
        self.back.append(&mut other.back);
    }

    //~ invariant
    pub fn trusts_a_size_hint(&mut self, items: impl ExactSizeIterator<Item = T>) {
        self.len += items.len();
        self.back.extend(items);
    }

    pub fn extend_counting(&mut self, items: impl Iterator<Item = T>) {
        self.back.extend(items.inspect(|_| self.len += 1));
    }

    pub fn pop_if(&mut self, unwanted: impl FnOnce(&mut T) -> bool) {
        if self.back.pop_if(unwanted).is_some() {
            self.len -= 1;
        }
    }
}

impl<T> Iterator for Playlist<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.pop_back()
    }
}

pub fn skips_some<T>(playlist: &mut Playlist<T>) -> Vec<T> {
    playlist.by_ref().take(3).collect()
}

#[set_invariant(set(self.left) == set(self.right), self.text.len() <= 16)]
pub struct Label {
    text: String,
    left: HashSet<char>,
    right: BTreeSet<char>,
}

impl Label {
    //~ invariant
    pub fn push(&mut self, letter: char) {
        if self.text.len() < 16 {
            self.text.push(letter);
        }
    }

    pub fn index(&mut self) {
        self.left = self.text.chars().collect();
        self.right = self.left.iter().copied().collect();
    }
}
