//! A future may be dropped at any `.await`, and its contract holds only when it completes.

use std::pin::{Pin, pin};
use typestate_macros::*;

#[set_invariant(self.used <= self.limit)]
pub struct Quota {
    used: u32,
    limit: u32,
}

async fn pause() {
    std::future::pending::<()>().await
}

#[requires(value > 0)]
async fn positive(value: u32) {}

#[ensures(*value == 0)]
async fn zero(value: &mut u32) {
    pause().await;
    *value = 0;
}

struct Refund<'a>(&'a mut Quota);

impl Drop for Refund<'_> {
    fn drop(&mut self) {
        self.0.used -= 1;
    }
}

impl Quota {
    pub async fn pauses_first(&mut self) {
        pause().await;
        self.used += 1;
        self.limit += 1;
    }

    //~ invariant
    pub async fn pauses_between(&mut self) {
        self.used += 1;
        pause().await;
        self.limit += 1;
    }

    pub async fn guarded(&mut self) {
        self.used += 1;
        let _refund = Refund(self);
        pause().await;
    }

    //~ invariant
    pub async fn guarded_late(&mut self) {
        self.used += 1;
        pause().await;
        let _refund = Refund(self);
    }

    //~ invariant
    pub async fn pauses_in_loop(&mut self, rounds: u32) {
        for _ in 0..rounds {
            self.used += 1;
            pause().await;
            self.limit += 1;
        }
    }

    async fn slow_raise(&mut self) {
        pause().await;
        self.limit += 1;
    }

    //~ invariant
    pub async fn pauses_in_helper(&mut self) {
        self.used += 1;
        self.slow_raise().await;
    }

    async fn raise(&mut self) {
        self.limit += 1;
    }

    pub async fn awaits_helper(&mut self) {
        self.used += 1;
        self.raise().await;
    }

    //~ invariant
    pub async fn forgets_to_await(&mut self) {
        self.used += 1;
        let _raise = self.raise();
    }

    //~ invariant
    pub fn returns_mender(&mut self) -> impl Future<Output = ()> {
        self.used += 1;
        self.raise()
    }

    pub fn block(&mut self) -> impl Future<Output = ()> {
        async move {
            pause().await;
            self.used = 0;
        }
    }

    //~ invariant
    pub fn block_pauses_between(&mut self) -> impl Future<Output = ()> {
        async move {
            self.used += 1;
            pause().await;
            self.limit += 1;
        }
    }

    pub fn boxed(&mut self) -> Pin<Box<dyn Future<Output = ()> + '_>> {
        Box::pin(async move {
            pause().await;
            self.used = 0;
        })
    }

    //~ invariant
    pub fn boxed_pauses_between(&mut self) -> Pin<Box<dyn Future<Output = ()> + '_>> {
        Box::pin(async move {
            self.used += 1;
            pause().await;
            self.limit += 1;
        })
    }

    pub async fn pinned_reset(&mut self) {
        let future = pin!(async {
            self.used = 0;
        });
        future.await;
    }

    //~ invariant
    pub async fn pinned(&mut self) {
        let future = pin!(async {
            self.used += 1;
        });
        future.await;
    }

    //~ invariant
    pub async fn polled_once(&mut self) {
        let mut future = pin!(async {
            self.used += 1;
            pause().await;
            self.limit += 1;
        });
        std::future::poll_fn(|context| {
            let _ = future.as_mut().poll(context);
            std::task::Poll::Ready(())
        })
        .await;
    }

    //~ invariant|unknown
    pub async fn in_async_closure(&mut self) {
        let mut take = async || self.used += 1;
        take().await;
    }

    //~ invariant
    pub async fn lends_to_contract(&mut self) {
        zero(&mut self.limit).await;
        self.used = 0;
    }

    //~ invariant
    pub async fn lends_a_field(&mut self) {
        async fn bump(number: &mut u32) {
            *number += 1;
        }
        bump(&mut self.used).await;
    }

    //~ invariant
    pub async fn returns_a_field(&mut self) -> &mut u32 {
        &mut self.used
    }

    pub async fn owned(mut self) -> Quota {
        self.used += 1;
        pause().await;
        self.limit += 1;
        self
    }

    //~ invariant
    pub async fn recursive(&mut self, depth: u32) {
        if depth > 0 {
            self.used += 1;
            Box::pin(self.recursive(depth - 1)).await;
            self.used = 0;
        }
    }
}

pub async fn meets() {
    positive(1).await
}

//~ precondition
pub async fn violates() {
    positive(0).await
}

pub fn meets_later() -> impl Future<Output = ()> {
    positive(1)
}

//~ precondition
pub fn violates_later() -> impl Future<Output = ()> {
    positive(0)
}

//~ precondition
pub fn violates_in_a_box() -> Pin<Box<dyn Future<Output = ()>>> {
    Box::pin(positive(0))
}

//~ precondition
pub fn violates_in_a_vector() -> Vec<impl Future<Output = ()>> {
    (0..3).map(|value| positive(value)).collect()
}

//~ precondition|unknown
pub fn violates_in_async_closure() -> impl AsyncFn() {
    async || positive(0).await
}

pub async fn completed() {
    let mut value = 1;
    zero(&mut value).await;
    prove!(value == 0);
}

//~ assertion
pub async fn never_started() {
    let mut value = 1;
    drop(zero(&mut value));
    prove!(value == 0);
}

//~ assertion
pub async fn raced(race: impl AsyncFn(Pin<&mut dyn Future<Output = ()>>)) {
    let mut value = 1;
    race(pin!(zero(&mut value))).await;
    prove!(value == 0);
}

#[ensures(true)]
async fn set(value: &mut u32) {
    *value = 1;
}

//~ assertion
pub async fn frame() {
    let mut value = 0;
    set(&mut value).await;
    prove!(value == 0);
}

#[ensures(true)]
fn set_later(value: &mut u32) -> impl Future<Output = ()> {
    async move {
        *value = 1;
    }
}

//~ assertion
pub async fn frame_of_block() {
    let mut value = 0;
    set_later(&mut value).await;
    prove!(value == 0);
}

//~ postcondition
#[ensures(result == value)]
pub async fn changes_parameter(mut value: u32) -> u32 {
    value /= 2;
    value
}

//~ postcondition
#[ensures(*value == old(*value))]
pub async fn changes_at_once(value: &mut u32) {
    *value = 0;
}

//~ assertion
pub async fn old_in_body(value: &mut u32, other: u32) {
    *value = 0;
    let copy = other;
    prove!(old(*value) == 0);
}

pub trait Fetch {
    #[requires(limit > 0)]
    #[ensures(result < limit)]
    async fn fetch(&self, limit: u32) -> u32;
}

impl Fetch for u8 {
    async fn fetch(&self, limit: u32) -> u32 {
        limit - 1
    }
}

//~ postcondition
impl Fetch for u16 {
    async fn fetch(&self, limit: u32) -> u32 {
        limit
    }
}

//~ postcondition|unknown
impl Fetch for u32 {
    fn fetch(&self, limit: u32) -> impl Future<Output = u32> {
        std::future::ready(limit)
    }
}

pub async fn fetches(source: &impl Fetch) {
    let value = source.fetch(3).await;
    prove!(value < 3);
}

//~ precondition
pub async fn fetches_nothing(source: &impl Fetch) {
    source.fetch(0).await;
}

//~ invariant
pub async fn holds_a_lock(lock: &std::cell::RefCell<Quota>) {
    let mut quota = lock.borrow_mut();
    quota.used += 1;
    pause().await;
    quota.limit += 1;
}
