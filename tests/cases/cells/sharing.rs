// An owner is valid whenever a `&` to it exists, and a cell is exclusive only while none does.
use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use typestate_macros::*;

#[set_invariant(inside(self.used) <= self.most)]
pub struct Quota {
    used: AtomicUsize,
    most: usize,
}

pub fn bump(counter: &AtomicUsize) {
    counter.fetch_add(1, Relaxed);
}

pub fn reset(counter: &AtomicUsize) {
    counter.store(0, Relaxed);
}

impl Quota {
    pub fn spend(&self) -> bool {
        self.used.fetch_update(Relaxed, Relaxed, |used| (used < self.most).then(|| used + 1)).is_ok()
    }

    #[ensures(true)]
    pub fn spend_by_contract(&mut self) {
        self.spend();
    }

    #[ensures(true)]
    pub fn grow_by_contract(&mut self) {
        self.most += 1;
        self.used.fetch_add(1, Relaxed);
    }

    pub fn partly_spent(most: usize, times: usize) -> Self {
        let quota = Quota { used: AtomicUsize::new(0), most };
        for _ in 0..times {
            quota.spend();
        }
        quota
    }

    //~ invariant
    pub fn shared_while_broken(watch: &dyn Fn(&Quota)) -> Self {
        let mut quota = Quota { used: AtomicUsize::new(1), most: 0 };
        watch(&quota);
        quota.most = 1;
        quota
    }

    //~ invariant
    pub fn from_a_counter_in_use(watch: &dyn Fn(&AtomicUsize)) -> Self {
        let used = AtomicUsize::new(0);
        watch(&used);
        Quota { used, most: 1 }
    }

    //~ invariant
    pub fn from_a_counter_that_a_model_has_lent() -> Option<Self> {
        let used = Some(AtomicUsize::new(0)).filter(|used| used.fetch_add(2, Relaxed) == 0)?;
        Some(Quota { used, most: 1 })
    }

    pub fn reset_through_another_function(&self) {
        reset(&self.used);
    }

    //~ invariant
    pub fn bump_through_another_function(&self) {
        bump(&self.used);
    }

    //~ invariant
    pub fn bump_one_of(&self, other: &AtomicUsize, is_own: bool) {
        let counter = if is_own { &self.used } else { other };
        counter.fetch_add(1, Relaxed);
    }

    //~ invariant
    pub fn bump_in_a_list(&self, other: &AtomicUsize, index: usize) {
        let mut counters = vec![&self.used, other];
        counters.rotate_left(index);
        counters[0].fetch_add(1, Relaxed);
    }

    //~ invariant
    pub fn bump_in_a_later_round(&self, other: &AtomicUsize, rounds: usize) {
        let mut counter = other;
        for _ in 0..rounds {
            counter.fetch_add(1, Relaxed);
            counter = &self.used;
        }
    }

    //~ invariant
    pub fn store_pointer<'a>(&'a self, into: &mut Option<&'a AtomicUsize>) {
        *into = Some(&self.used);
    }

    //~ invariant
    pub fn address(&self) -> usize {
        &self.used as *const AtomicUsize as usize
    }

    pub fn describe(&self) -> String {
        format!("{:?} of {}", self.used, self.most)
    }

    //~ invariant
    pub fn spend_on_credit(&mut self) {
        self.most += 1;
        self.spend();
        self.most -= 1;
    }

    //~ invariant
    pub fn spend_behind_the_frame(&mut self) {
        self.used.store(0, Relaxed);
        self.spend_by_contract();
        self.most = 0;
    }

    //~ assertion
    pub fn read_with_the_old_bound(&mut self) {
        let most = self.most;
        self.grow_by_contract();
        self.spend();
        let used = self.used.load(Relaxed);
        prove!(used <= most);
    }

    //~ invariant
    pub fn read_through_an_old_borrow(&mut self) {
        let (used, most) = (&self.used, self.most);
        self.most += 1;
        self.spend();
        let seen = used.load(Relaxed);
        prove!(seen <= most);
    }

    //~ invariant
    pub fn lower_while_a_thread_spends(&mut self) {
        let (used, most) = (&self.used, self.most);
        self.used.store(0, Relaxed);
        std::thread::scope(|scope| _ = scope.spawn(|| used.store(most, Relaxed)));
        self.most = 0;
    }

    pub fn grow_in_steps(&mut self, steps: usize) {
        for _ in 0..steps {
            self.most += 1;
            self.used.fetch_add(1, Relaxed);
        }
    }

    //~ invariant
    pub fn counter(&mut self) -> &mut AtomicUsize {
        &mut self.used
    }

    //~ invariant
    pub fn trade_counters(&mut self, other: &mut Quota) {
        std::mem::swap(&mut self.used, &mut other.used);
    }

    pub fn start_over(&mut self) {
        self.used = AtomicUsize::new(0);
        self.most = 0;
    }
}

struct Inner {
    first: AtomicUsize,
}

#[set_invariant(inside(self.inner.first) <= 1, inside(self.second) <= 5, inside(self.third) <= 9)]
#[derive(Clone)]
pub struct Handle {
    inner: Arc<Inner>,
    second: Arc<AtomicUsize>,
    third: Arc<AtomicUsize>,
}

impl Inner {
    fn set(&self, value: usize) {
        self.first.store(value, Relaxed);
    }
}

impl Handle {
    pub fn open() -> Self {
        Handle { inner: Arc::new(Inner { first: AtomicUsize::new(1) }), second: Arc::default(), third: Arc::default() }
    }

    //~ invariant
    pub fn with_one_cell_twice() -> Self {
        let cell = Arc::new(AtomicUsize::new(0));
        Handle { inner: Arc::new(Inner { first: AtomicUsize::new(1) }), second: cell.clone(), third: cell }
    }

    //~ invariant
    pub fn crossed(&self) -> Self {
        Handle { inner: self.inner.clone(), second: self.third.clone(), third: self.second.clone() }
    }

    //~ invariant
    pub fn mixed(&self, other: &Handle) -> Self {
        Handle { inner: self.inner.clone(), second: other.second.clone(), third: self.third.clone() }
    }

    pub fn either(&self, other: &Handle, is_own: bool) -> Self {
        let chosen = if is_own { self.clone() } else { other.clone() };
        chosen.inner.set(1);
        chosen
    }

    //~ invariant
    pub fn set_two(&self) {
        self.inner.set(2);
    }

    //~ invariant
    pub fn weak(&self) -> std::sync::Weak<AtomicUsize> {
        Arc::downgrade(&self.second)
    }

    //~ invariant
    pub fn set_through_weak(&self) {
        if let Some(inner) = Arc::downgrade(&self.inner).upgrade() {
            inner.set(2);
        }
    }

    //~ invariant
    pub fn erased(&self) -> Arc<dyn std::any::Any + Send + Sync> {
        self.inner.clone()
    }

    //~ invariant
    pub fn into_second(self) -> Arc<AtomicUsize> {
        self.second
    }

    pub fn copies(&self) -> usize {
        Arc::strong_count(&self.inner)
    }
}

#[set_invariant(inside(self.depth) <= 3)]
#[derive(Clone, Default)]
pub struct Nesting {
    depth: Cell<u8>,
}

impl Nesting {
    //~ invariant
    pub fn enter_after_resetting_a_clone(&self) {
        let clone = self.clone();
        clone.depth.set(0);
        self.depth.set(self.depth.get() + 1);
    }

    //~ invariant
    pub fn enter_after_a_drop<T>(&self, value: T) {
        if self.depth.get() < 3 {
            drop(value);
            self.depth.set(self.depth.get() + 1);
        }
    }

    //~ invariant
    pub fn enter_after_clearing<T>(&self, values: &mut Vec<T>) {
        if self.depth.get() < 3 {
            values.clear();
            self.depth.set(self.depth.get() + 1);
        }
    }

    //~ invariant
    pub async fn enter_after_a_pause(&self, pause: impl Future<Output = ()>) {
        if self.depth.get() < 3 {
            pause.await;
            self.depth.set(self.depth.get() + 1);
        }
    }

    //~ invariant
    pub fn enter_later(self: Rc<Self>) -> Option<impl FnOnce()> {
        (self.depth.get() < 3).then_some(move || self.depth.update(|depth| depth + 1))
    }

    //~ invariant
    pub fn enter_often(&self, times: u8) {
        if self.depth.get() < 3 {
            for _ in 0..times {
                self.depth.set(self.depth.get() + 1);
            }
        }
    }

    pub fn enter_fully(&self) {
        while self.depth.get() < 3 {
            self.depth.update(|depth| depth + 1);
        }
    }
}
