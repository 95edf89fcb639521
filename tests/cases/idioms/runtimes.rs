//@ dependencies: tokio = { version = "1", features = ["sync", "rt", "macros", "time"] }, parking_lot = "0.12", async-trait = "0.1"
use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;
use typestate_macros::*;

#[set_invariant(self.open == self.ids.len())]
#[derive(Default)]
pub struct Inner {
    ids: HashSet<u32>,
    open: usize,
}

async fn pause() {
    tokio::task::yield_now().await;
}

pub async fn under_a_tokio_lock(inner: &tokio::sync::Mutex<Inner>, id: u32) {
    let mut inner = inner.lock().await;
    pause().await;
    if inner.ids.insert(id) {
        inner.open += 1;
    }
}

//~ invariant
pub async fn cancelled_under_a_tokio_lock(inner: Arc<tokio::sync::RwLock<Inner>>, id: u32) {
    let mut inner = inner.write_owned().await;
    if inner.ids.insert(id) {
        pause().await;
        inner.open += 1;
    }
}

pub fn under_parking_lot(inner: &parking_lot::RwLock<Inner>, id: u32) {
    let guard = inner.upgradable_read();
    if guard.ids.contains(&id) {
        let mut guard = parking_lot::RwLockUpgradableReadGuard::upgrade(guard);
        let was_there = guard.ids.remove(&id);
        guard.open -= usize::from(was_there);
    }
}

pub fn waits(inner: &parking_lot::Mutex<Inner>, signal: &parking_lot::Condvar) {
    let mut guard = inner.lock();
    signal.wait_while(&mut guard, |inner| inner.ids.contains(&0));
    guard.ids.insert(0);
    guard.open += 1;
}

//~ invariant
pub fn waits_while_broken(inner: &parking_lot::Mutex<Inner>, signal: &parking_lot::Condvar) {
    let mut guard = inner.lock();
    guard.open += 1;
    signal.wait(&mut guard);
    guard.open -= 1;
}

//~ invariant
pub fn maps_a_guard(inner: &parking_lot::Mutex<Inner>) {
    *parking_lot::MutexGuard::map(inner.lock(), |inner| &mut inner.open) = 1;
}

//~ invariant
pub fn maps_a_tokio_guard(inner: &tokio::sync::Mutex<Inner>) {
    *tokio::sync::MutexGuard::map(inner.blocking_lock(), |inner| &mut inner.open) = 1;
}

pub fn spawns(inner: Arc<parking_lot::Mutex<Inner>>) {
    tokio::spawn(async move {
        for id in 0..10 {
            pause().await;
            let mut inner = inner.lock();
            inner.ids.insert(id);
            inner.open = inner.ids.len();
        }
    });
}

//~ invariant
pub fn spawns_a_fault(inner: Arc<parking_lot::Mutex<Inner>>) {
    tokio::spawn(async move { inner.lock().ids.clear() });
}

impl Inner {
    pub async fn add(&mut self, id: u32) {
        pause().await;
        self.open += usize::from(self.ids.insert(id));
    }

    pub async fn add_in_time(&mut self, id: u32) -> bool {
        tokio::time::timeout(Duration::from_secs(1), self.add(id)).await.is_ok()
    }

    pub async fn serve(&mut self, requests: &mut tokio::sync::mpsc::Receiver<u32>) {
        loop {
            tokio::select! {
                Some(id) = requests.recv() => self.add(id).await,
                () = pause() => {
                    self.ids.clear();
                    self.open = 0;
                }
                else => break,
            }
        }
    }

    //~ invariant
    pub async fn serve_wrongly(&mut self, requests: &mut tokio::sync::mpsc::Receiver<u32>) {
        tokio::select! {
            _ = requests.recv() => {}
            () = pause() => self.ids.clear(),
        }
    }
}

#[async_trait::async_trait]
pub trait Sink: Send {
    #[requires(id > 0)]
    #[ensures(result <= id)]
    async fn put(&mut self, id: u32) -> u32;

    async fn flush(&mut self);
}

#[async_trait::async_trait]
impl Sink for Inner {
    async fn put(&mut self, id: u32) -> u32 {
        self.add(id).await;
        id - 1
    }

    //~ invariant
    async fn flush(&mut self) {
        self.ids.clear();
        pause().await;
        self.open = 0;
    }
}

pub async fn puts(sink: &mut dyn Sink) {
    let left = sink.put(3).await;
    prove!(left <= 3);
    sink.flush().await;
}

//~ precondition
pub async fn puts_zero(sink: &mut dyn Sink) {
    sink.put(0).await;
}

#[typestate(Fresh | Greeted)]
pub struct Stream;

impl Stream {
    #[transition(Fresh -> Greeted)]
    pub async fn greet(&mut self) {}

    #[requires(self.is(Greeted))]
    pub async fn send(&mut self) {}
}

#[tokio::main(flavor = "current_thread")]
pub async fn greets() {
    let mut stream = Stream;
    stream.greet().await;
    stream.send().await;
}

//~ precondition
#[tokio::main(flavor = "current_thread")]
pub async fn does_not_greet() {
    Stream.send().await;
}

//~ precondition
pub async fn greeting_may_time_out() {
    let mut stream = Stream;
    let _ = tokio::time::timeout(Duration::from_secs(1), stream.greet()).await;
    stream.send().await;
}

pub async fn greets_in_time() -> Result<(), tokio::time::error::Elapsed> {
    let mut stream = Stream;
    tokio::time::timeout(Duration::from_secs(1), stream.greet()).await?;
    stream.send().await;
    Ok(())
}

pub struct Doubler;

#[async_trait::async_trait]
impl Sink for Doubler {
    async fn flush(&mut self) {}

    //~ postcondition
    async fn put(&mut self, id: u32) -> u32 {
        pause().await;
        id * 2
    }
}

pub fn upgrades(inner: &parking_lot::RwLock<Inner>, id: u32) {
    let guard = inner.upgradable_read();
    if guard.ids.contains(&id) {
        let mut guard = parking_lot::RwLockUpgradableReadGuard::upgrade(guard);
        guard.ids.remove(&id);
        guard.open -= 1;
    }
}

//~ invariant
pub fn upgrades_blindly(inner: &parking_lot::RwLock<Inner>) {
    parking_lot::RwLockUpgradableReadGuard::upgrade(inner.upgradable_read()).open += 1;
}
