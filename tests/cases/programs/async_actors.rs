//@ dependencies: tokio = { version = "1", features = ["sync", "rt", "time", "macros"] }, async-trait = "0.1", parking_lot = "0.12"
use async_trait::async_trait;
use std::collections::{HashMap, HashSet, VecDeque};
use std::future::Future;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::time::Duration;
use tokio::sync::{Mutex, RwLock, mpsc, oneshot};
use tokio::time::{sleep, timeout};
use typestate_macros::*;

async fn transmit(id: u64) -> Result<(), String> {
    sleep(Duration::from_millis(id)).await;
    if id == 0 {
        Err("closed".into())
    } else {
        Ok(())
    }
}

pub enum Command {
    Call(oneshot::Sender<u64>),
    Reply { id: u64, value: u64 },
    Cancel(u64),
    Stop,
}

#[set_invariant(set(self.pending).is_subset(set(0..self.next_id)), self.in_flight == self.pending.len(), self.in_flight <= 64)]
#[derive(Default)]
pub struct Calls {
    pending: HashMap<u64, oneshot::Sender<u64>>,
    next_id: u64,
    in_flight: usize,
}

impl Calls {
    fn handle(&mut self, command: Command) -> bool {
        match command {
            Command::Call(_) if self.in_flight == 64 => {}
            Command::Call(reply) => {
                self.pending.insert(self.next_id, reply);
                self.next_id += 1;
                self.in_flight += 1;
            }
            Command::Reply { id, value } => {
                if let Some(reply) = self.pending.remove(&id) {
                    self.in_flight -= 1;
                    let _ = reply.send(value);
                }
            }
            Command::Cancel(id) => self.in_flight -= self.pending.remove(&id).map_or(0, |_| 1),
            Command::Stop => return false,
        }
        true
    }

    pub async fn run(mut self, mut inbox: mpsc::Receiver<Command>) {
        while let Some(command) = inbox.recv().await {
            if !self.handle(command) {
                break;
            }
        }
    }

    pub async fn run_with_a_timer(&mut self, inbox: &mut mpsc::Receiver<Command>) {
        let mut tick = tokio::time::interval(Duration::from_secs(1));
        loop {
            tokio::select! {
                Some(command) = inbox.recv() => { self.handle(command); }
                _ = tick.tick() => { self.pending.retain(|_, reply| !reply.is_closed()); self.in_flight = self.pending.len(); }
                else => break,
            }
        }
    }

    //~ invariant
    pub async fn timer_forgets_to_recount(&mut self, inbox: &mut mpsc::Receiver<Command>) {
        loop {
            tokio::select! {
                biased;
                command = inbox.recv() => match command { Some(command) => { self.handle(command); } None => return },
                () = sleep(Duration::from_secs(1)) => self.pending.retain(|_, reply| !reply.is_closed()),
            }
        }
    }

    pub fn spawn() -> mpsc::Sender<Command> {
        let (sender, inbox) = mpsc::channel(8);
        tokio::spawn(Calls::default().run(inbox));
        sender
    }

    pub async fn call(&mut self, reply: oneshot::Sender<u64>) -> Result<(), String> {
        if self.in_flight >= 64 {
            return Err("busy".into());
        }
        let id = self.next_id;
        self.next_id += 1;
        timeout(Duration::from_secs(1), transmit(id))
            .await
            .map_err(|error| error.to_string())??;
        self.pending.insert(id, reply);
        self.in_flight += 1;
        Ok(())
    }

    //~ invariant
    pub async fn cancels_then_counts(&mut self, id: u64) {
        if self.pending.remove(&id).is_some() {
            let _ = transmit(id).await;
            self.in_flight -= 1;
        }
    }

    pub async fn fail_all(&mut self) {
        self.in_flight = 0;
        for (id, _) in std::mem::take(&mut self.pending) {
            let _ = transmit(id).await;
        }
    }

    pub async fn fail_all_while_draining(&mut self) {
        self.in_flight = 0;
        for (id, _) in self.pending.drain() {
            let _ = transmit(id).await;
        }
    }

    //~ invariant
    pub async fn fail_all_counts_one_by_one(&mut self) {
        for (id, _) in self.pending.drain() {
            self.in_flight -= 1;
            let _ = transmit(id).await;
        }
    }

    pub async fn owned_may_be_broken_while_waiting(mut self) -> Self {
        self.pending.clear();
        let _ = transmit(1).await;
        self.in_flight = 0;
        self
    }

    pub async fn with_a_guard(&mut self) {
        struct Recount<'a>(&'a mut Calls);
        impl Drop for Recount<'_> {
            fn drop(&mut self) {
                self.0.in_flight = self.0.pending.len();
            }
        }
        let guard = Recount(self);
        let ids: Vec<u64> = guard.0.pending.keys().copied().collect();
        for id in ids {
            guard.0.pending.remove(&id);
            let _ = transmit(id).await;
        }
    }

    //~ invariant
    pub fn boxed<'a>(&'a mut self) -> Pin<Box<dyn Future<Output = ()> + Send + 'a>> {
        Box::pin(async move {
            self.pending.clear();
            let _ = transmit(1).await;
            self.in_flight = 0;
        })
    }

    pub fn boxed_in_order<'a>(&'a mut self) -> Pin<Box<dyn Future<Output = ()> + Send + 'a>> {
        Box::pin(async move {
            let _ = transmit(1).await;
            self.pending.clear();
            self.in_flight = 0;
        })
    }
}

pub async fn holds_the_lock_across_a_wait(calls: &Mutex<Calls>, reply: oneshot::Sender<u64>) {
    let mut calls = calls.lock().await;
    calls.call(reply).await.ok();
}

//~ invariant
pub async fn id_taken_under_an_earlier_lock(calls: &RwLock<Calls>, reply: oneshot::Sender<u64>) {
    let id = calls.read().await.next_id;
    let mut calls = calls.write().await;
    if calls.in_flight < 64 {
        calls.pending.insert(id, reply);
        calls.next_id += 1;
        calls.in_flight += 1;
    }
}

pub async fn owned_guard_in_a_task(calls: Arc<Mutex<Calls>>) {
    let mut calls = calls.lock_owned().await;
    tokio::spawn(async move {
        let _ = transmit(1).await;
        calls.pending.clear();
        calls.in_flight = 0;
    });
}

//~ invariant
pub fn task_can_be_aborted(calls: Arc<Mutex<Calls>>) {
    tokio::spawn(async move {
        let mut calls = calls.lock().await;
        calls.in_flight = 0;
        let _ = transmit(1).await;
        calls.pending.clear();
    });
}

pub fn waits_for_room(
    calls: &parking_lot::Mutex<Calls>,
    room: &parking_lot::Condvar,
    reply: oneshot::Sender<u64>,
) {
    let mut calls = calls.lock();
    while calls.in_flight == 64 {
        room.wait(&mut calls);
    }
    let id = calls.next_id;
    calls.pending.insert(id, reply);
    calls.next_id += 1;
    calls.in_flight += 1;
}

//~ invariant
pub fn unlocks_for_a_moment(calls: &parking_lot::Mutex<Calls>) {
    let mut calls = calls.lock();
    calls.pending.clear();
    parking_lot::MutexGuard::unlocked(&mut calls, std::thread::yield_now);
    calls.in_flight = 0;
}

#[set_invariant(set(self.wakers) == set(self.queue), distinct(self.queue), self.permits + self.holders.len() == self.size)]
pub struct Gate {
    wakers: HashMap<u32, Waker>,
    queue: VecDeque<u32>,
    holders: HashSet<u32>,
    permits: usize,
    size: usize,
}

pub struct Enter {
    gate: Arc<parking_lot::Mutex<Gate>>,
    id: u32,
}

impl Future for Enter {
    type Output = ();

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        let mut gate = self.gate.lock();
        if gate.permits > 0 && gate.holders.insert(self.id) {
            gate.permits -= 1;
            return Poll::Ready(());
        }
        if gate
            .wakers
            .insert(self.id, context.waker().clone())
            .is_none()
        {
            gate.queue.push_back(self.id);
        }
        Poll::Pending
    }
}

impl Drop for Enter {
    fn drop(&mut self) {
        let mut gate = self.gate.lock();
        gate.wakers.remove(&self.id);
        gate.queue.retain(|&id| id != self.id);
    }
}

impl Gate {
    pub fn poll_leave(
        mut self: Pin<&mut Self>,
        id: u32,
        sink: &mut mpsc::Receiver<()>,
        context: &mut Context<'_>,
    ) -> Poll<()> {
        std::task::ready!(sink.poll_recv(context));
        if self.holders.remove(&id) {
            self.permits += 1;
        }
        if let Some(waker) = self
            .queue
            .pop_front()
            .and_then(|next| self.wakers.remove(&next))
        {
            waker.wake();
        }
        Poll::Ready(())
    }

    //~ invariant
    pub fn pending_halfway(
        self: Pin<&mut Self>,
        id: u32,
        sink: &mut mpsc::Receiver<()>,
        context: &mut Context<'_>,
    ) -> Poll<()> {
        let this = self.get_mut();
        if this.holders.remove(&id) {
            std::task::ready!(sink.poll_recv(context));
            this.permits += 1;
        }
        Poll::Ready(())
    }

    pub async fn waits_by_polling(&mut self, id: u32) {
        std::future::poll_fn(|context| {
            if self.holders.contains(&id) {
                return Poll::Ready(());
            }
            if self.wakers.insert(id, context.waker().clone()).is_none() {
                self.queue.push_back(id);
            }
            Poll::Pending
        })
        .await
    }

    //~ invariant
    pub async fn queues_at_each_poll(&mut self, id: u32) {
        std::future::poll_fn(|context| {
            self.wakers.insert(id, context.waker().clone());
            self.queue.push_back(id);
            Poll::Pending
        })
        .await
    }
}

#[async_trait]
pub trait Store: Send {
    #[requires(!keys.is_empty())]
    #[ensures(set(keys).is_subset(old(set(keys))))]
    async fn flush(&mut self, keys: &mut HashSet<u64>) -> Result<(), String>;
}

pub struct Disk;

#[async_trait]
impl Store for Disk {
    async fn flush(&mut self, keys: &mut HashSet<u64>) -> Result<(), String> {
        for key in keys.clone() {
            transmit(key).await?;
            keys.remove(&key);
        }
        Ok(())
    }
}

pub struct Journal;

//~ postcondition
#[async_trait]
impl Store for Journal {
    async fn flush(&mut self, keys: &mut HashSet<u64>) -> Result<(), String> {
        transmit(1).await?;
        keys.insert(0);
        Ok(())
    }
}

#[ensures(keys.len() <= old(keys.len()))]
pub async fn flushes(store: &mut dyn Store, keys: &mut HashSet<u64>) {
    while !keys.is_empty() {
        if store.flush(keys).await.is_err() {
            break;
        }
    }
}

//~ precondition
pub async fn flushes_twice(store: &mut Box<dyn Store>, keys: &mut HashSet<u64>) {
    if !keys.is_empty() {
        let _ = store.flush(keys).await;
        let _ = store.flush(keys).await;
    }
}

#[typestate(Down | Up { Anonymous | Known })]
pub struct Link {
    retries: u8,
}

impl Link {
    #[transition(-> Anonymous)]
    pub async fn dial() -> Result<Link, String> {
        transmit(1).await?;
        Ok(Link { retries: 0 })
    }

    #[transition(Anonymous -> match result { Ok(true) => Known, Ok(false) => Anonymous, Err(_) => Down })]
    pub async fn log_in(&mut self) -> Result<bool, String> {
        transmit(2).await?;
        self.retries += 1;
        Ok(self.retries > 2)
    }

    #[requires(self.is(Known))]
    pub async fn query(&self) -> Result<(), String> {
        transmit(3).await
    }
}

pub async fn logs_in_until_known() -> Result<(), String> {
    let mut link = Link::dial().await?;
    while !link.log_in().await? {
        sleep(Duration::from_secs(1)).await;
    }
    link.query().await
}

pub async fn logs_in_with_a_deadline() -> Result<(), String> {
    let mut link = Link::dial().await?;
    if let Ok(Ok(true)) = timeout(Duration::from_secs(1), link.log_in()).await {
        link.query().await?;
    }
    Ok(())
}

//~ precondition
pub async fn ignores_the_deadline() -> Result<(), String> {
    let mut link = Link::dial().await?;
    let _ = timeout(Duration::from_secs(1), link.log_in()).await;
    link.query().await
}

#[requires(link.is(Known))]
pub async fn queries_side_by_side(link: &Link) {
    let _ = tokio::join!(link.query(), link.query());
}

#[requires(link.is(Known))]
pub fn queries_in_a_task(link: Link) {
    tokio::spawn(async move { link.query().await });
}

//~ precondition
#[requires(link.is(Up))]
pub fn queries_too_early_in_a_task(link: Link) {
    tokio::spawn(async move { link.query().await });
}

#[tokio::main(flavor = "current_thread")]
pub async fn serve() -> Result<(), String> {
    let mut link = Link::dial().await?;
    match link.log_in().await {
        Ok(true) => link.query().await,
        other => other.map(|_| ()),
    }
}
