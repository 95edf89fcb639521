//@ dependencies: tokio = { version = "1", features = ["sync", "rt", "macros", "time"] }, parking_lot = "0.12", futures-util = "0.3"
// The same bound behind the locks of parking_lot, tokio and futures.
use std::sync::Arc;
use std::time::Duration;
use typestate_macros::*;

#[set_invariant(inside(self.taken) <= self.most, inside(self.seen).len() <= 8)]
pub struct Parked {
    taken: parking_lot::Mutex<u32>,
    seen: parking_lot::RwLock<Vec<u32>>,
    freed: parking_lot::Condvar,
    most: u32,
}

impl Parked {
    pub fn new(most: u32) -> Self {
        Parked { taken: parking_lot::Mutex::new(0), seen: Default::default(), freed: Default::default(), most }
    }

    pub fn take(&self) {
        let mut taken = self.taken.lock();
        while *taken == self.most {
            self.freed.wait(&mut taken);
        }
        *taken += 1;
    }

    pub fn take_with_a_test(&self) {
        let mut taken = self.taken.lock();
        self.freed.wait_while(&mut taken, |taken| *taken == self.most);
        *taken += 1;
    }

    //~ invariant
    pub fn take_after_one_wait(&self) {
        let mut taken = self.taken.lock();
        if *taken == self.most {
            self.freed.wait_for(&mut taken, Duration::from_secs(1));
        }
        *taken += 1;
    }

    pub fn try_take(&self) -> Option<()> {
        let mut taken = self.taken.try_lock()?;
        (*taken < self.most).then(|| *taken += 1)
    }

    pub fn see(&self, id: u32) {
        let seen = self.seen.upgradable_read();
        if seen.len() < 8 {
            parking_lot::RwLockUpgradableReadGuard::upgrade(seen).push(id);
        }
    }

    //~ invariant
    pub fn see_after_reading(&self, id: u32) {
        if self.seen.read().len() < 8 {
            self.seen.write().push(id);
        }
    }

    //~ invariant
    pub fn guard_that_leads_to_its_lock(&self) -> parking_lot::RwLockReadGuard<'_, Vec<u32>> {
        self.seen.read()
    }

    //~ invariant
    pub fn take_letting_go_between(&self) {
        let mut taken = self.taken.lock();
        if *taken < self.most {
            parking_lot::MutexGuard::bump(&mut taken);
            *taken += 1;
        }
    }
}

#[set_invariant(inside(self.queue).len() <= self.most, inside(self.level) <= 3)]
#[derive(Clone)]
pub struct Tasks {
    queue: Arc<tokio::sync::Mutex<Vec<u32>>>,
    level: Arc<tokio::sync::RwLock<u8>>,
    most: usize,
}

impl Tasks {
    pub fn new(most: usize) -> Self {
        Tasks { queue: Arc::new(tokio::sync::Mutex::new(Vec::new())), level: Arc::default(), most }
    }

    pub async fn add(&self, job: impl Future<Output = u32>) {
        let mut queue = self.queue.lock().await;
        if queue.len() < self.most {
            let job = job.await;
            queue.push(job);
        }
    }

    //~ invariant
    pub async fn add_and_trim_later(&self, job: u32, pause: impl Future<Output = ()>) {
        let mut queue = self.queue.lock().await;
        queue.push(job);
        pause.await;
        queue.truncate(self.most);
    }

    pub async fn add_in_time(&self, job: u32) {
        if let Ok(mut queue) = tokio::time::timeout(Duration::from_secs(1), self.queue.clone().lock_owned()).await
            && queue.len() < self.most
        {
            queue.push(job);
        }
    }

    //~ invariant
    pub async fn raise_after_reading(&self) {
        if *self.level.read().await < 3 {
            *self.level.write().await += 1;
        }
    }

    pub async fn level(&self) -> tokio::sync::RwLockReadGuard<'_, u8> {
        self.level.read().await
    }

    pub fn clear_later(&self) {
        let queue = Arc::clone(&self.queue);
        tokio::spawn(async move { queue.lock().await.clear() });
    }

    //~ invariant
    pub fn add_later(&self, job: u32) {
        let queue = Arc::clone(&self.queue);
        tokio::spawn(async move { queue.lock().await.push(job) });
    }
}

#[set_invariant(inside(self.0) != 0)]
pub struct Divisor(futures_util::lock::Mutex<u64>);

impl Divisor {
    pub fn one() -> Self {
        Divisor(futures_util::lock::Mutex::new(1))
    }

    pub async fn set(&self, value: u64) {
        *self.0.lock().await = value.max(1);
    }

    //~ invariant
    pub async fn halve(&self) {
        *self.0.lock().await /= 2;
    }
}
