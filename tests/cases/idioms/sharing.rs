use std::cell::RefCell;
use std::collections::{HashSet, VecDeque};
use std::rc::Rc;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use typestate_macros::*;

#[set_invariant(self.size == self.idle.len() + self.lent, self.size <= self.limit)]
#[derive(Debug, Default)]
pub struct Inner {
    idle: VecDeque<String>,
    lent: usize,
    size: usize,
    limit: usize,
}

impl Inner {
    fn check_out(&mut self) -> Option<String> {
        let connection = self.idle.pop_front()?;
        self.lent += 1;
        Some(connection)
    }
}

pub struct Pool {
    inner: Mutex<Inner>,
    freed: Condvar,
}

impl Pool {
    pub fn new(limit: usize) -> Arc<Self> {
        Arc::new(Pool { inner: Mutex::new(Inner { limit, ..Inner::default() }), freed: Condvar::new() })
    }

    fn lock(&self) -> MutexGuard<'_, Inner> {
        self.inner.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn with<R>(&self, action: impl FnOnce(&mut Inner) -> R) -> R {
        action(&mut self.lock())
    }

    pub fn get(&self, connect: impl Fn() -> Result<String, String>) -> Result<String, String> {
        let mut inner = self.lock();
        loop {
            if let Some(connection) = inner.check_out() {
                return Ok(connection);
            }
            if inner.size < inner.limit {
                inner.size += 1;
                inner.lent += 1;
                drop(inner);
                return connect();
            }
            inner = self.freed.wait(inner).unwrap();
        }
    }

    pub fn waits_with_a_predicate(&self) {
        let mut inner = self.freed.wait_while(self.lock(), |inner| inner.size == inner.limit).unwrap();
        inner.size += 1;
        inner.lent += 1;
    }

    //~ invariant
    pub fn waits_once(&self) {
        let mut inner = self.lock();
        if inner.size == inner.limit {
            inner = self.freed.wait(inner).unwrap();
        }
        inner.size += 1;
        inner.lent += 1;
    }

    pub fn put(&self, connection: String) {
        self.with(|inner| {
            if let Some(lent) = inner.lent.checked_sub(1) {
                inner.lent = lent;
                inner.idle.push_back(connection);
            }
        });
        self.freed.notify_one();
    }

    //~ invariant
    pub fn put_uncounted(&self, connection: String) {
        self.with(|inner| inner.idle.push_back(connection));
    }

    pub fn reap(self: &Arc<Self>) {
        let pool = Arc::clone(self);
        std::thread::spawn(move || {
            loop {
                let mut guard = pool.lock();
                let Inner { idle, size, .. } = &mut *guard;
                *size -= idle.drain(..).count();
                println!("{guard:?}");
            }
        });
    }

    pub fn shrink(&mut self) {
        let inner = self.inner.get_mut().unwrap();
        inner.limit = inner.size;
    }
}

pub fn shared_in_one_thread(inner: &Rc<RefCell<Inner>>) {
    if let Ok(mut inner) = inner.try_borrow_mut() {
        inner.limit += 1;
    }
    let size = inner.borrow().size;
    let mut inner = inner.borrow_mut();
    inner.limit = size.max(inner.size);
}

#[set_invariant(self.open == self.connections.len())]
pub struct Dialer {
    connections: HashSet<u32>,
    open: usize,
}

async fn handshake() -> bool {
    std::future::ready(true).await
}

struct Slot<'a> {
    open: &'a mut usize,
    is_kept: bool,
}

impl Drop for Slot<'_> {
    fn drop(&mut self) {
        if !self.is_kept {
            *self.open -= 1;
        }
    }
}

struct Reservation<'a>(&'a mut Dialer);

impl<'a> Reservation<'a> {
    fn new(dialer: &'a mut Dialer) -> Self {
        dialer.open += 1;
        Reservation(dialer)
    }

    fn commit(self, id: u32) {
        if self.0.connections.insert(id) {
            std::mem::forget(self);
        }
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        self.0.open -= 1;
    }
}

impl Dialer {
    pub async fn guards_a_field(&mut self, id: u32) {
        self.open += 1;
        let mut slot = Slot { open: &mut self.open, is_kept: false };
        if handshake().await {
            slot.is_kept = self.connections.insert(id);
        }
    }

    //~ invariant
    pub async fn disarms_too_early(&mut self, id: u32) {
        self.open += 1;
        let mut slot = Slot { open: &mut self.open, is_kept: true };
        slot.is_kept = handshake().await && self.connections.insert(id);
    }

    pub async fn guards_the_whole(&mut self, id: u32) {
        let reservation = Reservation::new(self);
        if handshake().await {
            reservation.commit(id);
        }
    }

    pub async fn dials_many(&mut self, ids: Vec<u32>) {
        for id in ids {
            self.guards_a_field(id).await;
            let added = async { handshake().await && self.connections.insert(id) }.await;
            self.open += usize::from(added);
        }
    }
}
