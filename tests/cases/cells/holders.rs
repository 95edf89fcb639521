// Every way in which a holder or a guard comes to be, changes or ends.
use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};
use typestate_macros::*;

#[balance(inside(self.busy) as usize == held::<Permit>() + held::<Tasks>())]
#[derive(Clone, Default)]
pub struct Gauge {
    busy: Arc<AtomicU8>,
}

#[holds(self.gauge)]
pub struct Permit {
    gauge: Gauge,
}

impl Drop for Permit {
    fn drop(&mut self) {
        self.gauge.busy.fetch_sub(1, Relaxed);
    }
}

impl Clone for Permit {
    fn clone(&self) -> Self {
        self.gauge.enter()
    }
}

#[holds(self.gauge, self.count)]
pub struct Tasks {
    gauge: Weak<Gauge>,
    count: u8,
}

//~ invariant
impl Drop for Tasks {
    fn drop(&mut self) {
        // Another copy of the gauge may outlive the one that this leads to.
        if let Some(gauge) = self.gauge.upgrade() {
            gauge.busy.fetch_sub(self.count, Relaxed);
        }
    }
}

pub fn reset(count: &mut u8) {
    *count = 0;
}

#[ensures(true)]
pub fn reset_by_contract(count: &mut u8) {
    *count = 0;
}

impl Tasks {
    //~ invariant
    pub fn reset_through_another_function(&mut self) {
        reset(&mut self.count);
    }

    //~ invariant
    pub fn reset_through_a_contract(&mut self) {
        reset_by_contract(&mut self.count);
    }

    //~ invariant
    pub fn reset_all(all: &mut [Tasks]) {
        for tasks in all {
            tasks.count = 0;
        }
    }

    //~ invariant
    pub fn trade(&mut self, other: &mut Tasks) {
        std::mem::swap(&mut self.count, &mut other.count);
    }

    pub fn trade_whole(&mut self, other: &mut Tasks) {
        std::mem::swap(self, other);
    }
}

struct Entered<'a>(&'a Gauge);

impl Drop for Entered<'_> {
    fn drop(&mut self) {
        self.0.busy.fetch_sub(1, Relaxed);
    }
}

struct Counted<'a>(&'a AtomicU8);

impl Drop for Counted<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Relaxed);
    }
}

struct Defer<F: Fn()>(F);

impl<F: Fn()> Drop for Defer<F> {
    fn drop(&mut self) {
        (self.0)()
    }
}

impl Gauge {
    pub async fn during_with_a_closure(&self, work: impl Future<Output = ()>) {
        self.busy.fetch_add(1, Relaxed);
        let _leave = Defer(|| _ = self.busy.fetch_sub(1, Relaxed));
        work.await;
    }

    //~ invariant
    pub fn leave_with_a_closure(&self) {
        let _leave = Defer(|| _ = self.busy.fetch_sub(1, Relaxed));
    }
    pub fn enter(&self) -> Permit {
        self.busy.fetch_add(1, Relaxed);
        Permit { gauge: self.clone() }
    }

    pub fn enter_often(&self, times: usize) -> Vec<Permit> {
        (0..times).map(|_| self.enter()).collect()
    }

    pub fn enter_each(gauges: &[Gauge]) -> Vec<Permit> {
        let mut permits = Vec::new();
        for gauge in gauges {
            gauge.busy.fetch_add(1, Relaxed);
            permits.push(Permit { gauge: gauge.clone() });
        }
        permits
    }

    //~ invariant
    pub fn enter_each_counting_here(&self, gauges: &[Gauge]) -> Vec<Permit> {
        let mut permits = Vec::new();
        for gauge in gauges {
            self.busy.fetch_add(1, Relaxed);
            permits.push(Permit { gauge: gauge.clone() });
        }
        permits
    }

    //~ invariant
    pub fn drop_an_uncounted_permit(&self) {
        drop(Permit { gauge: self.clone() });
    }

    pub fn during(&self, work: impl FnOnce()) {
        self.busy.fetch_add(1, Relaxed);
        let _entered = Entered(self);
        work();
    }

    pub fn during_with_a_pointer(&self, work: impl FnOnce()) {
        self.busy.fetch_add(1, Relaxed);
        let _counted = Counted(&self.busy);
        work();
    }

    //~ invariant
    pub fn leave_without_entering(&self) {
        let _counted = Counted(&self.busy);
    }

    //~ invariant
    pub fn hand_over_a_guard(&self, keep: impl FnOnce(Box<dyn Send + '_>)) {
        keep(Box::new(Entered(self)));
    }

    //~ invariant
    pub fn guards_in_a_list(&self, times: usize) {
        let _all: Vec<Entered> = (0..times).map(|_| Entered(self)).collect();
    }

    pub fn in_a_thread(&self) {
        let permit = self.enter();
        std::thread::spawn(move || drop(permit));
    }

    //~ invariant
    pub fn leave_in_a_thread(&self) {
        let gauge = self.clone();
        self.busy.fetch_add(1, Relaxed);
        std::thread::spawn(move || gauge.busy.fetch_sub(1, Relaxed));
    }

    //~ invariant
    pub fn count_each_attempt(&self, other: &AtomicU8) -> Permit {
        let count = |value| {
            self.busy.fetch_add(1, Relaxed);
            Some(value)
        };
        let _ = Gauge::default().busy.fetch_update(Relaxed, Relaxed, count);
        other.store(0, Relaxed);
        Permit { gauge: self.clone() }
    }
}

struct Slots {
    idle: Vec<u32>,
    size: u32,
}

#[balance(inside(self.slots).size as usize + inside(self.spare) == inside(self.slots).idle.len() + self.capacity)]
pub struct Store {
    slots: Mutex<Slots>,
    spare: AtomicUsize,
    capacity: usize,
}

impl Store {
    pub fn new(capacity: usize) -> Self {
        Store { slots: Mutex::new(Slots { idle: Vec::new(), size: 0 }), spare: capacity.into(), capacity }
    }

    pub fn grow(&mut self) {
        self.capacity += 1;
        *self.spare.get_mut() += 1;
    }

    //~ invariant
    pub fn grow_on_paper(&mut self) {
        self.capacity += 1;
    }

    //~ invariant
    pub fn grow_the_counter(&mut self) {
        self.spare.fetch_add(1, Relaxed);
    }

    pub fn drain(&self) {
        let mut slots = self.slots.lock().unwrap();
        while slots.idle.pop().is_some() {
            slots.size -= 1;
        }
    }

    //~ invariant
    pub fn drain_uncounted(&self) {
        let mut slots = self.slots.lock().unwrap();
        while slots.idle.pop().is_some() {}
    }

    pub fn add_unless_poisoned(&self, id: u32) {
        self.spare.fetch_add(1, Relaxed);
        if let Ok(mut slots) = self.slots.lock() {
            slots.idle.push(id);
        }
    }

    //~ invariant
    pub fn add_unless_locked(&self, id: u32) {
        self.spare.fetch_add(1, Relaxed);
        if let Ok(mut slots) = self.slots.try_lock() {
            slots.idle.push(id);
        }
    }
}

#[balance(inside(self.users) == held::<User>())]
pub struct Server {
    users: AtomicUsize,
}

pub struct WeakServer(Weak<Server>);

impl WeakServer {
    pub fn upgrade(&self) -> Option<Arc<Server>> {
        self.0.upgrade()
    }
}

#[holds(self.server)]
pub struct User {
    server: WeakServer,
}

impl Drop for User {
    fn drop(&mut self) {
        if let Some(server) = self.server.upgrade() {
            server.users.fetch_sub(1, Relaxed);
        }
    }
}

impl Server {
    pub fn with_a_user() -> (Arc<Server>, User) {
        let server = Arc::new(Server { users: AtomicUsize::new(0) });
        server.users.fetch_add(1, Relaxed);
        let user = User { server: WeakServer(Arc::downgrade(&server)) };
        (server, user)
    }

    //~ invariant
    pub fn taken_from_its_users(self: Arc<Self>) -> Option<Server> {
        Arc::into_inner(self)
    }

    pub fn is_shared(self: &Arc<Self>) -> bool {
        Arc::strong_count(self) > 1
    }

    //~ invariant
    pub fn uncounted_user(self: &Arc<Self>) -> User {
        User { server: WeakServer(Arc::downgrade(self)) }
    }
}
