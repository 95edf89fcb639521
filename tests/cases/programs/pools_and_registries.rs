use std::cell::RefCell;
use std::collections::{HashMap, HashSet, VecDeque};
use std::ops::{Deref, DerefMut};
use std::rc::{Rc, Weak};
use std::sync::{
    Arc, Condvar, LazyLock, Mutex, MutexGuard, OnceLock, PoisonError, RwLock, TryLockError,
};
use std::time::Duration;
use typestate_macros::*;

pub struct Conn {
    broken: bool,
    uses: u32,
}

fn dial() -> std::io::Result<Conn> {
    std::net::TcpStream::connect("db:5432").map(|_| Conn {
        broken: false,
        uses: 0,
    })
}

#[set_invariant(self.total == self.idle.len() + self.leased + self.dialing, self.total <= self.max)]
pub struct Inner {
    idle: VecDeque<Conn>,
    leased: usize,
    dialing: usize,
    total: usize,
    max: usize,
}

impl Inner {
    fn has_room(&self) -> bool {
        self.total < self.max
    }
}

pub struct Shared {
    inner: Mutex<Inner>,
    freed: Condvar,
}

#[derive(Clone)]
pub struct Pool {
    shared: Arc<Shared>,
}

pub struct Lease {
    conn: Option<Conn>,
    pool: Pool,
}

impl Pool {
    pub fn new(max: usize) -> Self {
        let inner = Inner {
            idle: VecDeque::new(),
            leased: 0,
            dialing: 0,
            total: 0,
            max,
        };
        Pool {
            shared: Arc::new(Shared {
                inner: inner.into(),
                freed: Condvar::new(),
            }),
        }
    }

    pub fn warmed(max: usize) -> std::io::Result<Self> {
        let idle = (0..max)
            .map(|_| dial())
            .collect::<Result<VecDeque<_>, _>>()?;
        let inner = Mutex::new(Inner {
            idle,
            leased: 0,
            dialing: 0,
            total: max,
            max,
        });
        Ok(Pool {
            shared: Arc::new(Shared {
                inner,
                freed: Condvar::new(),
            }),
        })
    }

    fn lock(&self) -> MutexGuard<'_, Inner> {
        self.shared
            .inner
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    fn with<R>(&self, change: impl FnOnce(&mut Inner) -> R) -> R {
        change(&mut self.lock())
    }

    pub fn get(&self) -> std::io::Result<Lease> {
        let mut inner = self.lock();
        loop {
            if let Some(conn) = inner.idle.pop_front() {
                if conn.broken {
                    inner.total -= 1;
                    continue;
                }
                inner.leased += 1;
                return Ok(Lease {
                    conn: Some(conn),
                    pool: self.clone(),
                });
            }
            if inner.has_room() {
                break;
            }
            inner = self.shared.freed.wait(inner).unwrap();
        }
        inner.total += 1;
        inner.dialing += 1;
        drop(inner);
        let dialed = dial();
        let mut inner = self.lock();
        inner.dialing = inner.dialing.checked_sub(1).expect("a slot was reserved");
        match dialed {
            Ok(conn) => {
                inner.leased += 1;
                Ok(Lease {
                    conn: Some(conn),
                    pool: self.clone(),
                })
            }
            Err(error) => {
                inner.total -= 1;
                Err(error)
            }
        }
    }

    pub fn reserve_when_free(&self) {
        let mut inner = self
            .shared
            .freed
            .wait_while(self.lock(), |inner| inner.total == inner.max)
            .unwrap();
        inner.total += 1;
        inner.dialing += 1;
    }

    //~ invariant
    pub fn trusts_one_wakeup(&self) {
        let mut inner = self.lock();
        if !inner.has_room() {
            inner = self.shared.freed.wait(inner).unwrap();
        }
        inner.total += 1;
        inner.dialing += 1;
    }

    //~ invariant
    pub fn waits_halfway(&self) {
        let mut inner = self.lock();
        inner.dialing += 1;
        while !inner.has_room() {
            inner = self.shared.freed.wait(inner).unwrap();
        }
        inner.total += 1;
    }

    pub fn reap(&self) -> usize {
        self.with(|inner| {
            let before = inner.idle.len();
            inner.idle.retain_mut(|conn| {
                conn.uses += 1;
                !conn.broken
            });
            let gone = before - inner.idle.len();
            inner.total -= gone;
            gone
        })
    }

    //~ invariant
    pub fn clears_through_the_helper(&self) {
        self.with(|inner| inner.idle.clear());
    }

    pub fn close_idle(&self) -> Vec<Conn> {
        let inner = &mut *self.lock();
        inner.total -= inner.idle.len();
        inner.idle.drain(..).collect()
    }

    pub fn try_shrink(&self, max: usize) -> bool {
        let mut inner = match self.shared.inner.try_lock() {
            Ok(inner) => inner,
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => return false,
        };
        while inner.total > max && inner.idle.pop_back().is_some() {
            inner.total -= 1;
        }
        inner.max = inner.total.max(max);
        true
    }

    pub fn lend_to(&self, other: &Pool) {
        let (mut from, mut to) = (self.lock(), other.lock());
        if to.has_room()
            && let Some(conn) = from.idle.pop_back()
        {
            from.total -= 1;
            to.idle.push_back(conn);
            to.total += 1;
        }
    }

    //~ invariant
    pub fn lends_past_the_limit(&self, other: &Pool) {
        let (mut from, mut to) = (self.lock(), other.lock());
        if from.has_room()
            && let Some(conn) = from.idle.pop_back()
        {
            from.total -= 1;
            to.idle.push_back(conn);
            to.total += 1;
        }
    }

    pub fn spawn_filler(&self) -> std::thread::JoinHandle<()> {
        let weak = Arc::downgrade(&self.shared);
        std::thread::spawn(move || {
            while let Some(shared) = weak.upgrade() {
                let Ok(conn) = dial() else { continue };
                let Ok(mut inner) = shared.inner.lock() else {
                    break;
                };
                if inner.has_room() {
                    inner.idle.push_back(conn);
                    inner.total += 1;
                    shared.freed.notify_one();
                }
            }
        })
    }

    //~ invariant
    pub fn scoped_workers_race(&self) {
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    if self.lock().has_room() {
                        let mut inner = self.lock();
                        inner.total += 1;
                        inner.dialing += 1;
                    }
                });
            }
        });
    }

    #[ensures(result.0 <= result.1)]
    pub fn usage(&self) -> (usize, usize) {
        let inner = self.lock();
        (inner.leased, inner.max)
    }

    //~ postcondition
    #[ensures(result.0 <= result.1)]
    pub fn torn_usage(&self) -> (usize, usize) {
        let leased = self.lock().leased;
        (leased, self.lock().max)
    }
}

impl Deref for Lease {
    type Target = Conn;

    fn deref(&self) -> &Conn {
        self.conn.as_ref().unwrap()
    }
}

impl DerefMut for Lease {
    fn deref_mut(&mut self) -> &mut Conn {
        self.conn.as_mut().unwrap()
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let mut inner = self.pool.lock();
        assert!(inner.leased > 0);
        inner.leased -= 1;
        match self.conn.take().filter(|conn| !conn.broken) {
            Some(conn) => inner.idle.push_back(conn),
            None => inner.total -= 1,
        }
    }
}

pub fn uses_a_lease(pool: &Pool) -> std::io::Result<u32> {
    let mut lease = pool.get()?;
    lease.uses += 1;
    Ok(lease.uses)
}

#[set_invariant(disjoint(self.active, self.banned), set(self.names) == set(self.active))]
#[derive(Default, Clone)]
pub struct Registry {
    active: HashSet<u32>,
    banned: HashSet<u32>,
    names: HashMap<u32, String>,
}

static GLOBAL: LazyLock<RwLock<Registry>> = LazyLock::new(Default::default);
static LATE: OnceLock<Mutex<Registry>> = OnceLock::new();
thread_local! { static LOCAL: RefCell<Registry> = RefCell::default(); }

fn evict(registry: &mut Registry, id: u32) {
    registry.active.remove(&id);
    registry.names.remove(&id);
}

pub fn ban_globally(id: u32) {
    let mut registry = GLOBAL.write().unwrap();
    evict(&mut registry, id);
    registry.banned.insert(id);
}

//~ invariant
pub fn joins_after_a_read_lock(id: u32) {
    if GLOBAL.read().unwrap().banned.contains(&id) {
        return;
    }
    let mut registry = GLOBAL.write().unwrap();
    registry.active.insert(id);
    registry.names.insert(id, id.to_string());
}

pub fn pardon(id: u32) -> bool {
    LATE.get_or_init(Mutex::default)
        .lock()
        .map(|mut registry| registry.banned.remove(&id))
        .unwrap_or(false)
}

pub fn ban_locally(id: u32) {
    LOCAL.with_borrow_mut(|registry| {
        evict(registry, id);
        registry.banned.insert(id);
    })
}

//~ invariant
pub fn ban_locally_keeps_the_name(id: u32) {
    LOCAL.with(|cell| {
        cell.borrow_mut().active.remove(&id);
    })
}

//~ invariant
pub fn ban_locally_without_evicting(id: u32) {
    LOCAL.with_borrow_mut(|registry| registry.banned.insert(id));
}

pub fn copy_on_write(current: &mut Arc<Registry>, id: u32) {
    let registry = Arc::make_mut(current);
    if !registry.active.contains(&id) {
        registry.banned.insert(id);
    }
}

//~ invariant
pub fn copy_on_write_unchecked(current: &mut Arc<Registry>, id: u32) {
    Arc::make_mut(current).banned.insert(id);
}

pub fn publish(current: &RwLock<Arc<Registry>>, id: u32) {
    let mut next = Registry::clone(&current.read().unwrap());
    next.banned.insert(id);
    next.active.remove(&id);
    next.names.remove(&id);
    *current.write().unwrap() = Arc::new(next);
}

//~ invariant
pub fn publish_half_done(current: &RwLock<Arc<Registry>>, id: u32) {
    let mut next = Registry::clone(&current.read().unwrap());
    next.names.remove(&id);
    *current.write().unwrap() = Arc::new(next);
}

pub fn sharded(shards: &[Mutex<Registry>; 16], id: u32) {
    let mut shard = shards[id as usize % 16].lock().unwrap();
    if shard.names.remove(&id).is_some() {
        shard.active.remove(&id);
    }
}

pub fn every_tenant(tenants: &Mutex<HashMap<String, Registry>>, id: u32) {
    for registry in tenants.lock().unwrap().values_mut() {
        evict(registry, id);
        registry.banned.insert(id);
    }
}

//~ invariant
pub fn one_tenant(tenants: &Mutex<HashMap<String, Registry>>, tenant: &str, id: u32) {
    tenants
        .lock()
        .unwrap()
        .entry(tenant.into())
        .or_default()
        .active
        .insert(id);
}

pub fn optional(slot: &Mutex<Option<Registry>>, id: u32) {
    let mut slot = slot.lock().unwrap();
    let registry = slot.get_or_insert_default();
    evict(registry, id);
    registry.banned.insert(id);
}

//~ invariant
pub fn exclusive(lock: &mut Mutex<Registry>) {
    lock.get_mut().unwrap().names.clear();
}

pub fn unwrapped(shared: Arc<Mutex<Registry>>) -> usize {
    let registry = Arc::into_inner(shared).unwrap().into_inner().unwrap();
    prove!(registry.names.len() == registry.active.len());
    registry.names.len()
}

pub fn reset(cell: &RefCell<Registry>) -> Registry {
    let before = cell.take();
    cell.borrow_mut().banned.clear();
    before
}

pub fn reset_but_for_bans(cell: &RefCell<Registry>) {
    cell.replace_with(|before| Registry {
        banned: before.banned.clone(),
        ..Default::default()
    });
}

//~ invariant|unknown
pub fn names_mut(cell: &RefCell<Registry>) -> std::cell::RefMut<'_, HashMap<u32, String>> {
    std::cell::RefMut::map(cell.borrow_mut(), |registry| &mut registry.names)
}

pub fn name_mut(cell: &RefCell<Registry>, id: u32) -> std::cell::RefMut<'_, String> {
    std::cell::RefMut::map(cell.borrow_mut(), |registry| {
        registry.names.get_mut(&id).unwrap()
    })
}

pub struct Ticket {
    registry: Weak<RefCell<Registry>>,
    id: u32,
}

//~ invariant
impl Drop for Ticket {
    fn drop(&mut self) {
        if let Some(registry) = self.registry.upgrade() {
            registry.borrow_mut().active.remove(&self.id);
            registry.borrow_mut().names.remove(&self.id);
        }
    }
}

pub fn on_close(registry: Rc<RefCell<Registry>>) -> Box<dyn Fn(u32)> {
    Box::new(move |id| evict(&mut registry.borrow_mut(), id))
}

//~ invariant
pub fn on_ban(registry: Rc<RefCell<Registry>>) -> impl Fn(u32) -> bool {
    move |id| registry.borrow_mut().banned.insert(id)
}

//~ invariant
pub fn sends_a_broken_snapshot(registry: &Registry, out: &std::sync::mpsc::Sender<Registry>) {
    let mut copy = registry.clone();
    copy.names.clear();
    let _ = out.send(copy);
}

pub fn merges_snapshots(into: &mut Registry, snapshots: std::sync::mpsc::Receiver<Registry>) {
    for snapshot in snapshots {
        into.active.extend(snapshot.active);
        into.names.extend(snapshot.names);
        into.banned.retain(|id| !into.active.contains(id));
    }
}
