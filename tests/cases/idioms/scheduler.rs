use std::collections::{BTreeMap, HashMap, VecDeque};
use typestate_macros::*;

#[derive(Clone, Debug, PartialEq)]
pub enum Status {
    Queued,
    Running { worker: u32 },
    Done(Result<u64, String>),
}

#[derive(Clone, Debug)]
pub struct Task {
    name: String,
    status: Status,
    attempts: u8,
}

impl Task {
    fn is_running(&self) -> bool {
        matches!(self.status, Status::Running { .. })
    }
}

#[set_invariant(self.running == keys_where(self.tasks, |task| task.is_running()).len(), self.running <= self.workers)]
#[set_invariant(set(self.queue) == keys_where(self.tasks, |task| task.status == Status::Queued), distinct(self.queue))]
#[set_invariant(set(self.tasks).is_subset(set(0..self.next)))]
pub struct Scheduler {
    tasks: BTreeMap<u64, Task>,
    queue: VecDeque<u64>,
    running: usize,
    workers: usize,
    next: u64,
}

impl Scheduler {
    pub fn new(workers: usize) -> Self {
        Scheduler { tasks: BTreeMap::new(), queue: VecDeque::new(), running: 0, workers, next: 0 }
    }

    pub fn submit(&mut self, name: &str) -> u64 {
        let id = self.next;
        self.next += 1;
        self.tasks.insert(id, Task { name: name.to_owned(), status: Status::Queued, attempts: 0 });
        self.queue.push_back(id);
        id
    }

    pub fn submit_all(&mut self, names: &[&str]) -> Vec<u64> {
        names.iter().map(|name| self.submit(name)).collect()
    }

    #[never_panics]
    pub fn start(&mut self, worker: u32) -> Option<u64> {
        if self.running >= self.workers {
            return None;
        }
        let id = self.queue.pop_front()?;
        let task = self.tasks.get_mut(&id).expect("a queued task exists");
        task.status = Status::Running { worker };
        task.attempts = task.attempts.saturating_add(1);
        self.running += 1;
        Some(id)
    }

    pub fn fill(&mut self) {
        while self.running < self.workers {
            let Some(id) = self.queue.pop_front() else { break };
            self.tasks.get_mut(&id).unwrap().status = Status::Running { worker: 0 };
            self.running += 1;
        }
    }

    pub fn finish(&mut self, id: u64, outcome: Result<u64, String>) {
        match self.tasks.get_mut(&id) {
            Some(task) if task.is_running() => {
                self.running -= 1;
                if outcome.is_err() && task.attempts < 3 {
                    task.status = Status::Queued;
                    self.queue.push_front(id);
                } else {
                    task.status = Status::Done(outcome);
                }
            }
            _ => {}
        }
    }

    pub fn cancel(&mut self, id: u64) -> Option<String> {
        let task = self.tasks.remove(&id)?;
        match task.status {
            Status::Queued => self.queue.retain(|&queued| queued != id),
            Status::Running { .. } => self.running -= 1,
            Status::Done(_) => {}
        }
        Some(task.name)
    }

    pub fn hurry(&mut self, id: u64) {
        if let Some(index) = self.queue.iter().position(|&queued| queued == id) {
            self.queue.remove(index);
            self.queue.push_front(id);
        }
    }

    pub fn worker_died(&mut self, dead: u32) {
        for (id, task) in &mut self.tasks {
            if task.status == (Status::Running { worker: dead }) {
                task.status = Status::Queued;
                self.queue.push_back(*id);
                self.running -= 1;
            }
        }
    }

    pub fn abort_running(&mut self) {
        for task in self.tasks.values_mut().filter(|task| task.is_running()) {
            task.status = Status::Done(Err("aborted".into()));
        }
        self.running = 0;
    }

    pub fn sweep(&mut self) {
        self.tasks.retain(|_, task| !matches!(task.status, Status::Done(_)));
    }

    pub fn drop_retried(&mut self) {
        self.tasks.retain(|_, task| {
            let is_dropped = task.is_running() && task.attempts > 1;
            if is_dropped {
                self.running -= 1;
            }
            !is_dropped
        });
    }

    pub fn recount(&mut self) {
        self.running = self.tasks.values().filter(|task| task.is_running()).count();
    }

    pub fn recount_by_hand(&mut self) {
        let mut running = 0;
        for task in self.tasks.values() {
            if let Status::Running { .. } = task.status {
                running += 1;
            }
        }
        self.running = running;
    }

    pub fn clear_queue(&mut self) {
        for id in self.queue.drain(..) {
            self.tasks.remove(&id);
        }
    }

    //~ invariant
    pub fn finish_twice(&mut self, id: u64) {
        if let Some(task) = self.tasks.get_mut(&id).filter(|task| task.status != Status::Queued) {
            task.status = Status::Done(Ok(0));
            self.running = self.running.saturating_sub(1);
        }
    }

    //~ invariant
    pub fn abort_everything(&mut self) {
        for task in self.tasks.values_mut() {
            task.status = Status::Done(Ok(0));
        }
        self.running = 0;
    }
}

#[set_invariant(set(self.map) == set(self.recent), distinct(self.recent), self.map.len() <= self.capacity)]
pub struct Lru<V> {
    map: HashMap<String, V>,
    recent: Vec<String>,
    capacity: usize,
}

impl<V> Lru<V> {
    fn touch(&mut self, key: &str) {
        if let Some(index) = self.recent.iter().position(|other| other == key) {
            let key = self.recent.remove(index);
            self.recent.push(key);
        }
    }

    pub fn get(&mut self, key: &str) -> Option<&V> {
        self.touch(key);
        self.map.get(key)
    }

    pub fn put(&mut self, key: &str, value: V) {
        if let Some(old) = self.map.get_mut(key) {
            *old = value;
            return self.touch(key);
        }
        self.map.insert(key.to_string(), value);
        self.recent.push(String::from(key));
        self.evict();
    }

    fn evict(&mut self) {
        while self.map.len() > self.capacity {
            let oldest = self.recent.remove(0);
            self.map.remove(&oldest);
        }
    }

    pub fn resize(&mut self, capacity: usize) {
        self.capacity = capacity;
        let excess = self.recent.len().saturating_sub(capacity);
        for key in self.recent.drain(..excess) {
            self.map.remove(&key);
        }
    }

    pub fn resize_by_counting(&mut self, capacity: usize) {
        self.capacity = capacity;
        for _ in capacity..self.recent.len() {
            let key = self.recent.pop().unwrap();
            self.map.remove(&key);
        }
    }

    pub fn remove(&mut self, key: &str) -> Option<V> {
        let value = self.map.remove(key)?;
        let index = self.recent.iter().position(|other| other == key).unwrap();
        self.recent.swap_remove(index);
        Some(value)
    }

    pub fn remove_by_index_loop(&mut self, key: &str) {
        for index in 0..self.recent.len() {
            if self.recent[index] == key {
                self.recent.remove(index);
                self.map.remove(key);
                break;
            }
        }
    }

    pub fn rebuild(&mut self) {
        self.recent = self.map.keys().cloned().collect();
        self.recent.sort();
    }

    pub fn rebuild_by_hand(&mut self) {
        self.recent.clear();
        for key in self.map.keys() {
            self.recent.push(key.clone());
        }
    }

    //~ invariant
    pub fn touch_without_removing(&mut self, key: &str) {
        if self.map.contains_key(key) {
            self.recent.push(key.to_owned());
        }
    }
}
